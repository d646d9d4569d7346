//! `timeline`.

use crate::analysis::cut_sets::DEFAULT_LISTED;
use crate::analysis::{Families, Sought, Truncation, timeline};
use crate::cli::flags::{Depth, Scope, Timeline};
use crate::cli::setup::Run;
use crate::error::{Error, Result};
use crate::logic::Kind;
use crate::model::Traits;
use crate::report::Report;

const DEFAULT_POINTS: usize = 101;
const MOST_POINTS: usize = 5_000_000;

fn too_many() -> Error {
    Error::usage(format!("a report can have at most {MOST_POINTS} points"))
}

/// The times that the user gave, in order.
fn own_times(flags: &Timeline) -> Result<Vec<f64>> {
    if flags
        .mesh
        .iter()
        .map(|(step, duration)| duration / step)
        .sum::<f64>()
        > MOST_POINTS as f64
    {
        return Err(too_many());
    }
    let mut times = if flags.mesh.is_empty() {
        flags.times.clone()
    } else {
        vec![0.0]
    };
    for (step, duration) in &flags.mesh {
        let (start, count) = (
            times[times.len() - 1],
            (duration / step - 1e-9).ceil().max(1.0) as u32,
        );
        times.extend((1..=count).map(|point| start + (f64::from(point) * step).min(*duration)));
    }
    times.sort_by(f64::total_cmp);
    times.dedup();
    Ok(times)
}

pub fn run(flags: &Timeline, run: &Run) -> Result<Report> {
    let run = &run.over(Traits::TIME);
    if run.scope.steady_state {
        return Err(Error::usage(
            "a timeline gives the steady state beside the mission; leave out --steady-state",
        ));
    }
    let mut times = own_times(flags)?;
    let mut model = run.load(Scope::model)?;
    // A mesh says how long the mission is. A list of times only picks points out of it.
    model.mission_time = times
        .last()
        .copied()
        .filter(|end| !flags.mesh.is_empty() || *end > model.conditions().time)
        .or(model.mission_time);
    let case = run.solve(model, 0.5, None)?;
    let (horizon, is_own_mesh, points) = (
        case.request.conditions.time,
        !times.is_empty(),
        flags.steps.unwrap_or(DEFAULT_POINTS),
    );
    if points
        .max(times.len())
        .saturating_mul(case.problem.targets.len())
        > MOST_POINTS
    {
        return Err(too_many());
    } else if !is_own_mesh {
        times = (1..=points)
            .map(|point| {
                if point == points {
                    horizon
                } else {
                    horizon * (point - 1) as f64 / (points - 1) as f64
                }
            })
            .collect();
    }
    let depth = flags.importance.importance;
    let top_probabilities = flags.hazards.top_probability.clone();
    let options = timeline::Options {
        times,
        is_own_mesh,
        importance: depth.is_some(),
        listed: flags.list.unwrap_or(DEFAULT_LISTED),
        top_probabilities,
    };
    let exact = case
        .problem
        .targets
        .iter()
        .find(|target| case.is_exact(target))
        .ok_or_else(|| case.needs_diagram(&case.problem.targets[0], "`timeline`"));
    let is_coherent = exact.map(|_| {
        case.problem
            .terms
            .iter()
            .all(|term| case.problem.graph.is_free_of_negation(term.root))
    })?;
    let sought = if is_coherent {
        Sought::CutSets
    } else {
        Sought::PrimeImplicants
    };
    let needs_sets =
        depth == Some(Depth::All) || flags.list.is_some() || !options.top_probabilities.is_empty();
    let families = needs_sets
        .then(|| Families::new(&case, sought, &Truncation::default()))
        .transpose()?;
    let entries = super::entries(&case, false, |_, target, entry| {
        if !case.is_exact(target) {
            case.warn(format!(
                "no timeline for `{}`: it needs the exact diagram",
                target.name
            ));
        } else if entry.answer.probability.is_some() {
            entry.timeline = Some(timeline::exact(&case, target, families.as_ref(), &options)?);
        } else if target.kind == Kind::Gate {
            case.warn(format!(
                "no timeline for `{}`: it is a sum over initiators, which has no probability",
                target.name
            ));
        }
        Ok(())
    })?;
    let mut report = run.report(&case);
    run.finish(&mut report, &case, &[], entries);
    Ok(report)
}
