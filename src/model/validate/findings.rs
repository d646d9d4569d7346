//! What the checks of a model find.

use crate::model::Fault;

/// Faults by severity, in the order in which they were found.
#[derive(Default)]
pub struct Findings {
    pub errors: Vec<Fault>,
    pub warnings: Vec<Fault>,
}
