//! A small model with rules, and its text.

use std::fmt::{self, Display, Formatter};

/// A position in [`NAMES`].
pub type Name = usize;

/// Events in gates, events that only rules add, the members of a group, its causes, a house event
/// and the gates.
pub const NAMES: [&str; 17] = [
    "a", "b", "c", "d", "e", "r", "s", "pa", "pb", "p[pa]", "p[pb]", "p[pa,pb]", "h", "g0", "g1",
    "g2", "g3",
];
pub const EVENTS: [Name; 7] = [0, 1, 2, 3, 4, 5, 6];
pub const MEMBERS: [Name; 2] = [7, 8];
pub const CAUSES: [Name; 3] = [9, 10, 11];
pub const HOUSE: Name = 12;
pub const GATES: [Name; 4] = [13, 14, 15, 16];
/// These exclude each other, if any events do. One of them only rules add.
pub const RIVALS: [Name; 3] = [3, 4, 6];

const OF_EVENTS: [f64; 7] = [0.11, 0.23, 0.37, 0.07, 0.19, 0.41, 0.29];
const OF_MEMBER: f64 = 0.17;
const BETA: f64 = 0.3;
pub const FREQUENCY: f64 = 2.5;
/// The share of the phase in which the house event is true, if there are phases.
pub const FIRST_PHASE: f64 = 0.25;

/// The probability of an event or a cause.
pub fn probability(name: Name) -> f64 {
    match CAUSES.iter().position(|cause| *cause == name) {
        Some(2) => BETA * OF_MEMBER,
        Some(_) => (1.0 - BETA) * OF_MEMBER,
        None => OF_EVENTS[name],
    }
}

#[derive(Debug, Clone)]
pub enum Formula {
    Name(Name),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
}

/// A gate that has failed, or works.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct System {
    pub gate: Name,
    pub has_failed: bool,
}

#[derive(Debug, Clone)]
pub struct Path {
    pub flag: Option<(Name, bool)>,
    pub systems: Vec<System>,
    pub factor: Option<f64>,
    /// A position in [`SEQUENCES`].
    pub sequence: usize,
}

/// Each sequence with its end state.
pub const SEQUENCES: [(&str, &str); 3] = [("s0", "CD"), ("s1", "CD"), ("s2", "ok")];
/// The sequences of the tree that partition rules transfer to, with their end states and logic.
pub const ONWARD: [(&str, &str, System); 2] = [
    (
        "t0",
        "held",
        System {
            gate: GATES[1],
            has_failed: false,
        },
    ),
    (
        "t1",
        "burst",
        System {
            gate: GATES[1],
            has_failed: true,
        },
    ),
];

#[derive(Debug, Clone)]
pub enum Test {
    Always,
    Holds(Name),
    HoldsNegated(Name),
    /// `trip`, or else an initiator that the model lacks.
    Initiator(bool),
    /// The initiator, named like an event.
    BareInitiator,
    System(System),
    Convolvable,
    CurrentPart(&'static str),
    /// The macro of its text.
    Macro,
    Not(Box<Test>),
    All(Vec<Test>),
    Any(Vec<Test>),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    Add(Name),
    Recovery(Name),
    Delete(Name),
    DeleteRoot,
    CopyRoot,
    CopyCutset,
    NewCutset,
    Convolve,
    Partition(&'static str),
    Global(&'static str),
    Transfer,
}

#[derive(Debug, Clone)]
pub struct Rule {
    pub arms: Vec<(Test, Vec<Action>)>,
    pub otherwise: Option<Vec<Action>>,
}

/// From the narrowest to the widest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    Gate(Name),
    Sequence(usize),
    EventTree,
    FaultTrees,
    Sequences,
}

#[derive(Debug, Clone)]
pub struct Text {
    pub scope: Scope,
    pub definition: Test,
    pub rules: Vec<Rule>,
}

#[derive(Debug, Clone)]
pub struct Convolution {
    pub factor: Name,
    pub run_failures: Vec<Name>,
    pub count: usize,
    pub recovery: Name,
}

/// What `--set` says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Change {
    True(Name),
    False(Name),
    /// Of the first member.
    Failed,
    Working,
}

#[derive(Debug, Clone)]
pub struct Model {
    /// Each reads only those before it.
    pub gates: Vec<Formula>,
    /// With none, the last two gates are the results.
    pub paths: Vec<Path>,
    pub has_phases: bool,
    pub has_rivals: bool,
    pub change: Option<Change>,
    pub post_processing: Vec<Text>,
    pub partition: Vec<Text>,
    pub convolutions: Vec<Convolution>,
}

fn joined<T: Display>(items: impl IntoIterator<Item = T>, between: &str) -> String {
    let texts: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    texts.join(between)
}

impl Model {
    /// The flags that choose its results and make its change.
    pub fn flags(&self) -> String {
        let tops = if self.paths.is_empty() {
            "--top g2 --top g3"
        } else {
            ""
        };
        match self.change {
            None => tops.into(),
            Some(change) => format!("{tops} --set {change}"),
        }
    }

    fn write_event_trees(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(
            out,
            "initiators: {{trip: {{frequency: {FREQUENCY}, event-tree: first}}}}"
        )?;
        writeln!(
            out,
            "event-trees:\n  first:\n    start:\n      fork: way\n      paths:"
        )?;
        for (position, path) in self.paths.iter().enumerate() {
            writeln!(out, "        w{position}: {path}")?;
        }

        writeln!(out, "  next:\n    sequences:")?;
        for (name, end_state, system) in ONWARD {
            writeln!(
                out,
                "      {name}: {{path: [{system}], end-state: {end_state}}}"
            )?;
        }
        writeln!(out, "sequences:")?;
        for (name, end_state) in SEQUENCES {
            writeln!(out, "  {name}: {{end-state: {end_state}}}")?;
        }
        Ok(())
    }
}

impl Display for Model {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "version: 1\ngates:")?;
        for (gate, formula) in GATES.iter().zip(&self.gates) {
            writeln!(out, "  {}: {formula}", NAMES[*gate])?;
        }
        let events = EVENTS.map(|event| format!("{}: {}", NAMES[event], probability(event)));
        writeln!(
            out,
            "events: {{{}}}\nhouse-events: {{h: false}}",
            events.join(", ")
        )?;
        writeln!(
            out,
            "common-cause: {{p: {{model: beta-factor, members: [pa, pb], probability: {OF_MEMBER}, \
             factors: [{BETA}]}}}}"
        )?;

        if self.has_rivals {
            let rivals = RIVALS.map(|event| NAMES[event]);
            writeln!(out, "exclusive: {{rivals: [{}]}}", rivals.join(", "))?;
        }
        if self.has_phases {
            let first = format!("{{fraction: {FIRST_PHASE}, flags: {{h: true}}}}");
            let second = 1.0 - FIRST_PHASE;
            writeln!(
                out,
                "alignments: {{year: {{phases: {{x: {first}, y: {second}}}}}}}"
            )?;
        }
        if !self.paths.is_empty() {
            self.write_event_trees(out)?;
        }

        for (key, texts) in [
            ("post-processing", &self.post_processing),
            ("partition", &self.partition),
        ] {
            if !texts.is_empty() {
                write!(out, "{key}:\n{}", joined(texts, ""))?;
            }
        }
        writeln!(out, "convolutions: [{}]", joined(&self.convolutions, ", "))
    }
}

impl Display for Change {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::True(name) => write!(out, "{}=true", NAMES[*name]),
            Self::False(name) => write!(out, "{}=false", NAMES[*name]),
            Self::Failed => write!(out, "pa=failed"),
            Self::Working => write!(out, "pa=working"),
        }
    }
}

impl Display for Formula {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Name(name) => write!(out, "{}", NAMES[*name]),
            Self::Not(inner) => write!(out, "(not {inner})"),
            Self::And(operands) => write!(out, "({})", joined(operands, " and ")),
            Self::Or(operands) => write!(out, "({})", joined(operands, " or ")),
        }
    }
}

impl Display for System {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let not = if self.has_failed { "" } else { "not " };
        write!(out, "{not}{}", NAMES[self.gate])
    }
}

impl Display for Path {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut steps = Vec::new();
        if let Some((name, state)) = self.flag {
            steps.push(format!("{{set: {{{}: {state}}}}}", NAMES[name]));
        }
        steps.extend(self.systems.iter().map(|own| format!("{{collect: {own}}}")));
        steps.extend(self.factor.map(|own| format!("{{factor: {own}}}")));
        let sequence = SEQUENCES[self.sequence].0;
        write!(out, "{{do: [{}], sequence: {sequence}}}", steps.join(", "))
    }
}

impl Display for Convolution {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(
            out,
            "{{factor: {}, run-failures: [{}], count: {}, recovery: {}}}",
            NAMES[self.factor],
            joined(self.run_failures.iter().map(|name| NAMES[*name]), ", "),
            self.count,
            NAMES[self.recovery]
        )
    }
}

impl Display for Text {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self.scope {
            Scope::Gate(gate) => writeln!(out, "  - fault-tree: {}", NAMES[gate]),
            Scope::Sequence(sequence) => writeln!(out, "  - sequence: {}", SEQUENCES[sequence].0),
            Scope::EventTree => writeln!(out, "  - event-tree: first"),
            Scope::FaultTrees => writeln!(out, "  - for: fault-trees"),
            Scope::Sequences => writeln!(out, "  - for: sequences"),
        }?;
        writeln!(out, "    rules: |\n      M = {};", self.definition)?;

        for rule in &self.rules {
            let arm = |(test, actions): &(Test, Vec<Action>)| {
                format!("{test} then {}", joined(actions, " "))
            };
            write!(
                out,
                "      if {}",
                joined(rule.arms.iter().map(arm), " elsif ")
            )?;
            if let Some(actions) = &rule.otherwise {
                write!(out, " else {}", joined(actions, " "))?;
            }
            writeln!(out, " endif")?;
        }
        Ok(())
    }
}

impl Display for Test {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Always => write!(out, "always"),
            Self::Holds(name) => write!(out, "{}", NAMES[*name]),
            Self::HoldsNegated(name) => write!(out, "/{}", NAMES[*name]),
            Self::Initiator(true) => write!(out, "init(trip)"),
            Self::Initiator(false) => write!(out, "init(flood)"),
            Self::BareInitiator => write!(out, "trip"),
            Self::System(System { gate, has_failed }) => {
                let slash = if *has_failed { "" } else { "/" };
                write!(out, "system({slash}{})", NAMES[*gate])
            }
            Self::Convolvable => write!(out, "Convolve_Cut_Sets"),
            Self::CurrentPart(pattern) => write!(out, "CurrentPart({pattern})"),
            Self::Macro => write!(out, "M"),
            Self::Not(inner) => write!(out, "~({inner})"),
            Self::All(tests) => write!(out, "{}", joined(tests, " * ")),
            Self::Any(tests) => write!(out, "({})", joined(tests, " + ")),
        }
    }
}

impl Display for Action {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Add(name) => write!(out, "AddEvent = {};", NAMES[*name]),
            Self::Recovery(name) => write!(out, "Recovery = {};", NAMES[*name]),
            Self::Delete(name) => write!(out, "DeleteEvent = {};", NAMES[*name]),
            Self::DeleteRoot => write!(out, "DeleteRoot;"),
            Self::CopyRoot => write!(out, "CopyRoot;"),
            Self::CopyCutset => write!(out, "CopyCutset;"),
            Self::NewCutset => write!(out, "NewCutset;"),
            Self::Convolve => write!(out, "AddConvolEvent;"),
            Self::Partition(text) => write!(out, "partition = \"{text}\";"),
            Self::Global(text) => write!(out, "GlobalPartition = \"{text}\";"),
            Self::Transfer => write!(out, "transfer = next;"),
        }
    }
}
