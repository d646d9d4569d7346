//! The nodes of the native kernel: one array, and a small hash table for each level.

use super::{Decision, Frozen, Level, NodeId};

/// A function: a node, its level, and whether it is complemented. With the level here, ordering two functions reads no node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge(u64);

impl Edge {
    pub const TRUE: Self = Self::new(Level::MAX, 0);
    pub const FALSE: Self = Self::new(Level::MAX, 1);

    pub const fn new(level: Level, link: u32) -> Self {
        Self((level as u64) << 32 | link as u64)
    }

    pub fn level(self) -> Level {
        (self.0 >> 32) as Level
    }

    /// The node's index times two, plus one if complemented.
    pub fn link(self) -> u32 {
        self.0 as u32
    }

    pub fn index(self) -> usize {
        (self.link() >> 1) as usize
    }

    pub fn is_complemented(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn complemented_if(self, complement: bool) -> Self {
        Self(self.0 ^ u64::from(complement))
    }
}

impl std::ops::Not for Edge {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[inline(always)]
fn complemented_if([low, high]: [Edge; 2], complement: bool) -> [Edge; 2] {
    [
        low.complemented_if(complement),
        high.complemented_if(complement),
    ]
}

#[inline(always)]
pub fn hash_pair(a: u32, b: u32) -> u32 {
    let mixed = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as u32
}

/// The position of a hash in a table of any size.
pub fn home(hash: u32, size: usize) -> usize {
    ((u64::from(hash) * size as u64) >> 32) as usize
}

/// Starts loading what will be needed a few steps from now.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint that never faults, whatever the address, and every x86-64 has SSE.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(index).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}

/// Open addressing. A slot holds a node's hash above its index, so growing and most misses read no node.
#[derive(Default, Clone)]
struct Table {
    slots: Vec<u64>,
    len: usize,
}

impl Table {
    fn reserve(&mut self, more: usize) {
        if (self.len + more) * 3 < self.slots.len() * 2 {
            return;
        }
        let old = std::mem::replace(&mut self.slots, vec![0; (self.len + more) * 5 / 2 + 2]);
        old.into_iter()
            .filter(|slot| *slot != 0)
            .for_each(|slot| self.place(slot));
    }

    fn place(&mut self, slot: u64) {
        let mut at = home((slot >> 32) as u32, self.slots.len());
        while self.slots[at] != 0 {
            at = if at + 1 == self.slots.len() {
                0
            } else {
                at + 1
            };
        }
        self.slots[at] = slot;
    }
}

/// Children come before their parents, and a low edge is never complemented. Node 0 is the terminal.
pub struct Store {
    pub nodes: Vec<[Edge; 2]>,
    tables: Vec<Table>,
}

impl Store {
    pub fn new(levels: usize) -> Self {
        Self {
            nodes: vec![[Edge::TRUE; 2]],
            tables: vec![Table::default(); levels],
        }
    }

    pub fn levels(&self) -> usize {
        self.tables.len()
    }

    /// What a link leads to when its own variable is false, and true.
    #[inline(always)]
    pub fn children(&self, link: u32) -> [Edge; 2] {
        complemented_if(self.nodes[(link >> 1) as usize], link & 1 == 1)
    }

    pub fn make(&mut self, level: Level, children: [Edge; 2]) -> Edge {
        let mut pair = [children];
        self.make_all(level, &mut pair);
        pair[0][0]
    }

    /// Replaces the first of each pair of children by the function that chooses between them.
    pub fn make_all(&mut self, level: Level, pairs: &mut [[Edge; 2]]) {
        const AHEAD: usize = 12;
        let hash =
            |[low, high]: [Edge; 2]| hash_pair(low.link() & !1, high.link() ^ (low.link() & 1));
        let table = &mut self.tables[level as usize];
        table.reserve(pairs.len());
        let size = table.slots.len();
        let first = self.nodes.len();
        for index in 0..pairs.len() {
            if let Some(later) = pairs.get(index + AHEAD) {
                prefetch(&table.slots, home(hash(*later), size));
            }
            let [low, high] = pairs[index];
            if low == high {
                continue;
            }
            let (tag, node) = (
                hash([low, high]),
                complemented_if([low, high], low.is_complemented()),
            );
            let mut at = home(tag, size);
            let found = loop {
                let slot = table.slots[at];
                if slot == 0 {
                    table.slots[at] = u64::from(tag) << 32 | self.nodes.len() as u64;
                    self.nodes.push(node);
                    break self.nodes.len() as u32 - 1;
                }
                if (slot >> 32) as u32 == tag && self.nodes[slot as u32 as usize] == node {
                    break slot as u32;
                }
                at = if at + 1 == size { 0 } else { at + 1 };
            };
            pairs[index][0] = Edge::new(level, found << 1).complemented_if(low.is_complemented());
        }
        table.len += self.nodes.len() - first;
    }

    /// Slides the nodes that the functions need to the front, in their order, and updates the functions.
    ///
    /// `on_move` is told the old and the new index of each node that is kept.
    pub fn collect(&mut self, mut live: Vec<&mut Edge>, mut on_move: impl FnMut(usize, usize)) {
        // First the level of each needed node, then its new index.
        let mut marks = vec![Level::MAX; self.nodes.len()];
        live.iter()
            .for_each(|edge| marks[edge.index()] = edge.level());
        self.tables.fill(Table::default());
        let mut counts = vec![0; self.tables.len()];
        for index in (1..self.nodes.len()).rev() {
            if marks[index] != Level::MAX {
                counts[marks[index] as usize] += 1;
                self.nodes[index]
                    .iter()
                    .for_each(|child| marks[child.index()] = child.level());
            }
        }
        for (table, count) in self
            .tables
            .iter_mut()
            .zip(counts)
            .filter(|(_, count)| *count > 0)
        {
            table.reserve(count);
            table.len = count;
        }
        marks[0] = 0;
        let moved = |marks: &[u32], edge: Edge| {
            Edge::new(edge.level(), marks[edge.index()] << 1)
                .complemented_if(edge.is_complemented())
        };
        let mut kept = 1;
        for index in 1..self.nodes.len() {
            if marks[index] != Level::MAX {
                let node = [
                    moved(&marks, self.nodes[index][0]),
                    moved(&marks, self.nodes[index][1]),
                ];
                self.tables[marks[index] as usize].place(
                    u64::from(hash_pair(node[0].link(), node[1].link())) << 32 | kept as u64,
                );
                (self.nodes[kept], marks[index]) = (node, kept as u32);
                on_move(index, kept);
                kept += 1;
            }
        }
        self.nodes.truncate(kept);
        live.iter_mut()
            .for_each(|edge| **edge = moved(&marks, **edge));
    }

    pub fn freeze(&self, roots: &[Edge]) -> Frozen {
        let (levels, nodes) = (self.levels(), &self.nodes);
        // For each sign of each node, first its level if it is needed, then its index in the frozen diagram.
        let mut marks = vec![Level::MAX; 2 * nodes.len()];
        roots
            .iter()
            .for_each(|edge| marks[edge.link() as usize] = edge.level());
        let children = |link: usize| complemented_if(nodes[link >> 1], link & 1 == 1);
        let mut next = vec![0u32; levels];
        for link in (2..marks.len()).rev() {
            if marks[link] != Level::MAX {
                next[marks[link] as usize] += 1;
                children(link)
                    .iter()
                    .for_each(|child| marks[child.link() as usize] = child.level());
            }
        }
        let count = next
            .iter_mut()
            .rev()
            .fold(2, |start, count| start + std::mem::replace(count, start));
        let mut frozen = Frozen::terminals(levels);
        frozen.resize(count as usize, frozen[0]);
        (marks[0], marks[1]) = (NodeId::TRUE.0, NodeId::FALSE.0);
        for link in 2..marks.len() {
            let level = marks[link];
            if level != Level::MAX {
                let [low, high] = children(link).map(|child| NodeId(marks[child.link() as usize]));
                marks[link] = next[level as usize];
                next[level as usize] += 1;
                frozen[marks[link] as usize] = Decision { level, low, high };
            }
        }
        Frozen {
            nodes: frozen,
            roots: roots
                .iter()
                .map(|edge| NodeId(marks[edge.link() as usize]))
                .collect(),
        }
    }
}
