//! The row of an event or an initiator, laid over what the model has under that name.

use super::component;
use super::field::Field;
use super::given::{EventType, Given};
use super::grid::Cell;
use super::key::Key;
use super::record::Record;
use crate::model::{BasicEvent, Builder, Element, ElementId, Expr, Fault, Id, Initiator, Setting};

/// Reads a row whose name the model has, as an element, as an initiator or as both.
pub fn read(name: &Cell, record: &mut Record, builder: &mut Builder) -> Result<(), Fault> {
    let element = builder.model.elements.find(&name.text);
    let initiator = builder.model.initiators.find(&name.text);
    let initiator = initiator.filter(|id| builder.model.initiators.get(*id).is_some());

    if let Some(id) = initiator {
        // An event of the same name is the initiator's own, and takes the same row.
        if element.is_none_or(|id| builder.model.is_gate(id)) {
            return change_initiator(id, name, record, builder);
        }
        change_initiator(id, name, &mut record.clone(), builder)?;
    }

    let id = builder.mention(&name.text, name.place);
    record.take_about(&mut builder.model.elements.entry_mut(id).about);
    let is_frequency = initiator.is_some() || builder.model.is_frequency_event(id);
    match definition(id, name, record, is_frequency, builder)? {
        Some(definition) => redefine(id, name, definition, builder),
        None => {
            note_lack_of_value(id, name, record, builder);
            Ok(())
        }
    }
}

/// What a row makes of an element, unless it says nothing that bears on that.
fn definition(
    id: ElementId,
    name: &Cell,
    record: &mut Record,
    is_frequency: bool,
    builder: &mut Builder,
) -> Result<Option<Element>, Fault> {
    let kind = record
        .take_if(Key::Type, EventType::parse)
        .or_else(|| record.take_if(Key::GateType, EventType::parse));
    if let Some(setting) = take_state(record, kind)? {
        return Ok(Some(Element::House(setting)));
    }

    let earlier = builder.model.basic_event(id).cloned();
    let earlier = earlier.unwrap_or(BasicEvent::new(Expr::Missing));
    let mut event = earlier.clone();
    event.is_undeveloped |= kind == Some(EventType::Undeveloped);
    let meant = match kind {
        Some(EventType::Valued(key)) if !is_frequency => Some(key),
        _ => is_frequency.then_some(Key::Frequency),
    };

    let has_value = change_event(name, &mut event, record, meant, builder)?;
    if !has_value && (event == earlier || event.value == Expr::Missing) {
        return Ok(None);
    }
    Ok(Some(Element::Basic(event)))
}

/// Lays a row over an event, and says whether the row has anything about its value.
pub fn change_event(
    name: &Cell,
    event: &mut BasicEvent,
    record: &mut Record,
    meant: Option<Key>,
    builder: &mut Builder,
) -> Result<bool, Fault> {
    if let Some(role) = record.take(Key::Role) {
        event.is_enabler = match role.text().to_lowercase().as_str() {
            "enabler" => true,
            "initiator" => false,
            _ => return Err(role.fault("the roles are `initiator` and `enabler`")),
        };
    }
    if let Some(is_undeveloped) = record.take_boolean(Key::Undeveloped)? {
        event.is_undeveloped = is_undeveloped;
    }
    if let Some(is_zoned) = record.take_boolean(Key::Zoned)? {
        event.is_zoned = is_zoned;
    }
    if let Some(field) = record.take(Key::Process) {
        event.process = field.process()?;
    }
    if let Some(class) = record.take(Key::Correlation) {
        event.correlation = Some(class.text().to_owned());
    }

    let given = Given::take(record, meant, builder)?;
    if given.is_empty() {
        return Ok(false);
    }
    component::change(&name.text, event, given, builder)?;
    Ok(event.value != Expr::Missing)
}

/// The state of a row that is a house event.
pub fn take_state(record: &mut Record, kind: Option<EventType>) -> Result<Option<Setting>, Fault> {
    let state = |field: Field| match Setting::from_word(field.text()) {
        Some(setting) => Ok(setting),
        None => field.boolean().map(Setting::from),
    };
    if let Some(field) = record.take(Key::State) {
        let has_value = record.fields().iter().any(|own| own.key.is_main_value());
        match state(field.clone()) {
            // Such as `running`, which is then reported as not used.
            Err(_) if has_value && kind != Some(EventType::House) => record.put_back(field),
            read => return read.map(Some),
        }
    }

    for key in [Key::Probability, Key::Value] {
        if kind == Some(EventType::House) && record.peek(key).is_some() {
            return record.take(key).map(state).transpose();
        }
        if let Some(setting) = record.take_if(key, Setting::from_word) {
            return Ok(Some(setting));
        }
    }
    Ok(None)
}

fn redefine(id: ElementId, name: &Cell, new: Element, builder: &mut Builder) -> Result<(), Fault> {
    match builder.model.elements.get(id) {
        Some(Element::Gate(_)) => {
            return Err(name
                .fault("it is a gate")
                .hint("override a gate with a change set"));
        }
        Some(Element::Member { .. }) => {
            return Err(name.fault("its value comes from its common-cause group"));
        }
        earlier => {
            if let Some(old) = earlier.and_then(kind)
                && let Some(new) = kind(&new).filter(|new| *new != old)
            {
                let message = format!("the row changes `{}` from {old} to {new}", name.text);
                builder.warn(name.fault(message));
            }
        }
    }

    let entry = builder.model.elements.entry_mut(id);
    entry.definition = Some(new);
    entry.place = name.place;
    Ok(())
}

/// What messages call the kind of an event that has a value or a state.
fn kind(element: &Element) -> Option<&'static str> {
    match element {
        Element::House(_) => Some("a house event"),
        Element::Basic(event) if event.value != Expr::Missing => Some(component::kind(event)),
        _ => None,
    }
}

fn note_lack_of_value(id: ElementId, name: &Cell, record: &Record, builder: &mut Builder) {
    let mut keys = record
        .table
        .columns
        .iter()
        .filter_map(|column| column.key());
    let is_table_of_values = keys.any(|key| key.is_measured() || key == Key::ErrorFactor);

    match builder.model.elements.get(id) {
        None => builder.declared.push((id, name.place)),
        Some(Element::Basic(_)) if is_table_of_values => {
            let message = format!(
                "the row of `{}` has no value, so the model's own is used",
                name.text
            );
            builder.warn(name.fault(message));
        }
        Some(_) => {}
    }
}

fn change_initiator(
    id: Id<Initiator>,
    name: &Cell,
    record: &mut Record,
    builder: &mut Builder,
) -> Result<(), Fault> {
    record.take_about(&mut builder.model.initiators.entry_mut(id).about);
    record.take_if(Key::Type, EventType::parse);
    if take_state(record, None)?.is_some() {
        return Err(name.fault("an initiator has a frequency, not a state"));
    }
    if let Some(class) = record.take(Key::Correlation) {
        builder.model.initiators[id].correlation = Some(class.text().to_owned());
    }

    let given = Given::take(record, Some(Key::Frequency), builder)?;
    if given.is_empty() {
        return Ok(());
    }
    let frequency = builder.model.initiators[id].frequency.clone();
    let mut event = BasicEvent {
        is_frequency: true,
        ..BasicEvent::new(frequency.unwrap_or(Expr::Missing))
    };
    component::change(&name.text, &mut event, given, builder)?;
    if !event.is_frequency {
        return Err(name.fault("an initiator has only a frequency"));
    }
    if event.value != Expr::Missing {
        builder.model.initiators[id].frequency = Some(event.value);
    }
    Ok(())
}
