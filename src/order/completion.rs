//! A diagram must remember something about every gate that it has started and not finished, so finish them early.

use super::supports::Supports;
use crate::logic::Piece;

const MOST_STEPS: usize = 60_000_000;

pub fn completion(piece: &Piece) -> Vec<usize> {
    let Supports {
        mut variables,
        gates,
    } = Supports::new(piece);
    let inputs = piece.inputs.len();
    // A gate costs the square of its size, and the largest say least about what should come next.
    let mut sizes: Vec<usize> = variables.iter().map(Vec::len).collect();
    let totals: Vec<f64> = sizes.iter().map(|size| *size as f64).collect();
    sizes.sort_unstable();
    let affordable = sizes.iter().scan(0, |steps, size| {
        *steps += size * size;
        (*steps <= MOST_STEPS).then_some(*size)
    });
    let widest = affordable.last().unwrap_or(0);
    variables
        .iter_mut()
        .filter(|list| list.len() > widest)
        .for_each(Vec::clear);
    // What a gate adds to the score of each variable that it still lacks.
    let pull = |gate: usize, lacking: usize| {
        (totals[gate] - lacking as f64 + 0.1) / totals[gate] / lacking as f64
    };
    let mut scores = Scores::new(inputs + 1);
    for (gate, list) in variables.iter().enumerate().skip(inputs + 1) {
        list.iter()
            .for_each(|node| scores.add(*node as usize, pull(gate, list.len())));
    }
    scores.add(0, f64::NEG_INFINITY);
    (0..inputs)
        .map(|_| {
            let node = scores.take_best();
            for gate in gates[node].iter().map(|gate| *gate as usize) {
                let list = &mut variables[gate];
                list.retain(|other| *other as usize != node);
                let gain = pull(gate, list.len()) - pull(gate, list.len() + 1);
                list.iter()
                    .for_each(|other| scores.add(*other as usize, gain));
            }
            node - 1
        })
        .collect()
}

/// Scores in blocks, so that finding the best rescans only the blocks that changed.
struct Scores {
    scores: Vec<f64>,
    best_of_block: Vec<Option<usize>>,
}

impl Scores {
    const BLOCK: usize = 256;

    fn new(count: usize) -> Self {
        Self {
            scores: vec![0.0; count],
            best_of_block: vec![None; count.div_ceil(Self::BLOCK)],
        }
    }

    fn add(&mut self, index: usize, gain: f64) {
        self.scores[index] += gain;
        self.best_of_block[index / Self::BLOCK] = None;
    }

    fn take_best(&mut self) -> usize {
        let scores = &self.scores;
        let better = |a: usize, b: usize| if scores[b] >= scores[a] { b } else { a };
        let blocks = self
            .best_of_block
            .iter_mut()
            .enumerate()
            .map(|(block, best)| {
                let start = block * Self::BLOCK;
                *best.get_or_insert_with(|| {
                    (start..scores.len().min(start + Self::BLOCK)).fold(start, better)
                })
            });
        let best = blocks.fold(0, better);
        self.add(best, f64::NEG_INFINITY);
        best
    }
}
