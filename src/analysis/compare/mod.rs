//! The exact value beside what each cut-set approximation makes of it.

mod approximations;

use crate::analysis::case::{Answer, Case};
use crate::analysis::compare::approximations::{MOST_SETS, SetList};
use crate::analysis::importance::Importance;
use crate::analysis::importance::from_sets::{Basis, SetImportance};
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::families::{Families, Part};
use crate::logic::Target;
use num_bigint::BigUint;
use schemars::JsonSchema;
use serde::Serialize;

/// Steps for the exact probability of a union of sets: of a lone term, and of each of many.
const UNION_STEPS: (u64, u64) = (20_000_000, 200_000);
const MOST_SWEEP_ROWS: i32 = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Bound {
    Upper,
    Lower,
    /// Nothing is guaranteed for this tree.
    None,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Approximation {
    pub method: String,
    pub value: Option<f64>,
    /// `None` if the exact value is not known.
    pub relative_error: Option<Ratio>,
    pub bound: Bound,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skipped: Option<String>,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct SweepRow {
    pub cutoff: f64,
    pub count: String,
    pub rare_event: f64,
    pub mcub: f64,
    pub relative_error: Option<Ratio>,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct ImportanceRow {
    pub event: String,
    pub rank: usize,
    /// `None` for an event that is in no kept set.
    pub cut_set_rank: Option<usize>,
    pub criticality: Ratio,
    pub cut_set_criticality: Ratio,
    pub cut_set_fussell_vesely: Ratio,
    pub birnbaum: f64,
    pub cut_set_birnbaum: f64,
    pub raw: Ratio,
    pub cut_set_raw: Ratio,
    pub rrw: Ratio,
    pub cut_set_rrw: Ratio,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Comparison {
    /// Whether the gates are free of negation.
    pub coherent: bool,
    /// The min-cut upper bound of the kept sets, as a frequency where there is one, and that over the exact value.
    pub conventional: f64,
    pub ratio: Option<Ratio>,
    pub approximations: Vec<Approximation>,
    pub sweep: Vec<SweepRow>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub importance_basis: Option<Basis>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub importance: Vec<ImportanceRow>,
}

struct Comparer<'a> {
    families: &'a Families<'a>,
    target: &'a Target,
    parts: Vec<&'a Part>,
    scales: Vec<f64>,
    exact: Option<f64>,
}

impl Comparer<'_> {
    fn error(&self, value: f64) -> Option<Ratio> {
        self.exact.map(|exact| Ratio((value - exact) / exact))
    }

    fn sum(&self, of_part: impl Fn(&Part) -> Option<f64>) -> Option<f64> {
        self.parts
            .iter()
            .zip(&self.scales)
            .map(|(part, scale)| Some(scale * of_part(part)?))
            .sum::<Option<f64>>()
            .map(|sum| sum + 0.0)
    }

    fn row(
        &self,
        method: impl Into<String>,
        value: Option<f64>,
        bound: Bound,
        reason: &str,
    ) -> Approximation {
        let skipped = value.is_none().then(|| reason.into());
        Approximation {
            method: method.into(),
            value,
            relative_error: value.and_then(|value| self.error(value)),
            bound,
            skipped,
        }
    }

    /// The methods that list the sets. `upper` and `lower` say which side their bounds are guaranteed on.
    fn listed_methods(&self, upper: Bound, lower: Bound) -> Vec<Approximation> {
        let size: f64 = self.parts.iter().map(|part| part.kept.family.size()).sum();
        let reason = format!("too costly for {size} sets; a cut-off would leave fewer");
        let terms = self.families.case.problem.terms.len() as f64;
        let is_affordable = size <= MOST_SETS / terms.sqrt()
            && !self
                .parts
                .iter()
                .flat_map(|part| {
                    part.kept
                        .used_levels()
                        .into_iter()
                        .map(|level| part.members[level as usize])
                })
                .any(|member| member.is_some_and(|member| member.is_negated));
        let lists: Vec<SetList> = (self.parts.iter().filter(|_| is_affordable))
            .map(|part| {
                let name = |level: &u32| {
                    part.members[*level as usize]
                        .map(|member| self.families.case.model.elements.name(member.element))
                };
                let mut sets: Vec<_> = part.kept.family.by_weight(&part.kept.weights).collect();
                sets.sort_by_cached_key(|(levels, weight)| {
                    (
                        crate::analysis::ratio::descending(*weight),
                        levels
                            .iter()
                            .map(name)
                            .collect::<std::collections::BTreeSet<_>>(),
                    )
                });
                SetList {
                    sets: sets.into_iter().map(|set| set.0).collect(),
                    weights: &part.kept.weights,
                }
            })
            .collect();
        let reason = if is_affordable || size > MOST_SETS / terms.sqrt() {
            reason
        } else {
            "the sets hold success events".into()
        };
        let sum = |of_list: &dyn Fn(usize) -> Option<f64>| {
            is_affordable.then(|| {
                self.scales
                    .iter()
                    .enumerate()
                    .map(|(index, scale)| Some(scale * of_list(index)?))
                    .sum::<Option<f64>>()
            })?
        };
        let series: Vec<Vec<f64>> = lists.iter().map(SetList::inclusion_exclusion).collect();
        let mut rows = Vec::new();
        for passes in 2..=series.iter().map(Vec::len).max().unwrap_or(2).max(2) {
            // A short list has reached its exact value, which further passes keep.
            let after = |index: usize| {
                series[index]
                    .get(passes - 1)
                    .or(series[index]
                        .last()
                        .filter(|_| series[index].len() >= lists[index].sets.len()))
                    .copied()
            };
            rows.push(self.row(
                format!("inclusion-exclusion-{passes}"),
                sum(&after),
                if passes % 2 == 1 { upper } else { lower },
                &reason,
            ));
        }
        for (method, triples) in [("ffta-second", false), ("ffta-third", true)] {
            rows.push(self.row(
                method,
                sum(&|index| lists[index].ffta(triples)),
                Bound::None,
                &reason,
            ));
        }
        rows
    }

    fn sweep(&self) -> Vec<SweepRow> {
        let scaled = || {
            self.parts
                .iter()
                .zip(&self.target.terms)
                .map(|(part, term)| {
                    (
                        part.all.as_ref().unwrap_or(&part.kept),
                        self.families.cutoff_scale(*term),
                    )
                })
        };
        let heaviest = scaled()
            .map(|(all, scale)| scale * all.family.heaviest(&all.weights))
            .fold(0.0, f64::max);
        let lightest = scaled()
            .map(|(all, scale)| scale * all.family.lightest(&all.weights))
            .filter(|weight| *weight > 0.0)
            .fold(heaviest, f64::min);
        // Under the cut-off that the fallback reached, sets are missing.
        let complete_to = self
            .parts
            .iter()
            .filter(|part| part.all.is_none())
            .map(|part| part.reached.unwrap_or(self.families.truncation.cutoff))
            .fold(0.0, f64::max);
        let decade = |value: f64| (value.log10() + 1e-9).floor() as i32;
        let row = |exponent: i32| {
            let cutoff: f64 = format!("1e{exponent}")
                .parse()
                .ok()
                .filter(|cutoff| *cutoff >= complete_to * (1.0 - 1e-9))?;
            let (mut count, mut rare_event, mut mcub) = (BigUint::ZERO, 0.0, 0.0);
            for ((all, cutoff_scale), scale) in scaled().zip(&self.scales) {
                let kept = all
                    .above(
                        cutoff / cutoff_scale,
                        &self.families.budget.with_nodes(2_000_000),
                    )
                    .ok()?;
                count += kept.family.count();
                rare_event += scale * kept.family.sum(&kept.weights);
                mcub += scale * kept.family.min_cut_bound(&kept.weights);
            }
            Some(SweepRow {
                cutoff,
                count: count.to_string(),
                rare_event,
                mcub,
                relative_error: self.error(mcub),
            })
        };
        if heaviest == 0.0 {
            return Vec::new();
        }
        (decade(lightest).max(decade(heaviest) - MOST_SWEEP_ROWS + 1)..=decade(heaviest))
            .rev()
            .map_while(row)
            .collect()
    }
}

/// `case` has the exact values, and `families` the sets as a cut-set tool would have them.
pub fn compare(
    case: &Case,
    families: &Families,
    target: &Target,
    answer: &Answer,
    importance: Option<&Importance>,
) -> Option<Comparison> {
    let exact = case
        .is_exact(target)
        .then(|| case.level(target, &case.values, &case.chances));
    let comparer = Comparer {
        families,
        target,
        parts: families.parts(target)?,
        scales: case.scales(target, &case.values),
        exact,
    };
    let coherent = target.terms.iter().all(|term| {
        case.problem
            .graph
            .is_free_of_negation(case.problem.terms[*term].root)
    });
    let is_faithful = target
        .terms
        .iter()
        .all(|term| !families.case.has_success_events(*term));
    let is_whole = is_faithful && comparer.parts.iter().all(|part| !part.is_truncated());
    let when = |holds: bool, bound: Bound| if holds { bound } else { Bound::None };
    let (upper, lower) = (
        when(is_whole, Bound::Upper),
        when(coherent && is_faithful, Bound::Lower),
    );
    let steps = if case.problem.terms.len() == 1 {
        UNION_STEPS.0
    } else {
        UNION_STEPS.1
    };
    let too_large = "the diagram of the sets is too large";
    let mcub = comparer.sum(|part| Some(part.kept.family.min_cut_bound(&part.kept.weights)))?;
    let mut approximations = vec![
        comparer.row(
            "rare-event",
            comparer.sum(|part| Some(part.kept.family.sum(&part.kept.weights))),
            upper,
            "",
        ),
        comparer.row("mcub", Some(mcub), when(coherent, upper), ""),
    ];
    approximations.extend(comparer.listed_methods(upper, lower));
    let union = |products: &crate::analysis::evaluate::products::Products| {
        is_faithful
            .then(|| products.union(false, steps, &families.budget).ok())
            .flatten()
    };
    let reason = if is_faithful {
        too_large
    } else {
        "the sets hold success events"
    };
    let kept = if is_whole && coherent {
        exact
    } else {
        comparer.sum(|part| union(&part.kept))
    };
    approximations.push(comparer.row(
        "kept-sets-exact",
        kept,
        if coherent { lower } else { upper },
        reason,
    ));
    if !coherent {
        let all = if is_whole {
            kept
        } else {
            comparer.sum(|part| union(part.all.as_ref()?))
        };
        approximations.push(comparer.row(
            "ignoring-negation",
            all,
            when(is_faithful, Bound::Upper),
            reason,
        ));
    }
    let by_sets = importance.and_then(|_| SetImportance::new(families, target));
    let conventional = mcub
        * answer
            .initiator
            .as_ref()
            .map_or(1.0, |initiator| initiator.frequency);
    Some(Comparison {
        coherent,
        conventional,
        ratio: exact.map(|exact| Ratio(mcub / exact)),
        approximations,
        sweep: comparer.sweep(),
        importance_basis: by_sets.as_ref().map(|by_sets| by_sets.basis),
        importance: importance
            .zip(by_sets)
            .map(|(exact, by_sets)| importance_rows(exact, &by_sets))
            .unwrap_or_default(),
    })
}

/// Equal values share a rank, so that rounding cannot show up as a difference in ranking.
fn ranks(sorted: impl Iterator<Item = f64>) -> Vec<usize> {
    let mut last: Option<(f64, usize)> = None;
    let rank = |(index, value): (usize, f64)| {
        last = last
            .filter(|(tied, _)| (tied - value).abs() <= 1e-9 * tied.abs())
            .or(Some((value, index + 1)));
        last.map_or(1, |last| last.1)
    };
    sorted.enumerate().map(rank).collect()
}

fn importance_rows(exact: &Importance, by_sets: &SetImportance) -> Vec<ImportanceRow> {
    let set_ranks = ranks(by_sets.events.iter().map(|row| row.criticality.0));
    let by_name: hashbrown::HashMap<&str, _> = by_sets
        .events
        .iter()
        .zip(set_ranks)
        .map(|row| (row.0.event.as_str(), row))
        .collect();
    let rows = exact
        .events
        .iter()
        .zip(ranks(
            exact.events.iter().map(|row| row.measures.criticality.0),
        ))
        .map(|(row, rank)| {
            let (other, cut_set_rank) = by_name.get(row.event.as_str()).copied().unzip();
            ImportanceRow {
                event: row.event.clone(),
                rank,
                cut_set_rank,
                criticality: row.measures.criticality,
                cut_set_criticality: other.map_or(Ratio(0.0), |other| other.criticality),
                cut_set_fussell_vesely: other.map_or(Ratio(0.0), |other| other.fussell_vesely),
                birnbaum: row.measures.birnbaum,
                cut_set_birnbaum: other.map_or(0.0, |other| other.birnbaum),
                raw: row.measures.raw,
                cut_set_raw: other.map_or(Ratio(1.0), |other| other.raw),
                rrw: row.measures.rrw,
                cut_set_rrw: other.map_or(Ratio(1.0), |other| other.rrw),
            }
        });
    rows.collect()
}
