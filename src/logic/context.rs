//! Absorption at a distance.
//!
//! Where every way down to a gate passes through one AND, that AND *dominates* the gate. The gate
//! matters only while the AND's other operands are true, so it can take them as true.

use super::{Graph, Lit, Op};
use std::cmp::Reverse;

/// The node that stands above all the roots in the dominator tree. The constant is no gate, so its
/// index is free for this.
const ABOVE_ROOTS: usize = 0;

/// The dominator tree of the gates.
struct Dominators {
    /// The nearest gate that dominates each gate.
    parent: Vec<u32>,
    depth: Vec<u32>,
    /// An ancestor chosen so that any other is a logarithmic number of jumps away.
    jump: Vec<u32>,
}

impl Dominators {
    /// The parent of a gate that is under no root.
    const UNREACHED: u32 = u32::MAX;

    fn new(graph: &Graph, roots: &[Lit]) -> Self {
        let mut tree = Self {
            parent: vec![Self::UNREACHED; graph.len()],
            depth: vec![0; graph.len()],
            jump: vec![0; graph.len()],
        };
        for root in roots {
            tree.parent[root.node()] = ABOVE_ROOTS as u32;
        }

        // All the users of a gate come before it in this order, so its parent is final by then.
        for gate in (1..graph.len()).rev() {
            if !graph.is_gate(gate) || tree.parent[gate] == Self::UNREACHED {
                continue;
            }
            tree.attach(gate);
            for operand in graph.operands(gate) {
                if graph.is_gate(operand.node()) {
                    tree.add_user(operand.node(), gate);
                }
            }
        }
        tree
    }

    /// Gives a gate its depth and its jump, once its parent is final.
    fn attach(&mut self, gate: usize) {
        let parent = self.parent[gate] as usize;
        self.depth[gate] = self.depth[parent] + 1;

        // Two jumps of equal length are joined into one, as the digits of a skew binary number are.
        let near = self.jump[parent] as usize;
        let far = self.jump[near] as usize;
        let first_length = self.depth[parent] - self.depth[near];
        let second_length = self.depth[near] - self.depth[far];
        let target = if first_length == second_length {
            far
        } else {
            parent
        };
        self.jump[gate] = target as u32;
    }

    /// Moves the parent of a gate up until it dominates one more of the gate's users.
    fn add_user(&mut self, gate: usize, user: usize) {
        let parent = match self.parent[gate] {
            Self::UNREACHED => user,
            earlier => self.common_ancestor(earlier as usize, user),
        };
        self.parent[gate] = parent as u32;
    }

    /// The deepest node that dominates both gates. It may be one of them.
    fn common_ancestor(&self, mut deeper: usize, mut other: usize) -> usize {
        while deeper != other {
            if self.depth[deeper] < self.depth[other] {
                std::mem::swap(&mut deeper, &mut other);
            }

            let jump = self.jump[deeper];
            let can_jump = if self.depth[deeper] == self.depth[other] {
                jump != self.jump[other]
            } else {
                self.depth[jump as usize] >= self.depth[other]
            };
            let next = if can_jump { jump } else { self.parent[deeper] };
            deeper = next as usize;
        }
        deeper
    }

    /// The edges of the tree, sorted by parent.
    fn edges(&self, graph: &Graph) -> Vec<Edge> {
        let mut edges = Vec::new();
        for gate in (1..graph.len()).filter(|node| graph.is_gate(*node)) {
            edges.push(Edge {
                parent: self.parent[gate],
                child: gate as u32,
            });
        }
        edges.sort_unstable();
        edges
    }
}

/// An edge of the dominator tree.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    parent: u32,
    child: u32,
}

/// The children of a node, among edges that are sorted by parent.
fn children(edges: &[Edge], node: usize) -> impl Iterator<Item = usize> {
    let first = edges.partition_point(|edge| (edge.parent as usize) < node);
    edges[first..]
        .iter()
        .take_while(move |edge| edge.parent as usize == node)
        .map(|edge| edge.child as usize)
}

/// The state that a node can be taken to have under an AND that has it as an operand.
#[derive(Clone, Copy)]
struct Assumption {
    made_by: usize,
    state: bool,
}

/// An operand that can be replaced by a constant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Settled {
    gate: usize,
    position: usize,
    state: bool,
}

/// A step of a depth-first search.
enum Step {
    Enter(usize),
    Leave(usize),
}

/// Finds the operands that a dominating AND has too, by a walk down the dominator tree.
fn settled_operands(graph: &Graph, roots: &[Lit]) -> Vec<Settled> {
    let edges = Dominators::new(graph, roots).edges(graph);
    let mut assumptions: Vec<Option<Assumption>> = vec![None; graph.len()];
    let mut settled = Vec::new();

    let mut pending = vec![Step::Enter(ABOVE_ROOTS)];
    while let Some(step) = pending.pop() {
        match step {
            Step::Enter(gate) => {
                for (position, operand) in graph.operands(gate).iter().enumerate() {
                    let assumption = &mut assumptions[operand.node()];
                    if let Some(known) = assumption {
                        let state = known.state != operand.is_negated();
                        settled.push(Settled {
                            gate,
                            position,
                            state,
                        });
                    } else if graph.op(gate) == Op::And {
                        *assumption = Some(Assumption {
                            made_by: gate,
                            state: !operand.is_negated(),
                        });
                    }
                }
                pending.push(Step::Leave(gate));
                pending.extend(children(&edges, gate).map(Step::Enter));
            }
            Step::Leave(gate) => {
                for operand in graph.operands(gate) {
                    assumptions[operand.node()].take_if(|known| known.made_by == gate);
                }
            }
        }
    }
    settled
}

/// A copy of the graph in which each gate takes the operands of the ANDs that dominate it as true.
///
/// No AND may have the same node twice, which [`Graph::and`] sees to.
pub fn propagate(graph: &Graph, roots: &[Lit]) -> (Graph, Vec<Lit>) {
    // The copy is made from the lowest gate up, so that one goes last, where it is popped first.
    let mut settled = settled_operands(graph, roots);
    settled.sort_unstable_by_key(|operand| Reverse(*operand));

    graph.map(roots, |copy, node, mut operands| {
        while let Some(operand) = settled.pop_if(|operand| operand.gate == node) {
            operands[operand.position] = Lit::constant(operand.state);
        }
        copy.apply(graph.op(node), operands)
    })
}

#[cfg(test)]
mod tests {
    use super::super::testing::{random_graph, truth_tables, variables};
    use super::*;

    /// Whether some way down from the roots reaches a gate without passing `avoided`.
    fn is_reached(graph: &Graph, roots: &[Lit], gate: usize, avoided: usize) -> bool {
        roots.iter().map(|root| root.node()).any(|node| {
            node != avoided
                && (node == gate || is_reached(graph, graph.operands(node), gate, avoided))
        })
    }

    #[test]
    fn the_parent_of_a_gate_is_the_nearest_that_every_way_down_passes() {
        for seed in 0..200 {
            let (graph, roots) = random_graph(seed);
            let tree = Dominators::new(&graph, &roots);
            let uses = graph.uses(&roots);

            for gate in (1..graph.len()).filter(|node| graph.is_gate(*node) && uses[*node] > 0) {
                let nearest = (gate + 1..graph.len())
                    .find(|above| !is_reached(&graph, &roots, gate, *above))
                    .unwrap_or(ABOVE_ROOTS);
                assert_eq!(tree.parent[gate] as usize, nearest, "seed {seed}");
            }
        }
    }

    #[test]
    fn propagating_keeps_every_function() {
        for seed in 0..300 {
            let (graph, roots) = random_graph(seed);
            let (copy, copied_roots) = propagate(&graph, &roots);
            let expected = truth_tables(&graph, &roots);
            assert_eq!(truth_tables(&copy, &copied_roots), expected, "seed {seed}");
        }
    }

    #[test]
    fn an_operand_of_an_and_is_true_far_below_it() {
        let mut graph = Graph::new();
        let [a, b, c, d, ..] = variables(&mut graph);
        let low = graph.or(vec![a, b]);
        let middle = graph.at_least(2, vec![low, c, d]);
        let top = graph.and(vec![a, middle]);

        // `a and (c or d)` is left.
        let (copy, roots) = propagate(&graph, &[top]);
        assert_eq!(copy.support(&roots).len(), 3);

        // As a root, the vote is no longer dominated.
        let (copy, roots) = propagate(&graph, &[top, middle]);
        assert_eq!(copy.support(&roots).len(), 4);
    }
}
