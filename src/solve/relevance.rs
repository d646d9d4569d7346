//! How much an error in each step of a plan can matter to the root.
//!
//! An error in an operand reaches a conjunction only while the other operand is true. If the two share no variable, the
//! weights of those two conditions multiply.

use super::plan::{Plan, Step};
use crate::diagram::{Chance, Measure};
use crate::logic::Lit;

/// Words of support for all steps together. Beyond them levels share bits, which can only hide that supports are apart.
const MOST_WORDS: usize = 1 << 22;

/// For each step, whether its operands certainly share no variable, and about how many variables it has.
fn supports(plan: &Plan) -> Vec<(bool, u32)> {
    let words = plan
        .order
        .len()
        .div_ceil(64)
        .min(MOST_WORDS / plan.steps.len())
        .max(1);
    let mut bits = vec![0u64; words * plan.steps.len()];
    let mut found = vec![(true, 0)];
    for (index, step) in plan.steps.iter().enumerate().skip(1) {
        let (earlier, own) = bits[..(index + 1) * words].split_at_mut(index * words);
        let [a, b] = step
            .operands()
            .map(|lit| &earlier[lit.node() * words..][..words]);
        own.iter_mut()
            .zip(a.iter().zip(b))
            .for_each(|(own, (a, b))| *own = a | b);
        if let Step::Branch(level, _) = *step {
            let bit = level as usize * words * 64 / plan.order.len();
            own[bit / 64] |= 1 << (bit % 64);
        }
        found.push((
            a.iter().zip(b).all(|(a, b)| a & b == 0),
            own.iter().map(|word| word.count_ones()).sum(),
        ));
    }
    found
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Bound,
    /// Takes all operands as independent, and only the likeliest way up. It is far closer, but may be too low.
    Guess,
}

/// For each step, the factor from the weight of its errors to the weight of the errors that they cause in the root.
pub fn relevances(plan: &Plan, levels: &[Chance], measure: Measure, purpose: Purpose) -> Vec<f64> {
    let supports = supports(plan);
    // Upper bounds on the weights of each step's being true and false.
    let mut weights = vec![Chance::ALWAYS];
    let weight = |weights: &[Chance], lit: Lit| weights[lit.node()].negated_if(lit.is_negated());
    for (step, (is_apart, _)) in plan.steps.iter().zip(&supports).skip(1) {
        let [a, b] = step.operands().map(|lit| weight(&weights, lit));
        weights.push(match *step {
            Step::Branch(level, _) => measure.choose(levels[level as usize], a, b),
            Step::And(_) => Chance {
                yes: if *is_apart {
                    a.yes * b.yes
                } else {
                    a.yes.min(b.yes)
                },
                no: measure.join(a.no, b.no),
            },
        });
    }
    let paths = if purpose == Purpose::Guess {
        Measure::Likeliest
    } else {
        measure
    };
    let mut relevances = vec![0.0; plan.steps.len()];
    relevances[plan.roots[0].node()] = 1.0;
    for (index, step) in plan.steps.iter().enumerate().skip(1).rev() {
        let factors = match *step {
            Step::Branch(level, _) => [levels[level as usize].no, levels[level as usize].yes],
            Step::And([a, b]) if purpose == Purpose::Guess => {
                [b, a].map(|sibling| weight(&weights, sibling).yes)
            }
            Step::And(_) if !supports[index].0 => [1.0; 2],
            // Both operands can be wrong at once, so only one of them may count on the other's true value.
            Step::And([a, b]) if supports[a.node()].1 >= supports[b.node()].1 => {
                [weight(&weights, b).yes, 1.0]
            }
            Step::And([a, _]) => [1.0, weight(&weights, a).yes],
        };
        for (operand, factor) in step.operands().into_iter().zip(factors) {
            relevances[operand.node()] =
                paths.join(relevances[operand.node()], relevances[index] * factor);
        }
    }
    relevances
}
