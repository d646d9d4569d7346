//! End states that are defined by what they hold.
//!
//! A sequence can name one end state itself. A consequence can tell the initiators of one sequence
//! apart, and groups of consequences can overlap.

use super::{Id, Model, Sequence};
use hashbrown::{HashMap, HashSet};

const USUAL_SAFE_STATES: [&str; 3] = ["ok", "safe", "success"];

/// An end state with a definition of its own.
#[derive(Debug, Clone, PartialEq)]
pub enum Consequence {
    /// One sequence after one initiator.
    Sequence { initiator: String, sequence: String },
    /// All that is in any of these, once.
    Group(Vec<Id<Consequence>>),
}

#[derive(PartialEq, Eq, Hash)]
struct Ending<'m> {
    initiator: &'m str,
    sequence: &'m str,
}

/// The end states of each sequence after each initiator.
pub struct EndStates<'m> {
    model: &'m Model,
    /// The single consequences come before the groups.
    consequences: HashMap<Ending<'m>, Vec<&'m str>>,
}

impl<'m> EndStates<'m> {
    pub fn new(model: &'m Model) -> Self {
        let mut ids: Vec<_> = model.consequences.ids().collect();
        ids.sort_by_key(|id| matches!(model.consequences[*id], Consequence::Group(_)));

        let mut consequences: HashMap<_, Vec<_>> = HashMap::new();
        for id in ids {
            let name = model.consequences.name(id);
            for ending in endings(model, id) {
                consequences.entry(ending).or_default().push(name);
            }
        }
        Self {
            model,
            consequences,
        }
    }

    /// The end states that a sequence counts towards, each once, and the narrowest first.
    pub fn of(&self, initiator: &str, sequence: &str) -> Vec<&'m str> {
        let sequences = &self.model.sequences;
        let id = sequences.find(sequence);
        let own = id.and_then(|id| sequences[id].end_state.as_deref());

        let mut names = Vec::from_iter(own);
        let ending = Ending {
            initiator,
            sequence,
        };
        // The keys can be borrowed for a shorter time than the model's.
        let consequences: &HashMap<Ending, Vec<&'m str>> = &self.consequences;
        let listed = consequences.get(&ending).into_iter().flatten();
        names.extend(listed.filter(|name| Some(**name) != own));
        names
    }
}

impl Model {
    /// Whether an end state is one in which nothing has gone wrong.
    pub fn is_safe(&self, end_state: &str) -> bool {
        let is_named = |safe: &&str| safe.eq_ignore_ascii_case(end_state);
        USUAL_SAFE_STATES.iter().any(is_named)
    }

    /// The sequences that count towards an end state, after any initiator.
    pub fn sequences_of(&self, end_state: &str) -> Vec<Id<Sequence>> {
        let sequences = self.sequences.iter();
        let own = sequences.filter(|(_, each)| each.end_state.as_deref() == Some(end_state));
        let mut found: Vec<_> = own.map(|(id, _)| id).collect();

        if let Some(id) = self.consequences.find(end_state) {
            let endings = endings(self, id).into_iter();
            found.extend(endings.filter_map(|ending| self.sequences.find(ending.sequence)));
        }
        found
    }
}

/// All that a consequence holds, through any groups.
fn endings(model: &Model, start: Id<Consequence>) -> HashSet<Ending<'_>> {
    let mut endings = HashSet::new();
    let mut seen = HashSet::new();
    let mut pending = vec![start];
    while let Some(id) = pending.pop() {
        match &model.consequences[id] {
            Consequence::Sequence {
                initiator,
                sequence,
            } => {
                endings.insert(Ending {
                    initiator,
                    sequence,
                });
            }
            Consequence::Group(members) if seen.insert(id) => pending.extend(members),
            Consequence::Group(_) => {}
        }
    }
    endings
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::parse;

    #[test]
    fn a_sequence_counts_once_towards_each_end_state() {
        let model = parse(
            "events: {a: 0.1}\n\
             initiators: {I: {event-tree: T}, J: {event-tree: T}}\n\
             event-trees: {T: {sequences: {S: {path: a, end-state: own}}}}\n\
             consequences: {all: [some, one], some: [one], own: [one], \
                            one: {initiator: I, sequence: S}}",
        );
        let end_states = EndStates::new(&model);

        let names = end_states.of("I", "S");
        assert_eq!(names[..2], ["own", "one"]);
        assert_eq!(names.len(), 4);
        assert_eq!(end_states.of("J", "S"), ["own"]);
    }
}
