//! The uncertainty of a result, as it is reported.

use super::sampling::Sampling;
use super::statistics::{Distribution, Spread};
use crate::analysis::ratio::{Between, Ratio};
use serde::Serialize;

/// What was sampled.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Quantity {
    /// The probability of a result that follows no initiator.
    Probability,
    /// Its frequency, per year.
    Frequency,
    /// Its frequency over the whole hazard curve, per year.
    SeismicFrequency,
}

/// An event's part in the uncertainty of a result, and the spread of its importance.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct EventUncertainty {
    /// The event's name.
    pub event: String,
    /// That of its probability.
    pub standard_deviation: f64,
    /// The event's standard deviation times its Birnbaum importance.
    pub uncertainty_importance: f64,
    /// The square of that, over the result's variance.
    pub variance_share: Ratio,
    /// Its Birnbaum importance over the trials.
    pub birnbaum: Spread,
    /// Its criticality over the trials.
    pub criticality: Spread,
    /// Its risk achievement worth over the trials.
    pub raw: Spread,
}

/// The distribution of one result.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Uncertainty {
    /// What was sampled.
    pub of: Quantity,
    /// How it was sampled.
    #[serde(flatten)]
    pub sampling: Sampling,
    /// Its value with every distribution at its mean.
    pub point_value: f64,
    /// What the trials gave.
    #[serde(flatten)]
    pub distribution: Distribution,
    /// Trials in which a value was outside its legal range, and was moved to the nearest end of it.
    pub clamped_trials: usize,
    /// The number of trials that the spread of importance rests on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub importance_trials: Option<usize>,
    /// A row for each event, if importance was asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub importance: Vec<EventUncertainty>,
}

/// Guaranteed bounds on a percentile of the trials.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct PercentileBounds {
    /// Which one it is, from 0 to 100.
    pub percent: f64,
    /// On its value.
    pub value: Between,
}

/// Guaranteed bounds on what the same trials would give if each were solved exactly.
///
/// The error of sampling comes on top of them.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct UncertaintyBounds {
    /// What was sampled.
    pub of: Quantity,
    /// How it was sampled.
    #[serde(flatten)]
    pub sampling: Sampling,
    /// On the mean of the trials.
    pub mean: Between,
    /// The larger of the standard errors of those two bounds.
    pub standard_error: f64,
    /// On the percentiles that were asked for.
    pub percentiles: Vec<PercentileBounds>,
    /// Trials in which a value was outside its legal range, and was moved to the nearest end of it.
    pub clamped_trials: usize,
}
