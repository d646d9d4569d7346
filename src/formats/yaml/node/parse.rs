//! From the events of the YAML parser to a tree, within the limits on nesting and on aliases.

use super::commas::{Item, rejoined};
use super::{Node, Value};
use crate::formats::DEEPEST;
use crate::model::{Fault, Place};
use hashbrown::{HashMap, HashSet};
use saphyr_parser::{Event, Parser, ScalarStyle, ScanError, Span};

/// How many bytes of text aliases may add to a document, counting each node as [`NODE_WEIGHT`]
/// more.
const MOST_ALIASED: usize = 64 << 20;
const NODE_WEIGHT: usize = 16;
/// The parser counts the open `[` and `{` in a byte.
const DEEPEST_IN_BRACKETS: u8 = u8::MAX;
const NO_BREAK_SPACE: char = '\u{a0}';
/// What the parser gives as the anchor of a node that has none.
const NO_ANCHOR: usize = 0;

/// The size of a node, with its aliases expanded.
#[derive(Clone, Copy)]
struct Size {
    weight: usize,
    /// How many collections lie within each other in it.
    height: usize,
}

#[derive(Clone)]
struct Finished {
    node: Node,
    size: Size,
}

/// A collection that is still being read.
struct Open {
    place: Place,
    anchor: usize,
    /// Whether it is in braces or brackets, and not laid out by indentation.
    is_bracketed: bool,
    items: Vec<Item>,
    size: Size,
}

#[derive(Default)]
struct Tree {
    /// Outermost first.
    open: Vec<Open>,
    anchors: HashMap<usize, Finished>,
    /// The weight that aliases have added.
    aliased: usize,
    root: Option<Node>,
}

impl Node {
    /// `locate` is given a line and a column, both counted from 1.
    pub fn parse(text: &str, locate: &dyn Fn(usize, usize) -> Place) -> Result<Self, Fault> {
        let mut tree = Tree::default();
        for event in Parser::new_from_str(text) {
            let (event, span) = event.map_err(|error| {
                let marker = error.marker();
                syntax_fault(&error, text, locate(marker.line(), marker.col() + 1))
            })?;
            let place = locate(span.start.line(), span.start.col() + 1);
            tree.take(event, span, place)?;
        }

        let empty = || Fault::new(locate(1, 1), "the file holds nothing but comments");
        tree.root.ok_or_else(empty)
    }
}

fn syntax_fault(error: &ScanError, text: &str, place: Place) -> Fault {
    let info = error.info();
    if info.contains("recursion limit") {
        let message =
            format!("brackets and braces are nested more than {DEEPEST_IN_BRACKETS} deep");
        let hint = format!("give the parts names, or nest by indentation, up to {DEEPEST} deep");
        return Fault::new(place, message).hint(hint);
    }

    // The parser may notice a fault only on the line after it.
    let line = error.marker().line();
    let mut near = text.lines().take(line).skip(line.saturating_sub(2));
    let hint = if near.any(|line| line.contains(NO_BREAK_SPACE)) {
        "there is a no-break space here, which YAML does not take for a space"
    } else if text.trim_start().starts_with("```") {
        "remove the lines of backticks that Markdown puts around code"
    } else if info.contains("tab") {
        "indent with spaces, not tabs"
    } else if info.contains("flow") {
        "close each bracket and brace, and inside them put quotes around a whole formula"
    } else {
        "indent with spaces, and put quotes around text that starts with a sign or a quote, or \
         holds `: `"
    };
    Fault::new(place, format!("not valid YAML: {info}")).hint(hint)
}

impl Tree {
    fn take(&mut self, event: Event, span: Span, place: Place) -> Result<(), Fault> {
        match event {
            Event::Scalar(.., Some(_))
            | Event::SequenceStart(_, Some(_))
            | Event::MappingStart(_, Some(_)) => {
                let fault = Fault::new(place, "YAML tags are not supported");
                Err(fault.hint("for negation, write `not`"))
            }
            Event::Scalar(text, style, anchor, None) => {
                let plain = (style == ScalarStyle::Plain).then_some(span);
                let mut node = Node::from_text(&text, place);
                if plain.is_some() && matches!(&*text, "" | "~") {
                    node.value = Value::Null;
                }
                let size = Size {
                    weight: NODE_WEIGHT + text.len(),
                    height: 0,
                };
                self.add(Finished { node, size }, anchor, plain)
            }
            Event::Alias(anchor) => self.alias(anchor, place),
            Event::SequenceStart(anchor, None) | Event::MappingStart(anchor, None) => {
                self.start(anchor, span, place)
            }
            Event::SequenceEnd => self.end(false),
            Event::MappingEnd => self.end(true),
            _ => Ok(()),
        }
    }

    fn alias(&mut self, anchor: usize, place: Place) -> Result<(), Fault> {
        let Some(finished) = self.anchors.get(&anchor).cloned() else {
            return Err(Fault::new(place, "an alias is inside its own anchor"));
        };

        self.aliased += finished.size.weight;
        if self.aliased > MOST_ALIASED {
            let message = format!("aliases expand to more than {} MB", MOST_ALIASED >> 20);
            return Err(Fault::new(place, message));
        }
        self.check_room(finished.size.height, place)?;
        self.add(finished, NO_ANCHOR, None)
    }

    /// Refuses so many more levels if they are too many.
    fn check_room(&self, height: usize, place: Place) -> Result<(), Fault> {
        if self.open.len() + height > DEEPEST {
            return Err(Fault::new(
                place,
                format!("nested more than {DEEPEST} deep"),
            ));
        }
        Ok(())
    }

    fn start(&mut self, anchor: usize, span: Span, place: Place) -> Result<(), Fault> {
        self.check_room(1, place)?;
        self.open.push(Open {
            place,
            anchor,
            // Indentation starts with no sign of its own.
            is_bracketed: !span.is_empty(),
            items: Vec::new(),
            size: Size {
                weight: NODE_WEIGHT,
                height: 1,
            },
        });
        Ok(())
    }

    fn end(&mut self, is_map: bool) -> Result<(), Fault> {
        let Some(open) = self.open.pop() else {
            return Ok(());
        };

        let nodes = if open.is_bracketed {
            rejoined(open.items, is_map)
        } else {
            open.items.into_iter().map(|item| item.node).collect()
        };
        let value = if is_map {
            Value::Map(merged(nodes)?.into())
        } else {
            Value::List(nodes.into())
        };
        let node = Node {
            place: open.place,
            value,
        };
        let size = open.size;
        self.add(Finished { node, size }, open.anchor, None)
    }

    /// Puts a node into the innermost open collection, or makes it the root.
    fn add(&mut self, finished: Finished, anchor: usize, plain: Option<Span>) -> Result<(), Fault> {
        if anchor != NO_ANCHOR {
            self.anchors.insert(anchor, finished.clone());
        }

        let Finished { node, size } = finished;
        match self.open.last_mut() {
            Some(parent) => {
                parent.items.push(Item { node, plain });
                parent.size.weight += size.weight;
                parent.size.height = parent.size.height.max(size.height + 1);
            }
            None if node.is_null() => {}
            None if self.root.is_some() => {
                return Err(node.fault("a file can hold only one YAML document"));
            }
            None => self.root = Some(node),
        }
        Ok(())
    }
}

/// The pairs of a map, with those of any `<<` key added where they are not overridden.
fn merged(nodes: Vec<Node>) -> Result<Vec<(Node, Node)>, Fault> {
    let mut pairs = Vec::new();
    let mut lenders = Vec::new();
    let mut nodes = nodes.into_iter();
    while let Some((key, value)) = nodes.next().zip(nodes.next()) {
        if key.is_word("<<") {
            lenders.push(value);
        } else {
            pairs.push((key, value));
        }
    }
    if lenders.is_empty() {
        return Ok(pairs);
    }

    let mut keys = HashSet::new();
    for (key, _) in &pairs {
        keys.insert(key.text()?.to_owned());
    }
    for lender in lenders.iter().flat_map(Node::items) {
        for (key, value) in lender.pairs()? {
            if keys.insert(key.text()?.to_owned()) {
                pairs.push((key.clone(), value.clone()));
            }
        }
    }
    Ok(pairs)
}
