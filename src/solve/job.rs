//! Some roots that are solved together, piece by piece.
//!
//! Several roots can only share diagrams. A single one can have any engine for each piece, and its
//! top is then the last piece.

use super::budget::Budget;
use super::circuit::{Module, ModuleId};
use super::contest::{Contest, Turn};
use super::enclosure::Enclosure;
use super::interval::{EXACT_WIDTH, Interval};
use super::part::{Ordered, Part};
use super::policy::{self, Policy};
use super::question::Question;
use super::solution::{Credit, Outcome, Root, Solution};
use super::strategy::Engine;
use crate::logic::{Decomposition, Input, Output, Piece};
use std::sync::Arc;

/// Paused diagrams are kept while they hold no more than one in so many of the nodes.
pub const KEPT_PART: usize = 8;
/// Rewriting and cutting up take about so many steps for each node and edge that is left.
const PREPARATION_PER_SIZE: u64 = 20;
/// Bounds aim at this share of the precision, and this much less, since they are rounded outwards.
const PRECISION_SHARE: f64 = 0.99;
const ROUNDING_MARGIN: f64 = 3e-11;
/// The goal of the enclosures is divided by this whenever it has proved too loose.
const GOAL_FACTOR: f64 = 8.0;
/// Under this, a width is only rounding, and the enclosures go on with no goal.
const LEAST_GOAL: f64 = 1e-15;
/// The clock is read after so many pieces.
const PIECES_BETWEEN_POLLS: usize = 64;

/// What a job is worked on for, and with what.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub question: Question<'a>,
    pub policy: Policy,
    pub budget: &'a Budget,
}

/// What has become of the width that the enclosures aim at.
#[derive(PartialEq, Eq)]
enum Goal {
    Kept,
    Tightened,
}

pub struct Job {
    /// Each comes after those that it reads.
    pieces: Vec<Piece>,
    /// One for each piece.
    parts: Vec<Part>,
    outputs: Vec<Output>,
    /// The pieces that are not final.
    pending: Vec<usize>,
    /// The pace that every one of those has been allowed.
    pub pace: u64,
    /// The relative width at which the enclosure of a piece pauses.
    goal: f64,
    /// Its bounds answer the question to the precision.
    is_settled: bool,
}

impl Job {
    pub fn new(Decomposition { pieces, outputs }: Decomposition) -> Self {
        Self {
            parts: pieces.iter().map(|_| Part::new()).collect(),
            pending: (0..pieces.len()).collect(),
            pieces,
            outputs,
            pace: 0,
            goal: f64::INFINITY,
            is_settled: false,
        }
    }

    /// The contest on each piece that has one, with that piece.
    fn contests(&self) -> impl Iterator<Item = (&Contest, &Piece)> {
        let open = |index: &usize| Some((self.parts[*index].contest()?, &self.pieces[*index]));
        self.pending.iter().filter_map(open)
    }

    /// Whether it has all that was asked for.
    pub fn is_done(&self, policy: &Policy) -> bool {
        self.pending.is_empty() || (self.is_settled && policy.stops_at_precision())
    }

    /// Whether some diagram that it lacks may yet fit.
    pub fn has_diagram_hope(&self) -> bool {
        self.contests()
            .any(|(contest, _)| contest.has_diagram_hope())
    }

    /// Whether the root at a position is known as well as the question needs.
    pub fn has_solved(&self, position: usize) -> bool {
        match self.outputs[position] {
            Output::Constant(_) => true,
            Output::Root { piece, .. } => self.parts[piece].is_final,
        }
    }

    /// The steps that it has taken, in all engines.
    pub fn spent(&self) -> u64 {
        PREPARATION_PER_SIZE * self.size() + self.parts.iter().map(Part::spent).sum::<u64>()
    }

    /// The nodes and edges of all its pieces.
    pub fn size(&self) -> u64 {
        self.pieces
            .iter()
            .map(|piece| piece.graph.size() as u64)
            .sum()
    }

    /// The least share of its gates that any open diagram has got through.
    pub fn progress(&self) -> f64 {
        let shares = self
            .contests()
            .map(|(contest, piece)| contest.progress(piece));
        shares.fold(1.0, f64::min)
    }

    /// The nodes that it holds.
    pub fn nodes(&self) -> usize {
        self.parts.iter().map(Part::nodes).sum()
    }

    /// Frees the diagrams that are under way.
    pub fn release(&mut self) {
        for index in &self.pending {
            self.parts[*index].release();
        }
    }

    /// The bounds on its only root. They do not allow for rounding.
    pub fn interval(&self) -> Interval {
        let top = self.parts.last();
        top.map_or(Interval::UNKNOWN, |top| top.interval)
    }

    /// The pace of its next round.
    pub fn next_pace(&self) -> u64 {
        let sizes = self
            .pending
            .iter()
            .map(|index| self.pieces[*index].graph.size());
        policy::next_pace(self.pace, sizes.max().unwrap_or(0) as u64)
    }

    /// Gives every open piece a turn up to some pace. `is_last` says that no round will follow.
    pub fn round(&mut self, task: &Task, pace: u64, is_last: bool) {
        self.pace = pace;
        self.goal = self.goal.min(self.wanted_width(&task.policy));
        loop {
            self.visit(task, pace, is_last, Part::advance);
            if self.is_settled {
                return;
            }
            if self.judge_bounds(task) == Goal::Kept || task.budget.is_spent() {
                return;
            }
        }
    }

    /// Gives the enclosures so many more steps, and nothing else any.
    pub fn narrow_at_last(&mut self, task: &Task, steps: u64) {
        self.release();
        self.goal = self.goal.min(self.wanted_width(&task.policy));
        self.visit(task, steps, true, Part::narrow_at_last);
        self.judge_bounds(task);
    }

    /// Does something to each pending piece, from the bottom up, and passes its value on.
    fn visit(&mut self, task: &Task, limit: u64, is_last: bool, work: fn(&mut Part, &Turn)) {
        let Task {
            question,
            policy,
            budget,
        } = task;
        let mut held = self.nodes();
        let mut is_enclosed = self
            .contests()
            .any(|(contest, _)| contest.narrowing.is_some());
        let mut paused: Vec<usize> = Vec::new();
        let mut is_time_up = false;

        for (done, &index) in self.pending.iter().enumerate() {
            if (done + 1).is_multiple_of(PIECES_BETWEEN_POLLS) {
                is_time_up = is_time_up || budget.is_spent();
            }
            let piece = &self.pieces[index];
            let inputs = self.inputs_of(piece, question);
            let is_final = |input: &Input| match *input {
                Input::Variable(_) => true,
                Input::Piece(inner) => self.parts[inner].is_final,
            };
            let has_final_inputs = piece.inputs.iter().all(is_final);

            held -= self.parts[index].nodes();
            if held > budget.nodes / KEPT_PART && !self.parts[index].has_diagram() {
                for other in paused.drain(..) {
                    held -= self.parts[other].nodes();
                    self.parts[other].release();
                    held += self.parts[other].nodes();
                }
            }

            let part = &mut self.parts[index];
            let turn = Turn {
                piece,
                policy,
                budget: &budget.beside(held),
                limit,
                is_last,
                inputs: &inputs,
                goal: self.goal,
            };
            // The values are passed up in any case, or an exact top could keep an earlier bound.
            if !is_time_up {
                work(part, &turn);
            }

            // Until there are bounds to pass up, a piece waits for the values of its inputs.
            is_enclosed |= part.contest().is_some_and(|own| own.narrowing.is_some());
            let is_due = is_enclosed || inputs.iter().all(|input| input.is_point());
            let mut is_exact = false;
            if question.chances.is_some() && is_due {
                is_exact = part.evaluate(&turn);
            }
            let is_enough = part.has_diagram() || (is_exact && policy.stops_at_elimination());
            part.is_final = has_final_inputs && is_enough;

            held += part.nodes();
            if !is_enough {
                paused.push(index);
            }
        }
        self.pending.retain(|index| !self.parts[*index].is_final);
    }

    /// The bounds on each input of a piece, or none if only the diagrams are wanted.
    fn inputs_of(&self, piece: &Piece, question: &Question) -> Vec<Interval> {
        let Some(chances) = question.chances else {
            return Vec::new();
        };
        let bounds = |input: &Input| match *input {
            Input::Variable(variable) => Interval::point(chances[variable]),
            Input::Piece(inner) => self.parts[inner].interval,
        };
        piece.inputs.iter().map(bounds).collect()
    }

    /// The relative width at which its bounds have the precision, once they are rounded outwards.
    fn wanted_width(&self, policy: &Policy) -> f64 {
        let precision = policy.choices.precision;
        if precision <= EXACT_WIDTH {
            return precision;
        }
        let rounding = 2.0 * Interval::rounding_of(self.roundings()) + ROUNDING_MARGIN;
        (PRECISION_SHARE * precision - rounding).max(EXACT_WIDTH)
    }

    fn roundings(&self) -> usize {
        let parts = self.parts.iter().zip(&self.pieces);
        parts.map(|(part, piece)| part.roundings(piece)).sum()
    }

    /// Finds out whether the bounds answer the question. If they do not though every enclosure has
    /// reached its goal, it sets a closer one.
    fn judge_bounds(&mut self, task: &Task) -> Goal {
        let Task {
            question, policy, ..
        } = task;
        let is_open = |(contest, _): &(&Contest, &Piece)| contest.eliminated.is_none();
        let has_reached = |(contest, _): (&Contest, &Piece)| contest.has_reached(self.goal);
        let Some(chances) = question.chances else {
            return Goal::Kept;
        };
        if self.contests().find(is_open).is_none() {
            return Goal::Kept;
        }

        let are_all_there = self.contests().filter(is_open).all(has_reached);
        let wanted = self.wanted_width(policy);
        if wanted > 0.0 && self.interval().relative_width() <= wanted {
            let demand = policy.demand;
            let precision = policy.choices.precision.max(EXACT_WIDTH);
            self.is_settled = if demand.importance && !demand.diagram {
                self.enclosure()
                    .settles_importance(chances, question.groups, precision)
            } else {
                demand.evaluations == 0 || are_all_there
            };
        }
        if self.is_settled || !are_all_there {
            return Goal::Kept;
        }

        self.goal /= GOAL_FACTOR;
        if self.goal < LEAST_GOAL {
            self.goal = 0.0;
        }
        Goal::Tightened
    }

    /// What bounds its only root. Every piece becomes the module of the same index.
    fn enclosure(&self) -> Enclosure {
        let module = |(part, piece): (&Part, &Piece)| {
            let Ordered { body, order } = part.bounding(piece);
            Module::new(piece, body, &order, ModuleId::new)
        };
        Enclosure {
            modules: self.parts.iter().zip(&self.pieces).map(module).collect(),
        }
    }

    /// What has become of each root. Of several, the values are left to be worked out.
    pub fn finish(self, policy: &Policy) -> Solution {
        let mut solution = Solution::default();
        let mut modules: Vec<Option<ModuleId>> = Vec::with_capacity(self.pieces.len());
        for (part, piece) in self.parts.iter().zip(&self.pieces) {
            part.count_in(&mut solution.statistics);
            let is_missing =
                |input: &Input| matches!(input, Input::Piece(inner) if modules[*inner].is_none());
            let exact = part
                .exact()
                .filter(|_| !piece.inputs.iter().any(is_missing));
            let module = exact.map(|Ordered { body, order }| {
                let module_of = |inner: usize| modules[inner].unwrap_or(ModuleId::new(0));
                let module = Module::new(piece, body, &order, module_of);
                solution.function.modules.push(module);
                solution.function.top()
            });
            modules.push(module);
        }

        let credit = self.credit(policy);
        let has_diagrams = self.outputs.len() > 1 || self.parts.iter().all(Part::has_diagram);
        for output in &self.outputs {
            solution.roots.push(match *output {
                Output::Constant(state) => Root::constant(state, credit.engine),
                Output::Root { piece, root } => match modules[piece] {
                    Some(module) => Root {
                        outcome: Outcome::Exact { module, root },
                        chance: self.interval(),
                        has_exact_value: true,
                        has_diagrams,
                        credit,
                    },
                    None if self.outputs.len() == 1 => self.enclosed_root(credit),
                    // It is left to a job of its own.
                    None => Root::unknown(credit.engine, Vec::new()),
                },
            });
        }

        // The exact modules of an enclosed root are in its enclosure.
        if !solution.roots.iter().any(Root::has_function) {
            solution.function.modules.clear();
        }
        solution
    }

    fn credit(&self, policy: &Policy) -> Credit {
        let solved = self
            .parts
            .iter()
            .filter(|part| self.outputs.len() == 1 || part.has_diagram());
        let hardest = solved.map(Part::credit).max();
        let mut credit = hardest.unwrap_or(Credit {
            work: 0,
            engine: Engine::Diagram,
        });
        // An engine that works alone may leave what is trivial to a diagram.
        credit.engine = policy.choices.sole_engine().unwrap_or(credit.engine);
        credit
    }

    fn enclosed_root(&self, credit: Credit) -> Root {
        let interval = self.interval();
        let has_exact_value = interval.relative_width() <= EXACT_WIDTH;
        Root {
            outcome: Outcome::Enclosed(Arc::new(self.enclosure())),
            chance: if has_exact_value {
                Interval::point(interval.middle())
            } else {
                interval.rounded_outwards(self.roundings())
            },
            has_exact_value,
            has_diagrams: false,
            credit,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::{Graph, VariableId, decompose};
    use crate::numbers::Chance;
    use crate::solve::{Choices, Demand};
    use std::sync::atomic::Ordering;

    #[test]
    fn a_value_reaches_the_top_though_the_time_is_up() {
        // Two of three, under more modules than lie between two looks at the clock.
        let depth = 4 * PIECES_BETWEEN_POLLS;
        let mut graph = Graph::new();
        let variables = VariableId::all().take(3 + depth);
        let events: Vec<_> = variables.map(|event| graph.variable(event)).collect();
        let mut top = graph.at_least(2, events[..3].to_vec());
        for event in &events[3..] {
            top = graph.and(vec![top, *event]).negated_if(true);
        }

        let chances = vec![Chance::of(0.5); events.len()];
        let budget = Budget::default();
        let task = Task {
            question: Question {
                chances: Some(&chances),
                ..Question::default()
            },
            policy: Policy::new(Choices::default(), Demand::VALUE, &budget, false),
            budget: &budget,
        };
        let mut job = Job::new(decompose(&graph, &[top]));
        job.round(&task, 0, false);
        assert!(job.pending.len() > PIECES_BETWEEN_POLLS && !job.interval().is_point());

        // The vote is solved just as the time runs out.
        job.visit(&task, 100_000, false, |part, turn| {
            part.advance(turn);
            turn.budget.interrupt.store(true, Ordering::Relaxed);
        });
        let root = &job.finish(&task.policy).roots[0];
        assert!(root.has_exact_value);
        // Each module maps p to 1 - p/2, whose fixed point is 2/3.
        assert!((root.chance.lower.yes - 2.0 / 3.0).abs() < 1e-14);
    }
}
