//! Unavailability, failure frequency and importance over time.

mod hazards;
mod importance;

pub use hazards::HazardPoint;
pub(super) use importance::events;
pub use importance::{EventShare, SetShare};

use super::criticality::{Exact, MinCutBound, Structure};
use super::interval_measures::SetFacts;
use super::lanes::{Chances, Lanes, WIDTH};
use super::quadrature::{self, Panel};
use super::system::{Instant, System};
use super::{Case, Families, Ratio};
use crate::error::{Error, Result};
use crate::logic::Target;
use crate::model::Conditions;
use serde::Serialize;

/// The most cut sets over which the bound forms are worked out.
const MOST_BOUND_SETS: f64 = 2000.0;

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

#[derive(Debug, Clone, Serialize)]
pub struct Point {
    pub time: f64,
    pub probability: f64,
    pub failure_frequency: Ratio,
}

#[derive(Debug, Clone, Serialize)]
pub struct Peak {
    pub time: f64,
    pub probability: f64,
}

/// On the probability of at least one failure during the mission.
#[derive(Debug, Clone, Serialize)]
pub struct Bracket {
    pub lower: f64,
    pub upper: f64,
}

/// The IEC 61508 band of each figure; 0 is outside all bands.
#[derive(Debug, Clone, Serialize)]
pub struct IntegrityLevels {
    pub low_demand: u8,
    /// `None` if no event can initiate.
    pub high_demand: Option<u8>,
}

#[derive(Debug, Clone, Serialize)]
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

#[derive(Debug, Clone, Serialize)]
pub struct Timeline {
    pub mean: f64,
    /// By trapezoids over the user's own mesh, as older tools compute the mean.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mesh_mean: Option<f64>,
    pub peak: Peak,
    /// No event under it can initiate, so it has no frequency.
    pub enabling_only: bool,
    pub expected_failures: f64,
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
pub fn exact(case: &Case, target: &Target, families: Option<&Families>, options: &Options) -> Result<Timeline> {
    let budget = case.budget().renewed();
    let has_repairs = case.inputs.program.overall_dependence().time;
    let structure = |tree| -> Result<Box<dyn Structure>> {
        let exact = if has_repairs { Exact::new(tree, &budget) } else { Ok(Exact::signed(tree)) };
        Ok(Box::new(exact.map_err(|_| budget.exhausted(&format!("failure frequency for `{}`", target.name)))?))
    };
    let structures = case.trees(target, "`timeline`")?.into_iter().map(structure).collect::<Result<_>>()?;
    timeline(&System::new(case, target, structures), families, options, true)
}

/// The same figures with the min-cut upper bound of the kept sets in place of the probability. `None` if too costly.
pub fn by_min_cut_bound(families: &Families, target: &Target, options: &Options) -> Result<Option<Timeline>> {
    let Some(parts) = families
        .parts(target)
        .filter(|parts| parts.iter().map(|part| part.kept.family.size()).sum::<f64>() <= MOST_BOUND_SETS)
    else {
        families.case.warn(format!(
            "the bound forms of the frequency of `{}` are skipped: they are too costly for over {MOST_BOUND_SETS} sets",
            target.name
        ));
        return Ok(None);
    };
    let structure = |part: &&super::families::Part| -> Box<dyn Structure> {
        let sets = part.kept.family.by_weight(&part.kept.weights);
        Box::new(MinCutBound::new(
            sets.map(|set| set.0.iter().filter_map(|level| part.kept.variable(*level)).collect()).collect(),
        ))
    };
    timeline(&System::new(families.case, target, parts.iter().map(structure).collect()), Some(families), options, false)
        .map(Some)
}

fn instants(system: &System, times: &[f64]) -> Result<Vec<Point>> {
    let batches = system.at_times(times, |batch, room| {
        let Instant { down, rate, .. } = system.instant(batch, &batch.variables, room, &mut |_, _| {});
        (down, rate)
    })?;
    let point = |(index, time): (usize, &f64)| {
        let (down, rate) = &batches[index / WIDTH];
        Point { time: *time, probability: down.0[index % WIDTH], failure_frequency: Ratio(rate.0[index % WIDTH]) }
    };
    Ok(times.iter().enumerate().map(point).collect())
}

fn level(value: f64, limit_of_one: f64) -> u8 {
    (0..4).filter(|band| value < limit_of_one / 10f64.powi(*band)).count() as u8
}

fn timeline(system: &System, families: Option<&Families>, options: &Options, is_exact: bool) -> Result<Timeline> {
    let (case, target, horizon) = (system.case, system.target, system.case.request.conditions.time);
    if !(horizon > 0.0 && horizon.is_finite()) {
        return Err(Error::usage("a timeline needs a mission time above 0"));
    }
    case.budget().report("integrating over time", None);
    let breakpoints = quadrature::breakpoints(system, horizon)?;
    let panels = quadrature::panels(system, &breakpoints)?;
    let [downtime, failures, all_failures] =
        std::array::from_fn(|curve| panels.iter().map(|panel| panel.integrals[curve]).sum::<f64>());
    let points = instants(system, &options.times)?;
    let peak = peak(system, &breakpoints, &panels)?;
    let roots: Vec<_> = target.terms.iter().map(|term| case.problem.terms[*term].root).collect();
    let enabling_only = !case.problem.graph.support(&roots).iter().any(|variable| system.initiates[variable.index()]);
    let is_coherent = roots.iter().all(|root| case.problem.graph.is_free_of_negation(*root));
    let facts = match (families.and_then(|families| families.parts(target).zip(Some(families))), &target.terms[..]) {
        (Some((parts, families)), [_]) if options.importance || !options.top_probabilities.is_empty() => {
            SetFacts::new(system, parts[0], if is_coherent { options.listed } else { 0 }, &families.budget)
        }
        _ => None,
    };
    let (importance, cut_sets) = if options.importance {
        importance::over_mission(system, facts.as_ref(), &panels, failures, &points)?
    } else {
        Default::default()
    };
    let span = points.first().zip(points.last()).map_or(0.0, |(first, last)| last.time - first.time);
    let trapezoids: f64 = points
        .windows(2)
        .map(|pair| 0.5 * (pair[0].probability + pair[1].probability) * (pair[1].time - pair[0].time))
        .sum();
    let at_start = instants(system, &[0.0])?[0].probability;
    // The margin covers the quadrature's error.
    let upper =
        ((at_start + all_failures + onsets_at_jumps(system, &breakpoints, is_coherent)?) * (1.0 + 1e-6)).min(1.0);
    Ok(Timeline {
        mean: downtime / horizon,
        mesh_mean: (options.is_own_mesh && span > 0.0).then(|| trapezoids / span),
        enabling_only,
        expected_failures: failures,
        mean_failure_frequency: failures / horizon,
        mean_time_to_occurrence: Ratio::share(horizon - downtime, failures),
        mean_duration: Ratio::share(downtime, failures),
        unreliability: is_exact
            .then_some(Bracket { lower: peak.probability.min(1.0), upper: upper.max(peak.probability.min(1.0)) }),
        integrity_level: IntegrityLevels {
            low_demand: level(downtime / horizon, 1e-1),
            high_demand: (!enabling_only).then(|| level(failures / horizon, 1e-5)),
        },
        steady_state: steady_state(system, facts.as_ref(), options)?,
        proportional_hazards: hazards::points(system, facts.as_ref(), is_coherent, &options.top_probabilities)?,
        peak,
        points,
        importance,
        cut_sets,
    })
}

/// Just before and just after a breakpoint, by far more than its rounding.
fn sides(time: f64) -> [f64; 2] {
    [time * (1.0 - 1e-12), (time * (1.0 + 1e-12)).max(1e-300)]
}

/// The highest of the curve's values beside its breakpoints and at its quadrature points, the latter then refined.
fn peak(system: &System, breakpoints: &[f64], panels: &[Panel]) -> Result<Peak> {
    let horizon = system.case.request.conditions.time;
    let higher = |best: Peak, point: Point| {
        if point.probability > best.probability {
            Peak { time: point.time, probability: point.probability }
        } else {
            best
        }
    };
    let mut best = Peak { time: 0.0, probability: f64::NEG_INFINITY };
    let beside: Vec<f64> = [0.0, horizon]
        .into_iter()
        .chain(breakpoints.iter().flat_map(|time| sides(*time)).filter(|time| *time <= horizon))
        .collect();
    for (index, point) in instants(system, &beside)?.into_iter().enumerate() {
        // The peak is reported at the breakpoint itself, and a later equal of it does not count.
        let time = index.checked_sub(2).map_or(point.time, |index| breakpoints[index / 2]);
        if point.probability > best.probability + 1e-9 * best.probability.max(0.0) {
            best = Peak { time, probability: point.probability };
        }
    }
    let Some(panel) = panels
        .iter()
        .max_by(|a, b| a.peak.0.total_cmp(&b.peak.0))
        .filter(|panel| panel.peak.0 > best.probability * (1.0 + 1e-9))
    else {
        return Ok(best);
    };
    let (mut inner, mut radius) =
        (Peak { time: panel.peak.1, probability: panel.peak.0 }, 0.5 * (panel.to - panel.from));
    for _ in 0..10 {
        let around: Vec<f64> =
            (0..WIDTH).map(|lane| (inner.time + radius * (lane as f64 / 3.5 - 1.0)).clamp(0.0, horizon)).collect();
        inner = instants(system, &around)?.into_iter().fold(inner, higher);
        radius /= 3.0;
    }
    Ok(inner)
}

/// An upper bound on how often the top comes about at a jump, as when a test takes a component out of service.
fn onsets_at_jumps(system: &System, breakpoints: &[f64], is_coherent: bool) -> Result<f64> {
    let horizon = system.case.request.conditions.time;
    let times: Vec<f64> = breakpoints
        .iter()
        .flat_map(|time| if *time == 0.0 { [0.0, sides(0.0)[1]] } else { sides(*time).map(|side| side.min(horizon)) })
        .collect();
    let onsets = system.at_times(&times, |batch, room| {
        // Even lanes are before a jump. Each odd lane gets the worse of itself and the lane before it.
        let (mut worst, mut moves) = (batch.variables.clone(), Lanes::ZERO);
        for Chances { yes, no } in &mut worst {
            for after in (1..WIDTH).step_by(2) {
                moves.0[after] += (yes.0[after] - yes.0[after - 1]).abs();
                (yes.0[after], no.0[after]) = (yes.0[after].max(yes.0[after - 1]), no.0[after].min(no.0[after - 1]));
            }
        }
        let down = system.down(batch, &worst, room);
        (1..WIDTH)
            .step_by(2)
            .map(|after| if is_coherent { (down.0[after] - down.0[after - 1]).max(0.0) } else { moves.0[after] })
            .sum::<f64>()
    })?;
    Ok(onsets.iter().sum())
}

fn steady_state(system: &System, facts: Option<&SetFacts>, options: &Options) -> Result<Option<SteadyState>> {
    let case = system.case;
    let limit = case.inputs.values(&Conditions { time: f64::INFINITY, ..case.request.conditions });
    if limit.is_clamped || case.inputs.program.periodic_laws() > 0 {
        return Ok(None);
    }
    let instant = system
        .at_times(&[f64::INFINITY], |batch, room| system.instant(batch, &batch.variables, room, &mut |_, _| {}))?[0];
    let [down, up, rate] = [instant.down, instant.up, instant.rate].map(|lanes| lanes.0[0]);
    let (importance, cut_sets) = if options.importance && rate > 0.0 {
        importance::in_steady_state(system, facts, rate)?
    } else {
        Default::default()
    };
    Ok(Some(SteadyState {
        probability: down,
        failure_frequency: rate,
        equivalent_failure_rate: Ratio::share(rate, up),
        mean_time_to_occurrence: Ratio::share(up, rate),
        mean_duration: Ratio::share(down, rate),
        expected_failures: rate * case.request.conditions.time,
        importance,
        cut_sets,
    }))
}
