//! The only file that names `serde_yaml`, which is archived and may have to be replaced.

use super::Node;
use crate::error::{Error, Result, Severity};
use crate::model::{Fault, Source, Sources};
use serde::de::DeserializeOwned;
use std::sync::Arc;

pub fn to_text(document: &serde_json::Value) -> Result<String> {
    serde_yaml::to_string(document)
        .map_err(|error| Error::usage(format!("cannot write YAML: {error}")))
}

/// Reads a file that is plain data, such as a verification suite.
pub fn parse_as<T: DeserializeOwned>(source: Arc<Source>) -> Result<T> {
    let mut sources = Sources::default();
    let start = sources.add(source.clone());
    let locate = |fault| Error::Input(vec![sources.locate(Severity::Error, fault)]);
    // Our own parser goes first, because it has the limits on nesting and aliases.
    crate::formats::with_room_to_nest(|| {
        Node::parse(&source.text, &|line, column| {
            start.at_character(&source, line, column)
        })
        .map(drop)
    })
    .map_err(locate)?;
    serde_yaml::from_str(&source.text).map_err(|error| {
        locate(Fault::new(
            start.at(error.location().map_or(0, |location| location.index())),
            error.to_string(),
        ))
    })
}
