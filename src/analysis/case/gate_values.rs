//! Solving the gates whose probabilities other values read.

use crate::analysis::case::inputs::nearest_chance;
use crate::analysis::evaluate::criticality::{ExactStructure, Structure};
use crate::analysis::evaluate::lanes::Workspace;
use crate::analysis::evaluate::onsets;
use crate::error::Result;
use crate::logic::lower_gate;
use crate::model::{ElementId, GateFunction, GateSolver, Jump, Model, Settings, State};
use crate::numbers::{Chance, Chances};
use crate::solve::{Function, Strategy, build_diagrams};
use hashbrown::HashMap;
use std::cell::RefCell;
use std::sync::Arc;

type Solved = Option<Arc<dyn GateFunction>>;

/// Solves each gate exactly, once for each set of flags.
pub struct DiagramSolver {
    strategy: Strategy,
    /// Whether the gates will be asked for their failure and repair frequencies.
    needs_frequencies: bool,
    solved: RefCell<HashMap<(ElementId, Settings), Solved>>,
}

impl DiagramSolver {
    /// A solver for one model.
    pub fn new(strategy: &Strategy, needs_frequencies: bool) -> Self {
        Self {
            strategy: strategy.clone(),
            needs_frequencies,
            solved: RefCell::default(),
        }
    }

    fn solve_anew(&self, model: &Model, gate: ElementId, flags: &Settings) -> Result<Solved> {
        let Some(logic) = lower_gate(model, gate, flags) else {
            return Ok(None);
        };
        let budget = &self.strategy.budget;
        let exhausted = |figure: &str| {
            budget.exhausted(&format!(
                "{figure} for `{}`, which another value is taken from",
                model.elements.name(gate)
            ))
        };

        let solution = build_diagrams(&logic.graph, &[logic.root], &self.strategy);
        let circuit = solution
            .function_of(0)
            .ok_or_else(|| exhausted("exact value"))?;
        let criticality = self
            .needs_frequencies
            .then(|| ExactStructure::new(circuit.clone(), budget));

        let is_enabler = |event: &ElementId| {
            model
                .basic_event(*event)
                .is_some_and(|event| event.is_enabler)
        };
        Ok(Some(Arc::new(SolvedGate {
            circuit,
            criticality: criticality
                .transpose()
                .map_err(|_| exhausted("failure frequency"))?,
            are_enablers: logic.events.iter().map(is_enabler).collect(),
            events: logic.events,
        })))
    }
}

impl GateSolver for DiagramSolver {
    fn solve(&self, model: &Model, gate: ElementId, flags: &Settings) -> Result<Solved> {
        let key = (gate, flags.clone());
        if let Some(known) = self.solved.borrow().get(&key) {
            return Ok(known.clone());
        }
        let solved = self.solve_anew(model, gate, flags)?;
        self.solved.borrow_mut().insert(key, solved.clone());
        Ok(solved)
    }
}

/// A gate's state as a function of those of its events.
struct SolvedGate {
    circuit: Function,
    criticality: Option<ExactStructure>,
    /// By variable of the circuit.
    events: Vec<ElementId>,
    are_enablers: Vec<bool>,
}

impl GateFunction for SolvedGate {
    fn events(&self) -> &[ElementId] {
        &self.events
    }

    fn state(&self, events: &[State]) -> State {
        let chances: Vec<Chance> = events.iter().map(|state| nearest_chance(*state)).collect();
        let Chance { yes, no } = self.circuit.chance(&chances);
        let mut state = State {
            complement: no,
            ..State::constant(yes)
        };

        let Some(criticality) = &self.criticality else {
            return state;
        };
        if !events.iter().any(State::is_moving) {
            return state;
        }

        let chances: Vec<Chances> = chances.into_iter().map(Chances::everywhere).collect();
        criticality.criticals(
            &chances,
            &mut Workspace::default(),
            &mut |variable, critical| {
                if self.are_enablers[variable] {
                    return;
                }
                // An infinite hazard at one instant does nothing unless it is critical.
                let part = |chance: f64, frequency: f64| {
                    if chance == 0.0 {
                        0.0
                    } else {
                        chance * frequency
                    }
                };
                let event = events[variable];
                let helps = critical.by_failure.first();
                let hinders = critical.by_repair.first();
                state.rise += part(helps, event.rise) + part(hinders, event.fall);
                state.fall += part(helps, event.fall) + part(hinders, event.rise);
            },
        );
        state
    }

    fn jump(&self, events: &[Jump]) -> Option<Jump> {
        let counted =
            |(jump, is_enabler): (&Jump, &bool)| if *is_enabler { jump.settled() } else { *jump };
        let jumps: Vec<Jump> = events.iter().zip(&self.are_enablers).map(counted).collect();
        onsets::jump(&self.circuit, &jumps)
    }
}
