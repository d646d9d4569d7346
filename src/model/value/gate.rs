//! Values that are the probability of a gate.
//!
//! The model does not solve logic, so it is lent a solver.

use super::{Jump, State};
use crate::error::Result;
use crate::model::{ElementId, Model, Settings};
use std::sync::Arc;

/// A gate as a function of the basic events under it.
pub trait GateFunction: Send + Sync {
    /// The events that it reads, in the order in which the other methods take them.
    fn events(&self) -> &[ElementId];

    /// Whether the event at a position is tied to others, so that its failures are not counted.
    fn is_tied(&self, position: usize) -> bool;

    /// Its probability, with its failure and repair frequencies if time passes.
    fn state(&self, events: &[State]) -> State;

    /// How it jumps when its events do, or `None` if that is too costly to work out.
    fn jump(&self, events: &[Jump]) -> Option<Jump>;
}

pub trait GateSolver {
    /// A gate under some flags, or `None` if everything under it is ignored.
    fn solve(
        &self,
        model: &Model,
        gate: ElementId,
        flags: &Settings,
    ) -> Result<Option<Arc<dyn GateFunction>>>;
}
