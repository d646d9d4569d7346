//! Event trees, as a list of sequences or as forks.

use super::event::read_value;
use super::node::{Fields, Node};
use super::read::{Reader, about, setting};
use crate::model::{
    About, Alignment, Branch, Connective, Dimension, Direction, ElementId, EventTree, Fault,
    Formula, Initiator,
};
use crate::model::{
    Instruction, Next, PathValue, Phase, Place, Rule, Sequence, Setting, Substitution,
};

const BRANCH_KEYS: [&str; 7] = [
    "collect", "factor", "do", "fork", "paths", "sequence", "branch",
];

impl Reader<'_> {
    pub(super) fn initiator(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let fields = body.fields(&[
            "frequency",
            "cause",
            "correlation",
            "event-tree",
            "label",
            "attributes",
        ])?;
        let cause = fields
            .get("cause")
            .map(|node| self.name(node))
            .transpose()?;

        let model = &mut self.builder.model;
        let frequency = fields
            .get("frequency")
            .map(|node| read_value(node, model, Dimension::Rate))
            .transpose()?;
        let tree = fields.require("event-tree")?;
        let tree = if tree.is_null() {
            None
        } else {
            Some(model.event_trees.mention(tree.text()?, tree.place))
        };

        let initiator = Initiator {
            frequency,
            cause,
            tree,
            correlation: fields.text("correlation")?,
        };
        self.builder.define(
            |model| &mut model.initiators,
            name,
            place,
            about(&fields)?,
            initiator,
        );
        Ok(())
    }

    pub(super) fn event_tree(
        &mut self,
        name: &str,
        place: Place,
        body: &Node,
    ) -> Result<(), Fault> {
        let fields = body.fields(&[
            "sequences",
            "start",
            "flags",
            "functional-events",
            "label",
            "attributes",
        ])?;
        let mut tree = EventTree::empty_list();
        for (name, body) in fields.pairs("sequences")? {
            let list = fields.get("start").is_none().then_some(&mut tree);
            let within = |fault: Fault| fault.within("sequence", name.text().unwrap_or_default());
            self.sequence(name.text()?, name.place, body, list)
                .map_err(within)?;
        }
        if let Some(start) = fields.get("start") {
            tree.start = self.branch(start)?;
        }
        tree.start
            .instructions
            .splice(..0, self.sets(&fields, "flags", Direction::Forward)?);
        for (event, label) in fields.pairs("functional-events")? {
            let label = label.label()?;
            tree.functional_events
                .push((event.text()?.into(), label.into()));
        }
        self.builder.define(
            |model| &mut model.event_trees,
            name,
            place,
            about(&fields)?,
            tree,
        );
        Ok(())
    }

    /// Defines a sequence, and adds its path to `list` if its tree is a list.
    pub(super) fn sequence(
        &mut self,
        name: &str,
        place: Place,
        body: &Node,
        list: Option<&mut EventTree>,
    ) -> Result<(), Fault> {
        const KEYS: [&str; 7] = [
            "path",
            "end-state",
            "flags",
            "do",
            "transfer",
            "label",
            "attributes",
        ];
        let fields = if list.is_some() {
            body.short_or_long(&KEYS)?
        } else {
            body.fields(&KEYS[1..])?
        };
        let mut instructions = self.instructions(fields.items("do"))?;
        instructions.extend(self.sets(&fields, "flags", Direction::Both)?);
        instructions.extend(
            fields
                .get("transfer")
                .map(|tree| self.link(tree))
                .transpose()?,
        );
        let sequence = Sequence {
            instructions,
            end_state: fields.text("end-state")?,
        };
        let id = self.builder.define(
            |model| &mut model.sequences,
            name,
            place,
            about(&fields)?,
            sequence,
        );
        if let Some(tree) = list {
            let conditions = match fields.require("path")?.items() {
                [only] => match self.formula(only)? {
                    Formula::Apply(Connective::And, conditions) => conditions,
                    condition => vec![condition],
                },
                several => several
                    .iter()
                    .map(|node| self.formula(node))
                    .collect::<Result<_, _>>()?,
            };
            tree.list(name, id, conditions);
        }
        Ok(())
    }

    pub(super) fn named_branch(
        &mut self,
        name: &str,
        place: Place,
        body: &Node,
    ) -> Result<(), Fault> {
        let branch = self.branch(body)?;
        self.builder.define(
            |model| &mut model.branches,
            name,
            place,
            About::default(),
            branch,
        );
        Ok(())
    }

    fn branch(&mut self, node: &Node) -> Result<Branch, Fault> {
        let fields = node.fields(&BRANCH_KEYS)?;
        let mut instructions = self.instructions(fields.items("do"))?;
        for (key, node) in &fields.found {
            instructions.extend(self.gathering(key, node)?);
        }
        let model = &mut self.builder.model;
        let next = match ["fork", "paths", "sequence", "branch"].map(|key| fields.get(key)) {
            [Some(event), Some(paths), None, None] => {
                let paths = paths
                    .pairs()?
                    .iter()
                    .map(|(state, path)| Ok((state.text()?.to_owned(), self.branch(path)?)));
                Next::Fork {
                    paths: paths.collect::<Result<_, Fault>>()?,
                    event: event.text()?.into(),
                }
            }
            [None, None, Some(name), None] => {
                Next::Sequence(model.sequences.mention(name.text()?, name.place))
            }
            [None, None, None, Some(name)] => {
                Next::Branch(model.branches.mention(name.text()?, name.place))
            }
            _ => {
                return Err(node
                    .fault("a branch ends in one of `fork` with `paths`, `sequence` or `branch`"));
            }
        };
        Ok(Branch { instructions, next })
    }

    /// The instruction for the key `collect` or `factor`.
    fn gathering(&mut self, key: &str, node: &Node) -> Result<Option<Instruction>, Fault> {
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

    fn link(&mut self, tree: &Node) -> Result<Instruction, Fault> {
        Ok(Instruction::Link(
            self.builder
                .model
                .event_trees
                .mention(tree.text()?, tree.place),
        ))
    }

    fn settings(&mut self, fields: &Fields, key: &str) -> Result<Vec<(ElementId, Setting)>, Fault> {
        fields
            .pairs(key)?
            .iter()
            .map(|(name, state)| Ok((self.name(name)?, setting(state)?)))
            .collect()
    }

    fn sets(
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
        Ok(self.settings(fields, key)?.into_iter().map(set).collect())
    }

    fn instructions(&mut self, nodes: &[Node]) -> Result<Vec<Instruction>, Fault> {
        let mut instructions = Vec::new();
        for node in nodes {
            let fields = node.fields(&[
                "collect",
                "factor",
                "set",
                "direction",
                "if",
                "then",
                "else",
                "rule",
                "transfer",
            ])?;
            let mut keys: Vec<&str> = fields.found.iter().map(|field| field.0).collect();
            keys.sort_unstable();
            match keys[..] {
                [key @ ("collect" | "factor")] => {
                    instructions.extend(self.gathering(key, fields.require(key)?)?)
                }
                ["transfer"] => instructions.push(self.link(fields.require("transfer")?)?),
                ["rule"] => {
                    let name = fields.require("rule")?;
                    instructions.push(Instruction::Rule(
                        self.builder.model.rules.mention(name.text()?, name.place),
                    ));
                }
                ["set"] | ["direction", "set"] => {
                    let directions = [Direction::Forward, Direction::Backward, Direction::Both]
                        .map(|d| (d.name(), d));
                    let direction = fields
                        .get("direction")
                        .map_or(Ok(Direction::Forward), |node| node.choice(&directions))?;
                    instructions.extend(self.sets(&fields, "set", direction)?);
                }
                ["if", "then"] | ["else", "if", "then"] => instructions.push(Instruction::If {
                    condition: self.path_value(fields.require("if")?)?,
                    then: self.instructions(fields.items("then"))?,
                    otherwise: self.instructions(fields.items("else"))?,
                }),
                _ => {
                    return Err(node.fault(
                        "an instruction is one of `collect`, `factor`, `set`, `if` with `then`, \
                         `rule` and `transfer`",
                    ));
                }
            }
        }
        Ok(instructions)
    }

    pub(super) fn rule(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let fields = body.short_or_long(&["do", "label", "attributes"])?;
        let rule = Rule {
            instructions: self.instructions(fields.items("do"))?,
        };
        self.builder
            .define(|model| &mut model.rules, name, place, about(&fields)?, rule);
        Ok(())
    }

    pub(super) fn substitution(
        &mut self,
        name: &str,
        place: Place,
        body: &Node,
    ) -> Result<(), Fault> {
        let fields = body.fields(&["hypothesis", "source", "target", "label", "attributes"])?;
        let (hypothesis, target) = (
            self.formula(fields.require("hypothesis")?)?,
            self.formula(fields.require("target")?)?,
        );
        if matches!(target, Formula::Apply(..)) {
            return Err(body.fault("the target is an event, true or false"));
        }
        let substitution = Substitution {
            hypothesis,
            source: self.names(fields.items("source"))?,
            target,
        };
        self.builder.define(
            |model| &mut model.substitutions,
            name,
            place,
            about(&fields)?,
            substitution,
        );
        Ok(())
    }

    pub(super) fn alignment(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let fields = body.fields(&["phases", "label", "attributes"])?;
        let mut phases = Vec::new();
        for (name, body) in fields.require("phases")?.pairs()? {
            let phase = body.short_or_long(&["fraction", "flags"])?;
            let (time_fraction, settings) = (
                phase.require("fraction")?.number()?,
                self.settings(&phase, "flags")?,
            );
            phases.push(Phase {
                name: name.text()?.into(),
                time_fraction,
                settings: settings.into_iter().collect(),
            });
        }
        self.builder.define(
            |model| &mut model.alignments,
            name,
            place,
            about(&fields)?,
            Alignment { phases },
        );
        Ok(())
    }
}
