//! One piece of a job: how it has been solved so far, and what is known of its value.

use super::budget::FROZEN_PER_NODE;
use super::circuit::Body;
use super::contest::{Contest, Turn};
use super::enclosure::Bounding;
use super::exact::Exact;
use super::interval::Interval;
use super::policy::steps_of_pass;
use super::race::Finish;
use super::solution::{Credit, Statistics};
use super::strategy::Engine;
use crate::logic::Piece;
use crate::numbers::Chance;

enum State {
    Waiting,
    Open(Box<Contest>),
    Built(Finish),
}

pub struct Part {
    state: State,
    /// The bounds on its first root. They do not allow for rounding.
    pub interval: Interval,
    /// The inputs for which elimination gave those.
    weighed: Option<Vec<Interval>>,
    /// It is known as well as the question needs, and so is everything under it.
    pub is_final: bool,
    /// The steps of a contest that a diagram has ended.
    spent_before: u64,
}

/// A form of a piece, and the input that each of its own stands for.
pub struct Ordered<B> {
    pub body: B,
    pub order: Vec<usize>,
}

impl Part {
    pub fn new() -> Self {
        Self {
            state: State::Waiting,
            interval: Interval::UNKNOWN,
            weighed: None,
            is_final: false,
            spent_before: 0,
        }
    }

    pub fn contest(&self) -> Option<&Contest> {
        match &self.state {
            State::Open(contest) => Some(contest),
            State::Waiting | State::Built(_) => None,
        }
    }

    /// The nodes that it holds.
    pub fn nodes(&self) -> usize {
        match &self.state {
            State::Waiting => 0,
            State::Open(contest) => contest.nodes(),
            State::Built(finish) => finish.diagram.nodes.len() / FROZEN_PER_NODE,
        }
    }

    /// The steps that it has taken, in all engines.
    pub fn spent(&self) -> u64 {
        let Some(contest) = self.contest() else {
            return self.spent_before;
        };
        let eliminated = contest.eliminated.as_ref();
        let moves = eliminated.map_or(0.0, |own| own.schedule.cost.moves);
        contest.spent() + steps_of_pass(moves) as u64
    }

    /// Frees the diagrams that are under way.
    pub fn release(&mut self) {
        if let State::Open(contest) = &mut self.state {
            contest.release();
        }
    }

    pub fn has_diagram(&self) -> bool {
        matches!(self.state, State::Built(_))
    }

    /// Its exact form, if it has one.
    pub fn exact(&self) -> Option<Ordered<Exact>> {
        match &self.state {
            State::Built(finish) => Some(Ordered {
                body: finish.diagram.clone().into(),
                order: finish.order.clone(),
            }),
            State::Open(contest) => Some(Ordered {
                body: Exact::Elimination(contest.eliminated.clone()?),
                order: (0..self.weighed.as_ref()?.len()).collect(),
            }),
            State::Waiting => None,
        }
    }

    /// Its exact form or else its closest brackets, which at worst are false and true.
    pub fn bounding(&self, piece: &Piece) -> Ordered<Bounding> {
        if let Some(Ordered { body, order }) = self.exact() {
            let body = body.into();
            return Ordered { body, order };
        }

        let narrowing = self
            .contest()
            .and_then(|contest| contest.narrowing.as_ref());
        if let Some(brackets) = narrowing.and_then(|narrowing| narrowing.brackets.as_ref()) {
            return Ordered {
                body: Bounding::Brackets(brackets.diagram.clone()),
                order: brackets.order.clone(),
            };
        }
        Ordered {
            body: Bounding::widest(piece.inputs.len()),
            order: (0..piece.inputs.len()).collect(),
        }
    }

    /// The engine that has got furthest with it, and its work.
    pub fn credit(&self) -> Credit {
        let engine = match &self.state {
            State::Built(finish) => finish.engine,
            _ if self.weighed.is_some() => Engine::Elimination,
            _ => Engine::Enclosure,
        };
        let work = match engine {
            Engine::Enclosure if !self.has_diagram() => u64::MAX,
            _ => self.spent(),
        };
        Credit { work, engine }
    }

    /// The roundings that its own bounds may have gone through, in steps of a diagram.
    pub fn roundings(&self, piece: &Piece) -> usize {
        let eliminated = self
            .contest()
            .and_then(|contest| contest.eliminated.as_ref());
        piece.inputs.len() + 1 + eliminated.map_or(0, |own| own.schedule.roundings())
    }

    pub fn count_in(&self, statistics: &mut Statistics) {
        match &self.state {
            State::Built(finish) => statistics.add_diagram(finish),
            State::Open(_) | State::Waiting => statistics.add_module(self.spent()),
        }
    }

    /// Solves a piece that is trivial, and opens a contest on any other.
    fn start(&mut self, turn: &Turn) {
        if !matches!(self.state, State::Waiting) {
            return;
        }
        self.state = match Finish::of_lone_gate(turn.piece, turn.policy.choices, turn.budget) {
            Some(finish) => State::Built(finish),
            None => State::Open(Box::new(Contest::new(turn.piece, turn.policy))),
        };
    }

    /// Works on it for one turn.
    pub fn advance(&mut self, turn: &Turn) {
        self.start(turn);
        if let State::Open(contest) = &mut self.state
            && let Some(finish) = contest.advance(turn)
        {
            // What the others did in the last round depends on the threads, so it must not count.
            self.spent_before = contest.spent_before_round + finish.work;
            self.state = State::Built(finish);
        }
    }

    /// Gives a turn to its enclosure alone, unless it is known exactly.
    pub fn narrow_at_last(&mut self, turn: &Turn) {
        self.start(turn);
        if let (State::Open(contest), None) = (&mut self.state, &self.weighed) {
            contest.abandon_elimination();
            if let Some(finish) = contest.narrow_at_last(turn) {
                self.state = State::Built(finish);
            }
        }
    }

    /// Works its bounds out from those of its inputs. Says whether it has an exact form.
    pub fn evaluate(&mut self, turn: &Turn) -> bool {
        let Turn { inputs, budget, .. } = *turn;
        let contest = match &mut self.state {
            State::Waiting => return false,
            State::Built(finish) => {
                self.interval = bounds_of(finish, inputs);
                return true;
            }
            State::Open(contest) => contest,
        };

        if let Some(eliminated) = &contest.eliminated {
            if self.weighed.as_deref() == Some(inputs) {
                return true;
            }
            budget.report("summing out along a tree", None);
            if let Ok(interval) = eliminated.bounds(inputs, &|| budget.is_spent()) {
                self.interval = interval;
                self.weighed = Some(inputs.to_vec());
                return true;
            }
            contest.abandon_elimination();
            self.weighed = None;
        }

        if let Some(narrowing) = &mut contest.narrowing {
            self.interval = self.interval.intersect(narrowing.bounds(inputs));
        }
        false
    }
}

/// The bounds on the first root of a finished diagram.
fn bounds_of(finish: &Finish, inputs: &[Interval]) -> Interval {
    let levels = finish.order.iter().map(|input| inputs[*input]);
    if inputs.iter().all(|input| input.is_point()) {
        let chances: Vec<Chance> = levels.map(|level| level.lower).collect();
        return Interval::point(finish.diagram.chances(&chances, &mut Vec::new())[0]);
    }
    Interval::of_diagram(&finish.diagram, &levels.collect::<Vec<_>>())[0]
}
