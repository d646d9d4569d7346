//! The figures of a model, worked out again by independent means.

use super::run::{Pace, Run, rows};
use super::{Command, Control, Model, Scope, SetOptions, Solving, Study, Success};
use crate::analysis::case::{Case, Purpose};
use crate::analysis::evaluate::weighted_family::Sought;
use crate::analysis::importance::Ranking;
use crate::analysis::sets::families::Families;
use crate::analysis::sets::summary::{CutSets, Summaries};
use crate::analysis::verify::{self, Reported, Verification};
use crate::error::{Error, Result};

/// Of the time limit, for the diagrams. The checks take the rest.
const SOLVING_SHARE: f64 = 0.3;

/// The options of [`verify`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// What is solved.
    pub scope: Scope,
    /// How it is solved the first time.
    pub solving: Solving,
    /// Which cut sets are checked. They are those of the exact logic.
    pub sets: SetOptions,
}

/// What [`verify`] adds to a value.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CheckedSets {
    /// The cut sets that were checked, if [`SetOptions::cut_sets`] asks for them.
    pub cut_sets: Option<CutSets>,
}

/// The result of [`verify`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Verified {
    /// The figures that were checked.
    pub study: Study<CheckedSets>,
    /// Each check, and what it found.
    pub verification: Verification,
}

/// Works the figures of a model out again, by means that share as little as possible with the
/// first.
///
/// A check that fails is part of the result, and no error.
///
/// ```
/// use birnbaum::study::{self, Control, Model, VerifyOptions};
///
/// let model = Model::parse("{version: 1, gates: {top: a xor b}, events: {a: 0.1, b: 0.2}}")?;
/// let verified = study::verify(&model, &VerifyOptions::default(), &Control::default())?;
///
/// assert_eq!(verified.verification.failed, 0);
/// assert!(verified.verification.unconfirmed.is_empty());
/// # Ok::<(), birnbaum::Error>(())
/// ```
///
/// # Errors
/// If the options do not fit the model, or a budget runs out with no answer.
pub fn verify(model: &Model, options: &VerifyOptions, control: &Control) -> Result<Verified> {
    let run = Run::new(Command::Verify, &options.scope, &options.solving, control)?;
    if matches!(
        options.sets.success,
        Some(Success::DeleteTerm | Success::Saphire)
    ) {
        return Err(Error::usage(
            "`verify` checks the cut sets of the exact logic, since delete-term sets, and \
             SAPHIRE's own, need not cause the top event",
        ));
    }

    control.run(|| {
        let case = run.solve(
            options.scope.apply(model)?,
            Purpose::ANYTHING,
            SOLVING_SHARE,
            None,
        )?;
        verified(&run, &case, &options.sets)
    })
}

fn verified(run: &Run, case: &Case, sets: &SetOptions) -> Result<Verified> {
    let budget = run.budget(&case.model);
    let families = Families::new(case, Sought::CutSets, &sets.truncation()?, &budget)?;
    let summaries = sets.cut_sets.then(|| Summaries::new(&families, case));
    let mut listed = rows(case, Pace::InTurn, |_, target, warnings| {
        let cut_sets = summaries
            .as_ref()
            .and_then(|summaries| summaries.of(target, sets.amount(), warnings));
        Ok(CheckedSets { cut_sets })
    })?;
    if sets.cut_sets {
        listed.warnings.extend(families.warnings());
    }

    let ranking = Ranking::new(case, None, &budget);
    let ranked = rows(case, Pace::SideBySide, |_, target, warnings| {
        Ok(ranking.of(target, warnings))
    })?;
    listed.warnings.extend(ranked.warnings);
    let reported = ranked.rows.into_iter().map(|row| Reported {
        answer: row.answer,
        importance: row.details,
    });
    let reported: Vec<Reported> = reported.collect();

    let verification = verify::verify(case, &reported, &families, sets.count(), &budget);
    let mut study = run.begin(case);
    run.add(&mut study, case, listed);
    Ok(Verified {
        study,
        verification,
    })
}
