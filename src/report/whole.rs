//! A report: the results of one or more models, with all that they rest on.

use super::drawing::{FaultTrees, Route};
use super::entry::{Details, Entry};
use crate::error::{Diagnostic, Error};
use crate::study::findings::Sketch;
use crate::study::results::{Assessment, Contents, Verification};
use crate::study::{
    Analyzed, Checked, Command, Compared, InputFile, OverTime, Reduced, Sampled, Study, Verified,
};
use serde::Serialize;
use serde_json::{Map, Value};

/// The version of the JSON output. Keys may be added under it, but none changes its meaning.
const SCHEMA: u32 = 1;

/// The program that wrote the results.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Tool {
    name: &'static str,
    pub version: &'static str,
}

/// The results of one analysis, for one model or for several.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[cfg_attr(test, schemars(title = "The results of birnbaum"))]
pub struct Report {
    /// The version of this format.
    #[cfg_attr(test, schemars(extend("const" = SCHEMA)))]
    schema: u32,
    pub(super) tool: Tool,
    pub(super) command: Command,
    pub(super) inputs: Vec<InputFile>,
    /// The options that the results rest on.
    pub(super) settings: Map<String, Value>,
    /// What the results must be read with.
    #[serde(serialize_with = "headlines")]
    #[cfg_attr(test, schemars(with = "Vec<String>"))]
    pub(super) warnings: Vec<Diagnostic>,
    /// Why some of several models have no result.
    #[serde(serialize_with = "headlines", skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(test, schemars(with = "Vec<String>"))]
    pub(super) errors: Vec<Diagnostic>,
    /// Each gate, sequence and end state.
    pub(super) results: Vec<Entry>,
    /// Over each initiator, and over the whole model.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) totals: Vec<Entry>,
    /// What `verify` found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) verification: Option<Verification>,
    /// What `check` found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) diagnostics: Option<Vec<Diagnostic>>,
    /// What each model that was checked holds.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) models: Vec<Contents>,
    /// Timings and node counts.
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub(super) stats: Map<String, Value>,
    /// What the results rest on and a reader must be told, such as the mission time.
    #[serde(skip)]
    pub(super) assumptions: Vec<String>,
    #[serde(skip)]
    pub(super) fault_trees: FaultTrees,
    #[serde(skip)]
    pub(super) event_trees: Vec<(String, Vec<Route>)>,
    /// The cases whose trees have not been drawn.
    #[serde(skip)]
    pub(super) undrawn: Vec<Undrawn>,
}

#[derive(Debug, Clone)]
pub(super) struct Undrawn {
    pub sketch: Sketch,
    /// For each target of the case, its entry, if it has one.
    pub entries: Vec<Option<EntryAt>>,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum EntryAt {
    Result(usize),
    Total(usize),
}

fn headlines<S: serde::Serializer>(
    diagnostics: &[Diagnostic],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(diagnostics.iter().map(Diagnostic::headline))
}

/// A struct as the object that it is in JSON.
pub(super) fn as_object(value: &impl Serialize) -> Map<String, Value> {
    match serde_json::to_value(value) {
        Ok(Value::Object(object)) => object,
        _ => Map::new(),
    }
}

impl Report {
    /// A report with nothing in it, to which those of several models can be [added](Self::absorb).
    pub fn new(command: Command) -> Self {
        Self {
            schema: SCHEMA,
            tool: Tool {
                name: env!("CARGO_PKG_NAME"),
                version: env!("CARGO_PKG_VERSION"),
            },
            command,
            inputs: Vec::new(),
            settings: Map::new(),
            warnings: Vec::new(),
            errors: Vec::new(),
            results: Vec::new(),
            totals: Vec::new(),
            verification: None,
            diagnostics: None,
            models: Vec::new(),
            stats: Map::new(),
            assumptions: Vec::new(),
            fault_trees: FaultTrees::default(),
            event_trees: Vec::new(),
            undrawn: Vec::new(),
        }
    }

    fn of_study<T: Details>(study: Study<T>) -> Self {
        let mut report = Self::new(study.command);
        report.inputs = study.inputs;
        report.settings = study.settings.0;
        report.warnings = study.warnings;
        report.assumptions = study.assumptions;
        report.stats = study.statistics.as_ref().map(as_object).unwrap_or_default();

        let mut places = Vec::new();
        for row in study.rows {
            let is_total = row.is_total();
            let mut entry = Entry::new(row.answer);
            row.details.fill(&mut entry);
            if is_total {
                places.push(EntryAt::Total(report.totals.len()));
                report.totals.push(entry);
            } else {
                places.push(EntryAt::Result(report.results.len()));
                report.results.push(entry);
            }
        }

        for sketch in study.sketches {
            let entries = sketch
                .rows
                .iter()
                .map(|row| row.map(|row| places[row]))
                .collect();
            report.undrawn.push(Undrawn { sketch, entries });
        }
        report
    }

    pub(crate) fn of_checks(verification: Verification, inputs: Vec<InputFile>) -> Self {
        let mut report = Self::new(Command::Verify);
        report.add_inputs(inputs);
        report.verification = Some(verification);
        report
    }

    /// The files that it rests on.
    pub fn inputs(&self) -> &[InputFile] {
        &self.inputs
    }

    /// What its results must be read with.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Why some of several models have no result.
    pub fn errors(&self) -> &[Diagnostic] {
        &self.errors
    }

    /// What a check of the model has found.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        self.diagnostics.as_deref().unwrap_or_default()
    }

    /// What a verification has found.
    pub fn verification(&self) -> Option<&Verification> {
        self.verification.as_ref()
    }

    fn add_inputs(&mut self, inputs: Vec<InputFile>) {
        for input in inputs {
            if !self.inputs.contains(&input) {
                self.inputs.push(input);
            }
        }
    }

    /// Takes in the report of one of several separate models, under that model's name.
    ///
    /// Its trees come with it only if it has been [prepared](Self::prepared_for) for HTML.
    pub fn absorb(&mut self, mut other: Self, model: &str) {
        let first_shape = self.fault_trees.shapes.len();
        for operand in other
            .fault_trees
            .shapes
            .iter_mut()
            .flat_map(|shape| &mut shape.operands)
        {
            *operand += first_shape;
        }
        for entry in other.results.iter_mut().chain(&mut other.totals) {
            entry.model = Some(model.into());
            entry.shape = entry.shape.map(|shape| shape + first_shape);
        }

        for (key, value) in other.settings {
            // A setting in which the models differ has no one value.
            let known = self.settings.entry(key).or_insert_with(|| value.clone());
            if *known != value {
                *known = Value::Null;
            }
        }

        self.add_inputs(other.inputs);
        self.warnings.extend(in_model(other.warnings, model));
        self.results.append(&mut other.results);
        self.totals.append(&mut other.totals);
        self.models.append(&mut other.models);
        self.fault_trees
            .shapes
            .append(&mut other.fault_trees.shapes);
        self.event_trees.append(&mut other.event_trees);
        self.assumptions.extend(
            other
                .assumptions
                .iter()
                .map(|assumption| format!("{model}: {assumption}")),
        );

        if let Some(diagnostics) = other.diagnostics {
            self.diagnostics.get_or_insert_default().extend(diagnostics);
        }
        if let Some(verification) = other.verification {
            self.verification
                .get_or_insert_default()
                .absorb(verification, model);
        }
        if !other.stats.is_empty() {
            self.stats.insert(model.into(), Value::Object(other.stats));
        }
    }

    /// Notes why one of several separate models has no result.
    pub fn absorb_error(&mut self, error: &Error, model: &str) {
        self.errors.extend(in_model(error.diagnostics(), model));
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.results.iter().chain(&self.totals)
    }
}

/// The diagnostics, with a model's name on those that have no file.
fn in_model(mut diagnostics: Vec<Diagnostic>, model: &str) -> Vec<Diagnostic> {
    for diagnostic in &mut diagnostics {
        diagnostic.file.get_or_insert_with(|| model.into());
    }
    diagnostics
}

macro_rules! reports_of_studies {
    ($($details:ty),*) => {$(
        impl From<Study<$details>> for Report {
            fn from(study: Study<$details>) -> Self {
                Self::of_study(study)
            }
        }
    )*};
}
reports_of_studies!(Analyzed, Compared, OverTime, Sampled, Assessment);

impl From<Reduced> for Report {
    fn from(reduced: Reduced) -> Self {
        Self::of_study(reduced.study)
    }
}

impl From<Verified> for Report {
    fn from(verified: Verified) -> Self {
        let mut report = Self::of_study(verified.study);
        report.verification = Some(verified.verification);
        report
    }
}

impl From<Checked> for Report {
    fn from(checked: Checked) -> Self {
        let mut report = Self::new(Command::Check);
        report.add_inputs(checked.inputs);
        report.diagnostics = Some(checked.diagnostics);
        report.models.extend(checked.contents);
        report
    }
}
