//! A tree that keeps the model's own modules, which rewriting would otherwise merge away.

use crate::analysis::case::Case;
use crate::logic::{LoweredGate, Op, TermId, module_nodes};
use crate::model::ElementId;
use crate::solve::{Budget, Circuit, Method, Strategy, solve};
use hashbrown::{HashMap, HashSet};

pub struct Sealed {
    pub tree: Circuit,
    /// For each seal's number, the gates that it is, each with whether it is their negation.
    gates: HashMap<u32, Vec<(ElementId, bool)>>,
}

impl Sealed {
    /// Builds a term's diagram again. `None` if it does not fit.
    pub fn new(case: &Case, term: TermId, budget: &Budget) -> Option<Self> {
        let (graph, root) = (&case.problem.graph, case.problem.terms[term].root);
        let is_module = module_nodes(graph, &[root]);
        let cone: HashSet<ElementId> = case
            .cone(&case.problem.targets[case.problem.terms[term].target])
            .into_iter()
            .collect();
        let mut gates: HashMap<u32, Vec<(ElementId, bool)>> = HashMap::new();
        let is_named = |LoweredGate { gate, lit }: &&LoweredGate| {
            is_module[lit.node()] && lit.node() != root.node() && cone.contains(gate)
        };
        for LoweredGate { gate: id, lit } in case.problem.gates.iter().filter(is_named) {
            let names = gates.entry(lit.node() as u32).or_default();
            names.extend(
                (!names.contains(&(*id, lit.is_negated()))).then_some((*id, lit.is_negated())),
            );
        }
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
