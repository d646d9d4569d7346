//! What solving gives: for each root, its exact function or an enclosure of it.

use super::circuit::{Body, Circuit, Module, ModuleId, Signal};
use super::enclosure::{Bounding, Enclosure};
use super::exact::{Exact, Function};
use super::interval::Interval;
use super::race::Finish;
use super::strategy::Engine;
use crate::diagram::{Frozen, NodeId};
use crate::logic::{Polarity, VariableId};
use crate::numbers::{ByState, Chance};
use std::sync::Arc;

/// What has become of one root.
#[derive(Debug, Clone)]
pub enum Outcome {
    Constant(bool),
    /// It is known for any probabilities, as this root of a module of [`Solution::function`].
    Exact {
        module: ModuleId,
        root: usize,
    },
    /// Its bounds may still be close enough to give the exact value.
    Enclosed(Arc<Enclosure>),
}

/// The engine that solved the hardest piece of a root, and what that took.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Credit {
    pub work: u64,
    pub engine: Engine,
}

/// All that is known of one root.
#[derive(Debug, Clone)]
pub struct Root {
    pub outcome: Outcome,
    /// Under the chances that it was solved for. It is a single point if the value is exact.
    pub chance: Interval,
    pub has_exact_value: bool,
    /// Each of its pieces has an exact diagram.
    pub has_diagrams: bool,
    pub credit: Credit,
}

impl Root {
    pub(super) fn constant(state: bool, engine: Engine) -> Self {
        Self {
            outcome: Outcome::Constant(state),
            chance: Interval::point(Chance::certain(state)),
            has_exact_value: true,
            has_diagrams: true,
            credit: Credit { work: 0, engine },
        }
    }

    /// That of a root over some variables which the time did not reach.
    pub(super) fn unknown(engine: Engine, variables: Vec<VariableId>) -> Self {
        let module = Module {
            body: Bounding::widest(variables.len()),
            polarities: vec![Polarity::BOTH; variables.len()],
            inputs: variables.into_iter().map(Signal::Variable).collect(),
            seal: None,
        };
        let modules = vec![module];
        Self {
            outcome: Outcome::Enclosed(Arc::new(Enclosure { modules })),
            chance: Interval::UNKNOWN,
            has_exact_value: false,
            has_diagrams: false,
            credit: Credit { work: 0, engine },
        }
    }

    /// That of a root over some variables, of which only bounds under the present chances are known.
    pub fn between(chance: Interval, variables: Vec<VariableId>) -> Self {
        Self {
            chance,
            ..Self::unknown(Engine::Enclosure, variables)
        }
    }

    /// Whether it is known exactly for any probabilities.
    pub fn has_function(&self) -> bool {
        !matches!(self.outcome, Outcome::Enclosed(_))
    }
}

#[derive(Debug, Clone, Default)]
pub struct Statistics {
    pub seconds: f64,
    pub modules: usize,
    pub nodes: usize,
    pub peak_nodes: usize,
    /// The steps of the engines and the orders that won.
    pub work: u64,
    /// The steps of the costliest diagram, and the order that won on it.
    pub hardest: Option<(u64, &'static str)>,
}

impl Statistics {
    pub(super) fn add_diagram(&mut self, finish: &Finish) {
        self.add_module(finish.work);
        self.nodes += finish.diagram.nodes.len() - Frozen::TERMINALS;
        self.peak_nodes = self.peak_nodes.max(finish.peak);
        self.hardest = self.hardest.max(Some((finish.work, finish.heuristic)));
    }

    pub(super) fn add_module(&mut self, work: u64) {
        self.modules += 1;
        self.work += work;
    }

    pub(super) fn absorb(&mut self, other: &Self) {
        self.modules += other.modules;
        self.nodes += other.nodes;
        self.peak_nodes = self.peak_nodes.max(other.peak_nodes);
        self.work += other.work;
        self.hardest = self.hardest.max(other.hardest);
    }
}

#[derive(Clone, Default)]
pub struct Solution {
    /// The modules of all the roots that are known exactly.
    pub function: Function,
    pub roots: Vec<Root>,
    pub statistics: Statistics,
    /// Which budget ran out, if some root has less than was asked for that reason.
    pub shortfall: Option<String>,
}

impl Solution {
    /// Takes in the modules of another solution, and returns its roots as they are in this one.
    pub(super) fn absorb(&mut self, mut other: Self) -> Vec<Root> {
        let offset = self.function.modules.len();
        let shift = |module: &mut ModuleId| *module = ModuleId::new(module.index() + offset);
        for module in &mut other.function.modules {
            for signal in &mut module.inputs {
                if let Signal::Module(inner) = signal {
                    shift(inner);
                }
            }
        }
        for root in &mut other.roots {
            if let Outcome::Exact { module, .. } = &mut root.outcome {
                shift(module);
            }
        }

        self.function.modules.append(&mut other.function.modules);
        self.statistics.absorb(&other.statistics);
        other.roots
    }

    /// Takes in the diagrams of a function that was built elsewhere, and returns it as a root.
    pub fn add_diagrams(&mut self, circuit: Circuit, variables: &[Chance]) -> Root {
        let root = Root {
            outcome: Outcome::Exact {
                module: circuit.top(),
                root: 0,
            },
            chance: Interval::point(circuit.chance(variables)),
            ..Root::constant(false, Engine::Diagram)
        };
        let statistics = Statistics {
            modules: circuit.modules.len(),
            nodes: circuit.node_count(),
            ..Statistics::default()
        };
        let own = Self {
            function: circuit.generalised(),
            roots: vec![root],
            statistics,
            shortfall: None,
        };
        self.absorb(own).swap_remove(0)
    }

    /// The exact function of one root, if it has one.
    pub fn function_of(&self, root: usize) -> Option<Function> {
        match self.roots[root].outcome {
            Outcome::Constant(state) => Some(Function::constant(state)),
            Outcome::Exact { module, root } => Some(self.function.extract(module, root)),
            Outcome::Enclosed(_) => None,
        }
    }

    /// The diagrams of one root, if it has one for every piece.
    pub fn circuit_of(&self, root: usize) -> Option<Circuit> {
        self.function_of(root)?.diagrams()
    }

    /// What bounds one root for any probabilities. That of an exact root has no width.
    pub fn enclosure_of(&self, root: usize) -> Arc<Enclosure> {
        match &self.roots[root].outcome {
            Outcome::Enclosed(enclosure) => enclosure.clone(),
            _ => Arc::new(self.function_of(root).unwrap_or_default().generalised()),
        }
    }

    /// The chance of each root that has a function, and else the bounds 0 and 1.
    pub fn evaluate(&self, variables: &[Chance]) -> Vec<Interval> {
        let modules = self.function.evaluate(variables);
        let interval = |root: &Root| match root.outcome {
            Outcome::Constant(state) => Interval::point(Chance::certain(state)),
            Outcome::Exact { module, root } => Interval::point(modules[module][root]),
            Outcome::Enclosed(_) => Interval::UNKNOWN,
        };
        self.roots.iter().map(interval).collect()
    }

    /// Whether a root has a function and can occur at all, however small its probability.
    pub fn is_possible(&self, root: usize, variables: &[Chance]) -> bool {
        let Some(function) = self.function_of(root) else {
            return false;
        };
        let possible =
            |chance: &Chance| -> ByState<bool> { chance.by_state().map(|own| own > 0.0) };
        let mut variables: Vec<ByState<bool>> = variables.iter().map(possible).collect();

        // Variables that the logic was given in place of the model's own can have either state.
        for signal in function.modules.iter().flat_map(|module| &module.inputs) {
            if let Signal::Variable(variable) = signal {
                variables.resize(variables.len().max(variable.index() + 1), [true; 2]);
            }
        }
        function.generalised::<Bounding>().bounds(&variables).upper
    }

    /// Whether the diagram of a root shows that some state of the variables makes it true.
    pub fn is_satisfiable(&self, root: usize) -> bool {
        match self.roots[root].outcome {
            Outcome::Constant(state) => state,
            Outcome::Exact { module, root } => {
                let body: &Exact = &self.function.modules[module].body;
                let is_not_false = |own: &Arc<Frozen>| own.roots[root] != NodeId::FALSE;
                body.diagram().is_some_and(is_not_false)
            }
            Outcome::Enclosed(_) => false,
        }
    }
}
