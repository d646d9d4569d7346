//! Which of the ways in which a top can come about have a frequency.

use crate::analysis::system::System;
use crate::error::Warnings;
use crate::logic::{Origin, VariableId};
use crate::model::Traits;
use crate::strings::listed;

const MOVING_WEIGHTS: &str = "factors and conditions that change with time";
const COSTLY_NEGATION: &str = "part of what events do that act both ways, which needs the diagram";
const COSTLY_TESTS: &str = "tests, whose outages are too costly to count";

/// How far the failures of a system can be counted.
pub struct Counting {
    /// No event under the top can initiate.
    pub is_enabling_only: bool,
    /// What can bring the top about, and is not counted.
    pub uncounted: Vec<String>,
    /// The count through all events, enablers too, leaves out no way for the top to come about.
    pub sees_every_onset: bool,
}

impl Counting {
    /// Finds what is left out, and warns of it. `has_onsets` says whether the jumps were counted.
    pub fn new(system: &System, has_onsets: bool, warnings: &mut Warnings) -> Self {
        let System { case, target, .. } = system;
        let support = case.problem.support(target);
        let mut warn = |what: &str| {
            warnings.add(format!(
                "the failure frequency of `{}` leaves out {what}; it gets no integrity level for \
                 high demand",
                target.name
            ));
        };

        let mut uncounted = with_fixed_exposure(system, &support);
        if !uncounted.is_empty() {
            warn(&format!(
                "{}: an event with a rate and a fixed exposure has no frequency (if it fails only \
                 on demand, give it `role: enabler`)",
                listed(uncounted.iter().map(String::as_str))
            ));
        }

        let tied = moving_and_tied(system, &support);
        if !tied.is_empty() {
            warn(&format!(
                "{}: the failures of exclusive events, and of causes under evidence, are not counted",
                listed(tied.iter().map(String::as_str))
            ));
        }
        let has_moving_ties = !tied.is_empty();
        uncounted.extend(tied);

        if let Some(start) = case.problem.sole_initiator(target)
            && matches!(start.origin, Origin::FaultTree(_))
        {
            let name = &start.name;
            warn(&format!(
                "`{name}`: the timeline is that of the gate given this initiator"
            ));
            uncounted.push(name.clone());
        }

        let has_moving_weight = system.has_moving_weight();
        if has_moving_weight {
            warn(MOVING_WEIGHTS);
            uncounted.push(MOVING_WEIGHTS.into());
        }
        if !has_onsets {
            warn(COSTLY_TESTS);
            uncounted.push(COSTLY_TESTS.into());
        }
        let mut structures = system.structures.iter();
        let has_both_ways = structures.all(|structure| structure.tells_failures_from_repairs());
        if !has_both_ways {
            warn(COSTLY_NEGATION);
            uncounted.push(COSTLY_NEGATION.into());
        }

        let has_initiator = support.iter().any(|variable| system.initiates[*variable]);
        let hides_enabler = |variable: &VariableId| {
            case.inputs
                .traits_of(*variable)
                .contains(Traits::HIDDEN_ENABLER)
        };
        Self {
            is_enabling_only: uncounted.is_empty() && !has_initiator,
            sees_every_onset: has_onsets
                && has_both_ways
                && !has_moving_weight
                && !has_moving_ties
                && !support.iter().any(hides_enabler),
            uncounted,
        }
    }
}

/// The sorted names of the events that have a rate, but do not move with the time of the mission.
fn with_fixed_exposure(system: &System, variables: &[VariableId]) -> Vec<String> {
    let case = system.case;
    let mut names: Vec<String> = Vec::new();
    for &variable in variables {
        let id = case.problem.variables[variable].element;
        let is_fixed = case
            .inputs
            .traits_of(variable)
            .contains(Traits::FIXED_EXPOSURE);
        if is_fixed
            && case
                .model
                .basic_event(id)
                .is_some_and(|event| !event.is_enabler)
        {
            names.push(case.model.elements.name(id).into());
        }
    }
    names.sort_unstable();
    names.dedup();
    names
}

/// The sorted names of the tied events that move, and of the events whose values rest on such.
fn moving_and_tied(system: &System, variables: &[VariableId]) -> Vec<String> {
    let case = system.case;
    let mut names: Vec<String> = Vec::new();
    for &variable in variables {
        let traits = case.inputs.traits_of(variable);
        let is_tied = case.inputs.dependence.is_tied(variable);
        if (is_tied && traits.contains(Traits::MOVING)) || traits.contains(Traits::HIDDEN_TIE) {
            let id = case.problem.variables[variable].element;
            names.push(case.model.elements.name(id).into());
        }
    }
    names.sort_unstable();
    names.dedup();
    names
}
