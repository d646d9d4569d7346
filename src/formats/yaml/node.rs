//! A YAML document as a tree that remembers places. Scalars stay text, so `no` and `1e3` can be
//! names.

use crate::formats::{DEEPEST, text};
use crate::model::{Fault, Place};
use crate::strings::did_you_mean;
use hashbrown::HashMap;
use saphyr_parser::{Event, Parser, ScalarStyle};
use std::rc::Rc;

/// How many bytes of text aliases may add to a document, counting each node as [`NODE_WEIGHT`]
/// more.
const MOST_ALIASED: usize = 64 << 20;
const NODE_WEIGHT: usize = 16;

#[derive(Clone)]
pub struct Node {
    pub place: Place,
    value: Value,
}

#[derive(Clone)]
enum Value {
    Null,
    Text(Rc<str>),
    List(Rc<[Node]>),
    Map(Rc<[(Node, Node)]>),
}

/// A collection that is still being read.
struct Open {
    place: Place,
    anchor: usize,
    items: Vec<Node>,
    weight: usize,
    height: usize,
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

    /// `locate` is given a line and a column, both counted from 1.
    pub fn parse(text: &str, locate: &dyn Fn(usize, usize) -> Place) -> Result<Self, Fault> {
        let mut open: Vec<Open> = Vec::new();
        let mut anchors: HashMap<usize, (Self, usize, usize)> = HashMap::new();
        let (mut root, mut aliased) = (None, 0);
        for event in Parser::new_from_str(text) {
            let (event, span) = event.map_err(|error| {
                Fault::new(
                    locate(error.marker().line(), error.marker().col() + 1),
                    format!("not valid YAML: {}", error.info()),
                )
                .hint("indent with spaces, and put quotes around text that starts with a sign or holds `: `")
            })?;
            let place = locate(span.start.line(), span.start.col() + 1);
            let too_deep = || Fault::new(place, format!("nested more than {DEEPEST} deep"));
            let (node, anchor, weight, height) = match event {
                Event::Scalar(.., Some(_))
                | Event::SequenceStart(_, Some(_))
                | Event::MappingStart(_, Some(_)) => {
                    return Err(Fault::new(place, "YAML tags are not supported")
                        .hint("for negation, write `not`"));
                }
                Event::Scalar(text, style, anchor, None) => {
                    let is_null = style == ScalarStyle::Plain && matches!(&*text, "" | "~");
                    let node = if is_null {
                        Self {
                            place,
                            value: Value::Null,
                        }
                    } else {
                        Self::from_text(&text, place)
                    };
                    (node, anchor, NODE_WEIGHT + text.len(), 0)
                }
                Event::Alias(anchor) => {
                    let (node, weight, height) = anchors
                        .get(&anchor)
                        .cloned()
                        .ok_or_else(|| Fault::new(place, "an alias is inside its own anchor"))?;
                    aliased += weight;
                    if aliased > MOST_ALIASED {
                        return Err(Fault::new(
                            place,
                            format!("aliases expand to more than {} MB", MOST_ALIASED >> 20),
                        ));
                    }
                    (node, 0, weight, height)
                }
                Event::SequenceStart(anchor, None) | Event::MappingStart(anchor, None) => {
                    open.push(Open {
                        place,
                        anchor,
                        items: Vec::new(),
                        weight: NODE_WEIGHT,
                        height: 0,
                    });
                    if open.len() > DEEPEST {
                        return Err(too_deep());
                    }
                    continue;
                }
                Event::SequenceEnd | Event::MappingEnd => {
                    let Some(Open {
                        place,
                        anchor,
                        items,
                        weight,
                        height,
                    }) = open.pop()
                    else {
                        continue;
                    };
                    let value = if event == Event::MappingEnd {
                        Value::Map(merged(items)?.into())
                    } else {
                        Value::List(items.into())
                    };
                    (Self { place, value }, anchor, weight, height + 1)
                }
                _ => continue,
            };
            if open.len() + height > DEEPEST {
                return Err(too_deep());
            }
            if anchor > 0 {
                anchors.insert(anchor, (node.clone(), weight, height));
            }
            match open.last_mut() {
                Some(parent) => {
                    parent.items.push(node);
                    (parent.weight, parent.height) =
                        (parent.weight + weight, parent.height.max(height));
                }
                None if node.is_null() => {}
                None if root.is_some() => {
                    return Err(Fault::new(
                        node.place,
                        "a file can hold only one YAML document",
                    ));
                }
                None => root = Some(node),
            }
        }
        root.ok_or_else(|| Fault::new(locate(1, 1), "the file holds nothing but comments"))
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

    /// The text as written, for labels.
    pub fn raw_text(&self) -> Result<&str, Fault> {
        match &self.value {
            Value::Text(text) => Ok(text),
            Value::Null => Err(self.fault("a value is missing")),
            _ => Err(self.fault("expected a single value here, not a list or a map")),
        }
    }

    pub fn text(&self) -> Result<&str, Fault> {
        self.raw_text().map(str::trim)
    }

    pub fn number(&self) -> Result<f64, Fault> {
        text::number(self.text()?).map_err(|message| self.fault(message))
    }

    pub fn boolean(&self) -> Result<bool, Fault> {
        match self.text()?.to_lowercase().as_str() {
            "true" | "yes" => Ok(true),
            "false" | "no" => Ok(false),
            other => Err(self.fault(format!("expected true or false, found `{other}`"))),
        }
    }

    /// One of some words, in any letter case.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, Fault> {
        let word = self.text()?;
        choices
            .iter()
            .find(|choice| choice.0.eq_ignore_ascii_case(word))
            .map(|choice| choice.1)
            .ok_or_else(|| {
                let words: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
                self.fault(format!("`{word}` is not known here"))
                    .hint(format!("use one of {}", words.join(", ")))
            })
    }

    /// The items of a list. Anything else is a list of one.
    pub fn items(&self) -> &[Self] {
        match &self.value {
            Value::Null => &[],
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn pairs(&self) -> Result<&[(Self, Self)], Fault> {
        match &self.value {
            Value::Null => Ok(&[]),
            Value::Map(pairs) => Ok(pairs),
            _ => Err(self.fault("expected `name: value` entries here")),
        }
    }

    /// A map whose keys must be among `known`.
    pub fn fields(&self, known: &[&'static str]) -> Result<Fields, Fault> {
        let mut fields = Fields {
            place: self.place,
            found: Vec::new(),
        };
        self.pairs()?
            .iter()
            .try_for_each(|(key, value)| fields.add(key, value, known))?;
        Ok(fields)
    }
}

/// The pairs of a map, with those of any `<<` key added where they are not overridden.
fn merged(items: Vec<Node>) -> Result<Vec<(Node, Node)>, Fault> {
    let mut items = items.into_iter();
    let pairs = std::iter::from_fn(|| items.next().zip(items.next()));
    let (merges, mut pairs): (Vec<_>, Vec<_>) =
        pairs.partition(|(key, _)| matches!(&key.value, Value::Text(text) if &**text == "<<"));
    if !merges.is_empty() {
        let mut keys = pairs
            .iter()
            .map(|pair| pair.0.text().map(String::from))
            .collect::<Result<hashbrown::HashSet<_>, _>>()?;
        for map in merges.iter().flat_map(|merge| merge.1.items()) {
            for pair in map.pairs()? {
                if keys.insert(pair.0.text()?.into()) {
                    pairs.push(pair.clone());
                }
            }
        }
    }
    Ok(pairs)
}

/// The entries of a map with fixed keys.
#[derive(Clone)]
pub struct Fields {
    pub place: Place,
    pub found: Vec<(&'static str, Node)>,
}

impl Fields {
    pub fn add(&mut self, key: &Node, value: &Node, known: &[&'static str]) -> Result<(), Fault> {
        let word = key.text()?;
        let Some(name) = known.iter().find(|name| name.eq_ignore_ascii_case(word)) else {
            let fault = key
                .fault(format!("unknown key `{word}`"))
                .hint(format!("the keys here are {}", known.join(", ")));
            return Err(fault.maybe_hint(did_you_mean(word, known.iter().copied())));
        };
        if self.get(name).is_some() {
            return Err(key
                .fault(format!("the key `{word}` is given twice"))
                .hint("join the two"));
        }
        self.found.push((name, value.clone()));
        Ok(())
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.found
            .iter()
            .find(|field| field.0 == key)
            .map(|field| &field.1)
    }

    pub fn require(&self, key: &str) -> Result<&Node, Fault> {
        self.get(key)
            .ok_or_else(|| Fault::new(self.place, format!("the key `{key}` is missing")))
    }

    pub fn flag(&self, key: &str) -> Result<bool, Fault> {
        self.get(key).map_or(Ok(false), Node::boolean)
    }

    pub fn text(&self, key: &str) -> Result<Option<String>, Fault> {
        self.get(key)
            .map(|node| node.text().map(String::from))
            .transpose()
    }

    pub fn items(&self, key: &str) -> &[Node] {
        self.get(key).map_or(&[], Node::items)
    }

    pub fn pairs(&self, key: &str) -> Result<&[(Node, Node)], Fault> {
        self.get(key).map_or(Ok(&[]), Node::pairs)
    }
}
