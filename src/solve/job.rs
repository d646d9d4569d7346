//! Some roots that are solved together: their pieces, and how far each has got.

use super::bounds::Narrowing;
use super::budget::{Budget, Strategy};
use super::circuit::{Circuit, Module, ModuleId};
use super::interval::Interval;
use super::race::{self, Finish, Racing};
use super::solution::{Outcome, Statistics};
use crate::logic::{Decomposition, Graph, Input, Lit, Output, Piece, decompose, rewrite, whole};
use crate::numbers::Chance;

enum State {
    Waiting,
    Racing(Box<dyn Racing>),
    Exact(Finish),
}

pub struct Job {
    pieces: Vec<Piece>,
    outputs: Vec<Output>,
    states: Vec<State>,
    /// For the pieces that have needed bounds.
    narrowings: Vec<Option<Box<Narrowing>>>,
    /// The bounds on the first root so far.
    pub interval: Interval,
}

impl Job {
    pub fn new(graph: &Graph, roots: &[Lit], strategy: &Strategy) -> Self {
        let Decomposition { pieces, outputs } = if strategy.is_plain {
            whole(graph, roots)
        } else {
            let (graph, roots) = rewrite(graph, roots);
            decompose(&graph, &roots)
        };
        let (states, narrowings) = pieces.iter().map(|_| (State::Waiting, None)).unzip();
        Self {
            pieces,
            outputs,
            states,
            narrowings,
            interval: Interval::UNKNOWN,
        }
    }

    pub fn is_exact(&self) -> bool {
        self.states
            .iter()
            .all(|state| matches!(state, State::Exact(_)))
    }

    /// Whether more work cannot make it exact.
    pub fn is_hopeless(&self) -> bool {
        self.states.iter().all(|state| match state {
            State::Waiting => false,
            State::Racing(race) => race.is_hopeless(),
            State::Exact(_) => true,
        })
    }

    /// Whether more work cannot narrow its bounds.
    pub fn is_narrowest(&self) -> bool {
        let is_done = |(state, narrowing): (&State, &Option<Box<Narrowing>>)| {
            matches!(state, State::Exact(_))
                || narrowing
                    .as_ref()
                    .is_some_and(|narrowing| narrowing.is_finished())
        };
        self.states.iter().zip(&self.narrowings).all(is_done)
            || self.interval.relative_width() < 1e-10
    }

    /// The nodes that it holds, counting a frozen one as a third, since it is that much smaller.
    pub fn nodes(&self) -> usize {
        let nodes = |state: &State| match state {
            State::Waiting => 0,
            State::Racing(race) => race.nodes(),
            State::Exact(finish) => finish.diagram.nodes.len() / 3,
        };
        self.states.iter().map(nodes).sum()
    }

    pub fn release(&mut self) {
        for state in &mut self.states {
            if let State::Racing(race) = state {
                race.release();
            }
        }
    }

    /// Races each piece that is not exact yet. `limit` says how far, and may be 0 to skip it.
    pub fn race(&mut self, strategy: &Strategy, budget: &Budget, limit: impl Fn(&Piece) -> u64) {
        let is_open = |state: &State| !matches!(state, State::Exact(_));
        let mut held: usize = self
            .states
            .iter()
            .map(|state| {
                if let State::Exact(finish) = state {
                    finish.diagram.nodes.len() / 3
                } else {
                    0
                }
            })
            .sum();
        let mut last_paused: Option<usize> = None;
        for (index, piece) in self.pieces.iter().enumerate() {
            if !is_open(&self.states[index]) || limit(piece) == 0 {
                continue;
            }
            // Only one paused race keeps its nodes, and only until another hard piece needs the
            // room.
            let is_small = piece.graph.size() < 100;
            if let Some(State::Racing(race)) = last_paused
                .filter(|_| !is_small)
                .map(|paused| &mut self.states[paused])
            {
                race.release();
            }
            let mut race = match std::mem::replace(&mut self.states[index], State::Waiting) {
                State::Racing(race) => race,
                _ => race::start(strategy),
            };
            let room = budget.with_nodes(budget.nodes.saturating_sub(held).max(budget.nodes / 16));
            self.states[index] = match race.run(piece, limit(piece), &room) {
                Some(finish) => {
                    held += finish.diagram.nodes.len() / 3;
                    State::Exact(finish)
                }
                None => {
                    if is_small || last_paused.is_some() {
                        race.release()
                    } else {
                        last_paused = Some(index)
                    }
                    State::Racing(race)
                }
            };
        }
    }

    /// Narrows the bounds on the first root, giving the open pieces `limit` steps in all.
    pub fn narrow(
        &mut self,
        variables: &[Chance],
        strategy: &Strategy,
        limit: u64,
        budget: &Budget,
    ) {
        let Output::Root { piece: top, .. } = self.outputs[0] else {
            return;
        };
        let open = self
            .states
            .iter()
            .filter(|state| !matches!(state, State::Exact(_)))
            .count();
        let budget = budget.with_nodes(
            budget
                .nodes
                .saturating_sub(self.nodes())
                .max(budget.nodes / 16),
        );
        let mut intervals: Vec<Interval> = Vec::with_capacity(self.pieces.len());
        let mut waiting = open;
        for (index, piece) in self.pieces.iter().enumerate() {
            let input = |input: &Input| match input {
                Input::Variable(variable) => Interval::point(variables[variable.index()]),
                Input::Piece(piece) => intervals[*piece],
            };
            let inputs: Vec<Interval> = piece.inputs.iter().map(input).collect();
            intervals.push(match &self.states[index] {
                State::Exact(finish) => Interval::of_diagram(
                    &finish.diagram,
                    &finish
                        .order
                        .iter()
                        .map(|input| inputs[*input])
                        .collect::<Vec<_>>(),
                )[0],
                state => {
                    let narrowing =
                        self.narrowings[index].get_or_insert_with(|| Box::new(Narrowing::new()));
                    if let State::Racing(race) = state
                        && let Some(order) = race.leading_order().filter(|_| !budget.is_spent())
                    {
                        narrowing.offer(piece, order);
                    }
                    let known = self.interval;
                    let mut show = |found: Interval| {
                        let shown = if index == top {
                            known.intersect(found)
                        } else {
                            known
                        };
                        budget.report(
                            "narrowing the bounds",
                            Some((shown.lower.yes, shown.upper.yes)),
                        );
                    };
                    let share = budget.share_of_time(1.0 / waiting as f64);
                    narrowing.narrow(
                        piece,
                        &inputs,
                        strategy.order,
                        limit / open as u64 + 1,
                        &share,
                        &mut show,
                    );
                    waiting -= 1;
                    narrowing.interval
                }
            });
        }
        self.interval = self.interval.intersect(intervals[top]);
    }

    /// Moves the exact pieces into a circuit, and says what became of each root.
    pub fn finish(self, circuit: &mut Circuit, statistics: &mut Statistics) -> Vec<Outcome> {
        let mut modules: Vec<Option<ModuleId>> = Vec::with_capacity(self.pieces.len());
        for (piece, state) in self.pieces.iter().zip(self.states) {
            let has_inputs = piece
                .inputs
                .iter()
                .all(|input| !matches!(input, Input::Piece(piece) if modules[*piece].is_none()));
            modules.push(match state {
                State::Exact(finish) if has_inputs => {
                    statistics.add(&finish);
                    circuit.modules.push(Module::new(
                        piece,
                        finish.diagram,
                        &finish.order,
                        |piece| modules[piece].unwrap_or(ModuleId::new(0)),
                    ));
                    Some(circuit.top())
                }
                _ => None,
            });
        }
        let outcome = |output: &Output| match *output {
            Output::Constant(state) => Outcome::Constant(state),
            Output::Root { piece, root } => {
                modules[piece].map_or(Outcome::Bounded(self.interval), |module| Outcome::Exact {
                    module,
                    root,
                })
            }
        };
        self.outputs.iter().map(outcome).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::VariableId;
    use rand::{RngExt, SeedableRng};

    const EVENTS: u32 = 12;

    fn random_graph(seed: u64) -> (Graph, Lit) {
        let (mut graph, mut random) = (Graph::new(), rand_pcg::Pcg64::seed_from_u64(seed));
        let mut nodes: Vec<Lit> = (0..EVENTS)
            .map(|event| graph.variable(VariableId(event)))
            .collect();
        for _ in 0..40 {
            let mut pick =
                || nodes[random.random_range(0..nodes.len())].negated_if(random.random_bool(0.3));
            let operands = vec![nodes[nodes.len() - 1], pick(), pick()];
            nodes.push(if random.random_bool(0.5) {
                graph.at_least(2, operands)
            } else {
                !graph.and(operands)
            });
        }
        (graph, nodes[nodes.len() - 1])
    }

    #[test]
    fn bounds_hold_the_enumerated_value_and_never_widen() {
        let mut narrowed = 0;
        for seed in 0..60 {
            let (graph, root) = random_graph(seed);
            let holds = |state: &u32| {
                graph
                    .simulate(|event| u64::from(state >> event.0 & 1))
                    .of(root)
                    & 1
                    == 1
            };
            let weight = |state: u32| {
                0.1f64.powi(state.count_ones() as i32)
                    * 0.9f64.powi((EVENTS - state.count_ones()) as i32)
            };
            let exact: f64 = (0..1 << EVENTS).filter(holds).map(weight).sum();
            let (strategy, budget) = (
                Strategy::default(),
                Budget::new(Some(60 + 5 * seed as usize), None, None),
            );
            let mut job = Job::new(&graph, &[root], &strategy);
            for limit in (0..14).map(|doublings| 20 << doublings) {
                let before = job.interval;
                job.narrow(
                    &[Chance::of(0.1); EVENTS as usize],
                    &strategy,
                    limit,
                    &budget,
                );
                let Interval { lower, upper } = job.interval;
                assert!(
                    before.lower.yes <= lower.yes && upper.yes <= before.upper.yes,
                    "seed {seed}"
                );
                assert!(
                    lower.yes <= exact * (1.0 + 1e-12) && exact * (1.0 - 1e-12) <= upper.yes,
                    "seed {seed}"
                );
                narrowed += usize::from(job.interval != before);
            }
        }
        assert!(narrowed > 100, "the bounds moved only {narrowed} times");
    }
}
