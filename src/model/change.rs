//! Overrides of events, gates, parameters and initiators.

use super::{
    BasicEvent, Conversion, DeclaredUnit, Element, ElementId, Expr, Fault, Id, Initiator, Model,
    Parameter,
};
use super::{Place, Setting, validate};
use crate::error::{Diagnostic, Error, Result, Severity};
use crate::strings::or_did_you_mean;

#[derive(Debug, Clone, PartialEq)]
pub enum NewValue {
    State(Setting),
    Value(Expr),
    /// A whole new definition.
    Event(BasicEvent),
}

impl NewValue {
    /// The number that it stands for, which something ignored does not have.
    pub fn expression(&self) -> Option<Expr> {
        match self {
            Self::State(Setting::Ignore) => None,
            Self::State(state) => Some(Expr::truth(*state == Setting::True)),
            Self::Value(value) | Self::Event(BasicEvent { value, .. }) => Some(value.clone()),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Change {
    pub name: String,
    pub value: NewValue,
    pub place: Place,
}

impl Change {
    /// A change that no file holds.
    pub fn new(name: &str, value: NewValue) -> Self {
        Self {
            name: name.into(),
            value,
            place: Place::NOWHERE,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct ChangeSet(pub Vec<Change>);

/// What a change replaces.
pub(super) enum Subject {
    Parameter(Id<Parameter>),
    Element(ElementId),
    /// With the event of the same name, if it is written into fault trees too.
    Initiator(Id<Initiator>, Option<ElementId>),
}

/// A parameter's new definition, and a warning if its unit is in doubt.
pub(super) struct Replacement {
    pub parameter: Parameter,
    pub warning: Option<Fault>,
}

/// Gives a parameter a new value.
///
/// A bare number in place of a value in hours is in hours too. In place of any other unit it
/// stays bare, as if the file had been edited, and each place of use gives it a unit.
pub(super) fn replacement(
    conversion: &Conversion,
    id: Id<Parameter>,
    change: &Change,
    value: Expr,
) -> Replacement {
    let earlier = conversion.parameter(id);
    let is_bare = !value.any(|part| !matches!(part, Expr::Number(_) | Expr::Call(..)));
    let Some(unit) = earlier.unit().filter(|_| is_bare) else {
        return Replacement {
            parameter: Parameter { value, unit: None },
            warning: None,
        };
    };
    if earlier.is_written_in_hours() || value == Expr::Number(0.0) {
        return Replacement {
            parameter: Parameter {
                value,
                unit: Some(unit),
            },
            warning: None,
        };
    }

    let reading = if unit == DeclaredUnit::Hours {
        "a time is taken in hours, but a frequency that is worked out from it per year"
    } else {
        "a failure rate is taken per hour, but a frequency per year"
    };
    let message = format!(
        "the new value of `{}` has no unit, where the earlier one had: {reading}",
        change.name
    );
    let warning =
        Fault::new(change.place, message).hint("write it with its unit, such as 10y or 0.1/y");
    Replacement {
        parameter: Parameter { value, unit: None },
        warning: Some(warning),
    }
}

impl Model {
    /// The model with some values overridden. Its default tops stay those of the original.
    pub(crate) fn changed<'a>(
        &self,
        changes: impl IntoIterator<Item = &'a Change>,
    ) -> Result<Self> {
        let conversion = Conversion::new(self);
        let mut model = self.clone();
        for change in changes {
            let refuse = |reason| Error::usage(format!("cannot set `{}`: {reason}", change.name));
            model.apply(change, &conversion).map_err(refuse)?;
        }

        for warning in validate::changed_values(&model)? {
            model.warn(warning);
        }
        Ok(model)
    }

    /// The model given that one initiator has occurred and the others have not.
    pub(crate) fn after_initiator(&self, name: &str) -> Result<Self> {
        let names = self.initiator_names();
        if !names.contains(&name) {
            return Err(Error::usage(format!(
                "the model has no initiator `{name}`{}",
                or_did_you_mean(name, names)
            )));
        }

        let mut model = self.clone();
        let event = self
            .elements
            .find(name)
            .filter(|event| self.is_frequency_event(*event));
        for id in self.initiators.ids() {
            let is_named = self.initiators.name(id) == name;
            let causes = self.cone(self.initiators[id].cause.as_slice(), |_| false);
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

    fn is_under_cause_of(&self, initiator: &str, event: ElementId) -> bool {
        let cause = self
            .initiators
            .find(initiator)
            .and_then(|id| self.initiators[id].cause);
        cause.is_some_and(|cause| cause != event && self.cone(&[cause], |_| false).contains(&event))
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

    /// What a change of this name replaces, or why there is no such thing.
    pub(super) fn subject(&self, name: &str) -> std::result::Result<Subject, String> {
        let element = self.elements.find(name);
        let initiator = self.initiators.find(name).filter(|id| {
            // An initiator that is named after its cause follows it.
            let follows = |initiator: &Initiator| element.is_some() && initiator.cause == element;
            !self.initiators.get(*id).is_some_and(follows)
        });

        match (initiator, element, self.parameters.find(name)) {
            (Some(id), ..) => Ok(Subject::Initiator(id, element)),
            (None, Some(id), _) => Ok(Subject::Element(id)),
            (None, None, Some(id)) => Ok(Subject::Parameter(id)),
            (None, None, None) => {
                let names = self
                    .elements
                    .names()
                    .chain(self.parameters.names())
                    .chain(self.initiators.names());
                let hint = or_did_you_mean(name, names);
                Err(format!(
                    "the model has no event, gate, parameter or initiator of that name{hint}"
                ))
            }
        }
    }

    /// `conversion` is that of the model before any change.
    fn apply(
        &mut self,
        change: &Change,
        conversion: &Conversion,
    ) -> std::result::Result<(), String> {
        let number = || {
            change
                .value
                .expression()
                .ok_or("only an event or a gate can be ignored")
        };
        match self.subject(&change.name)? {
            Subject::Element(id) => self.replace_element(id, &change.value),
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
                warning.into_iter().for_each(|warning| self.warn(warning));
            }
        }
        Ok(())
    }

    fn replace_element(&mut self, id: ElementId, value: &NewValue) {
        if matches!(self.elements[id], Element::Member { .. }) {
            self.warnings.push(Diagnostic::warning(format!(
                "setting `{}` takes it out of its common-cause group; the other members are not conditioned on it",
                self.elements.name(id)
            )));
        }

        self.elements[id] = match (value, &self.elements[id]) {
            (NewValue::Event(event), _) => Element::Basic(event.clone()),
            (NewValue::State(setting), _) => Element::House(*setting),
            (NewValue::Value(value), Element::Basic(event)) => Element::Basic(BasicEvent {
                value: value.clone(),
                ..event.clone()
            }),
            (NewValue::Value(value), _) => Element::basic(value.clone()),
        };
        // A cause of a common-cause group no longer follows from the group, so it must be written.
        self.elements.entry_mut(id).is_hidden = false;
    }
}
