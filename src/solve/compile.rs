//! From a graph to answers: all roots together first, then each hard one alone, with bounds for
//! those that stay open.

use super::budget::{Budget, Method, Strategy};
use super::circuit::Circuit;
use super::interval::Interval;
use super::job::Job;
use super::solution::{Outcome, Solution, Statistics};
use crate::logic::{Graph, Lit, Piece};
use crate::numbers::Chance;
use rayon::prelude::*;

/// The steps that a root gets before bounds are worked out for it.
const PATIENCE: u64 = 32_000_000;
/// Steps for each of the roots that share a diagram. Beyond them, orders of their own are likely to
/// be cheaper.
const SHARED_STEPS: u64 = 60_000;
/// Roots are worked on side by side, so many at a time, as long as each gets only these few steps.
const SIDE_BY_SIDE: (usize, u64) = (16, 500_000);

/// Whatever one shared build gives within a second or so. The other roots get the bounds 0 and 1.
pub fn solve_together(graph: &Graph, roots: &[Lit], strategy: &Strategy) -> Solution {
    let mut solution = Solution {
        circuit: Circuit::default(),
        outcomes: Vec::new(),
        statistics: Statistics::default(),
        shortfall: None,
    };
    let mut job = Job::new(graph, roots, strategy);
    let limit = |piece: &Piece| {
        (SHARED_STEPS * piece.roots.len() as u64).min(PATIENCE) + 50 * piece.graph.size() as u64
    };
    job.race(strategy, &strategy.budget.share_of_time(0.3), limit);
    solution.outcomes = job.finish(&mut solution.circuit, &mut solution.statistics);
    solution
}

/// `variables` matter only for bounds. Under [`Method::Exact`] a root that does not fit gets the
/// bounds 0 and 1.
pub fn solve(graph: &Graph, roots: &[Lit], variables: &[Chance], strategy: &Strategy) -> Solution {
    let (budget, started) = (&strategy.budget, std::time::Instant::now());
    let unknown = Outcome::Bounded(Interval::UNKNOWN);
    let outcomes = roots
        .iter()
        .map(|root| {
            if root.is_constant() {
                Outcome::Constant(*root == Lit::TRUE)
            } else {
                unknown
            }
        })
        .collect();
    let mut solution = Solution {
        circuit: Circuit::default(),
        outcomes,
        statistics: Statistics::default(),
        shortfall: None,
    };
    budget.report("building the diagram", None);
    if roots.iter().filter(|root| !root.is_constant()).count() > 1
        && strategy.method != Method::Bounds
    {
        solution = solve_together(graph, roots, strategy);
    }
    let mut open: Vec<Lit> = roots
        .iter()
        .enumerate()
        .filter(|(index, _)| !solution.is_exact(*index))
        .map(|(_, root)| *root)
        .collect();
    open.sort_unstable();
    open.dedup();
    let room = budget.with_nodes(
        budget
            .nodes
            .saturating_sub(solution.circuit.node_count() / 3)
            .max(budget.nodes / 16),
    );
    let mut jobs: Vec<Option<Job>> = open.iter().map(|_| None).collect();
    Solver {
        graph,
        roots: &open,
        variables,
        strategy,
        jobs: &mut jobs,
    }
    .run(&room);
    let is_out_of_nodes = jobs.iter().flatten().all(Job::is_hopeless);
    let mut alone = Vec::new();
    for job in jobs {
        alone.push(job.map_or(unknown, |job| {
            job.finish(&mut solution.circuit, &mut solution.statistics)[0]
        }));
    }
    for (outcome, root) in solution.outcomes.iter_mut().zip(roots) {
        *outcome = open
            .binary_search(root)
            .map_or(*outcome, |index| alone[index]);
    }
    if strategy.method != Method::Bounds && (0..roots.len()).any(|root| !solution.is_exact(root)) {
        // The last of the time is kept back, so the clock does not show that it ran out.
        solution.shortfall = Some(if budget.is_timed && !is_out_of_nodes {
            budget.share_of_time(0.0).reason()
        } else {
            budget.reason()
        });
    }
    solution.statistics.seconds = started.elapsed().as_secs_f64();
    solution
}

/// Whether it is known well enough for most purposes.
fn is_useful(job: &Job) -> bool {
    job.is_exact() || job.interval.relative_width() < 0.01
}

/// Works on roots one by one, in rounds of growing effort, so that a hard one cannot starve the
/// others.
struct Solver<'a> {
    graph: &'a Graph,
    roots: &'a [Lit],
    variables: &'a [Chance],
    strategy: &'a Strategy,
    /// A root that the time did not reach has none.
    jobs: &'a mut [Option<Job>],
}

impl Solver<'_> {
    fn open(&self) -> Vec<usize> {
        (0..self.jobs.len())
            .filter(|index| !self.jobs[*index].as_ref().is_some_and(Job::is_exact))
            .collect()
    }

    fn run(&mut self, budget: &Budget) {
        let method = self.strategy.method;
        // Some time is kept back for bounds, and for what follows.
        let first = budget.share_of_time(if method == Method::Auto { 0.35 } else { 0.97 });
        let budget = &budget.share_of_time(0.95);
        let mut limit = if self.roots.len() > 1 {
            SIDE_BY_SIDE.1
        } else {
            PATIENCE
        };
        if method == Method::Bounds {
            // A lone gate over independent operands has no cheaper bound than its value.
            self.each(budget, |job, solver, budget| {
                job.race(solver.strategy, budget, |piece| {
                    if piece.graph.len() <= piece.inputs.len() + 2 {
                        PATIENCE
                    } else {
                        0
                    }
                })
            });
        } else if self.roots.len() > 1 {
            self.side_by_side(&first);
        }
        while method != Method::Bounds && limit <= PATIENCE && !first.is_spent() {
            self.each(&first, |job, solver, budget| {
                job.race(solver.strategy, budget, |_| limit)
            });
            limit *= 4;
        }
        if self.open().is_empty() {
            return;
        }
        let mut limit = if method == Method::Exact {
            PATIENCE
        } else {
            SIDE_BY_SIDE.1
        };
        loop {
            if method != Method::Exact {
                let budget = if budget.is_interrupted() {
                    budget.grace()
                } else {
                    budget.clone()
                };
                self.each(&budget, |job, solver, budget| {
                    job.narrow(
                        solver.variables,
                        solver.strategy,
                        if is_useful(job) { limit / 4 } else { limit },
                        budget,
                    )
                });
            }
            let can_improve = |job: &Job| {
                (method != Method::Bounds && !job.is_hopeless())
                    || (method != Method::Exact && !job.is_narrowest())
            };
            if limit >= budget.effort
                || budget.is_spent()
                || !self.jobs.iter().flatten().any(can_improve)
            {
                return;
            }
            limit = (limit * 2).min(budget.effort);
            if method != Method::Bounds {
                // Wide bounds need the time more than a diagram that may never fit.
                let share = if self.jobs.iter().flatten().all(is_useful) {
                    0.7
                } else {
                    0.2
                };
                let exact = if method == Method::Auto {
                    budget.share_of_time(share)
                } else {
                    budget.clone()
                };
                self.each(&exact, |job, solver, budget| {
                    job.race(solver.strategy, budget, |_| limit)
                });
            }
        }
    }

    /// A first, short try at every root, on all cores.
    fn side_by_side(&mut self, budget: &Budget) {
        let (width, limit) = SIDE_BY_SIDE;
        let (graph, strategy) = (self.graph, self.strategy);
        let mut held = 0;
        for (jobs, roots) in self.jobs.chunks_mut(width).zip(self.roots.chunks(width)) {
            // Running out of nodes rules an order out for good, so it must not happen for want of a
            // fair share.
            if budget.nodes.saturating_sub(held) / width < 4 * limit as usize || budget.is_spent() {
                return;
            }
            jobs.par_iter_mut().zip(roots).for_each(|(slot, root)| {
                let job = slot.insert(Job::new(graph, &[*root], strategy));
                job.race(strategy, budget, |_| limit);
                job.release();
            });
            held += jobs.iter().flatten().map(Job::nodes).sum::<usize>();
        }
    }

    /// Does something to each open job in turn, with the nodes that the others leave and a fair
    /// share of the time.
    fn each(&mut self, budget: &Budget, work: impl Fn(&mut Job, &Self, &Budget)) {
        let open = self.open();
        let mut held: usize = self.jobs.iter().flatten().map(Job::nodes).sum();
        for (done, index) in open.iter().enumerate() {
            if budget.is_spent() && self.jobs[*index].is_none() && done > 0 {
                continue;
            }
            let mut job = self.jobs[*index].take().unwrap_or_else(|| {
                Job::new(self.graph, &self.roots[*index..=*index], self.strategy)
            });
            let known = Some((job.interval.lower.yes, job.interval.upper.yes))
                .filter(|_| job.interval != Interval::UNKNOWN);
            budget.report(
                &format!(
                    "building the diagram of {} of {} hard results",
                    done + 1,
                    open.len()
                ),
                known,
            );
            held -= job.nodes();
            let room = budget.with_nodes(budget.nodes.saturating_sub(held).max(budget.nodes / 16));
            work(
                &mut job,
                self,
                &room.share_of_time(
                    (4.0 / (open.len() - done) as f64).min(if done + 1 < open.len() {
                        0.7
                    } else {
                        1.0
                    }),
                ),
            );
            if open.len() > 1 {
                job.release();
            }
            held += job.nodes();
            self.jobs[*index] = Some(job);
        }
    }
}
