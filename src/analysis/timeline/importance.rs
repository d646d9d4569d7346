//! Importance over an interval, and at each reported time.

use super::Point;
use super::jumps::{self, Onset};
use crate::analysis::case::Event;
use crate::analysis::evaluate::lanes::Workspace;
use crate::analysis::ratio::{Ratio, descending};
use crate::analysis::system::System;
use crate::analysis::timeline::interval_measures::{PartialRates, SetFacts};
use crate::analysis::timeline::quadrature::{self, Panel};
use crate::error::{Error, OptionName, Result, Warnings};
use crate::logic::VariableId;
use crate::model::{Expr, Function, Law};
use schemars::JsonSchema;
use serde::Serialize;

/// Vector operations that the enabler and cut-set measures may take.
const MOST_WORK: f64 = 2e10;
/// Events times reported times.
const MOST_CELLS: usize = 5_000_000;
/// Panels are worked on so many at a time, since each leaves a rate for every variable.
const PANELS_AT_ONCE: usize = 64;

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct EventPoint {
    pub time: f64,
    pub probability: f64,
    pub birnbaum: f64,
    pub criticality: Ratio,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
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

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct SetShare {
    pub events: Vec<String>,
    /// Barlow-Proschan: the share of the failures in which it is completed.
    pub initiator: Ratio,
    pub mean_time_to_occurrence: Ratio,
}

#[derive(Default)]
pub struct Shares {
    pub events: Vec<EventShare>,
    pub sets: Vec<SetShare>,
}

/// Where the failures of a mission come from.
pub struct Failures<'a> {
    pub panels: &'a [Panel],
    pub onsets: &'a [Onset],
    pub expected: f64,
}

/// The names of the events of a set, in order.
pub fn names(system: &System, set: &[VariableId]) -> Vec<String> {
    let case = system.case;
    let name = |variable: &VariableId| {
        case.model
            .elements
            .name(case.problem.variables[variable.index()].element)
            .into()
    };
    let mut names: Vec<String> = set.iter().map(name).collect();
    names.sort_unstable();
    names
}

impl Shares {
    /// `hours` is the time over which `rates` and `failures` were gathered.
    fn new(
        system: &System,
        facts: Option<&SetFacts>,
        rates: &PartialRates<f64>,
        failures: f64,
        hours: f64,
    ) -> Self {
        let share = |rates: &[f64], event: &Event| {
            Ratio::share(
                event
                    .variables
                    .iter()
                    .map(|variable| rates[*variable])
                    .sum(),
                failures,
            )
        };
        let events = system.events.iter().map(|event| EventShare {
            event: system.case.model.elements.name(event.id).into(),
            initiator: share(&rates.initiator, event),
            enabler: facts.map(|_| share(&rates.enabler, event)),
            upgrading: None,
            points: Vec::new(),
        });

        let sets = facts
            .iter()
            .flat_map(|facts| &facts.sets)
            .zip(&rates.sets)
            .map(|(set, rate)| SetShare {
                events: names(system, set),
                initiator: Ratio::share(*rate, failures),
                mean_time_to_occurrence: Ratio::share(hours, *rate),
            });
        Self {
            events: events.collect(),
            sets: sets.collect(),
        }
    }

    fn ranked(mut self) -> Self {
        let rank = |row: &EventShare| {
            let enabler = row.enabler.map_or(0.0, |share| share.0);
            let last_criticality = row.points.last().map_or(0.0, |point| point.criticality.0);
            [row.initiator.0, enabler, last_criticality].map(descending)
        };
        self.events
            .sort_by(|a, b| (rank(a), &a.event).cmp(&(rank(b), &b.event)));
        self.sets.sort_by(|a, b| {
            (descending(a.initiator.0), &a.events).cmp(&(descending(b.initiator.0), &b.events))
        });
        self
    }
}

pub fn in_steady_state(system: &System, facts: Option<&SetFacts>, rate: f64) -> Result<Shares> {
    let none = SetFacts::default();
    let rates = system.at_times(&[f64::INFINITY], |batch, room| {
        PartialRates::new(system, facts.unwrap_or(&none), batch, room).map(|lanes| lanes.first())
    })?;
    Ok(Shares::new(system, facts, &rates[0], rate, 1.0).ranked())
}

pub fn over_mission(
    system: &System,
    facts: Option<&SetFacts>,
    failures: &Failures,
    points: &[Point],
    warnings: &mut Warnings,
) -> Result<Shares> {
    let facts = facts.filter(|facts| is_affordable(system, facts, failures, warnings));
    let none = SetFacts::default();
    let Some(rates) = integrated_rates(system, facts.unwrap_or(&none), failures)? else {
        return Ok(Shares::default());
    };

    let horizon = system.case.request.conditions.time;
    let mut shares = Shares::new(system, facts, &rates, failures.expected, horizon);
    add_points(system, &mut shares.events, points)?;
    add_upgrading(system, &mut shares.events)?;
    Ok(shares.ranked())
}

/// Whether the measures that need cut sets fit the budget. If not, it warns.
fn is_affordable(
    system: &System,
    facts: &SetFacts,
    failures: &Failures,
    warnings: &mut Warnings,
) -> bool {
    let evaluations = facts.evaluations() * (failures.panels.len() + failures.onsets.len());
    let fits = system.budget.is_timed || evaluations as f64 * system.cost() as f64 <= MOST_WORK;
    if !fits {
        warnings.add(format!(
            "no enabler or cut-set importance over the mission for `{}`: it is too costly; --time-limit allows more work",
            system.target.name
        ));
    }
    fits
}

fn integrated_rates(
    system: &System,
    facts: &SetFacts,
    failures: &Failures,
) -> Result<Option<PartialRates<f64>>> {
    let mut total: Option<PartialRates<f64>> = None;
    let mut add = |part: PartialRates<f64>| {
        total = Some(match total.take() {
            Some(sum) => sum.plus(part),
            None => part,
        });
    };

    for panels in failures.panels.chunks(PANELS_AT_ONCE) {
        let times = quadrature::times(panels.iter().map(|panel| (panel.from, panel.to)));
        let rates = system.at_times(&times, |batch, room| {
            PartialRates::new(system, facts, batch, room)
        })?;
        for (rates, panel) in rates.iter().zip(panels) {
            add(rates.map(|lanes| quadrature::integral(panel.from, panel.to, lanes)));
        }
    }

    let mut room = Workspace::default();
    for onset in failures.onsets.iter().filter(|onset| onset.counted > 0.0) {
        let Some(batch) = jumps::halfway(system, onset)? else {
            continue;
        };
        let parts = PartialRates::new(system, facts, &batch, &mut room);
        let whole: f64 = parts.initiator.iter().map(|lanes| lanes.first()).sum();
        if whole > 0.0 {
            add(parts.map(|lanes| lanes.first() * onset.counted / whole));
        }
    }
    Ok(total)
}

fn add_points(system: &System, rows: &mut [EventShare], points: &[Point]) -> Result<()> {
    if rows.len() * points.len() > MOST_CELLS {
        return Err(Error::option(
            OptionName::Times,
            format!(
                "importance of {} events at {} times is too much to report",
                rows.len(),
                points.len()
            ),
        ));
    }

    let times: Vec<f64> = points.iter().map(|point| point.time).collect();
    for (snapshot, time) in system.snapshots(&times)?.into_iter().zip(times) {
        for (row, event) in rows.iter_mut().zip(&snapshot.events) {
            row.points.push(EventPoint {
                time,
                probability: event.probability,
                birnbaum: event.birnbaum,
                criticality: Ratio::share(event.contribution, snapshot.top),
            });
        }
    }
    Ok(())
}

fn add_upgrading(system: &System, rows: &mut [EventShare]) -> Result<()> {
    let case = system.case;
    let is_unrepaired = |event: &Event| {
        let value = case
            .model
            .basic_event(event.id)
            .map(|event| case.model.behind_parameters(&event.value));
        matches!(
            value,
            Some(Expr::Call(
                Function::Law(Law::Exponential | Law::Weibull),
                _
            ))
        )
    };

    for snapshot in system.snapshots(&[case.request.conditions.time])? {
        for ((row, effect), event) in rows.iter_mut().zip(&snapshot.events).zip(&system.events) {
            row.upgrading =
                is_unrepaired(event).then(|| Ratio::share(effect.upgrading, snapshot.top));
        }
    }
    Ok(())
}
