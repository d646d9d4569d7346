//! `assess`.

use crate::analysis::assess::{Assessment, Paired, SweepPoint, counterpart, drivers};
use crate::analysis::uncertainty::Samples;
use crate::analysis::{Case, Families, Sought};
use crate::cli::flags::Assess;
use crate::cli::setup::{self, Run, changed, note_settings};
use crate::cli::values::Sweep;
use crate::error::{Diagnostic, Error, Result};
use crate::model::{
    Change, Dimension, Expr, HOURS_PER_YEAR, Model, NewValue, Quantity, Traits, Unit,
};
use crate::report::{Entry, Report};
use serde_json::json;
use std::sync::Arc;

/// The model given that an initiator has occurred, if one is named.
fn after_initiator(model: Model, name: Option<&str>) -> Result<Model> {
    match name {
        Some(name) => model.after_initiator(name),
        None => Ok(model),
    }
}

/// Each changed case's name and change sets. With no change given, each of the model's change sets is a case.
fn cases(flags: &Assess, run: &Run, model: &Model) -> Result<Vec<(String, Vec<String>)>> {
    let scope = run.scope;
    let mut parts = scope.change_set.clone();
    parts.extend(
        scope
            .set
            .iter()
            .map(|(name, value)| format!("{name}={value}")),
    );
    parts.extend(
        flags
            .initiator
            .iter()
            .map(|name| format!("{name} has occurred")),
    );
    parts.extend(
        flags
            .sweep
            .iter()
            .map(|sweep| format!("sweep of {}", sweep.name)),
    );
    if !parts.is_empty() {
        return Ok(vec![(parts.join(", "), scope.change_set.clone())]);
    }
    let cases: Vec<_> = model
        .change_sets
        .names()
        .map(|name| (name.to_owned(), vec![name.to_owned()]))
        .collect();
    if cases.is_empty() {
        Err(Error::usage(
            "nothing is changed; give --set, --change-set, --initiator or --sweep",
        ))
    } else {
        Ok(cases)
    }
}

pub fn run(flags: &Assess, run: &Run) -> Result<Report> {
    let varying = if flags.trials.is_given() {
        Traits::SAMPLE
    } else {
        Traits::empty()
    };
    let run = &Run {
        lists_unreached: true,
        ..run.over(varying)
    };
    let model = run.load(|scope, files| scope.aligned(setup::read(files)?))?;
    let cases = cases(flags, run, &model)?;
    let changed_model = |sets: &[String]| {
        after_initiator(
            changed(model.clone(), sets, &run.scope.set)?,
            flags.initiator.as_deref(),
        )
    };
    let models = cases
        .iter()
        .map(|case| changed_model(&case.1))
        .collect::<Result<Vec<_>>>()?;
    let share = |done: usize| 0.8 / (cases.len() + 1 - done) as f64;
    let base = run.solve(model.clone(), share(0), None)?;
    if flags.duration.is_some()
        && !base
            .problem
            .targets
            .iter()
            .any(|target| base.problem.has_frequency(target))
    {
        return Err(Error::usage(
            "--duration needs results that are frequencies, and the model has no initiator",
        ));
    }
    let mut report = run.report(&base);
    note_settings(
        &mut report,
        [
            ("duration", json!(flags.duration)),
            ("initiator", json!(flags.initiator)),
        ],
    );
    flags.sets.describe(&mut report, &base.model);
    report.assumptions.extend(
        flags
            .duration
            .map(|hours| format!("The condition lasts {hours} h")),
    );
    if flags.trials.is_given() {
        flags.trials.describe(&mut report);
        report.assumptions.push(format!(
            "{} paired trials with seed {}",
            flags.trials.sampling().trials,
            flags.trials.sampling().seed
        ));
    }
    let is_brief = !flags.sets.cut_sets
        && !flags.sets.is_shaped()
        && flags.sweep.is_some()
        && run.scope.set.is_empty()
        && run.scope.change_set.is_empty();
    let wants_sets = flags.sets.count() > 0 && !is_brief;
    let conventional = |case: &Case| {
        if wants_sets {
            flags.sets.conventional(case)
        } else {
            Ok(None)
        }
    };
    let base_conventional = conventional(&base)?;
    let before = Side::new(flags, &base, base_conventional.as_ref(), wants_sets)?;
    for (done, ((name, _), model)) in cases.iter().zip(models).enumerate() {
        let case = run.solve(model, share(done + 1), Some(&base))?;
        let case_conventional = conventional(&case)?;
        let after = Side::new(flags, &case, case_conventional.as_ref(), wants_sets)?;
        let mut entries = super::entries(&case, false, |index, _, entry| {
            entry.assessment = Some(assess(flags, name, &before, &after, index, entry));
            Ok(())
        })?;
        let mut warnings = case.model.warnings.clone();
        let mut is_reached = reached(&case, &base);
        for (is_reached, target) in is_reached.iter_mut().zip(&case.problem.targets) {
            *is_reached |= case.problem.is_reached(target);
        }
        if let Some(sweep) = &flags.sweep {
            add_sweep(
                sweep,
                run,
                &case,
                &mut entries,
                &mut is_reached,
                &mut warnings,
            )?;
        }
        warnings.extend(incomparable(&base, &case));
        for warning in warnings {
            if !report.warnings.contains(&warning) {
                report.warnings.push(warning);
            }
        }

        entries
            .iter_mut()
            .zip(is_reached)
            .for_each(|(entry, is_reached)| entry.is_listed = is_reached);
        let others: Vec<&Case> = [
            Some(&base),
            base_conventional.as_ref(),
            case_conventional.as_ref(),
        ]
        .into_iter()
        .flatten()
        .collect();
        run.finish(&mut report, &case, &others, entries);
    }
    Ok(report)
}

/// What is worked out once for each of the two cases.
struct Side<'c> {
    case: &'c Case,
    families: Option<Families<'c>>,
    samples: Option<Samples<'c>>,
}

impl<'c> Side<'c> {
    fn new(
        flags: &Assess,
        case: &'c Case,
        conventional: Option<&'c Case>,
        wants_sets: bool,
    ) -> Result<Self> {
        let families = wants_sets
            .then(|| {
                Families::new(
                    conventional.unwrap_or(case),
                    Sought::CutSets,
                    &flags.sets.truncation(),
                )
            })
            .transpose()?;
        let samples = flags
            .trials
            .is_given()
            .then(|| Samples::draw(case, flags.trials.sampling(), false))
            .transpose()?;
        Ok(Self {
            case,
            families,
            samples,
        })
    }
}

fn assess(
    flags: &Assess,
    name: &str,
    before: &Side,
    after: &Side,
    index: usize,
    entry: &Entry,
) -> Assessment {
    let target = &after.case.problem.targets[index];
    let earlier = counterpart(target, after.case, before.case);
    let base = earlier.map(|index| &before.case.problem.targets[index]);
    let is_reused = Arc::ptr_eq(&before.case.solution, &after.case.solution);
    let mut assessment = Assessment::new(
        name,
        base.map(|base| before.case.answer(base)).as_ref(),
        &entry.answer,
        is_reused,
        flags.duration,
    );
    assessment.conditional_probability = assessment
        .changed
        .filter(|_| flags.initiator.is_some() && entry.answer.frequency.is_some());
    if let (Some(base), Some(earlier), Some(later)) = (base, &before.families, &after.families) {
        assessment.cut_sets = drivers((earlier, base), (later, target), flags.sets.count());
    }
    if let (Some(base), Some(earlier), Some(later)) = (earlier, &before.samples, &after.samples) {
        let duration = flags.duration.filter(|_| entry.answer.frequency.is_some());
        assessment.uncertainty = Paired::new(
            (earlier, base),
            (later, index),
            duration,
            flags.trials.percents(),
        );
    }
    assessment
}

/// For each target of a case, whether a path leads to it in another case.
fn reached(case: &Case, other: &Case) -> Vec<bool> {
    let is_reached = |target| {
        counterpart(target, case, other)
            .is_some_and(|index| other.problem.is_reached(&other.problem.targets[index]))
    };
    case.problem.targets.iter().map(is_reached).collect()
}

/// A warning for each result of the base case that the changed case has lost, or has in another unit.
fn incomparable(base: &Case, changed: &Case) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for target in &base.problem.targets {
        let name = &target.name;
        let Some(other) =
            counterpart(target, base, changed).map(|index| &changed.problem.targets[index])
        else {
            warnings.push(format!(
                "`{name}` has a result in the base case, but none in the changed case"
            ));
            continue;
        };
        let is_never = |case: &Case, target| case.answer(target).value() == Some(0.0);
        if base.problem.has_frequency(target) != changed.problem.has_frequency(other)
            && !is_never(base, target)
            && !is_never(changed, other)
        {
            warnings.push(format!(
                "`{name}` is a frequency in one case and a probability in the other, so their difference means nothing; \
                 for an initiator that has occurred, use --initiator"
            ));
        }
    }
    warnings.into_iter().map(Diagnostic::warning).collect()
}

/// Adds the points of a sweep to each entry, and notes what they reach and warn of.
fn add_sweep(
    sweep: &Sweep,
    run: &Run,
    case: &Case,
    entries: &mut [Entry],
    is_reached: &mut [bool],
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let is_yearly = case.model.initiator_names().contains(&sweep.name.as_str())
        && sweep.dimension == Dimension::Rate;
    if sweep.dimension != Dimension::Pure
        && !is_yearly
        && case.model.elements.find(&sweep.name).is_some()
    {
        return Err(Error::usage(format!(
            "a sweep of the event `{}` moves its probability, which has no unit; sweep a parameter for a rate",
            sweep.name
        )));
    }

    let mut previous: Option<Case> = None;
    for (done, &number) in sweep.values.iter().enumerate() {
        run.budget.check_requested("sweep")?;
        let written = match sweep.dimension {
            Dimension::Pure => Expr::Number(number),
            Dimension::Time => Expr::Quantity(Quantity {
                number,
                unit: Unit::HOURS,
            }),
            Dimension::Rate => Expr::Quantity(Quantity {
                number,
                unit: Unit::PER_HOUR,
            }),
        };
        let model = case
            .model
            .changed(&[Change::new(&sweep.name, NewValue::Value(written))])?;
        warnings.extend(model.warnings[case.model.warnings.len()..].iter().cloned());
        let point = run.solve(
            model,
            1.0 / (sweep.values.len() - done) as f64,
            previous.as_ref().or(Some(case)),
        )?;

        let value = if is_yearly {
            number * HOURS_PER_YEAR
        } else {
            number
        };
        for ((target, entry), is_reached) in case
            .problem
            .targets
            .iter()
            .zip(&mut *entries)
            .zip(&mut *is_reached)
        {
            let Some(own) =
                counterpart(target, case, &point).map(|index| &point.problem.targets[index])
            else {
                continue;
            };
            *is_reached |= point.problem.is_reached(own);

            let answer = point.answer(own);
            let (lower, upper) = answer.range();
            if let Some(assessment) = &mut entry.assessment {
                assessment.sweep.push(SweepPoint {
                    value,
                    result: answer.value(),
                    lower,
                    upper,
                });
            }
        }
        previous = Some(point);
    }
    Ok(())
}
