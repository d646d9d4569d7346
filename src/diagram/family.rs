//! A finished family of sets, and what can be learnt about it without listing it.

use super::heaviest_first::{HeaviestFirst, WeightedSet};
use super::{Frozen, Level, NodeId};
use num_bigint::BigUint;
use std::ops::Range;

/// A rounded count under this is sure to fit a `u128`, which ends at 3.4e38.
const SMALL_COUNT_LIMIT: f64 = 1e38;
/// Apart from its digits, a `BigUint` takes about the memory of this many `u128`s.
const BIG_COUNT_OVERHEAD: usize = 3;

/// From this weight on, the series for `ln(1 - weight)` converges too slowly to be worth using.
const HEAVY_WEIGHT: f64 = 0.02;
/// Beyond this sum of weights, the product of their complements is far under the last digit of 1.
const SATURATING_SUM: f64 = 45.0;
/// A term of the series that is this small, beside the first, is under the last digit.
const NEGLIGIBLE_TERM: f64 = 1e-17;

/// A frozen ZBDD with one root.
///
/// Wherever `weights` are asked for, there is one for each level, and a set's weight is the product
/// over its levels.
#[derive(Debug, Clone)]
pub struct Family {
    pub diagram: Frozen,
}

impl From<Frozen> for Family {
    fn from(diagram: Frozen) -> Self {
        Self { diagram }
    }
}

/// A whole number: a `u128` where that is enough, since it is far cheaper than a `BigUint`.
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

/// One node's part of a table of counts: a cell for each size from its smallest set to its largest.
struct Row {
    first_cell: usize,
    sizes: Range<usize>,
}

impl Row {
    fn end_cell(&self) -> usize {
        self.first_cell + self.sizes.len()
    }
}

/// Where a walk through all sets goes on, once it is done with a high child.
struct LowBranch {
    node: NodeId,
    /// The size and the weight of the set so far.
    size: usize,
    weight: f64,
}

impl Family {
    fn root(&self) -> NodeId {
        self.diagram.roots[0]
    }

    /// For each node, its sets' weights joined by `join`.
    fn gather(&self, weights: &[f64], join: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.diagram.nodes.len());
        values.extend([0.0, 1.0]);
        for (_, node) in self.diagram.decisions() {
            let without = values[node.low.index()];
            let with = weights[node.level as usize] * values[node.high.index()];
            values.push(join(without, with));
        }
        values
    }

    /// The sum of the sets' weights, which is the rare-event approximation.
    pub fn sum(&self, weights: &[f64]) -> f64 {
        self.gather(weights, |a, b| a + b)[self.root().index()]
    }

    /// The greatest weight of a set, or zero if there is none.
    pub fn heaviest(&self, weights: &[f64]) -> f64 {
        self.gather(weights, f64::max)[self.root().index()]
    }

    /// The least weight above zero, or zero if there is none.
    pub fn lightest(&self, weights: &[f64]) -> f64 {
        let least_above_zero = |a: f64, b: f64| {
            if a == 0.0 || b == 0.0 {
                a.max(b)
            } else {
                a.min(b)
            }
        };
        self.gather(weights, least_above_zero)[self.root().index()]
    }

    /// The number of sets, rounded.
    pub fn rounded_count(&self) -> f64 {
        self.sum(&vec![1.0; self.diagram.levels()])
    }

    /// For each level, the weight of the sets that hold it, with its own weight left out. These are
    /// the derivatives of [`Self::sum`].
    pub fn slopes(&self, weights: &[f64]) -> Vec<f64> {
        // The weights of the paths from each node down, and from the root to each node.
        let below = self.gather(weights, |a, b| a + b);
        let mut above = vec![0.0; below.len()];
        above[self.root().index()] = 1.0;

        let mut slopes = vec![0.0; weights.len()];
        for (index, node) in self.diagram.decisions().rev() {
            slopes[node.level as usize] += above[index] * below[node.high.index()];
            above[node.low.index()] += above[index];
            above[node.high.index()] += above[index] * weights[node.level as usize];
        }
        slopes
    }

    /// For each level, the number of sets that hold it.
    pub fn occurrences(&self) -> Vec<BigUint> {
        // The numbers of paths from each node down, and from the root to each node.
        let below = self.counts::<BigUint>();
        let mut above = vec![BigUint::ZERO; below.len()];
        above[self.root().index()] = 1u8.into();

        let mut totals = vec![BigUint::ZERO; self.diagram.levels()];
        for (index, node) in self.diagram.decisions().rev() {
            let paths = std::mem::take(&mut above[index]);
            totals[node.level as usize] += &paths * &below[node.high.index()];
            above[node.low.index()] += &paths;
            above[node.high.index()] += paths;
        }
        totals
    }

    /// For each node, the number of its sets.
    fn counts<T: Count>(&self) -> Vec<T> {
        let mut counts: Vec<T> = vec![0.into(), 1.into()];
        for (_, node) in self.diagram.decisions() {
            let mut count = counts[node.low.index()].clone();
            count.add(&counts[node.high.index()]);
            counts.push(count);
        }
        counts
    }

    /// The exact number of sets.
    pub fn count(&self) -> BigUint {
        let root = self.root().index();
        if self.rounded_count() < SMALL_COUNT_LIMIT {
            self.counts::<u128>()[root].into()
        } else {
            self.counts::<BigUint>().swap_remove(root)
        }
    }

    /// The number of sets of each size from 0.
    ///
    /// `None` if that would take more memory than a table of `most_cells` numbers of 128 bits.
    pub fn count_by_size(&self, most_cells: usize) -> Option<Vec<BigUint>> {
        let count = self.rounded_count();
        if count < SMALL_COUNT_LIMIT {
            return self.count_by_size_in::<u128>(most_cells);
        }

        // The rounded count may be infinite, but no count has more bits than there are levels.
        let bits = count.log2().min(self.diagram.levels() as f64) as usize;
        let cells_per_count = BIG_COUNT_OVERHEAD + bits / u128::BITS as usize;
        self.count_by_size_in::<BigUint>(most_cells / cells_per_count)
    }

    fn count_by_size_in<T: Count>(&self, most_cells: usize) -> Option<Vec<BigUint>> {
        let rows = self.rows();
        let cell_count = rows.last()?.end_cell();
        if cell_count > most_cells {
            return None;
        }

        let mut cells = vec![T::default(); cell_count];
        cells[rows[NodeId::TRUE.index()].first_cell] = 1.into();
        for (index, node) in self.diagram.decisions() {
            let row = &rows[index];
            let (earlier, own) = cells.split_at_mut(row.first_cell);
            for (child, added_size) in [(node.low, 0), (node.high, 1)] {
                let child = &rows[child.index()];
                for (size, count) in child.sizes.clone().zip(&earlier[child.first_cell..]) {
                    own[size + added_size - row.sizes.start].add(count);
                }
            }
        }

        let root = &rows[self.root().index()];
        let mut counts = vec![BigUint::ZERO; root.sizes.start];
        for count in &cells[root.first_cell..root.end_cell()] {
            counts.push(count.clone().into());
        }
        Some(counts)
    }

    /// Lays out a table of counts by size, with a row for each node.
    fn rows(&self) -> Vec<Row> {
        let terminal = |sizes| Row {
            first_cell: 0,
            sizes,
        };
        let mut rows = vec![terminal(0..0), terminal(0..1)];
        for (index, node) in self.diagram.decisions() {
            let without = &rows[node.low.index()].sizes;
            let high = &rows[node.high.index()].sizes;
            let with = high.start + 1..high.end + 1;
            let sizes = if without.is_empty() {
                with
            } else {
                without.start.min(with.start)..without.end.max(with.end)
            };
            let first_cell = rows[index - 1].end_cell();
            rows.push(Row { first_cell, sizes });
        }
        rows
    }

    /// The logarithm of the product of `1 - weight` over all sets.
    ///
    /// It uses `ln(1 - w) = -(w + w^2/2 + ...)`, in which each power is one pass. The few heavy
    /// sets, for which the series is slow, are taken out and done directly.
    pub fn log_complement(&self, weights: &[f64]) -> f64 {
        let total = self.sum(weights);
        if total > SATURATING_SUM {
            return -total;
        }

        let heavy: Vec<f64> = self
            .heaviest_first(weights)
            .map(|set| set.weight)
            .take_while(|weight| *weight >= HEAVY_WEIGHT)
            .collect();
        let mut log: f64 = heavy.iter().map(|weight| (-weight).ln_1p()).sum();

        let largest_light = self.heaviest(weights).min(HEAVY_WEIGHT);
        for power in 1.. {
            let of_all = if power == 1 {
                total
            } else {
                self.sum_of_powers(weights, power)
            };
            let of_heavy: f64 = heavy.iter().map(|weight| weight.powi(power)).sum();
            log -= (of_all - of_heavy).max(0.0) / f64::from(power);
            if largest_light.powi(power) < NEGLIGIBLE_TERM {
                break;
            }
        }
        log
    }

    /// The sum over all sets of a power of the set's weight.
    fn sum_of_powers(&self, weights: &[f64], power: i32) -> f64 {
        let powers: Vec<f64> = weights.iter().map(|weight| weight.powi(power)).collect();
        self.sum(&powers)
    }

    /// The min-cut upper bound: 1 minus the product of `1 - weight` over all sets.
    pub fn min_cut_bound(&self, weights: &[f64]) -> f64 {
        // Unlike a negation, a subtraction never gives a negative zero.
        0.0 - self.log_complement(weights).exp_m1()
    }

    /// The sets with their weights, heaviest first. Each costs one walk from the root.
    pub fn heaviest_first<'a>(
        &'a self,
        weights: &'a [f64],
    ) -> impl Iterator<Item = WeightedSet> + 'a {
        HeaviestFirst::new(&self.diagram, weights, self.gather(weights, f64::max))
    }

    /// Visits every set with its weight, until `visit` fails.
    ///
    /// They come in the diagram's own order, in memory that does not grow with their number.
    pub fn try_for_each<E>(
        &self,
        weights: &[f64],
        mut visit: impl FnMut(&[Level], f64) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut set = Vec::new();
        let mut pending = vec![LowBranch {
            node: self.root(),
            size: 0,
            weight: 1.0,
        }];
        while let Some(branch) = pending.pop() {
            set.truncate(branch.size);
            let mut id = branch.node;
            let mut weight = branch.weight;

            while !id.is_terminal() {
                let node = self.diagram.nodes[id.index()];
                if node.low != NodeId::FALSE {
                    pending.push(LowBranch {
                        node: node.low,
                        size: set.len(),
                        weight,
                    });
                }
                set.push(node.level);
                weight *= weights[node.level as usize];
                id = node.high;
            }

            if id == NodeId::TRUE {
                visit(&set, weight)?;
            }
        }
        Ok(())
    }

    /// Whether a set is in the family. Its levels must be sorted.
    pub fn contains(&self, set: &[Level]) -> bool {
        let mut id = self.root();
        let mut rest = set;
        while !id.is_terminal() {
            let node = self.diagram.nodes[id.index()];
            if rest.first() == Some(&node.level) {
                rest = &rest[1..];
                id = node.high;
            } else {
                id = node.low;
            }
        }
        id == NodeId::TRUE && rest.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagram::Decision;
    use crate::diagram::testing::*;

    fn count_where(table: Table, holds: impl Fn(usize) -> bool) -> BigUint {
        (table & table_where(holds)).count_ones().into()
    }

    #[test]
    fn counts_agree_with_enumeration() {
        for table in tables() {
            let family = Family::from(zbdd(table));
            assert_eq!(family.count(), table.count_ones().into());

            for (level, count) in family.occurrences().into_iter().enumerate() {
                assert_eq!(count, count_where(table, |state| state >> level & 1 == 1));
            }

            let mut by_size = family.count_by_size(usize::MAX).unwrap();
            by_size.resize(LEVELS + 1, BigUint::ZERO);
            for (size, count) in by_size.into_iter().enumerate() {
                let has_size = |state| levels_in(state).len() == size;
                assert_eq!(count, count_where(table, has_size));
            }
        }
    }

    #[test]
    fn counts_beyond_128_bits_are_exact() {
        // Every subset of 200 levels.
        let mut nodes = Frozen::terminals(200);
        let mut root = NodeId::TRUE;
        for level in (0..200).rev() {
            nodes.push(Decision {
                level,
                low: root,
                high: root,
            });
            root = NodeId(root.0 + 1);
        }
        let family = Family::from(Frozen::new(&nodes, &[root]));

        assert_eq!(family.count(), BigUint::from(2u8).pow(200));
        let by_size = family.count_by_size(usize::MAX).unwrap();
        assert_eq!(by_size[2], BigUint::from(200u32 * 199 / 2));
        assert_eq!(family.count_by_size(1000), None);
    }

    #[test]
    fn weights_agree_with_enumeration() {
        for table in tables() {
            let family = Family::from(zbdd(table));
            let weights = || states(table).map(set_weight);
            let heaviest = weights().fold(0.0, f64::max);
            let lightest = weights().fold(heaviest, f64::min);
            assert_close(family.sum(&PROBABILITIES), weights().sum());
            assert_close(family.heaviest(&PROBABILITIES), heaviest);
            assert_close(family.lightest(&PROBABILITIES), lightest);

            let log: f64 = weights().map(|weight| (-weight).ln_1p()).sum();
            assert_close(family.min_cut_bound(&PROBABILITIES), -log.exp_m1());

            for (level, slope) in family.slopes(&PROBABILITIES).into_iter().enumerate() {
                let holding = states(table).filter(|state| state >> level & 1 == 1);
                assert_close(slope * PROBABILITIES[level], holding.map(set_weight).sum());
            }
        }
    }

    #[test]
    fn visiting_and_membership_find_exactly_the_sets() {
        for table in tables() {
            let family = Family::from(zbdd(table));
            let members = table_where(|state| family.contains(&levels_in(state)));
            assert_eq!(members, table);

            let mut visited = Vec::new();
            let outcome: Result<(), ()> = family.try_for_each(&PROBABILITIES, |set, weight| {
                let state: usize = set.iter().map(|level| 1 << level).sum();
                assert_close(weight, set_weight(state));
                visited.push(state);
                Ok(())
            });
            assert!(outcome.is_ok());
            visited.sort_unstable();
            assert_eq!(visited, Vec::from_iter(states(table)));
        }
    }
}
