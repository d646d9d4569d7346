//! The approximations that need the cut sets as a list.

use crate::diagram::Level;

/// The most sets for which even the cheapest of these methods is tried.
pub const MOST_SETS: f64 = 6000.0;
/// How many conjunctions of sets one method may look at.
const MOST_TERMS: f64 = 20_000_000.0;
const MOST_PASSES: usize = 6;
/// Up to this many sets, inclusion-exclusion is taken to its end.
const FEW_SETS: usize = 10;

/// Some cut sets, and the probability of each level.
pub struct SetList<'a> {
    /// Most probable first.
    pub sets: Vec<Vec<Level>>,
    pub weights: &'a [f64],
}

/// Matsuoka's approximations, which correct the min-cut upper bound for shared events.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ffta {
    /// For those of pairs of sets.
    Second,
    /// For those of triples too.
    Third,
}

/// The partial sums of inclusion-exclusion.
pub struct Series {
    /// After one pass, after two, and so on.
    sums: Vec<f64>,
    /// The last sum is the exact value, which further passes keep.
    is_complete: bool,
}

impl Series {
    pub fn passes(&self) -> usize {
        self.sums.len()
    }

    /// The sum after so many passes, if they could be afforded.
    pub fn after(&self, passes: usize) -> Option<f64> {
        let passes = if self.is_complete {
            passes.min(self.passes())
        } else {
            passes
        };
        self.sums.get(passes - 1).copied()
    }
}

impl SetList<'_> {
    fn empty_conjunction(&self) -> Conjunction<'_> {
        Conjunction {
            weights: self.weights,
            holders: vec![0; self.weights.len()],
        }
    }

    /// Whether there are few enough ways to take so many of the sets.
    fn can_afford(&self, taken: usize) -> bool {
        statrs::function::factorial::binomial(self.sets.len() as u64, taken as u64) <= MOST_TERMS
    }

    /// Inclusion-exclusion, for as many passes as can be afforded.
    pub fn inclusion_exclusion(&self) -> Series {
        let count = self.sets.len();
        let wanted = if count <= FEW_SETS {
            count
        } else {
            MOST_PASSES
        };
        let affordable = (1..=wanted).take_while(|passes| self.can_afford(*passes));

        let mut sums = vec![0.0; affordable.count().max(1)];
        self.empty_conjunction().extend(1.0, &self.sets, &mut sums);

        let mut total = 0.0;
        let mut sign = 1.0;
        for sum in &mut sums {
            total += sign * *sum;
            *sum = total;
            sign = -sign;
        }
        Series {
            is_complete: sums.len() >= count,
            sums,
        }
    }

    /// One of Matsuoka's approximations; `None` if it is too costly.
    pub fn ffta(&self, order: Ffta) -> Option<f64> {
        let partners = match order {
            Ffta::Second => 1,
            Ffta::Third => 2,
        };
        if !self.can_afford(1 + partners) {
            return None;
        }

        let mut conjunction = self.empty_conjunction();
        let mut value = 0.0;
        // Over the sets so far, the sum of their probabilities and of those of their pairs.
        let mut singles = 0.0;
        let mut pairs = 0.0;
        for (position, set) in self.sets.iter().enumerate() {
            let own = conjunction.factor(set);
            let mut joint = [0.0; 2];
            conjunction.push(set);
            conjunction.extend(own, &self.sets[..position], &mut joint[..partners]);
            conjunction.pop(set);

            let [with_one, with_two] = joint;
            let for_pairs = own * singles - with_one;
            let for_triples = match order {
                Ffta::Second => 0.0,
                Ffta::Third => with_two - own * pairs,
            };
            value += own - value * own + for_pairs + for_triples;
            pairs += with_one;
            singles += own;
        }
        Some(value)
    }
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

    fn push(&mut self, set: &[Level]) {
        for level in set {
            self.holders[*level as usize] += 1;
        }
    }

    fn pop(&mut self, set: &[Level]) {
        for level in set {
            self.holders[*level as usize] -= 1;
        }
    }

    /// Adds to `sums[k]` the probabilities of this conjunction with every `k + 1` of the sets.
    fn extend(&mut self, probability: f64, sets: &[Vec<Level>], sums: &mut [f64]) {
        let Some((sum, deeper)) = sums.split_first_mut() else {
            return;
        };
        for (position, set) in sets.iter().enumerate() {
            let joint = probability * self.factor(set);
            *sum += joint;
            if !deeper.is_empty() {
                self.push(set);
                self.extend(joint, &sets[position + 1..], deeper);
                self.pop(set);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inclusion_exclusion_ends_at_the_value_of_two_out_of_three() {
        let list = SetList {
            sets: vec![vec![0, 1], vec![0, 2], vec![1, 2]],
            weights: &[0.5; 3],
        };
        let series = list.inclusion_exclusion();
        let sums = [1, 2, 3, 4].map(|passes| series.after(passes));
        assert_eq!(sums, [0.75, 0.375, 0.5, 0.5].map(Some));
    }
}
