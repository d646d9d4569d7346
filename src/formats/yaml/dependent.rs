//! An event that depends on an earlier one.

use super::event::event_from;
use super::node::Fields;
use super::read::{Reader, about};
use crate::model::{Dependence, DependentEvent, Fault, Place};

impl Reader<'_> {
    /// Defines an event that `follows` another.
    pub(super) fn dependent_event(
        &mut self,
        name: &str,
        place: Place,
        fields: &Fields,
    ) -> Result<(), Fault> {
        for key in ["frequency", "process"] {
            if let Some(node) = fields.get(key) {
                return Err(node.fault(format!("`{key}` has no meaning beside `follows`")));
            }
        }
        let level = fields.require("dependence").map_err(|fault| {
            fault.hint("say how closely it follows: zero, low, moderate, high or complete")
        })?;

        let mut own = fields.clone();
        own.found
            .retain(|(key, _)| !matches!(*key, "follows" | "dependence"));
        let event = DependentEvent {
            dependence: level.choice(&Dependence::NAMES)?,
            own: event_from(&own, &mut self.builder.model)?,
            earlier: self.name(fields.require("follows")?)?,
        };
        self.builder
            .define_dependent(name, place, about(fields)?, event);
        Ok(())
    }
}
