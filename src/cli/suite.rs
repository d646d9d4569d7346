//! `verify` on a suite: each case runs a command, and compares values in its JSON output with expected ones.

use super::flags::{Cli, Files};
use crate::analysis::verify::{Check, Status, Verification};
use crate::error::{Error, Result};
use crate::formats::{number, parse_as, read_source};
use crate::model::Source;
use crate::report::{InputFile, Report};
use crate::solve::Budget;
use clap::Parser;
use serde::Deserialize;
use serde_json::{Map, Value};
use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

const VERSION: u32 = 1;
const DEFAULT_TOLERANCE: f64 = 1e-9;
/// The keys by which a row of a list can be named in a path.
const ROW_NAMES: [&str; 10] = [
    "name",
    "event",
    "gate",
    "group",
    "events",
    "method",
    "time",
    "percent",
    "cutoff",
    "acceleration",
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Suite {
    version: u32,
    tolerance: Option<f64>,
    cases: Vec<SuiteCase>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SuiteCase {
    name: String,
    source: Option<String>,
    models: Vec<String>,
    command: Option<String>,
    #[serde(default)]
    flags: Vec<Value>,
    tolerance: Option<f64>,
    #[serde(default, rename = "absolute-tolerance")]
    absolute_tolerance: f64,
    expect: Map<String, Value>,
}

/// The file, if it is a suite and not a model.
pub fn open(path: &Path) -> Option<Arc<Source>> {
    let is_yaml =
        ["yaml", "yml"].contains(&super::output::extension(path).as_str()) && path.is_file();
    let source = read_source(Some(path).filter(|_| is_yaml)?, None)
        .ok()?
        .source;
    source
        .text
        .lines()
        .any(|line| line.trim_start_matches(['"', '\'']).starts_with("cases") && line.contains(':'))
        .then(|| Arc::new(source))
}

/// Runs suites that were given as `files`. `extra` flags are added to those of every case.
pub fn run(
    suites: Vec<Arc<Source>>,
    files: &Files,
    extra: &[OsString],
    budget: &Budget,
) -> Result<Report> {
    let (mut report, mut checks) = (Report::new("verify"), Vec::new());
    let mut warnings = Vec::new();
    for source in suites {
        report.add_inputs([InputFile {
            path: source.path.clone(),
            sha256: source.sha256.clone(),
        }]);
        let suite: Suite = parse_as(source.clone())?;
        let refuse = |reason: String| Err(Error::usage(format!("{}: {reason}", source.path)));
        if suite.version != VERSION {
            return refuse(format!(
                "suite version {} is not known; this release reads version {VERSION}",
                suite.version
            ));
        } else if suite.cases.is_empty() || suite.cases.iter().any(|case| case.expect.is_empty()) {
            return refuse(
                "a suite needs cases, and each case needs something under `expect`".into(),
            );
        }
        for case in &suite.cases {
            let outcome = run_case(
                case,
                Path::new(&source.path).parent().unwrap_or(Path::new("")),
                extra,
                budget,
            );
            let output = outcome.and_then(|own| {
                report.add_inputs(own.inputs.iter().cloned());
                warnings.extend(own.warnings.iter().cloned());
                serde_json::to_value(own).map_err(|error| Error::usage(error.to_string()))
            });
            let tolerance = case
                .tolerance
                .or(suite.tolerance)
                .unwrap_or(DEFAULT_TOLERANCE);
            checks.extend(
                case.expect
                    .iter()
                    .map(|(path, expected)| check(case, tolerance, path, expected, &output)),
            );
        }
    }

    files.admit(&warnings)?;
    report.verification = Some(Verification::of_expectations(checks));
    Ok(report)
}

fn text(value: &Value) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string(), String::from)
}

fn run_case(
    case: &SuiteCase,
    folder: &Path,
    extra: &[OsString],
    budget: &Budget,
) -> Result<Report> {
    let command = case.command.as_deref().unwrap_or("analyze");
    let mut words: Vec<OsString> = vec!["birnbaum".into(), command.into()];
    let flags: Vec<String> = case.flags.iter().map(text).collect();
    // A suite only reads, and a listing of everything may not fit in memory.
    if flags.iter().any(|flag| {
        flag.starts_with("-o")
            || flag.starts_with("--output")
            || flag.starts_with("--samples")
            || flag == "all"
            || flag == "--list=all"
    }) {
        return Err(Error::usage("a case cannot write a file, or list all sets"));
    }
    words.extend(
        flags
            .iter()
            .map(OsString::from)
            .chain(extra.iter().cloned())
            .chain(["--".into()]),
    );
    words.extend(case.models.iter().map(|model| {
        Path::new(".")
            .join(folder)
            .join(model)
            .components()
            .skip_while(|part| *part == std::path::Component::CurDir)
            .collect::<std::path::PathBuf>()
            .into_os_string()
    }));
    let cli = Cli::try_parse_from(words).map_err(|error| {
        Error::usage(
            error
                .to_string()
                .lines()
                .next()
                .unwrap_or_default()
                .trim_start_matches("error: "),
        )
    })?;
    let (name, common, job) = super::analysis(&cli.command)
        .ok_or_else(|| Error::usage(format!("a case cannot run `{command}`")))?;
    let mut own = super::budget(&common.engine);
    own.interrupt = budget.interrupt.clone();
    budget.check_requested("answer")?;
    super::each::run(
        name,
        common,
        if budget.is_timed {
            own.until_deadline_of(budget)
        } else {
            own
        },
        false,
        &job,
    )
    .0
}

fn names_row(row: &Value, wanted: &str) -> bool {
    let Some(name) = ROW_NAMES.iter().find_map(|key| row.get(key)) else {
        return false;
    };
    match name {
        Value::Number(name) => name
            .as_f64()
            .zip(number(wanted).ok())
            .is_some_and(|(name, wanted)| (name - wanted).abs() <= 1e-12 * wanted.abs()),
        Value::Array(events) => {
            let negated = row
                .get("negated")
                .and_then(Value::as_array)
                .into_iter()
                .flatten()
                .map(|event| format!("/{}", text(event)));
            let mut members: Vec<String> = events.iter().map(text).chain(negated).collect();
            let mut wanted: Vec<&str> = wanted.split_whitespace().collect();
            members.sort_unstable();
            wanted.sort_unstable();
            members == wanted
        }
        name => name == wanted,
    }
}

/// The value at a path whose steps are parted by ` > `. It starts at a result's name, or at a key of the whole output.
fn lookup<'v>(output: &'v Value, path: &str) -> Option<&'v Value> {
    let step = |value: &'v Value, step: &str| match value {
        Value::Array(rows) => match step
            .strip_prefix('#')
            .and_then(|position| position.parse::<usize>().ok())
        {
            Some(position) => rows.get(position.checked_sub(1)?),
            None => rows.iter().find(|row| names_row(row, step)),
        },
        _ => value.get(step),
    };
    let mut steps = path.split(" > ").map(str::trim);
    let first = steps.next()?;
    let start = [&output["results"], &output["totals"], output]
        .into_iter()
        .find_map(|holder| step(holder, first))?;
    steps.try_fold(start, step)
}

fn agrees(expected: &Value, found: &Value, tolerance: f64, absolute: f64) -> bool {
    match (expected, found) {
        (Value::Array(expected), Value::Array(found)) => {
            expected.len() == found.len()
                && expected
                    .iter()
                    .zip(found)
                    .all(|pair| agrees(pair.0, pair.1, tolerance, absolute))
        }
        (_, Value::Number(found)) => {
            let pair = number(&text(expected)).ok().zip(found.as_f64());
            pair.is_some_and(|(expected, found)| {
                (found - expected).abs() <= tolerance * expected.abs() + absolute
            })
        }
        // A count is text, and must match to the last digit.
        _ => text(expected) == text(found),
    }
}

fn check(
    case: &SuiteCase,
    tolerance: f64,
    path: &str,
    expected: &Value,
    output: &Result<Value>,
) -> Check {
    let (status, found, detail) = match output.as_ref().map(|output| lookup(output, path)) {
        Err(Error::Budget(reason)) => (Status::NotRun, None, reason.clone()),
        Err(error) => (
            Status::Failed,
            None,
            error.to_string().lines().next().unwrap_or_default().into(),
        ),
        Ok(None) => (
            Status::Failed,
            None,
            "the output has nothing at this path".into(),
        ),
        Ok(Some(found)) => {
            let status = if agrees(expected, found, tolerance, case.absolute_tolerance) {
                Status::Passed
            } else {
                Status::Failed
            };
            let absolute = if case.absolute_tolerance > 0.0 {
                format!(" plus {:e}", case.absolute_tolerance)
            } else {
                String::new()
            };
            (
                status,
                Some(found.clone()),
                if found.is_number() {
                    format!("tolerance {tolerance:e} relative{absolute}")
                } else {
                    String::new()
                },
            )
        }
    };
    Check {
        subject: case.name.clone(),
        check: path.into(),
        status,
        expected: Some(expected.clone()),
        found,
        detail,
        source: case.source.clone(),
    }
}
