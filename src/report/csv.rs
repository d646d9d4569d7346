//! The JSON output as one rectangular table. The column `table` says which list a row is from; the
//! others are JSON's keys.

use super::Report;
use crate::study::{Sampled, Study};
use serde_json::{Map, Value};
use std::borrow::Cow;
use std::io::{self, Write};

/// The keys that say what a row is about, which the rows under it repeat.
const IDENTITY: [&str; 6] = [
    "model",
    "name",
    "initiator.name",
    "assessment.case",
    "event",
    "hazard",
];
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

type Row = Vec<(String, String)>;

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

/// Puts an object's own values into a row, and returns the lists of objects inside it.
fn flatten<'v>(
    prefix: &str,
    object: &'v Map<String, Value>,
    row: &mut Row,
    lists: &mut Vec<(String, &'v [Value])>,
) {
    for (key, value) in object {
        match value {
            Value::Object(inner) => flatten(&format!("{prefix}{key}."), inner, row, lists),
            Value::Array(items) if items.iter().all(Value::is_object) => {
                lists.push((format!("{prefix}{key}"), items))
            }
            _ => row.push((format!("{prefix}{key}"), cell(value))),
        }
    }
}

fn add_rows(table: &str, path: &str, items: &[Value], identity: &Row, rows: &mut Vec<Row>) {
    for item in items.iter().filter_map(Value::as_object) {
        let (mut row, mut lists) = (vec![("table".to_owned(), table.to_owned())], Vec::new());
        row.extend(identity.iter().cloned());
        let own_start = row.len();
        flatten("", item, &mut row, &mut lists);
        row[own_start..]
            .iter_mut()
            .filter(|cell| identity.iter().any(|outer| outer.0 == cell.0))
            .for_each(|cell| cell.0 = format!("{table}.{}", cell.0));
        let inner: Row = row
            .iter()
            .filter(|cell| IDENTITY.contains(&cell.0.as_str()))
            .cloned()
            .collect();
        rows.push(row);
        for (key, items) in lists {
            add_rows(
                &format!("{path}{key}"),
                &format!("{path}{key}."),
                items,
                &inner,
                rows,
            );
        }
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
    let mut rows: Vec<Row> = Vec::new();
    let mut streams = Vec::new();
    for (table, entry) in report
        .results
        .iter()
        .map(|entry| ("results", entry))
        .chain(report.totals.iter().map(|entry| ("totals", entry)))
    {
        let mut held = entry.clone();
        for family in [
            &mut held.cut_sets,
            &mut held.modular_cut_sets,
            &mut held.prime_implicants,
            &mut held.path_sets,
        ]
        .into_iter()
        .flatten()
        {
            if family.listed.is_streamed() {
                family.listed = Default::default();
            }
        }
        let own_row = rows.len();
        add_rows(
            table,
            "",
            &[serde_json::to_value(&held)?],
            &Row::new(),
            &mut rows,
        );
        let streamed = entry
            .families()
            .into_iter()
            .filter_map(|(key, family)| Some((key, &family?.listed)))
            .filter(|family| family.1.is_streamed());
        streams.extend(streamed.map(|(key, listing)| (own_row, format!("{key}.listed"), listing)));
    }
    let mut rest = Map::from_iter([(
        "checks".into(),
        serde_json::to_value(
            report
                .verification
                .as_ref()
                .map(|verification| &verification.checks),
        )?,
    )]);
    rest.extend([
        (
            "diagnostics".into(),
            serde_json::to_value(&report.diagnostics)?,
        ),
        ("models".into(), serde_json::to_value(&report.models)?),
    ]);
    rest.insert(
        "stats".into(),
        Value::from_iter((!report.stats.is_empty()).then(|| report.stats.clone())),
    );
    rest.iter().for_each(|(table, items)| {
        add_rows(
            table,
            "",
            items.as_array().map_or(&[], Vec::as_slice),
            &Row::new(),
            &mut rows,
        )
    });
    let mut columns: Vec<&str> = vec!["table"];
    for key in rows
        .iter()
        .flatten()
        .map(|cell| cell.0.as_str())
        .chain(SET_COLUMNS.into_iter().filter(|_| !streams.is_empty()))
    {
        if !columns.contains(&key) {
            columns.push(key);
        }
    }
    let spread = |row: &Row| {
        columns
            .iter()
            .map(|column| {
                row.iter()
                    .find(|cell| cell.0 == *column)
                    .map(|cell| cell.1.clone())
                    .unwrap_or_default()
            })
            .collect::<Vec<_>>()
    };
    let mut writer = csv::Writer::from_writer(out);
    writer
        .write_record(columns.iter().map(|column| inert(column)))
        .map_err(io_error)?;
    rows.iter()
        .try_for_each(|row| writer.write_record(spread(row)))
        .map_err(io_error)?;
    let places = SET_COLUMNS.map(|key| {
        columns
            .iter()
            .position(|column| *column == key)
            .unwrap_or(0)
    });
    for (own_row, table, listing) in streams {
        let mut record = spread(
            &rows[own_row]
                .iter()
                .filter(|cell| IDENTITY.contains(&cell.0.as_str()))
                .cloned()
                .collect(),
        );
        record[0] = table;
        let names = |names: &[&str]| {
            names
                .iter()
                .map(|name| inert(name))
                .collect::<Vec<_>>()
                .join(" | ")
        };
        let written = listing.try_for_each(|set| {
            let sets = [&set.events[..], set.negated.as_deref().unwrap_or_default()].map(names);
            let numbers = [Some(set.probability), set.frequency, set.share]
                .map(|number| cell(&number.into()));
            let origins = [set.sequence, set.initiator, set.phase]
                .map(|origin| inert(origin.unwrap_or_default()));
            sets.into_iter()
                .chain(numbers)
                .chain(origins)
                .zip(places)
                .for_each(|(text, place)| record[place] = text);
            writer.write_record(&record)
        });
        written.map_err(io_error)?;
    }
    writer.flush()
}

/// The values of one result, or of one of its bounds, in each trial.
struct SampleColumn<'s> {
    name: String,
    values: Cow<'s, [f64]>,
}

/// Writes the samples of a study as CSV: a column for each result, and a row for each trial.
///
/// A result that has only an enclosure gets two columns, `NAME.lower` and `NAME.upper`.
///
/// # Errors
/// Those of `out`.
pub fn write_samples(study: &Study<Sampled>, out: &mut impl Write) -> io::Result<()> {
    let mut columns = Vec::new();
    for row in &study.rows {
        let name = inert(&row.answer.name);
        let bounds = || row.details.sample_bounds.iter();
        columns.push(SampleColumn {
            name: format!("{name}.lower"),
            values: bounds().map(|range| range.lower).collect(),
        });
        columns.push(SampleColumn {
            name: format!("{name}.upper"),
            values: bounds().map(|range| range.upper).collect(),
        });
        let values = Cow::from(&row.details.samples);
        columns.push(SampleColumn { name, values });
    }
    columns.retain(|column| !column.values.is_empty());

    let mut writer = csv::Writer::from_writer(out);
    let names = columns.iter().map(|column| column.name.as_str());
    writer
        .write_record(std::iter::once("trial").chain(names))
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
