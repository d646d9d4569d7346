//! Event trees, substitutions and alignments as MEF.

use super::tag::{Tag, constant, definition, identifier};
use super::writer::Writer;
use super::{CAUSE, CORRELATION, END_STATE, FREQUENCY, differences};
use crate::error::{Diagnostic, Result};
use crate::formats::names::Names;
use crate::formats::syntax::write_expression;
use crate::model::{
    Branch, ElementId, EventTree, Expr, Formula, Id, Instruction, Model, Next, Sequence, Setting,
    Use,
};
use hashbrown::HashSet;

/// What one tree reaches.
#[derive(Default)]
struct Reach<'m> {
    branches: Vec<Id<Branch>>,
    sequences: Vec<Id<Sequence>>,
    /// Each functional event after all those that come before it on any path, as SCRAM demands.
    events: Vec<&'m str>,
    /// No such order exists.
    is_disordered: bool,
}

/// The names of all functional events and of their states, also where only a condition has them.
pub fn fork_words(model: &Model) -> Vec<String> {
    let mut words = Vec::new();
    let trees = model.event_trees.iter().map(|(_, tree)| &tree.start);
    for start in trees.chain(model.branches.iter().map(|(_, branch)| branch)) {
        start.for_each(&mut |branch| {
            if let Next::Fork { event, paths } = &branch.next {
                words.push(event.clone());
                words.extend(paths.iter().map(|(state, _)| state.clone()));
            }
        });
    }

    for (_, tree) in model.event_trees.iter() {
        words.extend(
            tree.functional_events
                .iter()
                .map(|(event, _)| event.clone()),
        );
    }

    model.for_each_value(&mut |value| {
        value.for_each(&mut |part| {
            if let Expr::StateIs(event, state) = part {
                words.extend([event.clone(), state.clone()]);
            }
        });
    });
    words
}

impl<'m> Writer<'m> {
    pub fn event_tree_layer(&mut self) -> Result<Vec<Tag>> {
        let model = self.model;
        let mut tags = Vec::new();
        for (_, entry, initiator) in model.initiators.written() {
            let annotations = [
                initiator
                    .frequency
                    .as_ref()
                    .map(|value| Tag::annotation(FREQUENCY, &write_expression(value, model))),
                initiator
                    .cause
                    .map(|cause| Tag::annotation(CAUSE, model.elements.name(cause))),
                initiator
                    .correlation
                    .as_ref()
                    .map(|class| Tag::annotation(CORRELATION, class)),
            ];
            let tag = definition(
                "define-initiating-event",
                &self.others,
                &entry.name,
                &entry.about,
                annotations.into_iter().flatten().collect(),
            );
            tags.push(initiator.tree.into_iter().fold(tag, |tag, tree| {
                tag.with("event-tree", self.others.get(model.event_trees.name(tree)))
            }));
        }
        let mut defined = HashSet::new();
        let branch_names = Names::new(identifier, model.branches.names());
        for (_, entry, tree) in model.event_trees.written() {
            let reach = self.reach(tree);
            if reach.is_disordered {
                self.warnings.push(Diagnostic::warning(format!(
                    "SCRAM refuses the event tree `{}`, whose paths do not pass the functional \
                     events in one order",
                    entry.name
                )));
            }
            let mut tag = definition(
                "define-event-tree",
                &self.others,
                &entry.name,
                &entry.about,
                Vec::new(),
            );
            for event in reach.events {
                let label = tree
                    .functional_events
                    .iter()
                    .find(|declared| declared.0 == event)
                    .map_or("", |declared| &declared.1);
                let about = crate::model::About::labelled(label);
                tag = tag.holding([definition(
                    "define-functional-event",
                    &Names::new(identifier, []),
                    self.fork_words.get(event),
                    &about,
                    Vec::new(),
                )]);
            }
            for id in reach.sequences.into_iter().filter(|id| defined.insert(*id)) {
                let (entry, sequence) = (model.sequences.entry(id), &model.sequences[id]);
                let end_state = sequence
                    .end_state
                    .iter()
                    .map(|state| Tag::annotation(END_STATE, state))
                    .collect();
                let written = definition(
                    "define-sequence",
                    &self.others,
                    &entry.name,
                    &entry.about,
                    end_state,
                );
                tag = tag.holding([written.holding(self.instructions(&sequence.instructions)?)]);
            }
            for id in reach.branches {
                let named = Tag::named("define-branch", branch_names.get(model.branches.name(id)));
                tag =
                    tag.holding([named.holding(self.branch(&model.branches[id], &branch_names)?)]);
            }
            tags.push(tag.holding([Tag::new(
                "initial-state",
                self.branch(&tree.start, &branch_names)?,
            )]));
        }
        for (_, entry, rule) in model.rules.written() {
            let body = Tag::new("block", self.instructions(&rule.instructions)?);
            tags.push(
                definition(
                    "define-rule",
                    &self.others,
                    &entry.name,
                    &entry.about,
                    Vec::new(),
                )
                .holding([body]),
            );
        }
        for (_, entry, rule) in model.substitutions.written() {
            let mut part =
                |tag, formula: &Formula| Tag::new(tag, [self.formula(formula, &entry.name)]);
            let (hypothesis, target) = (
                part("hypothesis", &rule.hypothesis),
                part("target", &rule.target),
            );
            let source = (!rule.source.is_empty())
                .then(|| Tag::new("source", rule.source.iter().map(|id| self.reference(*id))));
            let tag = definition(
                "define-substitution",
                &self.others,
                &entry.name,
                &entry.about,
                Vec::new(),
            );
            tags.push(tag.holding([hypothesis]).holding(source).holding([target]));
        }
        for (_, entry, alignment) in model.alignments.written() {
            let mut tag = definition(
                "define-alignment",
                &self.others,
                &entry.name,
                &entry.about,
                Vec::new(),
            );
            for phase in &alignment.phases {
                let sets = phase
                    .settings
                    .iter()
                    .filter(|(target, setting)| {
                        differences::is_phase_flag(model, **target, **setting)
                    })
                    .map(|(target, setting)| self.set(*target, *setting));
                let written = definition(
                    "define-phase",
                    &self.others,
                    &phase.name,
                    &Default::default(),
                    Vec::new(),
                );
                tag = tag.holding([written
                    .with("time-fraction", phase.time_fraction)
                    .holding(sets)]);
            }
            tags.push(tag);
        }
        Ok(tags)
    }

    fn reach(&self, tree: &'m EventTree) -> Reach<'m> {
        let mut reach = Reach::default();
        let mut successions: Vec<(Option<&str>, &str)> = Vec::new();
        let mut seen = HashSet::new();
        let mut pending = vec![(None, &tree.start)];
        while let Some((before, branch)) = pending.pop() {
            match &branch.next {
                Next::Sequence(id) => reach.sequences.push(*id),
                Next::Branch(id) if seen.insert((before, *id)) => {
                    pending.push((before, &self.model.branches[*id]))
                }
                Next::Branch(_) => {}
                Next::Fork { event, paths } => {
                    successions.push((before, event));
                    pending.extend(
                        paths
                            .iter()
                            .rev()
                            .map(|(_, path)| (Some(event.as_str()), path)),
                    );
                }
            }
        }
        reach.branches = seen.into_iter().map(|seen| seen.1).collect();
        reach.branches.sort_unstable();
        reach.branches.dedup();
        while let Some(&(_, first)) = successions.first() {
            let waiting: HashSet<&str> = successions.iter().map(|pair| pair.1).collect();
            let held: HashSet<&str> = successions
                .iter()
                .filter(|pair| pair.0.is_some_and(|before| waiting.contains(before)))
                .map(|pair| pair.1)
                .collect();
            let free = successions
                .iter()
                .map(|pair| pair.1)
                .find(|event| !held.contains(event));
            reach.is_disordered |= free.is_none();
            let next = free.unwrap_or(first);
            reach.events.push(next);
            successions.retain(|pair| pair.1 != next);
        }

        // A condition can ask about an event that no fork is on.
        for (event, _) in &tree.functional_events {
            if !reach.events.contains(&event.as_str()) {
                reach.events.push(event);
            }
        }
        reach
    }

    fn branch(&mut self, branch: &Branch, branch_names: &Names) -> Result<Vec<Tag>> {
        let mut tags = self.instructions(&branch.instructions)?;
        tags.push(match &branch.next {
            Next::Sequence(id) => {
                Tag::named("sequence", self.others.get(self.model.sequences.name(*id)))
            }
            Next::Branch(id) => {
                Tag::named("branch", branch_names.get(self.model.branches.name(*id)))
            }
            Next::Fork { event, paths } => {
                let paths = paths.iter().map(|(state, path)| {
                    Ok(Tag::new("path", self.branch(path, branch_names)?)
                        .with("state", self.fork_words.get(state)))
                });
                Tag::new("fork", paths.collect::<Result<Vec<_>>>()?)
                    .with("functional-event", self.fork_words.get(event))
            }
        });
        Ok(tags)
    }

    fn set(&self, target: ElementId, setting: Setting) -> Tag {
        Tag::named("set-house-event", self.element_name(target))
            .holding([constant(setting == Setting::True)])
    }

    fn instructions(&mut self, instructions: &[Instruction]) -> Result<Vec<Tag>> {
        let model = self.model;
        let mut tags = Vec::new();
        for instruction in instructions {
            tags.push(match instruction {
                Instruction::Collect(formula) => {
                    Tag::new("collect-formula", [self.formula(formula, "path")])
                }
                Instruction::Factor(value) => {
                    Tag::new("collect-expression", [self.path_value(value, Use::Factor)?])
                }
                Instruction::Set {
                    target, setting, ..
                } => self.set(*target, *setting),
                Instruction::Rule(rule) => {
                    Tag::named("rule", self.others.get(model.rules.name(*rule)))
                }
                Instruction::Link(tree) => {
                    Tag::named("event-tree", self.others.get(model.event_trees.name(*tree)))
                }
                Instruction::If {
                    condition,
                    then,
                    otherwise,
                } => {
                    let (then, otherwise) =
                        (self.instructions(then)?, self.instructions(otherwise)?);
                    Tag::new(
                        "if",
                        [
                            self.path_value(condition, Use::Condition)?,
                            Tag::new("block", then),
                            Tag::new("block", otherwise),
                        ],
                    )
                }
            });
        }
        Ok(tags)
    }
}
