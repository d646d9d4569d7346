//! One row of any analysis, as it is written.

use crate::study::results::{
    Answer, Assessment, Comparison, CutSets, Importance, ImportanceBounds, Reduction, Seismic,
    SetImportance, TimeComparison, Timeline, TimelineBounds, Uncertainty, UncertaintyBounds,
};
use crate::study::{Analyzed, CheckedSets, Compared, OverTime, Sampled};
use serde::Serialize;

/// One result, with whatever was asked about it.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Entry {
    #[serde(flatten)]
    pub answer: Answer,
    #[serde(flatten)]
    pub importance: Option<Importance>,
    #[serde(flatten)]
    pub importance_bounds: Option<ImportanceBounds>,
    /// Its file, where several models were solved one by one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<String>,
    /// Importance from cut sets, for a value that is only bounded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub approximate_importance: Option<SetImportance>,
    /// The minimal cut sets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cut_sets: Option<CutSets>,
    /// The cut sets in terms of modules.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub modular_cut_sets: Option<CutSets>,
    /// The prime implicants.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prime_implicants: Option<CutSets>,
    /// The minimal path sets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path_sets: Option<CutSets>,
    /// From `compare`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub comparison: Option<Comparison>,
    /// From `compare`, for events that change with time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_comparison: Option<TimeComparison>,
    /// From `timeline`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub timeline: Option<Timeline>,
    /// From `timeline`, for a value that has only an enclosure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub timeline_bounds: Option<TimelineBounds>,
    /// From `uncertainty`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uncertainty: Option<Uncertainty>,
    /// From `uncertainty`, for a value that has only an enclosure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uncertainty_bounds: Option<UncertaintyBounds>,
    /// For a model with fragilities or a hazard curve.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seismic: Option<Seismic>,
    /// From `assess`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assessment: Option<Assessment>,
    /// From `reduce`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reduction: Option<Reduction>,
    /// Its top in the report's fault trees.
    #[serde(skip)]
    pub shape: Option<usize>,
}

impl Entry {
    pub fn new(answer: Answer) -> Self {
        Self {
            answer,
            importance: None,
            importance_bounds: None,
            timeline_bounds: None,
            uncertainty_bounds: None,
            model: None,
            approximate_importance: None,
            cut_sets: None,
            modular_cut_sets: None,
            prime_implicants: None,
            path_sets: None,
            comparison: None,
            time_comparison: None,
            timeline: None,
            uncertainty: None,
            seismic: None,
            assessment: None,
            reduction: None,
            shape: None,
        }
    }

    /// Each family that it can have, under its key.
    pub fn families(&self) -> [(&'static str, Option<&CutSets>); 4] {
        [
            ("cut_sets", self.cut_sets.as_ref()),
            ("modular_cut_sets", self.modular_cut_sets.as_ref()),
            ("prime_implicants", self.prime_implicants.as_ref()),
            ("path_sets", self.path_sets.as_ref()),
        ]
    }
}

/// What an analysis adds to a value.
pub trait Details {
    fn fill(self, entry: &mut Entry);
}

impl Details for Analyzed {
    fn fill(self, entry: &mut Entry) {
        entry.importance = self.importance;
        entry.importance_bounds = self.importance_bounds;
        entry.approximate_importance = self.approximate_importance;
        entry.cut_sets = self.cut_sets;
        entry.modular_cut_sets = self.modular_cut_sets;
        entry.prime_implicants = self.prime_implicants;
        entry.path_sets = self.path_sets;
        entry.seismic = self.seismic;
    }
}

impl Details for Compared {
    fn fill(self, entry: &mut Entry) {
        entry.comparison = self.comparison;
        entry.cut_sets = self.cut_sets;
        entry.importance = self.importance;
        entry.approximate_importance = self.approximate_importance;
        entry.time_comparison = self.time_comparison;
        entry.seismic = self.seismic;
    }
}

impl Details for CheckedSets {
    fn fill(self, entry: &mut Entry) {
        entry.cut_sets = self.cut_sets;
    }
}

impl Details for OverTime {
    fn fill(self, entry: &mut Entry) {
        entry.timeline = self.timeline;
        entry.timeline_bounds = self.bounds;
    }
}

impl Details for Sampled {
    fn fill(self, entry: &mut Entry) {
        entry.uncertainty = self.uncertainty;
        entry.uncertainty_bounds = self.bounds;
    }
}

impl Details for Assessment {
    fn fill(self, entry: &mut Entry) {
        entry.assessment = Some(self);
    }
}

impl Details for Reduction {
    fn fill(self, entry: &mut Entry) {
        entry.reduction = Some(self);
    }
}
