//! An XML file as one flat tree, with its includes in place and its names in lower case.

use crate::formats::DEEPEST;
use crate::formats::file::File;
use crate::formats::includes::{Includes, included_path};
use crate::formats::text::offset_in;
use crate::model::{Fault, Place};
use std::ops::Range;

const MOST_NODES: u32 = 40_000_000;
const MOST_ENTITY_BYTES: usize = 64 << 20;

struct Record {
    tag: Range<u32>,
    text: Range<u32>,
    attributes: Range<u32>,
    /// The index after its last descendant.
    end: u32,
    place: Place,
}

#[derive(Default)]
pub struct Tree {
    strings: String,
    records: Vec<Record>,
    attributes: Vec<(Range<u32>, Range<u32>)>,
}

/// Refuses a file that would overflow the parser's stack or expand beyond reason.
fn check_limits(file: &File) -> Result<(), Fault> {
    let text = file.source.text.as_str();
    let mut depth = 0usize;
    let mut rest = text;
    while let Some(start) = rest.find('<') {
        rest = &rest[start..];
        let skip_to = |end: &str| rest.find(end).unwrap_or(rest.len()).max(1);
        let length = match rest.as_bytes().get(1) {
            Some(b'!') if rest.starts_with("<!--") => skip_to("-->"),
            Some(b'!') if rest.starts_with("<![CDATA[") => skip_to("]]>"),
            Some(b'!') => 1,
            Some(b'?') => skip_to("?>"),
            Some(b'/') => {
                depth = depth.saturating_sub(1);
                1
            }
            _ => {
                let mut quote = None;
                let ends = |byte: u8| {
                    if quote == Some(byte) || (quote.is_none() && b"\"'".contains(&byte)) {
                        quote = quote.xor(Some(byte));
                    }
                    byte == b'<' || (byte == b'>' && quote.is_none())
                };
                let length = 1 + rest
                    .bytes()
                    .skip(1)
                    .position(ends)
                    .unwrap_or(rest.len() - 1);
                depth += usize::from(!rest[..length].ends_with('/'));
                if depth > DEEPEST {
                    return Err(Fault::new(
                        file.place_of(rest),
                        format!("elements are nested more than {DEEPEST} deep"),
                    ));
                }
                length
            }
        };
        rest = &rest[length..];
    }
    let Some(first) = text.find("<!ENTITY") else {
        return Ok(());
    };
    let values = text[first..].split("<!ENTITY").filter_map(|entity| {
        let value = &entity[entity.find(['"', '\''])?..];
        Some(&text[offset_in(text, value) + 1..]).and_then(|rest| rest.split(&value[..1]).next())
    });
    let (longest, nests) = values.fold((0, false), |(longest, nests), value| {
        (longest.max(value.len()), nests || value.contains('&'))
    });
    // The parser itself stops at 255 references within one.
    if longest * if nests { 255 } else { 1 } > MOST_ENTITY_BYTES / text.matches('&').count().max(1)
    {
        return Err(Fault::new(
            file.start.at(first),
            format!(
                "entities could expand to more than {} MB",
                MOST_ENTITY_BYTES >> 20
            ),
        ));
    }
    Ok(())
}

impl Tree {
    pub fn parse(includes: &mut impl Includes, file: &File) -> Result<Self, Fault> {
        let mut tree = Self::default();
        tree.add_file(includes, file, None, 0)?;
        Ok(tree)
    }

    pub fn root(&self) -> Option<Xml<'_>> {
        (!self.records.is_empty()).then_some(Xml {
            tree: self,
            index: 0,
        })
    }

    /// Adds the root element, or the elements at the end of a path of tags.
    fn add_file(
        &mut self,
        includes: &mut impl Includes,
        file: &File,
        pointer: Option<&str>,
        depth: usize,
    ) -> Result<(), Fault> {
        check_limits(file)?;
        let text = file.source.text.trim_start();
        let skipped = &file.source.text[..file.source.text.len() - text.len()];
        let options = roxmltree::ParsingOptions {
            allow_dtd: true,
            nodes_limit: MOST_NODES,
            ..Default::default()
        };
        let document = roxmltree::Document::parse_with_options(text, options).map_err(|error| {
            let is_cut_short = matches!(
                error,
                roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream
            );
            let line = error.pos().row as usize + skipped.matches('\n').count();
            let place = if is_cut_short {
                file.start.at(file.source.text.trim_end().len())
            } else {
                file.start
                    .at_character(&file.source, line, error.pos().col as usize)
            };
            Fault::new(place, format!("not well-formed XML: {error}"))
        })?;
        let is_model = document
            .root_element()
            .tag_name()
            .name()
            .eq_ignore_ascii_case("opsa-mef");
        let mut chosen = vec![document.root()];
        for step in pointer
            .unwrap_or(if is_model && depth > 0 { "*/*" } else { "*" })
            .split('/')
        {
            let children = chosen
                .iter()
                .flat_map(roxmltree::Node::children)
                .filter(roxmltree::Node::is_element);
            chosen = children
                .filter(|child| step == "*" || child.tag_name().name() == step)
                .collect();
        }
        if chosen.is_empty() && pointer.is_some() {
            return Err(Fault::new(
                file.start,
                "the xpointer of the include selects nothing in this file",
            ));
        }
        let start = file.start.at(skipped.len());
        chosen
            .into_iter()
            .try_for_each(|node| self.add(includes, file, start, node, depth))
    }

    fn keep(&mut self, text: &str, is_name: bool) -> Range<u32> {
        let start = self.strings.len();
        self.strings.push_str(text.trim());
        if is_name {
            self.strings[start..].make_ascii_lowercase();
        }
        start as u32..self.strings.len() as u32
    }

    fn add(
        &mut self,
        includes: &mut impl Includes,
        file: &File,
        start: Place,
        node: roxmltree::Node,
        depth: usize,
    ) -> Result<(), Fault> {
        let place = start.plus(node.range().start);
        if depth > DEEPEST {
            return Err(Fault::new(
                place,
                format!("elements are nested more than {DEEPEST} deep"),
            ));
        }
        if node.tag_name().name().eq_ignore_ascii_case("include") && depth > 0 {
            return self.include(includes, file, place, node, depth);
        }
        let first_attribute = self.attributes.len() as u32;
        for attribute in node
            .attributes()
            .filter(|attribute| attribute.namespace().is_none())
        {
            let pair = (
                self.keep(attribute.name(), true),
                self.keep(attribute.value(), false),
            );
            self.attributes.push(pair);
        }
        let texts = node
            .children()
            .filter(roxmltree::Node::is_text)
            .filter_map(|child| child.text());
        let text = texts
            .filter(|text| !text.trim_ascii().is_empty())
            .collect::<String>();
        let (tag, text) = (
            self.keep(node.tag_name().name(), true),
            self.keep(&text, false),
        );
        let index = self.records.len();
        self.records.push(Record {
            tag,
            text,
            attributes: first_attribute..self.attributes.len() as u32,
            end: 0,
            place,
        });
        for child in node.children().filter(roxmltree::Node::is_element) {
            self.add(includes, file, start, child, depth + 1)?;
        }
        self.records[index].end = self.records.len() as u32;
        Ok(())
    }

    fn include(
        &mut self,
        includes: &mut impl Includes,
        file: &File,
        place: Place,
        node: roxmltree::Node,
        depth: usize,
    ) -> Result<(), Fault> {
        let name = node
            .attribute("href")
            .or(node.attribute("file"))
            .ok_or_else(|| Fault::new(place, "an include needs `href`"))?;
        if node.attribute("parse").is_some_and(|mode| mode != "xml") {
            return Err(Fault::new(
                place,
                "an include with parse=\"text\" is not supported",
            ));
        }
        let pointer = node.attribute("xpointer").map(|pointer| {
            let path = pointer
                .trim()
                .strip_prefix("xpointer(/")
                .and_then(|rest| rest.strip_suffix(')'));
            path.filter(|path| {
                !path.contains(['[', '(', '@', '|']) && !path.split('/').any(str::is_empty)
            })
            .ok_or_else(|| {
                Fault::new(place, format!("the xpointer `{pointer}` is not supported"))
                    .hint("use a plain path, like xpointer(/opsa-mef/*)")
            })
        });
        let (path, pointer) = (
            included_path(file, &name.replace("%20", " "), place)?,
            pointer.transpose()?,
        );
        includes.enter(&path, place, |includes, included| {
            self.add_file(includes, &included, pointer, depth)
        })
    }

    fn string(&self, range: &Range<u32>) -> &str {
        &self.strings[range.start as usize..range.end as usize]
    }
}

/// One element of a [`Tree`].
#[derive(Clone, Copy)]
pub struct Xml<'t> {
    tree: &'t Tree,
    index: u32,
}

impl<'t> Xml<'t> {
    fn record(self) -> &'t Record {
        &self.tree.records[self.index as usize]
    }

    pub fn tag(self) -> &'t str {
        self.tree.string(&self.record().tag)
    }

    pub fn text(self) -> &'t str {
        self.tree.string(&self.record().text)
    }

    pub fn place(self) -> Place {
        self.record().place
    }

    pub fn fault(self, message: impl Into<String>) -> Fault {
        Fault::new(self.place(), message)
    }

    pub fn attributes(self) -> impl Iterator<Item = (&'t str, &'t str)> {
        let Range { start, end } = self.record().attributes;
        let pairs = self.tree.attributes[start as usize..end as usize].iter();
        pairs.map(move |(name, value)| (self.tree.string(name), self.tree.string(value)))
    }

    pub fn attribute(self, name: &str) -> Option<&'t str> {
        self.attributes()
            .find(|attribute| attribute.0 == name)
            .map(|attribute| attribute.1)
    }

    pub fn require(self, name: &str) -> Result<&'t str, Fault> {
        let value = self.attribute(name).filter(|value| !value.is_empty());
        value.ok_or_else(|| self.fault(format!("<{}> needs the attribute `{name}`", self.tag())))
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        let at = move |index| (index < self.record().end).then_some(Self { index, ..self });
        std::iter::successors(at(self.index + 1), move |child| at(child.record().end))
    }

    pub fn descendants(self) -> impl Iterator<Item = Self> {
        (self.index + 1..self.record().end).map(move |index| Self { index, ..self })
    }

    /// The children other than a label and attributes.
    pub fn body(self) -> impl Iterator<Item = Self> {
        self.children()
            .filter(|child| !matches!(child.tag(), "label" | "attributes"))
    }

    /// The one child of its body, if it has any.
    pub fn optional_child(self) -> Result<Option<Self>, Fault> {
        match self.body().nth(1) {
            Some(second) => Err(second.fault(format!(
                "<{}> can hold only one formula or expression",
                self.tag()
            ))),
            None => Ok(self.body().next()),
        }
    }

    pub fn only_child(self) -> Result<Self, Fault> {
        self.optional_child()?
            .ok_or_else(|| self.fault(format!("<{}> is empty", self.tag())))
    }

    /// The `<attribute>` elements that describe it.
    pub fn annotations(self) -> impl Iterator<Item = Self> {
        self.children()
            .filter(|child| child.tag() == "attributes")
            .flat_map(Self::children)
    }

    pub fn annotation(self, name: &str) -> Option<Self> {
        self.annotations()
            .find(|annotation| annotation.attribute("name") == Some(name))
    }

    pub fn unsupported(self) -> Fault {
        self.fault(format!("<{}> is not supported here", self.tag()))
            .hint("check its spelling and its position; it cannot be skipped, as it may change the answer")
    }
}
