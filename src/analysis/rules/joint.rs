//! One diagram for all the logic that a script is about.

use crate::analysis::evaluate::derivation::Layout;
use crate::diagram::{Exhausted, NodeId, SetStore};
use crate::logic::{Problem, Script, VariableId, VariableKind};
use crate::solve::{Circuit, Strategy, build_jointly};

/// The roots that each path has, and those that its ties add.
const ROOTS_PER_PATH: usize = 3;
const ROOTS_OF_TIES: usize = 2;

/// Every event that rules can name, or that is replaced afterwards, is an input of its top module.
pub struct Joint {
    pub circuit: Circuit,
    /// Whether some failed system has a negation.
    pub has_negation: bool,
    paths: usize,
    /// The composites and the exclusive events, in the order in which they make way for their logic.
    replaced: Vec<VariableId>,
}

/// The functions of a [`Joint`], in a store of sets.
pub struct Roots {
    pub paths: Vec<PathRoots>,
    /// See [`crate::logic::ScriptTies`].
    pub clash: NodeId,
    pub given: NodeId,
    pub replacements: Vec<Replacement>,
}

#[derive(Clone, Copy)]
pub struct PathRoots {
    pub failure: NodeId,
    /// True where a working system has failed. Unlike their success, it has no negation of its own.
    pub ruled_out: NodeId,
    pub sequel: NodeId,
}

#[derive(Clone, Copy)]
pub struct Replacement {
    pub variable: VariableId,
    pub logic: NodeId,
}

impl Joint {
    /// `None` if it does not fit the budget.
    pub fn build(problem: &Problem, script: &Script, strategy: &Strategy) -> Option<Self> {
        let mut replaced = problem.composites_under(script);
        replaced.extend(&script.ties.draws);

        let mut roots = Vec::new();
        for path in &script.paths {
            roots.extend([path.failure, !path.success, path.sequel]);
        }
        roots.extend([script.ties.clash, script.ties.given]);
        roots.extend(replaced.iter().map(|own| own.logic));
        let replaced: Vec<VariableId> = replaced.iter().map(|own| own.variable).collect();

        let (graph, roots) = problem.graph.restrict(&roots, |_| None);
        let mut failures = roots
            .iter()
            .step_by(ROOTS_PER_PATH)
            .take(script.paths.len());
        let has_negation = failures.any(|failure| !graph.is_free_of_negation(*failure));

        let is_pinned = |id: VariableId| {
            let variable = problem.variables[id];
            variable.kind == VariableKind::Composite
                || problem.rule_book.named.contains(&variable.element)
                || replaced.contains(&id)
        };
        let mut circuit = build_jointly(&graph, &roots, is_pinned, strategy)?;
        circuit.add_inputs(&script.added_variables());

        Some(Self {
            circuit,
            has_negation,
            paths: script.paths.len(),
            replaced,
        })
    }

    /// Copies the top module into a store whose levels are those of a layout.
    pub fn copy_into(&self, sets: &mut SetStore, layout: &Layout) -> Result<Roots, Exhausted> {
        let top = self.circuit.top();
        let diagram = &self.circuit.modules[top].body;
        let copies = sets.fold(diagram, |sets, input, low, high| {
            sets.function(layout.level(top, input, true), low, high)
        })?;
        let roots: Vec<NodeId> = diagram
            .roots
            .iter()
            .map(|own| copies[own.index()])
            .collect();

        let (of_paths, rest) = roots.split_at(ROOTS_PER_PATH * self.paths);
        let (of_ties, logic) = rest.split_at(ROOTS_OF_TIES);
        let path = |own: &[NodeId]| PathRoots {
            failure: own[0],
            ruled_out: own[1],
            sequel: own[2],
        };
        let replacement = |(variable, logic): (&VariableId, &NodeId)| Replacement {
            variable: *variable,
            logic: *logic,
        };
        Ok(Roots {
            paths: of_paths.chunks(ROOTS_PER_PATH).map(path).collect(),
            clash: of_ties[0],
            given: of_ties[1],
            replacements: self.replaced.iter().zip(logic).map(replacement).collect(),
        })
    }
}
