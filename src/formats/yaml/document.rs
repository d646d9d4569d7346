//! What must be known of a file before its definitions are read: its version and its includes.

use super::VERSION;
use super::node::Node;
use crate::formats::file::File;
use crate::formats::includes::{Includes, included_path};
use crate::model::Fault;

fn section<'n>(document: &'n Node, name: &str) -> Option<&'n Node> {
    let pairs = document.pairs().ok()?;
    let (_, value) = pairs.iter().find(|(key, _)| key.is_word(name))?;
    Some(value)
}

/// Parses a file and checks its version.
pub fn parse(file: &File) -> Result<Node, Fault> {
    let locate = |line, column| file.start.at_character(&file.source, line, column);
    let document = Node::parse(&file.source.text, &locate)?;
    document.pairs()?;

    let Some(version) = section(&document, "version") else {
        let fault = document.fault("the key `version` is missing");
        return Err(fault.hint(format!("start the file with `version: {VERSION}`")));
    };
    if version.number()? != f64::from(VERSION) {
        let message = format!("format version {} is not known", version.text()?);
        let hint = format!("this release reads version {VERSION}; a newer one may read this file");
        return Err(version.fault(message).hint(hint));
    }
    Ok(document)
}

/// Has the files that a document includes read into the model.
pub fn read_includes(
    includes: &mut impl Includes,
    file: &File,
    document: &Node,
) -> Result<(), Fault> {
    let Some(names) = section(document, "include") else {
        return Ok(());
    };
    for name in names.items().iter().flat_map(Node::as_names) {
        let path = included_path(file, name.text()?, name.place)?;
        includes.read_path(&path, name.place)?;
    }
    Ok(())
}
