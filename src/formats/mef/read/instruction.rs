//! Instructions, and the rules and phases that are made of them.

use super::leftovers::unsupported;
use super::reader::Reader;
use super::scope::Space;
use super::values::{constant, number};
use crate::formats::mef::xml::Xml;
use crate::model::{
    Alignment, Direction, EventTree, Fault, Id, Instruction, PathValue, Phase, Rule, Settings,
};

impl Reader<'_> {
    /// The event tree that an element names.
    pub fn tree_named(&mut self, reference: &str, node: Xml) -> Id<EventTree> {
        let name = self.resolve(Space::EventTree, reference, node);
        self.builder.model.event_trees.mention(&name, node.place())
    }

    /// Some instructions, with the contents of each block in its place.
    pub fn instructions<'t>(
        &mut self,
        nodes: impl IntoIterator<Item = Xml<'t>>,
    ) -> Result<Vec<Instruction>, Fault> {
        let mut pending: Vec<Xml> = nodes.into_iter().collect();
        pending.reverse();

        let mut instructions = Vec::new();
        while let Some(node) = pending.pop() {
            if node.tag() == "block" {
                let contents: Vec<Xml> = node.take_body().collect();
                pending.extend(contents.into_iter().rev());
            } else {
                instructions.push(self.instruction(node)?);
            }
        }
        Ok(instructions)
    }

    fn instruction(&mut self, node: Xml) -> Result<Instruction, Fault> {
        Ok(match node.tag() {
            "collect-formula" => Instruction::Collect(self.formula(node.take_only_child()?)?),
            "collect-expression" => Instruction::Factor(self.path_value(node.take_only_child()?)?),
            "event-tree" => Instruction::Link(self.tree_named(node.require("name")?, node)),
            "rule" => {
                let name = self.referent(Space::Rule, node)?;
                Instruction::Rule(self.builder.model.rules.mention(&name, node.place()))
            }
            "set-house-event" => Instruction::Set {
                direction: direction(node)?,
                target: self.reference(node)?,
                setting: constant(node.take_only_child()?)?.into(),
            },
            "if" => self.choice(node)?,
            _ => return Err(unsupported(node)),
        })
    }

    fn choice(&mut self, node: Xml) -> Result<Instruction, Fault> {
        let body: Vec<Xml> = node.take_body().collect();
        if !(2..=3).contains(&body.len()) {
            return Err(node.fault("<if> holds an expression and one or two instructions"));
        }
        Ok(Instruction::If {
            condition: self.path_value(body[0])?,
            then: self.instructions([body[1]])?,
            otherwise: self.instructions(body.get(2).copied())?,
        })
    }

    fn path_value(&mut self, node: Xml) -> Result<PathValue, Fault> {
        let value = self.expression(node)?;
        Ok(self.builder.path_value(value, node.place()))
    }

    pub fn rule(&mut self, node: Xml) -> Result<(), Fault> {
        let instructions = self.instructions(node.take_body())?;
        self.define(|model| &mut model.rules, node, Rule { instructions })?;
        Ok(())
    }

    pub fn alignment(&mut self, node: Xml) -> Result<(), Fault> {
        let mut phases = Vec::new();
        for phase in node.take_body() {
            if phase.tag() != "define-phase" {
                return Err(unsupported(phase));
            }
            phases.push(self.phase(phase)?);
        }
        self.define(|model| &mut model.alignments, node, Alignment { phases })?;
        Ok(())
    }

    fn phase(&mut self, node: Xml) -> Result<Phase, Fault> {
        // A phase holds throughout, so the direction of a setting makes no difference.
        let mut settings = Settings::new();
        for instruction in self.instructions(node.take_body())? {
            let Instruction::Set {
                target, setting, ..
            } = instruction
            else {
                return Err(node.fault("a phase can only set house events"));
            };
            settings.insert(target, setting);
        }

        Ok(Phase {
            name: self.scope.name_of(node)?,
            time_fraction: number(node, "time-fraction")?,
            settings,
        })
    }
}

fn direction(node: Xml) -> Result<Direction, Fault> {
    let Some(name) = node.take_attribute("direction") else {
        return Ok(Direction::Forward);
    };
    Direction::from_name(name).ok_or_else(|| node.fault("a direction is forward, backward or both"))
}
