//! `compare`.

use crate::analysis::cut_sets::{Amount, Summaries};
use crate::analysis::importance::Ranking;
use crate::analysis::{Families, Sought, Truncation, compare, seismic, timeline};
use crate::cli::flags::{Compare, Depth, Scope};
use crate::cli::setup::Run;
use crate::error::{Error, Result};
use crate::logic::Kind;
use crate::model::Traits;
use crate::report::{Report, TimeComparison};

pub fn run(flags: &Compare, run: &Run) -> Result<Report> {
    let run = &run.over(Traits::ACCELERATION | Traits::TIME);
    let case = run.solve(run.load(Scope::model)?, 0.4, None)?;
    let (depth, conventional) = (flags.importance.importance, flags.sets.conventional(&case)?);
    let families = Families::new(
        conventional.as_ref().unwrap_or(&case),
        Sought::CutSets,
        &flags.sets.truncation(),
    )?;
    let summaries = Summaries::new(&families, &case);
    let amount = if flags.sets.cut_sets || flags.sets.list.is_some() {
        flags.sets.amount()
    } else {
        Amount::MostProbable(0)
    };
    let is_timed = case.inputs.program.has(Traits::TIME)
        && case.request.conditions.time.is_finite()
        && case.request.conditions.time > 0.0;
    let options = timeline::Options {
        importance: depth.is_some(),
        listed: flags.sets.count(),
        top_probabilities: flags.hazards.top_probability.clone(),
        ..Default::default()
    };
    if !is_timed && !options.top_probabilities.is_empty() {
        return Err(Error::usage(
            "--top-probability needs events with failure rates, and a mission time",
        ));
    }
    let needs_whole = depth == Some(Depth::All)
        || (is_timed && (depth.is_some() || !options.top_probabilities.is_empty()));
    let whole = needs_whole
        .then(|| Families::new(&case, Sought::CutSets, &Truncation::default()))
        .transpose()?;
    let ranking = Ranking::new(&case, whole.as_ref().filter(|_| depth == Some(Depth::All)));
    let entries = super::entries(
        &case,
        depth != Some(Depth::All) && case.budget().nodes > 8_000_000,
        |_, target, entry| {
            let importance = depth.and_then(|_| ranking.of(target));
            entry.comparison =
                compare::compare(&case, &families, target, &entry.answer, importance.as_ref());
            if depth.is_some() && importance.is_none() {
                entry.approximate_importance =
                    crate::analysis::SetImportance::new(&families, target);
            }
            entry.importance = importance.filter(|_| depth == Some(Depth::All));
            entry.cut_sets = summaries.of(target, amount);
            entry.seismic = seismic::seismic(&case, target, Some(&families));
            if is_timed
                && case.is_exact(target)
                && matches!(target.kind, Kind::Gate | Kind::Sequence)
                && let Some(mcub) = timeline::by_min_cut_bound(&families, target, &options)?
            {
                entry.time_comparison = Some(TimeComparison {
                    exact: timeline::exact(&case, target, whole.as_ref(), &options)?,
                    mcub,
                });
            }
            Ok(())
        },
    )?;
    let mut report = run.report(&case);
    flags.sets.describe(&mut report, &case.model);
    run.finish(&mut report, &case, &Vec::from_iter(&conventional), entries);
    Ok(report)
}
