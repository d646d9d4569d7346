//! A changed case against the base case.

use crate::analysis::case::{Answer, Case};
use crate::analysis::ratio::{Ratio, descending};
use crate::analysis::sets::families::{Families, Member, Part};
use crate::analysis::uncertainty::Samples;
use crate::analysis::uncertainty::statistics::{Distribution, Spread};
use crate::diagram::Level;
use crate::error::Warnings;
use crate::logic::Target;
use crate::model::HOURS_PER_YEAR;
use hashbrown::HashMap;
use schemars::JsonSchema;
use serde::Serialize;

/// How many sets of each term, in each case, are looked at for those that changed most.
const MOST_SEARCHED: usize = 20_000;

/// What a condition adds to the chance of the outcome while it lasts.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Condition {
    pub duration: f64,
    pub base_probability: f64,
    pub conditional_probability: f64,
    pub increase: f64,
}

impl Condition {
    fn new(base: f64, changed: f64, hours: f64) -> Self {
        let years = hours / HOURS_PER_YEAR;
        let increase = (-base * years).exp() * -(-(changed - base) * years).exp_m1();
        Self {
            duration: hours,
            base_probability: -(-base * years).exp_m1(),
            conditional_probability: -(-changed * years).exp_m1(),
            increase,
        }
    }
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Driver {
    pub events: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub negated: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sequence: Option<String>,
    /// Zero in the case where it is no minimal cut set.
    pub base: f64,
    pub changed: f64,
    pub difference: f64,
}

/// From trials in which both cases get the same random numbers.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Paired {
    pub base: Spread,
    pub changed: Spread,
    pub difference: Distribution,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub base_probability: Option<Spread>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conditional_probability: Option<Spread>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub increase: Option<Distribution>,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct SweepPoint {
    pub value: f64,
    /// The frequency if there is one, and else the probability; `None` if it is only bounded.
    pub result: Option<f64>,
    pub lower: f64,
    pub upper: f64,
}

/// Each figure is of the frequency if there is one, and else of the probability. It is `None` unless it is exact.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Assessment {
    pub case: String,
    pub base: Option<f64>,
    pub changed: Option<f64>,
    pub difference: Option<f64>,
    pub difference_lower: f64,
    pub difference_upper: f64,
    pub ratio: Option<Ratio>,
    /// Whether the base case's diagram served for the changed one.
    pub diagram_reused: bool,
    /// Given that the chosen initiator has occurred.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conditional_probability: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub condition: Option<Condition>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cut_sets: Option<Vec<Driver>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uncertainty: Option<Paired>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sweep: Vec<SweepPoint>,
}

impl Assessment {
    /// `duration` is that of a condition, in hours. It applies only to a frequency.
    pub fn new(
        case: &str,
        base: Option<&Answer>,
        changed: &Answer,
        diagram_reused: bool,
        duration: Option<f64>,
    ) -> Self {
        // A sequence that only the changed case reaches does not occur in the base case.
        let (before, range) = (
            base.map_or(Some(0.0), Answer::value),
            base.map_or((0.0, 0.0), Answer::range),
        );
        let both = before.zip(changed.value());
        Self {
            case: case.into(),
            base: before,
            changed: changed.value(),
            difference: both.map(|(base, changed)| changed - base),
            difference_lower: changed.range().0 - range.1,
            difference_upper: changed.range().1 - range.0,
            ratio: both.map(|(base, changed)| Ratio(changed / base)),
            diagram_reused,
            conditional_probability: None,
            condition: both
                .zip(duration)
                .filter(|_| changed.frequency.is_some())
                .map(|((base, changed), hours)| Condition::new(base, changed, hours)),
            cut_sets: None,
            uncertainty: None,
            sweep: Vec::new(),
        }
    }
}

/// The index of the target in one case that is this target of another.
pub fn counterpart(target: &Target, of: &Case, within: &Case) -> Option<usize> {
    let start = |case: &'_ Case, target| {
        case.problem
            .start(target)
            .filter(|_| target.kind == crate::logic::Kind::Sequence)
            .map(|start| start.name.clone())
    };
    within.problem.targets.iter().position(|other| {
        (&other.name, other.kind) == (&target.name, target.kind)
            && start(within, other) == start(of, target)
    })
}

impl Paired {
    /// `None` unless both targets were sampled.
    pub fn new(
        (base, before): (&Samples, usize),
        (changed, after): (&Samples, usize),
        duration: Option<f64>,
        percents: &[f64],
    ) -> Option<Self> {
        let (base, changed) = (&base.values[before], &changed.values[after]);
        let series = |pick: &dyn Fn(f64, f64) -> f64| {
            base.iter()
                .zip(changed)
                .map(|(base, changed)| pick(*base, *changed))
                .collect::<Vec<f64>>()
        };
        let of_condition = |pick: fn(Condition) -> f64| {
            duration
                .map(|hours| series(&|base, changed| pick(Condition::new(base, changed, hours))))
        };
        (!base.is_empty() && !changed.is_empty()).then(|| Self {
            base: Spread::new(&mut base.clone()),
            changed: Spread::new(&mut changed.clone()),
            difference: Distribution::new(series(&|base, changed| changed - base), percents),
            base_probability: of_condition(|condition| condition.base_probability)
                .map(|mut series| Spread::new(&mut series)),
            conditional_probability: of_condition(|condition| condition.conditional_probability)
                .map(|mut series| Spread::new(&mut series)),
            increase: of_condition(|condition| condition.increase)
                .map(|series| Distribution::new(series, percents)),
        })
    }
}

/// A term's sequence and phase.
type Origin<'a> = (&'a str, Option<&'a str>);

/// The families of one target in one case.
struct Side<'a> {
    /// Each term's origin, its scale, its sets, and the level of each member.
    terms: Vec<(Origin<'a>, f64, &'a Part, HashMap<Member, Level>)>,
}

impl<'a> Side<'a> {
    fn new(families: &'a Families, target: &Target) -> Option<Self> {
        let problem = &families.case.problem;
        let terms = target
            .terms
            .iter()
            .zip(families.parts(target)?)
            .map(|(index, part)| {
                let term = &problem.terms[*index];
                let levels = part
                    .kept
                    .used_levels()
                    .into_iter()
                    .filter_map(|level| Some((part.members[level as usize]?, level)))
                    .collect();
                (
                    (
                        problem.targets[term.target].name.as_str(),
                        problem.phase(term).map(|phase| phase.name.as_str()),
                    ),
                    families.cutoff_scale(*index),
                    part,
                    levels,
                )
            });
        Some(Self {
            terms: terms.collect(),
        })
    }

    fn value(&self, origin: Origin, members: &[Member]) -> f64 {
        let values = self
            .terms
            .iter()
            .filter(|term| term.0 == origin)
            .filter_map(|(_, scale, part, levels)| {
                let mut set: Vec<Level> = members
                    .iter()
                    .map(|member| levels.get(member).copied())
                    .collect::<Option<_>>()?;
                let weight: f64 = set
                    .iter()
                    .map(|level| part.kept.weights[*level as usize])
                    .product();
                set.sort_unstable();
                part.kept.family.contains(&set).then_some(scale * weight)
            });
        values.sum::<f64>() + 0.0
    }
}

/// The cut sets whose value changes most. No set can change by more than its larger value, which ends the search.
pub fn drivers(
    base: (&Families, &Target),
    changed: (&Families, &Target),
    count: usize,
    warnings: &mut Warnings,
) -> Option<Vec<Driver>> {
    let (model, sides) = (
        &changed.0.case.model,
        [Side::new(base.0, base.1)?, Side::new(changed.0, changed.1)?],
    );
    let mut found: Vec<(_, Vec<Member>, [f64; 2])> = Vec::new();
    let change = |values: &[f64; 2]| (values[1] - values[0]).abs();
    for (origin, scale, part, _) in sides
        .iter()
        .flat_map(|side| &side.terms)
        .filter(|_| count > 0)
    {
        for (searched, (levels, weight)) in
            part.kept.family.by_weight(&part.kept.weights).enumerate()
        {
            if scale * weight <= found.get(count - 1).map_or(0.0, |last| change(&last.2)) {
                break;
            } else if searched == MOST_SEARCHED {
                warnings.add(format!("only the {MOST_SEARCHED} most probable cut sets of each result were searched for those that change most"));
                break;
            }
            let mut members: Vec<Member> = levels
                .iter()
                .filter_map(|level| part.members[*level as usize])
                .collect();
            members.sort_unstable();
            let values = [0, 1].map(|side| sides[side].value(*origin, &members));
            if change(&values) > 0.0
                && !found
                    .iter()
                    .any(|known| known.0 == *origin && known.1 == members)
            {
                let rank = found.partition_point(|known| {
                    descending(change(&known.2)) <= descending(change(&values))
                });
                found.insert(rank, (*origin, members, values));
                found.truncate(count);
            }
        }
    }
    let driver = |(origin, members, [base, after]): ((&str, _), Vec<Member>, [f64; 2])| {
        let names = |negated| {
            let names = members
                .iter()
                .filter(|member| member.is_negated == negated)
                .map(|member| model.elements.name(member.element).to_owned());
            names
                .collect::<std::collections::BTreeSet<_>>()
                .into_iter()
                .collect()
        };
        let sequence = (origin.0 != changed.1.name).then(|| origin.0.into());
        Driver {
            events: names(false),
            negated: names(true),
            sequence,
            base,
            changed: after,
            difference: after - base,
        }
    };
    Some(found.into_iter().map(driver).collect())
}
