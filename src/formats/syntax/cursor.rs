//! Moving through the text of a formula or an expression.

use crate::formats::DEEPEST;
use crate::model::{Fault, Place};

pub const QUOTES: [char; 3] = ['\'', '"', '`'];
/// Of a word that a message quotes.
const MOST_BYTES_SHOWN: usize = 30;

/// A position in the text being parsed. It never rests on white space.
pub struct Cursor<'t> {
    text: &'t str,
    start: Place,
    pub rest: &'t str,
    pub depth: usize,
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str, start: Place) -> Self {
        Self {
            text,
            start,
            rest: text.trim_start(),
            depth: 0,
        }
    }

    /// Where it is. At the end of the text, that is the last byte.
    pub fn place(&self) -> Place {
        let offset = self.text.len() - self.rest.len();
        let last = self.text.len().saturating_sub(1);
        self.start.plus(offset.min(last))
    }

    pub fn take(&mut self, bytes: usize) -> &'t str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest.trim_start();
        taken
    }

    /// Takes a symbol if it is next, and says whether it was.
    pub fn eat(&mut self, symbol: char) -> bool {
        let is_next = self.rest.starts_with(symbol);
        if is_next {
            self.take(symbol.len_utf8());
        }
        is_next
    }

    pub fn expected(&self, what: &str) -> Fault {
        let found = match self.rest.split_whitespace().next() {
            Some(word) => format!("`{}`", &word[..word.floor_char_boundary(MOST_BYTES_SHOWN)]),
            None => "the end".into(),
        };
        Fault::new(self.place(), format!("expected {what}, found {found}"))
    }

    pub fn expect(&mut self, symbol: char) -> Result<(), Fault> {
        if self.eat(symbol) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{symbol}`")))
        }
    }

    /// Counts one more level of nesting; the caller restores `depth`.
    pub fn descend(&mut self) -> Result<(), Fault> {
        self.depth += 1;
        if self.depth > DEEPEST {
            let message = format!("nested more than {DEEPEST} deep");
            return Err(Fault::new(self.place(), message).hint("give the parts names"));
        }
        Ok(())
    }

    /// Takes a name in quotes, if one is next. In it a doubled quote stands for itself.
    pub fn quoted(&mut self) -> Result<Option<String>, Fault> {
        let Some(quote) = self.rest.chars().next().filter(|c| QUOTES.contains(c)) else {
            return Ok(None);
        };

        let mut name = String::new();
        let mut rest = &self.rest[1..];
        loop {
            let Some((part, after)) = rest.split_once(quote) else {
                return Err(Fault::new(self.place(), "a quote is not closed"));
            };
            name.push_str(part);

            let Some(more) = after.strip_prefix(quote) else {
                self.rest = after.trim_start();
                return Ok(Some(name));
            };
            name.push(quote);
            rest = more;
        }
    }
}
