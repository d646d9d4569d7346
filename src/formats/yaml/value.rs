//! Values as numbers, expressions and distributions.

use super::node::Node;
use crate::error::Severity;
use crate::formats::syntax::{Argument, check_dimension, distribution, parse_expression};
use crate::model::{
    Deviate, Dimension, Expr, Fault, Model, NewValue, Observation, Place, Setting, Unit,
};

/// A number, an expression, or a distribution as a map.
pub fn parse_value(node: &Node, model: &mut Model) -> Result<Expr, Fault> {
    if !node.is_map() {
        return parse_expression(node.text()?, node.place, model);
    }
    let [(name, arguments)] = node.pairs()? else {
        return Err(node
            .fault("a distribution is one name with its arguments")
            .hint("write `lognormal: {mean: 1e-3, error-factor: 3}`"));
    };
    let name = name.text()?.to_lowercase();

    for deviate in [Deviate::Histogram, Deviate::Discrete] {
        if deviate.name() == name {
            return listed_distribution(deviate, node, arguments, model);
        }
    }

    let mut named = Vec::new();
    for (key, value) in arguments.pairs()? {
        named.push(Argument {
            key: key.text()?.to_lowercase(),
            value: parse_value(value, model)?,
        });
    }
    distribution(&name, &named, node.place, model).map_err(|message| node.fault(message))
}

/// A distribution whose arguments are a list, in which pairs may have brackets of their own.
fn listed_distribution(
    deviate: Deviate,
    node: &Node,
    arguments: &Node,
    model: &mut Model,
) -> Result<Expr, Fault> {
    let name = deviate.name();
    let mut listed = Vec::new();
    for item in arguments.items().iter().flat_map(Node::items) {
        listed.push(parse_value(item, model)?);
    }
    if !deviate.accepts(listed.len()) {
        return Err(node.fault(format!("`{name}` cannot take {} number(s)", listed.len())));
    }

    // Such as a list of values and a list of weights.
    if let Some(long) = arguments.items().iter().find(|item| item.items().len() > 2) {
        let message = format!("`{name}` takes its numbers in pairs, whatever their brackets");
        let fault = long.fault(message).hint("write each value with its weight");
        let warning = model.sources.locate(Severity::Warning, fault);
        model.warnings.push(warning);
    }
    Ok(Expr::deviate(deviate, listed))
}

/// A value, which is refused if it is evidently of another dimension than the wanted one.
pub fn read_value(node: &Node, model: &mut Model, wanted: Dimension) -> Result<Expr, Fault> {
    let value = parse_value(node, model)?;
    check_dimension(&value, wanted, node.place)?;
    Ok(value)
}

/// A value in a unit, if it is just a number. A bare one is in that unit already.
pub fn read_number(node: &Node, model: &mut Model, unit: Unit) -> Result<Option<f64>, Fault> {
    Ok(match read_value(node, model, unit.dimension())? {
        Expr::Number(number) => Some(number),
        Expr::Quantity(quantity) => Some(quantity.in_unit(unit)),
        _ => None,
    })
}

/// The right-hand side of `--set` or of a change set.
pub fn setting_or_value(
    name: &str,
    text: &str,
    place: Place,
    model: &mut Model,
) -> Result<NewValue, Fault> {
    if let Some(setting) = Setting::from_word(text) {
        return Ok(NewValue::State(setting));
    }
    // A parameter may have the name of an observation, and then keeps its meaning.
    if let Some(observation) = Observation::from_word(text)
        && model.parameters.find(observation.word()).is_none()
    {
        return Ok(NewValue::Observed(observation));
    }

    let event = model.elements.find(name);
    let is_frequency = model.initiators.find(name).is_some()
        || event.is_some_and(|id| model.is_frequency_event(id));
    let node = Node::from_text(text, place);
    Ok(NewValue::Value(match event {
        _ if is_frequency => read_value(&node, model, Dimension::Rate)?,
        Some(_) => read_value(&node, model, Dimension::Pure)?,
        None => parse_value(&node, model)?,
    }))
}
