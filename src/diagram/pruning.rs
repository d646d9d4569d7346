//! Conjunction that leaves out what is unlikely to matter. The native kernel's sweep goes from the top down, so it
//! knows how much weight reaches a pair of nodes before it does any work for that pair.

use super::native::{PENDING, reduce, trivial_and};
use super::store::{Edge, Store, prefetch};
use super::{Allowance, Chance, Frozen, Halt, Level};
use hashbrown::HashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// How the weights of alternative paths combine.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    /// They add up: a weight is a probability, or more.
    Total,
    /// The largest counts: a weight is that of the likeliest cut set.
    Likeliest,
}

impl Measure {
    pub fn join(self, a: f64, b: f64) -> f64 {
        if self == Self::Total {
            (a + b).min(1.0)
        } else {
            a.max(b)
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
    Either,
}

struct Request {
    pair: [Edge; 2],
    cell: u32,
    weight: f64,
}

pub struct Pruning {
    store: Store,
    measure: Measure,
    /// The weights of the two branches of each level.
    levels: Vec<Chance>,
    /// The weights of each node's being true and false.
    weights: Vec<Chance>,
    queues: Vec<Vec<Request>>,
    pub work: u64,
}

impl Pruning {
    pub fn new(levels: Vec<Chance>, measure: Measure) -> Self {
        let queues = levels.iter().map(|_| Vec::new()).collect();
        Self {
            store: Store::new(levels.len()),
            measure,
            levels,
            weights: vec![Chance::ALWAYS],
            queues,
            work: 0,
        }
    }

    pub fn nodes(&self) -> usize {
        self.store.nodes.len()
    }

    pub fn weight(&self, edge: Edge) -> Chance {
        self.weights[edge.index()].negated_if(edge.is_complemented())
    }

    /// Gives the nodes that were just made at a level their weights.
    fn weigh(&mut self, level: Level, end: usize) {
        for index in self.weights.len()..end {
            let [low, high] = self.store.nodes[index];
            self.weights.push(self.measure.choose(
                self.levels[level as usize],
                self.weight(low),
                self.weight(high),
            ));
        }
    }

    pub fn branch(&mut self, level: Level, children: [Edge; 2]) -> Edge {
        let edge = self.store.make(level, children);
        self.weigh(level, self.nodes());
        self.work += 1;
        edge
    }

    /// A stand-in for a conjunction that needs no new node, and the weight of the cases in which it may be wrong.
    fn stand_in(&self, [a, b]: [Edge; 2], side: Side) -> (Edge, f64) {
        let (of_a, of_b) = (self.weight(a), self.weight(b));
        let below = (Edge::FALSE, of_a.yes.min(of_b.yes));
        let above = if of_b.no <= of_a.no {
            (a, of_b.no.min(of_a.yes))
        } else {
            (b, of_a.no.min(of_b.yes))
        };
        if side == Side::Below || (side == Side::Either && below.1 <= above.1) {
            below
        } else {
            above
        }
    }

    /// The conjunction, wrong only on paths that each weigh less than `threshold`, and the weight of those together.
    ///
    /// It is abandoned, not paused, when the allowance runs out.
    pub fn and(
        &mut self,
        pair: [Edge; 2],
        side: Side,
        threshold: f64,
        allowance: Allowance,
    ) -> Result<(Edge, f64), Halt> {
        let mut waiting = BinaryHeap::new();
        let request = |queues: &mut [Vec<Request>],
                       waiting: &mut BinaryHeap<_>,
                       [a, b]: [Edge; 2],
                       cell: usize,
                       weight| {
            let pair = [a.min(b), a.max(b)];
            trivial_and(pair[0], pair[1]).unwrap_or_else(|| {
                let queue = &mut queues[pair[0].level() as usize];
                waiting.extend(queue.is_empty().then_some(Reverse(pair[0].level())));
                queue.push(Request {
                    pair,
                    cell: cell as u32,
                    weight,
                });
                Edge::FALSE
            })
        };
        let mut tasks = vec![[
            request(&mut self.queues, &mut waiting, pair, 0, 1.0),
            Edge::FALSE,
        ]];
        let mut passed = Vec::new();
        let mut lost = 0.0;
        let mut seen: HashMap<[u32; 2], u32> = HashMap::new();
        let mut distinct: Vec<([Edge; 2], f64)> = Vec::new();
        let mut answers: Vec<u32> = Vec::new();
        let mut asked_at = self.work;
        while let Some(Reverse(level)) = waiting.pop() {
            let mut requests = std::mem::take(&mut self.queues[level as usize]);
            self.work += requests.len() as u64;
            let is_due = self.work > asked_at + 20_000;
            asked_at = if is_due { self.work } else { asked_at };
            // A request here takes about twice the room of a node.
            if self.nodes() + 2 * (tasks.len() + requests.len()) > allowance.nodes {
                return Err(Halt::OutOfNodes);
            } else if self.work > allowance.work || (is_due && (allowance.is_cancelled)()) {
                return Err(Halt::Paused);
            }
            if seen.capacity() > 8 * requests.len() + 64 {
                seen = HashMap::with_capacity(requests.len());
            }
            seen.clear();
            distinct.clear();
            answers.clear();
            for request in &requests {
                let index = *seen
                    .entry(request.pair.map(Edge::link))
                    .or_insert(distinct.len() as u32);
                match distinct.get_mut(index as usize) {
                    Some(known) => known.1 = self.measure.join(known.1, request.weight),
                    None => distinct.push((request.pair, request.weight)),
                }
                answers.push(index);
            }
            passed.push((level, tasks.len()));
            let test = self.levels[level as usize];
            // The first of each pair becomes the answer to it.
            for index in 0..distinct.len() {
                for later in distinct.get(index + 8).iter().flat_map(|later| later.0) {
                    prefetch(&self.weights, later.index());
                    prefetch(&self.store.nodes, later.index());
                }
                let (pair, weight) = &mut distinct[index];
                let (stand_in, error) = self.stand_in(*pair, side);
                if *weight * error < threshold {
                    lost = self.measure.join(lost, *weight * error);
                    pair[0] = stand_in;
                    continue;
                }
                let a = self.store.children(pair[0].link());
                let b = if pair[1].level() == level {
                    self.store.children(pair[1].link())
                } else {
                    [pair[1]; 2]
                };
                let task = tasks.len();
                let low = request(
                    &mut self.queues,
                    &mut waiting,
                    [a[0], b[0]],
                    2 * task,
                    *weight * test.no,
                );
                let high = request(
                    &mut self.queues,
                    &mut waiting,
                    [a[1], b[1]],
                    2 * task + 1,
                    *weight * test.yes,
                );
                tasks.push([low, high]);
                pair[0] = Edge::new(PENDING, task as u32);
            }
            for (request, answer) in requests.drain(..).zip(&answers) {
                tasks.as_flattened_mut()[request.cell as usize] = distinct[*answer as usize].0[0];
            }
            if requests.capacity() <= 256 {
                self.queues[level as usize] = requests;
            }
        }
        let mut made = Vec::new();
        let result = reduce(&mut self.store, &mut tasks, &mut passed, |level, end| {
            made.push((level, end))
        });
        made.into_iter()
            .for_each(|(level, end)| self.weigh(level, end));
        Ok((result, lost))
    }

    /// Also forgets an abandoned conjunction.
    pub fn collect<'e>(&mut self, live: impl Iterator<Item = &'e mut Edge>) {
        self.queues.iter_mut().for_each(|queue| *queue = Vec::new());
        self.store.collect(live.collect(), |from, to| {
            self.weights[to] = self.weights[from]
        });
        self.weights.truncate(self.store.nodes.len());
    }

    pub fn freeze(&self, roots: &[Edge]) -> Frozen {
        self.store.freeze(roots)
    }
}
