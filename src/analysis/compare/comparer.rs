//! The sets of one target, what they guarantee, and the methods that work on their diagram.

use super::results::{Approximation, Bound};
use crate::analysis::case::Case;
use crate::analysis::evaluate::weighted_family::WeightedFamily;
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::families::{Families, TermSets};
use crate::logic::{Target, TermId};

/// Steps for the exact probability of a union of sets, if the problem has a single term.
const STEPS_OF_LONE_UNION: u64 = 20_000_000;
/// The same for each of many terms.
const STEPS_OF_EACH_UNION: u64 = 200_000;

pub const IS_UNFAITHFUL: &str =
    "the sets follow conventions of cut-set tools, such as success events";

/// One target whose approximations are being worked out.
pub struct Comparer<'a> {
    pub families: &'a Families<'a>,
    pub target: &'a Target,
    pub terms: Vec<&'a TermSets>,
    /// What each term is multiplied by.
    pub scales: Vec<f64>,
    /// Its value, unless it is only bounded.
    pub exact: Option<f64>,
    pub is_coherent: bool,
    /// The sets are those of the exact logic, and follow no convention of cut-set tools.
    is_faithful: bool,
    /// The sets are faithful, and none was left out.
    is_whole: bool,
}

impl<'a> Comparer<'a> {
    /// A comparer for a target of `case`; `None` if its sets are missing.
    pub fn new(case: &Case, families: &'a Families<'a>, target: &'a Target) -> Option<Self> {
        let terms = families.of_target(target)?;
        let departs = |term: &TermId| families.case.departs_from_logic(*term);
        let is_faithful = !target.terms.iter().any(departs);
        let value = || case.weighted_sum(target, &case.values, &case.root_chances);

        Some(Self {
            families,
            target,
            scales: families.case.scales(target, &families.case.values),
            exact: case.is_exact(target).then(value),
            is_coherent: case.problem.is_coherent(target),
            is_faithful,
            is_whole: is_faithful && !terms.iter().any(|sets| sets.is_truncated()),
            terms,
        })
    }

    /// What an upper bound on the kept sets is to the exact value.
    pub fn upper(&self) -> Bound {
        only_if(self.is_whole, Bound::Upper)
    }

    /// What a lower bound on the kept sets is to the exact value.
    pub fn lower(&self) -> Bound {
        only_if(self.is_coherent && self.is_faithful, Bound::Lower)
    }

    /// The relative error of a value, if the exact one is known.
    pub fn error(&self, value: f64) -> Option<Ratio> {
        self.exact.map(|exact| Ratio((value - exact) / exact))
    }

    /// The row of a method. `reason` says why it has no value, if it has none.
    pub fn row(
        &self,
        method: &str,
        value: Option<f64>,
        bound: Bound,
        reason: &str,
    ) -> Approximation {
        Approximation {
            method: method.into(),
            value,
            relative_error: value.and_then(|value| self.error(value)),
            bound,
            skipped: value.is_none().then(|| reason.into()),
        }
    }

    /// The scaled sum of a value for each term, unless one is missing.
    pub fn sum(&self, values: impl IntoIterator<Item = Option<f64>>) -> Option<f64> {
        let mut sum = 0.0;
        for (value, scale) in values.into_iter().zip(&self.scales) {
            sum += scale * value?;
        }
        Some(sum)
    }

    fn sum_of_kept(&self, value: impl Fn(&WeightedFamily) -> f64) -> f64 {
        let values = self.terms.iter().map(|sets| Some(value(&sets.kept)));
        self.sum(values).unwrap_or_default()
    }

    pub fn min_cut_bound(&self) -> f64 {
        self.sum_of_kept(|kept| kept.family.min_cut_bound(&kept.weights))
    }

    /// The rows of the rare-event sum and the min-cut upper bound.
    pub fn sums(&self) -> Vec<Approximation> {
        let rare_event = self.sum_of_kept(|kept| kept.family.sum(&kept.weights));
        let of_mcub = only_if(self.is_coherent, self.upper());
        vec![
            self.row("rare-event", Some(rare_event), self.upper(), ""),
            self.row("mcub", Some(self.min_cut_bound()), of_mcub, ""),
        ]
    }

    /// The rows for the exact probability of the kept sets and, under negation, of all sets.
    pub fn unions(&self) -> Vec<Approximation> {
        let reason = if self.is_faithful {
            "the diagram of the sets is too large"
        } else {
            IS_UNFAITHFUL
        };

        let kept = if self.is_whole && self.is_coherent {
            self.exact
        } else {
            self.sum(self.terms.iter().map(|sets| self.union(&sets.kept)))
        };
        if self.is_coherent {
            return vec![self.row("kept-sets-exact", kept, self.lower(), reason)];
        }

        let all = if self.is_whole {
            kept
        } else {
            self.sum(self.terms.iter().map(|sets| self.union(sets.all.as_ref()?)))
        };
        let of_all = only_if(self.is_faithful, Bound::Upper);
        vec![
            self.row("kept-sets-exact", kept, self.upper(), reason),
            self.row("ignoring-negation", all, of_all, reason),
        ]
    }

    /// The exact probability that one of some sets has occurred; `None` if it cannot be had.
    fn union(&self, sets: &WeightedFamily) -> Option<f64> {
        if !self.is_faithful {
            return None;
        }
        let steps = if self.families.case.problem.terms.len() == 1 {
            STEPS_OF_LONE_UNION
        } else {
            STEPS_OF_EACH_UNION
        };
        sets.union(false, steps, &self.families.budget).ok()
    }
}

fn only_if(holds: bool, bound: Bound) -> Bound {
    if holds { bound } else { Bound::None }
}
