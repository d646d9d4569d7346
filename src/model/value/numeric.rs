//! Quadrature and root finding on a line.

/// A point of a quadrature rule on the interval from -1 to 1.
struct Node {
    offset: f64,
    weight: f64,
}

const GAUSS_NODES: [Node; 8] = [
    Node {
        offset: -0.960_289_856_497_536_3,
        weight: 0.101_228_536_290_376_26,
    },
    Node {
        offset: -0.796_666_477_413_626_7,
        weight: 0.222_381_034_453_374_48,
    },
    Node {
        offset: -0.525_532_409_916_329,
        weight: 0.313_706_645_877_887_27,
    },
    Node {
        offset: -0.183_434_642_495_649_8,
        weight: 0.362_683_783_378_362,
    },
    Node {
        offset: 0.183_434_642_495_649_8,
        weight: 0.362_683_783_378_362,
    },
    Node {
        offset: 0.525_532_409_916_329,
        weight: 0.313_706_645_877_887_27,
    },
    Node {
        offset: 0.796_666_477_413_626_7,
        weight: 0.222_381_034_453_374_48,
    },
    Node {
        offset: 0.960_289_856_497_536_3,
        weight: 0.101_228_536_290_376_26,
    },
];

/// Where a rule of quadrature takes a value, and what that counts for.
#[derive(Clone, Copy)]
pub struct GaussPoint {
    pub at: f64,
    pub weight: f64,
}

/// The points of eight-point Gauss-Legendre quadrature on an interval.
pub fn gauss_rule(from: f64, to: f64) -> [GaussPoint; 8] {
    let centre = 0.5 * (from + to);
    let radius = 0.5 * (to - from);
    GAUSS_NODES.map(|node| GaussPoint {
        at: centre + radius * node.offset,
        weight: radius * node.weight,
    })
}

/// Where `is_past` turns from false to true between two points, by bisection to the last digit.
///
/// Returns the first number that is past, or `after` if there is none. The ends are not tested.
/// It takes at most 128 tests, however many decades the interval spans.
pub fn bisect(mut before: f64, mut after: f64, mut is_past: impl FnMut(f64) -> bool) -> f64 {
    // Halving the width settles a crossing about as large as the ends, but one near 0 would take
    // over 1,000 steps. Halving the count of floats in between settles any in one step per bit.
    const STEPS_OF_EACH_KIND: u32 = u64::BITS;

    for step in 0..2 * STEPS_OF_EACH_KIND {
        let mut middle = before.midpoint(after);
        if step >= STEPS_OF_EACH_KIND || !middle.is_finite() {
            middle = float_at(rank(before).midpoint(rank(after)));
        }

        let is_inside = before < middle && middle < after;
        if !is_inside {
            break;
        }

        if is_past(middle) {
            after = middle;
        } else {
            before = middle;
        }
    }
    after
}

/// The place of a number among all floats in rising order, counted from 0.
fn rank(value: f64) -> i64 {
    let distance = value.abs().to_bits() as i64;
    if value < 0.0 { -distance } else { distance }
}

/// The float with this [`rank`].
fn float_at(rank: i64) -> f64 {
    let size = f64::from_bits(rank.unsigned_abs());
    if rank < 0 { -size } else { size }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gauss_rule_is_exact_to_degree_15() {
        let integral: f64 = gauss_rule(0.0, 2.0)
            .iter()
            .map(|GaussPoint { at, weight }| weight * at.powi(15))
            .sum();
        assert!((integral / 4096.0 - 1.0).abs() < 1e-14);
    }

    #[test]
    fn bisection_finds_the_last_digit_at_any_scale() {
        for end in [1e301, f64::MAX, f64::INFINITY] {
            for crossing in [-1e300, -0.3, -1e-300, 0.0, 5e-324, 1e-40, 0.7, 1e300] {
                assert_eq!(bisect(-end, end, |at| at >= crossing), crossing);
            }
        }
    }

    #[test]
    fn bisection_without_a_crossing_gives_the_far_end() {
        assert_eq!(bisect(0.0, 1.0, |_| false), 1.0);
        assert_eq!(bisect(1.0, 1.0, |_| true), 1.0);
        assert_eq!(bisect(f64::NAN, 1.0, |_| true), 1.0);
    }
}
