//! Atwood's constrained noninformative prior.
//!
//! Its density is proportional to `exp(-decay * p) / sqrt(p (1 - p))`, with the decay that gives
//! the wanted mean. As is usual, the beta with the same mean and variance stands in for it.

use super::Beta;
use crate::model::value::bisect;

/// Below this mean the prior is, to the last digit, a gamma distribution of shape 1/2.
const TINY_MEAN: f64 = 1e-18;

/// The density is left out where it has fallen by the exponential of this.
const NEGLIGIBLE_EXPONENT: f64 = 60.0;

/// Enough for the midpoint rule to reach the last digit at any decay.
const POINTS: u32 = 32;

/// The beta that stands in for the prior with this mean, which must be strictly between 0 and 1.
pub fn noninformative_prior(mean: f64) -> Beta {
    // The prior for `1 - mean` is the mirror image.
    let nearer = mean.min(1.0 - mean);
    let small_shape = smaller_shape(nearer);
    let large_shape = (small_shape * (1.0 - nearer) / nearer).min(f64::MAX);

    if mean <= 0.5 {
        Beta::new(small_shape, large_shape)
    } else {
        Beta::new(large_shape, small_shape)
    }
}

/// The first shape of the beta, for a mean of at most 1/2.
fn smaller_shape(mean: f64) -> f64 {
    if mean < TINY_MEAN {
        return 0.5;
    }

    // The mean is always below `1 / decay`.
    let decay = bisect(0.0, 1.0 / mean, |decay| moments(decay).mean <= mean);
    let relative_variance = moments(decay).mean_square / (mean * mean) - 1.0;
    (1.0 - mean) / relative_variance - mean
}

struct Moments {
    mean: f64,
    mean_square: f64,
}

/// The moments of the prior with this decay.
fn moments(decay: f64) -> Moments {
    // With p = sin^2(angle) the density is smooth and periodic, which suits the midpoint rule.
    let last_angle = (NEGLIGIBLE_EXPONENT / decay).min(1.0).sqrt().asin();

    let mut total = 0.0;
    let mut sum = 0.0;
    let mut sum_of_squares = 0.0;
    for point in 0..POINTS {
        let angle = last_angle * (f64::from(point) + 0.5) / f64::from(POINTS);
        let p = angle.sin().powi(2);
        let mass = (-decay * p).exp();
        total += mass;
        sum += mass * p;
        sum_of_squares += mass * p * p;
    }

    Moments {
        mean: sum / total,
        mean_square: sum_of_squares / total,
    }
}

#[cfg(test)]
mod tests {
    // Expected values with many digits are from mpmath, at 60 digits or more.

    use super::*;
    use crate::model::value::special::assert_close;

    #[test]
    fn quantiles_for_means_of_any_size() {
        assert_close(
            noninformative_prior(1e-300).quantile(0.5),
            4.54936423119573e-301,
        );
        assert_close(
            noninformative_prior(1e-15).quantile(0.95),
            3.84145882069413e-15,
        );
        assert_close(
            noninformative_prior(0.008).quantile(1e-16),
            2.08159593619217e-35,
        );
        assert_close(
            noninformative_prior(0.2).quantile(0.05),
            6.92636462334173e-5,
        );
        assert_close(noninformative_prior(0.5).quantile(0.1), 2.44717418524232e-2);
        assert_close(
            noninformative_prior(0.9).quantile(0.05),
            5.83053362789036e-1,
        );
        assert_close(
            noninformative_prior(0.9999999).quantile(1e-16),
            9.99993103074752e-1,
        );
    }
}
