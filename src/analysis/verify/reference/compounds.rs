//! Compound events, from distribution functions alone.
//!
//! The chance that two variables add up to more than a limit is a Stieltjes integral, which is taken
//! by halving intervals of one of them. That is too slow to nest, so a third is not followed.

use super::{Amount, Known};
use crate::model::Deviate;
use statrs::distribution::{Beta, ContinuousCDF, Gamma, Normal};

/// An interval is halved while its two estimates differ by more than this share of the whole.
const TOLERANCE: f64 = 1e-13;
/// It is also halved while it leaves more than this share of the whole open.
const OPEN: f64 = 1e-5;
const MOST_INTERVALS: usize = 2_000_000;
/// The first intervals end at the powers of 2 up to this one, with either sign.
const LARGEST_POWER: i32 = 1000;

/// A duration, a load or a capacity.
pub enum Quantity {
    Fixed(f64),
    Random(Deviate, Vec<f64>),
}

impl Quantity {
    /// The chance that it is more than a value.
    fn above(&self, value: f64) -> Known<Amount> {
        let (deviate, arguments) = match self {
            Self::Fixed(own) => return Ok(Amount::plain(f64::from(u8::from(*own > value)))),
            Self::Random(deviate, arguments) => (*deviate, &arguments[..]),
        };
        let normal = |deviations: f64| Amount {
            number: 0.5 * libm::erfc(deviations / std::f64::consts::SQRT_2),
            complement: 0.5 * libm::erfc(-deviations / std::f64::consts::SQRT_2),
        };
        let positive = value.max(0.0);

        Ok(match (deviate, arguments) {
            (Deviate::Normal, &[mean, spread]) if spread > 0.0 => normal((value - mean) / spread),
            (Deviate::LognormalByLog, &[mu, sigma]) if sigma > 0.0 => {
                normal((positive.ln() - mu) / sigma)
            }
            (Deviate::LognormalByMedian | Deviate::LognormalByMean, &[centre, factor, level])
                if centre > 0.0 && factor > 1.0 =>
            {
                let sigma = factor.ln() / Normal::standard().inverse_cdf(level);
                let is_mean = deviate == Deviate::LognormalByMean;
                let shift = if is_mean { sigma / 2.0 } else { 0.0 };
                normal((positive / centre).ln() / sigma + shift)
            }
            (Deviate::Weibull, &[scale, shape]) | (Deviate::Gamma, &[shape @ 1.0, scale]) => {
                let hazard = (positive / scale).powf(shape);
                Amount {
                    number: (-hazard).exp(),
                    complement: -(-hazard).exp_m1(),
                }
            }
            (Deviate::Gamma, &[shape, scale]) if shape >= 1.0 => {
                both_tails(Gamma::new(shape, 1.0).ok(), positive / scale)?
            }
            (Deviate::Beta, &[alpha, beta]) if alpha >= 1.0 && beta >= 1.0 => {
                both_tails(Beta::new(alpha, beta).ok(), value)?
            }
            (Deviate::Uniform, &[lower, upper]) if lower < upper => Amount {
                number: ((upper - value) / (upper - lower)).clamp(0.0, 1.0),
                complement: ((value - lower) / (upper - lower)).clamp(0.0, 1.0),
            },
            (Deviate::Triangular, &[lower, mode, upper]) if lower < mode && mode < upper => {
                let corner = |end: f64| {
                    let reach = value.clamp(lower, upper) - end;
                    Amount::plain(reach * reach / (upper - lower) / (mode - end).abs())
                };
                if value < mode {
                    corner(lower).opposite()
                } else {
                    corner(upper)
                }
            }
            _ => {
                let name = deviate.name();
                return Err(format!("this {name} distribution is not integrated over"));
            }
        })
    }
}

fn both_tails(distribution: Option<impl ContinuousCDF<f64, f64>>, value: f64) -> Known<Amount> {
    let distribution = distribution.ok_or("a distribution has illegal arguments")?;
    Ok(Amount {
        number: distribution.sf(value),
        complement: distribution.cdf(value),
    })
}

/// Each class is a frequency and a duration.
pub fn not_recovered(time: f64, earlier: f64, classes: &[(f64, Quantity)]) -> Known<Amount> {
    let lost_after = |hours: f64| -> Known<Amount> {
        let mut sum = Amount {
            number: 0.0,
            complement: 0.0,
        };
        for (frequency, duration) in classes {
            let above = duration.above(hours)?;
            sum.number += frequency * above.number;
            sum.complement += frequency * above.complement;
        }
        Ok(sum)
    };

    let before = lost_after(earlier)?;
    let after = lost_after(time.max(earlier))?;
    let recovered = if after.complement < after.number {
        after.complement - before.complement
    } else {
        before.number - after.number
    };
    Ok(Amount {
        number: after.number / before.number,
        complement: recovered / before.number,
    })
}

pub fn exceeds(load: &Quantity, capacity: &Quantity) -> Known<Amount> {
    match (load, capacity) {
        (_, Quantity::Fixed(capacity)) => load.above(*capacity),
        (Quantity::Fixed(load), _) => Ok(capacity.above(*load)?.opposite()),
        _ => mean_over(load, |load| Ok(capacity.above(load)?.opposite())),
    }
}

pub fn time_series(mut limit: f64, steps: &[Quantity]) -> Known<Amount> {
    let mut random = Vec::new();
    for step in steps {
        match step {
            Quantity::Fixed(hours) => limit -= hours,
            Quantity::Random(..) => random.push(step),
        }
    }

    match random[..] {
        [only] => only.above(limit),
        [first, second] => mean_over(first, |hours| second.above(limit - hours)),
        _ => Err("only a time series of one or two random steps is followed".into()),
    }
}

/// The mean of a chance that rises with a quantity, and the mean of its complement.
fn mean_over(quantity: &Quantity, chance: impl Fn(f64) -> Known<Amount>) -> Known<Amount> {
    let number = rising_mean(|value| {
        Ok(Point {
            value,
            above: quantity.above(value)?,
            chance: chance(value)?.number,
        })
    })?;
    let complement = rising_mean(|value| {
        Ok(Point {
            value,
            above: quantity.above(-value)?.opposite(),
            chance: chance(-value)?.complement,
        })
    })?;
    Ok(Amount { number, complement })
}

#[derive(Clone, Copy)]
struct Point {
    value: f64,
    /// The chance that the quantity is more than the value.
    above: Amount,
    chance: f64,
}

/// The chance that the quantity is between two points.
fn mass(from: Point, to: Point) -> f64 {
    if from.above.number < 0.5 {
        from.above.number - to.above.number
    } else {
        to.above.complement - from.above.complement
    }
}

fn trapezoids(points: &[Point]) -> f64 {
    let area = |&[from, to]: &[Point; 2]| mass(from, to) * (from.chance + to.chance) / 2.0;
    points.array_windows().map(area).sum()
}

fn rising_mean(point: impl Fn(f64) -> Known<Point>) -> Known<f64> {
    let powers = (-LARGEST_POWER..=LARGEST_POWER).map(|power| 2f64.powi(power));
    let ends = powers.clone().rev().map(|end| -end).chain(powers);
    let ends: Vec<Point> = ends.map(&point).collect::<Known<_>>()?;
    let mut open: Vec<[Point; 2]> = ends.array_windows().copied().collect();

    let mut sum = 0.0;
    let mut at_least = f64::MIN_POSITIVE;
    while !open.is_empty() {
        if open.len() > MOST_INTERVALS {
            return Err("the integral of a compound event does not settle".into());
        }
        for [from, _] in &open {
            at_least = at_least.max(from.above.number * from.chance);
        }

        for [from, to] in std::mem::take(&mut open) {
            // The chance only rises, so the interval leaves no more than this open.
            let gap = (mass(from, to) * (to.chance - from.chance)).abs();
            let middle = point(from.value.midpoint(to.value))?;
            if gap <= TOLERANCE * at_least || middle.value == from.value || middle.value == to.value
            {
                sum += trapezoids(&[from, to]);
                continue;
            }

            let early = point(from.value.midpoint(middle.value))?;
            let late = point(middle.value.midpoint(to.value))?;
            let halves = trapezoids(&[from, middle, to]);
            let coarse = (4.0 * halves - trapezoids(&[from, to])) / 3.0;
            let fine = (4.0 * trapezoids(&[from, early, middle, late, to]) - halves) / 3.0;
            if gap <= OPEN * at_least && (fine - coarse).abs() <= TOLERANCE * at_least {
                sum += fine;
            } else {
                open.extend([[from, middle], [middle, to]]);
            }
        }
    }
    Ok(sum)
}
