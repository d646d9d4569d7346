//! Importance, as it is reported.

use crate::analysis::ratio::{Between, Ratio};
use serde::Serialize;

/// The measures that one pass over a diagram gives.
///
/// Below, Q is the result, and Q1 and Q0 are the result with the event failed and working.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Measures {
    /// The event's own probability, q. Under an alignment it is the mean over the phases.
    pub probability: f64,
    /// Q1 - Q0. It is negative for an event whose failure helps.
    pub birnbaum: f64,
    /// (Q - Q0) / Q, which many tools call Fussell-Vesely importance.
    pub criticality: Ratio,
    /// The probability of the event, given the top: q Q1 / Q.
    pub diagnostic: Ratio,
    /// Risk achievement worth: Q1 / Q.
    pub raw: Ratio,
    /// Risk reduction worth: Q / Q0.
    pub rrw: Ratio,
    /// Q1 - Q.
    pub raw_difference: f64,
    /// Q - Q0.
    pub rrw_difference: f64,
}

/// The measures that cost more than one pass. Each has no value if its budget ran out.
#[derive(Debug, Clone, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Further {
    /// The probability that a minimal cut set with the event has occurred, over the result.
    pub fussell_vesely: Option<Ratio>,
    /// The number of minimal cut sets that hold the event, in decimal digits.
    pub occurrences: Option<String>,
    /// The share of the result in which the top holds only because the event has failed.
    pub failure_criticality: Option<Ratio>,
    /// The share of the result in which the top holds only because the event works.
    pub repair_criticality: Option<Ratio>,
}

/// The importance of a basic event.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct EventImportance {
    /// The event's name.
    pub event: String,
    /// Its description in the model, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// The measures that are always given.
    #[serde(flatten)]
    pub measures: Measures,
    /// Birnbaum importance with every probability at a half. A sum of several terms has none.
    pub structural: Option<f64>,
    /// The costlier measures, if they were asked for.
    #[serde(flatten)]
    pub further: Option<Further>,
}

/// The importance of a gate that shares no event with the rest of the tree.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct ModuleImportance {
    /// The gate's name.
    pub gate: String,
    /// Its description in the model, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// Its measures, as if it were one event.
    #[serde(flatten)]
    pub measures: Measures,
    /// The probability that a minimal cut set with one of its events has occurred, over the result.
    pub fussell_vesely: Option<Ratio>,
}

/// The importance of any gate, whether or not it shares events with the rest of the tree.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct GateImportance {
    /// The gate's name.
    pub gate: String,
    /// Its description in the model, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// The share of the result in which one of the result's minimal cut sets has occurred that
    /// makes the gate true.
    pub share: Ratio,
}

/// The importance of some events that are all failed together, or all working together.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct GroupImportance {
    /// The group's name.
    pub group: String,
    /// How many of its events are under the result.
    pub events: usize,
    /// The result with all of them failed, less that with all of them working.
    pub birnbaum: f64,
    /// The share of the result that goes if all of them work.
    pub criticality: Ratio,
    /// The result with all of them failed, over the result.
    pub raw: Ratio,
    /// The result, over that with all of them working.
    pub rrw: Ratio,
    /// The probability that a minimal cut set with one of them has occurred, over the result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fussell_vesely: Option<Ratio>,
}

/// What matters to one result. Each list runs from the highest criticality down.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Importance {
    /// Every basic event under the result.
    #[serde(rename = "importance")]
    pub events: Vec<EventImportance>,
    /// Its modules, if all measures were asked for and it has a single term.
    #[serde(rename = "module_importance", skip_serializing_if = "Option::is_none")]
    pub modules: Option<Vec<ModuleImportance>>,
    /// Every gate under it, by its share, if all measures were asked for.
    #[serde(rename = "gate_importance", skip_serializing_if = "Option::is_none")]
    pub gates: Option<Vec<GateImportance>>,
    /// The groups of events, and the common-cause groups, that have an event under it.
    #[serde(rename = "group_importance", skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<GroupImportance>,
}

/// Guaranteed bounds on the importance of a basic event; see [`Measures`].
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct EventBounds {
    /// The event's name.
    pub event: String,
    /// Its description in the model, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// Its own probability.
    pub probability: f64,
    /// On its Birnbaum importance.
    pub birnbaum: Between,
    /// On its criticality.
    pub criticality: Between,
    /// On its probability, given the top.
    pub diagnostic: Between,
    /// On its risk achievement worth.
    pub raw: Between,
    /// On its risk reduction worth.
    pub rrw: Between,
}

/// Guaranteed bounds on the importance of a group; see [`GroupImportance`].
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct GroupBounds {
    /// The group's name.
    pub group: String,
    /// How many of its events are under the result.
    pub events: usize,
    /// On the result with all of them failed, less that with all of them working.
    pub birnbaum: Between,
    /// On the share of the result that goes if all of them work.
    pub criticality: Between,
    /// On the result with all of them failed, over the result.
    pub raw: Between,
    /// On the result, over that with all of them working.
    pub rrw: Between,
}

/// What an enclosure proves about what matters to one result. Each list runs from the highest
/// lower bound on criticality down.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct ImportanceBounds {
    /// Every basic event under the result.
    #[serde(rename = "importance_bounds")]
    pub events: Vec<EventBounds>,
    /// The groups of events, and the common-cause groups, that have an event under it.
    #[serde(
        rename = "group_importance_bounds",
        skip_serializing_if = "Vec::is_empty"
    )]
    pub groups: Vec<GroupBounds>,
}
