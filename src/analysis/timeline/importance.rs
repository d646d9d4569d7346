//! Importance over an interval, and at each reported time.

use super::interval_measures::{PartialRates, SetFacts};
use super::jumps::{self, Onset};
use super::quadrature::Panel;
use super::results::{EventPoint, EventShare, Point, SetShare};
use crate::analysis::case::Event;
use crate::analysis::evaluate::lanes::Workspace;
use crate::analysis::ratio::{Ratio, descending};
use crate::analysis::system::System;
use crate::error::{Error, OptionName, Result, Warnings};
use crate::logic::VariableId;
use crate::model::{Expr, Function};

/// Vector operations that each of the measures that need cut sets may take.
pub const MOST_WORK: f64 = 2e10;
/// Events times reported times.
pub const MOST_CELLS: usize = 5_000_000;
/// Panels are worked on so many at a time, since each leaves a rate for every variable.
pub const PANELS_AT_ONCE: usize = 64;

/// The part of each event and each listed set in the failures of a top.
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
        let event = case.problem.variables[*variable].element;
        case.model.elements.name(event).into()
    };
    let mut names: Vec<String> = set.iter().map(name).collect();
    names.sort_unstable();
    names
}

impl Shares {
    /// The shares of some rates. `hours` is the time over which they and `failures` were gathered.
    fn new(
        system: &System,
        facts: Option<&SetFacts>,
        rates: &PartialRates<f64>,
        failures: f64,
        hours: f64,
    ) -> Self {
        let share = |rates: &[f64], event: &Event| {
            let of_phases = event.variables.iter().map(|variable| rates[*variable]);
            Ratio::share(of_phases.sum(), failures)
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

/// The shares in a steady state in which the top comes about at `rate`.
pub fn in_steady_state(system: &System, facts: Option<&SetFacts>, rate: f64) -> Result<Shares> {
    let none = SetFacts::default();
    let rates = system.at_times(&[f64::INFINITY], |batch, workspace| {
        PartialRates::new(system, facts.unwrap_or(&none), batch, workspace)
            .map(|lanes| lanes.first())
    })?;
    Ok(Shares::new(system, facts, &rates[0], rate, 1.0).ranked())
}

/// The shares over the mission, with the importance of each event at each point.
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

    let mut shares = Shares::new(system, facts, &rates, failures.expected, system.horizon());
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
            "no enabler or cut-set importance over the mission for `{}`: it is too costly; \
             --time-limit allows more work",
            system.target.name
        ));
    }
    fits
}

/// The failures through each event and set, over all panels and onsets, if there are any.
fn integrated_rates(
    system: &System,
    facts: &SetFacts,
    failures: &Failures,
) -> Result<Option<PartialRates<f64>>> {
    let mut total: Option<PartialRates<f64>> = None;
    let mut add = |part: PartialRates<f64>| match &mut total {
        Some(sum) => sum.add(&part),
        None => total = Some(part),
    };

    for panels in failures.panels.chunks(PANELS_AT_ONCE) {
        let times: Vec<f64> = panels.iter().flat_map(|panel| panel.span.times()).collect();
        let rates = system.at_times(&times, |batch, workspace| {
            PartialRates::new(system, facts, batch, workspace)
        })?;
        for (rates, panel) in rates.iter().zip(panels) {
            add(rates.map(|lanes| panel.span.integral(lanes)));
        }
    }

    let mut workspace = Workspace::default();
    for onset in failures.onsets.iter().filter(|onset| onset.counted > 0.0) {
        let Some(batch) = jumps::halfway(system, onset)? else {
            continue;
        };
        let parts = PartialRates::new(system, facts, &batch, &mut workspace);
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
                fussell_vesely: None,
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
        !case.is_tied(event)
            && matches!(value, Some(Expr::Call(Function::Law(law), _)) if law.is_unrepaired())
    };

    for snapshot in system.snapshots(&[system.horizon()])? {
        for ((row, effect), event) in rows.iter_mut().zip(&snapshot.events).zip(&system.events) {
            row.upgrading =
                is_unrepaired(event).then(|| Ratio::share(effect.upgrading, snapshot.top));
        }
    }
    Ok(())
}
