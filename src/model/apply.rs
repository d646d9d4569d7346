//! Applying changes to a model, and checking the values that result.

use super::change::{Replacement, Subject, replacement};
use super::member_changes::Outcome;
use super::pattern::without_overridden;
use super::{
    BasicEvent, Change, Conversion, Element, ElementId, Expr, Fault, Model, NewValue, mission,
    validate,
};
use crate::error::{Error, Result, Severity};
use crate::strings::or_did_you_mean;
use std::sync::Arc;

fn refusal(change: &Change, reason: &str) -> Error {
    Error::usage(format!("cannot set `{}`: {reason}", change.name))
}

impl Model {
    /// The model with some values overridden. Its default tops stay those of the original.
    pub(crate) fn changed<'a>(
        &self,
        changes: impl IntoIterator<Item = &'a Change>,
    ) -> Result<Self> {
        match &self.written {
            Some(written) => Arc::new(written.with_changes(changes)?).made_plain(),
            None => self.with_changes(changes),
        }
    }

    fn with_changes<'a>(&self, changes: impl IntoIterator<Item = &'a Change>) -> Result<Self> {
        let conversion = Conversion::new(self);
        let mut model = self.clone();
        model.spell_out_change_sets();

        let mut steps = Vec::new();
        for change in changes {
            let spelt_out = self.spelt_out(change);
            steps.extend(spelt_out.map_err(|reason| refusal(change, &reason))?);
            model.matches.extend(self.matched(&change.name));
        }
        for step in without_overridden(steps) {
            let outcome = model.apply(&step.change, &conversion);
            outcome.map_err(|reason| refusal(step.written, &reason))?;
        }

        let faults = mission::fit_to_legs(&mut model);
        if !faults.is_empty() {
            return Err(model.refusal(faults));
        }

        for warning in validate::changed_values(&model)? {
            model.warn(warning);
        }
        model.gather_evidence().map_err(Error::usage)?;
        Ok(model)
    }

    /// The model given that one initiator has occurred and the others have not.
    pub(crate) fn after_initiator(&self, name: &str) -> Result<Self> {
        let names = self.initiator_names();
        if !names.contains(&name) {
            let hint = or_did_you_mean(name, names);
            let message = format!("the model has no initiator `{name}`{hint}");
            return Err(Error::usage(message));
        }

        let mut model = self.clone();
        let event = self
            .elements
            .find(name)
            .filter(|event| self.is_frequency_event(*event));
        for id in self.initiators.ids() {
            let is_named = self.initiators.name(id) == name;
            let causes = self.cone(self.initiators[id].cause.as_slice());
            // With no frequency, an initiator occurs as often as the event brings its cause about.
            let follows = !is_named && event.is_some_and(|event| causes.contains(&event));
            model.initiators[id].frequency = if follows {
                None
            } else {
                Some(Expr::truth(is_named))
            };
        }

        for id in self.elements.ids() {
            if let Element::Basic(event) = &mut model.elements[id]
                && event.is_frequency
                // The events under the cause of an initiator keep their shares in it.
                && !self.is_under_cause_of(name, id)
            {
                event.value = Expr::truth(self.elements.name(id) == name);
            }
        }
        Ok(model)
    }

    /// Whether an event is under the gate that causes an initiator.
    fn is_under_cause_of(&self, initiator: &str, event: ElementId) -> bool {
        let cause = self
            .initiators
            .find(initiator)
            .and_then(|id| self.initiators[id].cause);
        cause.is_some_and(|cause| cause != event && self.cone(&[cause]).contains(&event))
    }

    /// The initiators of event trees, and those that are written into fault trees.
    pub(crate) fn initiator_names(&self) -> Vec<&str> {
        let events = self
            .elements
            .ids()
            .filter(|id| self.is_frequency_event(*id));
        self.initiators
            .names()
            .chain(events.map(|id| self.elements.name(id)))
            .collect()
    }

    /// Adds a warning, unless the model has it already.
    pub(super) fn warn(&mut self, fault: Fault) {
        let warning = self.sources.locate(Severity::Warning, fault);
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Makes one change, or says why it cannot. `conversion` is that of the model before any
    /// change.
    fn apply(
        &mut self,
        change: &Change,
        conversion: &Conversion,
    ) -> std::result::Result<(), String> {
        // A parameter may have the name of an observation, and then keeps its meaning.
        if let NewValue::Observed(observation) = change.value
            && let Some(parameter) = self.parameters.find(observation.word())
        {
            let value = NewValue::Value(Expr::Parameter(parameter));
            return self.apply(
                &Change {
                    value,
                    ..change.clone()
                },
                conversion,
            );
        }

        let number = || {
            change.value.expression().ok_or(match change.value {
                NewValue::Observed(_) => "only an event can be observed",
                _ => "only an event or a gate can be ignored",
            })
        };
        match self.subject(&change.name)? {
            Subject::Element(id) => {
                let outcome = match change.value {
                    NewValue::Observed(observation) => self.observe(id, observation)?,
                    _ => self.change_member(id, &change.value)?,
                };
                if outcome == Outcome::Replace {
                    self.replace_element(id, &change.value);
                }
            }
            Subject::Initiator(id, event) => {
                self.initiators[id].frequency = Some(number()?);
                if let NewValue::Event(event) = &change.value {
                    self.initiators[id]
                        .correlation
                        .clone_from(&event.correlation);
                }
                if let Some(event) = event {
                    self.replace_element(event, &change.value);
                }
            }
            Subject::Parameter(id) => {
                let Replacement { parameter, warning } =
                    replacement(conversion, id, change, number()?);
                self.parameters[id] = parameter;
                self.parameters.entry_mut(id).is_hidden = false;
                if let Some(warning) = warning {
                    self.warn(warning);
                }
            }
        }
        Ok(())
    }

    /// Gives an element a new value. An event that gets only a number keeps its other properties.
    fn replace_element(&mut self, id: ElementId, value: &NewValue) {
        // Its dependence is one of those.
        if let (NewValue::Value(_), Some(own)) = (value, self.own_part(id)) {
            return self.replace_element(own, value);
        }

        if self.is_gate(id) {
            self.merge_copies_of(id);
        }
        let element = match (value, &self.elements[id]) {
            (NewValue::Event(event), _) => Element::Basic(event.clone()),
            (NewValue::State(setting), _) => Element::House(*setting),
            (NewValue::Observed(observation), _) => Element::House(observation.setting()),
            (NewValue::Value(value), Element::Basic(event)) => Element::Basic(BasicEvent {
                value: value.clone(),
                ..event.clone()
            }),
            (NewValue::Value(value), _) => Element::basic(value.clone()),
        };
        self.redefine(id, element);
        // A cause of a common-cause group no longer follows from the group, so it must be written.
        self.elements.entry_mut(id).is_hidden = false;
    }
}
