//! Reading gate formulas such as `(a and b) or atleast(2, c, d, e)`.

use super::cursor::Cursor;
use crate::model::{Connective, Element, Fault, Formula, Place, Table};

/// Loosest first.
pub(super) const INFIX: [Connective; 3] = [Connective::Or, Connective::Xor, Connective::And];

const OPERATORS_HINT: &str = "the operators are `not`, `and`, `xor` and `or`; other gates are \
    written like `nand(a, b)`; quote a name with spaces";
const GATES_HINT: &str = "the gates are and, or, not, xor, nand, nor, iff, imply, atleast, \
    cardinality, inhibit, and-not and or-not; dynamic gates are not supported";

pub(super) fn ends_word(c: char) -> bool {
    c.is_whitespace() || "(),".contains(c)
}

/// The formula in a text. If it is faulty, none of its names is left mentioned.
pub fn parse_formula(
    text: &str,
    start: Place,
    elements: &mut Table<Element>,
) -> Result<Formula, Fault> {
    let known = elements.len();
    let mut parser = Parser {
        cursor: Cursor::new(text, start),
        elements,
        last_name: "",
    };

    let formula = parser.whole();
    if formula.is_err() {
        elements.forget_from(known);
    }
    formula
}

/// A hint at our word for an operator of another notation.
fn translation(sign: &str) -> Option<String> {
    let word = match sign {
        "&" | "&&" | "*" | "." | "·" | "∧" => "and",
        "|" | "||" | "+" | "∨" => "or",
        "^" | "⊕" => "xor",
        "/" | "!" | "~" | "-" | "\\" | "¬" => "not",
        _ => return None,
    };
    Some(format!("for `{sign}` write `{word}`"))
}

struct Parser<'t, 'e> {
    cursor: Cursor<'t>,
    elements: &'e mut Table<Element>,
    /// The last word that was taken for a name.
    last_name: &'t str,
}

impl<'t> Parser<'t, '_> {
    fn word(&self) -> &'t str {
        self.cursor.rest.split(ends_word).next().unwrap_or_default()
    }

    fn whole(&mut self) -> Result<Formula, Fault> {
        let formula = self.infix(0)?;
        match self.cursor.rest.chars().next() {
            None => Ok(formula),
            Some(')') => Err(Fault::new(self.cursor.place(), "this `)` closes nothing")),
            Some(_) => Err(self.stray("an operator")),
        }
    }

    /// The fault in what follows an operand.
    fn stray(&self, expected: &str) -> Fault {
        let fault = self.cursor.expected(expected);
        if self.cursor.rest.is_empty() {
            return fault;
        }
        let translation = translation(self.last_name).or_else(|| translation(self.word()));
        fault.hint(OPERATORS_HINT).maybe_hint(translation)
    }

    fn close(&mut self) -> Result<(), Fault> {
        if self.cursor.eat(')') {
            Ok(())
        } else {
            Err(self.stray("`)`"))
        }
    }

    fn infix(&mut self, level: usize) -> Result<Formula, Fault> {
        let Some(connective) = INFIX.get(level) else {
            return self.operand();
        };
        let first = self.infix(level + 1)?;
        if !self.word().eq_ignore_ascii_case(connective.name()) {
            return Ok(first);
        }

        let mut operands = vec![first];
        while self.word().eq_ignore_ascii_case(connective.name()) {
            self.cursor.take(connective.name().len());
            operands.push(self.infix(level + 1)?);
        }
        Ok(Formula::Apply(*connective, operands))
    }

    fn operand(&mut self) -> Result<Formula, Fault> {
        self.cursor.descend()?;
        let place = self.cursor.place();
        let formula = if self.cursor.eat('(') {
            let inner = self.infix(0)?;
            self.close()?;
            inner
        } else if let Some(name) = self.cursor.quoted()? {
            Formula::Element(self.elements.mention(&name, place))
        } else {
            self.starting_with_word(place)?
        };
        self.cursor.depth -= 1;
        Ok(formula)
    }

    /// A negation, a call, a constant or a name.
    fn starting_with_word(&mut self, place: Place) -> Result<Formula, Fault> {
        let word = self.word();
        let connective = Connective::from_name(word);
        let is_call = self.cursor.rest[word.len()..].trim_start().starts_with('(');
        let is_operator = !is_call && connective.is_some_and(|found| INFIX.contains(&found));
        if word.is_empty() || is_operator {
            return Err(self.cursor.expected("a name"));
        }

        self.cursor.take(word.len());
        match connective {
            Some(Connective::Not) => Ok(self.operand()?.negated()),
            Some(connective) if is_call => self.call(connective),
            None if is_call => {
                let fault = Fault::new(place, format!("unknown gate `{word}`"));
                Err(fault.hint(GATES_HINT).maybe_hint(translation(word)))
            }
            _ if word.eq_ignore_ascii_case("true") => Ok(Formula::Constant(true)),
            _ if word.eq_ignore_ascii_case("false") => Ok(Formula::Constant(false)),
            _ => {
                self.last_name = word;
                Ok(Formula::Element(self.elements.mention(word, place)))
            }
        }
    }

    /// The number that a vote starts with, and its comma.
    fn count(&mut self) -> Result<usize, Fault> {
        let word = self.word();
        let Ok(count) = word.parse() else {
            return Err(self.cursor.expected("a whole number"));
        };
        self.cursor.take(word.len());
        self.cursor.expect(',')?;
        Ok(count)
    }

    fn call(&mut self, connective: Connective) -> Result<Formula, Fault> {
        self.cursor.expect('(')?;
        let connective = match connective {
            Connective::AtLeast(_) => Connective::AtLeast(self.count()?),
            Connective::Cardinality(..) => Connective::Cardinality(self.count()?, self.count()?),
            other => other,
        };

        let mut operands = vec![self.infix(0)?];
        while self.cursor.eat(',') {
            operands.push(self.infix(0)?);
        }
        self.close()?;
        Ok(Formula::Apply(connective, operands))
    }
}
