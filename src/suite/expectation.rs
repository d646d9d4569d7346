//! Finding a value in the JSON of a report, and comparing it with the expected one.

use super::file::WrittenCase;
use crate::analysis::verify::{Check, Status};
use crate::error::{Error, Result};
use crate::formats::number;
use serde_json::Value;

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
/// A row that is named by a number, such as a time, is found within this share of it.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy)]
pub struct Tolerance {
    pub relative: f64,
    pub absolute: f64,
}

impl Tolerance {
    fn allows(self, expected: &Value, found: &Value) -> bool {
        match (expected, found) {
            (Value::Array(expected), Value::Array(found)) => {
                expected.len() == found.len()
                    && expected
                        .iter()
                        .zip(found)
                        .all(|(expected, found)| self.allows(expected, found))
            }
            (_, Value::Number(found)) => match (number(&text(expected)), found.as_f64()) {
                (Ok(expected), Some(found)) => {
                    (found - expected).abs() <= self.relative * expected.abs() + self.absolute
                }
                _ => false,
            },
            // A count is text, and must match to the last digit.
            _ => text(expected) == text(found),
        }
    }

    fn description(self) -> String {
        let mut description = format!("tolerance {:e} relative", self.relative);
        if self.absolute > 0.0 {
            description += &format!(" plus {:e}", self.absolute);
        }
        description
    }
}

/// A value as it would be typed, so a string with no quotes.
pub fn text(value: &Value) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string(), String::from)
}

/// A check for each expectation of a case, against its JSON or the reason why it has none.
pub fn checks(case: &WrittenCase, tolerance: Tolerance, output: &Result<Value>) -> Vec<Check> {
    let mut checks = Vec::new();
    for (path, expected) in &case.expect {
        let mut check = Check {
            subject: case.name.clone(),
            check: path.clone(),
            status: Status::Failed,
            expected: Some(expected.clone()),
            found: None,
            detail: String::new(),
            source: case.source.clone(),
        };

        match output.as_ref().map(|output| look_up(output, path)) {
            Err(Error::Budget(reason)) => {
                check.status = Status::NotRun;
                check.detail.clone_from(reason);
            }
            Err(error) => {
                check.detail = error.to_string().lines().next().unwrap_or_default().into()
            }
            Ok(None) => check.detail = "the output has nothing at this path".into(),
            Ok(Some(found)) => {
                if tolerance.allows(expected, found) {
                    check.status = Status::Passed;
                }
                if found.is_number() {
                    check.detail = tolerance.description();
                }
                check.found = Some(found.clone());
            }
        }
        checks.push(check);
    }
    checks
}

/// The value at a path whose steps are parted by ` > `.
///
/// The path starts at the name of a result, or at a key of the whole output.
fn look_up<'v>(output: &'v Value, path: &str) -> Option<&'v Value> {
    let mut steps = path.split(" > ").map(str::trim);
    let first = steps.next()?;
    let holders = [&output["results"], &output["totals"], output];
    let start = holders
        .into_iter()
        .find_map(|holder| step_into(holder, first))?;
    steps.try_fold(start, step_into)
}

/// A key of an object, or a row of a list by its name or as `#1`, `#2` and so on.
fn step_into<'v>(value: &'v Value, step: &str) -> Option<&'v Value> {
    let Value::Array(rows) = value else {
        return value.get(step);
    };
    match step
        .strip_prefix('#')
        .and_then(|position| position.parse::<usize>().ok())
    {
        Some(position) => rows.get(position.checked_sub(1)?),
        None => rows.iter().find(|row| is_named(row, step)),
    }
}

fn is_named(row: &Value, wanted: &str) -> bool {
    match ROW_NAMES.iter().find_map(|key| row.get(key)) {
        None => false,
        Some(Value::Number(name)) => match (name.as_f64(), number(wanted)) {
            (Some(name), Ok(wanted)) => (name - wanted).abs() <= ROUNDING * wanted.abs(),
            _ => false,
        },
        Some(Value::Array(events)) => {
            let negated = row["negated"].as_array().into_iter().flatten();
            let mut members: Vec<String> = events.iter().map(text).collect();
            members.extend(negated.map(|event| format!("/{}", text(event))));
            members.sort_unstable();

            let mut wanted: Vec<&str> = wanted.split_whitespace().collect();
            wanted.sort_unstable();
            members == wanted
        }
        Some(name) => name == wanted,
    }
}
