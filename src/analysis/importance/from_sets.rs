//! Importance as cut-set tools compute it, from the kept sets. It is an approximation.

use crate::analysis::case::Case;
use crate::analysis::evaluate::weighted_family::WeightedFamily;
use crate::analysis::ratio::{Ratio, descending};
use crate::analysis::sets::families::{Families, TermSets};
use crate::diagram::Level;
use crate::logic::{Target, TermId};
use crate::model::ElementId;
use crate::solve::Budget;
use hashbrown::HashMap;
use serde::Serialize;

/// Events times nodes. Beyond this, the min-cut upper bound gives way to the rare-event sum.
const MOST_WORK: usize = 10_000_000;
/// If an event's sets make up more of a sum than this, the others are summed and not subtracted.
const NEARLY_ALL: f64 = 0.999;
/// If the other sets make up more of the top than this, the event's own stand for the difference.
const ALL_BUT_ROUNDING: f64 = 0.999_999;

/// The approximation that stands for the probability of a family of cut sets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Basis {
    /// The min-cut upper bound.
    Mcub,
    /// The sum of the sets' probabilities.
    RareEvent,
}

impl Basis {
    /// What reports call it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Mcub => "MCUB",
            Self::RareEvent => "rare-event sum",
        }
    }
}

/// The importance of one event, approximated from cut sets.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct SetMeasures {
    /// The event's name.
    pub event: String,
    /// Its own probability.
    pub probability: f64,
    /// The value of the sets with the event failed, less that with it working.
    pub birnbaum: f64,
    /// The share of the value that goes if the event works.
    pub criticality: Ratio,
    /// The value of the sets that hold the event, over that of all.
    pub fussell_vesely: Ratio,
    /// Risk achievement worth.
    pub raw: Ratio,
    /// Risk reduction worth.
    pub rrw: Ratio,
}

/// Importance as cut-set tools compute it. It is an approximation, and no bound.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct SetImportance {
    /// How the sets were quantified.
    pub basis: Basis,
    /// The events of the kept sets, by criticality.
    pub events: Vec<SetMeasures>,
}

/// What an event does to the sets of one term.
struct Effect {
    probability: f64,
    birnbaum: f64,
    /// The value of the sets that hold it.
    own: f64,
    /// The value of the sets that do not.
    rest: f64,
}

/// One term's value, and the effect of each event in its sets.
struct Quantified {
    scale: f64,
    value: f64,
    effects: HashMap<ElementId, Effect>,
}

impl SetImportance {
    /// The importance of a target's events; `None` if its sets are missing or too costly.
    pub(crate) fn new(families: &Families, target: &Target) -> Option<Self> {
        let case = families.case;
        let sets_of_terms = families.of_target(target)?;
        let work =
            |sets: &&TermSets| sets.kept.used_levels().len() * sets.kept.family.diagram.nodes.len();
        let basis = if sets_of_terms.iter().map(work).sum::<usize>() <= MOST_WORK {
            Basis::Mcub
        } else {
            Basis::RareEvent
        };

        let mut terms = Vec::new();
        let scales = case.scales(target, &case.values);
        for ((sets, scale), &term) in sets_of_terms.iter().zip(scales).zip(&target.terms) {
            let mut quantified = Quantified::new(sets, scale, basis, &families.budget)?;
            if case.is_conditioned(term) {
                quantified.follow_evidence(case, term, sets);
            }
            terms.push(quantified);
        }
        let top: f64 = terms.iter().map(|term| term.scale * term.value).sum();

        let mut present: Vec<ElementId> = Vec::new();
        for term in &terms {
            present.extend(term.effects.keys());
        }
        present.sort_unstable();
        present.dedup();

        let mut events = Vec::new();
        for id in present {
            let effect = Effect::over(&terms, id);
            // The sets of a cause under evidence are not what goes if it has not occurred.
            let is_apart = effect.rest < ALL_BUT_ROUNDING * top;
            let reduction = if is_apart || case.model.is_suspect(id) {
                top - effect.rest
            } else {
                effect.own
            };
            events.push(SetMeasures {
                event: case.model.elements.name(id).into(),
                probability: case.probability_of(id).unwrap_or(effect.probability),
                birnbaum: effect.birnbaum,
                criticality: Ratio::share(reduction, top),
                fussell_vesely: Ratio::share(effect.own, top),
                raw: Ratio((effect.rest + effect.birnbaum) / top),
                rrw: Ratio(top / effect.rest),
            });
        }
        events.sort_by_cached_key(|row| (descending(row.criticality.0), row.event.clone()));
        Some(Self { basis, events })
    }
}

impl Quantified {
    fn new(sets: &TermSets, scale: f64, basis: Basis, budget: &Budget) -> Option<Self> {
        let kept = &sets.kept;
        let used = kept.used_levels();
        let slopes = kept.family.slopes(&kept.weights);
        let value = match basis {
            Basis::Mcub => kept.family.min_cut_bound(&kept.weights),
            Basis::RareEvent => kept.family.sum(&kept.weights),
        };

        let mut effects = HashMap::new();
        for (event, level) in sets.levels_by_event() {
            if used.binary_search(&level).is_err() {
                continue;
            }
            let effect = match basis {
                Basis::Mcub => Effect::on_bound(kept, level, budget)?,
                Basis::RareEvent => Effect::on_sum(kept, level, value, slopes[level as usize]),
            };
            effects.insert(event, effect);
        }
        Some(Self {
            scale,
            value,
            effects,
        })
    }

    /// Divides the values with a cause failed and working by the chance that the evidence then has.
    fn follow_evidence(&mut self, case: &Case, term: TermId, sets: &TermSets) {
        let dependence = &case.inputs.dependence;
        let mut chances = case.values.chances.clone();
        for (event, level) in sets.levels_by_event() {
            let (Some(effect), Some(variable)) =
                (self.effects.get_mut(&event), sets.kept.failing_at(level))
            else {
                continue;
            };
            if !dependence.is_tied(variable) || dependence.is_chained(variable) {
                continue;
            }

            let mut rescaling = |has_occurred| {
                let supposition = dependence.suppose(&mut chances, &[variable], has_occurred)?;
                Some(dependence.rescaling(&supposition, term.index()))
            };
            if let (Some(failed), Some(working)) = (rescaling(true), rescaling(false)) {
                let if_failed = failed * (effect.rest + effect.birnbaum);
                effect.rest *= working;
                effect.birnbaum = if_failed - effect.rest;
            } else {
                // Where evidence leaves an event only one state, nothing hangs on it.
                effect.rest = self.value;
                effect.birnbaum = 0.0;
            }
        }
    }
}

impl Effect {
    /// The effect of the event at a level on the min-cut upper bound.
    fn on_bound(sets: &WeightedFamily, level: Level, budget: &Budget) -> Option<Self> {
        let holding = sets
            .holding_any(|other| other == level, budget)
            .ok()?
            .family;
        let log_rest = sets.family.log_complement(&weights_with(sets, level, 0.0));
        Some(Self {
            probability: sets.weights[level as usize],
            birnbaum: holding.min_cut_bound(&weights_with(sets, level, 1.0)) * log_rest.exp(),
            own: holding.min_cut_bound(&sets.weights),
            rest: -log_rest.exp_m1(),
        })
    }

    /// The effect of the event at a level on the rare-event sum, which rises with it at `slope`.
    fn on_sum(sets: &WeightedFamily, level: Level, sum: f64, slope: f64) -> Self {
        let probability = sets.weights[level as usize];
        let own = probability * slope;
        let rest = if own < NEARLY_ALL * sum {
            sum - own
        } else {
            sets.family.sum(&weights_with(sets, level, 0.0))
        };
        Self {
            probability,
            birnbaum: slope,
            own,
            rest,
        }
    }

    /// The effect of an event on the sum of some terms.
    fn over(terms: &[Quantified], event: ElementId) -> Self {
        let mut sum = Self {
            probability: 0.0,
            birnbaum: 0.0,
            own: 0.0,
            rest: 0.0,
        };
        for term in terms {
            let Some(effect) = term.effects.get(&event) else {
                sum.rest += term.scale * term.value;
                continue;
            };
            sum.probability = effect.probability;
            sum.birnbaum += term.scale * effect.birnbaum;
            sum.own += term.scale * effect.own;
            sum.rest += term.scale * effect.rest;
        }
        sum
    }
}

/// The weights of some sets, with that of one level replaced.
fn weights_with(sets: &WeightedFamily, level: Level, weight: f64) -> Vec<f64> {
    let mut weights = sets.weights.clone();
    weights[level as usize] = weight;
    weights
}
