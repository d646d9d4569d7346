//! One target as a function of time or of a sample, evaluated a vector at a time.

use super::Case;
use super::criticality::{Critical, Structure};
use super::inputs::Values;
use super::lanes::{Chances, Lanes, WIDTH, Workspace};
use crate::error::Result;
use crate::logic::{Target, VariableId};
use crate::model::Conditions;
use rayon::prelude::*;

/// The inputs of a problem in every lane.
#[derive(Clone)]
pub struct Batch {
    pub variables: Vec<Chances>,
    /// The failure frequency and the repair frequency of each variable.
    pub transitions: Vec<[Lanes; 2]>,
    /// For each term, its weight and its initiator's frequency.
    pub terms: Vec<[Lanes; 2]>,
}

impl Batch {
    pub fn new(case: &Case) -> Self {
        let (variables, terms) = (case.problem.variables.len(), case.problem.terms.len());
        Self {
            variables: vec![Chances::default(); variables],
            transitions: vec![[Lanes::ZERO; 2]; variables],
            terms: vec![[Lanes::ZERO; 2]; terms],
        }
    }

    pub fn set(&mut self, lane: usize, values: &Values) {
        self.variables.iter_mut().zip(&values.chances).for_each(|(lanes, chance)| lanes.set(lane, *chance));
        for (term, (weight, frequency)) in self.terms.iter_mut().zip(values.weights.iter().zip(&values.frequencies)) {
            (term[0].0[lane], term[1].0[lane]) = (*weight, *frequency);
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

pub struct System<'c> {
    pub case: &'c Case,
    pub target: &'c Target,
    /// One for each term.
    pub structures: Vec<Box<dyn Structure>>,
    /// For each variable, whether its onset can trigger the top.
    pub initiates: Vec<bool>,
}

impl<'c> System<'c> {
    pub fn new(case: &'c Case, target: &'c Target, structures: Vec<Box<dyn Structure>>) -> Self {
        let variables = case.problem.variables.iter().enumerate();
        let initiates = variables.map(|(index, variable)| {
            case.inputs.varies_with_time(index)
                && case.model.basic_event(variable.element).is_some_and(|event| !event.is_enabler)
        });
        Self { case, target, structures, initiates: initiates.collect() }
    }

    /// What the term at a position is multiplied by; see [`Case::scales`].
    pub fn scale(&self, batch: &Batch, position: usize) -> Lanes {
        let [weight, frequency] = batch.terms[self.target.terms[position]];
        if self.case.problem.start(self.target).is_some() { weight } else { weight * frequency }
    }

    /// How often a variable that is critical to this extent triggers the top.
    pub fn triggers(batch: &Batch, variable: VariableId, critical: Critical) -> Lanes {
        let [failures, repairs] = batch.transitions[variable.index()];
        // An infinite hazard at one instant, as a Weibull's can be at the start, does nothing unless it is critical.
        (critical.by_failure * failures).map(zero_if_undefined) + (critical.by_repair * repairs).map(zero_if_undefined)
    }

    /// The state under `variables`, which need not be the batch's own. `visit` gets each variable's scaled criticality.
    pub fn instant(
        &self,
        batch: &Batch,
        variables: &[Chances],
        room: &mut Workspace,
        visit: &mut dyn FnMut(VariableId, Critical),
    ) -> Instant {
        let mut instant = Instant::default();
        for (position, structure) in self.structures.iter().enumerate() {
            let scale = self.scale(batch, position);
            let top = structure.criticals(variables, room, &mut |variable, Critical { by_failure, by_repair }| {
                let critical = Critical { by_failure: scale * by_failure, by_repair: scale * by_repair };
                let rate = Self::triggers(batch, variable, critical);
                instant.rate_of_all += rate;
                instant.rate += if self.initiates[variable.index()] { rate } else { Lanes::ZERO };
                visit(variable, critical);
            });
            instant.down += scale * top.yes;
            instant.up = if self.structures.len() == 1 {
                Lanes::ONE - scale + scale * top.no
            } else {
                Lanes::ONE - instant.down
            };
        }
        instant
    }

    pub fn down(&self, batch: &Batch, variables: &[Chances], room: &mut Workspace) -> Lanes {
        let terms = self.structures.iter().enumerate();
        terms.fold(Lanes::ZERO, |sum, (position, structure)| {
            sum + self.scale(batch, position) * structure.chance(variables, room).yes
        })
    }

    pub fn cost(&self) -> usize {
        self.structures.iter().map(|structure| structure.cost()).sum::<usize>() + 20 * self.initiates.len()
    }

    /// Calls `work` on the batch for each run of [`WIDTH`] times, on all cores. The last run repeats its last time.
    pub fn at_times<T: Send>(
        &self,
        times: &[f64],
        work: impl Fn(&Batch, &mut Workspace) -> T + Sync,
    ) -> Result<Vec<T>> {
        let Case { inputs, model, problem, request, .. } = self.case;
        let run = |(batch, values, room): &mut (Batch, Values, Workspace), times: &[f64]| {
            self.case.budget().check_requested("timeline")?;
            for lane in 0..WIDTH {
                if let Some(time) = times.get(lane) {
                    inputs.update(values, &Conditions { time: *time, ..request.conditions }, None);
                    inputs.check(values, model, problem, *time)?;
                }
                batch.set(lane, values);
                for (variable, lanes) in batch.transitions.iter_mut().enumerate() {
                    (lanes[0].0[lane], lanes[1].0[lane]) = inputs.transitions(values, variable);
                }
            }
            Ok(work(batch, room))
        };
        let start = || (Batch::new(self.case), inputs.blank(), Workspace::default());
        let runs_per_task =
            (200_000 / self.cost().max(1)).max(times.len() / WIDTH / (8 * rayon::current_num_threads())).max(1);
        let tasks = times.par_chunks(WIDTH * runs_per_task).map(|times| {
            let mut state = start();
            times.chunks(WIDTH).map(|times| run(&mut state, times)).collect::<Result<Vec<T>>>()
        });
        // Collected in full, so that the error reported is the earliest on any number of threads.
        Ok(tasks.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }
}

fn zero_if_undefined(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value }
}
