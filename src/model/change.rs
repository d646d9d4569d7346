//! Overrides of events, gates, parameters and initiators.

use super::{BasicEvent, Element, Expr, Model, Setting};
use crate::error::{Diagnostic, Error, Result};
use crate::strings::or_did_you_mean;

#[derive(Debug, Clone, PartialEq)]
pub enum NewValue {
    State(Setting),
    /// For a parameter with a unit, in hours or per hour.
    Value(Expr),
    /// A whole new definition.
    Event(BasicEvent),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Change {
    pub name: String,
    pub value: NewValue,
}

#[derive(Debug, Clone, PartialEq)]
pub struct ChangeSet(pub Vec<(super::Place, Change)>);

impl Model {
    /// The model with some values overridden. Its default tops stay those of the original.
    pub(crate) fn changed<'a>(&self, changes: impl IntoIterator<Item = &'a Change>) -> Result<Self> {
        let mut model = self.clone();
        for change in changes {
            model.apply(change).map_err(|message| Error::usage(format!("cannot set `{}`: {message}", change.name)))?;
        }
        super::validate::values(&model)?;
        Ok(model)
    }

    /// Why no change can name this, if none can.
    pub(super) fn unknown_to_changes(&self, name: &str) -> Option<String> {
        let names = || self.elements.names().chain(self.parameters.names()).chain(self.initiators.names());
        let is_known = self.elements.find(name).is_some()
            || self.parameters.find(name).is_some()
            || self.initiators.find(name).is_some();
        (!is_known).then(|| {
            let hint = or_did_you_mean(name, names());
            format!("the model has no event, gate, parameter or initiator of that name{hint}")
        })
    }

    pub(crate) fn apply(&mut self, Change { name, value }: &Change) -> std::result::Result<(), String> {
        if let Some(message) = self.unknown_to_changes(name) {
            return Err(message);
        }
        let number = match value {
            NewValue::State(Setting::Ignore) => None,
            NewValue::State(state) => Some(Expr::Number(f64::from(u8::from(*state == Setting::True)))),
            NewValue::Value(value) | NewValue::Event(BasicEvent { value, .. }) => Some(value.clone()),
        };
        let number = || number.clone().ok_or("only an event or a gate can be ignored");
        let initiator = self.initiators.find(name);
        if let Some(id) = initiator {
            self.initiators[id].frequency = Some(number()?);
        }
        if let Some(id) = self.elements.find(name) {
            if matches!(self.elements[id], Element::Member { .. }) {
                self.warnings.push(Diagnostic::warning(format!(
                    "setting `{name}` takes it out of its common-cause group; the other members are not conditioned on it"
                )));
            }
            self.elements[id] = match (value, &self.elements[id]) {
                (NewValue::Event(event), _) => Element::Basic(event.clone()),
                (NewValue::State(setting), _) => Element::House(*setting),
                (_, Element::Basic(event)) => Element::Basic(BasicEvent { value: number()?, ..event.clone() }),
                _ => Element::basic(number()?),
            };
        } else if let Some(id) = self.parameters.find(name).filter(|_| initiator.is_none()) {
            let parameter = &mut self.parameters[id];
            parameter.value = number()? / Expr::Number(parameter.unit.map_or(1.0, |unit| unit.scale()));
        }
        Ok(())
    }
}
