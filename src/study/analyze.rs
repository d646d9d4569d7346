//! The probability of each top and sequence, with importance and cut sets on request.

use super::run::{Pace, Run, rows};
use super::scope::find;
use super::{Command, Control, Model, Scope, SetOptions, Solving, Study, unquantified};
use crate::analysis::case::{Case, Purpose};
use crate::analysis::evaluate::weighted_family::Sought;
use crate::analysis::importance::from_sets::SetImportance;
use crate::analysis::importance::{BoundedRanking, Importance, ImportanceBounds, Ranking};
use crate::analysis::seismic::{Seismic, seismic};
use crate::analysis::sets::families::{Families, Truncation, check_filters};
use crate::analysis::sets::summary::{CutSets, Summaries};
use crate::error::{Error, Result, Warnings};
use crate::logic::Target;
use crate::model::{self, About, EventGroup, Place, Traits};
use crate::solve::{Budget, Demand, Method};
use std::sync::Arc;

/// Of the time limit, for the diagrams, if more is asked for than their values.
const SOLVING_SHARE: f64 = 0.5;
/// Targets are worked on side by side if the budget holds so many copies of their diagrams.
const COPIES_SIDE_BY_SIDE: usize = 16;

/// How many measures of importance are wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Depth {
    /// Those that cost one pass over the diagram.
    Basic,
    /// Also those that cost more, such as Fussell-Vesely importance.
    All,
}

/// Some events that get an importance together.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Group {
    /// The name of its row.
    pub name: String,
    /// Events, or gates that stand for all the events under them.
    pub members: Vec<String>,
}

impl Group {
    /// A group of these members.
    pub fn new<S: Into<String>>(
        name: impl Into<String>,
        members: impl IntoIterator<Item = S>,
    ) -> Self {
        Self {
            name: name.into(),
            members: members.into_iter().map(Into::into).collect(),
        }
    }
}

/// The options of [`analyze`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct AnalyzeOptions {
    /// What is solved.
    pub scope: Scope,
    /// How it is solved.
    pub solving: Solving,
    /// Asks for the importance of events.
    pub importance: Option<Depth>,
    /// Asks for the importance of these groups, beside those of the model.
    pub groups: Vec<Group>,
    /// Asks for cut sets. Its truncation holds for the other three families too.
    pub sets: SetOptions,
    /// Asks for the prime implicants.
    pub prime_implicants: bool,
    /// Asks for the minimal path sets.
    pub path_sets: bool,
    /// Asks for the cut sets in terms of the outermost gates that are modules.
    pub modular_cut_sets: bool,
}

/// What [`analyze`] adds to a value.
///
/// A part is `None` if it was not asked for, or with a warning if it was out of reach.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Analyzed {
    /// The exact importance of events, modules and groups.
    pub importance: Option<Importance>,
    /// Guaranteed bounds on importance, for a value that has only an enclosure. If they settle
    /// every criticality to 12 digits, `importance` is given too.
    pub importance_bounds: Option<ImportanceBounds>,
    /// Importance from cut sets, for a value that is only bounded.
    pub approximate_importance: Option<SetImportance>,
    /// The minimal cut sets.
    pub cut_sets: Option<CutSets>,
    /// The cut sets in terms of modules.
    pub modular_cut_sets: Option<CutSets>,
    /// The prime implicants.
    pub prime_implicants: Option<CutSets>,
    /// The minimal path sets.
    pub path_sets: Option<CutSets>,
    /// For a model with fragilities or a hazard curve.
    pub seismic: Option<Seismic>,
}

impl Analyzed {
    fn families_mut(&mut self) -> Vec<&mut CutSets> {
        let families = [
            &mut self.cut_sets,
            &mut self.modular_cut_sets,
            &mut self.prime_implicants,
            &mut self.path_sets,
        ];
        families.into_iter().flatten().collect()
    }
}

/// Whose numbers a case has.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Numbers {
    OfModel,
    OfStandIn,
}

/// Gives the probability of each top and sequence, with importance and cut sets on request.
///
/// Sets need no probabilities. If some event has no value, they are given alone, the smallest
/// first, and no answer [is quantified](super::results::Answer::is_quantified).
///
/// ```
/// use birnbaum::study::{self, AnalyzeOptions, Control, Depth, Model};
///
/// let model = Model::parse(
///     "{version: 1, gates: {top: (a and b) or (not a and c)}, events: {a: 0.5, b: 0.2, c: 0.6}}",
/// )?;
/// let mut options = AnalyzeOptions::default();
/// options.importance = Some(Depth::Basic);
/// options.prime_implicants = true;
///
/// let study = study::analyze(&model, &options, &Control::default())?;
/// let top = &study.rows[0];
/// assert!((top.answer.probability.unwrap() - 0.4).abs() < 1e-15);
/// assert_eq!(top.details.importance.as_ref().unwrap().events[0].event, "c");
/// assert_eq!(top.details.prime_implicants.as_ref().unwrap().count, "3");
/// # Ok::<(), birnbaum::Error>(())
/// ```
///
/// # Errors
/// If the options do not fit the model, or a budget runs out with no answer.
pub fn analyze(
    model: &Model,
    options: &AnalyzeOptions,
    control: &Control,
) -> Result<Study<Analyzed>> {
    let run = Run::new(Command::Analyze, &options.scope, &options.solving, control)?;
    control.run(|| {
        let model = with_groups(options.scope.apply_to_logic(model)?, &options.groups)?;
        options.check_filters(&model)?;
        if options.wants_sets() && !model.events_without_value().is_empty() {
            return sets_alone(&run, &model, options);
        }

        let wants_more =
            options.wants_sets() || options.depth().is_some() || !model.hazard.is_empty();
        let share = if wants_more { SOLVING_SHARE } else { 1.0 };

        let purpose = options.purpose(&model);
        let case = run.solve(model, purpose, share, None)?;
        study(&run, &case, options, Numbers::OfModel)
    })
}

/// The sets of a model whose events lack values.
fn sets_alone(
    run: &Run,
    model: &Arc<model::Model>,
    options: &AnalyzeOptions,
) -> Result<Study<Analyzed>> {
    if options.depth().is_some() {
        return Err(unquantified::refusal(model, "importance"));
    }
    if options.sets.truncation()?.cutoff > 0.0 {
        return Err(unquantified::refusal(model, "a cut-off"));
    }

    let stand_in = Arc::new(unquantified::stand_in(model)?);
    let purpose = options.purpose(&stand_in);
    let case = run.solve(stand_in, purpose, SOLVING_SHARE, None)?;
    let mut study = study(run, &case, options, Numbers::OfStandIn)?;
    unquantified::restore(&mut study, model);
    Ok(study)
}

impl AnalyzeOptions {
    fn depth(&self) -> Option<Depth> {
        if self.importance.is_none() && !self.groups.is_empty() {
            return Some(Depth::Basic);
        }
        self.importance
    }

    fn purpose(&self, model: &model::Model) -> Purpose {
        let importance = self.depth().is_some();
        let diagram = self.wants_sets() || self.depth() == Some(Depth::All);
        Purpose {
            // The seismic figures ask the case about other accelerations.
            varying: Traits::ACCELERATION,
            demand: Demand {
                importance,
                evaluations: self.scope.seismic_evaluations(model),
                diagram,
            },
            may_fold: !importance && !diagram,
        }
    }

    fn wants_other_sets(&self) -> bool {
        self.modular_cut_sets || self.prime_implicants || self.path_sets
    }

    /// A truncation asks for cut sets, unless it is meant for another family.
    fn wants_cut_sets(&self) -> bool {
        self.sets.cut_sets || (self.sets.is_shaped() && !self.wants_other_sets())
    }

    /// Fails for a mistyped name, before any time is spent on solving.
    fn check_filters(&self, model: &model::Model) -> Result<()> {
        let sought = if self.modular_cut_sets {
            Sought::ModularCutSets
        } else {
            Sought::CutSets
        };
        check_filters(model, sought, &self.sets.truncation()?)
    }

    fn wants_sets(&self) -> bool {
        self.wants_cut_sets() || self.wants_other_sets()
    }
}

fn with_groups(mut model: Arc<model::Model>, groups: &[Group]) -> Result<Arc<model::Model>> {
    for Group { name, members } in groups {
        let members = members.iter().map(|member| find(&model.elements, member));
        let group = EventGroup {
            members: members.collect::<Result<_>>()?,
        };

        let defined = &mut Arc::make_mut(&mut model).event_groups;
        if defined
            .define(name, Place::NOWHERE, About::default(), group)
            .is_err()
        {
            return Err(Error::usage(format!("there is a group `{name}` already")));
        }
    }
    Ok(model)
}

/// The families of sets that the options need.
struct Derived<'c> {
    cut_sets: Option<Families<'c>>,
    modular_cut_sets: Option<Families<'c>>,
    prime_implicants: Option<Families<'c>>,
    path_sets: Option<Families<'c>>,
    /// All the cut sets of the exact logic, for the further measures of importance.
    untruncated: Option<Families<'c>>,
}

impl<'c> Derived<'c> {
    fn new(
        case: &'c Case,
        conventional: Option<&'c Case>,
        options: &AnalyzeOptions,
        budget: &Budget,
    ) -> Result<Self> {
        let truncation = options.sets.truncation()?;
        let derive = |is_wanted: bool, case: &'c Case, sought: Sought, truncation: &Truncation| {
            if !is_wanted {
                return Ok(None);
            }
            case.check_sought(sought)?;
            Families::new(case, sought, truncation, budget).map(Some)
        };

        let mut targets = case.problem.targets.iter();
        let needs_estimate =
            |target: &Target| options.depth().is_some() && gets_estimate(case, target);
        let needs_cut_sets = options.wants_cut_sets() || targets.clone().any(needs_estimate);
        let needs_all = options.depth() == Some(Depth::All)
            && targets.any(|target| case.may_have_diagrams(target));

        Ok(Self {
            cut_sets: derive(
                needs_cut_sets,
                conventional.unwrap_or(case),
                Sought::CutSets,
                &truncation,
            )?,
            modular_cut_sets: derive(
                options.modular_cut_sets,
                case,
                Sought::ModularCutSets,
                &truncation,
            )?,
            prime_implicants: derive(
                options.prime_implicants,
                case,
                Sought::PrimeImplicants,
                &truncation,
            )?,
            path_sets: derive(options.path_sets, case, Sought::PathSets, &truncation)?,
            untruncated: derive(needs_all, case, Sought::CutSets, &Truncation::default())?,
        })
    }

    fn warnings(&self) -> Warnings {
        let mut warnings = Warnings::default();
        let all = [
            &self.cut_sets,
            &self.modular_cut_sets,
            &self.prime_implicants,
            &self.path_sets,
            &self.untruncated,
        ];
        for families in all.into_iter().flatten() {
            warnings.extend(families.warnings());
        }
        warnings
    }
}

/// Whether a target gets importance from cut sets too, because its bounds may say little.
fn gets_estimate(case: &Case, target: &Target) -> bool {
    let has_fallen_back =
        case.solution.shortfall.is_some() || case.request.choices.method == Method::Bounds;
    has_fallen_back && !case.has_function(target)
}

fn study(
    run: &Run,
    case: &Case,
    options: &AnalyzeOptions,
    numbers: Numbers,
) -> Result<Study<Analyzed>> {
    let budget = run.budget(&case.model);
    let depth = options.depth();
    let conventional = if options.wants_cut_sets() {
        options.sets.conventional_case(case, run)?
    } else {
        None
    };
    let derived = Derived::new(case, conventional.as_ref(), options, &budget)?;

    let summarise = |families| Summaries::new(families, case);
    let cut_sets = match &derived.cut_sets {
        Some(families) if options.wants_cut_sets() => Some(summarise(families)),
        _ => None,
    };
    let modular_cut_sets = derived.modular_cut_sets.as_ref().map(summarise);
    let prime_implicants = derived.prime_implicants.as_ref().map(summarise);
    let path_sets = derived.path_sets.as_ref().map(summarise);
    let ranking = Ranking::new(case, derived.untruncated.as_ref(), &budget);
    let bounded_ranking = BoundedRanking::new(case);

    let is_light = depth != Some(Depth::All)
        && case.solution.function.footprint() < budget.nodes / COPIES_SIDE_BY_SIDE;
    let has_work = depth.is_some() || options.wants_cut_sets();
    let pace = if is_light && has_work {
        Pace::SideBySide
    } else {
        Pace::InTurn
    };

    let mut rows = rows(case, pace, |_, target, warnings| {
        let mut importance = depth.and_then(|_| ranking.of(target, warnings));
        let mut importance_bounds = None;
        if let Some(enclosed) = depth.and_then(|_| bounded_ranking.of(target, warnings)) {
            importance = enclosed.settled;
            importance_bounds = Some(enclosed.bounds);
        }
        if depth == Some(Depth::All) && !case.may_have_diagrams(target) {
            warnings.add(format!(
                "no Fussell-Vesely importance or other further measure for `{}`: they need the \
                 exact diagram",
                target.name
            ));
        }
        let approximate_importance = match &derived.cut_sets {
            Some(families)
                if depth.is_some() && importance.is_none() && gets_estimate(case, target) =>
            {
                SetImportance::new(families, target)
            }
            _ => None,
        };

        let mut sets = |summaries: &Option<Summaries>| {
            summaries
                .as_ref()?
                .of(target, options.sets.amount(), warnings)
        };
        Ok(Analyzed {
            importance,
            importance_bounds,
            approximate_importance,
            cut_sets: sets(&cut_sets),
            modular_cut_sets: sets(&modular_cut_sets),
            prime_implicants: sets(&prime_implicants),
            path_sets: sets(&path_sets),
            seismic: match numbers {
                Numbers::OfModel => seismic(case, target, None, &budget, warnings),
                Numbers::OfStandIn => None,
            },
        })
    })?;
    if numbers == Numbers::OfStandIn {
        unquantified::clear(&mut rows, case, Analyzed::families_mut);
    }
    rows.warnings.extend(derived.warnings());

    let mut study = run.begin(case);
    if options.wants_sets() {
        options.sets.note_in(&mut study.settings, &case.model);
    }
    if numbers == Numbers::OfModel {
        study.warn(conventional.iter().flat_map(|case| case.warnings.clone()));
    }
    run.add(&mut study, case, rows);
    Ok(study)
}
