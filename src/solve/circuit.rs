//! Solved pieces joined into one function: each module's root is a variable of the module above.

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

/// One solved piece, and what its inputs stand for. By default it is a diagram, with an input at
/// each level.
#[derive(Debug, Clone)]
pub struct Module<B = Arc<Frozen>> {
    pub body: B,
    pub inputs: Vec<Signal>,
    /// Whether each input can cause a root, and can prevent one, as far as the gates show.
    pub polarities: Vec<Polarity>,
    /// See [`Piece::seal`].
    pub seal: Option<Seal>,
}

/// What gives the exact chances of a module's roots from those of its inputs.
pub trait Body: Clone + From<Arc<Frozen>> {
    /// Its diagram, if it is one.
    fn diagram(&self) -> Option<&Arc<Frozen>>;

    /// The chance of each root. `scratch` is memory to work in.
    fn chances(&self, inputs: &[Chance], scratch: &mut Vec<Chance>) -> Vec<Chance>;
}

impl Body for Arc<Frozen> {
    fn diagram(&self) -> Option<&Arc<Frozen>> {
        Some(self)
    }

    fn chances(&self, inputs: &[Chance], scratch: &mut Vec<Chance>) -> Vec<Chance> {
        self.evaluate(inputs, scratch);
        self.roots
            .iter()
            .map(|root| scratch[root.index()])
            .collect()
    }
}

impl<B> Module<B> {
    /// The module of a piece that has been solved with its inputs in `order`.
    ///
    /// `module_of` says where the pieces that this one reads have gone.
    pub(super) fn new(
        piece: &Piece,
        body: B,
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
            body,
            inputs: order.iter().map(signal).collect(),
            polarities: order.iter().map(polarity).collect(),
            seal: piece.seal,
        }
    }

    /// The same module with its body in another form.
    pub fn with_body<C>(self, convert: impl FnOnce(B) -> Option<C>) -> Option<Module<C>> {
        Some(Module {
            body: convert(self.body)?,
            inputs: self.inputs,
            polarities: self.polarities,
            seal: self.seal,
        })
    }

    /// The chance of each input, given those of the variables and of the earlier modules' roots.
    pub fn input_chances(&self, variables: &[Chance], roots: &[Vec<Chance>]) -> Vec<Chance> {
        let chance = |signal: &Signal| match signal {
            Signal::Variable(variable) => variables[variable.index()],
            Signal::Module(module) => roots[*module][0],
        };
        self.inputs.iter().map(chance).collect()
    }
}

impl Module {
    /// Its first root.
    pub fn root(&self) -> NodeId {
        self.body.roots[0]
    }
}

impl<B: Body> Module<B> {
    /// The same module with one of its roots, and only the levels which that root tests.
    ///
    /// A module that has no other root keeps all its inputs, and shares its body.
    fn with_only_root(&self, root: usize) -> Self {
        let Some(shared) = self.body.diagram().filter(|own| own.roots.len() > 1) else {
            return self.clone();
        };

        // No node after the root can be reached from it.
        let root = shared.roots[root];
        let last = root.max(NodeId::TRUE);
        self.with_diagram(Frozen::new(&shared.nodes[..=last.index()], &[root]))
    }

    /// The same module with only the levels that its diagram tests.
    pub fn without_idle_inputs(&self) -> Self {
        match self.body.diagram() {
            Some(diagram) => self.with_diagram(Frozen::clone(diagram)),
            None => self.clone(),
        }
    }

    /// A module for another diagram over the same inputs, with only those that it tests.
    fn with_diagram(&self, mut diagram: Frozen) -> Self {
        let top_down = diagram.decisions().rev();
        let mut tested: Vec<Level> = top_down.map(|(_, node)| node.level).collect();
        tested.dedup();
        for node in &mut diagram.nodes {
            node.level = tested.partition_point(|level| *level < node.level) as Level;
        }

        let old_levels = || tested.iter().map(|level| *level as usize);
        Self {
            body: Arc::new(diagram).into(),
            inputs: old_levels().map(|level| self.inputs[level]).collect(),
            polarities: old_levels().map(|level| self.polarities[level]).collect(),
            seal: self.seal,
        }
    }
}

/// Some Boolean functions of the variables, as modules that read each other.
#[derive(Debug, Clone)]
pub struct Circuit<B = Arc<Frozen>> {
    /// Each comes after the modules that it reads.
    pub modules: Vec<Module<B>>,
}

impl<B> Default for Circuit<B> {
    fn default() -> Self {
        Self {
            modules: Vec::new(),
        }
    }
}

impl<B> Circuit<B> {
    /// The last module, which is the top of a circuit that [`Self::extract`] made.
    pub fn top(&self) -> ModuleId {
        ModuleId::new(self.modules.len() - 1)
    }

    /// Its modules, each after those that it reads.
    pub fn bottom_up(&self) -> impl DoubleEndedIterator<Item = (ModuleId, &Module<B>)> {
        let modules = self.modules.iter().enumerate();
        modules.map(|(index, module)| (ModuleId::new(index), module))
    }

    /// Gives the top module a last input, which it does not test, for each variable that no module has.
    pub fn add_inputs(&mut self, variables: &[VariableId]) {
        let mut lacking = variables.to_vec();
        for module in &self.modules {
            lacking.retain(|id| !module.inputs.contains(&Signal::Variable(*id)));
        }

        let top = self.top();
        for variable in lacking {
            self.modules[top].inputs.push(Signal::Variable(variable));
            self.modules[top].polarities.push(Polarity::POSITIVE);
        }
    }

    /// The same circuit with its bodies in another form, if each has one.
    pub fn with_bodies<C>(self, convert: impl Fn(B) -> Option<C>) -> Option<Circuit<C>> {
        let modules = self.modules.into_iter();
        let converted = modules.map(|module| module.with_body(&convert));
        Some(Circuit {
            modules: converted.collect::<Option<_>>()?,
        })
    }

    /// The same circuit with bodies of a more general kind.
    pub fn generalised<C: From<B>>(self) -> Circuit<C> {
        self.with_bodies(|body| Some(body.into()))
            .unwrap_or_default()
    }
}

impl<B: Body> Circuit<B> {
    /// A circuit of one module, which is always true or always false.
    pub fn constant(state: bool) -> Self {
        let diagram = Frozen {
            nodes: Frozen::terminals(0),
            roots: vec![NodeId::constant(state)],
        };
        let module = Module {
            body: Arc::new(diagram).into(),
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
        let diagrams = self
            .modules
            .iter()
            .filter_map(|module| module.body.diagram());
        diagrams
            .map(|diagram| diagram.nodes.len() - Frozen::TERMINALS)
            .sum()
    }

    /// The chance of each root of each module.
    pub fn evaluate(&self, variables: &[Chance]) -> Vec<Vec<Chance>> {
        self.evaluate_first(self.modules.len(), variables)
    }

    /// The same for only so many of the modules.
    pub fn evaluate_first(&self, count: usize, variables: &[Chance]) -> Vec<Vec<Chance>> {
        let mut roots: Vec<Vec<Chance>> = Vec::with_capacity(self.modules.len());
        let mut scratch = Vec::new();
        for module in &self.modules[..count] {
            let inputs = module.input_chances(variables, &roots);
            roots.push(module.body.chances(&inputs, &mut scratch));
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
