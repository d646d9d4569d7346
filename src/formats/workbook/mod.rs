//! Excel workbooks as sheets of cells. What the cells mean is up to those who use this.

mod cell;
mod read;
mod write;

pub use cell::{CellContent, StoredCell};
pub use read::{is_archive, read};
pub use write::{MOST_CHARACTERS, MOST_ROWS, SheetWriter, save};
