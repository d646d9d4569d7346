//! Which of the ways in which a top can come about have a frequency.

use crate::analysis::system::System;
use crate::error::Warnings;
use crate::logic::{Origin, Start, TermId, VariableId};
use crate::model::Traits;
use crate::strings::listed;

/// How far the failures of a system can be counted.
pub struct Counting {
    pub is_enabling_only: bool,
    pub uncounted: Vec<String>,
    /// Whether the count through all events, enablers too, leaves out no way for the top to come about.
    pub sees_every_onset: bool,
}

impl Counting {
    /// Warns of whatever is left out.
    pub fn new(system: &System, has_onsets: bool, warnings: &mut Warnings) -> Self {
        let (case, target) = (system.case, system.target);
        let roots: Vec<_> = target
            .terms
            .iter()
            .map(|term| case.problem.terms[*term].root)
            .collect();
        let support = case.problem.graph.support(&roots);
        let has = |variable: &VariableId, traits: Traits| {
            case.inputs.traits_of(variable.index()).contains(traits)
        };

        let element = |variable: &VariableId| case.problem.variables[variable.index()].element;
        let fixed = support
            .iter()
            .filter(|variable| has(variable, Traits::FIXED_EXPOSURE))
            .map(element);
        let fixed = fixed.filter(|id| {
            case.model
                .basic_event(*id)
                .is_some_and(|event| !event.is_enabler)
        });
        let mut uncounted: Vec<String> = fixed
            .map(|id| case.model.elements.name(id).into())
            .collect();
        uncounted.sort_unstable();
        uncounted.dedup();

        let mut warn = |reason: String| {
            warnings.add(format!(
                "the failure frequency of `{}` leaves out {reason}; it gets no integrity level for high demand",
                target.name
            ));
        };
        if !uncounted.is_empty() {
            warn(format!(
                "{}: an event with a rate and a fixed exposure has no frequency (if it fails only on demand, give it `role: enabler`)",
                listed(uncounted.iter().map(String::as_str))
            ));
        }

        if let Some(Start {
            name,
            origin: Origin::FaultTree(_),
        }) = case.problem.start(target)
        {
            warn(format!(
                "`{name}`: the timeline is that of the gate given this initiator"
            ));
            uncounted.push(name.clone());
        }

        let weight_moves = |term: &TermId| {
            case.inputs
                .program
                .traits(case.inputs.weight_slot(*term))
                .contains(Traits::TIME)
        };
        let has_moving_weight = target.terms.iter().any(weight_moves);
        for (is_left_out, what) in [
            (
                has_moving_weight,
                "factors and conditions that change with time",
            ),
            (!has_onsets, "tests, whose outages are too costly to count"),
        ] {
            if is_left_out {
                warn(what.into());
                uncounted.push(what.into());
            }
        }

        Self {
            is_enabling_only: uncounted.is_empty()
                && !support
                    .iter()
                    .any(|variable| system.initiates[variable.index()]),
            sees_every_onset: has_onsets
                && !has_moving_weight
                && !support
                    .iter()
                    .any(|variable| has(variable, Traits::HIDDEN_ENABLER)),
            uncounted,
        }
    }
}
