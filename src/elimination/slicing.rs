//! Bringing a tree within a limit on memory.
//!
//! If its tables do not fit, some indices are *sliced*: the whole tree is worked through once for
//! each of their states, with tables that lack them, and the results are added. That also pays
//! where it adds little work, since small tables are faster.

use super::cost::{MOVES_PER_TABLE, Shape, power_of_two};
use super::network::{Index, Network};
use super::tree::{TableId, Tree};

/// Slicing more indices than this would multiply the work by too much.
const MOST_SLICED: usize = 24;
/// Memory that the process has not used before costs so many moves for each number.
const MOVES_PER_FRESH_NUMBER: f64 = 6.0;
/// So few numbers fit the caches, and slicing would not make them faster.
const CACHED_NUMBERS: f64 = 2e6;
/// So many of the indices of the largest tables are tried as the next to be sliced.
const CANDIDATES: usize = 12;

/// What a schedule must leave room for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Passes {
    /// The probability. A table is dropped once it has been joined.
    Forwards,
    /// The pass backwards too, which needs all tables.
    Both,
}

/// What working a tree through takes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cost {
    /// The time of the pass forwards, in moves of one number.
    pub moves: f64,
    /// The most numbers that are held at once.
    pub numbers: f64,
}

/// A tree with the indices that are sliced in it.
pub struct Slicing<'a> {
    pub network: &'a Network,
    pub tree: &'a Tree,
    /// The tables in the order in which they are made.
    pub order: Vec<TableId>,
    pub sliced: Vec<Index>,
    pub cost: Cost,
    is_sliced: Vec<bool>,
    passes: Passes,
}

impl<'a> Slicing<'a> {
    /// A slicing under which at most so many numbers are held, if there is one.
    pub fn new(
        network: &'a Network,
        tree: &'a Tree,
        passes: Passes,
        most_numbers: f64,
    ) -> Option<Self> {
        let mut slicing = Self {
            network,
            tree,
            order: tree.bottom_up(),
            sliced: Vec::new(),
            cost: Cost::default(),
            is_sliced: vec![false; network.index_count()],
            passes,
        };
        slicing.cost = slicing.work_out_cost();

        let is_large = |cost: Cost| cost.numbers > most_numbers.min(CACHED_NUMBERS);
        while slicing.sliced.len() < MOST_SLICED && is_large(slicing.cost) {
            let Some((index, smaller)) = slicing.best_to_slice() else {
                break;
            };
            if slicing.cost.numbers <= most_numbers && smaller.moves >= slicing.cost.moves {
                break;
            }
            slicing.slice(index);
            slicing.cost = smaller;
        }
        (slicing.cost.numbers <= most_numbers).then_some(slicing)
    }

    /// The indices that a table has in each slice.
    pub fn indices(&self, id: TableId) -> impl Iterator<Item = Index> {
        let open = self.tree.table(id).open.iter().copied();
        open.filter(|index| !self.is_sliced[index.position()])
    }

    /// The shape of the join that makes a table in each slice.
    pub fn shape(&self, id: TableId) -> Shape {
        let is_free = |index: Index| !self.is_sliced[index.position()];
        self.tree.shape(id, self.network, is_free)
    }

    fn slice(&mut self, index: Index) {
        self.is_sliced[index.position()] = true;
        self.sliced.push(index);
    }

    fn unslice_last(&mut self) {
        if let Some(index) = self.sliced.pop() {
            self.is_sliced[index.position()] = false;
        }
    }

    fn size(&self, id: TableId) -> f64 {
        power_of_two(self.indices(id).count() as u32)
    }

    /// The most numbers that are held at once.
    fn peak(&self) -> f64 {
        let mut held = 0.0;
        let mut peak: f64 = 0.0;
        for &id in &self.order {
            let operands = self.tree.table(id).operands.into_iter().flatten();
            let of_operands: f64 = operands.map(|operand| self.size(operand)).sum();
            held += self.size(id);
            match self.passes {
                Passes::Forwards => {
                    peak = peak.max(held);
                    held -= of_operands;
                }
                // Backwards, a join makes a second table for each operand. The right operands
                // that wait for their turn have theirs in place of their own.
                Passes::Both => peak = peak.max(held + of_operands),
            }
        }
        peak
    }

    fn work_out_cost(&self) -> Cost {
        let of_table = |id: &TableId| self.shape(*id).moves() + MOVES_PER_TABLE;
        let of_slice: f64 = self.order.iter().map(of_table).sum();

        let slices = power_of_two(self.sliced.len() as u32);
        let numbers = self.peak();
        Cost {
            moves: slices * of_slice + MOVES_PER_FRESH_NUMBER * numbers,
            numbers,
        }
    }

    /// The index that saves most memory for the time that it adds, and the cost with it sliced.
    fn best_to_slice(&mut self) -> Option<(Index, Cost)> {
        let mut tried = Vec::new();
        for index in self.candidates() {
            self.slice(index);
            tried.push((index, self.work_out_cost()));
            self.unslice_last();
        }

        tried.retain(|(_, cost)| cost.numbers < self.cost.numbers);
        let price = |cost: &Cost| cost.moves * cost.moves * cost.numbers;
        tried
            .into_iter()
            .min_by(|(_, a), (_, b)| price(a).total_cmp(&price(b)))
    }

    /// The indices that can be sliced and have most numbers in their tables.
    fn candidates(&self) -> Vec<Index> {
        let mut numbers = vec![0.0; self.network.index_count()];
        for &id in &self.order {
            let size = self.size(id);
            for index in self.indices(id) {
                numbers[index.position()] += size;
            }
        }

        // A gathering has no one state to be fixed in, and the output is wanted in both.
        let output = self.network.output.map(|wire| wire.index);
        let mut indices: Vec<Index> = (0..numbers.len() as u32).map(Index).collect();
        indices.retain(|index| {
            numbers[index.position()] > 0.0
                && !self.network.is_gathering(*index)
                && Some(*index) != output
        });
        indices.sort_by(|a, b| numbers[b.position()].total_cmp(&numbers[a.position()]));
        indices.truncate(CANDIDATES);
        indices
    }
}
