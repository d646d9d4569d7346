//! Our own format.

mod event;
mod event_tree;
mod node;
mod read;
#[cfg(test)]
mod schema;
mod serde;
mod write;

pub use self::serde::parse_as;
pub use event::{read_event, setting_or_value};
pub use node::Node;
pub use read::{Reader, parse, read, read_includes};
#[cfg(test)]
pub use schema::model_schema;
pub use write::{Writer, write};

/// The newest version of the format, and so far the only one.
const VERSION: u32 = 1;
