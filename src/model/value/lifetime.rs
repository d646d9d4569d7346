//! Components that age and are not repaired, by the distribution of their lifetimes.

use super::exposure::exposure;
use super::{State, normal_cdf};
use std::f64::consts::TAU;

/// With more phases, the products in [`poisson`] could overflow.
pub const MOST_PHASES: f64 = 1000.0;

/// A component so many hours after it began to wear. Before that it cannot fail.
pub fn weibull(scale: f64, shape: f64, hours: f64) -> State {
    let age = hours / scale;
    let hazard_rate = if age < 0.0 {
        0.0
    } else {
        shape / scale * age.powf(shape - 1.0)
    };
    State::ageing(age.max(0.0).powf(shape), hazard_rate)
}

/// A component that has failed once it has gone through all its phases, each at the same rate.
///
/// The number of phases that are over is a Poisson variable. Only its smaller tail is summed, from
/// the largest term outwards, so nothing cancels.
pub fn erlang(rate: f64, phases: u32, hours: f64) -> State {
    let mean = exposure(rate, hours);
    if mean == f64::INFINITY {
        return State::constant(1.0);
    }

    let in_last_phase = poisson(mean, phases - 1);
    let mut term = in_last_phase;
    let state = if mean < f64::from(phases) {
        let mut failed = 0.0;
        for count in phases.. {
            term *= mean / f64::from(count);
            if failed + term == failed {
                break;
            }
            failed += term;
        }
        State::constant(failed)
    } else {
        let mut working = term;
        for count in (1..phases).rev() {
            term *= f64::from(count) / mean;
            working += term;
        }
        State {
            complement: working,
            ..State::constant(1.0 - working)
        }
    };

    State {
        rise: rate * in_last_phase,
        ..state
    }
}

/// The chance that a Poisson variable with this mean takes this value.
fn poisson(mean: f64, count: u32) -> f64 {
    if count == 0 {
        return (-mean).exp();
    }
    // Each factor takes its share of the exponential, which alone would underflow.
    let share = mean * (-mean / f64::from(count)).exp();
    (1..=count).map(|step| share / f64::from(step)).product()
}

/// A component whose lifetime has a normal logarithm, with the standard deviation `sigma`.
pub fn lognormal(median: f64, sigma: f64, hours: f64) -> State {
    if hours <= 0.0 {
        return State::constant(0.0);
    }

    let deviations = (hours / median).ln() / sigma;
    let density = (-0.5 * deviations * deviations).exp() / TAU.sqrt();
    State {
        value: normal_cdf(deviations),
        complement: normal_cdf(-deviations),
        rise: density / sigma / hours,
        fall: 0.0,
    }
}

#[cfg(test)]
mod tests {
    // Expected values with many digits are from mpmath, at 60 digits.

    use super::*;
    use crate::model::value::special::assert_close;

    #[test]
    fn an_erlang_lifetime_keeps_its_digits_in_both_tails() {
        assert_close(erlang(1e-9, 3, 1.0).value, 1.66666666541667e-28);
        assert_close(erlang(1.0, 3, 100.0).complement, 1.89761075536823e-40);
        assert_close(erlang(1.0, 1000, 900.0).value, 5.49902265711783e-4);
        assert_close(erlang(1.0, 1000, 1000.0).value, 5.04205244180216e-1);
        assert_close(erlang(1.0, 1000, 1500.0).complement, 2.20469861138900e-43);
    }

    #[test]
    fn an_erlang_lifetime_of_one_phase_is_exponential() {
        for hours in [0.0f64, 1e-3, 2.0, 50.0] {
            let state = erlang(0.5, 1, hours);
            assert_close(state.value, -(-0.5 * hours).exp_m1());
            assert_close(state.rise, 0.5 * (-0.5 * hours).exp());
        }
    }

    #[test]
    fn a_lognormal_lifetime_has_its_distribution_and_density() {
        let state = lognormal(1000.0, 0.5, 100.0);
        assert_close(state.value, 2.06064339597172e-6);
        assert_close(state.rise, 1.98047732991836e-7);
    }

    #[test]
    fn a_lifetime_has_not_ended_at_the_start_and_has_in_the_steady_state() {
        for (hours, value) in [(0.0, 0.0), (f64::INFINITY, 1.0)] {
            assert_eq!(erlang(1e-3, 4, hours), State::constant(value));
            assert_eq!(lognormal(1e3, 2.0, hours), State::constant(value));
        }
        assert_eq!(erlang(0.0, 4, f64::INFINITY), State::constant(0.0));
    }
}
