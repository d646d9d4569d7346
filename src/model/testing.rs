//! Small models for unit tests.

use super::{ElementId, Model};
use crate::formats::{Input, load};

/// Reads a YAML model that is written without its `version`.
pub fn parse(text: &str) -> Model {
    let text = format!("version: 1\n{text}");
    load(&[Input::Text(&text)], None).unwrap()
}

pub fn element(model: &Model, name: &str) -> ElementId {
    model.elements.find(name).unwrap()
}
