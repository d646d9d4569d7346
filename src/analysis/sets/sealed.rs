//! A circuit that keeps the model's own modules, which rewriting would otherwise merge away.

use crate::analysis::case::Case;
use crate::logic::{LoweredGate, Op, TermId, module_nodes};
use crate::model::ElementId;
use crate::solve::{Budget, Circuit, ModuleId, build_diagrams};
use hashbrown::{HashMap, HashSet};

/// A gate of the model, or its negation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SignedGate {
    pub gate: ElementId,
    pub is_negated: bool,
}

/// A term's diagrams, with one of its own for each gate that is a module.
pub struct Sealed {
    pub circuit: Circuit,
    /// For each seal's number, the gates that it is.
    gates: HashMap<u32, Vec<SignedGate>>,
}

impl Sealed {
    /// Builds a term's diagram again. `None` if it does not fit, or rules have edited the term.
    pub fn new(case: &Case, term: TermId, budget: &Budget) -> Option<Self> {
        if case.problem.terms[term].is_edited {
            return None;
        }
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

        let strategy = case.request.choices.within(budget.renewed());
        Some(Self {
            circuit: build_diagrams(&sealed, &roots, &strategy).circuit_of(0)?,
            gates,
        })
    }

    /// The gates that a module is, outermost last.
    pub fn gates(&self, module: ModuleId) -> impl Iterator<Item = SignedGate> {
        let seal = self.circuit.modules[module].seal.into_iter();
        seal.flat_map(|seal| {
            self.gates[&seal.number].iter().map(move |own| SignedGate {
                gate: own.gate,
                is_negated: own.is_negated != seal.is_flipped,
            })
        })
    }
}

/// The gates under a term that are modules, by node.
pub fn module_gates(case: &Case, term: TermId) -> HashMap<u32, Vec<SignedGate>> {
    let problem = &case.problem;
    let term = &problem.terms[term];
    if term.is_edited {
        return HashMap::new();
    }
    let is_module = module_nodes(&problem.graph, &[term.root]);
    let cone: HashSet<ElementId> = case
        .cone(&problem.targets[term.target])
        .into_iter()
        .collect();

    let mut gates: HashMap<u32, Vec<SignedGate>> = HashMap::new();
    for lowered in &problem.gates {
        let LoweredGate { gate, lit, .. } = *lowered;
        if !is_module[lit.node()] || lit.node() == term.root.node() || !cone.contains(&gate) {
            continue;
        }
        // Under the flags of another term, a gate can have the logic of some other gate of this one.
        let mut conditions = term.paths.iter().flatten();
        if !conditions.any(|own| own.settings == *lowered.settings) {
            continue;
        }

        let of_node = gates.entry(lit.node() as u32).or_default();
        let signed_gate = SignedGate {
            gate,
            is_negated: lit.is_negated(),
        };
        if !of_node.contains(&signed_gate) {
            of_node.push(signed_gate);
        }
    }
    gates
}
