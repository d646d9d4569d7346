//! `check`.

use crate::analysis::event_trees;
use crate::cli::flags::Files;
use crate::cli::setup;
use crate::error::{Diagnostic, Error, Severity};
use crate::model::{Element, Model};
use crate::report::Report;
use serde_json::{Map, Value, json};

/// The faults are the report, so this cannot fail.
pub fn run(files: &Files) -> Report {
    let mut report = Report::new("check");
    report.diagnostics = Some(
        match setup::read(files).and_then(|model| Ok((event_trees::check(&model)?, model))) {
            Ok((warnings, model)) => {
                report.add_inputs(setup::inputs(&model));
                report.models.push(contents(&model));
                let warnings = [model.all_warnings(), warnings].concat();
                match files.admit(&warnings) {
                    Err(Error::Input(errors)) => errors,
                    _ => warnings,
                }
            }
            Err(Error::Input(diagnostics)) => diagnostics,
            Err(Error::Usage(message) | Error::Budget(message)) => {
                vec![Diagnostic::new(Severity::Error, message)]
            }
        },
    );
    report
}

fn contents(model: &Model) -> Map<String, Value> {
    let count = |noun: &str| {
        model
            .elements
            .written()
            .filter(|(_, _, element)| Element::noun(element) == noun)
            .count()
    };
    let counts = [
        ("gates", count("gate")),
        ("basic_events", count("basic event")),
        ("house_events", count("house event")),
        ("parameters", model.parameters.written().count()),
        ("common_cause_groups", model.common_causes.len()),
        ("initiators", model.initiators.len()),
        ("sequences", model.sequences.len()),
    ];
    let file = (
        "file".to_owned(),
        json!(model.sources.iter().next().map(|source| &source.path)),
    );
    std::iter::once(file)
        .chain(
            counts
                .into_iter()
                .filter(|count| count.1 > 0)
                .map(|(key, count)| (key.to_owned(), json!(count))),
        )
        .collect()
}
