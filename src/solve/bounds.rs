//! Narrowing the bounds on one piece by pruned builds with ever lower thresholds. Every run is valid, so they intersect.

use super::budget::Budget;
use super::interval::Interval;
use super::plan::Plan;
use super::pruned::{self, Keep, Pruned};
use crate::diagram::{Allowance, Halt, Measure};
use crate::logic::Piece;
use crate::order::Order;

/// One order and one way of pruning, with how far it has been taken.
struct Line {
    plan: Plan,
    keep: Keep,
    /// The threshold of the next run, and what it was divided by to get there.
    threshold: f64,
    stride: f64,
    /// The work of the last run, and of all runs.
    last_work: u64,
    work: u64,
    width: f64,
    /// A run has found the node budget, so strides only shrink.
    is_cramped: bool,
    is_finished: bool,
}

impl Line {
    fn run(&mut self, inputs: &[Interval], work: u64, budget: &Budget) -> Option<Interval> {
        let levels: Vec<Interval> = self.plan.order.iter().map(|input| inputs[*input]).collect();
        // A pruned node carries its weights too.
        let allowance = Allowance {
            work,
            nodes: budget.nodes - budget.nodes / 4,
            is_cancelled: &|| budget.is_spent(),
        };
        let weights = levels.iter().map(|level| level.most()).collect();
        let (outcome, work) = pruned::run(
            &self.plan,
            weights,
            Measure::Total,
            self.keep,
            self.threshold,
            allowance,
        );
        self.work += work + self.plan.steps.len() as u64;
        let Ok(Pruned { diagram, lost }) = outcome else {
            // Try again between this threshold and the last that worked.
            self.is_cramped |= matches!(outcome, Err(Halt::OutOfNodes));
            self.stride = self.stride.sqrt();
            self.threshold *= self.stride;
            self.is_finished = self.is_cramped && self.stride < 1.5;
            return None;
        };
        let ends = Interval::of_diagram(&diagram, &levels);
        let interval = match self.keep {
            Keep::Brackets => Interval {
                lower: ends[0].lower,
                upper: ends[1].upper,
            },
            // The margin is far above the rounding of a sum of products.
            Keep::Nearest => ends[0].give_or_take(lost * (1.0 + 1e-6)),
        };
        if !self.is_cramped && self.last_work > 0 {
            // Aim at three times the work each run.
            let growth = (work as f64 / self.last_work as f64).max(1.2);
            self.stride = self
                .stride
                .powf((3f64.ln() / growth.ln()).clamp(0.5, 2.0))
                .clamp(2.0, 1e3);
        }
        self.threshold /= self.stride;
        self.is_finished = self.threshold < 1e-300
            || match self.keep {
                Keep::Brackets => diagram.roots[0] == diagram.roots[1],
                Keep::Nearest => lost <= 1e-14 * interval.lower.yes.min(interval.upper.no),
            }
            || interval.relative_width() < 1e-11;
        let doubt = |least: f64, most: f64| {
            if most == 0.0 {
                0.0
            } else {
                (most / (least + 1e-300)).ln()
            }
        };
        (self.last_work, self.width) = (work, doubt(interval.lower.yes, interval.upper.yes));
        Some(interval)
    }
}

pub struct Narrowing {
    pub interval: Interval,
    lines: Vec<Line>,
    work: u64,
}

impl Narrowing {
    pub fn new() -> Self {
        Self {
            interval: Interval::UNKNOWN,
            lines: Vec::new(),
            work: 0,
        }
    }

    pub fn is_finished(&self) -> bool {
        !self.lines.is_empty() && self.lines.iter().all(|line| line.is_finished)
    }

    /// Lets an order take part, unless it does already.
    pub fn offer(&mut self, piece: &Piece, order: &[usize]) {
        if self.lines.iter().all(|line| line.plan.order != order) {
            self.lines
                .extend([Keep::Brackets, Keep::Nearest].map(|keep| Line {
                    plan: Plan::for_pruning(piece, order.to_vec()),
                    keep,
                    threshold: 1e-2 * self.interval.upper.yes.max(1e-12),
                    stride: 100.0,
                    last_work: 0,
                    work: 0,
                    width: f64::INFINITY,
                    is_cramped: false,
                    is_finished: false,
                }));
        }
    }

    /// Works until it has done `limit` steps in all, calling `on_run` with the interval after each run.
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
            for order in fixed.map_or(
                vec![Order::Overlap, Order::Completion, Order::DynamicWeights],
                |order| vec![order],
            ) {
                if !budget.is_spent() {
                    self.offer(piece, &order.arrange(piece));
                }
            }
        }
        while self.work < limit && !budget.is_spent() {
            // The narrowest line gets most of the work, and the others enough to overtake it if they can.
            let narrowest = self
                .lines
                .iter()
                .filter(|line| !line.is_finished)
                .map(|line| line.width)
                .fold(f64::INFINITY, f64::min);
            // Even a first run has a price, which matters on a huge piece.
            let price = |line: &Line| {
                (line.work + 3 * line.last_work + 4 * line.plan.steps.len() as u64)
                    * match line.keep {
                        _ if line.width <= narrowest => 1,
                        Keep::Brackets => 6,
                        Keep::Nearest => 24,
                    }
            };
            let Some(line) = self
                .lines
                .iter_mut()
                .filter(|line| !line.is_finished)
                .min_by_key(|line| price(line))
            else {
                return;
            };
            let before = line.work;
            let found = line.run(
                inputs,
                40 * line.plan.steps.len() as u64
                    + (2 * limit)
                        .max(4 * line.last_work)
                        .min(12 * line.last_work + line.work),
                budget,
            );
            self.work += line.work - before;
            if let Some(found) = found {
                self.interval = self.interval.intersect(found);
                on_run(self.interval);
                if line.is_finished {
                    self.lines
                        .iter_mut()
                        .for_each(|line| line.is_finished = true);
                }
            }
        }
    }
}
