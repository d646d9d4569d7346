//! Absorption at a distance. Where every way down to a gate passes through one AND, that gate matters only while the
//! AND's other operands are true, so it can take them as true.

use super::{Graph, Lit, Op};

/// The dominator tree of the gates. Node 0 stands above all the roots.
struct Dominators {
    parent: Vec<u32>,
    depth: Vec<u32>,
    /// An ancestor chosen so that any other is a logarithmic number of jumps away.
    jump: Vec<u32>,
}

impl Dominators {
    const UNREACHED: u32 = u32::MAX;

    fn new(graph: &Graph, roots: &[Lit]) -> Self {
        let mut tree = Self {
            parent: vec![Self::UNREACHED; graph.len()],
            depth: vec![0; graph.len()],
            jump: vec![0; graph.len()],
        };
        roots.iter().for_each(|root| tree.parent[root.node()] = 0);
        for node in (1..graph.len()).rev().filter(|node| graph.is_gate(*node)) {
            if tree.parent[node] == Self::UNREACHED {
                continue;
            }
            let parent = tree.parent[node] as usize;
            let (near, far) = (
                tree.jump[parent] as usize,
                tree.jump[tree.jump[parent] as usize] as usize,
            );
            let is_even =
                tree.depth[parent] - tree.depth[near] == tree.depth[near] - tree.depth[far];
            (tree.depth[node], tree.jump[node]) = (
                tree.depth[parent] + 1,
                if is_even { far } else { parent } as u32,
            );
            for operand in graph
                .operands(node)
                .iter()
                .map(|operand| operand.node())
                .filter(|operand| graph.is_gate(*operand))
            {
                tree.parent[operand] = match tree.parent[operand] {
                    Self::UNREACHED => node as u32,
                    other => tree.common_ancestor(other as usize, node) as u32,
                };
            }
        }
        tree
    }

    fn common_ancestor(&self, mut a: usize, mut b: usize) -> usize {
        while a != b {
            if self.depth[a] < self.depth[b] {
                (a, b) = (b, a);
            }
            let can_jump = if self.depth[a] == self.depth[b] {
                self.jump[a] != self.jump[b]
            } else {
                self.depth[self.jump[a] as usize] >= self.depth[b]
            };
            a = if can_jump {
                self.jump[a]
            } else {
                self.parent[a]
            } as usize;
        }
        a
    }
}

pub fn propagate(graph: &Graph, roots: &[Lit]) -> (Graph, Vec<Lit>) {
    let dominators = Dominators::new(graph, roots);
    let mut dominated: Vec<(u32, u32)> = (1..graph.len())
        .filter(|node| graph.is_gate(*node))
        .map(|node| (dominators.parent[node], node as u32))
        .collect();
    dominated.sort_unstable();
    // For each node, the AND that knows its state at this point of the search, and the state.
    let mut known: Vec<Option<(usize, bool)>> = vec![None; graph.len()];
    let mut settled: Vec<(usize, usize, bool)> = Vec::new();
    let mut pending = vec![(0, false)];
    while let Some((node, is_leaving)) = pending.pop() {
        for (position, operand) in graph.operands(node).iter().enumerate() {
            match known[operand.node()] {
                Some((by, _)) if by == node => known[operand.node()] = None,
                _ if is_leaving => {}
                Some((_, state)) => settled.push((node, position, state != operand.is_negated())),
                None if graph.op(node) == Op::And => {
                    known[operand.node()] = Some((node, !operand.is_negated()))
                }
                None => {}
            }
        }
        if !is_leaving {
            pending.push((node, true));
            let first = dominated.partition_point(|entry| (entry.0 as usize) < node);
            pending.extend(
                dominated[first..]
                    .iter()
                    .take_while(|entry| entry.0 as usize == node)
                    .map(|entry| (entry.1 as usize, false)),
            );
        }
    }
    settled.sort_unstable_by(|a, b| b.cmp(a));
    graph.map(roots, |copy, node, mut operands| {
        while let Some((_, position, state)) = settled.pop_if(|entry| entry.0 == node) {
            operands[position] = Lit::constant(state);
        }
        copy.apply(graph.op(node), operands)
    })
}
