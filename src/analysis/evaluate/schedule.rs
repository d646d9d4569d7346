//! Sharing one budget among the terms of a problem.

use crate::solve::Budget;
use rayon::prelude::*;
use std::sync::Mutex;

/// The most jobs that run at once. It is fixed, so that results do not depend on the number of cores.
const GROUP: usize = 16;
/// A job that runs alone may take so many even shares of the time, since most need less than one.
const EVEN_SHARES: f64 = 2.0;
/// It may never take more than this share while others wait.
const MOST_TIME_SHARE: f64 = 0.7;

/// Does a job for each item: first on all cores with a share of the nodes each, then in turn for
/// those that need more.
///
/// The job gets the item's position, its budget, and whether this is its last try.
pub fn side_by_side<T: Send>(
    count: usize,
    budget: &Budget,
    job: impl Fn(usize, &Budget, bool) -> Option<T> + Sync,
) -> Vec<Option<T>> {
    let share = budget.with_nodes(budget.nodes / GROUP);
    let mut results: Vec<Option<T>> = (0..count).map(|_| None).collect();
    if count > 1 {
        // A worker takes the next item as soon as it is free, so that a slow one holds no other up.
        let queue = Mutex::new(results.iter_mut().enumerate());
        let next = || queue.lock().ok()?.next();
        let workers = (0..GROUP.min(count)).into_par_iter().with_max_len(1);
        workers.for_each(|_| {
            while let Some((item, result)) = next() {
                *result = job(item, &share, false);
            }
        });
    }

    let mut waiting = results.iter().filter(|result| result.is_none()).count();
    for (item, result) in results.iter_mut().enumerate() {
        if result.is_some() {
            continue;
        }
        let time_share = if waiting > 1 {
            (EVEN_SHARES / waiting as f64).min(MOST_TIME_SHARE)
        } else {
            1.0
        };
        *result = job(item, &budget.share_of_time(time_share), true);
        waiting -= 1;
    }
    results
}
