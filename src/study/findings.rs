//! The frame that the results of all analyses share.

use super::InputFile;
use crate::analysis::case::{Answer, Request};
use crate::error::{Diagnostic, Error, Result, Severity};
use crate::logic::{Kind, Problem};
use crate::model::{Matched, Model};
use crate::strings::listed;
use serde::Serialize;
use serde_json::{Map, Value};
use std::fmt;
use std::sync::Arc;

/// The analysis that a result comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Command {
    /// See [`analyze`](super::analyze()).
    Analyze,
    /// See [`compare`](super::compare()).
    Compare,
    /// See [`verify`](super::verify()).
    Verify,
    /// See [`check`](super::check()).
    Check,
    /// See [`timeline`](super::timeline()).
    Timeline,
    /// See [`uncertainty`](super::uncertainty()).
    Uncertainty,
    /// See [`assess`](super::assess()).
    Assess,
    /// See [`reduce`](super::reduce()).
    Reduce,
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// What an analysis has found about a model. `T` is what it adds to each value.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Study<T> {
    /// One for each gate, sequence, end state and total that was solved.
    pub rows: Vec<Row<T>>,
    /// What the results must be read with.
    pub warnings: Vec<Diagnostic>,
    /// What they rest on, in sentences: the mission time, for example.
    pub assumptions: Vec<String>,
    /// The files of the model.
    pub inputs: Vec<InputFile>,
    /// Only if [`Solving::statistics`](super::Solving::statistics) asks for them.
    pub statistics: Option<Statistics>,
    pub(crate) command: Command,
    pub(crate) settings: Settings,
    /// The logic of each case that was solved, for whoever draws it.
    pub(crate) sketches: Vec<Sketch>,
}

/// One value, with what was asked about it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Row<T> {
    /// Its probability or frequency: exact, or as guaranteed bounds.
    pub answer: Answer,
    /// What the analysis adds.
    pub details: T,
}

/// What the solving of a model took.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// Since the control was made.
    pub seconds: f64,
    /// For building the diagrams.
    pub solve_seconds: f64,
    /// One for each event in each phase.
    pub variables: usize,
    /// The parts that were solved on their own.
    pub modules: usize,
    /// In the finished diagrams.
    pub nodes: usize,
    /// The most that were alive at once.
    pub peak_nodes: usize,
    /// Of the kernel.
    pub steps: u64,
    /// The variable order that won on the hardest module.
    pub order: Option<&'static str>,
}

/// The options that a result rests on, under their keys in the JSON output.
#[derive(Debug, Clone, Default)]
pub(crate) struct Settings(pub Map<String, Value>);

/// All that is needed to draw the trees of one case.
#[derive(Clone)]
pub(crate) struct Sketch {
    pub model: Arc<Model>,
    pub request: Request,
    pub problem: Arc<Problem>,
    /// For each target of the problem, the position of its row, if it has one.
    pub rows: Vec<Option<usize>>,
}

impl fmt::Debug for Sketch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sketch").finish_non_exhaustive()
    }
}

impl Settings {
    /// Adds a setting, unless it is absent or an empty list.
    pub fn note(&mut self, key: &str, value: impl Into<Value>) {
        let value = value.into();
        if !value.is_null() && !value.as_array().is_some_and(Vec::is_empty) {
            self.0.insert(key.into(), value);
        }
    }
}

impl<T> Row<T> {
    /// Whether it is the sum over an initiator, or over the whole model.
    pub fn is_total(&self) -> bool {
        matches!(self.answer.kind, Kind::Initiator | Kind::Total)
    }
}

impl<T> Study<T> {
    /// The first row of this name.
    pub fn row(&self, name: &str) -> Option<&Row<T>> {
        self.rows.iter().find(|row| row.answer.name == name)
    }

    /// Says what the patterns of some changes stood for: briefly for people, and in full in the
    /// settings.
    pub(super) fn note_matches(&mut self, matches: &[Matched]) {
        for Matched { pattern, names } in matches {
            let shown = listed(names.iter().map(String::as_str));
            let assumption = format!("`{pattern}` stands for {shown}");
            if !self.assumptions.contains(&assumption) {
                self.assumptions.push(assumption);
            }

            let patterns = self.settings.0.entry("patterns").or_insert(Value::Null);
            patterns[pattern] = names.clone().into();
        }
    }

    /// Adds those of some warnings that it does not have yet.
    pub(super) fn warn(&mut self, warnings: impl IntoIterator<Item = Diagnostic>) {
        for warning in warnings {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }
}

/// Takes warnings as errors.
///
/// # Errors
/// [`Error::Input`] with all of them, unless there is none.
pub fn deny_warnings(warnings: &[Diagnostic]) -> Result<()> {
    if warnings.is_empty() {
        return Ok(());
    }
    let mut errors = warnings.to_vec();
    for error in &mut errors {
        error.severity = Severity::Error;
    }
    Err(Error::Input(errors))
}
