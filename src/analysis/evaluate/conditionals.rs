//! The top's probability given each variable failed and working, for all variables in one pass up
//! and one down.

use crate::diagram::{Frozen, NodeId};
use crate::elimination::{Cancelled, IsCancelled};
use crate::numbers::{Chance, RangeSums, Wide};
use crate::solve::{Body, Eliminated, Exact, Function, Signal};

/// The top's probability with one variable failed and working, and their difference.
#[derive(Debug, Clone, Copy, Default)]
pub struct Conditional {
    pub birnbaum: f64,
    pub if_failed: f64,
    pub if_working: f64,
}

impl Conditional {
    /// That of the top itself.
    const TOP: Self = Self {
        birnbaum: 1.0,
        if_failed: 1.0,
        if_working: 0.0,
    };

    /// That of a variable on which a top with this probability does not depend.
    pub fn unaffected(top: f64) -> Self {
        Self {
            birnbaum: 0.0,
            if_failed: top,
            if_working: top,
        }
    }

    /// That of the opposite event if `negate`, and otherwise this one.
    pub fn negated_if(self, negate: bool) -> Self {
        if !negate {
            return self;
        }
        Self {
            birnbaum: -self.birnbaum,
            if_failed: self.if_working,
            if_working: self.if_failed,
        }
    }

    /// The sum of this one and a multiple of another.
    pub fn plus(self, other: Self, scale: f64) -> Self {
        Self {
            birnbaum: self.birnbaum + scale * other.birnbaum,
            if_failed: self.if_failed + scale * other.if_failed,
            if_working: self.if_working + scale * other.if_working,
        }
    }
}

/// For each node, how much the chance of the root rises from its low branch to its high one.
fn rises(diagram: &Frozen, inputs: &[Chance], root: Chance) -> Vec<f64> {
    // The smaller of the chance and its complement has more digits to spare.
    let (ends, sign) = if root.yes <= root.no {
        ([0.0, 1.0], 1.0)
    } else {
        ([1.0, 0.0], -1.0)
    };
    let mut values = Vec::with_capacity(diagram.nodes.len());
    values.extend(ends.map(Wide::new));

    let mut rises = vec![0.0; diagram.nodes.len()];
    for (index, node) in diagram.decisions() {
        let low = values[node.low.index()];
        let high = values[node.high.index()];
        let test = inputs[node.level as usize];
        let rise = high.minus(low);
        values.push(if test.yes <= test.no {
            low.plus(rise.times(test.yes))
        } else {
            high.minus(rise.times(test.no))
        });
        rises[index] = sign * rise.value;
    }
    rises
}

/// What is wanted of the conditionals of a function, and what is known already.
#[derive(Clone, Copy)]
pub struct Conditioning<'a> {
    /// The chance of the top, which saves working it out again.
    pub top: Option<Chance>,
    /// Otherwise only the Birnbaum values are sure to be right, which can save a pass.
    pub wants_states: bool,
    pub is_cancelled: IsCancelled<'a>,
}

/// The conditionals of every variable and every module of a function that has one top.
pub fn conditionals(function: &Function, variables: &[Chance]) -> Vec<(Signal, Conditional)> {
    let conditioning = Conditioning {
        top: None,
        wants_states: true,
        is_cancelled: &|| false,
    };
    conditioning
        .of(function, variables)
        .expect("nothing cancels it")
}

impl Conditioning<'_> {
    /// See [`conditionals`].
    pub fn of(
        self,
        function: &Function,
        variables: &[Chance],
    ) -> Result<Vec<(Signal, Conditional)>, Cancelled> {
        let mut roots = function.evaluate_first(function.top().index(), variables);
        let top = &function.modules[function.top()];
        let inputs = top.input_chances(variables, &roots);
        roots.push(vec![match (self.top, &top.body) {
            (Some(known), _) => known,
            (None, Exact::Elimination(own)) => own.chance(&inputs, self.is_cancelled)?,
            (None, body) => body.chances(&inputs, &mut Vec::new())[0],
        }]);

        let mut of_modules = vec![Conditional::TOP; function.modules.len()];
        let mut found = Vec::new();
        for (id, module) in function.bottom_up().rev() {
            let inputs = module.input_chances(variables, &roots);
            let (chance, outer) = (roots[id][0], of_modules[id]);
            let own = match &module.body {
                Exact::Diagram(diagram) => of_levels(diagram, &inputs, chance, outer),
                Exact::Elimination(own) => self.by_elimination(own, &inputs, chance, outer)?,
            };
            for (&signal, conditional) in module.inputs.iter().zip(own) {
                if let Signal::Module(child) = signal {
                    of_modules[child] = conditional;
                }
                found.push((signal, conditional));
            }
        }
        Ok(found)
    }

    /// The conditionals of each input of a module whose root has `chance` and `outer`.
    fn by_elimination(
        self,
        eliminated: &Eliminated,
        inputs: &[Chance],
        chance: Chance,
        outer: Conditional,
    ) -> Result<Vec<Conditional>, Cancelled> {
        // The less likely outcome has more digits to spare.
        let outcome = chance.yes <= chance.no;
        let sign = if outcome { 1.0 } else { -1.0 };
        let given = eliminated.given_each(inputs, outcome, self.is_cancelled)?;

        // The other outcome needs a pass of its own, unless it is worth nothing.
        let worth = [outer.if_working, outer.if_failed];
        let states = if self.wants_states && worth[usize::from(!outcome)] > 0.0 {
            eliminated.worth_given_each(inputs, worth, self.is_cancelled)?
        } else {
            let scaled = |chance: f64| chance * worth[usize::from(outcome)];
            given.iter().map(|own| own.chances.map(scaled)).collect()
        };

        let mut found = Vec::with_capacity(inputs.len());
        for (own, [if_working, if_failed]) in given.iter().zip(states) {
            found.push(Conditional {
                birnbaum: sign * own.rise * outer.birnbaum,
                if_failed,
                if_working,
            });
        }
        Ok(found)
    }
}

/// The conditionals of each level of a diagram, whose first root has `chance` and `outer`.
fn of_levels(
    diagram: &Frozen,
    inputs: &[Chance],
    chance: Chance,
    outer: Conditional,
) -> Vec<Conditional> {
    let rises = rises(diagram, inputs, chance);
    let mut values = Vec::new();
    diagram.evaluate(inputs, &mut values);
    let level_of = |id: NodeId| diagram.nodes[id.index()].level;
    // The top's probability, once the evaluation of this diagram has come to a node.
    let top = |id: NodeId| {
        values[id.index()].yes * outer.if_failed + values[id.index()].no * outer.if_working
    };

    let root = diagram.roots[0];
    let mut reach = vec![0.0; diagram.nodes.len()];
    reach[root.index()] = 1.0;
    // A path that skips a level counts the same whatever the state of its input.
    let mut skipped = RangeSums::new(inputs.len());
    skipped.add(0, level_of(root), top(root));

    let mut levels = vec![Conditional::default(); inputs.len()];
    for (index, node) in diagram.decisions().rev() {
        let here = reach[index];
        let level = &mut levels[node.level as usize];
        level.birnbaum += here * rises[index];
        level.if_failed += here * top(node.high);
        level.if_working += here * top(node.low);

        let test = inputs[node.level as usize];
        for (child, flow) in [(node.low, here * test.no), (node.high, here * test.yes)] {
            reach[child.index()] += flow;
            skipped.add(node.level + 1, level_of(child), flow * top(child));
        }
    }

    for (level, skipped) in levels.iter_mut().zip(skipped.finish()) {
        level.birnbaum *= outer.birnbaum;
        level.if_failed += skipped;
        level.if_working += skipped;
    }
    levels
}
