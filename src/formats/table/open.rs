//! From a file to its tables.

use super::delimited::Rows;
use super::grid::{Medium, Row, Sheet, sheets_of_workbook};
use super::layout::{self, MOST_TITLE_ROWS, Table};
use crate::formats::file::File;
use crate::model::{Builder, Fault, Place};

const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];
const HEADER_HINT: &str = "a table of events has headings like `Event` and `Probability`, and one \
                           of gates has `Gate`, `Type` and `Inputs`";

/// The delimiter with which a header is found soonest.
fn delimiter(text: &str) -> Option<char> {
    let offset_of_header = |delimiter: &char| {
        let rows = Rows::new(text, Place::NOWHERE, *delimiter).map_while(Result::ok);
        let rows: Vec<Row> = rows.take(MOST_TITLE_ROWS).collect();
        layout::first_header(&rows).map(|position| (position, *delimiter))
    };
    let found = DELIMITERS.iter().filter_map(offset_of_header);
    found
        .min_by_key(|(position, _)| *position)
        .map(|(_, delimiter)| delimiter)
}

/// Whether a text looks like a table.
pub fn has_header(text: &str) -> bool {
    const MOST_BYTES: usize = 1 << 16;

    delimiter(&text[..text.floor_char_boundary(MOST_BYTES)]).is_some()
}

/// The tables of a file, which has this position among the files of tables.
pub fn tables(file: &File, position: usize, builder: &mut Builder) -> Result<Vec<Table>, Fault> {
    let sheets = if file.is_workbook() {
        sheets_of_workbook(file)
    } else {
        // Without a header, the rows are still read, since an open quote may have hidden it.
        let delimiter = delimiter(&file.source.text).unwrap_or(DELIMITERS[0]);
        let rows = Rows::new(&file.source.text, file.start, delimiter);
        vec![Sheet {
            medium: Medium::Delimited(delimiter),
            rows: rows.collect::<Result<_, _>>()?,
        }]
    };

    let mut tables = Vec::new();
    let mut unread = Vec::new();
    for sheet in sheets {
        let start = sheet.rows.first().map(Row::place);
        let found = layout::tables(sheet, position);
        if found.is_empty() {
            unread.extend(start);
        }
        tables.extend(found);
    }

    if tables.is_empty() {
        return Err(Fault::new(file.start, "no header row was found").hint(HEADER_HINT));
    }
    for place in unread {
        let fault = Fault::new(place, "no header row was found, so the sheet is not used");
        builder.warn(fault.hint(HEADER_HINT));
    }
    Ok(tables)
}
