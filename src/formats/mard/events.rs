//! Defining what each row of the event data is: an event, a parameter, an initiator, or the flag of
//! a gate.

use super::causes;
use super::failure_data::{EventRow, LeftOut};
use super::mission;
use super::part::Export;
use super::resolved::{Points, agrees};
use super::sequences::Initiators;
use super::table::number;
use super::values::{Library, in_its_unit};
use crate::formats::saphire::house_setting;
use crate::model::{
    About, Builder, Element, ElementId, Expr, Fault, Initiator, Parameter, Setting,
};
use hashbrown::HashSet;

/// A row with the value that it has been given.
struct Valued<'d, 'f> {
    row: &'d EventRow<'f>,
    value: Expr,
}

/// Defines all events, and returns the initiators among them. The logic must have been read.
pub fn define<'f>(
    builder: &mut Builder,
    export: &Export,
    library: &Library<'_, 'f>,
) -> Result<Initiators<'f>, Fault> {
    let mut initiators = Initiators::new();
    let mut valued = Vec::new();

    // An initiator is an event too only if something names it, so the others go first.
    let rows = library.data.events.iter();
    let (starting, others): (Vec<_>, Vec<_>) = rows.partition(|row| row.model.is_initiator);
    for row in others.into_iter().chain(starting) {
        let defined = define_one(builder, library, row, &mut initiators);
        let defined = defined.map_err(|fault| fault.within("event", row.name));
        match builder.note(defined) {
            Some(Some(value)) => valued.push(Valued { row, value }),
            Some(None) => {}
            None => stand_in_for(builder, row),
        }
    }
    define_reserved(builder);
    leave_out_rows(builder, library);
    warn_of_classes_of_parameters(builder, library);

    let mission_time = mission::of_project(export)?;
    let reads_time = |own: &&Valued| own.value.any(|part| *part == Expr::Time);
    if let Some(first) = valued.iter().find(reads_time) {
        builder.set_mission_time(mission_time, first.row.place);
    }

    let mut points = Points::new(mission_time);
    for Valued { row, value } in &valued {
        let checked = check_against_resolved(builder, &mut points, row, value);
        builder.note(checked.map_err(|fault| fault.within("event", row.name)));
    }
    causes::link(builder, library, &mut points);
    Ok(initiators)
}

/// Returns the value of the row, if it has one of its own.
fn define_one<'f>(
    builder: &mut Builder,
    library: &Library,
    row: &EventRow<'f>,
    initiators: &mut Initiators<'f>,
) -> Result<Option<Expr>, Fault> {
    let EventRow { name, place, model } = *row;
    let named = builder.model.elements.find(name);
    let gate = named.filter(|id| builder.model.is_gate(*id));

    if let Some(setting) = house_setting(name, model.calculation) {
        match gate {
            Some(id) => builder.model.elements[id] = Element::House(setting),
            None => {
                _ = builder.define_element(name, place, About::default(), Element::House(setting))
            }
        }
        if model.is_initiator {
            let frequency = Some(Expr::truth(setting != Setting::False));
            initiators.insert(
                name,
                Initiator {
                    frequency,
                    ..Initiator::default()
                },
            );
        }
        return Ok(None);
    }

    if let Some(gate) = gate {
        set_process_flag(builder, gate, row)?;
        if !model.is_initiator {
            return Ok(None);
        }
        if model.is_of_type("S") {
            initiators.insert(name, caused_by(gate, row)?);
            return Ok(None);
        }
    }

    let event = library.event(builder, row)?;
    let value = event.value.clone();
    if model.is_initiator {
        let initiator = Initiator {
            frequency: Some(value.clone()),
            correlation: event.correlation.clone(),
            ..Initiator::default()
        };
        initiators.insert(name, initiator);
    }

    if library.is_parameter(name) {
        let parameter = Parameter {
            value: event.value,
            unit: None,
        };
        builder.define_parameter(name, place, About::default(), parameter);
    } else if gate.is_none() && (named.is_some() || !model.is_initiator) {
        builder.define_element(name, place, About::default(), Element::Basic(event));
    }
    Ok(Some(value))
}

/// Defines a name whose row has a fault, so that it is not reported as undefined too.
fn stand_in_for(builder: &mut Builder, row: &EventRow) {
    let model = &mut builder.model;
    if let Some(id) = model.elements.find(row.name) {
        let definition = &mut model.elements.entry_mut(id).definition;
        definition.get_or_insert(Element::basic(Expr::Number(0.0)));
    }
    builder.is_incomplete = true;
}

/// The initiator that a fault tree is.
fn caused_by(gate: ElementId, row: &EventRow) -> Result<Initiator, Fault> {
    let yearly = Expr::Probability(gate);
    let frequency = in_its_unit(yearly.clone(), row)?;
    Ok(Initiator {
        frequency: (frequency != yearly).then_some(frequency),
        cause: Some(gate),
        ..Initiator::default()
    })
}

fn set_process_flag(builder: &mut Builder, id: ElementId, row: &EventRow) -> Result<(), Fault> {
    let model = &row.model;
    let process = row.process()?;
    let resolved = number(model.resolved, "Calc. Prob", row.place)?;
    let developed = resolved.or(number(model.probability, "Prob", row.place)?);
    if let Element::Gate(gate) = &mut builder.model.elements[id] {
        gate.process = process;
        // With no value of its own, the single event has that of the tree.
        let has_own_value = process.needs_developed_event() && !model.is_of_type("S");
        gate.developed = developed.filter(|_| has_own_value);
    }
    Ok(())
}

/// Defines those of SAPHIRE's own names that the logic uses.
fn define_reserved(builder: &mut Builder) {
    let elements = &mut builder.model.elements;
    for id in elements.ids() {
        let setting = match elements.name(id) {
            // It stands for the initiator of the sequence, which has occurred.
            "<INIT>" => Some(Setting::True),
            name => house_setting(name, ""),
        };
        if let Some(setting) = setting {
            let definition = &mut elements.entry_mut(id).definition;
            definition.get_or_insert(Element::House(setting));
        }
    }
}

/// Marks each gate or initiator that has a failure model which is left out.
///
/// An initiator in a fault tree that has no other is false.
fn leave_out_rows(builder: &mut Builder, library: &Library) {
    let mut reported = HashSet::new();
    for LeftOut { name, what, place } in &library.data.left_out {
        let main = library.data.get(name);
        if let Some(id) = builder.model.elements.find(name) {
            let entry = builder.model.elements.entry_mut(id);
            if main.is_none() {
                entry
                    .definition
                    .get_or_insert(Element::House(Setting::False));
            }
            entry.about.add_caveat(&format!("{what} is left out"));
        } else if !main.is_some_and(|row| row.model.is_initiator) {
            continue;
        }

        if reported.insert(what) {
            let message = format!(
                "only an event of the logic can have several failure models, so that of `{name}` \
                 for the {what} is left out, as is any other such"
            );
            builder.warn(Fault::new(*place, message));
        }
    }
}

/// A parameter has no correlation class, which matters only if it shares its class.
fn warn_of_classes_of_parameters(builder: &mut Builder, library: &Library) {
    for row in &library.data.events {
        if library.is_parameter(row.name) && library.data.shares_its_class(row) {
            let message = format!(
                "the plain value `{}` is sampled apart from the rest of its class `{}`",
                row.name, row.model.correlation
            );
            builder.warn(Fault::new(row.place, message));
        }
    }
}

fn check_against_resolved(
    builder: &mut Builder,
    points: &mut Points,
    row: &EventRow,
    value: &Expr,
) -> Result<(), Fault> {
    let written = number(row.model.resolved, "Calc. Prob", row.place)?;
    if let (Some(written), Some(point)) = (written, points.of(&builder.model, value))
        && !agrees(point, written)
    {
        let message = format!(
            "its data give {point:.3e}, which is used, but its `Calc. Prob` is {written:.3e}"
        );
        builder.warn(Fault::new(row.place, message).within("event", row.name));
    }
    Ok(())
}
