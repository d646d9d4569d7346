//! Formulas and expressions as text that reads back the same.

use super::cursor::QUOTES;
use super::expression::{self, RESERVED, name_length};
use super::formula::{self, ends_word};
use crate::formats::text::shortest;
use crate::model::{Connective, Element, Expr, Formula, Function, Model, Quantity, Table};

fn quote(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

pub fn write_formula(formula: &Formula, elements: &Table<Element>) -> String {
    let (connective, operands) = match formula {
        Formula::Constant(state) => return state.to_string(),
        Formula::Element(id) => return name_in_formula(elements.name(*id)),
        Formula::Apply(connective, operands) => (*connective, operands),
    };

    let is_call = connective != Connective::Not && !is_infix(formula);
    let mut parts = Vec::new();
    for operand in operands {
        let text = write_formula(operand, elements);
        if is_infix(operand) && !is_call {
            parts.push(format!("({text})"));
        } else {
            parts.push(text);
        }
    }

    let name = connective.name();
    match connective {
        Connective::Not => format!("not {}", parts.concat()),
        Connective::AtLeast(least) => format!("{name}({least}, {})", parts.join(", ")),
        Connective::Cardinality(least, most) => {
            format!("{name}({least}, {most}, {})", parts.join(", "))
        }
        _ if is_call => format!("{name}({})", parts.join(", ")),
        _ => parts.join(&format!(" {name} ")),
    }
}

fn is_infix(formula: &Formula) -> bool {
    let Formula::Apply(connective, operands) = formula else {
        return false;
    };
    formula::INFIX.contains(connective) && operands.len() > 1
}

fn name_in_formula(name: &str) -> String {
    let is_constant = name.to_lowercase().parse::<bool>().is_ok();
    let is_keyword = is_constant || Connective::from_name(name).is_some();
    let is_word = !name.is_empty() && !name.contains(ends_word) && !name.starts_with(QUOTES);
    if is_word && !is_keyword {
        name.into()
    } else {
        quote(name)
    }
}

pub fn write_expression(expression: &Expr, model: &Model) -> String {
    let name = name_in_expression;
    match expression {
        Expr::Number(value) => shortest(*value),
        Expr::Quantity(Quantity { number, unit }) => shortest(*number) + &unit.suffix(),
        Expr::Missing => "unknown".into(),
        Expr::Time => "time".into(),
        Expr::Acceleration => "acceleration".into(),
        Expr::Parameter(id) => name(model.parameters.name(*id)),
        Expr::Probability(id) => format!("probability({})", name(model.name_in_values(*id))),
        Expr::InitiatorIs(initiator) => format!("initiator-is({})", name(initiator)),
        Expr::StateIs(event, state) => format!("state-is({}, {})", name(event), name(state)),
        Expr::Call(function, arguments) => match infix_symbol(expression) {
            Some(symbol) => write_infix(symbol, arguments, model),
            None => write_call(*function, arguments, model),
        },
    }
}

fn name_in_expression(name: &str) -> String {
    let is_word = !name.is_empty() && name_length(name) == name.len();
    if is_word && !RESERVED.contains(&name.to_lowercase().as_str()) {
        name.into()
    } else {
        quote(name)
    }
}

/// The symbol that stands between the arguments of an expression, if it is written so.
fn infix_symbol(expression: &Expr) -> Option<char> {
    let Expr::Call(Function::Operator(operator), arguments) = expression else {
        return None;
    };
    let mut known = expression::INFIX.iter().flatten();
    let infix = known.find(|infix| infix.operator == *operator)?;
    (arguments.len() > 1).then_some(infix.symbol)
}

fn write_infix(symbol: char, arguments: &[Expr], model: &Model) -> String {
    let mut parts = Vec::new();
    for argument in arguments {
        let text = write_expression(argument, model);
        if infix_symbol(argument).is_some() {
            parts.push(format!("({text})"));
        } else {
            parts.push(text);
        }
    }
    parts.join(&format!(" {symbol} "))
}

fn write_call(function: Function, arguments: &[Expr], model: &Model) -> String {
    let keys = match function {
        Function::Deviate(deviate) => deviate.argument_names(),
        _ => &[],
    };

    let mut parts = Vec::new();
    for (index, argument) in arguments.iter().enumerate() {
        let text = write_expression(argument, model);
        match keys.get(index) {
            Some(key) => parts.push(format!("{key}={text}")),
            None => parts.push(text),
        }
    }
    format!("{}({})", function.name(), parts.join(", "))
}
