//! A model as the tests see it. It shares no code with the program.

use super::compound::Compound;
use std::collections::BTreeMap;

pub type Name = &'static str;
pub type Flags = BTreeMap<Name, State>;

// A model has at most one of each of these, so their names are fixed.
pub const GROUP: Name = "group";
pub const TEMPLATE: Name = "standard";
pub const BRANCH: Name = "shared-branch";
pub const RULE: Name = "shared-rule";
pub const CHANGE_SET: Name = "what-if";

pub const HOURS_IN_A_YEAR: f64 = 8760.0;

#[derive(Clone, Debug)]
pub struct Model {
    /// A number or a quantity.
    pub mission_time: Expr,
    pub parameters: BTreeMap<Name, Expr>,
    /// Whether a parameter that is a plain quantity is written with the key `unit`.
    pub declares_units: bool,
    pub template: Law,
    pub group: Option<Group>,
    /// Each refers only to those before it, in its formula and through `probability()`.
    pub definitions: Vec<Definition>,
    /// The results of a model without event trees.
    pub tops: Vec<Name>,
    pub event_trees: Option<EventTrees>,
    pub substitutions: Vec<Substitution>,
    /// Empty if there is no alignment.
    pub phases: Vec<Phase>,
    /// The change set. It counts only when a command asks for it.
    pub changes: BTreeMap<Name, Change>,
    pub ties: Ties,
}

impl Model {
    pub fn node(&self, name: &str) -> &Node {
        let definition = self
            .definitions
            .iter()
            .find(|definition| definition.name == name);
        &definition
            .unwrap_or_else(|| panic!("`{name}` is not defined"))
            .node
    }

    pub fn initiators(&self) -> &[Initiator] {
        self.event_trees
            .as_ref()
            .map_or(&[], |trees| &trees.initiators)
    }

    /// The law of an event, which may be that of the template.
    pub fn law_of<'m>(&'m self, event: &'m Event) -> &'m Law {
        event.law.as_ref().unwrap_or(&self.template)
    }
}

#[derive(Clone, Debug)]
pub enum Expr {
    Number(f64),
    Quantity {
        amount: f64,
        unit: Unit,
    },
    Time,
    Parameter(Name),
    ProbabilityOf(Name),
    Discrete(Box<Discrete>),
    Call {
        function: Function,
        arguments: Vec<Expr>,
    },
    InitiatorIs(Name),
    StateIs {
        fork: Name,
        state: Name,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Function {
    Add,
    Subtract,
    Multiply,
    Divide,
    Exp,
    Min,
    Max,
    IfThenElse,
    Less,
    AtMost,
    Greater,
    Not,
    And,
    Or,
}

impl Function {
    pub fn of<const N: usize>(self, arguments: [Expr; N]) -> Expr {
        Expr::Call {
            function: self,
            arguments: arguments.into(),
        }
    }
}

/// A distribution over two values.
#[derive(Clone, Debug)]
pub struct Discrete {
    pub low: Expr,
    pub high: Expr,
    /// The weight of the low value, out of four.
    pub low_quarters: u8,
    /// Tells it from other distributions with the same values. See `Model::number_distributions`.
    pub id: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    /// As it follows a number.
    pub suffix: &'static str,
    /// In hours, or per hour.
    pub size: f64,
    /// The power of time: 1 for a time, and -1 for a rate.
    pub power: i32,
}

impl Unit {
    pub const HOUR: Self = Self {
        suffix: "h",
        size: 1.0,
        power: 1,
    };
    pub const ALL: [Self; 11] = [
        Self::HOUR,
        Self {
            suffix: "d",
            size: 24.0,
            power: 1,
        },
        Self {
            suffix: "min",
            size: 1.0 / 60.0,
            power: 1,
        },
        Self {
            suffix: "s",
            size: 1.0 / 3600.0,
            power: 1,
        },
        Self {
            suffix: "w",
            size: 168.0,
            power: 1,
        },
        Self {
            suffix: "mo",
            size: 720.0,
            power: 1,
        },
        Self {
            suffix: "y",
            size: HOURS_IN_A_YEAR,
            power: 1,
        },
        Self {
            suffix: "/h",
            size: 1.0,
            power: -1,
        },
        Self {
            suffix: "/y",
            size: 1.0 / HOURS_IN_A_YEAR,
            power: -1,
        },
        Self {
            suffix: "/d",
            size: 1.0 / 24.0,
            power: -1,
        },
        Self {
            suffix: " FIT",
            size: 1e-9,
            power: -1,
        },
    ];
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub name: Name,
    pub node: Node,
}

#[derive(Clone, Debug)]
pub enum Node {
    House(State),
    Event(Event),
    /// A member of the common-cause group.
    Member,
    Gate(Formula),
    Transfer {
        target: Name,
        expand: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    True,
    False,
    Ignore,
}

#[derive(Clone, Debug)]
pub struct Event {
    /// `None` if it uses the template.
    pub law: Option<Law>,
    pub class: Option<Name>,
}

#[derive(Clone, Debug)]
pub enum Law {
    Probability(Expr),
    Frequency(Expr),
    Unrepaired {
        rate: Expr,
        exposure: Option<Expr>,
    },
    Repaired {
        rate: Expr,
        repair_time: Expr,
        initially_failed: Option<Expr>,
        exposure: Option<Expr>,
    },
    Averaged {
        rate: Expr,
        interval: Expr,
    },
    Linear {
        rate: Expr,
        duration: Expr,
    },
    Erlang {
        rate: Expr,
        phases: u32,
    },
    LognormalLife {
        median: Expr,
        sigma: f64,
    },
    Tested(Box<Tested>),
    Compound(Compound),
}

#[derive(Clone, Debug)]
pub struct Tested {
    pub rate: Expr,
    pub interval: Expr,
    pub first_test: Option<Expr>,
    pub test_duration: Option<Expr>,
    pub repair_time: Option<Expr>,
    /// The key `override`.
    pub outage: Option<Expr>,
    pub exposure: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Group {
    pub model: GroupModel,
    pub members: Vec<Name>,
    pub factors: Vec<Expr>,
    pub total: Law,
    pub class: Option<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GroupModel {
    Beta,
    MultipleGreekLetter,
    Alpha { staggered: bool },
    Phi,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Name(Name),
    Not(Box<Formula>),
    Apply {
        connective: Connective,
        operands: Vec<Formula>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Connective {
    Or,
    And,
    Xor,
    Nand,
    Nor,
    AtLeast(usize),
    Cardinality { least: usize, most: usize },
    Iff,
    Imply,
    Inhibit,
    AndNot,
    OrNot,
}

#[derive(Clone, Debug)]
pub struct EventTrees {
    pub initiators: Vec<Initiator>,
    pub trees: BTreeMap<Name, Tree>,
    /// The sequences in which forks end.
    pub sequences: BTreeMap<Name, Sequence>,
    pub branch: Branch,
    pub rule: Vec<Instruction>,
}

#[derive(Clone, Debug)]
pub struct Initiator {
    pub name: Name,
    pub tree: Name,
    /// Left out only if there is a cause.
    pub frequency: Option<Expr>,
    pub cause: Option<Name>,
    pub class: Option<Name>,
}

#[derive(Clone, Debug)]
pub struct Tree {
    pub flags: Flags,
    pub shape: Shape,
}

#[derive(Clone, Debug)]
pub enum Shape {
    List(Vec<Listed>),
    Forks(Branch),
}

#[derive(Clone, Debug)]
pub struct Listed {
    pub name: Name,
    pub path: Vec<Formula>,
    pub sequence: Sequence,
}

#[derive(Clone, Debug)]
pub struct Sequence {
    pub end_state: Option<Name>,
    pub instructions: Vec<Instruction>,
    pub flags: Flags,
    pub transfer: Option<Name>,
}

#[derive(Clone, Debug)]
pub struct Branch {
    pub instructions: Vec<Instruction>,
    pub next: Next,
}

#[derive(Clone, Debug)]
pub enum Next {
    Sequence(Name),
    NamedBranch,
    Fork {
        name: Name,
        paths: BTreeMap<Name, Branch>,
    },
}

#[derive(Clone, Debug)]
pub enum Instruction {
    Collect(Formula),
    Factor(Expr),
    Set {
        flags: Flags,
        direction: Direction,
    },
    If {
        condition: Expr,
        then: Vec<Instruction>,
        otherwise: Vec<Instruction>,
    },
    Rule,
    Transfer(Name),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Forward,
    Backward,
    Both,
}

#[derive(Clone, Debug)]
pub struct Substitution {
    pub hypothesis: Formula,
    pub sources: Vec<Name>,
    pub target: Target,
}

#[derive(Clone, Copy, Debug)]
pub enum Target {
    Event(Name),
    Constant(bool),
}

#[derive(Clone, Debug)]
pub struct Phase {
    pub name: Name,
    pub fraction: f64,
    pub flags: Flags,
}

#[derive(Clone, Debug)]
pub enum Change {
    State(State),
    Value(Expr),
}

/// What makes some events depend on each other, beyond the causes of a plain group.
#[derive(Clone, Debug, Default)]
pub struct Ties {
    pub exclusive: Vec<Name>,
    pub observations: BTreeMap<Name, Observation>,
    /// The members to which a change has given a total of their own.
    pub totals: BTreeMap<Name, Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Observation {
    Failed,
    Alone,
    Together,
    Working,
}

impl Observation {
    pub fn word(self) -> &'static str {
        match self {
            Self::Failed => "failed",
            Self::Alone => "failed-independently",
            Self::Together => "failed-together",
            Self::Working => "working",
        }
    }
}
