//! Unavailability, failure frequency and importance over time.

mod counting;
mod hazards;
mod importance;
mod interval_measures;
mod jumps;
mod peak;
mod quadrature;

pub use hazards::{HazardEvent, HazardPoint, HazardSet};
pub use importance::{EventPoint, EventShare, SetShare};

use crate::analysis::case::Case;
use crate::analysis::evaluate::criticality::{Exact, MinCutBound, Structure};
use crate::analysis::evaluate::lanes::WIDTH;
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::families::Families;
use crate::analysis::system::{Instant, System};
use crate::analysis::timeline::interval_measures::SetFacts;
use crate::error::{Error, Result, Warnings};
use crate::logic::Target;
use crate::model::{Conditions, Traits};
use crate::solve::Budget;
use counting::Counting;
use importance::{Failures, Shares};
use schemars::JsonSchema;
use serde::Serialize;

/// The most cut sets over which the bound forms are worked out.
const MOST_BOUND_SETS: f64 = 2000.0;
/// The upper ends of the IEC 61508 bands of SIL 1. Each further level is a tenth of the last.
const SIL_1_LOW_DEMAND: f64 = 1e-1;
const SIL_1_HIGH_DEMAND: f64 = 1e-5;
/// What an upper bound is raised by, to cover the error of the quadrature.
const QUADRATURE_MARGIN: f64 = 1e-6;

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

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Point {
    pub time: f64,
    pub probability: f64,
    pub failure_frequency: Ratio,
}

#[derive(Debug, Clone, Copy, Serialize, JsonSchema)]
pub struct Peak {
    pub time: f64,
    pub probability: f64,
}

/// On the probability of at least one failure during the mission.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Bracket {
    pub lower: f64,
    pub upper: f64,
}

/// The IEC 61508 band of each figure; 0 is outside all bands.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct IntegrityLevels {
    pub low_demand: u8,
    /// `None` if no event can initiate, or if some cannot be counted.
    pub high_demand: Option<u8>,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct SteadyState {
    pub probability: f64,
    pub failure_frequency: f64,
    /// Given that it is up. With the mean duration as its dead time, one component could stand for the gate.
    pub equivalent_failure_rate: Ratio,
    pub mean_time_to_occurrence: Ratio,
    pub mean_duration: Ratio,
    pub expected_failures: f64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub importance: Vec<EventShare>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cut_sets: Vec<SetShare>,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Timeline {
    pub mean: f64,
    /// By trapezoids over the user's own mesh, as older tools compute the mean.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mesh_mean: Option<f64>,
    pub peak: Peak,
    /// No event under it can initiate, so it has no frequency.
    pub enabling_only: bool,
    /// What can bring the top about but is left out of its failures, which are then too few.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub uncounted: Vec<String>,
    pub expected_failures: f64,
    /// Those of them that come at one instant: with a test, or with the end of one or of a repair.
    pub failures_at_jumps: f64,
    pub mean_failure_frequency: f64,
    pub mean_time_to_occurrence: Ratio,
    pub mean_duration: Ratio,
    /// `None` for an approximation, which brackets nothing.
    pub unreliability: Option<Bracket>,
    pub integrity_level: IntegrityLevels,
    /// `None` where there is none, as with periodic tests.
    pub steady_state: Option<SteadyState>,
    pub points: Vec<Point>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub importance: Vec<EventShare>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cut_sets: Vec<SetShare>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub proportional_hazards: Vec<HazardPoint>,
}

/// The exact timeline. With `families`, it has the measures that need cut sets too.
pub fn exact(
    case: &Case,
    target: &Target,
    families: Option<&Families>,
    options: &Options,
    budget: &Budget,
    warnings: &mut Warnings,
) -> Result<Timeline> {
    let budget = budget.renewed();
    let has_repairs = case.inputs.program.has(Traits::MOVING);
    let structure = |tree| -> Result<Box<dyn Structure>> {
        let exact = if has_repairs {
            Exact::new(tree, &budget)
        } else {
            Ok(Exact::signed(tree))
        };
        Ok(Box::new(exact.map_err(|_| {
            budget.exhausted(&format!("failure frequency for `{}`", target.name))
        })?))
    };
    let structures = case
        .trees(target, "`timeline`")?
        .into_iter()
        .map(structure)
        .collect::<Result<_>>()?;
    timeline(
        &System::new(case, target, structures, &budget),
        families,
        options,
        true,
        warnings,
    )
}

/// The same figures with the min-cut upper bound of the kept sets in place of the probability. `None` if too costly.
pub fn by_min_cut_bound(
    families: &Families,
    target: &Target,
    options: &Options,
    budget: &Budget,
    warnings: &mut Warnings,
) -> Result<Option<Timeline>> {
    let Some(parts) = families.parts(target).filter(|parts| {
        parts
            .iter()
            .map(|part| part.kept.family.size())
            .sum::<f64>()
            <= MOST_BOUND_SETS
    }) else {
        warnings.add(format!(
            "the bound forms of the frequency of `{}` are skipped: they are too costly for over {MOST_BOUND_SETS} sets",
            target.name
        ));
        return Ok(None);
    };
    let structure = |part: &&crate::analysis::sets::families::Part| -> Box<dyn Structure> {
        let sets = part.kept.family.by_weight(&part.kept.weights);
        Box::new(MinCutBound::new(
            sets.map(|set| {
                set.0
                    .iter()
                    .filter_map(|level| part.kept.variable(*level))
                    .collect()
            })
            .collect(),
        ))
    };
    timeline(
        &System::new(
            families.case,
            target,
            parts.iter().map(structure).collect(),
            budget,
        ),
        Some(families),
        options,
        false,
        warnings,
    )
    .map(Some)
}

fn instants(system: &System, times: &[f64]) -> Result<Vec<Point>> {
    let batches = system.at_times(times, |batch, room| {
        let Instant { down, rate, .. } =
            system.instant(batch, &batch.variables, room, &mut |_, _| {});
        (down, rate)
    })?;
    let point = |(index, time): (usize, &f64)| {
        let (down, rate) = &batches[index / WIDTH];
        Point {
            time: *time,
            probability: down.0[index % WIDTH],
            failure_frequency: Ratio(rate.0[index % WIDTH]),
        }
    };
    Ok(times.iter().enumerate().map(point).collect())
}

fn level(value: f64, limit_of_one: f64) -> u8 {
    (0..4)
        .filter(|band| value < limit_of_one / 10f64.powi(*band))
        .count() as u8
}

fn timeline(
    system: &System,
    families: Option<&Families>,
    options: &Options,
    is_exact: bool,
    warnings: &mut Warnings,
) -> Result<Timeline> {
    let (case, target) = (system.case, system.target);
    let horizon = case.request.conditions.time;
    if !(horizon > 0.0 && horizon.is_finite()) {
        return Err(Error::usage("a timeline needs a mission time above 0"));
    }
    system.budget.report("integrating over time", None);

    let breakpoints = quadrature::breakpoints(system, horizon, warnings)?;
    let panels = quadrature::panels(system, &breakpoints, warnings)?;
    let [downtime, gradual, gradual_of_all] = std::array::from_fn(|curve| {
        panels
            .iter()
            .map(|panel| panel.integrals[curve])
            .sum::<f64>()
    });
    let points = instants(system, &options.times)?;
    let peak = peak::peak(system, &breakpoints, &panels)?;

    let onsets = jumps::onsets(system, &breakpoints)?;
    let counting = Counting::new(system, onsets.is_some(), warnings);
    let mut onsets = onsets.unwrap_or_default();
    let of_all = gradual_of_all + onsets.iter().map(|onset| onset.of_all).sum::<f64>();
    // An outage that begins as the mission ends has no duration within it.
    onsets.retain(|onset| onset.time < jumps::sides(horizon)[0]);
    let failures_at_jumps = onsets.iter().map(|onset| onset.counted).sum::<f64>() + 0.0;
    let failures = gradual + failures_at_jumps;

    let is_coherent = target.terms.iter().all(|term| {
        case.problem
            .graph
            .is_free_of_negation(case.problem.terms[*term].root)
    });
    let facts = set_facts(system, families, options, is_coherent);
    let shares = if options.importance {
        let failures = Failures {
            panels: &panels,
            onsets: &onsets,
            expected: failures,
        };
        importance::over_mission(system, facts.as_ref(), &failures, &points, warnings)?
    } else {
        Shares::default()
    };

    // Each phase starts anew, and the top may hold at the start of any of them.
    let shortest_phase = case
        .problem
        .phases
        .iter()
        .map(|phase| phase.time_fraction)
        .fold(1.0, f64::min);
    let at_start = instants(system, &[0.0])?[0].probability / shortest_phase;
    let lower = peak.probability.min(1.0);
    let upper = if counting.sees_every_onset {
        (at_start + of_all) * (1.0 + QUADRATURE_MARGIN)
    } else {
        1.0
    };

    let is_complete = counting.uncounted.is_empty();
    let for_each_failure = |hours: f64| {
        if is_complete {
            Ratio::share(hours, failures)
        } else {
            Ratio(f64::NAN)
        }
    };
    Ok(Timeline {
        mean: downtime / horizon,
        mesh_mean: if options.is_own_mesh {
            mean_by_trapezoids(&points)
        } else {
            None
        },
        enabling_only: counting.is_enabling_only,
        expected_failures: failures,
        failures_at_jumps,
        mean_failure_frequency: failures / horizon,
        mean_time_to_occurrence: for_each_failure(horizon - downtime),
        mean_duration: for_each_failure(downtime),
        unreliability: is_exact.then_some(Bracket {
            lower,
            upper: upper.clamp(lower, 1.0),
        }),
        integrity_level: IntegrityLevels {
            low_demand: level(downtime / horizon, SIL_1_LOW_DEMAND),
            high_demand: (is_complete && !counting.is_enabling_only)
                .then(|| level(failures / horizon, SIL_1_HIGH_DEMAND)),
        },
        steady_state: steady_state(system, facts.as_ref(), options)?,
        proportional_hazards: hazards::points(
            system,
            facts.as_ref(),
            is_coherent,
            &options.top_probabilities,
        )?,
        uncounted: counting.uncounted,
        peak,
        points,
        importance: shares.events,
        cut_sets: shares.sets,
    })
}

/// What the measures of cut sets need, if they are wanted and the target has a single term.
fn set_facts(
    system: &System,
    families: Option<&Families>,
    options: &Options,
    is_coherent: bool,
) -> Option<SetFacts> {
    let families = families?;
    let [part] = families.parts(system.target)?[..] else {
        return None;
    };
    if !options.importance && options.top_probabilities.is_empty() {
        return None;
    }
    SetFacts::new(
        system,
        part,
        if is_coherent { options.listed } else { 0 },
        &families.budget,
    )
}

fn mean_by_trapezoids(points: &[Point]) -> Option<f64> {
    let span = points.last()?.time - points.first()?.time;
    let area = |pair: &[Point]| {
        0.5 * (pair[0].probability + pair[1].probability) * (pair[1].time - pair[0].time)
    };
    (span > 0.0).then(|| points.windows(2).map(area).sum::<f64>() / span)
}

fn steady_state(
    system: &System,
    facts: Option<&SetFacts>,
    options: &Options,
) -> Result<Option<SteadyState>> {
    let case = system.case;
    let limit = case.inputs.values(&Conditions {
        time: f64::INFINITY,
        ..case.request.conditions
    });
    if limit.is_clamped || case.inputs.program.periodic_laws() > 0 {
        return Ok(None);
    }
    let instant = system.at_times(&[f64::INFINITY], |batch, room| {
        system.instant(batch, &batch.variables, room, &mut |_, _| {})
    })?[0];
    let [down, up, rate] = [instant.down, instant.up, instant.rate].map(|lanes| lanes.0[0]);
    let shares = if options.importance && rate > 0.0 {
        importance::in_steady_state(system, facts, rate)?
    } else {
        Shares::default()
    };

    Ok(Some(SteadyState {
        probability: down,
        failure_frequency: rate,
        equivalent_failure_rate: Ratio::share(rate, up),
        mean_time_to_occurrence: Ratio::share(up, rate),
        mean_duration: Ratio::share(down, rate),
        expected_failures: rate * case.request.conditions.time,
        importance: shares.events,
        cut_sets: shares.sets,
    }))
}
