//! The values of XML attributes.

use crate::formats::mef::xml::Xml;
use crate::formats::text;
use crate::model::{DeclaredUnit, Fault};

pub fn number(node: Xml, attribute: &str) -> Result<f64, Fault> {
    text::number(node.require(attribute)?).map_err(|message| node.fault(message))
}

pub fn count(node: Xml, attribute: &str) -> Result<usize, Fault> {
    let text = node.require(attribute)?;
    text.parse().map_err(|_| {
        node.fault(format!(
            "`{attribute}` must be a whole number that is not negative, not `{text}`"
        ))
    })
}

/// The truth in the attribute `value`.
pub fn boolean(node: Xml) -> Result<bool, Fault> {
    match node.require("value")?.to_ascii_lowercase().as_str() {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        other => Err(node.fault(format!("expected true or false, found `{other}`"))),
    }
}

/// The truth of an element that must be a Boolean constant.
pub fn constant(node: Xml) -> Result<bool, Fault> {
    match node.tag() {
        "constant" | "bool" => boolean(node),
        other => Err(node.fault(format!("expected <constant>, found <{other}>"))),
    }
}

pub fn unit(node: Xml) -> Result<Option<DeclaredUnit>, Fault> {
    let Some(name) = node.take_attribute("unit") else {
        return Ok(None);
    };
    match DeclaredUnit::from_name(name) {
        Some(unit) => Ok(Some(unit)),
        None => Err(node
            .fault(format!("unknown unit `{name}`"))
            .hint(DeclaredUnit::HINT)),
    }
}
