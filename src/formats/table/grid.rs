//! Cells in rows, whether they come from delimited text or from a workbook.

use crate::formats::file::File;
use crate::formats::workbook::CellContent;
use crate::model::{Fault, Place};

/// What people write in a cell that has no value.
const NO_VALUE: [&str; 12] = [
    "n/a", "na", "n.a.", "n.a", "#n/a", "-", "--", "\u{2013}", "\u{2014}", "?", "tbd", "null",
];

/// A cell that is not empty.
#[derive(Debug, Clone)]
pub struct Cell {
    /// Counted from 0.
    pub column: usize,
    /// Without white space at its ends.
    pub text: String,
    pub content: CellContent,
    pub place: Place,
}

impl Cell {
    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(self.place, message)
    }
}

pub fn means_no_value(text: &str) -> bool {
    NO_VALUE.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// A row with at least one cell.
#[derive(Debug)]
pub struct Row {
    pub cells: Vec<Cell>,
    /// Whether the row above it is empty.
    pub follows_gap: bool,
}

impl Row {
    pub fn place(&self) -> Place {
        self.cells[0].place
    }

    pub fn cell(&self, column: usize) -> Option<&Cell> {
        let position = self.cells.binary_search_by_key(&column, |cell| cell.column);
        position.ok().map(|position| &self.cells[position])
    }
}

/// What holds the cells apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Medium {
    Delimited(char),
    Workbook,
}

impl Medium {
    /// The mark that may stand between thousands, in a number that is written as text.
    pub fn thousands_mark(self) -> char {
        if self == Self::Delimited(';') {
            '.'
        } else {
            ','
        }
    }
}

pub struct Sheet {
    pub medium: Medium,
    pub rows: Vec<Row>,
}

/// The sheets of a workbook that have any cell.
pub fn sheets_of_workbook(file: &File) -> Vec<Sheet> {
    let mut sheets = Vec::new();
    for sheet in file.cells.chunk_by(|a, b| a.sheet == b.sheet) {
        let mut rows = Vec::new();
        let mut next_row = 0;
        for row in sheet.chunk_by(|a, b| a.row == b.row) {
            let cells = row.iter().map(|cell| Cell {
                column: cell.column as usize,
                text: file.source.text[cell.bytes.clone()].to_owned(),
                content: cell.content,
                place: file.start.at(cell.bytes.start),
            });
            rows.push(Row {
                cells: cells.collect(),
                follows_gap: row[0].row > next_row,
            });
            next_row = row[0].row + 1;
        }
        sheets.push(Sheet {
            medium: Medium::Workbook,
            rows,
        });
    }
    sheets
}
