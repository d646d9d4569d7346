//! The distribution of each result, from one exact evaluation of the diagram for each sample of the inputs.

pub mod sampling;
pub mod statistics;

use crate::analysis::case::inputs::Values;
use crate::analysis::case::review::review_importance;
use crate::analysis::case::{Case, Event};
use crate::analysis::evaluate::criticality::{Exact, Structure};
use crate::analysis::evaluate::lanes::{Lanes, WIDTH, Workspace};
use crate::analysis::ratio::{Ratio, descending};
use crate::analysis::seismic::given_earthquake;
use crate::analysis::system::{Batch, Snapshot, System, TermFactors};
use crate::analysis::uncertainty::sampling::{BLOCK, Sampling, Streams};
use crate::analysis::uncertainty::statistics::{Distribution, Spread};
use crate::error::{Error, OptionName, Result, Warnings};
use crate::logic::Target;
use crate::model::{Conditions, Draw, Id};
use crate::solve::{Budget, Outcome};
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Serialize;

/// Blocks are worked on so many at a time, so that what they leave behind does not grow with the trials.
const WAVE: usize = 64;
/// Trials, and trials times events, whose importance is kept for its percentiles.
const MOST_IMPORTANCE: (usize, usize) = (10_000, 5_000_000);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    Probability,
    Frequency,
    SeismicFrequency,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct EventUncertainty {
    pub event: String,
    pub standard_deviation: f64,
    /// The event's standard deviation times its Birnbaum importance.
    pub uncertainty_importance: f64,
    /// The square of that, over the result's variance.
    pub variance_share: Ratio,
    pub birnbaum: Spread,
    pub criticality: Spread,
    pub raw: Spread,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Uncertainty {
    pub of: Quantity,
    #[serde(flatten)]
    pub sampling: Sampling,
    /// With every distribution at its mean.
    pub point_value: f64,
    #[serde(flatten)]
    pub distribution: Distribution,
    /// Trials in which a value was outside its legal range, and was moved to the nearest end of it.
    pub clamped_trials: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub importance_trials: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub importance: Vec<EventUncertainty>,
}

pub struct Samples<'c> {
    case: &'c Case,
    budget: &'c Budget,
    sampling: Sampling,
    streams: Streams,
    /// Each trial adds up the results under these conditions, with these weights.
    settings: Vec<(Conditions, f64)>,
    is_seismic: bool,
    /// For each target, its value in each trial. Empty for one that is not exact.
    pub values: Vec<Vec<f64>>,
    clamped: usize,
    /// For each variable, the sum of its departures from its point value, and of their squares.
    departures: Vec<[Lanes; 2]>,
}

/// What one block of trials gives.
struct Block {
    values: Vec<Vec<f64>>,
    clamped: usize,
    departures: Vec<[Lanes; 2]>,
}

impl<'c> Samples<'c> {
    /// With `over_hazard`, each value is the frequency over the model's whole hazard curve.
    pub fn draw(
        case: &'c Case,
        sampling: Sampling,
        over_hazard: bool,
        budget: &'c Budget,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let (targets, conditions) = (&case.problem.targets, case.request.conditions);
        if let Some(first) = targets
            .first()
            .filter(|_| !targets.iter().any(|target| case.is_exact(target)))
        {
            return Err(case.needs_diagram(first, "sampling"));
        }
        if sampling.trials.saturating_mul(targets.len() + 1) / 10 > budget.nodes.max(1 << 20) {
            return Err(Error::Budget(format!(
                "{} trials of {} result(s) do not fit the memory limit",
                sampling.trials,
                targets.len()
            )));
        }
        if case.inputs.program.streams.is_empty() {
            warnings.add(
                "no value of the model has a distribution, so every trial gives the same result",
            );
        }
        let is_seismic = over_hazard && !case.model.hazard.is_empty();
        let bins = case.model.hazard.iter().map(|bin| {
            (
                Conditions {
                    acceleration: bin.acceleration,
                    ..conditions
                },
                bin.frequency,
            )
        });
        let mut samples = Self {
            case,
            budget,
            sampling,
            streams: Streams::new(sampling, &case.inputs.program.streams),
            settings: if is_seismic {
                bins.collect()
            } else {
                vec![(conditions, 1.0)]
            },
            is_seismic,
            values: targets
                .iter()
                .map(|target| {
                    Vec::with_capacity(if case.is_exact(target) {
                        sampling.trials
                    } else {
                        0
                    })
                })
                .collect(),
            clamped: 0,
            departures: vec![[Lanes::ZERO; 2]; case.problem.variables.len()],
        };
        let blocks = sampling.trials.div_ceil(BLOCK);
        for first in (0..blocks).step_by(WAVE) {
            budget.report(
                &format!("trial {} of {}", first * BLOCK, sampling.trials),
                None,
            );
            let wave = (first..blocks.min(first + WAVE))
                .into_par_iter()
                .map_init(Workspace::default, |room, block| samples.block(block, room));
            for block in wave.collect::<Result<Vec<Block>>>()? {
                samples.clamped += block.clamped;
                samples
                    .values
                    .iter_mut()
                    .zip(block.values)
                    .for_each(|(all, values)| all.extend(values));
                samples
                    .departures
                    .iter_mut()
                    .zip(block.departures)
                    .for_each(|(all, own)| *all = [all[0] + own[0], all[1] + own[1]]);
            }
        }
        if samples.clamped > 0 {
            warnings.add(format!(
                "in {} of {} trials a sampled value was out of range, and was moved to the nearest legal value",
                samples.clamped, sampling.trials
            ));
        }
        Ok(samples)
    }

    /// Calls `visit` on each batch of a block: under each setting, with that setting's weight and the lanes in use.
    fn for_each_batch(
        &self,
        block: usize,
        mut visit: impl FnMut(&[(Batch, f64)], usize, usize),
    ) -> Result<()> {
        let inputs = &self.case.inputs;
        let mut batches: Vec<(Batch, f64)> = self
            .settings
            .iter()
            .map(|setting| (Batch::new(self.case), setting.1))
            .collect();
        let (mut trials, mut values): (_, Values) = (self.streams.block(block), inputs.blank());
        let count = BLOCK.min(self.sampling.trials - block * BLOCK);
        for first in (0..count).step_by(WIDTH) {
            self.budget.check_requested("distribution")?;
            let (lanes, mut clamped) = (WIDTH.min(count - first), 0);
            for lane in 0..lanes {
                let (levels, mut is_clamped) = (trials.draw(), false);
                for ((batch, _), (conditions, _)) in batches.iter_mut().zip(&self.settings) {
                    inputs.update(&mut values, conditions, Draw::All(levels));
                    batch.set(lane, &values);
                    is_clamped |= values.is_clamped;
                }
                clamped += usize::from(is_clamped);
            }
            visit(&batches, lanes, clamped);
        }
        Ok(())
    }

    fn block(&self, index: usize, room: &mut Workspace) -> Result<Block> {
        let (case, targets) = (self.case, &self.case.problem.targets);
        let mut block = Block {
            values: vec![Vec::new(); targets.len()],
            clamped: 0,
            departures: vec![[Lanes::ZERO; 2]; self.departures.len()],
        };
        self.for_each_batch(index, |batches, lanes, clamped| {
            let mut sums = vec![Lanes::ZERO; targets.len()];
            for (batch, share) in batches {
                room.evaluate(&case.solution.circuit, &batch.variables, false);
                for (sum, target) in sums.iter_mut().zip(targets) {
                    for term in &target.terms {
                        let chance = match case.solution.outcomes[*term] {
                            Outcome::Exact { module, root } => room.root(module, root).yes,
                            Outcome::Constant(true) => Lanes::ONE,
                            Outcome::Constant(false) | Outcome::Bounded(_) => continue,
                        };
                        let TermFactors { weight, frequency } = batch.terms[*term];
                        // A hazard curve takes the place of the frequencies of initiators.
                        *sum += (chance
                            * weight
                            * if self.is_seismic {
                                Lanes::ONE
                            } else {
                                frequency
                            })
                        .map(|value| value * share);
                    }
                }
            }
            let exact = block
                .values
                .iter_mut()
                .zip(sums)
                .zip(targets)
                .filter(|(_, target)| case.is_exact(target));
            exact.for_each(|((values, sum), _)| values.extend(&sum.0[..lanes]));
            let in_use = Lanes(std::array::from_fn(|lane| {
                f64::from(u8::from(lane < lanes))
            }));
            for ((sums, sampled), point) in block
                .departures
                .iter_mut()
                .zip(&batches[0].0.variables)
                .zip(&case.values.chances)
            {
                let departure = sampled.yes.map(|value| value - point.yes) * in_use;
                *sums = [sums[0] + departure, sums[1] + departure * departure];
            }
            block.clamped += clamped;
        })?;
        Ok(block)
    }

    /// `None`, with a warning, for a target that is not exact.
    pub fn summary(
        &self,
        index: usize,
        percents: &[f64],
        importance: bool,
        warnings: &mut Warnings,
    ) -> Result<Option<Uncertainty>> {
        let (case, target) = (self.case, &self.case.problem.targets[index]);
        if !case.is_exact(target) {
            warnings.add(format!(
                "no distribution for `{}`: sampling needs its exact diagram",
                target.name
            ));
            return Ok(None);
        }
        let (of, point_value) = if self.is_seismic {
            (
                Quantity::SeismicFrequency,
                self.settings
                    .iter()
                    .map(|(conditions, frequency)| {
                        frequency * given_earthquake(case, target, &case.inputs.values(conditions))
                    })
                    .sum(),
            )
        } else {
            (
                if case.problem.has_frequency(target) {
                    Quantity::Frequency
                } else {
                    Quantity::Probability
                },
                case.answer(target).range().0,
            )
        };
        if importance && self.is_seismic {
            return Err(Error::option(
                OptionName::Acceleration,
                "importance is for one acceleration, not for a whole hazard curve",
            ));
        }
        if importance {
            review_importance(case, target, warnings);
        }
        let distribution = Distribution::new(self.values[index].clone(), percents);
        let (importance_trials, importance) = importance
            .then(|| self.importance(target, distribution.spread.standard_deviation))
            .transpose()?
            .unzip();
        let importance = importance.unwrap_or_default();
        Ok(Some(Uncertainty {
            of,
            sampling: self.sampling,
            point_value,
            distribution,
            clamped_trials: self.clamped,
            importance_trials,
            importance,
        }))
    }

    /// The number of trials that the distributions rest on, and the rows.
    fn importance(&self, target: &Target, spread: f64) -> Result<(usize, Vec<EventUncertainty>)> {
        let case = self.case;
        let structures = case
            .trees(target, "sampling")?
            .into_iter()
            .map(|tree| Box::new(Exact::signed(tree)) as Box<dyn Structure>);
        let system = System::new(case, target, structures.collect(), self.budget);

        let wanted = MOST_IMPORTANCE
            .0
            .min(MOST_IMPORTANCE.1 / system.events.len().max(1))
            .clamp(2, self.sampling.trials);
        let trials = self.importance_trials(&system, wanted)?;

        let mut at_point = Batch::new(case);
        at_point.set(0, &case.values);
        let birnbaums = system
            .sensitivity(&at_point, &mut Workspace::default())
            .birnbaums;
        let frequency = common_frequency(&system, &at_point).first();

        let row = |(position, event): (usize, &Event)| {
            let (mut standard_deviation, mut uncertainty_importance) = (0.0, 0.0);
            for (phase, variable) in event.variables.iter().enumerate() {
                let deviation = self.standard_deviation(*variable);
                standard_deviation += case.problem.share_of(Id::new(phase)) * deviation;
                uncertainty_importance += deviation * (birnbaums[*variable].first() * frequency);
            }

            let spread_of = |measure: fn(&Sampled) -> f64| {
                Spread::new(
                    &mut trials
                        .iter()
                        .map(|events| measure(&events[position]))
                        .collect::<Vec<_>>(),
                )
            };
            EventUncertainty {
                event: case.model.elements.name(event.id).into(),
                standard_deviation,
                uncertainty_importance,
                variance_share: Ratio::share(uncertainty_importance.powi(2), spread * spread),
                birnbaum: spread_of(|sampled| sampled.birnbaum),
                criticality: spread_of(|sampled| sampled.criticality),
                raw: spread_of(|sampled| sampled.raw),
            }
        };
        let mut rows: Vec<EventUncertainty> =
            system.events.par_iter().enumerate().map(row).collect();
        rows.sort_by_key(|row| descending(row.uncertainty_importance.abs()));
        Ok((trials.len(), rows))
    }

    /// The measures of each event in each of at least so many trials.
    fn importance_trials(&self, system: &System, wanted: usize) -> Result<Vec<Vec<Sampled>>> {
        let block = |room: &mut Workspace, block: usize| {
            let mut trials = Vec::new();
            self.for_each_batch(block, |batches, lanes, _| {
                let batch = &batches[0].0;
                let sensitivity = system.sensitivity(batch, room);
                let frequency = common_frequency(system, batch);
                trials.extend((0..lanes).map(|lane| {
                    Sampled::all(
                        &system.snapshot(batch, &sensitivity, lane),
                        frequency.0[lane],
                    )
                }));
            })?;
            Ok(trials)
        };
        let blocks = (0..wanted.div_ceil(BLOCK))
            .into_par_iter()
            .map_init(Workspace::default, block);
        Ok(blocks
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect())
    }

    /// That of a variable's probability, over all trials.
    fn standard_deviation(&self, variable: usize) -> f64 {
        let [sum, squares] = self.departures[variable].map(|lanes| lanes.0.iter().sum::<f64>());
        let count = self.sampling.trials as f64;
        ((squares - sum * sum / count).max(0.0) / (count - 1.0)).sqrt()
    }
}

/// What turns a system's value into the result that is sampled: its initiator's frequency, or 1.
fn common_frequency(system: &System, batch: &Batch) -> Lanes {
    match system.case.problem.start(system.target) {
        Some(_) => batch.terms[system.target.terms[0]].frequency,
        None => Lanes::ONE,
    }
}

/// The importance of an event in one trial.
struct Sampled {
    birnbaum: f64,
    criticality: f64,
    raw: f64,
}

impl Sampled {
    fn all(snapshot: &Snapshot, frequency: f64) -> Vec<Self> {
        let sampled = snapshot.events.iter().map(|effect| Self {
            birnbaum: effect.birnbaum * frequency,
            criticality: effect.contribution / snapshot.top,
            raw: 1.0 + effect.achievement / snapshot.top,
        });
        sampled.collect()
    }
}
