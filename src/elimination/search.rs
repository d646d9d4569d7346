//! The search for a good tree, which goes on for as long as it is asked to.

use super::anneal::{anneal, movable};
use super::axis::IsCancelled;
use super::cost::MOVES_PER_TABLE;
use super::min_fill::min_fill;
use super::network::Network;
use super::schedule::Schedule;
use super::slicing::{Passes, Slicing};
use super::tree::Tree;
use crate::logic::Piece;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

/// The moves of one number that take the time of looking at a pair of indices, of growing a tree
/// by one factor, and of trying one rotation.
const MOVES_PER_PAIR: f64 = 15.0;
const MOVES_PER_FACTOR: f64 = 600.0;
const MOVES_PER_ROTATION: f64 = 200.0;
/// The first tree is not annealed. The second gets so many sweeps, and each further one more by
/// this factor, until more would gain less than a new start.
const FIRST_SWEEPS: f64 = 5.0;
const SWEEP_GROWTH: f64 = 1.6;
const MOST_SWEEPS: f64 = 2000.0;
/// After a start that was given up, the next waits until it can have so many times the work.
const PATIENCE_GROWTH: f64 = 3.0;
/// The search ends if so many first trees are all too wide.
const MOST_FAILURES: u32 = 3;

/// The trees that have been tried for one piece.
pub struct Search {
    network: Network,
    /// Its seed is fixed, so the search is the same in every run.
    random: Pcg64Mcg,
    best: Option<Tree>,
    tries: u32,
    /// The trees that were too wide.
    failures: u32,
    /// The sweeps that the next tree gets.
    sweeps: f64,
    /// What the last tree took before it was annealed, and for each sweep.
    moves_to_start: f64,
    moves_per_sweep: f64,
    /// The time that working the best tree through takes, in moves of one number.
    pub best_moves: f64,
    /// The time that the search itself has taken, in the same unit.
    pub spent_moves: f64,
}

impl Search {
    pub fn new(piece: &Piece) -> Self {
        Self {
            network: Network::new(piece),
            random: Pcg64Mcg::seed_from_u64(1),
            best: None,
            tries: 0,
            failures: 0,
            sweeps: 0.0,
            moves_to_start: 0.0,
            moves_per_sweep: 0.0,
            best_moves: f64::INFINITY,
            spent_moves: 0.0,
        }
    }

    /// About what the first tree of a piece takes to find, in moves.
    pub fn first_moves(piece: &Piece) -> f64 {
        MOVES_PER_FACTOR * Network::expected_factors(piece)
    }

    /// About what the next tree takes to find. It is infinite if there is no hope of one.
    pub fn next_moves(&self) -> f64 {
        if self.best.is_none() && self.failures >= MOST_FAILURES {
            return f64::INFINITY;
        }
        self.moves_to_start + self.sweeps * self.moves_per_sweep
    }

    /// Tries one more tree. If it is a new one, returns the inputs in the order that it suggests.
    ///
    /// It gives up on a start that takes more than so many moves.
    pub fn try_tree(&mut self, most_moves: f64, is_cancelled: IsCancelled) -> Option<Vec<usize>> {
        // New starts find other outlines, and going on from the best keeps what has been gained.
        self.tries += 1;
        let earlier = self.best.as_ref().filter(|_| self.tries.is_multiple_of(2));
        let is_fresh = earlier.is_none();
        let mut tree = match earlier {
            Some(best) => best.clone(),
            None => self.start(most_moves, is_cancelled)?,
        };

        let network = &self.network;
        let sweeps = self.sweeps as u32;
        let rotations = anneal(
            &mut tree,
            network,
            sweeps,
            is_fresh,
            &mut self.random,
            is_cancelled,
        );
        let annealing = MOVES_PER_ROTATION * rotations as f64;
        self.spent_moves += annealing;
        self.moves_per_sweep = match sweeps {
            0 => MOVES_PER_ROTATION * movable(&tree).len() as f64,
            _ => annealing / self.sweeps,
        };
        self.sweeps = (self.sweeps * SWEEP_GROWTH).clamp(FIRST_SWEEPS, MOST_SWEEPS);

        let order = is_fresh.then(|| tree.inputs_from_root(network));
        let moves = tree.moves(network) + MOVES_PER_TABLE * tree.tables.len() as f64;
        if moves < self.best_moves {
            self.best_moves = moves;
            self.best = Some(tree);
        }
        order
    }

    /// A tree by min-fill, unless that is too wide or takes more than so many moves to find.
    fn start(&mut self, most_moves: f64, is_cancelled: IsCancelled) -> Option<Tree> {
        let network = &self.network;
        let most_work = (most_moves / MOVES_PER_PAIR) as u64;
        let attempt = min_fill(network, &mut self.random, most_work, is_cancelled);
        self.moves_to_start =
            MOVES_PER_PAIR * attempt.work as f64 + MOVES_PER_FACTOR * network.factors.len() as f64;
        self.spent_moves += self.moves_to_start;

        if attempt.work > most_work {
            self.moves_to_start *= PATIENCE_GROWTH;
        } else if attempt.order.is_none() {
            self.failures += 1;
        }
        Some(Tree::new(network, &attempt.order?))
    }

    /// The schedule of the best tree within so many numbers, if there is one.
    ///
    /// A piece with several roots has none: its trees only suggest orders.
    pub fn schedule(&self, passes: Passes, most_numbers: f64) -> Option<Schedule> {
        self.network.output?;
        let slicing = Slicing::new(&self.network, self.best.as_ref()?, passes, most_numbers)?;
        Some(Schedule::new(&slicing))
    }
}
