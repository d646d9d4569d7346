//! SAPHIRE's rules over cut sets: post-processing rules edit them, and partition rules give each an
//! end state.

mod context;
mod names;
mod namesakes;
mod set_failed;

pub use context::RuleContext;
pub(super) use namesakes::Namesakes;

use super::{Id, Place};

/// One text of rules, and the results that it is for.
#[derive(Debug, Clone, PartialEq)]
pub struct RuleText {
    pub stage: RuleStage,
    pub scope: RuleScope,
    pub macros: Vec<Macro>,
    pub rules: Vec<SetRule>,
}

/// When a text is applied. Partition rules see what post-processing has left.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RuleStage {
    PostProcessing,
    Partition,
}

impl RuleStage {
    pub fn name(self) -> &'static str {
        match self {
            Self::PostProcessing => "post-processing",
            Self::Partition => "partition",
        }
    }
}

/// The results whose cut sets a text is applied to.
#[derive(Debug, Clone, PartialEq)]
pub enum RuleScope {
    /// A gate, where it is itself the result.
    FaultTree(RuleName),
    AllFaultTrees,
    Sequence(RuleName),
    /// The sequences of each initiator that starts this tree.
    EventTree(RuleName),
    AllSequences,
}

/// A name as a rule has it. In a condition it need not be defined.
#[derive(Debug, Clone, PartialEq)]
pub struct RuleName {
    pub text: String,
    pub place: Place,
}

/// A condition with a name, for the rest of its own text.
#[derive(Debug, Clone, PartialEq)]
pub struct Macro {
    pub name: RuleName,
    pub test: SetTest,
}

/// One `if` to `endif`. A set is taken by the first arm whose test it passes.
#[derive(Debug, Clone, PartialEq)]
pub struct SetRule {
    pub place: Place,
    /// An `else` is an arm with the test [`SetTest::Always`].
    pub arms: Vec<Arm>,
}

/// An `if`, `elsif` or `else` with its actions.
#[derive(Debug, Clone, PartialEq)]
pub struct Arm {
    pub test: SetTest,
    pub actions: Vec<SetAction>,
}

/// A condition on one cut set.
#[derive(Debug, Clone, PartialEq)]
pub enum SetTest {
    Always,
    /// The set holds this event, or it is the initiator.
    Holds(RuleName),
    /// The set holds the negated event.
    HoldsNegated(RuleName),
    Initiator(RuleName),
    /// The system is failed in the logic of the sequence.
    SystemFails(RuleName),
    SystemWorks(RuleName),
    /// Some [`Convolution`] of the model fits the set.
    Convolvable,
    /// The end state so far fits this pattern, in which `?` is any one character.
    CurrentPartition(String),
    /// A position in [`RuleText::macros`]. A macro uses only those before it.
    Macro(Id<Macro>),
    Not(Box<SetTest>),
    All(Vec<SetTest>),
    Any(Vec<SetTest>),
}

/// What an arm does to a set that it takes, the *root*, or to the *current* set.
#[derive(Debug, Clone, PartialEq)]
pub enum SetAction {
    AddEvent(RuleName),
    /// As [`Self::AddEvent`]. Reports call the event a recovery.
    Recovery(RuleName),
    DeleteEvent(RuleName),
    DeleteRoot,
    CopyRoot,
    CopyCurrent,
    NewSet,
    /// Adds the factor of the first [`Convolution`] that fits.
    AddConvolutionFactor,
    /// Writes over the start of the set's end state. A `?` keeps the character under it.
    Partition(String),
    /// Gives every set of the sequence this end state.
    GlobalPartition(String),
    /// Starts this event tree from the end state.
    Transfer(RuleName),
}

/// A factor for sets in which failures to run are followed by a failure to recover in time.
///
/// It fits a set that holds `recovery` and exactly `count` of the `run_failures`.
#[derive(Debug, Clone, PartialEq)]
pub struct Convolution {
    pub factor: RuleName,
    pub run_failures: Vec<RuleName>,
    pub count: usize,
    pub recovery: RuleName,
}
