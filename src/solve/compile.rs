//! From a graph to answers: all roots together first, then each hard one alone, with bounds for those that stay open.

use super::budget::{Budget, Method, Strategy};
use super::circuit::{Circuit, Signal};
use super::interval::Interval;
use super::job::Job;
use super::race::Finish;
use crate::diagram::Chance;
use crate::logic::{Graph, Lit, Piece};
use rayon::prelude::*;

/// The steps that a root gets before bounds are worked out for it.
const PATIENCE: u64 = 32_000_000;
/// Steps for each of the roots that share a diagram. Beyond them, orders of their own are likely to be cheaper.
const SHARED_STEPS: u64 = 60_000;
/// Roots are worked on side by side, so many at a time, as long as each gets only these few steps.
const SIDE_BY_SIDE: (usize, u64) = (16, 500_000);

#[derive(Debug, Clone, Copy)]
pub enum Outcome {
    Constant(bool),
    Exact {
        module: usize,
        root: usize,
    },
    /// It holds only for the chances that it was worked out with.
    Bounded(Interval),
}

#[derive(Debug, Clone, Default)]
pub struct Statistics {
    pub seconds: f64,
    pub modules: usize,
    pub nodes: usize,
    pub peak_nodes: usize,
    /// The kernel's steps under the winning orders.
    pub work: u64,
    /// The order that won on the costliest module, and that module's steps.
    pub hardest: Option<(u64, &'static str)>,
}

impl Statistics {
    pub(super) fn add(&mut self, finish: &Finish) {
        self.modules += 1;
        self.nodes += finish.diagram.nodes.len() - 2;
        self.peak_nodes = self.peak_nodes.max(finish.peak);
        self.work += finish.work;
        self.hardest = self.hardest.max(Some((finish.work, finish.heuristic)));
    }
}

#[derive(Clone)]
pub struct Solution {
    pub circuit: Circuit,
    /// One for each root.
    pub outcomes: Vec<Outcome>,
    pub statistics: Statistics,
    /// Which budget ran out, if some root is not exact for that reason.
    pub shortfall: Option<String>,
}

impl Solution {
    /// The tree of one root, unless it is only bounded.
    pub fn tree(&self, root: usize) -> Option<Circuit> {
        match self.outcomes[root] {
            Outcome::Constant(state) => Some(Circuit::constant(state)),
            Outcome::Exact { module, root } => Some(self.circuit.tree(module, root)),
            Outcome::Bounded(_) => None,
        }
    }

    pub fn is_exact(&self, root: usize) -> bool {
        !matches!(self.outcomes[root], Outcome::Bounded(_))
    }

    /// Whether each exact root can occur at all, however small its probability.
    pub fn possibilities(&self, variables: &[Chance]) -> Vec<bool> {
        // Whether something can be false, and whether it can be true.
        let mut roots: Vec<Vec<[bool; 2]>> = Vec::new();
        for module in &self.circuit.modules {
            let mut values = vec![[true, false], [false, true]];
            for (_, node) in module.diagram.decisions() {
                let test = match module.inputs[node.level as usize] {
                    Signal::Variable(variable) => [
                        variables[variable.index()].no > 0.0,
                        variables[variable.index()].yes > 0.0,
                    ],
                    Signal::Module(module) => roots[module][0],
                };
                values.push([0, 1].map(|end| {
                    (test[0] && values[node.low.index()][end])
                        || (test[1] && values[node.high.index()][end])
                }));
            }
            roots.push(
                module
                    .diagram
                    .roots
                    .iter()
                    .map(|root| values[root.index()])
                    .collect(),
            );
        }
        self.outcomes
            .iter()
            .map(|outcome| matches!(*outcome, Outcome::Exact { module, root } if roots[module][root][1]))
            .collect()
    }

    /// The chance of each root; a single point for those that are exact.
    pub fn evaluate(&self, variables: &[Chance]) -> Vec<Interval> {
        let roots = self.circuit.evaluate(variables);
        let interval = |outcome: &Outcome| match *outcome {
            Outcome::Constant(state) => Interval::point(Chance::certain(state)),
            Outcome::Exact { module, root } => Interval::point(roots[module][root]),
            Outcome::Bounded(interval) => interval,
        };
        self.outcomes.iter().map(interval).collect()
    }
}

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

/// `variables` matter only for bounds. Under [`Method::Exact`] a root that does not fit gets the bounds 0 and 1.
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
            .saturating_sub(solution.circuit.nodes() / 3)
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

/// Works on roots one by one, in rounds of growing effort, so that a hard one cannot starve the others.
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
            // Running out of nodes rules an order out for good, so it must not happen for want of a fair share.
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

    /// Does something to each open job in turn, with the nodes that the others leave and a fair share of the time.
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
