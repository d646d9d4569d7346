//! The mean of a chance that rises with a level, over the levels from 0 to 1.
//!
//! Between two breaks the chance is smooth, but it may be singular at a break, and all that counts
//! may lie within 1e-100 of one. The tanh-sinh rule suits that: its points crowd towards both ends
//! of a piece, evenly in the logarithm of the logarithm of their distance. Since the chance only
//! rises, the points that have been seen bound all that lies between and beyond them. A piece
//! that spans too many decades for the rule is cut in two.

use super::variable::LEAST_LEVEL;
use crate::model::value::special::Share;
use std::f64::consts::PI;
use std::sync::LazyLock;

/// The points of the finest rule in a unit of its variable, and the stride of the coarsest.
const FINEST: usize = 256;
const FIRST_STRIDE: usize = FINEST / 2;
/// A piece that is still open at this stride is cut, if the logarithm of its odds spans this much.
const CUT_AT_STRIDE: usize = FINEST / 32;
const WIDEST_SPAN: f64 = 16.0;
/// A piece whose estimate still changes by this share may have missed what counts most in it.
const RESOLVED: f64 = 1e-3;
/// What is left out at the end of a piece is at most this share of the tolerance.
const LEFT_OUT: f64 = 1e-3;
/// There is no use in going below this share of the error that the chances bring with them.
const BELOW_INHERITED: f64 = 0.1;

/// A probability, and how far it may be off.
#[derive(Debug, Clone, Copy, Default)]
pub struct Estimate {
    pub value: f64,
    pub error: f64,
}

impl Estimate {
    pub fn exact(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    pub fn add(&mut self, weight: f64, other: Self) {
        self.value += weight * other.value;
        self.error += weight * other.error;
    }
}

/// A point of the rule, which stands for one near each end.
struct Node {
    /// Its distance from the nearer end, and as the rest that from the other.
    position: Share,
    weight: f64,
}

static NODES: LazyLock<Vec<Node>> = LazyLock::new(|| {
    let node = |index: usize| {
        let variable = index as f64 / FINEST as f64;
        let position = Share::of((-PI * variable.sinh()).exp(), 1.0);
        Node {
            position,
            weight: PI * variable.cosh() * position.part * position.rest,
        }
    };
    (0..)
        .map(node)
        .take_while(|node| node.position.part >= LEAST_LEVEL)
        .collect()
});

/// The levels between two breaks.
struct Piece {
    from: Share,
    to: Share,
    width: f64,
    /// Every node whose index is a multiple of this has been taken.
    stride: usize,
    /// The weighted sum over those nodes.
    sum: Estimate,
    highest_chance: f64,
    /// The estimate with half as many nodes.
    coarser: f64,
}

impl Piece {
    fn new(from: Share, to: Share) -> Self {
        let width = if from.part < 0.5 {
            to.part - from.part
        } else {
            from.rest - to.rest
        };
        Self {
            from,
            to,
            width,
            stride: FIRST_STRIDE,
            sum: Estimate::default(),
            highest_chance: 0.0,
            coarser: 0.0,
        }
    }

    /// The level at which it should be cut instead of being refined, if there is one.
    fn cut(&self) -> Option<Share> {
        let log_odds =
            |level: Share| level.part.max(LEAST_LEVEL).ln() - level.rest.max(LEAST_LEVEL).ln();
        let from = log_odds(self.from);
        let to = log_odds(self.to);
        let is_too_wide = self.stride <= CUT_AT_STRIDE && to - from > WIDEST_SPAN;
        is_too_wide.then(|| Share::new(0.5).shifted(from.midpoint(to)))
    }

    fn estimate(&self) -> Estimate {
        let mut estimate = Estimate::default();
        estimate.add(self.width * self.stride as f64 / FINEST as f64, self.sum);
        estimate
    }

    /// The error of the rule itself, without what the chances bring with them.
    fn own_error(&self) -> f64 {
        let value = self.estimate().value;
        let change = (value - self.coarser).abs();
        if change <= RESOLVED * value {
            change
        } else {
            change.max(self.width * self.highest_chance)
        }
    }
}

struct Integration<F> {
    chance: F,
    tolerance: f64,
    /// The whole is known to be at least this.
    at_least: f64,
}

/// The mean of a chance that is 0 below the first of some rising levels, and 1 above the last.
///
/// The tolerance is relative. If it is not reached, the error says so.
pub fn rising_mean(
    breaks: &[Share],
    tolerance: f64,
    chance: impl FnMut(Share) -> Estimate,
) -> Estimate {
    let certain = breaks.last().map_or(0.0, |last| last.rest);
    let mut integration = Integration {
        chance,
        tolerance,
        at_least: certain,
    };

    // The highest levels come first, since they show soonest what is too small to count.
    let mut pieces = Vec::new();
    for &[from, to] in breaks.array_windows().rev() {
        pieces.extend(integration.start(from, to));
    }

    loop {
        let mut whole = Estimate::exact(certain);
        for piece in &pieces {
            whole.add(1.0, piece.estimate());
        }

        let allowed = (tolerance * whole.value).max(BELOW_INHERITED * whole.error);
        let for_each = allowed / pieces.len() as f64;
        let own_error: f64 = pieces.iter().map(Piece::own_error).sum();
        let is_open = |piece: &Piece| piece.stride > 1 && piece.own_error() > for_each;
        if own_error <= allowed || !pieces.iter().any(is_open) {
            whole.error += own_error;
            return whole;
        }

        let open: Vec<Piece> = pieces.extract_if(.., |piece| is_open(piece)).collect();
        for mut piece in open {
            if let Some(level) = piece.cut() {
                pieces.extend(integration.start(level, piece.to));
                pieces.extend(integration.start(piece.from, level));
            } else {
                integration.refine(&mut piece);
                pieces.push(piece);
            }
        }
    }
}

impl<F: FnMut(Share) -> Estimate> Integration<F> {
    /// The piece between two levels with its first two estimates, unless it is empty.
    fn start(&mut self, from: Share, to: Share) -> Option<Piece> {
        let mut piece = Piece::new(from, to);
        if piece.width <= 0.0 {
            return None;
        }
        self.take(&mut piece, Share::new(0.5), NODES[0].weight);
        self.take_nodes(&mut piece, FIRST_STRIDE);
        self.refine(&mut piece);
        Some(piece)
    }

    /// Adds the nodes halfway between those that a piece has.
    fn refine(&mut self, piece: &mut Piece) {
        piece.coarser = piece.estimate().value;
        let step = piece.stride;
        piece.stride /= 2;
        self.take_nodes(piece, step);
    }

    /// Goes from the middle towards each end, until what is left cannot count.
    fn take_nodes(&mut self, piece: &mut Piece, step: usize) {
        let nodes = NODES[piece.stride..].iter().step_by(step);
        let width = piece.width;
        let nodes = nodes.take_while(|node| width * node.position.part >= LEAST_LEVEL);

        for node in nodes.clone() {
            self.take(piece, node.position.flipped(), node.weight);
            if self.is_negligible(width * node.position.part) {
                break;
            }
        }
        for node in nodes {
            let chance = self.take(piece, node.position, node.weight);
            if self.is_negligible(width * node.position.part * chance) {
                break;
            }
        }
    }

    fn is_negligible(&self, amount: f64) -> bool {
        amount <= LEFT_OUT * self.tolerance * self.at_least
    }

    /// Adds the chance at one position in a piece, and returns it.
    fn take(&mut self, piece: &mut Piece, position: Share, weight: f64) -> f64 {
        let level = Share {
            part: piece.from.part + piece.width * position.part,
            rest: piece.to.rest + piece.width * position.rest,
        };
        let chance = (self.chance)(level);

        piece.sum.add(weight, chance);
        piece.highest_chance = piece.highest_chance.max(chance.value);
        self.at_least = self.at_least.max(chance.value * level.rest);
        chance.value
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::value::special::assert_close;

    fn mean(chance: impl Fn(Share) -> f64) -> f64 {
        let breaks = [Share::new(0.0), Share::new(1.0)];
        let mean = rising_mean(&breaks, 1e-13, |level| Estimate::exact(chance(level)));
        assert!(mean.error <= 1e-13 * mean.value);
        mean.value
    }

    #[test]
    fn a_singular_end_is_no_obstacle() {
        assert_close(mean(|level| level.part.sqrt()), 2.0 / 3.0);
    }

    #[test]
    fn all_that_counts_can_be_next_to_the_end() {
        assert_close(mean(|level| (-1e40 * level.rest).exp()), 1e-40);
    }
}
