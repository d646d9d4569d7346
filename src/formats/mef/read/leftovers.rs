//! The account of what no part of the reader has taken.
//!
//! Labels and annotations are known not to affect a result. Any other element, and any text, is an
//! error. An attribute is an error if it looks like one of MEF's, and else a warning, because
//! editors add their own, such as the coordinates of a gate.

use super::annotations;
use crate::formats::mef::xml::Xml;
use crate::model::{Builder, Fault};
use crate::strings::did_you_mean;
use std::collections::BTreeMap;

/// The attributes of MEF that can change a result.
const MEANINGFUL: [&str; 12] = [
    "direction",
    "event-tree",
    "functional-event",
    "level",
    "max",
    "min",
    "model",
    "role",
    "state",
    "time-fraction",
    "unit",
    "value",
];

/// Why an element cannot be read where it stands.
pub fn unsupported(node: Xml) -> Fault {
    let tag = node.tag();
    let hint = match tag {
        "set-gate" | "set-basic-event" | "set-parameter" => {
            "only <set-house-event> is; let a house event choose between the two definitions"
        }
        "define-extern-library" | "define-extern-function" | "extern-function" => {
            "no code is loaded for a model; write the function as an expression"
        }
        _ => {
            let hint = "check its spelling and its position; \
                        it cannot be skipped, as it may change the answer";
            let message = format!("<{tag}> is not supported here");
            return node.fault(message).hint(hint);
        }
    };
    node.fault(format!("<{tag}> is not supported")).hint(hint)
}

/// Reports all that is left in a file.
pub fn report(root: Xml, builder: &mut Builder) {
    let mut account = Account::default();
    account.element(root);

    for fault in account.errors.into_faults() {
        builder.error(fault);
    }
    for fault in account.warnings.into_faults() {
        builder.warn(fault);
    }
}

/// Faults by their message. A tool that writes something once writes it thousands of times.
#[derive(Default)]
pub struct Tally(BTreeMap<String, Repeated>);

struct Repeated {
    first: Fault,
    count: usize,
}

impl Tally {
    pub fn add(&mut self, fault: Fault) {
        let entry = self.0.entry(fault.message.clone());
        let unseen = Repeated {
            first: fault,
            count: 0,
        };
        entry.or_insert(unseen).count += 1;
    }

    /// The first fault of each kind, with the number of the others.
    pub fn into_faults(self) -> impl Iterator<Item = Fault> {
        self.0.into_values().map(|Repeated { mut first, count }| {
            if count > 1 {
                first.message += &format!(" (and {} more like it)", count - 1);
            }
            first
        })
    }
}

#[derive(Default)]
struct Account {
    errors: Tally,
    warnings: Tally,
}

impl Account {
    /// Goes through an element that has been taken.
    fn element(&mut self, node: Xml) {
        if node.is_abandoned() {
            return;
        }

        for name in node.attributes_left() {
            self.attribute(node, name);
        }
        if !node.text().is_empty() {
            let message = format!("<{}> cannot hold text", node.tag());
            let hint = "a value is written as <float value=\"...\"/>, and a remark as <label>";
            self.errors.add(node.fault(message).hint(hint));
        }

        self.annotations(node);
        for child in node.body() {
            if child.is_taken() {
                self.element(child);
            } else {
                self.errors.add(unsupported(child));
            }
        }
    }

    fn attribute(&mut self, node: Xml, name: &str) {
        let tag = node.tag();
        if MEANINGFUL.contains(&name) {
            let message = format!("<{tag}> cannot have the attribute `{name}`");
            let hint = "it cannot be skipped, as it may change the answer; move it or remove it";
            self.errors.add(node.fault(message).hint(hint));
        } else if let Some(hint) = did_you_mean(name, MEANINGFUL) {
            let message = format!("<{tag}> has the unknown attribute `{name}`");
            self.errors.add(node.fault(message).hint(hint));
        } else {
            let message = format!("the attribute `{name}` of <{tag}> is not MEF, and is ignored");
            let hint = "if it is only a remark, write it as an <attribute> in <attributes>";
            self.warnings.add(node.fault(message).hint(hint));
        }
    }

    fn annotations(&mut self, owner: Xml) {
        // The first annotation of a name is the one that is taken.
        let mut used = Vec::new();
        for annotation in annotations::of(owner) {
            let name = annotation.attribute("name").unwrap_or_default();
            if annotation.is_taken() {
                used.push(name);
                self.element(annotation);
            } else if annotation.tag() != "attribute" {
                self.errors.add(unsupported(annotation));
            } else if used.contains(&name) {
                let message = format!("the attribute `{name}` is given twice; the first is used");
                self.warnings.add(annotation.fault(message));
            } else if annotations::is_ours(name) {
                let tag = owner.tag();
                let message = format!("the attribute `{name}` means nothing on <{tag}>");
                self.warnings.add(annotation.fault(message));
            }
        }
    }
}
