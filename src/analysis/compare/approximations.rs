//! The approximations that need the cut sets as a list.

use crate::diagram::Level;

/// How many conjunctions of sets one method may look at.
const MOST_TERMS: f64 = 20_000_000.0;
const MOST_PASSES: usize = 6;
/// Up to this many sets, inclusion-exclusion is taken to its end.
const FEW_SETS: usize = 10;

/// The most sets for which even the cheapest of these methods is tried.
pub const MOST_SETS: f64 = 6000.0;

fn choices(sets: usize, taken: usize) -> f64 {
    statrs::function::factorial::binomial(sets as u64, taken as u64)
}

pub struct SetList<'a> {
    /// Most probable first.
    pub sets: Vec<Vec<Level>>,
    pub weights: &'a [f64],
}

/// A conjunction of sets that grows and shrinks like a stack.
struct Conjunction<'a> {
    weights: &'a [f64],
    /// How many of its sets hold each level.
    holders: Vec<u8>,
}

impl Conjunction<'_> {
    /// What joining a set would multiply its probability by.
    fn factor(&self, set: &[Level]) -> f64 {
        set.iter()
            .filter(|level| self.holders[**level as usize] == 0)
            .map(|level| self.weights[*level as usize])
            .product()
    }

    fn with<T>(&mut self, set: &[Level], work: impl FnOnce(&mut Self) -> T) -> T {
        set.iter()
            .for_each(|level| self.holders[*level as usize] += 1);
        let result = work(self);
        set.iter()
            .for_each(|level| self.holders[*level as usize] -= 1);
        result
    }

    /// Adds to `sums[k]` the probabilities of this conjunction with every `k + 1` of the sets.
    fn extend(&mut self, probability: f64, sets: &[Vec<Level>], sums: &mut [f64]) {
        let Some((sum, deeper)) = sums.split_first_mut() else {
            return;
        };
        for (index, set) in sets.iter().enumerate() {
            let joint = probability * self.factor(set);
            *sum += joint;
            if !deeper.is_empty() {
                self.with(set, |conjunction| {
                    conjunction.extend(joint, &sets[index + 1..], deeper)
                });
            }
        }
    }
}

impl SetList<'_> {
    fn conjunction(&self) -> Conjunction<'_> {
        Conjunction {
            weights: self.weights,
            holders: vec![0; self.weights.len()],
        }
    }

    /// Inclusion-exclusion after one pass, after two, and so on for as many as can be afforded.
    pub fn inclusion_exclusion(&self) -> Vec<f64> {
        let count = self.sets.len();
        let most = if count <= FEW_SETS {
            count
        } else {
            MOST_PASSES
        };
        let mut sums = vec![
            0.0;
            (1..=most)
                .take_while(|passes| choices(count, *passes) <= MOST_TERMS)
                .count()
                .max(1)
        ];
        self.conjunction().extend(1.0, &self.sets, &mut sums);
        let signed = sums.iter().zip([1.0, -1.0].iter().cycle());
        signed
            .scan(0.0, |total, (sum, sign)| {
                Some(std::mem::replace(total, *total + sign * sum) + sign * sum)
            })
            .collect()
    }

    /// Matsuoka's second approximation or, with `triples`, the third. `None` if it is too costly.
    pub fn ffta(&self, triples: bool) -> Option<f64> {
        if choices(self.sets.len(), 2 + usize::from(triples)) > MOST_TERMS {
            return None;
        }
        let mut conjunction = self.conjunction();
        // The sum over pairs of the sets so far, their sum, and the value.
        let (mut pairs, mut singles, mut value) = (0.0, 0.0, 0.0);
        for (index, set) in self.sets.iter().enumerate() {
            let own = conjunction.factor(set);
            let mut joint = [0.0; 2];
            conjunction.with(set, |with| {
                with.extend(
                    own,
                    &self.sets[..index],
                    &mut joint[..=usize::from(triples)],
                )
            });
            value += own - value * own
                + (own * singles - joint[0])
                + if triples { joint[1] - own * pairs } else { 0.0 };
            (pairs, singles) = (pairs + joint[0], singles + own);
        }
        Some(value)
    }
}
