//! The three engines at work on one piece, each within the quota that the policy gives it.

use super::bounds::{Narrowing, Requirements};
use super::budget::{Budget, FROZEN_PER_NODE};
use super::exact::Eliminated;
use super::interval::Interval;
use super::policy::{self, MOVES_PER_STEP, Policy, Standing};
use super::race::{self, Finish, Racing};
use super::strategy::Engine;
use crate::diagram::Allowance;
use crate::elimination::{IsCancelled, Passes, Search};
use crate::logic::Piece;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A round smaller than this is not worth handing to other threads.
const LEAST_PARALLEL: u64 = 30_000;
/// The diagram and the enclosure work side by side while the nodes are so many times the pace, so
/// that neither can run out for the other's sake.
const ROOMY_NODES_PER_STEP: u64 = 8;
/// A start of the search may take so many times what is left of its quota, since one that is cut
/// short is wasted.
const OVERDRAFT: f64 = 2.0;
/// Evaluations run side by side, and in lanes, so each gets only a part of the memory.
const EVALUATIONS_AT_ONCE: f64 = 16.0;
/// A number with twice the digits takes twice the memory, and two passes may run side by side.
const COPIES_FOR_WIDE: f64 = 4.0;

/// What one call of [`Contest::advance`] works with.
pub struct Turn<'a> {
    pub piece: &'a Piece,
    pub policy: &'a Policy,
    pub budget: &'a Budget,
    /// The pace at which it pauses. For [`Contest::narrow_at_last`], the steps that it adds.
    pub limit: u64,
    /// No further turn will follow.
    pub is_last: bool,
    /// The bounds on the piece's inputs. There are none if only the diagram is wanted.
    pub inputs: &'a [Interval],
    /// The relative width at which the enclosure pauses.
    pub goal: f64,
}

pub struct Contest {
    pace: u64,
    /// The steps of all engines before the latest round.
    pub spent_before_round: u64,
    race: Option<Box<dyn Racing>>,
    search: Option<Search>,
    /// The last tree that was fitted to the memory.
    sliced: Option<Sliced>,
    /// Elimination has run out of time, and is not tried again.
    has_abandoned_elimination: bool,
    /// Once elimination has entered.
    pub eliminated: Option<Arc<Eliminated>>,
    pub narrowing: Option<Narrowing>,
}

/// What the pass of a tree costs, in moves, before and after it has been sliced to fit.
#[derive(Clone, Copy)]
struct Sliced {
    whole: f64,
    fitted: f64,
}

impl Contest {
    pub fn new(piece: &Piece, policy: &Policy) -> Self {
        let choices = policy.choices;
        Self {
            pace: 0,
            spent_before_round: 0,
            race: choices
                .allows(Engine::Diagram)
                .then(|| race::start(piece, choices)),
            search: None,
            sliced: None,
            has_abandoned_elimination: false,
            eliminated: None,
            narrowing: None,
        }
    }

    /// The steps that all engines have taken.
    pub fn spent(&self) -> u64 {
        let by_race = self.race.as_ref().map_or(0, |race| race.work());
        let by_search = self
            .search
            .as_ref()
            .map_or(0.0, |search| search.spent_moves);
        let by_narrowing = self.narrowing.as_ref().map_or(0, Narrowing::work);
        by_race + (by_search / MOVES_PER_STEP) as u64 + by_narrowing
    }

    /// The nodes that it holds.
    pub fn nodes(&self) -> usize {
        let of_race = self.race.as_ref().map_or(0, |race| race.nodes());
        let frozen = self.narrowing.as_ref().map_or(0, Narrowing::frozen_nodes);
        of_race + frozen / FROZEN_PER_NODE
    }

    /// The share of the gates that the diagram has got through.
    pub fn progress(&self, piece: &Piece) -> f64 {
        let gates = piece.graph.len() - 1 - piece.inputs.len();
        let done = self.race.as_ref().map_or(0, |race| race.gates_done());
        done as f64 / gates.max(1) as f64
    }

    pub fn has_diagram_hope(&self) -> bool {
        self.race.as_ref().is_some_and(|race| !race.is_hopeless())
    }

    /// Frees the diagrams that are under way. They start again when they are next needed.
    pub fn release(&mut self) {
        if let Some(race) = &mut self.race {
            race.release();
        }
    }

    /// Gives elimination up for good, once it has run out of time.
    pub fn abandon_elimination(&mut self) {
        self.eliminated = None;
        self.has_abandoned_elimination = true;
    }

    /// Plays rounds until an engine has an answer or the turn is over. Returns a finished diagram.
    pub fn advance(&mut self, turn: &Turn) -> Option<Finish> {
        let size = turn.piece.graph.size() as u64;
        while self.pace < turn.limit && !turn.budget.is_spent() {
            if self.eliminated.is_some() && turn.policy.stops_at_elimination() {
                return None;
            }
            self.pace = policy::next_pace(self.pace, size).min(turn.limit);

            let was_open = !self.has_reached(turn.goal);
            if let Some(finish) = self.round(turn) {
                return Some(finish);
            }
            if was_open && self.has_reached(turn.goal) {
                return None;
            }
            self.consider_elimination(turn);
        }
        None
    }

    /// Whether the enclosure has come within a relative width.
    pub fn has_reached(&self, goal: f64) -> bool {
        let narrowing = self.narrowing.as_ref();
        narrowing.is_some_and(|narrowing| narrowing.has_reached(goal))
    }

    fn width(&self) -> f64 {
        let width = |narrowing: &Narrowing| narrowing.interval.relative_width();
        self.narrowing.as_ref().map_or(f64::INFINITY, width)
    }

    fn standing(&self, turn: &Turn) -> Standing {
        let narrowing = self.narrowing.as_ref();
        Standing {
            size: turn.piece.graph.size() as u64,
            pace: self.pace,
            spent: self.spent(),
            has_diagram_hope: self.has_diagram_hope(),
            pass: policy::steps_of_pass(self.best_moves()),
            width: self.width(),
            enclosure_work: narrowing.map_or(0, Narrowing::work),
            is_closing: narrowing.is_some_and(|own| own.is_closing(turn.goal)),
        }
    }

    /// What a pass through the best tree costs, as far as that is known.
    fn best_moves(&self) -> f64 {
        let whole = self
            .search
            .as_ref()
            .map_or(f64::INFINITY, |search| search.best_moves);
        match self.sliced {
            _ if self.has_abandoned_elimination => f64::INFINITY,
            Some(sliced) if sliced.whole <= whole => sliced.fitted,
            _ => whole,
        }
    }

    /// Gives each engine its quota at the present pace.
    fn round(&mut self, turn: &Turn) -> Option<Finish> {
        let Turn {
            piece,
            policy,
            budget,
            ..
        } = *turn;
        let standing = self.standing(turn);
        self.spent_before_round = standing.spent;
        let search_moves = self.prepare_search(turn, &standing);
        let enclosure_quota = self.prepare_narrowing(turn, &standing);

        // A finished diagram wins whatever the others find, so they may stop at once.
        let has_diagram = AtomicBool::new(false);
        let is_cancelled = || has_diagram.load(Ordering::Relaxed) || budget.is_spent();
        let is_parallel = self.pace >= LEAST_PARALLEL;
        let is_roomy = ROOMY_NODES_PER_STEP * self.pace <= budget.nodes as u64;

        let Self {
            race,
            search,
            narrowing,
            ..
        } = self;
        let run_race = |race: &mut Option<Box<dyn Racing>>| {
            let finish =
                race.as_mut()?
                    .run(piece, standing.pace, policy.may_sift(&standing), budget);
            has_diagram.store(finish.is_some(), Ordering::Relaxed);
            finish
        };
        let mut narrow = |nodes: usize| {
            let allowance = Allowance {
                work: enclosure_quota,
                nodes,
                is_cancelled: &is_cancelled,
            };
            narrowing
                .as_mut()?
                .narrow(piece, turn.inputs, turn.goal, allowance)
        };
        let build = || {
            if is_roomy && enclosure_quota > 0 {
                let (whole, closed) =
                    both(is_parallel, || run_race(race), || narrow(budget.nodes / 2));
                return whole.or(closed);
            }
            run_race(race).or_else(|| {
                let held = race.as_ref().map_or(0, |race| race.nodes());
                narrow(budget.beside(held).nodes)
            })
        };
        let look = || try_trees(search, search_moves, &is_cancelled);
        let (finish, orders) = both(is_parallel && search_moves > 0.0, build, look);

        if let Some(race) = &mut self.race {
            for order in orders {
                race.offer(order);
            }
        }
        finish
    }

    /// The moves that the search may have taken after this round, or 0 if it sits it out.
    fn prepare_search(&mut self, turn: &Turn, standing: &Standing) -> f64 {
        if self.eliminated.is_some() {
            return 0.0;
        }
        let is_alone = turn.policy.choices.sole_engine() == Some(Engine::Elimination);
        let quota = MOVES_PER_STEP * turn.policy.search_quota(standing);
        let next = match &self.search {
            Some(search) => search.spent_moves + search.next_moves(),
            None if is_alone => 0.0,
            None => Search::first_moves(turn.piece),
        };
        if next > quota {
            return 0.0;
        }
        self.search.get_or_insert_with(|| Search::new(turn.piece));
        quota
    }

    /// The steps that the enclosure may have taken after this round, or 0 if it sits it out.
    fn prepare_narrowing(&mut self, turn: &Turn, standing: &Standing) -> u64 {
        let Turn { policy, inputs, .. } = *turn;
        let quota = policy.enclosure_quota(standing);
        let is_blind = inputs.contains(&Interval::UNKNOWN) && !policy.is_late(standing);
        if quota == 0 || is_blind || inputs.is_empty() || self.eliminated.is_some() {
            return 0;
        }

        let narrowing = self
            .narrowing
            .get_or_insert_with(|| Narrowing::new(Requirements::of(policy)));
        if standing.enclosure_work > 0 && policy.is_late(standing) {
            let leading = self.race.as_ref().and_then(|race| race.leading_order());
            narrowing.widen_field(leading.map(<[usize]>::to_vec));
        }
        quota
    }

    /// A moment's narrowing, whatever the pace, so that there is something to show.
    pub fn narrow_at_last(&mut self, turn: &Turn) -> Option<Finish> {
        let requirements = Requirements::of(turn.policy);
        let narrowing = self
            .narrowing
            .get_or_insert_with(|| Narrowing::new(requirements));
        let allowance = Allowance {
            work: narrowing.work() + turn.limit,
            nodes: turn.budget.nodes,
            is_cancelled: &|| turn.budget.is_spent(),
        };
        narrowing.narrow(turn.piece, turn.inputs, turn.goal, allowance)
    }

    /// Lets elimination enter, if its time has come and its tables can be made to fit.
    fn consider_elimination(&mut self, turn: &Turn) {
        let Turn { policy, budget, .. } = *turn;
        let standing = self.standing(turn);
        let is_last = turn.is_last && self.pace >= turn.limit;
        let enters = |moves: f64| {
            policy.elimination_enters(&standing, policy::steps_of_pass(moves), is_last)
        };
        let Some(search) = &self.search else {
            return;
        };
        if self.eliminated.is_some() || !enters(self.best_moves()) {
            return;
        }

        let demand = policy.demand;
        let is_wide = demand.importance && policy.is_wide(standing.pass);
        let mut numbers = budget.numbers();
        if demand.evaluations > 0 {
            numbers /= EVALUATIONS_AT_ONCE;
        } else if is_wide {
            numbers /= COPIES_FOR_WIDE;
        }
        let passes = if demand.importance {
            Passes::Both
        } else {
            Passes::Forwards
        };

        let schedule = search.schedule(passes, numbers);
        let fitted = schedule
            .as_ref()
            .map_or(f64::INFINITY, |own| own.cost.moves);
        let whole = search.best_moves;
        self.sliced = Some(Sliced { whole, fitted });

        // Slicing that makes the work a little dearer is no reason to wait for another round,
        // unless that work is many long passes.
        let judged = if demand.importance && !is_wide {
            fitted
        } else {
            whole.max(fitted / 2.0)
        };
        if let Some(schedule) = schedule.filter(|_| enters(judged)) {
            self.eliminated = Some(Arc::new(Eliminated::new(schedule, is_wide)));
            self.release();
        }
    }
}

/// Tries trees for as long as the next one keeps the search within so many moves. Returns their
/// orders.
fn try_trees(
    search: &mut Option<Search>,
    moves: f64,
    is_cancelled: IsCancelled,
) -> Vec<Vec<usize>> {
    let mut orders = Vec::new();
    while let Some(search) = search
        && search.spent_moves + search.next_moves() < moves
        && !is_cancelled()
    {
        orders.extend(search.try_tree(OVERDRAFT * (moves - search.spent_moves), is_cancelled));
    }
    orders
}

/// Does two things, side by side if `is_parallel`.
fn both<A: Send, B: Send>(
    is_parallel: bool,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if is_parallel {
        rayon::join(first, second)
    } else {
        (first(), second())
    }
}
