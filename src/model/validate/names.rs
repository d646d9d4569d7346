//! The checks of names: that each is defined, and as the kind of thing that is expected.

mod slips;

use super::findings::Findings;
use crate::model::{
    Element, ElementId, Expr, Fault, MissingValue, Model, Parameter, Place, RuleContext, Table,
};
use crate::strings::did_you_mean;

/// Looking for a close name costs a pass over all names.
const MOST_SUGGESTIONS: usize = 100;
/// For an undefined event: a legal probability, so that no second fault follows from the first.
const STAND_IN_PROBABILITY: f64 = 0.5;
/// For an undefined parameter: legal as a probability, as a rate and as a time.
const STAND_IN_PARAMETER: f64 = 1e-9;

/// What the files have said about elements, which their definitions must bear out.
#[derive(Clone, Copy)]
pub struct Promises<'a> {
    /// That an element is of the kind that has this [`Element::noun`].
    pub kinds: &'a [(ElementId, &'static str, Place)],
    /// That a basic event gets its value somewhere else.
    pub values: &'a [(ElementId, Place)],
    pub rules: &'a RuleContext,
}

/// Reports the names that are undefined, or are not what was promised.
pub fn check(model: &mut Model, promises: Promises, findings: &mut Findings) {
    check_kinds(model, promises, &mut findings.errors);
    define_missing_values(model, promises, findings);

    let errors = &mut findings.errors;
    check_defined(&model.elements, errors, |name| slips::in_logic(name, model));
    check_defined(&model.parameters, errors, |name| {
        slips::in_value(name, model)
    });
    check_defined(&model.event_trees, errors, |_| None);
    check_defined(&model.branches, errors, |_| None);
    check_defined(&model.sequences, errors, |_| None);
    check_defined(&model.rules, errors, |_| None);
    check_change_sets(model, errors);
}

/// Defines the undefined events and parameters, so that the other checks can run.
pub fn define_stand_ins(model: &mut Model) {
    for id in model.elements.ids() {
        let definition = &mut model.elements.entry_mut(id).definition;
        definition.get_or_insert_with(|| Element::basic(Expr::Number(STAND_IN_PROBABILITY)));
    }
    for id in model.parameters.ids() {
        let definition = &mut model.parameters.entry_mut(id).definition;
        definition.get_or_insert(Parameter {
            value: Expr::Number(STAND_IN_PARAMETER),
            unit: None,
        });
    }
}

fn check_kinds(model: &Model, promises: Promises, errors: &mut Vec<Fault>) {
    for &(id, expected, place) in promises.kinds {
        let Some(element) = model.elements.get(id) else {
            continue;
        };
        let found = element.noun();
        if found != expected {
            let name = model.elements.name(id);
            let message = format!("`{name}` is a {found}, but is referred to as a {expected}");
            let hint = "correct the reference, or the definition";
            errors.push(Fault::new(place, message).hint(hint));
        }
    }
}

/// Gives [`Expr::Missing`] to the events whose promised value never came.
///
/// Each is noted as missing, unless no event has a value: logic alone is a valid model.
fn define_missing_values(model: &mut Model, promises: Promises, findings: &mut Findings) {
    let has_value = |id| model.basic_event(id).is_some();
    let is_logic_only = !model.elements.ids().any(has_value);
    if is_logic_only && let Some(&(_, place)) = promises.values.first() {
        let message = "no event has a probability, so only cut sets can be found";
        let fault = Fault::new(place, message).hint("give a CSV file of event data with it");
        findings.warnings.push(fault);
    }

    for &(id, place) in promises.values {
        if model.elements.get(id).is_some() {
            continue;
        }
        if !is_logic_only {
            let name = model.elements.name(id);
            let fault = Fault::new(place, format!("basic event `{name}` has no probability"))
                .hint("give it one here, or in a CSV file of event data")
                .maybe_hint(suggestion(
                    name,
                    &model.elements,
                    model.missing_values.len(),
                ));
            model.missing_values.push(MissingValue { event: id, fault });
        }
        model.elements.entry_mut(id).definition = Some(Element::basic(Expr::Missing));
    }
}

/// Reports the undefined names of a table. `slip` may know what one was meant to say.
fn check_defined<T>(
    table: &Table<T>,
    errors: &mut Vec<Fault>,
    slip: impl Fn(&str) -> Option<String>,
) {
    let undefined = table.ids().filter(|id| table.get(*id).is_none());
    for (earlier_faults, id) in undefined.enumerate() {
        let name = table.name(id);
        let message = format!("undefined {} `{name}`", table.noun);
        let mut fault = Fault::new(table.entry(id).place, message)
            .hint("define it, or also give the file that does")
            .maybe_hint(suggestion(name, table, earlier_faults));
        if earlier_faults < MOST_SUGGESTIONS {
            fault = fault.maybe_hint(slip(name));
        }
        errors.push(fault);
    }
}

/// A hint at a close name, unless there have been too many faults to look for one.
fn suggestion<T>(name: &str, table: &Table<T>, earlier_faults: usize) -> Option<String> {
    if earlier_faults >= MOST_SUGGESTIONS {
        return None;
    }
    let is_negated = |name: &str| slips::negated(name).is_some();
    let alike = table
        .names()
        .filter(|known| is_negated(known) == is_negated(name));
    did_you_mean(name, alike)
}

fn check_change_sets(model: &Model, errors: &mut Vec<Fault>) {
    for (id, set) in model.change_sets.iter() {
        for change in &set.changes {
            if let Err(reason) = model.spelt_out(change) {
                let message = format!("cannot set `{}`: {reason}", change.name);
                let fault = Fault::new(change.place, message);
                errors.push(fault.within("change set", model.change_sets.name(id)));
            }
        }
    }
}
