//! A finished diagram as a flat array, without complement edges, so that every analysis is a plain pass over it.

use super::Level;

/// A probability and its complement. The smaller of the two is always computed directly, never as 1 minus the other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Chance {
    pub yes: f64,
    pub no: f64,
}

impl Chance {
    pub const NEVER: Self = Self { yes: 0.0, no: 1.0 };
    pub const ALWAYS: Self = Self { yes: 1.0, no: 0.0 };

    pub fn of(probability: f64) -> Self {
        Self {
            yes: probability,
            no: 1.0 - probability,
        }
    }

    pub fn certain(state: bool) -> Self {
        if state { Self::ALWAYS } else { Self::NEVER }
    }

    pub fn negated_if(self, negate: bool) -> Self {
        if negate {
            Self {
                yes: self.no,
                no: self.yes,
            }
        } else {
            self
        }
    }

    /// The chance of `high` if this occurs, and of `low` if not.
    ///
    /// Only the smaller of its two numbers is used. The larger is rounded the same way for all like events, which
    /// would add up over a long chain.
    pub fn choose(self, low: Self, high: Self) -> Self {
        let (weight, usual, rare) = if self.yes <= self.no {
            (self.yes, low, high)
        } else {
            (self.no, high, low)
        };
        Self {
            yes: usual.yes + weight * (rare.yes - usual.yes),
            no: usual.no + weight * (rare.no - usual.no),
        }
    }
}

/// A node of a [`Frozen`] diagram.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub u32);

impl NodeId {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_terminal(self) -> bool {
        self.0 < 2
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Decision {
    pub level: Level,
    pub low: NodeId,
    pub high: NodeId,
}

/// The two terminals come first, with the number of levels as their level, and then the nodes, deepest level first.
#[derive(Debug, Clone)]
pub struct Frozen {
    pub nodes: Vec<Decision>,
    pub roots: Vec<NodeId>,
}

impl Frozen {
    /// The terminals, to which nodes can be pushed.
    pub fn terminals(levels: usize) -> Vec<Decision> {
        [NodeId::FALSE, NodeId::TRUE]
            .map(|id| Decision {
                level: levels as Level,
                low: id,
                high: id,
            })
            .into()
    }

    /// Keeps what the roots reach, and sorts it by level. Children must come before their parents.
    pub fn new(nodes: &[Decision], roots: &[NodeId]) -> Self {
        let levels = nodes[0].level as usize;
        let mut is_needed = vec![false; nodes.len()];
        roots.iter().for_each(|root| is_needed[root.index()] = true);
        let mut next = vec![0u32; levels];
        for (index, node) in nodes.iter().enumerate().skip(2).rev() {
            if is_needed[index] {
                (is_needed[node.low.index()], is_needed[node.high.index()]) = (true, true);
                next[node.level as usize] += 1;
            }
        }
        let count = next
            .iter_mut()
            .rev()
            .fold(2, |start, count| start + std::mem::replace(count, start));
        let mut sorted = Self::terminals(levels);
        sorted.resize(count as usize, nodes[0]);
        let mut images = vec![NodeId::FALSE; nodes.len()];
        images[1] = NodeId::TRUE;
        for (index, node) in nodes
            .iter()
            .enumerate()
            .skip(2)
            .filter(|(index, _)| is_needed[*index])
        {
            images[index] = NodeId(next[node.level as usize]);
            next[node.level as usize] += 1;
            sorted[images[index].index()] = Decision {
                level: node.level,
                low: images[node.low.index()],
                high: images[node.high.index()],
            };
        }
        Self {
            nodes: sorted,
            roots: roots.iter().map(|root| images[root.index()]).collect(),
        }
    }

    pub fn levels(&self) -> usize {
        self.nodes[0].level as usize
    }

    /// The nodes other than the terminals, with their indices, children first.
    pub fn decisions(&self) -> impl DoubleEndedIterator<Item = (usize, &Decision)> {
        self.nodes.iter().enumerate().skip(2)
    }

    /// The chance of every node, given that of every level.
    pub fn evaluate(&self, inputs: &[Chance], values: &mut Vec<Chance>) {
        values.clear();
        values.reserve(self.nodes.len());
        values.extend([Chance::NEVER, Chance::ALWAYS]);
        for node in &self.nodes[2..] {
            values.push(
                inputs[node.level as usize]
                    .choose(values[node.low.index()], values[node.high.index()]),
            );
        }
    }
}
