//! An XML file as one flat tree, which remembers what has been taken out of it.

mod entities;
mod nesting;
mod parse;
mod tree;

pub use tree::{Tree, Xml};
