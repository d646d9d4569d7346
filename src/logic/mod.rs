//! The Boolean graph behind a model: building it, rewriting it and cutting it into independent pieces.

mod context;
mod graph;
mod lower;
mod modules;
mod problem;
mod rewrite;

pub use graph::{Graph, Lit, Op, Polarity, VariableId};
pub use lower::{Variable, VariableKind};
pub use modules::{Decomposition, Input, Output, Piece, decompose, module_nodes, whole};
pub use problem::{Kind, Problem, Reading, Selection, Target, Term};
pub use rewrite::rewrite;
