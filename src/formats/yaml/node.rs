//! A YAML document as a tree that remembers places. Scalars stay text, so `no` and `1e3` can be
//! names.

mod commas;
mod fields;
mod parse;

pub use fields::Fields;

use crate::formats::syntax::hundredth;
use crate::formats::text;
use crate::model::{Fault, Place};
use commas::Cut;
use std::rc::Rc;

#[derive(Clone)]
pub struct Node {
    pub place: Place,
    value: Value,
}

#[derive(Clone)]
enum Value {
    Null,
    Text(Rc<str>),
    /// Text that lacks the quotes to keep it in one piece.
    Cut(Rc<Cut>),
    List(Rc<[Node]>),
    Map(Rc<[(Node, Node)]>),
}

impl Node {
    pub fn from_text(text: &str, place: Place) -> Self {
        Self {
            place,
            value: Value::Text(text.into()),
        }
    }

    pub fn from_pairs(pairs: Vec<(Self, Self)>, place: Place) -> Self {
        Self {
            place,
            value: Value::Map(pairs.into()),
        }
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(self.place, message)
    }

    pub fn is_null(&self) -> bool {
        matches!(self.value, Value::Null)
    }

    pub fn is_map(&self) -> bool {
        matches!(self.value, Value::Map(_))
    }

    /// Whether it is a list or a map.
    pub fn is_collection(&self) -> bool {
        matches!(self.value, Value::List(_) | Value::Map(_))
    }

    /// Whether it is this word, in any letter case.
    pub fn is_word(&self, word: &str) -> bool {
        matches!(&self.value, Value::Text(text) if text.trim().eq_ignore_ascii_case(word))
    }

    /// The text as written, with any white space around it.
    pub fn raw_text(&self) -> Result<&str, Fault> {
        match &self.value {
            Value::Text(text) => Ok(text),
            Value::Cut(cut) => Err(cut.fault(self.place)),
            Value::Null => Err(self.fault("a value is missing")),
            _ => Err(self.fault("expected a single value here, not a list or a map")),
        }
    }

    pub fn text(&self) -> Result<&str, Fault> {
        self.raw_text().map(str::trim)
    }

    /// Text for people, which may be empty, and is whole again if commas have cut it.
    pub fn label(&self) -> Result<&str, Fault> {
        match &self.value {
            Value::Null => Ok(""),
            Value::Cut(cut) => Ok(&cut.text),
            _ => self.text(),
        }
    }

    /// A plain number, which may be in per cent.
    pub fn number(&self) -> Result<f64, Fault> {
        let written = self.text()?;
        let number = match written.strip_suffix('%') {
            Some(per_cent) => text::number(per_cent).map(hundredth),
            None => text::number(written),
        };
        number.map_err(|message| self.fault(message))
    }

    pub fn boolean(&self) -> Result<bool, Fault> {
        match self.text()?.to_lowercase().as_str() {
            "true" | "yes" => Ok(true),
            "false" | "no" => Ok(false),
            other => Err(self.fault(format!("expected true or false, found `{other}`"))),
        }
    }

    /// What one of some words stands for. It may be in any letter case.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, Fault> {
        let written = self.text()?;
        if let Some((_, meaning)) = choices.iter().find(|(word, _)| self.is_word(word)) {
            return Ok(*meaning);
        }

        let words: Vec<&str> = choices.iter().map(|(word, _)| *word).collect();
        let fault = self.fault(format!("`{written}` is not known here"));
        Err(fault.hint(format!("use one of {}", words.join(", "))))
    }

    /// The items of a list. Anything else is a list of one.
    pub fn items(&self) -> &[Self] {
        match &self.value {
            Value::Null => &[],
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// An item of a list of names. Those can hold brackets, so what looks like a cut formula is several.
    pub fn as_names(&self) -> &[Self] {
        match &self.value {
            Value::Cut(cut) if !cut.items.is_empty() => &cut.items,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn pairs(&self) -> Result<&[(Self, Self)], Fault> {
        let expected = || self.fault("expected `name: value` entries here");
        match &self.value {
            Value::Null => Ok(&[]),
            Value::Map(pairs) => Ok(pairs),
            Value::List(_) => Err(expected().hint("this is a list; write entries with no `-`")),
            Value::Text(text) if text.contains(':') => {
                Err(expected().hint("put a space after each colon"))
            }
            _ => Err(expected()),
        }
    }
}
