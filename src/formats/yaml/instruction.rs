//! Instructions and flags, and the rules, substitutions and alignments that are made of such parts.

use super::node::{Fields, Node};
use super::read::{Reader, setting};
use super::value::read_value;
use crate::model::{
    Alignment, Dimension, Direction, ElementId, Fault, Formula, Instruction, PathValue, Phase,
    Place, Rule, Setting, Substitution,
};

const INSTRUCTION_KEYS: [&str; 9] = [
    "collect",
    "factor",
    "set",
    "direction",
    "if",
    "then",
    "else",
    "rule",
    "transfer",
];

fn direction(node: &Node) -> Result<Direction, Fault> {
    let directions = [Direction::Forward, Direction::Backward, Direction::Both];
    node.choice(&directions.map(|direction| (direction.name(), direction)))
}

impl Reader<'_> {
    pub(super) fn instructions(&mut self, nodes: &[Node]) -> Result<Vec<Instruction>, Fault> {
        let mut instructions = Vec::new();
        for node in nodes {
            instructions.extend(self.step(node)?);
        }
        Ok(instructions)
    }

    /// One item of a `do` list. A `set` is an instruction for each of its names.
    fn step(&mut self, node: &Node) -> Result<Vec<Instruction>, Fault> {
        let fields = node.fields(&INSTRUCTION_KEYS)?;
        let mut keys: Vec<&str> = fields.found.iter().map(|(key, _)| *key).collect();
        keys.sort_unstable();

        Ok(match keys[..] {
            [key @ ("collect" | "factor")] => {
                Vec::from_iter(self.gathering(key, fields.require(key)?)?)
            }
            ["transfer"] => vec![self.link(fields.require("transfer")?)?],
            ["rule"] => {
                let name = fields.require("rule")?;
                let rules = &mut self.builder.model.rules;
                vec![Instruction::Rule(rules.mention(name.text()?, name.place))]
            }
            ["set"] => self.sets(&fields, "set", Direction::Forward)?,
            ["direction", "set"] => {
                self.sets(&fields, "set", direction(fields.require("direction")?)?)?
            }
            ["if", "then"] | ["else", "if", "then"] => vec![Instruction::If {
                condition: self.path_value(fields.require("if")?)?,
                then: self.instructions(fields.items("then"))?,
                otherwise: self.instructions(fields.items("else"))?,
            }],
            _ => {
                return Err(node.fault(
                    "an instruction is one of `collect`, `factor`, `set`, `if` with `then`, \
                     `rule` and `transfer`",
                ));
            }
        })
    }

    /// The instruction for the key `collect` or `factor`.
    pub(super) fn gathering(
        &mut self,
        key: &str,
        node: &Node,
    ) -> Result<Option<Instruction>, Fault> {
        Ok(match key {
            "collect" => Some(Instruction::Collect(self.formula(node)?)),
            "factor" => Some(Instruction::Factor(self.path_value(node)?)),
            _ => None,
        })
    }

    fn path_value(&mut self, node: &Node) -> Result<PathValue, Fault> {
        let value = read_value(node, &mut self.builder.model, Dimension::Pure)?;
        Ok(self.builder.path_value(value, node.place))
    }

    pub(super) fn link(&mut self, tree: &Node) -> Result<Instruction, Fault> {
        let trees = &mut self.builder.model.event_trees;
        Ok(Instruction::Link(trees.mention(tree.text()?, tree.place)))
    }

    /// The names under a key, each with its state.
    fn flags(&mut self, fields: &Fields, key: &str) -> Result<Vec<(ElementId, Setting)>, Fault> {
        let mut flags = Vec::new();
        if let Some(map) = fields.get(key) {
            for (name, state) in self.by_name(map)? {
                flags.push((self.name(name)?, setting(state)?));
            }
        }
        Ok(flags)
    }

    /// The same as instructions.
    pub(super) fn sets(
        &mut self,
        fields: &Fields,
        key: &str,
        direction: Direction,
    ) -> Result<Vec<Instruction>, Fault> {
        let set = |(target, setting)| Instruction::Set {
            target,
            setting,
            direction,
        };
        Ok(self.flags(fields, key)?.into_iter().map(set).collect())
    }

    pub(super) fn rule(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let fields = body.short_or_long(&["do", "label", "attributes"])?;
        let rule = Rule {
            instructions: self.instructions(fields.items("do"))?,
        };
        self.define(|model| &mut model.rules, name, place, &fields, rule)
    }

    pub(super) fn substitution(
        &mut self,
        name: &str,
        place: Place,
        body: &Node,
    ) -> Result<(), Fault> {
        let fields = body.fields(&["hypothesis", "source", "target", "label", "attributes"])?;
        let hypothesis = self.formula(fields.require("hypothesis")?)?;
        let target = self.formula(fields.require("target")?)?;
        if matches!(target, Formula::Apply(..)) {
            return Err(body.fault("the target is an event, true or false"));
        }

        let rule = Substitution {
            hypothesis,
            source: self.names(fields.items("source"))?,
            target,
        };
        self.define(|model| &mut model.substitutions, name, place, &fields, rule)
    }

    pub(super) fn alignment(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let fields = body.fields(&["phases", "label", "attributes"])?;
        let mut phases = Vec::new();
        for (heading, body) in self.by_name(fields.require("phases")?)? {
            let phase = body.short_or_long(&["fraction", "flags"])?;
            phases.push(Phase {
                name: heading.text()?.into(),
                time_fraction: phase.require("fraction")?.number()?,
                settings: self.flags(&phase, "flags")?.into_iter().collect(),
            });
        }

        let alignment = Alignment { phases };
        self.define(
            |model| &mut model.alignments,
            name,
            place,
            &fields,
            alignment,
        )
    }
}
