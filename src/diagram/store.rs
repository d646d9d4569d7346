//! The nodes of the native kernel: one array, and a small hash table for each level.

use super::edge::{Edge, Link};
use super::frozen::LevelSorter;
use super::hashing::{Slot, hash_pair, home, next_position, prefetch};
use super::{Decision, Frozen, Level, NodeId};

/// How many nodes ahead a slot is prefetched, so that it arrives before it is read.
const PREFETCH_DISTANCE: usize = 12;
/// In place of a level, the mark of a node that no root reaches.
const UNREACHED: Level = Level::MAX;

/// What a function is when its variable is false, and when it is true: `[low, high]`.
pub type Children = [Edge; 2];

#[inline(always)]
fn complemented_if([low, high]: Children, complement: bool) -> Children {
    [
        low.complemented_if(complement),
        high.complemented_if(complement),
    ]
}

/// The node that is stored for these children: both complemented, if the low one is.
#[inline(always)]
fn canonical(children: Children) -> Children {
    let [low, _] = children;
    complemented_if(children, low.is_complemented())
}

#[inline(always)]
fn hash_node([low, high]: Children) -> u32 {
    hash_pair(low.link().0, high.link().0)
}

/// Finds the nodes of one level by their children.
#[derive(Default, Clone)]
struct UniqueTable {
    slots: Vec<Slot>,
    len: usize,
}

impl UniqueTable {
    /// Makes sure that `more` nodes leave it under two thirds full. If it grows, two fifths.
    fn reserve(&mut self, more: usize) {
        let wanted = self.len + more;
        if wanted * 3 < self.slots.len() * 2 {
            return;
        }

        let grown = vec![Slot::EMPTY; wanted * 5 / 2 + 2];
        for slot in std::mem::replace(&mut self.slots, grown) {
            if slot != Slot::EMPTY {
                self.place(slot);
            }
        }
    }

    /// Enters a node that is known not to be there. The caller counts it.
    fn place(&mut self, slot: Slot) {
        let mut at = home(slot.hash(), self.slots.len());
        while self.slots[at] != Slot::EMPTY {
            at = next_position(at, self.slots.len());
        }
        self.slots[at] = slot;
    }
}

/// The index of a canonical node, which is added if it is new. A slot must be free.
#[inline(always)]
fn find_or_add(slots: &mut [Slot], nodes: &mut Vec<Children>, node: Children) -> usize {
    let hash = hash_node(node);
    let mut at = home(hash, slots.len());
    loop {
        let slot = slots[at];
        if slot == Slot::EMPTY {
            slots[at] = Slot::new(hash, nodes.len());
            nodes.push(node);
            return nodes.len() - 1;
        }
        if slot.hash() == hash && nodes[slot.index()] == node {
            return slot.index();
        }
        at = next_position(at, slots.len());
    }
}

/// Reduced BDDs with complement edges. Equal functions are equal edges.
pub struct Store {
    /// Node 0 is the terminal. Children come before their parents, and a low edge is never
    /// complemented. A node's level is kept only in the edges that lead to it.
    pub nodes: Vec<Children>,
    /// One for each level.
    tables: Vec<UniqueTable>,
}

impl Store {
    pub fn new(levels: usize) -> Self {
        Self {
            nodes: vec![[Edge::TRUE; 2]],
            tables: vec![UniqueTable::default(); levels],
        }
    }

    pub fn levels(&self) -> usize {
        self.tables.len()
    }

    /// What a link leads to when its own variable is false, and true.
    #[inline(always)]
    pub fn children(&self, link: Link) -> Children {
        complemented_if(self.nodes[link.index()], link.is_complemented())
    }

    /// What a function is when the variable of `level` is false, and true. It must test no higher.
    #[inline(always)]
    pub fn cofactors(&self, function: Edge, level: Level) -> Children {
        if function.level() == level {
            self.children(function.link())
        } else {
            [function; 2]
        }
    }

    /// The function that chooses between two children by the variable of `level`.
    pub fn make(&mut self, level: Level, children: Children) -> Edge {
        let mut batch = [children];
        self.make_all(level, &mut batch);
        let [[made, _]] = batch;
        made
    }

    /// Replaces the low child of each pair by the function that chooses between the two.
    pub fn make_all(&mut self, level: Level, batch: &mut [Children]) {
        let table = &mut self.tables[level as usize];
        table.reserve(batch.len());
        let slots = &mut table.slots[..];
        let nodes_before = self.nodes.len();

        for position in 0..batch.len() {
            if let Some(later) = batch.get(position + PREFETCH_DISTANCE) {
                prefetch(slots, home(hash_node(canonical(*later)), slots.len()));
            }
            let [low, high] = batch[position];
            if low == high {
                continue;
            }
            let index = find_or_add(slots, &mut self.nodes, canonical([low, high]));
            let made = Edge::new(level, Link::to(index)).complemented_if(low.is_complemented());
            batch[position][0] = made;
        }
        table.len += self.nodes.len() - nodes_before;
    }

    /// Slides the nodes that the functions need to the front, in their order, and updates the
    /// functions.
    ///
    /// `on_move` is told the old and the new index of each node that is kept.
    pub fn collect(&mut self, live: Vec<&mut Edge>, mut on_move: impl FnMut(usize, usize)) {
        // To save memory, one array holds first the level of each needed node, then its new index.
        let mut marks = vec![UNREACHED; self.nodes.len()];
        for edge in &live {
            marks[edge.index()] = edge.level();
        }
        self.tables.fill(UniqueTable::default());
        let widths = self.mark_descendants(&mut marks);
        for (table, width) in self.tables.iter_mut().zip(widths) {
            if width > 0 {
                table.reserve(width);
                table.len = width;
            }
        }

        let moved = |marks: &[u32], edge: Edge| {
            let link = Link::to(marks[edge.index()] as usize);
            Edge::new(edge.level(), link).complemented_if(edge.is_complemented())
        };
        // The terminal stays where it is.
        marks[0] = 0;
        let mut kept = 1;
        for index in 1..self.nodes.len() {
            let level = marks[index];
            if level == UNREACHED {
                continue;
            }
            let [low, high] = self.nodes[index];
            let node = [moved(&marks, low), moved(&marks, high)];
            self.tables[level as usize].place(Slot::new(hash_node(node), kept));
            self.nodes[kept] = node;
            marks[index] = kept as u32;
            on_move(index, kept);
            kept += 1;
        }
        self.nodes.truncate(kept);

        for edge in live {
            *edge = moved(&marks, *edge);
        }
    }

    /// Marks each node under a marked one with its level. Returns how many each level then has.
    fn mark_descendants(&self, marks: &mut [Level]) -> Vec<usize> {
        let mut widths = vec![0; self.levels()];
        for index in (1..self.nodes.len()).rev() {
            if marks[index] != UNREACHED {
                widths[marks[index] as usize] += 1;
                for child in self.nodes[index] {
                    marks[child.index()] = child.level();
                }
            }
        }
        widths
    }

    /// A copy of some functions without complement edges. A node that is reached with both signs
    /// becomes two.
    pub fn freeze(&self, roots: &[Edge]) -> Frozen {
        // For each link, first its level if it is needed, then its index in the frozen diagram.
        let mut marks = vec![UNREACHED; 2 * self.nodes.len()];
        let links = Link::to(1).signed_index()..marks.len();

        for root in roots {
            marks[root.link().signed_index()] = root.level();
        }
        let mut widths = vec![0; self.levels()];
        for link in links.clone().rev() {
            if marks[link] != UNREACHED {
                widths[marks[link] as usize] += 1;
                for child in self.children(Link(link as u32)) {
                    marks[child.link().signed_index()] = child.level();
                }
            }
        }

        let image = |marks: &[u32], edge: Edge| NodeId(marks[edge.link().signed_index()]);
        let mut sorter = LevelSorter::new(widths);
        marks[Link::TRUE.signed_index()] = NodeId::TRUE.0;
        marks[Link::FALSE.signed_index()] = NodeId::FALSE.0;
        for link in links {
            let level = marks[link];
            if level != UNREACHED {
                let [low, high] = self.children(Link(link as u32));
                let id = sorter.place(Decision {
                    level,
                    low: image(&marks, low),
                    high: image(&marks, high),
                });
                marks[link] = id.0;
            }
        }
        sorter.finish(roots.iter().map(|root| image(&marks, *root)).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagram::testing::*;

    fn function(store: &mut Store, table: Table) -> Edge {
        expand(
            table,
            |state| Edge::FALSE.complemented_if(state),
            |level, low, high| store.make(level, [low, high]),
        )
    }

    #[test]
    fn a_function_and_its_negation_share_their_nodes() {
        let mut store = Store::new(LEVELS);
        for table in tables() {
            let edge = function(&mut store, table);
            let nodes = store.nodes.len();
            assert_eq!(function(&mut store, !table), !edge);
            assert_eq!(store.nodes.len(), nodes);
            assert_eq!(table_of_bdd(&store.freeze(&[edge])), table);
        }
    }

    #[test]
    fn a_collection_keeps_exactly_the_live_nodes_and_finds_them_again() {
        let mut store = Store::new(LEVELS);
        for table in tables() {
            function(&mut store, table);
        }
        let parity = table_where(|state| state.count_ones() % 2 == 1);
        let mut live = function(&mut store, parity);

        // With complement edges, parity has one node to a level.
        store.collect(vec![&mut live], |_, _| {});
        assert_eq!(store.nodes.len(), 1 + LEVELS);
        assert_eq!(function(&mut store, parity), live);
        assert_eq!(table_of_bdd(&store.freeze(&[live])), parity);
    }
}
