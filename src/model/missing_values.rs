//! Basic events that have no value. Cut sets need none, so such a model can still be loaded.

use super::{Element, ElementId, Expr, Fault, Instruction, Model};
use crate::error::{Error, Result, Severity};

/// An event that has no value, in a model where others have one.
#[derive(Debug, Clone)]
pub struct MissingValue {
    pub event: ElementId,
    /// The error for whoever needs numbers.
    pub fault: Fault,
}

impl Model {
    fn lacks_value(&self, id: ElementId) -> bool {
        self.basic_event(id)
            .is_some_and(|event| event.value == Expr::Missing)
    }

    pub fn events_without_value(&self) -> Vec<ElementId> {
        let ids = self.elements.ids();
        ids.filter(|id| self.lacks_value(*id)).collect()
    }

    /// Fails with those [`Self::missing_values`] that no change has supplied.
    pub fn require_values(&self) -> Result<()> {
        let mut errors: Vec<_> = self
            .missing_values
            .iter()
            .filter(|missing| self.lacks_value(missing.event))
            .map(|missing| self.sources.locate(Severity::Error, missing.fault.clone()))
            .collect();
        if errors.is_empty() {
            return Ok(());
        }

        // A warning often names the cause, such as a column that was not read.
        errors.extend(self.all_warnings());
        Err(Error::Input(errors))
    }

    /// Whether the paths through an event tree may depend on the values of events.
    pub fn paths_may_read_events(&self) -> bool {
        let mut has_condition = false;
        self.for_each_instruction(&mut |_, instruction| {
            has_condition |= matches!(instruction, Instruction::If { .. });
        });

        let mut reads_events = false;
        self.for_each_value(&mut |value| reads_events |= !value.elements().is_empty());
        has_condition && reads_events
    }

    /// The same logic, with one value for every basic event and with no hazard curve.
    pub fn with_every_event_at(&self, value: f64) -> Self {
        // Exclusive events must not add up to more than 1.
        let sizes = self
            .exclusive_groups
            .iter()
            .map(|(_, group)| group.members.len());
        let value = value.min(1.0 / sizes.max().unwrap_or(1) as f64);

        let mut model = self.clone();
        model.hazard.clear();
        for element in model.elements.definitions_mut() {
            if let Element::Basic(event) = element {
                event.value = Expr::Number(value);
            }
        }
        model
    }
}
