//! One job on many separate models.

use super::Control;
use crate::error::{Error, Result};
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

/// Models get a first try so many at a time, each with its share of the memory.
///
/// It is fixed, so that the number of threads changes no result.
const SIDE_BY_SIDE: usize = 4;
/// A model may take so many times its even share of the time that is left, since most need little.
const TIME_ALLOWANCE: f64 = 4.0;
/// But while others wait, it takes no more than this share.
const MOST_TIME: f64 = 0.5;

/// Does a job for each file, and returns the outcomes in the order of the files.
///
/// Easy models are solved side by side. A model that needs more gets a second call, alone and with
/// the whole budget. So `job` must use the control that it is given, and may run twice.
///
/// ```no_run
/// use birnbaum::study::{self, AnalyzeOptions, Control, Model};
///
/// let paths = ["unit-1.xml".into(), "unit-2.xml".into()];
/// let studies = study::each(&paths, &Control::default(), |path, control| {
///     study::analyze(&Model::load([path])?, &AnalyzeOptions::default(), control)
/// });
/// assert_eq!(studies.len(), 2);
/// ```
pub fn each<T: Send>(
    paths: &[PathBuf],
    control: &Control,
    job: impl Fn(&Path, &Control) -> Result<T> + Sync,
) -> Vec<Result<T>> {
    let first_tries = control.run(|| first_tries(paths, control, &job));

    let mut outcomes = Vec::new();
    for (path, first_try) in paths.iter().zip(first_tries) {
        let waiting = paths.len() - outcomes.len();
        let share = if waiting == 1 {
            1.0
        } else {
            (TIME_ALLOWANCE / waiting as f64).min(MOST_TIME)
        };

        outcomes.push(first_try.unwrap_or_else(|| {
            let mut own = control.clone();
            own.budget = control.budget.share_of_time(share);
            own.started = Instant::now();
            job(path, &own)
        }));
    }
    outcomes
}

/// The outcome for each file that a brief try with a share of the memory settles.
fn first_tries<T: Send>(
    paths: &[PathBuf],
    control: &Control,
    job: &(impl Fn(&Path, &Control) -> Result<T> + Sync),
) -> Vec<Option<Result<T>>> {
    let mut outcomes: Vec<Option<Result<T>>> = paths.iter().map(|_| None).collect();
    if paths.len() < 2 || control.budget.is_timed {
        return outcomes;
    }

    let next = AtomicUsize::new(0);
    let work_off_queue = |_| {
        let mut settled = Vec::new();
        loop {
            let position = next.fetch_add(1, Ordering::Relaxed);
            let Some(path) = paths.get(position) else {
                return settled;
            };
            // A pipe cannot be read a second time.
            if !path.is_file() {
                continue;
            }

            let mut own = control.clone();
            own.budget = control
                .budget
                .with_nodes(control.budget.nodes / SIDE_BY_SIDE);
            own.is_first_try = true;
            own.started = Instant::now();
            match job(path, &own) {
                Err(Error::Budget(_)) => {}
                outcome => settled.push((position, outcome)),
            }
        }
    };

    let workers = (0..SIDE_BY_SIDE.min(rayon::current_num_threads())).into_par_iter();
    let settled: Vec<_> = workers
        .with_max_len(1)
        .flat_map_iter(work_off_queue)
        .collect();
    for (position, outcome) in settled {
        outcomes[position] = Some(outcome);
    }
    outcomes
}
