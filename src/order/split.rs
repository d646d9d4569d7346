//! Splitting on the inputs that most gates share. With them at the top, the diagram is one diagram for each of their
//! states, in which the gates that they tied together can fall apart.

use crate::logic::Piece;
use std::cmp::Reverse;

/// Each one can double the diagram.
const MOST_SPLITS: usize = 6;
const FEWEST_USERS: u32 = 3;

/// `order` with the most shared inputs moved to the front.
pub fn shared_first(piece: &Piece, mut order: Vec<usize>) -> Vec<usize> {
    let uses = piece.graph.uses(&piece.roots);
    let mut shared: Vec<usize> = order
        .iter()
        .copied()
        .filter(|input| uses[input + 1] >= FEWEST_USERS)
        .collect();
    shared.sort_by_key(|input| Reverse(uses[input + 1]));
    shared.truncate(MOST_SPLITS);
    order.sort_by_key(|input| !shared.contains(input));
    order
}
