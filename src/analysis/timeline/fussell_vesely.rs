//! The Fussell-Vesely importance of events and modules at each reported time.
//!
//! The unions of cut sets do not depend on time, so each is made once and evaluated at every point.

use super::importance::{MOST_CELLS, MOST_WORK};
use super::results::{EventShare, ModuleCurve, ModulePoint, Point};
use crate::analysis::evaluate::lanes::Workspace;
use crate::analysis::evaluate::weighted_family::WeightedFamily;
use crate::analysis::importance::{module_events, steps_for_each_term};
use crate::analysis::ratio::{Ratio, descending};
use crate::analysis::sets::families::Families;
use crate::analysis::system::{Batch, System};
use crate::diagram::Frozen;
use crate::error::{Result, Warnings};
use crate::model::ElementId;
use crate::numbers::{Lanes, WIDTH};
use hashbrown::HashMap;
use std::collections::BTreeMap;

/// For each choice of events, its importance at each point.
type Curves = Vec<Vec<Ratio>>;

/// Fills in the points of the events, and gives those of the modules. If that is too costly, it
/// warns.
pub fn add(
    system: &System,
    cut_sets: &Families,
    points: &[Point],
    rows: &mut [EventShare],
    warnings: &mut Warnings,
) -> Result<Vec<ModuleCurve>> {
    let System { case, target, .. } = *system;
    if points.is_empty() || cut_sets.of_target(target).is_none() {
        return Ok(Vec::new());
    }

    // A gate can be a module of one term and not of another, so only a single term has modules.
    let modules = match target.terms[..] {
        [term] => module_events(case, term),
        _ => BTreeMap::new(),
    };
    let mut choices: Vec<Vec<ElementId>> = Vec::new();
    choices.extend(system.events.iter().map(|event| vec![event.id]));
    choices.extend(modules.values().cloned());

    let Some(mut of_events) = curves(system, cut_sets, &choices, points)? else {
        warnings.add(format!(
            "no Fussell-Vesely importance over time for `{}`: the unions of its cut sets are too \
             costly; fewer times or --time-limit may allow it",
            target.name
        ));
        return Ok(Vec::new());
    };
    let of_modules = of_events.split_off(system.events.len());

    let elements = &case.model.elements;
    let names = system.events.iter().map(|event| elements.name(event.id));
    let by_name: HashMap<&str, Vec<Ratio>> = names.zip(of_events).collect();
    for row in rows {
        for (point, share) in row.points.iter_mut().zip(&by_name[row.event.as_str()]) {
            point.fussell_vesely = Some(*share);
        }
    }

    let names = modules.keys().map(|gate| elements.name(*gate));
    Ok(module_rows(names, of_modules, points))
}

/// The rows of some modules, from the most important at the last point down.
fn module_rows<'n>(
    names: impl Iterator<Item = &'n str>,
    curves: Curves,
    points: &[Point],
) -> Vec<ModuleCurve> {
    let mut rows = Vec::new();
    for (name, curve) in names.zip(curves) {
        let point = |(point, fussell_vesely): (&Point, Ratio)| ModulePoint {
            time: point.time,
            fussell_vesely,
        };
        rows.push(ModuleCurve {
            gate: name.into(),
            points: points.iter().zip(curve).map(point).collect(),
        });
    }

    let rank = |row: &ModuleCurve| descending(row.points[points.len() - 1].fussell_vesely.0);
    rows.sort_by(|a, b| (rank(a), &a.gate).cmp(&(rank(b), &b.gate)));
    rows
}

/// The curve of each choice of events; `None` if that is too costly.
fn curves(
    system: &System,
    cut_sets: &Families,
    choices: &[Vec<ElementId>],
    points: &[Point],
) -> Result<Option<Curves>> {
    if choices.len() * points.len() > 2 * MOST_CELLS {
        return Ok(None);
    }
    let budget = &cut_sets.budget;
    let steps = steps_for_each_term(system.target, budget);
    let times: Vec<f64> = points.iter().map(|point| point.time).collect();

    let mut sums = vec![vec![0.0; points.len()]; choices.len()];
    let mut work = 0.0;
    for (position, &term) in system.target.terms.iter().enumerate() {
        let Some(sets) = cut_sets.of_term(term) else {
            return Ok(None);
        };
        let Some(all) = &sets.all else {
            return Ok(None);
        };
        let Ok(unions) = all.union_diagrams(&sets.levels_of(choices), steps, budget) else {
            return Ok(None);
        };

        let nodes: usize = unions.iter().map(|union| union.nodes.len()).sum();
        work += nodes as f64 * times.len().div_ceil(WIDTH) as f64;
        if work > MOST_WORK && !budget.is_timed {
            return Ok(None);
        }

        let batches = system.at_times(&times, |batch, workspace| {
            let scale = system.scale(batch, position);
            probabilities(all, &unions, scale, batch, workspace)
        })?;
        for (choice, sums) in sums.iter_mut().enumerate() {
            let values = batches.iter().flat_map(|batch| batch[choice].0);
            for (sum, value) in sums.iter_mut().zip(values) {
                *sum += value;
            }
        }
    }

    let curve = |sums: Vec<f64>| {
        let share = |(sum, point): (f64, &Point)| Ratio::share(sum, point.probability);
        sums.into_iter().zip(points).map(share).collect()
    };
    Ok(Some(sums.into_iter().map(curve).collect()))
}

/// The probability of each union at the times of a batch, times the scale of its term.
fn probabilities(
    sets: &WeightedFamily,
    unions: &[Frozen],
    scale: Lanes,
    batch: &Batch,
    workspace: &mut Workspace,
) -> Vec<Lanes> {
    workspace.inputs = sets.level_chances(&batch.variables);
    let mut values = Vec::with_capacity(unions.len());
    for union in unions {
        workspace.sweep(union, true);
        values.push(scale * workspace.values[union.roots[0].index()]);
    }
    values
}
