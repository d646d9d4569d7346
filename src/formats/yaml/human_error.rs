//! Human errors: the worksheet of SPAR-H, and an event that depends on an earlier one.

use super::event::event_from;
use super::node::{Fields, Node};
use super::read::{Reader, about};
use super::value::read_value;
use crate::model::{
    Dependence, DependentEvent, Dimension, Expr, Fault, Model, Multiplier, Place, SHAPING_FACTORS,
    TaskPart, Worksheet,
};

/// The probability that a worksheet gives, if an earlier error has occurred with this dependence.
pub fn read_worksheet(
    node: &Node,
    dependence: Dependence,
    model: &mut Model,
) -> Result<Expr, Fault> {
    let fields = node.fields(&["diagnosis", "action", "adjusted", "uncertain"])?;
    let unless_denied = |key| fields.get(key).map_or(Ok(true), Node::boolean);
    let mut worksheet = Worksheet {
        parts: Vec::new(),
        is_adjusted: unless_denied("adjusted")?,
        is_uncertain: unless_denied("uncertain")?,
    };

    for part in TaskPart::ALL {
        if let Some(factors) = fields.get(part.name()) {
            worksheet
                .parts
                .push((part, read_multipliers(factors, part, model)?));
        }
    }
    let hint = "`action: nominal` is one whose factors are all nominal";
    worksheet
        .value(dependence, node.place)
        .map_err(|fault| fault.hint(hint))
}

fn read_multipliers(
    node: &Node,
    part: TaskPart,
    model: &mut Model,
) -> Result<Vec<Multiplier>, Fault> {
    if node.is_word("nominal") {
        return Ok(Vec::new());
    }
    let fields = node.fields(&SHAPING_FACTORS.map(|factor| factor.name))?;

    let mut multipliers = Vec::new();
    for factor in &SHAPING_FACTORS {
        let Some(level) = fields.get(factor.name) else {
            continue;
        };
        if !level.is_map()
            && let Some(named) = factor.level(part, level.text()?, level.place)?
        {
            multipliers.push(named);
        } else {
            multipliers.push(Multiplier::Value(read_value(
                level,
                model,
                Dimension::Pure,
            )?));
        }
    }
    Ok(multipliers)
}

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
