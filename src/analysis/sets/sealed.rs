//! A tree that keeps the model's own modules, which rewriting would otherwise merge away.

use crate::analysis::case::Case;
use crate::logic::{LoweredGate, Op, TermId, module_nodes};
use crate::model::ElementId;
use crate::solve::{Budget, Circuit, Method, Strategy, solve};
use hashbrown::{HashMap, HashSet};

/// A term's diagrams, with one of its own for each gate that is a module.
pub struct Sealed {
    pub tree: Circuit,
    /// For each seal's number, the gates that it is, each with whether it is their negation.
    gates: HashMap<u32, Vec<(ElementId, bool)>>,
}

impl Sealed {
    /// Builds a term's diagram again. `None` if it does not fit.
    pub fn new(case: &Case, term: TermId, budget: &Budget) -> Option<Self> {
        let graph = &case.problem.graph;
        let root = case.problem.terms[term].root;
        let gates = module_gates(case, term);

        let (sealed, roots) = graph.map(&[root], |copy, node, operands| {
            let lit = copy.apply(graph.op(node), operands);
            if gates.contains_key(&(node as u32)) {
                copy.apply(Op::Sealed(node as u32), vec![lit])
            } else {
                lit
            }
        });

        let strategy = Strategy {
            method: Method::Exact,
            ..case.request.policy.within(budget.renewed())
        };
        Some(Self {
            tree: solve(&sealed, &roots, &[], &strategy).tree(0)?,
            gates,
        })
    }

    /// The gates that a module is, outermost last, each with whether the module is its negation.
    pub fn gates(&self, module: usize) -> impl Iterator<Item = (ElementId, bool)> {
        let seal = self.tree.modules[module].seal.into_iter();
        seal.flat_map(|(number, is_flipped)| {
            self.gates[&number]
                .iter()
                .map(move |(id, is_negated)| (*id, *is_negated != is_flipped))
        })
    }
}

/// The gates under a term that are modules, by node, each with whether it is the node's negation.
fn module_gates(case: &Case, term: TermId) -> HashMap<u32, Vec<(ElementId, bool)>> {
    let problem = &case.problem;
    let term = &problem.terms[term];
    let is_module = module_nodes(&problem.graph, &[term.root]);
    let cone: HashSet<ElementId> = case
        .cone(&problem.targets[term.target])
        .into_iter()
        .collect();

    let mut gates: HashMap<u32, Vec<(ElementId, bool)>> = HashMap::new();
    for &LoweredGate { gate, lit } in &problem.gates {
        if !is_module[lit.node()] || lit.node() == term.root.node() || !cone.contains(&gate) {
            continue;
        }
        let of_node = gates.entry(lit.node() as u32).or_default();
        let signed_gate = (gate, lit.is_negated());
        if !of_node.contains(&signed_gate) {
            of_node.push(signed_gate);
        }
    }
    gates
}
