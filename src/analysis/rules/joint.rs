//! All the logic that a script is about, cut into a core and modules.
//!
//! A module that holds no event which a rule names is one input of the core. Its sets would each
//! meet the same fate, so they are put in its place only to be counted and summed.

use crate::analysis::evaluate::derivation::Layout;
use crate::diagram::{Exhausted, NodeId, SetStore};
use crate::logic::{
    Graph, Input, JointPieces, Lit, Piece, Problem, Script, ScriptTies, VariableId, VariableKind,
    decompose_jointly, rewrite_until,
};
use crate::solve::{Budget, Circuit, Strategy, build_roots};

/// The roots that each path has, and those that its ties add.
const ROOTS_PER_PATH: usize = 3;
const ROOTS_OF_TIES: usize = 2;

/// The logic of one script.
pub struct Joint {
    pub core: Core,
    /// What each input of the core stands for.
    pub inputs: Vec<Input>,
    pub modules: Vec<Piece>,
    /// Whether some failed system has a negation.
    pub has_negation: bool,
}

/// All that decides what rules do to a term. It does not say what its nameless inputs stand for.
#[derive(PartialEq, Eq, Hash)]
pub struct Core {
    graph: Graph,
    roots: Vec<Lit>,
    /// The variable of each input that a rule can name, or that is replaced afterwards.
    pub names: Vec<Option<VariableId>>,
    /// With constants in the place of its logic.
    pub script: Script,
    /// The composites and the exclusive events, in the order in which they make way for their logic.
    replaced: Vec<VariableId>,
}

/// The functions of a core, in a store of sets.
pub struct Roots {
    pub paths: Vec<PathRoots>,
    /// See [`ScriptTies`].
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
    pub fn new(problem: &Problem, script: &Script, budget: &Budget) -> Self {
        let mut replaced = problem.composites_under(script);
        replaced.extend(&script.ties.draws);

        let mut roots = Vec::new();
        for path in &script.paths {
            roots.extend([path.failure, !path.success, path.sequel]);
        }
        roots.extend([script.ties.clash, script.ties.given]);
        roots.extend(replaced.iter().map(|own| own.logic));
        let replaced: Vec<VariableId> = replaced.iter().map(|own| own.variable).collect();

        let (graph, roots) = rewrite_until(&problem.graph, &roots, || budget.is_spent());
        let failures = roots.iter().step_by(ROOTS_PER_PATH);
        let mut failures = failures.take(script.paths.len());
        let has_negation = failures.any(|failure| !graph.is_free_of_negation(*failure));

        let is_named = |id: VariableId| {
            let variable = problem.variables[id];
            variable.kind == VariableKind::Composite
                || problem.rule_book.named.contains(&variable.element)
                || replaced.contains(&id)
        };
        let JointPieces { top, modules } = decompose_jointly(graph, &roots, is_named);

        let mut inputs = top.inputs;
        for added in script.added_variables().into_iter().map(Input::Variable) {
            if !inputs.contains(&added) {
                inputs.push(added);
            }
        }
        let name = |input: &Input| match *input {
            Input::Variable(id) if is_named(id) => Some(id),
            _ => None,
        };

        Self {
            core: Core {
                graph: top.graph,
                roots: top.roots,
                names: inputs.iter().map(name).collect(),
                script: without_logic(script),
                replaced,
            },
            inputs,
            modules,
            has_negation,
        }
    }
}

fn without_logic(script: &Script) -> Script {
    let mut script = script.clone();
    script.ties = ScriptTies::NONE;
    for path in &mut script.paths {
        path.failure = Lit::TRUE;
        path.success = Lit::TRUE;
        path.sequel = Lit::TRUE;
    }
    script
}

impl Core {
    /// Its diagram, as one module whose variables are the positions of its inputs.
    pub fn build(&self, strategy: &Strategy) -> Option<Circuit> {
        let positions: Vec<VariableId> = VariableId::all().take(self.names.len()).collect();
        let read = self.graph.support(&self.roots).len();
        let piece = Piece {
            graph: self.graph.clone(),
            inputs: VariableId::all().take(read).map(Input::Variable).collect(),
            roots: self.roots.clone(),
            seal: None,
        };

        let mut circuit = build_roots(piece, strategy)?;
        circuit.add_inputs(&positions);
        Some(circuit)
    }

    /// Copies its diagram into a store whose levels are those of a layout.
    pub fn copy_into(
        &self,
        circuit: &Circuit,
        layout: &Layout,
        sets: &mut SetStore,
    ) -> Result<Roots, Exhausted> {
        let top = circuit.top();
        let diagram = &circuit.modules[top].body;
        let copies = sets.fold(diagram, |sets, input, low, high| {
            sets.function(layout.level(top, input, true), low, high)
        })?;
        let copy = |root: &NodeId| copies[root.index()];
        let roots: Vec<NodeId> = diagram.roots.iter().map(copy).collect();

        let (of_paths, rest) = roots.split_at(ROOTS_PER_PATH * self.script.paths.len());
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
