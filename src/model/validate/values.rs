//! The checks of values: their ranges, their units and their correlation classes.

use crate::model::change::{Replacement, Subject, replacement};
use crate::model::{
    Change, Compiler, Conversion, Definition, Doubt, Element, ElementId, Expr, Fault, Instruction,
};
use crate::model::{Model, NewValue, Phase, Place, Use};

/// Looking for the event that uses a faulty parameter costs a pass over all events.
const MOST_USERS_NAMED: usize = 100;

#[derive(Default)]
pub struct Findings {
    pub errors: Vec<Fault>,
    pub warnings: Vec<Fault>,
}

/// The model must have no cycle. Values that read gates are checked when those are solved.
pub fn check(model: &Model) -> Findings {
    let mut compiler = Compiler::without_phases(model, model.conditions(), None);
    let errors = out_of_range(model, &mut compiler);

    let mut warnings = doubts_about_units(model, &compiler.conversion);
    warnings.append(&mut compiler.warnings);
    warnings.append(&mut compiler.correlation.warnings);
    Findings { errors, warnings }
}

/// What is wrong with an event that has this value, if anything.
pub fn range_fault(model: &Model, id: ElementId, value: f64) -> Option<Fault> {
    let entry = model.elements.entry(id);
    let fault = if model.is_frequency_event(id) {
        frequency_fault(entry.place, value)?
    } else if (0.0..=1.0).contains(&value) {
        return None;
    } else {
        Fault::new(
            entry.place,
            format!("the probability {value} is out of range"),
        )
        .hint("a probability lies between 0 and 1; a rate or a frequency must be declared as one")
    };
    Some(fault.within("event", &entry.name))
}

fn frequency_fault(place: Place, value: f64) -> Option<Fault> {
    if value >= 0.0 && value.is_finite() {
        return None;
    }
    Some(
        Fault::new(place, format!("the frequency {value} is out of range"))
            .hint("it must be finite and not negative"),
    )
}

fn out_of_range(model: &Model, compiler: &mut Compiler) -> Vec<Fault> {
    let value_of = |compiler: &mut Compiler, definition| {
        let slot = compiler.definition(definition, Phase::FIRST);
        compiler.known_value(slot)
    };

    let mut faults = Vec::new();
    for id in model.elements.ids() {
        let value = match model.basic_event(id).map(|event| &event.value) {
            None | Some(Expr::Missing) => None,
            Some(Expr::Number(value)) => Some(*value),
            Some(_) => value_of(compiler, Definition::Element(id)),
        };
        faults.extend(value.and_then(|value| range_fault(model, id, value)));
    }
    for id in model.parameters.ids() {
        value_of(compiler, Definition::Parameter(id));
    }

    for (id, entry, _) in model
        .initiators
        .written()
        .filter(|(_, _, initiator)| initiator.frequency.is_some())
    {
        let slot = compiler.initiator_frequency(id, Phase::FIRST);
        let fault = compiler
            .known_value(slot)
            .and_then(|value| frequency_fault(entry.place, value));
        faults.extend(fault.map(|fault| fault.within("initiator", &entry.name)));
    }

    for (_, entry, group) in model.common_causes.written() {
        let parameters = group
            .expansion
            .parameters
            .iter()
            .take(1 + group.factors.len());
        let values: Option<Vec<f64>> = parameters
            .map(|id| value_of(compiler, Definition::Parameter(*id)))
            .collect();
        let objection = values.and_then(|values| group.objection_to_values(&values));
        faults.extend(objection.map(|message| {
            Fault::new(entry.place, message).within("common-cause group", &entry.name)
        }));
    }

    for objection in std::mem::take(&mut compiler.objections) {
        let parameter = objection
            .parameter
            .filter(|_| faults.len() < MOST_USERS_NAMED);
        faults.push(match parameter.and_then(|name| first_user(model, &name)) {
            Some(event) => objection.fault.within("event", event),
            None => objection.fault,
        });
    }
    faults
}

/// The name of the first event that reads a parameter.
fn first_user<'m>(model: &'m Model, parameter: &str) -> Option<&'m str> {
    let parameter = model.parameters.find(parameter)?;
    let reads = |id: &ElementId| {
        model
            .basic_event(*id)
            .is_some_and(|event| event.value.parameters().contains(&parameter))
    };
    model
        .elements
        .ids()
        .find(reads)
        .map(|id| model.elements.name(id))
}

fn faults(doubts: Vec<Doubt>, place: Place) -> impl Iterator<Item = Fault> {
    doubts
        .into_iter()
        .map(move |doubt| Fault::new(place, doubt.message).hint(doubt.hint))
}

pub fn doubts_about_units(model: &Model, conversion: &Conversion) -> Vec<Fault> {
    let mut warnings = Vec::new();
    let mut note = |doubts: Vec<Doubt>, place: Place, noun: &str, name: &str| {
        warnings.extend(faults(doubts, place).map(|fault| fault.within(noun, name)));
    };
    let doubts = |value: &Expr, usage: Use| conversion.convert(value, usage).doubts;

    for (_, entry, element) in model.elements.written() {
        if let Element::Basic(event) = element {
            note(
                doubts(&event.value, Use::of_event(event)),
                entry.place,
                "event",
                &entry.name,
            );
        }
    }
    for (id, entry, _) in model.parameters.written() {
        note(
            conversion.parameter(id).converted.doubts.clone(),
            entry.place,
            "parameter",
            &entry.name,
        );
    }
    for (_, entry, initiator) in model.initiators.written() {
        if let Some(frequency) = &initiator.frequency {
            note(
                doubts(frequency, Use::Frequency),
                entry.place,
                "initiator",
                &entry.name,
            );
        }
    }
    for (_, entry, group) in model.common_causes.written() {
        let mut all = doubts(&group.total.value, Use::of_event(&group.total));
        all.extend(
            group
                .factors
                .iter()
                .flat_map(|factor| doubts(factor, Use::Factor)),
        );
        note(all, entry.place, "common-cause group", &entry.name);
    }

    model.for_each_instruction(&mut |_, instruction| {
        let usage = if matches!(instruction, Instruction::Factor(_)) {
            Use::Factor
        } else {
            Use::Condition
        };
        if let Some(written) = instruction.value() {
            warnings.extend(faults(doubts(&written.value, usage), written.place));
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
    let changes = model.change_sets.iter().flat_map(|(_, set)| &set.0);
    changes
        .flat_map(|change| doubts_about_change(model, &conversion, change))
        .collect()
}

fn doubts_about_change(model: &Model, conversion: &Conversion, change: &Change) -> Vec<Fault> {
    let (Ok(subject), Some(value)) = (model.subject(&change.name), change.value.expression())
    else {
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
