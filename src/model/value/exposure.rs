//! Failures at a constant rate, without loss of digits when they are rare.

/// Under this exposure the closed form of the mean cancels, and its series is used.
const SERIES_LIMIT: f64 = 0.1;
/// Enough terms for the last digit at that exposure.
const SERIES_TERMS: u32 = 13;

/// `rate * time`, where a zero rate stays zero in the steady state.
pub fn exposure(rate: f64, time: f64) -> f64 {
    if rate == 0.0 || time <= 0.0 {
        0.0
    } else {
        rate * time
    }
}

/// The chance of a failure within a time.
pub fn failed_within(rate: f64, time: f64) -> f64 {
    -(-exposure(rate, time)).exp_m1()
}

/// The mean of [`failed_within`] over a time.
pub fn mean_failed_within(rate: f64, time: f64) -> f64 {
    let exposure = exposure(rate, time);
    if exposure > SERIES_LIMIT {
        return 1.0 + (-exposure).exp_m1() / exposure;
    }
    (2..=SERIES_TERMS)
        .rev()
        .fold(0.0, |tail, term| exposure / f64::from(term) * (1.0 - tail))
}
