//! Gate formulas such as `(a and b) or atleast(2, c, d, e)`.

use super::{Cursor, QUOTES, quote};
use crate::model::{Connective, Element, Fault, Formula, Place, Table};

/// Loosest first.
const INFIX: [Connective; 3] = [Connective::Or, Connective::Xor, Connective::And];

fn ends_word(c: char) -> bool {
    c.is_whitespace() || "(),".contains(c)
}

pub fn parse_formula(
    text: &str,
    start: Place,
    elements: &mut Table<Element>,
) -> Result<Formula, Fault> {
    let mut parser = Parser {
        cursor: Cursor::new(text, start),
        elements,
    };
    let formula = parser.infix(0)?;
    if parser.cursor.rest.is_empty() {
        return Ok(formula);
    }
    let hint = "the operators are `not`, `and`, `xor` and `or`; other gates are written like `nand(a, b)`; quote a name with spaces";
    Err(parser.cursor.expected("an operator").hint(hint))
}

struct Parser<'t, 'e> {
    cursor: Cursor<'t>,
    elements: &'e mut Table<Element>,
}

impl<'t> Parser<'t, '_> {
    fn word(&self) -> &'t str {
        self.cursor.rest.split(ends_word).next().unwrap_or_default()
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
            self.cursor.expect(')')?;
            inner
        } else if let Some(name) = self.cursor.quoted()? {
            Formula::Element(self.elements.mention(&name, place))
        } else {
            let word = self.word();
            let connective = Connective::from_name(word);
            let is_call = self.cursor.rest[word.len()..].trim_start().starts_with('(');
            if word.is_empty()
                || (!is_call && connective.is_some_and(|found| INFIX.contains(&found)))
            {
                return Err(self.cursor.expected("a name"));
            }
            self.cursor.take(word.len());
            match connective {
                Some(Connective::Not) => self.operand()?.negated(),
                Some(connective) if is_call => self.call(connective)?,
                _ if is_call => {
                    let hint = "the gates are and, or, not, xor, nand, nor, iff, imply, atleast, cardinality, inhibit, \
                                and-not and or-not; dynamic gates are not supported";
                    return Err(Fault::new(place, format!("unknown gate `{word}`")).hint(hint));
                }
                _ if word.eq_ignore_ascii_case("true") => Formula::Constant(true),
                _ if word.eq_ignore_ascii_case("false") => Formula::Constant(false),
                _ => Formula::Element(self.elements.mention(word, place)),
            }
        };
        self.cursor.depth -= 1;
        Ok(formula)
    }

    fn count(&mut self) -> Result<usize, Fault> {
        let count = self
            .word()
            .parse()
            .map_err(|_| self.cursor.expected("a whole number"))?;
        self.cursor.take(self.word().len());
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
        self.cursor.expect(')')?;
        Ok(Formula::Apply(connective, operands))
    }
}

fn is_infix(formula: &Formula) -> bool {
    matches!(formula, Formula::Apply(connective, operands) if INFIX.contains(connective) && operands.len() > 1)
}

pub fn write_formula(formula: &Formula, elements: &Table<Element>) -> String {
    let plain = |operand: &Formula| write_formula(operand, elements);
    let bracketed = |operand: &Formula| {
        if is_infix(operand) {
            format!("({})", plain(operand))
        } else {
            plain(operand)
        }
    };
    match formula {
        Formula::Constant(state) => state.to_string(),
        Formula::Element(id) => {
            let name = elements.name(*id);
            let is_keyword = Connective::from_name(name).is_some()
                || name.to_lowercase().parse::<bool>().is_ok();
            let is_word =
                !name.is_empty() && !name.contains(ends_word) && !name.starts_with(QUOTES);
            if is_word && !is_keyword {
                name.into()
            } else {
                quote(name)
            }
        }
        Formula::Apply(Connective::Not, operands) => {
            format!("not {}", operands.iter().map(bracketed).collect::<String>())
        }
        Formula::Apply(connective, operands) if is_infix(formula) => operands
            .iter()
            .map(bracketed)
            .collect::<Vec<_>>()
            .join(&format!(" {} ", connective.name())),
        Formula::Apply(connective, operands) => {
            let counts = match connective {
                Connective::AtLeast(least) => format!("{least}, "),
                Connective::Cardinality(least, most) => format!("{least}, {most}, "),
                _ => String::new(),
            };
            format!(
                "{}({counts}{})",
                connective.name(),
                operands.iter().map(plain).collect::<Vec<_>>().join(", ")
            )
        }
    }
}
