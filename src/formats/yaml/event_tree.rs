//! Initiators and event trees, as a list of sequences or as forks.

use super::node::{Fields, Node};
use super::read::{Reader, about};
use super::value::read_value;
use crate::model::{
    About, Branch, Connective, Dimension, Direction, EventTree, Fault, Formula, Id, Initiator,
    Next, Place, Sequence,
};

const INITIATOR_KEYS: [&str; 6] = [
    "frequency",
    "cause",
    "correlation",
    "event-tree",
    "label",
    "attributes",
];
const TREE_KEYS: [&str; 6] = [
    "sequences",
    "start",
    "flags",
    "functional-events",
    "label",
    "attributes",
];
/// Only a sequence in a list has the first.
const SEQUENCE_KEYS: [&str; 7] = [
    "path",
    "end-state",
    "flags",
    "do",
    "transfer",
    "label",
    "attributes",
];
const BRANCH_KEYS: [&str; 7] = [
    "collect", "factor", "do", "fork", "paths", "sequence", "branch",
];

impl Reader<'_> {
    pub(super) fn initiator(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let fields = body.fields(&INITIATOR_KEYS)?;
        let cause = match fields.get("cause") {
            Some(node) => Some(self.name(node)?),
            None => None,
        };
        let frequency = match fields.get("frequency") {
            Some(node) => Some(read_value(node, &mut self.builder.model, Dimension::Rate)?),
            None => None,
        };

        let initiator = Initiator {
            frequency,
            cause,
            tree: self.optional_tree(fields.require("event-tree")?)?,
            correlation: fields.text("correlation")?,
        };
        self.define(
            |model| &mut model.initiators,
            name,
            place,
            &fields,
            initiator,
        )
    }

    fn optional_tree(&mut self, node: &Node) -> Result<Option<Id<EventTree>>, Fault> {
        if node.is_null() || (node.is_word("null") && !self.has_tree_named_null) {
            return Ok(None);
        }
        let trees = &mut self.builder.model.event_trees;
        Ok(Some(trees.mention(node.text()?, node.place)))
    }

    pub(super) fn event_tree(
        &mut self,
        name: &str,
        place: Place,
        body: &Node,
    ) -> Result<(), Fault> {
        let fields = body.fields(&TREE_KEYS)?;
        let start = fields.get("start");

        let mut tree = EventTree::empty_list();
        for (heading, body) in fields.pairs("sequences")? {
            let name = heading.text()?;
            let read = match start {
                Some(_) => self.sequence(name, heading.place, body),
                None => self.listed_sequence(name, heading.place, body, &mut tree),
            };
            read.map_err(|fault| fault.within("sequence", name))?;
        }
        if let Some(start) = start {
            tree.start = self.branch(start)?;
        }

        let flags = self.sets(&fields, "flags", Direction::Forward)?;
        tree.start.instructions.splice(..0, flags);
        for (event, label) in fields.pairs("functional-events")? {
            let described = (event.text()?.into(), label.label()?.into());
            tree.functional_events.push(described);
        }
        self.define(|model| &mut model.event_trees, name, place, &fields, tree)
    }

    /// Defines a sequence that forks lead to.
    pub(super) fn sequence(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let fields = body.fields(&SEQUENCE_KEYS[1..])?;
        self.define_sequence(name, place, &fields).map(drop)
    }

    /// Defines a sequence, and adds its path to a tree that is a list.
    fn listed_sequence(
        &mut self,
        name: &str,
        place: Place,
        body: &Node,
        tree: &mut EventTree,
    ) -> Result<(), Fault> {
        let fields = body.short_or_long(&SEQUENCE_KEYS)?;
        let id = self.define_sequence(name, place, &fields)?;

        let path = fields.require("path")?;
        if path.is_null() {
            let message = format!("the sequence `{name}` has no path, so it always occurs");
            let hint = "give it one, or write `path: []` if that is meant";
            self.builder.warn(Fault::new(place, message).hint(hint));
        }

        let mut conditions = Vec::new();
        for node in path.items() {
            conditions.push(self.formula(node)?);
        }
        // One AND is a list of conditions too, each of which is a system.
        if let [Formula::Apply(Connective::And, operands)] = &mut conditions[..] {
            conditions = std::mem::take(operands);
        }
        tree.list(name, id, conditions);
        Ok(())
    }

    fn define_sequence(
        &mut self,
        name: &str,
        place: Place,
        fields: &Fields,
    ) -> Result<Id<Sequence>, Fault> {
        let mut instructions = self.instructions(fields.items("do"))?;
        instructions.extend(self.sets(fields, "flags", Direction::Both)?);
        if let Some(tree) = fields.get("transfer") {
            self.warn_of_idle(fields, "end-state", "transfer");
            instructions.push(self.link(tree)?);
        }

        let sequence = Sequence {
            instructions,
            end_state: fields.text("end-state")?,
        };
        let about = about(fields)?;
        let builder = &mut self.builder;
        Ok(builder.define(|model| &mut model.sequences, name, place, about, sequence))
    }

    pub(super) fn named_branch(
        &mut self,
        name: &str,
        place: Place,
        body: &Node,
    ) -> Result<(), Fault> {
        let branch = self.branch(body)?;
        let about = About::default();
        let builder = &mut self.builder;
        builder.define(|model| &mut model.branches, name, place, about, branch);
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
            [Some(event), Some(paths), None, None] => self.fork(event, paths)?,
            [None, None, Some(name), None] => {
                Next::Sequence(model.sequences.mention(name.text()?, name.place))
            }
            [None, None, None, Some(name)] => {
                Next::Branch(model.branches.mention(name.text()?, name.place))
            }
            _ => {
                let message = "a branch ends in one of `fork` with `paths`, `sequence` or `branch`";
                return Err(node.fault(message));
            }
        };
        Ok(Branch { instructions, next })
    }

    fn fork(&mut self, event: &Node, states: &Node) -> Result<Next, Fault> {
        let mut paths = Vec::new();
        for (state, path) in states.pairs()? {
            paths.push((state.text()?.to_owned(), self.branch(path)?));
        }
        let event = event.text()?.into();
        Ok(Next::Fork { event, paths })
    }
}
