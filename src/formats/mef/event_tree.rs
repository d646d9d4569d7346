//! The event-tree layer of MEF, with substitutions and alignments.

use super::read::{Reader, Space, about, constant};
use super::xml::Xml;
use super::{CAUSE, CORRELATION, END_STATE, FREQUENCY};
use crate::formats::{syntax, text};
use crate::model::{
    Alignment, Branch, Direction, EventTree, Fault, Formula, Id, Initiator, Instruction, Next,
};
use crate::model::{PathValue, Phase, Rule, Sequence, Substitution};

impl Reader<'_> {
    fn tree_named(&mut self, name: &str, node: Xml) -> Id<EventTree> {
        let name = self.resolve(Space::EventTree, name);
        self.builder.model.event_trees.mention(&name, node.place())
    }

    pub fn initiator(&mut self, node: Xml) -> Result<(), Fault> {
        let mut initiator = Initiator::default();
        if let Some(given) = node.annotation(FREQUENCY) {
            initiator.frequency = Some(syntax::parse_expression(
                given.require("value")?,
                given.place(),
                &mut self.builder.model,
            )?);
        }
        if let Some(given) = node.annotation(CAUSE) {
            initiator.cause = Some(self.builder.mention(given.require("value")?, given.place()));
        }
        if let Some(given) = node.annotation(CORRELATION) {
            initiator.correlation = Some(given.require("value")?.into());
        }

        match node.optional_child()? {
            Some(child) if initiator.frequency.is_some() => {
                return Err(child.fault("it has an attribute `frequency` already"));
            }
            Some(child) if matches!(child.tag(), "basic-event" | "gate") => {
                initiator.cause = Some(self.reference(child)?)
            }
            Some(child) => initiator.frequency = Some(self.expression(child)?),
            None => {}
        }

        initiator.tree = node
            .attribute("event-tree")
            .map(|name| self.tree_named(name, node));
        let name = self.own_name(node)?;
        self.builder.define(
            |model| &mut model.initiators,
            &name,
            node.place(),
            about(node),
            initiator,
        );
        Ok(())
    }

    fn path_value(&mut self, node: Xml) -> Result<PathValue, Fault> {
        let value = self.expression(node)?;
        Ok(self.builder.path_value(value, node.place()))
    }

    pub fn event_tree(&mut self, node: Xml) -> Result<(), Fault> {
        let tree = self.own_name(node)?;
        let declared = node
            .body()
            .filter(|part| part.tag() == "define-functional-event");
        let declared = declared.map(|part| {
            Ok((
                part.require("name")?.to_owned(),
                about(part).label.unwrap_or_default(),
            ))
        });
        let functional_events = declared.collect::<Result<Vec<_>, Fault>>()?;
        let mut start = None;
        for part in node.body() {
            match part.tag() {
                "define-functional-event" => {}
                "define-sequence" => {
                    let end_state = part
                        .annotation(END_STATE)
                        .map(|given| given.require("value"))
                        .transpose()?;
                    let sequence = Sequence {
                        instructions: self.instructions(part.body())?,
                        end_state: end_state.map(String::from),
                    };
                    let name = self.own_name(part)?;
                    self.builder.define(
                        |model| &mut model.sequences,
                        &name,
                        part.place(),
                        about(part),
                        sequence,
                    );
                }
                "define-branch" => {
                    let (name, branch) = (
                        format!("{tree}.{}", part.require("name")?),
                        self.branch(part, &tree)?,
                    );
                    self.builder.define(
                        |model| &mut model.branches,
                        &name,
                        part.place(),
                        about(part),
                        branch,
                    );
                }
                "initial-state" if start.is_none() => start = Some(self.branch(part, &tree)?),
                _ => return Err(part.unsupported()),
            }
        }
        for fork in node.descendants().filter(|part| part.tag() == "fork") {
            let event = fork.require("functional-event")?;
            if !functional_events.iter().any(|declared| declared.0 == event) {
                self.builder.error(
                    fork.fault(format!("undefined functional event `{event}`"))
                        .hint("add a <define-functional-event>"),
                );
            }
        }
        let start = start.ok_or_else(|| node.fault("it has no <initial-state>"))?;
        self.builder.define(
            |model| &mut model.event_trees,
            &tree,
            node.place(),
            about(node),
            EventTree {
                start,
                functional_events,
            },
        );
        Ok(())
    }

    fn branch(&mut self, node: Xml, tree: &str) -> Result<Branch, Fault> {
        let mut body: Vec<Xml> = node.body().collect();
        let end = body.pop().unwrap_or(node);
        let next = match end.tag() {
            "sequence" => {
                let name = self.resolve(Space::Sequence, end.require("name")?);
                Next::Sequence(self.builder.model.sequences.mention(&name, end.place()))
            }
            "branch" => Next::Branch(
                self.builder
                    .model
                    .branches
                    .mention(&format!("{tree}.{}", end.require("name")?), end.place()),
            ),
            "fork" => {
                let path = |path: Xml| match path.tag() {
                    "path" => Ok((path.require("state")?.to_owned(), self.branch(path, tree)?)),
                    _ => Err(path.unsupported()),
                };
                Next::Fork {
                    paths: end.children().map(path).collect::<Result<_, _>>()?,
                    event: end.require("functional-event")?.into(),
                }
            }
            _ => return Err(end.fault("a branch must end in <fork>, <sequence> or <branch>")),
        };
        Ok(Branch {
            instructions: self.instructions(body.into_iter())?,
            next,
        })
    }

    fn instructions<'t>(
        &mut self,
        nodes: impl Iterator<Item = Xml<'t>>,
    ) -> Result<Vec<Instruction>, Fault> {
        let mut instructions = Vec::new();
        for node in nodes {
            self.instruction(node, &mut instructions)?;
        }
        Ok(instructions)
    }

    fn instruction(&mut self, node: Xml, instructions: &mut Vec<Instruction>) -> Result<(), Fault> {
        instructions.push(match node.tag() {
            "block" => {
                return node
                    .children()
                    .try_for_each(|child| self.instruction(child, instructions));
            }
            "collect-formula" => Instruction::Collect(self.formula(node.only_child()?)?),
            "collect-expression" => Instruction::Factor(self.path_value(node.only_child()?)?),
            "event-tree" => Instruction::Link(self.tree_named(node.require("name")?, node)),
            "rule" => {
                let name = self.resolve(Space::Other, node.require("name")?);
                Instruction::Rule(self.builder.model.rules.mention(&name, node.place()))
            }
            "set-house-event" => {
                let direction = node
                    .attribute("direction")
                    .map_or(Some(Direction::Forward), Direction::from_name);
                let direction = direction
                    .ok_or_else(|| node.fault("a direction is forward, backward or both"))?;
                Instruction::Set {
                    target: self.reference(node)?,
                    setting: constant(node.only_child()?)?.into(),
                    direction,
                }
            }
            "if" => match node.children().collect::<Vec<_>>()[..] {
                [condition, then, ref otherwise @ ..] if otherwise.len() < 2 => Instruction::If {
                    condition: self.path_value(condition)?,
                    then: self.instructions([then].into_iter())?,
                    otherwise: self.instructions(otherwise.iter().copied())?,
                },
                _ => return Err(node.fault("<if> holds an expression and one or two instructions")),
            },
            _ => return Err(node.unsupported()),
        });
        Ok(())
    }

    pub fn rule(&mut self, node: Xml) -> Result<(), Fault> {
        let name = self.own_name(node)?;
        let rule = Rule {
            instructions: self.instructions(node.body())?,
        };
        self.builder.define(
            |model| &mut model.rules,
            &name,
            node.place(),
            about(node),
            rule,
        );
        Ok(())
    }

    pub fn alignment(&mut self, node: Xml) -> Result<(), Fault> {
        let mut phases = Vec::new();
        for phase in node.body() {
            let time_fraction = text::number(phase.require("time-fraction")?)
                .map_err(|message| phase.fault(message))?;
            let settings = self
                .instructions(phase.body())?
                .into_iter()
                .map(|instruction| match instruction {
                    Instruction::Set {
                        target, setting, ..
                    } => Ok((target, setting)),
                    _ => Err(phase.fault("a phase can only set house events")),
                });
            phases.push(Phase {
                settings: settings.collect::<Result<_, _>>()?,
                name: self.own_name(phase)?,
                time_fraction,
            });
        }
        let name = self.own_name(node)?;
        self.builder.define(
            |model| &mut model.alignments,
            &name,
            node.place(),
            about(node),
            Alignment { phases },
        );
        Ok(())
    }

    pub fn substitution(&mut self, node: Xml) -> Result<(), Fault> {
        let (mut hypothesis, mut source, mut target) = (None, Vec::new(), None);
        for part in node.body() {
            match part.tag() {
                "hypothesis" if hypothesis.is_none() => {
                    hypothesis = Some(self.formula(part.only_child()?)?)
                }
                "target" if target.is_none() => target = Some(self.formula(part.only_child()?)?),
                "source" => source.extend(
                    part.children()
                        .map(|event| self.reference(event))
                        .collect::<Result<Vec<_>, _>>()?,
                ),
                _ => return Err(part.unsupported()),
            }
        }
        let (Some(hypothesis), Some(target @ (Formula::Element(_) | Formula::Constant(_)))) =
            (hypothesis, target)
        else {
            return Err(node
                .fault("it needs a <hypothesis>, and a <target> that is an event or a constant"));
        };
        let name = match node.attribute("name") {
            Some(_) => self.own_name(node)?,
            None => self.builder.model.substitutions.fresh_name("substitution"),
        };
        self.builder.define(
            |model| &mut model.substitutions,
            &name,
            node.place(),
            about(node),
            Substitution {
                hypothesis,
                source,
                target,
            },
        );
        Ok(())
    }
}
