//! Seismic figures, as they are reported. Frequencies are per year.

use crate::analysis::ratio::Ratio;
use serde::Serialize;

/// A result in one bin of the hazard curve.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct SeismicBin {
    /// The bin's ground acceleration.
    pub acceleration: f64,
    /// How often an earthquake in the bin occurs.
    pub hazard_frequency: f64,
    /// The probability given one, with every component at its median capacity.
    pub probability: f64,
    /// The same, averaged over the uncertainty of the capacities.
    pub mean_probability: f64,
    /// The hazard's frequency times the probability.
    pub frequency: f64,
    /// The hazard's frequency times the mean probability.
    pub mean_frequency: f64,
    /// What the cut sets make of the probability, in a comparison.
    #[serde(flatten)]
    pub by_cut_sets: Option<ByCutSets>,
}

/// What the cut sets make of a seismic figure.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct ByCutSets {
    /// By the rare-event sum.
    pub rare_event: f64,
    /// By the min-cut upper bound.
    pub mcub: f64,
    /// The min-cut upper bound over the exact value.
    pub ratio: Ratio,
}

/// A point of a result's fragility curve.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct FragilityPoint {
    /// The ground acceleration.
    pub acceleration: f64,
    /// The probability there, with every component at its median capacity.
    pub probability: f64,
    /// The same, averaged over the uncertainty of the capacities.
    pub mean_probability: f64,
}

/// A result against ground acceleration, and over the hazard curve.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Seismic {
    /// The sum of the bins' frequencies, if the model has a hazard curve.
    pub frequency: Option<f64>,
    /// The sum of their mean frequencies, likewise.
    pub mean_frequency: Option<f64>,
    /// What the cut sets make of the frequency, in a comparison.
    #[serde(flatten)]
    pub by_cut_sets: Option<ByCutSets>,
    /// Where the probability reaches 5% with every capacity at its 95% confidence value, if it
    /// ever does.
    pub hclpf: Option<f64>,
    /// Where the mean curve reaches 1%, if it ever does.
    pub hclpf_of_mean_curve: Option<f64>,
    /// Where the mean curve reaches 50%, if it ever does.
    pub median_capacity: Option<f64>,
    /// A row for each bin of the hazard curve.
    pub bins: Vec<SeismicBin>,
    /// Points at even steps of the acceleration, from 0.
    pub fragility: Vec<FragilityPoint>,
}
