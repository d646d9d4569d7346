//! Importance against the top's probability, when only the ratios of the failure rates are known and nothing is repaired.

use super::importance::names;
use crate::analysis::evaluate::lanes::Workspace;
use crate::analysis::ratio::{Ratio, descending};
use crate::analysis::system::{Batch, System};
use crate::analysis::timeline::interval_measures::SetFacts;
use crate::diagram::Chance;
use crate::error::{Error, OptionName, Result};
use crate::logic::VariableId;
use crate::model::{Traits, bisect};
use schemars::JsonSchema;
use serde::Serialize;

/// The hazard is sought between `exp(-this)` and `exp(this)`.
const LOG_REACH: f64 = 600.0;

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct HazardEvent {
    pub event: String,
    pub probability: f64,
    pub birnbaum: f64,
    pub criticality: Ratio,
    /// `None` for an event with a fixed probability.
    pub upgrading: Option<Ratio>,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct HazardSet {
    pub events: Vec<String>,
    pub fussell_vesely: f64,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct HazardPoint {
    pub probability: f64,
    /// The common cumulative hazard. If the rates are true ones, it is the time at which the top reaches this probability.
    pub hazard: f64,
    pub importance: Vec<HazardEvent>,
    pub cut_sets: Vec<HazardSet>,
}

/// The ranking at each of some probabilities of the top.
pub fn points(
    system: &System,
    facts: Option<&SetFacts>,
    is_coherent: bool,
    probabilities: &[f64],
) -> Result<Vec<HazardPoint>> {
    if probabilities.is_empty() {
        return Ok(Vec::new());
    }
    if !is_coherent {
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

struct Hazards<'s> {
    system: &'s System<'s>,
    /// For each variable that is not constant, its hazard for each unit of the common one.
    rates: Vec<Option<f64>>,
}

impl<'s> Hazards<'s> {
    fn new(system: &'s System<'s>) -> Result<Self> {
        let (case, inputs) = (system.case, &system.case.inputs);
        let refuse = |what: String| {
            Error::option(
                OptionName::TopProbabilities,
                format!(
                    "proportional hazards need events that are constant or have a rate and no repair; {what}"
                ),
            )
        };
        if system.target.terms.iter().any(|term| {
            inputs
                .program
                .traits(inputs.weight_slot(*term))
                .contains(Traits::TIME)
        }) {
            return Err(refuse(format!(
                "`{}` has a factor or a condition that changes with time",
                system.target.name
            )));
        }

        let mut rates = vec![None; case.problem.variables.len()];
        for event in &system.events {
            for &variable in event
                .variables
                .iter()
                .filter(|variable| inputs.traits_of(**variable).contains(Traits::TIME))
            {
                let rate = inputs.program.constant_hazard(inputs.slot_of(variable));
                rates[variable] = Some(rate.ok_or_else(|| {
                    refuse(format!(
                        "`{}` is neither",
                        case.model.elements.name(event.id)
                    ))
                })?);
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

    fn hazard_for(&self, probability: f64, room: &mut Workspace) -> Result<f64> {
        let mut is_past = |log_hazard: f64| {
            let batch = self.batch(log_hazard.exp());
            self.system.down(&batch, &batch.variables, room).first() >= probability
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
        let mut room = Workspace::default();
        let hazard = self.hazard_for(probability, &mut room)?;
        let batch = self.batch(hazard);
        let snapshot = system.snapshot(&batch, &system.sensitivity(&batch, &mut room), 0);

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
                .map(|variable| batch.variables[variable.index()].yes.first())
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
