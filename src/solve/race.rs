//! Racing variable orders on one piece.
//!
//! Each round gives every order a quota of kernel steps: the most to the one that has got furthest
//! for its work. Quotas and ranks depend on steps alone, so the winner is the same on any machine
//! and any number of threads.

use super::budget::{Budget, KernelChoice, Strategy};
use super::build::Build;
use super::plan::Plan;
use super::rescue::Rescue;
use crate::diagram::{Allowance, Biodivine, Frozen, Halt, Kernel, Native};
use crate::logic::Piece;
use crate::order::Order;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A round smaller than this is not worth handing to other threads.
const LEAST_PARALLEL: u64 = 8_000;
/// The share of the leader's quota that each rank gets, if it does not lag.
const SHARES: [f64; 4] = [1.0, 0.5, 0.2, 0.1];
const LEAST_SHARE: f64 = 0.01;
/// On roots that share a diagram the orders differ little, so two of them run alone for this long.
const SHARED_HEAD_START: u64 = 2_000_000;
/// Sifting and splitting start once the leader has worked this long.
const RESCUE_AFTER: u64 = 24_000_000;

/// A finished diagram.
pub struct Finish {
    pub diagram: Frozen,
    /// The input at each level.
    pub order: Vec<usize>,
    pub heuristic: &'static str,
    pub work: u64,
    pub peak: usize,
}

/// A race on either kernel.
pub trait Racing: Send {
    /// Goes on until an order finishes, the leader's quota reaches `limit`, or the budget is spent.
    fn run(&mut self, piece: &Piece, limit: u64, budget: &Budget) -> Option<Finish>;

    /// Whether every order has run out of nodes.
    fn is_hopeless(&self) -> bool;

    /// Frees the diagrams. The next run starts them again, but remembers how the orders ranked.
    fn release(&mut self);

    /// The order that is doing best.
    fn leading_order(&self) -> Option<&[usize]>;

    fn nodes(&self) -> usize;
}

pub fn start(strategy: &Strategy) -> Box<dyn Racing> {
    match strategy.kernel {
        KernelChoice::Native => Box::new(Race::<Native>::new(strategy.order)),
        KernelChoice::Biodivine => Box::new(Race::<Biodivine>::new(strategy.order)),
    }
}

struct Runner<K: Kernel> {
    /// `None` for an order that sifting found.
    heuristic: Option<Order>,
    order: Option<Vec<usize>>,
    build: Option<Build<K>>,
    quota: u64,
    /// Its work over the least that any order needed to get as far.
    lag: f64,
}

impl<K: Kernel> Runner<K> {
    fn new(heuristic: Option<Order>, order: Option<Vec<usize>>) -> Self {
        Self {
            heuristic,
            order,
            build: None,
            quota: 0,
            lag: 1.0,
        }
    }

    fn nodes(&self) -> usize {
        self.build.as_ref().map_or(0, |build| build.kernel.nodes())
    }

    fn work(&self) -> u64 {
        self.build.as_ref().map_or(0, |build| build.kernel.work())
    }

    fn advance(
        &mut self,
        piece: &Piece,
        nodes: usize,
        is_cancelled: &(dyn Fn() -> bool + Sync),
    ) -> Result<(), Halt> {
        if self.quota <= self.work() || is_cancelled() {
            return Err(Halt::Paused);
        }
        if self.build.is_none() {
            let order = self.order.get_or_insert_with(|| {
                self.heuristic
                    .map_or_else(Vec::new, |heuristic| heuristic.arrange(piece))
            });
            self.build = Build::new(Plan::new(piece, order.clone()));
        }
        self.build
            .as_mut()
            .ok_or(Halt::OutOfNodes)?
            .advance(Allowance {
                work: self.quota,
                nodes,
                is_cancelled,
            })
    }

    fn finish(self) -> Option<Finish> {
        let build = self.build?;
        let heuristic = self.heuristic.map_or("sifted", Order::name);
        Some(Finish {
            diagram: build.freeze(),
            heuristic,
            work: build.kernel.work(),
            peak: build.peak,
            order: build.plan.order,
        })
    }
}

/// The pace from which an order takes part, so that an easy piece does not pay for a costly one.
fn entry(heuristic: Order, piece: &Piece) -> u64 {
    let cost = heuristic.cost(piece);
    let is_late =
        piece.roots.len() > 1 && !matches!(heuristic, Order::DepthFirst | Order::Completion);
    if heuristic == Order::Split {
        RESCUE_AFTER
    } else if is_late {
        (2 * cost).max(SHARED_HEAD_START)
    } else if cost > piece.graph.size() as u64 {
        2 * cost
    } else {
        0
    }
}

struct Race<K: Kernel> {
    /// Best first.
    runners: Vec<Runner<K>>,
    /// The leader's quota.
    pace: u64,
    /// For each gate, the least work with which any order finished it.
    records: Vec<u64>,
    /// The order that got furthest before it ran out of nodes, and how far.
    fallen: Option<(usize, Vec<usize>)>,
    rescue: Option<Rescue>,
    may_rescue: bool,
}

impl<K: Kernel> Race<K> {
    fn new(order: Option<Order>) -> Self {
        let heuristics = order.map_or(Order::ALL.to_vec(), |order| vec![order]);
        let runners = heuristics
            .into_iter()
            .map(|heuristic| Runner::new(Some(heuristic), None))
            .collect();
        Self {
            runners,
            pace: 0,
            records: Vec::new(),
            fallen: None,
            rescue: None,
            may_rescue: order.is_none(),
        }
    }

    /// Raises the quotas, and stops the worst runners if all together could outgrow the budget.
    fn allot(&mut self, piece: &Piece, nodes: usize) {
        let is_alone = self.runners.len() == 1;
        let (mut room, mut rank) = (nodes as u64, 0);
        for runner in &mut self.runners {
            let entry = runner
                .heuristic
                .filter(|_| runner.order.is_none())
                .map_or(0, |heuristic| entry(heuristic, piece));
            if entry > self.pace && !is_alone {
                continue;
            }
            let share = (SHARES[rank.min(SHARES.len() - 1)] / runner.lag).max(LEAST_SHARE);
            runner.quota = runner.quota.max(if rank == 0 {
                self.pace
            } else {
                (self.pace as f64 * share) as u64
            });
            let needed = runner.nodes() as u64 + 2 * runner.quota.saturating_sub(runner.work());
            if needed > room && rank > 0 {
                (runner.build, runner.quota) = (None, 0);
            } else {
                room = room.saturating_sub(needed);
            }
            rank += 1;
        }
    }

    fn rank(&mut self, piece: &Piece) {
        for build in self.runners.iter().flat_map(|runner| &runner.build) {
            self.records
                .resize(self.records.len().max(build.milestones.len()), u64::MAX);
            self.records
                .iter_mut()
                .zip(&build.milestones)
                .for_each(|(record, work)| *record = (*record).min(*work));
        }
        // Differences in the first, cheap gates say nothing about the rest.
        let noise = piece.graph.size() as f64 + self.pace as f64 / 30.0;
        for runner in &mut self.runners {
            let Some(build) = &runner.build else { continue };
            let ratio = |work: u64, record: &u64| (work as f64 + noise) / (*record as f64 + noise);
            let done = build.milestones.len();
            let so_far = build
                .milestones
                .last()
                .map_or(1.0, |work| ratio(*work, &self.records[done - 1]));
            runner.lag = self
                .records
                .get(done)
                .map_or(1.0, |record| ratio(build.kernel.work(), record))
                .max(so_far);
        }
        self.runners.sort_by(|a, b| {
            a.order
                .is_none()
                .cmp(&b.order.is_none())
                .then(a.lag.total_cmp(&b.lag))
        });
    }

    fn round(&mut self, piece: &Piece, budget: &Budget) -> Option<Finish> {
        self.allot(piece, budget.nodes);
        let first_finished = AtomicUsize::new(usize::MAX);
        let advance = |(rank, runner): (usize, &mut Runner<K>)| {
            let outcome = runner.advance(piece, budget.nodes, &|| {
                first_finished.load(Ordering::Relaxed) < rank || budget.is_spent()
            });
            if outcome.is_ok() {
                first_finished.fetch_min(rank, Ordering::Relaxed);
            }
            outcome
        };
        let outcomes: Vec<_> = if self.pace < LEAST_PARALLEL || self.runners.len() == 1 {
            self.runners.iter_mut().enumerate().map(advance).collect()
        } else {
            // Handed out one at a time, best first, so that the leader's long task starts at once.
            let mut outcomes: Vec<_> = self
                .runners
                .iter_mut()
                .enumerate()
                .par_bridge()
                .map(|job| (job.0, advance(job)))
                .collect();
            outcomes.sort_by_key(|outcome| outcome.0);
            outcomes.into_iter().map(|outcome| outcome.1).collect()
        };
        if let Some(winner) = outcomes.iter().position(Result::is_ok) {
            let winner = self.runners.swap_remove(winner);
            self.runners.clear();
            return winner.finish();
        }
        let mut outcomes = outcomes.into_iter();
        for runner in self
            .runners
            .extract_if(.., |_| outcomes.next() == Some(Err(Halt::OutOfNodes)))
        {
            self.fallen = self.fallen.take().max(
                runner
                    .build
                    .map(|build| (build.milestones.len(), build.plan.order)),
            );
        }
        self.rank(piece);
        None
    }

    /// Lets sifting catch up with the leader, and enters the order that it has reached.
    fn sift(&mut self, piece: &Piece, budget: &Budget) {
        let Some(order) = self.leading_order().map(<[usize]>::to_vec) else {
            return;
        };
        let rescue = self.rescue.get_or_insert_with(|| Rescue::new(order));
        let held: usize = self.runners.iter().map(Runner::nodes).sum();
        match rescue.improve(
            piece,
            self.pace.max(RESCUE_AFTER),
            &budget.with_nodes(budget.nodes.saturating_sub(held)),
        ) {
            Some(order) => {
                self.runners
                    .retain(|runner| runner.heuristic.is_some() || runner.lag <= 1.0);
                self.runners.insert(0, Runner::new(None, Some(order)));
            }
            None => self.may_rescue = !self.runners.is_empty(),
        }
    }
}

impl<K: Kernel> Racing for Race<K> {
    fn run(&mut self, piece: &Piece, limit: u64, budget: &Budget) -> Option<Finish> {
        // Every order suits a single gate.
        if piece.graph.len() <= piece.inputs.len() + 2 && self.pace == 0 {
            let heuristic = Some(Order::DepthFirst)
                .filter(|_| self.may_rescue)
                .or(self.runners[0].heuristic);
            (self.runners, self.may_rescue) = (
                vec![Runner::new(
                    heuristic,
                    Some((0..piece.inputs.len()).collect()),
                )],
                false,
            );
        }
        while self.pace < limit && !self.is_hopeless() && !budget.is_spent() {
            let before = self.pace;
            self.pace = match self.runners.len() {
                0 => self.pace,
                1 if !self.may_rescue => limit,
                _ if self.pace == 0 => 3 * piece.graph.size() as u64 + 500,
                _ => (self.pace + self.pace * 2 / 5).min(limit),
            };
            let has_doubled =
                self.pace >= RESCUE_AFTER && self.pace.ilog2() > before.max(1).ilog2();
            if self.may_rescue && (has_doubled || self.runners.is_empty()) {
                self.sift(piece, budget);
            }
            if let Some(finish) = self.round(piece, budget) {
                return Some(finish);
            }
        }
        None
    }

    fn is_hopeless(&self) -> bool {
        self.runners.is_empty() && !(self.may_rescue && self.fallen.is_some())
    }

    fn release(&mut self) {
        self.runners
            .iter_mut()
            .for_each(|runner| (runner.build, runner.quota) = (None, 0));
    }

    fn leading_order(&self) -> Option<&[usize]> {
        self.runners
            .iter()
            .find_map(|runner| runner.order.as_deref())
            .or(self.fallen.as_ref().map(|fallen| &fallen.1[..]))
    }

    fn nodes(&self) -> usize {
        self.runners.iter().map(Runner::nodes).sum()
    }
}
