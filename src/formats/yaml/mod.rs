//! Our own format.

mod compound;
mod consequence;
mod dependent;
mod document;
mod element;
mod event;
mod event_tree;
mod group;
mod instruction;
mod law;
mod mission;
mod node;
mod parameter;
mod read;
#[cfg(test)]
mod schema;
mod serde;
mod set_rules;
mod settings;
mod value;
mod verbatim;
mod worksheet;
mod write;
mod write_mission;

pub use self::serde::parse_as;
pub use document::{parse, read_includes};
pub use event::read_event;
pub use node::Node;
pub use read::{Reader, read};
#[cfg(test)]
pub use schema::model_schema;
pub use value::setting_or_value;
pub use write::{Writer, write};

/// The newest version of the format, and so far the only one.
const VERSION: u32 = 1;
