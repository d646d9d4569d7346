//! Event trees as they are written, with the constructs that modify them.

use super::{ElementId, Expr, Formula, Id, Place, Setting, Settings};

#[derive(Debug, Clone, PartialEq, Default)]
pub struct Initiator {
    /// Without one it is the value of the cause, or else 1 a year.
    pub frequency: Option<Expr>,
    /// The event or gate that it is. Its sequences are conditioned on that.
    pub cause: Option<ElementId>,
    pub tree: Option<Id<EventTree>>,
    pub correlation: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct EventTree {
    pub start: Branch,
    /// Names and labels, where they were declared.
    pub functional_events: Vec<(String, String)>,
}

impl EventTree {
    /// The functional event of a tree that is only a list of sequences.
    pub const LIST: &str = "sequence";

    pub fn empty_list() -> Self {
        let next = Next::Fork {
            event: Self::LIST.into(),
            paths: Vec::new(),
        };
        Self {
            start: Branch {
                instructions: Vec::new(),
                next,
            },
            functional_events: Vec::new(),
        }
    }

    /// Adds a sequence, given as the conditions that it meets, to a tree made by [`Self::empty_list`].
    pub fn list(&mut self, name: &str, sequence: Id<Sequence>, conditions: Vec<Formula>) {
        if let Next::Fork { paths, .. } = &mut self.start.next {
            let instructions = conditions.into_iter().map(Instruction::Collect).collect();
            paths.push((
                name.into(),
                Branch {
                    instructions,
                    next: Next::Sequence(sequence),
                },
            ));
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Branch {
    pub instructions: Vec<Instruction>,
    pub next: Next,
}

impl Branch {
    /// Calls `visit` on this branch and on those nested in it, without following references.
    pub fn for_each<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        if let Next::Fork { paths, .. } = &self.next {
            paths.iter().for_each(|(_, branch)| branch.for_each(visit));
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Next {
    /// Each path has the name of a state of the functional event.
    Fork {
        event: String,
        paths: Vec<(String, Branch)>,
    },
    Sequence(Id<Sequence>),
    Branch(Id<Branch>),
}

#[derive(Debug, Clone, PartialEq, Default)]
pub struct Sequence {
    pub instructions: Vec<Instruction>,
    pub end_state: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Rule(pub Vec<Instruction>);

/// A factor or a condition in an event tree.
#[derive(Debug, Clone)]
pub struct PathValue {
    pub value: Expr,
    pub place: Place,
    /// Tells it from others that are written alike. On every path it is one random quantity.
    pub serial: u32,
}

/// The same tree can be defined in two files.
impl PartialEq for PathValue {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Instruction {
    /// The path requires this formula. A negation is a success.
    Collect(Formula),
    /// The path's probability is multiplied by this value.
    Factor(PathValue),
    Set {
        target: ElementId,
        setting: Setting,
        direction: Direction,
    },
    If {
        condition: PathValue,
        then: Vec<Instruction>,
        otherwise: Vec<Instruction>,
    },
    Rule(Id<Rule>),
    /// The sequence goes on in another tree.
    Link(Id<EventTree>),
}

impl Instruction {
    /// Its factor or its condition.
    pub fn value(&self) -> Option<&PathValue> {
        match self {
            Self::Factor(value)
            | Self::If {
                condition: value, ..
            } => Some(value),
            _ => None,
        }
    }

    /// Calls `visit` on this instruction and on those nested in it, without following references.
    pub fn for_each<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        if let Self::If {
            then, otherwise, ..
        } = self
        {
            then.iter()
                .chain(otherwise)
                .for_each(|instruction| instruction.for_each(visit));
        }
    }
}

/// Which of a path's formulas a setting applies to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// Those collected afterwards.
    Forward,
    /// Those collected before.
    Backward,
    Both,
}

impl Direction {
    pub fn name(self) -> &'static str {
        ["forward", "backward", "both"][self as usize]
    }

    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Forward, Self::Backward, Self::Both]
            .into_iter()
            .find(|d| d.name().eq_ignore_ascii_case(name.trim()))
    }
}

/// Delete terms, recovery rules and exchange events.
///
/// Without a source it is the constraint "hypothesis implies target"; with one it edits cut sets.
#[derive(Debug, Clone, PartialEq)]
pub struct Substitution {
    pub hypothesis: Formula,
    pub source: Vec<ElementId>,
    pub target: Formula,
}

/// The configurations that a plant passes through.
#[derive(Debug, Clone, PartialEq)]
pub struct Alignment(pub Vec<Phase>);

#[derive(Debug, Clone, PartialEq)]
pub struct Phase {
    pub name: String,
    pub time_fraction: f64,
    pub settings: Settings,
}

impl Phase {
    pub const FIRST: Id<Self> = Id::new(0);

    /// The only phase of a model that has no alignment.
    pub fn whole_mission() -> Self {
        Self {
            name: String::new(),
            time_fraction: 1.0,
            settings: Settings::new(),
        }
    }
}
