//! The checks of values: their ranges, their units and their correlation classes.

use super::findings::Findings;
use crate::model::change::{Replacement, Subject, replacement};
use crate::model::{
    Change, CommonCauseGroup, Compiler, Conversion, Definition, Doubt, Element, ElementId,
    ExclusiveGroup, Expr, Fault, Instruction, Model, NewValue, Phase, Place, Traits, Use,
};

/// Looking for the event that uses a faulty parameter costs a pass over all events.
const MOST_USERS_NAMED: usize = 100;

/// Checks every value. The model must have no cycle.
///
/// Values that read gates are checked when those are solved.
pub fn check(model: &Model) -> Findings {
    let mut compiler = Compiler::without_phases(model, model.conditions(), None);
    let mut errors = Vec::new();
    check_events(model, &mut compiler, &mut errors);
    // A parameter has no range, but compiling it finds the illegal arguments in it.
    for id in model.parameters.ids() {
        compiler.definition(Definition::Parameter(id), Phase::FIRST);
    }
    check_initiators(model, &mut compiler, &mut errors);
    let mut warnings = check_groups(model, &mut compiler, &mut errors);
    check_exclusive_groups(model, &mut compiler, &mut errors);
    take_objections(model, &mut compiler, &mut errors);

    warnings.extend(doubts_about_units(model, &compiler.conversion));
    warnings.append(&mut compiler.warnings);
    warnings.append(&mut compiler.correlation.warnings);
    Findings { errors, warnings }
}

/// The faults of the events whose values are plain numbers. The model may have cycles.
pub fn numbers_out_of_range(model: &Model) -> Vec<Fault> {
    let mut errors = Vec::new();
    for id in model.elements.ids() {
        if let Some(event) = model.basic_event(id)
            && let Expr::Number(value) = event.value
        {
            errors.extend(range_fault(model, id, value));
        }
    }
    errors
}

/// What is wrong with an event that has this value, if anything.
fn range_fault(model: &Model, id: ElementId, value: f64) -> Option<Fault> {
    let entry = model.elements.entry(id);
    let fault = if model.is_frequency_event(id) {
        frequency_fault(entry.place, value)?
    } else {
        probability_fault(entry.place, value)?
    };
    Some(fault.within("event", &entry.name))
}

fn probability_fault(place: Place, value: f64) -> Option<Fault> {
    if (0.0..=1.0).contains(&value) {
        return None;
    }
    let message = format!("the probability {value} is out of range");
    let hint = "a probability lies between 0 and 1; a rate or a frequency must be declared as one";
    Some(Fault::new(place, message).hint(hint))
}

fn frequency_fault(place: Place, value: f64) -> Option<Fault> {
    if value >= 0.0 && value.is_finite() {
        return None;
    }
    let message = format!("the frequency {value} is out of range");
    Some(Fault::new(place, message).hint("it must be finite and not negative"))
}

/// The value of a definition, unless it needs a gate to be solved.
fn known_value(compiler: &mut Compiler, definition: Definition) -> Option<f64> {
    let slot = compiler.definition(definition, Phase::FIRST);
    compiler.known_value(slot)
}

fn check_events(model: &Model, compiler: &mut Compiler, errors: &mut Vec<Fault>) {
    for id in model.elements.ids() {
        let Some(event) = model.basic_event(id) else {
            continue;
        };
        let value = match event.value {
            Expr::Missing => None,
            Expr::Number(value) => Some(value),
            _ => known_value(compiler, Definition::Element(id)),
        };
        if let Some(value) = value {
            errors.extend(range_fault(model, id, value));
        }
    }
}

fn check_initiators(model: &Model, compiler: &mut Compiler, errors: &mut Vec<Fault>) {
    for (id, entry, initiator) in model.initiators.written() {
        if initiator.frequency.is_none() {
            continue;
        }
        let slot = compiler.initiator_frequency(id, Phase::FIRST);
        if let Some(value) = compiler.known_value(slot)
            && let Some(fault) = frequency_fault(entry.place, value)
        {
            errors.push(fault.within("initiator", &entry.name));
        }
    }
}

/// Checks the values of common-cause groups, and returns the warnings.
fn check_groups(model: &Model, compiler: &mut Compiler, errors: &mut Vec<Fault>) -> Vec<Fault> {
    let mut warnings = Vec::new();
    for (_, entry, group) in model.common_causes.written() {
        let Some(values) = total_and_factors(group, compiler) else {
            continue;
        };

        let fault =
            |message| Fault::new(entry.place, message).within("common-cause group", &entry.name);
        match group.objection_to_values(&values) {
            Some(message) => errors.push(fault(message)),
            None => warnings.extend(group.doubt_about_values(&values).map(fault)),
        }
    }
    warnings
}

/// Checks the members of exclusive groups, and the sum of those probabilities that are constant.
///
/// The others are checked when the model is solved, at the times that are then asked about.
fn check_exclusive_groups(model: &Model, compiler: &mut Compiler, errors: &mut Vec<Fault>) {
    let faults = model.faults_of_exclusive_groups();
    if !faults.is_empty() {
        errors.extend(faults);
        return;
    }

    for (id, group) in model.exclusive_groups.iter() {
        let mut sum = 0.0;
        for &member in &group.members {
            let event = model.basic_event(member);
            if event.is_none_or(|event| event.value == Expr::Missing) {
                continue;
            }
            let slot = compiler.definition(Definition::Element(member), Phase::FIRST);
            if !compiler
                .program
                .traits(slot)
                .intersects(Traits::TIME | Traits::ACCELERATION)
            {
                // A value that is out of range has its own fault.
                let value = compiler.known_value(slot);
                sum += value
                    .filter(|value| (0.0..=1.0).contains(value))
                    .unwrap_or(0.0);
            }
        }
        if sum > ExclusiveGroup::GREATEST_SUM {
            errors.push(model.fault_in_exclusive_group(id, ExclusiveGroup::excess(sum)));
        }
    }
}

/// The values of a group's total and factors, if all are known.
///
/// The list is empty for a group that could not be expanded.
fn total_and_factors(group: &CommonCauseGroup, compiler: &mut Compiler) -> Option<Vec<f64>> {
    let parameters = group.expansion.parameters.iter();
    parameters
        .take(1 + group.factors.len())
        .map(|id| known_value(compiler, Definition::Parameter(*id)))
        .collect()
}

/// Reports the illegal arguments that the compiler has met. One in a parameter also names an event
/// that reads it.
fn take_objections(model: &Model, compiler: &mut Compiler, errors: &mut Vec<Fault>) {
    for objection in std::mem::take(&mut compiler.objections) {
        let mut fault = objection.fault;
        if errors.len() < MOST_USERS_NAMED
            && let Some(parameter) = objection.parameter
            && let Some(event) = first_user(model, &parameter)
        {
            fault = fault.within("event", event);
        }
        errors.push(fault);
    }
}

/// The name of the first event that reads a parameter.
fn first_user<'m>(model: &'m Model, parameter: &str) -> Option<&'m str> {
    let parameter = model.parameters.find(parameter)?;
    for id in model.elements.ids() {
        if let Some(event) = model.basic_event(id)
            && event.value.parameters().contains(&parameter)
        {
            return Some(model.elements.name(id));
        }
    }
    None
}

fn faults(doubts: Vec<Doubt>, place: Place) -> impl Iterator<Item = Fault> {
    doubts
        .into_iter()
        .map(move |doubt| Fault::new(place, doubt.message).hint(doubt.hint))
}

/// A warning for each mismatch or ambiguity of units, outside change sets.
pub fn doubts_about_units(model: &Model, conversion: &Conversion) -> Vec<Fault> {
    let mut warnings = Vec::new();
    let mut note = |doubts: Vec<Doubt>, place: Place, noun: &str, name: &str| {
        warnings.extend(faults(doubts, place).map(|fault| fault.within(noun, name)));
    };
    let doubts_in = |value: &Expr, usage: Use| conversion.convert(value, usage).doubts;

    for (_, entry, element) in model.elements.written() {
        if let Element::Basic(event) = element {
            let doubts = doubts_in(&event.value, Use::of_event(event));
            note(doubts, entry.place, "event", &entry.name);
        }
    }
    for (id, entry, _) in model.parameters.written() {
        let doubts = conversion.parameter(id).converted.doubts.clone();
        note(doubts, entry.place, "parameter", &entry.name);
    }
    for (_, entry, initiator) in model.initiators.written() {
        if let Some(frequency) = &initiator.frequency {
            let doubts = doubts_in(frequency, Use::Frequency);
            note(doubts, entry.place, "initiator", &entry.name);
        }
    }
    for (_, entry, group) in model.common_causes.written() {
        let mut doubts = doubts_in(&group.total.value, Use::of_event(&group.total));
        for factor in &group.factors {
            doubts.extend(doubts_in(factor, Use::Factor));
        }
        note(doubts, entry.place, "common-cause group", &entry.name);
    }

    model.for_each_instruction(&mut |_, instruction| {
        let usage = if matches!(instruction, Instruction::Factor(_)) {
            Use::Factor
        } else {
            Use::Condition
        };
        if let Some(written) = instruction.value() {
            warnings.extend(faults(doubts_in(&written.value, usage), written.place));
        }
    });
    warnings
}

/// The doubts about the units in change sets, which need not be applied for that.
pub fn doubts_about_change_sets(model: &Model) -> Vec<Fault> {
    if model.change_sets.is_empty() {
        return Vec::new();
    }
    let conversion = Conversion::new(model);
    let changes = model.change_sets.iter().flat_map(|(_, set)| &set.changes);
    changes
        .flat_map(|change| model.spelt_out(change).unwrap_or_default())
        .flat_map(|step| doubts_about_change(model, &conversion, &step.change))
        .collect()
}

fn doubts_about_change(model: &Model, conversion: &Conversion, change: &Change) -> Vec<Fault> {
    let Ok(subject) = model.subject(&change.name) else {
        return Vec::new();
    };
    let Some(value) = change.value.expression() else {
        return Vec::new();
    };
    let located = |doubts| {
        faults(doubts, change.place).map(|fault| fault.within("the change of", &change.name))
    };

    let usage = match (subject, &change.value) {
        (Subject::Initiator(..), _) => Use::Frequency,
        (Subject::Element(_), NewValue::Event(event)) => Use::of_event(event),
        (Subject::Element(id), _) => model
            .basic_event(id)
            .map_or(Use::Probability, Use::of_event),
        (Subject::Parameter(id), _) => {
            let Replacement { parameter, warning } = replacement(conversion, id, change, value);
            let later = conversion.define(id, &parameter);
            let mut doubts = later.converted.doubts.clone();
            doubts.extend(later.doubt_about_replacing(conversion.parameter(id)));
            return located(doubts).chain(warning).collect();
        }
    };
    located(conversion.convert(&value, usage).doubts).collect()
}
