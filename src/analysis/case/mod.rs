//! A model that has been compiled once, and can now be asked many questions.

mod answer;
mod build;
mod caveats;
mod chances;
mod edits;
pub mod event_trees;
pub mod gate_values;
pub mod groups;
pub mod inputs;
mod large_groups;
mod overlap;
mod partition;
mod question;
mod request;
pub mod review;
mod rule_effect;
mod ruled;
mod solved;
mod standing;
mod tied;
mod watched;
mod weights;

pub use answer::{Answer, Exactness, Frequency, Initiating, PhaseAnswer, Range};
pub use request::{Purpose, Request, pose};
pub use rule_effect::{RuleEffect, RuleMatch};
pub use solved::{Case, Event};
