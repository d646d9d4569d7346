//! `verify` on a model.

use crate::analysis::cut_sets::Summaries;
use crate::analysis::importance::Ranking;
use crate::analysis::verify::{Reported, verify};
use crate::analysis::{Families, Sought};
use crate::cli::flags::{Scope, Success, Verify};
use crate::cli::setup::Run;
use crate::error::{Error, Result};
use crate::report::Report;
use rayon::prelude::*;

pub fn run(flags: &Verify, run: &Run) -> Result<Report> {
    if flags.sets.success == Some(Success::DeleteTerm) {
        return Err(Error::usage(
            "`verify` checks the cut sets of the exact logic, since delete-term sets need not cause the top event",
        ));
    }
    let case = run.solve(run.load(Scope::model)?, 0.3, None)?;
    let families = Families::new(&case, Sought::CutSets, &flags.sets.truncation())?;

    let summaries = flags
        .sets
        .cut_sets
        .then(|| Summaries::new(&families, &case));
    let entries = super::entries(&case, false, |_, target, entry| {
        entry.cut_sets = summaries
            .as_ref()
            .and_then(|summaries| summaries.of(target, flags.sets.amount()));
        Ok(())
    })?;

    let ranking = Ranking::new(&case, None);
    let pairs = entries.par_iter().zip(&case.problem.targets);
    let reported: Vec<Reported> = pairs
        .map(|(entry, target)| Reported {
            answer: entry.answer.clone(),
            importance: ranking.of(target),
        })
        .collect();

    let mut report = run.report(&case);
    report.verification = Some(verify(&case, &reported, &families, flags.sets.count()));
    run.finish(&mut report, &case, &[], entries);
    Ok(report)
}
