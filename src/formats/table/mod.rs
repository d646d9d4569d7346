//! Spreadsheets: CSV files and workbooks, as a whole model or as data for another.
//!
//! A file becomes sheets of cells (`grid`, `delimited`), and a sheet becomes tables (`layout`)
//! whose columns have a key and a unit (`header`). Each row is then a `record`, from which the
//! readers of gates, events and the rest take fields. What they leave is reported.

mod cafta;
mod component;
mod delimited;
mod events;
mod field;
mod figure;
mod gate_type;
mod gates;
mod given;
mod grid;
mod header;
mod heading;
mod key;
mod layout;
mod list;
mod measure;
mod open;
mod overlay;
mod parameters;
mod read;
mod record;
mod sections;
mod spread;
mod unit_column;
mod write;

pub use open::has_header;
pub use read::read;
pub use write::write;
