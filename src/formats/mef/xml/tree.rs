//! The elements and attributes of a file, with their names in lower case.
//!
//! There are two ways to get at each. *Looking* changes nothing. *Taking* is a promise to use the
//! thing or to refuse it, and whatever has not been taken in the end is reported.

use crate::model::{Fault, Place};
use std::cell::Cell;
use std::ops::Range;

/// The elements that describe their parent, and are no part of its body.
const DESCRIPTIONS: [&str; 2] = ["label", "attributes"];

/// A piece of [`Tree::strings`].
type Span = Range<u32>;

struct Element {
    tag: Span,
    text: Span,
    attributes: Range<u32>,
    /// The index after its last descendant.
    end: u32,
    place: Place,
    is_taken: Cell<bool>,
    is_abandoned: Cell<bool>,
}

struct StoredAttribute {
    name: Span,
    value: Span,
    is_taken: Cell<bool>,
}

/// All the elements of a file and of those that it includes, each before its descendants.
#[derive(Default)]
pub struct Tree {
    strings: String,
    elements: Vec<Element>,
    attributes: Vec<StoredAttribute>,
}

/// An element that is still getting its descendants.
pub(super) struct Open(usize);

impl Tree {
    /// The first element. Parsing never gives a tree without one.
    pub fn root(&self) -> Xml<'_> {
        Xml {
            tree: self,
            index: 0,
        }
    }

    /// Adds an element. All that is added until it is closed is inside it.
    pub(super) fn open(&mut self, tag: &str, text: &str, place: Place) -> Open {
        let next_attribute = self.attributes.len() as u32;
        let element = Element {
            tag: self.keep_name(tag),
            text: self.keep(text),
            attributes: next_attribute..next_attribute,
            end: 0,
            place,
            is_taken: Cell::new(false),
            is_abandoned: Cell::new(false),
        };
        self.elements.push(element);
        Open(self.elements.len() - 1)
    }

    /// Gives an attribute to an element that has no descendant yet.
    pub(super) fn add_attribute(&mut self, element: &Open, name: &str, value: &str) {
        let attribute = StoredAttribute {
            name: self.keep_name(name),
            value: self.keep(value),
            is_taken: Cell::new(false),
        };
        self.attributes.push(attribute);
        self.elements[element.0].attributes.end += 1;
    }

    pub(super) fn close(&mut self, element: Open) {
        self.elements[element.0].end = self.elements.len() as u32;
    }

    fn keep(&mut self, text: &str) -> Span {
        let start = self.strings.len() as u32;
        self.strings.push_str(text.trim());
        start..self.strings.len() as u32
    }

    fn keep_name(&mut self, name: &str) -> Span {
        let span = self.keep(name);
        self.strings[span.start as usize..].make_ascii_lowercase();
        span
    }

    fn string(&self, span: &Span) -> &str {
        &self.strings[span.start as usize..span.end as usize]
    }
}

/// One element of a [`Tree`].
#[derive(Clone, Copy)]
pub struct Xml<'t> {
    tree: &'t Tree,
    index: u32,
}

/// Looking.
impl<'t> Xml<'t> {
    fn element(self) -> &'t Element {
        &self.tree.elements[self.index as usize]
    }

    fn stored_attributes(self) -> &'t [StoredAttribute] {
        let Range { start, end } = self.element().attributes;
        &self.tree.attributes[start as usize..end as usize]
    }

    fn stored_attribute(self, name: &str) -> Option<&'t StoredAttribute> {
        self.stored_attributes()
            .iter()
            .find(|attribute| self.tree.string(&attribute.name) == name)
    }

    pub fn tag(self) -> &'t str {
        self.tree.string(&self.element().tag)
    }

    pub fn text(self) -> &'t str {
        self.tree.string(&self.element().text)
    }

    pub fn place(self) -> Place {
        self.element().place
    }

    pub fn fault(self, message: impl Into<String>) -> Fault {
        Fault::new(self.place(), message)
    }

    /// The name and the value of each attribute.
    pub fn attributes(self) -> impl Iterator<Item = (&'t str, &'t str)> {
        let tree = self.tree;
        self.stored_attributes()
            .iter()
            .map(|attribute| (tree.string(&attribute.name), tree.string(&attribute.value)))
    }

    pub fn attribute(self, name: &str) -> Option<&'t str> {
        Some(self.tree.string(&self.stored_attribute(name)?.value))
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        let at = move |index| (index < self.element().end).then_some(Self { index, ..self });
        std::iter::successors(at(self.index + 1), move |child| at(child.element().end))
    }

    pub fn children_named(self, tag: &str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.tag() == tag)
    }

    pub fn descendants(self) -> impl Iterator<Item = Self> {
        (self.index + 1..self.element().end).map(move |index| Self { index, ..self })
    }

    /// The children other than a label and attributes.
    pub fn body(self) -> impl Iterator<Item = Self> {
        self.children()
            .filter(|child| !DESCRIPTIONS.contains(&child.tag()))
    }

    pub fn is_taken(self) -> bool {
        self.element().is_taken.get()
    }

    pub fn is_abandoned(self) -> bool {
        self.element().is_abandoned.get()
    }

    /// The names of the attributes that have not been taken.
    pub fn attributes_left(self) -> impl Iterator<Item = &'t str> {
        self.stored_attributes()
            .iter()
            .filter(|attribute| !attribute.is_taken.get())
            .map(move |attribute| self.tree.string(&attribute.name))
    }
}

/// Taking.
impl<'t> Xml<'t> {
    /// Takes the element itself, but neither its attributes nor its children.
    pub fn take(self) -> Self {
        self.element().is_taken.set(true);
        self
    }

    /// Takes the element with all that is in it.
    pub fn take_whole(self) {
        for node in std::iter::once(self).chain(self.descendants()) {
            node.take();
            for attribute in node.stored_attributes() {
                attribute.is_taken.set(true);
            }
        }
    }

    /// Gives up on an element that has a fault, so that nothing more in it is reported.
    pub fn abandon(self) {
        self.element().is_abandoned.set(true);
    }

    pub fn take_attribute(self, name: &str) -> Option<&'t str> {
        let attribute = self.stored_attribute(name)?;
        attribute.is_taken.set(true);
        Some(self.tree.string(&attribute.value))
    }

    /// Takes an attribute that must be there, and must not be empty.
    pub fn require(self, name: &str) -> Result<&'t str, Fault> {
        match self.take_attribute(name) {
            Some(value) if !value.is_empty() => Ok(value),
            _ => Err(self.fault(format!("<{}> needs the attribute `{name}`", self.tag()))),
        }
    }

    /// Takes the children of its body, each as it is visited.
    pub fn take_body(self) -> impl Iterator<Item = Self> {
        self.body().map(Self::take)
    }

    /// Takes the children that have this tag, each as it is visited.
    pub fn take_all(self, tag: &str) -> impl Iterator<Item = Self> {
        self.children_named(tag).map(Self::take)
    }

    /// Takes the child that has this tag, of which there must be exactly one.
    pub fn take_one(self, tag: &str) -> Result<Self, Fault> {
        let mut children = self.take_all(tag);
        match (children.next(), children.next()) {
            (Some(only), None) => Ok(only),
            (_, Some(second)) => Err(second.fault(format!("it has more than one <{tag}>"))),
            (None, _) => Err(self.fault(format!("it has no <{tag}>"))),
        }
    }

    /// Takes the one child of its body, if it has any.
    pub fn take_optional_child(self) -> Result<Option<Self>, Fault> {
        let mut body = self.take_body();
        let first = body.next();
        if let Some(second) = body.next() {
            let message = format!("<{}> can hold only one formula or expression", self.tag());
            return Err(second.fault(message));
        }
        Ok(first)
    }

    /// Takes the one child that its body must have.
    pub fn take_only_child(self) -> Result<Self, Fault> {
        self.take_optional_child()?
            .ok_or_else(|| self.fault(format!("<{}> is empty", self.tag())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `<Gate Name="g" role="public"><label/><or><event/></or></Gate>`
    fn gate() -> Tree {
        let mut tree = Tree::default();
        let gate = tree.open("Gate", "", Place::NOWHERE);
        tree.add_attribute(&gate, "Name", " g ");
        tree.add_attribute(&gate, "role", "public");
        let label = tree.open("label", "", Place::NOWHERE);
        tree.close(label);
        let or = tree.open("or", "", Place::NOWHERE);
        let event = tree.open("event", "", Place::NOWHERE);
        for element in [event, or, gate] {
            tree.close(element);
        }
        tree
    }

    fn taken(root: Xml<'_>) -> Vec<&str> {
        let taken = root.descendants().filter(|node| node.is_taken());
        taken.map(Xml::tag).collect()
    }

    #[test]
    fn looking_takes_nothing() {
        let tree = gate();
        let root = tree.root();

        assert_eq!(root.attribute("name"), Some("g"));
        assert_eq!(root.body().map(Xml::tag).collect::<Vec<_>>(), ["or"]);
        assert_eq!(root.attributes_left().collect::<Vec<_>>(), ["name", "role"]);
        assert!(taken(root).is_empty());
    }

    #[test]
    fn taking_a_child_leaves_what_is_in_it() {
        let tree = gate();
        let root = tree.root();
        root.require("name").unwrap();
        root.take_only_child().unwrap();

        assert_eq!(root.attributes_left().collect::<Vec<_>>(), ["role"]);
        assert_eq!(taken(root), ["or"]);
    }
}
