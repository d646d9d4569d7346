//! Post-processing and partition rules, and the convolutions that they can use.

use super::node::{Fields, Node};
use super::read::Reader;
use crate::formats::rules::{parse_rules, write_rules};
use crate::model::{Convolution, Fault, Model, RuleName, RuleScope, RuleStage, RuleText};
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
    let rules = fields.require("rules")?;
    parse_rules(rules.text()?, rules.place, stage, scope)
}

fn scope(fields: &Fields, model: &Model) -> Result<RuleScope, Fault> {
    let mut given = fields.found.iter().filter(|(key, _)| *key != "rules");
    let Some((key, node)) = given.next() else {
        return Ok(if model.has_sequences() {
            RuleScope::AllSequences
        } else {
            RuleScope::AllFaultTrees
        });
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
