//! How often the top comes about in such a way that a part of it holds at once.
//!
//! That is an event over two instants: the top is false at the first, and the part true at the
//! second. So the two diagrams are walked together, and each *pair* of nodes has four branches, for
//! what its variable is before and after. As the part implies the top, some variable has to change.

use crate::diagram::{Exhausted, Level, NodeId, SetStore};
use crate::model::Jump;
use crate::numbers::{Chances, Lanes};
use hashbrown::HashMap;

/// Which variables can change between the two instants.
pub struct Motion {
    /// By level.
    pub moves: Vec<bool>,
    /// Whether several can change at once, as they do at a test. That takes many more pairs.
    pub has_jumps: bool,
}

/// What one variable does at some instants.
#[derive(Clone, Copy)]
pub struct Flow {
    pub chances: Chances,
    /// How often it fails and is repaired, per hour.
    pub failures: Lanes,
    pub repairs: Lanes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct PairId(u32);

impl PairId {
    const NEVER: Self = Self(0);
    const ALWAYS: Self = Self(1);
    const TERMINALS: usize = 2;

    fn index(self) -> usize {
        self.0 as usize
    }
}

/// Where each thing that the variable of a level can do leads.
struct Pair {
    level: Level,
    keeps_working: PairId,
    fails: PairId,
    recovers: PairId,
    stays_failed: PairId,
}

/// A place in the walk through both diagrams.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    /// Of the top, at the first instant.
    before: NodeId,
    /// Of the part, at the second.
    after: NodeId,
    may_change: bool,
}

/// The pairs for several parts of one top.
pub struct ComingAbout {
    /// Each comes after those that it leads to. The terminals are not among them.
    pairs: Vec<Pair>,
    /// One for each part.
    roots: Vec<PairId>,
}

struct Walk<'a, 's> {
    sets: &'a mut SetStore<'s>,
    motion: &'a Motion,
    most_pairs: usize,
    known: HashMap<Position, PairId>,
    pairs: Vec<Pair>,
}

impl Walk<'_, '_> {
    fn pair(&mut self, position: Position) -> Result<PairId, Exhausted> {
        let Position {
            before,
            after,
            may_change,
        } = position;
        if before == NodeId::TRUE || after == NodeId::FALSE || (before == after && !may_change) {
            return Ok(PairId::NEVER);
        }
        if before == NodeId::FALSE && after == NodeId::TRUE {
            return Ok(PairId::ALWAYS);
        }
        if let Some(known) = self.known.get(&position) {
            return Ok(*known);
        }
        if self.known.len() >= self.most_pairs {
            return Err(Exhausted);
        }
        self.sets.step()?;

        let level = self.sets.node(before).level;
        let level = level.min(self.sets.node(after).level);
        let pair = Pair {
            level,
            keeps_working: self.branch(position, level, false, false)?,
            fails: self.branch(position, level, false, true)?,
            recovers: self.branch(position, level, true, false)?,
            stays_failed: self.branch(position, level, true, true)?,
        };

        let mut id = PairId::NEVER;
        if [
            pair.keeps_working,
            pair.fails,
            pair.recovers,
            pair.stays_failed,
        ] != [id; 4]
        {
            id = PairId((PairId::TERMINALS + self.pairs.len()) as u32);
            self.pairs.push(pair);
        }
        self.known.insert(position, id);
        Ok(id)
    }

    /// Where a position leads if the variable of a level has these states at the two instants.
    fn branch(
        &mut self,
        position: Position,
        level: Level,
        first: bool,
        second: bool,
    ) -> Result<PairId, Exhausted> {
        let changes = first != second;
        if changes && !(position.may_change && self.motion.moves[level as usize]) {
            return Ok(PairId::NEVER);
        }

        let follow = |id: NodeId, state: bool| match self.sets.node(id) {
            node if node.level != level => id,
            node if state => node.high,
            node => node.low,
        };
        self.pair(Position {
            before: follow(position.before, first),
            after: follow(position.after, second),
            may_change: position.may_change && (!changes || self.motion.has_jumps),
        })
    }
}

impl ComingAbout {
    /// The pairs for some functions of a store, each of which must imply `top`.
    pub fn new(
        sets: &mut SetStore,
        top: NodeId,
        parts: &[NodeId],
        motion: &Motion,
        most_pairs: usize,
    ) -> Result<Self, Exhausted> {
        let mut walk = Walk {
            sets,
            motion,
            most_pairs,
            known: HashMap::new(),
            pairs: Vec::new(),
        };

        let mut roots = Vec::new();
        for &part in parts {
            roots.push(walk.pair(Position {
                before: top,
                after: part,
                may_change: true,
            })?);
        }
        Ok(Self {
            pairs: walk.pairs,
            roots,
        })
    }

    /// About how many vector operations one evaluation takes.
    pub fn cost(&self) -> usize {
        3 * self.pairs.len()
    }

    /// For each part, how often per hour the top comes about with it. `flows` is by level.
    pub fn rates(&self, flows: &[Flow]) -> Vec<Lanes> {
        // The chance of each pair if nothing changes, and its rate through one change.
        let mut chances = vec![Lanes::ZERO, Lanes::ONE];
        let mut rates = vec![Lanes::ZERO; PairId::TERMINALS];
        for pair in &self.pairs {
            let flow = &flows[pair.level as usize];
            let unchanged = |values: &[Lanes]| {
                flow.chances.no * values[pair.keeps_working.index()]
                    + flow.chances.yes * values[pair.stays_failed.index()]
            };
            let here = flow.failures * chances[pair.fails.index()]
                + flow.repairs * chances[pair.recovers.index()];
            rates.push(here + unchanged(&rates));
            chances.push(unchanged(&chances));
        }
        self.roots.iter().map(|root| rates[root.index()]).collect()
    }

    /// For each part, the chance that the top comes about with it at one instant.
    ///
    /// `jumps` is by level, and the motion must have allowed for them.
    pub fn at_jump(&self, jumps: &[Jump]) -> Vec<f64> {
        let mut chances = vec![0.0, 1.0];
        for pair in &self.pairs {
            let jump = jumps[pair.level as usize];
            chances.push(
                jump.keeps_working * chances[pair.keeps_working.index()]
                    + jump.fails * chances[pair.fails.index()]
                    + jump.recovers * chances[pair.recovers.index()]
                    + jump.stays_failed * chances[pair.stays_failed.index()],
            );
        }
        let of_part = |root: &PairId| chances[root.index()];
        self.roots.iter().map(of_part).collect()
    }
}
