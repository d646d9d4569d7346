//! Learning an order: build until some limit, sift what has been built, and start again with a
//! higher limit.

use super::budget::Budget;
use super::build::Build;
use super::plan::Plan;
use crate::diagram::{Allowance, Halt, Kernel, Native, sift};
use crate::logic::Piece;

/// A sifting step is about this much cheaper than a kernel step.
const SIFT_STEPS_PER_STEP: u64 = 2;

pub struct Rescue {
    order: Vec<usize>,
    /// How far the next build may go.
    limit: u64,
    work: u64,
    /// Builds that ended for lack of nodes. Sifting the same dead end soon stops helping.
    dead_ends: u32,
}

impl Rescue {
    pub fn new(order: Vec<usize>) -> Self {
        Self {
            limit: 20_000 + 20 * order.len() as u64,
            order,
            work: 0,
            dead_ends: 0,
        }
    }

    /// The steps that it has taken.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Works until it has done `work` steps in all. Returns its order, unless that has not changed.
    pub fn improve(&mut self, piece: &Piece, work: u64, budget: &Budget) -> Option<Vec<usize>> {
        let before = self.order.clone();
        while self.work < work && self.dead_ends < 4 && !budget.is_spent() {
            budget.report("sifting for a better variable order", None);
            let mut build = Build::<Native>::new(Plan::new(piece, self.order.clone()))?;
            let outcome = build.advance(Allowance {
                work: self.limit,
                nodes: budget.nodes,
                is_cancelled: &|| budget.is_spent(),
            });
            self.work += build.kernel.work();
            if outcome.is_ok() {
                break;
            }
            let snapshot = build.snapshot();
            drop(build);
            let sifted = sift(&snapshot, |steps| {
                steps / SIFT_STEPS_PER_STEP < work / 2 && !budget.is_spent()
            });
            self.order = sifted
                .levels
                .into_iter()
                .map(|level| self.order[level as usize])
                .collect();
            self.work += sifted.work / SIFT_STEPS_PER_STEP;
            self.limit += self.limit / 2;
            self.dead_ends += u32::from(outcome == Err(Halt::OutOfNodes));
        }
        (self.order != before).then(|| self.order.clone())
    }
}
