//! The counts and sums of one term's sets.

use crate::analysis::evaluate::weighted_family::Sought;
use crate::analysis::sets::families::TermSets;
use crate::analysis::sets::pairing::Pairing;
use crate::logic::TermId;
use crate::solve::Budget;
use num_bigint::BigUint;

/// Steps for the exact probability of the kept sets of a problem's only term.
const COVERAGE_STEPS_ALONE: u64 = 4_000_000;
/// The same for each of several terms, of which there can be thousands.
const COVERAGE_STEPS_AMONG_MANY: u64 = 100_000;
/// The table of counts by order may have this many cells, however small the budget of nodes.
const LEAST_CELLS: usize = 1 << 20;
/// Bounds are widened by this share, so that rounding cannot break them.
const ROUNDING_SLACK: f64 = 1e-11;

/// The figures of one term, which totals add up.
pub struct Figures {
    pub count: BigUint,
    /// The count before truncation, if all the sets were derived.
    pub count_of_all: Option<BigUint>,
    pub by_order: Option<Vec<BigUint>>,
    pub rare_event: f64,
    pub mcub: f64,
    /// `None` for sets that are not ways in which the exact top occurs.
    pub covered: Option<Covered>,
}

/// Bounds on the probability that the top has occurred through a kept set.
#[derive(Clone, Copy)]
pub struct Covered {
    pub lower: f64,
    pub upper: f64,
    /// Whether they are its exact value, provided that the top's own is exact.
    pub is_exact: bool,
}

impl Figures {
    pub fn new(
        cases: Pairing,
        sought: Sought,
        term: TermId,
        term_sets: &TermSets,
        budget: &Budget,
    ) -> Self {
        let family = &term_sets.kept.family;
        let rare_event = family.sum(&term_sets.kept.weights);
        let mcub = family.min_cut_bound(&term_sets.kept.weights);

        let by_order = family.count_by_size(budget.nodes.max(LEAST_CELLS));
        let count = match &by_order {
            Some(counts) => counts.iter().sum(),
            None => family.count(),
        };
        let count_of_all = match &term_sets.all {
            Some(all) if term_sets.is_truncated() => Some(all.family.count()),
            Some(_) => Some(count.clone()),
            None => None,
        };

        let mut figures = Self {
            count,
            count_of_all,
            by_order,
            rare_event,
            mcub,
            covered: None,
        };
        if sought != Sought::PathSets && !cases.source().departs_from_logic(term) {
            figures.covered = Some(figures.cover(cases, sought, term, term_sets, budget));
        }
        figures
    }

    /// What the kept sets cover: exactly if that can be afforded, and else by bounds.
    fn cover(
        &self,
        cases: Pairing,
        sought: Sought,
        term: TermId,
        term_sets: &TermSets,
        budget: &Budget,
    ) -> Covered {
        let problem = &cases.exact().problem;
        let top = cases.exact().root_chances[term];
        if !term_sets.is_truncated() {
            return Covered {
                lower: top.lower.yes,
                upper: top.upper.yes,
                is_exact: true,
            };
        }

        let is_coherent = problem.graph.is_free_of_negation(problem.terms[term].root);
        let are_cut_sets = sought == Sought::CutSets;
        let steps = if problem.terms.len() == 1 {
            COVERAGE_STEPS_ALONE
        } else {
            COVERAGE_STEPS_AMONG_MANY
        };
        if are_cut_sets
            && (is_coherent || term_sets.all.is_some())
            && let Ok(union) = term_sets.kept.union(!is_coherent, steps, budget)
        {
            return Covered {
                lower: union,
                upper: union,
                is_exact: true,
            };
        }

        // The top cannot occur without some set, so at most the sum of the dropped ones is missing.
        let missing = match &term_sets.all {
            Some(all) => {
                let sum_of_all = all.family.sum(&all.weights);
                sum_of_all * (1.0 + ROUNDING_SLACK) - self.rare_event * (1.0 - ROUNDING_SLACK)
            }
            None => 1.0,
        };
        let implies_top = is_coherent || sought == Sought::PrimeImplicants;
        let likeliest = if implies_top {
            term_sets.kept.family.heaviest(&term_sets.kept.weights)
        } else {
            0.0
        };
        let most = if are_cut_sets && !term_sets.kept.has_exclusions() {
            self.mcub
        } else {
            self.rare_event
        };
        Covered {
            lower: (top.lower.yes - missing).max(likeliest) * (1.0 - ROUNDING_SLACK),
            upper: (most * (1.0 + ROUNDING_SLACK)).min(top.upper.yes),
            is_exact: false,
        }
    }
}
