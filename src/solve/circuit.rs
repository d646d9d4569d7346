//! Frozen diagrams joined into one function: each module's root is a variable of the module above.

use crate::diagram::{Frozen, Level, NodeId};
use crate::logic::{Input, Piece, Polarity, Seal, VariableId};
use crate::model::{Id, index_lists_by};
use crate::numbers::Chance;
use std::sync::Arc;

/// A module of a [`Circuit`].
pub type ModuleId = Id<Module>;

index_lists_by!(ModuleId);

/// What one level of a module tests.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Signal {
    Variable(VariableId),
    /// The first root of an earlier module. It is false while every variable is.
    Module(ModuleId),
}

/// The diagram of one piece, and what its levels stand for.
#[derive(Debug, Clone)]
pub struct Module {
    pub diagram: Arc<Frozen>,
    /// What each level tests.
    pub inputs: Vec<Signal>,
    /// Whether each level can cause a root, and can prevent one, as far as the gates show.
    pub polarities: Vec<Polarity>,
    /// See [`Piece::seal`].
    pub seal: Option<Seal>,
}

impl Module {
    /// The module of a piece whose diagram has been built with the inputs in `order`.
    ///
    /// `module_of` says where the pieces that this one reads have gone.
    pub(super) fn new(
        piece: &Piece,
        diagram: Frozen,
        order: &[usize],
        module_of: impl Fn(usize) -> ModuleId,
    ) -> Self {
        let signal = |input: &usize| match piece.inputs[*input] {
            Input::Variable(variable) => Signal::Variable(variable),
            Input::Piece(piece) => Signal::Module(module_of(piece)),
        };
        // Node 0 is the constant, and the inputs follow it.
        let node_polarities = piece.graph.polarities(&piece.roots);
        let polarity = |input: &usize| node_polarities[input + 1];

        Self {
            diagram: Arc::new(diagram),
            inputs: order.iter().map(signal).collect(),
            polarities: order.iter().map(polarity).collect(),
            seal: piece.seal,
        }
    }

    /// Its first root.
    pub fn root(&self) -> NodeId {
        self.diagram.roots[0]
    }

    /// The chance of each level, given those of the variables and of the earlier modules' roots.
    pub fn input_chances(&self, variables: &[Chance], roots: &[Vec<Chance>]) -> Vec<Chance> {
        let chance = |signal: &Signal| match signal {
            Signal::Variable(variable) => variables[variable.index()],
            Signal::Module(module) => roots[*module][0],
        };
        self.inputs.iter().map(chance).collect()
    }

    /// The same module with one of its roots, and only the levels which that root tests.
    ///
    /// A module that has no other root keeps all its levels, and shares its diagram.
    fn with_only_root(&self, root: usize) -> Self {
        if self.diagram.roots.len() == 1 {
            return self.clone();
        }

        // No node after the root can be reached from it.
        let root = self.diagram.roots[root];
        let last = root.max(NodeId::TRUE);
        let mut diagram = Frozen::new(&self.diagram.nodes[..=last.index()], &[root]);

        let top_down = diagram.decisions().rev();
        let mut tested: Vec<Level> = top_down.map(|(_, node)| node.level).collect();
        tested.dedup();
        for node in &mut diagram.nodes {
            node.level = tested.partition_point(|level| *level < node.level) as Level;
        }

        let old_levels = || tested.iter().map(|level| *level as usize);
        Self {
            diagram: Arc::new(diagram),
            inputs: old_levels().map(|level| self.inputs[level]).collect(),
            polarities: old_levels().map(|level| self.polarities[level]).collect(),
            seal: self.seal,
        }
    }
}

/// Some Boolean functions of the variables, as modules that read each other.
#[derive(Debug, Clone, Default)]
pub struct Circuit {
    /// Each comes after the modules that it reads.
    pub modules: Vec<Module>,
}

impl Circuit {
    /// A circuit of one module, which is always true or always false.
    pub fn constant(state: bool) -> Self {
        let diagram = Frozen {
            nodes: Frozen::terminals(0),
            roots: vec![NodeId::constant(state)],
        };
        let module = Module {
            diagram: Arc::new(diagram),
            inputs: Vec::new(),
            polarities: Vec::new(),
            seal: None,
        };
        Self {
            modules: vec![module],
        }
    }

    /// The number of nodes in all its diagrams, without the terminals.
    pub fn node_count(&self) -> usize {
        self.modules
            .iter()
            .map(|module| module.diagram.nodes.len() - Frozen::TERMINALS)
            .sum()
    }

    /// The last module, which is the top of a circuit that [`Self::extract`] made.
    pub fn top(&self) -> ModuleId {
        ModuleId::new(self.modules.len() - 1)
    }

    /// Its modules, each after those that it reads.
    pub fn bottom_up(&self) -> impl DoubleEndedIterator<Item = (ModuleId, &Module)> {
        let modules = self.modules.iter().enumerate();
        modules.map(|(index, module)| (ModuleId::new(index), module))
    }

    /// The chance of each root of each module.
    pub fn evaluate(&self, variables: &[Chance]) -> Vec<Vec<Chance>> {
        let mut roots: Vec<Vec<Chance>> = Vec::with_capacity(self.modules.len());
        let mut values = Vec::new();
        for module in &self.modules {
            let inputs = module.input_chances(variables, &roots);
            module.diagram.evaluate(&inputs, &mut values);

            let own_roots = module.diagram.roots.iter();
            roots.push(own_roots.map(|root| values[root.index()]).collect());
        }
        roots
    }

    /// The chance of the first root of the top module.
    pub fn chance(&self, variables: &[Chance]) -> Chance {
        self.evaluate(variables)[self.top()][0]
    }

    /// What one root of one module needs, as a circuit whose modules have one root each and one
    /// reader each.
    pub fn extract(&self, module: ModuleId, root: usize) -> Self {
        // Copy the modules breadth first, from the top down.
        let mut modules = vec![self.modules[module].with_only_root(root)];
        let mut reader = 0;
        while reader < modules.len() {
            for level in 0..modules[reader].inputs.len() {
                if let Signal::Module(child) = modules[reader].inputs[level] {
                    modules[reader].inputs[level] = Signal::Module(ModuleId::new(modules.len()));
                    modules.push(self.modules[child].with_only_root(0));
                }
            }
            reader += 1;
        }

        // Turn them round, so that each comes after those that it reads.
        let last = modules.len() - 1;
        modules.reverse();
        for signal in modules.iter_mut().flat_map(|module| &mut module.inputs) {
            if let Signal::Module(child) = signal {
                *child = ModuleId::new(last - child.index());
            }
        }
        Self { modules }
    }
}
