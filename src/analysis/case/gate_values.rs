//! Solving the gates whose probabilities other values read.

use crate::analysis::case::chances::{at_rest, nearest_chance};
use crate::analysis::evaluate::criticality::{ExactStructure, Structure};
use crate::analysis::evaluate::dependence::{Dependence, in_proportion};
use crate::analysis::evaluate::lanes::Workspace;
use crate::analysis::evaluate::onsets;
use crate::error::Result;
use crate::logic::{VariableId, lower_gate};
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
        let Some(mut logic) = lower_gate(model, gate, flags) else {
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
        let mut working = None;
        if !logic.ties.premises.is_empty() {
            let mut operands = vec![!logic.root];
            operands.extend(logic.ties.premises.iter().map(|premise| premise.root));
            let root = logic.graph.and(operands);
            let function = build_diagrams(&logic.graph, &[root], &self.strategy).function_of(0);
            working = Some(function.ok_or_else(|| exhausted("exact value"))?);
        }
        let criticality = self
            .needs_frequencies
            .then(|| ExactStructure::new(circuit.clone(), budget));

        let is_enabler = |event: &ElementId| {
            model
                .basic_event(*event)
                .is_some_and(|event| event.is_enabler)
        };
        Ok(Some(Arc::new(SolvedGate {
            dependence: Dependence::new(&logic.graph, logic.ties, &self.strategy)?,
            circuit,
            working,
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
    /// Under evidence, the states that fit it and in which the gate is false. A subtraction would
    /// leave rounding where the evidence makes the gate certain.
    working: Option<Function>,
    dependence: Dependence,
    criticality: Option<ExactStructure>,
    /// By variable of the circuit.
    events: Vec<ElementId>,
    are_enablers: Vec<bool>,
}

impl SolvedGate {
    /// Turns the chances of its events into those of its variables, and returns what the chance of
    /// its circuit is multiplied by.
    fn tie(&self, chances: &mut [Chance]) -> f64 {
        self.dependence.draw(chances);
        let mut scale = [1.0];
        // The problem that reads this gate has the same evidence, and reports it if it cannot be.
        let _ = self.dependence.divide(chances, &mut scale);
        scale[0]
    }
}

impl GateFunction for SolvedGate {
    fn events(&self) -> &[ElementId] {
        &self.events
    }

    fn is_tied(&self, position: usize) -> bool {
        self.dependence.is_tied(VariableId(position as u32))
    }

    fn state(&self, events: &[State]) -> State {
        let mut chances: Vec<Chance> = events.iter().map(|state| nearest_chance(*state)).collect();
        let scale = self.tie(&mut chances);
        let mut chance = self.circuit.chance(&chances);
        if let Some(working) = &self.working {
            chance = in_proportion(chance.yes, working.chance(&chances).yes);
        }
        let Chance { yes, no } = chance;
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
                if self.are_enablers[variable] || self.is_tied(variable.index()) {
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
                let helps = scale * critical.by_failure.first();
                let hinders = scale * critical.by_repair.first();
                state.rise += part(helps, event.rise) + part(hinders, event.fall);
                state.fall += part(helps, event.fall) + part(hinders, event.rise);
            },
        );
        state
    }

    fn jump(&self, events: &[Jump]) -> Option<Jump> {
        let counted =
            |(jump, is_enabler): (&Jump, &bool)| if *is_enabler { jump.settled() } else { *jump };
        let mut jumps: Vec<Jump> = events.iter().zip(&self.are_enablers).map(counted).collect();

        // Tied events are in their later states all along, as enablers are.
        let later = |jump: &Jump| Chance {
            yes: jump.settled().stays_failed,
            no: jump.settled().keeps_working,
        };
        let mut chances: Vec<Chance> = events.iter().map(later).collect();
        let scale = self.tie(&mut chances);
        for (position, jump) in jumps.iter_mut().enumerate() {
            if self.is_tied(position) {
                *jump = at_rest(chances[position]);
            }
        }

        let mut jump = onsets::jump(&self.circuit, &jumps)?;
        if scale != 1.0 {
            jump.fails *= scale;
            jump.recovers *= scale;
            jump.stays_failed *= scale;
            jump.keeps_working = (1.0 - jump.fails - jump.recovers - jump.stays_failed).max(0.0);
        }
        Some(jump)
    }
}
