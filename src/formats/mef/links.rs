//! Tests of functional events that reach back across a link between event trees.
//!
//! Here a path keeps the states that it has passed when it goes on in another tree. SCRAM forgets
//! them, and the standard does not say, so the reader and the writer both warn of such a test.

use crate::model::{Branch, EventTree, Expr, Id, Instruction, Model, Next, Place, Rule, Sequence};
use hashbrown::HashSet;
use std::collections::BTreeSet;

/// A test that can see a state from an earlier tree.
pub struct TestAcross {
    pub place: Place,
    event: String,
}

impl TestAcross {
    pub fn message(&self) -> String {
        format!(
            "a test of `{}` in a linked event tree sees the state from before the link",
            self.event
        )
    }
}

/// Where a path has last passed the functional event.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Passed {
    Nowhere,
    InThisTree,
    InEarlierTree,
}

/// A definition that paths can go through.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stop {
    Tree(Id<EventTree>),
    Branch(Id<Branch>),
    Sequence(Id<Sequence>),
    Rule(Id<Rule>),
}

/// All such tests. The model may have undefined names and cycles.
pub fn tests_across(model: &Model) -> Vec<TestAcross> {
    let mut tested = BTreeSet::new();
    let mut has_link = false;
    model.for_each_instruction(&mut |_, instruction| {
        has_link |= matches!(instruction, Instruction::Link(_));
        tested.extend(tested_events(instruction));
    });
    if !has_link {
        return Vec::new();
    }

    let search = |event| Search::new(model, event).run();
    tested.into_iter().flat_map(search).collect()
}

/// The functional events that the factor or the condition of an instruction asks about.
fn tested_events(instruction: &Instruction) -> Vec<String> {
    let mut events = Vec::new();
    if let Some(written) = instruction.value() {
        written.value.for_each(&mut |part| {
            if let Expr::StateIs(event, _) = part {
                events.push(event.clone());
            }
        });
    }
    events
}

/// Follows one functional event along every path, whatever the conditions say.
struct Search<'m> {
    model: &'m Model,
    event: String,
    seen: HashSet<(Stop, Passed)>,
    pending: Vec<(Stop, Passed)>,
    found: Vec<TestAcross>,
}

impl<'m> Search<'m> {
    fn new(model: &'m Model, event: String) -> Self {
        Self {
            model,
            event,
            seen: HashSet::new(),
            pending: Vec::new(),
            found: Vec::new(),
        }
    }

    fn run(mut self) -> Vec<TestAcross> {
        let model = self.model;
        for id in model.event_trees.ids() {
            self.reach(Stop::Tree(id), Passed::Nowhere);
        }
        while let Some((stop, passed)) = self.pending.pop() {
            self.visit(stop, passed);
        }
        self.found
    }

    fn reach(&mut self, stop: Stop, passed: Passed) {
        if self.seen.insert((stop, passed)) {
            self.pending.push((stop, passed));
        }
    }

    /// Goes through a definition; `None` if it is undefined.
    fn visit(&mut self, stop: Stop, passed: Passed) -> Option<()> {
        let model = self.model;
        match stop {
            Stop::Tree(id) => self.branch(&model.event_trees.get(id)?.start, passed),
            Stop::Branch(id) => self.branch(model.branches.get(id)?, passed),
            Stop::Sequence(id) => self.carry_out(&model.sequences.get(id)?.instructions, passed),
            Stop::Rule(id) => self.carry_out(&model.rules.get(id)?.instructions, passed),
        }
        Some(())
    }

    fn branch(&mut self, branch: &Branch, passed: Passed) {
        self.carry_out(&branch.instructions, passed);
        match &branch.next {
            Next::Sequence(id) => self.reach(Stop::Sequence(*id), passed),
            Next::Branch(id) => self.reach(Stop::Branch(*id), passed),
            Next::Fork { event, paths } => {
                let after = if *event == self.event {
                    Passed::InThisTree
                } else {
                    passed
                };
                for (_, path) in paths {
                    self.branch(path, after);
                }
            }
        }
    }

    fn carry_out(&mut self, instructions: &[Instruction], passed: Passed) {
        for outer in instructions {
            outer.for_each(&mut |instruction| self.step(instruction, passed));
        }
    }

    fn step(&mut self, instruction: &Instruction, passed: Passed) {
        match instruction {
            Instruction::Rule(id) => self.reach(Stop::Rule(*id), passed),
            Instruction::Link(id) if passed != Passed::Nowhere => {
                self.reach(Stop::Tree(*id), Passed::InEarlierTree);
            }
            _ => {}
        }

        if passed == Passed::InEarlierTree
            && let Some(written) = instruction.value()
            && tested_events(instruction).contains(&self.event)
        {
            self.found.push(TestAcross {
                place: written.place,
                event: self.event.clone(),
            });
        }
    }
}
