//! The text of formulas and expressions, as our YAML format has them.

mod distribution;
mod expression;
mod formula;

#[cfg(test)]
pub use distribution::distribution_names;
pub use distribution::{Argument, distribution};
pub use expression::{check_dimension, parse_expression, write_expression};
pub use formula::{parse_formula, write_formula};

use super::DEEPEST;
use crate::model::{Fault, Place};

const QUOTES: [char; 3] = ['\'', '"', '`'];

/// A position in the text being parsed.
struct Cursor<'t> {
    text: &'t str,
    rest: &'t str,
    start: Place,
    depth: usize,
}

impl<'t> Cursor<'t> {
    fn new(text: &'t str, start: Place) -> Self {
        Self {
            text,
            rest: text.trim_start(),
            start,
            depth: 0,
        }
    }

    fn place(&self) -> Place {
        self.start
            .plus((self.text.len() - self.rest.len()).min(self.text.len().saturating_sub(1)))
    }

    fn take(&mut self, bytes: usize) -> &'t str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest.trim_start();
        taken
    }

    fn eat(&mut self, symbol: char) -> bool {
        let is_next = self.rest.starts_with(symbol);
        if is_next {
            self.take(symbol.len_utf8());
        }
        is_next
    }

    fn expected(&self, what: &str) -> Fault {
        let found = match self.rest.split_whitespace().next() {
            Some(word) => format!("`{}`", &word[..word.floor_char_boundary(30)]),
            None => "the end".into(),
        };
        Fault::new(self.place(), format!("expected {what}, found {found}"))
    }

    fn expect(&mut self, symbol: char) -> Result<(), Fault> {
        if self.eat(symbol) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{symbol}`")))
        }
    }

    /// Counts one more level of nesting; the caller restores `depth`.
    fn descend(&mut self) -> Result<(), Fault> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(
                Fault::new(self.place(), format!("nested more than {DEEPEST} deep"))
                    .hint("give the parts names"),
            );
        }
        Ok(())
    }

    /// A name in quotes, in which a doubled quote stands for itself.
    fn quoted(&mut self) -> Result<Option<String>, Fault> {
        let Some(quote) = self.rest.chars().next().filter(|c| QUOTES.contains(c)) else {
            return Ok(None);
        };
        let (mut name, mut rest) = (String::new(), &self.rest[1..]);
        loop {
            let (part, after) = rest
                .split_once(quote)
                .ok_or_else(|| Fault::new(self.place(), "a quote is not closed"))?;
            name.push_str(part);
            match after.strip_prefix(quote) {
                Some(more) => rest = more,
                None => {
                    self.rest = after.trim_start();
                    return Ok(Some(name));
                }
            }
            name.push(quote);
        }
    }
}

fn quote(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
