//! Bounds on a root for any probabilities, from modules that need not be exact.
//!
//! A module that is not exact has *brackets*: a lower diagram that implies it, and an upper one
//! that it implies. That is a fact of logic, so it holds at every time, in every trial, and with
//! any event failed or working. The bounds only get looser far from the values that they were
//! pruned for.
//!
//! The chance of each outcome of a module is a sum of products of the weights of its inputs'
//! states. So the least weights give a lower bound, and the greatest an upper one, with or without
//! negation.

use super::circuit::{Circuit, Module, Signal};
use super::exact::{Eliminated, Exact};
use crate::diagram::{Frozen, NodeId};
use crate::elimination::Entry;
use crate::logic::VariableId;
use crate::numbers::{ByState, Number, RangeSums};
use std::sync::Arc;

/// The roundings of one level of a diagram, for a product on its way through.
const ROUNDINGS_PER_LEVEL: usize = 8;
/// Those of making a figure from a bound.
const LAST_ROUNDINGS: f64 = 8.0;

/// One root, as modules that each have one reader. The last is the top.
pub type Enclosure = Circuit<Bounding>;

#[derive(Debug, Clone)]
pub enum Bounding {
    Exact(Exact),
    /// Its two roots are the lower and the upper diagram.
    Brackets(Arc<Frozen>),
}

impl From<Exact> for Bounding {
    fn from(exact: Exact) -> Self {
        Self::Exact(exact)
    }
}

/// A lower and an upper bound.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Bounds<T> {
    pub lower: T,
    pub upper: T,
}

/// Which of two bounds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl<T> Bounds<T> {
    pub fn from_sides(mut of: impl FnMut(Side) -> T) -> Self {
        Self {
            lower: of(Side::Lower),
            upper: of(Side::Upper),
        }
    }

    pub fn on(self, side: Side) -> T {
        match side {
            Side::Lower => self.lower,
            Side::Upper => self.upper,
        }
    }

    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Bounds<U> {
        Bounds {
            lower: convert(self.lower),
            upper: convert(self.upper),
        }
    }
}

/// The bounds on a root given each state of one variable.
pub struct Conditioned<T> {
    pub variable: VariableId,
    pub given: ByState<Bounds<T>>,
}

impl Enclosure {
    /// The relative error that rounding may have put into a bound that was worked out with `T`.
    pub fn slack<T: Number>(&self) -> f64 {
        let of_module = |module: &Module<Bounding>| {
            let own = match module.body.form() {
                Form::Diagram(diagram, _) => diagram.nodes.len(),
                Form::Elimination(eliminated) => eliminated.schedule.roundings(),
            };
            own + ROUNDINGS_PER_LEVEL * module.inputs.len()
        };
        let roundings: usize = self.modules.iter().map(of_module).sum();
        T::EPSILON * roundings as f64 + LAST_ROUNDINGS * f64::EPSILON
    }

    /// Whether it can afford numbers with twice the digits. A large elimination has neither the
    /// time nor the memory for them.
    pub fn is_wide(&self) -> bool {
        self.modules.iter().all(|module| match module.body.form() {
            Form::Diagram(..) => true,
            Form::Elimination(eliminated) => eliminated.is_wide,
        })
    }

    /// About how many operations its bounds take.
    pub fn cost(&self) -> usize {
        let of_module = |module: &Module<Bounding>| match module.body.form() {
            Form::Diagram(diagram, _) => diagram.nodes.len(),
            Form::Elimination(eliminated) => eliminated.schedule.cost.moves as usize,
        };
        2 * self.modules.iter().map(of_module).sum::<usize>()
    }

    /// Bounds on the root's being true, given the weights of each variable; see [`Self::slack`].
    pub fn bounds<T: Entry>(&self, variables: &[ByState<T>]) -> Bounds<T> {
        let top = &self.modules[self.top()];
        Bounds::from_sides(|side| {
            let modules = self.inner_weights(variables, side);
            let inputs = input_weights(top, variables, &modules);
            top.body.weigh(&inputs, true, side)
        })
    }

    /// The bounds given each state of each variable that the root has.
    pub fn conditioned<T: Entry>(&self, variables: &[ByState<T>]) -> Vec<Conditioned<T>> {
        let Bounds { lower, upper } = Bounds::from_sides(|side| self.one_side(variables, side));
        let paired = |((variable, lower), (_, upper)): ((_, ByState<T>), (_, ByState<T>))| {
            let given = [0, 1].map(|state| Bounds {
                lower: lower[state],
                upper: upper[state],
            });
            Conditioned { variable, given }
        };
        lower.into_iter().zip(upper).map(paired).collect()
    }

    /// One bound on each outcome of each module under the top.
    fn inner_weights<T: Entry>(&self, variables: &[ByState<T>], side: Side) -> Vec<ByState<T>> {
        let mut weights = Vec::with_capacity(self.modules.len());
        for module in &self.modules[..self.top().index()] {
            let inputs = input_weights(module, variables, &weights);
            weights.push([false, true].map(|outcome| module.body.weigh(&inputs, outcome, side)));
        }
        weights
    }

    /// From the top down, a bound on the root given each state of each module, and so of each
    /// variable.
    fn one_side<T: Entry>(
        &self,
        variables: &[ByState<T>],
        side: Side,
    ) -> Vec<(VariableId, ByState<T>)> {
        let weights = self.inner_weights(variables, side);
        let mut worths = vec![[T::ZERO, T::ONE]; self.modules.len()];
        let mut found = Vec::new();

        for (id, module) in self.bottom_up().rev() {
            let inputs = input_weights(module, variables, &weights);
            let worth = worths[id];
            let mut sums = vec![[T::ZERO; 2]; inputs.len()];
            for outcome in [false, true] {
                // The top's being false is worth nothing.
                if outcome || id != self.top() {
                    let given = module.body.given_each(&inputs, outcome, side);
                    add_multiple(&mut sums, &given, worth[usize::from(outcome)]);
                }
            }

            for (signal, sum) in module.inputs.iter().zip(sums) {
                match *signal {
                    Signal::Variable(variable) => found.push((variable, sum)),
                    Signal::Module(inner) => worths[inner] = sum,
                }
            }
        }
        found
    }
}

fn add_multiple<T: Number>(sums: &mut [ByState<T>], parts: &[ByState<T>], factor: T) {
    let parts = parts.as_flattened();
    for (sum, part) in sums.as_flattened_mut().iter_mut().zip(parts) {
        *sum = sum.plus(part.capped().times(factor)).capped();
    }
}

fn input_weights<T: Copy>(
    module: &Module<Bounding>,
    variables: &[ByState<T>],
    modules: &[ByState<T>],
) -> Vec<ByState<T>> {
    let weight = |signal: &Signal| match *signal {
        Signal::Variable(variable) => variables[variable],
        Signal::Module(inner) => modules[inner],
    };
    module.inputs.iter().map(weight).collect()
}

enum Form<'a> {
    /// With the roots of its lower and its upper diagram.
    Diagram(&'a Frozen, Bounds<NodeId>),
    Elimination(&'a Eliminated),
}

impl Bounding {
    /// The brackets false and true, which hold for any piece with so many inputs.
    pub fn widest(inputs: usize) -> Self {
        Self::Brackets(Arc::new(Frozen {
            nodes: Frozen::terminals(inputs),
            roots: vec![NodeId::FALSE, NodeId::TRUE],
        }))
    }

    fn form(&self) -> Form<'_> {
        match self {
            Self::Exact(Exact::Elimination(eliminated)) => Form::Elimination(eliminated),
            Self::Exact(Exact::Diagram(diagram)) => {
                Form::Diagram(diagram, Bounds::from_sides(|_| diagram.roots[0]))
            }
            Self::Brackets(diagram) => {
                let roots = Bounds {
                    lower: diagram.roots[0],
                    upper: diagram.roots[1],
                };
                Form::Diagram(diagram, roots)
            }
        }
    }

    /// A bound on the chance of an outcome.
    fn weigh<T: Entry>(&self, inputs: &[ByState<T>], outcome: bool, side: Side) -> T {
        match self.form() {
            Form::Diagram(diagram, roots) => {
                node_weights(diagram, inputs, outcome)[root_for(roots, outcome, side).index()]
            }
            Form::Elimination(eliminated) => {
                let weights = eliminated.schedule.weigh(inputs, &|| false);
                weights.expect("nothing cancels it")[usize::from(outcome)].capped()
            }
        }
    }

    /// The same, given each state of each input.
    fn given_each<T: Entry>(
        &self,
        inputs: &[ByState<T>],
        outcome: bool,
        side: Side,
    ) -> Vec<ByState<T>> {
        match self.form() {
            Form::Diagram(diagram, roots) => {
                given_each_level(diagram, root_for(roots, outcome, side), inputs, outcome)
            }
            Form::Elimination(eliminated) => {
                let mut worth = [T::ZERO; 2];
                worth[usize::from(outcome)] = T::ONE;
                let slopes = eliminated.schedule.given_each(inputs, worth, &|| false);
                slopes.expect("nothing cancels it").given
            }
        }
    }
}

/// The diagram that bounds an outcome. The upper one is false least often.
fn root_for(roots: Bounds<NodeId>, outcome: bool, side: Side) -> NodeId {
    if outcome == (side == Side::Lower) {
        roots.lower
    } else {
        roots.upper
    }
}

/// For each node, the weight of its paths to one terminal.
fn node_weights<T: Number>(diagram: &Frozen, inputs: &[ByState<T>], outcome: bool) -> Vec<T> {
    let mut weights = vec![T::ZERO; diagram.nodes.len()];
    weights[NodeId::constant(outcome).index()] = T::ONE;
    for (index, node) in diagram.decisions() {
        let [no, yes] = inputs[node.level as usize];
        let low = no.times(weights[node.low.index()]);
        let high = yes.times(weights[node.high.index()]);
        weights[index] = low.plus(high).capped();
    }
    weights
}

/// The weight of the paths from a root to one terminal, given each state of each level.
fn given_each_level<T: Number>(
    diagram: &Frozen,
    root: NodeId,
    inputs: &[ByState<T>],
    outcome: bool,
) -> Vec<ByState<T>> {
    let weights = node_weights(diagram, inputs, outcome);
    let level_of = |id: NodeId| diagram.nodes[id.index()].level;
    let mut reach = vec![T::ZERO; diagram.nodes.len()];
    reach[root.index()] = T::ONE;

    // A path that skips a level counts the same whatever the state of its input.
    let mut skipped = RangeSums::new(inputs.len());
    skipped.add(0, level_of(root), weights[root.index()]);

    let mut levels = vec![[T::ZERO; 2]; inputs.len()];
    for (index, node) in diagram.decisions().rev() {
        let here = reach[index].capped();
        for (state, child) in [node.low, node.high].into_iter().enumerate() {
            let sum = &mut levels[node.level as usize][state];
            *sum = sum.plus(here.times(weights[child.index()]));

            let flow = here.times(inputs[node.level as usize][state]);
            reach[child.index()] = reach[child.index()].plus(flow);
            skipped.add(
                node.level + 1,
                level_of(child),
                flow.times(weights[child.index()]),
            );
        }
    }

    for (level, skipped) in levels.iter_mut().zip(skipped.finish()) {
        *level = level.map(|sum| sum.plus(skipped));
    }
    levels
}
