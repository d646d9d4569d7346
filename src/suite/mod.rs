//! Verification suites: files of cases, each with the values that its results must have.
//!
//! A case is written as a command line, which this module does not interpret. Whoever runs a suite
//! turns each [`Case`] into a report, and the values are looked up in that report's JSON.
//!
//! ```no_run
//! use birnbaum::study::{self, AnalyzeOptions, Control, Model};
//! use birnbaum::suite::{self, Suite};
//!
//! // A suite whose cases all run `analyze` with no flags.
//! let suite = Suite::open("suite.yaml".as_ref()).expect("a suite");
//! let report = suite::run(&[suite], |case| {
//!     let model = Model::load(&case.models)?;
//!     Ok(study::analyze(&model, &AnalyzeOptions::default(), &Control::default())?.into())
//! })?;
//! assert_eq!(report.verification().unwrap().failed, 0);
//! # Ok::<(), birnbaum::Error>(())
//! ```

mod expectation;
pub(crate) mod file;

use crate::analysis::verify::Verification;
use crate::error::{Error, Result};
use crate::formats::read_source;
use crate::model::Source;
use crate::report::Report;
use crate::study::InputFile;
use expectation::{Tolerance, text};
use file::{SuiteFile, WrittenCase};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

const DEFAULT_TOLERANCE: f64 = 1e-9;

/// The file of a suite.
#[derive(Debug, Clone)]
pub struct Suite(Arc<Source>);

/// What one case of a suite runs.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Case {
    /// Such as `analyze`.
    pub command: String,
    /// The words of its command line, apart from the files.
    pub flags: Vec<String>,
    /// The files of its model.
    pub models: Vec<PathBuf>,
}

impl Suite {
    /// Reads a file, if it is a suite and not a model. Its faults are found when it is run.
    pub fn open(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_string_lossy().to_ascii_lowercase();
        if !matches!(extension.as_str(), "yaml" | "yml") || !path.is_file() {
            return None;
        }

        let source = read_source(path, None).ok()?.source;
        let starts_cases = |line: &str| {
            line.trim_start_matches(['"', '\'']).starts_with("cases") && line.contains(':')
        };
        let is_suite = source.text.lines().any(starts_cases);
        is_suite.then(|| Self(Arc::new(source)))
    }

    fn case(&self, written: &WrittenCase) -> Case {
        let folder = Path::new(&self.0.path).parent().unwrap_or(Path::new(""));
        let path = |model: &String| {
            let path = Path::new(".").join(folder).join(model);
            path.components()
                .skip_while(|part| *part == Component::CurDir)
                .collect()
        };
        Case {
            command: written.command.clone().unwrap_or_else(|| "analyze".into()),
            flags: written.flags.iter().map(text).collect(),
            models: written.models.iter().map(path).collect(),
        }
    }
}

/// Runs every case of some suites through `run_case`, and checks each expected value.
///
/// A case that runs out of its budget is not checked. Any other error fails its checks.
///
/// # Errors
/// If a suite is not well formed.
pub fn run(suites: &[Suite], mut run_case: impl FnMut(&Case) -> Result<Report>) -> Result<Report> {
    let mut inputs = Vec::new();
    let mut checks = Vec::new();
    for suite in suites {
        inputs.push(InputFile::of(&suite.0));
        let file = SuiteFile::parse(&suite.0)?;

        for written in &file.cases {
            let output = run_case(&suite.case(written)).and_then(|report| {
                inputs.extend_from_slice(report.inputs());
                serde_json::to_value(report).map_err(|error| Error::usage(error.to_string()))
            });
            let tolerance = Tolerance {
                relative: written
                    .tolerance
                    .or(file.tolerance)
                    .unwrap_or(DEFAULT_TOLERANCE),
                absolute: written.absolute_tolerance,
            };
            checks.extend(expectation::checks(written, tolerance, &output));
        }
    }
    Ok(Report::of_checks(
        Verification::of_expectations(checks),
        inputs,
    ))
}
