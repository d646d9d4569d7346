//! Post-processing and partition rules, from the eight parts that hold them.
//!
//! They are read after all other files, since they may be for logic that came in another format.

use super::convolution;
use super::lending;
use super::part::{Export, Part, RulesFor};
use super::record::{RuleRecord, rule_records};
use super::sequences::name_of;
use crate::formats::rules::parse_rules;
use crate::model::{Builder, Fault, Id, Model, Next, RuleName, RuleScope, RuleStage, Sequence};

/// The narrowest first, which is the order in which they are applied.
const OWNERS: [RulesFor; 5] = [
    RulesFor::FaultTree,
    RulesFor::AllFaultTrees,
    RulesFor::Sequence,
    RulesFor::EventTree,
    RulesFor::AllSequences,
];

/// Reads the rules, the convolutions that they use, and the events that they add.
pub fn read(builder: &mut Builder, export: &Export) -> Result<(), Fault> {
    let Some(first) = export
        .rule_files()
        .next()
        .filter(|_| !builder.is_incomplete)
    else {
        return Ok(());
    };
    if export.is_only_for_rules() && builder.model.elements.is_empty() {
        let fault = Fault::new(first.start, "this file holds rules, but no logic is given");
        return Err(fault.hint("give the whole export, or the files of the logic too"));
    }

    // The rules of the export come before those that a user adds to it.
    let added = std::mem::take(&mut builder.model.rule_texts);
    for stage in [RuleStage::PostProcessing, RuleStage::Partition] {
        for owner in OWNERS {
            let files = export.files(Part::Rules(stage, owner));
            for record in files.flat_map(rule_records) {
                let read = read_record(builder, export, &record, stage, owner);
                builder.note_of_rules(read);
            }
        }
    }
    builder.rule_context.is_imported = !builder.model.rule_texts.is_empty();
    builder.model.rule_texts.extend(added);

    convolution::read(builder, export)?;
    lending::define_what_rules_need(builder, export)
}

fn read_record(
    builder: &mut Builder,
    export: &Export,
    record: &RuleRecord,
    stage: RuleStage,
    owner: RulesFor,
) -> Result<(), Fault> {
    let scopes = scopes(&builder.model, export, record, owner)?;
    if scopes.is_empty() {
        let message = format!(
            "these {} rules are for `{}`, whose logic is not given, so they are left out",
            stage.name(),
            record.header[1..].join(":")
        );
        builder.warn(Fault::new(record.place, message));
    }
    for scope in scopes {
        let text = parse_rules(record.text, record.start, stage, scope)?;
        builder.model.rule_texts.push(text);
    }
    Ok(())
}

/// What the model has of the owner that a record names.
fn scopes(
    model: &Model,
    export: &Export,
    record: &RuleRecord,
    owner: RulesFor,
) -> Result<Vec<RuleScope>, Fault> {
    let named = |text: &str| RuleName {
        text: text.into(),
        place: record.place,
    };
    let expected = |header| Fault::new(record.place, format!("expected the header `{header} =`"));

    Ok(match (owner, &record.header[..]) {
        (RulesFor::AllFaultTrees, [_, ..]) => vec![RuleScope::AllFaultTrees],
        (RulesFor::AllSequences, [_, ..]) => vec![RuleScope::AllSequences],
        (RulesFor::FaultTree, [_, tree, ..]) => match model.elements.find(tree) {
            Some(id) if model.is_gate(id) => vec![RuleScope::FaultTree(named(tree))],
            _ => Vec::new(),
        },
        (RulesFor::EventTree, [_, tree, ..]) => match sequences_if_mixed(model, export, tree) {
            Some(own) => {
                let names = own.into_iter().map(|id| named(model.sequences.name(id)));
                names.map(RuleScope::Sequence).collect()
            }
            None if model.event_trees.find(tree).is_none() => Vec::new(),
            None => vec![RuleScope::EventTree(named(tree))],
        },
        (RulesFor::Sequence, [_, tree, number, ..]) => {
            let name = name_of(tree, number);
            if model.sequences.find(&name).is_some() {
                vec![RuleScope::Sequence(named(&name))]
            } else if model.event_trees.find(tree).is_some() && !export.has(Part::SequenceLogic) {
                let message = format!("the event tree `{tree}` has no sequence named `{name}`");
                let hint = "SAPHSOLVE files only number their sequences; write these rules in \
                            YAML, with that number as `sequence`";
                return Err(Fault::new(record.place, message).hint(hint));
            } else {
                Vec::new()
            }
        }
        (RulesFor::AllFaultTrees | RulesFor::AllSequences, _) => return Err(expected("project")),
        (RulesFor::FaultTree, _) => return Err(expected("project, fault tree")),
        (RulesFor::EventTree, _) => return Err(expected("project, event tree")),
        (RulesFor::Sequence, _) => return Err(expected("project, event tree, sequence")),
    })
}

/// The sequences of a tree of the export, unless the model's tree of that name has just those.
///
/// Trees that share an initiator are one tree in the model.
fn sequences_if_mixed(model: &Model, export: &Export, tree: &str) -> Option<Vec<Id<Sequence>>> {
    if !export.has(Part::SequenceLogic) {
        return None;
    }
    let start = name_of(tree, "");
    let is_own = |id: &Id<Sequence>| model.sequences.name(*id).starts_with(&start);
    let own: Vec<Id<Sequence>> = model.sequences.ids().filter(is_own).collect();

    let mut listed = Vec::new();
    let trees = &model.event_trees;
    if let Some(namesake) = trees.find(tree).and_then(|id| trees.get(id)) {
        namesake.start.for_each(&mut |branch| {
            if let Next::Sequence(id) = branch.next {
                listed.push(id);
            }
        });
    }
    (listed != own).then_some(own)
}
