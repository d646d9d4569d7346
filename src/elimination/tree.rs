//! The order in which the tables of a network are joined, as a binary tree.

use super::cost::Shape;
use super::network::{Index, Network};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A table: a factor of the network, with that factor's number, or the result of a join.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TableId(pub u32);

impl TableId {
    pub fn position(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug, Clone)]
pub struct Table {
    /// The two that are joined to make it, unless it is a factor.
    pub operands: Option<[TableId; 2]>,
    /// Its indices that tables outside it hold too, sorted.
    pub open: Vec<Index>,
    /// It is so small that there is no better way to make it.
    pub is_settled: bool,
}

#[derive(Debug, Clone)]
pub struct Tree {
    /// The factors come first, and the root is last.
    pub tables: Vec<Table>,
}

/// A table of no more indices than this cannot be made more cheaply.
const SETTLED_RANK: usize = 2;

impl Tree {
    /// The tree that sums the indices out in this order, joining the smallest tables first.
    pub fn new(network: &Network, order: &[Index]) -> Self {
        let mut grower = Grower::new(network);
        for index in order {
            let holders = std::mem::take(&mut grower.holders[index.position()]);
            grower.join_all(holders);
        }
        grower.join_all((0..grower.tables.len() as u32).map(TableId).collect());
        Self {
            tables: grower.tables,
        }
    }

    pub fn root(&self) -> TableId {
        TableId(self.tables.len() as u32 - 1)
    }

    pub fn table(&self, id: TableId) -> &Table {
        &self.tables[id.position()]
    }

    /// Every table, each after its operands, and a left operand's tables before a right one's.
    pub fn bottom_up(&self) -> Vec<TableId> {
        let mut order = Vec::with_capacity(self.tables.len());
        let mut pending = vec![self.root()];
        while let Some(id) = pending.pop() {
            order.push(id);
            pending.extend(self.table(id).operands.into_iter().flatten());
        }
        order.reverse();
        order
    }

    /// The shape of the join that makes a table, among the indices that `counts` accepts.
    pub fn shape(&self, id: TableId, network: &Network, counts: impl Fn(Index) -> bool) -> Shape {
        let mut shape = Shape::default();
        let table = self.table(id);
        let Some([left, right]) = table.operands.map(|ids| ids.map(|id| self.table(id))) else {
            shape.left = table.open.iter().filter(|index| counts(**index)).count() as u32;
            return shape;
        };

        for index in left.open.iter().filter(|index| counts(**index)) {
            if !right.holds(*index) {
                shape.left += 1;
            } else if table.holds(*index) {
                shape.shared += 1;
                shape.gathered += u32::from(network.is_gathering(*index));
            } else {
                shape.summed += 1;
            }
        }
        let only_right = |index: &&Index| counts(**index) && !left.holds(**index);
        shape.right = right.open.iter().filter(only_right).count() as u32;
        shape
    }

    /// The time of all its joins; see [`Shape::moves`].
    pub fn moves(&self, network: &Network) -> f64 {
        let ids = (0..self.tables.len() as u32).map(TableId);
        ids.map(|id| self.shape(id, network, |_| true).moves())
            .sum()
    }

    /// The inputs as a walk from the root meets them, each where it is summed out.
    ///
    /// The walk takes the operand with fewer factors first. An input that parts the rest comes
    /// before the parts, so this is often a good order for a diagram.
    pub fn inputs_from_root(&self, network: &Network) -> Vec<usize> {
        let mut weights = vec![1; self.tables.len()];
        for id in self.bottom_up() {
            if let Some([left, right]) = self.table(id).operands {
                weights[id.position()] = weights[left.position()] + weights[right.position()];
            }
        }

        let mut order = Vec::with_capacity(network.inputs);
        let mut is_placed = vec![false; network.inputs];
        let mut pending = vec![self.root()];
        while let Some(id) = pending.pop() {
            let met = match self.table(id).operands {
                Some(mut operands) => {
                    operands.sort_by_key(|operand| Reverse(weights[operand.position()]));
                    pending.extend(operands);
                    &self.table(operands[0]).open
                }
                None => &network.factors[id.position()].indices,
            };
            for input in met.iter().map(|index| index.position()) {
                if input < network.inputs && !is_placed[input] {
                    is_placed[input] = true;
                    order.push(input);
                }
            }
        }
        order
    }
}

impl Table {
    pub fn holds(&self, index: Index) -> bool {
        self.open.binary_search(&index).is_ok()
    }
}

/// Grows a tree from its factors.
struct Grower {
    tables: Vec<Table>,
    is_joined: Vec<bool>,
    /// For each index, the tables that hold it, among them some that have been joined since.
    holders: Vec<Vec<TableId>>,
    /// For each index, the number of those that have not.
    holder_counts: Vec<u32>,
}

impl Grower {
    fn new(network: &Network) -> Self {
        let mut grower = Self {
            tables: Vec::with_capacity(2 * network.factors.len()),
            is_joined: Vec::new(),
            holders: vec![Vec::new(); network.index_count()],
            holder_counts: network.holder_counts(),
        };
        for factor in &network.factors {
            grower.add(None, factor.indices.clone());
        }
        grower
    }

    /// Adds a table, with those of some indices that another table holds too.
    fn add(&mut self, operands: Option<[TableId; 2]>, mut open: Vec<Index>) -> TableId {
        let id = TableId(self.tables.len() as u32);
        open.retain(|index| self.holder_counts[index.position()] > 1);
        for index in &open {
            self.holders[index.position()].push(id);
        }

        let is_settled = |operand: &TableId| self.tables[operand.position()].is_settled;
        self.tables.push(Table {
            is_settled: operands
                .is_none_or(|both| open.len() <= SETTLED_RANK && both.iter().all(is_settled)),
            operands,
            open,
        });
        self.is_joined.push(false);
        id
    }

    fn join(&mut self, operands: [TableId; 2]) -> TableId {
        let [left, right] = operands.map(|id| &self.tables[id.position()]);
        let mut open = left.open.clone();
        for &index in &right.open {
            if left.holds(index) {
                self.holder_counts[index.position()] -= 1;
            } else {
                open.push(index);
            }
        }
        open.sort_unstable();

        for id in operands {
            self.is_joined[id.position()] = true;
        }
        self.add(Some(operands), open)
    }

    /// Joins those of some tables that are not part of another yet, again and again the smallest.
    fn join_all(&mut self, mut tables: Vec<TableId>) {
        tables.retain(|id| !self.is_joined[id.position()]);
        let by_rank =
            |grower: &Self, id: TableId| Reverse((grower.tables[id.position()].open.len(), id));

        let mut queue: BinaryHeap<_> = tables.into_iter().map(|id| by_rank(self, id)).collect();
        while let Some(Reverse((_, left))) = queue.pop()
            && let Some(Reverse((_, right))) = queue.pop()
        {
            let joined = self.join([left, right]);
            queue.push(by_rank(self, joined));
        }
    }
}
