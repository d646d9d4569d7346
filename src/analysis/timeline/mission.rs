//! Putting a timeline together: integrate, count the failures, and share them out.

use super::breakpoints::{Sides, breakpoints};
use super::counting::Counting;
use super::gate_shares::GateOnsets;
use super::importance::{self, Failures, Shares};
use super::interval_measures::SetFacts;
use super::quadrature::{self, Integrals};
use super::results::{Bracket, IntegrityLevels, Peak, Timeline};
use super::steady_state::steady_state;
use super::{curve, fussell_vesely, hazards, jumps, peak};
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::families::Families;
use crate::analysis::system::System;
use crate::error::{Error, Result, Warnings};

/// The upper ends of the IEC 61508 bands of SIL 1. Each further band is a tenth of the last.
const SIL_1_LOW_DEMAND: f64 = 1e-1;
const SIL_1_HIGH_DEMAND: f64 = 1e-5;
const HIGHEST_SIL: i32 = 4;
/// What an upper bound is raised by, to cover the error of the quadrature.
pub const QUADRATURE_MARGIN: f64 = 1e-6;

/// What a timeline is to hold.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// The times that are reported, in order.
    pub times: Vec<f64>,
    /// The user chose them, so the mean that they would give is of interest.
    pub is_own_mesh: bool,
    pub importance: bool,
    /// How many cut sets get an importance of their own.
    pub listed: usize,
    /// Where importance under proportional hazards is wanted.
    pub top_probabilities: Vec<f64>,
}

/// The families of sets that the costlier measures need. A measure is left out if its own is.
#[derive(Clone, Copy)]
pub struct Sets<'f> {
    /// For the importance of enablers and of sets: cut sets, or prime implicants under negation.
    pub products: Option<&'f Families<'f>>,
    /// For Fussell-Vesely importance and that of gates.
    pub cut_sets: Option<&'f Families<'f>>,
}

impl<'f> Sets<'f> {
    /// Only what the importance of enablers and of sets needs.
    pub fn products(products: Option<&'f Families<'f>>) -> Self {
        Self {
            products,
            cut_sets: None,
        }
    }
}

/// The timeline of a system.
pub fn timeline(
    system: &System,
    sets: Sets,
    options: &Options,
    warnings: &mut Warnings,
) -> Result<Timeline> {
    let horizon = system.horizon();
    if !(horizon > 0.0 && horizon.is_finite()) {
        return Err(Error::usage("a timeline needs a mission time above 0"));
    }
    system.budget.report("integrating over time", None);

    // What happens between the breakpoints.
    let breakpoints = breakpoints(system, warnings)?;
    let panels = quadrature::panels(system, &breakpoints, warnings)?;
    let gradual = Integrals::over(&panels);
    let points = curve::points(system, &options.times)?;
    let peak = peak::peak(system, &breakpoints, &panels)?;

    // What happens at them.
    let onsets = jumps::onsets(system, &breakpoints)?;
    let counting = Counting::new(system, onsets.is_some(), warnings);
    let mut onsets = onsets.unwrap_or_default();
    let of_all = gradual.failures_of_all + onsets.iter().map(|onset| onset.of_all).sum::<f64>();
    // An outage that begins as the mission ends has no duration within it.
    onsets.retain(|onset| onset.time < Sides::of(horizon).before);
    let failures_at_jumps = onsets.iter().map(|onset| onset.counted).sum::<f64>() + 0.0;
    let failures = Failures {
        panels: &panels,
        onsets: &onsets,
        expected: gradual.failures + failures_at_jumps,
    };

    let facts = sets
        .products
        .and_then(|families| set_facts(system, families, options, warnings));
    let facts = facts.as_ref();
    let mut shares = if options.importance {
        importance::over_mission(system, facts, &failures, &points, warnings)?
    } else {
        Shares::default()
    };

    let mut module_importance = Vec::new();
    let mut gates = None;
    if let Some(cut_sets) = sets.cut_sets {
        let events = &mut shares.events;
        module_importance = fussell_vesely::add(system, cut_sets, &points, events, warnings)?;
        if !counting.is_enabling_only {
            gates = GateOnsets::new(system, cut_sets, &failures, warnings);
        }
    }
    let gate_importance = match &gates {
        Some(gates) => gates.over_mission(&failures)?,
        None => Vec::new(),
    };

    let mean = gradual.downtime / horizon;
    let mean_frequency = failures.expected / horizon;
    let is_complete = counting.uncounted.is_empty();
    let has_frequency = is_complete && !counting.is_enabling_only;
    let for_each_failure = |hours: f64| {
        if is_complete {
            Ratio::share(hours, failures.expected)
        } else {
            Ratio(f64::NAN)
        }
    };
    let mesh = if options.is_own_mesh {
        &points[..]
    } else {
        &[]
    };

    Ok(Timeline {
        mean,
        mesh_mean: curve::mean_by_trapezoids(mesh),
        enabling_only: counting.is_enabling_only,
        expected_failures: failures.expected,
        failures_at_jumps,
        mean_failure_frequency: mean_frequency,
        mean_time_to_occurrence: for_each_failure(gradual.uptime),
        mean_duration: for_each_failure(gradual.downtime),
        unreliability: Some(unreliability(system, &counting, peak, of_all)?),
        integrity_level: IntegrityLevels {
            low_demand: integrity_level(mean, SIL_1_LOW_DEMAND),
            high_demand: has_frequency.then(|| integrity_level(mean_frequency, SIL_1_HIGH_DEMAND)),
        },
        steady_state: steady_state(system, facts, gates.as_ref(), options.importance)?,
        proportional_hazards: hazards::points(system, facts, &options.top_probabilities)?,
        uncounted: counting.uncounted,
        peak,
        points,
        importance: shares.events,
        cut_sets: shares.sets,
        gate_importance,
        module_importance,
    })
}

/// What the measures of cut sets need, if they are wanted and the target has a single term.
fn set_facts(
    system: &System,
    families: &Families,
    options: &Options,
    warnings: &mut Warnings,
) -> Option<SetFacts> {
    let [sets] = families.of_target(system.target)?[..] else {
        return None;
    };
    if !options.importance && options.top_probabilities.is_empty() {
        return None;
    }
    if system.case.has_tied_events(system.target) {
        warnings.add(format!(
            "no enabler or cut-set importance for `{}`: it has exclusive events, or \
             is conditioned on evidence",
            system.target.name
        ));
        return None;
    }

    let is_coherent = system.case.problem.is_coherent(system.target);
    let listed = if is_coherent { options.listed } else { 0 };
    SetFacts::new(system, &sets.kept, listed, &families.budget)
}

/// Bounds on the probability of any failure, given the failures through all events.
fn unreliability(system: &System, counting: &Counting, peak: Peak, of_all: f64) -> Result<Bracket> {
    // Each phase starts anew, and the top may hold at the start of any of them.
    let phases = system.case.problem.phases.iter();
    let shortest_phase = phases.map(|phase| phase.time_fraction).fold(1.0, f64::min);
    let at_start = curve::points(system, &[0.0])?[0].probability / shortest_phase;

    let lower = peak.probability.min(1.0);
    let upper = if counting.sees_every_onset {
        (at_start + of_all) * (1.0 + QUADRATURE_MARGIN)
    } else {
        1.0
    };
    Ok(Bracket {
        lower,
        upper: upper.clamp(lower, 1.0),
    })
}

/// The number of bands under whose upper end a value lies.
fn integrity_level(value: f64, end_of_first: f64) -> u8 {
    let is_under = |band: &i32| value < end_of_first / 10f64.powi(*band);
    (0..HIGHEST_SIL).filter(is_under).count() as u8
}
