//! The rows of a CSV file.
//!
//! The `csv` crate gives no place for a cell, and lets an open quote swallow the rest of a file.

use super::grid::{Cell, Row};
use crate::formats::workbook::CellContent;
use crate::model::{Fault, Place};

/// Yields the rows that are not empty, and ends after a fault.
pub struct Rows<'t> {
    text: &'t str,
    start: Place,
    delimiter: char,
    offset: usize,
}

impl<'t> Rows<'t> {
    pub fn new(text: &'t str, start: Place, delimiter: char) -> Self {
        Self {
            text,
            start,
            delimiter,
            offset: 0,
        }
    }

    fn rest(&self) -> &'t str {
        &self.text[self.offset..]
    }

    /// The text up to the end of the cell, without regard to quotes.
    fn plain(&self, text: &'t str) -> &'t str {
        let end = text.find([self.delimiter, '\n']).unwrap_or(text.len());
        &text[..end]
    }

    /// The cells of one line, which quoted cells can carry over several.
    fn cells(&mut self) -> Result<Vec<Cell>, Fault> {
        let mut cells = Vec::new();
        for column in 0.. {
            let plain = self.plain(self.rest());
            self.offset += plain.len() - plain.trim_start().len();

            let cell = self.cell(column)?;
            if !cell.text.is_empty() {
                cells.push(cell);
            }

            let is_last = !self.rest().starts_with(self.delimiter);
            self.offset = self.text.len().min(self.offset + 1);
            if is_last {
                break;
            }
        }
        Ok(cells)
    }

    fn cell(&mut self, column: usize) -> Result<Cell, Fault> {
        let rest = self.rest();
        let place = self.start.at(self.offset);
        let cell = |text: &str, place| Cell {
            column,
            text: text.trim().to_owned(),
            content: CellContent::Text,
            place,
        };

        let Some(inside) = rest.strip_prefix('"') else {
            let text = self.plain(rest);
            self.offset += text.len();
            return Ok(cell(text, place));
        };

        let open = || {
            Fault::new(place, "a quote is not closed")
                .hint("end the cell with a quote, and double any quote inside it")
        };
        let length = quoted_length(inside).ok_or_else(open)?;
        let quoted = &inside[..length];
        let tail = self.plain(&inside[length + 1..]);
        let whole = &rest[..length + 2 + tail.len()];
        self.offset += whole.len();

        if tail.trim().is_empty() {
            Ok(cell(&quoted.replace("\"\"", "\""), place.plus(1)))
        } else if quoted.contains(['\n', self.delimiter]) {
            // What seemed to close it is the opening quote of a later cell.
            Err(open())
        } else {
            Ok(cell(whole, place))
        }
    }
}

/// How many bytes come before the first quote that is not doubled.
fn quoted_length(text: &str) -> Option<usize> {
    let mut length = 0;
    loop {
        length += text[length..].find('"')?;
        if !text[length + 1..].starts_with('"') {
            return Some(length);
        }
        length += 2;
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Row, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut follows_gap = false;
        while !self.rest().is_empty() {
            match self.cells() {
                Ok(cells) if cells.is_empty() => follows_gap = true,
                Ok(cells) => return Some(Ok(Row { cells, follows_gap })),
                Err(fault) => {
                    self.offset = self.text.len();
                    return Some(Err(fault));
                }
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Option<Vec<String>> {
        let show = |row: Row| {
            let cells = row.cells.iter();
            let cells = cells.map(|cell| format!("{}={}", cell.column, cell.text));
            cells.collect::<Vec<_>>().join("|")
        };
        let rows = Rows::new(text, Place::NOWHERE, ',');
        rows.map(|row| row.ok().map(show)).collect()
    }

    #[test]
    fn quotes_hold_delimiters_line_breaks_and_doubled_quotes() {
        let rows = read("a, \"b,\"\"c\"\"\nd\" ,,e\n,,\n\"A\" train,3\" valve,").unwrap();
        assert_eq!(rows, ["0=a|1=b,\"c\"\nd|3=e", "0=\"A\" train|1=3\" valve"]);
    }

    #[test]
    fn an_open_quote_is_a_fault_even_if_a_later_cell_is_quoted() {
        assert_eq!(read("a,\"b\nc,d\n"), None);
        assert_eq!(read("a,\"b\nc,\"d\"\n"), None);
        assert_eq!(read("\"a,0.1,\"b\"\n"), None);
    }
}
