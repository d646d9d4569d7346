//! Events that follow an earlier one. Each is a gate over two events that are named after it.
//!
//! It is known by those names, so it stays such an event in every format that it is written to.

use super::{ElementId, Model};

/// What the name ends in of the event by which it occurs on its own.
pub(super) const OWN: &str = "[own]";
/// The same for the event by which the earlier one brings it about.
pub(super) const BROUGHT_ABOUT: &str = "[dependent]";

impl Model {
    /// Whether it follows an earlier event, and no change has replaced it.
    pub fn is_dependent(&self, id: ElementId) -> bool {
        !self.parts_of_dependent(id).is_empty()
    }

    /// The events that a dependent event is made of. Anything else has none.
    pub(super) fn parts_of_dependent(&self, id: ElementId) -> Vec<ElementId> {
        let endings = [OWN, BROUGHT_ABOUT].into_iter();
        let parts = endings.filter_map(|ending| self.operand_named_after(id, ending));
        parts.collect()
    }

    /// The event that holds the own probability of a dependent event.
    pub(super) fn own_part(&self, id: ElementId) -> Option<ElementId> {
        self.operand_named_after(id, OWN)
    }

    fn operand_named_after(&self, gate: ElementId, ending: &str) -> Option<ElementId> {
        let name = self.elements.name(gate);
        let mut operands = self.elements.get(gate)?.operands().into_iter();
        operands.find(|id| self.elements.name(*id).strip_prefix(name) == Some(ending))
    }
}
