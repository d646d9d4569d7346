//! A timeline, as it is reported. Times are in hours, and frequencies are per hour.

use crate::analysis::ratio::Ratio;
use serde::Serialize;

/// The top at one time.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Point {
    /// In hours.
    pub time: f64,
    /// The probability that it holds. At the instant of a test, it is that just before.
    pub probability: f64,
    /// How often it comes about, per hour.
    pub failure_frequency: Ratio,
}

/// The highest point of the curve.
#[derive(Debug, Clone, Copy, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Peak {
    /// The first time at which it is reached, in hours.
    pub time: f64,
    /// Its height.
    pub probability: f64,
}

/// Bounds on the probability of at least one failure during the mission.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Bracket {
    /// The peak of the curve.
    pub lower: f64,
    /// The probability at the start plus the expected failures, or 1 if some cannot be counted.
    pub upper: f64,
}

/// The IEC 61508 band of each figure, from 1 to 4. It is 0 outside all bands.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct IntegrityLevels {
    /// That of the mean probability, PFDavg.
    pub low_demand: u8,
    /// That of the mean failure frequency, PFH. There is none if no event can initiate, or if some
    /// cannot be counted.
    pub high_demand: Option<u8>,
}

/// What the top tends to after a long time.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct SteadyState {
    /// The probability that it holds.
    pub probability: f64,
    /// How often it comes about, per hour.
    pub failure_frequency: f64,
    /// That, given that it does not hold. With the mean duration as its time to repair, one
    /// component could stand for the gate.
    pub equivalent_failure_rate: Ratio,
    /// The mean time from its end to its next occurrence, in hours.
    pub mean_time_to_occurrence: Ratio,
    /// The mean time for which it holds, in hours.
    pub mean_duration: Ratio,
    /// Its occurrences in one mission time.
    pub expected_failures: f64,
    /// The part of each event in them, if importance was asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub importance: Vec<EventShare>,
    /// The part of each listed cut set in them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cut_sets: Vec<SetShare>,
    /// The part of each gate in them, if all measures were asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub gate_importance: Vec<GateShare>,
}

/// One result over the mission.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Timeline {
    /// Its mean probability, PFDavg.
    pub mean: f64,
    /// The mean by trapezoids over the user's own times, as older tools compute it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mesh_mean: Option<f64>,
    /// Its highest probability.
    pub peak: Peak,
    /// Whether no event under it can initiate, so that it has no frequency.
    pub enabling_only: bool,
    /// What can bring the top about but is left out of its failures, which are then too few.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub uncounted: Vec<String>,
    /// How often it comes about during the mission.
    pub expected_failures: f64,
    /// Those of them that come at one instant: with a test, or with the end of one or of a repair.
    pub failures_at_jumps: f64,
    /// The expected failures per hour, PFH.
    pub mean_failure_frequency: f64,
    /// The hours in which it does not hold, for each failure.
    pub mean_time_to_occurrence: Ratio,
    /// The hours in which it holds, for each failure.
    pub mean_duration: Ratio,
    /// Bounds on the probability of any failure. An approximation has none.
    pub unreliability: Option<Bracket>,
    /// Its bands under IEC 61508.
    pub integrity_level: IntegrityLevels,
    /// What it tends to, if there is such a state. With periodic tests there is none.
    pub steady_state: Option<SteadyState>,
    /// Its state at each reported time.
    pub points: Vec<Point>,
    /// The part of each event in its failures, if importance was asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub importance: Vec<EventShare>,
    /// The part of each listed cut set in its failures.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cut_sets: Vec<SetShare>,
    /// The part of each gate in its failures, if all measures were asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub gate_importance: Vec<GateShare>,
    /// Its modules at each reported time, if all measures were asked for and it has a single term.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub module_importance: Vec<ModuleCurve>,
    /// The ranking at each probability of the top that was asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub proportional_hazards: Vec<HazardPoint>,
}

/// An event at one time.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct EventPoint {
    /// In hours.
    pub time: f64,
    /// Its own probability.
    pub probability: f64,
    /// Its Birnbaum importance.
    pub birnbaum: f64,
    /// Its criticality.
    pub criticality: Ratio,
    /// The probability that a minimal cut set with it has occurred, over that of the top. It is
    /// given if all measures were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fussell_vesely: Option<Ratio>,
}

/// A module at one time.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct ModulePoint {
    /// In hours.
    pub time: f64,
    /// The probability that a minimal cut set with one of its events has occurred, over that of
    /// the top.
    pub fussell_vesely: Ratio,
}

/// A gate that shares no event with the rest of the tree, over the mission.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct ModuleCurve {
    /// The gate's name.
    pub gate: String,
    /// Its importance at each reported time.
    pub points: Vec<ModulePoint>,
}

/// A gate's part in the failures of the top.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct GateShare {
    /// The gate's name.
    pub gate: String,
    /// The share of the failures that complete a minimal cut set which makes the gate true.
    pub failure_share: Ratio,
}

/// An event's part in the failures of the top.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct EventShare {
    /// The event's name.
    pub event: String,
    /// Barlow-Proschan importance: the share of the failures that it triggers.
    pub initiator: Ratio,
    /// The share of the failures that happen while it is present.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub enabler: Option<Ratio>,
    /// The relative change of the top for one in the event's cumulative hazard, at the end of the
    /// mission. Only an event that is not repaired has it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upgrading: Option<Ratio>,
    /// Its importance at each reported time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub points: Vec<EventPoint>,
}

/// A cut set's part in the failures of the top.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct SetShare {
    /// The names of its events, sorted.
    pub events: Vec<String>,
    /// Barlow-Proschan importance: the share of the failures in which it is completed.
    pub initiator: Ratio,
    /// The mean time between those failures, in hours.
    pub mean_time_to_occurrence: Ratio,
}

/// An event at one probability of the top, under proportional hazards.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct HazardEvent {
    /// The event's name.
    pub event: String,
    /// Its own probability.
    pub probability: f64,
    /// Its Birnbaum importance.
    pub birnbaum: f64,
    /// Its criticality.
    pub criticality: Ratio,
    /// The relative change of the top for one in its hazard, unless its probability is fixed.
    pub upgrading: Option<Ratio>,
}

/// A cut set at one probability of the top, under proportional hazards.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct HazardSet {
    /// The names of its events, sorted.
    pub events: Vec<String>,
    /// Its probability over that of the top.
    pub fussell_vesely: f64,
}

/// The ranking at one probability of the top, when only the ratios of the rates are known.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct HazardPoint {
    /// That of the top.
    pub probability: f64,
    /// The common cumulative hazard. If the rates are true ones, it is the time at which the top
    /// reaches this probability.
    pub hazard: f64,
    /// The events, by their upgrading function.
    pub importance: Vec<HazardEvent>,
    /// The listed cut sets, most probable first.
    pub cut_sets: Vec<HazardSet>,
}
