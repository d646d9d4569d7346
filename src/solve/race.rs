//! Racing variable orders on one piece.
//!
//! Each round gives every order a quota of kernel steps: the most to the one that has got furthest
//! for its work. Quotas and ranks depend on steps alone, so the winner is the same on any machine
//! and any number of threads.

use super::budget::Budget;
use super::build::Build;
use super::plan::Plan;
use super::rescue::Rescue;
use super::strategy::{Choices, Engine, KernelChoice};
use crate::diagram::{Allowance, Biodivine, Decision, Frozen, Halt, Kernel, Level, Native, NodeId};
use crate::elimination::IsCancelled;
use crate::logic::{Op, Piece};
use crate::order::Order;
use rayon::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The orders of the default race, as they enter. Those that are read off trees join them.
const ORDERS: [Order; 6] = [
    Order::Overlap,
    Order::Completion,
    Order::DepthFirst,
    Order::Force,
    Order::DynamicWeights,
    Order::MostShared,
];
/// An order enters at a pace of so many times what it takes to find and to plan.
const ENTRY_PER_COST: u64 = 6;
/// Planning takes so many steps for each node and edge.
const PLANNING_PER_SIZE: u64 = 3;
/// Of the orders that are read off trees, only so many of the best stay in the race.
const MOST_FROM_TREES: usize = 5;

/// A round smaller than this is not worth handing to other threads.
const LEAST_PARALLEL: u64 = 30_000;
/// The share of the leader's quota that each rank gets, if it does not lag. The orders that are
/// read off trees are ranked apart, since they are slow on the first gates even where they win.
const SHARES: [f64; 4] = [1.0, 0.35, 0.12, 0.05];
const LEAST_SHARE: f64 = 0.01;
/// The best of each kind keeps its whole share up to this lag.
const TOLERATED_LAG: f64 = 2.5;
/// Differences in the first, cheap gates say nothing about the rest, so this share of the pace is
/// added to both sides when two orders are compared.
const NOISE_SHARE: f64 = 1.0 / 30.0;
/// In one lap an order can reach so many times its work so far, or else this share of the pace.
const MOST_STRIDE: f64 = 2.0;
const FIRST_STRIDE_SHARE: f64 = 0.05;
/// A round has no more laps than this for orders that are catching up.
const MOST_LAPS: usize = 8;
/// A step makes at most about so many nodes.
const NODES_PER_STEP: u64 = 2;
/// On roots that share a diagram the orders differ little, so two of them run alone for this long.
const SHARED_HEAD_START: u64 = 2_000_000;
/// Sifting starts once the leader has worked this long.
const RESCUE_AFTER: u64 = 32_000_000;

/// A finished diagram.
pub struct Finish {
    pub diagram: Arc<Frozen>,
    /// The input at each level.
    pub order: Vec<usize>,
    pub engine: Engine,
    pub heuristic: &'static str,
    pub work: u64,
    pub peak: usize,
}

impl Finish {
    /// The diagram of a piece that is one AND of its inputs, which is a chain in any order.
    ///
    /// There is none for another piece, or if the choices or the budget rule it out.
    pub fn of_lone_gate(piece: &Piece, choices: Choices, budget: &Budget) -> Option<Self> {
        let (graph, levels) = (&piece.graph, piece.inputs.len());
        let gate = levels + 1;
        let is_lone = is_lone_gate(piece) && graph.len() > gate && graph.op(gate) == Op::And;
        let is_allowed = choices.kernel == KernelChoice::Native
            && choices.sole_engine() != Some(Engine::Elimination)
            && levels < budget.nodes;
        let [root] = piece.roots[..] else {
            return None;
        };
        if !is_lone || !is_allowed || root.node() != gate || graph.operands(gate).len() != levels {
            return None;
        }

        let mut is_negated = vec![false; levels];
        for operand in graph.operands(gate) {
            is_negated[operand.node() - 1] = operand.is_negated();
        }
        let mut nodes = Frozen::terminals(levels);
        let failed = NodeId::constant(root.is_negated());
        let mut rest = NodeId::constant(!root.is_negated());
        for (level, is_negated) in is_negated.into_iter().enumerate().rev() {
            let [low, high] = if is_negated {
                [rest, failed]
            } else {
                [failed, rest]
            };
            rest = NodeId(nodes.len() as u32);
            let level = level as Level;
            nodes.push(Decision { level, low, high });
        }

        Some(Self {
            diagram: Arc::new(Frozen {
                nodes,
                roots: vec![rest],
            }),
            order: (0..levels).collect(),
            engine: Engine::Diagram,
            heuristic: choices.order.unwrap_or(Order::DepthFirst).name(),
            work: levels as u64,
            peak: levels,
        })
    }
}

/// Whether a piece has at most one gate, which every order suits.
fn is_lone_gate(piece: &Piece) -> bool {
    piece.graph.len() <= piece.inputs.len() + 2
}

/// A race on either kernel.
pub trait Racing: Send {
    /// Plays one round, in which the leader may reach `pace` steps.
    fn run(&mut self, piece: &Piece, pace: u64, may_sift: bool, budget: &Budget) -> Option<Finish>;

    /// Lets an order that has been read off a tree take part, unless the user has chosen one.
    fn offer(&mut self, order: Vec<usize>);

    /// Whether every order has run out of nodes.
    fn is_hopeless(&self) -> bool;

    /// Frees the diagrams. The next run starts them again, but remembers how the orders ranked.
    fn release(&mut self);

    /// The order that is doing best.
    fn leading_order(&self) -> Option<&[usize]>;

    /// The most gates that any order has finished.
    fn gates_done(&self) -> usize;

    /// The steps of all orders together, with those of finding them.
    fn work(&self) -> u64;

    fn nodes(&self) -> usize;
}

pub fn start(piece: &Piece, choices: Choices) -> Box<dyn Racing> {
    match choices.kernel {
        KernelChoice::Native => Box::new(Race::<Native>::new(piece, choices.order)),
        KernelChoice::Biodivine => Box::new(Race::<Biodivine>::new(piece, choices.order)),
    }
}

/// Where an order comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Heuristic(Order),
    Tree,
    Sifting,
}

struct Runner<K: Kernel> {
    source: Source,
    /// `None` until a heuristic has been run.
    order: Option<Vec<usize>>,
    build: Option<Build<K>>,
    quota: u64,
    /// Its work over the least that any order needed to get as far.
    lag: f64,
    /// The same among the orders of its own family.
    family_lag: f64,
}

/// For each gate, the least work with which any of some orders finished it.
#[derive(Default)]
struct Records(Vec<u64>);

impl Records {
    fn enter(&mut self, milestones: &[u64]) {
        self.0.resize(self.0.len().max(milestones.len()), u64::MAX);
        for (record, work) in self.0.iter_mut().zip(milestones) {
            *record = (*record).min(*work);
        }
    }

    /// The work of a build over the least that was needed to get as far, with `noise` added to
    /// both.
    fn lag_of<K: Kernel>(&self, build: &Build<K>, noise: f64) -> f64 {
        let ratio = |work: u64, record: u64| (work as f64 + noise) / (record as f64 + noise);
        let done = build.milestones.len();
        let at_last_gate = match build.milestones.last() {
            Some(work) => ratio(*work, self.0[done - 1]),
            None => 1.0,
        };
        let at_next_gate = match self.0.get(done) {
            Some(record) => ratio(build.kernel.work(), *record),
            None => 1.0,
        };
        at_last_gate.max(at_next_gate)
    }
}

/// What one runner did in one round.
struct Lap {
    outcome: Result<(), Halt>,
    work: u64,
}

impl<K: Kernel> Runner<K> {
    fn new(source: Source, order: Option<Vec<usize>>) -> Self {
        Self {
            source,
            order,
            build: None,
            quota: 0,
            lag: 1.0,
            family_lag: 1.0,
        }
    }

    /// The position of its family: the heuristics, or the orders from trees.
    fn family(&self) -> usize {
        usize::from(self.source == Source::Tree)
    }

    fn nodes(&self) -> usize {
        self.build.as_ref().map_or(0, |build| build.kernel.nodes())
    }

    fn work(&self) -> u64 {
        self.build.as_ref().map_or(0, |build| build.kernel.work())
    }

    fn stop(&mut self) {
        self.build = None;
        self.quota = 0;
    }

    /// The steps that it takes before its kernel can start.
    fn setup(&self, piece: &Piece) -> u64 {
        let planning = PLANNING_PER_SIZE * piece.graph.size() as u64;
        match self.source {
            _ if self.build.is_some() => 0,
            Source::Heuristic(heuristic) if self.order.is_none() => {
                heuristic.cost(piece) + planning
            }
            _ => planning,
        }
    }

    /// The pace from which it takes part, so that an easy piece does not pay for a costly order.
    fn entry(&self, piece: &Piece) -> u64 {
        let is_first = |order: &Order| self.source == Source::Heuristic(*order);
        let entry = ENTRY_PER_COST * self.setup(piece);
        match self.order {
            Some(_) => 0,
            None if piece.roots.len() > 1 && !ORDERS[..2].iter().any(is_first) => {
                entry.max(SHARED_HEAD_START)
            }
            None => entry,
        }
    }

    fn lap(&mut self, piece: &Piece, nodes: usize, is_cancelled: IsCancelled) -> Lap {
        let before = self.work();
        if self.quota <= before || is_cancelled() {
            let outcome = Err(Halt::Paused);
            return Lap { outcome, work: 0 };
        }

        let setup = self.setup(piece);
        if let (None, Source::Heuristic(heuristic)) = (&self.order, self.source) {
            self.order = Some(heuristic.arrange(piece));
        }
        if let (None, Some(order)) = (&self.build, &self.order) {
            self.build = Build::new(Plan::new(piece, order.clone()));
        }
        let allowance = Allowance {
            work: self.quota,
            nodes,
            is_cancelled,
        };
        let outcome = match &mut self.build {
            Some(build) => build.advance(allowance),
            None => Err(Halt::OutOfNodes),
        };
        let work = setup + self.work() - before;
        Lap { outcome, work }
    }

    fn finish(self) -> Option<Finish> {
        let build = self.build?;
        Some(Finish {
            diagram: Arc::new(build.freeze()),
            engine: Engine::Diagram,
            heuristic: match self.source {
                Source::Heuristic(heuristic) => heuristic.name(),
                Source::Tree => Order::Decomposition.name(),
                Source::Sifting => "sifted",
            },
            work: build.kernel.work(),
            peak: build.peak,
            order: build.plan.order,
        })
    }
}

/// The runners of one kind that have had their quotas in a round.
#[derive(Clone, Copy, Default)]
struct Family {
    count: usize,
    /// Those of the first.
    least_lag: f64,
    least_family_lag: f64,
}

impl Family {
    /// The share of the pace for the next best runner.
    fn next_share(&mut self, lag: f64, family_lag: f64) -> f64 {
        if self.count == 0 {
            self.least_lag = lag;
            self.least_family_lag = family_lag;
        }
        let by_rank = SHARES[self.count.min(SHARES.len() - 1)];
        self.count += 1;
        let behind = (self.least_lag / TOLERATED_LAG).max(1.0);
        (by_rank * (self.least_family_lag / family_lag).min(1.0) / behind).max(LEAST_SHARE)
    }
}

/// How the quotas of one lap have turned out.
#[derive(Default)]
struct Allotment {
    /// The number that take part.
    runners: usize,
    /// Some runner is due more than it got, and needs another lap.
    is_partial: bool,
}

/// An order that has run out of nodes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Fallen {
    gates_done: usize,
    order: Vec<usize>,
}

struct Race<K: Kernel> {
    /// Best first.
    runners: Vec<Runner<K>>,
    /// The leader's quota.
    pace: u64,
    work: u64,
    /// Those of all orders, and of each family.
    records: Records,
    family_records: [Records; 2],
    /// The one that got furthest.
    fallen: Option<Fallen>,
    rescue: Option<Rescue>,
    /// Further orders may be read off trees, or found by sifting.
    is_open: bool,
}

impl<K: Kernel> Race<K> {
    fn new(piece: &Piece, chosen: Option<Order>) -> Self {
        let by_heuristic = |order: Order| Runner::new(Source::Heuristic(order), None);
        let runners = match chosen {
            _ if is_lone_gate(piece) => {
                let source = Source::Heuristic(chosen.unwrap_or(Order::DepthFirst));
                vec![Runner::new(source, Some((0..piece.inputs.len()).collect()))]
            }
            Some(order) => vec![by_heuristic(order)],
            None => ORDERS.into_iter().map(by_heuristic).collect(),
        };
        Self {
            is_open: runners.len() > 1,
            runners,
            pace: 0,
            work: 0,
            records: Records::default(),
            family_records: Default::default(),
            fallen: None,
            rescue: None,
        }
    }

    /// Sets the quotas as high as the nodes allow, and stops the worst runners if they hold too
    /// many.
    fn allot(&mut self, piece: &Piece, nodes: usize) -> Allotment {
        let mut allotment = Allotment::default();
        let mut free = nodes as u64;
        let mut families = [Family::default(); 2];
        let first_stride = (FIRST_STRIDE_SHARE * self.pace as f64) as u64;

        for runner in &mut self.runners {
            let is_leader = allotment.runners == 0;
            if runner.entry(piece) > self.pace && !is_leader {
                continue;
            }
            allotment.runners += 1;
            let share = families[runner.family()].next_share(runner.lag, runner.family_lag);
            let due = (self.pace as f64 * share) as u64;

            // An order that has done little may only look good, so it is judged again on its way.
            let stride = (MOST_STRIDE * runner.work() as f64) as u64;
            let mut quota = due.min(stride.max(first_stride).max(LEAST_PARALLEL));
            let mut is_held_back = quota < due;

            let held = runner.nodes() as u64;
            if !is_leader {
                let Some(spare) = free.checked_sub(held) else {
                    runner.stop();
                    continue;
                };
                let fitting = runner.work() + spare / NODES_PER_STEP;
                is_held_back &= quota <= fitting;
                quota = quota.min(fitting);
            }
            runner.quota = quota;
            allotment.is_partial |= is_held_back;

            let growth = NODES_PER_STEP * quota.saturating_sub(runner.work());
            free = free.saturating_sub(held + growth);
        }
        allotment
    }

    /// Lets every runner use its quota. One that finishes stops those of a lower rank.
    fn laps(&mut self, piece: &Piece, budget: &Budget, is_parallel: bool) -> Vec<Lap> {
        let first_finished = AtomicUsize::new(usize::MAX);
        let run = |(rank, runner): (usize, &mut Runner<K>)| {
            let is_cancelled =
                || first_finished.load(Ordering::Relaxed) < rank || budget.is_spent();
            let lap = runner.lap(piece, budget.nodes, &is_cancelled);
            if lap.outcome.is_ok() {
                first_finished.fetch_min(rank, Ordering::Relaxed);
            }
            (rank, lap)
        };

        // They are handed out one at a time, best first, so that the leader's long lap starts at
        // once.
        let ranked = self.runners.iter_mut().enumerate();
        let mut laps: Vec<(usize, Lap)> = if is_parallel {
            ranked.par_bridge().map(run).collect()
        } else {
            ranked.map(run).collect()
        };
        laps.sort_by_key(|(rank, _)| *rank);
        laps.into_iter().map(|(_, lap)| lap).collect()
    }

    fn drop_fallen(&mut self, laps: &[Lap]) {
        let mut outcomes = laps.iter().map(|lap| lap.outcome);
        let has_fallen = |_: &mut Runner<K>| outcomes.next() == Some(Err(Halt::OutOfNodes));
        for runner in self.runners.extract_if(.., has_fallen) {
            let fallen = runner.build.map(|build| Fallen {
                gates_done: build.milestones.len(),
                order: build.plan.order,
            });
            self.fallen = self.fallen.take().max(fallen);
        }
    }

    /// Sorts the runners by their lag, and drops the worst of those that came from trees.
    fn rank(&mut self, piece: &Piece) {
        for runner in &self.runners {
            if let Some(build) = &runner.build {
                self.records.enter(&build.milestones);
                self.family_records[runner.family()].enter(&build.milestones);
            }
        }

        let noise = piece.graph.size() as f64 + NOISE_SHARE * self.pace as f64;
        for runner in &mut self.runners {
            let Some(build) = &runner.build else { continue };
            runner.lag = self.records.lag_of(build, noise);
            runner.family_lag = self.family_records[runner.family()].lag_of(build, noise);
        }
        self.runners.sort_by(|a, b| {
            let by_entry = a.order.is_none().cmp(&b.order.is_none());
            let by_family_lag = a.family_lag.total_cmp(&b.family_lag);
            by_entry.then(by_family_lag).then(a.lag.total_cmp(&b.lag))
        });

        let mut from_trees = 0;
        self.runners.retain(|runner| {
            from_trees += usize::from(runner.source == Source::Tree);
            runner.source != Source::Tree || from_trees <= MOST_FROM_TREES
        });
    }

    /// Lets sifting catch up with the leader, and enters the order that it has reached.
    fn sift(&mut self, piece: &Piece, budget: &Budget) {
        let Some(order) = self.leading_order().map(<[usize]>::to_vec) else {
            return;
        };
        let spare = budget.with_nodes(budget.nodes.saturating_sub(self.nodes()));
        let rescue = self.rescue.get_or_insert_with(|| Rescue::new(order));
        let Some(order) = rescue.improve(piece, self.pace.max(RESCUE_AFTER), &spare) else {
            self.is_open = !self.runners.is_empty();
            return;
        };
        self.runners
            .retain(|runner| runner.source != Source::Sifting || runner.lag <= 1.0);
        self.runners
            .insert(0, Runner::new(Source::Sifting, Some(order)));
    }
}

impl<K: Kernel> Racing for Race<K> {
    fn run(&mut self, piece: &Piece, pace: u64, may_sift: bool, budget: &Budget) -> Option<Finish> {
        let has_doubled = pace >= RESCUE_AFTER && pace.ilog2() > self.pace.max(1).ilog2();
        self.pace = pace;

        // If every order falls, sifting may still find one within this round.
        let mut wants_sifting = may_sift && has_doubled && piece.roots.len() == 1;
        let mut laps_run = 0;
        while !self.is_hopeless() && !budget.is_spent() {
            if self.is_open && (wants_sifting || self.runners.is_empty()) {
                self.sift(piece, budget);
                wants_sifting = false;
            }

            let allotment = self.allot(piece, budget.nodes);
            let laps = self.laps(
                piece,
                budget,
                pace >= LEAST_PARALLEL && allotment.runners > 1,
            );
            if let Some(winner) = laps.iter().position(|lap| lap.outcome.is_ok()) {
                let winner = self.runners.swap_remove(winner);
                self.runners.clear();
                return winner.finish();
            }

            self.work += laps.iter().map(|lap| lap.work).sum::<u64>();
            let has_leader_fallen = laps
                .first()
                .is_some_and(|lap| lap.outcome == Err(Halt::OutOfNodes));
            self.drop_fallen(&laps);
            self.rank(piece);

            laps_run += 1;
            let is_catching_up = allotment.is_partial && laps_run < MOST_LAPS;
            if !has_leader_fallen && !is_catching_up {
                break;
            }
        }
        None
    }

    fn offer(&mut self, order: Vec<usize>) {
        let is_known = |runner: &Runner<K>| runner.order.as_ref() == Some(&order);
        if self.is_open && !self.runners.iter().any(is_known) {
            // It starts just behind the best of its kind.
            let is_akin = |runner: &Runner<K>| runner.source == Source::Tree;
            let best = self.runners.iter().position(is_akin).unwrap_or(0);
            let mut runner = Runner::new(Source::Tree, Some(order));
            if let Some(best) = self.runners.get(best) {
                runner.lag = best.lag;
                runner.family_lag = best.family_lag;
            }
            self.runners
                .insert((best + 1).min(self.runners.len()), runner);
        }
    }

    fn is_hopeless(&self) -> bool {
        self.runners.is_empty() && !(self.is_open && self.fallen.is_some())
    }

    fn release(&mut self) {
        self.runners.iter_mut().for_each(Runner::stop);
    }

    fn leading_order(&self) -> Option<&[usize]> {
        let running = self
            .runners
            .iter()
            .find_map(|runner| runner.order.as_deref());
        running.or(self.fallen.as_ref().map(|fallen| &fallen.order[..]))
    }

    fn gates_done(&self) -> usize {
        self.records.0.len()
    }

    fn work(&self) -> u64 {
        self.work + self.rescue.as_ref().map_or(0, Rescue::work)
    }

    fn nodes(&self) -> usize {
        self.runners.iter().map(Runner::nodes).sum()
    }
}
