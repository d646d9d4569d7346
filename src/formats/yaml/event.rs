//! The keys of an event.

use super::law::{LAW_KEYS, read_law};
use super::node::{Fields, Node};
use crate::model::{BasicEvent, Fault, Model, Process};

/// The key of the parts of an event for its legs, and of the legs of a model.
pub const BY_LEG: &str = "mission-phases";
/// The same for model types.
pub const BY_TYPE: &str = "model-types";

/// The keys of an event besides those that say how it fails.
const OTHER_KEYS: [&str; 9] = [
    "follows",
    "role",
    "undeveloped",
    "zoned",
    "process",
    "correlation",
    "template",
    "label",
    "attributes",
];

pub fn event_keys() -> Vec<&'static str> {
    [&LAW_KEYS[..], &OTHER_KEYS].concat()
}

/// An event from the entries of its map.
pub fn read_event(pairs: &Node, model: &mut Model) -> Result<BasicEvent, Fault> {
    event_from(&pairs.fields(&event_keys())?, model)
}

pub fn event_from(fields: &Fields, model: &mut Model) -> Result<BasicEvent, Fault> {
    if let Some(node) = fields.get("follows") {
        let fault = node.fault("`follows` is logic, so only an event's own definition can have it");
        return Err(fault.hint("with `dependence` alone, it has the dependent probability"));
    }

    let value = read_law(fields, model)?;
    let role = |node: &Node| node.choice(&[("initiator", false), ("enabler", true)]);
    Ok(BasicEvent {
        value,
        is_frequency: fields.get("frequency").is_some(),
        is_enabler: fields.get("role").map_or(Ok(false), role)?,
        is_undeveloped: fields.flag("undeveloped")?,
        is_zoned: fields.flag("zoned")?,
        process: process_flag(fields)?,
        correlation: fields.text("correlation")?,
    })
}

/// The process flag of a gate or an event.
pub fn process_flag(fields: &Fields) -> Result<Process, Fault> {
    let Some(node) = fields.get("process") else {
        return Ok(Process::DeleteTerm);
    };
    Process::from_letter(node.text()?)
        .ok_or_else(|| node.fault("the process flags are I, W, X and Y"))
}
