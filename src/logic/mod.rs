//! The Boolean graph behind a model: building it, rewriting it and cutting it into pieces.
//!
//! `pose` turns the selected gates and sequences into a [`Problem`], for which `lower` turns their
//! formulas into one [`Graph`]. [`rewrite()`] makes that graph cheaper to solve, and [`decompose`]
//! cuts it into pieces that share no variable.

mod context;
mod edited;
mod graph;
mod lower;
mod modules;
mod pose;
mod problem;
mod rewrite;
mod rule_book;
mod script;
mod selection;
#[cfg(test)]
mod testing;
mod ties;
mod totals;

pub use graph::{Graph, Lit, Op, Polarity, VariableId};
pub use lower::{Variable, VariableKind, lower_gate, lower_term};
pub use modules::{
    Decomposition, Input, JointPieces, Output, Piece, Seal, decompose, decompose_jointly,
    module_nodes, whole,
};
pub use problem::{
    Cause, Composite, Edit, EditRule, Kind, LoweredGate, Origin, PathFormula, PhasedDeadEnd,
    Problem, Reading, TermId,
};
pub use problem::{Start, Target, TargetId, Term, Weight};
pub use rewrite::{rewrite, rewrite_until};
pub use rule_book::{Action, Member, RuleBook, RuleId, Test, TestId};
pub use script::{
    Added, Choice, Foresight, Label, RuledPath, Script, ScriptTies, WholeLabel, deeper,
};
pub use selection::Selection;
pub use ties::{Premise, Tier, Ties};
