//! How a circuit jumps when several of its events do at once, as when tests begin and end.
//!
//! Events that jump together must be taken together: a train that returns from its test just as
//! the other leaves for one causes no outage. So the diagram is walked with two fingers, one for
//! the state before and one for the state after, which part only at events that jump.

use crate::diagram::{Frozen, NodeId};
use crate::model::Jump;
use crate::solve::{Eliminated, Exact, Function, Signal};
use hashbrown::HashMap;

/// The pairs of nodes that may be visited in one module.
const MOST_PAIRS: usize = 4_000_000;

/// A node for the state before, and one for the state after.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pair {
    before: NodeId,
    after: NodeId,
}

/// The jump of a circuit, given that of each variable; `None` if it is too costly.
pub fn jump(circuit: &Function, variables: &[Jump]) -> Option<Jump> {
    let mut modules: Vec<Jump> = Vec::with_capacity(circuit.modules.len());
    for module in &circuit.modules {
        let input = |signal: &Signal| match signal {
            Signal::Variable(variable) => variables[variable.index()],
            Signal::Module(inner) => modules[*inner],
        };
        let inputs: Vec<Jump> = module.inputs.iter().map(input).collect();
        modules.push(match &module.body {
            Exact::Diagram(diagram) => of_diagram(diagram, diagram.roots[0], &inputs)?,
            Exact::Elimination(eliminated) => by_elimination(eliminated, &inputs)?,
        });
    }
    modules.pop()
}

fn by_elimination(eliminated: &Eliminated, inputs: &[Jump]) -> Option<Jump> {
    let by_states = |jump: &Jump| {
        [
            jump.keeps_working,
            jump.recovers,
            jump.fails,
            jump.stays_failed,
        ]
    };
    let weights: Vec<[f64; 4]> = inputs.iter().map(by_states).collect();
    let weighed = eliminated.paired()?.weigh(&weights, &|| false);
    let [keeps_working, recovers, fails, stays_failed] = weighed.ok()?;
    Some(Jump {
        keeps_working,
        fails,
        recovers,
        stays_failed,
    })
}

/// Passes probability down from the root, one level at a time, until it has all reached the
/// terminals.
fn of_diagram(diagram: &Frozen, root: NodeId, inputs: &[Jump]) -> Option<Jump> {
    let level_of = |pair: Pair| {
        diagram.nodes[pair.before.index()]
            .level
            .min(diagram.nodes[pair.after.index()].level)
    };
    let mut levels: Vec<Frontier> = (0..=inputs.len()).map(|_| Frontier::default()).collect();
    let start = Pair {
        before: root,
        after: root,
    };
    levels[level_of(start) as usize].add(start, 1.0);

    let mut visited = 0;
    for (level, input) in inputs.iter().enumerate() {
        let branch = |id: NodeId, has_failed: bool| match diagram.nodes[id.index()] {
            node if node.level as usize != level => id,
            node if has_failed => node.high,
            node => node.low,
        };
        let outcomes = [
            (false, false, input.keeps_working),
            (false, true, input.fails),
            (true, false, input.recovers),
            (true, true, input.stays_failed),
        ];

        let reached = std::mem::take(&mut levels[level]).reached;
        visited += reached.len();
        if visited > MOST_PAIRS + diagram.nodes.len() {
            return None;
        }
        for (pair, reach) in reached {
            for (before, after, chance) in
                outcomes.into_iter().filter(|(_, _, chance)| *chance > 0.0)
            {
                let next = Pair {
                    before: branch(pair.before, before),
                    after: branch(pair.after, after),
                };
                levels[level_of(next) as usize].add(next, reach * chance);
            }
        }
    }

    let ends = &levels[inputs.len()];
    let reach = |before, after| {
        ends.positions
            .get(&Pair { before, after })
            .map_or(0.0, |position| ends.reached[*position].1)
    };
    Some(Jump {
        keeps_working: reach(NodeId::FALSE, NodeId::FALSE),
        fails: reach(NodeId::FALSE, NodeId::TRUE),
        recovers: reach(NodeId::TRUE, NodeId::FALSE),
        stays_failed: reach(NodeId::TRUE, NodeId::TRUE),
    })
}

/// The pairs at one level with the probability that reaches each, in an order that is the same in
/// every run.
#[derive(Default)]
struct Frontier {
    reached: Vec<(Pair, f64)>,
    positions: HashMap<Pair, usize>,
}

impl Frontier {
    fn add(&mut self, pair: Pair, reach: f64) {
        let position = *self.positions.entry(pair).or_insert(self.reached.len());
        match self.reached.get_mut(position) {
            Some((_, sum)) => *sum += reach,
            None => self.reached.push((pair, reach)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::{Graph, VariableId};
    use crate::solve::{Strategy, build_diagrams};

    #[test]
    fn a_handover_between_two_trains_is_no_outage_and_ends_none() {
        let mut graph = Graph::new();
        let trains = vec![graph.variable(VariableId(0)), graph.variable(VariableId(1))];
        let roots = [graph.and(trains.clone()), graph.or(trains)];
        let solution = build_diagrams(&graph, &roots, &Strategy::default());

        let returns = Jump {
            recovers: 0.9,
            stays_failed: 0.1,
            ..Jump::default()
        };
        let leaves = Jump {
            fails: 0.8,
            stays_failed: 0.2,
            ..Jump::default()
        };
        let [both, either] = [0, 1]
            .map(|root| jump(&solution.function_of(root).unwrap(), &[returns, leaves]).unwrap());

        assert_eq!((both.fails, both.recovers), (0.1 * 0.8, 0.9 * 0.2));
        assert_eq!((either.fails, either.recovers), (0.0, 0.0));
    }
}
