//! Truth tables, against which the diagrams are tested.

use super::{Allowance, Decision, Frozen, Level, NodeId, SetStore};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub const LEVELS: usize = 6;
pub const STATES: usize = 1 << LEVELS;
pub const PROBABILITIES: [f64; LEVELS] = [0.1, 0.02, 0.3, 0.004, 0.6, 0.05];

pub const UNLIMITED: Allowance<'static> = Allowance {
    work: u64::MAX,
    nodes: usize::MAX,
    is_cancelled: &|| false,
};

/// A bit for each state, where a state has a bit for each level.
///
/// As a function, it is true in those states. As a family, those states are its sets.
pub type Table = u64;

/// The constants, and random tables that are sparse, even and dense.
pub fn tables() -> Vec<Table> {
    let mut random = Pcg64::seed_from_u64(1);
    let mut tables = vec![0, 1, Table::MAX];
    for _ in 0..6 {
        let [a, b, c]: [Table; 3] = std::array::from_fn(|_| random.random());
        tables.extend([a & b & c, a, b | c]);
    }
    tables
}

/// Every ordered pair of [`tables`].
pub fn pairs() -> Vec<(Table, Table)> {
    let mut pairs = Vec::new();
    for a in tables() {
        pairs.extend(tables().into_iter().map(|b| (a, b)));
    }
    pairs
}

pub fn table_where(holds: impl Fn(usize) -> bool) -> Table {
    let states = (0..STATES).filter(|state| holds(*state));
    states.map(|state| 1 << state).sum()
}

pub fn states(table: Table) -> impl Iterator<Item = usize> {
    (0..STATES).filter(move |state| table >> state & 1 == 1)
}

/// The levels that are true in a state.
pub fn levels_in(state: usize) -> Vec<Level> {
    (0..LEVELS as Level)
        .filter(|level| state >> level & 1 == 1)
        .collect()
}

/// The product of [`PROBABILITIES`] over the levels that are true in a state.
pub fn set_weight(state: usize) -> f64 {
    let levels = levels_in(state).into_iter();
    levels.map(|level| PROBABILITIES[level as usize]).product()
}

/// The probability of a function under [`PROBABILITIES`].
pub fn probability(table: Table) -> f64 {
    let of_state = |state: usize| {
        let false_levels = levels_in(!state).into_iter();
        let complements = false_levels.map(|level| 1.0 - PROBABILITIES[level as usize]);
        set_weight(state) * complements.product::<f64>()
    };
    states(table).map(of_state).sum()
}

/// Builds a table's whole decision tree. `branch` gets a level, its low child and its high child.
pub fn expand<T: Clone>(
    table: Table,
    constant: impl Fn(bool) -> T,
    mut branch: impl FnMut(Level, T, T) -> T,
) -> T {
    let mut row: Vec<T> = (0..STATES)
        .map(|state| constant(table >> state & 1 == 1))
        .collect();
    for level in (0..LEVELS as Level).rev() {
        let highs = row.split_off(row.len() / 2);
        let children = row.into_iter().zip(highs);
        row = children
            .map(|(low, high)| branch(level, low, high))
            .collect();
    }
    row[0].clone()
}

/// A reduced diagram, in which a node that `is_redundant` is replaced by its low child.
fn reduced(table: Table, is_redundant: impl Fn(Decision) -> bool) -> Frozen {
    let mut nodes = Frozen::terminals(LEVELS);
    let root = expand(table, NodeId::constant, |level, low, high| {
        let node = Decision { level, low, high };
        if is_redundant(node) {
            return low;
        }
        if !nodes.contains(&node) {
            nodes.push(node);
        }
        NodeId(nodes.iter().position(|known| *known == node).unwrap() as u32)
    });
    Frozen::new(&nodes, &[root])
}

pub fn bdd(table: Table) -> Frozen {
    reduced(table, |node| node.low == node.high)
}

pub fn zbdd(table: Table) -> Frozen {
    reduced(table, |node| node.high == NodeId::FALSE)
}

/// Follows a state down from the first root. Returns the levels at which it went high, as a state,
/// if it ends at the true terminal.
fn follow(diagram: &Frozen, state: usize) -> Option<usize> {
    let mut id = diagram.roots[0];
    let mut taken = 0;
    while !id.is_terminal() {
        let node = diagram.nodes[id.index()];
        let bit = state & (1 << node.level);
        taken |= bit;
        id = if bit == 0 { node.low } else { node.high };
    }
    (id == NodeId::TRUE).then_some(taken)
}

pub fn table_of_bdd(diagram: &Frozen) -> Table {
    table_where(|state| follow(diagram, state).is_some())
}

pub fn table_of_zbdd(diagram: &Frozen) -> Table {
    table_where(|state| follow(diagram, state) == Some(state))
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64) {
    let is_close = (found - expected).abs() <= 1e-12 * expected.abs();
    assert!(is_close, "found {found:e}, expected {expected:e}");
}

/// A store of sets with no limit.
pub fn unlimited() -> SetStore<'static> {
    SetStore::new(LEVELS, usize::MAX, &|| false)
}

/// A table as a family in a store.
pub fn family(sets: &mut SetStore, table: Table) -> NodeId {
    expand(table, NodeId::constant, |level, low, high| {
        sets.family(level, low, high).unwrap()
    })
}

/// A table as a function in a store.
pub fn function(sets: &mut SetStore, table: Table) -> NodeId {
    expand(table, NodeId::constant, |level, low, high| {
        sets.function(level, low, high).unwrap()
    })
}
