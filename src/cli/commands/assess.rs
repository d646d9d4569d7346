//! `assess`.

use crate::analysis::assess::{Assessment, Paired, SweepPoint, counterpart, drivers};
use crate::analysis::uncertainty::Samples;
use crate::analysis::{Case, Families, Sought};
use crate::cli::flags::Assess;
use crate::cli::setup::{self, Run, changed, note_settings};
use crate::cli::values::Sweep;
use crate::error::{Error, Result};
use crate::model::{Change, Dimension, Expr, HOURS_PER_YEAR, Model, NewValue};
use crate::report::{Entry, Report};
use crate::strings::or_did_you_mean;
use serde_json::json;
use std::sync::Arc;

/// The initiators of event trees, and those that are written into fault trees.
fn initiators(model: &Model) -> Vec<&str> {
    let events = model.elements.ids().filter(|id| model.basic_event(*id).is_some_and(|event| event.is_frequency));
    model.initiators.names().chain(events.map(|id| model.elements.name(id))).collect()
}

fn set_to(name: &str, value: f64) -> Change {
    Change { name: name.into(), value: NewValue::Value(Expr::Number(value)) }
}

/// The model given that one initiator has occurred and the others have not.
fn after_initiator(model: Model, name: Option<&str>) -> Result<Model> {
    let (Some(name), all) = (name, initiators(&model)) else { return Ok(model) };
    if !all.contains(&name) {
        return Err(Error::usage(format!("the model has no initiator `{name}`{}", or_did_you_mean(name, all))));
    }
    model.changed(&all.iter().map(|other| set_to(other, f64::from(u8::from(*other == name)))).collect::<Vec<_>>())
}

/// Each changed case's name and change sets. With no change given, each of the model's change sets is a case.
fn cases(flags: &Assess, run: &Run, model: &Model) -> Result<Vec<(String, Vec<String>)>> {
    let scope = run.scope;
    let mut parts = scope.change_set.clone();
    parts.extend(scope.set.iter().map(|(name, value)| format!("{name}={value}")));
    parts.extend(flags.initiator.iter().map(|name| format!("{name} has occurred")));
    parts.extend(flags.sweep.iter().map(|sweep| format!("sweep of {}", sweep.name)));
    if !parts.is_empty() {
        return Ok(vec![(parts.join(", "), scope.change_set.clone())]);
    }
    let cases: Vec<_> = model.change_sets.names().map(|name| (name.to_owned(), vec![name.to_owned()])).collect();
    if cases.is_empty() {
        Err(Error::usage("nothing is changed; give --set, --change-set, --initiator or --sweep"))
    } else {
        Ok(cases)
    }
}

pub fn run(flags: &Assess, run: &Run) -> Result<Report> {
    let model = run.load(|scope, files| scope.aligned(setup::read(files)?))?;
    let cases = cases(flags, run, &model)?;
    let changed_model =
        |sets: &[String]| after_initiator(changed(model.clone(), sets, &run.scope.set)?, flags.initiator.as_deref());
    let models = cases.iter().map(|case| changed_model(&case.1)).collect::<Result<Vec<_>>>()?;
    let share = |done: usize| 0.8 / (cases.len() + 1 - done) as f64;
    let base = run.solve(model.clone(), share(0), None)?;
    if flags.duration.is_some() && !base.problem.targets.iter().any(|target| base.problem.has_frequency(target)) {
        return Err(Error::usage("--duration needs results that are frequencies, and the model has no initiator"));
    }
    let mut report = run.report(&base);
    note_settings(&mut report, [("duration", json!(flags.duration)), ("initiator", json!(flags.initiator))]);
    flags.sets.describe(&mut report, &base.model);
    report.assumptions.extend(flags.duration.map(|hours| format!("The condition lasts {hours} h")));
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
    let conventional = |case: &Case| if wants_sets { flags.sets.conventional(case) } else { Ok(None) };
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
        flags.sweep.iter().try_for_each(|sweep| add_sweep(sweep, run, &case, &mut entries))?;
        report.warnings.extend(case.model.warnings.iter().skip(base.model.warnings.len()).cloned());
        let others: Vec<&Case> =
            [Some(&base), base_conventional.as_ref(), case_conventional.as_ref()].into_iter().flatten().collect();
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
    fn new(flags: &Assess, case: &'c Case, conventional: Option<&'c Case>, wants_sets: bool) -> Result<Self> {
        let families = wants_sets
            .then(|| Families::new(conventional.unwrap_or(case), Sought::CutSets, &flags.sets.truncation()))
            .transpose()?;
        let samples =
            flags.trials.is_given().then(|| Samples::draw(case, flags.trials.sampling(), false)).transpose()?;
        Ok(Self { case, families, samples })
    }
}

fn assess(flags: &Assess, name: &str, before: &Side, after: &Side, index: usize, entry: &Entry) -> Assessment {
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
    assessment.conditional_probability =
        assessment.changed.filter(|_| flags.initiator.is_some() && entry.answer.frequency.is_some());
    if let (Some(base), Some(earlier), Some(later)) = (base, &before.families, &after.families) {
        assessment.cut_sets = drivers((earlier, base), (later, target), flags.sets.count());
    }
    if let (Some(base), Some(earlier), Some(later)) = (earlier, &before.samples, &after.samples) {
        let duration = flags.duration.filter(|_| entry.answer.frequency.is_some());
        assessment.uncertainty = Paired::new((earlier, base), (later, index), duration, flags.trials.percents());
    }
    assessment
}

fn add_sweep(sweep: &Sweep, run: &Run, case: &Case, entries: &mut [Entry]) -> Result<()> {
    let is_yearly = initiators(&case.model).contains(&sweep.name.as_str()) && sweep.dimension == Dimension::Rate;
    if sweep.dimension != Dimension::Pure && !is_yearly && case.model.elements.find(&sweep.name).is_some() {
        return Err(Error::usage(format!(
            "a sweep of the event `{}` moves its probability, which has no unit; sweep a parameter for a rate",
            sweep.name
        )));
    }
    let mut previous: Option<Case> = None;
    for (done, value) in
        sweep.values.iter().map(|value| value * if is_yearly { HOURS_PER_YEAR } else { 1.0 }).enumerate()
    {
        run.budget.check_requested("sweep")?;
        let model = case.model.changed(&[set_to(&sweep.name, value)])?;
        let point = run.solve(model, 1.0 / (sweep.values.len() - done) as f64, previous.as_ref().or(Some(case)))?;
        for (target, assessment) in
            case.problem.targets.iter().zip(entries.iter_mut().flat_map(|entry| &mut entry.assessment))
        {
            let answer = counterpart(target, case, &point).map(|index| point.answer(&point.problem.targets[index]));
            assessment.sweep.extend(answer.map(|answer| SweepPoint {
                value,
                result: answer.value(),
                lower: answer.range().0,
                upper: answer.range().1,
            }));
        }
        previous = Some(point);
    }
    Ok(())
}
