//! Results as an Excel workbook: a sheet for each table of the JSON output.

use super::tables::{Cell, Row, Stream, Tables};
use super::{Report, samples};
use crate::formats::workbook::{MOST_CHARACTERS, MOST_ROWS, SheetWriter, save};
use crate::study::{Sampled, Study};
use serde_json::{Value, json};
use std::io::{self, Write};

/// Of the name of a sheet.
const LONGEST_NAME: usize = 31;
/// The keys of the counts that JSON has as decimal strings, since they can be of any size.
const COUNTS: [&str; 4] = [
    "count",
    "count_before_truncation",
    "occurrences",
    "by_order",
];
/// A spreadsheet keeps no more digits of a number.
const MOST_DIGITS: usize = 15;

pub fn write(report: &Report, out: &mut impl Write) -> io::Result<()> {
    let mut tables = Tables::of(report)?;
    add_what_results_rest_on(report, &mut tables)?;

    let mut book = Book::default();
    let bytes = book.add_all(&tables).and_then(|()| book.save());
    out.write_all(&bytes.map_err(refusal)?)
}

fn refusal(why: String) -> io::Error {
    io::Error::other(format!("{why}; write it as CSV"))
}

/// A workbook is passed on alone, so it also holds what CSV leaves to standard error.
fn add_what_results_rest_on(report: &Report, tables: &mut Tables) -> serde_json::Result<()> {
    tables.add("errors", &report.errors)?;
    tables.add("warnings", &report.warnings)?;
    let assumptions = report.assumptions.iter();
    let assumptions: Vec<Value> = assumptions
        .map(|text| json!({"assumption": text}))
        .collect();
    tables.add("assumptions", &assumptions)?;

    if let Some(verification) = &report.verification {
        let mut summary = serde_json::to_value(verification)?;
        summary["checks"] = json!([]);
        tables.add("verification", &[summary])?;
    }
    tables.add("inputs", &report.inputs)?;
    let run = json!({"tool": report.tool, "command": report.command, "settings": report.settings});
    tables.add("run", &[run])
}

struct Sheet {
    table: String,
    writer: SheetWriter,
}

#[derive(Default)]
struct Book {
    sheets: Vec<Sheet>,
}

impl Book {
    fn add_all(&mut self, tables: &Tables) -> Result<(), String> {
        refuse_long_listings(&tables.streams)?;

        for Row { table, cells } in &tables.rows {
            add_row(self.sheet(table), cells)?;
        }
        for Stream { start, listing } in &tables.streams {
            let sheet = self.sheet(&start.table);
            listing.try_for_each(|set| {
                add_row(sheet, &start.cells)?;
                let set = serde_json::to_value(set).map_err(|error| error.to_string())?;
                let mut cells = set.as_object().into_iter().flatten();
                cells.try_for_each(|(column, value)| set_cell(sheet, column, value))
            })?;
        }
        Ok(())
    }

    fn sheet(&mut self, table: &str) -> &mut SheetWriter {
        let known = self.sheets.iter().position(|sheet| sheet.table == table);
        let position = known.unwrap_or_else(|| {
            self.sheets.push(Sheet {
                table: table.to_owned(),
                writer: SheetWriter::new(&sheet_name(table, self.sheets.len() + 1)),
            });
            self.sheets.len() - 1
        });
        &mut self.sheets[position].writer
    }

    fn save(self) -> Result<Vec<u8>, String> {
        save(self.sheets.into_iter().map(|sheet| sheet.writer))
    }
}

/// Counting is far cheaper than filling a sheet and then giving up.
fn refuse_long_listings(streams: &[Stream]) -> Result<(), String> {
    let mut counts = hashbrown::HashMap::new();
    for Stream { start, listing } in streams {
        let count: &mut usize = counts.entry(&start.table).or_default();
        listing.try_for_each(|_| {
            *count += 1;
            if *count > MOST_ROWS {
                let table = &start.table;
                return Err(format!(
                    "`{table}` has more than the {MOST_ROWS} rows of a sheet"
                ));
            }
            Ok(())
        })?;
    }
    Ok(())
}

/// A table's name or, if that is too long, its end after the number of the sheet.
fn sheet_name(table: &str, number: usize) -> String {
    if table.len() <= LONGEST_NAME {
        return table.to_owned();
    }
    let start = format!("{number}~");
    let cut = table.ceil_char_boundary(table.len() + start.len() - LONGEST_NAME);
    start + &table[cut..]
}

fn add_row(sheet: &mut SheetWriter, cells: &[Cell]) -> Result<(), String> {
    sheet.start_row()?;
    for Cell { column, value } in cells {
        set_cell(sheet, column, value)?;
    }
    Ok(())
}

fn set_cell(sheet: &mut SheetWriter, column: &str, value: &Value) -> Result<(), String> {
    let is_count = column.split('.').any(|key| COUNTS.contains(&key));
    match value {
        // Each number of a list gets a cell of its own.
        Value::Array(items) if is_count || items.iter().any(Value::is_number) => {
            for (position, item) in items.iter().enumerate() {
                set_cell(sheet, &format!("{column}.{position}"), item)?;
            }
            Ok(())
        }
        Value::Array(items) => {
            let names: Vec<&str> = items.iter().filter_map(Value::as_str).collect();
            set_text(sheet, column, &names.join(" | "))
        }
        Value::String(text) => match text.parse::<u64>() {
            Ok(count) if is_count && text.len() <= MOST_DIGITS => sheet.set(column, &count.into()),
            _ => set_text(sheet, column, text),
        },
        other => sheet.set(column, other),
    }
}

/// Writes a text, which goes on in further columns if one cell cannot hold it.
fn set_text(sheet: &mut SheetWriter, column: &str, text: &str) -> Result<(), String> {
    let (first, mut rest) = text.split_at(text.floor_char_boundary(MOST_CHARACTERS));
    sheet.set(column, &first.into())?;

    let mut number = 1;
    while !rest.is_empty() {
        let (part, after) = rest.split_at(rest.floor_char_boundary(MOST_CHARACTERS));
        number += 1;
        sheet.set(&format!("{column} ({number})"), &part.into())?;
        rest = after;
    }
    Ok(())
}

/// Writes the table of [`write_samples`](super::write_samples) as an Excel workbook.
///
/// # Errors
/// Those of `out`, or more trials or results than a sheet can hold.
pub fn write_samples_as_workbook(study: &Study<Sampled>, out: &mut impl Write) -> io::Result<()> {
    out.write_all(&samples_as_workbook(study).map_err(refusal)?)
}

fn samples_as_workbook(study: &Study<Sampled>) -> Result<Vec<u8>, String> {
    let columns = samples::columns(study);
    let mut sheet = SheetWriter::new("samples");

    // One sequence can follow several initiators, so names do not tell the columns apart.
    let of_trials = sheet.add_column("trial");
    let places: Vec<usize> = columns
        .iter()
        .map(|own| sheet.add_column(&own.name))
        .collect();

    let trials = columns.first().map_or(0, |column| column.values.len());
    for trial in 0..trials {
        sheet.start_row()?;
        sheet.set_at(of_trials, &(trial + 1).into())?;
        for (column, place) in columns.iter().zip(&places) {
            sheet.set_at(*place, &column.values[trial].into())?;
        }
    }
    save([sheet])
}
