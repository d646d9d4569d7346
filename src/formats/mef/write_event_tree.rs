//! Event trees, substitutions and alignments as MEF.

use super::reach::Reach;
use super::tag::{Tag, constant, definition, identifier};
use super::writer::Writer;
use super::{CAUSE, CORRELATION, END_STATE, FREQUENCY, differences};
use crate::error::{Diagnostic, Result};
use crate::formats::names::Names;
use crate::formats::syntax::write_expression;
use crate::model::{
    About, Alignment, Branch, ElementId, Entry, EventTree, Expr, Id, Initiator, Instruction, Model,
    Next, Phase, Sequence, Setting, Substitution, Use,
};
use hashbrown::HashSet;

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
            tags.push(self.initiator(entry, initiator));
        }

        let mut defined = HashSet::new();
        let branch_names = Names::new(identifier, model.branches.names());
        for (_, entry, tree) in model.event_trees.written() {
            tags.push(self.event_tree(entry, tree, &branch_names, &mut defined)?);
        }

        for (_, entry, rule) in model.rules.written() {
            let body = Tag::new("block", self.instructions(&rule.instructions)?);
            tags.push(self.heading("define-rule", entry, []).holding([body]));
        }
        for (_, entry, substitution) in model.substitutions.written() {
            tags.push(self.substitution(entry, substitution));
        }
        for (_, entry, Alignment { phases }) in model.alignments.written() {
            let phases = phases.iter().map(|phase| self.phase(phase));
            tags.push(self.heading("define-alignment", entry, []).holding(phases));
        }
        Ok(tags)
    }

    /// The element of a definition, with its name, label and attributes but no body.
    fn heading<T>(
        &self,
        tag: &'static str,
        entry: &Entry<T>,
        annotations: impl IntoIterator<Item = Tag>,
    ) -> Tag {
        let annotations = annotations.into_iter().collect();
        definition(tag, &self.others, &entry.name, &entry.about, annotations)
    }

    fn initiator(&self, entry: &Entry<Initiator>, initiator: &Initiator) -> Tag {
        let model = self.model;
        let mut annotations = Vec::new();
        if let Some(frequency) = &initiator.frequency {
            let text = write_expression(frequency, model);
            annotations.push(Tag::annotation(FREQUENCY, &text));
        }
        if let Some(cause) = initiator.cause {
            annotations.push(Tag::annotation(CAUSE, model.elements.name(cause)));
        }
        if let Some(class) = &initiator.correlation {
            annotations.push(Tag::annotation(CORRELATION, class));
        }

        let tag = self.heading("define-initiating-event", entry, annotations);
        match initiator.tree {
            Some(tree) => tag.with("event-tree", self.others.get(model.event_trees.name(tree))),
            None => tag,
        }
    }

    /// A tree, with those of its sequences that no earlier tree has `defined`.
    fn event_tree(
        &mut self,
        entry: &Entry<EventTree>,
        tree: &'m EventTree,
        branch_names: &Names,
        defined: &mut HashSet<Id<Sequence>>,
    ) -> Result<Tag> {
        let model = self.model;
        let reach = Reach::of(model, tree);
        if reach.is_disordered {
            self.warnings.push(Diagnostic::warning(format!(
                "SCRAM refuses the event tree `{}`, whose paths do not pass the functional \
                 events in one order",
                entry.name
            )));
        }

        let mut parts = Vec::new();
        for event in reach.events {
            parts.push(self.functional_event(tree, event));
        }
        for id in reach.sequences {
            if defined.insert(id) {
                parts.push(self.sequence(id)?);
            }
        }
        for id in reach.branches {
            let name = branch_names.get(model.branches.name(id));
            let body = self.branch(&model.branches[id], branch_names)?;
            parts.push(Tag::named("define-branch", name).holding(body));
        }

        let start = self.branch(&tree.start, branch_names)?;
        parts.push(Tag::new("initial-state", start));
        Ok(self.heading("define-event-tree", entry, []).holding(parts))
    }

    fn functional_event(&self, tree: &EventTree, event: &str) -> Tag {
        let mut declared = tree.functional_events.iter();
        let about = match declared.find(|(name, _)| name == event) {
            Some((_, label)) => About::labelled(label),
            None => About::default(),
        };

        // Its true name is not kept, so it is given as one that needs no stand-in.
        definition(
            "define-functional-event",
            &Names::new(identifier, []),
            self.fork_words.get(event),
            &about,
            Vec::new(),
        )
    }

    fn sequence(&mut self, id: Id<Sequence>) -> Result<Tag> {
        let sequences = &self.model.sequences;
        let end_state = sequences[id].end_state.as_deref();
        let annotation = end_state.map(|state| Tag::annotation(END_STATE, state));

        let tag = self.heading("define-sequence", sequences.entry(id), annotation);
        Ok(tag.holding(self.instructions(&sequences[id].instructions)?))
    }

    fn substitution(&mut self, entry: &Entry<Substitution>, substitution: &Substitution) -> Tag {
        let hypothesis = self.formula(&substitution.hypothesis, &entry.name);
        let target = self.formula(&substitution.target, &entry.name);

        let mut parts = vec![Tag::new("hypothesis", [hypothesis])];
        if !substitution.source.is_empty() {
            let events = substitution.source.iter().map(|id| self.reference(*id));
            parts.push(Tag::new("source", events));
        }
        parts.push(Tag::new("target", [target]));
        self.heading("define-substitution", entry, [])
            .holding(parts)
    }

    fn phase(&self, phase: &Phase) -> Tag {
        let mut settings = Vec::new();
        for (&target, &setting) in &phase.settings {
            if differences::is_phase_flag(self.model, target, setting) {
                settings.push(self.set(target, setting));
            }
        }

        let about = About::default();
        definition("define-phase", &self.others, &phase.name, &about, vec![])
            .with("time-fraction", phase.time_fraction)
            .holding(settings)
    }

    fn branch(&mut self, branch: &Branch, branch_names: &Names) -> Result<Vec<Tag>> {
        let model = self.model;
        let mut tags = self.instructions(&branch.instructions)?;
        let end = match &branch.next {
            Next::Sequence(id) => {
                Tag::named("sequence", self.others.get(model.sequences.name(*id)))
            }
            Next::Branch(id) => Tag::named("branch", branch_names.get(model.branches.name(*id))),
            Next::Fork { event, paths } => {
                let mut written = Vec::new();
                for (state, path) in paths {
                    let body = self.branch(path, branch_names)?;
                    written.push(Tag::new("path", body).with("state", self.fork_words.get(state)));
                }
                Tag::new("fork", written).with("functional-event", self.fork_words.get(event))
            }
        };
        tags.push(end);
        Ok(tags)
    }

    fn set(&self, target: ElementId, setting: Setting) -> Tag {
        Tag::named("set-house-event", self.element_name(target))
            .holding([constant(setting == Setting::True)])
    }

    fn instructions(&mut self, instructions: &[Instruction]) -> Result<Vec<Tag>> {
        let each = instructions.iter();
        each.map(|instruction| self.instruction(instruction))
            .collect()
    }

    fn instruction(&mut self, instruction: &Instruction) -> Result<Tag> {
        let model = self.model;
        Ok(match instruction {
            Instruction::Collect(formula) => {
                Tag::new("collect-formula", [self.formula(formula, "path")])
            }
            Instruction::Factor(value) => {
                Tag::new("collect-expression", [self.path_value(value, Use::Factor)?])
            }
            Instruction::Set {
                target, setting, ..
            } => self.set(*target, *setting),
            Instruction::Rule(rule) => Tag::named("rule", self.others.get(model.rules.name(*rule))),
            Instruction::Link(tree) => {
                Tag::named("event-tree", self.others.get(model.event_trees.name(*tree)))
            }
            Instruction::If {
                condition,
                then,
                otherwise,
            } => {
                let then = Tag::new("block", self.instructions(then)?);
                let otherwise = Tag::new("block", self.instructions(otherwise)?);
                let condition = self.path_value(condition, Use::Condition)?;
                Tag::new("if", [condition, then, otherwise])
            }
        })
    }
}
