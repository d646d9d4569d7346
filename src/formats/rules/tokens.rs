//! Moving through a text of rules, a word or a sign at a time.

use super::keyword::is_reserved;
use crate::model::{Fault, Place, RuleName};

pub const QUOTE: char = '"';
const COMMENT: char = '|';
/// Each ends a word. A `/` is a sign only where a word would start, since names can hold one.
const SIGNS: &str = "()*+~=;|";
/// Of a word that a message quotes.
const MOST_BYTES_SHOWN: usize = 60;

pub fn ends_word(character: char) -> bool {
    character.is_whitespace() || SIGNS.contains(character)
}

/// The comments of a text, each from its `|` to the end of its line.
pub fn comments(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter_map(|line| {
        let mut is_quoted = false;
        let start = line.find(|character| {
            is_quoted ^= character == QUOTE;
            character == COMMENT && !is_quoted
        })?;
        Some(line[start..].trim_end())
    })
}

/// A position in the text. It never rests on white space or on a comment.
#[derive(Clone)]
pub struct Tokens<'t> {
    text: &'t str,
    start: Place,
    rest: &'t str,
}

impl<'t> Tokens<'t> {
    pub fn new(text: &'t str, start: Place) -> Self {
        let mut tokens = Self {
            text,
            start,
            rest: text,
        };
        tokens.skip(0);
        tokens
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

    /// Where it is. At the end of the text, that is the last character that is not blank.
    pub fn place(&self) -> Place {
        if self.is_at_end() {
            return self
                .start
                .plus(self.text.trim_end().len().saturating_sub(1));
        }
        self.start.plus(self.text.len() - self.rest.len())
    }

    /// Moves on by so many bytes, and past the white space and the comments after them.
    fn skip(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_start();
        while self.rest.starts_with(COMMENT) {
            let end = self.rest.find(['\n', '\r']).unwrap_or(self.rest.len());
            self.rest = self.rest[end..].trim_start();
        }
    }

    pub fn is_at(&self, sign: char) -> bool {
        self.rest.starts_with(sign)
    }

    /// Takes a sign if it is next, and says whether it was.
    pub fn eat(&mut self, sign: char) -> bool {
        let is_next = self.is_at(sign);
        if is_next {
            self.skip(sign.len_utf8());
        }
        is_next
    }

    pub fn expect(&mut self, sign: char) -> Result<(), Fault> {
        if self.eat(sign) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{sign}`")))
        }
    }

    /// The word that is next. It is empty before a sign or a quote, and at the end.
    pub fn word(&self) -> &'t str {
        if self.is_at('/') || self.is_at(QUOTE) {
            return "";
        }
        self.rest.split(ends_word).next().unwrap_or_default()
    }

    pub fn take_word(&mut self) -> &'t str {
        let word = self.word();
        self.skip(word.len());
        word
    }

    /// Whether a word is next, and then this sign.
    pub fn is_at_word_before(&self, sign: char) -> bool {
        let mut ahead = self.clone();
        !ahead.take_word().is_empty() && ahead.is_at(sign)
    }

    pub fn is_at_keyword(&self, keyword: &str) -> bool {
        self.word().eq_ignore_ascii_case(keyword)
    }

    /// Takes a keyword if it is next, and says whether it was.
    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        let is_next = self.is_at_keyword(keyword);
        if is_next {
            self.take_word();
        }
        is_next
    }

    /// Takes a word that is not reserved, or any text in quotes. `what` is for the message.
    pub fn name(&mut self, what: &str) -> Result<RuleName, Fault> {
        let place = self.place();
        if self.is_at(QUOTE) {
            let text = self.quoted()?;
            if text.trim().is_empty() {
                let message = format!("expected {what} between the quotes");
                return Err(Fault::new(place, message));
            }
            return Ok(RuleName { text, place });
        }

        let word = self.word();
        if word.is_empty() || is_reserved(word) {
            return Err(self.expected(what));
        }
        let text = self.take_word().into();
        Ok(RuleName { text, place })
    }

    /// Takes a text in quotes, which must end on its line. A doubled quote stands for itself.
    fn quoted(&mut self) -> Result<String, Fault> {
        let mut text = String::new();
        let mut rest = &self.rest[1..];
        loop {
            let closed = rest.split_once(QUOTE);
            let Some((part, after)) = closed.filter(|(part, _)| !part.contains(['\n', '\r']))
            else {
                let message = "this quote is not closed on its line";
                return Err(Fault::new(self.place(), message));
            };
            text.push_str(part);

            let Some(more) = after.strip_prefix(QUOTE) else {
                self.skip(self.rest.len() - after.len());
                return Ok(text);
            };
            text.push(QUOTE);
            rest = more;
        }
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(self.place(), message)
    }

    pub fn expected(&self, what: &str) -> Fault {
        let word = self.word();
        let found = match self.rest.chars().next() {
            None => "the end of the rules".into(),
            Some(sign) if word.is_empty() => format!("`{sign}`"),
            Some(_) => format!("`{}`", &word[..word.floor_char_boundary(MOST_BYTES_SHOWN)]),
        };
        self.fault(format!("expected {what}, found {found}"))
    }
}
