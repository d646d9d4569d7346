//! From the text of a file to its [`Tree`], with the files that it includes in their places.

use super::tree::Tree;
use super::{entities, nesting};
use crate::formats::DEEPEST;
use crate::formats::file::File;
use crate::formats::includes::{Includes, included_path};
use crate::model::{Fault, Place};
use roxmltree::{Attribute, Document, Error, Node, ParsingOptions};

const MOST_NODES: u32 = 40_000_000;
/// The tags of a whole model. The second is that of early drafts of the standard.
const ROOTS: [&str; 2] = ["opsa-mef", "open-psa"];
/// The namespace of the attributes that say where a schema is.
const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";
/// The attributes of an include that are used, or that say nothing about a local XML file.
const INCLUDE_ATTRIBUTES: [&str; 7] = [
    "href",
    "file",
    "parse",
    "xpointer",
    "encoding",
    "accept",
    "accept-language",
];
const INCLUDE_HINT: &str = "take the file in with <include file=\"...\"/>, or give it on the \
                            command line; it must have one root, such as <opsa-mef>";

impl Tree {
    /// Parses a file of MEF.
    pub fn parse(includes: &mut impl Includes, file: &File) -> Result<Self, Fault> {
        let parsed = Parsed::new(file)?;
        let root = parsed.document.root_element();
        if !is_model(root) {
            let message = "this is XML, but not Open-PSA MEF";
            return Err(Fault::new(file.start, message).hint("the root element must be <opsa-mef>"));
        }

        let mut tree = Self::default();
        parsed.copy(root, 0, &mut tree, includes)?;
        Ok(tree)
    }
}

/// One file, as the parser gives it.
struct Parsed<'f> {
    file: &'f File,
    document: Document<'f>,
    /// The place that the parser's offsets count from.
    start: Place,
}

impl<'f> Parsed<'f> {
    fn new(file: &'f File) -> Result<Self, Fault> {
        nesting::check(file)?;
        entities::check_size(file)?;

        // XML allows nothing before the declaration, but people leave blank lines there.
        let text = file.source.text.trim_start();
        let options = ParsingOptions {
            allow_dtd: true,
            nodes_limit: MOST_NODES,
            ..Default::default()
        };
        let document =
            Document::parse_with_options(text, options).map_err(|error| explain(file, &error))?;

        entities::check_defaults(file, &text[..document.root_element().range().start])?;
        Ok(Self {
            file,
            document,
            start: file.place_of(text),
        })
    }

    fn place(&self, node: Node) -> Place {
        self.start.plus(node.range().start)
    }

    /// Adds an element to the tree, with all that is in it.
    fn copy(
        &self,
        node: Node,
        depth: usize,
        tree: &mut Tree,
        includes: &mut impl Includes,
    ) -> Result<(), Fault> {
        let tag = node.tag_name().name();
        if depth > DEEPEST {
            return Err(nesting::too_deep(self.place(node)));
        }
        if tag.eq_ignore_ascii_case("include") {
            return self.include(node, depth, tree, includes);
        }

        let element = tree.open(tag, &own_text(node), self.place(node));
        for attribute in node.attributes().filter(has_meaning) {
            let name = attribute.name();
            match attribute
                .namespace()
                .and_then(|uri| node.lookup_prefix(uri))
            {
                Some(prefix) => {
                    tree.add_attribute(&element, &format!("{prefix}:{name}"), attribute.value());
                }
                None => tree.add_attribute(&element, name, attribute.value()),
            }
        }

        for child in node.children().filter(Node::is_element) {
            self.copy(child, depth + 1, tree, includes)?;
        }
        tree.close(element);
        Ok(())
    }

    /// Adds what an include stands for.
    fn include(
        &self,
        node: Node,
        depth: usize,
        tree: &mut Tree,
        includes: &mut impl Includes,
    ) -> Result<(), Fault> {
        let place = self.place(node);
        check_include(node, place)?;
        let Some(name) = node.attribute("href").or(node.attribute("file")) else {
            return Err(Fault::new(place, "an include needs `href` or `file`"));
        };
        let path = included_path(self.file, &name.replace("%20", " "), place)?;
        let steps = match node.attribute("xpointer") {
            Some(pointer) => Some(steps_of(pointer, place)?),
            None => None,
        };

        includes.enter(&path, place, |includes, file| {
            let included = Parsed::new(&file)?;
            let chosen = match &steps {
                Some(steps) => included.select(steps)?,
                None => included.contents()?,
            };
            for node in chosen {
                included.copy(node, depth, tree, includes)?;
            }
            Ok(())
        })
    }

    /// What the whole file stands for: the children of a model's root, or any other root itself.
    fn contents(&self) -> Result<Vec<Node<'_, 'f>>, Fault> {
        let root = self.document.root_element();
        if !is_model(root) {
            return Ok(vec![root]);
        }

        // The root does not get into the tree, so nothing else would account for what it says.
        let mut attributes = root.attributes().filter(has_meaning);
        if attributes.any(|attribute| attribute.name() != "name") || !own_text(root).is_empty() {
            let message = "the root of an included file can have a `name`, but no other \
                           attribute and no text";
            return Err(Fault::new(self.place(root), message));
        }
        Ok(root.children().filter(Node::is_element).collect())
    }

    /// The elements at the end of a path of tags.
    fn select(&self, steps: &[&str]) -> Result<Vec<Node<'_, 'f>>, Fault> {
        let mut chosen = vec![self.document.root()];
        for step in steps {
            let is_on_path = |child: &Node| {
                child.is_element() && (*step == "*" || child.tag_name().name() == *step)
            };
            let children = chosen.iter().flat_map(Node::children);
            chosen = children.filter(is_on_path).collect();
        }

        if chosen.is_empty() {
            let message = "the xpointer of the include selects nothing in this file";
            return Err(Fault::new(self.file.start, message));
        }
        Ok(chosen)
    }
}

fn is_model(node: Node) -> bool {
    let tag = node.tag_name().name();
    ROOTS.iter().any(|root| root.eq_ignore_ascii_case(tag))
}

/// Whether an attribute says more than where the schema is, or how text is to be shown.
fn has_meaning(attribute: &Attribute) -> bool {
    match attribute.namespace() {
        Some(SCHEMA_INSTANCE) => false,
        Some(roxmltree::NS_XML_URI) => attribute.name() == "base",
        _ => true,
    }
}

/// The text that stands directly in an element, without the blanks between its children.
fn own_text(node: Node) -> String {
    node.children()
        .filter(Node::is_text)
        .filter_map(|child| child.text())
        .filter(|text| !text.trim_ascii().is_empty())
        .collect()
}

/// Refuses what would make an include stand for something else than we take it for.
fn check_include(node: Node, place: Place) -> Result<(), Fault> {
    let refuse = |what: &str| {
        let message = format!("an include with {what} is not supported");
        Err(Fault::new(place, message))
    };

    for attribute in node.attributes().filter(has_meaning) {
        if !INCLUDE_ATTRIBUTES.contains(&attribute.name()) {
            return refuse(&format!("the attribute `{}`", attribute.name()));
        }
    }
    if node.has_attribute("href") && node.has_attribute("file") {
        return refuse("both `href` and `file`");
    }
    if let Some(mode) = node.attribute("parse")
        && mode != "xml"
    {
        return refuse(&format!("parse=\"{mode}\""));
    }
    if node
        .ancestors()
        .any(|outer| outer.has_attribute((roxmltree::NS_XML_URI, "base")))
    {
        return refuse("an `xml:base` around it");
    }

    // A fallback is for a file that is missing, which is an error here.
    for child in node.children().filter(Node::is_element) {
        if child.tag_name().name() != "fallback" {
            return refuse(&format!("<{}> in it", child.tag_name().name()));
        }
    }
    Ok(())
}

/// The tags of an `xpointer` that is a plain path.
fn steps_of(pointer: &str, place: Place) -> Result<Vec<&str>, Fault> {
    if let Some(rest) = pointer.trim().strip_prefix("xpointer(/")
        && let Some(path) = rest.strip_suffix(')')
        && !path.contains(['[', '(', '@', '|'])
        && !path.split('/').any(str::is_empty)
    {
        return Ok(path.split('/').collect());
    }

    let message = format!("the xpointer `{pointer}` is not supported");
    Err(Fault::new(place, message).hint("use a plain path, like xpointer(/opsa-mef/*)"))
}

/// A parser's error as a fault. Some are about XML that is well-formed, but is not read.
fn explain(file: &File, error: &Error) -> Fault {
    let text = &file.source.text;
    let blank = &text[..text.len() - text.trim_start().len()];
    let line = error.pos().row as usize + blank.matches('\n').count();
    let column = error.pos().col as usize;
    let place = file.start.at_character(&file.source, line, column);

    let whole_line = text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
    let is_at_percent = whole_line.chars().nth(column.saturating_sub(1)) == Some('%');
    match error {
        Error::UnknownEntityReference(name, _) if entities::is_external(text, name) => {
            let message = format!("`{name}` is an external entity, and those are not read");
            Fault::new(place, message).hint(INCLUDE_HINT)
        }
        Error::UnknownEntityReference(name, _) => {
            let message = format!("the entity `{name}` is not declared in this file");
            let hint = "write the character itself, or declare it; an external DTD is not read";
            Fault::new(place, message).hint(hint)
        }
        Error::UnknownToken(_) if is_at_percent => {
            Fault::new(place, "a parameter entity is not supported").hint(INCLUDE_HINT)
        }
        Error::EntityReferenceLoop(_) => {
            let message = format!(
                "entities refer to each other in a cycle, more than {} deep, or more than 255 \
                 times within one",
                entities::DEEPEST
            );
            Fault::new(place, message)
        }
        Error::NodesLimitReached => {
            let message = format!("the file has more than {MOST_NODES} XML nodes");
            Fault::new(file.start, message)
        }
        Error::UnclosedRootNode | Error::UnexpectedEndOfStream => {
            let end = file.start.at(text.trim_end().len());
            Fault::new(end, format!("not well-formed XML: {error}"))
        }
        _ => Fault::new(place, format!("not well-formed XML: {error}")),
    }
}
