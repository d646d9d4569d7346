//! What is reported about a family of cut sets, path sets or prime implicants.

use crate::analysis::case::Case;
use crate::analysis::evaluate::products::Sought;
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::families::{Families, Part, side_by_side};
use crate::analysis::sets::listing::{CutSet, Listing, Shelf};
use crate::analysis::sets::pairing::Pairing;
use crate::error::Warnings;
use crate::logic::{Kind, Target, TermId};
use crate::solve::Budget;
use num_bigint::BigUint;
use schemars::JsonSchema;
use serde::Serialize;

/// A listing of everything is sorted as long as it is no longer than this.
const MOST_SORTED: f64 = 100_000.0;
pub const DEFAULT_LISTED: usize = 20;
/// Steps for the exact probability of the kept sets: of a lone term, and of each of many.
const COVERAGE_STEPS: (u64, u64) = (4_000_000, 100_000);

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
#[derive(Debug, Clone, Serialize, JsonSchema)]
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
/// of the sets that truncation has kept.
#[derive(Debug, Clone, Serialize, JsonSchema)]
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
    #[schemars(with = "Vec<CutSet>")]
    pub listed: Listing,
}

/// The figures of one term, which totals add up.
struct Figures {
    count: BigUint,
    count_of_all: Option<BigUint>,
    by_order: Option<Vec<BigUint>>,
    rare_event: f64,
    mcub: f64,
    /// Bounds on the probability that the top has occurred through a kept set, and whether they are its exact value.
    covered: Option<(f64, f64, bool)>,
}

pub struct Summaries<'f> {
    families: &'f Families<'f>,
    cases: Pairing<'f>,
    figures: Vec<Option<Figures>>,
}

impl<'f> Summaries<'f> {
    pub fn new(families: &'f Families<'f>, exact: &'f Case) -> Self {
        let mut summaries = Self {
            families,
            cases: Pairing::new(exact, families.case),
            figures: Vec::new(),
        };
        summaries.figures = side_by_side(
            exact.problem.terms.len(),
            &families.budget,
            |position, budget, _| {
                let term = TermId::new(position);
                Some(summaries.figures(term, families.part(term)?, budget))
            },
        );
        summaries
    }

    fn figures(&self, term: TermId, part: &Part, budget: &Budget) -> Figures {
        let (family, weights) = (&part.kept.family, &part.kept.weights);
        let (rare_event, mcub) = (family.sum(weights), family.min_cut_bound(weights));
        let by_order = family.count_by_size(budget.nodes.max(1 << 20));
        let count = by_order
            .as_ref()
            .map_or_else(|| family.count(), |counts| counts.iter().sum());
        let count_of_all = part.all.as_ref().map(|all| {
            if part.is_truncated() {
                all.family.count()
            } else {
                count.clone()
            }
        });
        Figures {
            count,
            count_of_all,
            by_order,
            rare_event,
            mcub,
            covered: self.covered(term, part, (rare_event, mcub), budget),
        }
    }

    fn covered(
        &self,
        term: TermId,
        part: &Part,
        (rare_event, mcub): (f64, f64),
        budget: &Budget,
    ) -> Option<(f64, f64, bool)> {
        let (problem, chance) = (
            &self.cases.exact().problem,
            self.cases.exact().chances[term],
        );
        if self.families.sought == Sought::PathSets || self.cases.source().has_success_events(term)
        {
            return None;
        }
        if !part.is_truncated() {
            return Some((chance.lower.yes, chance.upper.yes, true));
        }
        let (is_coherent, are_plain) = (
            problem.graph.is_free_of_negation(problem.terms[term].root),
            self.families.sought == Sought::CutSets,
        );
        let steps = if problem.terms.len() == 1 {
            COVERAGE_STEPS.0
        } else {
            COVERAGE_STEPS.1
        };
        if are_plain
            && (is_coherent || part.all.is_some())
            && let Ok(union) = part.kept.union(!is_coherent, steps, budget)
        {
            return Some((union, union, true));
        }
        // The top cannot occur without some set, so at most the sum of the dropped ones is missing.
        let missing = part.all.as_ref().map_or(1.0, |all| {
            all.family.sum(&all.weights) * (1.0 + 1e-11) - rare_event * (1.0 - 1e-11)
        });
        let implies_top = is_coherent || self.families.sought == Sought::PrimeImplicants;
        let likeliest = if implies_top {
            part.kept.family.heaviest(&part.kept.weights)
        } else {
            0.0
        };
        let most = if are_plain { mcub } else { rare_event };
        Some((
            (chance.lower.yes - missing).max(likeliest) * (1.0 - 1e-11),
            (most * (1.0 + 1e-11)).min(chance.upper.yes),
            false,
        ))
    }

    /// The sets of a target, from those of its terms that count under the case's own conditions.
    pub fn of(&self, whole: &Target, amount: Amount, warnings: &mut Warnings) -> Option<CutSets> {
        let target = &self.cases.exact().active_part(whole);
        let parts = self.families.parts(target)?;
        let figures: Vec<&Figures> = target
            .terms
            .iter()
            .filter_map(|term| self.figures[*term].as_ref())
            .collect();
        let (case, values) = (self.cases.exact(), &self.cases.exact().values);
        let is_conditional = case.problem.start(whole).is_some();
        let scales: Vec<f64> = target
            .terms
            .iter()
            .map(|term| values.scale(*term, is_conditional))
            .collect();
        let sum = |pick: &dyn Fn(&Figures) -> f64| {
            figures
                .iter()
                .zip(&scales)
                .map(|(figures, scale)| scale * pick(figures))
                .sum::<f64>()
                + 0.0
        };
        let (rare_event, mcub) = (
            sum(&|figures| figures.rare_event),
            sum(&|figures| figures.mcub),
        );
        let to_frequency = case.problem.has_frequency(whole).then(|| {
            if is_conditional {
                values.frequencies[whole.terms[0]]
            } else {
                1.0
            }
        });
        let by_order = figures
            .iter()
            .try_fold(Vec::new(), |mut total: Vec<BigUint>, figures| {
                let counts = figures.by_order.as_ref()?;
                total.resize(total.len().max(counts.len()), BigUint::ZERO);
                total
                    .iter_mut()
                    .zip(counts)
                    .for_each(|(total, count)| *total += count);
                Some(total)
            });
        let truncated = parts.iter().any(|part| part.is_truncated());
        let coverage =
            (truncated && figures.iter().all(|figures| figures.covered.is_some())).then(|| {
                let whole = |pick: fn(&crate::solve::Interval) -> f64| {
                    target
                        .terms
                        .iter()
                        .zip(&scales)
                        .map(|(term, scale)| scale * pick(&case.chances[*term]))
                        .sum()
                };
                let share = |part: f64, whole: f64| {
                    Ratio(if part > 0.0 {
                        (part / whole).min(1.0)
                    } else {
                        Ratio::share(part, whole).0
                    })
                };
                let lower = share(
                    sum(&|figures| figures.covered.map_or(0.0, |covered| covered.0)),
                    whole(|chance| chance.upper.yes),
                );
                let upper = share(
                    sum(&|figures| figures.covered.map_or(0.0, |covered| covered.1)),
                    whole(|chance| chance.lower.yes),
                );
                let is_exact = case.is_exact(target)
                    && figures
                        .iter()
                        .all(|figures| figures.covered.is_some_and(|covered| covered.2));
                Coverage {
                    exact: is_exact.then_some(lower),
                    lower,
                    upper,
                }
            });
        let reached = parts
            .iter()
            .filter_map(|part| part.reached)
            .reduce(f64::max);
        if let Some(reached) = reached {
            warnings.add(format!(
                "the cut sets of `{}` are complete only down to {reached:e}; no more could be found within the budgets",
                target.name
            ));
        }
        let count: BigUint = figures.iter().map(|figures| &figures.count).sum();
        Some(CutSets {
            count: count.to_string(),
            by_order: by_order.map(|counts| counts.iter().map(ToString::to_string).collect()),
            rare_event: Ratio(rare_event),
            mcub,
            rare_event_frequency: to_frequency.map(|frequency| frequency * rare_event),
            mcub_frequency: to_frequency.map(|frequency| frequency * mcub),
            truncated,
            fallback: parts.iter().any(|part| part.all.is_none()),
            cutoff: reached
                .or(Some(self.families.truncation.cutoff))
                .filter(|cutoff| *cutoff > 0.0),
            count_before_truncation: figures
                .iter()
                .map(|figures| figures.count_of_all.as_ref())
                .sum::<Option<BigUint>>()
                .filter(|_| truncated)
                .map(|count| count.to_string()),
            coverage,
            listed: self.listing(target, &parts, amount, &scales, rare_event),
        })
    }

    fn listing(
        &self,
        target: &Target,
        parts: &[&Part],
        amount: Amount,
        scales: &[f64],
        total: f64,
    ) -> Listing {
        let (problem, values) = (&self.cases.exact().problem, &self.cases.exact().values);
        let is_total = !matches!(target.kind, Kind::Gate | Kind::Sequence);
        let shelves = target
            .terms
            .iter()
            .zip(parts)
            .zip(scales)
            .map(|((index, part), scale)| {
                let (term, mut shelf) = (
                    &problem.terms[*index],
                    Shelf::new(&self.cases.exact().model, part),
                );
                shelf.shows_negation |= self.families.sought == Sought::PrimeImplicants;
                (shelf.weight, shelf.share) = (values.weights[*index], scale / total);
                shelf.frequency = term
                    .weight
                    .start
                    .as_ref()
                    .map(|_| values.frequencies[*index]);
                shelf.sequence = is_total.then(|| problem.targets[term.target].name.clone());
                shelf.initiator = term
                    .weight
                    .start
                    .as_ref()
                    .filter(|_| problem.start(target).is_none())
                    .map(|start| start.name.clone());
                shelf.phase = problem.phase(term).map(|phase| phase.name.clone());
                shelf
            });
        let (shelves, size) = (
            shelves.collect(),
            parts
                .iter()
                .map(|part| part.kept.family.size())
                .sum::<f64>(),
        );
        match amount {
            Amount::MostProbable(count) => Listing::most_probable(shelves, parts, count),
            // Its sets are listed under its sequences already.
            Amount::All if is_total => Listing::most_probable(shelves, parts, DEFAULT_LISTED),
            Amount::All if size <= MOST_SORTED / problem.terms.len() as f64 => {
                Listing::most_probable(shelves, parts, usize::MAX)
            }
            Amount::All => Listing::all(shelves, parts),
        }
    }
}
