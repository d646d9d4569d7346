//! The options that every analysis takes: what is solved, and by which means.

use super::Model;
use crate::analysis::case::{Purpose, Request};
use crate::error::{Error, OptionName, Result};
use crate::formats::setting_or_value;
use crate::logic::Selection;
use crate::model::{self, About, Change, Conditions, Expr, Id, Place, Table};
use crate::order::Order;
use crate::solve::{Choices, EXACT_WIDTH, Engine, KernelChoice, Method};
use crate::strings::or_did_you_mean;
use std::fmt;
use std::sync::Arc;

/// Which results are wanted, and under what conditions.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Scope {
    /// The gates, sequences or end states to solve.
    ///
    /// If empty: the sequences, the tops that the files name, or else the unreferenced gates.
    pub tops: Vec<String>,
    /// Whether every gate is solved too.
    pub all_gates: bool,
    /// In hours; infinite for the steady state. If `None`, the model's, or else 8760.
    pub mission_time: Option<f64>,
    /// The ground acceleration for fragilities. If `None`, the highest of the hazard curve.
    pub acceleration: Option<f64>,
    /// The change sets of the model that are applied, in this order.
    pub change_sets: Vec<String>,
    /// Further changes, which are applied after those.
    pub set: Vec<Assignment>,
    /// The alignment to use, if the model has several.
    pub alignment: Option<String>,
    /// Leaves the model's post-processing and partition rules out.
    pub no_rules: bool,
    /// The model types whose failures count, such as `fire`. If empty, the model's, or else `random`.
    pub model_types: Vec<String>,
}

/// A new value for an event, a house event, a gate, a parameter or an initiator.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assignment {
    /// What is changed. If the model has no such name, it can be a pattern with `*` and `?`, or
    /// with attributes at its end: `pump-*[system=afw]`.
    pub name: String,
    /// `true`, `false`, `ignore`, or a value as a model would write it, such as `0.1/y`. Or an
    /// [`Observation`](super::Observation): `failed`, `failed-independently`, `failed-together`,
    /// `working` or `out`.
    pub value: String,
}

impl Assignment {
    /// The assignment of a value to a name.
    pub fn new(name: impl Into<String>, value: impl ToString) -> Self {
        Self {
            name: name.into(),
            value: value.to_string(),
        }
    }
}

impl fmt::Display for Assignment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.name, self.value)
    }
}

/// How the results are found. No exact one depends on it.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Solving {
    /// What to do about a result that cannot be had exactly.
    pub method: Method,
    /// The only engine to use. If `None`, all three compete.
    pub engine: Option<Engine>,
    /// The work stops once the bounds are within this of each other, relatively. If `None`, 1e-12,
    /// at which they are an exact value.
    pub precision: Option<f64>,
    /// The variable order of the diagrams. If `None`, several race on each hard module.
    pub order: Option<Order>,
    /// The BDD package.
    pub kernel: KernelChoice,
    /// Whether the result gets timings and node counts, which differ from run to run.
    pub statistics: bool,
}

impl Solving {
    pub(super) fn choices(&self) -> Choices {
        Choices {
            method: self.method,
            engine: self.engine,
            precision: self.precision.unwrap_or(EXACT_WIDTH),
            order: self.order,
            kernel: self.kernel,
        }
    }

    /// Refuses choices that contradict each other.
    pub(super) fn validate(&self) -> Result<()> {
        require_not_negative("the precision", self.precision)?;
        let choices = self.choices();
        let exact_engine = self.engine.filter(|engine| *engine != Engine::Enclosure);

        if let (Some(engine), Method::Bounds) = (exact_engine, self.method) {
            let message = format!("the engine `{}` gives no bounds", engine.name());
            return Err(Error::option(OptionName::Method, message));
        }
        if choices.precision > EXACT_WIDTH && !choices.accepts_bounds() {
            let message = "a precision stops at bounds, but only an exact value is wanted";
            return Err(Error::option(OptionName::Precision, message));
        }
        Ok(())
    }
}

/// The definition that a user has named.
pub(super) fn find<T>(table: &Table<T>, name: &str) -> Result<Id<T>> {
    table.find(name).ok_or_else(|| {
        let hint = or_did_you_mean(name, table.names());
        Error::usage(format!("the model has no {} `{name}`{hint}", table.noun))
    })
}

/// Refuses a number that is negative or undefined.
pub(super) fn require_not_negative(
    what: &str,
    values: impl IntoIterator<Item = f64>,
) -> Result<()> {
    if values.into_iter().all(|value| value >= 0.0) {
        return Ok(());
    }
    Err(Error::usage(format!("{what} cannot be negative")))
}

impl Scope {
    pub(crate) fn validate(&self) -> Result<()> {
        require_not_negative("the mission time", self.mission_time)?;
        require_not_negative("the acceleration", self.acceleration)
    }

    /// About how often the seismic figures evaluate a result of this model, if it has any.
    pub(super) fn seismic_evaluations(&self, model: &model::Model) -> usize {
        const EVALUATIONS: usize = 2000;
        if model.hazard.is_empty() && self.acceleration.is_none() {
            return 0;
        }
        EVALUATIONS
    }

    pub(super) fn is_steady_state(&self) -> bool {
        self.mission_time == Some(f64::INFINITY)
    }

    /// The model with only the chosen alignment, and with the changes made.
    pub(crate) fn apply(&self, model: &Model) -> Result<Arc<model::Model>> {
        let model = self.apply_to_logic(model)?;
        model.require_values()?;
        Ok(model)
    }

    /// The same, for a question that may need no values of events.
    pub(super) fn apply_to_logic(&self, model: &Model) -> Result<Arc<model::Model>> {
        self.changed(self.base(model)?, &self.change_sets)?.plain()
    }

    /// The model with the chosen alignment and model types, before any change.
    pub(super) fn base(&self, model: &Model) -> Result<Arc<model::Model>> {
        if self.mission_time.is_some() && !model.0.mission.legs.is_empty() {
            return Err(Error::usage(
                "the model has mission phases, so its time is the sum of their durations; it has \
                 no other mission time, and no steady state",
            ));
        }

        let mut model = self.aligned(model)?;
        if !self.model_types.is_empty() {
            Arc::make_mut(&mut model).choose_model_types(&self.model_types)?;
        }
        Ok(model)
    }

    /// The model with only the chosen alignment, and without its rules if those are not wanted.
    fn aligned(&self, model: &Model) -> Result<Arc<model::Model>> {
        let mut model = model.0.clone();
        if self.no_rules {
            Arc::make_mut(&mut model).clear_rules();
        }
        let Some(name) = &self.alignment else {
            return Ok(model);
        };
        let chosen = model.alignments[find(&model.alignments, name)?].clone();

        let mut aligned = Arc::unwrap_or_clone(model);
        aligned.alignments = Table::new(aligned.alignments.noun);
        // An empty table has no name to clash with.
        let _ = aligned
            .alignments
            .define(name, Place::NOWHERE, About::default(), chosen);
        Ok(Arc::new(aligned))
    }

    /// A model under some of its change sets, and then under the assignments.
    pub(super) fn changed(
        &self,
        mut model: Arc<model::Model>,
        change_sets: &[String],
    ) -> Result<Arc<model::Model>> {
        let mut changes: Vec<Change> = Vec::new();
        for name in change_sets {
            let set = &model.change_sets[find(&model.change_sets, name)?];
            changes.extend(set.changes.iter().cloned());
        }
        for assignment in &self.set {
            changes.push(change_of(assignment, Arc::make_mut(&mut model))?);
        }

        if changes.is_empty() {
            return Ok(model);
        }
        Ok(Arc::new(model.changed(&changes)?))
    }

    pub(crate) fn request(&self, model: &model::Model, choices: Choices) -> Request {
        let usual = model.conditions();
        Request {
            selection: Selection {
                names: self.tops.clone(),
                all_gates: self.all_gates,
                lists_unreached: false,
            },
            conditions: Conditions {
                time: self.mission_time.unwrap_or(usual.time),
                acceleration: self.acceleration.unwrap_or(usual.acceleration),
                ..usual
            },
            purpose: Purpose::ANYTHING,
            choices,
        }
    }
}

/// Reads the value of an assignment. A name in it that the model lacks is entered there.
fn change_of(assignment: &Assignment, model: &mut model::Model) -> Result<Change> {
    let Assignment { name, value: text } = assignment;
    let refuse = |reason: &str| Error::usage(format!("cannot set `{name}` to `{text}`: {reason}"));

    let value = setting_or_value(name, text, Place::NOWHERE, model)
        .map_err(|fault| refuse(&fault.message))?;
    for read in value.expression().iter().flat_map(Expr::elements) {
        model.recognise_end_state(read);
    }
    if !model.elements.is_complete() || !model.parameters.is_complete() {
        return Err(refuse(
            "expected true, false, ignore, a number, or an expression over the model's own names",
        ));
    }
    Ok(Change::new(name, value))
}
