//! Excel workbooks as sheets of cells. What the cells mean is up to those who use this.

mod cell;
mod read;

pub use cell::{CellContent, StoredCell};
pub use read::{is_archive, read};
