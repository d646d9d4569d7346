//! The numbers that go into a problem: the chance of each variable and the weight of each term.

use super::case::Request;
use crate::diagram::Chance;
use crate::error::{Error, Result, Severity};
use crate::logic::{Problem, VariableKind};
use crate::model::{Conditions, Definition, Element, ElementId, Fault, Model, Owner, Place, Program, Slot, State};
use crate::solve::{Method, Solution, Strategy, solve};
use hashbrown::HashMap;

pub struct Inputs {
    pub program: Program,
    /// Each variable's value, and whether the variable is its complement.
    variables: Vec<(Slot, bool)>,
    weights: Vec<Slot>,
    frequencies: Vec<Slot>,
    /// The gates that values are taken from, and for each of the program's trees which root it is.
    trees: Option<(Solution, Vec<(Slot, usize)>)>,
    /// The first variable of each event.
    pub variable_of: HashMap<ElementId, usize>,
}

/// The inputs under some conditions, or in one sample.
#[derive(Debug, Clone)]
pub struct Values {
    states: Vec<State>,
    pub chances: Vec<Chance>,
    /// For each term, its split fractions times the share of its phase.
    pub weights: Vec<f64>,
    /// For each term, its initiator's frequency, or 1.
    pub frequencies: Vec<f64>,
    /// Something was outside its legal range, and was moved to the nearest end of it.
    pub is_clamped: bool,
}

impl Inputs {
    pub fn new(model: &Model, problem: &Problem, request: &Request) -> Result<Self> {
        let mut program = Program::new(request.conditions);
        let mut variable_of = HashMap::new();
        let variables = problem.variables.iter().enumerate().map(|(index, variable)| {
            if variable.kind == VariableKind::Event && !variable.is_success {
                variable_of.entry(variable.element).or_insert(index);
            }
            let slot = match &model.elements[variable.element] {
                Element::Gate(crate::model::Gate { developed: Some(value), .. }) => program.constant(*value),
                _ => program.definition(model, Definition::Element(variable.element), variable.time_fraction()),
            };
            (slot, variable.is_success)
        });
        let variables = variables.collect();
        let (mut weights, mut frequencies) = (Vec::new(), Vec::new());
        for (index, term) in problem.terms.iter().enumerate() {
            let time_fraction = term.phase.as_ref().map_or(1.0, |phase| phase.1);
            let mut factors = vec![program.constant(time_fraction)];
            for (position, factor) in term.factors.iter().enumerate() {
                let name = format!("{index}.{position}");
                let slot =
                    program.add(model, factor, &Owner { name: &name, kind: "factor", time_fraction, yearly: false });
                if !(program.value(slot) >= 0.0 && program.value(slot).is_finite()) {
                    let sequence = &problem.targets[term.target].name;
                    return Err(Error::input(format!(
                        "on the way to `{sequence}`, the collected value {} is out of range",
                        program.value(slot)
                    )));
                }
                factors.push(slot);
            }
            weights.push(program.product(factors));
            frequencies.push(
                match term.start.as_ref().and_then(|start| Some((&start.name, start.frequency.as_ref()?))) {
                    Some((name, frequency)) => program.add(
                        model,
                        frequency,
                        &Owner { name, kind: "initiator", time_fraction: 1.0, yearly: true },
                    ),
                    None => program.constant(1.0),
                },
            );
        }
        refuse_objections(model, &program)?;
        let trees = if program.trees.is_empty() {
            None
        } else {
            Some(solve_trees(model, problem, &program, &request.strategy)?)
        };
        Ok(Self { program, variables, weights, frequencies, trees, variable_of })
    }

    /// Room for [`Self::update`] to work in.
    pub fn blank(&self) -> Values {
        Values {
            states: self.program.states.clone(),
            chances: Vec::new(),
            weights: Vec::new(),
            frequencies: Vec::new(),
            is_clamped: false,
        }
    }

    pub fn values(&self, conditions: &Conditions) -> Values {
        let mut values = self.blank();
        self.update(&mut values, conditions, None);
        values
    }

    /// The values under the request's conditions, which must all be legal.
    pub fn checked_values(&self, model: &Model, problem: &Problem) -> Result<Values> {
        let values = self.values(&self.program.conditions);
        self.check(&values, model, problem, self.program.conditions.time)?;
        Ok(values)
    }

    pub fn check(&self, values: &Values, model: &Model, problem: &Problem, time: f64) -> Result<()> {
        if !values.is_clamped {
            return Ok(());
        }
        let value = |index: usize| values.states[self.variables[index].0.index()].value;
        let fault = match (0..self.variables.len()).find(|index| !(0.0..=1.0).contains(&value(*index))) {
            Some(index) => {
                let entry = model.elements.entry(problem.variables[index].element);
                Fault::new(entry.place, format!("the probability {} at {time} h is out of range", value(index)))
                    .within("event", &entry.name)
            }
            None => Fault::new(
                Place::NOWHERE,
                format!("at {time} h, a rate, a frequency or a collected value is out of range"),
            ),
        };
        Err(Error::Input(vec![model.sources.locate(Severity::Error, fault)]))
    }

    /// With `levels`, one for each of the program's streams, it draws a sample.
    pub fn update(&self, values: &mut Values, conditions: &Conditions, levels: Option<&[f64]>) {
        let Values { states, chances, weights, frequencies, is_clamped } = values;
        // Trees may read each other, but never in a cycle, so each round settles at least one more.
        for _ in 0..=self.program.trees.len() {
            *is_clamped = self.program.run(states, conditions, levels);
            chances.clear();
            chances.extend(self.variables.iter().map(|(slot, is_success)| {
                let State { value, complement, .. } = states[slot.index()];
                // A sum of shares can pass 1 by rounding alone.
                let is_legal = (0.0..=1.0 + 1e-12).contains(&value);
                *is_clamped |= !is_legal;
                let chance = if is_legal {
                    Chance { yes: value.min(1.0), no: complement.max(0.0) }
                } else {
                    Chance::certain(value > 1.0)
                };
                chance.negated_if(*is_success)
            }));
            let Some((solution, slots)) = &self.trees else { break };
            let roots = solution.evaluate(chances);
            let mut is_settled = true;
            for (slot, root) in slots {
                let Chance { yes, no } = roots[*root].lower;
                let state = State { complement: no, ..State::constant(yes) };
                is_settled &= std::mem::replace(&mut states[slot.index()], state) == state;
            }
            if is_settled {
                break;
            }
        }
        for (list, slots) in [(weights, &self.weights), (frequencies, &self.frequencies)] {
            list.clear();
            list.extend(slots.iter().map(|slot| states[slot.index()].value));
            for value in list.iter_mut().filter(|value| **value < 0.0 || value.is_nan()) {
                (*value, *is_clamped) = (0.0, true);
            }
        }
    }

    /// The failure frequency and the repair frequency of a variable.
    pub fn transitions(&self, values: &Values, variable: usize) -> (f64, f64) {
        let State { rise, fall, .. } = values.states[self.variables[variable].0.index()];
        (rise, fall)
    }

    pub fn varies_with_time(&self, variable: usize) -> bool {
        self.program.dependence(self.variables[variable].0).time
    }

    pub fn regime(&self, values: &Values) -> Vec<i64> {
        self.program.regime(&values.states)
    }
}

fn refuse_objections(model: &Model, program: &Program) -> Result<()> {
    let fault = |(definition, message): &(Option<Definition>, String)| match definition {
        Some(Definition::Element(id)) => {
            Fault::new(model.elements.entry(*id).place, message).within("event", model.elements.name(*id))
        }
        Some(Definition::Parameter(id)) => {
            Fault::new(model.parameters.entry(*id).place, message).within("parameter", model.parameters.name(*id))
        }
        None => Fault::new(Place::NOWHERE, message),
    };
    let errors: Vec<_> =
        program.objections.iter().map(|objection| model.sources.locate(Severity::Error, fault(objection))).collect();
    if errors.is_empty() { Ok(()) } else { Err(Error::Input(errors)) }
}

fn solve_trees(
    model: &Model,
    problem: &Problem,
    program: &Program,
    strategy: &Strategy,
) -> Result<(Solution, Vec<(Slot, usize)>)> {
    let roots: Vec<_> = problem.trees.iter().map(|tree| tree.1).collect();
    let solution = solve(&problem.graph, &roots, &[], &Strategy { method: Method::Exact, ..strategy.clone() });
    if let Some(open) = (0..roots.len()).find(|root| !solution.is_exact(*root)) {
        let name = model.elements.name(problem.trees[open].0);
        return Err(strategy.budget.exhausted(&format!("exact value for `{name}`, which another value is taken from")));
    }
    let positions: HashMap<ElementId, usize> =
        problem.trees.iter().enumerate().map(|(root, tree)| (tree.0, root)).collect();
    Ok((solution, program.trees.iter().filter_map(|(gate, slot)| Some((*slot, *positions.get(gate)?))).collect()))
}
