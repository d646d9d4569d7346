//! Improving a tree by simulated annealing.
//!
//! A *rotation* makes `((a b) c)` into `((a c) b)`. It changes one table and two joins, so its
//! effect on the cost is quickly known. A worse tree is accepted with a chance that falls with the
//! ratio of the two costs, and more steeply as the annealing goes on.

use super::cost::Shape;
use super::network::{Index, Network};
use super::tree::{TableId, Tree};
use rand::{Rng, RngExt};

/// The power of the ratio of costs in the first sweep, and in the last.
const FIRST_COLDNESS: u32 = 1;
const LAST_COLDNESS: u32 = 12;
/// The same in the first sweep over a tree that has been annealed before.
const WARMED_COLDNESS: u32 = 2;
/// A join with under one in so many of the indices of the widest is tried in one of so many sweeps.
const NARROW_PART: usize = 3;
const SWEEPS_PER_FULL_ONE: u32 = 4;

/// Which of the four tables around a rotation hold an index.
type Holders = u8;
const A: Holders = 1;
const B: Holders = 2;
const C: Holders = 4;
/// The result of both joins.
const ABOVE: Holders = 8;
const PATTERNS: usize = 16;

/// How many indices have each pattern of holders, and how many of those are gatherings.
#[derive(Default)]
struct Census {
    all: [u8; PATTERNS],
    gatherings: [u8; PATTERNS],
}

impl Census {
    /// The shape of the join of two groups of the four tables. The others are outside it.
    #[inline(always)]
    fn shape(&self, left: Holders, right: Holders) -> Shape {
        let mut shape = Shape::default();
        for pattern in 0..PATTERNS as Holders {
            let count = u32::from(self.all[pattern as usize]);
            let is_outside = pattern & !(left | right) != 0;
            match (pattern & left != 0, pattern & right != 0) {
                (true, true) if is_outside => {
                    shape.shared += count;
                    shape.gathered += u32::from(self.gatherings[pattern as usize]);
                }
                (true, true) => shape.summed += count,
                (true, false) if is_outside => shape.left += count,
                (false, true) if is_outside => shape.right += count,
                _ => {}
            }
        }
        shape
    }

    /// The cost of joining `a` with `first`, and then that with `second`.
    #[inline(always)]
    fn moves(&self, first: Holders, second: Holders) -> f64 {
        self.shape(A, first).moves() + self.shape(A | first, second).moves()
    }
}

struct Annealer<'a, R> {
    tree: &'a mut Tree,
    random: &'a mut R,
    is_gathering: Vec<bool>,
    /// By index. It is all zero between rotations.
    holders: Vec<Holders>,
    /// The indices that some table around the current rotation holds.
    involved: Vec<Index>,
}

/// The joins that a sweep tries to rotate.
pub fn movable(tree: &Tree) -> Vec<TableId> {
    let ids = (0..tree.tables.len() as u32).map(TableId);
    ids.filter(|id| !tree.table(*id).is_settled).collect()
}

/// Tries so many times to rotate each join, unless `is_cancelled` ends it early. Returns the number
/// of tries.
///
/// A tree that has been annealed before is only warmed, so that it keeps its outline.
pub fn anneal(
    tree: &mut Tree,
    network: &Network,
    sweeps: u32,
    is_fresh: bool,
    random: &mut impl Rng,
    is_cancelled: impl Fn() -> bool,
) -> u64 {
    let joins = movable(tree);
    let mut annealer = Annealer {
        tree,
        random,
        is_gathering: network.gatherers.iter().map(Option::is_some).collect(),
        holders: vec![0; network.index_count()],
        involved: Vec::new(),
    };

    let first = if is_fresh {
        FIRST_COLDNESS
    } else {
        WARMED_COLDNESS
    };
    let mut tries = 0;
    for sweep in (0..sweeps).take_while(|_| !is_cancelled()) {
        let coldness = first + (LAST_COLDNESS + 1 - first) * sweep / sweeps;

        // Nearly all the cost is in the widest joins, so the others are tried less often.
        let ranks = joins
            .iter()
            .map(|join| annealer.tree.table(*join).open.len());
        let least_rank = match sweep % SWEEPS_PER_FULL_ONE {
            0 => 0,
            _ => ranks.max().unwrap_or(0) / NARROW_PART,
        };
        for &join in &joins {
            if annealer.reach(join) >= least_rank {
                annealer.try_rotation(join, coldness);
                tries += 1;
            }
        }
    }
    tries
}

impl<R: Rng> Annealer<'_, R> {
    /// The most indices that any of the three tables of a join has.
    fn reach(&self, join: TableId) -> usize {
        let rank = |id: TableId| self.tree.table(id).open.len();
        let [left, right] = self.tree.table(join).operands.unwrap_or([join; 2]);
        rank(join).max(rank(left)).max(rank(right))
    }

    fn try_rotation(&mut self, above: TableId, coldness: u32) {
        let Some([mut inner, mut c]) = self.tree.table(above).operands else {
            return;
        };
        let coins: u32 = self.random.random();
        if self.tree.table(inner).is_settled || (coins & 1 == 1 && !self.tree.table(c).is_settled) {
            std::mem::swap(&mut inner, &mut c);
        }
        let table = self.tree.table(inner);
        let (Some([mut a, mut b]), false) = (table.operands, table.is_settled) else {
            return;
        };
        if coins & 2 == 2 {
            std::mem::swap(&mut a, &mut b);
        }

        let census = self.take_census([a, b, c, above]);
        let gain = census.moves(B, C) / census.moves(C, B);
        if gain >= 1.0 || self.random.random::<f64>() < power(gain, coldness) {
            let is_open = |index: &&Index| {
                let holders = self.holders[index.position()];
                holders & (A | C) != 0 && holders & (B | ABOVE) != 0
            };
            let table = &mut self.tree.tables[inner.position()];
            table.operands = Some([a, c]);
            table.open.clear();
            table.open.extend(self.involved.iter().filter(is_open));
            table.open.sort_unstable();
            self.tree.tables[above.position()].operands = Some([inner, b]);
        }

        for index in self.involved.drain(..) {
            self.holders[index.position()] = 0;
        }
    }

    fn take_census(&mut self, tables: [TableId; 4]) -> Census {
        for (id, holder) in tables.into_iter().zip([A, B, C, ABOVE]) {
            for &index in &self.tree.table(id).open {
                let holders = &mut self.holders[index.position()];
                if *holders == 0 {
                    self.involved.push(index);
                }
                *holders |= holder;
            }
        }

        let mut census = Census::default();
        for index in &self.involved {
            let pattern = self.holders[index.position()] as usize % PATTERNS;
            census.all[pattern] = census.all[pattern].saturating_add(1);
            let is_gathering = u8::from(self.is_gathering[index.position()]);
            census.gatherings[pattern] = census.gatherings[pattern].saturating_add(is_gathering);
        }
        census
    }
}

/// A power that is the same on every machine, which that of `powi` need not be.
fn power(base: f64, exponent: u32) -> f64 {
    (0..exponent).fold(1.0, |product, _| product * base)
}
