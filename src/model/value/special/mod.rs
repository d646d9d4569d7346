//! Special functions that keep 12 digits in both tails.
//!
//! Failure data sit many decades below 1, where a function with a small absolute error may have no
//! correct digit. So nothing here subtracts from 1 a number that may be close to it, and what may
//! underflow is kept as a logarithm. Every loop has a fixed limit.

mod beta;
mod beta_tail;
mod elementary;
mod gamma;
mod noninformative;
mod normal;

pub use beta::Beta;
pub use elementary::{Share, scaled_exp};
pub use gamma::Gamma;
pub use noninformative::noninformative_prior;
pub use normal::{normal_cdf, normal_quantile, normal_quantile_at, normal_tails};

/// Asserts that two numbers agree to 12 digits.
#[cfg(test)]
#[track_caller]
pub fn assert_close(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-12 * expected.abs(),
        "found {found:e}, expected {expected:e}"
    );
}
