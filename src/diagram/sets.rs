//! Operations on families of sets (ZBDDs), and on the functions (BDDs) that stand beside them.
//!
//! Both kinds share one node table; they differ only in which nodes they leave out. As a family,
//! `FALSE` is empty and `TRUE` holds the empty set. The operations here are many and small, so they
//! recurse and cache, unlike the kernel.

use super::hashing::{Slot, hash_pair, home};
use super::{Decision, Frozen, Level, NodeId};

/// The size at which the unique table and the cache start. It must be a power of two.
const FIRST_TABLE_SIZE: usize = 256;
/// The cache doubles once there have been this many steps for each of its entries.
const STEPS_PER_CACHE_ENTRY: u64 = 8;
/// Steps alone do not grow the cache to this many entries, which take 64 MB.
const CACHE_LIMIT: usize = 1 << 22;
/// Asking whether to cancel reads the clock, which is slow beside a step.
const STEPS_BETWEEN_POLLS: u64 = 1 << 14;
/// A hop to a low child is far cheaper than a step, but a long walk must still count.
const HOPS_PER_STEP: u32 = 64;
/// The bytes of stack that a recursion may need: so many in any case, and more for each level.
const BASE_STACK: usize = 128 << 10;
const STACK_PER_LEVEL: usize = 1024;

/// The nodes, the steps or the time ran out.
#[derive(Debug, Clone, Copy)]
pub struct Exhausted;

/// An operation on two families, or on two functions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    /// The sets of either family. Numbering starts at 1, as 0 marks an empty cache entry.
    Union = 1,
    /// The sets of the first family that are not in the second.
    Difference,
    /// The sets of the first family that contain no set of the second.
    Without,
    /// The conjunction of two functions.
    And,
    /// The disjunction of two functions.
    Or,
}

/// The operations of [`super::editing`]. They share the cache, so their numbers go on from those above.
#[derive(Debug, Clone, Copy)]
pub(super) enum Cached {
    Passing = Operation::Or as isize + 1,
    Possible,
    WithLevel,
    WithoutLevel,
    Minimal,
    Occurrence,
    Negation,
    Restriction,
    Surviving,
}

impl From<Operation> for u32 {
    fn from(operation: Operation) -> Self {
        operation as Self
    }
}

impl From<Cached> for u32 {
    fn from(operation: Cached) -> Self {
        operation as Self
    }
}

impl Operation {
    fn is_commutative(self) -> bool {
        matches!(self, Self::Union | Self::And | Self::Or)
    }

    fn is_on_functions(self) -> bool {
        matches!(self, Self::And | Self::Or)
    }

    /// The result, if it needs no work. If the operation commutes, `b` must be the lesser.
    #[inline(always)]
    fn trivial_result(self, a: NodeId, b: NodeId) -> Option<NodeId> {
        match self {
            Self::Difference | Self::Without if a == NodeId::FALSE || a == b => Some(NodeId::FALSE),
            // Every set contains the empty set.
            Self::Without if b == NodeId::TRUE => Some(NodeId::FALSE),
            Self::And if b == NodeId::FALSE => Some(NodeId::FALSE),
            Self::And if b == NodeId::TRUE => Some(a),
            Self::Or if b == NodeId::TRUE => Some(NodeId::TRUE),
            _ if b == NodeId::FALSE || a == b => Some(a),
            _ => None,
        }
    }
}

/// An operation with its operands.
#[derive(Clone, Copy, PartialEq, Eq)]
struct CacheKey {
    a: NodeId,
    b: NodeId,
    operation: u32,
}

impl CacheKey {
    #[inline(always)]
    fn hash(self) -> u32 {
        // The operation goes in the top four bits, which node indices hardly reach.
        hash_pair(self.a.0 ^ (self.operation << 28), self.b.0)
    }
}

#[derive(Clone, Copy)]
struct CacheEntry {
    key: CacheKey,
    result: NodeId,
}

impl CacheEntry {
    const EMPTY: Self = Self {
        key: CacheKey {
            a: NodeId::FALSE,
            b: NodeId::FALSE,
            operation: 0,
        },
        result: NodeId::FALSE,
    };
}

#[inline(always)]
fn hash_node(node: Decision) -> u32 {
    // A prime near 2^32 over the golden ratio, which spreads a level over all bits.
    const LEVEL_MULTIPLIER: u32 = 0x9e37_79b1;
    let spread_level = node.level.wrapping_mul(LEVEL_MULTIPLIER);
    hash_pair(node.low.0.wrapping_add(spread_level), node.high.0)
}

/// The nodes of some families and functions, with limits on their number and on the work.
pub struct SetStore<'a> {
    /// The terminals first, and children before their parents.
    nodes: Vec<Decision>,
    /// A hash table of the nodes. Its size is a power of two.
    unique: Vec<Slot>,
    /// Recent results. Entries overwrite each other.
    cache: Vec<CacheEntry>,
    most_nodes: usize,
    /// Steps taken so far.
    pub steps: u64,
    /// The steps after which operations fail. At first there is no limit.
    pub most_steps: u64,
    is_cancelled: &'a dyn Fn() -> bool,
}

impl<'a> SetStore<'a> {
    /// A table with only the terminals. `is_cancelled` is asked now and then.
    pub fn new(levels: usize, most_nodes: usize, is_cancelled: &'a dyn Fn() -> bool) -> Self {
        Self {
            nodes: Frozen::terminals(levels),
            unique: vec![Slot::EMPTY; FIRST_TABLE_SIZE],
            cache: vec![CacheEntry::EMPTY; FIRST_TABLE_SIZE],
            most_nodes,
            steps: 0,
            most_steps: u64::MAX,
            is_cancelled,
        }
    }

    /// Runs work that recurses through all levels, on a stack that is sure to be large enough.
    pub fn with_stack<T>(levels: usize, work: impl FnOnce() -> T) -> T {
        let needed = BASE_STACK + STACK_PER_LEVEL * levels;
        stacker::maybe_grow(needed, 2 * needed, work)
    }

    /// The number of nodes, with the terminals.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Frees the nodes that were made since there were `len`.
    pub fn forget_from(&mut self, len: usize) {
        self.nodes.truncate(len);
        self.rehash(self.unique.len());
        self.cache.fill(CacheEntry::EMPTY);
    }

    pub fn node(&self, id: NodeId) -> Decision {
        self.nodes[id.index()]
    }

    /// A copy of what some roots reach.
    pub fn freeze(&self, roots: &[NodeId]) -> Frozen {
        // No node after the last root can be reached.
        let last = roots.iter().copied().fold(NodeId::TRUE, NodeId::max);
        Frozen::new(&self.nodes[..=last.index()], roots)
    }

    /// Counts one step of work. It fails if that is one too many, or the work is cancelled.
    pub fn step(&mut self) -> Result<(), Exhausted> {
        self.steps += 1;
        if self.steps > self.most_steps {
            return Err(Exhausted);
        }
        if self.steps.is_multiple_of(STEPS_BETWEEN_POLLS) && (self.is_cancelled)() {
            return Err(Exhausted);
        }
        Ok(())
    }

    /// Finds a node, or adds it.
    fn intern(&mut self, node: Decision) -> Result<NodeId, Exhausted> {
        let hash = hash_node(node);
        let size = self.unique.len();
        let mask = size - 1;
        let mut at = home(hash, size);
        while self.unique[at] != Slot::EMPTY {
            let slot = self.unique[at];
            if slot.hash() == hash && self.nodes[slot.index()] == node {
                return Ok(NodeId(slot.index() as u32));
            }
            at = (at + 1) & mask;
        }

        let index = self.nodes.len();
        if index >= self.most_nodes {
            return Err(Exhausted);
        }
        self.unique[at] = Slot::new(hash, index);
        self.nodes.push(node);

        let is_two_thirds_full = 3 * self.nodes.len() > 2 * mask;
        if is_two_thirds_full {
            self.rehash(2 * size);
        }
        Ok(NodeId(index as u32))
    }

    /// Rebuilds the unique table at some size, without the nodes that have been freed.
    fn rehash(&mut self, size: usize) {
        for slot in std::mem::replace(&mut self.unique, vec![Slot::EMPTY; size]) {
            if slot == Slot::EMPTY || slot.index() >= self.nodes.len() {
                continue;
            }
            let mut at = home(slot.hash(), size);
            while self.unique[at] != Slot::EMPTY {
                at = (at + 1) & (size - 1);
            }
            self.unique[at] = slot;
        }
        self.grow_cache(size / 2);
    }

    /// Gives the cache at least `size` entries, and keeps what it knows.
    fn grow_cache(&mut self, size: usize) {
        if size <= self.cache.len() {
            return;
        }
        for entry in std::mem::replace(&mut self.cache, vec![CacheEntry::EMPTY; size]) {
            if entry.key.operation != CacheEntry::EMPTY.key.operation {
                self.cache[home(entry.key.hash(), size)] = entry;
            }
        }
    }

    /// The cache grows with the nodes, but many steps that make few nodes need a large one too.
    #[inline(always)]
    fn grow_cache_if_busy(&mut self) {
        let size = self.cache.len();
        let is_busy = self.steps > STEPS_PER_CACHE_ENTRY * size as u64;
        if is_busy && 2 * size < self.most_nodes.min(CACHE_LIMIT) {
            self.grow_cache(2 * size);
        }
    }

    /// The sets of `low`, and those of `high` with this level added.
    pub fn family(&mut self, level: Level, low: NodeId, high: NodeId) -> Result<NodeId, Exhausted> {
        if high == NodeId::FALSE {
            return Ok(low);
        }
        self.intern(Decision { level, low, high })
    }

    /// The function that is `high` where this level's variable is true, and `low` elsewhere.
    pub fn function(
        &mut self,
        level: Level,
        low: NodeId,
        high: NodeId,
    ) -> Result<NodeId, Exhausted> {
        if low == high {
            return Ok(low);
        }
        self.intern(Decision { level, low, high })
    }

    /// The result of an operation. It recurses, so call it within [`Self::with_stack`].
    pub fn apply(
        &mut self,
        operation: Operation,
        a: NodeId,
        b: NodeId,
    ) -> Result<NodeId, Exhausted> {
        let (a, b) = if operation.is_commutative() {
            (a.max(b), a.min(b))
        } else {
            (a, b)
        };
        if let Some(result) = operation.trivial_result(a, b) {
            return Ok(result);
        }

        // A set with a level above all of `a` can take nothing away from it.
        let a_node = self.node(a);
        let b_node = self.node(b);
        let takes_away = matches!(operation, Operation::Difference | Operation::Without);
        if b_node.level < a_node.level && takes_away {
            let rest = self.drop_levels_above(a_node.level, b_node.low)?;
            return self.apply(operation, a, rest);
        }

        self.cached(operation, a, b, |sets| {
            sets.branch_by_branch(operation, a, b)
        })
    }

    /// An operation, from its results on the branches of the first level of its operands.
    #[inline(always)]
    fn branch_by_branch(
        &mut self,
        operation: Operation,
        a: NodeId,
        b: NodeId,
    ) -> Result<NodeId, Exhausted> {
        let a_node = self.node(a);
        let b_node = self.node(b);
        let level = a_node.level.min(b_node.level);
        let cofactors = |id: NodeId, node: Decision| {
            if node.level == level {
                [node.low, node.high]
            } else if operation.is_on_functions() {
                [id, id]
            } else {
                [id, NodeId::FALSE]
            }
        };
        let [a_low, a_high] = cofactors(a, a_node);
        let [b_low, b_high] = cofactors(b, b_node);
        let low = self.apply(operation, a_low, b_low)?;
        let mut high = self.apply(operation, a_high, b_high)?;
        if operation == Operation::Without {
            // A set with this level can also contain one that lacks it.
            high = self.apply(operation, high, b_low)?;
        }
        if operation.is_on_functions() {
            self.function(level, low, high)
        } else {
            self.family(level, low, high)
        }
    }

    /// What `work` makes of two operands, unless the cache has that already.
    #[inline(always)]
    pub(super) fn cached(
        &mut self,
        operation: impl Into<u32>,
        a: NodeId,
        b: NodeId,
        work: impl FnOnce(&mut Self) -> Result<NodeId, Exhausted>,
    ) -> Result<NodeId, Exhausted> {
        let key = CacheKey {
            a,
            b,
            operation: operation.into(),
        };
        let hash = key.hash();
        let cached = self.cache[home(hash, self.cache.len())];
        if cached.key == key {
            return Ok(cached.result);
        }
        self.step()?;
        self.grow_cache_if_busy();

        let result = work(self)?;
        // The cache may have grown since the look-up.
        let at = home(hash, self.cache.len());
        self.cache[at] = CacheEntry { key, result };
        Ok(result)
    }

    /// The sets of a family that hold no level above `level`.
    #[inline(always)]
    fn drop_levels_above(&mut self, level: Level, mut family: NodeId) -> Result<NodeId, Exhausted> {
        while self.node(family).level < level {
            family = self.node(family).low;
            if family.0.is_multiple_of(HOPS_PER_STEP) {
                self.step()?;
            }
        }
        Ok(family)
    }

    /// Rebuilds a frozen diagram from the bottom up, and returns what each node has become.
    ///
    /// `make` gets each node's level and its new low and high child.
    pub fn fold(
        &mut self,
        diagram: &Frozen,
        mut make: impl FnMut(&mut Self, Level, NodeId, NodeId) -> Result<NodeId, Exhausted>,
    ) -> Result<Vec<NodeId>, Exhausted> {
        let mut images = vec![NodeId::FALSE, NodeId::TRUE];
        for (_, node) in diagram.decisions() {
            self.step()?;
            let low = images[node.low.index()];
            let high = images[node.high.index()];
            images.push(make(self, node.level, low, high)?);
        }
        Ok(images)
    }

    /// For each node of a family, the function that is true when any of its sets has occurred.
    pub fn unions(&mut self, family: &Frozen) -> Result<Vec<NodeId>, Exhausted> {
        self.fold(family, |sets, level, low, high| {
            let either = sets.apply(Operation::Or, low, high)?;
            sets.function(level, low, either)
        })
    }

    /// The sets of a family that hold a chosen level if `wanted`, and otherwise those that hold
    /// none.
    pub fn select(
        &mut self,
        family: &Frozen,
        is_chosen: impl Fn(Level) -> bool,
        wanted: bool,
    ) -> Result<NodeId, Exhausted> {
        let copies = if wanted {
            self.fold(family, Self::family)?
        } else {
            Vec::new()
        };

        // The empty set holds no chosen level.
        let mut selected = vec![NodeId::FALSE, NodeId::constant(!wanted)];
        for (_, node) in family.decisions() {
            let low = selected[node.low.index()];
            let high = if !is_chosen(node.level) {
                selected[node.high.index()]
            } else if wanted {
                copies[node.high.index()]
            } else {
                NodeId::FALSE
            };
            selected.push(self.family(node.level, low, high)?);
        }
        Ok(selected[family.roots[0].index()])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagram::testing::*;

    /// The sets that contain some set of a family.
    fn supersets(table: Table) -> Table {
        table_where(|state| states(table).any(|set| set & !state == 0))
    }

    #[test]
    fn operations_agree_with_truth_tables() {
        let mut sets = unlimited();
        for (a, b) in pairs() {
            for (operation, expected) in [
                (Operation::Union, a | b),
                (Operation::Difference, a & !b),
                (Operation::Without, a & !supersets(b)),
                (Operation::And, a & b),
                (Operation::Or, a | b),
            ] {
                let make = if operation.is_on_functions() {
                    function
                } else {
                    family
                };
                let [a, b, expected] = [a, b, expected].map(|table| make(&mut sets, table));
                let found = sets.apply(operation, a, b).unwrap();
                assert_eq!(found, expected, "{operation:?}");
            }
        }
    }

    #[test]
    fn the_union_of_a_family_holds_on_its_supersets() {
        let mut sets = unlimited();
        for table in tables() {
            let diagram = zbdd(table);
            let union = sets.unions(&diagram).unwrap()[diagram.roots[0].index()];
            assert_eq!(table_of_bdd(&sets.freeze(&[union])), supersets(table));
        }
    }

    #[test]
    fn selection_splits_a_family_by_the_chosen_levels() {
        let mut sets = unlimited();
        let is_chosen = |level| level == 1 || level == 4;
        let holding = table_where(|state| levels_in(state).into_iter().any(is_chosen));
        for table in tables() {
            for (wanted, expected) in [(true, table & holding), (false, table & !holding)] {
                let root = sets.select(&zbdd(table), is_chosen, wanted).unwrap();
                assert_eq!(table_of_zbdd(&sets.freeze(&[root])), expected);
            }
        }
    }

    #[test]
    fn forgotten_nodes_are_made_again() {
        let mut sets = unlimited();
        let [a, b] = [tables()[4], tables()[7]];
        let operands = [a, b].map(|table| family(&mut sets, table));
        let len = sets.len();
        for _ in 0..2 {
            let union = sets.apply(Operation::Union, operands[0], operands[1]);
            assert_eq!(table_of_zbdd(&sets.freeze(&[union.unwrap()])), a | b);
            sets.forget_from(len);
            assert_eq!(sets.len(), len);
        }
    }

    #[test]
    fn work_stops_at_either_limit() {
        let diagram = zbdd(tables()[4]);
        assert!(
            SetStore::new(LEVELS, 5, &|| false)
                .unions(&diagram)
                .is_err()
        );

        let mut sets = unlimited();
        sets.most_steps = 5;
        assert!(sets.unions(&diagram).is_err());
    }
}
