//! Overrides of events, gates, parameters and initiators: what they say, and what they replace.

use super::{
    BasicEvent, Conversion, DeclaredUnit, ElementId, Expr, Fault, Id, Initiator, Model,
    Observation, Parameter, Place, Setting,
};
use crate::strings::or_did_you_mean;

/// What a change puts in the place of a definition.
#[derive(Debug, Clone, PartialEq)]
pub enum NewValue {
    State(Setting),
    Value(Expr),
    /// A whole new definition.
    Event(BasicEvent),
    /// What is known of a component. In a common-cause group it is evidence on the others.
    Observed(Observation),
}

impl NewValue {
    /// The state that it gives an event, unless it gives a value.
    pub fn setting(&self) -> Option<Setting> {
        match self {
            Self::State(setting) => Some(*setting),
            Self::Observed(observation) => Some(observation.setting()),
            Self::Value(_) | Self::Event(_) => None,
        }
    }

    /// The number that it stands for, which something ignored does not have.
    pub fn expression(&self) -> Option<Expr> {
        match self {
            Self::State(Setting::Ignore) | Self::Observed(_) => None,
            Self::State(state) => Some(Expr::truth(*state == Setting::True)),
            Self::Value(value) | Self::Event(BasicEvent { value, .. }) => Some(value.clone()),
        }
    }
}

/// A new value for whatever has this name, or else for all that fits it as a pattern.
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

/// Changes that a file names, to be applied together.
#[derive(Debug, Clone, PartialEq)]
pub struct ChangeSet {
    pub changes: Vec<Change>,
}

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
    let unit = match earlier.unit() {
        Some(unit) if is_bare => unit,
        _ => {
            return Replacement {
                parameter: Parameter { value, unit: None },
                warning: None,
            };
        }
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
                let names = self.elements.names().chain(self.parameters.names());
                let hint = or_did_you_mean(name, names.chain(self.initiators.names()));
                Err(format!(
                    "the model has no event, gate, parameter or initiator of that name{hint}"
                ))
            }
        }
    }
}
