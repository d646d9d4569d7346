//! `analyze`.

use crate::analysis::cut_sets::Summaries;
use crate::analysis::importance::Ranking;
use crate::analysis::{Families, SetImportance, Sought, Truncation, seismic};
use crate::cli::flags::{Analyze, Depth, Scope};
use crate::cli::setup::{Run, find};
use crate::error::{Error, Result};
use crate::model::Traits;
use crate::model::{EventGroup, Model, Place};
use crate::report::Report;

fn add_groups(model: &mut Model, groups: &[(String, String)]) -> Result<()> {
    for (name, members) in groups {
        let members = members.split(',').map(|member| {
            find(&model.elements, member.trim()).map(|_| model.elements.find(member.trim()))
        });
        let group = EventGroup(
            members
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .flatten()
                .collect(),
        );
        let defined = model
            .event_groups
            .define(name, Place::NOWHERE, Default::default(), group);
        defined.map_err(|_| Error::usage(format!("there is a group `{name}` already")))?;
    }
    Ok(())
}

pub fn run(flags: &Analyze, run: &Run) -> Result<Report> {
    let run = &run.over(Traits::ACCELERATION);
    let mut model = run.load(Scope::model)?;
    add_groups(&mut model, &flags.group)?;
    let depth = flags
        .importance
        .importance
        .or((!flags.group.is_empty()).then_some(Depth::Basic));
    let others = [
        (flags.modular_cut_sets, Sought::ModularCutSets),
        (flags.prime_implicants, Sought::PrimeImplicants),
        (flags.path_sets, Sought::PathSets),
    ];
    let wants_others = others.iter().any(|other| other.0);
    let wants_cut_sets = flags.sets.cut_sets || (flags.sets.is_shaped() && !wants_others);
    let case = run.solve(
        model,
        if wants_cut_sets || wants_others || depth.is_some() {
            0.5
        } else {
            1.0
        },
        None,
    )?;
    let (truncation, amount) = (flags.sets.truncation(), flags.sets.amount());
    let conventional = if wants_cut_sets {
        flags.sets.conventional(&case)?
    } else {
        None
    };
    // A result with no diagram gets its importance from cut sets.
    let needs_cut_sets = wants_cut_sets || (depth.is_some() && !case.is_all_exact());
    let cut_sets = needs_cut_sets
        .then(|| {
            Families::new(
                conventional.as_ref().unwrap_or(&case),
                Sought::CutSets,
                &truncation,
            )
        })
        .transpose()?;
    let others = others
        .iter()
        .map(|(is_wanted, sought)| {
            is_wanted
                .then(|| Families::new(&case, *sought, &truncation))
                .transpose()
        })
        .collect::<Result<Vec<_>>>()?;
    let families = std::iter::once(cut_sets.as_ref().filter(|_| wants_cut_sets))
        .chain(others.iter().map(Option::as_ref));
    let summaries: Vec<_> = families
        .map(|families| families.map(|families| Summaries::new(families, &case)))
        .collect();
    let has_exact = case
        .problem
        .targets
        .iter()
        .any(|target| case.is_exact(target));
    let whole = (depth == Some(Depth::All) && has_exact)
        .then(|| Families::new(&case, Sought::CutSets, &Truncation::default()))
        .transpose()?;
    let ranking = Ranking::new(&case, whole.as_ref());
    let is_light = depth != Some(Depth::All)
        && (depth.is_some() || wants_cut_sets)
        && case.solution.circuit.nodes() < case.budget().nodes / 16;
    let entries = super::entries(&case, is_light, |_, target, entry| {
        entry.importance = depth.and_then(|_| ranking.of(target));
        if depth.is_some() && entry.importance.is_none() {
            entry.approximate_importance = cut_sets
                .as_ref()
                .and_then(|families| SetImportance::new(families, target));
        }
        let summary = |index: usize| {
            summaries[index]
                .as_ref()
                .and_then(|summaries| summaries.of(target, amount))
        };
        [
            entry.cut_sets,
            entry.modular_cut_sets,
            entry.prime_implicants,
            entry.path_sets,
        ] = std::array::from_fn(summary);
        entry.seismic = seismic::seismic(&case, target, None);
        Ok(())
    })?;
    let mut report = run.report(&case);
    if wants_cut_sets || wants_others {
        flags.sets.describe(&mut report, &case.model);
    }
    run.finish(&mut report, &case, &Vec::from_iter(&conventional), entries);
    Ok(report)
}
