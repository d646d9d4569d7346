//! Exact fault-tree and event-tree analysis on binary decision diagrams.
//!
//! Load or build a [`Model`], compile it once, and ask the [`Compiled`] model many questions.
//!
//! ```
//! use birnbaum::{Model, Options};
//!
//! let model = Model::builder()
//!     .gate("top", "(a or b) and (a or c)")
//!     .event("a", 0.1)
//!     .event("b", 0.1)
//!     .event("c", 0.1)
//!     .build()?;
//! let compiled = model.compile(&Options::default())?;
//! assert!((compiled.results()[0].probability.unwrap() - 0.109).abs() < 1e-15);
//!
//! let most_critical = &compiled.importance(0)?[0];
//! assert_eq!(most_critical.event, "a");
//! assert!((most_critical.birnbaum - 0.99).abs() < 1e-15);
//!
//! let cut_sets = compiled.cut_sets(0, 10)?;
//! assert_eq!(cut_sets.count, "2");
//! assert_eq!(cut_sets.listed[1].events, ["b", "c"]);
//!
//! // Another probability, on the same diagram.
//! let better = compiled.recompile(&model.with_value("a", 0.0)?)?;
//! assert!((better.results()[0].probability.unwrap() - 0.01).abs() < 1e-15);
//! # Ok::<(), birnbaum::Error>(())
//! ```
//!
//! Timelines, uncertainty and the other analyses are reached through the `birnbaum` program and its JSON output.

mod analysis;
mod api;
pub mod build;
mod cli;
mod diagram;
mod error;
mod formats;
mod logic;
mod model;
mod order;
mod report;
mod solve;
mod strings;

pub use api::{Compiled, CutSet, CutSets, Importance, Model, Options, Outcome};
pub use build::ModelBuilder;
#[doc(hidden)]
pub use cli::main as run_program;
pub use error::{Diagnostic, Error, Severity};
pub use order::Order;
pub use solve::Method;
