//! What a reader is given to read.

use super::text;
use super::workbook::StoredCell;
use crate::model::{Place, Source};
use std::sync::Arc;

/// An open file, and the place where it starts.
#[derive(Clone)]
pub struct File {
    pub source: Arc<Source>,
    pub start: Place,
    /// Those of a workbook. A text has none.
    pub cells: Arc<[StoredCell]>,
}

impl File {
    pub fn is_workbook(&self) -> bool {
        !self.cells.is_empty()
    }

    /// The place of a slice of its text.
    pub fn place_of(&self, part: &str) -> Place {
        self.start.at(text::offset_in(&self.source.text, part))
    }
}
