//! Each event's part in the uncertainty of a result, and the spread of its importance.

use super::results::EventUncertainty;
use super::samples::Samples;
use super::sampling::BLOCK;
use super::statistics::Spread;
use crate::analysis::case::Event;
use crate::analysis::evaluate::criticality::{ExactStructure, Structure};
use crate::analysis::evaluate::lanes::Workspace;
use crate::analysis::ratio::{Ratio, descending};
use crate::analysis::system::{Batch, Snapshot, System};
use crate::error::Result;
use crate::logic::Target;
use crate::numbers::Lanes;
use rayon::prelude::*;

/// The most trials whose importance is kept for its percentiles.
const MOST_TRIALS: usize = 10_000;
/// The same for trials times events.
const MOST_CELLS: usize = 5_000_000;
/// A spread needs this many.
const FEWEST_TRIALS: usize = 2;

/// The events of one target, by their part in its uncertainty.
pub struct Ranked {
    /// The number of trials that the spreads rest on.
    pub trials: usize,
    pub rows: Vec<EventUncertainty>,
}

/// The importance of an event in one trial.
struct Sampled {
    birnbaum: f64,
    criticality: f64,
    raw: f64,
}

/// Ranks the events of a target whose values have the standard deviation `of_top`.
pub fn rank(samples: &Samples, target: &Target, of_top: f64) -> Result<Ranked> {
    let case = samples.case;
    let mut structures: Vec<Box<dyn Structure>> = Vec::new();
    let functions = case.functions(target);
    for circuit in functions.ok_or_else(|| case.needs_diagram(target, "sampling"))? {
        structures.push(Box::new(ExactStructure::signed(circuit)));
    }
    let system = System::new(case, target, structures, samples.budget);

    let affordable = MOST_TRIALS.min(MOST_CELLS / system.events.len().max(1));
    let wanted = affordable.clamp(FEWEST_TRIALS, samples.sampling.trials);
    let trials = in_trials(samples, &system, wanted)?;

    let mut at_point = Batch::new(case);
    at_point.set(0, &case.values);
    let sensitivity = system.sensitivity(&at_point, &mut Workspace::default());
    let frequency = common_frequency(&system, &at_point).first();

    let row = |(position, event): (usize, &Event)| {
        let mut standard_deviation = 0.0;
        let mut uncertainty_importance = 0.0;
        for (phase, variable) in event.by_phase() {
            let deviation = samples.standard_deviation(variable);
            let birnbaum = sensitivity.birnbaums[variable].first() * frequency;
            standard_deviation += case.problem.share_of(phase) * deviation;
            uncertainty_importance += deviation * birnbaum;
        }

        let spread_of = |measure: fn(&Sampled) -> f64| {
            let values = trials.iter().map(|events| measure(&events[position]));
            Spread::new(&mut values.collect::<Vec<_>>())
        };
        EventUncertainty {
            event: case.model.elements.name(event.id).into(),
            standard_deviation,
            uncertainty_importance,
            variance_share: Ratio::share(uncertainty_importance.powi(2), of_top * of_top),
            birnbaum: spread_of(|sampled| sampled.birnbaum),
            criticality: spread_of(|sampled| sampled.criticality),
            raw: spread_of(|sampled| sampled.raw),
        }
    };
    let mut rows: Vec<_> = system.events.par_iter().enumerate().map(row).collect();
    rows.sort_by_key(|row| descending(row.uncertainty_importance.abs()));
    Ok(Ranked {
        trials: trials.len(),
        rows,
    })
}

/// The measures of each event in each of at least so many trials.
fn in_trials(samples: &Samples, system: &System, wanted: usize) -> Result<Vec<Vec<Sampled>>> {
    let in_block = |workspace: &mut Workspace, block: usize| {
        let mut measured = Vec::new();
        samples.visit_block(block, |trials| {
            let batch = &trials.batches[0];
            let sensitivity = system.sensitivity(batch, workspace);
            let frequency = common_frequency(system, batch);
            for lane in 0..trials.count {
                let snapshot = system.snapshot(batch, &sensitivity, lane);
                measured.push(measures(&snapshot, frequency.0[lane]));
            }
        })?;
        Ok(measured)
    };

    let blocks: Vec<_> = (0..wanted.div_ceil(BLOCK))
        .into_par_iter()
        .map_init(Workspace::default, in_block)
        .collect::<Result<_>>()?;
    Ok(blocks.into_iter().flatten().collect())
}

fn measures(snapshot: &Snapshot, frequency: f64) -> Vec<Sampled> {
    let sampled = snapshot.events.iter().map(|effect| Sampled {
        birnbaum: effect.birnbaum * frequency,
        criticality: effect.contribution / snapshot.top,
        raw: 1.0 + effect.achievement / snapshot.top,
    });
    sampled.collect()
}

/// What turns a system's value into the result that is sampled: its initiator's frequency, or 1.
fn common_frequency(system: &System, batch: &Batch) -> Lanes {
    match system.case.problem.sole_initiator(system.target) {
        Some(_) => batch.terms[system.target.terms[0]].frequency,
        None => Lanes::ONE,
    }
}
