//! The gamma distribution, as a limit of the beta distribution.
//!
//! The odds of a beta variable are the ratio of two gamma variables, one for each shape. With a
//! huge second shape the denominator is a constant, and the odds are a scaled gamma variable.

use super::{Beta, Share, scaled_exp};

/// A gamma variable of this shape varies by one part in 1e20, which a float cannot show.
const CONSTANT_SHAPE: f64 = 1e40;
/// The chance of exceeding this multiple of the pivot underflows.
const FARTHEST: f64 = 1e4;

/// A gamma distribution that is ready to give quantiles.
#[derive(Debug, Clone)]
pub struct Gamma {
    shape: f64,
    scale: f64,
    ratio: Beta,
}

impl Gamma {
    /// Prepares the distribution. Both arguments must be finite and above 0.
    pub fn new(shape: f64, scale: f64) -> Self {
        Self {
            shape,
            scale,
            ratio: Beta::new(shape, CONSTANT_SHAPE),
        }
    }

    /// Its variance over the square of its mean.
    pub fn relative_variance(&self) -> f64 {
        self.shape.recip()
    }

    pub fn shape(&self) -> f64 {
        self.shape
    }

    /// The chance of not exceeding a value above 0. The shape must be below 1e8.
    pub fn tails(&self, value: f64) -> Share {
        let ratio = value / self.scale / (self.shape + 1.0);
        self.ratio.tails_at(ratio.min(FARTHEST).ln())
    }

    #[cfg(test)]
    pub fn quantile(&self, level: f64) -> f64 {
        self.quantile_at(Share::new(level))
    }

    /// The value that is not exceeded with probability `level`.
    pub fn quantile_at(&self, level: Share) -> f64 {
        // The beta's pivot, on the scale of a standard gamma variable.
        let pivot = self.shape + 1.0;
        let shift = self.ratio.shift_at(level);

        // A huge scale can bring back a standard quantile that underflows.
        let standard = scaled_exp(pivot, shift);
        if standard.is_normal() {
            self.scale * standard
        } else {
            scaled_exp(self.scale, shift + pivot.ln())
        }
    }
}

#[cfg(test)]
mod tests {
    // Expected values with many digits are from mpmath, at 60 digits or more.

    use super::*;
    use crate::model::value::special::assert_close;

    #[test]
    fn usual_shapes_in_both_tails() {
        assert_close(Gamma::new(0.5, 1.0).quantile(1e-16), 7.85398163397448e-33);
        assert_close(Gamma::new(0.5, 1.0).quantile(0.6), 3.54163150400397e-1);
        assert_close(
            Gamma::new(0.5, 1.0).quantile(1.0 - 1e-16),
            3.43816261058342e1,
        );
        assert_close(Gamma::new(30.0, 1e-6).quantile(0.05), 2.15939792269949e-5);
        assert_close(
            Gamma::new(30.0, 1e-6).quantile(1.0 - 1e-16),
            9.91113284011084e-5,
        );
    }

    #[test]
    fn tiny_shapes() {
        assert_close(Gamma::new(0.01, 1.0).quantile(0.5), 4.46553501891035e-31);
        assert_close(
            Gamma::new(1e-10, 1.0).quantile(0.99999999),
            2.08866984265572e-44,
        );
        assert_close(
            Gamma::new(1e-15, 1.0).quantile(1.0 - 1e-16),
            1.43027484723674e0,
        );
        assert_eq!(Gamma::new(1e-300, 1.0).quantile(1.0 - 1e-16), 0.0);
    }

    #[test]
    fn a_huge_scale_brings_back_what_underflows() {
        assert_close(
            Gamma::new(0.001, 1e300).quantile(0.3),
            7.42899661602363e-224,
        );
    }

    #[test]
    fn huge_shapes() {
        assert_close(
            Gamma::new(99000000.0, 1.0).quantile(0.5),
            9.89999996666667e7,
        );
        assert_close(
            Gamma::new(99000000.0, 1.0).quantile(1e-16),
            9.89182135143683e7,
        );
        assert_close(
            Gamma::new(100000000.0, 1.0).quantile(1e-16),
            9.99178013773331e7,
        );
        assert_close(
            Gamma::new(1e17, 1e-23).quantile(1.0 - 1e-16),
            1.00000002596083e-6,
        );
        assert_close(Gamma::new(1e300, 1e-300).quantile(0.1), 1.0);
    }
}
