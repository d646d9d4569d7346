//! Importance against the top's probability, when only the ratios of the failure rates are known and nothing is repaired.

use super::importance::{events, names, upgrading};
use crate::analysis::interval_measures::SetFacts;
use crate::analysis::lanes::{Lanes, Workspace};
use crate::analysis::system::{Batch, System};
use crate::analysis::{Ratio, descending};
use crate::diagram::Chance;
use crate::error::{Error, Result};
use crate::model::{Expr, Function, Law, Program, bisect};
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub struct HazardEvent {
    pub event: String,
    pub probability: f64,
    pub birnbaum: f64,
    pub criticality: Ratio,
    /// `None` for an event with a fixed probability.
    pub upgrading: Option<Ratio>,
}

#[derive(Debug, Clone, Serialize)]
pub struct HazardSet {
    pub events: Vec<String>,
    pub fussell_vesely: f64,
}

#[derive(Debug, Clone, Serialize)]
pub struct HazardPoint {
    pub probability: f64,
    /// The common cumulative hazard. If the rates are true ones, it is the time at which the top reaches this probability.
    pub hazard: f64,
    pub importance: Vec<HazardEvent>,
    pub cut_sets: Vec<HazardSet>,
}

pub fn points(
    system: &System,
    facts: Option<&SetFacts>,
    is_coherent: bool,
    probabilities: &[f64],
) -> Result<Vec<HazardPoint>> {
    let (case, name) = (system.case, &system.target.name);
    if probabilities.is_empty() {
        return Ok(Vec::new());
    } else if !is_coherent {
        return Err(Error::usage(format!("--top-probability needs a tree without negation, and `{name}` has some")));
    }
    let events = events(system);
    let mut program = Program::new(case.request.conditions);
    let mut rates = vec![None; case.problem.variables.len()];
    for (id, variable) in
        events.iter().flat_map(|(id, variables)| variables.iter().map(move |variable| (*id, *variable)))
    {
        match case.model.basic_event(id).map(|event| &event.value) {
            Some(Expr::Call(Function::Law(Law::Exponential), arguments)) if arguments[1] == Expr::Time => {
                rates[variable] = Some(program.point_value(&case.model, &arguments[0]));
            }
            _ if case.inputs.varies_with_time(variable) => {
                let event = case.model.elements.name(id);
                return Err(Error::usage(format!(
                    "--top-probability needs events that are constant or have a rate and no repair; `{event}` is neither"
                )));
            }
            _ => {}
        }
    }
    let mut room = Workspace::default();
    let batch_at = |hazard: f64| {
        let mut batch = Batch::new(case);
        batch.set(0, &case.values);
        for (chances, rate) in batch.variables.iter_mut().zip(&rates) {
            rate.iter().for_each(|rate| {
                chances.set(0, Chance { yes: -(-rate * hazard).exp_m1(), no: (-rate * hazard).exp() })
            });
        }
        batch
    };
    let mut point = |probability: f64| {
        let mut is_past = |log_hazard: f64| {
            let batch = batch_at(log_hazard.exp());
            system.down(&batch, &batch.variables, &mut room).0[0] >= probability
        };
        if is_past(-600.0) || !is_past(600.0) {
            return Err(Error::usage(format!("`{name}` has the probability {probability:e} at no hazard")));
        }
        let hazard = bisect(-600.0, 600.0, is_past).exp();
        let (batch, mut birnbaums) = (batch_at(hazard), vec![Lanes::ZERO; rates.len()]);
        system.instant(&batch, &batch.variables, &mut room, &mut |variable, critical| {
            birnbaums[variable.index()] += critical.birnbaum()
        });
        let down = |variable: usize| batch.variables[variable].yes.0[0];
        let rows = events.iter().map(|(id, variables)| {
            let (first, birnbaum) = (variables[0], variables.iter().map(|variable| birnbaums[*variable].0[0]).sum());
            HazardEvent {
                event: case.model.elements.name(*id).into(),
                probability: down(first),
                birnbaum,
                criticality: Ratio(down(first) * birnbaum / probability),
                upgrading: rates[first]
                    .map(|_| upgrading(birnbaum, down(first), batch.variables[first].no.0[0], probability)),
            }
        });
        let mut importance: Vec<HazardEvent> = rows.collect();
        importance.sort_by_key(|row| descending(row.upgrading.map_or(f64::NAN, |value| value.0)));
        let sets = facts.iter().flat_map(|facts| &facts.sets).map(|set| HazardSet {
            events: names(system, set),
            fussell_vesely: system.scale(&batch, 0).0[0]
                * set.iter().map(|variable| down(variable.index())).product::<f64>()
                / probability,
        });
        let mut cut_sets: Vec<HazardSet> = sets.collect();
        cut_sets.sort_by_key(|set| descending(set.fussell_vesely));
        Ok(HazardPoint { probability, hazard, importance, cut_sets })
    };
    probabilities.iter().map(|probability| point(*probability)).collect()
}
