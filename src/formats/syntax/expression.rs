//! Reading numeric expressions such as `exponential(2 * lambda, 24h)`.

use super::cursor::Cursor;
use super::distribution::{Argument, distribution};
use crate::formats::text::{number, number_length};
use crate::model::{
    Dimension, Expr, Fault, Function, Model, Operator, Place, Quantity, SUFFIX_HINT, Unit,
};
use crate::strings::did_you_mean;

/// A longer chain of one operator is nested, which bounds the work of its derivatives.
const MOST_OPERANDS: usize = 100;
/// The words that mean a parameter only in quotes.
pub const RESERVED: [&str; 5] = ["time", "acceleration", "pi", "true", "false"];
/// Loosest first.
pub(super) const INFIX: [[Infix; 2]; 2] = [
    [
        Infix::new('+', Operator::Add),
        Infix::new('-', Operator::Sub),
    ],
    [
        Infix::new('*', Operator::Mul),
        Infix::new('/', Operator::Div),
    ],
];

/// An operator that stands between its operands.
pub(super) struct Infix {
    pub symbol: char,
    pub operator: Operator,
}

impl Infix {
    const fn new(symbol: char, operator: Operator) -> Self {
        Self { symbol, operator }
    }
}

/// The expression in a text. Its units are kept as they are written.
///
/// If it is faulty, none of its parameters is left mentioned.
pub fn parse_expression(text: &str, start: Place, model: &mut Model) -> Result<Expr, Fault> {
    match number(text) {
        Ok(value) => return Ok(Expr::Number(value)),
        Err(message) if number(&text.replace(',', ".")).is_ok() => {
            return Err(Fault::new(start, message));
        }
        Err(_) => {}
    }

    let known = model.parameters.len();
    let mut parser = Parser {
        cursor: Cursor::new(text, start),
        model,
    };
    let expression = parser.whole();
    if expression.is_err() {
        model.parameters.forget_from(known);
    }
    expression
}

/// So many per cent, as if the decimal point had been moved. A division would round again.
pub fn hundredth(per_cent: f64) -> f64 {
    format!("{per_cent}e-2").parse().unwrap_or(per_cent / 100.0)
}

/// Refuses a value that is evidently of another dimension than the wanted one.
///
/// What only names and functions reveal is found when the model is validated.
pub fn check_dimension(value: &Expr, wanted: Dimension, place: Place) -> Result<(), Fault> {
    let found = value.evident_dimension();
    if found.is_none_or(|found| found == wanted) {
        return Ok(());
    }

    let refuse = |message, hint| Err(Fault::new(place, message).hint(hint));
    match wanted {
        Dimension::Pure => refuse(
            "a plain number is needed here, not one with a unit",
            "a failure rate goes under `rate`",
        ),
        Dimension::Time => refuse(
            "a time is needed here, not a rate",
            "write it like 8h or 30d",
        ),
        Dimension::Rate => refuse(
            "a rate is needed here, not a time",
            "write it like 1e-5/h or 2/y",
        ),
    }
}

/// How many bytes at the start of the text are a name. A hyphen is part of it, so a minus needs a
/// space before it.
pub(super) fn name_length(text: &str) -> usize {
    if !text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        return 0;
    }
    let ends_name = |c: char| !c.is_alphanumeric() && !"_-.".contains(c);
    text.find(ends_name).unwrap_or(text.len())
}

fn negative(value: Expr) -> Expr {
    match value {
        Expr::Number(number) => Expr::Number(-number),
        Expr::Quantity(quantity) => Expr::Quantity(Quantity {
            number: -quantity.number,
            ..quantity
        }),
        other => Expr::operate(Operator::Neg, [other]),
    }
}

/// What stands between the brackets of a call.
#[derive(Default)]
struct Arguments {
    listed: Vec<Expr>,
    named: Vec<Argument>,
}

struct Parser<'t, 'm> {
    cursor: Cursor<'t>,
    model: &'m mut Model,
}

impl Parser<'_, '_> {
    fn whole(&mut self) -> Result<Expr, Fault> {
        let expression = self.infix(0)?;
        let rest = self.cursor.rest;
        let Some(next) = rest.chars().next() else {
            return Ok(expression);
        };

        let hint = match next {
            ',' if rest[1..].starts_with(|c: char| c.is_ascii_digit()) => {
                Some("for a decimal comma, write a point")
            }
            '%' => Some("`%` goes only after a number; for a remainder, write `mod(a, b)`"),
            '×' | '·' => Some("write a product with `*`, and a power of ten like 1e-5"),
            _ => None,
        };
        let fault = self.cursor.expected("an operator");
        Err(fault.maybe_hint(hint.map(String::from)))
    }

    fn infix(&mut self, level: usize) -> Result<Expr, Fault> {
        let Some(operators) = INFIX.get(level) else {
            return self.operand();
        };
        let depth = self.cursor.depth;
        let mut left = self.infix(level + 1)?;

        let mut last = None;
        while let Some(infix) = operators.iter().find(|infix| self.cursor.eat(infix.symbol)) {
            let operator = infix.operator;
            let right = self.infix(level + 1)?;
            if matches!(operator, Operator::Add | Operator::Sub)
                && let Some(own) = right.evident_dimension()
                && let Some(other) = left.evident_dimension()
                && own != other
            {
                let message = "a time and a rate cannot be added";
                return Err(Fault::new(self.cursor.place(), message));
            }

            if last == Some(operator)
                && let Expr::Call(_, arguments) = &mut left
                && arguments.len() < MOST_OPERANDS
            {
                arguments.push(right);
            } else {
                self.cursor.descend()?;
                left = Expr::operate(operator, [left, right]);
            }
            last = Some(operator);
        }

        self.cursor.depth = depth;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expr, Fault> {
        self.cursor.descend()?;
        let mut operand = if self.cursor.eat('-') {
            negative(self.operand()?)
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
        let mut number = number(digits).map_err(|message| Fault::new(place, message))?;
        if self.cursor.eat('%') {
            number = hundredth(number);
        }

        let slash = usize::from(self.cursor.rest.starts_with('/'));
        let word = &self.cursor.rest[slash..];
        let letters = word
            .find(|c: char| !c.is_alphabetic())
            .unwrap_or(word.len());
        if letters == 0 {
            return Ok(Expr::Number(number));
        }

        let suffix = self.cursor.take(slash + letters);
        let Some(unit) = Unit::from_suffix(suffix) else {
            let mut message = format!("unknown unit `{suffix}`");
            if slash > 0 {
                message.push_str("; to divide by a parameter, put a space after the slash");
            }
            let hint = match suffix {
                "x" | "X" | "e" | "E" => "write a power of ten like 1e-5",
                _ => SUFFIX_HINT,
            };
            return Err(Fault::new(place, message).hint(hint));
        };
        Ok(Expr::Quantity(Quantity { number, unit }))
    }

    fn name(&mut self) -> Result<String, Fault> {
        if let Some(name) = self.cursor.quoted()? {
            return Ok(name);
        }
        match name_length(self.cursor.rest) {
            0 => Err(self.cursor.expected("a number or a name")),
            length => Ok(self.cursor.take(length).into()),
        }
    }

    /// A call, a reserved word or a parameter.
    fn named(&mut self) -> Result<Expr, Fault> {
        let place = self.cursor.place();
        let is_quoted = name_length(self.cursor.rest) == 0;
        let name = self.name()?;
        if is_quoted {
            return Ok(Expr::Parameter(self.model.parameters.mention(&name, place)));
        }

        let word = name.to_lowercase();
        if self.cursor.eat('(') {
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
                Ok(Expr::Probability(self.model.elements.mention(&name, place)))
            }
            "initiator-is" => Ok(Expr::InitiatorIs(self.name()?)),
            "state-is" => {
                let event = self.name()?;
                self.cursor.expect(',')?;
                Ok(Expr::StateIs(event, self.name()?))
            }
            _ => {
                let arguments = self.arguments()?;
                self.apply(function, arguments, place)
            }
        }
    }

    fn arguments(&mut self) -> Result<Arguments, Fault> {
        let mut arguments = Arguments::default();
        loop {
            let length = name_length(self.cursor.rest);
            if length > 0 && self.cursor.rest[length..].trim_start().starts_with('=') {
                let key = self.cursor.take(length).to_lowercase();
                self.cursor.expect('=')?;
                let value = self.infix(0)?;
                arguments.named.push(Argument { key, value });
            } else {
                arguments.listed.push(self.infix(0)?);
            }

            if !self.cursor.eat(',') {
                return Ok(arguments);
            }
        }
    }

    fn apply(&mut self, name: &str, arguments: Arguments, place: Place) -> Result<Expr, Fault> {
        let Arguments { listed, named } = arguments;
        let fault = |message: String| Fault::new(place, message);
        if !named.is_empty() && !listed.is_empty() {
            return Err(fault(format!(
                "name all the arguments of `{name}`, or none"
            )));
        }

        let function = Function::all().find(|known| known.name() == name);
        let wants_names = match function {
            Some(Function::Deviate(deviate)) => !deviate.argument_names().is_empty(),
            _ => false,
        };
        if wants_names || listed.is_empty() {
            return distribution(name, &named, place, self.model).map_err(fault);
        }

        let Some(function) = function else {
            let hint = did_you_mean(name, Function::all().map(Function::name));
            return Err(fault(format!("unknown function `{name}`")).maybe_hint(hint));
        };
        let count = listed.len();
        if !function.accepts(count) {
            return Err(fault(format!("`{name}` cannot take {count} argument(s)")));
        }
        Ok(Expr::Call(function, listed))
    }
}
