//! Working the reported figures out again, by means that share as little as possible with the
//! first.
//!
//! Most checks read the model as it is written, through [`reference`]. Those in [`diagrams`] take
//! the engine's own logic, so they still reach trees that are too large for the others.

mod diagrams;
mod figures;
mod reference;
mod states;
mod subject;
#[cfg(test)]
mod tests;
mod tied;

use crate::analysis::case::Range;
use crate::analysis::case::{Answer, Case, Exactness};
use crate::analysis::importance::Importance;
use crate::analysis::sets::families::Families;
use crate::logic::{Kind, Target};
use crate::solve::Budget;
use diagrams::Diagrams;
use rayon::prelude::*;
use reference::Reference;
use serde::Serialize;
use subject::{Subject, Written};

/// Two solutions of the same logic with the same numbers agree to this share.
const ENGINE_TOLERANCE: f64 = 1e-10;
/// With the values worked out again too, by cruder formulas, to this.
const WRITTEN_TOLERANCE: f64 = 1e-8;
/// Under this, a number has lost digits.
const SMALLEST: f64 = 1e-300;
/// Bounds further apart than this factor agree with too much for that to mean anything.
const WIDEST_BOUNDS: f64 = 2.0;
/// Steps, of 64 cases or one node each, that a check may spend on a model.
const MOST_STEPS: usize = 20_000_000;

/// How a check came out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The figures agree.
    Passed,
    /// The figures disagree.
    Failed,
    /// The check could not be made, or could not decide. Its detail says why.
    NotRun,
}

/// One comparison of a figure with an independent one.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Check {
    /// The result, or the suite's case, that is checked.
    pub subject: String,
    /// What is checked.
    pub check: String,
    /// How the check came out.
    pub status: Status,
    /// The figure that was reported, or that the suite expects.
    pub expected: Option<serde_json::Value>,
    /// The figure that the check worked out.
    pub found: Option<serde_json::Value>,
    /// What was compared, what differs, or why the check was not run.
    pub detail: String,
    /// Where a suite says that its expected figure comes from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
}

/// The checks of a model or a suite, and how many came out each way.
#[derive(Debug, Clone, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Verification {
    /// The number of checks that passed.
    pub passed: usize,
    /// The number of checks that failed.
    pub failed: usize,
    /// The number of checks that could not be made.
    pub not_run: usize,
    /// The results, or the cases of a suite, with a figure that no check could confirm.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unconfirmed: Vec<String>,
    /// Whether too little could be checked for it to count as a success.
    #[serde(skip)]
    pub is_inconclusive: bool,
    /// Every check, in the order in which it was made.
    pub checks: Vec<Check>,
}

impl Verification {
    fn add(&mut self, checks: impl IntoIterator<Item = Check>) {
        for check in checks {
            match check.status {
                Status::Passed => self.passed += 1,
                Status::Failed => self.failed += 1,
                Status::NotRun => self.not_run += 1,
            }
            self.checks.push(check);
        }
    }

    /// The verification of a suite, in which every expectation must be checked.
    pub(crate) fn of_expectations(checks: Vec<Check>) -> Self {
        let mut verification = Self::default();
        let not_run = checks.iter().filter(|check| check.status == Status::NotRun);
        verification.unconfirmed = not_run.map(|check| check.subject.clone()).collect();
        verification.unconfirmed.dedup();
        verification.is_inconclusive = !verification.unconfirmed.is_empty();
        verification.add(checks);
        verification
    }

    /// Takes in the verification of one of several separate models.
    pub(crate) fn absorb(&mut self, other: Self, model: &str) {
        self.is_inconclusive |= other.is_inconclusive;
        self.unconfirmed.extend(
            other
                .unconfirmed
                .iter()
                .map(|subject| format!("{model}: {subject}")),
        );
        self.add(other.checks.into_iter().map(|check| Check {
            subject: format!("{model}: {}", check.subject),
            ..check
        }));
    }
}

/// What is reported about one target, and is to be checked.
pub struct Reported {
    pub answer: Answer,
    /// `None` if it is only bounded.
    pub importance: Option<Importance>,
}

/// What one check found.
struct Finding {
    status: Status,
    /// The reported figure, and the one that the check worked out.
    expected: Option<f64>,
    found: Option<f64>,
    detail: String,
}

impl Finding {
    fn new(status: Status, detail: impl Into<String>) -> Self {
        Self {
            status,
            expected: None,
            found: None,
            detail: detail.into(),
        }
    }

    /// The finding of a check, or why it could not run.
    fn of(outcome: Result<Self, String>) -> Self {
        outcome.unwrap_or_else(|reason| Self::new(Status::NotRun, reason))
    }

    /// A figure that differs from the reported one.
    fn mismatch(what: String, reported: f64, found: f64) -> Self {
        Self {
            status: Status::Failed,
            expected: Some(reported),
            found: Some(found),
            detail: what,
        }
    }

    fn named(self, subject: &str, check: &str) -> Check {
        Check {
            subject: subject.into(),
            check: check.into(),
            status: self.status,
            expected: self.expected.map(Into::into),
            found: self.found.map(Into::into),
            detail: self.detail,
            source: None,
        }
    }
}

fn is_near(reported: f64, found: f64, tolerance: f64) -> bool {
    reported == found || (reported - found).abs() <= tolerance * found.abs() + SMALLEST
}

fn is_too_wide(answer: &Answer) -> bool {
    let Range { lower, upper } = answer.range();
    answer.method == Exactness::Bounded && upper > WIDEST_BOUNDS * lower
}

/// The checks of one target.
struct Checked {
    checks: Vec<Check>,
    /// Whether its probability or frequency was worked out again from the model as written, and
    /// agreed.
    is_confirmed: bool,
}

/// Checks what is reported for each target of a case, and `listed` of the cut sets of each term.
pub fn verify(
    case: &Case,
    reported: &[Reported],
    families: &Families,
    listed: usize,
    budget: &Budget,
) -> Verification {
    let targets = &case.problem.targets;
    let gates = targets.iter().filter(|target| target.kind == Kind::Gate);
    let gates: Vec<_> = gates
        .filter_map(|target| case.model.elements.find(&target.name))
        .collect();
    let has_sequences = targets.iter().any(|target| target.kind == Kind::Sequence);

    let diagrams = Diagrams::new(case, budget);
    let reference = Reference::new(&case.model, case.request.conditions, &gates, has_sequences);
    let written = Written::new(case, &reference, budget);
    let verifier = Verifier {
        diagrams,
        written: &written,
        reported,
        families,
        listed,
    };

    // A total uses the diagrams of its sequences, so those come first.
    let is_total = |target: &Target| !matches!(target.kind, Kind::Gate | Kind::Sequence);
    let check = |wants_totals: bool| -> Vec<(&Reported, Checked)> {
        let pairs = targets
            .par_iter()
            .zip(reported)
            .filter(|(target, _)| is_total(target) == wants_totals);
        pairs
            .map(|(target, reported)| (reported, verifier.check(target, reported)))
            .collect()
    };
    let (results, totals) = (check(false), check(true));

    let mut verification = Verification::default();
    let passed_any = results
        .iter()
        .flat_map(|(_, checked)| &checked.checks)
        .any(|check| check.status == Status::Passed);
    verification.is_inconclusive = !passed_any
        || results
            .iter()
            .any(|(reported, _)| is_too_wide(&reported.answer));
    for (reported, checked) in results.into_iter().chain(totals) {
        if !checked.is_confirmed {
            verification.unconfirmed.push(reported.answer.name.clone());
        }
        verification.add(checked.checks);
    }
    verification.add([written
        .excusing(figures::event_values(&written))
        .named("events", "values")]);
    verification.is_inconclusive |= written.has_excused_a_mismatch();
    verification
}

struct Verifier<'a> {
    diagrams: Diagrams<'a>,
    written: &'a Written<'a>,
    reported: &'a [Reported],
    families: &'a Families<'a>,
    listed: usize,
}

impl Verifier<'_> {
    fn check(&self, target: &Target, reported: &Reported) -> Checked {
        let subject = Subject::new(self.written, target, &reported.answer);
        let as_written = |check: &dyn Fn(&Subject) -> Result<Finding, String>| {
            self.written
                .excusing(subject.as_ref().map_err(String::clone).and_then(check))
        };

        let mut of_figure = Vec::new();
        let mut of_details = Vec::new();
        let mut of_engine = 0;
        // An end state by partition is no sum of other rows.
        if matches!(target.kind, Kind::Gate | Kind::Sequence) || target.is_by_partition {
            of_figure.push((
                self.diagrams.other_kernel(),
                Finding::of(self.diagrams.by_other_kernel(target)),
            ));
            of_figure.push((
                "second-order",
                Finding::of(self.diagrams.by_other_order(target)),
            ));
            of_figure.push((
                "elimination",
                Finding::of(self.diagrams.by_elimination(target)),
            ));
            of_engine = of_figure.len();
            of_figure.push(("enumeration", as_written(&states::enumeration)));
            of_figure.push(("simulation", as_written(&states::simulation)));
            of_details.push((
                "cut-sets",
                as_written(&|subject| states::cut_sets(subject, self.families, self.listed)),
            ));
            of_details.push(("birnbaum", Finding::of(self.diagrams.birnbaum(target))));
        } else {
            of_figure.push((
                "sum",
                figures::sum_of_rows(self.written, &reported.answer, self.reported),
            ));
        }
        of_figure.push(("as-written", as_written(&figures::probability)));
        of_details.push((
            "importance",
            as_written(&|subject| figures::importance(subject, reported.importance.as_ref())),
        ));

        if is_too_wide(&reported.answer) {
            for (_, finding) in of_figure
                .iter_mut()
                .filter(|(_, finding)| finding.status == Status::Passed)
            {
                finding.status = Status::NotRun;
                finding.detail =
                    "not checked: it is within the bounds, but they are too wide for that to say \
                     anything"
                        .into();
            }
        }

        // The checks that start from the engine's own logic and values confirm only the solving.
        let is_confirmed = of_figure[of_engine..]
            .iter()
            .any(|(_, finding)| finding.status == Status::Passed);
        let checks = of_figure
            .into_iter()
            .chain(of_details)
            .map(|(name, finding)| finding.named(&target.name, name));
        Checked {
            checks: checks.collect(),
            is_confirmed,
        }
    }
}
