//! A comparison, as it is reported.

use crate::analysis::importance::from_sets::Basis;
use crate::analysis::ratio::Ratio;
use serde::Serialize;

/// On which side of the exact value an approximation is guaranteed to lie.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Bound {
    /// It is never too low.
    Upper,
    /// It is never too high.
    Lower,
    /// Nothing is guaranteed for this tree.
    None,
}

/// What one method makes of the cut sets.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Approximation {
    /// Its name, such as `rare-event`, `mcub` or `inclusion-exclusion-2`.
    pub method: String,
    /// Its value, unless it was skipped.
    pub value: Option<f64>,
    /// Its value less the exact one, over the exact one, if both are known.
    pub relative_error: Option<Ratio>,
    /// What it is guaranteed to be for this tree.
    pub bound: Bound,
    /// Why it has no value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skipped: Option<String>,
}

/// What the cut sets above one cut-off give.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct SweepRow {
    /// A power of ten.
    pub cutoff: f64,
    /// The number of sets, in decimal digits.
    pub count: String,
    /// The sum of their probabilities.
    pub rare_event: f64,
    /// Their min-cut upper bound.
    pub mcub: f64,
    /// That of the min-cut upper bound, if the exact value is known.
    pub relative_error: Option<Ratio>,
}

/// An event's exact importance beside that from cut sets.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct ImportanceRow {
    /// The event's name.
    pub event: String,
    /// Its place by exact criticality, from 1. Equal values share a place.
    pub rank: usize,
    /// Its place by the cut sets. An event that is in no kept set has none.
    pub cut_set_rank: Option<usize>,
    /// Its exact criticality.
    pub criticality: Ratio,
    /// Its criticality by the cut sets.
    pub cut_set_criticality: Ratio,
    /// The value of the sets that hold it, over that of all.
    pub cut_set_fussell_vesely: Ratio,
    /// Its exact Birnbaum importance.
    pub birnbaum: f64,
    /// Its Birnbaum importance by the cut sets.
    pub cut_set_birnbaum: f64,
    /// Its exact risk achievement worth.
    pub raw: Ratio,
    /// Its risk achievement worth by the cut sets.
    pub cut_set_raw: Ratio,
    /// Its exact risk reduction worth.
    pub rrw: Ratio,
    /// Its risk reduction worth by the cut sets.
    pub cut_set_rrw: Ratio,
}

/// How far the cut-set approximations of one result are from its exact value.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Comparison {
    /// Whether the gates are free of negation.
    pub coherent: bool,
    /// The min-cut upper bound of the kept sets, as a frequency where there is one.
    pub conventional: f64,
    /// That over the exact value, if it is known.
    pub ratio: Option<Ratio>,
    /// A row for each method.
    pub approximations: Vec<Approximation>,
    /// A row for each cut-off, from the highest down.
    pub sweep: Vec<SweepRow>,
    /// How the sets were quantified for their importance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub importance_basis: Option<Basis>,
    /// A row for each event, if importance was asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub importance: Vec<ImportanceRow>,
}
