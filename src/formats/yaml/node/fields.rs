//! Maps with fixed keys, in which any other key is a fault.

use super::Node;
use crate::model::{Fault, Place};
use crate::strings::did_you_mean;

/// The entries of a map with fixed keys.
#[derive(Clone)]
pub struct Fields {
    pub place: Place,
    pub found: Vec<(&'static str, Node)>,
}

impl Node {
    /// A map whose keys must be among `known`.
    pub fn fields(&self, known: &[&'static str]) -> Result<Fields, Fault> {
        let mut fields = Fields::empty(self.place);
        for (key, value) in self.pairs()? {
            fields.add(key, value, known)?;
        }
        Ok(fields)
    }

    /// The same for a definition that may also be written as just the value of its first key.
    pub fn short_or_long(&self, known: &[&'static str]) -> Result<Fields, Fault> {
        if self.is_map() {
            self.fields(known)
        } else {
            Ok(self.as_field(known[0]))
        }
    }

    /// The fields of a map that has nothing but this node, under a key.
    pub fn as_field(&self, key: &'static str) -> Fields {
        Fields {
            place: self.place,
            found: vec![(key, self.clone())],
        }
    }
}

impl Fields {
    pub fn empty(place: Place) -> Self {
        Self {
            place,
            found: Vec::new(),
        }
    }

    pub fn add(&mut self, key: &Node, value: &Node, known: &[&'static str]) -> Result<(), Fault> {
        let word = key.text()?;
        let Some(name) = known.iter().find(|name| key.is_word(name)) else {
            let fault = key.fault(format!("unknown key `{word}`"));
            return Err(fault.hint(self.hint_for_unknown(word, value, known)));
        };
        if self.get(name).is_some() {
            let fault = key.fault(format!("the key `{word}` is given twice"));
            return Err(fault.hint("join the two"));
        }

        self.found.push((name, value.clone()));
        Ok(())
    }

    fn hint_for_unknown(&self, word: &str, value: &Node, known: &[&'static str]) -> String {
        if value.is_null() && word.contains(':') {
            return "put a space after the colon".into();
        }
        if let Some(hint) = did_you_mean(word, known.iter().copied()) {
            return hint;
        }

        let keys = format!("the keys here are {}", known.join(", "));
        match self.found.last() {
            Some((last, text)) if value.is_null() && !text.is_collection() => format!(
                "in braces a comma ends the value of `{last}`, so put a text in quotes and a list \
                 in `[ ]`; {keys}"
            ),
            _ => keys,
        }
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        let (_, node) = self.found.iter().find(|(known, _)| *known == key)?;
        Some(node)
    }

    pub fn require(&self, key: &str) -> Result<&Node, Fault> {
        self.get(key)
            .ok_or_else(|| Fault::new(self.place, format!("the key `{key}` is missing")))
    }

    /// A boolean that is false unless it is given.
    pub fn flag(&self, key: &str) -> Result<bool, Fault> {
        self.get(key).map_or(Ok(false), Node::boolean)
    }

    pub fn text(&self, key: &str) -> Result<Option<String>, Fault> {
        match self.get(key) {
            Some(node) => Ok(Some(node.text()?.into())),
            None => Ok(None),
        }
    }

    pub fn items(&self, key: &str) -> &[Node] {
        self.get(key).map_or(&[], Node::items)
    }

    pub fn pairs(&self, key: &str) -> Result<&[(Node, Node)], Fault> {
        self.get(key).map_or(Ok(&[]), Node::pairs)
    }
}
