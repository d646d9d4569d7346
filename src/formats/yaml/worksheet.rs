//! The worksheet of SPAR-H.

use super::node::Node;
use super::value::read_value;
use crate::model::{
    Dependence, Dimension, Expr, Fault, Model, Multiplier, SHAPING_FACTORS, TaskPart, Worksheet,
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
