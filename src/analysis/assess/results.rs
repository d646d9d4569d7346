//! An assessment, as it is reported.

use crate::analysis::ratio::Ratio;
use crate::analysis::uncertainty::statistics::{Distribution, Spread};
use crate::model::HOURS_PER_YEAR;
use serde::Serialize;

/// What a condition adds to the chance of the outcome while it lasts.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Condition {
    /// How long it lasts, in hours.
    pub duration: f64,
    /// The probability of the outcome in that time, in the base case.
    pub base_probability: f64,
    /// The same in the changed case.
    pub conditional_probability: f64,
    /// The latter less the former.
    pub increase: f64,
}

impl Condition {
    /// A condition that takes a frequency per year from `base` to `changed` for so many hours.
    pub(super) fn new(base: f64, changed: f64, hours: f64) -> Self {
        let years = hours / HOURS_PER_YEAR;
        let at_least_once = |frequency: f64| -(-frequency * years).exp_m1();
        Self {
            duration: hours,
            base_probability: at_least_once(base),
            conditional_probability: at_least_once(changed),
            // As a product, it keeps its digits where the two are close.
            increase: (-base * years).exp() * at_least_once(changed - base),
        }
    }
}

/// A cut set whose value changes.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Driver {
    /// The names of its failed events, sorted.
    pub events: Vec<String>,
    /// Those of its success events.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub negated: Vec<String>,
    /// The sequence that it belongs to, if the result is a total.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sequence: Option<String>,
    /// Its value in the base case. It is 0 if the set is no minimal cut set there.
    pub base: f64,
    /// The same in the changed case.
    pub changed: f64,
    /// The latter less the former.
    pub difference: f64,
}

/// Distributions from trials in which both cases get the same random numbers.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Paired {
    /// That of the base case.
    pub base: Spread,
    /// That of the changed case.
    pub changed: Spread,
    /// That of their difference within each trial.
    pub difference: Distribution,
    /// For a condition with a duration, that of the outcome's probability in the base case.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub base_probability: Option<Spread>,
    /// The same in the changed case.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conditional_probability: Option<Spread>,
    /// That of the difference between those two.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub increase: Option<Distribution>,
}

/// The result at one value of a sweep.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct SweepPoint {
    /// The value of what is swept.
    pub value: f64,
    /// The frequency if there is one, and else the probability, unless it is only bounded.
    pub result: Option<f64>,
    /// A lower bound on it, equal to it if it is exact.
    pub lower: f64,
    /// An upper bound on it, likewise.
    pub upper: f64,
}

/// One result of a changed case against that of the base case.
///
/// Each figure is of the frequency if there is one, and else of the probability.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Assessment {
    /// The name of the changed case.
    pub case: String,
    /// The value in the base case, if it is exact.
    pub base: Option<f64>,
    /// The value in the changed case, if it is exact.
    pub changed: Option<f64>,
    /// The latter less the former, if both are exact.
    pub difference: Option<f64>,
    /// A lower bound on the difference.
    pub difference_lower: f64,
    /// An upper bound on the difference.
    pub difference_upper: f64,
    /// The changed value over the base value, if both are exact.
    pub ratio: Option<Ratio>,
    /// Whether the base case's diagram served for the changed one.
    pub diagram_reused: bool,
    /// The probability of the outcome, given that the chosen initiator has occurred.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conditional_probability: Option<f64>,
    /// The figures for a change that lasts for a given time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub condition: Option<Condition>,
    /// The cut sets that change most.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cut_sets: Option<Vec<Driver>>,
    /// The distributions, if sampling was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uncertainty: Option<Paired>,
    /// A point for each value of a sweep.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sweep: Vec<SweepPoint>,
}
