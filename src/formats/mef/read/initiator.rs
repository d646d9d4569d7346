//! Initiating events, and the groups that give several of them one event tree.

use super::annotations;
use super::leftovers::unsupported;
use super::reader::{GroupMember, InitiatorGroup, Reader};
use super::scope::Space;
use crate::formats::mef::xml::Xml;
use crate::formats::mef::{CAUSE, CORRELATION, FREQUENCY};
use crate::formats::syntax::parse_expression;
use crate::model::{Builder, EventTree, Expr, Fault, Id, Initiator};
use crate::strings::did_you_mean;
use hashbrown::HashMap;

impl Reader<'_> {
    pub fn initiator(&mut self, node: Xml) -> Result<(), Fault> {
        let mut initiator = Initiator {
            tree: self.tree_of(node),
            frequency: self.annotated_frequency(node)?,
            correlation: annotations::take(node, CORRELATION)?.map(String::from),
            cause: None,
        };
        if let Some(cause) = annotations::take(node, CAUSE)? {
            initiator.cause = Some(self.builder.mention(cause, node.place()));
        }

        if let Some(child) = node.take_optional_child()? {
            if initiator.frequency.is_some() {
                return Err(child.fault(format!("it has an attribute `{FREQUENCY}` already")));
            }
            self.fill_in(&mut initiator, child)?;
        }

        let has_tree = initiator.tree.is_some();
        let id = self.define(|model| &mut model.initiators, node, initiator)?;
        if !has_tree {
            self.pending.without_tree.push(id);
        }
        Ok(())
    }

    fn tree_of(&mut self, node: Xml) -> Option<Id<EventTree>> {
        let name = node.take_attribute("event-tree")?;
        Some(self.tree_named(name, node))
    }

    /// Reads the child of an initiator, which is its cause or its frequency.
    fn fill_in(&mut self, initiator: &mut Initiator, child: Xml) -> Result<(), Fault> {
        match child.tag() {
            "basic-event" | "gate" | "event" if initiator.cause.is_some() => {
                return Err(child.fault(format!("it has an attribute `{CAUSE}` already")));
            }
            "basic-event" | "gate" | "event" => initiator.cause = Some(self.reference(child)?),
            // OpenPRA wraps the value.
            "frequency" => initiator.frequency = Some(self.expression(child.take_only_child()?)?),
            "consequence" | "consequence-group" => {
                let message = "a consequence as an initiating event is not supported";
                let hint = "link the two trees with <event-tree name=\"...\"/> in the sequence";
                return Err(child.fault(message).hint(hint));
            }
            _ => initiator.frequency = Some(self.expression(child)?),
        }
        Ok(())
    }

    /// The value of the annotation `frequency`, unless that is only a remark such as "rare".
    fn annotated_frequency(&mut self, node: Xml) -> Result<Option<Expr>, Fault> {
        let Some(annotation) = annotations::find(node, FREQUENCY) else {
            return Ok(None);
        };

        let text = annotation.attribute("value").unwrap_or_default();
        if self.is_value(text, annotation) {
            let text = annotations::take_value(annotation)?;
            return parse_expression(text, annotation.place(), &mut self.builder.model).map(Some);
        }

        if node.body().next().is_none() {
            let message = format!(
                "the attribute `{FREQUENCY}` is `{text}`, which is no value, so the initiator \
                 has no frequency"
            );
            let hint = "write a number a year, or an expression over the model's parameters";
            self.warnings.add(annotation.fault(message).hint(hint));
        }
        Ok(None)
    }

    /// Whether a text is an expression that names no parameter, or some parameter that exists.
    fn is_value(&self, text: &str, annotation: Xml) -> bool {
        // Parsing enters each name in a model, so a trial needs one of its own.
        let mut trial = Builder::new().model;
        if parse_expression(text, annotation.place(), &mut trial).is_err() {
            return false;
        }

        let parameters = &trial.parameters;
        let exists = |id| self.names.has(Space::Parameter, parameters.name(id));
        parameters.is_empty() || parameters.ids().any(exists)
    }

    pub fn initiator_group(&mut self, node: Xml) -> Result<(), Fault> {
        let mut members = Vec::new();
        for member in node.take_body() {
            let space = match member.tag() {
                "initiating-event" => Space::Initiator,
                "initiating-event-group" => Space::InitiatorGroup,
                _ => return Err(unsupported(member)),
            };
            members.push(GroupMember {
                space,
                name: self.referent(space, member)?,
                place: member.place(),
            });
        }

        let group = InitiatorGroup {
            name: self.scope.name_of(node)?,
            place: node.place(),
            tree: self.tree_of(node),
            members,
        };
        self.pending.initiator_groups.push(group);
        Ok(())
    }

    /// Gives the members of groups their event trees, and warns of initiators that have none.
    pub fn settle_initiators(&mut self) {
        let groups = std::mem::take(&mut self.pending.initiator_groups);
        if let Err(fault) = self.share_trees(&groups) {
            self.builder.error(fault);
            self.builder.is_incomplete = true;
            return;
        }

        for id in std::mem::take(&mut self.pending.without_tree) {
            let initiators = &self.builder.model.initiators;
            if initiators[id].tree.is_none() {
                let entry = initiators.entry(id);
                let message = format!(
                    "the initiator `{}` starts no event tree, so it is in no result",
                    entry.name
                );
                let fault = Fault::new(entry.place, message).hint("give it an `event-tree`");
                self.builder.warn(fault);
            }
        }
    }

    fn share_trees(&mut self, groups: &[InitiatorGroup]) -> Result<(), Fault> {
        let mut positions = HashMap::new();
        for (position, group) in groups.iter().enumerate() {
            if positions.insert(group.name.as_str(), position).is_some() {
                let message = format!("the group of initiators `{}` is defined twice", group.name);
                return Err(Fault::new(group.place, message));
            }
        }

        for (position, group) in groups.iter().enumerate() {
            for member in initiators_under(groups, &positions, position)? {
                self.give_tree(member, group)?;
            }
        }
        Ok(())
    }

    /// Gives an initiator the tree of a group that it is in.
    fn give_tree(&mut self, member: &GroupMember, group: &InitiatorGroup) -> Result<(), Fault> {
        let model = &mut self.builder.model;
        let Some(id) = model.initiators.find(&member.name) else {
            let message = format!("undefined initiator `{}`", member.name);
            let hint = did_you_mean(&member.name, model.initiators.names());
            return Err(Fault::new(member.place, message).maybe_hint(hint));
        };
        let Some(shared) = group.tree else {
            return Ok(());
        };

        let own = *model.initiators[id].tree.get_or_insert(shared);
        if own != shared {
            let message = format!(
                "the initiator `{}` starts the event tree `{}`, but its group `{}` starts `{}`",
                member.name,
                model.event_trees.name(own),
                group.name,
                model.event_trees.name(shared)
            );
            let hint = "an initiator can start only one tree";
            return Err(Fault::new(member.place, message).hint(hint));
        }
        Ok(())
    }
}

/// The initiators of the group at a position, with those of the groups in it.
fn initiators_under<'g>(
    groups: &'g [InitiatorGroup],
    positions: &HashMap<&str, usize>,
    start: usize,
) -> Result<Vec<&'g GroupMember>, Fault> {
    let mut initiators = Vec::new();
    let mut seen = hashbrown::HashSet::new();
    let mut pending: Vec<&GroupMember> = groups[start].members.iter().collect();
    while let Some(member) = pending.pop() {
        if member.space == Space::Initiator {
            initiators.push(member);
            continue;
        }

        let name = &member.name;
        let Some(&position) = positions.get(name.as_str()) else {
            let message = format!("undefined group of initiators `{name}`");
            return Err(Fault::new(member.place, message));
        };
        if position == start {
            let message = format!("the group of initiators `{name}` holds itself");
            return Err(Fault::new(member.place, message));
        }
        if seen.insert(position) {
            pending.extend(&groups[position].members);
        }
    }
    Ok(initiators)
}
