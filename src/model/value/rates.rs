//! Where a value with no unit is known to be a rate or a frequency, and not a probability.
//!
//! That decides the shape of a constrained noninformative distribution. A factor of a product is
//! never known to be one, since `12 * x` can be twelve demands a year times a probability.

use super::compound::Role;
use super::{Dimension, Expr, Function, Operator, Parameter};
use crate::model::{Element, Id, Model};
use hashbrown::HashSet;

/// Whether an argument is a rate, given whether the value of its call is one.
pub fn is_rate_at(function: Function, position: usize, count: usize, is_rate: bool) -> bool {
    use Operator::*;
    match function {
        Function::Law(law) => {
            let argument = law.arguments(count).get(position);
            argument.is_some_and(|argument| argument.dimension == Dimension::Rate)
        }
        Function::Compound(compound) => compound.role(position) == Role::Frequency,
        Function::Operator(Add | Sub | Min | Max | Mean | Abs) => is_rate,
        Function::Operator(Ite) => is_rate && (position % 2 == 1 || position + 1 == count),
        _ => false,
    }
}

/// The parameters that stand for a rate or a frequency somewhere.
pub fn rate_parameters(model: &Model) -> HashSet<Id<Parameter>> {
    let mut found = HashSet::new();
    if model.parameters.is_empty() {
        return found;
    }

    // Each expression that is still to be searched, and whether it is a rate.
    let mut pending: Vec<(&Expr, bool)> = Vec::new();
    for (_, element) in model.elements.iter() {
        if let Element::Basic(event) = element {
            pending.push((&event.value, event.is_frequency));
        }
    }
    for (_, initiator) in model.initiators.iter() {
        pending.extend(initiator.frequency.iter().map(|value| (value, true)));
    }
    for (_, parameter) in model.parameters.iter() {
        let unit = parameter.unit.and_then(|declared| declared.unit());
        let is_rate = unit.is_some_and(|unit| unit.dimension() == Dimension::Rate);
        pending.push((&parameter.value, is_rate));
    }
    model.for_each_instruction(&mut |_, instruction| {
        pending.extend(instruction.value().map(|written| (&written.value, false)));
    });

    // A group's total reaches its causes only as a factor.
    for (_, group) in model.common_causes.iter() {
        if group.total.is_frequency && !group.expansion.parameters.is_empty() {
            found.insert(group.total_parameter());
            pending.push((&model.parameters[group.total_parameter()].value, true));
        }
    }

    while let Some((expression, is_rate)) = pending.pop() {
        match expression {
            Expr::Parameter(id) if is_rate && found.insert(*id) => {
                pending.push((&model.parameters[*id].value, true));
            }
            Expr::Call(function, arguments) => {
                for (position, argument) in arguments.iter().enumerate() {
                    let own = is_rate_at(*function, position, arguments.len(), is_rate);
                    pending.push((argument, own));
                }
            }
            _ => {}
        }
    }
    found
}
