//! Exact fault-tree and event-tree analysis on binary decision diagrams.
//!
//! A tree is compiled to a diagram, on which its probability is exact: with repeated events, with
//! negation and with likely events. Where elimination along a tree decomposition is faster, that
//! gives the same value. For a tree that is too large for both, the answer is guaranteed bounds.
//!
//! # The way through
//!
//! 1. Get a [`Model`]: [load](Model::load) files of any supported format, [parse](Model::parse)
//!    text, or [build](Model::builder) one in code.
//! 2. Put a question to it with one of the functions of [`study`]. Each takes its options, and a
//!    [`Control`](study::Control) with the budget, the threads, cancellation and progress.
//! 3. Read the typed result and its warnings, or write it as a [`Report`](report::Report).
//!
//! ```
//! use birnbaum::Model;
//! use birnbaum::study::{self, AnalyzeOptions, Control, Depth};
//!
//! let model = Model::builder()
//!     .gate("top", "(a or b) and (a or c)")
//!     .event("a", 0.1)
//!     .event("b", 0.1)
//!     .event("c", 0.1)
//!     .build()?;
//!
//! let mut options = AnalyzeOptions::default();
//! options.importance = Some(Depth::Basic);
//! options.sets.cut_sets = true;
//! let study = study::analyze(&model, &options, &Control::default())?;
//!
//! let top = &study.rows[0];
//! assert!((top.answer.probability.unwrap() - 0.109).abs() < 1e-15);
//! assert_eq!(top.details.importance.as_ref().unwrap().events[0].event, "a");
//! assert_eq!(top.details.cut_sets.as_ref().unwrap().count, "2");
//! assert!(study.warnings.is_empty());
//! # Ok::<(), birnbaum::Error>(())
//! ```
//!
//! The `birnbaum` program is built on these functions alone, so it gives the same answers. Turn off
//! the default feature `cli` to build without it.
//!
//! # Keeping the diagrams
//!
//! To try many values on one logic, [compile](Model::compile) the model once. A [`Compiled`] model
//! is asked about a result by its position in [`Compiled::results`]. Its [`Importance`] and
//! [`CutSets`] are smaller types than their namesakes in [`study::results`].
//!
//! ```
//! use birnbaum::{Model, Options};
//!
//! let model = Model::parse("{version: 1, gates: {top: a or b}, events: {a: 0.5, b: 0.5}}")?;
//! let compiled = model.compile(&Options::default())?;
//! assert_eq!(compiled.results()[0].probability, Some(0.75));
//! assert_eq!(compiled.importance(0)?[0].birnbaum, 0.5);
//! let most_listed = 10;
//! assert_eq!(compiled.cut_sets(0, most_listed)?.count, "2");
//!
//! let better = compiled.recompile(&model.with_value("a", 0.0)?)?;
//! assert_eq!(better.results()[0].probability, Some(0.5));
//! # Ok::<(), birnbaum::Error>(())
//! ```
//!
//! `docs/architecture.md` in the repository describes the inside of the crate.

mod analysis;
pub mod build;
#[cfg(feature = "cli")]
mod cli;
mod diagram;
mod elimination;
mod error;
mod formats;
mod logic;
mod model;
mod numbers;
mod order;
pub mod report;
#[cfg(test)]
mod schemas;
mod solve;
mod strings;
pub mod study;
pub mod suite;

pub use build::ModelBuilder;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as run_program;
pub use error::{Diagnostic, Error, OptionName, Severity};
pub use order::Order;
pub use solve::Method;
pub use study::Model;
pub use study::compiled::{Compiled, CutSet, CutSets, Importance, Options, Outcome};
