//! Event trees as they are written, with the constructs that modify them.

use super::{ElementId, Expr, Formula, Id, Place, Setting, Settings};

/// An initiating event: what starts an event tree.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Initiator {
    /// How often it occurs. Without this it is the value of the cause, or else 1 a year.
    pub frequency: Option<Expr>,
    /// The event or gate that it is. Its sequences are conditioned on that.
    pub cause: Option<ElementId>,
    pub tree: Option<Id<EventTree>>,
    /// The class of values that are sampled at the same quantile as its frequency.
    pub correlation: Option<String>,
}

/// The ways in which a plant can respond to an initiator.
#[derive(Debug, Clone, PartialEq)]
pub struct EventTree {
    pub start: Branch,
    /// The name and the label of each functional event, if the file declares them.
    pub functional_events: Vec<(String, String)>,
}

impl EventTree {
    /// The functional event of a tree that is only a list of sequences.
    pub const LIST: &str = "sequence";

    /// A tree that is only a list of sequences, and has none yet.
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

    /// Adds a sequence, given by the conditions that it meets, to an [`Self::empty_list`].
    pub fn list(&mut self, name: &str, sequence: Id<Sequence>, conditions: Vec<Formula>) {
        if let Next::Fork { paths, .. } = &mut self.start.next {
            let instructions = conditions.into_iter().map(Instruction::Collect).collect();
            let next = Next::Sequence(sequence);
            paths.push((name.into(), Branch { instructions, next }));
        }
    }
}

/// A stretch of a path: some instructions, and where the path goes after them.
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
            for (_, branch) in paths {
                branch.for_each(visit);
            }
        }
    }
}

/// Where a path goes at the end of a branch.
#[derive(Debug, Clone, PartialEq)]
pub enum Next {
    /// It splits on a functional event. Each path has the name of a state of that event.
    Fork {
        event: String,
        paths: Vec<(String, Branch)>,
    },
    /// It ends in a sequence.
    Sequence(Id<Sequence>),
    /// It goes on in a named branch.
    Branch(Id<Branch>),
}

/// The end of one or more paths.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Sequence {
    pub instructions: Vec<Instruction>,
    /// Sequences with the same end state are added up.
    pub end_state: Option<String>,
}

/// A named list of instructions.
#[derive(Debug, Clone, PartialEq)]
pub struct Rule {
    pub instructions: Vec<Instruction>,
}

/// A factor or a condition in an event tree.
#[derive(Debug, Clone)]
pub struct PathValue {
    pub value: Expr,
    pub place: Place,
    /// Tells it from others that are written alike. On every path it is one random quantity.
    pub serial: u32,
}

/// Compares the values alone, since the same tree can be defined in two files.
impl PartialEq for PathValue {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

/// A step that a path takes.
#[derive(Debug, Clone, PartialEq)]
pub enum Instruction {
    /// The path requires this formula. A negation is a success.
    Collect(Formula),
    /// The path's probability is multiplied by this value.
    Factor(PathValue),
    /// Puts a flag on an element, for some of the path's formulas.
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
    /// Carries out the instructions of a rule.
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
            for instruction in then.iter().chain(otherwise) {
                instruction.for_each(visit);
            }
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
        match self {
            Self::Forward => "forward",
            Self::Backward => "backward",
            Self::Both => "both",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Forward, Self::Backward, Self::Both]
            .into_iter()
            .find(|direction| direction.name().eq_ignore_ascii_case(name.trim()))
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
pub struct Alignment {
    pub phases: Vec<Phase>,
}

/// One configuration of a plant, and its share of the mission time.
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
