//! One target as a function of time or of a sample, evaluated a vector at a time.

use crate::analysis::case::inputs::Values;
use crate::analysis::case::{Case, Event};
use crate::analysis::evaluate::criticality::{Critical, Structure};
use crate::analysis::evaluate::dependence::{Assigned, difference};
use crate::analysis::evaluate::lanes::Workspace;
use crate::error::Result;
use crate::logic::{Target, TermId, VariableId};
use crate::model::{Conditions, Draw, Traits};
use crate::numbers::{Chance, Chances, Lanes, WIDTH};
use crate::solve::Budget;
use rayon::prelude::*;
use std::borrow::Cow;

/// Giving a variable its value costs about so many steps of a diagram.
const COST_OF_VARIABLE: usize = 20;
/// The least work that is worth a task of its own.
const LEAST_TASK: usize = 200_000;
/// Several tasks for each thread even out those that take longer.
const TASKS_PER_THREAD: usize = 8;

/// How often a variable fails and is repaired, per hour.
#[derive(Debug, Clone, Copy, Default)]
pub struct Transitions {
    pub failures: Lanes,
    pub repairs: Lanes,
}

/// What a term is multiplied by; see [`Values`].
#[derive(Debug, Clone, Copy, Default)]
pub struct TermFactors {
    pub weight: Lanes,
    pub frequency: Lanes,
}

/// The inputs of a problem in every lane.
#[derive(Clone)]
pub struct Batch {
    pub variables: Vec<Chances>,
    pub transitions: Vec<Transitions>,
    pub terms: Vec<TermFactors>,
}

impl Batch {
    pub fn new(case: &Case) -> Self {
        let variables = case.problem.variables.len();
        Self {
            variables: vec![Chances::default(); variables],
            transitions: vec![Transitions::default(); variables],
            terms: vec![TermFactors::default(); case.problem.terms.len()],
        }
    }

    /// The chances of the variables in one lane.
    fn lane(&self, lane: usize) -> Vec<Chance> {
        self.variables.iter().map(|lanes| lanes.get(lane)).collect()
    }

    /// By variable, the chances of its event. Those of a tied one differ from the variable's own.
    pub fn events(&self, case: &Case) -> Cow<'_, [Chances]> {
        let dependence = &case.inputs.dependence;
        let mut events = Cow::Borrowed(&self.variables[..]);
        if !dependence.is_empty() {
            for lane in 0..WIDTH {
                for Assigned { variable, chance } in dependence.marginals(&self.lane(lane)) {
                    events.to_mut()[variable].set(lane, chance);
                }
            }
        }
        events
    }

    /// Fills in one lane, all but its transitions.
    pub fn set(&mut self, lane: usize, values: &Values) {
        for (lanes, chance) in self.variables.iter_mut().zip(&values.chances) {
            lanes.set(lane, *chance);
        }
        for (term, factors) in self.terms.iter_mut().enumerate() {
            factors.weight.0[lane] = values.weights[term];
            factors.frequency.0[lane] = values.frequencies[term];
        }
    }
}

/// The top's state at some instants.
#[derive(Debug, Clone, Copy, Default)]
pub struct Instant {
    pub down: Lanes,
    pub up: Lanes,
    /// How often it comes about through an initiator, and through any event at all.
    pub rate: Lanes,
    pub rate_of_all: Lanes,
}

/// What an event does to the top. Under an alignment, each figure is summed over the phases.
#[derive(Debug, Clone, Copy, Default)]
pub struct Effect {
    /// The event's own, as a mean over the phases.
    pub probability: f64,
    pub birnbaum: f64,
    /// How much lower the top would be if the event never occurred.
    pub contribution: f64,
    /// How much higher the top would be if it had occurred.
    pub achievement: f64,
    /// The change of the top for a relative change in the event's cumulative hazard.
    pub upgrading: f64,
}

/// The top and its events at one time, or in one trial.
pub struct Snapshot {
    pub top: f64,
    /// In the order of [`System::events`].
    pub events: Vec<Effect>,
}

/// The top and the Birnbaum importance of each variable, in every lane.
pub struct Sensitivity {
    top: Lanes,
    pub birnbaums: Vec<Lanes>,
    /// See [`Batch::events`]. It is `None` if no event is tied.
    events: Option<Vec<Chances>>,
}

/// One target of a case, ready to be evaluated at many times or samples.
pub struct System<'c> {
    pub case: &'c Case,
    pub target: &'c Target,
    pub budget: &'c Budget,
    /// One for each term.
    pub structures: Vec<Box<dyn Structure>>,
    /// In the order of their definitions.
    pub events: Vec<Event>,
    /// For each variable, whether its failure or repair can trigger the top.
    pub initiates: Vec<bool>,
}

impl<'c> System<'c> {
    pub fn new(
        case: &'c Case,
        target: &'c Target,
        structures: Vec<Box<dyn Structure>>,
        budget: &'c Budget,
    ) -> Self {
        let mut initiates = Vec::new();
        for (id, variable) in VariableId::all().zip(&case.problem.variables) {
            let is_moving = case.inputs.traits_of(id).contains(Traits::MOVING);
            let event = case.model.basic_event(variable.element);
            let is_free = !case.inputs.dependence.is_tied(id);
            initiates.push(is_moving && is_free && event.is_some_and(|event| !event.is_enabler));
        }

        let mut events = case.events(target);
        events.sort_by_key(|event| event.id);
        Self {
            case,
            target,
            budget,
            structures,
            events,
            initiates,
        }
    }

    /// The end of the mission, in hours.
    pub fn horizon(&self) -> f64 {
        self.case.request.conditions.time
    }

    /// Whether some term has a factor or a condition that changes with time.
    pub fn has_moving_weight(&self) -> bool {
        let inputs = &self.case.inputs;
        let traits = |term: &TermId| inputs.program.traits(inputs.weight_slot(*term));
        self.target
            .terms
            .iter()
            .any(|term| traits(term).contains(Traits::TIME))
    }

    /// What the term at a position is multiplied by; see [`Case::scales`].
    pub fn scale(&self, batch: &Batch, position: usize) -> Lanes {
        let TermFactors { weight, frequency } = batch.terms[self.target.terms[position]];
        if self.case.problem.sole_initiator(self.target).is_some() {
            weight
        } else {
            weight * frequency
        }
    }

    /// How often a variable that is critical to this extent triggers the top.
    pub fn triggers(batch: &Batch, variable: VariableId, critical: Critical) -> Lanes {
        let Transitions { failures, repairs } = batch.transitions[variable];
        // An infinite hazard at one instant, as a Weibull's can be at the start, does nothing
        // unless it is critical.
        (critical.by_failure * failures).map(zero_if_undefined)
            + (critical.by_repair * repairs).map(zero_if_undefined)
    }

    /// The state under `variables`, which need not be the batch's own.
    ///
    /// `visit` gets each variable's criticality, scaled as its term is.
    pub fn instant(
        &self,
        batch: &Batch,
        variables: &[Chances],
        workspace: &mut Workspace,
        visit: &mut dyn FnMut(VariableId, Critical),
    ) -> Instant {
        let mut instant = Instant::default();
        for (position, structure) in self.structures.iter().enumerate() {
            let scale = self.scale(batch, position);
            let mut count = |variable: VariableId, unscaled: Critical| {
                let critical = Critical {
                    by_failure: scale * unscaled.by_failure,
                    by_repair: scale * unscaled.by_repair,
                };
                let rate = Self::triggers(batch, variable, critical);
                instant.rate_of_all += rate;
                if self.initiates[variable] {
                    instant.rate += rate;
                }
                visit(variable, critical);
            };
            let top = structure.criticals(variables, workspace, &mut count);

            instant.down += scale * top.yes;
            let is_conditioned = self.case.is_conditioned(self.target.terms[position]);
            instant.up = if self.structures.len() == 1 && !is_conditioned {
                Lanes::ONE - scale + scale * top.no
            } else {
                Lanes::ONE - instant.down
            };
        }
        instant
    }

    /// The probability of the top under `variables`.
    pub fn down(&self, batch: &Batch, variables: &[Chances], workspace: &mut Workspace) -> Lanes {
        let mut sum = Lanes::ZERO;
        for (position, structure) in self.structures.iter().enumerate() {
            sum += self.scale(batch, position) * structure.chance(variables, workspace).yes;
        }
        sum
    }

    /// The top and the Birnbaum importances under the batch's own variables.
    pub fn sensitivity(&self, batch: &Batch, workspace: &mut Workspace) -> Sensitivity {
        let mut birnbaums = vec![Lanes::ZERO; batch.variables.len()];
        let instant = self.instant(
            batch,
            &batch.variables,
            workspace,
            &mut |variable, critical| {
                birnbaums[variable] += critical.birnbaum();
            },
        );

        let mut events = None;
        if !self.case.inputs.dependence.is_empty() {
            self.measure_tied_events(batch, workspace, &mut birnbaums);
            events = Some(batch.events(self.case).into_owned());
        }
        Sensitivity {
            top: instant.down,
            birnbaums,
            events,
        }
    }

    /// Gives each tied event, for its Birnbaum importance, the top given it less the top given not.
    fn measure_tied_events(
        &self,
        batch: &Batch,
        workspace: &mut Workspace,
        birnbaums: &mut [Lanes],
    ) {
        let mut lanes: Vec<Vec<Chance>> = (0..WIDTH).map(|lane| batch.lane(lane)).collect();
        let tied = self.events.iter().filter(|event| self.case.is_tied(event));
        for &variable in tied.flat_map(|event| &event.variables) {
            let if_failed = self.top_given(batch, &mut lanes, variable, true, workspace);
            let if_working = self.top_given(batch, &mut lanes, variable, false, workspace);
            for (lane, birnbaum) in birnbaums[variable].0.iter_mut().enumerate() {
                // Where evidence leaves an event only one state, nothing hangs on it.
                *birnbaum = zero_if_undefined(difference(if_failed.0[lane], if_working.0[lane]));
            }
        }
    }

    /// The top given the state of a tied event. It is undefined in a lane where that cannot be.
    fn top_given(
        &self,
        batch: &Batch,
        lanes: &mut [Vec<Chance>],
        variable: VariableId,
        has_occurred: bool,
        workspace: &mut Workspace,
    ) -> Lanes {
        let dependence = &self.case.inputs.dependence;
        let mut supposed = batch.clone();
        for (lane, chances) in lanes.iter_mut().enumerate() {
            let supposition = dependence.suppose(chances, &[variable], has_occurred);
            for &term in &self.target.terms {
                let rescaling = |own| dependence.rescaling(own, term.index());
                supposed.terms[term].weight.0[lane] *=
                    supposition.as_ref().map_or(f64::NAN, rescaling);
            }
            for change in supposition.iter().flat_map(|own| &own.changes) {
                supposed.variables[change.variable].set(lane, change.chance);
            }
        }
        self.down(&supposed, &supposed.variables, workspace)
    }

    /// What a batch and its sensitivity hold in one lane.
    pub fn snapshot(&self, batch: &Batch, sensitivity: &Sensitivity, lane: usize) -> Snapshot {
        let chances = sensitivity.events.as_ref().unwrap_or(&batch.variables);
        let effect = |event: &Event| {
            let mut effect = Effect::default();
            for (phase, variable) in event.by_phase() {
                let chance = chances[variable].get(lane);
                let birnbaum = sensitivity.birnbaums[variable].0[lane];
                let hazard = if chance.yes < 0.5 {
                    -(-chance.yes).ln_1p()
                } else {
                    -chance.no.ln()
                };

                effect.probability += self.case.problem.share_of(phase) * chance.yes;
                effect.birnbaum += birnbaum;
                effect.contribution += chance.yes * birnbaum;
                effect.achievement += chance.no * birnbaum;
                effect.upgrading += zero_if_undefined(birnbaum * chance.no * hazard);
            }
            effect
        };
        Snapshot {
            top: sensitivity.top.0[lane],
            events: self.events.iter().map(effect).collect(),
        }
    }

    /// One instant for each run of [`WIDTH`] times.
    pub fn instants(&self, times: &[f64]) -> Result<Vec<Instant>> {
        self.at_times(times, |batch, workspace| {
            self.instant(batch, &batch.variables, workspace, &mut |_, _| {})
        })
    }

    /// One snapshot for each time.
    pub fn snapshots(&self, times: &[f64]) -> Result<Vec<Snapshot>> {
        let batches = self.at_times(times, |batch, workspace| {
            let sensitivity = self.sensitivity(batch, workspace);
            (0..WIDTH)
                .map(|lane| self.snapshot(batch, &sensitivity, lane))
                .collect::<Vec<_>>()
        })?;
        Ok(batches.into_iter().flatten().take(times.len()).collect())
    }

    /// About how many vector operations one batch takes.
    pub fn cost(&self) -> usize {
        let diagrams: usize = self
            .structures
            .iter()
            .map(|structure| structure.cost())
            .sum();
        diagrams + COST_OF_VARIABLE * self.initiates.len()
    }

    /// Calls `work` on the batch for each run of [`WIDTH`] times, on all cores.
    ///
    /// The last run repeats its last time.
    pub fn at_times<T: Send>(
        &self,
        times: &[f64],
        work: impl Fn(&Batch, &mut Workspace) -> T + Sync,
    ) -> Result<Vec<T>> {
        let even_share = times.len() / WIDTH / (TASKS_PER_THREAD * rayon::current_num_threads());
        let runs_per_task = (LEAST_TASK / self.cost().max(1)).max(even_share).max(1);

        let task = |times: &[f64]| -> Result<Vec<T>> {
            let mut batch = Batch::new(self.case);
            let mut values = self.case.inputs.blank();
            let mut workspace = Workspace::default();
            let mut results = Vec::new();
            for times in times.chunks(WIDTH) {
                self.fill(&mut batch, &mut values, times)?;
                results.push(work(&batch, &mut workspace));
            }
            Ok(results)
        };

        // Collected in full, so that the error reported is the earliest on any number of threads.
        let tasks: Vec<Result<Vec<T>>> =
            times.par_chunks(WIDTH * runs_per_task).map(task).collect();
        let mut results = Vec::new();
        for task in tasks {
            results.extend(task?);
        }
        Ok(results)
    }

    /// Puts the inputs at each time into a lane. Spare lanes repeat the last time.
    fn fill(&self, batch: &mut Batch, values: &mut Values, times: &[f64]) -> Result<()> {
        let Case {
            inputs,
            model,
            problem,
            request,
            ..
        } = self.case;
        self.budget.check_requested("timeline")?;

        for lane in 0..WIDTH {
            if let Some(&time) = times.get(lane) {
                inputs.update(
                    values,
                    &Conditions {
                        time,
                        ..request.conditions
                    },
                    Draw::None,
                );
                inputs.check(values, model, problem, time)?;
            }
            batch.set(lane, values);
            for (variable, transitions) in VariableId::all().zip(&mut batch.transitions) {
                let state = inputs.state(values, variable);
                transitions.failures.0[lane] = state.rise;
                transitions.repairs.0[lane] = state.fall;
            }
        }
        Ok(())
    }
}

fn zero_if_undefined(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value }
}
