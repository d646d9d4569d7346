//! The JSON input of SAPHIRE's solver, SAPHSOLVE.
//!
//! Each object is read as a [`Record`]: its keys are taken out by what uses them, and those that
//! are left are reported, unless they are listed as having no effect.

mod events;
mod header;
mod json;
mod record;
mod sequences;
mod trees;

use super::file::File;
use crate::model::{Builder, Fault};
use events::Events;
use json::Document;
use record::{Record, Remarks};
use sequences::SequenceReader;
use trees::TreeReader;

const VERSION: f64 = 1.0;

pub fn read(builder: &mut Builder, file: &File) -> Result<(), Fault> {
    // The warnings are given after an error too: a misspelt key may be its cause.
    let mut remarks = Remarks::default();
    let read = read_document(builder, file, &mut remarks);
    remarks.report(builder);
    read
}

fn read_document(builder: &mut Builder, file: &File, remarks: &mut Remarks) -> Result<(), Fault> {
    let document = Document::new(file);
    let mut input = solver_input(&document, remarks)?;
    let header = input.take("header")?;
    let systems = input.records("sysgatelist")?;
    let trees = input.require("faulttreelist")?.records()?;
    let sequences = input.records("sequencelist")?;
    let events = input.require("eventlist")?.records()?;
    if trees.is_empty() && sequences.is_empty() {
        let message = "the file has no fault tree and no sequence";
        return Err(Fault::new(input.place, message));
    }
    input.finish(&[], remarks);

    let mut tree_name = None;
    if let Some(header) = header {
        tree_name = header::read(header.record()?, !sequences.is_empty(), remarks)?;
    }
    let events = &mut Events::read(file, events, remarks)?;

    let mut tree_reader = TreeReader {
        builder,
        file,
        events,
        remarks,
    };
    let tops = tree_reader.read(systems, trees)?;

    let mut sequence_reader = SequenceReader {
        builder,
        events,
        remarks,
        tops: &tops,
        tree_name: tree_name.as_deref().unwrap_or("event-tree"),
    };
    sequence_reader.read(sequences)
}

/// The object that holds the model, out of the one around it.
fn solver_input<'a>(document: &'a Document, remarks: &mut Remarks) -> Result<Record<'a>, Fault> {
    let not_input = || {
        let message = "the file is no input of SAPHSOLVE: it has no `saphiresolveinput`";
        Fault::new(document.start(), message)
    };
    let mut root =
        Record::new(document, document.parse()?, document.start()).ok_or_else(not_input)?;
    let input = root.take("saphiresolveinput")?.ok_or_else(not_input)?;

    if let Some(version) = root.take("version")?
        && !version.number().is_ok_and(|number| number == VERSION)
    {
        let message = "this `version` is not known, and is read as 1.0";
        remarks.add(Fault::new(version.place(), message));
    }
    root.finish(&[], remarks);
    input.record()
}
