//! Component models: how likely a component is to be down, and how often it fails and is repaired.

use super::exposure::{exposure, mean_failed_within};
use super::lifetime::{MOST_PHASES, erlang, lognormal, weibull};
use super::periodic::{FixedRepair, RandomRepair};
use super::smooth_test::{SmoothForm, SmoothTest};
use super::{Breakpoint, Dimension, State, normal_cdf};

/// What a sampled argument that must be above 0 is raised to.
const LEAST_POSITIVE: f64 = 1e-300;

/// A model of a component. [`Law::arguments`] lists what each takes.
///
/// An infinite time stands for the steady state.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Law {
    /// A constant failure rate, and no repair.
    Exponential,
    /// Gamma, lambda and mu: a failure on demand, a failure rate and a repair rate.
    Glm,
    /// A failure rate that is a power of the age, and no repair.
    Weibull,
    /// A number of phases that each end at one rate, and no repair.
    Erlang,
    /// A lifetime whose logarithm is normal, and no repair.
    LognormalLife,
    /// MEF's periodic test, with exponentially distributed repair.
    PeriodicTest,
    /// A periodic test with a repair of fixed length: PL-MODT's class 4.
    Tested,
    /// The same component, by PL-MODT's approximation.
    Smooth(SmoothForm),
    /// The average over a test interval.
    Standby,
    /// Rate times duration.
    Product,
    /// Failure in an earthquake, with a lognormal capacity.
    Fragility,
}

/// What an argument of a law may be.
#[derive(Clone, Copy, PartialEq)]
enum Range {
    Any,
    NotNegative,
    Positive,
    Probability,
    /// A whole number from 1 to [`MOST_PHASES`].
    Phases,
}

/// What a law asks of one of its arguments.
#[derive(Clone, Copy)]
pub struct Argument {
    pub name: &'static str,
    pub dimension: Dimension,
    range: Range,
}

impl Argument {
    /// What is wrong with this value of it, if anything.
    fn objection(&self, value: f64) -> Option<String> {
        let name = self.name;
        if value.is_nan() {
            return Some(format!("the {name} is not a number"));
        }

        match self.range {
            Range::NotNegative if value < 0.0 => {
                Some(format!("the {name} is negative ({value:e})"))
            }
            Range::Positive if value <= 0.0 => {
                Some(format!("the {name} must be above 0, not {value}"))
            }
            Range::Probability if !(0.0..=1.0).contains(&value) => {
                Some(format!("the {name} must be between 0 and 1, not {value}"))
            }
            Range::Phases if value != nearest_phases(value) => Some(format!(
                "the {name} must be a whole number from 1 to {MOST_PHASES}, not {value}"
            )),
            _ => None,
        }
    }
}

fn nearest_phases(value: f64) -> f64 {
    value.round().clamp(1.0, MOST_PHASES)
}

const fn rate(name: &'static str) -> Argument {
    Argument {
        name,
        dimension: Dimension::Rate,
        range: Range::NotNegative,
    }
}

const fn time(name: &'static str, range: Range) -> Argument {
    Argument {
        name,
        dimension: Dimension::Time,
        range,
    }
}

const fn plain(name: &'static str, range: Range) -> Argument {
    Argument {
        name,
        dimension: Dimension::Pure,
        range,
    }
}

const RATE: Argument = rate("failure rate");
const REPAIR_RATE: Argument = rate("repair rate");
const TIME: Argument = time("time", Range::NotNegative);
const INTERVAL: Argument = time("test interval", Range::Positive);
const FIRST_TEST: Argument = time("time of the first test", Range::NotNegative);
const TEST_DURATION: Argument = time("test duration", Range::NotNegative);

const GLM: &[Argument] = &[
    plain("probability of failure on demand", Range::Probability),
    RATE,
    REPAIR_RATE,
    TIME,
];
const WEIBULL: &[Argument] = &[
    time("scale", Range::Positive),
    plain("shape", Range::Positive),
    time("time shift", Range::Any),
    TIME,
];
const ERLANG: &[Argument] = &[RATE, plain("number of phases", Range::Phases), TIME];
const LOGNORMAL_LIFE: &[Argument] = &[
    time("median life", Range::Positive),
    plain("standard deviation of the logarithm", Range::Positive),
    TIME,
];
const FULL_PERIODIC_TEST: &[Argument] = &[
    RATE,
    rate("failure rate under test"),
    REPAIR_RATE,
    INTERVAL,
    FIRST_TEST,
    plain("probability of failure due to the test", Range::Probability),
    TEST_DURATION,
    plain("availability under test", Range::Probability),
    plain("test coverage", Range::Probability),
    plain("probability of a bad restart", Range::Probability),
    TIME,
];
const TESTED: &[Argument] = &[
    RATE,
    INTERVAL,
    FIRST_TEST,
    TEST_DURATION,
    time("repair time", Range::NotNegative),
    plain("override unavailability", Range::Probability),
    TIME,
];
const PRODUCT: &[Argument] = &[RATE, time("duration", Range::NotNegative)];
const FRAGILITY: &[Argument] = &[
    plain("median capacity", Range::Positive),
    plain("randomness", Range::NotNegative),
    plain("uncertainty", Range::NotNegative),
    plain("acceleration", Range::NotNegative),
];

/// The arguments by which a law takes a component out of service for its tests.
pub struct Outage {
    /// The position of the test's duration.
    pub duration: usize,
    /// The position of the argument that says whether it is out, and its value if it is not.
    pub switch: usize,
    pub in_service: f64,
}

/// The test duration and the override unavailability in [`TESTED`].
const TESTED_OUTAGE: Outage = Outage {
    duration: 3,
    switch: 5,
    in_service: 0.0,
};
/// The test duration and the availability under test in [`FULL_PERIODIC_TEST`].
const PERIODIC_TEST_OUTAGE: Outage = Outage {
    duration: 6,
    switch: 7,
    in_service: 1.0,
};

impl Law {
    pub const ALL: [Self; 12] = [
        Self::Exponential,
        Self::Glm,
        Self::Weibull,
        Self::Erlang,
        Self::LognormalLife,
        Self::PeriodicTest,
        Self::Tested,
        Self::Smooth(SmoothForm::Derived),
        Self::Smooth(SmoothForm::Programmed),
        Self::Standby,
        Self::Product,
        Self::Fragility,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Exponential => "exponential",
            Self::Glm => "glm",
            Self::Weibull => "weibull",
            Self::Erlang => "erlang",
            Self::LognormalLife => "lognormal-life",
            Self::PeriodicTest => "periodic-test",
            Self::Tested => "tested",
            Self::Smooth(SmoothForm::Derived) => "tested-smooth",
            Self::Smooth(SmoothForm::Programmed) => "tested-pl-modt",
            Self::Standby => "standby",
            Self::Product => "rate-times-duration",
            Self::Fragility => "fragility",
        }
    }

    /// Its arguments. The count chooses among the forms of MEF's periodic test.
    pub fn arguments(self, count: usize) -> &'static [Argument] {
        match (self, count) {
            (Self::Exponential, _) => &[RATE, TIME],
            (Self::Glm, _) => GLM,
            (Self::Weibull, _) => WEIBULL,
            (Self::Erlang, _) => ERLANG,
            (Self::LognormalLife, _) => LOGNORMAL_LIFE,
            (Self::PeriodicTest, 4) => &[RATE, INTERVAL, FIRST_TEST, TIME],
            (Self::PeriodicTest, 5) => &[RATE, REPAIR_RATE, INTERVAL, FIRST_TEST, TIME],
            (Self::PeriodicTest, _) => FULL_PERIODIC_TEST,
            (Self::Tested | Self::Smooth(_), _) => TESTED,
            (Self::Standby, _) => &[RATE, INTERVAL],
            (Self::Product, _) => PRODUCT,
            (Self::Fragility, _) => FRAGILITY,
        }
    }

    /// Whether it can take so many arguments.
    pub fn accepts(self, count: usize) -> bool {
        self.arguments(count).len() == count
    }

    /// Whether its last argument is its clock.
    pub fn is_timed(self) -> bool {
        !matches!(self, Self::Standby | Self::Product | Self::Fragility)
    }

    /// Whether a component that has failed stays so, whatever the arguments.
    pub fn is_unrepaired(self) -> bool {
        matches!(
            self,
            Self::Exponential | Self::Weibull | Self::Erlang | Self::LognormalLife
        )
    }

    pub fn is_periodic(self) -> bool {
        matches!(self, Self::Tested | Self::Smooth(_) | Self::PeriodicTest)
    }

    /// How it takes a component out of service, if with so many arguments it can.
    pub fn outage(self, count: usize) -> Option<Outage> {
        match self {
            Self::Tested | Self::Smooth(_) => Some(TESTED_OUTAGE),
            Self::PeriodicTest if count == FULL_PERIODIC_TEST.len() => Some(PERIODIC_TEST_OUTAGE),
            _ => None,
        }
    }

    /// What is wrong with these arguments, if anything.
    pub fn objection(self, values: &[f64]) -> Option<String> {
        for (argument, value) in self.arguments(values.len()).iter().zip(values) {
            if let Some(objection) = argument.objection(*value) {
                return Some(objection);
            }
        }

        match self {
            Self::Tested => FixedRepair::new(values).objection(),
            Self::Smooth(form) => FixedRepair::new(values)
                .objection()
                .or_else(|| SmoothTest::new(form, values).objection()),
            Self::PeriodicTest => RandomRepair::new(values).objection(),
            _ => None,
        }
    }

    /// Moves sampled arguments to the nearest legal value, and says whether any had to move.
    pub fn clamp(self, values: &mut [f64]) -> bool {
        let mut has_moved = false;
        for (argument, value) in self.arguments(values.len()).iter().zip(values) {
            let legal = match argument.range {
                Range::Any => *value,
                Range::NotNegative => value.max(0.0),
                Range::Positive => value.max(LEAST_POSITIVE),
                Range::Probability => value.clamp(0.0, 1.0),
                Range::Phases => nearest_phases(*value),
            };
            has_moved |= legal != *value;
            *value = legal;
        }
        has_moved
    }

    /// The state for legal arguments. A fragility is taken at its median capacity.
    pub fn state(self, values: &[f64]) -> State {
        let state = self.unrounded_state(values);
        // The chances of several ways to be down can pass 1 by rounding.
        if self.is_timed() && state.value > 1.0 {
            State {
                value: 1.0,
                ..state
            }
        } else {
            state
        }
    }

    /// The state as its formula gives it, which can be a little above 1.
    fn unrounded_state(self, values: &[f64]) -> State {
        match (self, values) {
            (Self::Exponential, &[rate, time]) => State::ageing(exposure(rate, time), rate),
            (Self::Glm, &[failed_at_start, rate, repair_rate, time]) => {
                repairable(failed_at_start, rate, repair_rate, time)
            }
            (Self::Weibull, &[scale, shape, shift, time]) => weibull(scale, shape, time - shift),
            (Self::Erlang, &[rate, phases, time]) if !phases.is_nan() => {
                erlang(rate, nearest_phases(phases) as u32, time)
            }
            (Self::LognormalLife, &[median, sigma, time]) => lognormal(median, sigma, time),
            (Self::PeriodicTest, &[.., time]) => RandomRepair::new(values).state(time),
            (Self::Tested, &[.., time]) => FixedRepair::new(values).state(time),
            (Self::Smooth(form), &[.., time]) => SmoothTest::new(form, values).state(time),
            (Self::Standby, &[rate, interval]) => {
                State::cycling(mean_failed_within(rate, interval), rate)
            }
            (Self::Product, &[rate, duration]) => State::cycling(rate * duration, rate),
            (Self::Fragility, &[median, randomness, _, acceleration]) => {
                fragility(median, randomness, acceleration)
            }
            // Readers accept no other number of arguments.
            _ => State::constant(f64::NAN),
        }
    }

    /// The times on its own clock at which the state jumps or turns a corner, in no order.
    pub fn breakpoints(self, values: &[f64]) -> Vec<Breakpoint> {
        match (self, values) {
            (Self::Weibull, &[_, _, shift, _]) => vec![Breakpoint {
                first: shift,
                period: None,
            }],
            (Self::PeriodicTest, _) => RandomRepair::new(values).breakpoints(),
            (Self::Tested, _) => FixedRepair::new(values).breakpoints(),
            (Self::Smooth(form), _) => SmoothTest::new(form, values).breakpoints(),
            _ => Vec::new(),
        }
    }

    /// The fastest rate at which the state settles, which tells a quadrature how closely to look.
    pub fn pace(self, values: &[f64]) -> f64 {
        match (self, values) {
            (Self::Weibull, &[scale, shape, ..]) => return shape.max(1.0) / scale,
            (Self::Smooth(form), _) => return SmoothTest::new(form, values).pace(),
            // A wide distribution has its mode far below its median.
            (Self::LognormalLife, &[median, sigma, _]) => {
                return sigma.recip().max((sigma * sigma).exp()) / median;
            }
            _ => {}
        }

        let arguments = self.arguments(values.len()).iter().zip(values);
        arguments
            .filter(|(argument, _)| argument.dimension == Dimension::Rate)
            .map(|(_, rate)| rate)
            .sum()
    }
}

/// The chance that an acceleration exceeds a lognormal capacity.
fn fragility(median: f64, randomness: f64, acceleration: f64) -> State {
    let margin = (acceleration / median).ln();
    // At the median the chance is one half, even if there is no randomness to divide by.
    let deviations = if margin == 0.0 {
        0.0
    } else {
        margin / randomness
    };
    State {
        complement: normal_cdf(-deviations),
        ..State::constant(normal_cdf(deviations))
    }
}

/// A component that moves from its first state towards the balance of failures and repairs.
fn repairable(failed_at_start: f64, rate: f64, repair_rate: f64, time: f64) -> State {
    let pace = rate + repair_rate;
    if pace == 0.0 {
        return State::constant(failed_at_start);
    }

    let settling = State::ageing(exposure(pace, time), 0.0);
    let value = rate / pace * settling.value + failed_at_start * settling.complement;
    let complement =
        repair_rate / pace * settling.value + (1.0 - failed_at_start) * settling.complement;
    State {
        value,
        complement,
        rise: rate * complement,
        fall: repair_rate * value,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(found: f64, expected: f64) {
        assert!(
            (found - expected).abs() <= 1e-13 * expected.abs(),
            "found {found:e}, expected {expected:e}"
        );
    }

    #[test]
    fn a_repairable_component_settles_where_failures_and_repairs_balance() {
        let state = Law::Glm.state(&[0.0, 1e-3, 0.1, f64::INFINITY]);
        assert_close(state.value, 1e-3 / 0.101);
        assert_close(state.rise, state.fall);
    }

    #[test]
    fn an_averaged_component_fails_once_for_each_test_that_finds_it_failed() {
        let state = Law::Standby.state(&[1e-3, 720.0]);
        assert_close(state.rise, -(-0.72f64).exp_m1() / 720.0);
    }

    #[test]
    fn the_positions_of_an_outage_are_those_of_its_arguments() {
        for (arguments, outage, switch) in [
            (TESTED, TESTED_OUTAGE, "override unavailability"),
            (
                FULL_PERIODIC_TEST,
                PERIODIC_TEST_OUTAGE,
                "availability under test",
            ),
        ] {
            assert_eq!(arguments[outage.duration].name, TEST_DURATION.name);
            assert_eq!(arguments[outage.switch].name, switch);
        }
    }

    #[test]
    fn a_weibull_of_shape_one_is_exponential() {
        assert_close(
            Law::Weibull.state(&[500.0, 1.0, 20.0, 120.0]).value,
            -(-0.2f64).exp_m1(),
        );
    }
}
