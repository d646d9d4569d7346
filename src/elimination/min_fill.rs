//! A first order of elimination: again and again, the index whose going ties the fewest others.
//!
//! Two indices are *neighbours* if a table holds both. Summing one out makes all its neighbours
//! neighbours of each other, and its *fill* is the number of pairs that were not yet.

use super::network::{Index, Network};
use hashbrown::HashSet;
use rand::{Rng, RngExt};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A network that needs a table of more indices than this is beyond any annealing.
const MOST_NEIGHBOURS: usize = 60;
/// Each fill counts for up to this share more, by chance, so that restarts differ.
const NOISE: f64 = 0.2;
/// Scores are whole numbers, in so many parts of one pair.
const SCORE_PARTS: f64 = 1024.0;
/// Whether to cancel is asked after so many indices, since that reads the clock.
const POLL: usize = 64;

/// What came of a search for an order.
pub struct Attempt {
    /// Every index but the output, unless some table would be too wide.
    pub order: Option<Vec<Index>>,
    /// The pairs of indices that it looked at.
    pub work: u64,
}

/// The neighbours of each index, with its fill kept up to date.
struct Neighbourhoods {
    neighbours: Vec<Vec<Index>>,
    pairs: HashSet<u64>,
    fills: Vec<u64>,
    /// The indices whose fill has changed since this was last emptied.
    changed: Vec<Index>,
    work: u64,
}

fn pair(a: Index, b: Index) -> u64 {
    u64::from(a.min(b).0) << u32::BITS | u64::from(a.max(b).0)
}

impl Neighbourhoods {
    fn new(network: &Network) -> Self {
        let mut all = Self {
            neighbours: vec![Vec::new(); network.index_count()],
            pairs: HashSet::new(),
            fills: vec![0; network.index_count()],
            changed: Vec::new(),
            work: 0,
        };
        for factor in &network.factors {
            all.tie_all(&factor.indices);
        }
        all
    }

    fn degree(&self, index: Index) -> usize {
        self.neighbours[index.position()].len()
    }

    fn tie_all(&mut self, indices: &[Index]) {
        for (position, &a) in indices.iter().enumerate() {
            self.work += position as u64;
            for &b in &indices[..position] {
                if self.pairs.insert(pair(a, b)) {
                    self.tie(a, b);
                }
            }
        }
    }

    /// Makes two indices neighbours that were not.
    fn tie(&mut self, a: Index, b: Index) {
        let (few, many) = if self.degree(a) <= self.degree(b) {
            (a, b)
        } else {
            (b, a)
        };
        let mut common = 0;
        for &other in &self.neighbours[few.position()] {
            if self.pairs.contains(&pair(other, many)) {
                common += 1;
                self.fills[other.position()] -= 1;
                self.changed.push(other);
            }
        }
        self.work += self.degree(few) as u64;

        for (own, new) in [(a, b), (b, a)] {
            self.fills[own.position()] += (self.degree(own) - common) as u64;
            self.neighbours[own.position()].push(new);
        }
    }

    fn eliminate(&mut self, index: Index) {
        let neighbours = self.neighbours[index.position()].clone();
        self.tie_all(&neighbours);
        for &other in &neighbours {
            // Its pairs with the index were missing but for those with the index's own neighbours.
            self.fills[other.position()] -= (self.degree(other) - neighbours.len()) as u64;
            self.pairs.remove(&pair(index, other));

            let list = &mut self.neighbours[other.position()];
            if let Some(position) = list.iter().position(|own| *own == index) {
                list.swap_remove(position);
            }
        }
        self.work += neighbours.len() as u64;
        self.changed.extend(neighbours);
    }
}

/// Finds an order, unless a table would be too wide, it takes more than `most_work`, or
/// `is_cancelled` says so.
pub fn min_fill(
    network: &Network,
    random: &mut impl Rng,
    most_work: u64,
    is_cancelled: impl Fn() -> bool,
) -> Attempt {
    let count = network.index_count();
    let mut graph = Neighbourhoods::new(network);
    let mut draw = |_| SCORE_PARTS * (1.0 + NOISE * random.random::<f64>());
    let weights: Vec<f64> = (0..count).map(&mut draw).collect();

    // The score that each index has in the queue. Entries with another score are stale.
    let mut scores: Vec<Option<u64>> = vec![None; count];
    let mut is_settled = vec![false; count];
    if let Some(output) = network.output {
        is_settled[output.index.position()] = true;
    }
    let mut queue = BinaryHeap::new();
    graph.changed = (0..count as u32).map(Index).collect();

    let mut order = Vec::with_capacity(count);
    let is_complete = loop {
        for index in graph.changed.drain(..) {
            let at = index.position();
            let score = ((graph.fills[at] + 1) as f64 * weights[at]) as u64;
            if !is_settled[at] && scores[at] != Some(score) {
                scores[at] = Some(score);
                queue.push(Reverse((score, index)));
            }
        }

        let Some(Reverse((score, index))) = queue.pop() else {
            break true;
        };
        if is_settled[index.position()] || scores[index.position()] != Some(score) {
            continue;
        }
        if graph.degree(index) > MOST_NEIGHBOURS
            || graph.work > most_work
            || (order.len().is_multiple_of(POLL) && is_cancelled())
        {
            break false;
        }
        is_settled[index.position()] = true;
        graph.eliminate(index);
        order.push(index);
    };

    Attempt {
        order: is_complete.then_some(order),
        work: graph.work,
    }
}
