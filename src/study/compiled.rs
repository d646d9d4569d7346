//! A model whose diagrams are kept, so that questions can be put to it one at a time.
//!
//! It is solved in the same way as for [`super::analyze`], and gives a part of its results.

use super::run::Run;
use super::{Command, Control, Limits, Model, Scope, Solving};
use crate::analysis::case::{Case, Purpose};
use crate::analysis::evaluate::weighted_family::Sought;
use crate::analysis::importance::{EventImportance, Ranking};
use crate::analysis::sets::families::{Families, Truncation};
use crate::analysis::sets::summary::{Amount, Summaries};
use crate::error::{Diagnostic, Error, Warnings};
use crate::logic::Target;
use crate::order::Order;
use crate::solve::Method;
use std::fmt;
use std::time::Duration;

/// What is solved, and within which budgets. The defaults are those of the command line.
///
/// ```
/// let mut options = birnbaum::Options::default();
/// options.mission_time = Some(24.0);
/// options.method = birnbaum::Method::Exact;
/// let text = "{version: 1, gates: {top: pump}, events: {pump: {rate: 1e-3/h}}}";
/// let model = birnbaum::Model::parse(text)?;
/// let probability = model.compile(&options)?.results()[0].probability.unwrap();
/// assert!((probability - (1.0 - (-0.024f64).exp())).abs() < 1e-15);
/// # Ok::<(), birnbaum::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The gates, sequences or end states to solve. If empty, the model's own tops and sequences.
    pub tops: Vec<String>,
    /// Whether every gate is solved too.
    pub all_gates: bool,
    /// In hours; infinite for the steady state. If `None`, the model's, or else 8760.
    pub mission_time: Option<f64>,
    /// What to do about a diagram that does not fit.
    pub method: Method,
    /// If `None`, all orders race.
    pub order: Option<Order>,
    /// The most diagram nodes alive at once.
    pub max_nodes: Option<usize>,
    /// In bytes.
    pub memory_limit: Option<u64>,
    /// For compiling, and again for each later question.
    pub time_limit: Option<Duration>,
}

/// A model with its diagrams built, which can be asked many questions.
pub struct Compiled {
    case: Case,
    options: Options,
}

impl fmt::Debug for Compiled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiled")
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}

/// The value of a gate, a sequence, an end state or a total.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The total over an initiator has the initiator's name. That over the whole model is `total`.
    pub name: String,
    /// The exact probability, given the initiator if there is one.
    ///
    /// `None` if it is only bounded, or has several initiators.
    pub probability: Option<f64>,
    /// The exact frequency per year. `None` if it is only bounded, or has no initiator.
    pub frequency: Option<f64>,
    /// Guaranteed bounds on the frequency if it has an initiator, and else on the probability.
    ///
    /// They are equal if it is exact.
    pub bounds: (f64, f64),
}

/// The exact importance of a basic event. A ratio is NaN where it is undefined.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Importance {
    /// The event's name.
    pub event: String,
    /// The event's probability.
    pub probability: f64,
    /// The top's probability with the event failed, less that with it working.
    pub birnbaum: f64,
    /// The share of the top's probability that would go if the event never occurred.
    pub criticality: f64,
    /// The probability of the event, given the top.
    pub diagnostic: f64,
    /// Risk achievement worth.
    pub raw: f64,
    /// Risk reduction worth.
    pub rrw: f64,
}

/// The minimal cut sets of an outcome's exact logic.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CutSets {
    /// How many there are, in decimal, since it can pass any integer type.
    pub count: String,
    /// The most probable first.
    pub listed: Vec<CutSet>,
}

/// A minimal set of events that causes the top event.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CutSet {
    /// Their names, in order.
    pub events: Vec<String>,
    /// The product of their probabilities.
    pub probability: f64,
}

impl Model {
    /// Builds the diagrams.
    ///
    /// # Errors
    /// [`Error::Usage`] if the options do not fit the model, and [`Error::Budget`] if
    /// [`Method::Exact`] gives nothing.
    pub fn compile(&self, options: &Options) -> Result<Compiled, Error> {
        Compiled::new(self, options, None)
    }
}

impl Compiled {
    fn new(model: &Model, options: &Options, earlier: Option<&Case>) -> Result<Self, Error> {
        let scope = Scope {
            tops: options.tops.clone(),
            all_gates: options.all_gates,
            mission_time: options.mission_time,
            ..Scope::default()
        };
        let solving = Solving {
            method: options.method,
            order: options.order,
            ..Solving::default()
        };
        let control = options.control();

        let run = Run::new(Command::Analyze, &scope, &solving, &control)?;
        let case = run
            .solve(scope.base(model)?, Purpose::ANYTHING, 1.0, earlier)
            .map_err(as_usage)?;
        Ok(Self {
            case,
            options: options.clone(),
        })
    }

    /// Compiles a variant of the model with the same options.
    ///
    /// If only numbers differ, no diagram is built again.
    ///
    /// # Errors
    /// As [`Model::compile`].
    pub fn recompile(&self, model: &Model) -> Result<Self, Error> {
        Self::new(model, &self.options, Some(&self.case))
    }

    /// Every outcome. [`Self::importance`] and [`Self::cut_sets`] take a position in this list.
    pub fn results(&self) -> Vec<Outcome> {
        let outcome = |target| {
            let answer = self.case.answer(target);
            Outcome {
                bounds: (answer.range().lower, answer.range().upper),
                probability: answer.probability,
                frequency: answer.frequency.and_then(|frequency| frequency.frequency),
                name: answer.name,
            }
        };
        self.case.problem.targets.iter().map(outcome).collect()
    }

    /// What the outcomes should be read with, such as why one is only bounded.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.case.warnings.clone().into_iter().collect()
    }

    /// The target at a position, if it is exact.
    fn target(&self, result: usize, purpose: &str) -> Result<&Target, Error> {
        let Some(target) = self.case.problem.targets.get(result) else {
            return Err(Error::usage(format!(
                "there is no result at position {result}"
            )));
        };
        if !self.case.has_function(target) {
            return Err(as_usage(self.case.needs_diagram(target, purpose)));
        }
        Ok(target)
    }

    /// The importance of each event of an outcome, by falling criticality.
    ///
    /// # Errors
    /// If there is no such outcome, or it is only bounded.
    pub fn importance(&self, result: usize) -> Result<Vec<Importance>, Error> {
        let target = self.target(result, "importance")?;
        let budget = self.options.control().budget;
        let ranked = Ranking::new(&self.case, None, &budget).of(target, &mut Warnings::default());
        let ranked = ranked.ok_or_else(|| budget.exhausted("importance"))?;

        let importance = |row: EventImportance| Importance {
            event: row.event,
            probability: row.measures.probability,
            birnbaum: row.measures.birnbaum,
            criticality: row.measures.criticality.0,
            diagnostic: row.measures.diagnostic.0,
            raw: row.measures.raw.0,
            rrw: row.measures.rrw.0,
        };
        Ok(ranked.events.into_iter().map(importance).collect())
    }

    /// Counts the minimal cut sets of an outcome, and lists up to `most` of them.
    ///
    /// # Errors
    /// If there is no such outcome, it is only bounded, or its cut sets do not fit the budgets.
    pub fn cut_sets(&self, result: usize, most: usize) -> Result<CutSets, Error> {
        let target = self.target(result, "a count of all cut sets")?;
        let budget = self.options.control().budget;
        let is_wanted = |term| target.terms.contains(&term);
        let families = Families::of_terms(
            &self.case,
            Sought::CutSets,
            &Truncation::default(),
            budget.clone(),
            is_wanted,
        )?;

        let summaries = Summaries::new(&families, &self.case);
        let found = summaries.of(target, Amount::MostProbable(most), &mut Warnings::default());
        let Some(found) = found.filter(|found| !found.fallback) else {
            return Err(budget.exhausted("cut sets"));
        };

        let listed = found.listed.first(most).into_iter().map(|set| CutSet {
            events: set.events.into_iter().map(String::from).collect(),
            probability: set.probability,
        });
        Ok(CutSets {
            listed: listed.collect(),
            count: found.count,
        })
    }
}

impl Options {
    fn control(&self) -> Control {
        Control::new(Limits {
            max_nodes: self.max_nodes,
            memory_limit: self.memory_limit,
            time_limit: self.time_limit,
        })
    }
}

/// These functions promise [`Error::Usage`] for an option that does not fit.
fn as_usage(error: Error) -> Error {
    match error {
        Error::Option { message, .. } => Error::Usage(message),
        other => other,
    }
}
