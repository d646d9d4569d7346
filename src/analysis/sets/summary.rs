//! What is reported about a family of cut sets, path sets or prime implicants.

use crate::analysis::case::Case;
use crate::analysis::evaluate::schedule::side_by_side;
use crate::analysis::evaluate::weighted_family::Sought;
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::families::{Families, TermSets};
use crate::analysis::sets::figures::{Covered, Figures};
use crate::analysis::sets::listing::{Legend, Listing};
use crate::analysis::sets::pairing::Pairing;
use crate::error::Warnings;
use crate::logic::{Kind, Target, TermId};
use crate::solve::Interval;
use num_bigint::BigUint;
use serde::Serialize;

/// A listing of everything is sorted as long as it is no longer than this.
const MOST_SORTED: f64 = 100_000.0;
/// How many sets are listed if no number is asked for.
pub const DEFAULT_LISTED: usize = 20;

/// How many sets are listed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Amount {
    /// The most probable sets, at most so many.
    MostProbable(usize),
    /// Every kept set. A very long list is not sorted, and a total lists only its most probable
    /// sets, since the rest are under its sequences.
    All,
}

/// The share of the exact probability that the kept sets account for.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Coverage {
    /// The share itself. It has no value where only bounds could be afforded.
    pub exact: Option<Ratio>,
    /// A lower bound on the share.
    pub lower: Ratio,
    /// An upper bound on the share.
    pub upper: Ratio,
}

/// The minimal cut sets, minimal path sets or prime implicants of one result. The figures are those
/// of the sets that truncation has kept. The sums are undefined if the model's events lack values.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct CutSets {
    /// The number of sets, in decimal digits, since it can exceed any integer type.
    pub count: String,
    /// The number of sets of each order, from order 0. It has no value for a family so deep that
    /// the table would not fit.
    pub by_order: Option<Vec<String>>,
    /// The rare-event approximation: the sum of the sets' probabilities. In a sum over several
    /// initiators it is a frequency.
    pub rare_event: Ratio,
    /// The min-cut upper bound: one less the product of the complements of the probabilities of the
    /// sets. In a sum over several initiators it is a frequency.
    #[cfg_attr(test, schemars(with = "Option<f64>"))]
    pub mcub: f64,
    /// The rare-event approximation as a frequency per year, after an initiator.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rare_event_frequency: Option<f64>,
    /// The min-cut upper bound as a frequency per year, after an initiator.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mcub_frequency: Option<f64>,
    /// Whether sets were left out, or may have been.
    pub truncated: bool,
    /// Whether the sets were built straight from the gates, since the whole family was out of
    /// reach.
    pub fallback: bool,
    /// The cut-off down to which the sets are complete. It is above the one that was asked for if
    /// that was out of reach.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cutoff: Option<f64>,
    /// The number of all the sets, in decimal digits, if some were left out and it is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count_before_truncation: Option<String>,
    /// How much of the result the kept sets account for, if some were left out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
    /// The sets that were asked to be listed.
    #[cfg_attr(test, schemars(with = "Vec<super::listing::CutSet>"))]
    pub listed: Listing,
}

impl CutSets {
    /// Leaves only what follows from the logic.
    pub(crate) fn clear_numbers(&mut self) {
        self.rare_event = Ratio(f64::NAN);
        self.mcub = f64::NAN;
        self.rare_event_frequency = None;
        self.mcub_frequency = None;
        self.cutoff = None;
        self.coverage = None;
        self.listed.clear_numbers();
    }
}

/// The figures of every term's sets, from which those of any target are added up.
pub struct Summaries<'f> {
    families: &'f Families<'f>,
    cases: Pairing<'f>,
    /// For each term; `None` if it has no sets.
    figures: Vec<Option<Figures>>,
}

/// One term of a target, with its sets.
struct Summand<'a> {
    term: TermId,
    term_sets: &'a TermSets,
    figures: &'a Figures,
    /// What its probabilities are multiplied by in the target.
    scale: f64,
}

impl<'f> Summaries<'f> {
    /// Works out the figures of each term.
    ///
    /// `exact` is the case whose values are reported. The families' own case may read the logic
    /// the conventional way, but must be of the same request.
    pub fn new(families: &'f Families<'f>, exact: &'f Case) -> Self {
        let cases = Pairing::new(exact, families.case);
        let figures = side_by_side(
            exact.problem.terms.len(),
            &families.budget,
            |position, budget, _| {
                let term = TermId::new(position);
                let term_sets = families.of_term(term)?;
                Some(Figures::new(
                    cases,
                    families.sought,
                    term,
                    term_sets,
                    budget,
                ))
            },
        );
        Self {
            families,
            cases,
            figures,
        }
    }

    /// The sets of a target, from those of its terms that count under the case's own conditions.
    ///
    /// `None` if the sets of one of those terms are missing.
    pub fn of(&self, whole: &Target, amount: Amount, warnings: &mut Warnings) -> Option<CutSets> {
        let target = &self.cases.exact().active_part(whole);
        let summands = self.summands(whole, target)?;
        let by_term = || summands.iter().map(|summand| summand.term_sets);

        let count: BigUint = summands.iter().map(|summand| &summand.figures.count).sum();
        let rare_event = scaled_sum(&summands, |figures| figures.rare_event);
        let mcub = scaled_sum(&summands, |figures| figures.mcub);
        let to_frequency = self.frequency_factor(whole);

        let truncated = by_term().any(TermSets::is_truncated);
        let mut count_before_truncation = None;
        let mut coverage = None;
        if truncated {
            count_before_truncation = count_of_all(&summands);
            coverage = self.coverage(target, &summands);
        }

        let reached = by_term()
            .filter_map(|term_sets| term_sets.reached)
            .reduce(f64::max);
        if let Some(reached) = reached {
            warnings.add(format!(
                "the cut sets of `{}` are complete only down to {reached:e}; no more could be \
                 found within the budgets",
                target.name
            ));
        }
        let cutoff = reached.unwrap_or(self.families.truncation.cutoff);

        Some(CutSets {
            count: count.to_string(),
            by_order: counts_by_order(&summands),
            rare_event: Ratio(rare_event),
            mcub,
            rare_event_frequency: to_frequency.map(|frequency| frequency * rare_event),
            mcub_frequency: to_frequency.map(|frequency| frequency * mcub),
            truncated,
            fallback: by_term().any(|term_sets| term_sets.is_from_fallback),
            cutoff: (cutoff > 0.0).then_some(cutoff),
            count_before_truncation,
            coverage,
            listed: self.listing(target, &summands, amount, rare_event),
        })
    }

    /// The terms of the `active` part of a target, or `None` if one has no sets.
    fn summands(&self, whole: &Target, active: &Target) -> Option<Vec<Summand<'_>>> {
        let case = self.cases.source();
        let is_conditional = case.problem.sole_initiator(whole).is_some();

        let mut summands = Vec::new();
        for &term in &active.terms {
            summands.push(Summand {
                term,
                term_sets: self.families.of_term(term)?,
                figures: self.figures[term].as_ref()?,
                scale: case.values.scale(term, is_conditional),
            });
        }
        Some(summands)
    }

    /// What turns a sum over a target's terms into a frequency, if the target has one.
    fn frequency_factor(&self, target: &Target) -> Option<f64> {
        let case = self.cases.exact();
        if !case.problem.has_frequency(target) {
            None
        } else if case.problem.sole_initiator(target).is_some() {
            Some(case.values.frequencies[target.terms[0]])
        } else {
            // Each term has been scaled by its own initiator's frequency.
            Some(1.0)
        }
    }

    /// The share of a target that its kept sets account for, if that is known of every term.
    fn coverage(&self, target: &Target, summands: &[Summand]) -> Option<Coverage> {
        let case = self.cases.exact();
        let mut is_exact = case.is_exact(target);
        for summand in summands {
            is_exact &= summand.figures.covered?.is_exact;
        }

        let covered = |end: fn(Covered) -> f64| {
            scaled_sum(summands, |figures| figures.covered.map_or(0.0, end))
        };
        let whole = |end: fn(&Interval) -> f64| {
            summands
                .iter()
                .map(|summand| summand.scale * end(&case.root_chances[summand.term]))
                .sum()
        };
        let lower = capped_share(
            covered(|covered| covered.lower),
            whole(|chance| chance.upper.yes),
        );
        let upper = capped_share(
            covered(|covered| covered.upper),
            whole(|chance| chance.lower.yes),
        );
        Some(Coverage {
            exact: is_exact.then_some(lower),
            lower,
            upper,
        })
    }

    /// The listed sets of a target, whose kept sets add up to `total`.
    fn listing(
        &self,
        target: &Target,
        summands: &[Summand],
        amount: Amount,
        total: f64,
    ) -> Listing {
        let legends = summands
            .iter()
            .map(|summand| self.legend(target, summand, total))
            .collect();
        let by_term: Vec<&TermSets> = summands.iter().map(|summand| summand.term_sets).collect();
        let size: f64 = by_term
            .iter()
            .map(|term_sets| term_sets.kept.family.rounded_count())
            .sum();
        let most_sorted = MOST_SORTED / self.cases.exact().problem.terms.len() as f64;

        match amount {
            Amount::MostProbable(count) => Listing::most_probable(legends, &by_term, count),
            // Its sets are listed under its sequences already.
            Amount::All if is_total(target) => {
                Listing::most_probable(legends, &by_term, DEFAULT_LISTED)
            }
            Amount::All if size <= most_sorted => {
                Listing::most_probable(legends, &by_term, usize::MAX)
            }
            Amount::All => Listing::all(legends, &by_term),
        }
    }

    /// How the sets of one term are named and weighed within a target.
    fn legend(&self, target: &Target, summand: &Summand, total: f64) -> Legend {
        let Case {
            model,
            problem,
            values,
            ..
        } = self.cases.source();
        let term = &problem.terms[summand.term];

        let mut legend = Legend::new(model, summand.term_sets);
        legend.shows_negation |= self.families.sought == Sought::PrimeImplicants;
        legend.to_probability = values.weights[summand.term];
        legend.to_share = summand.scale / total;
        legend.phase = problem.phase(term).map(|phase| phase.name.clone());

        if is_total(target) {
            legend.sequence = Some(problem.targets[term.target].name.clone());
        }
        if let Some(start) = &term.weight.start {
            legend.frequency = Some(values.frequencies[summand.term]);
            if problem.sole_initiator(target).is_none() {
                legend.initiator = Some(start.name.clone());
            }
        }
        legend
    }
}

fn is_total(target: &Target) -> bool {
    !matches!(target.kind, Kind::Gate | Kind::Sequence)
}

/// The sum of one figure over the terms, each under its scale.
fn scaled_sum(summands: &[Summand], figure: impl Fn(&Figures) -> f64) -> f64 {
    let scaled = |summand: &Summand| summand.scale * figure(summand.figures);
    // An empty sum is -0, which adding 0 makes 0.
    summands.iter().map(scaled).sum::<f64>() + 0.0
}

/// A share of at most 1: a bound on a part can exceed the opposite bound on its whole.
fn capped_share(term_sets: f64, whole: f64) -> Ratio {
    if term_sets > 0.0 {
        Ratio((term_sets / whole).min(1.0))
    } else {
        Ratio::share(term_sets, whole)
    }
}

/// The number of sets before truncation, if that is known of every term.
fn count_of_all(summands: &[Summand]) -> Option<String> {
    let mut total = BigUint::ZERO;
    for summand in summands {
        total += summand.figures.count_of_all.as_ref()?;
    }
    Some(total.to_string())
}

/// The number of kept sets of each order, if that is known of every term.
fn counts_by_order(summands: &[Summand]) -> Option<Vec<String>> {
    let mut totals: Vec<BigUint> = Vec::new();
    for summand in summands {
        let counts = summand.figures.by_order.as_ref()?;
        totals.resize(totals.len().max(counts.len()), BigUint::ZERO);
        for (total, count) in totals.iter_mut().zip(counts) {
            *total += count;
        }
    }
    Some(totals.iter().map(ToString::to_string).collect())
}
