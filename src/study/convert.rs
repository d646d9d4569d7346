//! A model as a file.

use super::scope::find;
use super::{Control, Model, Scope};
use crate::analysis::case::gate_values::DiagramSolver;
use crate::error::{Diagnostic, Error, Result};
use crate::formats::{self, Format, Written};
use crate::model;
use crate::solve::{Budget, Choices};
use std::path::Path;
use std::sync::Arc;

/// A format in which models can be written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelFormat {
    /// Our own, which holds everything.
    #[default]
    Yaml,
    /// The Open-PSA Model Exchange Format.
    Mef,
    /// The logic files of CAFTA, FTREX and FTAP.
    Ftap,
    /// An Excel workbook, which holds fault trees and their data, but no event tree.
    Xlsx,
}

impl ModelFormat {
    /// The format that the extension of a file names, if it is one of these.
    pub fn of_path(path: &Path) -> Option<Self> {
        match Format::from_extension(path)? {
            Format::Yaml => Some(Self::Yaml),
            Format::Mef => Some(Self::Mef),
            Format::Ftap => Some(Self::Ftap),
            Format::Workbook => Some(Self::Xlsx),
            _ => None,
        }
    }
}

/// The options of [`convert`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ConvertOptions {
    /// The changes, the tops and the mission time that are written into the model.
    pub scope: Scope,
    /// What is written.
    pub format: ModelFormat,
}

/// The result of [`convert`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Converted {
    /// The whole file, unless it is a workbook: for that, see [`Self::bytes`].
    pub text: String,
    /// Those of the model, and how other tools would read the file differently.
    pub warnings: Vec<Diagnostic>,
    pub(crate) workbook: Option<Vec<u8>>,
}

impl Converted {
    /// The whole file, in any format.
    pub fn bytes(&self) -> &[u8] {
        self.workbook.as_deref().unwrap_or(self.text.as_bytes())
    }
}

/// Writes a model in a format. For pictures, see [`report::draw`](crate::report::draw).
///
/// ```
/// use birnbaum::study::{self, Control, ConvertOptions, Model, ModelFormat};
///
/// let model = Model::parse("{version: 1, gates: {top: a or b}, events: {a: 0.1, b: 0.2}}")?;
/// let mut options = ConvertOptions::default();
/// options.format = ModelFormat::Mef;
///
/// let converted = study::convert(&model, &options, &Control::default())?;
/// assert!(converted.text.contains(r#"<define-gate name="top">"#));
/// # Ok::<(), birnbaum::Error>(())
/// ```
///
/// # Errors
/// If the options do not fit the model, or the format cannot hold it.
pub fn convert(model: &Model, options: &ConvertOptions, control: &Control) -> Result<Converted> {
    let scope = &options.scope;
    scope.validate()?;
    if scope.all_gates || scope.is_steady_state() || scope.acceleration.is_some() {
        return Err(Error::usage(
            "a model file does not hold the choice of all gates, the steady state or an \
             acceleration; those are for pictures",
        ));
    }

    // Only our own format can say what the logic is made from.
    let mut model = scope.changed(scope.base(model)?, &scope.change_sets)?;
    if options.format != ModelFormat::Yaml {
        model = model.plain()?;
    }
    model.require_values()?;
    if scope.mission_time.is_some() {
        Arc::make_mut(&mut model).mission_time = scope.mission_time;
    }
    if !scope.tops.is_empty() {
        let tops = scope.tops.iter().map(|name| find(&model.elements, name));
        let tops = tops.collect::<Result<_>>()?;
        Arc::make_mut(&mut model).named_tops = tops;
    }

    let mut converted = control.run(|| write(&model, options.format, &control.budget))?;
    converted.warnings.splice(..0, model.warnings.clone());
    converted.warnings.extend(model.warning_of_writing_out());
    Ok(converted)
}

/// The budget is for the gates that values read, where a format must write those as numbers.
pub(super) fn write(
    model: &model::Model,
    format: ModelFormat,
    budget: &Budget,
) -> Result<Converted> {
    model.require_writable_rules()?;
    if format != ModelFormat::Yaml && !model.rule_texts.is_empty() {
        return Err(Error::usage(
            "only YAML can hold post-processing and partition rules; write that, or leave them out \
             with --no-rules",
        ));
    }

    model.require_writable_evidence()?;
    if format != ModelFormat::Yaml {
        require_independent_events(model)?;
    }

    let mut left_out = Vec::new();
    let model = model.without_lost_evidence(&mut left_out);
    let mut converted = write_as(&model, format, budget)?;
    converted.warnings.extend(left_out);
    Ok(converted)
}

/// Other tools would take exclusive events and observed members as independent.
fn require_independent_events(model: &model::Model) -> Result<()> {
    if let Some(name) = model.exclusive_groups.names().next() {
        return Err(Error::usage(format!(
            "only YAML can hold the exclusive group `{name}`"
        )));
    }
    if let Some(evidence) = model.evidence.first() {
        return Err(Error::usage(format!(
            "only YAML can hold the evidence {} as a part of the model; write that, or put the \
             evidence in a change set",
            model.describe_evidence(evidence.group)
        )));
    }
    Ok(())
}

fn write_as(model: &model::Model, format: ModelFormat, budget: &Budget) -> Result<Converted> {
    let solver = DiagramSolver::new(&Choices::default().within(budget.renewed()), false);
    let Written { text, warnings } = match format {
        ModelFormat::Yaml => formats::write_yaml(model)?,
        ModelFormat::Mef => formats::write_mef(model, &solver)?,
        ModelFormat::Ftap => formats::write_ftap(model, &solver)?,
        ModelFormat::Xlsx => {
            let written = formats::write_workbook(model)?;
            return Ok(Converted {
                text: String::new(),
                warnings: written.warnings,
                workbook: Some(written.bytes),
            });
        }
    };
    Ok(Converted {
        text,
        warnings,
        workbook: None,
    })
}
