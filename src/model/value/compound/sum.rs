//! The chance that a sum of independent variables exceeds a limit.
//!
//! Variables are added one at a time. With `G` for the chance that the earlier ones exceed a value,
//! and `Q` for the quantiles of the next, that chance becomes the mean of `G(x - Q(u))` over the
//! levels `u`. This needs no density and subtracts no probability, so it keeps its digits in the
//! tail. Each partial sum that is needed again is kept in a [`Table`]. The chance of staying within
//! the limit comes, where it is small, from the same for the negated variables.

use super::Accuracy;
use super::quadrature::{Estimate, rising_mean};
use super::table::{Source, Table};
use super::variable::{Atom, Continuous, Outline, Variable};
use crate::model::value::special::Share;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

/// The values that the discrete variables may add up to.
const MOST_ATOMS: usize = 10_000;
/// Corners multiply with each variable, but also get smoother. So those of a sum of more than a few
/// variables are followed only while there are not many.
const FEW_VARIABLES: usize = 3;
const MOST_CORNERS_OF_FEW: usize = 1000;
const MOST_CORNERS: usize = 64;
/// After so many points for one limit the tables get no finer, which bounds the time. Their errors
/// then show it.
const MOST_POINTS: u64 = 30_000_000;
/// Above this chance, its complement is worked out on its own.
const NEARLY_CERTAIN: f64 = 0.9;
/// An error below this comes from the end of the range of numbers, and counts as none.
const UNDERFLOW: f64 = 1e-275;
/// A few roundings of a number, as a share of it.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The chance that a sum exceeds a limit, with the chance that it does not as its rest.
#[derive(Debug, Clone, Copy)]
pub struct Exceedance {
    pub chance: Share,
    /// An estimate of the relative error of the smaller of the two.
    pub error: f64,
}

impl Exceedance {
    /// Whether it is so far off that it must not be used, even at a time or in a trial whose
    /// accuracy is not reported.
    pub fn has_failed(&self) -> bool {
        const WORST_ABSOLUTE_ERROR: f64 = 1e-4;
        self.error * self.chance.part.min(self.chance.rest) > WORST_ABSOLUTE_ERROR
    }
}

pub struct Sum {
    /// What the discrete variables add up to.
    atoms: Vec<Atom>,
    /// The others, the widest first: a narrow one smooths little, and is easy to integrate over.
    continuous: Vec<Continuous>,
    accuracy: Accuracy,
    upwards: OnceLock<Partial>,
    downwards: OnceLock<Partial>,
}

impl Sum {
    /// Prepares the sum, or says why it cannot be worked out.
    pub fn new(variables: Vec<Variable>, accuracy: Accuracy) -> Result<Self, String> {
        let mut atoms = vec![Atom {
            value: 0.0,
            weight: 1.0,
        }];
        let mut continuous: Vec<Continuous> = Vec::new();
        for variable in variables {
            match variable {
                Variable::Discrete(own) => atoms = added_atoms(&atoms, &own)?,
                Variable::Continuous(own) => add_continuous(&mut continuous, own),
            }
        }

        // The bits of numbers that are not negative have the order of the numbers.
        continuous.sort_by_cached_key(|own| std::cmp::Reverse(own.outline().spread.to_bits()));
        Ok(Self {
            atoms,
            continuous,
            accuracy,
            upwards: OnceLock::new(),
            downwards: OnceLock::new(),
        })
    }

    /// Whether the chance moves in steps as the limit moves.
    pub fn is_discrete(&self) -> bool {
        self.continuous.is_empty()
    }

    /// The limits around which the chance changes.
    pub fn landmarks(&self) -> Vec<f64> {
        if self.is_discrete() {
            return Vec::new();
        }
        let own = self.upwards().outline.landmarks();
        let moved = |atom: &Atom| {
            own.iter()
                .map(|value| value + atom.value)
                .collect::<Vec<_>>()
        };
        self.atoms.iter().flat_map(moved).collect()
    }

    fn upwards(&self) -> &Partial {
        self.upwards
            .get_or_init(|| Partial::of(self.continuous.clone(), self.accuracy))
    }

    pub fn exceeds(&self, limit: f64) -> Exceedance {
        if self.is_discrete() {
            // A sum that is the limit but for its rounding does not exceed it.
            let limit = limit + ROUNDING * limit.abs();
            let atoms = Variable::Discrete(self.atoms.clone());
            return Exceedance {
                chance: atoms.tails(limit).flipped(),
                error: 0.0,
            };
        }

        let upwards = self.upwards();
        upwards.points.store(0, Ordering::Relaxed);
        let above = self.over_atoms(|value| upwards.exceeds(limit - value));
        if above.value <= NEARLY_CERTAIN {
            return exceedance(Share::new(above.value), above);
        }

        let downwards = self.downwards.get_or_init(|| {
            let negated = self.continuous.iter().map(Continuous::negated);
            Partial::of(negated.collect(), self.accuracy)
        });
        downwards.points.store(0, Ordering::Relaxed);
        let within = self.over_atoms(|value| downwards.exceeds(value - limit));
        exceedance(Share::new(within.value).flipped(), within)
    }

    fn over_atoms(&self, chance: impl Fn(f64) -> Estimate) -> Estimate {
        let mut mean = Estimate::default();
        for atom in &self.atoms {
            mean.add(atom.weight, chance(atom.value));
        }
        mean
    }
}

fn exceedance(chance: Share, smaller: Estimate) -> Exceedance {
    let error = if smaller.value > 0.0 {
        (smaller.error - UNDERFLOW).max(0.0) / smaller.value
    } else {
        0.0
    };
    Exceedance { chance, error }
}

/// The distribution of the sum of two discrete variables.
fn added_atoms(first: &[Atom], second: &[Atom]) -> Result<Vec<Atom>, String> {
    if first.len() * second.len() > MOST_ATOMS {
        return Err(format!(
            "its discrete distributions add up to more than {MOST_ATOMS} values"
        ));
    }

    let mut atoms = Vec::new();
    for one in first {
        atoms.extend(second.iter().map(|other| Atom {
            value: one.value + other.value,
            weight: one.weight * other.weight,
        }));
    }
    atoms.sort_by(|one, other| one.value.total_cmp(&other.value));

    let merged = atoms.chunk_by(|one, other| one.value == other.value);
    let merged = merged.map(|alike| Atom {
        value: alike[0].value,
        weight: alike.iter().map(|atom| atom.weight).sum(),
    });
    Ok(merged.collect())
}

fn add_continuous(variables: &mut Vec<Continuous>, new: Continuous) {
    for variable in variables.iter_mut() {
        if let Some(both) = variable.plus_normal(&new) {
            *variable = both;
            return;
        }
    }
    variables.push(new);
}

/// The sum of the first so many continuous variables.
struct Partial {
    outline: Outline,
    last: Continuous,
    /// How the last is added to the earlier ones, if there are any.
    addition: Option<Addition>,
    /// It has one if it is a sum that further variables are added to.
    table: Option<Table>,
    /// The points that all tables have taken for the latest limit.
    points: Arc<AtomicU64>,
}

struct Addition {
    earlier: Box<Partial>,
    /// That of the last variable alone.
    outline: Outline,
    tolerance: f64,
}

impl Partial {
    /// The sum of all, of which there must be at least one.
    fn of(variables: Vec<Continuous>, accuracy: Accuracy) -> Self {
        let count = variables.len();
        let mut variables = variables.into_iter();
        let first = variables.next().expect("a discrete sum is not integrated");
        let mut sum = Self {
            outline: first.outline(),
            last: first,
            addition: None,
            table: None,
            points: Arc::default(),
        };

        for (last, added) in variables.zip(2..) {
            let own = last.outline();
            let outline = added_outlines(&sum.outline, &own, added);
            sum = Self {
                table: (added < count).then(|| Table::new(&outline, accuracy)),
                outline,
                last,
                points: Arc::clone(&sum.points),
                addition: Some(Addition {
                    earlier: Box::new(sum),
                    outline: own,
                    tolerance: accuracy.tolerance(),
                }),
            };
        }
        sum
    }

    /// The same as [`Source::exceeds`], from the table if there is one.
    fn look_up(&self, value: f64) -> Estimate {
        match &self.table {
            Some(table) if self.outline.lowest < value && value < self.outline.highest => {
                table.look_up(value, self)
            }
            _ => self.exceeds(value),
        }
    }

    /// The levels of the last variable at which the integrand starts, turns and ends.
    fn breaks(&self, addition: &Addition, value: f64) -> Vec<Share> {
        let earlier = &addition.earlier.outline;
        let too_little = value - earlier.highest;
        let enough = value - earlier.lowest;

        let mut values = addition.outline.corners.clone();
        values.extend(earlier.corners.iter().map(|corner| value - corner));
        values.push(value - earlier.centre);
        values.retain(|own| too_little < *own && *own < enough);
        values.extend([too_little, enough]);
        values.sort_by(f64::total_cmp);
        values.iter().map(|own| self.last.tails(*own)).collect()
    }
}

impl Source for Partial {
    fn exceeds(&self, value: f64) -> Estimate {
        let Some(addition) = &self.addition else {
            return Estimate::exact(self.last.tails(value).rest);
        };
        if value <= self.outline.lowest {
            return Estimate::exact(1.0);
        }
        if value >= self.outline.highest {
            return Estimate::exact(0.0);
        }

        // Next to the highest value, the distance to it is known only so well.
        let size = addition.outline.highest.abs() + addition.earlier.outline.highest.abs();
        let noise = ROUNDING * size / (self.outline.highest - value);
        let tolerance = if self.is_exhausted() {
            Accuracy::Trial.tolerance()
        } else {
            addition.tolerance
        };

        let mut points = 0;
        let breaks = self.breaks(addition, value);
        let mean = rising_mean(&breaks, (tolerance + noise).min(1.0), |level| {
            points += 1;
            addition.earlier.look_up(value - self.last.quantile(level))
        });
        if self.table.is_some() {
            self.points.fetch_add(points, Ordering::Relaxed);
        }
        mean
    }

    fn is_exhausted(&self) -> bool {
        self.points.load(Ordering::Relaxed) > MOST_POINTS
    }
}

/// The outline of a sum of so many variables.
fn added_outlines(earlier: &Outline, last: &Outline, variables: usize) -> Outline {
    let mut corners = Vec::new();
    for corner in &earlier.corners {
        corners.extend(last.corners.iter().map(|other| corner + other));
    }
    corners.sort_by(f64::total_cmp);
    corners.dedup_by(|later, former| *later - *former <= ROUNDING * later.abs());

    let most = if variables <= FEW_VARIABLES {
        MOST_CORNERS_OF_FEW
    } else {
        MOST_CORNERS
    };
    if corners.len() > most {
        corners.clear();
    }
    Outline {
        lowest: earlier.lowest + last.lowest,
        highest: earlier.highest + last.highest,
        centre: earlier.centre + last.centre,
        spread: earlier.spread.hypot(last.spread),
        corners,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Deviate;
    use crate::model::value::normal_cdf;

    fn variable(deviate: Deviate, arguments: &[f64]) -> Variable {
        Variable::new(deviate, arguments, 1.0).unwrap()
    }

    fn sum(variables: impl IntoIterator<Item = Variable>) -> Sum {
        Sum::new(variables.into_iter().collect(), Accuracy::Full).unwrap()
    }

    /// Asserts that the smaller side is as expected, and that its error is said to be small.
    #[track_caller]
    fn assert_tail(sum: &Sum, limit: f64, expected: f64) {
        let Exceedance { chance, error } = sum.exceeds(limit);
        let found = chance.part.min(chance.rest);
        assert!(
            (found / expected - 1.0).abs() < 3e-12 && error < 1e-11,
            "at {limit}: found {found:e} within {error:e}, expected {expected:e}"
        );
    }

    /// The chance of so many arrivals, where `mean` are expected.
    fn poisson(mean: f64, counts: std::ops::Range<u32>) -> f64 {
        let exactly = |count: u32| {
            let factors = (1..=count).map(|step| mean / f64::from(step));
            (-mean).exp() * factors.product::<f64>()
        };
        counts.map(exactly).sum()
    }

    #[test]
    fn two_lognormals_compare_as_their_logarithms_do() {
        for (margin, sigma) in [
            (0.7, 0.4),
            (8.0, 0.4),
            (-6.0, 0.4),
            (0.5, 1e-3),
            (40.0, 3.0),
        ] {
            let load = variable(Deviate::LognormalByLog, &[1.0, 0.3]);
            let capacity = variable(Deviate::LognormalByLog, &[1.0 + margin, sigma]);
            let expected = normal_cdf(-f64::abs(margin) / f64::hypot(0.3, sigma));
            assert_tail(&sum([load, capacity.negated()]), 0.0, expected);
        }
    }

    #[test]
    fn nineteen_exponential_steps_are_an_erlang_in_both_tails() {
        let steps = sum(vec![variable(Deviate::Gamma, &[1.0, 1.0]); 19]);
        for limit in [22.0, 60.0, 200.0] {
            assert_tail(&steps, limit, poisson(limit, 0..19));
        }
        assert_tail(&steps, 2.0, poisson(2.0, 19..60));
    }

    #[test]
    fn steps_whose_densities_are_infinite_add_their_shapes() {
        let steps = sum([0.3, 0.5, 1.2].map(|shape| variable(Deviate::Gamma, &[shape, 1.0])));
        assert_tail(&steps, 50.0, poisson(50.0, 0..2));
        assert_tail(&steps, 0.01, poisson(0.01, 2..20));
    }

    #[test]
    fn uniform_steps_give_the_volume_of_a_cut_box() {
        let widths = [1.0, 1.7, 2.3, 0.41, 3.0];
        let volume_below = |limit: f64| {
            let mut volume = 0.0;
            for corner in 0..1u32 << widths.len() {
                let far = (0..widths.len()).filter(|side| corner >> side & 1 == 1);
                let reach = limit - far.map(|side| widths[side]).sum::<f64>();
                volume += (-1f64).powi(corner.count_ones() as i32) * reach.max(0.0).powi(5);
            }
            volume / 120.0 / widths.iter().product::<f64>()
        };

        let steps = sum(widths.map(|width| variable(Deviate::Uniform, &[0.0, width])));
        for limit in [0.3, 1.9, 4.0] {
            assert_tail(&steps, limit, volume_below(limit));
            assert_tail(&steps, 8.41 - limit, volume_below(limit));
        }
        assert_eq!(steps.exceeds(8.5).chance.part, 0.0);
    }

    #[test]
    fn discrete_and_fixed_steps_move_the_limit() {
        let discrete = variable(Deviate::Discrete, &[1.0, 3.0, 5.0, 1.0]);
        let steps = [
            discrete,
            Variable::fixed(2.0),
            variable(Deviate::Gamma, &[1.0, 1.0]),
        ];
        let expected = 0.75 * (-7f64).exp() + 0.25 * (-3f64).exp();
        assert_tail(&sum(steps), 10.0, expected);
    }

    #[test]
    fn a_sum_that_only_reaches_the_limit_does_not_exceed_it() {
        let steps = sum([0.1, 0.2].map(Variable::fixed));
        assert_eq!(steps.exceeds(0.3).chance.part, 0.0);
    }
}
