//! Initiators, and event trees as lists of sequences.

use super::{NOWHERE, Value, owned_name};
use crate::formats::parse_formula;
use crate::model::{
    self, About, Builder, Connective, Dimension, Direction, Fault, Formula, Instruction, Setting,
};

/// What starts the sequences of an event tree.
///
/// ```
/// use birnbaum::build::Initiator;
///
/// let trip = Initiator::new("response").frequency("0.5/y");
/// let blackout = Initiator::new("response").cause("grid-lost");
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
#[must_use]
pub struct Initiator {
    event_tree: String,
    frequency: Option<Value>,
    cause: Option<String>,
    correlation: Option<String>,
}

impl Initiator {
    /// An initiator of this event tree. With no frequency and no cause, it occurs once a year.
    pub fn new(event_tree: &str) -> Self {
        Self {
            event_tree: owned_name(event_tree),
            frequency: None,
            cause: None,
            correlation: None,
        }
    }

    /// How often it occurs. A bare number is per year.
    pub fn frequency(mut self, frequency: impl Into<Value>) -> Self {
        self.frequency = Some(frequency.into());
        self
    }

    /// The event or gate that it is. Its sequences are conditioned on that, and its frequency is
    /// by default that value.
    pub fn cause(mut self, name: &str) -> Self {
        self.cause = Some(owned_name(name));
        self
    }

    /// Has its frequency sampled at the same percentile as the others of this class.
    pub fn correlation(mut self, class: &str) -> Self {
        self.correlation = Some(owned_name(class));
        self
    }

    pub(super) fn read(&self, builder: &mut Builder) -> Result<model::Initiator, Fault> {
        let mut initiator = model::Initiator {
            tree: Some(builder.model.event_trees.mention(&self.event_tree, NOWHERE)),
            correlation: self.correlation.clone(),
            ..model::Initiator::default()
        };
        if let Some(cause) = &self.cause {
            initiator.cause = Some(builder.mention(cause, NOWHERE));
        }
        if let Some(frequency) = &self.frequency {
            initiator.frequency = Some(frequency.read(&mut builder.model, Dimension::Rate)?);
        }
        Ok(initiator)
    }
}

/// What an event or a gate is taken to be, whatever its definition says.
///
/// ```
/// use birnbaum::build::{EventTree, Flag};
///
/// let tree = EventTree::new().flag("grid-lost", true).flag("operator", Flag::Ignore);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flag {
    /// It has occurred.
    True,
    /// It cannot occur.
    False,
    /// It drops out of every gate that uses it.
    Ignore,
}

impl From<bool> for Flag {
    fn from(state: bool) -> Self {
        if state { Self::True } else { Self::False }
    }
}

#[derive(Debug, Clone)]
struct Flagged {
    name: String,
    flag: Flag,
}

impl Flagged {
    fn read(&self, builder: &mut Builder, direction: Direction) -> Instruction {
        Instruction::Set {
            target: builder.mention(&self.name, NOWHERE),
            setting: match self.flag {
                Flag::True => Setting::True,
                Flag::False => Setting::False,
                Flag::Ignore => Setting::Ignore,
            },
            direction,
        }
    }
}

/// The sequences that can follow an initiator or a transfer.
///
/// ```
/// use birnbaum::build::{EventTree, Sequence};
///
/// let response = EventTree::new()
///     .sequence(Sequence::new("cooled", "not train-a").end_state("safe"))
///     .sequence(Sequence::new("second-train", "train-a").transfer("backup"));
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
#[must_use]
pub struct EventTree {
    sequences: Vec<Sequence>,
    flags: Vec<Flagged>,
}

impl EventTree {
    /// A tree with no sequences yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a sequence.
    pub fn sequence(mut self, sequence: Sequence) -> Self {
        self.sequences.push(sequence);
        self
    }

    /// Sets an event or a gate in all its sequences, and in the trees that they transfer to.
    pub fn flag(mut self, name: &str, flag: impl Into<Flag>) -> Self {
        self.flags.push(Flagged {
            name: owned_name(name),
            flag: flag.into(),
        });
        self
    }

    /// Defines its sequences, and gives the tree that lists them.
    pub(super) fn read(&self, builder: &mut Builder) -> Result<model::EventTree, Fault> {
        let mut tree = model::EventTree::empty_list();
        for sequence in &self.sequences {
            sequence
                .add_to(&mut tree, builder)
                .map_err(|fault| fault.within("sequence", &sequence.name))?;
        }
        for flag in &self.flags {
            let set = flag.read(builder, Direction::Forward);
            tree.start.instructions.push(set);
        }
        Ok(tree)
    }
}

/// One path through an event tree.
///
/// ```
/// use birnbaum::build::Sequence;
///
/// let damaged = Sequence::new("damaged", "train-a and not train-b")
///     .flag("winter", false)
///     .factor(0.5)
///     .end_state("core-damage");
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
#[must_use]
pub struct Sequence {
    name: String,
    path: String,
    end_state: Option<String>,
    factors: Vec<Value>,
    flags: Vec<Flagged>,
    transfer: Option<String>,
}

impl Sequence {
    /// A sequence that occurs when the formula `path` holds. A negated system is a success.
    pub fn new(name: &str, path: &str) -> Self {
        Self {
            name: owned_name(name),
            path: path.trim().to_owned(),
            end_state: None,
            factors: Vec::new(),
            flags: Vec::new(),
            transfer: None,
        }
    }

    /// The end state whose total it counts towards.
    pub fn end_state(mut self, name: &str) -> Self {
        self.end_state = Some(owned_name(name));
        self
    }

    /// Multiplies its probability by a value, and by any that were given before.
    pub fn factor(mut self, factor: impl Into<Value>) -> Self {
        self.factors.push(factor.into());
        self
    }

    /// Sets an event or a gate on its whole path, also after a transfer.
    pub fn flag(mut self, name: &str, flag: impl Into<Flag>) -> Self {
        self.flags.push(Flagged {
            name: owned_name(name),
            flag: flag.into(),
        });
        self
    }

    /// Has it go on in another event tree.
    pub fn transfer(mut self, event_tree: &str) -> Self {
        self.transfer = Some(owned_name(event_tree));
        self
    }

    fn add_to(&self, tree: &mut model::EventTree, builder: &mut Builder) -> Result<(), Fault> {
        let mut instructions = Vec::new();
        for factor in &self.factors {
            let value = factor.read(&mut builder.model, Dimension::Pure)?;
            instructions.push(Instruction::Factor(builder.path_value(value, NOWHERE)));
        }
        for flag in &self.flags {
            instructions.push(flag.read(builder, Direction::Both));
        }
        if let Some(name) = &self.transfer {
            let next = builder.model.event_trees.mention(name, NOWHERE);
            instructions.push(Instruction::Link(next));
        }

        let sequence = model::Sequence {
            instructions,
            end_state: self.end_state.clone(),
        };
        let id = builder.define(
            |model| &mut model.sequences,
            &self.name,
            NOWHERE,
            About::default(),
            sequence,
        );

        // Each system is a condition of its own, so that successes can be told from failures.
        let conditions = match parse_formula(&self.path, NOWHERE, &mut builder.model.elements)? {
            Formula::Apply(Connective::And, conditions) => conditions,
            condition => vec![condition],
        };
        tree.list(&self.name, id, conditions);
        Ok(())
    }
}
