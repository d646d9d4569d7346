//! A cell as a workbook has stored it.

use std::ops::Range;

/// What a spreadsheet has stored in a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CellContent {
    Text,
    Number,
    /// A number that is shown in per cent: 0.05 as `5%`.
    Percentage,
    /// A date or a time of day.
    Date,
    /// Such as `#DIV/0!`.
    Error,
    /// Programs that write formulas, but cannot work them out, store 0 or nothing.
    FormulaOfZero,
    FormulaWithoutResult,
}

/// A cell that is not empty. Sheets, rows and columns are counted from 0.
#[derive(Debug, Clone)]
pub struct StoredCell {
    pub sheet: usize,
    pub row: u32,
    pub column: u32,
    pub content: CellContent,
    /// Where its text is in that of the source.
    pub bytes: Range<usize>,
}
