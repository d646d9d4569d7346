//! A workshop for families of sets (ZBDDs) and for the functions (BDDs) that stand beside them.
//!
//! Both kinds share one node table; they differ only in which nodes they leave out. As a family, `FALSE` is empty and
//! `TRUE` holds the empty set. The operations here are many and small, so they recurse and cache, unlike the kernel.

use super::store::{hash_pair, home};
use super::{Decision, Frozen, Level, NodeId};

/// The nodes, the steps or the time ran out.
#[derive(Debug, Clone, Copy)]
pub struct Exhausted;

type Made = Result<NodeId, Exhausted>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Union = 1,
    Difference,
    /// The sets of the first family that contain no set of the second.
    Without,
    And,
    Or,
}

pub struct Sets<'a> {
    nodes: Vec<Decision>,
    /// A node's hash above its index.
    unique: Vec<u64>,
    /// Two operands, an operation and the result. Entries overwrite each other.
    cache: Vec<[u32; 4]>,
    most_nodes: usize,
    pub steps: u64,
    pub most_steps: u64,
    is_cancelled: &'a dyn Fn() -> bool,
}

impl<'a> Sets<'a> {
    pub fn new(levels: usize, most_nodes: usize, is_cancelled: &'a dyn Fn() -> bool) -> Self {
        Self {
            nodes: Frozen::terminals(levels),
            unique: vec![0; 256],
            cache: vec![[0; 4]; 256],
            most_nodes,
            steps: 0,
            most_steps: u64::MAX,
            is_cancelled,
        }
    }

    /// Runs work that recurses through all levels, on a stack that is sure to be large enough.
    pub fn with_room<T>(levels: usize, work: impl FnOnce() -> T) -> T {
        let needed = (128 << 10) + 1024 * levels;
        stacker::maybe_grow(needed, 2 * needed, work)
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Frees the nodes that were made since there were `len`.
    pub fn forget_from(&mut self, len: usize) {
        self.nodes.truncate(len);
        self.rehash(self.unique.len());
        self.cache.fill([0; 4]);
    }

    pub fn node(&self, id: NodeId) -> Decision {
        self.nodes[id.index()]
    }

    pub fn freeze(&self, roots: &[NodeId]) -> Frozen {
        Frozen::new(
            &self.nodes[..=roots.iter().fold(1, |last, root| last.max(root.index()))],
            roots,
        )
    }

    /// Counts one step of work.
    pub fn step(&mut self) -> Result<(), Exhausted> {
        self.steps += 1;
        if self.steps > self.most_steps
            || (self.steps.is_multiple_of(1 << 14) && (self.is_cancelled)())
        {
            Err(Exhausted)
        } else {
            Ok(())
        }
    }

    fn intern(&mut self, node: Decision) -> Made {
        let hash = hash_pair(
            node.low
                .0
                .wrapping_add(node.level.wrapping_mul(0x9e37_79b1)),
            node.high.0,
        );
        let mask = self.unique.len() - 1;
        let mut at = home(hash, mask + 1);
        while self.unique[at] != 0 {
            if (self.unique[at] >> 32) as u32 == hash
                && self.nodes[self.unique[at] as u32 as usize] == node
            {
                return Ok(NodeId(self.unique[at] as u32));
            }
            at = (at + 1) & mask;
        }
        if self.nodes.len() >= self.most_nodes {
            return Err(Exhausted);
        }
        self.unique[at] = u64::from(hash) << 32 | self.nodes.len() as u64;
        self.nodes.push(node);
        if 3 * self.nodes.len() > 2 * mask {
            self.rehash(2 * (mask + 1));
        }
        Ok(NodeId(self.nodes.len() as u32 - 1))
    }

    fn rehash(&mut self, size: usize) {
        let is_kept = |slot: &u64| *slot != 0 && (*slot as u32 as usize) < self.nodes.len();
        for slot in std::mem::replace(&mut self.unique, vec![0; size])
            .into_iter()
            .filter(is_kept)
        {
            let mut at = home((slot >> 32) as u32, size);
            while self.unique[at] != 0 {
                at = (at + 1) & (size - 1);
            }
            self.unique[at] = slot;
        }
        self.grow_cache(size / 2);
    }

    fn grow_cache(&mut self, size: usize) {
        if size > self.cache.len() {
            for entry in std::mem::replace(&mut self.cache, vec![[0; 4]; size])
                .into_iter()
                .filter(|entry| entry[2] != 0)
            {
                self.cache[home(hash_pair(entry[0] ^ entry[2] << 29, entry[1]), size)] = entry;
            }
        }
    }

    /// The sets of `low`, and those of `high` with this level added.
    pub fn family(&mut self, level: Level, low: NodeId, high: NodeId) -> Made {
        if high == NodeId::FALSE {
            Ok(low)
        } else {
            self.intern(Decision { level, low, high })
        }
    }

    pub fn function(&mut self, level: Level, low: NodeId, high: NodeId) -> Made {
        if low == high {
            Ok(low)
        } else {
            self.intern(Decision { level, low, high })
        }
    }

    pub fn apply(&mut self, operation: Operation, a: NodeId, b: NodeId) -> Made {
        use Operation::*;
        let (a, b) = if matches!(operation, Union | And | Or) {
            (a.max(b), a.min(b))
        } else {
            (a, b)
        };
        match (operation, a, b) {
            (Difference | Without, NodeId::FALSE, _)
            | (Without, _, NodeId::TRUE)
            | (And, _, NodeId::FALSE) => {
                return Ok(NodeId::FALSE);
            }
            (Difference | Without, ..) if a == b => return Ok(NodeId::FALSE),
            (Or, _, NodeId::TRUE) => return Ok(NodeId::TRUE),
            (_, _, NodeId::FALSE) | (And, _, NodeId::TRUE) => return Ok(a),
            _ if a == b => return Ok(a),
            _ => {}
        }
        let (x, y) = (self.node(a), self.node(b));
        if y.level < x.level && matches!(operation, Difference | Without) {
            let mut b = y.low;
            while self.node(b).level < x.level {
                b = self.node(b).low;
                // Such a hop is far cheaper than a step, but a long walk must still count.
                if b.0.is_multiple_of(64) {
                    self.step()?;
                }
            }
            return self.apply(operation, a, b);
        }
        let hash = hash_pair(a.0 ^ (operation as u32) << 29, b.0);
        let entry = self.cache[home(hash, self.cache.len())];
        if entry[..3] == [a.0, b.0, operation as u32] {
            return Ok(NodeId(entry[3]));
        }
        self.step()?;
        // Many steps that make few nodes need a cache too.
        if self.steps > 8 * self.cache.len() as u64
            && 2 * self.cache.len() < self.most_nodes.min(1 << 22)
        {
            self.grow_cache(2 * self.cache.len());
        }
        let (level, is_function) = (x.level.min(y.level), matches!(operation, And | Or));
        let split = |id, node: Decision| match node.level == level {
            true => (node.low, node.high),
            false => (id, if is_function { id } else { NodeId::FALSE }),
        };
        let (x, y) = (split(a, x), split(b, y));
        let low = self.apply(operation, x.0, y.0)?;
        let mut high = self.apply(operation, x.1, y.1)?;
        if operation == Without {
            high = self.apply(Without, high, y.0)?;
        }
        let result = if is_function {
            self.function(level, low, high)
        } else {
            self.family(level, low, high)
        }?;
        let at = home(hash, self.cache.len());
        self.cache[at] = [a.0, b.0, operation as u32, result.0];
        Ok(result)
    }

    /// Rebuilds a frozen diagram from the bottom up. `make` gets each node's level and its new branches.
    pub fn fold(
        &mut self,
        diagram: &Frozen,
        mut make: impl FnMut(&mut Self, Level, NodeId, NodeId) -> Made,
    ) -> Result<Vec<NodeId>, Exhausted> {
        let mut images = vec![NodeId::FALSE, NodeId::TRUE];
        for (_, node) in diagram.decisions() {
            self.step()?;
            images.push(make(
                self,
                node.level,
                images[node.low.index()],
                images[node.high.index()],
            )?);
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

    /// The sets of a family that hold at least one of some levels, or those that hold none.
    pub fn select(
        &mut self,
        family: &Frozen,
        is_chosen: impl Fn(Level) -> bool,
        wanted: bool,
    ) -> Made {
        let all = if wanted {
            self.fold(family, Self::family)?
        } else {
            Vec::new()
        };
        let mut images = vec![
            NodeId::FALSE,
            if wanted { NodeId::FALSE } else { NodeId::TRUE },
        ];
        for (_, node) in family.decisions() {
            let high = match (is_chosen(node.level), wanted) {
                (true, true) => all[node.high.index()],
                (true, false) => NodeId::FALSE,
                (false, _) => images[node.high.index()],
            };
            images.push(self.family(node.level, images[node.low.index()], high)?);
        }
        Ok(images[family.roots[0].index()])
    }

    /// The sets of a family whose levels cost `allowed` or less together.
    pub fn within(&mut self, family: &Frozen, costs: &[f64], allowed: f64) -> Made {
        let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY), (0.0, 0.0)];
        for (_, node) in family.decisions() {
            let (low, high, cost) = (
                ranges[node.low.index()],
                ranges[node.high.index()],
                costs[node.level as usize],
            );
            ranges.push((low.0.min(high.0 + cost), low.1.max(high.1 + cost)));
        }
        let all = self.fold(family, Self::family)?;
        let known = vec![Vec::new(); family.nodes.len()];
        Ok(Trimming {
            family,
            costs,
            ranges,
            all,
            known,
        }
        .trim(self, family.roots[0], allowed)?
        .result)
    }
}

/// A trimmed family, which is the same for every allowance from `least` to just under `limit`.
#[derive(Clone, Copy)]
struct Trimmed {
    result: NodeId,
    least: f64,
    limit: f64,
}

/// Remembering a range of allowances with each result, after Minato, keeps the work near the size of the answer.
struct Trimming<'a> {
    family: &'a Frozen,
    costs: &'a [f64],
    /// The cost of each node's cheapest and dearest set.
    ranges: Vec<(f64, f64)>,
    all: Vec<NodeId>,
    /// For each node, sorted by allowance.
    known: Vec<Vec<Trimmed>>,
}

impl Trimming<'_> {
    fn trim(&mut self, sets: &mut Sets, id: NodeId, allowed: f64) -> Result<Trimmed, Exhausted> {
        let (cheapest, dearest) = self.ranges[id.index()];
        if allowed < cheapest {
            return Ok(Trimmed {
                result: NodeId::FALSE,
                least: f64::NEG_INFINITY,
                limit: cheapest,
            });
        } else if allowed >= dearest {
            return Ok(Trimmed {
                result: self.all[id.index()],
                least: dearest,
                limit: f64::INFINITY,
            });
        }
        let at = self.known[id.index()].partition_point(|known| known.limit <= allowed);
        if let Some(known) = self.known[id.index()]
            .get(at)
            .filter(|known| known.least <= allowed)
        {
            return Ok(*known);
        }
        sets.step()?;
        let node = self.family.nodes[id.index()];
        let cost = self.costs[node.level as usize];
        let (low, high) = (
            self.trim(sets, node.low, allowed)?,
            self.trim(sets, node.high, allowed - cost)?,
        );
        let result = sets.family(node.level, low.result, high.result)?;
        // `max` passes over the undefined sum that an event of infinite cost gives.
        let trimmed = Trimmed {
            result,
            least: low.least.max(high.least + cost),
            limit: low.limit.min(high.limit + cost),
        };
        self.known[id.index()].insert(at, trimmed);
        Ok(trimmed)
    }
}
