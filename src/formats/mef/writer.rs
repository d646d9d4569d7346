//! What the parts of the MEF writer share.

use super::tag::Tag;
use crate::error::Diagnostic;
use crate::formats::names::Names;
use crate::model::{Compiler, Model};

pub struct Writer<'m> {
    /// The form of the model that goes into the file.
    pub model: &'m Model,
    /// Of the model as it is.
    pub compiler: Compiler<'m>,
    pub elements: Names,
    pub parameters: Names,
    /// Functional events and their states.
    pub fork_words: Names,
    /// Everything else, for which one namespace does no harm.
    pub others: Names,
    /// Made for operands that MEF would need twice.
    pub extra_gates: Vec<Tag>,
    /// What other tools will read as a plain number.
    pub stand_ins: Vec<String>,
    /// Whether the definitions, with their attributes, say all that the model does.
    pub is_whole: bool,
    pub warnings: Vec<Diagnostic>,
}
