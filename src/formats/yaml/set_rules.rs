//! Post-processing and partition rules, and the convolutions that they can use.

use super::node::{Fields, Node};
use super::read::Reader;
use super::verbatim::verbatim;
use crate::formats::rules::{comments, parse_rules, write_rules};
use crate::formats::text::offset_in;
use crate::model::{Convolution, Fault, Model, Place, RuleName, RuleScope, RuleStage, RuleText};
use serde_json::{Value, json};

/// All but the first give a scope.
const TEXT_KEYS: [&str; 5] = ["rules", "fault-tree", "event-tree", "sequence", "for"];
const CONVOLUTION_KEYS: [&str; 4] = ["factor", "run-failures", "count", "recovery"];

impl Reader<'_> {
    /// The initiators of all files must have been read, since they decide the default scope.
    pub(super) fn set_rules(&mut self, sections: &Fields) {
        for stage in [RuleStage::PostProcessing, RuleStage::Partition] {
            for node in sections.items(stage.name()) {
                let text = rule_text(node, stage, &self.builder.model);
                let text = self.builder.note(text);
                self.builder.model.rule_texts.extend(text);
            }
        }

        for node in sections.items("convolutions") {
            let convolution = self.builder.note(convolution(node));
            self.builder.model.convolutions.extend(convolution);
        }
    }
}

fn name(node: &Node) -> Result<RuleName, Fault> {
    Ok(RuleName {
        text: node.text()?.into(),
        place: node.place,
    })
}

fn rule_text(node: &Node, stage: RuleStage, model: &Model) -> Result<RuleText, Fault> {
    let fields = node.short_or_long(&TEXT_KEYS)?;
    let scope = scope(&fields, model)?;
    let (text, start) = as_written(fields.require("rules")?, model)?;
    parse_rules(text, start, stage, scope)
}

/// A text and its start: if possible as it stands in its file, where each place in it is exact.
fn as_written<'t>(node: &'t Node, model: &'t Model) -> Result<(&'t str, Place), Fault> {
    let value = node.text()?;
    let Some((written, start)) = model.sources.text_from(node.place) else {
        return Ok((value, node.place));
    };
    if let Some(text) = verbatim(written, value) {
        return Ok((text, start.plus(offset_in(written, text))));
    }

    // Where YAML has joined lines, a comment would hide the rules that follow it.
    let mut rest = written;
    for comment in comments(value) {
        let Some((_, later)) = rest.split_once(comment) else {
            let place = node.place.plus(offset_in(value, comment));
            let message = "YAML joins the next lines to this comment, so they would be lost";
            return Err(Fault::new(place, message).hint("write the rules as a `|` block"));
        };
        rest = later;
    }
    Ok((value, node.place))
}

fn scope(fields: &Fields, model: &Model) -> Result<RuleScope, Fault> {
    let mut given = fields.found.iter().filter(|(key, _)| *key != "rules");
    let Some((key, node)) = given.next() else {
        return Ok(model.default_rule_scope());
    };
    if let Some((other, node)) = given.next() {
        let fault = node.fault(format!("rules cannot have both `{key}` and `{other}`"));
        return Err(fault.hint("write an entry for each; a YAML alias can repeat the text"));
    }

    Ok(match *key {
        "fault-tree" => RuleScope::FaultTree(name(node)?),
        "event-tree" => RuleScope::EventTree(name(node)?),
        "sequence" => RuleScope::Sequence(name(node)?),
        _ => node
            .choice(&[
                ("fault-trees", &RuleScope::AllFaultTrees),
                ("sequences", &RuleScope::AllSequences),
            ])?
            .clone(),
    })
}

fn convolution(node: &Node) -> Result<Convolution, Fault> {
    let fields = node.fields(&CONVOLUTION_KEYS)?;
    let run_failures = fields.require("run-failures")?.items();
    let count = fields.require("count")?;
    let not_whole = |_| count.fault("the count must be a whole number");

    Ok(Convolution {
        factor: name(fields.require("factor")?)?,
        run_failures: run_failures.iter().map(name).collect::<Result<_, _>>()?,
        count: count.text()?.parse().map_err(not_whole)?,
        recovery: name(fields.require("recovery")?)?,
    })
}

/// The sections that hold the rules of a model.
pub(super) fn rule_sections(model: &Model) -> [(&'static str, Value); 3] {
    let section = |stage: RuleStage| {
        let texts = model.rule_texts.iter().filter(|text| text.stage == stage);
        (stage.name(), texts.map(written_text).collect())
    };
    let convolutions = model.convolutions.iter().map(written_convolution);
    [
        section(RuleStage::PostProcessing),
        section(RuleStage::Partition),
        ("convolutions", convolutions.collect()),
    ]
}

fn written_text(text: &RuleText) -> Value {
    let (key, value) = match &text.scope {
        RuleScope::FaultTree(name) => ("fault-tree", name.text.as_str()),
        RuleScope::EventTree(name) => ("event-tree", name.text.as_str()),
        RuleScope::Sequence(name) => ("sequence", name.text.as_str()),
        RuleScope::AllFaultTrees => ("for", "fault-trees"),
        RuleScope::AllSequences => ("for", "sequences"),
    };
    json!({key: value, "rules": write_rules(text)})
}

fn written_convolution(convolution: &Convolution) -> Value {
    let run_failures = convolution.run_failures.iter();
    let run_failures: Vec<&str> = run_failures.map(|name| name.text.as_str()).collect();
    json!({
        "factor": convolution.factor.text,
        "run-failures": run_failures,
        "count": convolution.count,
        "recovery": convolution.recovery.text,
    })
}
