//! Component models: how likely a component is to be down at a time, and how often it fails and is repaired.

use super::periodic::{FixedRepair, RandomRepair};
use super::special::normal_cdf;

/// A value with its complement, each computed directly, and how fast it is pushed up and down per hour.
///
/// For a component these are its unavailability, availability, failure frequency and repair frequency.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct State {
    pub value: f64,
    pub complement: f64,
    pub rise: f64,
    pub fall: f64,
}

impl State {
    pub fn constant(value: f64) -> Self {
        Self { value, complement: 1.0 - value, rise: 0.0, fall: 0.0 }
    }

    /// An unrepaired component with this cumulative hazard and this hazard rate.
    pub fn ageing(hazard: f64, rate: f64) -> Self {
        let complement = (-hazard).exp();
        let rise = if complement == 0.0 { 0.0 } else { rate * complement };
        Self { value: -(-hazard).exp_m1(), complement, rise, fall: 0.0 }
    }
}

/// `rate * time`, where a zero rate stays zero in the steady state.
pub(super) fn exposure(rate: f64, time: f64) -> f64 {
    if rate == 0.0 || time <= 0.0 { 0.0 } else { rate * time }
}

/// The chance of a failure within a time.
pub(super) fn failed_within(rate: f64, time: f64) -> f64 {
    -(-exposure(rate, time)).exp_m1()
}

/// The mean of `failed_within` over a time. The closed form cancels when the exposure is small.
pub(super) fn mean_failed_within(rate: f64, time: f64) -> f64 {
    let x = exposure(rate, time);
    if x > 0.1 {
        return 1.0 + (-x).exp_m1() / x;
    }
    (2..14).rev().fold(0.0, |tail, n| x / f64::from(n) * (1.0 - tail))
}

/// The arguments are listed by [`Law::arguments`]. An infinite time stands for the steady state.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Law {
    Exponential,
    Glm,
    Weibull,
    /// MEF's, with exponentially distributed repair.
    PeriodicTest,
    /// PL-MODT's class 4, with a repair of fixed length.
    Tested,
    /// The average over a test interval.
    Standby,
    /// Rate times duration.
    Product,
    Fragility,
}

/// What an argument of a law may be.
#[derive(Clone, Copy, PartialEq)]
enum Range {
    Any,
    NotNegative,
    Positive,
    Probability,
}

impl Law {
    pub const ALL: [Self; 8] = [
        Self::Exponential,
        Self::Glm,
        Self::Weibull,
        Self::PeriodicTest,
        Self::Tested,
        Self::Standby,
        Self::Product,
        Self::Fragility,
    ];

    pub fn name(self) -> &'static str {
        ["exponential", "glm", "weibull", "periodic-test", "tested", "standby", "rate-times-duration", "fragility"]
            [self as usize]
    }

    fn arguments(self, count: usize) -> &'static [(&'static str, Range)] {
        use Range::*;
        const RATE: (&str, Range) = ("failure rate", NotNegative);
        const REPAIR: (&str, Range) = ("repair rate", NotNegative);
        const TIME: (&str, Range) = ("time", NotNegative);
        const INTERVAL: (&str, Range) = ("test interval", Positive);
        const FIRST: (&str, Range) = ("time of the first test", NotNegative);
        const DURATION: (&str, Range) = ("test duration", NotNegative);
        match (self, count) {
            (Self::Exponential, _) => &[RATE, TIME],
            (Self::Glm, _) => &[("probability of failure on demand", Probability), RATE, REPAIR, TIME],
            (Self::Weibull, _) => &[("scale", Positive), ("shape", Positive), ("time shift", Any), TIME],
            (Self::PeriodicTest, 4) => &[RATE, INTERVAL, FIRST, TIME],
            (Self::PeriodicTest, 5) => &[RATE, REPAIR, INTERVAL, FIRST, TIME],
            (Self::PeriodicTest, _) => &[
                RATE,
                ("failure rate under test", NotNegative),
                REPAIR,
                INTERVAL,
                FIRST,
                ("probability of failure due to the test", Probability),
                DURATION,
                ("availability under test", Probability),
                ("test coverage", Probability),
                ("probability of a bad restart", Probability),
                TIME,
            ],
            (Self::Tested, _) => &[
                RATE,
                INTERVAL,
                FIRST,
                DURATION,
                ("repair time", NotNegative),
                ("override unavailability", Probability),
                TIME,
            ],
            (Self::Standby, _) => &[RATE, INTERVAL],
            (Self::Product, _) => &[RATE, ("duration", NotNegative)],
            (Self::Fragility, _) => &[
                ("median capacity", Positive),
                ("randomness", NotNegative),
                ("uncertainty", NotNegative),
                ("acceleration", NotNegative),
            ],
        }
    }

    pub fn accepts(self, count: usize) -> bool {
        self.arguments(count).len() == count
    }

    /// Whether its last argument is a time.
    pub fn is_timed(self) -> bool {
        !matches!(self, Self::Standby | Self::Product | Self::Fragility)
    }

    /// What is wrong with these arguments, if anything.
    pub fn objection(self, x: &[f64]) -> Option<String> {
        for ((name, range), value) in self.arguments(x.len()).iter().zip(x) {
            match range {
                _ if value.is_nan() => return Some(format!("the {name} is not a number")),
                Range::NotNegative if *value < 0.0 => return Some(format!("the {name} is negative ({value:e})")),
                Range::Positive if *value <= 0.0 => return Some(format!("the {name} must be above 0, not {value}")),
                Range::Probability if !(0.0..=1.0).contains(value) => {
                    return Some(format!("the {name} must be between 0 and 1, not {value}"));
                }
                _ => {}
            }
        }
        match (self, x) {
            (Self::Tested, &[_, interval, _, test, repair, ..]) if test + repair >= interval => Some(format!(
                "the test ({test} h) and the repair ({repair} h) together must be shorter than the test interval ({interval} h)"
            )),
            (Self::PeriodicTest, &[_, _, _, interval, _, _, test, _, _, _, _]) if test > interval => {
                Some(format!("the test ({test} h) is longer than the test interval ({interval} h)"))
            }
            _ => None,
        }
    }

    /// Moves sampled arguments to the nearest legal value, and says whether any had to move.
    pub fn clamp(self, x: &mut [f64]) -> bool {
        let mut moved = false;
        for ((_, range), value) in self.arguments(x.len()).iter().zip(x) {
            let legal = match range {
                Range::Any => *value,
                Range::NotNegative => value.max(0.0),
                Range::Positive => value.max(1e-300),
                Range::Probability => value.clamp(0.0, 1.0),
            };
            moved |= legal != *value;
            *value = legal;
        }
        moved
    }

    /// The state for legal arguments. A fragility is taken at its median capacity.
    pub fn state(self, x: &[f64]) -> State {
        let time = x[x.len() - 1];
        match self {
            Self::Exponential => State::ageing(exposure(x[0], time), x[0]),
            Self::Glm => repairable(x[0], x[1], x[2], time),
            Self::Weibull => {
                let (scale, shape, age) = (x[0], x[1], (time - x[2]) / x[0]);
                let hazard_rate = if age < 0.0 { 0.0 } else { shape / scale * age.powf(shape - 1.0) };
                State::ageing(age.max(0.0).powf(shape), hazard_rate)
            }
            Self::PeriodicTest => RandomRepair::new(x).state(time),
            Self::Tested => FixedRepair::new(x).state(time),
            Self::Standby => State::constant(mean_failed_within(x[0], x[1])),
            Self::Product => State::constant(x[0] * x[1]),
            Self::Fragility => {
                let margin = (x[3] / x[0]).ln();
                let z = if margin == 0.0 { 0.0 } else { margin / x[1] };
                State { value: normal_cdf(z), complement: normal_cdf(-z), rise: 0.0, fall: 0.0 }
            }
        }
    }

    /// The times at which the state jumps or turns a corner, in no order, and the period with which they repeat.
    pub fn breakpoints(self, x: &[f64]) -> (Vec<f64>, Option<f64>) {
        match self {
            Self::Weibull => (vec![x[2]], None),
            Self::PeriodicTest => RandomRepair::new(x).breakpoints(),
            Self::Tested => FixedRepair::new(x).breakpoints(),
            _ => (Vec::new(), None),
        }
    }

    /// The fastest rate at which the state settles, which tells a quadrature how closely to look.
    pub fn pace(self, x: &[f64]) -> f64 {
        match (self, x.len()) {
            (Self::Glm, _) => x[1] + x[2],
            (Self::Weibull, _) => x[1].max(1.0) / x[0],
            (Self::PeriodicTest, 5) => x[0] + x[1],
            (Self::PeriodicTest, 11) => x[0] + x[1] + x[2],
            _ => x[0],
        }
    }
}

fn repairable(failed_at_start: f64, rate: f64, repair_rate: f64, time: f64) -> State {
    let pace = rate + repair_rate;
    if pace == 0.0 {
        return State::constant(failed_at_start);
    }
    let start = State::ageing(exposure(pace, time), 0.0);
    let value = rate / pace * start.value + failed_at_start * start.complement;
    let complement = repair_rate / pace * start.value + (1.0 - failed_at_start) * start.complement;
    State { value, complement, rise: rate * complement, fall: repair_rate * value }
}
