//! The lower tail of a beta distribution, up to its pivot, and the search for a level in it.
//!
//! The terms *shift* and *pivot* are explained in [`super::beta`]. The logarithm of the tail's
//! probability is a rising, concave function of the shift, which makes it easy to solve for.

use super::Share;
use crate::model::value::{GaussPoint, gauss_rule};
use statrs::function::gamma::digamma;
use std::f64::consts::TAU;

/// A quantile magnifies an error in the probability by about `1 / alpha`. Below this `alpha` the
/// continued fraction would lose digits that way, so the series is used, whose error shrinks too.
const SMALL_SHAPE: f64 = 0.1;

/// A value with a lower shift underflows, even after scaling by the largest float.
const LOWEST_SHIFT: f64 = -1500.0;

/// The search ends with a step below this share of the distribution's width. The error that is left
/// is about its cube.
const LAST_STEP: f64 = 1e-5;

/// The search takes about three steps. This many would be enough for bisection alone.
const MOST_STEPS: u32 = 100;

/// The terms of the series fall by nearly a half or faster, so 60 reach the last digit.
const MOST_SERIES_TERMS: u32 = 100;

/// The continued fraction is longest at the pivot of two shapes near 1e8, with about 4,500 terms.
const MOST_FRACTION_TERMS: u32 = 10_000;

/// The point near the mean below which the lower tail's expansions converge quickly.
pub fn pivot(alpha: f64, beta: f64) -> Share {
    Share::of(alpha + 1.0, beta + 1.0)
}

/// The part of a beta distribution below its pivot. One of the shapes must be below about 1e8.
#[derive(Debug, Clone)]
pub struct Tail {
    alpha: f64,
    beta: f64,
    pivot: Share,
    /// The logarithm of the constant factor in front of the series or the continued fraction.
    ln_factor: f64,
    /// Where every search starts.
    at_pivot: Point,
}

/// The tail at one shift.
#[derive(Debug, Clone, Copy, Default)]
struct Point {
    /// The logarithm of the probability, on the scale of [`Tail::height_of`].
    height: f64,
    /// The derivative of the height by the shift.
    slope: f64,
    /// The second derivative over the first.
    bend: f64,
}

impl Point {
    /// The change of the shift that reaches a height, if the slope goes on changing at this rate.
    ///
    /// Far tails are straight lines or exponentials in the shift, and this is exact for both.
    fn step_to(self, height: f64) -> f64 {
        let straight = (height - self.height) / self.slope;
        let curving = self.bend * straight;
        if curving.abs() > f64::EPSILON && curving > -1.0 {
            curving.ln_1p() / self.bend
        } else {
            straight
        }
    }
}

impl Tail {
    /// Does once what does not depend on the level.
    pub fn new(alpha: f64, beta: f64) -> Self {
        let ln_factor = if alpha < SMALL_SHAPE {
            ln_series_factor(alpha, beta)
        } else {
            ln_density_at_pivot(alpha, beta)
        };

        let mut tail = Self {
            alpha,
            beta,
            pivot: pivot(alpha, beta),
            ln_factor,
            at_pivot: Point::default(),
        };
        tail.at_pivot = tail.point(0.0);
        tail
    }

    /// The shift below which the probability is `level`, or `None` if that is above the pivot.
    pub fn solve(&self, level: Share) -> Option<f64> {
        let target = self.height_of(level);
        if target >= self.at_pivot.height {
            return None;
        }

        let width = (1.0 / (self.alpha + 1.0) + 1.0 / (self.beta + 1.0)).sqrt();
        let mut below = f64::NEG_INFINITY;
        let mut above = 0.0;
        let mut shift = 0.0;
        let mut point = self.at_pivot;

        for _ in 0..MOST_STEPS {
            let next = (shift + point.step_to(target)).max(LOWEST_SHIFT);
            if (next - shift).abs() < LAST_STEP * width {
                return Some(next);
            }

            let is_bracketed = below < next && next < above;
            shift = if is_bracketed {
                next
            } else {
                above.midpoint(below.max(LOWEST_SHIFT))
            };

            point = self.point(shift);
            if point.height < target {
                below = shift;
            } else {
                above = shift;
            }
        }
        Some(shift)
    }

    /// The probability below a shift that is not above 0.
    pub fn level_at(&self, shift: f64) -> Share {
        if shift < LOWEST_SHIFT {
            return Share::new(0.0);
        }

        let mut logarithm = self.point(shift).height;
        if self.alpha < SMALL_SHAPE {
            logarithm -= (self.alpha / self.beta).ln_1p();
        }
        Share {
            part: logarithm.exp(),
            rest: -logarithm.exp_m1(),
        }
    }

    /// The height at which the tail has this probability.
    ///
    /// That is its logarithm, except for a small `alpha`. The distribution function is then nearly
    /// flat at `beta / (alpha + beta)`, and only a level's distance from this plateau says where
    /// the quantile is. So heights are measured from the plateau.
    fn height_of(&self, level: Share) -> f64 {
        let Self { alpha, beta, .. } = *self;
        if alpha >= SMALL_SHAPE {
            return level.ln();
        }

        let excess = cross_difference(level, alpha, beta) / beta;
        if excess.abs() < 0.5 {
            excess.ln_1p()
        } else {
            level.ln() + (alpha / beta).ln_1p()
        }
    }

    /// Evaluates the tail at a shift that is not above 0.
    fn point(&self, shift: f64) -> Point {
        let Self {
            alpha,
            beta,
            pivot,
            ln_factor,
            ..
        } = *self;
        let x = pivot.shifted(shift);

        // The logarithm of `x / pivot`, which is still known where `x` underflows.
        let ln_ratio = -pivot.flipped().ln_grown(-shift);

        let height;
        let slope;
        if alpha < SMALL_SHAPE {
            let correction = alpha * power_series(alpha, beta, x.part);
            height = ln_factor + alpha * ln_ratio + correction.ln_1p();
            slope = alpha * (beta * x.flipped().ln()).exp() / (1.0 + correction);
        } else {
            let ln_density = ln_factor + alpha * ln_ratio - beta * pivot.ln_grown(shift);
            slope = continued_fraction(alpha, beta, x);
            height = ln_density - slope.ln();
        }

        Point {
            height,
            slope,
            bend: density_slope(alpha, beta, x) - slope,
        }
    }
}

/// The derivative of the logarithm of the shift's density, `x^alpha (1 - x)^beta / B(alpha, beta)`.
fn density_slope(alpha: f64, beta: f64, x: Share) -> f64 {
    alpha * x.rest - beta * x.part
}

/// `level * alpha - (1 - level) * beta`, with all its digits even if the two nearly cancel.
fn cross_difference(level: Share, alpha: f64, beta: f64) -> f64 {
    // A fused multiply-add recovers what rounding takes from a product.
    let product = level.rest * beta;
    let difference = level.part.mul_add(alpha, -product) - level.rest.mul_add(beta, -product);

    // The larger of the level's two numbers may have been rounded too.
    if level.part <= level.rest {
        difference - ((1.0 - level.rest) - level.part) * beta
    } else {
        difference + ((1.0 - level.part) - level.rest) * alpha
    }
}

/// The sum over `n >= 1` of `(1 - beta) ... (n - beta) x^n / (n! (alpha + n))`.
///
/// The tail's probability is `x^alpha (1 + alpha * sum) / (alpha B(alpha, beta))`.
fn power_series(alpha: f64, beta: f64, x: f64) -> f64 {
    let mut term = 1.0;
    let mut sum = 0.0;
    for n in (1..=MOST_SERIES_TERMS).map(f64::from) {
        term *= (n - beta) * x / n;
        sum += term / (alpha + n);
        if term.abs() < f64::EPSILON {
            break;
        }
    }
    sum
}

/// The logarithm of `pivot^alpha / (alpha B(alpha, beta))` over the plateau, for a small `alpha`.
fn ln_series_factor(alpha: f64, beta: f64) -> f64 {
    // This needs ln Gamma(z + alpha) - ln Gamma(z) at z = beta + 1 and at z = 1. Subtracting would
    // cancel, so the derivative is integrated instead.
    let size = beta + 1.0;
    let mut mean_derivative = 0.0;
    for GaussPoint { at, weight } in gauss_rule(0.0, 1.0) {
        mean_derivative +=
            weight * (digamma(size + at * alpha) - size.ln() - digamma(1.0 + at * alpha));
    }

    alpha * (mean_derivative + (size * pivot(alpha, beta).part).ln())
}

/// The shift's density over the tail's probability, at `x`.
///
/// This is the even part of the usual continued fraction, as DiDonato and Morris arrange it. Unlike
/// the usual one it takes `1 - x` as given, and so keeps its digits where `x` rounds to 1.
fn continued_fraction(alpha: f64, beta: f64, x: Share) -> f64 {
    let lead = density_slope(alpha, beta, x) + 1.0;

    // Steed's method: each term adds a correction that follows from the one before.
    let mut value = lead * (alpha / (alpha + 1.0));
    let mut correction = 0.0;
    let mut inverse = 0.0;

    for n in (1..=MOST_FRACTION_TERMS).map(f64::from) {
        // Large factors are paired with small ones, so that no product overflows.
        let span = (alpha + (2.0 * n - 1.0)).recip();
        let common = n * ((beta - n) * x.part);
        let numerator =
            common * ((alpha + (n - 1.0)) * span) * ((alpha + beta + (n - 1.0)) * x.part * span);
        let denominator =
            n + common * span + (alpha + n) / (alpha + 2.0 * n + 1.0) * (lead + n * (1.0 + x.rest));

        let carried = numerator * inverse;
        inverse = (denominator + carried).recip();
        correction = if n == 1.0 {
            numerator * inverse
        } else {
            -carried * inverse * correction
        };

        value += correction;
        if correction.abs() <= f64::EPSILON * value {
            break;
        }
    }
    value
}

/// The logarithm of the shift's density at the pivot.
fn ln_density_at_pivot(alpha: f64, beta: f64) -> f64 {
    // With both shapes raised by 1 the pivot is the mean, and the powers in Stirling's formula
    // cancel those of the density exactly.
    let first = alpha + 1.0;
    let second = beta + 1.0;
    let sum = first + second;
    let raised = (first * (second / sum) / TAU).sqrt();
    let remainders =
        stirling_remainder(sum) - stirling_remainder(first) - stirling_remainder(second);

    let lowering = (alpha / first) * (beta / second) * (sum / (alpha + beta)) * (sum / (sum - 1.0));
    (raised * lowering).ln() + remainders
}

/// What `ln Gamma(z)` has beyond Stirling's `(z - 1/2) ln z - z + ln(2 pi) / 2`, for `z >= 1`.
fn stirling_remainder(z: f64) -> f64 {
    /// The coefficients of `1/z`, `1/z^3` and so on: `B(2k) / (2k (2k - 1))`, of Bernoulli numbers.
    const SERIES: [f64; 6] = [
        1.0 / 12.0,
        -1.0 / 360.0,
        1.0 / 1260.0,
        -1.0 / 1680.0,
        1.0 / 1188.0,
        -691.0 / 360_360.0,
    ];
    /// From here on the first term left out is below 1e-15.
    const SERIES_FROM: f64 = 10.0;

    if z < SERIES_FROM {
        return libm::lgamma(z) - ((z - 0.5) * z.ln() - z + 0.5 * TAU.ln());
    }

    let mut sum = 0.0;
    for coefficient in SERIES.iter().rev() {
        sum = coefficient + sum / (z * z);
    }
    sum / z
}
