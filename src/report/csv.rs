//! The JSON output as one rectangular table. The column `table` says which list a row is from; the
//! others are JSON's keys.

use super::Report;
use super::samples;
use super::tables::{Row, Stream, Tables};
use crate::study::{Sampled, Study};
use serde_json::Value;
use std::io::{self, Write};

const SET_COLUMNS: [&str; 8] = [
    "events",
    "negated",
    "probability",
    "frequency",
    "share",
    "sequence",
    "initiator",
    "phase",
];

/// Text that a spreadsheet will not run as a formula.
fn inert(text: &str) -> String {
    let text = crate::strings::printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) && text != "-inf" {
        format!("'{text}")
    } else {
        text
    }
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => inert(text),
        // Not `;`, which some spreadsheets would split at.
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join(" | "),
        other => other.to_string(),
    }
}

/// The csv crate's own conversion would hide a closed pipe.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

pub fn write(report: &Report, out: &mut impl Write) -> io::Result<()> {
    let tables = Tables::of(report)?;
    let columns = columns(&tables);

    let mut writer = csv::Writer::from_writer(out);
    let headings = columns.iter().map(|column| inert(column));
    writer.write_record(headings).map_err(io_error)?;
    for row in &tables.rows {
        writer
            .write_record(record(row, &columns))
            .map_err(io_error)?;
    }
    for stream in &tables.streams {
        write_stream(stream, &columns, &mut writer).map_err(io_error)?;
    }
    writer.flush()
}

/// The columns of all tables, in the order in which they first occur.
fn columns<'t>(tables: &'t Tables) -> Vec<&'t str> {
    let cells = tables.rows.iter().flat_map(|row| &row.cells);
    let held = cells.map(|cell| cell.column.as_str());
    let streamed = SET_COLUMNS
        .into_iter()
        .filter(|_| !tables.streams.is_empty());

    let mut columns = vec!["table"];
    for column in held.chain(streamed) {
        if !columns.contains(&column) {
            columns.push(column);
        }
    }
    columns
}

fn record(row: &Row, columns: &[&str]) -> Vec<String> {
    let mut record = vec![row.table.clone()];
    for column in &columns[1..] {
        let found = row.cells.iter().find(|own| own.column == *column);
        record.push(found.map(|own| cell(&own.value)).unwrap_or_default());
    }
    record
}

/// Writes the sets of a long listing, without making an object of each.
fn write_stream(
    stream: &Stream,
    columns: &[&str],
    writer: &mut csv::Writer<impl Write>,
) -> csv::Result<()> {
    let place_of = |key| {
        columns
            .iter()
            .position(|column| *column == key)
            .unwrap_or(0)
    };
    let places = SET_COLUMNS.map(place_of);
    let names = |names: &[&str]| {
        let names: Vec<String> = names.iter().map(|name| inert(name)).collect();
        names.join(" | ")
    };

    let mut record = record(&stream.start, columns);
    stream.listing.try_for_each(|set| {
        let texts = [
            names(&set.events),
            names(set.negated.as_deref().unwrap_or_default()),
            cell(&set.probability.into()),
            cell(&set.frequency.into()),
            cell(&set.share.into()),
            inert(set.sequence.unwrap_or_default()),
            inert(set.initiator.unwrap_or_default()),
            inert(set.phase.unwrap_or_default()),
        ];
        for (text, place) in texts.into_iter().zip(places) {
            record[place] = text;
        }
        writer.write_record(&record)
    })
}

/// Writes the samples of a study as CSV: a column for each result, and a row for each trial.
///
/// A result that has only an enclosure gets two columns, `NAME.lower` and `NAME.upper`.
///
/// # Errors
/// Those of `out`.
pub fn write_samples(study: &Study<Sampled>, out: &mut impl Write) -> io::Result<()> {
    let columns = samples::columns(study);

    let mut writer = csv::Writer::from_writer(out);
    let names = columns.iter().map(|column| inert(&column.name));
    writer
        .write_record(std::iter::once("trial".to_owned()).chain(names))
        .map_err(io_error)?;

    let trials = columns.first().map_or(0, |column| column.values.len());
    for trial in 0..trials {
        let cells = columns
            .iter()
            .map(|column| cell(&column.values[trial].into()));
        writer
            .write_record(std::iter::once((trial + 1).to_string()).chain(cells))
            .map_err(io_error)?;
    }
    writer.flush()
}
