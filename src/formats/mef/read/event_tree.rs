//! Event trees, with their sequences and branches, and the consequences of those sequences.

use super::annotations::{self, about};
use super::leftovers::unsupported;
use super::reader::Reader;
use super::scope::Space;
use crate::formats::mef::END_STATE;
use crate::formats::mef::xml::Xml;
use crate::model::{Branch, Consequence, EventTree, Fault, Next, Sequence};
use crate::strings::did_you_mean;

/// The event tree that is being read.
struct Within<'a> {
    name: &'a str,
    /// The name and the label of each.
    functional_events: &'a [(String, String)],
}

impl Within<'_> {
    /// The model's name for one of its branches, which are its own.
    fn branch_name(&self, node: Xml) -> Result<String, Fault> {
        Ok(format!("{}.{}", self.name, node.require("name")?))
    }
}

impl Reader<'_> {
    pub fn event_tree(&mut self, node: Xml) -> Result<(), Fault> {
        let mut functional_events = Vec::new();
        for event in node.take_all("define-functional-event") {
            let label = about(event).label.unwrap_or_default();
            functional_events.push((event.require("name")?.to_owned(), label));
        }
        let within = Within {
            name: &self.scope.name_of(node)?,
            functional_events: &functional_events,
        };

        for part in node.take_body() {
            match part.tag() {
                "define-sequence" => self.sequence(part)?,
                "define-branch" => self.named_branch(part, &within)?,
                "define-initiating-event-group" => self.initiator_group(part)?,
                "define-functional-event" | "initial-state" => {}
                _ => return Err(unsupported(part)),
            }
        }

        let tree = EventTree {
            start: self.branch(node.take_one("initial-state")?, &within)?,
            functional_events,
        };
        self.define(|model| &mut model.event_trees, node, tree)?;
        Ok(())
    }

    fn sequence(&mut self, node: Xml) -> Result<(), Fault> {
        let sequence = Sequence {
            end_state: annotations::take(node, END_STATE)?.map(String::from),
            instructions: self.instructions(node.take_body())?,
        };
        self.define(|model| &mut model.sequences, node, sequence)?;
        Ok(())
    }

    fn named_branch(&mut self, node: Xml, within: &Within) -> Result<(), Fault> {
        let name = within.branch_name(node)?;
        let branch = self.branch(node, within)?;
        self.builder.define(
            |model| &mut model.branches,
            &name,
            node.place(),
            about(node),
            branch,
        );
        Ok(())
    }

    /// The body of an element: some instructions, and then where the path goes.
    fn branch(&mut self, node: Xml, within: &Within) -> Result<Branch, Fault> {
        let mut body: Vec<Xml> = node.take_body().collect();
        let end = body.pop().unwrap_or(node);

        let next = match end.tag() {
            "fork" => self.fork(end, within)?,
            "sequence" => {
                let name = self.referent(Space::Sequence, end)?;
                Next::Sequence(self.builder.model.sequences.mention(&name, end.place()))
            }
            "branch" => {
                let name = within.branch_name(end)?;
                Next::Branch(self.builder.model.branches.mention(&name, end.place()))
            }
            _ => return Err(end.fault("a branch must end in <fork>, <sequence> or <branch>")),
        };
        let instructions = self.instructions(body)?;
        Ok(Branch { instructions, next })
    }

    fn fork(&mut self, node: Xml, within: &Within) -> Result<Next, Fault> {
        let event = node.require("functional-event")?;
        let declared = || within.functional_events.iter().map(|(name, _)| &name[..]);
        if !declared().any(|name| name == event) {
            let fault = node
                .fault(format!("undefined functional event `{event}`"))
                .hint("add a <define-functional-event>")
                .maybe_hint(did_you_mean(event, declared()));
            self.builder.error(fault);
        }

        let mut paths = Vec::new();
        for path in node.take_body() {
            if path.tag() != "path" {
                return Err(unsupported(path));
            }
            let state = path.require("state")?.to_owned();
            paths.push((state, self.branch(path, within)?));
        }
        let event = event.into();
        Ok(Next::Fork { event, paths })
    }

    pub fn consequence(&mut self, node: Xml) -> Result<(), Fault> {
        let consequence = Consequence::Sequence {
            initiator: self.referent(Space::Initiator, node.take_one("initiating-event")?)?,
            sequence: self.referent(Space::Sequence, node.take_one("sequence")?)?,
        };
        self.define(|model| &mut model.consequences, node, consequence)?;
        Ok(())
    }

    pub fn consequence_group(&mut self, node: Xml) -> Result<(), Fault> {
        let mut members = Vec::new();
        for member in node.take_body() {
            if !matches!(member.tag(), "consequence" | "consequence-group") {
                return Err(unsupported(member));
            }
            let name = self.referent(Space::Consequence, member)?;
            let consequences = &mut self.builder.model.consequences;
            members.push(consequences.mention(&name, member.place()));
        }

        let group = Consequence::Group(members);
        self.define(|model| &mut model.consequences, node, group)?;
        Ok(())
    }
}
