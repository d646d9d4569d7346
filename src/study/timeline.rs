//! Unavailability, failure frequency and importance over time.

use super::run::{Pace, Run, rows};
use super::scope::require_not_negative;
use super::{Command, Control, Depth, Model, Scope, Solving, Study};
use crate::analysis::case::{Case, Purpose};
use crate::analysis::evaluate::weighted_family::Sought;
use crate::analysis::sets::families::{Families, Truncation};
use crate::analysis::sets::summary::DEFAULT_LISTED;
use crate::analysis::timeline::{self, Timeline, TimelineBounds};
use crate::error::{Error, OptionName, Result};
use crate::logic::Kind;
use crate::model::Traits;
use crate::solve::Demand;
use std::sync::Arc;

/// Of the time limit, for the diagrams. The integrals take the rest.
const SOLVING_SHARE: f64 = 0.5;
const DEFAULT_POINTS: usize = 101;
/// The integrals and the peak take at least about so many more.
const POINTS_FOR_INTEGRALS: usize = 200;
/// Over all results together.
const MOST_POINTS: usize = 5_000_000;
/// A region that is this close to a whole number of steps gets no sliver of a step at its end.
const ROUNDING: f64 = 1e-9;

/// The times at which a timeline is reported. Its means do not depend on them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Times {
    /// So many points, evenly from 0 to the mission time. By default 101.
    Even(usize),
    /// These hours. One beyond the model's mission time extends the mission.
    At(Vec<f64>),
    /// Consecutive regions, which together are the mission.
    Mesh(Vec<Region>),
}

impl Default for Times {
    fn default() -> Self {
        Self::Even(DEFAULT_POINTS)
    }
}

/// A stretch of time with a step of its own.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Region {
    /// The hours from one point to the next.
    pub step: f64,
    /// In hours.
    pub duration: f64,
}

impl Region {
    /// A region of so many hours, with a point at each step.
    pub fn new(step: f64, duration: f64) -> Self {
        Self { step, duration }
    }
}

/// The options of [`timeline`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct TimelineOptions {
    /// What is solved. The steady state is given beside the mission, so it cannot be chosen.
    pub scope: Scope,
    /// How it is solved.
    pub solving: Solving,
    /// The times that are reported.
    pub times: Times,
    /// Asks for the importance of events over the mission.
    pub importance: Option<Depth>,
    /// How many cut sets get an importance. If `None`, 20 for [`Depth::All`].
    pub list: Option<usize>,
    /// Ranks the events where proportional hazards bring the top to these probabilities.
    pub top_probabilities: Vec<f64>,
}

/// What [`timeline`] adds to a value.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct OverTime {
    /// `None` for a value that has only an enclosure, or is a sum over several initiators.
    pub timeline: Option<Timeline>,
    /// Guaranteed bounds, for a value that has only an enclosure.
    pub bounds: Option<TimelineBounds>,
}

/// Follows each result over the mission: its mean, its failure frequency and its steady state.
///
/// ```
/// use birnbaum::study::{self, Control, Model, TimelineOptions};
///
/// let model = Model::parse(
///     "{version: 1, gates: {top: valve}, events: {valve: {rate: 1e-6/h, test-interval: 1y}}}",
/// )?;
/// let study = study::timeline(&model, &TimelineOptions::default(), &Control::default())?;
///
/// // About half of the rate times the interval.
/// let timeline = study.rows[0].details.timeline.as_ref().unwrap();
/// assert!((timeline.mean - 4.37e-3).abs() < 1e-5);
/// assert_eq!(timeline.integrity_level.low_demand, 2);
/// # Ok::<(), birnbaum::Error>(())
/// ```
///
/// # Errors
/// If the options do not fit the model, or a budget runs out with no answer.
pub fn timeline(
    model: &Model,
    options: &TimelineOptions,
    control: &Control,
) -> Result<Study<OverTime>> {
    let run = Run::new(Command::Timeline, &options.scope, &options.solving, control)?;
    if options.scope.is_steady_state() {
        return Err(Error::option(
            OptionName::SteadyState,
            "a timeline gives the steady state beside the mission",
        ));
    }
    require_not_negative(
        "a top probability",
        options.top_probabilities.iter().copied(),
    )?;
    let chosen = options.times.chosen()?;

    let mut model = options.scope.apply(model)?;
    if !model.as_written().mission.legs.is_empty() {
        return Err(Error::usage(
            "a model with mission phases has results at the end of each phase, and no timeline",
        ));
    }
    // A mesh says how long the mission is. A list of times only picks points out of it.
    if let Some(&end) = chosen.last()
        && (matches!(options.times, Times::Mesh(_)) || end > model.conditions().time)
    {
        Arc::make_mut(&mut model).mission_time = Some(end);
    }

    control.run(|| {
        let case = run.solve(model, options.purpose(chosen.len()), SOLVING_SHARE, None)?;
        study(&run, &case, options, chosen)
    })
}

impl TimelineOptions {
    fn needs_sets(&self) -> bool {
        self.importance == Some(Depth::All)
            || self.list.is_some()
            || !self.top_probabilities.is_empty()
    }

    /// The purpose of a case that is reported at so many times that the user has chosen.
    fn purpose(&self, chosen: usize) -> Purpose {
        let points = if let Times::Even(count) = self.times {
            count
        } else {
            chosen
        };
        Purpose {
            varying: Traits::TIME,
            demand: Demand {
                // The failure frequency is a sum over the Birnbaum values.
                importance: true,
                evaluations: points.saturating_add(POINTS_FOR_INTEGRALS),
                diagram: self.needs_sets(),
            },
            may_fold: self.importance.is_none() && !self.needs_sets(),
        }
    }
}

fn too_many() -> Error {
    Error::usage(format!("a report can have at most {MOST_POINTS} points"))
}

impl Times {
    /// The times that the user has chosen, in order. There are none for even steps.
    fn chosen(&self) -> Result<Vec<f64>> {
        let mut times = match self {
            Self::Even(_) => Vec::new(),
            Self::At(times) => times.clone(),
            Self::Mesh(regions) => mesh(regions)?,
        };
        if !times.iter().all(|time| time.is_finite() && *time >= 0.0) {
            return Err(Error::usage("a time must be finite and not negative"));
        }

        times.sort_by(f64::total_cmp);
        times.dedup();
        Ok(times)
    }
}

fn mesh(regions: &[Region]) -> Result<Vec<f64>> {
    if !regions
        .iter()
        .all(|region| region.step > 0.0 && region.duration > 0.0)
    {
        return Err(Error::usage(
            "the step and the duration of a region must be above 0",
        ));
    }
    let steps: f64 = regions
        .iter()
        .map(|region| region.duration / region.step)
        .sum();
    if steps > MOST_POINTS as f64 {
        return Err(too_many());
    }

    let mut times = vec![0.0];
    for &Region { step, duration } in regions {
        let start = times[times.len() - 1];
        let count = (duration / step - ROUNDING).ceil().max(1.0) as u32;
        times.extend((1..=count).map(|point| start + (f64::from(point) * step).min(duration)));
    }
    Ok(times)
}

/// So many times, evenly from 0 to the end of the mission. A single one is that end.
fn even_times(count: usize, mission_time: f64) -> Vec<f64> {
    let time = |point: usize| {
        if point + 1 == count {
            mission_time
        } else {
            mission_time * point as f64 / (count - 1) as f64
        }
    };
    (0..count).map(time).collect()
}

fn study(
    run: &Run,
    case: &Case,
    options: &TimelineOptions,
    chosen: Vec<f64>,
) -> Result<Study<OverTime>> {
    let targets = &case.problem.targets;
    if let Some(target) = targets.iter().find(|own| case.problem.is_edited(own)) {
        return Err(Error::option(
            OptionName::NoRules,
            format!(
                "there is no timeline for `{}`: rules edit its cut sets, and those say nothing \
                 of how it comes about over time",
                target.name
            ),
        ));
    }

    let count = if let Times::Even(count) = options.times {
        count
    } else {
        chosen.len()
    };
    if count.saturating_mul(targets.len()) > MOST_POINTS {
        return Err(too_many());
    }

    let is_own_mesh = !chosen.is_empty();
    let asked = timeline::Options {
        times: if is_own_mesh {
            chosen
        } else {
            even_times(count, case.request.conditions.time)
        },
        is_own_mesh,
        importance: options.importance.is_some(),
        listed: options.list.unwrap_or(DEFAULT_LISTED),
        top_probabilities: options.top_probabilities.clone(),
    };

    let budget = run.budget(&case.model);
    let derive = |is_wanted: bool, sought: Sought| {
        is_wanted
            .then(|| Families::new(case, sought, &Truncation::default(), &budget))
            .transpose()
    };
    let wants_all = options.importance == Some(Depth::All);
    let sought = sought(case);
    let families = derive(options.needs_sets(), sought)?;
    let cut_sets = derive(wants_all && sought != Sought::CutSets, Sought::CutSets)?;
    let mut sets = timeline::Sets::products(families.as_ref());
    if wants_all {
        sets.cut_sets = cut_sets.as_ref().or(families.as_ref());
    }

    let mut rows = rows(case, Pace::InTurn, |_, target, warnings| {
        let mut found = OverTime {
            timeline: None,
            bounds: None,
        };
        if case.answer(target).upper.is_none() {
            if target.kind == Kind::Gate {
                warnings.add(format!(
                    "no timeline for `{}`: it is a sum over initiators, which has no probability",
                    target.name
                ));
            }
        } else if case.has_function(target) {
            found.timeline = Some(timeline::exact(
                case, target, sets, &asked, &budget, warnings,
            )?);
        } else {
            found.bounds = Some(timeline::bounded(case, target, &asked, &budget, warnings)?);
        }
        Ok(found)
    })?;
    rows.warnings.extend(
        families
            .iter()
            .chain(&cut_sets)
            .flat_map(Families::warnings),
    );

    let mut study = run.begin(case);
    run.add(&mut study, case, rows);
    Ok(study)
}

/// With negation, it is prime implicants that take the place of cut sets.
fn sought(case: &Case) -> Sought {
    let problem = &case.problem;
    let is_coherent = problem
        .terms
        .iter()
        .all(|term| problem.graph.is_free_of_negation(term.root));
    if is_coherent {
        Sought::CutSets
    } else {
        Sought::PrimeImplicants
    }
}
