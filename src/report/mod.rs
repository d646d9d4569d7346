//! Results as text, JSON, CSV, HTML and JUnit XML, and models as pictures.

mod csv;
mod document;
mod html;
mod json;
mod junit;
mod layout;
mod numbers;
pub mod pictures;
mod text;

use crate::analysis::assess::Assessment;
use crate::analysis::compare::Comparison;
use crate::analysis::cut_sets::CutSets;
use crate::analysis::drawing::{FaultTrees, Route};
use crate::analysis::importance::Importance;
use crate::analysis::reduce::Reduction;
use crate::analysis::seismic::Seismic;
use crate::analysis::timeline::Timeline;
use crate::analysis::uncertainty::Uncertainty;
use crate::analysis::verify::Verification;
use crate::analysis::{Answer, SetImportance};
use crate::error::Diagnostic;
use crate::strings::escape;
use serde::Serialize;
use serde_json::{Map, Value};
use std::io::{self, Write};

/// The version of the JSON output. Keys may be added under it, but none changes its meaning.
const SCHEMA: u32 = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Text,
    Json,
    Csv,
    Html,
    Junit,
}

#[derive(Debug, Clone, Serialize)]
struct Tool {
    name: &'static str,
    version: &'static str,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct InputFile {
    pub path: String,
    pub sha256: String,
}

/// A timeline beside the one that the min-cut upper bound gives.
#[derive(Debug, Clone, Serialize)]
pub struct TimeComparison {
    pub exact: Timeline,
    pub mcub: Timeline,
}

macro_rules! entry {
    ($($field:ident: $kind:ty),*) => {
        /// One result, with whatever was asked about it.
        #[derive(Debug, Clone, Serialize)]
        pub struct Entry {
            #[serde(flatten)]
            pub answer: Answer,
            #[serde(flatten)]
            pub importance: Option<Importance>,
            $(#[serde(skip_serializing_if = "Option::is_none")] pub $field: Option<$kind>,)*
            /// Its top in the report's fault trees.
            #[serde(skip)]
            pub shape: Option<usize>,
            /// False for a sequence that no case of an assessment reaches, which is left out.
            #[serde(skip)]
            pub is_listed: bool,
        }

        impl Entry {
            pub fn new(answer: Answer) -> Self {
                Self { answer, importance: None, shape: None, is_listed: true, $($field: None),* }
            }
        }
    };
}
entry!(
    model: String, approximate_importance: SetImportance, cut_sets: CutSets, modular_cut_sets: CutSets,
    prime_implicants: CutSets, path_sets: CutSets, comparison: Comparison, time_comparison: TimeComparison,
    timeline: Timeline, uncertainty: Uncertainty, seismic: Seismic, assessment: Assessment, reduction: Reduction
);

impl Entry {
    /// Each family that it can have, under its key.
    fn families(&self) -> [(&'static str, Option<&CutSets>); 4] {
        let Self {
            cut_sets,
            modular_cut_sets,
            prime_implicants,
            path_sets,
            ..
        } = self;
        [
            ("cut_sets", cut_sets),
            ("modular_cut_sets", modular_cut_sets),
            ("prime_implicants", prime_implicants),
            ("path_sets", path_sets),
        ]
        .map(|(key, family)| (key, family.as_ref()))
    }
}

#[derive(Debug, Clone, Serialize)]
pub struct Report {
    schema: u32,
    tool: Tool,
    pub command: &'static str,
    pub inputs: Vec<InputFile>,
    pub settings: Map<String, Value>,
    #[serde(serialize_with = "headlines")]
    pub warnings: Vec<Diagnostic>,
    /// With `--each`, why some models have no result.
    #[serde(serialize_with = "headlines", skip_serializing_if = "Vec::is_empty")]
    pub errors: Vec<Diagnostic>,
    pub results: Vec<Entry>,
    /// Over each initiator, and over the whole model.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub totals: Vec<Entry>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verification: Option<Verification>,
    /// What `check` found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diagnostics: Option<Vec<Diagnostic>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub models: Vec<Map<String, Value>>,
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub stats: Map<String, Value>,
    /// What the results rest on and a reader must be told, such as the mission time.
    #[serde(skip)]
    pub assumptions: Vec<String>,
    #[serde(skip)]
    pub fault_trees: FaultTrees,
    #[serde(skip)]
    pub event_trees: Vec<(String, Vec<Route>)>,
}

fn headlines<S: serde::Serializer>(
    diagnostics: &[Diagnostic],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(diagnostics.iter().map(Diagnostic::headline))
}

impl Report {
    pub fn new(command: &'static str) -> Self {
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
        }
    }

    pub fn add_inputs(&mut self, inputs: impl IntoIterator<Item = InputFile>) {
        for input in inputs {
            if !self.inputs.contains(&input) {
                self.inputs.push(input);
            }
        }
    }

    /// Takes in the report of one of several separate models.
    pub fn absorb(&mut self, mut other: Self, model: &str) {
        let offset = self.fault_trees.shapes.len();
        other
            .fault_trees
            .shapes
            .iter_mut()
            .flat_map(|shape| &mut shape.operands)
            .for_each(|operand| *operand += offset);
        for entry in other.results.iter_mut().chain(&mut other.totals) {
            (entry.model, entry.shape) =
                (Some(model.into()), entry.shape.map(|shape| shape + offset));
        }
        other
            .warnings
            .iter_mut()
            .for_each(|warning| warning.file = warning.file.take().or_else(|| Some(model.into())));
        self.add_inputs(other.inputs);
        for (key, value) in other.settings {
            // A setting in which the models differ has no one value.
            let known = self.settings.entry(key).or_insert_with(|| value.clone());
            *known = if *known == value { value } else { Value::Null };
        }
        self.warnings.append(&mut other.warnings);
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

    fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.results.iter().chain(&self.totals)
    }

    pub fn write(&self, format: Format, out: &mut impl Write) -> io::Result<()> {
        match format {
            Format::Text => text::write(&layout::document(self), out),
            Format::Json => json::write(self, out),
            Format::Csv => csv::write(self, out),
            Format::Html => html::write(self, &layout::document(self), out),
            Format::Junit => junit::write(self, out),
        }
    }
}

/// One column for each result, one row for each trial.
pub fn write_samples(names: &[String], values: &[&[f64]], out: &mut impl Write) -> io::Result<()> {
    csv::write_columns(names, values, out)
}
