//! Importance against the top's probability, when only the ratios of the failure rates are known
//! and nothing is repaired.

use super::importance::names;
use super::interval_measures::SetFacts;
use super::results::{HazardEvent, HazardPoint, HazardSet};
use crate::analysis::evaluate::lanes::Workspace;
use crate::analysis::ratio::{Ratio, descending};
use crate::analysis::system::{Batch, System};
use crate::error::{Error, OptionName, Result};
use crate::logic::VariableId;
use crate::model::{Traits, bisect};
use crate::numbers::Chance;

/// The hazard is sought between `exp(-this)` and `exp(this)`.
const LOG_REACH: f64 = 600.0;

/// The ranking at each of some probabilities of the top.
pub fn points(
    system: &System,
    facts: Option<&SetFacts>,
    probabilities: &[f64],
) -> Result<Vec<HazardPoint>> {
    if probabilities.is_empty() {
        return Ok(Vec::new());
    }
    if system.case.has_tied_events(system.target) {
        return Err(refusal(
            "exclusive events, and causes under evidence, are neither",
        ));
    }
    if !system.case.problem.is_coherent(system.target) {
        let name = &system.target.name;
        return Err(Error::option(
            OptionName::TopProbabilities,
            format!("proportional hazards need a tree without negation, and `{name}` has some"),
        ));
    }

    let hazards = Hazards::new(system)?;
    probabilities
        .iter()
        .map(|probability| hazards.point(*probability, facts))
        .collect()
}

fn refusal(reason: &str) -> Error {
    let need = "proportional hazards need events that are constant or have a rate and no repair";
    Error::option(OptionName::TopProbabilities, format!("{need}; {reason}"))
}

/// A system whose events age together.
struct Hazards<'s> {
    system: &'s System<'s>,
    /// For each variable that is not constant, its hazard for each unit of the common one.
    rates: Vec<Option<f64>>,
}

impl<'s> Hazards<'s> {
    fn new(system: &'s System<'s>) -> Result<Self> {
        let case = system.case;
        let inputs = &case.inputs;
        if system.has_moving_weight() {
            let name = &system.target.name;
            return Err(refusal(&format!(
                "`{name}` has a factor or a condition that changes with time"
            )));
        }

        let mut rates = vec![None; case.problem.variables.len()];
        for event in &system.events {
            for &variable in &event.variables {
                if !inputs.traits_of(variable).contains(Traits::TIME) {
                    continue;
                }
                rates[variable] = inputs.program.constant_hazard(inputs.slot_of(variable));
                if rates[variable].is_none() {
                    let name = case.model.elements.name(event.id);
                    return Err(refusal(&format!("`{name}` is neither")));
                }
            }
        }
        Ok(Self { system, rates })
    }

    /// A batch whose first lane is at this hazard.
    fn batch(&self, hazard: f64) -> Batch {
        let mut batch = Batch::new(self.system.case);
        batch.set(0, &self.system.case.values);
        for (chances, rate) in batch.variables.iter_mut().zip(&self.rates) {
            if let Some(rate) = rate {
                chances.set(
                    0,
                    Chance {
                        yes: -(-rate * hazard).exp_m1(),
                        no: (-rate * hazard).exp(),
                    },
                );
            }
        }
        batch
    }

    /// The common hazard at which the top has this probability.
    fn hazard_for(&self, probability: f64, workspace: &mut Workspace) -> Result<f64> {
        let mut is_past = |log_hazard: f64| {
            let batch = self.batch(log_hazard.exp());
            self.system
                .down(&batch, &batch.variables, workspace)
                .first()
                >= probability
        };
        if is_past(-LOG_REACH) || !is_past(LOG_REACH) {
            let name = &self.system.target.name;
            return Err(Error::usage(format!(
                "`{name}` has the probability {probability:e} at no hazard"
            )));
        }
        Ok(bisect(-LOG_REACH, LOG_REACH, is_past).exp())
    }

    fn point(&self, probability: f64, facts: Option<&SetFacts>) -> Result<HazardPoint> {
        let system = self.system;
        let mut workspace = Workspace::default();
        let hazard = self.hazard_for(probability, &mut workspace)?;
        let batch = self.batch(hazard);
        let snapshot = system.snapshot(&batch, &system.sensitivity(&batch, &mut workspace), 0);

        let rows = system
            .events
            .iter()
            .zip(&snapshot.events)
            .map(|(event, effect)| HazardEvent {
                event: system.case.model.elements.name(event.id).into(),
                probability: effect.probability,
                birnbaum: effect.birnbaum,
                criticality: Ratio(effect.contribution / probability),
                upgrading: self.rates[event.variables[0]]
                    .map(|_| Ratio::share(effect.upgrading, probability)),
            });
        let mut importance: Vec<HazardEvent> = rows.collect();
        importance.sort_by_key(|row| descending(row.upgrading.map_or(f64::NAN, |value| value.0)));

        let share = |set: &Vec<VariableId>| {
            let product: f64 = set
                .iter()
                .map(|variable| batch.variables[*variable].yes.first())
                .product();
            HazardSet {
                events: names(system, set),
                fussell_vesely: system.scale(&batch, 0).first() * product / probability,
            }
        };
        let mut cut_sets: Vec<HazardSet> = facts
            .iter()
            .flat_map(|facts| &facts.sets)
            .map(share)
            .collect();
        cut_sets.sort_by_key(|set| descending(set.fussell_vesely));

        Ok(HazardPoint {
            probability,
            hazard,
            importance,
            cut_sets,
        })
    }
}
