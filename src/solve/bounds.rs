//! Narrowing the bounds on one piece by pruned builds with ever lower thresholds. Every run is
//! valid, so they intersect.
//!
//! Each variable order, with each way of pruning, is a *series* of runs. The series compete for the
//! work, and the one with the narrowest bounds gets most of it.

use super::budget::Budget;
use super::interval::Interval;
use super::plan::Plan;
use super::pruned::{self, Keep, Pruned, Settings};
use crate::diagram::{Allowance, Halt, Measure};
use crate::logic::Piece;
use crate::order::Order;

/// The orders that take part from the start, unless the user has chosen one.
const ORDERS: [Order; 3] = [Order::Overlap, Order::Completion, Order::DynamicWeights];

/// The first threshold is this share of the upper bound so far, so that the first run is cheap.
const FIRST_THRESHOLD_SHARE: f64 = 1e-2;
/// A smaller upper bound counts as this, since a threshold of zero would prune nothing.
const LEAST_UPPER_BOUND: f64 = 1e-12;
/// Near the smallest `f64`. No threshold goes under it, and it keeps a divisor from being zero.
const TINY: f64 = 1e-300;

/// The threshold is divided by the stride after each run. The stride adapts within these limits.
const FIRST_STRIDE: f64 = 100.0;
const LEAST_STRIDE: f64 = 2.0;
const MOST_STRIDE: f64 = 1e3;
/// One run changes the logarithm of the stride by no more than this factor, as its work is noisy.
const MOST_STRIDE_CHANGE: f64 = 2.0;
/// Once the nodes have run out, a stride under this gains too little for another run.
const LEAST_USEFUL_STRIDE: f64 = 1.5;
/// Each run should take this many times the work of the last, so that the earlier ones cost little.
const TARGET_GROWTH: u64 = 3;
/// Less growth counts as this much, which keeps its logarithm above zero.
const LEAST_GROWTH: f64 = 1.2;

/// The margin on the error of a run, which is far above the rounding of a sum of products.
const ERROR_MARGIN: f64 = 1e-6;
/// A relative error this small is lost among those of rounding.
const NEGLIGIBLE_ERROR: f64 = 1e-14;
/// Bounds with this relative width are as good as an exact value.
const NEGLIGIBLE_WIDTH: f64 = 1e-11;

/// The work that a run is expected to do for each step of its plan, however much it prunes.
const EXPECTED_WORK_PER_STEP: u64 = 4;
/// The work that a run is always allowed for each step of its plan.
const ALLOWED_WORK_PER_STEP: u64 = 40;
/// A run may always take this many times the work of the last, a little above the target.
const ALLOWED_GROWTH: u64 = 4;
/// A run is given up at this many times the work of the last, beyond all work of its series.
const MOST_GROWTH: u64 = 12;
/// The narrowest series gets this many times the work of each other one, which is left enough to
/// overtake it if it can.
const BRACKETS_HANDICAP: u64 = 6;
const NEAREST_HANDICAP: u64 = 24;

/// One order and one way of pruning, with how far it has been taken.
struct Series {
    plan: Plan,
    keep: Keep,
    /// The threshold of the next run.
    threshold: f64,
    /// What the threshold of the last finished run was divided by to get there.
    stride: f64,
    /// The work of the last run that finished.
    last_work: u64,
    /// The work of all runs.
    work: u64,
    /// The [`log_width`] of the last bounds that it found.
    width: f64,
    /// A run has found the node budget, so strides only shrink.
    has_run_out_of_nodes: bool,
    is_finished: bool,
}

impl Series {
    fn new(plan: Plan, keep: Keep, threshold: f64) -> Self {
        Self {
            plan,
            keep,
            threshold,
            stride: FIRST_STRIDE,
            last_work: 0,
            work: 0,
            width: f64::INFINITY,
            has_run_out_of_nodes: false,
            is_finished: false,
        }
    }

    fn plan_steps(&self) -> u64 {
        self.plan.steps.len() as u64
    }

    /// The work that it will have done after its next run, times its handicap. The least goes next.
    fn price(&self, narrowest: f64) -> u64 {
        let handicap = match self.keep {
            _ if self.width <= narrowest => 1,
            Keep::Brackets => BRACKETS_HANDICAP,
            Keep::Nearest => NEAREST_HANDICAP,
        };
        // Even a first run has a price, which matters on a huge piece.
        let next_run = TARGET_GROWTH * self.last_work + EXPECTED_WORK_PER_STEP * self.plan_steps();
        (self.work + next_run) * handicap
    }

    /// The work that its next run may do, when all series together should stop near `limit`.
    fn allowed_work(&self, limit: u64) -> u64 {
        // A run that is cut short is wasted, so it may go well past the limit.
        let generous = (2 * limit).max(ALLOWED_GROWTH * self.last_work);
        let runaway = MOST_GROWTH * self.last_work + self.work;
        ALLOWED_WORK_PER_STEP * self.plan_steps() + generous.min(runaway)
    }

    /// Does the next run, and chooses the threshold of the one after. Returns the bounds that it
    /// found, unless it did not finish.
    fn run(&mut self, inputs: &[Interval], limit: u64, budget: &Budget) -> Option<Interval> {
        let levels: Vec<Interval> = self.plan.order.iter().map(|input| inputs[*input]).collect();
        let level_weights = levels.iter().map(|level| level.most()).collect();
        let settings = Settings {
            measure: Measure::Total,
            keep: self.keep,
            threshold: self.threshold,
        };
        let allowance = Allowance {
            work: self.allowed_work(limit),
            nodes: pruned::node_allowance(budget.nodes),
            is_cancelled: &|| budget.is_spent(),
        };

        let run = pruned::run(&self.plan, level_weights, settings, allowance);
        self.work += run.work + self.plan_steps();
        let pruned = match run.outcome {
            Ok(pruned) => pruned,
            Err(halt) => {
                self.back_off(halt);
                return None;
            }
        };

        let interval = self.bounds(&pruned, &levels);
        self.adapt_stride(run.work);
        self.threshold /= self.stride;
        self.last_work = run.work;
        self.width = log_width(interval);
        self.is_finished = self.threshold < TINY || self.is_nearly_exact(&pruned, interval);
        Some(interval)
    }

    /// Goes back to halfway, in logarithms, between this threshold and the last that worked.
    fn back_off(&mut self, halt: Halt) {
        self.has_run_out_of_nodes |= halt == Halt::OutOfNodes;
        self.stride = self.stride.sqrt();
        self.threshold *= self.stride;
        self.is_finished = self.has_run_out_of_nodes && self.stride < LEAST_USEFUL_STRIDE;
    }

    /// Aims the stride at [`TARGET_GROWTH`], taking the work to be a power of the threshold.
    fn adapt_stride(&mut self, work: u64) {
        if self.has_run_out_of_nodes || self.last_work == 0 {
            return;
        }
        let growth = (work as f64 / self.last_work as f64).max(LEAST_GROWTH);
        let wanted = (TARGET_GROWTH as f64).ln() / growth.ln();
        let exponent = wanted.clamp(1.0 / MOST_STRIDE_CHANGE, MOST_STRIDE_CHANGE);
        self.stride = self.stride.powf(exponent).clamp(LEAST_STRIDE, MOST_STRIDE);
    }

    /// The bounds that a run proves, given those on each level.
    fn bounds(&self, pruned: &Pruned, levels: &[Interval]) -> Interval {
        let roots = Interval::of_diagram(&pruned.diagram, levels);
        match self.keep {
            Keep::Brackets => Interval {
                lower: roots[0].lower,
                upper: roots[1].upper,
            },
            Keep::Nearest => roots[0].give_or_take(pruned.error * (1.0 + ERROR_MARGIN)),
        }
    }

    /// Whether a lower threshold could not usefully narrow the bounds that a run gave.
    fn is_nearly_exact(&self, pruned: &Pruned, interval: Interval) -> bool {
        let has_lost_nothing = match self.keep {
            Keep::Brackets => pruned.diagram.roots[0] == pruned.diagram.roots[1],
            Keep::Nearest => {
                pruned.error <= NEGLIGIBLE_ERROR * interval.lower.yes.min(interval.upper.no)
            }
        };
        has_lost_nothing || interval.relative_width() < NEGLIGIBLE_WIDTH
    }
}

/// The logarithm of upper over lower. It is finite even for a lower bound of zero.
fn log_width(interval: Interval) -> f64 {
    if interval.upper.yes == 0.0 {
        return 0.0;
    }
    (interval.upper.yes / (interval.lower.yes + TINY)).ln()
}

/// The bounds on the first root of one piece, and the work towards narrower ones.
pub struct Narrowing {
    /// The bounds so far.
    pub interval: Interval,
    series: Vec<Series>,
    work: u64,
}

impl Narrowing {
    pub fn new() -> Self {
        Self {
            interval: Interval::UNKNOWN,
            series: Vec::new(),
            work: 0,
        }
    }

    /// Whether more work cannot narrow the bounds.
    pub fn is_finished(&self) -> bool {
        !self.series.is_empty() && self.series.iter().all(|series| series.is_finished)
    }

    /// Lets an order take part, unless it does already.
    pub fn offer(&mut self, piece: &Piece, order: &[usize]) {
        if self.series.iter().any(|series| series.plan.order == order) {
            return;
        }
        let threshold = FIRST_THRESHOLD_SHARE * self.interval.upper.yes.max(LEAST_UPPER_BOUND);
        for keep in [Keep::Brackets, Keep::Nearest] {
            let plan = Plan::for_pruning(piece, order.to_vec());
            self.series.push(Series::new(plan, keep, threshold));
        }
    }

    /// Works until it has done `limit` steps in all, calling `on_run` with the bounds after each
    /// run that finishes.
    ///
    /// `inputs` are the bounds on the piece's inputs, and `fixed` is the order that the user chose.
    pub fn narrow(
        &mut self,
        piece: &Piece,
        inputs: &[Interval],
        fixed: Option<Order>,
        limit: u64,
        budget: &Budget,
        on_run: &mut dyn FnMut(Interval),
    ) {
        self.interval = self.interval.intersect(Interval::of_gates(piece, inputs));
        if self.work == 0 {
            self.offer_first_orders(piece, fixed, budget);
        }

        while self.work < limit && !budget.is_spent() {
            let Some(series) = next_to_run(&mut self.series) else {
                return;
            };
            let work_before = series.work;
            let found = series.run(inputs, limit, budget);
            self.work += series.work - work_before;

            let Some(found) = found else { continue };
            self.interval = self.interval.intersect(found);
            on_run(self.interval);

            // It ended by succeeding, so no other series can do better.
            if series.is_finished {
                for other in &mut self.series {
                    other.is_finished = true;
                }
            }
        }
    }

    fn offer_first_orders(&mut self, piece: &Piece, fixed: Option<Order>, budget: &Budget) {
        let orders = match &fixed {
            Some(order) => std::slice::from_ref(order),
            None => &ORDERS,
        };
        for order in orders {
            if !budget.is_spent() {
                self.offer(piece, &order.arrange(piece));
            }
        }
    }
}

/// The unfinished series with the least price.
fn next_to_run(all: &mut [Series]) -> Option<&mut Series> {
    let narrowest = all
        .iter()
        .filter(|series| !series.is_finished)
        .map(|series| series.width)
        .fold(f64::INFINITY, f64::min);
    all.iter_mut()
        .filter(|series| !series.is_finished)
        .min_by_key(|series| series.price(narrowest))
}
