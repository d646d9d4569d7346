//! The standard normal distribution.

use super::Share;
use std::f64::consts::SQRT_2;

/// The probability that a standard normal variable is below `z`.
///
/// For the upper tail use `normal_cdf(-z)`, which keeps the digits that `1 - normal_cdf(z)` loses.
pub fn normal_cdf(z: f64) -> f64 {
    // The `erfc` of statrs has only 10 correct digits.
    0.5 * libm::erfc(-z / SQRT_2)
}

/// The value that a standard normal variable is below with probability `level`.
pub fn normal_quantile(level: f64) -> f64 {
    -SQRT_2 * statrs::function::erf::erfc_inv(2.0 * level)
}

/// The probability of being below `z`, and as its rest that of being above.
pub fn normal_tails(z: f64) -> Share {
    let smaller = Share::new(normal_cdf(-z.abs()));
    if z > 0.0 { smaller.flipped() } else { smaller }
}

/// The quantile of a level that can be nearer to 1 than a number can show.
pub fn normal_quantile_at(level: Share) -> f64 {
    if level.part <= level.rest {
        normal_quantile(level.part)
    } else {
        -normal_quantile(level.rest)
    }
}

#[cfg(test)]
mod tests {
    // Expected values with many digits are from mpmath, at 60 digits or more.

    use super::*;
    use crate::model::value::special::assert_close;

    #[test]
    fn the_distribution_function_keeps_its_digits() {
        assert_close(normal_cdf(-37.0), 5.72557122252458e-300);
        assert_close(normal_cdf(-12.0), 1.77648211207768e-33);
        assert_close(normal_cdf(-4.0), 3.16712418331199e-5);
        assert_close(normal_cdf(-0.7), 2.41963652223073e-1);
        assert_close(normal_cdf(2.0), 9.77249868051821e-1);
        assert_eq!(normal_cdf(f64::NEG_INFINITY), 0.0);
        assert_eq!(normal_cdf(f64::INFINITY), 1.0);
    }

    #[test]
    fn the_quantile_keeps_its_digits() {
        assert_close(normal_quantile(1e-300), -3.70470962993612e1);
        assert_close(normal_quantile(1e-16), -8.22208221613043e0);
        assert_close(normal_quantile(0.3), -5.24400512708041e-1);
        assert_close(normal_quantile(0.5000001), 2.50662827331165e-7);
        assert_close(normal_quantile(0.95), 1.64485362695147e0);
        assert_close(normal_quantile(1.0 - 1e-16), 8.20953615160139e0);
    }
}
