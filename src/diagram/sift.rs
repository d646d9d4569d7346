//! Rudell's sifting, used to learn a better order from the diagrams of a build that has stalled.

use super::store::{hash_pair, home};
use super::{Frozen, Level};

/// A variable stops moving one way once the diagram is this much above its best size.
const MOST_GROWTH: f64 = 1.15;

#[derive(Clone, Copy)]
struct Node {
    /// The level that its variable had at the start.
    variable: u32,
    children: [u32; 2],
    uses: u32,
}

struct Sifter {
    nodes: Vec<Node>,
    free: Vec<u32>,
    /// The variable now at each level, and its nodes.
    levels: Vec<(u32, Vec<u32>)>,
    size: usize,
    work: u64,
    /// Scratch space for one swap.
    table: Vec<u32>,
    moving: Vec<u32>,
}

impl Sifter {
    /// The node of `variable` with these children, among those in `table`. It is made if need be.
    fn find(&mut self, variable: u32, children: [u32; 2], list: &mut Vec<u32>) -> u32 {
        if children[0] == children[1] {
            return children[0];
        }
        let at = self.slot(children);
        if self.table[at] == 0 {
            let node = Node {
                variable,
                children,
                uses: 0,
            };
            let index = self.free.pop().unwrap_or(self.nodes.len() as u32);
            if index as usize == self.nodes.len() {
                self.nodes.push(node)
            } else {
                self.nodes[index as usize] = node
            }
            children
                .iter()
                .for_each(|child| self.nodes[*child as usize].uses += 1);
            self.table[at] = index;
            list.push(index);
        }
        self.table[at]
    }

    fn slot(&self, children: [u32; 2]) -> usize {
        let mut at = home(hash_pair(children[0], children[1]), self.table.len());
        while self.table[at] != 0 && self.nodes[self.table[at] as usize].children != children {
            at = if at + 1 == self.table.len() {
                0
            } else {
                at + 1
            };
        }
        at
    }

    /// Exchanges a level with the one under it. Each node keeps its function, so nothing above changes.
    fn swap(&mut self, level: usize) {
        let (upper, mut uppers) = std::mem::take(&mut self.levels[level]);
        let (lower, mut lowers) = std::mem::take(&mut self.levels[level + 1]);
        let before = uppers.len() + lowers.len();
        self.work += before as u64 + 4;
        let mut moving = std::mem::take(&mut self.moving);
        let nodes = &self.nodes;
        let reads_lower = |index: &mut u32| {
            nodes[*index as usize]
                .children
                .iter()
                .any(|child| nodes[*child as usize].variable == lower)
        };
        moving.extend(uppers.extract_if(.., reads_lower));
        if !moving.is_empty() {
            self.table.clear();
            self.table.resize(2 * uppers.len() + 4 * moving.len(), 0);
            for index in &uppers {
                let at = self.slot(self.nodes[*index as usize].children);
                self.table[at] = *index;
            }
            for index in &moving {
                let [low, high] = self.nodes[*index as usize].children;
                let mut split = |child: u32| {
                    let node = &mut self.nodes[child as usize];
                    node.uses -= 1;
                    if node.variable == lower {
                        node.children
                    } else {
                        [child; 2]
                    }
                };
                let (low, high) = (split(low), split(high));
                let children = [
                    self.find(upper, [low[0], high[0]], &mut uppers),
                    self.find(upper, [low[1], high[1]], &mut uppers),
                ];
                children
                    .iter()
                    .for_each(|child| self.nodes[*child as usize].uses += 1);
                (
                    self.nodes[*index as usize].variable,
                    self.nodes[*index as usize].children,
                ) = (lower, children);
            }
            // What a dead node pointed to has been taken over by a new node, so nothing else dies.
            lowers.retain(|index| {
                let Node { uses, children, .. } = self.nodes[*index as usize];
                if uses == 0 {
                    children
                        .iter()
                        .for_each(|child| self.nodes[*child as usize].uses -= 1);
                    self.free.push(*index);
                }
                uses > 0
            });
            lowers.append(&mut moving);
        }
        self.moving = moving;
        self.size = self.size + uppers.len() + lowers.len() - before;
        (self.levels[level], self.levels[level + 1]) = ((lower, lowers), (upper, uppers));
    }

    /// Tries a variable at every level within reach, and leaves it at the best. Of equals, it stays where it was.
    fn place(&mut self, mut level: usize, goes_on: &impl Fn(u64) -> bool) {
        let (mut best, start) = ((self.size, level), level);
        let last = self.levels.len() - 1;
        for goal in if level > last / 2 {
            [Some(last), Some(0), None]
        } else {
            [Some(0), Some(last), None]
        } {
            let end = goal.unwrap_or(best.1);
            while level != end {
                if self.levels[level].1.len() > 2000 && !goes_on(self.work) {
                    // Only the order is wanted, so the way back need not be walked.
                    let moved = self.levels.remove(level);
                    return self.levels.insert(best.1, moved);
                }
                let next = if end > level { level + 1 } else { level - 1 };
                self.swap(level.min(next));
                level = next;
                if self.size < best.0 {
                    best = (self.size, level);
                }
                let is_on_new_ground =
                    (end > start && level > start) || (end < start && level < start);
                if goal.is_some()
                    && is_on_new_ground
                    && self.size as f64 > best.0 as f64 * MOST_GROWTH
                {
                    break;
                }
            }
        }
    }
}

/// The diagram's levels in a better order, and the work done. It stops early once `goes_on` refuses that work, which must be for good.
pub fn sift(diagram: &Frozen, goes_on: impl Fn(u64) -> bool) -> (Vec<Level>, u64) {
    let node = |decision: &super::Decision| Node {
        variable: decision.level,
        children: [decision.low.0, decision.high.0],
        uses: 0,
    };
    let mut sifter = Sifter {
        nodes: diagram.nodes.iter().map(node).collect(),
        free: Vec::new(),
        levels: (0..diagram.levels() as u32)
            .map(|variable| (variable, Vec::new()))
            .collect(),
        size: diagram.nodes.len(),
        work: 0,
        table: Vec::new(),
        moving: Vec::new(),
    };
    for (index, decision) in diagram.decisions() {
        sifter.levels[decision.level as usize].1.push(index as u32);
        [decision.low, decision.high]
            .iter()
            .for_each(|child| sifter.nodes[child.index()].uses += 1);
    }
    diagram
        .roots
        .iter()
        .for_each(|root| sifter.nodes[root.index()].uses += 1);
    let mut widest: Vec<(usize, u32)> = sifter
        .levels
        .iter()
        .map(|(variable, nodes)| (nodes.len(), *variable))
        .collect();
    widest.sort_unstable_by(|a, b| b.cmp(a));
    for (_, variable) in widest.into_iter().take_while(|entry| entry.0 > 0) {
        if !goes_on(sifter.work) {
            break;
        }
        if let Some(level) = sifter.levels.iter().position(|level| level.0 == variable) {
            sifter.place(level, &goes_on);
        }
    }
    (
        sifter.levels.iter().map(|level| level.0).collect(),
        sifter.work,
    )
}
