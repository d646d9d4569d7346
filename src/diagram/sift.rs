//! Rudell's sifting, used to learn a better order from the diagrams of a build that has stalled.
//!
//! Each variable in turn is moved through the levels by swaps with its neighbour, and left where
//! the diagram was smallest.

use super::hashing::{hash_pair, home, next_position};
use super::{Frozen, Level, NodeId};

/// A variable stops moving one way once the diagram is this much above its best size.
const MOST_GROWTH: f64 = 1.15;
/// The steps that a swap costs apart from its nodes.
const STEPS_PER_SWAP: u64 = 4;
/// Before a swap of more nodes than this, it is worth asking whether to go on.
const MOST_NODES_UNASKED: usize = 2000;
/// An empty entry of the unique table, which holds no terminal.
const EMPTY: NodeId = NodeId::FALSE;

/// A variable, known by the level that it had at the start.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Variable(Level);

#[derive(Clone, Copy)]
struct Node {
    variable: Variable,
    /// Low, then high.
    children: [NodeId; 2],
    /// The number of parents and roots that lead to it.
    uses: u32,
}

/// The variable that is now at some level, and its nodes.
#[derive(Default)]
struct Layer {
    variable: Variable,
    nodes: Vec<NodeId>,
}

/// Where the variable that is being sifted is, and where it did best.
struct Position {
    level: usize,
    best_level: usize,
    best_size: usize,
}

/// A diagram whose levels can be swapped in place.
struct Sifter {
    nodes: Vec<Node>,
    /// Dead nodes, whose places can be used again.
    free: Vec<NodeId>,
    /// One for each level.
    layers: Vec<Layer>,
    /// The number of live nodes.
    size: usize,
    work: u64,
    /// During a swap, a hash table of the nodes of the variable that moves down.
    unique: Vec<NodeId>,
    /// During a swap, the upper nodes that have a child in the lower layer.
    dependent: Vec<NodeId>,
}

impl Sifter {
    fn new(diagram: &Frozen) -> Self {
        let nodes = diagram.nodes.iter().map(|decision| Node {
            variable: Variable(decision.level),
            children: [decision.low, decision.high],
            uses: 0,
        });
        let layers = (0..diagram.levels() as Level).map(|level| Layer {
            variable: Variable(level),
            nodes: Vec::new(),
        });
        let mut sifter = Self {
            nodes: nodes.collect(),
            free: Vec::new(),
            layers: layers.collect(),
            size: diagram.nodes.len(),
            work: 0,
            unique: Vec::new(),
            dependent: Vec::new(),
        };

        for (index, decision) in diagram.decisions() {
            let layer = &mut sifter.layers[decision.level as usize];
            layer.nodes.push(NodeId(index as u32));
            sifter.add_uses([decision.low, decision.high]);
        }
        for root in &diagram.roots {
            sifter.nodes[root.index()].uses += 1;
        }
        sifter
    }

    #[inline]
    fn add_uses(&mut self, children: [NodeId; 2]) {
        for child in children {
            self.nodes[child.index()].uses += 1;
        }
    }

    /// The position in the unique table that has the node with these children, or is free for it.
    fn probe(&self, children: [NodeId; 2]) -> usize {
        let [low, high] = children;
        let mut at = home(hash_pair(low.0, high.0), self.unique.len());
        while self.unique[at] != EMPTY && self.nodes[self.unique[at].index()].children != children {
            at = next_position(at, self.unique.len());
        }
        at
    }

    /// Finds or makes the node with these children, in the layer that the unique table holds.
    fn find_or_add(&mut self, layer: &mut Layer, children: [NodeId; 2]) -> NodeId {
        let [low, high] = children;
        if low == high {
            return low;
        }
        let at = self.probe(children);
        if self.unique[at] != EMPTY {
            return self.unique[at];
        }

        let id = self.allocate(Node {
            variable: layer.variable,
            children,
            uses: 0,
        });
        self.add_uses(children);
        self.unique[at] = id;
        layer.nodes.push(id);
        id
    }

    /// Stores a node, in the place of a dead one if there is any.
    #[inline]
    fn allocate(&mut self, node: Node) -> NodeId {
        if let Some(id) = self.free.pop() {
            self.nodes[id.index()] = node;
            return id;
        }
        self.nodes.push(node);
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// Exchanges a level with the one under it. Each node keeps its function, so nothing above
    /// changes.
    fn swap(&mut self, level: usize) {
        let mut upper = std::mem::take(&mut self.layers[level]);
        let mut lower = std::mem::take(&mut self.layers[level + 1]);
        let size_before = upper.nodes.len() + lower.nodes.len();
        self.work += size_before as u64 + STEPS_PER_SWAP;

        // The other upper nodes move down as they are.
        let mut dependent = std::mem::take(&mut self.dependent);
        let is_lower = |child: &NodeId| self.nodes[child.index()].variable == lower.variable;
        let is_dependent = |id: &mut NodeId| self.nodes[id.index()].children.iter().any(is_lower);
        dependent.extend(upper.nodes.extract_if(.., is_dependent));

        if !dependent.is_empty() {
            self.fill_unique_table(&upper, 2 * dependent.len());
            for id in &dependent {
                self.exchange_tests(*id, &mut upper, lower.variable);
            }
            self.free_dead_nodes(&mut lower);
            lower.nodes.append(&mut dependent);
        }
        self.dependent = dependent;

        self.size = self.size + upper.nodes.len() + lower.nodes.len() - size_before;
        self.layers[level] = lower;
        self.layers[level + 1] = upper;
    }

    /// Enters a layer in the unique table, which `more` new nodes will leave at most half full.
    fn fill_unique_table(&mut self, layer: &Layer, more: usize) {
        self.unique.clear();
        self.unique.resize(2 * (layer.nodes.len() + more), EMPTY);
        for id in &layer.nodes {
            let at = self.probe(self.nodes[id.index()].children);
            self.unique[at] = *id;
        }
    }

    /// Rewrites an upper node to test the lower variable, with children that test the upper one.
    #[inline]
    fn exchange_tests(&mut self, id: NodeId, upper: &mut Layer, lower: Variable) {
        let [low, high] = self.nodes[id.index()].children;
        let [low_low, low_high] = self.release_and_split(low, lower);
        let [high_low, high_high] = self.release_and_split(high, lower);

        let children = [
            self.find_or_add(upper, [low_low, high_low]),
            self.find_or_add(upper, [low_high, high_high]),
        ];
        self.add_uses(children);

        let node = &mut self.nodes[id.index()];
        node.variable = lower;
        node.children = children;
    }

    /// Takes one use from a node, and returns what it is when a variable is false, and true.
    #[inline]
    fn release_and_split(&mut self, id: NodeId, variable: Variable) -> [NodeId; 2] {
        let node = &mut self.nodes[id.index()];
        node.uses -= 1;
        if node.variable == variable {
            node.children
        } else {
            [id; 2]
        }
    }

    /// Removes the nodes of a layer that nothing uses.
    ///
    /// What a dead node pointed to has been taken over by a new node, so nothing else dies.
    fn free_dead_nodes(&mut self, layer: &mut Layer) {
        layer.nodes.retain(|id| {
            let node = self.nodes[id.index()];
            if node.uses > 0 {
                return true;
            }
            for child in node.children {
                self.nodes[child.index()].uses -= 1;
            }
            self.free.push(*id);
            false
        });
    }

    /// Tries the variable of a level at every level within reach, and leaves it at the best. Of
    /// equals, it stays where it was.
    fn sift_variable(&mut self, start: usize, goes_on: &impl Fn(u64) -> bool) {
        let mut position = Position {
            level: start,
            best_level: start,
            best_size: self.size,
        };

        // The nearer end first, since that way is walked twice.
        let last = self.layers.len() - 1;
        let ends = if start > last / 2 {
            [last, 0]
        } else {
            [0, last]
        };
        for end in ends {
            while position.level != end {
                if self.must_stop(&position, goes_on) {
                    return self.jump_to_best(&position);
                }
                self.move_towards(end, &mut position);

                let level = position.level;
                let is_untried = (end > start && level > start) || (end < start && level < start);
                if is_untried && self.size as f64 > position.best_size as f64 * MOST_GROWTH {
                    break;
                }
            }
        }

        let best_level = position.best_level;
        while position.level != best_level {
            if self.must_stop(&position, goes_on) {
                return self.jump_to_best(&position);
            }
            self.move_towards(best_level, &mut position);
        }
    }

    fn must_stop(&self, position: &Position, goes_on: &impl Fn(u64) -> bool) -> bool {
        self.layers[position.level].nodes.len() > MOST_NODES_UNASKED && !goes_on(self.work)
    }

    /// Moves the variable by one level.
    fn move_towards(&mut self, goal: usize, position: &mut Position) {
        if goal > position.level {
            self.swap(position.level);
            position.level += 1;
        } else {
            position.level -= 1;
            self.swap(position.level);
        }

        if self.size < position.best_size {
            position.best_size = self.size;
            position.best_level = position.level;
        }
    }

    /// Puts the variable at its best level without any swap. Only the order is valid afterwards.
    fn jump_to_best(&mut self, position: &Position) {
        let layer = self.layers.remove(position.level);
        self.layers.insert(position.best_level, layer);
    }

    /// The variables that have nodes, those with the most first.
    fn widest_first(&self) -> Vec<Variable> {
        let mut layers: Vec<&Layer> = self.layers.iter().collect();
        layers.retain(|layer| !layer.nodes.is_empty());
        layers.sort_unstable_by_key(|layer| (layer.nodes.len(), layer.variable));
        layers.iter().rev().map(|layer| layer.variable).collect()
    }

    fn level_of(&self, variable: Variable) -> Option<usize> {
        self.layers
            .iter()
            .position(|layer| layer.variable == variable)
    }
}

/// What [`sift`] found.
pub struct Sifted {
    /// The diagram's levels in a better order, from the top down.
    pub levels: Vec<Level>,
    /// The steps that it took.
    pub work: u64,
}

/// Looks for an order of a BDD's levels in which it has fewer nodes.
///
/// `goes_on` is told the work so far, and stops the search by refusing. Once it has refused, it
/// must keep doing so.
pub fn sift(diagram: &Frozen, goes_on: impl Fn(u64) -> bool) -> Sifted {
    let mut sifter = Sifter::new(diagram);
    for variable in sifter.widest_first() {
        if !goes_on(sifter.work) {
            break;
        }
        if let Some(level) = sifter.level_of(variable) {
            sifter.sift_variable(level, &goes_on);
        }
    }

    Sifted {
        levels: sifter.layers.iter().map(|layer| layer.variable.0).collect(),
        work: sifter.work,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagram::testing::*;

    /// The number of nodes that a function has, with its levels in another order.
    fn size_in_order(table: Table, order: &[Level]) -> usize {
        let reordered = table_where(|state| {
            let levels = levels_in(state).into_iter();
            let old_state: usize = levels.map(|level| 1 << order[level as usize]).sum();
            table >> old_state & 1 == 1
        });
        bdd(reordered).nodes.len()
    }

    #[test]
    fn a_swap_leaves_the_reduced_diagram_of_the_new_order() {
        for table in tables() {
            let mut sifter = Sifter::new(&bdd(table));
            let mut order: Vec<Level> = (0..LEVELS as Level).collect();
            for level in [0, 1, 2, 3, 4, 2, 0, 3, 1] {
                sifter.swap(level);
                order.swap(level, level + 1);
                assert_eq!(sifter.size, size_in_order(table, &order));
            }
        }
    }

    #[test]
    fn sifting_never_makes_a_diagram_larger() {
        for table in tables() {
            let diagram = bdd(table);
            let sifted = sift(&diagram, |_| true);
            assert!(size_in_order(table, &sifted.levels) <= diagram.nodes.len());
        }
    }

    #[test]
    fn sifting_brings_the_partners_of_a_sum_of_products_together() {
        // ad + be + cf, which has one node for each variable in the best order.
        let table = table_where(|state| state & (state >> 3) != 0);
        let sifted = sift(&bdd(table), |_| true);
        assert_eq!(
            size_in_order(table, &sifted.levels),
            Frozen::TERMINALS + LEVELS
        );
    }

    #[test]
    fn a_refusal_leaves_the_order_as_it_was() {
        let sifted = sift(&bdd(tables()[4]), |_| false);
        assert_eq!(sifted.levels, [0, 1, 2, 3, 4, 5]);
        assert_eq!(sifted.work, 0);
    }
}
