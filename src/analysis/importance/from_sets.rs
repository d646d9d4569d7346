//! Importance as cut-set tools compute it, from the kept sets. It is an approximation.

use crate::analysis::importance::levels_by_event;
use crate::analysis::ratio::{Ratio, descending};
use crate::analysis::sets::families::Families;
use crate::logic::Target;
use crate::model::ElementId;
use hashbrown::HashMap;
use schemars::JsonSchema;
use serde::Serialize;

/// Events times nodes. Beyond this, the min-cut upper bound for each event gives way to the rare-event sum.
const MOST_WORK: usize = 10_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    Mcub,
    RareEvent,
}

impl Basis {
    pub fn name(self) -> &'static str {
        if self == Self::Mcub {
            "MCUB"
        } else {
            "rare-event sum"
        }
    }
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct SetMeasures {
    pub event: String,
    pub probability: f64,
    pub birnbaum: f64,
    pub criticality: Ratio,
    pub fussell_vesely: Ratio,
    pub raw: Ratio,
    pub rrw: Ratio,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct SetImportance {
    pub basis: Basis,
    /// The events of the kept sets, by criticality.
    pub events: Vec<SetMeasures>,
}

impl SetImportance {
    pub fn new(families: &Families, target: &Target) -> Option<Self> {
        let (case, parts) = (families.case, families.parts(target)?);
        let work: usize = parts
            .iter()
            .map(|part| part.kept.used_levels().len() * part.kept.family.0.nodes.len())
            .sum();
        let basis = if work <= MOST_WORK {
            Basis::Mcub
        } else {
            Basis::RareEvent
        };
        // For each event: its probability, its Birnbaum value and the value of its own sets.
        let mut sums: HashMap<ElementId, [f64; 3]> = HashMap::new();
        let mut values = Vec::new();
        for (part, scale) in parts.iter().zip(case.scales(target, &case.values)) {
            let (kept, used) = (&part.kept, part.kept.used_levels());
            let (total, slopes) = (
                kept.family.sum(&kept.weights),
                kept.family.slopes(&kept.weights),
            );
            let value = if basis == Basis::Mcub {
                kept.family.min_cut_bound(&kept.weights)
            } else {
                total
            };
            let mut rests = HashMap::new();
            for (id, level) in levels_by_event(part)
                .into_iter()
                .filter(|(_, level)| used.binary_search(level).is_ok())
            {
                let probability = kept.weights[level as usize];
                let with = |weight: f64| {
                    let mut weights = kept.weights.clone();
                    weights[level as usize] = weight;
                    weights
                };
                let (birnbaum, own, rest) = if basis == Basis::Mcub {
                    let holding = kept
                        .select(|other| other == level, true, &families.budget)
                        .ok()?
                        .family;
                    let log_rest = kept.family.log_complement(&with(0.0));
                    (
                        holding.min_cut_bound(&with(1.0)) * log_rest.exp(),
                        holding.min_cut_bound(&kept.weights),
                        -log_rest.exp_m1(),
                    )
                } else {
                    let own = probability * slopes[level as usize];
                    (
                        slopes[level as usize],
                        own,
                        if own < 0.999 * total {
                            total - own
                        } else {
                            kept.family.sum(&with(0.0))
                        },
                    )
                };
                let sum = sums.entry(id).or_default();
                *sum = [probability, sum[1] + scale * birnbaum, sum[2] + scale * own];
                rests.insert(id, scale * rest);
            }
            values.push((scale * value, rests));
        }
        let top: f64 = values.iter().map(|value| value.0).sum();
        let row = |(id, [probability, birnbaum, own]): (ElementId, [f64; 3])| {
            let rest: f64 = values
                .iter()
                .map(|(value, rests)| rests.get(&id).unwrap_or(value))
                .sum::<f64>()
                + 0.0;
            SetMeasures {
                event: case.model.elements.name(id).into(),
                probability: case.probability_of(id).unwrap_or(probability),
                birnbaum,
                criticality: Ratio::share(
                    if rest < 0.999_999 * top {
                        top - rest
                    } else {
                        own
                    },
                    top,
                ),
                fussell_vesely: Ratio::share(own, top),
                raw: Ratio((rest + birnbaum) / top),
                rrw: Ratio(top / rest),
            }
        };
        let mut events: Vec<SetMeasures> = sums.into_iter().map(row).collect();
        events.sort_by(|a, b| {
            (descending(a.criticality.0), &a.event).cmp(&(descending(b.criticality.0), &b.event))
        });
        Some(Self { basis, events })
    }
}
