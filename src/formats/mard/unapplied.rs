//! What an export says that would change SAPHIRE's results, and is not applied here.

use super::part::{Export, Part};
use super::record::{RuleRecord, cells, records, rule_records};
use super::sequences::name_of;
use crate::model::{Builder, Fault};

/// Gives a warning for each such thing, and marks the results that are wrong without it.
pub fn report(builder: &mut Builder, export: &Export) -> Result<(), Fault> {
    linking(builder, export);
    transformations(builder, export)
}

/// Event trees and their linkage rules are used only through the sequences that they gave.
fn linking(builder: &mut Builder, export: &Export) {
    let sources = |part| export.files(part).flat_map(rule_records);
    let hint = "link the event trees in SAPHIRE, and export the sequences too";

    if !export.has(Part::SequenceLogic) {
        for part in [Part::EventTreeLogic, Part::LinkageRules] {
            if let Some(first) = sources(part).next() {
                let message = "event trees and their linkage rules are read only as the sequences \
                               of a .SQL file, and there is none";
                builder.warn(Fault::new(first.first_statement, message).hint(hint));
            }
        }
        return;
    }
    if export.has(Part::SequenceAttributes) {
        return;
    }

    let all: Vec<RuleRecord> = sources(Part::LinkageRules).collect();
    if let Some(first) = all.first() {
        let message = "the flag sets and end states that linkage rules give are read only from a \
                       .SQA file, and there is none";
        builder.warn(Fault::new(first.first_statement, message).hint(hint));
    }
    let sets_flags = |line: &str| line.to_ascii_lowercase().contains("flag");
    for rules in all.iter().filter(|own| own.statements().any(sets_flags)) {
        let start = name_of(rules.header.get(1).unwrap_or(&""), "");
        let sequences = &mut builder.model.sequences;
        for id in sequences.ids() {
            if sequences.name(id).starts_with(&start) {
                let about = &mut sequences.entry_mut(id).about;
                about.add_caveat("the flag sets of linkage rules are not applied");
            }
        }
    }
}

fn transformations(builder: &mut Builder, export: &Export) -> Result<(), Fault> {
    for record in records(export, Part::Transformations)? {
        // One that names no other event does nothing.
        let [first, _, ..] = record.lines[..] else {
            continue;
        };
        let name = cells(first)[0];
        let message = format!("the transformation of `{name}` is not applied");
        builder.warn(Fault::new(record.file.place_of(first), message));

        if let Some(id) = builder.model.elements.find(name) {
            let about = &mut builder.model.elements.entry_mut(id).about;
            about.add_caveat("transformations are not applied");
        }
    }
    Ok(())
}
