//! From a graph to a solution: the roots together first, and then each of the others alone.
//!
//! It carries out what [`super::policy`] says, and sees to it that the jobs share the memory.

use super::budget::{Budget, FROZEN_PER_NODE};
use super::interval::Interval;
use super::job::{Job, KEPT_PART, Task};
use super::policy::{self, BRIEF, EARLY_SHARE, PATIENCE, Policy};
use super::policy::{LAST_STEPS, SHARED_SHARE, UNFINISHED_FACTOR, WORKING_SHARE};
use super::question::{Demand, Question};
use super::solution::{Root, Solution};
use super::strategy::{Choices, Engine, Method, Strategy};
use crate::logic::{Graph, Lit, decompose, rewrite_until, whole};
use rayon::prelude::*;
use std::borrow::Cow;
use std::sync::Mutex;
use std::time::Instant;

/// So many roots are worked on side by side.
const SIDE_BY_SIDE: usize = 16;
/// They are handed out so many at a time, between two counts of the memory.
const ROOTS_PER_BATCH: usize = 256;
/// A brief job can make so many nodes for each step of its pace.
const BRIEF_NODES_PER_STEP: usize = 4;
/// With memory for less of a pace than this, roots are worked on one at a time.
const LEAST_BRIEF_PACE: u64 = 10_000;

/// Solves some roots as far as the question needs and the budget allows.
pub fn solve(graph: &Graph, roots: &[Lit], question: Question, strategy: &Strategy) -> Solution {
    let started = Instant::now();
    let mut distinct: Vec<Lit> = roots
        .iter()
        .copied()
        .filter(|root| !root.is_constant())
        .collect();
    distinct.sort_unstable();
    distinct.dedup();

    let mut scheduler = Scheduler::new(graph, &distinct, question, strategy);
    scheduler.run();
    let mut solution = scheduler.finish();

    let engine = strategy.choices.sole_engine().unwrap_or(Engine::Diagram);
    let solved = |root: &Lit| match distinct.binary_search(root) {
        Ok(position) => solution.roots[position].clone(),
        Err(_) => Root::constant(*root == Lit::TRUE, engine),
    };
    solution.roots = roots.iter().map(solved).collect();
    solution.statistics.seconds = started.elapsed().as_secs_f64();
    solution
}

/// The diagrams of those roots that fit the budget. It works out no value.
pub fn build_diagrams(graph: &Graph, roots: &[Lit], strategy: &Strategy) -> Solution {
    let question = Question {
        demand: Demand::DIAGRAM,
        ..Question::default()
    };
    let strategy = Strategy {
        choices: only_diagrams(strategy.choices),
        ..strategy.clone()
    };
    solve(graph, roots, question, &strategy)
}

/// The diagrams that one shared build gives, with so many steps beyond the few that it always has.
/// It works out no value.
pub fn build_together(graph: &Graph, roots: &[Lit], steps: u64, strategy: &Strategy) -> Solution {
    let budget = strategy.budget.share_of_time(SHARED_SHARE);
    let task = shared_task(strategy, &budget);

    let mut job = new_job(graph, roots, strategy);
    let pace = steps.min(PATIENCE) + policy::first_shared_pace(job.size());
    job.round(&task, pace, true);
    job.finish(&task.policy)
}

fn only_diagrams(choices: Choices) -> Choices {
    Choices {
        method: Method::Exact,
        engine: Some(Engine::Diagram),
        ..choices
    }
}

/// What roots that share a diagram are worked on with.
pub(super) fn shared_task<'a>(strategy: &Strategy, budget: &'a Budget) -> Task<'a> {
    let choices = only_diagrams(strategy.choices);
    Task {
        question: Question::default(),
        policy: Policy::new(choices, Demand::DIAGRAM, budget, false),
        budget,
    }
}

fn new_job(graph: &Graph, roots: &[Lit], strategy: &Strategy) -> Job {
    if strategy.is_plain {
        return Job::new(whole(graph, roots));
    }
    let (graph, roots) = rewrite_until(graph, roots, || strategy.budget.is_spent());
    Job::new(decompose(&graph, &roots))
}

/// How far one root has got.
enum Attempt {
    Waiting,
    Open(Box<Job>),
    /// With the steps that it took alone.
    Done(Box<Solution>, u64),
    /// It is this root of the shared solution.
    Shared(Root),
}

impl Attempt {
    fn is_open(&self) -> bool {
        matches!(self, Self::Waiting | Self::Open(_))
    }

    fn nodes(&self) -> usize {
        match self {
            Self::Open(job) => job.nodes(),
            Self::Done(solution, _) => solution.statistics.nodes / FROZEN_PER_NODE,
            Self::Waiting | Self::Shared(_) => 0,
        }
    }
}

/// What the work on each root reads.
struct Context<'a> {
    graph: Cow<'a, Graph>,
    roots: Vec<Lit>,
    question: Question<'a>,
    strategy: &'a Strategy,
    /// It runs out when the run becomes late.
    early: Budget,
}

impl Context<'_> {
    fn task<'t>(&'t self, budget: &'t Budget) -> Task<'t> {
        let demand = self.question.demand;
        Task {
            question: self.question,
            policy: Policy::new(self.strategy.choices, demand, budget, self.early.is_spent()),
            budget,
        }
    }

    /// Does something to the job of an open root, and closes it if it is then done.
    fn work_on(
        &self,
        position: usize,
        attempt: &mut Attempt,
        budget: &Budget,
        work: impl FnOnce(&mut Job),
    ) {
        let mut job = match std::mem::replace(attempt, Attempt::Waiting) {
            Attempt::Open(job) => job,
            _ => Box::new(new_job(&self.graph, &[self.roots[position]], self.strategy)),
        };
        work(&mut job);

        let policy = self.task(budget).policy;
        *attempt = if job.is_done(&policy) {
            let spent = job.spent();
            Attempt::Done(Box::new(job.finish(&policy)), spent)
        } else {
            Attempt::Open(job)
        };
    }

    /// Plays the rounds of a job up to some pace.
    fn advance(&self, job: &mut Job, limit: u64, budget: &Budget) {
        // The first round is played in any case, since it solves what is trivial.
        while job.pace < limit && (job.pace == 0 || !budget.is_spent()) {
            let task = self.task(budget);
            if job.is_done(&task.policy) {
                return;
            }
            let interval = job.interval();
            let known =
                (interval != Interval::UNKNOWN).then_some((interval.lower.yes, interval.upper.yes));
            budget.report("solving", known);

            let pace = job.next_pace().min(budget.effort);
            job.round(&task, pace, pace == budget.effort);
        }
    }
}

struct Scheduler<'a> {
    context: Context<'a>,
    /// One for each root.
    attempts: Vec<Attempt>,
    /// What the roots share.
    shared: Solution,
    budget: Budget,
}

impl<'a> Scheduler<'a> {
    fn new(
        graph: &'a Graph,
        roots: &[Lit],
        question: Question<'a>,
        strategy: &'a Strategy,
    ) -> Self {
        let budget = &strategy.budget;
        let mut context = Context {
            graph: Cow::Borrowed(graph),
            roots: roots.to_vec(),
            question,
            strategy,
            early: budget.share_of_time(EARLY_SHARE),
        };
        // What can be rewritten for all roots at once need not be found again for each.
        if roots.len() > 1 && !strategy.is_plain {
            let (graph, roots) = rewrite_until(graph, roots, || budget.is_spent());
            context.graph = Cow::Owned(graph);
            context.roots = roots;
        }
        Self {
            context,
            attempts: roots.iter().map(|_| Attempt::Waiting).collect(),
            shared: Solution::default(),
            budget: budget.share_of_time(WORKING_SHARE),
        }
    }

    fn run(&mut self) {
        if self.attempts.len() > 1 {
            if self.context.strategy.choices.allows(Engine::Diagram) {
                self.share_a_diagram();
            }
            self.side_by_side(&self.open(), 0);
        }

        // The paces of all roots grow together, so that a hard one cannot starve the others.
        let mut limit = BRIEF;
        loop {
            if self.open().len() == 1 {
                limit = u64::MAX;
            }
            limit = limit.min(self.budget.effort);
            let budget = self.budget.clone();
            self.in_turn(&budget, |context, job, budget| {
                context.advance(job, limit, budget)
            });
            if limit == budget.effort || budget.is_spent() || self.open().is_empty() {
                break;
            }
            limit *= 2;
        }

        let strategy = self.context.strategy;
        if self.budget.is_spent() && strategy.choices.accepts_bounds() {
            let is_lost = |job: &Job| job.interval().relative_width().is_infinite();
            self.in_turn(&strategy.budget.grace(), |context, job, budget| {
                if is_lost(job) {
                    job.narrow_at_last(&context.task(budget), LAST_STEPS);
                }
            });
        }
    }

    /// The positions of the roots that are not done.
    fn open(&self) -> Vec<usize> {
        (0..self.attempts.len())
            .filter(|position| self.attempts[*position].is_open())
            .collect()
    }

    fn nodes(&self) -> usize {
        let of_attempts: usize = self.attempts.iter().map(Attempt::nodes).sum();
        of_attempts + self.shared.statistics.nodes / FROZEN_PER_NODE
    }

    /// Builds one diagram for all roots, for as long as that looks cheaper than one for each.
    fn share_a_diagram(&mut self) {
        let Context {
            graph,
            roots,
            strategy,
            ..
        } = &self.context;
        let budget = self.budget.share_of_time(SHARED_SHARE);
        let task = shared_task(strategy, &budget);
        let mut job = Job::new(if strategy.is_plain {
            whole(graph, roots)
        } else {
            decompose(graph, roots)
        });

        budget.report("building the diagram", None);
        job.round(&task, policy::first_shared_pace(job.size()), false);

        let open: Vec<usize> = (0..roots.len())
            .filter(|root| !job.has_solved(*root))
            .collect();
        let work_alone = self.sample_alone(&open, job.nodes());
        while !job.is_done(&task.policy)
            && job.has_diagram_hope()
            && job.pace < PATIENCE
            && !budget.is_spent()
            && policy::shared_goes_on(job.spent(), job.progress(), work_alone)
        {
            job.round(&task, job.next_pace(), false);
        }

        self.shared = job.finish(&task.policy);
        let values = self
            .context
            .question
            .chances
            .map(|chances| self.shared.evaluate(chances));
        for (position, mut root) in std::mem::take(&mut self.shared.roots)
            .into_iter()
            .enumerate()
        {
            if root.has_function() {
                root.chance = values
                    .as_ref()
                    .map_or(Interval::UNKNOWN, |all| all[position]);
                self.attempts[position] = Attempt::Shared(root);
            }
        }
    }

    /// Tries a sample of some roots alone, and returns about the steps that all the others would
    /// take.
    fn sample_alone(&mut self, open: &[usize], held: usize) -> f64 {
        let sample: Vec<usize> = policy::sample(open.len()).map(|own| open[own]).collect();
        self.side_by_side(&sample, held);

        let work = |position: &usize| match &self.attempts[*position] {
            Attempt::Done(_, spent) => *spent as f64,
            Attempt::Open(job) => UNFINISHED_FACTOR * job.spent() as f64,
            Attempt::Waiting | Attempt::Shared(_) => UNFINISHED_FACTOR * BRIEF as f64,
        };
        let mean = sample.iter().map(work).sum::<f64>() / sample.len().max(1) as f64;
        let left = open
            .iter()
            .filter(|position| self.attempts[**position].is_open());
        mean * left.count() as f64
    }

    /// A brief try at some roots, on all cores, beside so many nodes that are held elsewhere.
    fn side_by_side(&mut self, positions: &[usize], held: usize) {
        for batch in positions.chunks(ROOTS_PER_BATCH) {
            // Running out of nodes rules an order out for good, so it must not happen for want of a
            // fair share.
            let free = self.budget.nodes.saturating_sub(held + self.nodes());
            let budget = self.budget.with_nodes(free / SIDE_BY_SIDE);
            let limit = BRIEF.min((budget.nodes / BRIEF_NODES_PER_STEP) as u64);
            if limit < LEAST_BRIEF_PACE || budget.is_spent() {
                return;
            }

            let context = &self.context;
            let attempts = self.attempts.iter_mut().enumerate();
            let chosen = attempts.filter(|(position, _)| batch.binary_search(position).is_ok());
            let brief_try = |(position, attempt): (usize, &mut Attempt)| {
                context.work_on(position, attempt, &budget, |job| {
                    context.advance(job, limit, &budget);
                    job.release();
                });
            };

            // No more are under way than there are shares of the memory, however many the cores.
            let queue = Mutex::new(chosen);
            let next = || queue.lock().ok()?.next();
            let workers = 0..SIDE_BY_SIDE.min(batch.len());
            let work = |_| std::iter::from_fn(next).for_each(brief_try);
            match batch {
                [_] => workers.for_each(work),
                _ => workers.into_par_iter().for_each(work),
            }
        }
    }

    /// Does something to each open job in turn, with the nodes that the others leave.
    fn in_turn(&mut self, budget: &Budget, work: impl Fn(&Context, &mut Job, &Budget)) {
        let open = self.open();
        let mut held = self.nodes();
        for (done, &position) in open.iter().enumerate() {
            if done > 0 && budget.is_spent() {
                return;
            }

            let attempt = &mut self.attempts[position];
            held -= attempt.nodes();
            let own = budget.beside(held);
            self.context.work_on(position, attempt, &own, |job| {
                work(&self.context, job, &own);
                if open.len() > 1 && held + job.nodes() > budget.nodes / KEPT_PART {
                    job.release();
                }
            });
            held += attempt.nodes();
        }
    }

    /// One root for each of the scheduler's.
    fn finish(self) -> Solution {
        let Self {
            context,
            attempts,
            shared: mut solution,
            budget,
        } = self;
        let policy = context.task(&budget).policy;
        let engine = policy.choices.sole_engine().unwrap_or(Engine::Enclosure);
        if attempts.iter().any(Attempt::is_open) && policy.choices.method != Method::Bounds {
            solution.shortfall = Some(budget.reason());
        }

        for (attempt, root) in attempts.into_iter().zip(&context.roots) {
            let own = match attempt {
                Attempt::Waiting => vec![Root::unknown(engine, context.graph.support(&[*root]))],
                Attempt::Shared(root) => vec![root],
                Attempt::Open(job) => solution.absorb(job.finish(&policy)),
                Attempt::Done(alone, _) => solution.absorb(*alone),
            };
            solution.roots.extend(own);
        }
        solution
    }
}
