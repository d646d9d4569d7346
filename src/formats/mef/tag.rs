//! The elements of the XML that is written.

use super::{OWN_FORMAT, TRUE_NAME};
use crate::formats::names::Names;
use crate::formats::text::shortest;
use crate::model::About;
use crate::strings::escape;
use serde_json::{Map, Value};
use std::fmt::Write as _;

/// An element being written.
pub struct Tag {
    name: &'static str,
    pub attributes: Vec<(&'static str, String)>,
    text: String,
    pub children: Vec<Tag>,
}

impl Tag {
    pub fn new(name: &'static str, children: impl IntoIterator<Item = Tag>) -> Self {
        Self {
            name,
            attributes: Vec::new(),
            text: String::new(),
            children: children.into_iter().collect(),
        }
    }

    pub fn named(tag: &'static str, name: &str) -> Self {
        Self::new(tag, []).with("name", name)
    }

    pub fn with(mut self, attribute: &'static str, value: impl ToString) -> Self {
        self.attributes.push((attribute, value.to_string()));
        self
    }

    pub fn holding(mut self, children: impl IntoIterator<Item = Tag>) -> Self {
        self.children.extend(children);
        self
    }

    pub fn annotation(name: &str, value: &str) -> Self {
        Self::named("attribute", name).with("value", value)
    }

    pub fn floats(&self, found: &mut Vec<String>) {
        found.extend(
            self.attributes
                .first()
                .filter(|_| self.name == "float")
                .map(|value| value.1.clone()),
        );
        self.children.iter().for_each(|child| child.floats(found));
    }

    /// Adds this element and all in it, each as its tag and its attributes.
    pub fn list<'t>(&'t self, elements: &mut Vec<(&'t str, Vec<(&'t str, &'t str)>)>) {
        elements.push((
            self.name,
            self.attributes
                .iter()
                .map(|(name, value)| (*name, value.as_str()))
                .collect(),
        ));
        self.children.iter().for_each(|child| child.list(elements));
    }

    pub fn print(&self, depth: usize, out: &mut String) {
        let indent = " ".repeat(2 * depth.min(30));
        let _ = write!(out, "{indent}<{}", self.name);
        for (name, value) in &self.attributes {
            let _ = write!(out, " {name}=\"{}\"", escape(value));
        }
        if !self.text.is_empty() {
            let _ = writeln!(out, ">{}</{}>", escape(&self.text), self.name);
        } else if self.children.is_empty() {
            out.push_str("/>\n");
        } else {
            out.push_str(">\n");
            self.children
                .iter()
                .for_each(|child| child.print(depth + 1, out));
            let _ = writeln!(out, "{indent}</{}>", self.name);
        }
    }
}

/// An XML name with no dot, and no hyphen at an end or beside another.
pub fn identifier(name: &str) -> String {
    let mut legal = String::new();
    for c in name.chars() {
        // The letters that every edition of XML allows in a name.
        let is_letter = matches!(c, 'a'..='z' | 'A'..='Z' | 'À'..='Ö' | 'Ø'..='ö' | 'ø'..='ÿ' | 'А'..='я' | '\u{4e00}'..='\u{9fa5}');
        let may_follow = c.is_ascii_digit() || (c == '-' && !legal.ends_with('-'));
        if legal.is_empty() && may_follow {
            legal.push('_');
        }
        legal.push(if is_letter || may_follow { c } else { '_' });
    }
    if legal.is_empty() || legal.ends_with('-') {
        legal.push('_');
    }
    legal
}

pub fn float(value: f64) -> Tag {
    Tag::new("float", []).with("value", shortest(value))
}

pub fn constant(state: bool) -> Tag {
    Tag::new("constant", []).with("value", state)
}

/// The attribute with a definition in our own format, and the numbers of the `body` that stands in
/// for it.
pub fn own_format(fields: Map<String, Value>, body: &[Tag]) -> Tag {
    let mut floats = Vec::new();
    body.iter().for_each(|tag| tag.floats(&mut floats));
    let annotation = Tag::annotation(OWN_FORMAT, &Value::Object(fields).to_string());
    if floats.is_empty() {
        annotation
    } else {
        annotation.with("type", floats.join(" "))
    }
}

/// A definition's element, with its label and attributes.
pub fn definition(
    tag: &'static str,
    names: &Names,
    name: &str,
    about: &About,
    mut annotations: Vec<Tag>,
) -> Tag {
    if names.get(name) != name {
        annotations.push(Tag::annotation(TRUE_NAME, name));
    }
    let given = about
        .attributes
        .iter()
        .filter(|(_, value)| !value.trim().is_empty());
    annotations.extend(given.map(|(name, value)| Tag::annotation(&identifier(name), value)));
    let label = about.label.iter().map(|label| Tag {
        text: label.clone(),
        ..Tag::new("label", [])
    });
    let annotations = (!annotations.is_empty()).then(|| Tag::new("attributes", annotations));
    Tag::named(tag, names.get(name))
        .holding(label)
        .holding(annotations)
}
