//! What solving gives: the diagrams, and for each root its place in them or its bounds.

use super::circuit::{Circuit, Module, ModuleId, Signal};
use super::interval::Interval;
use super::race::Finish;
use crate::numbers::Chance;

/// What has become of one root.
#[derive(Debug, Clone, Copy)]
pub enum Outcome {
    Constant(bool),
    Exact {
        module: ModuleId,
        root: usize,
    },
    /// It holds only for the chances that it was worked out with.
    Bounded(Interval),
}

#[derive(Debug, Clone, Default)]
pub struct Statistics {
    pub seconds: f64,
    pub modules: usize,
    pub nodes: usize,
    pub peak_nodes: usize,
    /// The kernel's steps under the winning orders.
    pub work: u64,
    /// The order that won on the costliest module, and that module's steps.
    pub hardest: Option<(u64, &'static str)>,
}

impl Statistics {
    pub(super) fn add(&mut self, finish: &Finish) {
        self.modules += 1;
        self.nodes += finish.diagram.nodes.len() - 2;
        self.peak_nodes = self.peak_nodes.max(finish.peak);
        self.work += finish.work;
        self.hardest = self.hardest.max(Some((finish.work, finish.heuristic)));
    }
}

#[derive(Clone)]
pub struct Solution {
    pub circuit: Circuit,
    /// One for each root.
    pub outcomes: Vec<Outcome>,
    pub statistics: Statistics,
    /// Which budget ran out, if some root is not exact for that reason.
    pub shortfall: Option<String>,
}

impl Solution {
    /// The circuit of one root, unless it is only bounded.
    pub fn circuit_of(&self, root: usize) -> Option<Circuit> {
        match self.outcomes[root] {
            Outcome::Constant(state) => Some(Circuit::constant(state)),
            Outcome::Exact { module, root } => Some(self.circuit.extract(module, root)),
            Outcome::Bounded(_) => None,
        }
    }

    pub fn is_exact(&self, root: usize) -> bool {
        !matches!(self.outcomes[root], Outcome::Bounded(_))
    }

    /// Whether each exact root can occur at all, however small its probability.
    pub fn possibilities(&self, variables: &[Chance]) -> Vec<bool> {
        let mut modules: Vec<Vec<Possible>> = Vec::new();
        for module in &self.circuit.modules {
            modules.push(Possible::of_roots(module, variables, &modules));
        }

        let can_occur = |outcome: &Outcome| match *outcome {
            Outcome::Exact { module, root } => modules[module][root].can_be_true,
            Outcome::Constant(_) | Outcome::Bounded(_) => false,
        };
        self.outcomes.iter().map(can_occur).collect()
    }

    /// The chance of each root; a single point for those that are exact.
    pub fn evaluate(&self, variables: &[Chance]) -> Vec<Interval> {
        let roots = self.circuit.evaluate(variables);
        let interval = |outcome: &Outcome| match *outcome {
            Outcome::Constant(state) => Interval::point(Chance::certain(state)),
            Outcome::Exact { module, root } => Interval::point(roots[module][root]),
            Outcome::Bounded(interval) => interval,
        };
        self.outcomes.iter().map(interval).collect()
    }
}

/// The truths that something can have.
#[derive(Clone, Copy)]
struct Possible {
    can_be_false: bool,
    can_be_true: bool,
}

impl Possible {
    fn of(chance: Chance) -> Self {
        Self {
            can_be_false: chance.no > 0.0,
            can_be_true: chance.yes > 0.0,
        }
    }

    /// For each root of a module, given those of the modules before it.
    fn of_roots(module: &Module, variables: &[Chance], earlier: &[Vec<Self>]) -> Vec<Self> {
        let mut nodes = vec![
            Self::of(Chance::certain(false)),
            Self::of(Chance::certain(true)),
        ];
        for (_, node) in module.diagram.decisions() {
            let input = match module.inputs[node.level as usize] {
                Signal::Variable(variable) => Self::of(variables[variable.index()]),
                Signal::Module(inner) => earlier[inner][0],
            };
            let (low, high) = (nodes[node.low.index()], nodes[node.high.index()]);
            let either = |if_low: bool, if_high: bool| {
                (input.can_be_false && if_low) || (input.can_be_true && if_high)
            };
            nodes.push(Self {
                can_be_false: either(low.can_be_false, high.can_be_false),
                can_be_true: either(low.can_be_true, high.can_be_true),
            });
        }
        module
            .diagram
            .roots
            .iter()
            .map(|root| nodes[root.index()])
            .collect()
    }
}
