//! Numeric expressions such as `exponential(2 * lambda, 24h)`.

use super::{Argument, Cursor, distribution, quote};
use crate::formats::text::{number, number_length, shortest};
use crate::model::{
    Dimension, Expr, Fault, Function, Model, Operator, Place, Quantity, SUFFIX_HINT, Unit,
};
use crate::strings::did_you_mean;

/// A longer chain of one operator is nested, which bounds the work of its derivatives.
const MOST_OPERANDS: usize = 100;
/// Loosest first.
const INFIX: [[(char, Operator); 2]; 2] = [
    [('+', Operator::Add), ('-', Operator::Sub)],
    [('*', Operator::Mul), ('/', Operator::Div)],
];
const RESERVED: [&str; 5] = ["time", "acceleration", "pi", "true", "false"];

/// The expression in a text. Its units are kept as they are written.
pub fn parse_expression(text: &str, start: Place, model: &mut Model) -> Result<Expr, Fault> {
    match number(text) {
        Ok(value) => return Ok(Expr::Number(value)),
        Err(message) if number(&text.replace(',', ".")).is_ok() => {
            return Err(Fault::new(start, message));
        }
        Err(_) => {}
    }

    let mut parser = Parser {
        cursor: Cursor::new(text, start),
        model,
    };
    let expression = parser.infix(0)?;
    if parser.cursor.rest.is_empty() {
        Ok(expression)
    } else {
        Err(parser.cursor.expected("an operator"))
    }
}

/// Refuses a value that is evidently of another dimension than the wanted one.
///
/// What only names and functions reveal is found when the model is validated.
pub fn check_dimension(value: &Expr, wanted: Dimension, place: Place) -> Result<(), Fault> {
    if value
        .evident_dimension()
        .is_none_or(|found| found == wanted)
    {
        return Ok(());
    }
    Err(match wanted {
        Dimension::Pure => Fault::new(place, "a plain number is needed here, not one with a unit")
            .hint("a failure rate goes under `rate`"),
        Dimension::Time => {
            Fault::new(place, "a time is needed here, not a rate").hint("write it like 8h or 30d")
        }
        Dimension::Rate => Fault::new(place, "a rate is needed here, not a time")
            .hint("write it like 1e-5/h or 2/y"),
    })
}

/// How many bytes at the start of the text are a name. A hyphen is part of it, so a minus needs a
/// space before it.
fn name_length(text: &str) -> usize {
    let starts = text.starts_with(|c: char| c.is_alphabetic() || c == '_');
    if starts {
        text.find(|c: char| !c.is_alphanumeric() && !"_-.".contains(c))
            .unwrap_or(text.len())
    } else {
        0
    }
}

struct Parser<'t, 'm> {
    cursor: Cursor<'t>,
    model: &'m mut Model,
}

impl Parser<'_, '_> {
    fn infix(&mut self, level: usize) -> Result<Expr, Fault> {
        let Some(operators) = INFIX.get(level) else {
            return self.operand();
        };
        let depth = self.cursor.depth;
        let mut left = self.infix(level + 1)?;

        let mut last = None;
        while let Some(&(_, operator)) = operators
            .iter()
            .find(|(symbol, _)| self.cursor.eat(*symbol))
        {
            let right = self.infix(level + 1)?;
            if matches!(operator, Operator::Add | Operator::Sub)
                && let (Some(own), Some(other)) =
                    (right.evident_dimension(), left.evident_dimension())
                && own != other
            {
                return Err(Fault::new(
                    self.cursor.place(),
                    "a time and a rate cannot be added",
                ));
            }

            match &mut left {
                Expr::Call(_, arguments)
                    if last == Some(operator) && arguments.len() < MOST_OPERANDS =>
                {
                    arguments.push(right)
                }
                _ => {
                    self.cursor.descend()?;
                    left = Expr::operate(operator, [left, right]);
                }
            }
            last = Some(operator);
        }

        self.cursor.depth = depth;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expr, Fault> {
        self.cursor.descend()?;
        let mut operand = if self.cursor.eat('-') {
            match self.operand()? {
                Expr::Number(value) => Expr::Number(-value),
                Expr::Quantity(quantity) => Expr::Quantity(Quantity {
                    number: -quantity.number,
                    ..quantity
                }),
                other => Expr::operate(Operator::Neg, [other]),
            }
        } else if self.cursor.eat('(') {
            let inner = self.infix(0)?;
            self.cursor.expect(')')?;
            inner
        } else if number_length(self.cursor.rest) > 0 {
            self.quantity()?
        } else {
            self.named()?
        };

        if self.cursor.eat('^') {
            operand = Expr::operate(Operator::Pow, [operand, self.operand()?]);
        }
        self.cursor.depth -= 1;
        Ok(operand)
    }

    /// A word after a number is a unit, and so is `/word` with no space after the slash.
    fn quantity(&mut self) -> Result<Expr, Fault> {
        let place = self.cursor.place();
        let digits = self.cursor.take(number_length(self.cursor.rest));
        let number = number(digits).map_err(|message| Fault::new(place, message))?;

        let slash = usize::from(self.cursor.rest.starts_with('/'));
        let letters: usize = self.cursor.rest[slash..]
            .chars()
            .take_while(|c| c.is_alphabetic())
            .map(char::len_utf8)
            .sum();
        if letters == 0 {
            return Ok(Expr::Number(number));
        }

        let suffix = self.cursor.take(slash + letters);
        let division = if slash == 0 {
            ""
        } else {
            "; to divide by a parameter, put a space after the slash"
        };
        let unknown =
            || Fault::new(place, format!("unknown unit `{suffix}`{division}")).hint(SUFFIX_HINT);
        Ok(Expr::Quantity(Quantity {
            number,
            unit: Unit::from_suffix(suffix).ok_or_else(unknown)?,
        }))
    }

    fn name(&mut self) -> Result<String, Fault> {
        match (self.cursor.quoted()?, name_length(self.cursor.rest)) {
            (Some(name), _) => Ok(name),
            (None, 0) => Err(self.cursor.expected("a number or a name")),
            (None, length) => Ok(self.cursor.take(length).into()),
        }
    }

    fn named(&mut self) -> Result<Expr, Fault> {
        let (place, is_bare) = (self.cursor.place(), name_length(self.cursor.rest) > 0);
        let name = self.name()?;
        let word = if is_bare {
            name.to_lowercase()
        } else {
            String::new()
        };
        if is_bare && self.cursor.eat('(') {
            let call = self.call(&word, place)?;
            self.cursor.expect(')')?;
            return Ok(call);
        }
        Ok(match word.as_str() {
            "time" => Expr::Time,
            "acceleration" => Expr::Acceleration,
            "pi" => Expr::Number(std::f64::consts::PI),
            "true" => Expr::Number(1.0),
            "false" => Expr::Number(0.0),
            _ => Expr::Parameter(self.model.parameters.mention(&name, place)),
        })
    }

    fn call(&mut self, function: &str, place: Place) -> Result<Expr, Fault> {
        match function {
            "probability" => {
                let name = self.name()?;
                return Ok(Expr::Probability(self.model.elements.mention(&name, place)));
            }
            "initiator-is" => return Ok(Expr::InitiatorIs(self.name()?)),
            "state-is" => {
                let event = self.name()?;
                self.cursor.expect(',')?;
                return Ok(Expr::StateIs(event, self.name()?));
            }
            _ => {}
        }
        let (mut listed, mut named) = (Vec::new(), Vec::new());
        loop {
            let length = name_length(self.cursor.rest);
            if length > 0 && self.cursor.rest[length..].trim_start().starts_with('=') {
                let key = self.cursor.take(length).to_lowercase();
                self.cursor.expect('=')?;
                named.push(Argument {
                    key,
                    value: self.infix(0)?,
                });
            } else {
                listed.push(self.infix(0)?);
            }
            if !self.cursor.eat(',') {
                break;
            }
        }
        let fault = |message: String| Fault::new(place, message);
        match Function::all().find(|known| known.name() == function) {
            _ if !named.is_empty() && !listed.is_empty() => Err(fault(format!(
                "name all the arguments of `{function}`, or none"
            ))),
            _ if listed.is_empty() => {
                distribution(function, &named, place, self.model).map_err(fault)
            }
            Some(Function::Deviate(deviate)) if !deviate.argument_names().is_empty() => {
                distribution(function, &named, place, self.model).map_err(fault)
            }
            Some(known) if known.accepts(listed.len()) => Ok(Expr::Call(known, listed)),
            Some(_) => Err(fault(format!(
                "`{function}` cannot take {} argument(s)",
                listed.len()
            ))),
            None => Err(fault(format!("unknown function `{function}`"))
                .maybe_hint(did_you_mean(function, Function::all().map(Function::name)))),
        }
    }
}

pub fn write_expression(expression: &Expr, model: &Model) -> String {
    let name = |name: &str| {
        let is_bare = !name.is_empty()
            && name_length(name) == name.len()
            && !RESERVED.contains(&&*name.to_lowercase());
        if is_bare {
            name.to_owned()
        } else {
            quote(name)
        }
    };
    let symbol = |expression: &Expr| match expression {
        Expr::Call(Function::Operator(operator), arguments) if arguments.len() > 1 => INFIX
            .iter()
            .flatten()
            .find(|infix| infix.1 == *operator)
            .map(|infix| infix.0),
        _ => None,
    };
    match expression {
        Expr::Number(value) => shortest(*value),
        Expr::Quantity(Quantity { number, unit }) => shortest(*number) + &unit.suffix(),
        Expr::Missing => "unknown".into(),
        Expr::Time => "time".into(),
        Expr::Acceleration => "acceleration".into(),
        Expr::Parameter(id) => name(model.parameters.name(*id)),
        Expr::Probability(id) => format!("probability({})", name(model.elements.name(*id))),
        Expr::InitiatorIs(initiator) => format!("initiator-is({})", name(initiator)),
        Expr::StateIs(event, state) => format!("state-is({}, {})", name(event), name(state)),
        Expr::Call(function, arguments) => {
            let outer = symbol(expression);
            let keys = if let Function::Deviate(deviate) = function {
                deviate.argument_names()
            } else {
                &[]
            };
            let argument = |(index, argument): (usize, &Expr)| match (
                write_expression(argument, model),
                keys.get(index),
            ) {
                (text, Some(key)) => format!("{key}={text}"),
                (text, None) if outer.is_some() && symbol(argument).is_some() => {
                    format!("({text})")
                }
                (text, None) => text,
            };
            let arguments: Vec<String> = arguments.iter().enumerate().map(argument).collect();
            match outer {
                Some(symbol) => arguments.join(&format!(" {symbol} ")),
                None => format!("{}({})", function.name(), arguments.join(", ")),
            }
        }
    }
}
