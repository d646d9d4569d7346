//! Holding the program's JSON against the oracle's solution.

use super::model::Model;
use super::oracle::{Solution, Subject};
use super::runner::Checked;
use proptest::prelude::*;
use serde_json::Value;
use std::collections::BTreeSet;

const RELATIVE_TOLERANCE: f64 = 1e-9;

/// The oracle finds complements by subtraction, so it has no digits under about this.
const ABSOLUTE_TOLERANCE: f64 = 1e-12;

/// One of the program's results or totals.
pub struct Reported<'j> {
    pub subject: Subject,
    pub json: &'j Value,
}

impl Reported<'_> {
    /// The one initiator that its probabilities are conditional on, if there is such.
    pub fn initiator(&self) -> Option<&str> {
        self.json["initiator"]["name"].as_str()
    }

    /// Whether it is a frequency after several initiators, and so has no probability.
    pub fn is_frequency_only(&self) -> bool {
        self.initiator().is_none() && !self.json["frequency"].is_null()
    }

    /// What the solution's values are divided by to give this result's probabilities.
    pub fn divisor(&self, solution: &Solution) -> Checked<f64> {
        Ok(self
            .initiator()
            .map_or(Ok(1.0), |initiator| solution.frequency_of(initiator))?)
    }

    /// The frequency if it has one, and else the probability.
    pub fn value(&self) -> &Value {
        if self.json["frequency"].is_null() {
            &self.json["probability"]
        } else {
            &self.json["frequency"]
        }
    }

    pub fn expect(&self, what: &str, found: &Value, expected: f64) -> Checked {
        self.expect_within(what, found, expected, tolerance(expected))
    }

    pub fn expect_within(
        &self,
        what: &str,
        found: &Value,
        expected: f64,
        tolerance: f64,
    ) -> Checked {
        let is_near = found
            .as_f64()
            .is_some_and(|found| (found - expected).abs() <= tolerance);
        prop_assert!(
            is_near,
            "{:?}: {} is {}, and should be {}",
            self.subject,
            what,
            found,
            expected
        );
        Ok(())
    }
}

pub fn tolerance(expected: f64) -> f64 {
    RELATIVE_TOLERANCE * expected.abs() + ABSOLUTE_TOLERANCE
}

/// A list, or nothing if the key is not there.
pub fn list(json: &Value) -> &[Value] {
    json.as_array().map_or(&[], Vec::as_slice)
}

/// The results and totals of an output. It must list, once, all that any of the solutions reaches.
///
/// It may list more, as a sequence that no path reaches. The solutions give those the value 0.
pub fn reported<'j>(output: &'j Value, solutions: &[&Solution]) -> Checked<Vec<Reported<'j>>> {
    let mut all = Vec::new();
    let mut listed = BTreeSet::new();
    for json in list(&output["results"])
        .iter()
        .chain(list(&output["totals"]))
    {
        let subject = subject(json)?;
        prop_assert!(
            listed.insert(subject.clone()),
            "{:?} is listed twice",
            subject
        );
        all.push(Reported { subject, json });
    }

    for solution in solutions {
        for subject in solution.subjects() {
            // The total of one initiator is that of the model, which need not be repeated.
            let is_repeat = subject == Subject::Total && solution.initiators(&subject).len() == 1;
            prop_assert!(
                is_repeat || listed.contains(&subject),
                "{:?} is not listed",
                subject
            );
        }
    }
    prop_assert!(!all.is_empty(), "nothing is listed");
    Ok(all)
}

fn subject(json: &Value) -> Checked<Subject> {
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let name = text(&json["name"]);
    Ok(match text(&json["kind"]).as_str() {
        "gate" => Subject::Gate(name),
        "sequence" => Subject::Sequence {
            name,
            initiator: text(&json["initiator"]["name"]),
        },
        "end_state" => Subject::EndState(name),
        "initiator" => Subject::Initiator(name),
        "total" => Subject::Total,
        kind => {
            return Err(TestCaseError::fail(format!(
                "`{name}` is of the unknown kind `{kind}`"
            )));
        }
    })
}

/// Checks the probability, frequency and phases of every result.
pub fn results(output: &Value, model: &Model, solution: &Solution) -> Checked {
    for result in reported(output, &[solution])? {
        let value = solution.value(&result.subject);
        let initiators = solution.initiators(&result.subject);
        let is_gate = matches!(result.subject, Subject::Gate(_));

        if is_gate && initiators.is_empty() {
            prop_assert!(
                result.json["frequency"].is_null(),
                "{:?} has a frequency",
                result.subject
            );
        } else {
            result.expect("the frequency", &result.json["frequency"], value)?;
        }

        if result.is_frequency_only() {
            // An initiator whose paths an `if` has turned away may still be counted.
            let candidates = if is_gate {
                initiators.len()
            } else {
                model.initiators().len()
            };
            prop_assert!(
                candidates > 1,
                "{:?} does not name its one initiator",
                result.subject
            );
            prop_assert!(
                result.json["probability"].is_null(),
                "{:?} has a probability",
                result.subject
            );
            continue;
        }

        if let Some(named) = result.initiator() {
            // Another may lead here too, by logic that cannot hold.
            let is_alone =
                (value - solution.value_after(&result.subject, named)).abs() <= tolerance(value);
            prop_assert!(
                is_alone,
                "{:?} names {}, but follows {:?}",
                result.subject,
                named,
                initiators
            );
            let found = &result.json["initiator"]["frequency"];
            result.expect(
                "the initiator's frequency",
                found,
                solution.frequency_of(named)?,
            )?;
        }
        result.expect(
            "the probability",
            &result.json["probability"],
            value / result.divisor(solution)?,
        )?;
        if !model.phases.is_empty() {
            phases(&result, solution)?;
        }
    }
    Ok(())
}

fn phases(result: &Reported, solution: &Solution) -> Checked {
    let found = list(&result.json["phases"]);
    prop_assert!(
        found.len() == solution.phases.len(),
        "{:?} has {} phases",
        result.subject,
        found.len()
    );

    for (found, phase) in found.iter().zip(&solution.phases) {
        prop_assert_eq!(&found["name"], phase.name);
        result.expect("the share of time", &found["time_fraction"], phase.fraction)?;
        let what = format!("the probability in the phase {}", phase.name);
        result.expect(
            &what,
            &found["probability"],
            phase.probability(&result.subject),
        )?;
    }
    Ok(())
}

/// Checks every row of importance, and that every event that matters has one.
pub fn importance(output: &Value, solution: &Solution) -> Checked {
    let results = reported(output, &[solution])?;
    for result in &results {
        for row in list(&result.json["importance"]) {
            let is_known = solution
                .variables
                .iter()
                .any(|variable| row["event"] == *variable);
            prop_assert!(
                is_known,
                "{:?} ranks the unknown event {}",
                result.subject,
                row["event"]
            );
        }
    }

    for (index, event) in solution.variables.iter().enumerate() {
        let failed = solution.with_probability(index, 1.0);
        let working = solution.with_probability(index, 0.0);
        for result in &results {
            // An exclusive event bears on a result that has only its rivals, but gets no row there.
            let mut rows = list(&result.json["importance"]).iter();
            if solution.is_exclusive(index) && !rows.any(|row| row["event"] == *event) {
                continue;
            }

            let expected = Conditioned {
                probability: solution.probability_of(index),
                value: solution.value(&result.subject),
                failed: failed.value(&result.subject),
                working: working.value(&result.subject),
                divisor: result.divisor(solution)?,
            };
            importance_row(result, event, &expected)?;
        }
    }
    Ok(())
}

/// A result's value as it is, and with one event failed and working.
struct Conditioned {
    /// That of the event.
    probability: f64,
    value: f64,
    failed: f64,
    working: f64,
    divisor: f64,
}

fn importance_row(result: &Reported, event: &str, expected: &Conditioned) -> Checked {
    let Conditioned {
        probability,
        value,
        failed,
        working,
        divisor,
    } = *expected;
    // A difference is only as good as the larger of its parts.
    let noise = tolerance(failed.max(working));

    let Some(row) = list(&result.json["importance"])
        .iter()
        .find(|row| row["event"] == event)
    else {
        prop_assert!(
            (failed - working).abs() <= noise,
            "{:?} has no row for {}",
            result.subject,
            event
        );
        return Ok(());
    };
    let expect = |key: &str, expected: f64, tolerance: f64| {
        result.expect_within(&format!("{key} of {event}"), &row[key], expected, tolerance)
    };
    expect("probability", probability, tolerance(probability))?;
    expect("birnbaum", (failed - working) / divisor, noise / divisor)?;

    // The rest are ratios to the value, which mean nothing if that is lost in rounding.
    if value < 1e3 * ABSOLUTE_TOLERANCE {
        return Ok(());
    }
    let ratio_noise = |part: f64| (tolerance(part) + tolerance(value) * part / value) / value;
    expect(
        "criticality",
        1.0 - working / value,
        ratio_noise(working) + RELATIVE_TOLERANCE,
    )?;
    expect("raw", failed / value, ratio_noise(failed))?;

    // Upside down, an infinite worth is a plain 0.
    let inverse = if row["rrw"] == "inf" {
        Some(0.0)
    } else {
        row["rrw"].as_f64().map(f64::recip)
    };
    result.expect_within(
        &format!("1 / rrw of {event}"),
        &inverse.into(),
        working / value,
        ratio_noise(working),
    )
}
