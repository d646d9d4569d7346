//! The exact value beside what each cut-set approximation makes of it.

mod comparer;
mod importance;
mod listed;
mod results;
mod set_list;
mod sweep;

pub use results::{Approximation, Bound, Comparison, ImportanceRow, SweepRow};

use crate::analysis::case::{Answer, Case};
use crate::analysis::importance::Importance;
use crate::analysis::importance::from_sets::SetImportance;
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::families::Families;
use crate::logic::Target;
use comparer::Comparer;

/// Compares one target; `None` if its sets are missing.
///
/// `case` has the exact values, and `families` the sets as a cut-set tool would have them.
pub fn compare(
    case: &Case,
    families: &Families,
    target: &Target,
    answer: &Answer,
    importance: Option<&Importance>,
) -> Option<Comparison> {
    let comparer = Comparer::new(case, families, target)?;
    let mcub = comparer.min_cut_bound();
    let frequency = answer.initiator.as_ref().map_or(1.0, |own| own.frequency);

    let mut approximations = comparer.sums();
    approximations.extend(listed::rows(&comparer));
    approximations.extend(comparer.unions());

    let mut comparison = Comparison {
        coherent: comparer.is_coherent,
        conventional: mcub * frequency,
        ratio: comparer.exact.map(|exact| Ratio(mcub / exact)),
        approximations,
        sweep: sweep::rows(&comparer),
        importance_basis: None,
        importance: Vec::new(),
    };
    if let Some(exact) = importance
        && let Some(by_sets) = SetImportance::new(families, target)
    {
        comparison.importance_basis = Some(by_sets.basis);
        comparison.importance = importance::rows(exact, &by_sets);
    }
    Some(comparison)
}
