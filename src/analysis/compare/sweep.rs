//! What the cut sets give at each power of ten of the cut-off.

use super::comparer::Comparer;
use super::results::SweepRow;
use crate::analysis::evaluate::weighted_family::WeightedFamily;
use num_bigint::BigUint;

const MOST_ROWS: i32 = 16;
/// The sweep ends at the first cut-off whose sets need more nodes than this.
const MOST_NODES: usize = 2_000_000;
/// A value that is a power of ten but for this much counts as that power.
const ROUNDING: f64 = 1e-9;

/// All the known sets of one term.
struct Swept<'a> {
    sets: &'a WeightedFamily,
    /// What a set's probability is multiplied by before it is compared with a cut-off.
    cutoff_scale: f64,
    /// What the term is multiplied by.
    scale: f64,
}

/// A row for each decade, from that of the heaviest set down to that of the lightest.
pub fn rows(comparer: &Comparer) -> Vec<SweepRow> {
    let families = comparer.families;
    let mut terms = Vec::new();
    // Under the cut-off that the fallback reached, sets are missing.
    let mut complete_to: f64 = 0.0;
    for (position, sets) in comparer.terms.iter().enumerate() {
        terms.push(Swept {
            sets: sets.all.as_ref().unwrap_or(&sets.kept),
            cutoff_scale: families.cutoff_scale(comparer.target.terms[position]),
            scale: comparer.scales[position],
        });
        if sets.all.is_none() {
            complete_to = complete_to.max(sets.reached.unwrap_or(families.truncation.cutoff));
        }
    }

    let heaviest = terms.iter().map(Swept::heaviest).fold(0.0, f64::max);
    if heaviest == 0.0 {
        return Vec::new();
    }
    let lightests = terms.iter().map(Swept::lightest);
    let lightest = lightests
        .filter(|weight| *weight > 0.0)
        .fold(heaviest, f64::min);

    let highest = decade(heaviest);
    let lowest = decade(lightest).max(highest - MOST_ROWS + 1);
    (lowest..=highest)
        .rev()
        .map_while(power_of_ten)
        .take_while(|cutoff| *cutoff >= complete_to * (1.0 - ROUNDING))
        .map_while(|cutoff| row(comparer, &terms, cutoff))
        .collect()
}

impl Swept<'_> {
    fn heaviest(&self) -> f64 {
        self.cutoff_scale * self.sets.family.heaviest(&self.sets.weights)
    }

    fn lightest(&self) -> f64 {
        self.cutoff_scale * self.sets.family.lightest(&self.sets.weights)
    }
}

fn decade(value: f64) -> i32 {
    (value.log10() + ROUNDING).floor() as i32
}

/// The number nearest to a power of ten, which `powi` may miss.
fn power_of_ten(exponent: i32) -> Option<f64> {
    format!("1e{exponent}").parse().ok()
}

/// The row of one cut-off; `None` if its sets do not fit.
fn row(comparer: &Comparer, terms: &[Swept], cutoff: f64) -> Option<SweepRow> {
    let budget = comparer.families.budget.with_nodes(MOST_NODES);
    let mut count = BigUint::ZERO;
    let mut rare_event = 0.0;
    let mut mcub = 0.0;
    for term in terms {
        let kept = term.sets.above(cutoff / term.cutoff_scale, &budget).ok()?;
        count += kept.family.count();
        rare_event += term.scale * kept.family.sum(&kept.weights);
        mcub += term.scale * kept.family.min_cut_bound(&kept.weights);
    }

    Some(SweepRow {
        cutoff,
        count: count.to_string(),
        rare_event,
        mcub,
        relative_error: comparer.error(mcub),
    })
}
