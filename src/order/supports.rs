//! The variables under each node.

use crate::logic::Piece;

/// Beyond this many entries in all, the larger gates are left out.
const MOST_ENTRIES: usize = 8_000_000;

pub struct Supports {
    /// For each node, the nodes of its variables. Empty for a gate that was left out.
    pub variables: Vec<Vec<u32>>,
    /// For the node of each variable, the gates above it.
    pub gates: Vec<Vec<u32>>,
}

impl Supports {
    pub fn new(piece: &Piece) -> Self {
        let (graph, inputs) = (&piece.graph, piece.inputs.len());
        let widest = (MOST_ENTRIES / graph.size()).max(16);
        let mut variables: Vec<Vec<u32>> = (0..=inputs as u32).map(|node| vec![node]).collect();
        let mut gates: Vec<Vec<u32>> = vec![Vec::new(); inputs + 1];
        let mut last_seen = vec![0; inputs + 1];
        for gate in inputs + 1..graph.len() {
            let lists = || {
                graph
                    .operands(gate)
                    .iter()
                    .map(|operand| &variables[operand.node()])
            };
            let mut own = Vec::new();
            if lists().all(|list| !list.is_empty()) {
                own.extend(lists().flatten().filter(|node| {
                    std::mem::replace(&mut last_seen[**node as usize], gate) != gate
                }));
            }
            if own.len() > widest {
                own = Vec::new();
            }
            own.iter()
                .for_each(|node: &u32| gates[*node as usize].push(gate as u32));
            variables.push(own);
        }
        Self { variables, gates }
    }

    /// How many variables a node has; all of them, as a guess, if it was left out.
    pub fn size(&self, node: usize) -> f64 {
        (if self.variables[node].is_empty() {
            self.gates.len()
        } else {
            self.variables[node].len()
        }) as f64
    }
}
