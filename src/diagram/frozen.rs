//! A finished diagram as a flat array, without complement edges, so that every analysis is a plain
//! pass over it.

use super::Level;
use crate::numbers::Chance;

/// A node of a [`Frozen`] diagram.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub u32);

impl NodeId {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    /// The terminal of a state.
    pub fn constant(state: bool) -> Self {
        if state { Self::TRUE } else { Self::FALSE }
    }

    /// Its position in [`Frozen::nodes`].
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_terminal(self) -> bool {
        self.index() < Frozen::TERMINALS
    }
}

/// A node: a test of one level's variable.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Decision {
    pub level: Level,
    /// Where it leads if the variable is false.
    pub low: NodeId,
    /// Where it leads if the variable is true.
    pub high: NodeId,
}

/// A finished BDD or ZBDD, with any number of roots.
#[derive(Debug, Clone)]
pub struct Frozen {
    /// The terminals, whose level is the number of levels, and then the rest, deepest level first.
    pub nodes: Vec<Decision>,
    pub roots: Vec<NodeId>,
}

impl Frozen {
    /// How many nodes at the front are terminals.
    pub const TERMINALS: usize = 2;

    /// The terminals, to which nodes can be pushed.
    pub fn terminals(levels: usize) -> Vec<Decision> {
        let terminal = |id: NodeId| Decision {
            level: levels as Level,
            low: id,
            high: id,
        };
        vec![terminal(NodeId::FALSE), terminal(NodeId::TRUE)]
    }

    /// Keeps what the roots reach, and sorts it by level. Children must come before their parents.
    pub fn new(nodes: &[Decision], roots: &[NodeId]) -> Self {
        let levels = nodes[NodeId::FALSE.index()].level as usize;
        let decisions = || nodes.iter().enumerate().skip(Self::TERMINALS);

        let mut is_needed = vec![false; nodes.len()];
        for root in roots {
            is_needed[root.index()] = true;
        }
        let mut widths = vec![0; levels];
        for (index, node) in decisions().rev() {
            if is_needed[index] {
                is_needed[node.low.index()] = true;
                is_needed[node.high.index()] = true;
                widths[node.level as usize] += 1;
            }
        }

        let mut sorter = LevelSorter::new(widths);
        let mut images = vec![NodeId::FALSE; nodes.len()];
        images[NodeId::TRUE.index()] = NodeId::TRUE;
        for (index, node) in decisions() {
            if is_needed[index] {
                images[index] = sorter.place(Decision {
                    level: node.level,
                    low: images[node.low.index()],
                    high: images[node.high.index()],
                });
            }
        }
        sorter.finish(roots.iter().map(|root| images[root.index()]).collect())
    }

    /// The number of levels, including any that no node tests.
    pub fn levels(&self) -> usize {
        self.nodes[NodeId::FALSE.index()].level as usize
    }

    /// The nodes other than the terminals, with their indices, children first.
    pub fn decisions(&self) -> impl DoubleEndedIterator<Item = (usize, &Decision)> {
        self.nodes.iter().enumerate().skip(Self::TERMINALS)
    }

    /// Fills `values` with the chance of every node, given that of every level.
    pub fn evaluate(&self, inputs: &[Chance], values: &mut Vec<Chance>) {
        values.clear();
        values.reserve(self.nodes.len());
        values.extend([Chance::NEVER, Chance::ALWAYS]);
        for node in &self.nodes[Self::TERMINALS..] {
            let test = inputs[node.level as usize];
            values.push(test.choose(values[node.low.index()], values[node.high.index()]));
        }
    }
}

/// A counting sort of nodes into a [`Frozen`] diagram. Those of one level keep their order.
pub(super) struct LevelSorter {
    nodes: Vec<Decision>,
    /// For each level, the index that its next node gets.
    next: Vec<u32>,
}

impl LevelSorter {
    /// Sets aside places for the nodes, given how many each level has.
    pub fn new(widths: Vec<u32>) -> Self {
        let mut next = widths;
        let mut total = Frozen::TERMINALS as u32;
        for entry in next.iter_mut().rev() {
            let width = *entry;
            *entry = total;
            total += width;
        }

        let mut nodes = Frozen::terminals(next.len());
        nodes.resize(total as usize, nodes[0]);
        Self { nodes, next }
    }

    /// Puts a node in the next place of its level.
    #[inline]
    pub fn place(&mut self, node: Decision) -> NodeId {
        let next = &mut self.next[node.level as usize];
        let id = NodeId(*next);
        *next += 1;
        self.nodes[id.index()] = node;
        id
    }

    /// The diagram, once every place is filled.
    pub fn finish(self, roots: Vec<NodeId>) -> Frozen {
        Frozen {
            nodes: self.nodes,
            roots,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagram::testing::*;

    #[test]
    fn evaluation_agrees_with_a_sum_over_states() {
        let mut values = Vec::new();
        for table in tables() {
            let diagram = bdd(table);
            diagram.evaluate(&PROBABILITIES.map(Chance::of), &mut values);
            let root = values[diagram.roots[0].index()];
            assert_close(root.yes, probability(table));
            assert_close(root.no, probability(!table));
        }
    }

    #[test]
    fn a_tiny_complement_keeps_its_digits() {
        let nearly_sure = Chance::of(1e-30).negated_if(true);
        let either = nearly_sure.choose(nearly_sure, Chance::ALWAYS);
        assert_close(either.no, 1e-60);
    }

    #[test]
    fn freezing_drops_what_no_root_reaches_and_sorts_the_rest() {
        let variable = |level| Decision {
            level,
            low: NodeId::FALSE,
            high: NodeId::TRUE,
        };
        let mut nodes = Frozen::terminals(3);
        nodes.extend([variable(0), variable(1), variable(2)]);

        let diagram = Frozen::new(&nodes, &[NodeId(2), NodeId(4)]);
        assert_eq!(diagram.nodes[2..], [variable(2), variable(0)]);
        assert_eq!(diagram.roots, [NodeId(3), NodeId(2)]);
    }
}
