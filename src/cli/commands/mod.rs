//! One module for each command. Each turns flags into calls on the analyses, and the answers into a report.

pub mod analyze;
pub mod assess;
pub mod check;
pub mod compare;
pub mod convert;
pub mod reduce;
pub mod timeline;
pub mod uncertainty;
pub mod verify;

use crate::analysis::Case;
use crate::error::Result;
use crate::logic::Target;
use crate::report::Entry;
use rayon::prelude::*;

/// An entry for each target, filled in by `fill`: on all cores if `is_light`, where a target needs little memory.
fn entries(
    case: &Case,
    is_light: bool,
    fill: impl Fn(usize, &Target, &mut Entry) -> Result<()> + Sync,
) -> Result<Vec<Entry>> {
    let targets = &case.problem.targets;
    let entry = |(index, target): (usize, &Target)| {
        let mut entry = Entry::new(case.answer(target));
        fill(index, target, &mut entry).map(|()| entry)
    };
    if is_light && targets.len() > 1 {
        targets
            .par_iter()
            .enumerate()
            .map(entry)
            .collect::<Vec<_>>()
            .into_iter()
            .collect()
    } else {
        targets.iter().enumerate().map(entry).collect()
    }
}
