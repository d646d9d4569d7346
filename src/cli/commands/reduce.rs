//! `reduce`.

use super::convert::{destination, model_text};
use crate::analysis::assess::counterpart;
use crate::analysis::reduce::{self, Reduction};
use crate::cli::flags::{Reduce, Scope};
use crate::cli::output;
use crate::cli::setup::{Run, note_settings};
use crate::error::{Error, Result};
use crate::formats::{Input, load, write_yaml};
use crate::report::Report;

pub fn run(flags: &Reduce, run: &Run) -> Result<Report> {
    let destination = destination(&flags.output)?;
    let case = run.solve(run.load(Scope::model)?, 0.3, None)?;
    let removed = reduce::unimportant(&case, flags.cutoff)?;
    // Read back, so that the change which is reported is that of a model which can be read.
    let mut reduced = reduce::reduced(&case, &removed);
    reduced.mission_time = run.scope.mission_time.or(reduced.mission_time);
    let smaller = load(&[Input::Text(&write_yaml(&reduced)?.text)], None)?;
    let written = model_text(&smaller, destination)
        .ok_or_else(|| Error::usage("`reduce` writes a .yaml, .xml or .ftp file"))??;
    let after = run.solve(smaller, 1.0, None)?;
    let entries = super::entries(&case, false, |_, target, entry| {
        let answer = counterpart(target, &case, &after)
            .map(|index| after.answer(&after.problem.targets[index]));
        entry.reduction = Some(Reduction::new(&case, target, &removed, answer.as_ref()));
        Ok(())
    })?;
    let mut report = run.report(&case);
    note_settings(&mut report, [("cutoff", flags.cutoff.into())]);
    report.warnings.extend(written.warnings);
    run.finish(&mut report, &case, &[], entries);

    run.files.admit(&report.warnings)?;
    output::write_text(Some(&flags.output), &report.inputs, &written.text)?;
    Ok(report)
}
