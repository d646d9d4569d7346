//! Running a property on many cases, and the program on one.

use super::model::Model;
use super::oracle::Unspecified;
use super::yaml;
use crate::program::{Desk, finish};
use proptest::prelude::*;
use proptest::test_runner::{
    RngSeed, TestError, TestRunner, basic_result_cache, contextualize_config,
};
use serde_json::Value;
use std::fmt::Write;

pub type Checked<T = ()> = Result<T, TestCaseError>;

/// A case without a defined answer does not count, and another is made in its place.
impl From<Unspecified> for TestCaseError {
    fn from(Unspecified(reason): Unspecified) -> Self {
        Self::reject(reason)
    }
}

/// A runner that repeats itself, unless proptest's environment variables say otherwise.
pub fn runner(cases: u32) -> TestRunner {
    TestRunner::new(contextualize_config(ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        // A model has thousands of parts to try to simplify, and many of them change nothing in it.
        max_shrink_iters: 20_000,
        max_shrink_time: 60_000,
        result_cache: basic_result_cache,
        // Long runs replace many cases. The share that is replaced has a test of its own.
        max_global_rejects: 1_000_000,
        ..ProptestConfig::default()
    }))
}

/// Checks a property, and panics with what repeats the smallest failure.
#[track_caller]
pub fn check<S: Strategy>(
    cases: u32,
    strategy: S,
    property: impl Fn(S::Value, &mut Program) -> Checked,
) {
    let outcome = runner(cases).run(&strategy, |case| {
        let mut program = Program {
            desk: Desk::new(),
            transcript: String::new(),
        };
        match property(case, &mut program) {
            Err(TestCaseError::Fail(reason)) => Err(TestCaseError::fail(format!(
                "{reason}\n\n{}",
                program.transcript
            ))),
            other => other,
        }
    });

    match outcome {
        Ok(()) => {}
        Err(TestError::Fail(reason, _) | TestError::Abort(reason)) => panic!("{reason}"),
    }
}

/// The program in a scratch folder, with a record of what it was given.
pub struct Program {
    desk: Desk,
    transcript: String,
}

impl Program {
    /// Writes the model to `m.yaml`.
    pub fn give(&mut self, model: &Model) {
        self.give_text("m.yaml", &yaml::write(model));
    }

    pub fn give_text(&mut self, file: &str, text: &str) {
        let lines = text.trim_end();
        writeln!(self.transcript, "cat > {file} <<'END'\n{lines}\nEND").unwrap();
        self.desk.write(file, text);
    }

    /// Runs a command that must succeed, and returns its output. Only `more` can hold spaces.
    pub fn run(&mut self, line: &str, more: &[String]) -> Checked<String> {
        let quoted: String = more
            .iter()
            .map(|argument| format!(" '{argument}'"))
            .collect();
        writeln!(self.transcript, "birnbaum {line}{quoted}").unwrap();

        let ran = finish(self.desk.command(line).args(more));
        prop_assert!(
            ran.status == Some(0),
            "the exit status is {:?}\n{}{}",
            ran.status,
            ran.err,
            ran.out
        );
        Ok(ran.out)
    }

    pub fn json(&mut self, line: &str, more: &[String]) -> Checked<Value> {
        Ok(serde_json::from_str(
            &self.run(&format!("{line} --format=json"), more)?,
        )?)
    }
}
