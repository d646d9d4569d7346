//! The numbers that go into a problem: the chance of each variable and the weight of each term.

use super::chances::{at_rest, legal_chance, nearest_chance};
use super::watched::{Excess, Watched};
use super::weights::{TermSlots, Weigher};
use crate::analysis::evaluate::dependence::Dependence;
use crate::error::{Error, Result, Severity};
use crate::logic::{PhasedDeadEnd, Problem, TermId, Variable, VariableId, VariableKind};
use crate::model::{
    CommonCauseGroup, Compiler, Conditions, Definition, Draw, Element, ElementId, Fault, Id, Jump,
    Model, Phase, Place, Program, Slot, State, Traits,
};
use crate::numbers::Chance;
use hashbrown::HashMap;

/// At an instant at which nothing can have failed yet, evidence is taken so many hours later.
const MOMENTS: [f64; 2] = [1e-9, 1e-6];

#[derive(Clone, Copy)]
struct VariableSlot {
    value: Slot,
    /// The variable is true when the event does not occur.
    is_success: bool,
}

/// A fault of an event tree, and whether the path to it is taken.
struct CompiledDeadEnd {
    is_reached: Slot,
    message: String,
}

/// A program that gives the numbers of a problem under any conditions.
pub struct Inputs {
    pub program: Program,
    pub dependence: Dependence,
    watched: Watched,
    variables: Vec<VariableSlot>,
    terms: Vec<TermSlots>,
    dead_ends: Vec<CompiledDeadEnd>,
    /// The variable of each event in each phase.
    variable_of: HashMap<(ElementId, Id<Phase>), VariableId>,
}

/// The inputs under some conditions, or in one sample.
#[derive(Debug, Clone)]
pub struct Values {
    states: Vec<State>,
    /// By variable.
    pub chances: Vec<Chance>,
    /// The same with the probability of each exclusive event. Empty if that is no different.
    own_chances: Vec<Chance>,
    /// For each term, 1 over the chance of its evidence. Empty if there is no evidence.
    given: Vec<f64>,
    /// The chances that evidence gives the causes that it bears on.
    marginals: HashMap<VariableId, Chance>,
    excess: Option<Excess>,
    /// A group whose evidence has probability 0.
    impossible: Option<Id<CommonCauseGroup>>,
    /// For each term, what turns the probability of its root into its part of a probability.
    pub weights: Vec<f64>,
    /// For each term, its initiator's frequency, or 1.
    pub frequencies: Vec<f64>,
    /// Something had to be moved into its legal range, or a path has come to a dead end.
    pub is_illegal: bool,
}

impl Values {
    /// By variable, the probability that the model gives its event.
    pub fn own_chances(&self) -> &[Chance] {
        if self.own_chances.is_empty() {
            return &self.chances;
        }
        &self.own_chances
    }

    /// The chance of the event of a variable, given the evidence.
    ///
    /// Only [`Inputs::checked_values`] takes the evidence into account here.
    pub fn marginal(&self, variable: VariableId) -> Chance {
        let moved = self.marginals.get(&variable).copied();
        moved.unwrap_or(self.own_chances()[variable])
    }

    /// Fails if the evidence has probability 0. `when` says under which conditions these are.
    pub fn check_evidence(&self, model: &Model, when: std::fmt::Arguments) -> Result<()> {
        match self.impossible {
            Some(group) => Err(Error::usage(format!(
                "{} {when}",
                model.impossible_evidence(group)
            ))),
            None => Ok(()),
        }
    }

    /// What the probability of a term's root is multiplied by, given its initiator or not.
    pub fn scale(&self, term: TermId, is_conditional: bool) -> f64 {
        if is_conditional {
            self.weights[term]
        } else {
            self.weights[term] * self.frequencies[term]
        }
    }
}

fn variable_slot(model: &Model, compiler: &mut Compiler, variable: &Variable) -> VariableSlot {
    let value = match (variable.kind, &model.elements[variable.element]) {
        // It makes way for its logic. Under rules, an event is weighed in truncated sets before that.
        (VariableKind::Composite, Element::Gate(_)) => compiler.constant(0.0),
        (VariableKind::Composite, _) if model.rule_texts.is_empty() => compiler.constant(0.0),
        (VariableKind::Developed, Element::Gate(gate)) if gate.developed.is_some() => {
            compiler.constant(gate.developed.unwrap_or_default())
        }
        _ => compiler.definition(Definition::Element(variable.element), variable.phase),
    };
    VariableSlot {
        value,
        is_success: variable.is_success,
    }
}

impl Inputs {
    /// Compiles all that a problem needs, and adds the compiler's warnings to those of the problem.
    pub fn new(
        model: &Model,
        problem: &mut Problem,
        mut compiler: Compiler,
        dependence: Dependence,
    ) -> Result<Self> {
        let variables = problem
            .variables
            .iter()
            .map(|variable| variable_slot(model, &mut compiler, variable))
            .collect();
        let mut variable_of = HashMap::new();
        for (id, variable) in VariableId::all().zip(&problem.variables) {
            if variable.kind == VariableKind::Event && !variable.is_success {
                variable_of.insert((variable.element, variable.phase), id);
            }
        }

        let mut weigher = Weigher::new(&mut compiler, problem);
        let terms = problem
            .terms
            .iter()
            .map(|term| weigher.term(model, term))
            .collect::<Result<_>>()?;
        let mut dead_ends = Vec::new();
        for PhasedDeadEnd { phase, dead_end } in &problem.dead_ends {
            dead_ends.push(CompiledDeadEnd {
                is_reached: weigher.all_hold(&dead_end.guards, *phase),
                message: dead_end.message.clone(),
            });
        }

        let watched = Watched::new(model, problem, &mut compiler);

        compiler.check()?;
        problem.warnings.extend(
            compiler
                .warnings
                .into_iter()
                .map(|fault| model.sources.locate(Severity::Warning, fault)),
        );
        Ok(Self {
            program: compiler.program,
            dependence,
            watched,
            variables,
            terms,
            dead_ends,
            variable_of,
        })
    }

    /// Adds a term that has the weight and the premises of an earlier one.
    pub fn repeat_term(&mut self, term: TermId) {
        self.dependence.join_like(self.terms.len(), term.index());
        self.terms.push(self.terms[term]);
    }

    /// Empty values, for [`Self::update`] to fill in.
    pub fn blank(&self) -> Values {
        Values {
            states: self.program.states.clone(),
            chances: Vec::new(),
            own_chances: Vec::new(),
            given: Vec::new(),
            marginals: HashMap::new(),
            excess: None,
            impossible: None,
            weights: Vec::new(),
            frequencies: Vec::new(),
            is_illegal: false,
        }
    }

    pub fn values(&self, conditions: &Conditions) -> Values {
        let mut values = self.blank();
        self.update(&mut values, conditions, Draw::None);
        values
    }

    /// The values under the program's own conditions, which must all be legal.
    pub fn checked_values(&self, model: &Model, problem: &Problem) -> Result<Values> {
        let mut values = self.values(&self.program.conditions);
        self.check(&values, model, problem, self.program.conditions.time)?;

        for marginal in self.dependence.marginals(&values.chances) {
            if !self.dependence.is_chained(marginal.variable) {
                values.marginals.insert(marginal.variable, marginal.chance);
            }
        }
        Ok(values)
    }

    /// Fails if some value had to be moved into its range.
    pub fn check(
        &self,
        values: &Values,
        model: &Model,
        problem: &Problem,
        time: f64,
    ) -> Result<()> {
        if !values.is_illegal {
            return Ok(());
        }

        values.check_evidence(model, format_args!("at {time} h"))?;
        let illegal = VariableId::all()
            .take(self.variables.len())
            .find(|variable| legal_chance(self.state(values, *variable)).is_none());
        let fault = if let Some(dead_end) = self.reached_dead_end(&values.states) {
            Fault::new(Place::NOWHERE, format!("at {time} h, {}", dead_end.message))
        } else if let Some(variable) = illegal {
            let entry = model.elements.entry(problem.variables[variable].element);
            let value = self.state(values, variable).value;
            Fault::new(
                entry.place,
                format!("the probability {value} at {time} h is out of range"),
            )
            .within("event", &entry.name)
        } else if let Some(excess) = values.excess {
            excess.fault(model, time)
        } else {
            Fault::new(
                Place::NOWHERE,
                format!("at {time} h, a rate, a frequency or a collected value is out of range"),
            )
        };
        Err(Error::Input(vec![
            model.sources.locate(Severity::Error, fault),
        ]))
    }

    fn reached_dead_end(&self, states: &[State]) -> Option<&CompiledDeadEnd> {
        self.dead_ends
            .iter()
            .find(|dead_end| states[dead_end.is_reached.index()].value != 0.0)
    }

    /// Works the values out again, under some conditions and in some sample.
    pub fn update(&self, values: &mut Values, conditions: &Conditions, draw: Draw) {
        self.update_at(values, conditions, draw);

        // At the start of a mission, or after a test, a result under evidence is its limit.
        if conditions.time != self.program.conditions.time {
            for moment in MOMENTS {
                if values.impossible.is_some() {
                    let time = conditions.time + moment;
                    self.update_at(
                        values,
                        &Conditions {
                            time,
                            ..*conditions
                        },
                        draw,
                    );
                }
            }
        }
    }

    fn update_at(&self, values: &mut Values, conditions: &Conditions, draw: Draw) {
        self.update_independent(values, conditions, draw);
        self.tie(values);
    }

    /// Draws the exclusive events, and divides each weight by the chance of its evidence.
    fn tie(&self, values: &mut Values) {
        values.excess = self.watched.excess(&values.states);
        values.impossible = self.watched.contradicted(&values.states);

        if !self.dependence.chains.is_empty() {
            values.own_chances.clone_from(&values.chances);
            self.dependence.draw(&mut values.chances);
        }
        if self.dependence.premises().next().is_some() {
            values.given = vec![1.0; values.weights.len()];
            if let Err(premise) = self.dependence.divide(&values.chances, &mut values.given) {
                values.impossible = Some(premise.group);
            }
            for (weight, given) in values.weights.iter_mut().zip(&values.given) {
                *weight *= given;
            }
        }
        values.is_illegal |= values.excess.is_some() || values.impossible.is_some();
    }

    /// Works the values out as if no event were tied to another.
    fn update_independent(&self, values: &mut Values, conditions: &Conditions, draw: Draw) {
        let Values {
            states,
            chances,
            weights,
            frequencies,
            is_illegal,
            ..
        } = values;
        *is_illegal =
            self.program.run(states, conditions, draw) || self.reached_dead_end(states).is_some();

        chances.clear();
        chances.extend(self.variables.iter().map(|variable| {
            let state = states[variable.value.index()];
            *is_illegal |= legal_chance(state).is_none();
            nearest_chance(state).negated_if(variable.is_success)
        }));

        let mut not_negative = |slot: Slot| {
            let value = states[slot.index()].value;
            *is_illegal |= value < 0.0 || value.is_nan();
            value.max(0.0)
        };
        weights.clear();
        weights.extend(self.terms.iter().map(|term| not_negative(term.weight)));
        frequencies.clear();
        frequencies.extend(self.terms.iter().map(|term| not_negative(term.frequency)));
    }

    /// The state of the event of a variable, with its failure and repair frequencies.
    ///
    /// A tied event has none: what it does to a result is not its own failure alone.
    pub fn state(&self, values: &Values, variable: VariableId) -> State {
        let mut state = values.states[self.variables[variable].value.index()];
        if self.dependence.is_tied(variable) {
            state.rise = 0.0;
            state.fall = 0.0;
        }
        state
    }

    /// How each variable jumps between two instants that are `hours` apart; `None` if too costly.
    pub fn jumps(&self, before: &Values, after: &Values, hours: f64) -> Option<Vec<Jump>> {
        let jumps = self.program.jumps(&before.states, &after.states, hours)?;
        let jump = |(id, variable): (VariableId, &VariableSlot)| {
            if self.dependence.is_tied(id) {
                return at_rest(after.chances[id]);
            }
            jumps[variable.value.index()]
        };
        Some(VariableId::all().zip(&self.variables).map(jump).collect())
    }

    /// The variable of an event in a phase, if the problem has that event.
    pub fn variable_of(&self, event: ElementId, phase: Id<Phase>) -> Option<VariableId> {
        self.variable_of.get(&(event, phase)).copied()
    }

    pub fn slot_of(&self, variable: VariableId) -> Slot {
        self.variables[variable].value
    }

    pub fn traits_of(&self, variable: VariableId) -> Traits {
        let own = |variable: VariableId| self.program.traits(self.slot_of(variable));
        let mut traits = own(variable);
        // The chance of an exclusive event's variable moves with those of its rivals.
        for &rival in self.dependence.chain_of(variable) {
            traits |= own(rival) & Traits::VARYING;
        }
        traits
    }

    pub fn weight_slot(&self, term: TermId) -> Slot {
        self.terms[term].weight
    }

    /// What turns the probability of a term's root into that of the term within its phase.
    pub fn weight_within_phase(&self, values: &Values, term: TermId) -> f64 {
        let given = values.given.get(term.index()).unwrap_or(&1.0);
        values.states[self.terms[term].within_phase.index()].value * given
    }

    /// Whether the conditions on the way to a term hold.
    pub fn is_active(&self, values: &Values, term: TermId) -> bool {
        values.states[self.terms[term].is_active.index()].value != 0.0
    }

    /// The outcome of each comparison and rounding. Between two changes of it, values are smooth.
    pub fn regime(&self, values: &Values) -> Vec<i64> {
        self.program.regime(&values.states)
    }
}
