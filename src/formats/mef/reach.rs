//! What the paths of one event tree lead to, which MEF wants declared in that tree.

use crate::model::{Branch, EventTree, Id, Model, Next, Sequence};
use hashbrown::HashSet;

/// What one tree reaches, without following its links.
#[derive(Default)]
pub struct Reach<'m> {
    pub branches: Vec<Id<Branch>>,
    /// In the order of the paths, with repeats.
    pub sequences: Vec<Id<Sequence>>,
    /// Each functional event after all those that come before it on any path, as SCRAM demands.
    pub events: Vec<&'m str>,
    /// No such order exists.
    pub is_disordered: bool,
}

/// A fork, and the one that comes just before it on some path.
struct Succession<'m> {
    before: Option<&'m str>,
    event: &'m str,
}

impl<'m> Reach<'m> {
    pub fn of(model: &'m Model, tree: &'m EventTree) -> Self {
        let mut reach = Self::default();
        let successions = reach.follow_paths(model, tree);
        reach.order_events(successions);

        // A condition can ask about an event that no fork is on.
        for (event, _) in &tree.functional_events {
            if !reach.events.contains(&event.as_str()) {
                reach.events.push(event);
            }
        }
        reach
    }

    /// Finds the branches and the sequences, and returns the forks.
    fn follow_paths(&mut self, model: &'m Model, tree: &'m EventTree) -> Vec<Succession<'m>> {
        let mut successions = Vec::new();
        let mut seen = HashSet::new();
        let mut pending = vec![(None, &tree.start)];
        while let Some((before, branch)) = pending.pop() {
            match &branch.next {
                Next::Sequence(id) => self.sequences.push(*id),
                Next::Branch(id) if seen.insert((before, *id)) => {
                    self.branches.push(*id);
                    pending.push((before, &model.branches[*id]));
                }
                Next::Branch(_) => {}
                Next::Fork { event, paths } => {
                    successions.push(Succession { before, event });
                    for (_, path) in paths.iter().rev() {
                        pending.push((Some(event.as_str()), path));
                    }
                }
            }
        }

        self.branches.sort_unstable();
        self.branches.dedup();
        successions
    }

    /// Lists the events, each time taking the first that no unlisted one comes before.
    fn order_events(&mut self, mut successions: Vec<Succession<'m>>) {
        while let Some(first) = successions.first() {
            let unlisted: HashSet<&str> = successions.iter().map(|step| step.event).collect();
            let mut held_back = HashSet::new();
            for step in &successions {
                if step.before.is_some_and(|before| unlisted.contains(before)) {
                    held_back.insert(step.event);
                }
            }

            let free = successions
                .iter()
                .find(|step| !held_back.contains(step.event));
            self.is_disordered |= free.is_none();
            let next = free.unwrap_or(first).event;
            self.events.push(next);
            successions.retain(|step| step.event != next);
        }
    }
}
