//! A changed case against the base case.

use super::run::{Pace, Run, rows};
use super::scope::require_not_negative;
use super::{Command, Control, Model, SamplingOptions, Scope, SetOptions, Solving, Study, Sweep};
use crate::analysis::assess::{self, Assessment, Paired, counterpart, drivers};
use crate::analysis::case::{Case, Purpose};
use crate::analysis::evaluate::weighted_family::Sought;
use crate::analysis::sets::families::Families;
use crate::analysis::uncertainty::Samples;
use crate::error::{Diagnostic, Error, OptionName, Result, Warnings};
use crate::logic::{Target, TargetId};
use crate::model::{self, Traits};
use crate::solve::Budget;
use crate::solve::Demand;
use std::sync::Arc;

/// Of the time limit, for the diagrams of all cases together.
const SOLVING_SHARE: f64 = 0.8;

/// The options of [`assess`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct AssessOptions {
    /// What is solved. Its changes make the changed case.
    ///
    /// If nothing at all is changed, each change set of the model is a case.
    pub scope: Scope,
    /// How it is solved.
    pub solving: Solving,
    /// The hours for which the changed case lasts, as a condition of the plant.
    pub duration: Option<f64>,
    /// An initiator that has occurred in the changed case.
    pub initiator: Option<String>,
    /// A value of the changed case that is moved over a range.
    pub sweep: Option<Sweep>,
    /// Asks for the distribution of each difference, from paired samples.
    pub sampling: Option<SamplingOptions>,
    /// Among which cut sets those that change most are sought.
    pub sets: SetOptions,
}

/// Sets one or more changed cases against the base case.
///
/// The answer of each row is that of the changed case.
///
/// ```
/// use birnbaum::study::{self, AssessOptions, Assignment, Control, Model};
///
/// let model = Model::parse("{version: 1, gates: {top: a and b}, events: {a: 0.5, b: 0.25}}")?;
/// let mut options = AssessOptions::default();
/// options.scope.set.push(Assignment::new("a", true));
///
/// let study = study::assess(&model, &options, &Control::default())?;
/// assert_eq!(study.rows[0].details.base, Some(0.125));
/// assert_eq!(study.rows[0].details.difference, Some(0.125));
/// # Ok::<(), birnbaum::Error>(())
/// ```
///
/// # Errors
/// If nothing is changed, the options do not fit the model, or a budget runs out with no answer.
pub fn assess(
    model: &Model,
    options: &AssessOptions,
    control: &Control,
) -> Result<Study<Assessment>> {
    let run = Run::new(Command::Assess, &options.scope, &options.solving, control)?;
    require_not_negative("the duration", options.duration)?;
    if options.duration.is_some() && options.initiator.is_some() {
        return Err(Error::option(
            OptionName::Duration,
            "an initiator that has occurred has no duration",
        ));
    }

    let base = options.scope.base(model)?;
    let variants = variants(&base, options)?;
    control.run(|| study(&run, base, variants, options))
}

/// A changed model, and what it is called in the results.
struct Variant {
    name: String,
    model: Arc<model::Model>,
}

fn variants(base: &Arc<model::Model>, options: &AssessOptions) -> Result<Vec<Variant>> {
    let scope = &options.scope;
    let variant = |name: String, change_sets: &[String]| {
        let mut model = scope.changed(base.clone(), change_sets)?;
        if let Some(initiator) = &options.initiator {
            model = Arc::new(model.after_initiator(initiator)?);
        }
        Ok(Variant { name, model })
    };

    let mut changes = scope.change_sets.clone();
    changes.extend(scope.set.iter().map(ToString::to_string));
    changes.extend(
        options
            .initiator
            .iter()
            .map(|name| format!("{name} has occurred")),
    );
    changes.extend(
        options
            .sweep
            .iter()
            .map(|sweep| format!("sweep of {}", sweep.name)),
    );
    if !changes.is_empty() {
        return Ok(vec![variant(changes.join(", "), &scope.change_sets)?]);
    }

    if base.change_sets.is_empty() {
        return Err(Error::option(OptionName::Changes, "nothing is changed"));
    }
    base.change_sets
        .names()
        .map(|name| variant(name.into(), &[name.into()]))
        .collect()
}

impl AssessOptions {
    /// A plain sweep is about its curve, so it gets cut sets only on request.
    fn wants_sets(&self) -> bool {
        let is_plain_sweep =
            self.sweep.is_some() && self.scope.set.is_empty() && self.scope.change_sets.is_empty();
        self.sets.count() > 0 && (self.sets.is_given() || !is_plain_sweep)
    }

    fn purpose(&self) -> Purpose {
        let trials = self.sampling.as_ref().map(|sampling| sampling.trials);
        Purpose {
            varying: trials.map_or(Traits::empty(), |_| Traits::SAMPLE),
            demand: Demand {
                importance: false,
                evaluations: trials.unwrap_or(0),
                diagram: self.sets.is_given(),
            },
            // The changed cases use the solution of the base, with other values.
            may_fold: false,
        }
    }

    fn note_in(&self, study: &mut Study<Assessment>, model: &model::Model) {
        study.settings.note("duration", self.duration);
        study.settings.note("initiator", self.initiator.clone());
        self.sets.note_in(&mut study.settings, model);

        if let Some(hours) = self.duration {
            study
                .assumptions
                .push(format!("The condition lasts {hours} h"));
        }
        if let Some(sampling) = &self.sampling {
            sampling.note_in(&mut study.settings);
            study.assumptions.push(format!(
                "{} paired trials with seed {}",
                sampling.trials, sampling.seed
            ));
        }
    }
}

/// The base case or a changed one, solved.
struct Solved {
    exact: Case,
    /// Its logic as cut-set tools read it, if that differs and sets are wanted.
    conventional: Option<Case>,
    budget: Budget,
}

/// What is worked out once for each of the two cases.
struct Side<'c> {
    case: &'c Case,
    families: Option<Families<'c>>,
    samples: Option<Samples<'c>>,
    warnings: Warnings,
}

impl Solved {
    fn new(run: &Run, exact: Case, options: &AssessOptions) -> Result<Self> {
        let conventional = if options.wants_sets() {
            options.sets.conventional_case(&exact, run)?
        } else {
            None
        };
        Ok(Self {
            budget: run.budget(&exact.model),
            exact,
            conventional,
        })
    }

    fn side(&self, options: &AssessOptions) -> Result<Side<'_>> {
        let case = &self.exact;
        let mut side = Side {
            case,
            families: None,
            samples: None,
            warnings: case.warnings.clone(),
        };

        if options.wants_sets() {
            let logic = self.conventional.as_ref().unwrap_or(case);
            let families = Families::new(
                logic,
                Sought::CutSets,
                &options.sets.truncation()?,
                &self.budget,
            )?;
            side.warnings.extend(logic.warnings.clone());
            side.warnings.extend(families.warnings());
            side.families = Some(families);
        }
        if let Some(sampling) = &options.sampling {
            // The bounds on two cases say little about their difference in each trial.
            let targets = &case.problem.targets;
            if let Some(first) = targets.first()
                && !targets.iter().any(|target| case.has_function(target))
            {
                return Err(case.needs_diagram(first, "paired sampling"));
            }
            side.samples = Some(Samples::draw(
                case,
                sampling.sampling()?,
                false,
                &self.budget,
                &mut side.warnings,
            )?);
        }
        Ok(side)
    }
}

fn study(
    run: &Run,
    base: Arc<model::Model>,
    variants: Vec<Variant>,
    options: &AssessOptions,
) -> Result<Study<Assessment>> {
    let cases = 1 + variants.len();
    let share = |done: usize| SOLVING_SHARE / (cases - done) as f64;

    let base = run.solve(base, options.purpose(), share(0), None)?;
    let has_frequency = base
        .problem
        .targets
        .iter()
        .any(|target| base.problem.has_frequency(target));
    if options.duration.is_some() && !has_frequency {
        return Err(Error::option(
            OptionName::Duration,
            "a duration needs results that are frequencies, and the model has no initiator",
        ));
    }

    let mut study = run.begin(&base);
    options.note_in(&mut study, &base.model);
    let base = Solved::new(run, base, options)?;
    let before = base.side(options)?;

    for (done, Variant { name, model }) in variants.into_iter().enumerate() {
        let changed = run.solve(model, options.purpose(), share(done + 1), Some(before.case))?;
        let changed = Solved::new(run, changed, options)?;
        let pair = Pair {
            name: &name,
            before: &before,
            after: &changed.side(options)?,
            options,
        };
        pair.add_to(&mut study, run)?;
    }
    Ok(study)
}

/// The base case and one changed case.
struct Pair<'a> {
    name: &'a str,
    before: &'a Side<'a>,
    after: &'a Side<'a>,
    options: &'a AssessOptions,
}

impl Pair<'_> {
    fn add_to(&self, study: &mut Study<Assessment>, run: &Run) -> Result<()> {
        let (base, changed) = (self.before.case, self.after.case);
        let mut rows = rows(changed, Pace::InTurn, |id, target, warnings| {
            Ok(self.assess(id, target, warnings))
        })?;
        rows.warnings.extend(self.after.warnings.clone());
        study.warn(changed.model.warnings.iter().cloned());

        // A sequence that no case reaches is left out.
        let mut is_reached: Vec<bool> = changed
            .problem
            .targets
            .iter()
            .map(|target| self.is_reached(target))
            .collect();
        if let Some(sweep) = &self.options.sweep {
            let swept = sweep.run(run, changed, self.options.purpose())?;
            for (position, curve) in swept.curves.into_iter().enumerate() {
                is_reached[position] |= curve.is_reached;
                rows.rows[position].details.sweep = curve.points;
            }
            study.note_matches(changed.model.as_written().matched(&sweep.name).as_slice());
            study.warn(swept.warnings);
        }

        study.warn(incomparable(base, changed));
        study.warn(self.before.warnings.clone());
        run.add_some(study, changed, rows, |position| is_reached[position]);
        Ok(())
    }

    /// Whether a path leads to a target of the changed case, there or in the base case.
    fn is_reached(&self, target: &Target) -> bool {
        let (base, changed) = (self.before.case, self.after.case);
        let is_reached_in_base = |id: TargetId| base.problem.is_reached(&base.problem.targets[id]);
        changed.problem.is_reached(target)
            || counterpart(target, changed, base).is_some_and(is_reached_in_base)
    }

    fn assess(&self, id: TargetId, target: &Target, warnings: &mut Warnings) -> Assessment {
        let Self {
            before,
            after,
            options,
            ..
        } = self;
        let answer = after.case.answer(target);
        let base_id = counterpart(target, after.case, before.case);
        let base_target = base_id.map(|id| &before.case.problem.targets[id]);
        let base_answer = base_target.map(|target| before.case.answer(target));

        let is_reused = Arc::ptr_eq(&before.case.solution, &after.case.solution);
        let mut assessment = Assessment::new(
            self.name,
            base_answer.as_ref(),
            &answer,
            is_reused,
            options.duration,
        );
        if options.initiator.is_some() && answer.frequency.is_some() {
            assessment.conditional_probability = assessment.changed;
        }

        if let Some(base_target) = base_target
            && let Some(earlier) = &before.families
            && let Some(later) = &after.families
            && let Some(earlier) = assess::Side::new(earlier, base_target)
            && let Some(later) = assess::Side::new(later, target)
        {
            assessment.cut_sets = Some(drivers(&earlier, &later, options.sets.count(), warnings));
        }
        if let Some(base_id) = base_id
            && let Some(sampling) = &options.sampling
            && let Some(earlier) = &before.samples
            && let Some(later) = &after.samples
        {
            let duration = if answer.frequency.is_some() {
                options.duration
            } else {
                None
            };
            assessment.uncertainty = Paired::new(
                &earlier.values[base_id],
                &later.values[id],
                duration,
                &sampling.percentiles,
            );
        }
        assessment
    }
}

/// A warning for each result of the base case that the changed case has lost, or has in another
/// unit.
fn incomparable(base: &Case, changed: &Case) -> Vec<Diagnostic> {
    let mut messages = Vec::new();
    for target in &base.problem.targets {
        let name = &target.name;
        let Some(id) = counterpart(target, base, changed) else {
            messages.push(format!(
                "`{name}` has a result in the base case, but none in the changed case"
            ));
            continue;
        };
        let other = &changed.problem.targets[id];

        let is_never = |case: &Case, target| case.answer(target).value() == Some(0.0);
        let units_differ =
            base.problem.has_frequency(target) != changed.problem.has_frequency(other);
        if units_differ && !is_never(base, target) && !is_never(changed, other) {
            messages.push(format!(
                "`{name}` is a frequency in one case and a probability in the other, so their \
                 difference means nothing; for an initiator that has occurred, use --initiator"
            ));
        }
    }
    messages.into_iter().map(Diagnostic::warning).collect()
}
