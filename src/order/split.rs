//! Splitting on the inputs that most gates share. With them at the top, the diagram is one diagram
//! for each of their states, in which the gates that they tied together can fall apart.

use super::numbering::node_of_input;
use crate::logic::Piece;
use std::cmp::Reverse;

/// Each input that is moved can double the diagram.
const MOST_SPLITS: usize = 6;
/// An input with fewer uses ties too little together to be worth that.
const FEWEST_USES: u32 = 3;

/// `order` with the most shared inputs moved to the front. Both parts keep their order.
pub fn shared_first(piece: &Piece, mut order: Vec<usize>) -> Vec<usize> {
    let uses = piece.graph.uses(&piece.roots);
    let uses_of = |input: &usize| uses[node_of_input(*input)];

    let mut shared = order.clone();
    shared.retain(|input| uses_of(input) >= FEWEST_USES);
    shared.sort_by_key(|input| Reverse(uses_of(input)));
    shared.truncate(MOST_SPLITS);

    order.sort_by_key(|input| !shared.contains(input));
    order
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::order::testing::piece;

    #[test]
    fn only_an_input_with_three_uses_moves_to_the_front() {
        // Input 3 has three uses, and input 2 has two.
        let gates = [vec![1, 4], vec![2, 3, 4], vec![3, 4], vec![5, 6, 7]];
        let order = shared_first(&piece(4, &gates), vec![1, 0, 2, 3]);
        assert_eq!(order, [3, 1, 0, 2]);
    }
}
