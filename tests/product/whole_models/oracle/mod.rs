//! What the results of a model must be, by brute force.
//!
//! In each phase, `values` gives every independent variable its probability, and `terms` makes
//! every result a sum of weighted truth tables. A probability is then a sum over all the states.
//! Nothing is clever, so that the code can be read as a definition.

mod cut_set_shares;
mod joint;
mod laws;
mod logic;
mod members;
mod paths;
mod solution;
mod substitutions;
mod table;
mod terms;
mod trials;
mod values;

pub use cut_set_shares::{is_in_hypothesis, through_gate, through_variable};
pub use laws::Schedule;
pub use logic::is_frequency_event;
pub use solution::{Solution, Subject};
pub use trials::{distributions_under, trials};

use super::model::{Change, Event, Expr, Flags, Law, Model, Node, Phase};
use logic::{Logic, Variable};
use solution::SolvedPhase;
use substitutions::Substitutions;
use terms::Terms;
use values::Values;

/// Why the oracle has no answer, mostly because the semantics give none. Such a case is replaced.
#[derive(Debug)]
pub struct Unspecified(pub &'static str);

pub type Specified<T> = Result<T, Unspecified>;

/// The results at the mission time.
pub fn solve(model: &Model) -> Specified<Solution> {
    solve_at(model, mission_time(model), &[])
}

/// The results at a time in hours, with some events at probability or frequency 0.
pub fn solve_at(model: &Model, time: f64, removed: &[String]) -> Specified<Solution> {
    let logic = Logic::new(model, &[]);
    let substitutions = Substitutions::new(&logic);
    let whole_mission = [Phase {
        name: "",
        fraction: 1.0,
        flags: Flags::new(),
    }];

    let mut phases = Vec::new();
    for phase in if model.phases.is_empty() {
        &whole_mission[..]
    } else {
        &model.phases
    } {
        let values = Values::new(&logic, phase.fraction * time, &phase.flags, removed)?;
        let Terms {
            terms, frequencies, ..
        } = Terms::new(&values, &substitutions)?;
        phases.push(SolvedPhase::new(
            phase.name,
            phase.fraction,
            values.probabilities.clone(),
            values.joint.clone(),
            frequencies,
            terms,
        ));
    }
    Ok(Solution {
        variables: logic.variables.iter().map(Variable::name).collect(),
        phases,
    })
}

/// In hours.
pub fn mission_time(model: &Model) -> f64 {
    match model.mission_time {
        Expr::Number(hours) => hours,
        Expr::Quantity { amount, unit } => amount * unit.size,
        _ => unreachable!("a mission time is a constant"),
    }
}

/// The schedules of the periodically tested components that follow the model's clock.
pub fn schedules(model: &Model) -> Specified<Vec<Schedule>> {
    let mut laws: Vec<&Law> = model.group.iter().map(|group| &group.total).collect();
    for definition in &model.definitions {
        if let Node::Event(event) = &definition.node {
            laws.push(model.law_of(event));
        }
    }

    let logic = Logic::new(model, &[]);
    let no_flags = Flags::new();
    let values = Values::new(&logic, 0.0, &no_flags, &[])?;

    let mut schedules = Vec::new();
    for law in laws {
        if let Law::Tested(tested) = law
            && tested.exposure.is_none()
        {
            schedules.push(Schedule::new(&values, tested)?);
        }
    }
    Ok(schedules)
}

/// The model with its change set applied: each change replaces a definition.
pub fn changed(base: &Model) -> Model {
    let mut model = base.clone();
    for (name, change) in &base.changes {
        if members::change(&mut model, name, change) {
            continue;
        }
        if let Some(definition) = model
            .definitions
            .iter_mut()
            .find(|definition| definition.name == *name)
        {
            let event = |law: Law| {
                Node::Event(Event {
                    law: Some(law),
                    class: None,
                })
            };
            definition.node = match change.clone() {
                Change::State(state) => Node::House(state),
                Change::Value(value) if is_frequency_event(base, name) => {
                    event(Law::Frequency(value))
                }
                Change::Value(value) => event(Law::Probability(value)),
            };
        }

        let Change::Value(value) = change else {
            continue;
        };
        if let Some(parameter) = model.parameters.get_mut(name) {
            *parameter = value.clone();
        }
        for initiator in model
            .event_trees
            .iter_mut()
            .flat_map(|trees| &mut trees.initiators)
        {
            if initiator.name == *name {
                initiator.frequency = Some(value.clone());
            }
        }
    }
    model
}
