//! The parts that are tables. Each column is used, or known to bear on no result, or reported.

use super::part::{Export, Part};
use super::record::{Record, cells, records};
use crate::formats::text;
use crate::model::{Builder, Fault, Place};
use std::rc::Rc;

/// One heading stands for the nine figures of a result's uncertainty.
const WIDE_HEADING: &str = "udvalues";
const WIDE_HEADING_CELLS: usize = 9;

/// The columns of one part, by their headings in lower case and with only letters and digits.
pub struct Layout {
    pub part: Part,
    /// In the order of a file that does not name them.
    pub columns: &'static [&'static str],
    /// Other headings that are known to bear on no result.
    pub inert: &'static [&'static str],
}

impl Layout {
    fn knows(&self, column: &str) -> bool {
        self.columns.contains(&column) || self.inert.contains(&column)
    }

    /// The columns that a comment names, if it is a heading and no remark.
    fn heading(&self, comment: &str) -> Option<Vec<String>> {
        let plain = |cell: &str| {
            let kept = cell.chars().filter(char::is_ascii_alphanumeric);
            kept.collect::<String>().to_ascii_lowercase()
        };
        let columns: Vec<String> = comment.split(',').map(plain).collect();
        let known = columns.iter().filter(|column| self.knows(column)).count();
        (known >= 2).then_some(columns)
    }
}

pub struct Row<'f> {
    /// That of its record.
    header: Rc<[&'f str]>,
    pub place: Place,
    columns: Rc<[String]>,
    cells: Vec<&'f str>,
}

impl<'f> Row<'f> {
    pub fn name(&self) -> &'f str {
        self.cells[0]
    }

    /// A name in the header of its record, where the project is at position 0.
    pub fn in_header(&self, position: usize) -> &'f str {
        self.header.get(position).copied().unwrap_or_default()
    }

    /// Its cell in a column, which is empty if it has none or one of dashes.
    pub fn text(&self, column: &str) -> &'f str {
        let position = self.columns.iter().position(|own| own == column);
        given(position.and_then(|own| self.cells.get(own)).unwrap_or(&""))
    }
}

/// A cell, or nothing for the dashes that SAPHIRE writes in place of a value.
pub fn given(cell: &str) -> &str {
    if cell.starts_with("--") { "" } else { cell }
}

/// The number in a cell, if there is any. `column` is for messages.
pub fn number(cell: &str, column: &str, place: Place) -> Result<Option<f64>, Fault> {
    if cell.is_empty() {
        return Ok(None);
    }
    let fault = |message| Fault::new(place, format!("in `{column}`, {message}"));
    text::number(cell).map(Some).map_err(fault)
}

/// The rows of all files of a part. A column that is not known gets a warning.
pub fn rows<'f>(
    builder: &mut Builder,
    export: &'f Export,
    layout: &Layout,
) -> Result<Vec<Row<'f>>, Fault> {
    let mut rows = Vec::new();
    let mut reported = Vec::new();
    let mut heading: Vec<String> = Vec::new();
    let mut file_start = None;

    for record in records(export, layout.part)? {
        if file_start.replace(record.file.start) != Some(record.file.start) {
            heading = layout.columns.iter().map(|own| own.to_string()).collect();
        }
        let named = record.comments.iter().find_map(|own| layout.heading(own));
        heading = named.unwrap_or(heading);

        for row in rows_of(&record, &heading) {
            for unknown in unknown_cells(&row, layout) {
                if !reported.contains(&unknown) {
                    let message = format!("{unknown} is not known, and is not read");
                    builder.warn(Fault::new(row.place, message));
                    reported.push(unknown);
                }
            }
            rows.push(row);
        }
    }
    Ok(rows)
}

fn rows_of<'f>(record: &Record<'f>, heading: &[String]) -> Vec<Row<'f>> {
    let narrow: Rc<[String]> = heading.into();
    let repeated = |column: &String| match column.as_str() {
        WIDE_HEADING => vec![column.clone(); WIDE_HEADING_CELLS],
        _ => vec![column.clone()],
    };
    let wide: Rc<[String]> = heading.iter().flat_map(repeated).collect();

    let header: Rc<[&str]> = record.header[..].into();
    let row = |line: &&'f str| {
        let cells = cells(line);
        let columns = if cells.len() > narrow.len() {
            &wide
        } else {
            &narrow
        };
        Row {
            header: header.clone(),
            place: record.file.place_of(line.trim_start()),
            columns: columns.clone(),
            cells,
        }
    };
    record.lines.iter().map(row).collect()
}

/// What to call each cell of a row that holds something, under no heading that is known.
fn unknown_cells(row: &Row, layout: &Layout) -> Vec<String> {
    let mut unknown = Vec::new();
    // The first cell is the name, whatever it is headed.
    for (position, cell) in row.cells.iter().enumerate().skip(1) {
        match row.columns.get(position) {
            _ if given(cell).is_empty() => {}
            Some(column) if layout.knows(column) => {}
            Some(column) if !column.is_empty() => unknown.push(format!("the column `{column}`")),
            _ => unknown.push(format!("field {}, which has no heading,", position + 1)),
        }
    }
    unknown
}
