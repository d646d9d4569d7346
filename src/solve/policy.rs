//! Which engine gets how much work, and when. The whole policy is here.
//!
//! All work is counted in *steps* of the diagram's kernel, about 40 ns each. So the same engine
//! wins on any machine and any number of threads. The clock matters only to a run that takes more
//! than a quarter of its time limit.
//!
//! A piece is worked on in rounds. Its *pace* grows by half in each, and says what each engine may
//! have spent by the end of that round:
//!
//! | Engine | Its quota |
//! |---|---|
//! | Diagram | The pace, for the leading order. It starts alone, so it solves whatever is easy |
//! | The search for a tree | A share of the pace, and less than working the best tree through costs |
//! | Elimination | It enters once all work so far is half of its cost, which is known beforehand |
//! | Enclosure | The pace while its bounds close fast, and a small share while they do not |
//!
//! An engine that would win alone therefore wins within about three times its own work.
//!
//! A question that needs the diagram itself leaves it all the work at first. The run is *late* once
//! the pace has passed [`PATIENCE`], or a third of the time has gone. From then on there must be
//! something to show, and an enclosure whose bounds are still wide gets most of the work.
//!
//! Several roots first share one diagram. That goes on for as long as it looks like costing less
//! than solving each root alone, which is judged from a sample of them.

use super::budget::Budget;
use super::interval::EXACT_WIDTH;
use super::question::Demand;
use super::strategy::{Choices, Engine};

/// The pace beyond which a run is late.
pub const PATIENCE: u64 = 32_000_000;
/// The share of the time beyond which it is.
pub const EARLY_SHARE: f64 = 0.35;
/// The pace up to which many roots are worked on side by side. It takes little memory.
pub const BRIEF: u64 = 500_000;
/// Of the time, for the engines. The rest is for the last bounds, and for what follows.
pub const WORKING_SHARE: f64 = 0.93;
/// Of the time, for a diagram that roots share.
pub const SHARED_SHARE: f64 = 0.3;
/// A root of the sample that is not solved briefly is taken to cost so many times what it has had.
pub const UNFINISHED_FACTOR: f64 = 8.0;
/// When the time is up, each root that is still open gets so many steps for its bounds.
pub const LAST_STEPS: u64 = 2_000_000;

/// The first pace, and what each node and edge of a piece adds to it.
const FIRST_PACE: u64 = 1_000;
const FIRST_PACE_PER_SIZE: u64 = 6;

/// Elimination moves so many numbers in the time of one step.
pub const MOVES_PER_STEP: f64 = 45.0;
/// Beyond so many moves, it is so many times as fast beside a diagram, which then misses the caches
/// at every step.
const MOST_SMALL_MOVES: f64 = 3e7;
const GAIN_WHEN_LARGE: f64 = 2.0;
/// Elimination enters at this many times the work so far, or at this if the diagram is needed too.
const ENTRY: f64 = 2.0;
const ENTRY_BESIDE_DIAGRAM: f64 = 0.25;
/// The same for importance beyond so many steps, where a race uses the cores better than its
/// passes.
const ENTRY_FOR_IMPORTANCE: f64 = 0.7;
const SMALL_WORK: f64 = 4e6;
/// After so many steps, the passes for importance may cost so many times the work so far.
const MOST_WAIT: f64 = 1e8;
const OVERDUE_ENTRY: f64 = 8.0;
/// The search takes this share of the pace, and this once its trees can only suggest orders.
const SEARCH_SHARE: f64 = 1.0;
const ORDER_SEARCH_SHARE: f64 = 0.15;
/// Annealing cannot be expected to make a tree cheaper by more than this factor.
const MOST_GAIN_BY_SEARCH: f64 = 1e5;
/// The search spends at most this share of what its best tree costs.
const SEARCH_PER_COST: f64 = 0.4;
/// Once that is within so many times all work so far, it may take as much as all that work.
const NEAR_ENTRY: f64 = 64.0;

/// The two passes cost so many times the one forwards.
const BOTH_PASSES: f64 = 3.0;
/// Numbers with twice the digits cost so many times plain ones.
const WIDE_COST: f64 = 6.0;
/// They are used for importance if that takes no more steps than this in all.
const MOST_WIDE_WORK: f64 = 1e8;
/// Evaluations share the lanes of a vector, which makes each so many times as cheap.
const GAIN_BY_LANES: f64 = 4.0;

/// The enclosure enters at this pace for each node and edge, which pays for its first runs.
const ENCLOSURE_ENTRY_PER_SIZE: u64 = 40;
/// It gives the importance of lesser events only roughly, so where exact importance is wanted the
/// other engines have this pace to themselves.
const HEAD_START_FOR_IMPORTANCE: u64 = 300_000;
/// What one evaluation of its next diagrams may cost, for each node of its last ones.
const STEPS_PER_ENCLOSED_NODE: f64 = 4.0;
/// Until it has had so many steps for each, it is on trial.
const TRIAL_PER_SIZE: u64 = 150;
/// Its share of the pace on trial, while its bounds close fast, and while they do not.
const TRIAL_SHARE: f64 = 0.5;
const CLOSING_SHARE: f64 = 1.5;
const STALLED_SHARE: f64 = 0.2;
/// In a late run, its share once the bounds are this close, and before.
const USEFUL_WIDTH: f64 = 0.01;
const USEFUL_SHARE: f64 = 0.4;
const WIDE_SHARE: f64 = 3.0;

/// Roots that share a diagram always get this pace for each node and edge.
const SHARED_PACE_PER_SIZE: u64 = 12;
const LEAST_SHARED_PACE: u64 = 20_000;
/// One in so many of them is solved alone as a sample, but no more than so many.
const ROOTS_PER_SAMPLE: usize = 8;
const MOST_SAMPLES: usize = 16;

/// The steps that take the time of a pass of so many moves.
pub fn steps_of_pass(moves: f64) -> f64 {
    let small = moves.min(MOST_SMALL_MOVES);
    (small + (moves - small) / GAIN_WHEN_LARGE) / MOVES_PER_STEP
}

/// The pace of the round after one of `pace`, for a piece of so many nodes and edges.
pub fn next_pace(pace: u64, size: u64) -> u64 {
    (pace + pace / 2).max(FIRST_PACE + FIRST_PACE_PER_SIZE * size)
}

/// The pace that roots which share a diagram get before any is tried alone.
pub fn first_shared_pace(size: u64) -> u64 {
    LEAST_SHARED_PACE + SHARED_PACE_PER_SIZE * size
}

/// The positions, among so many open roots, of those that are tried alone as a sample.
pub fn sample(roots: usize) -> impl Iterator<Item = usize> {
    let count = roots.div_ceil(ROOTS_PER_SAMPLE).min(MOST_SAMPLES);
    (1..=count).map(move |number| number * roots / count - 1)
}

/// Whether a shared diagram that has got through a `share` of its gates should go on.
///
/// The gates that are left are taken to cost no more than those before, which favours it.
pub fn shared_goes_on(spent: u64, share: f64, work_alone: f64) -> bool {
    spent as f64 * (1.0 - share) <= work_alone * share && (spent as f64) < work_alone
}

/// How far the engines have got with one piece.
#[derive(Debug, Clone, Copy)]
pub struct Standing {
    /// Its nodes and edges.
    pub size: u64,
    pub pace: u64,
    /// By all engines together.
    pub spent: u64,
    /// Some order of the diagram has not run out of nodes.
    pub has_diagram_hope: bool,
    /// The steps of one pass forwards through the best tree so far.
    pub pass: f64,
    /// The relative width of the bounds so far.
    pub width: f64,
    /// The steps that the enclosure has taken.
    pub enclosure_work: u64,
    /// Its bounds have lately closed fast, or are nearly as close as they need be.
    pub is_closing: bool,
}

/// The policy for one question.
#[derive(Debug, Clone, Copy)]
pub struct Policy {
    pub choices: Choices,
    pub demand: Demand,
    /// The most steps that elimination may cost.
    affordable: f64,
    /// So much of the time has gone that the run is late at any pace.
    is_short_of_time: bool,
}

impl Policy {
    pub fn new(choices: Choices, demand: Demand, budget: &Budget, is_short_of_time: bool) -> Self {
        Self {
            choices,
            demand,
            affordable: budget.affordable_work(),
            is_short_of_time,
        }
    }

    /// Whether bounds of the chosen precision end the work, with no exact function in hand.
    ///
    /// They do not for other probabilities, where they may be wider, unless the user is content
    /// with bounds.
    pub fn stops_at_precision(&self) -> bool {
        let is_for_one_case = self.demand.evaluations == 0 || self.choices.precision > EXACT_WIDTH;
        !self.choices.allows(Engine::Diagram) || (is_for_one_case && !self.demand.diagram)
    }

    /// Whether elimination ends the work on a piece.
    pub fn stops_at_elimination(&self) -> bool {
        !self.demand.diagram || !self.choices.allows(Engine::Diagram)
    }

    pub fn is_late(&self, standing: &Standing) -> bool {
        self.is_short_of_time || standing.pace > PATIENCE || !standing.has_diagram_hope
    }

    /// Whether the diagram may look for an order by sifting, which takes as much work again.
    pub fn may_sift(&self, standing: &Standing) -> bool {
        let can_eliminate = self.choices.allows(Engine::Elimination)
            && self.elimination_cost(standing.pass) <= self.affordable;
        !(can_eliminate && self.stops_at_elimination())
    }

    /// Whether importance by elimination is worked out with twice the digits.
    pub fn is_wide(&self, pass: f64) -> bool {
        WIDE_COST * self.passes_for_importance() * pass <= MOST_WIDE_WORK
    }

    fn passes_for_importance(&self) -> f64 {
        // Structural importance is one more evaluation.
        BOTH_PASSES * (self.demand.evaluations as f64 + 2.0)
    }

    /// The steps that answering the whole question by elimination takes.
    pub fn elimination_cost(&self, pass: f64) -> f64 {
        let further_passes = match self.demand.importance {
            true if self.is_wide(pass) => WIDE_COST * self.passes_for_importance(),
            true => self.passes_for_importance(),
            false => self.demand.evaluations as f64 / GAIN_BY_LANES,
        };
        pass * (1.0 + further_passes)
    }

    /// The steps that the search for a tree may have taken.
    pub fn search_quota(&self, standing: &Standing) -> f64 {
        let pace = standing.pace as f64;
        let cost = self.elimination_cost(standing.pass);
        let is_in_reach = standing.pass <= MOST_GAIN_BY_SEARCH * self.affordable;

        let may_enter = self.choices.allows(Engine::Elimination)
            && (self.stops_at_elimination() || self.is_late(standing));

        let mut for_elimination = 0.0;
        if may_enter && (is_in_reach || cost.is_infinite()) {
            let spent = standing.spent as f64;
            let mut share = SEARCH_SHARE * pace;
            if cost <= NEAR_ENTRY * spent {
                share = share.max(spent);
            }
            for_elimination = share.min(SEARCH_PER_COST * cost);
        }
        let mut for_orders = 0.0;
        if standing.has_diagram_hope && self.choices.order.is_none() {
            for_orders = ORDER_SEARCH_SHARE * pace;
        }
        let most = SEARCH_PER_COST * self.affordable;
        for_elimination.max(for_orders).min(most)
    }

    /// The most that elimination may cost when it enters, after so many steps by all engines.
    fn entry(&self, spent: f64) -> f64 {
        if self.demand.importance {
            return (ENTRY * spent).min(SMALL_WORK.max(ENTRY_FOR_IMPORTANCE * spent));
        }
        ENTRY * spent
    }

    /// Whether a tree with a pass of so many steps is to be worked through now.
    ///
    /// In the last round there is nothing left to wait for.
    pub fn elimination_enters(&self, standing: &Standing, pass: f64, is_last: bool) -> bool {
        let cost = self.elimination_cost(pass);
        if !self.choices.allows(Engine::Elimination) || cost > self.affordable {
            return false;
        }

        let spent = standing.spent as f64;
        if !standing.has_diagram_hope {
            // An engine that has given up spends nothing, so the pace stands for its work.
            return is_last || cost <= ENTRY * spent.max(standing.pace as f64);
        }
        if self.demand.diagram {
            return is_last || (self.is_late(standing) && cost <= ENTRY_BESIDE_DIAGRAM * spent);
        }
        // By then a diagram takes gigabytes, and is unlikely to come in time for the further
        // passes.
        let is_overdue = spent > MOST_WAIT
            && cost <= OVERDUE_ENTRY * spent
            && self.demand.evaluations == 0
            && self.demand.importance;
        is_last || is_overdue || cost <= self.entry(spent)
    }

    /// The steps that the enclosure may have taken.
    pub fn enclosure_quota(&self, standing: &Standing) -> u64 {
        let is_alone = self.choices.sole_engine() == Some(Engine::Enclosure);
        let must_show = self.is_late(standing) && self.choices.accepts_bounds();
        let mut entry = ENCLOSURE_ENTRY_PER_SIZE * standing.size;
        if self.demand.importance && self.choices.precision <= EXACT_WIDTH {
            entry = entry.max(HEAD_START_FOR_IMPORTANCE);
        }
        let may_win = self.choices.allows(Engine::Enclosure)
            && self.stops_at_precision()
            && standing.pace >= entry;

        let share = if is_alone {
            1.0
        } else if must_show && standing.width > USEFUL_WIDTH {
            WIDE_SHARE
        } else if may_win && standing.is_closing {
            CLOSING_SHARE
        } else if may_win && standing.enclosure_work < TRIAL_PER_SIZE * standing.size {
            TRIAL_SHARE
        } else if must_show {
            USEFUL_SHARE
        } else if may_win {
            STALLED_SHARE
        } else {
            0.0
        };
        (share * standing.pace as f64) as u64
    }

    /// The nodes beyond which an enclosure stops growing, since its next diagrams would be too
    /// large for all the time points or trials.
    pub fn most_enclosure_nodes(&self) -> f64 {
        match self.demand.evaluations {
            0 => f64::INFINITY,
            evaluations => self.affordable / (STEPS_PER_ENCLOSED_NODE * evaluations as f64),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EARLY: Standing = Standing {
        size: 1_000,
        pace: 1_000_000,
        spent: 2_000_000,
        has_diagram_hope: true,
        pass: 1e6,
        width: 1e-6,
        enclosure_work: 100_000,
        is_closing: true,
    };

    fn policy(demand: Demand) -> Policy {
        Policy::new(Choices::default(), demand, &Budget::default(), false)
    }

    #[test]
    fn elimination_waits_until_the_others_have_cost_half_as_much() {
        let policy = policy(Demand::VALUE);
        assert!(policy.elimination_enters(&EARLY, 4e6, false));
        assert!(!policy.elimination_enters(&EARLY, 5e6, false));
        assert!(policy.elimination_enters(&EARLY, 5e6, true));
        assert!(!policy.elimination_enters(&EARLY, 1e12, true));
    }

    #[test]
    fn cut_sets_leave_the_diagram_all_the_work_until_it_is_late() {
        let policy = policy(Demand::DIAGRAM);
        assert!(!policy.elimination_enters(&EARLY, 1.0, false));
        assert_eq!(policy.enclosure_quota(&EARLY), 0);

        let late = Standing {
            pace: 2 * PATIENCE,
            ..EARLY
        };
        assert!(policy.elimination_enters(&late, 1.0, false));
        assert!(policy.enclosure_quota(&late) > 0);
        assert!(!policy.stops_at_precision() && !policy.stops_at_elimination());
    }

    #[test]
    fn more_trials_leave_an_enclosure_fewer_nodes() {
        let nodes = |evaluations| {
            let demand = Demand {
                evaluations,
                ..Demand::VALUE
            };
            policy(demand).most_enclosure_nodes()
        };
        assert!(nodes(0).is_infinite());
        assert_eq!(nodes(100), 100.0 * nodes(10_000));
    }

    #[test]
    fn a_sample_holds_the_last_root_and_none_twice() {
        for roots in 1..300 {
            let positions: Vec<usize> = sample(roots).collect();
            assert_eq!(positions.last(), Some(&(roots - 1)));
            assert!(positions.is_sorted_by(|a, b| a < b));
        }
    }
}
