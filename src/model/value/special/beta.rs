//! Quantiles of the beta distribution, for shapes of any size.
//!
//! A value `x` is located by its *shift*: the logarithm of its odds `x / (1 - x)` over the odds of
//! the *pivot*, which are `(alpha + 1) / (beta + 1)`. An absolute error in the shift is a relative
//! error in both `x` and `1 - x`, and exchanging the shapes only changes the shift's sign.
//!
//! Below the pivot a quantile comes from solving for the lower [`Tail`]; above it, from the lower
//! tail of the mirror image. If both shapes are large the shift is nearly normal, and a formula
//! gives it at once.

use super::beta_tail::{Tail, pivot};
use super::{Share, normal_quantile_at};
use std::sync::OnceLock;

/// From this size of both shapes on, the first term that [`nearly_normal_shift`] omits is below
/// 1e-14 at a level of 1e-16. A [`Tail`] needs ever more terms as the shapes grow.
const LARGE_SHAPE: f64 = 1e8;

/// A beta distribution that is ready to give quantiles.
#[derive(Debug, Clone)]
pub struct Beta {
    alpha: f64,
    beta: f64,
    // Each tail is prepared on first use, since uncertain shapes give a new beta for every sample.
    lower: OnceLock<Box<Tail>>,
    upper: OnceLock<Box<Tail>>,
}

impl Beta {
    /// The distribution with these shapes, which must be finite and above 0.
    pub fn new(alpha: f64, beta: f64) -> Self {
        Self {
            alpha,
            beta,
            lower: OnceLock::new(),
            upper: OnceLock::new(),
        }
    }

    /// Its variance over the square of its mean.
    pub fn relative_variance(&self) -> f64 {
        self.beta / (self.alpha + self.beta + 1.0) / self.alpha
    }

    pub fn least_shape(&self) -> f64 {
        self.alpha.min(self.beta)
    }

    /// The value that is not exceeded with probability `level`.
    pub fn quantile_at(&self, level: Share) -> f64 {
        pivot(self.alpha, self.beta)
            .shifted(self.shift_at(level))
            .part
    }

    #[cfg(test)]
    pub fn quantile(&self, level: f64) -> f64 {
        self.quantile_at(Share::new(level))
    }

    /// The shift that is not exceeded with probability `level`.
    pub(super) fn shift_at(&self, level: Share) -> f64 {
        if self.least_shape() >= LARGE_SHAPE {
            return nearly_normal_shift(self.alpha, self.beta, level);
        }
        if let Some(shift) = self.lower().solve(level) {
            return shift;
        }

        // Rounding can leave a level at the pivot out of both tails.
        let mirrored = self.upper().solve(level.flipped());
        mirrored.map_or(0.0, |shift| -shift)
    }

    /// The chance of not exceeding a value strictly between 0 and 1. One shape must be below 1e8.
    pub fn tails(&self, value: f64) -> Share {
        let pivot = pivot(self.alpha, self.beta);
        self.tails_at((value / pivot.part * (pivot.rest / (1.0 - value))).ln())
    }

    /// The same for a shift.
    pub(super) fn tails_at(&self, shift: f64) -> Share {
        if shift <= 0.0 {
            self.lower().level_at(shift)
        } else {
            self.upper().level_at(-shift).flipped()
        }
    }

    fn lower(&self) -> &Tail {
        self.lower
            .get_or_init(|| Box::new(Tail::new(self.alpha, self.beta)))
    }

    fn upper(&self) -> &Tail {
        self.upper
            .get_or_init(|| Box::new(Tail::new(self.beta, self.alpha)))
    }
}

/// The quantile of the shift by the Cornish-Fisher expansion, for two large shapes.
fn nearly_normal_shift(alpha: f64, beta: f64, level: Share) -> f64 {
    // The cumulants are polygamma functions of the shapes. These are their leading terms.
    let p = alpha.recip();
    let q = beta.recip();
    let mean = 1.5 * (q - p);
    let variance = p + q + 0.5 * (p * p + q * q);
    let skewness = (q - p) / (p + q).sqrt();
    let kurtosis = 2.0 * (p * p - p * q + q * q) / (p + q);

    let z = normal_quantile_at(level);
    let first_order = skewness * (z * z - 1.0) / 6.0;
    let second_order =
        kurtosis * z * (z * z - 3.0) / 24.0 - skewness * skewness * z * (2.0 * z * z - 5.0) / 36.0;
    mean + variance.sqrt() * (z + first_order + second_order)
}

#[cfg(test)]
mod tests {
    // Expected values with many digits are from mpmath, at 60 digits or more.

    use super::*;
    use crate::model::value::special::assert_close;

    #[test]
    fn usual_shapes_in_both_tails() {
        assert_close(Beta::new(0.5, 500.0).quantile(1e-16), 1.5715819212096e-35);
        assert_close(
            Beta::new(0.5, 500.0).quantile(1.0 - 1e-16),
            6.64842509067669e-2,
        );
        assert_close(Beta::new(2.0, 8.0).quantile(0.5), 1.79619611980361e-1);
        assert_close(Beta::new(40.0, 0.3).quantile(1e-16), 4.323115902221e-1);
        assert_close(Beta::new(40.0, 0.3).quantile(0.2), 9.88464057303412e-1);
    }

    #[test]
    fn one_huge_shape() {
        assert_close(
            Beta::new(0.5, 500000000000000.0).quantile(0.5),
            4.54936423119573e-16,
        );
        assert_close(
            Beta::new(0.5, 500000000000000.0).quantile(0.99),
            6.6348966010212e-15,
        );
        assert_close(
            Beta::new(3.0, 1e300).quantile(1.0 - 1e-16),
            4.36414820911503e-299,
        );
        assert_close(
            Beta::new(1e-8, 1e200).quantile(0.9999999),
            2.54908584885647e-205,
        );
        assert_close(
            Beta::new(1000000.0, 2.0).quantile(1e-16),
            9.99959432133993e-1,
        );
    }

    #[test]
    fn two_huge_shapes() {
        assert_close(
            Beta::new(90000000.0, 300000000.0).quantile(0.5),
            2.30769230309007e-1,
        );
        assert_close(
            Beta::new(100000000.0, 300000000.0).quantile(1e-16),
            2.49822014455729e-1,
        );
        assert_close(
            Beta::new(1e17, 1e30).quantile(1.0 - 1e-16),
            1.00000002596073e-13,
        );
    }

    #[test]
    fn two_tiny_shapes_near_their_plateau() {
        assert_close(
            Beta::new(1e-10, 3e-10).quantile(0.74999999),
            1.24184801975509e-58,
        );
        assert_close(
            Beta::new(2e-12, 1e-12).quantile(0.3333333333),
            1.92868833128376e-22,
        );
        assert_close(Beta::new(1e-300, 1e-300).quantile(0.5), 0.5);
    }
}
