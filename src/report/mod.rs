//! Results as text, JSON, CSV, workbooks, HTML and JUnit XML, and models as pictures.
//!
//! Each result of [`study`](crate::study) turns into a [`Report`], which can be written in any
//! [`Format`].
//!
//! ```
//! use birnbaum::report::{Format, Report};
//! use birnbaum::study::{self, AnalyzeOptions, Control, Model};
//!
//! let model = Model::parse("{version: 1, gates: {top: pump}, events: {pump: 0.25}}")?;
//! let study = study::analyze(&model, &AnalyzeOptions::default(), &Control::default())?;
//!
//! let mut json = Vec::new();
//! Report::from(study).write(Format::Json, &mut json)?;
//! assert!(String::from_utf8(json)?.contains(r#""probability": 0.25"#));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod csv;
mod document;
mod draw;
mod drawing;
mod entry;
mod html;
mod json;
mod junit;
mod layout;
mod numbers;
mod pictures;
mod samples;
mod tables;
mod text;
mod whole;
mod workbook;
mod write;

pub use csv::write_samples;
pub use draw::{DrawOptions, Picture, draw};
pub use whole::Report;
pub use workbook::write_samples_as_workbook;
pub use write::Format;

use crate::analysis::verify::Verification;
use crate::strings::escape;
use crate::study::results::TimeComparison;
use entry::Entry;
