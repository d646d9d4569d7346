//! Narrowing the bounds on one piece by pruned builds with ever lower thresholds. Every run is
//! valid, so they intersect.
//!
//! Each variable order, with each way of pruning, is a *series* of runs. The series compete for the
//! work, and the one with the narrowest bounds gets most of it.

use super::interval::Interval;
use super::plan::Plan;
use super::policy::Policy;
use super::pruned::{self, Keep, Pruned, Settings};
use super::race::Finish;
use super::strategy::Engine;
use crate::diagram::{Allowance, Frozen, Halt, Measure};
use crate::logic::Piece;
use crate::numbers::Chance;
use crate::order::Order;
use std::sync::Arc;

/// The orders that take part, unless the user has chosen one.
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
/// The threshold falls by at most so many decades for each digit that the bounds gain.
const DECADES_PER_DIGIT: f64 = 3.0;
const LEAST_STRIDE_TO_GOAL: f64 = 4.0;
/// Once the nodes have run out, a stride under this gains too little for another run.
const LEAST_USEFUL_STRIDE: f64 = 1.5;
/// Each run should take this many times the work of the last, so that the earlier ones cost little.
const TARGET_GROWTH: u64 = 3;
/// Less growth counts as this much, which keeps its logarithm above zero.
const LEAST_GROWTH: f64 = 1.2;

/// The margin on the error of a run, which is far above the rounding of a sum of products.
const ERROR_MARGIN: f64 = 1e-6;
/// A relative error this small is lost among those of rounding.
const NEGLIGIBLE_ERROR: f64 = 1e-16;
/// Two widths that differ by less than this differ only by rounding.
const WIDTH_NOISE: f64 = 1e-14;
/// For importance, a rarer state is pruned as if it had this weight, so that its paths are kept.
const LEAST_WEIGHT_FOR_IMPORTANCE: f64 = 1e-6;

/// Bounds close fast if so many times the work has made them narrower by this factor.
const CLOSING_WORK: u64 = 4;
const CLOSING_FACTOR: f64 = 8.0;
/// They need not, once they are within so many times the goal.
const NEAR_GOAL: f64 = 100.0;
/// Wider bounds than this are far from any goal, however fast they close.
const WIDEST_CLOSING: f64 = 1e-4;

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
            _ if self.width <= narrowest + WIDTH_NOISE => 1,
            Keep::Brackets => BRACKETS_HANDICAP,
            Keep::Nearest => NEAREST_HANDICAP,
        };
        (self.work + self.expected_work()) * handicap
    }

    /// About what its next run takes. Even a first has a price, which matters on a huge piece.
    fn expected_work(&self) -> u64 {
        TARGET_GROWTH * self.last_work + EXPECTED_WORK_PER_STEP * self.plan_steps()
    }

    /// The work that its next run may do, when all series together should stop near `limit`.
    fn allowed_work(&self, limit: u64) -> u64 {
        // A run that is cut short is wasted, so it may go well past the limit.
        let generous = (2 * limit).max(ALLOWED_GROWTH * self.last_work);
        let runaway = MOST_GROWTH * self.last_work + self.work;
        ALLOWED_WORK_PER_STEP * self.plan_steps() + generous.min(runaway)
    }

    /// Does the next run, and chooses the threshold of the one after. Returns what it found, unless
    /// it did not finish.
    fn run(
        &mut self,
        inputs: &[Interval],
        least_weight: f64,
        goal: f64,
        all: Allowance,
    ) -> Option<Found> {
        let levels: Vec<Interval> = self.plan.order.iter().map(|input| inputs[*input]).collect();
        let weights = |level: &Interval| Chance {
            yes: level.most().yes.max(least_weight),
            no: level.most().no.max(least_weight),
        };
        let settings = Settings {
            measure: Measure::Total,
            keep: self.keep,
            threshold: self.threshold,
        };
        let allowance = Allowance {
            work: self.allowed_work(all.work),
            nodes: pruned::node_allowance(all.nodes),
            ..all
        };

        let level_weights = levels.iter().map(weights).collect();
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
        self.last_work = run.work;
        self.width = log_width(interval);
        self.shorten_stride(goal);
        self.threshold /= self.stride;
        self.is_finished = self.threshold < TINY || self.has_lost_nothing(&pruned, interval);

        let brackets = (self.keep == Keep::Brackets).then(|| Brackets {
            diagram: Arc::new(pruned.diagram),
            order: self.plan.order.clone(),
            width: self.width,
        });
        Some(Found { interval, brackets })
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

    /// Keeps the next run from going far beyond a goal that is near.
    fn shorten_stride(&mut self, goal: f64) {
        if self.width > goal {
            let enough = (self.width / goal)
                .powf(DECADES_PER_DIGIT)
                .max(LEAST_STRIDE_TO_GOAL);
            self.stride = self.stride.min(enough);
        }
    }

    /// The bounds that a run proves, given those on each level.
    fn bounds(&self, pruned: &Pruned, levels: &[Interval]) -> Interval {
        let between = between(&pruned.diagram, levels);
        match self.keep {
            Keep::Brackets => between,
            Keep::Nearest => between.give_or_take(pruned.error * (1.0 + ERROR_MARGIN)),
        }
    }

    /// Whether a lower threshold could not narrow the bounds that a run gave.
    fn has_lost_nothing(&self, pruned: &Pruned, interval: Interval) -> bool {
        match self.keep {
            Keep::Brackets => pruned.diagram.roots[0] == pruned.diagram.roots[1],
            Keep::Nearest => {
                pruned.error <= NEGLIGIBLE_ERROR * interval.lower.yes.min(interval.upper.no)
            }
        }
    }
}

/// The bounds that a lower and an upper diagram give.
fn between(diagram: &Frozen, levels: &[Interval]) -> Interval {
    let roots = Interval::of_diagram(diagram, levels);
    Interval {
        lower: roots[0].lower,
        upper: roots[1].upper,
    }
}

/// The logarithm of upper over lower. It is finite even for a lower bound of zero.
fn log_width(interval: Interval) -> f64 {
    if interval.upper.yes == 0.0 {
        return 0.0;
    }
    (interval.upper.yes / (interval.lower.yes + TINY)).ln()
}

/// What a run has proved.
struct Found {
    interval: Interval,
    brackets: Option<Brackets>,
}

/// A diagram that implies a piece, and one that it implies.
pub struct Brackets {
    /// Its two roots are the lower and the upper.
    pub diagram: Arc<Frozen>,
    /// The input at each level.
    pub order: Vec<usize>,
    /// The [`log_width`] of the bounds that they gave.
    width: f64,
}

/// How the bounds are to be found.
#[derive(Clone, Copy)]
pub struct Requirements {
    /// The order that the user chose.
    order: Option<Order>,
    /// They must hold for other probabilities too.
    needs_brackets: bool,
    least_weight: f64,
    /// No run follows one whose brackets have more.
    most_nodes: f64,
}

impl Requirements {
    pub fn of(policy: &Policy) -> Self {
        let demand = policy.demand;
        // Beside a diagram that is still wanted, the bounds on the value come first.
        let needs_brackets = demand.evaluations > 0 || (demand.importance && !demand.diagram);
        Self {
            order: policy.choices.order,
            needs_brackets,
            most_nodes: policy.most_enclosure_nodes(),
            least_weight: if needs_brackets {
                LEAST_WEIGHT_FOR_IMPORTANCE
            } else {
                0.0
            },
        }
    }
}

/// The [`log_width`] of the bounds after some work.
#[derive(Clone, Copy)]
struct Milestone {
    work: u64,
    width: f64,
}

/// The bounds on the first root of one piece, and the work towards narrower ones.
pub struct Narrowing {
    /// The bounds so far. They do not allow for rounding.
    pub interval: Interval,
    /// The closest so far.
    pub brackets: Option<Brackets>,
    requirements: Requirements,
    series: Vec<Series>,
    /// The heuristics that have yet to be run, the next one last.
    heuristics: Vec<Order>,
    /// Orders that have yet to get their series.
    offered: Vec<Vec<usize>>,
    milestones: Vec<Milestone>,
    /// The series that keep one diagram take part too. They seldom win, but can where all is wide.
    has_nearest: bool,
    /// The bounds so far have been worked out with the exact values of the inputs.
    knew_inputs: bool,
    work: u64,
}

impl Narrowing {
    pub fn new(requirements: Requirements) -> Self {
        Self {
            interval: Interval::UNKNOWN,
            brackets: None,
            requirements,
            series: Vec::new(),
            heuristics: match requirements.order {
                Some(order) => vec![order],
                None => ORDERS.into_iter().rev().collect(),
            },
            offered: Vec::new(),
            milestones: Vec::new(),
            has_nearest: false,
            knew_inputs: false,
            work: 0,
        }
    }

    /// The steps that it has taken.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// The nodes of the brackets that it keeps.
    pub fn frozen_nodes(&self) -> usize {
        let brackets = self.brackets.as_ref();
        brackets.map_or(0, |brackets| brackets.diagram.nodes.len())
    }

    /// Whether the bounds have lately closed fast, or are near a goal.
    pub fn is_closing(&self, goal: f64) -> bool {
        let width = log_width(self.interval);
        let is_earlier = |milestone: &&Milestone| CLOSING_WORK * milestone.work <= self.work;
        let has_closed = |earlier: &Milestone| CLOSING_FACTOR * width <= earlier.width;
        let is_fast = self
            .milestones
            .iter()
            .rfind(is_earlier)
            .is_none_or(has_closed);
        width <= NEAR_GOAL * goal.max(WIDTH_NOISE) || (width <= WIDEST_CLOSING && is_fast)
    }

    /// Lets both ways of pruning take part from now on, and perhaps a further order.
    pub fn widen_field(&mut self, order: Option<Vec<usize>>) {
        self.has_nearest = true;
        if let Some(order) = order {
            self.offer(order);
        }
    }

    /// Lets an order take part, unless it does already.
    fn offer(&mut self, order: Vec<usize>) {
        let known = self.series.iter().map(|series| &series.plan.order);
        if !known.chain(&self.offered).any(|known| *known == order) {
            self.offered.push(order);
        }
    }

    /// The bounds on the piece, given the latest ones on its inputs.
    pub fn bounds(&mut self, inputs: &[Interval]) -> Interval {
        let are_known = inputs.iter().all(|input| input.is_point());
        let is_current = are_known && self.knew_inputs;
        self.knew_inputs = are_known;

        if !is_current && let Some(brackets) = &self.brackets {
            let levels: Vec<Interval> = brackets.order.iter().map(|input| inputs[*input]).collect();
            self.interval = self.interval.intersect(between(&brackets.diagram, &levels));
        }
        self.interval
    }

    /// Does runs until the next would pass the allowed work, or the bounds are within `goal`.
    ///
    /// Returns the exact diagram, if a run has left nothing out.
    pub fn narrow(
        &mut self,
        piece: &Piece,
        inputs: &[Interval],
        goal: f64,
        allowance: Allowance,
    ) -> Option<Finish> {
        self.interval = self.interval.intersect(Interval::of_gates(piece, inputs));

        while !(allowance.is_cancelled)() && !self.has_reached(goal) {
            if self.frozen_nodes() as f64 > self.requirements.most_nodes {
                return None;
            }
            self.enter_orders(piece);
            let series = next_to_run(&mut self.series)?;
            // What is left over from one round is there for a longer run in the next.
            if self.work + series.expected_work() / 2 > allowance.work {
                return None;
            }

            let work_before = series.work;
            let found = series.run(inputs, self.requirements.least_weight, goal, allowance);
            self.work += series.work - work_before;
            if let Some(finish) = found.and_then(|found| self.take(found)) {
                return Some(finish);
            }
        }
        None
    }

    /// Whether the bounds are within a relative width, with brackets as close if those are needed.
    pub fn has_reached(&self, goal: f64) -> bool {
        let is_close = |brackets: &Brackets| brackets.width <= goal;
        let has_brackets = self.brackets.as_ref().is_some_and(is_close);
        goal > 0.0
            && self.interval.relative_width() <= goal
            && (has_brackets || !self.requirements.needs_brackets)
    }

    /// Keeps what a run has found. Returns its diagram if that is exact.
    fn take(&mut self, found: Found) -> Option<Finish> {
        self.interval = self.interval.intersect(found.interval);
        self.milestones.push(Milestone {
            work: self.work,
            width: log_width(self.interval),
        });

        let Brackets {
            mut diagram,
            order,
            width,
        } = found.brackets?;
        if diagram.roots[0] == diagram.roots[1] {
            Arc::make_mut(&mut diagram).roots.pop();
            return Some(Finish {
                peak: diagram.nodes.len(),
                diagram,
                order,
                engine: Engine::Enclosure,
                heuristic: Engine::Enclosure.name(),
                work: self.work,
            });
        }

        let is_better = |best: &Brackets| width <= best.width + WIDTH_NOISE;
        if self.brackets.as_ref().is_none_or(is_better) {
            self.brackets = Some(Brackets {
                diagram,
                order,
                width,
            });
        }
        None
    }

    /// Gives a series to each order that has been offered, and to each of the usual ones once as
    /// much has been spent as finding it takes.
    fn enter_orders(&mut self, piece: &Piece) {
        let is_stuck = self.series.iter().all(|series| series.is_finished);
        let is_due = |order: &mut Order| is_stuck || order.cost(piece) <= self.work;
        if let Some(order) = self.heuristics.pop_if(is_due) {
            self.work += order.cost(piece);
            self.offer(order.arrange(piece));
        }

        let threshold = FIRST_THRESHOLD_SHARE * self.interval.upper.yes.max(LEAST_UPPER_BOUND);
        for order in std::mem::take(&mut self.offered) {
            let plan = Plan::for_pruning(piece, order);
            self.series
                .push(Series::new(plan, Keep::Brackets, threshold));
        }

        if self.has_nearest {
            let is_nearest = |series: &&Series| series.keep == Keep::Nearest;
            let paired = self.series.iter().filter(is_nearest).count();
            let unpaired = self
                .series
                .iter()
                .filter(|series| !is_nearest(series))
                .skip(paired);
            let twin = |series: &Series| Series::new(series.plan.clone(), Keep::Nearest, threshold);
            let twins: Vec<Series> = unpaired.map(twin).collect();
            self.series.extend(twins);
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
