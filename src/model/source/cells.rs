//! Places in a workbook, which has sheets and cells where a text has lines.

use std::fmt;
use std::sync::Arc;

/// A cell, which is displayed as its address.
#[derive(Debug, Clone)]
pub struct SourceCell {
    pub sheet: Arc<str>,
    /// Counted from 0.
    pub row: u32,
    /// Counted from 0.
    pub column: u32,
    /// Where its text starts in that of the source.
    pub start: usize,
}

impl SourceCell {
    /// The cell that holds an offset, among cells in the order of their texts.
    pub(super) fn at(cells: &[Self], offset: usize) -> Option<&Self> {
        let after = cells.partition_point(|cell| cell.start <= offset);
        cells.get(after.checked_sub(1)?)
    }
}

impl fmt::Display for SourceCell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut letters = String::new();
        let mut rest = Some(self.column);
        while let Some(column) = rest {
            letters.insert(0, char::from(b'A' + (column % 26) as u8));
            rest = (column / 26).checked_sub(1);
        }
        write!(f, "{}!{letters}{}", self.sheet, u64::from(self.row) + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_lettered_as_spreadsheets_letter_them() {
        for (column, address) in [(0, "S!A3"), (25, "S!Z3"), (26, "S!AA3"), (16_383, "S!XFD3")] {
            let cell = SourceCell {
                sheet: "S".into(),
                row: 2,
                column,
                start: 0,
            };
            assert_eq!(cell.to_string(), address);
        }
    }
}
