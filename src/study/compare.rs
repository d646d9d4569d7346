//! The exact value beside what each cut-set approximation makes of it.

use super::run::{Pace, Run, rows};
use super::scope::require_not_negative;
use super::{Command, Control, Depth, Model, Scope, SetOptions, Solving, Study};
use crate::analysis::case::{Case, Purpose};
use crate::analysis::compare::{self, Comparison};
use crate::analysis::evaluate::weighted_family::Sought;
use crate::analysis::importance::from_sets::SetImportance;
use crate::analysis::importance::{Importance, Ranking};
use crate::analysis::seismic::{Seismic, seismic};
use crate::analysis::sets::families::{Families, Truncation};
use crate::analysis::sets::summary::{Amount, CutSets, Summaries};
use crate::analysis::timeline::{self, Timeline};
use crate::error::{Error, OptionName, Result};
use crate::logic::Kind;
use crate::model::Traits;
use crate::solve::Demand;
use serde::Serialize;

/// Of the time limit, for the diagrams. The approximations take the rest.
const SOLVING_SHARE: f64 = 0.4;
/// With a budget of more nodes than this, targets are compared side by side.
const NODES_SIDE_BY_SIDE: usize = 8_000_000;

/// The options of [`compare`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CompareOptions {
    /// What is solved.
    pub scope: Scope,
    /// How it is solved.
    pub solving: Solving,
    /// Asks for exact importance beside that from the cut sets.
    pub importance: Option<Depth>,
    /// Which cut sets the approximations get.
    pub sets: SetOptions,
    /// Ranks the events where proportional hazards bring the top to these probabilities.
    pub top_probabilities: Vec<f64>,
}

/// A timeline beside the one that the min-cut upper bound gives.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct TimeComparison {
    /// From the diagram.
    pub exact: Timeline,
    /// From the kept cut sets.
    pub mcub: Timeline,
}

/// What [`compare`] adds to a value.
///
/// A part is `None` if it does not apply, or with a warning if it was out of reach.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Compared {
    /// Each approximation, with its error.
    pub comparison: Option<Comparison>,
    /// The cut sets that they rest on.
    pub cut_sets: Option<CutSets>,
    /// All the exact measures, for [`Depth::All`].
    pub importance: Option<Importance>,
    /// Importance from cut sets, for a value that is only bounded.
    pub approximate_importance: Option<SetImportance>,
    /// For a model whose events change with time.
    pub time_comparison: Option<TimeComparison>,
    /// For a model with fragilities or a hazard curve.
    pub seismic: Option<Seismic>,
}

/// Sets the exact value beside each cut-set approximation, with its error.
///
/// ```
/// use birnbaum::study::{self, CompareOptions, Control, Model};
///
/// let model = Model::parse(
///     "{version: 1, gates: {top: (a and b) or (a and c)}, events: {a: 0.5, b: 0.5, c: 0.5}}",
/// )?;
/// let study = study::compare(&model, &CompareOptions::default(), &Control::default())?;
///
/// let top = &study.rows[0];
/// assert_eq!(top.answer.probability, Some(0.375));
/// let min_cut_bound = top.details.comparison.as_ref().unwrap().conventional;
/// assert!((min_cut_bound - 0.4375).abs() < 1e-12);
/// # Ok::<(), birnbaum::Error>(())
/// ```
///
/// # Errors
/// If the options do not fit the model, or a budget runs out with no answer.
pub fn compare(
    model: &Model,
    options: &CompareOptions,
    control: &Control,
) -> Result<Study<Compared>> {
    let run = Run::new(Command::Compare, &options.scope, &options.solving, control)?;
    require_not_negative(
        "a top probability",
        options.top_probabilities.iter().copied(),
    )?;

    control.run(|| {
        let model = options.scope.apply(model)?;
        let purpose = Purpose {
            varying: Traits::ACCELERATION | Traits::TIME,
            demand: Demand {
                importance: options.importance.is_some(),
                evaluations: options.scope.seismic_evaluations(&model),
                diagram: true,
            },
            may_fold: false,
        };
        let case = run.solve(model, purpose, SOLVING_SHARE, None)?;
        study(&run, &case, options)
    })
}

/// What is asked of the two timelines; `None` if nothing changes with time.
fn over_time(case: &Case, options: &CompareOptions) -> Result<Option<timeline::Options>> {
    let hours = case.request.conditions.time;
    if case.inputs.program.has(Traits::TIME) && hours.is_finite() && hours > 0.0 {
        return Ok(Some(timeline::Options {
            importance: options.importance.is_some(),
            listed: options.sets.count(),
            top_probabilities: options.top_probabilities.clone(),
            ..timeline::Options::default()
        }));
    }

    if options.top_probabilities.is_empty() {
        return Ok(None);
    }
    Err(Error::option(
        OptionName::TopProbabilities,
        "proportional hazards need events with failure rates, and a mission time",
    ))
}

fn study(run: &Run, case: &Case, options: &CompareOptions) -> Result<Study<Compared>> {
    let budget = run.budget(&case.model);
    let sets = &options.sets;
    let conventional = sets.conventional_case(case, run)?;
    let kept = Families::new(
        conventional.as_ref().unwrap_or(case),
        Sought::CutSets,
        &sets.truncation()?,
        &budget,
    )?;
    let summaries = Summaries::new(&kept, case);
    let amount = if sets.cut_sets || sets.list.is_some() {
        sets.amount()
    } else {
        Amount::MostProbable(0)
    };

    let over_time = over_time(case, options)?;
    let wants_all = options.importance == Some(Depth::All);
    let ranks_over_time = over_time
        .as_ref()
        .is_some_and(|time| time.importance || !time.top_probabilities.is_empty());
    let untruncated = if wants_all || ranks_over_time {
        Some(Families::new(
            case,
            Sought::CutSets,
            &Truncation::default(),
            &budget,
        )?)
    } else {
        None
    };
    let ranking = Ranking::new(
        case,
        if wants_all {
            untruncated.as_ref()
        } else {
            None
        },
        &budget,
    );

    let is_light = !wants_all && budget.nodes > NODES_SIDE_BY_SIDE;
    let pace = if is_light {
        Pace::SideBySide
    } else {
        Pace::InTurn
    };
    let mut rows = rows(case, pace, |_, target, warnings| {
        let importance = options
            .importance
            .and_then(|_| ranking.of(target, warnings));
        let lacks_importance = options.importance.is_some() && importance.is_none();
        let mut compared = Compared {
            comparison: compare::compare(
                case,
                &kept,
                target,
                &case.answer(target),
                importance.as_ref(),
            ),
            approximate_importance: if lacks_importance {
                SetImportance::new(&kept, target)
            } else {
                None
            },
            importance: if wants_all { importance } else { None },
            cut_sets: summaries.of(target, amount, warnings),
            seismic: seismic(case, target, Some(&kept), &budget, warnings),
            time_comparison: None,
        };

        if let Some(over_time) = &over_time
            && case.may_have_diagrams(target)
            && case.has_function(target)
            && matches!(target.kind, Kind::Gate | Kind::Sequence)
            && let Some(mcub) =
                timeline::by_min_cut_bound(&kept, target, over_time, &budget, warnings)?
        {
            let exact = timeline::exact(
                case,
                target,
                timeline::Sets::products(untruncated.as_ref()),
                over_time,
                &budget,
                warnings,
            )?;
            compared.time_comparison = Some(TimeComparison { exact, mcub });
        }
        Ok(compared)
    })?;
    rows.warnings.extend(kept.warnings());
    rows.warnings
        .extend(untruncated.iter().flat_map(Families::warnings));

    let mut study = run.begin(case);
    sets.note_in(&mut study.settings, &case.model);
    study.warn(conventional.iter().flat_map(|case| case.warnings.clone()));
    run.add(&mut study, case, rows);
    Ok(study)
}
