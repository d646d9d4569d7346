//! How often the top comes about at an instant: when a test takes a component out of service, or a
//! repair ends under a negation.

use super::breakpoints::Sides;
use crate::analysis::case::inputs::Values;
use crate::analysis::evaluate::lanes::Workspace;
use crate::analysis::system::{Batch, System};
use crate::error::Result;
use crate::logic::{Problem, TermId, VariableId};
use crate::model::Jump;
use crate::numbers::{Chance, Chances, Lanes};
use rayon::prelude::*;

/// The chance that the top comes about at one breakpoint.
#[derive(Debug, Clone, Copy)]
pub struct Onset {
    pub time: f64,
    /// Through the events that can initiate.
    pub counted: f64,
    /// Through any event.
    pub of_all: f64,
}

/// What happens to the variables at one breakpoint.
struct Change {
    after: Values,
    jumps: Vec<Jump>,
}

impl Change {
    /// The change at a breakpoint; `Ok(None)` if it is too costly to work out.
    fn at(system: &System, time: f64) -> Result<Option<Self>> {
        let case = system.case;
        system.budget.check_requested("timeline")?;

        // Nothing that begins with the end of the mission is part of it, but its value there is.
        let sides = Sides::of(time);
        let earlier = sides.before.min(system.horizon());
        let later = sides.after.min(system.horizon());

        let before = case.values_at(earlier);
        let after = case.values_at(later);
        let jumps = case.inputs.jumps(&before, &after, later - earlier);
        Ok(jumps.map(|jumps| Self { after, jumps }))
    }

    /// The jumps with the enablers in their later states all along.
    fn of_initiators(&self, system: &System) -> Vec<Jump> {
        let counted =
            |(jump, initiates): (&Jump, &bool)| if *initiates { *jump } else { jump.settled() };
        self.jumps
            .iter()
            .zip(&system.initiates)
            .map(counted)
            .collect()
    }

    /// What the chance of an onset in each term is multiplied by.
    fn scales(&self, system: &System) -> Vec<f64> {
        let mut scales = system.case.scales(system.target, &self.after);
        for (scale, term) in scales.iter_mut().zip(&system.target.terms) {
            *scale = without_phase_share(*scale, &system.case.problem, *term);
        }
        scales
    }
}

/// What decides how a term's onset can be worked out.
struct Shape {
    support: Vec<VariableId>,
    is_coherent: bool,
}

/// The onsets at the breakpoints that have one, or `None` if they are too costly to work out.
pub fn onsets(system: &System, breakpoints: &[f64]) -> Result<Option<Vec<Onset>>> {
    let problem = &system.case.problem;
    let shape = |term: &TermId| {
        let root = problem.terms[*term].root;
        Shape {
            support: problem.graph.support(&[root]),
            is_coherent: problem.graph.is_free_of_negation(root),
        }
    };
    let shapes: Vec<Shape> = system.target.terms.iter().map(shape).collect();

    let onset = |workspace: &mut Workspace, time: &f64| -> Result<Option<Onset>> {
        let Some(change) = Change::at(system, *time)? else {
            return Ok(None);
        };
        let initiators = change.of_initiators(system);
        let of_all = sum_over_terms(system, &shapes, &change, &change.jumps, workspace);
        let counted = if initiators == change.jumps {
            of_all
        } else {
            sum_over_terms(system, &shapes, &change, &initiators, workspace)
        };
        Ok(counted.zip(of_all).map(|(counted, of_all)| Onset {
            time: *time,
            counted,
            of_all,
        }))
    };
    let onsets: Vec<Option<Onset>> = breakpoints
        .par_iter()
        .map_init(Workspace::default, onset)
        .collect::<Result<_>>()?;
    Ok(onsets
        .into_iter()
        .filter(|onset| onset.is_none_or(|onset| onset.counted + onset.of_all > 0.0))
        .collect())
}

/// A term's scale without the share of its phase. A jump counts in full, however short that is.
fn without_phase_share(scale: f64, problem: &Problem, term: TermId) -> f64 {
    let fraction = problem.phases[problem.terms[term].weight.phase.index()].time_fraction;
    if fraction > 0.0 {
        scale / fraction
    } else {
        0.0
    }
}

/// The chance that the top comes about through these jumps; `None` if it is too costly.
fn sum_over_terms(
    system: &System,
    shapes: &[Shape],
    change: &Change,
    jumps: &[Jump],
    workspace: &mut Workspace,
) -> Option<f64> {
    let scales = change.scales(system);
    let mut sum = 0.0;
    for ((structure, shape), scale) in system.structures.iter().zip(shapes).zip(scales) {
        let own = || shape.support.iter().map(|variable| jumps[*variable]);
        let some_fail = own().any(|jump| jump.fails > 0.0);
        let some_recover = own().any(|jump| jump.recovers > 0.0);

        let onset = if !some_fail && (shape.is_coherent || !some_recover) {
            0.0
        } else if shape.is_coherent && !some_recover {
            structure.rise_by_failures(jumps, workspace)
        } else {
            structure.onset(jumps, workspace)?
        };
        sum += scale * onset;
    }
    Some(sum)
}

/// The jumps that are counted at one onset.
pub struct Counted {
    /// By variable.
    pub jumps: Vec<Jump>,
    /// For each term of the target.
    pub scales: Vec<f64>,
}

/// What lies behind the counted part of an onset.
pub fn counted(system: &System, onset: &Onset) -> Result<Option<Counted>> {
    let change = Change::at(system, onset.time)?;
    Ok(change.map(|change| Counted {
        jumps: change.of_initiators(system),
        scales: change.scales(system),
    }))
}

/// A batch whose first lane is halfway through an onset, with the chances of jumping for rates.
///
/// The rates that it gives are in proportion to the part that each event has in the onset.
pub fn halfway(system: &System, onset: &Onset) -> Result<Option<Batch>> {
    let Some(change) = Change::at(system, onset.time)? else {
        return Ok(None);
    };
    let mut batch = Batch::new(system.case);
    batch.set(0, &change.after);
    for (term, factors) in batch.terms.iter_mut().enumerate() {
        factors.weight.0[0] = without_phase_share(
            factors.weight.first(),
            &system.case.problem,
            TermId::new(term),
        );
    }

    for (variable, jump) in change.of_initiators(system).into_iter().enumerate() {
        let moving = 0.5 * (jump.fails + jump.recovers);
        batch.variables[variable] = Chances::everywhere(Chance {
            yes: jump.stays_failed + moving,
            no: jump.keeps_working + moving,
        });
        batch.transitions[variable].failures = Lanes::everywhere(jump.fails);
        batch.transitions[variable].repairs = Lanes::everywhere(jump.recovers);
    }
    Ok(Some(batch))
}
