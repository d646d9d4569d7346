//! The parts of each result that rest on some of its minimal cut sets.

use super::logic::Logic;
use super::solution::{Solution, Term};
use super::table::Table;
use crate::whole_models::model::{Flags, Formula, Model, Node};

/// The solution with only the states in which a cut set has occurred that makes a gate true.
pub fn through_gate(model: &Model, solution: &Solution, gate: &str) -> Solution {
    let logic = Logic::new(model, &[]);
    solution.with_tables(|term| {
        let mut holds = logic.constant(false);
        for condition in &term.conditions {
            if let Some(table) = as_read(&logic, &condition.formula, &condition.flags, gate) {
                holds = holds.or(&table);
            }
        }
        union(&logic, term, |set| holds.holds(set)).and(&term.table)
    })
}

/// The solution with the unions of the cut sets that hold a variable in place of its logic.
pub fn through_variable(model: &Model, solution: &Solution, variable: usize) -> Solution {
    let logic = Logic::new(model, &[]);
    solution.with_tables(|term| union(&logic, term, |set| set >> variable & 1 == 1))
}

/// Whether a gate is under the hypothesis of a substitution.
pub fn is_in_hypothesis(model: &Model, gate: &str) -> bool {
    let logic = Logic::new(model, &[]);
    let mut substitutions = model.substitutions.iter();
    substitutions.any(|own| as_read(&logic, &own.hypothesis, &Flags::new(), gate).is_some())
}

/// The table of a gate, if a formula reads it. Nothing is read under a flag.
fn as_read(logic: &Logic, formula: &Formula, flags: &Flags, gate: &str) -> Option<Table> {
    let under = |formula: &Formula| as_read(logic, formula, flags, gate);
    match formula {
        Formula::Name(name) if flags.contains_key(name) => None,
        Formula::Name(name) if *name == gate => logic.named(name, flags),
        Formula::Name(name) => match logic.model.node(name) {
            Node::Gate(formula) => under(formula),
            Node::Transfer {
                target,
                expand: true,
            } => under(&Formula::Name(target)),
            _ => None,
        },
        Formula::Not(operand) => under(operand),
        Formula::Apply { operands, .. } => operands.iter().find_map(under),
    }
}

/// The OR of the chosen minimal cut sets of a term.
fn union(logic: &Logic, term: &Term, is_chosen: impl Fn(usize) -> bool) -> Table {
    let mut any = logic.constant(false);
    for set in term.table.minimal_states() {
        if !is_chosen(set) {
            continue;
        }
        let mut all = logic.constant(true);
        for (index, variable) in logic.variables.iter().enumerate() {
            if set >> index & 1 == 1 {
                all = all.and(&logic.variable(variable));
            }
        }
        any = any.or(&all);
    }
    any
}
