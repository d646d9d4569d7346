//! Minato's dynamic weights.

use crate::logic::Piece;

/// Each round is a pass over the graph, so a large piece places several variables in one.
pub const MOST_STEPS: usize = 20_000_000;

pub fn dynamic(piece: &Piece) -> Vec<usize> {
    let (graph, count) = (&piece.graph, piece.inputs.len());
    let per_round = (count * graph.size()).div_ceil(MOST_STEPS).max(1);
    // How many operands still hold a variable that has no place.
    let mut open: Vec<u32> = (0..graph.len()).map(|node| u32::from(node > 0)).collect();
    let mut gates: Vec<usize> = (count + 1..graph.len()).collect();
    let mut unplaced: Vec<usize> = (1..=count).collect();
    let mut weights = vec![0.0; graph.len()];
    let mut order = Vec::with_capacity(count);
    while !unplaced.is_empty() {
        gates.retain(|gate| {
            open[*gate] = graph
                .operands(*gate)
                .iter()
                .map(|operand| u32::from(open[operand.node()] > 0))
                .sum();
            open[*gate] > 0
        });
        weights.fill(0.0);
        piece
            .roots
            .iter()
            .for_each(|root| weights[root.node()] += 1.0);
        for gate in gates.iter().rev() {
            let share = weights[*gate] / f64::from(open[*gate]);
            graph
                .operands(*gate)
                .iter()
                .for_each(|operand| weights[operand.node()] += share);
        }
        let heavier = |a: &usize, b: &usize| weights[*a].total_cmp(&weights[*b]).then(b.cmp(a));
        let rest = unplaced.len().saturating_sub(per_round);
        unplaced.select_nth_unstable_by(rest, heavier);
        unplaced[rest..].sort_unstable_by(heavier);
        for node in unplaced.drain(rest..).rev() {
            open[node] = 0;
            order.push(node - 1);
        }
    }
    order
}
