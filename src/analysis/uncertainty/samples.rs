//! Drawing the trials, and evaluating every target in each.

use super::results::Quantity;
use super::sampling::{BLOCK, IllegalSamples, Sampling, Streams};
use crate::analysis::case::Case;
use crate::analysis::evaluate::bounded::Enclosed;
use crate::analysis::evaluate::lanes::Workspace;
use crate::analysis::seismic::given_earthquake;
use crate::analysis::system::Batch;
use crate::error::{Error, Result, Warnings};
use crate::logic::{Target, VariableId};
use crate::model::{Conditions, Distributions, Draw, Levels};
use crate::numbers::{Lanes, WIDTH};
use crate::solve::{Bounds, Budget, Outcome, Root};
use rayon::prelude::*;

/// A sum of bounds is widened by this share, since its exact terms are rounded too.
const ROUNDING_SLACK: f64 = 1e-11;
/// Blocks are worked on so many at a time, so that what they leave does not grow with the trials.
const BLOCKS_AT_ONCE: usize = 64;
/// So many sampled values take the memory of one node of a diagram.
const VALUES_PER_NODE: usize = 10;
/// A limit on nodes that is lower than this is not meant as one on trials.
const LEAST_NODES: usize = 1 << 20;

/// Conditions under which each trial is evaluated, and what that value counts for.
struct Setting {
    conditions: Conditions,
    weight: f64,
}

/// The sums behind the variance of a variable, which are taken from its point value.
#[derive(Clone, Copy, Default)]
struct Departures {
    sum: Lanes,
    squares: Lanes,
}

/// Up to [`WIDTH`] trials, one in each lane.
pub struct Trials<'b> {
    /// Their inputs under each setting.
    pub batches: &'b [Batch],
    /// The number of lanes in use.
    pub count: usize,
    clamped: usize,
}

/// What one block of trials gives; see the fields of [`Samples`].
struct Block {
    values: Vec<Vec<f64>>,
    bounds: Vec<Vec<Bounds<f64>>>,
    clamped: usize,
    departures: Vec<Departures>,
}

/// The value of each target of a case in each trial.
pub struct Samples<'c> {
    pub case: &'c Case,
    pub budget: &'c Budget,
    pub sampling: Sampling,
    streams: Streams,
    /// By slot, the levels at which a distribution is sampled, if illegal ones are redrawn.
    legal: Option<Vec<Levels>>,
    /// One for each bin of the hazard curve if `is_seismic`, and else only one.
    settings: Vec<Setting>,
    pub is_seismic: bool,
    /// For each target, its value in each trial. Empty for one with no exact function.
    pub values: Vec<Vec<f64>>,
    /// For each of those others, the bounds on its value in each trial.
    pub bounds: Vec<Vec<Bounds<f64>>>,
    /// For each term, its enclosure if that is all that it has.
    enclosures: Vec<Option<Enclosed>>,
    /// The trials in which a value had to be moved into its range.
    pub clamped: usize,
    /// By variable.
    departures: Vec<Departures>,
}

impl<'c> Samples<'c> {
    /// Draws and evaluates all trials.
    ///
    /// With `over_hazard`, each value is the frequency over the model's whole hazard curve.
    pub fn draw(
        case: &'c Case,
        sampling: Sampling,
        over_hazard: bool,
        budget: &'c Budget,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        check_feasible(case, sampling.trials, budget)?;
        if case.inputs.program.streams.is_empty() {
            warnings.add(
                "no value of the model has a distribution, so every trial gives the same result",
            );
        }

        let is_seismic = over_hazard && !case.model.hazard.is_empty();
        let mut samples = Self {
            case,
            budget,
            sampling,
            streams: Streams::new(sampling, &case.inputs.program.streams),
            legal: legal_levels(case, sampling),
            settings: settings(case, is_seismic),
            is_seismic,
            values: Vec::new(),
            bounds: vec![Vec::new(); case.problem.targets.len()],
            enclosures: case.solution.roots.iter().map(enclosure_of).collect(),
            clamped: 0,
            departures: vec![Departures::default(); case.problem.variables.len()],
        };
        for target in &case.problem.targets {
            let count = if case.has_function(target) {
                sampling.trials
            } else {
                0
            };
            samples.values.push(Vec::with_capacity(count));
        }
        samples.run_trials()?;

        if samples.clamped > 0 {
            let reason = match sampling.illegal_samples {
                IllegalSamples::Clamp => "",
                IllegalSamples::Redraw => {
                    "; it was not drawn again, since it does not simply rise or fall with one \
                     distribution"
                }
            };
            warnings.add(format!(
                "in {} of {} trials a sampled value was out of range, and was moved to the \
                 nearest legal value{reason}",
                samples.clamped, sampling.trials
            ));
        }
        Ok(samples)
    }

    fn run_trials(&mut self) -> Result<()> {
        let trials = self.sampling.trials;
        let count = trials.div_ceil(BLOCK);
        for first in (0..count).step_by(BLOCKS_AT_ONCE) {
            let activity = format!("trial {} of {trials}", first * BLOCK);
            self.budget.report(&activity, None);

            let blocks: Vec<Block> = (first..count.min(first + BLOCKS_AT_ONCE))
                .into_par_iter()
                .map_init(Workspace::default, |workspace, block| {
                    self.block(block, workspace)
                })
                .collect::<Result<_>>()?;
            for block in blocks {
                self.add(block);
            }
        }
        Ok(())
    }

    fn add(&mut self, block: Block) {
        self.clamped += block.clamped;
        for (all, values) in self.values.iter_mut().zip(block.values) {
            all.extend(values);
        }
        for (all, bounds) in self.bounds.iter_mut().zip(block.bounds) {
            all.extend(bounds);
        }
        for (all, own) in self.departures.iter_mut().zip(block.departures) {
            all.sum += own.sum;
            all.squares += own.squares;
        }
    }

    /// Draws the trials of a block, and calls `visit` on each vector of them.
    pub fn visit_block(&self, block: usize, mut visit: impl FnMut(Trials)) -> Result<()> {
        let inputs = &self.case.inputs;
        let mut batches = vec![Batch::new(self.case); self.settings.len()];
        let mut draws = self.streams.block(block);
        let mut values = inputs.blank();

        let in_block = BLOCK.min(self.sampling.trials - block * BLOCK);
        for first in (0..in_block).step_by(WIDTH) {
            self.budget.check_requested("distribution")?;
            let count = WIDTH.min(in_block - first);

            let mut clamped = 0;
            for lane in 0..count {
                let levels = draws.next_trial();
                let draw = match &self.legal {
                    Some(legal) => Draw::Truncated { levels, legal },
                    None => Draw::All(levels),
                };
                let mut is_illegal = false;
                for (batch, setting) in batches.iter_mut().zip(&self.settings) {
                    inputs.update(&mut values, &setting.conditions, draw);
                    values.check_evidence(&self.case.model, format_args!("in a trial"))?;
                    batch.set(lane, &values);
                    is_illegal |= values.is_illegal;
                }
                clamped += usize::from(is_illegal);
            }

            visit(Trials {
                batches: &batches,
                count,
                clamped,
            });
        }
        Ok(())
    }

    fn block(&self, index: usize, workspace: &mut Workspace) -> Result<Block> {
        let case = self.case;
        let targets = &case.problem.targets;
        let mut block = Block {
            values: vec![Vec::new(); targets.len()],
            bounds: vec![Vec::new(); targets.len()],
            clamped: 0,
            departures: vec![Departures::default(); self.departures.len()],
        };

        self.visit_block(index, |trials| {
            let sums = self.evaluate(trials.batches, workspace);
            for (position, (sum, target)) in sums.into_iter().zip(targets).enumerate() {
                if case.has_function(target) {
                    block.values[position].extend(&sum.lower.0[..trials.count]);
                } else {
                    let in_lane = |lane: usize| {
                        let mut bounds = sum.map(|side| side.0[lane]).loosened(ROUNDING_SLACK);
                        // Loosening must not take a probability above 1.
                        if sum.upper.0[lane] <= 1.0 {
                            bounds.upper = bounds.upper.min(1.0);
                        }
                        bounds
                    };
                    block.bounds[position].extend((0..trials.count).map(in_lane));
                }
            }

            let mut in_use = Lanes::ZERO;
            in_use.0[..trials.count].fill(1.0);
            let events = trials.batches[0].events(case);
            let variables = events.iter().zip(VariableId::all());
            for (departures, (sampled, variable)) in block.departures.iter_mut().zip(variables) {
                let point = case.values.marginal(variable);
                let departure = sampled.yes.map(|value| value - point.yes) * in_use;
                departures.sum += departure;
                departures.squares += departure * departure;
            }
            block.clamped += trials.clamped;
        })?;
        Ok(block)
    }

    /// The bounds on each target, summed over the settings. They are equal if it has a function.
    fn evaluate(&self, batches: &[Batch], workspace: &mut Workspace) -> Vec<Bounds<Lanes>> {
        let targets = &self.case.problem.targets;
        let mut sums = vec![Bounds::<Lanes>::default(); targets.len()];

        for (batch, setting) in batches.iter().zip(&self.settings) {
            let chances = self.term_chances(batch, workspace);
            for (sum, target) in sums.iter_mut().zip(targets) {
                for &term in &target.terms {
                    let value = chances[term].map(|chance| {
                        let mut value = chance * batch.terms[term].weight;
                        // A hazard curve takes the place of the frequencies of initiators.
                        if !self.is_seismic {
                            value = value * batch.terms[term].frequency;
                        }
                        value * Lanes::everywhere(setting.weight)
                    });
                    sum.lower += value.lower;
                    sum.upper += value.upper;
                }
            }
        }
        sums
    }

    /// The bounds on the root of each term.
    fn term_chances(&self, batch: &Batch, workspace: &mut Workspace) -> Vec<Bounds<Lanes>> {
        let solution = &self.case.solution;
        workspace.evaluate(&solution.function, &batch.variables, false);

        let bounds = |(root, enclosed): (&Root, &Option<Enclosed>)| {
            let chance = match (&root.outcome, enclosed) {
                (_, Some(enclosed)) => return enclosed.bounds(&batch.variables),
                (Outcome::Exact { module, root }, _) => workspace.root(*module, *root).yes,
                (Outcome::Constant(true), _) => Lanes::ONE,
                _ => Lanes::ZERO,
            };
            Bounds::from_sides(|_| chance)
        };
        solution
            .roots
            .iter()
            .zip(&self.enclosures)
            .map(bounds)
            .collect()
    }

    /// What the values of a target are.
    pub fn quantity(&self, target: &Target) -> Quantity {
        if self.is_seismic {
            Quantity::SeismicFrequency
        } else if self.case.problem.has_frequency(target) {
            Quantity::Frequency
        } else {
            Quantity::Probability
        }
    }

    /// The value of a target with every distribution at its mean.
    pub fn point_value(&self, target: &Target) -> f64 {
        let case = self.case;
        if !self.is_seismic {
            return case.answer(target).range().lower;
        }
        let of_bin = |bin: &Setting| {
            bin.weight * given_earthquake(case, target, &case.inputs.values(&bin.conditions))
        };
        self.settings.iter().map(of_bin).sum()
    }

    /// The standard deviation of a variable's probability over all trials.
    pub fn standard_deviation(&self, variable: VariableId) -> f64 {
        let sum: f64 = self.departures[variable].sum.0.iter().sum();
        let squares: f64 = self.departures[variable].squares.0.iter().sum();
        let count = self.sampling.trials as f64;
        ((squares - sum * sum / count).max(0.0) / (count - 1.0)).sqrt()
    }
}

/// For each slot, the levels to which its distribution is truncated, if illegal ones are redrawn.
fn legal_levels(case: &Case, sampling: Sampling) -> Option<Vec<Levels>> {
    if sampling.illegal_samples == IllegalSamples::Clamp {
        return None;
    }
    let phases = case.problem.phases.clone();
    let distributions = Distributions::of(&case.model, case.request.conditions, phases);
    Some(distributions.levels_by_slot(&case.inputs.program))
}

fn enclosure_of(root: &Root) -> Option<Enclosed> {
    match &root.outcome {
        Outcome::Enclosed(enclosure) => Some(Enclosed::new(enclosure.clone())),
        Outcome::Constant(_) | Outcome::Exact { .. } => None,
    }
}

/// Fails if the values would not fit the memory.
fn check_feasible(case: &Case, trials: usize, budget: &Budget) -> Result<()> {
    let targets = &case.problem.targets;
    let bounded = targets.iter().filter(|target| !case.has_function(target));

    // One more series is the sorted copy that a summary makes.
    let values = trials.saturating_mul(targets.len() + bounded.count() + 1);
    if values / VALUES_PER_NODE > budget.nodes.max(LEAST_NODES) {
        return Err(Error::Budget(format!(
            "{trials} trials of {} result(s) do not fit the memory limit",
            targets.len()
        )));
    }
    Ok(())
}

fn settings(case: &Case, is_seismic: bool) -> Vec<Setting> {
    let conditions = case.request.conditions;
    if !is_seismic {
        return vec![Setting {
            conditions,
            weight: 1.0,
        }];
    }

    let mut settings = Vec::new();
    for bin in &case.model.hazard {
        settings.push(Setting {
            conditions: Conditions {
                acceleration: bin.acceleration,
                ..conditions
            },
            weight: bin.frequency,
        });
    }
    settings
}
