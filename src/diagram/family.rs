//! A finished family of sets, and what can be learnt about it without listing it.

use super::{Frozen, Level, NodeId};
use num_bigint::BigUint;
use std::collections::BinaryHeap;

/// A frozen ZBDD with one root. Wherever `weights` are asked for, a set's weight is the product over its levels.
#[derive(Debug, Clone)]
pub struct Family(pub Frozen);

/// A whole number that is cheap while it is small.
trait Count: Clone + Default + Into<BigUint> + From<u8> {
    fn add(&mut self, other: &Self);
}

impl Count for u128 {
    fn add(&mut self, other: &Self) {
        *self += other;
    }
}

impl Count for BigUint {
    fn add(&mut self, other: &Self) {
        *self += other;
    }
}

impl Family {
    fn root(&self) -> NodeId {
        self.0.roots[0]
    }

    /// For each node, its sets' weights joined by `join`.
    fn gather(&self, weights: &[f64], join: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.0.nodes.len());
        values.extend([0.0, 1.0]);
        for (_, node) in self.0.decisions() {
            values.push(join(
                values[node.low.index()],
                weights[node.level as usize] * values[node.high.index()],
            ));
        }
        values
    }

    pub fn sum(&self, weights: &[f64]) -> f64 {
        self.gather(weights, |a, b| a + b)[self.root().index()]
    }

    pub fn heaviest(&self, weights: &[f64]) -> f64 {
        self.gather(weights, f64::max)[self.root().index()]
    }

    /// The least weight above zero, or zero if there is none.
    pub fn lightest(&self, weights: &[f64]) -> f64 {
        self.gather(weights, |a, b| {
            if a == 0.0 || b == 0.0 {
                a.max(b)
            } else {
                a.min(b)
            }
        })[self.root().index()]
    }

    /// The number of sets, rounded.
    pub fn size(&self) -> f64 {
        self.sum(&vec![1.0; self.0.levels()])
    }

    /// For each level, the weight of the sets that hold it, with its own weight left out.
    pub fn slopes(&self, weights: &[f64]) -> Vec<f64> {
        let below = self.gather(weights, |a, b| a + b);
        let (mut above, mut slopes) = (vec![0.0; below.len()], vec![0.0; weights.len()]);
        above[self.root().index()] = 1.0;
        for (index, node) in self.0.decisions().rev() {
            slopes[node.level as usize] += above[index] * below[node.high.index()];
            above[node.low.index()] += above[index];
            above[node.high.index()] += above[index] * weights[node.level as usize];
        }
        slopes
    }

    /// For each level, the number of sets that hold it.
    pub fn occurrences(&self) -> Vec<BigUint> {
        let below = self.counts::<BigUint>();
        let (mut above, mut totals) = (
            vec![BigUint::ZERO; below.len()],
            vec![BigUint::ZERO; self.0.levels()],
        );
        above[self.root().index()] = 1u8.into();
        for (index, node) in self.0.decisions().rev() {
            let ways = std::mem::take(&mut above[index]);
            totals[node.level as usize] += &ways * &below[node.high.index()];
            above[node.low.index()] += &ways;
            above[node.high.index()] += ways;
        }
        totals
    }

    fn counts<T: Count>(&self) -> Vec<T> {
        let mut counts: Vec<T> = vec![0.into(), 1.into()];
        for (_, node) in self.0.decisions() {
            let mut count = counts[node.low.index()].clone();
            count.add(&counts[node.high.index()]);
            counts.push(count);
        }
        counts
    }

    pub fn count(&self) -> BigUint {
        let root = self.root().index();
        if self.size() < 1e38 {
            self.counts::<u128>()[root].into()
        } else {
            self.counts::<BigUint>().swap_remove(root)
        }
    }

    /// The number of sets of each size from 0, unless that would take a table of more than `most_cells`.
    pub fn count_by_size(&self, most_cells: usize) -> Option<Vec<BigUint>> {
        match self.size() {
            size if size < 1e38 => self.by_size::<u128>(most_cells),
            size => self.by_size::<BigUint>(
                most_cells / (3 + size.log2().min(self.0.levels() as f64) as usize / 128),
            ),
        }
    }

    fn by_size<T: Count>(&self, most_cells: usize) -> Option<Vec<BigUint>> {
        // Each node has a run of cells, from its smallest size to its largest.
        let mut runs: Vec<(usize, std::ops::Range<usize>)> = vec![(0, 0..0), (0, 0..1)];
        for (_, node) in self.0.decisions() {
            let (low, high) = (&runs[node.low.index()].1, &runs[node.high.index()].1);
            let sizes = if low.is_empty() {
                high.start + 1..high.end + 1
            } else {
                low.start.min(high.start + 1)..low.end.max(high.end + 1)
            };
            let (start, last) = &runs[runs.len() - 1];
            runs.push((start + last.len(), sizes));
        }
        let mut cells = vec![
            T::default();
            runs.last()
                .map(|(start, sizes)| start + sizes.len())
                .filter(|cells| *cells <= most_cells)?
        ];
        cells[0] = 1.into();
        for (index, node) in self.0.decisions() {
            let (earlier, own) = cells.split_at_mut(runs[index].0);
            for (child, added) in [(node.low, 0), (node.high, 1)] {
                let (start, sizes) = runs[child.index()].clone();
                sizes
                    .zip(&earlier[start..])
                    .for_each(|(size, count)| own[size + added - runs[index].1.start].add(count));
            }
        }
        let (start, sizes) = runs[self.root().index()].clone();
        Some(
            (0..sizes.end)
                .map(|size| {
                    if size < sizes.start {
                        BigUint::ZERO
                    } else {
                        cells[start + size - sizes.start].clone().into()
                    }
                })
                .collect(),
        )
    }

    /// The logarithm of the product of `1 - weight` over all sets, from `ln(1 - w) = -(w + w^2/2 + ...)`.
    ///
    /// Each power is one pass. The few heavy sets, for which the series is slow, are taken out and done directly.
    pub fn log_complement(&self, weights: &[f64]) -> f64 {
        const HEAVY: f64 = 0.02;
        let total = self.sum(weights);
        // Beyond this the product is far under the last digit of its complement.
        if total > 45.0 {
            return -total;
        }
        let heavy: Vec<f64> = self
            .by_weight(weights)
            .map(|set| set.1)
            .take_while(|weight| *weight >= HEAVY)
            .collect();
        let mut log: f64 = heavy.iter().map(|weight| (-weight).ln_1p()).sum();
        let largest = self.heaviest(weights).min(HEAVY);
        for power in 1.. {
            let sum = if power == 1 {
                total
            } else {
                self.sum(
                    &weights
                        .iter()
                        .map(|weight| weight.powi(power))
                        .collect::<Vec<_>>(),
                )
            };
            log -= (sum - heavy.iter().map(|weight| weight.powi(power)).sum::<f64>()).max(0.0)
                / f64::from(power);
            if largest.powi(power) < 1e-17 {
                break;
            }
        }
        log
    }

    /// The min-cut upper bound.
    pub fn min_cut_bound(&self, weights: &[f64]) -> f64 {
        0.0 - self.log_complement(weights).exp_m1()
    }

    /// The sets with their weights, heaviest first. Each costs one walk from the root.
    pub fn by_weight<'a>(
        &'a self,
        weights: &'a [f64],
    ) -> impl Iterator<Item = (Vec<Level>, f64)> + 'a {
        let best = self.gather(weights, f64::max);
        // Paths share their beginnings: each link is a level and the link before it.
        let mut links: Vec<(Level, usize)> = vec![(0, 0)];
        // The best weight in reach, a node, the path to it and that path's weight. Weights order as their bits do.
        let mut open = BinaryHeap::from_iter((self.root() != NodeId::FALSE).then_some((
            0u64,
            self.root(),
            0usize,
            1f64.to_bits(),
        )));
        std::iter::from_fn(move || {
            let (_, mut id, mut link, weight) = open.pop()?;
            let mut weight = f64::from_bits(weight);
            while id != NodeId::TRUE {
                let node = self.0.nodes[id.index()];
                links.push((node.level, link));
                let ways = [
                    (
                        node.high,
                        links.len() - 1,
                        weight * weights[node.level as usize],
                    ),
                    (node.low, link, weight),
                ];
                let reach = ways.map(|(child, _, weight)| weight * best[child.index()]);
                let taken = usize::from(reach[1] > reach[0]);
                let (other, other_link, other_weight) = ways[1 - taken];
                open.extend((other != NodeId::FALSE).then_some((
                    reach[1 - taken].to_bits(),
                    other,
                    other_link,
                    other_weight.to_bits(),
                )));
                (id, link, weight) = ways[taken];
            }
            let path = std::iter::successors(Some(link), |link| Some(links[*link].1))
                .take_while(|link| *link != 0);
            Some((path.map(|link| links[link].0).collect(), weight))
        })
    }

    /// Visits every set, in the diagram's own order and in memory that does not grow with their number.
    pub fn try_for_each<E>(
        &self,
        weights: &[f64],
        mut visit: impl FnMut(&[Level], f64) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut set = Vec::new();
        let mut pending = vec![(self.root(), 0, 1.0)];
        while let Some((mut id, size, mut weight)) = pending.pop() {
            set.truncate(size);
            while !id.is_terminal() {
                let node = self.0.nodes[id.index()];
                pending.extend((node.low != NodeId::FALSE).then_some((
                    node.low,
                    set.len(),
                    weight,
                )));
                set.push(node.level);
                (id, weight) = (node.high, weight * weights[node.level as usize]);
            }
            if id == NodeId::TRUE {
                visit(&set, weight)?;
            }
        }
        Ok(())
    }

    /// `set` must be sorted.
    pub fn contains(&self, set: &[Level]) -> bool {
        let (mut id, mut rest) = (self.root(), set);
        while !id.is_terminal() {
            let node = self.0.nodes[id.index()];
            (id, rest) = if rest.first() == Some(&node.level) {
                (node.high, &rest[1..])
            } else {
                (node.low, rest)
            };
        }
        id == NodeId::TRUE && rest.is_empty()
    }
}
