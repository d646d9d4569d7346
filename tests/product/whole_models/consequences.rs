//! The consequences of a model, which follow from its event trees.
//!
//! The first sequence of each initiator that is a true end is a consequence, and they make a group.

use super::model::{Branch, EventTrees, Initiator, Instruction, Name, Next, Sequence, Shape};

pub const CONSEQUENCE_GROUP: Name = "any-first";

pub struct Consequence {
    pub name: String,
    pub sequence: Name,
}

pub fn consequence_of(trees: &EventTrees, initiator: &Initiator) -> Option<Consequence> {
    let sequence = match &trees.trees[initiator.tree].shape {
        Shape::List(list) => list.iter().find(|listed| is_end(&listed.sequence))?.name,
        Shape::Forks(start) => first_end(trees, start)?,
    };
    let name = format!("first-of-{}", initiator.name);
    Some(Consequence { name, sequence })
}

fn first_end(trees: &EventTrees, branch: &Branch) -> Option<Name> {
    match &branch.next {
        Next::Sequence(name) => is_end(&trees.sequences[name]).then_some(*name),
        Next::NamedBranch => first_end(trees, &trees.branch),
        Next::Fork { paths, .. } => paths.values().find_map(|path| first_end(trees, path)),
    }
}

fn is_end(sequence: &Sequence) -> bool {
    sequence.transfer.is_none() && !sequence.instructions.iter().any(may_transfer)
}

fn may_transfer(instruction: &Instruction) -> bool {
    match instruction {
        Instruction::Transfer(_) => true,
        Instruction::If {
            then, otherwise, ..
        } => then.iter().chain(otherwise).any(may_transfer),
        _ => false,
    }
}
