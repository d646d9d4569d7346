//! All the faults of a model, and what is doubtful in it, without solving it.

use super::{Control, InputFile, Model, deny_warnings};
use crate::analysis::case::event_trees;
use crate::error::{Diagnostic, Result, Severity};
use crate::model::{self, Element, RuleStage};
use serde::Serialize;

/// The options of [`check`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// Whether every warning counts as an error.
    pub strict: bool,
}

/// How many definitions of each kind a model writes.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Contents {
    /// The first file of the model.
    pub file: Option<String>,
    /// Gates.
    #[serde(skip_serializing_if = "is_zero")]
    pub gates: usize,
    /// Basic events, without the causes that groups add.
    #[serde(skip_serializing_if = "is_zero")]
    pub basic_events: usize,
    /// House events.
    #[serde(skip_serializing_if = "is_zero")]
    pub house_events: usize,
    /// Parameters.
    #[serde(skip_serializing_if = "is_zero")]
    pub parameters: usize,
    /// Common-cause groups.
    #[serde(skip_serializing_if = "is_zero")]
    pub common_cause_groups: usize,
    /// The initiators of event trees.
    #[serde(skip_serializing_if = "is_zero")]
    pub initiators: usize,
    /// Sequences.
    #[serde(skip_serializing_if = "is_zero")]
    pub sequences: usize,
    /// Post-processing rules, each from its `if` to its `endif`.
    #[serde(skip_serializing_if = "is_zero")]
    pub post_processing_rules: usize,
    /// Partition rules.
    #[serde(skip_serializing_if = "is_zero")]
    pub partition_rules: usize,
    /// The convolutions that post-processing rules can use.
    #[serde(skip_serializing_if = "is_zero")]
    pub convolutions: usize,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// The result of [`check`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Checked {
    /// Every error and warning.
    pub diagnostics: Vec<Diagnostic>,
    /// `None` for a model that cannot be used.
    pub contents: Option<Contents>,
    /// The files of the model, if it can be used.
    pub inputs: Vec<InputFile>,
}

impl Checked {
    /// Whether any of the diagnostics is an error.
    pub fn has_errors(&self) -> bool {
        self.diagnostics
            .iter()
            .any(|diagnostic| diagnostic.severity == Severity::Error)
    }
}

/// Lists all the faults of a model, and what is doubtful in it.
///
/// It takes what loading or building the model has returned. The faults are the result, so it
/// cannot fail.
///
/// ```
/// use birnbaum::study::{self, CheckOptions, Control, Model};
///
/// let loaded = Model::parse("{version: 1, gates: {top: a or b}, events: {a: 1.5}}");
/// let checked = study::check(&loaded, &CheckOptions::default(), &Control::default());
///
/// assert!(checked.has_errors());
/// assert!(checked.diagnostics.iter().any(|fault| fault.message.contains("`b`")));
/// ```
pub fn check(loaded: &Result<Model>, options: &CheckOptions, control: &Control) -> Checked {
    let checked = loaded
        .clone()
        .and_then(|model| control.run(|| of_model(&model, options, control)));
    checked.unwrap_or_else(|error| Checked {
        diagnostics: error.diagnostics(),
        contents: None,
        inputs: Vec::new(),
    })
}

fn of_model(model: &Model, options: &CheckOptions, control: &Control) -> Result<Checked> {
    let plain = model.0.plain()?;
    plain.require_values()?;
    plain.require_sound_rules()?;

    let mut diagnostics = plain.all_warnings();
    diagnostics.extend(event_trees::check(&plain, &control.budget)?);
    diagnostics.extend(plain.doubts_about_distributions());
    if options.strict
        && let Err(error) = deny_warnings(&diagnostics)
    {
        diagnostics = error.diagnostics();
    }
    Ok(Checked {
        diagnostics,
        contents: Some(contents(&model.0)),
        inputs: model.inputs(),
    })
}

fn contents(model: &model::Model) -> Contents {
    let rules = |stage| {
        let texts = model.rule_texts.iter().filter(|text| text.stage == stage);
        texts.map(|text| text.rules.len()).sum()
    };
    let mut contents = Contents {
        file: model
            .sources
            .iter()
            .next()
            .map(|source| source.path.clone()),
        gates: 0,
        basic_events: 0,
        house_events: 0,
        parameters: model.parameters.written().count(),
        common_cause_groups: model.common_causes.len(),
        initiators: model.initiators.len(),
        sequences: model.sequences.len(),
        post_processing_rules: rules(RuleStage::PostProcessing),
        partition_rules: rules(RuleStage::Partition),
        convolutions: model.convolutions.len(),
    };
    for (id, _, element) in model.elements.written() {
        match element {
            // Its parts are counted.
            _ if model.component(id).is_some() => {}
            Element::Gate(_) => contents.gates += 1,
            Element::Basic(_) | Element::Member { .. } => contents.basic_events += 1,
            Element::House(_) => contents.house_events += 1,
        }
    }
    contents
}
