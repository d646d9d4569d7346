//! `verify` on a model.

use crate::analysis::verify::Verifier;
use crate::analysis::{Families, Sought};
use crate::cli::flags::{Scope, Success, Verify};
use crate::cli::setup::Run;
use crate::error::{Error, Result};
use crate::logic::Kind;
use crate::report::{Report, Verification};
use rayon::prelude::*;

pub fn run(flags: &Verify, run: &Run) -> Result<Report> {
    if flags.sets.success == Some(Success::DeleteTerm) {
        return Err(Error::usage(
            "`verify` checks the cut sets of the exact logic, since delete-term sets need not cause the top event",
        ));
    }
    let case = run.solve(run.load(Scope::model)?, 0.3, None)?;
    let families = Families::new(&case, Sought::CutSets, &flags.sets.truncation())?;
    let verifier = Verifier::new(&case, &families, flags.sets.count());
    // A total is only the sum of its sequences.
    let subjects = case.problem.targets.par_iter().filter(|target| matches!(target.kind, Kind::Gate | Kind::Sequence));
    let mut report = run.report(&case);
    report.verification = Some(Verification::new(subjects.flat_map_iter(|target| verifier.checks(target)).collect()));
    let summaries = flags.sets.cut_sets.then(|| crate::analysis::cut_sets::Summaries::new(&families, &case));
    let entries = super::entries(&case, false, |_, target, entry| {
        entry.cut_sets = summaries.as_ref().and_then(|summaries| summaries.of(target, flags.sets.amount()));
        Ok(())
    })?;
    run.finish(&mut report, &case, &[], entries);
    Ok(report)
}
