//! Frozen diagrams joined into one function: each module's root is a variable of the module above it.

use crate::diagram::{Chance, Frozen, Level, NodeId};
use crate::logic::{Input, Piece, Polarity, VariableId};
use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Signal {
    Variable(VariableId),
    /// The first root of an earlier module. It is false while every variable is.
    Module(usize),
}

#[derive(Debug, Clone)]
pub struct Module {
    pub diagram: Arc<Frozen>,
    /// What each level tests.
    pub inputs: Vec<Signal>,
    /// Whether each level can cause a root and whether it can prevent one, as far as the gates show.
    pub polarities: Vec<Polarity>,
    /// See [`Piece::seal`].
    pub seal: Option<(u32, bool)>,
}

impl Module {
    /// `module_of` says where the pieces that this one reads have gone.
    pub(super) fn new(
        piece: &Piece,
        diagram: Frozen,
        order: &[usize],
        module_of: impl Fn(usize) -> usize,
    ) -> Self {
        let polarities = piece.graph.polarities(&piece.roots);
        let signal = |input: &usize| match piece.inputs[*input] {
            Input::Variable(variable) => Signal::Variable(variable),
            Input::Piece(piece) => Signal::Module(module_of(piece)),
        };
        let polarities = order.iter().map(|input| polarities[input + 1]).collect();
        Self {
            diagram: Arc::new(diagram),
            inputs: order.iter().map(signal).collect(),
            polarities,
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

    /// The same module with one root, and only the levels that that root tests.
    fn narrowed(&self, root: usize) -> Self {
        if self.diagram.roots.len() == 1 {
            return self.clone();
        }
        let root = self.diagram.roots[root];
        let mut diagram = Frozen::new(&self.diagram.nodes[..=root.index().max(1)], &[root]);
        let mut kept: Vec<Level> = diagram.nodes[2..]
            .iter()
            .rev()
            .map(|node| node.level)
            .collect();
        kept.dedup();
        diagram.nodes.iter_mut().for_each(|node| {
            node.level = kept.partition_point(|level| *level < node.level) as Level
        });
        let (inputs, polarities) = kept
            .iter()
            .map(|level| {
                (
                    self.inputs[*level as usize],
                    self.polarities[*level as usize],
                )
            })
            .unzip();
        Self {
            diagram: Arc::new(diagram),
            inputs,
            polarities,
            seal: self.seal,
        }
    }
}

/// Modules come after the modules that they read.
#[derive(Debug, Clone, Default)]
pub struct Circuit {
    pub modules: Vec<Module>,
}

impl Circuit {
    pub fn constant(state: bool) -> Self {
        let diagram = Frozen {
            nodes: Frozen::terminals(0),
            roots: vec![if state { NodeId::TRUE } else { NodeId::FALSE }],
        };
        Self {
            modules: vec![Module {
                diagram: Arc::new(diagram),
                inputs: Vec::new(),
                polarities: Vec::new(),
                seal: None,
            }],
        }
    }

    pub fn nodes(&self) -> usize {
        self.modules
            .iter()
            .map(|module| module.diagram.nodes.len() - 2)
            .sum()
    }

    /// The last module, which is the top of a circuit that [`Self::tree`] made.
    pub fn top(&self) -> usize {
        self.modules.len() - 1
    }

    /// The chance of each root of each module.
    pub fn evaluate(&self, variables: &[Chance]) -> Vec<Vec<Chance>> {
        let mut roots: Vec<Vec<Chance>> = Vec::with_capacity(self.modules.len());
        let mut values = Vec::new();
        for module in &self.modules {
            module
                .diagram
                .evaluate(&module.input_chances(variables, &roots), &mut values);
            roots.push(
                module
                    .diagram
                    .roots
                    .iter()
                    .map(|root| values[root.index()])
                    .collect(),
            );
        }
        roots
    }

    /// The chance of the top of a tree.
    pub fn chance(&self, variables: &[Chance]) -> Chance {
        self.evaluate(variables)[self.top()][0]
    }

    /// What one root needs, as a tree of modules that have one root each and one reader each.
    pub fn tree(&self, module: usize, root: usize) -> Self {
        let mut modules = vec![self.modules[module].narrowed(root)];
        let mut next = 0;
        while next < modules.len() {
            for level in 0..modules[next].inputs.len() {
                if let Signal::Module(child) = modules[next].inputs[level] {
                    modules[next].inputs[level] = Signal::Module(modules.len());
                    modules.push(self.modules[child].narrowed(0));
                }
            }
            next += 1;
        }
        modules.reverse();
        for signal in modules.iter_mut().flat_map(|module| &mut module.inputs) {
            if let Signal::Module(child) = signal {
                *child = next - 1 - *child;
            }
        }
        Self { modules }
    }
}
