//! How much an error in each step of a plan can matter to the root.
//!
//! An error in an operand reaches a conjunction only while the other operand is true. If the two
//! share no variable, the weights of those two conditions multiply.

use super::plan::{Plan, Step};
use crate::diagram::Measure;
use crate::logic::Lit;
use crate::numbers::Chance;

/// The words that the supports of all steps may take together. Beyond them levels share bits, which
/// can only hide that supports are disjoint.
const MOST_WORDS: usize = 1 << 22;
const WORD_BITS: usize = u64::BITS as usize;

/// What the relevances are wanted for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// They must never be too low.
    Bound,
    /// They take all operands as independent, and only the likeliest way up. That is far closer,
    /// but may be too low.
    Guess,
}

/// For each step, the factor from the weight of its errors to the weight of the errors that they
/// cause in the first root.
pub fn relevances(
    plan: &Plan,
    level_weights: &[Chance],
    measure: Measure,
    purpose: Purpose,
) -> Vec<f64> {
    let supports = supports(plan);
    let weights = step_weights(plan, level_weights, measure, &supports);
    let weight_if_true = |lit: Lit| weight_of(&weights, lit).yes;
    let measure_of_paths = match purpose {
        Purpose::Bound => measure,
        Purpose::Guess => Measure::Likeliest,
    };

    let mut relevances = vec![0.0; plan.steps.len()];
    relevances[plan.roots[0].node()] = 1.0;
    for (index, step) in plan.steps.iter().enumerate().skip(1).rev() {
        // For each operand, the weight of the cases in which its error reaches this step.
        let factors = match *step {
            Step::Branch(level, _) => {
                let test = level_weights[level as usize];
                [test.no, test.yes]
            }
            Step::And([a, b]) if purpose == Purpose::Guess => {
                [weight_if_true(b), weight_if_true(a)]
            }
            Step::And([a, b]) if supports[index].has_disjoint_operands => {
                // Both can be wrong at once, so only one may count on the other's true value.
                if supports[a.node()].size >= supports[b.node()].size {
                    [weight_if_true(b), 1.0]
                } else {
                    [1.0, weight_if_true(a)]
                }
            }
            Step::And(_) => [1.0, 1.0],
        };

        for (operand, factor) in step.operands().into_iter().zip(factors) {
            let through_step = relevances[index] * factor;
            let relevance = &mut relevances[operand.node()];
            *relevance = measure_of_paths.join(*relevance, through_step);
        }
    }
    relevances
}

/// What is known of the variables under a step.
struct Support {
    /// About how many there are.
    size: u32,
    /// Whether its operands certainly share none.
    has_disjoint_operands: bool,
}

/// The support of each step, from a set of bits for its levels.
fn supports(plan: &Plan) -> Vec<Support> {
    let levels = plan.order.len();
    let affordable = MOST_WORDS / plan.steps.len();
    let words = levels.div_ceil(WORD_BITS).min(affordable).max(1);
    let mut bits = vec![0u64; words * plan.steps.len()];

    let of_constant = Support {
        size: 0,
        has_disjoint_operands: true,
    };
    let mut supports = vec![of_constant];
    for (index, step) in plan.steps.iter().enumerate().skip(1) {
        let (earlier, rest) = bits.split_at_mut(index * words);
        let own = &mut rest[..words];
        let bits_of = |operand: Lit| &earlier[operand.node() * words..][..words];
        let [a, b] = step.operands().map(bits_of);

        for (word, (a, b)) in own.iter_mut().zip(a.iter().zip(b)) {
            *word = a | b;
        }
        if let Step::Branch(level, _) = *step {
            let bit = level as usize * words * WORD_BITS / levels;
            own[bit / WORD_BITS] |= 1 << (bit % WORD_BITS);
        }

        supports.push(Support {
            size: own.iter().map(|word| word.count_ones()).sum(),
            has_disjoint_operands: a.iter().zip(b).all(|(a, b)| a & b == 0),
        });
    }
    supports
}

/// Upper bounds on the weights of each step's being true and false.
fn step_weights(
    plan: &Plan,
    level_weights: &[Chance],
    measure: Measure,
    supports: &[Support],
) -> Vec<Chance> {
    let mut weights = vec![Chance::ALWAYS];
    for (step, support) in plan.steps.iter().zip(supports).skip(1) {
        let [a, b] = step.operands().map(|lit| weight_of(&weights, lit));
        let weight = match *step {
            Step::Branch(level, _) => measure.choose(level_weights[level as usize], a, b),
            Step::And(_) => {
                let yes = if support.has_disjoint_operands {
                    a.yes * b.yes
                } else {
                    a.yes.min(b.yes)
                };
                let no = measure.join(a.no, b.no);
                Chance { yes, no }
            }
        };
        weights.push(weight);
    }
    weights
}

fn weight_of(step_weights: &[Chance], lit: Lit) -> Chance {
    step_weights[lit.node()].negated_if(lit.is_negated())
}
