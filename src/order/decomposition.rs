//! An order that is read off a tree decomposition.

use super::depth_first;
use crate::elimination::Search;
use crate::logic::Piece;

/// Each tree is annealed for longer than the one before.
const TREES: usize = 5;

/// The order of the cheapest of a few trees, or that by overlap if every tree is too wide.
pub fn from_tree(piece: &Piece) -> Vec<usize> {
    let mut search = Search::new(piece);
    let mut best = None;
    for _ in 0..TREES {
        let moves_before = search.best_moves;
        let order = search.try_tree(f64::INFINITY, &|| false);
        if order.is_some() && search.best_moves < moves_before {
            best = order;
        }
    }
    best.unwrap_or_else(|| depth_first::overlap(piece))
}
