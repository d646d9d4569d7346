//! The library's public face. It wraps the internal types, so that those can change.

use crate::analysis::cut_sets::{Amount, Summaries};
use crate::analysis::importance::Ranking;
use crate::analysis::{Case, Families, Request, Sought, Truncation};
use crate::build::ModelBuilder;
use crate::error::{Diagnostic, Error};
use crate::formats::{self, Input};
use crate::logic::{Reading, Selection, Target};
use crate::model::{self, Change, Conditions, Expr, NewValue, Traits};
use crate::solve::{Budget, Strategy};
use crate::{Method, Order};
use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

/// A validated model: fault trees, and perhaps event trees. Cloning it is cheap.
#[derive(Clone)]
pub struct Model(Arc<model::Model>);

impl Model {
    /// Reads files of any supported format as one model.
    ///
    /// # Errors
    /// [`Error::Input`], with every fault that was found.
    pub fn load<P: AsRef<Path>>(paths: impl IntoIterator<Item = P>) -> Result<Self, Error> {
        let paths: Vec<P> = paths.into_iter().collect();
        formats::load(
            &paths
                .iter()
                .map(|path| Input::Path(path.as_ref()))
                .collect::<Vec<_>>(),
            None,
        )
        .map(|model| Self(Arc::new(model)))
    }

    /// Reads a model from text, whose format is told from its content.
    ///
    /// ```
    /// let error = birnbaum::Model::parse("version: 1\ngates: {top: pump or valv}\nevents: {pump: 0.1, valve: 0.2}");
    /// assert!(error.unwrap_err().to_string().contains("did you mean `valve`?"));
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`], with every fault that was found.
    pub fn parse(text: &str) -> Result<Self, Error> {
        formats::load(&[Input::Text(text)], None).map(|model| Self(Arc::new(model)))
    }

    /// Starts a model that is put together in code.
    pub fn builder() -> ModelBuilder {
        ModelBuilder::default()
    }

    /// What is odd about the model, but does not keep it from being solved.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.0.all_warnings()
    }

    /// The model with the probability of an event or a gate, a parameter's value or an initiator's frequency replaced.
    ///
    /// # Errors
    /// If the name is unknown, or the value is out of range.
    pub fn with_value(&self, name: &str, value: f64) -> Result<Self, Error> {
        self.with(name, NewValue::Value(Expr::Number(value)))
    }

    /// The model with an event, a house event or a gate made true or false.
    ///
    /// # Errors
    /// If the name is unknown.
    pub fn with_state(&self, name: &str, state: bool) -> Result<Self, Error> {
        self.with(name, NewValue::State(state.into()))
    }

    fn with(&self, name: &str, value: NewValue) -> Result<Self, Error> {
        self.0
            .changed(&[Change::new(name, value)])
            .map(|model| Self(Arc::new(model)))
    }

    /// Builds the diagrams.
    ///
    /// # Errors
    /// [`Error::Usage`] if the options do not fit the model, and [`Error::Budget`] if [`Method::Exact`] gives nothing.
    pub fn compile(&self, options: &Options) -> Result<Compiled, Error> {
        Compiled::new(self, options, None)
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("name", &self.0.name)
            .finish_non_exhaustive()
    }
}

impl ModelBuilder {
    /// Validates the model.
    ///
    /// # Errors
    /// [`Error::Input`], with every fault that was found.
    pub fn build(self) -> Result<Model, Error> {
        self.finish().map(|model| Model(Arc::new(model)))
    }
}

/// What is solved, and within which budgets. The defaults are those of the command line.
///
/// ```
/// let mut options = birnbaum::Options::default();
/// options.mission_time = Some(24.0);
/// options.method = birnbaum::Method::Exact;
/// let model = birnbaum::Model::parse("{version: 1, gates: {top: pump}, events: {pump: {rate: 1e-3/h}}}")?;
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
    /// The total over an initiator has the initiator's name, and that over the whole model is `total`.
    pub name: String,
    /// The exact probability, given the initiator if there is one. `None` if it is only bounded, or has several initiators.
    pub probability: Option<f64>,
    /// The exact frequency per year. `None` if it is only bounded, or has no initiator.
    pub frequency: Option<f64>,
    /// Guaranteed bounds on the frequency if it has an initiator, and else on the probability. They are equal if it is exact.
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

impl Compiled {
    fn new(model: &Model, options: &Options, earlier: Option<&Case>) -> Result<Self, Error> {
        let usual = model.0.conditions();
        let time = Some(options.mission_time.unwrap_or(usual.time)).filter(|time| *time >= 0.0);
        let request = Request {
            selection: Selection {
                names: options.tops.clone(),
                all_gates: options.all_gates,
                lists_unreached: false,
            },
            varying: Traits::empty(),
            conditions: Conditions {
                time: time.ok_or_else(|| Error::usage("the mission time cannot be negative"))?,
                ..usual
            },
            strategy: Strategy {
                method: options.method,
                order: options.order,
                budget: options.budget(),
                ..Strategy::default()
            },
        };
        let case = Case::build(model.0.clone(), request, Reading::Exact, earlier)?;
        if case.inputs.program.has(Traits::ACCELERATION) && model.0.hazard.is_empty() {
            return Err(Error::usage(
                "the model has fragilities but no `hazard` curve",
            ));
        }
        Ok(Self {
            case,
            options: options.clone(),
        })
    }

    /// Compiles a variant of the model with the same options. If only numbers differ, no diagram is built again.
    ///
    /// # Errors
    /// As [`Model::compile`].
    pub fn recompile(&self, model: &Model) -> Result<Self, Error> {
        Self::new(model, &self.options, Some(&self.case))
    }

    /// Every outcome. [`Self::importance`] and [`Self::cut_sets`] take a position in this list.
    pub fn results(&self) -> Vec<Outcome> {
        let outcome = |answer: crate::analysis::Answer| Outcome {
            bounds: answer.range(),
            probability: answer.probability,
            frequency: answer.frequency.and_then(|frequency| frequency.frequency),
            name: answer.name,
        };
        self.case
            .problem
            .targets
            .iter()
            .map(|target| outcome(self.case.answer(target)))
            .collect()
    }

    /// What the outcomes should be read with, such as why one is only bounded.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.case.warnings()
    }

    /// The target at a position, if it is exact.
    fn target(&self, result: usize, purpose: &str) -> Result<&Target, Error> {
        let target = self
            .case
            .problem
            .targets
            .get(result)
            .ok_or_else(|| Error::usage(format!("there is no result at position {result}")))?;
        if self.case.is_exact(target) {
            Ok(target)
        } else {
            Err(self.case.needs_diagram(target, purpose))
        }
    }

    /// The importance of each event of an outcome, by falling criticality.
    ///
    /// # Errors
    /// If there is no such outcome, or it is only bounded.
    pub fn importance(&self, result: usize) -> Result<Vec<Importance>, Error> {
        let rows = Ranking::new(&self.case, None)
            .of(self.target(result, "importance")?)
            .into_iter()
            .flat_map(|importance| importance.events);
        let importance = |row: crate::analysis::importance::EventImportance| Importance {
            event: row.event,
            probability: row.measures.probability,
            birnbaum: row.measures.birnbaum,
            criticality: row.measures.criticality.0,
            diagnostic: row.measures.diagnostic.0,
            raw: row.measures.raw.0,
            rrw: row.measures.rrw.0,
        };
        Ok(rows.map(importance).collect())
    }

    /// Counts the minimal cut sets of an outcome, and lists up to `most` of them.
    ///
    /// # Errors
    /// If there is no such outcome, it is only bounded, or its cut sets do not fit the budgets.
    pub fn cut_sets(&self, result: usize, most: usize) -> Result<CutSets, Error> {
        let (target, budget) = (
            self.target(result, "a count of all cut sets")?,
            self.options.budget(),
        );
        let families = Families::of_terms(
            &self.case,
            Sought::CutSets,
            &Truncation::default(),
            budget.clone(),
            |term| target.terms.contains(&term),
        )?;
        let found = Summaries::new(&families, &self.case)
            .of(target, Amount::MostProbable(most))
            .filter(|found| !found.fallback);
        let found = found.ok_or_else(|| budget.exhausted("cut sets"))?;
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
    fn budget(&self) -> Budget {
        Budget::new(self.max_nodes, self.memory_limit, self.time_limit)
    }
}
