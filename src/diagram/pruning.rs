//! Conjunction that leaves out what is unlikely to matter. The native kernel's sweep goes from the
//! top down, so it knows how much weight reaches a pair of nodes before it does any work for that
//! pair. [`super::sweep`] explains the requests, tasks and cells that it uses.

use super::edge::{Edge, Link};
use super::hashing::prefetch;
use super::store::{Children, Store};
use super::sweep::{CancellationPoll, Cell, Queues, TaskId, Tasks, UNANSWERED, trivial_and};
use super::{Allowance, Frozen, Halt, Level};
use crate::numbers::Chance;
use hashbrown::HashMap;

/// How many pairs ahead memory is prefetched, so that it arrives before it is read.
const PREFETCH_DISTANCE: usize = 8;
/// A request here takes about the memory of this many nodes.
const NODES_PER_REQUEST: usize = 2;

/// How the weights of alternative paths combine.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    /// They add up: a weight is a probability, or more.
    Total,
    /// The largest counts: a weight is that of the likeliest cut set.
    Likeliest,
}

impl Measure {
    /// The weight of two alternatives together.
    pub fn join(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Total => (a + b).min(1.0),
            Self::Likeliest => a.max(b),
        }
    }

    /// The weights of being true and false, for a test with the weights `test`.
    pub fn choose(self, test: Chance, low: Chance, high: Chance) -> Chance {
        Chance {
            yes: self.join(test.no * low.yes, test.yes * high.yes),
            no: self.join(test.no * low.no, test.yes * high.no),
        }
    }
}

/// Which way a result may be wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// It implies the conjunction.
    Below,
    /// The conjunction implies it.
    Above,
    /// Whichever is closer, chosen anew for each pair of nodes.
    Either,
}

/// A function that stands in for a conjunction.
#[derive(Clone, Copy)]
pub struct Approximation {
    pub edge: Edge,
    /// A bound on the weight of the cases in which it is wrong.
    pub error: f64,
}

/// A conjunction that is wanted.
struct Request {
    /// The higher one first.
    operands: [Edge; 2],
    cell: Cell,
    /// The weight of the paths that lead to the cell.
    weight: f64,
}

/// The conjunction if it is trivial. Otherwise it is queued, to be written to `cell` later.
#[inline]
fn request(queues: &mut Queues<Request>, [a, b]: [Edge; 2], cell: Cell, weight: f64) -> Edge {
    let first = a.min(b);
    let second = a.max(b);
    if let Some(result) = trivial_and(first, second) {
        return result;
    }

    let request = Request {
        operands: [first, second],
        cell,
        weight,
    };
    queues.push(first.level(), request);
    UNANSWERED
}

/// All the requests of a level that have the same operands.
#[derive(Clone, Copy)]
struct Pair {
    /// To save memory, the answer replaces the first once it is known.
    operands: [Edge; 2],
    /// The weight of all paths that lead to it.
    weight: f64,
}

impl Pair {
    fn set_answer(&mut self, answer: Edge) {
        self.operands[0] = answer;
    }

    fn answer(&self) -> Edge {
        self.operands[0]
    }
}

/// The requests of one level, merged. Its memory is used again for the next level.
#[derive(Default)]
struct Merged {
    /// In the order of their first requests.
    pairs: Vec<Pair>,
    /// For each request, the index of its pair.
    pair_of_request: Vec<u32>,
    pair_of_operands: HashMap<[Link; 2], u32>,
}

impl Merged {
    /// Replaces its contents by the requests of another level.
    fn fill(&mut self, requests: &[Request], measure: Measure) {
        // Clearing takes time in proportion to capacity, so a far too large table is replaced.
        if self.pair_of_operands.capacity() > 8 * requests.len() + 64 {
            self.pair_of_operands = HashMap::with_capacity(requests.len());
        }
        self.pair_of_operands.clear();
        self.pairs.clear();
        self.pair_of_request.clear();

        for request in requests {
            let index = *self
                .pair_of_operands
                .entry(request.operands.map(Edge::link))
                .or_insert(self.pairs.len() as u32);
            match self.pairs.get_mut(index as usize) {
                Some(pair) => pair.weight = measure.join(pair.weight, request.weight),
                None => self.pairs.push(Pair {
                    operands: request.operands,
                    weight: request.weight,
                }),
            }
            self.pair_of_request.push(index);
        }
    }
}

/// The state of one conjunction.
struct Sweep {
    side: Side,
    threshold: f64,
    tasks: Tasks,
    merged: Merged,
    /// The weight of all that has been pruned so far.
    error: f64,
}

/// A kernel whose conjunctions may be wrong in cases of little weight.
pub struct Pruning {
    store: Store,
    measure: Measure,
    /// The weights of the two branches of each level.
    level_weights: Vec<Chance>,
    /// The weights of each node's being true and false.
    node_weights: Vec<Chance>,
    queues: Queues<Request>,
    /// Steps taken so far.
    pub work: u64,
}

impl Pruning {
    /// An empty kernel, given the weights of the two branches of each level.
    pub fn new(level_weights: Vec<Chance>, measure: Measure) -> Self {
        let levels = level_weights.len();
        Self {
            store: Store::new(levels),
            measure,
            level_weights,
            node_weights: vec![Chance::ALWAYS],
            queues: Queues::new(levels),
            work: 0,
        }
    }

    /// Nodes held now, needed or not.
    pub fn nodes(&self) -> usize {
        self.store.nodes.len()
    }

    /// The weights of a function's being true and false.
    fn weight(&self, edge: Edge) -> Chance {
        self.node_weights[edge.index()].negated_if(edge.is_complemented())
    }

    /// Gives weights to the nodes before `end` that have none yet, which must all be of `level`.
    fn weigh(&mut self, level: Level, end: usize) {
        for index in self.node_weights.len()..end {
            let test = self.level_weights[level as usize];
            let [low, high] = self.store.nodes[index];
            let weight = self
                .measure
                .choose(test, self.weight(low), self.weight(high));
            self.node_weights.push(weight);
        }
    }

    /// A test of `level`, which must be above all that the low and the high child test.
    pub fn branch(&mut self, level: Level, children: Children) -> Edge {
        let edge = self.store.make(level, children);
        self.weigh(level, self.nodes());
        self.work += 1;
        edge
    }

    /// The closest stand-in for a conjunction that needs no new node: false, or one operand.
    #[inline]
    fn stand_in(&self, [a, b]: [Edge; 2], side: Side) -> Approximation {
        let of_a = self.weight(a);
        let of_b = self.weight(b);

        // False is wrong where both are true, and an operand where only it is true.
        let below = Approximation {
            edge: Edge::FALSE,
            error: of_a.yes.min(of_b.yes),
        };
        let above = if of_b.no <= of_a.no {
            Approximation {
                edge: a,
                error: of_b.no.min(of_a.yes),
            }
        } else {
            Approximation {
                edge: b,
                error: of_a.no.min(of_b.yes),
            }
        };

        match side {
            Side::Below => below,
            Side::Either if below.error <= above.error => below,
            Side::Either | Side::Above => above,
        }
    }

    /// The conjunction, wrong only on paths that each weigh less than `threshold`.
    ///
    /// It is abandoned, not paused, when the allowance runs out. [`Self::collect`] must then be
    /// called before the next one.
    pub fn and(
        &mut self,
        operands: [Edge; 2],
        side: Side,
        threshold: f64,
        allowance: Allowance,
    ) -> Result<Approximation, Halt> {
        let mut sweep = Sweep {
            side,
            threshold,
            tasks: Tasks::default(),
            merged: Merged::default(),
            error: 0.0,
        };
        let answer = request(&mut self.queues, operands, TaskId::ROOT.low_cell(), 1.0);
        sweep.tasks.push_root(answer);

        let mut poll = CancellationPoll::new(self.work);
        while let Some(level) = self.queues.top_level() {
            let requests = self.queues.take(level);
            self.work += requests.len() as u64;

            let in_progress = NODES_PER_REQUEST * (sweep.tasks.len() + requests.len());
            if self.nodes() + in_progress > allowance.nodes {
                return Err(Halt::OutOfNodes);
            }
            if self.work > allowance.work || poll.is_cancelled(self.work, allowance) {
                return Err(Halt::Paused);
            }

            self.expand(&mut sweep, level, &requests);
            self.queues.recycle(level, requests);
        }

        Ok(Approximation {
            edge: self.reduce(&mut sweep.tasks),
            error: sweep.error,
        })
    }

    /// Answers each request of a level with a stand-in if that is close enough, or with a task.
    fn expand(&mut self, sweep: &mut Sweep, level: Level, requests: &[Request]) {
        sweep.merged.fill(requests, self.measure);
        sweep.tasks.start_level(level);

        let test = self.level_weights[level as usize];
        let pairs = &mut sweep.merged.pairs[..];
        for index in 0..pairs.len() {
            if let Some(later) = pairs.get(index + PREFETCH_DISTANCE) {
                for operand in later.operands {
                    prefetch(&self.node_weights, operand.index());
                    prefetch(&self.store.nodes, operand.index());
                }
            }

            let pair = &mut pairs[index];
            let stand_in = self.stand_in(pair.operands, sweep.side);
            let error = pair.weight * stand_in.error;
            if error < sweep.threshold {
                sweep.error = self.measure.join(sweep.error, error);
                pair.set_answer(stand_in.edge);
            } else {
                let task = self.add_task(&mut sweep.tasks, level, test, *pair);
                pair.set_answer(task.pending_edge());
            }
        }

        for (request, index) in requests.iter().zip(&sweep.merged.pair_of_request) {
            let answer = pairs[*index as usize].answer();
            sweep.tasks.answer(request.cell, answer);
        }
    }

    /// Gives a pair a task, and requests its children. `test` holds the weights of the level.
    #[inline(always)]
    fn add_task(&mut self, tasks: &mut Tasks, level: Level, test: Chance, pair: Pair) -> TaskId {
        let [first, second] = pair.operands;
        let [first_low, first_high] = self.store.children(first.link());
        let [second_low, second_high] = self.store.cofactors(second, level);

        let task = tasks.next_id();
        let low = request(
            &mut self.queues,
            [first_low, second_low],
            task.low_cell(),
            pair.weight * test.no,
        );
        let high = request(
            &mut self.queues,
            [first_high, second_high],
            task.high_cell(),
            pair.weight * test.yes,
        );
        tasks.push([low, high]);
        task
    }

    /// Makes and weighs the node of each task, and returns the whole conjunction.
    fn reduce(&mut self, tasks: &mut Tasks) -> Edge {
        let mut level_ends = Vec::new();
        let result = tasks.reduce(&mut self.store, |level, end| level_ends.push((level, end)));
        for (level, end) in level_ends {
            self.weigh(level, end);
        }
        result
    }

    /// Frees every node that these functions do not need, and updates them. It also forgets an
    /// abandoned conjunction.
    pub fn collect<'e>(&mut self, live: impl Iterator<Item = &'e mut Edge>) {
        self.queues.clear();
        self.store.collect(live.collect(), |from, to| {
            self.node_weights[to] = self.node_weights[from];
        });
        self.node_weights.truncate(self.store.nodes.len());
    }

    /// A copy of some functions, in the form that analyses read.
    pub fn freeze(&self, roots: &[Edge]) -> Frozen {
        self.store.freeze(roots)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagram::testing::*;

    fn kernel_with(tables: [Table; 2]) -> (Pruning, [Edge; 2]) {
        let mut kernel = Pruning::new(PROBABILITIES.map(Chance::of).to_vec(), Measure::Total);
        let operands = tables.map(|table| {
            expand(
                table,
                |state| Edge::FALSE.complemented_if(state),
                |level, low, high| kernel.branch(level, [low, high]),
            )
        });
        (kernel, operands)
    }

    #[test]
    fn a_result_errs_only_on_its_side_and_by_no_more_than_it_says() {
        let mut inexact = 0;
        for (a, b) in pairs() {
            let (mut kernel, operands) = kernel_with([a, b]);
            for side in [Side::Below, Side::Above, Side::Either] {
                let result = kernel.and(operands, side, 1e-2, UNLIMITED).unwrap();
                let found = table_of_bdd(&kernel.freeze(&[result.edge]));
                let wrong = found ^ (a & b);
                match side {
                    Side::Below => assert_eq!(wrong & found, 0),
                    Side::Above => assert_eq!(wrong & !found, 0),
                    Side::Either => {}
                }
                assert!(probability(wrong) <= result.error * (1.0 + 1e-12));
                inexact += usize::from(wrong != 0);
            }
        }
        assert!(inexact > 100, "only {inexact} results were pruned");
    }

    #[test]
    fn a_threshold_of_zero_is_exact_even_after_an_abandoned_try() {
        let [a, b] = [tables()[4], tables()[7]];
        let (mut kernel, mut operands) = kernel_with([a, b]);
        let mut little_work = UNLIMITED;
        little_work.work = kernel.work + 4;
        let outcome = kernel.and(operands, Side::Either, 0.0, little_work);
        assert_eq!(outcome.err(), Some(Halt::Paused));

        kernel.collect(operands.iter_mut());
        let result = kernel.and(operands, Side::Either, 0.0, UNLIMITED).unwrap();
        assert_eq!(result.error, 0.0);
        assert_eq!(table_of_bdd(&kernel.freeze(&[result.edge])), a & b);
        assert_close(kernel.weight(result.edge).yes, probability(a & b));
    }
}
