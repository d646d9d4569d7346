//! The distribution of a difference, from trials that two cases share.

use super::results::{Condition, Paired};
use crate::analysis::uncertainty::statistics::{Distribution, Spread};

impl Paired {
    /// The figures from each case's value in each trial; `None` unless both were sampled.
    ///
    /// `duration` is that of a condition, in hours.
    pub(crate) fn new(
        base: &[f64],
        changed: &[f64],
        duration: Option<f64>,
        percents: &[f64],
    ) -> Option<Self> {
        if base.is_empty() || changed.is_empty() {
            return None;
        }

        let trials = || base.iter().zip(changed);
        let differences = trials().map(|(base, changed)| changed - base).collect();
        let mut paired = Self {
            base: Spread::new(&mut base.to_vec()),
            changed: Spread::new(&mut changed.to_vec()),
            difference: Distribution::new(differences, percents),
            base_probability: None,
            conditional_probability: None,
            increase: None,
        };
        let Some(hours) = duration else {
            return Some(paired);
        };

        let mut before = Vec::new();
        let mut after = Vec::new();
        let mut increases = Vec::new();
        for (base, changed) in trials() {
            let condition = Condition::new(*base, *changed, hours);
            before.push(condition.base_probability);
            after.push(condition.conditional_probability);
            increases.push(condition.increase);
        }
        paired.base_probability = Some(Spread::new(&mut before));
        paired.conditional_probability = Some(Spread::new(&mut after));
        paired.increase = Some(Distribution::new(increases, percents));
        Some(paired)
    }
}
