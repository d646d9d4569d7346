//! Initiators that are written into fault trees, as events with a frequency.
//!
//! Only one initiator occurs at a time. So a gate over such events is solved once for each, with
//! that one true and the others false, and its frequency is the sum.

use super::{ElementId, Model, Setting, Settings};
use hashbrown::HashSet;

pub struct FrequencyEvents(Vec<ElementId>);

impl FrequencyEvents {
    pub fn of(model: &Model) -> Self {
        Self(
            model
                .elements
                .ids()
                .filter(|id| model.is_frequency_event(*id))
                .collect(),
        )
    }

    pub fn all(&self) -> &[ElementId] {
        &self.0
    }

    /// Those under a gate, in the order in which a walk down from it meets them.
    pub fn under(&self, model: &Model, gate: ElementId) -> Vec<ElementId> {
        if self.0.is_empty() {
            return Vec::new();
        }
        let mut cone = model.cone(&[gate]);
        cone.retain(|id| model.is_frequency_event(*id));
        cone
    }

    /// All of them, and every gate over one of them.
    pub fn with_gates_over(&self, model: &Model) -> HashSet<ElementId> {
        let mut found: HashSet<ElementId> = self.0.iter().copied().collect();
        if found.is_empty() {
            return found;
        }
        for id in model.operands_first() {
            if model.elements[id]
                .operands()
                .iter()
                .any(|operand| found.contains(operand))
            {
                found.insert(id);
            }
        }
        found
    }

    /// The flags, with one of the events true if one has `occurred`, and the others false.
    pub fn after(&self, occurred: Option<ElementId>, flags: &Settings) -> Settings {
        let mut settings = flags.clone();
        settings.extend(
            self.0
                .iter()
                .map(|id| (*id, Setting::from(Some(*id) == occurred))),
        );
        settings
    }
}
