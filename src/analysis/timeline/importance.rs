//! Importance over an interval, and at each reported time.

use super::Point;
use crate::analysis::interval_measures::{PartialRates, SetFacts};
use crate::analysis::lanes::{Lanes, WIDTH};
use crate::analysis::quadrature::{self, Panel};
use crate::analysis::system::System;
use crate::analysis::{Ratio, descending};
use crate::error::{Error, Result};
use crate::logic::VariableId;
use crate::model::{ElementId, Expr, Function, Law};
use serde::Serialize;
use std::collections::BTreeMap;

/// Vector operations that the enabler and cut-set measures may take.
const MOST_WORK: f64 = 2e10;
const MOST_CELLS: usize = 5_000_000;

#[derive(Debug, Clone, Serialize)]
pub struct EventPoint {
    pub time: f64,
    pub probability: f64,
    pub birnbaum: f64,
    pub criticality: Ratio,
}

#[derive(Debug, Clone, Serialize)]
pub struct EventShare {
    pub event: String,
    /// Barlow-Proschan: the share of the failures that it triggers.
    pub initiator: Ratio,
    /// The share of the failures that happen while it is present.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub enabler: Option<Ratio>,
    /// At the end of the mission, for an event that is not repaired.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upgrading: Option<Ratio>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub points: Vec<EventPoint>,
}

#[derive(Debug, Clone, Serialize)]
pub struct SetShare {
    pub events: Vec<String>,
    /// Barlow-Proschan: the share of the failures in which it is completed.
    pub initiator: Ratio,
    pub mean_time_to_occurrence: Ratio,
}

type Shares = (Vec<EventShare>, Vec<SetShare>);

/// The target's events, each with its variables. An event has one for each phase.
pub fn events(system: &System) -> BTreeMap<ElementId, Vec<usize>> {
    let case = system.case;
    let mut events: BTreeMap<_, Vec<usize>> =
        case.events(system.target, &case.values).into_iter().map(|event| (event.0, Vec::new())).collect();
    for (index, variable) in case.problem.variables.iter().enumerate() {
        events.entry(variable.element).and_modify(|variables| variables.push(index));
    }
    events
}

pub fn names(system: &System, set: &[VariableId]) -> Vec<String> {
    let case = system.case;
    let mut names: Vec<String> = set
        .iter()
        .map(|variable| case.model.elements.name(case.problem.variables[variable.index()].element).into())
        .collect();
    names.sort_unstable();
    names
}

/// The elasticity of the top's probability to an unrepaired event's hazard.
pub fn upgrading(birnbaum: f64, down: f64, up: f64, top: f64) -> Ratio {
    let hazard = if down < 0.5 { -(-down).ln_1p() } else { -up.ln() };
    Ratio::share(if up == 0.0 { 0.0 } else { birnbaum * up * hazard }, top)
}

/// `hours` is the time over which `rates` and `failures` were gathered.
fn shares(system: &System, facts: Option<&SetFacts>, rates: &PartialRates<f64>, failures: f64, hours: f64) -> Shares {
    let share = |rates: &[f64], variables: &[usize]| {
        Ratio::share(variables.iter().map(|variable| rates[*variable]).sum(), failures)
    };
    let event = |(id, variables): (ElementId, Vec<usize>)| EventShare {
        event: system.case.model.elements.name(id).into(),
        initiator: share(&rates.initiator, &variables),
        enabler: facts.map(|_| share(&rates.enabler, &variables)),
        upgrading: None,
        points: Vec::new(),
    };
    let set = |(set, rate): (&Vec<VariableId>, &f64)| SetShare {
        events: names(system, set),
        initiator: Ratio::share(*rate, failures),
        mean_time_to_occurrence: Ratio::share(hours, *rate),
    };
    let mut sets: Vec<SetShare> = facts.iter().flat_map(|facts| &facts.sets).zip(&rates.sets).map(set).collect();
    sets.sort_by(|a, b| (descending(a.initiator.0), &a.events).cmp(&(descending(b.initiator.0), &b.events)));
    (events(system).into_iter().map(event).collect(), sets)
}

fn ranked((mut events, sets): Shares) -> Shares {
    let rank = |row: &EventShare| {
        let last = row.points.last().map_or(0.0, |point| point.criticality.0);
        (descending(row.initiator.0), descending(row.enabler.map_or(0.0, |share| share.0)), descending(last))
    };
    events.sort_by(|a, b| (rank(a), &a.event).cmp(&(rank(b), &b.event)));
    (events, sets)
}

pub fn in_steady_state(system: &System, facts: Option<&SetFacts>, rate: f64) -> Result<Shares> {
    let none = SetFacts::default();
    let rates = system.at_times(&[f64::INFINITY], |batch, room| {
        PartialRates::new(system, facts.unwrap_or(&none), batch, room).map(|lanes| lanes.0[0])
    })?;
    Ok(ranked(shares(system, facts, &rates[0], rate, 1.0)))
}

pub fn over_mission(
    system: &System,
    facts: Option<&SetFacts>,
    panels: &[Panel],
    failures: f64,
    points: &[Point],
) -> Result<Shares> {
    let (case, none) = (system.case, SetFacts::default());
    let is_affordable = |facts: &&SetFacts| {
        case.budget().is_timed || (facts.evaluations() * panels.len()) as f64 * system.cost() as f64 <= MOST_WORK
    };
    if facts.is_some_and(|facts| !is_affordable(&facts)) {
        case.warn(format!("no enabler or cut-set importance over the mission for `{}`: it is too costly; --time-limit allows more work", system.target.name));
    }
    let facts = facts.filter(is_affordable);
    let mut total: Option<PartialRates<f64>> = None;
    for panels in panels.chunks(64) {
        let times = quadrature::times(panels.iter().map(|panel| (panel.from, panel.to)));
        let rates =
            system.at_times(&times, |batch, room| PartialRates::new(system, facts.unwrap_or(&none), batch, room))?;
        let integrals = rates
            .iter()
            .zip(panels)
            .map(|(rates, panel)| rates.map(|lanes| quadrature::integral(panel.from, panel.to, lanes)));
        total = total.into_iter().chain(integrals).reduce(PartialRates::plus);
    }
    let horizon = case.request.conditions.time;
    let Some((mut rows, sets)) = total.map(|total| shares(system, facts, &total, failures, horizon)) else {
        return Ok(Shares::default());
    };
    if rows.len() * points.len() > MOST_CELLS {
        return Err(Error::usage(format!(
            "importance of {} events at {} times is too much to report; lower --steps",
            rows.len(),
            points.len()
        )));
    }
    let events = events(system);
    let times: Vec<f64> = points.iter().map(|point| point.time).chain([horizon]).collect();
    let batches = system.at_times(&times, |batch, room| {
        let mut birnbaums = vec![Lanes::ZERO; batch.variables.len()];
        let top = system
            .instant(batch, &batch.variables, room, &mut |variable, critical| {
                birnbaums[variable.index()] += critical.birnbaum()
            })
            .down;
        let of_event = |variables: &Vec<usize>| {
            (
                batch.variables[variables[0]],
                variables.iter().fold(Lanes::ZERO, |sum, variable| sum + birnbaums[*variable]),
            )
        };
        (top, events.values().map(of_event).collect::<Vec<_>>())
    })?;
    for (position, (row, id)) in rows.iter_mut().zip(events.keys()).enumerate() {
        for (index, time) in times.iter().enumerate() {
            let ((top, all), lane) = (&batches[index / WIDTH], index % WIDTH);
            let (top, down, up, birnbaum) =
                (top.0[lane], all[position].0.yes.0[lane], all[position].0.no.0[lane], all[position].1.0[lane]);
            let is_unrepaired = || {
                matches!(
                    case.model.basic_event(*id).map(|event| &event.value),
                    Some(Expr::Call(Function::Law(Law::Exponential | Law::Weibull), _))
                )
            };
            if index < points.len() {
                row.points.push(EventPoint {
                    time: *time,
                    probability: down,
                    birnbaum,
                    criticality: Ratio::share(down * birnbaum, top),
                });
            } else if is_unrepaired() {
                row.upgrading = Some(upgrading(birnbaum, down, up, top));
            }
        }
    }
    Ok(ranked((rows, sets)))
}
