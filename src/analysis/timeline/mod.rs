//! Unavailability, failure frequency and importance over time.

mod bounded;
mod breakpoints;
mod counting;
mod curve;
mod fussell_vesely;
mod gate_shares;
mod hazards;
mod importance;
mod interval_measures;
mod jumps;
mod mission;
mod peak;
mod quadrature;
mod results;
mod steady_state;

pub use bounded::{PointBounds, TimelineBounds, bounded};
pub use mission::{Options, Sets};
pub use results::{
    Bracket, EventPoint, EventShare, GateShare, HazardEvent, HazardPoint, HazardSet,
    IntegrityLevels, ModuleCurve, ModulePoint, Peak, Point, SetShare, SteadyState, Timeline,
};

use crate::analysis::case::Case;
use crate::analysis::evaluate::criticality::{ExactStructure, Structure};
use crate::analysis::evaluate::min_cut_bound::MinCutBound;
use crate::analysis::sets::families::Families;
use crate::analysis::system::System;
use crate::error::{Result, Warnings};
use crate::logic::Target;
use crate::model::Traits;
use crate::solve::Budget;

/// The most cut sets over which the bound forms are worked out.
const MOST_BOUND_SETS: f64 = 2000.0;

/// The exact timeline. With `sets`, it has the measures that need those too.
pub fn exact(
    case: &Case,
    target: &Target,
    sets: Sets,
    options: &Options,
    budget: &Budget,
    warnings: &mut Warnings,
) -> Result<Timeline> {
    let budget = budget.renewed();
    let too_costly = |_| budget.exhausted(&format!("failure frequency for `{}`", target.name));

    let mut structures: Vec<Box<dyn Structure>> = Vec::new();
    let functions = case.functions(target);
    for circuit in functions.ok_or_else(|| case.needs_diagram(target, "`timeline`"))? {
        let structure = if case.inputs.program.has(Traits::MOVING) {
            ExactStructure::new(circuit, &budget).map_err(too_costly)?
        } else {
            ExactStructure::signed(circuit)
        };
        structures.push(Box::new(structure));
    }

    let system = System::new(case, target, structures, &budget);
    mission::timeline(&system, sets, options, warnings)
}

/// The same figures with the min-cut upper bound of the kept sets in place of the probability.
///
/// If that is too costly, it warns and returns `None`.
pub fn by_min_cut_bound(
    families: &Families,
    target: &Target,
    options: &Options,
    budget: &Budget,
    warnings: &mut Warnings,
) -> Result<Option<Timeline>> {
    let terms = families.of_target(target).filter(|terms| {
        let counts = terms.iter().map(|sets| sets.kept.family.rounded_count());
        counts.sum::<f64>() <= MOST_BOUND_SETS
    });
    let Some(terms) = terms else {
        warnings.add(format!(
            "the bound forms of the frequency of `{}` are skipped: they are too costly for over \
             {MOST_BOUND_SETS} sets",
            target.name
        ));
        return Ok(None);
    };

    let mut structures: Vec<Box<dyn Structure>> = Vec::new();
    for sets in terms {
        structures.push(Box::new(MinCutBound::new(
            sets.kept.variable_sets().collect(),
        )));
    }

    let system = System::new(families.case, target, structures, budget);
    let mut timeline =
        mission::timeline(&system, Sets::products(Some(families)), options, warnings)?;
    // An approximation brackets nothing.
    timeline.unreliability = None;
    Ok(Some(timeline))
}
