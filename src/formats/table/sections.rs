//! The rows of common-cause groups, groups, change sets and settings.

use super::events::{change_event, take_state};
use super::field::Field;
use super::given::plain;
use super::grid::Cell;
use super::heading::{Detail, Heading};
use super::key::{Key, letters};
use super::list::{self, KnownNames};
use super::record::Record;
use crate::model::{
    About, BasicEvent, Builder, Change, ChangeSet, CommonCauseGroup, CommonCauseModel, ElementId,
    EventGroup, Expansion, Expr, Fault, NewValue, Observation,
};

fn take_group_name<'t>(record: &mut Record<'t>) -> Result<&'t Cell, Fault> {
    let name = record.take(Key::Group);
    Ok(name.map_or_else(|| record.require(Key::Name), Ok)?.cell)
}

fn mention_all(
    fields: &[Field],
    known: &KnownNames,
    builder: &mut Builder,
) -> Result<Vec<ElementId>, Fault> {
    let cells: Vec<&Cell> = fields.iter().map(|field| field.cell).collect();
    let names = list::plain_names(&cells, known)?.into_iter();
    Ok(names
        .map(|item| builder.mention(&item.name, item.place))
        .collect())
}

pub fn group(record: &mut Record, known: &KnownNames, builder: &mut Builder) -> Result<(), Fault> {
    let name = take_group_name(record)?;
    let mut about = About::default();
    record.take_about(&mut about);

    let members = mention_all(&record.take_all(Key::Members), known, builder)?;
    let group = EventGroup { members };
    builder.define(
        |model| &mut model.event_groups,
        &name.text,
        name.place,
        about,
        group,
    );
    Ok(())
}

pub fn common_cause(
    record: &mut Record,
    known: &KnownNames,
    builder: &mut Builder,
) -> Result<(), Fault> {
    let name = take_group_name(record)?;
    let mut about = About::default();
    record.take_about(&mut about);

    let group = common_cause_group(name, record, known, builder)
        .map_err(|fault| fault.within("common-cause group", &name.text))?;
    builder.define_common_cause(&name.text, name.place, about, group);
    Ok(())
}

fn common_cause_group(
    name: &Cell,
    record: &mut Record,
    known: &KnownNames,
    builder: &mut Builder,
) -> Result<CommonCauseGroup, Fault> {
    let model = common_cause_model(record)?;
    let members = mention_all(&record.take_all(Key::Members), known, builder)?;

    // A comma with no space after it marks decimals.
    let is_cut = |rest: &str| rest.starts_with([';', '|', '\n']) || rest.starts_with(", ");
    let mut factors = Vec::new();
    for field in record.take_all(Key::Factors) {
        for cell in &list::parts(field.cell, is_cut)? {
            factors.push(Field { cell, ..field }.value(builder)?);
        }
    }

    let mut total = BasicEvent::new(Expr::Missing);
    if !change_event(name, &mut total, record, None, builder)? {
        return Err(name.fault("it has no value"));
    }
    Ok(CommonCauseGroup {
        model,
        members,
        total,
        factors,
        expansion: Expansion::default(),
    })
}

fn common_cause_model(record: &mut Record) -> Result<CommonCauseModel, Fault> {
    let has_only_type = record.peek(Key::Model).is_none() && record.peek(Key::Type).is_some();
    let field = record.require(if has_only_type { Key::Type } else { Key::Model })?;

    let word = letters(field.text());
    Ok(match word.strip_suffix("factor").unwrap_or(&word) {
        "beta" => CommonCauseModel::BetaFactor,
        "mgl" | "multiplegreekletter" => CommonCauseModel::MultipleGreekLetter,
        "phi" => CommonCauseModel::PhiFactor,
        "alpha" => match record.take_boolean(Key::Staggered)? {
            Some(true) => CommonCauseModel::StaggeredAlphaFactor,
            Some(false) => CommonCauseModel::AlphaFactor,
            None => {
                let fault = field.fault("an alpha-factor group must say how it is tested");
                return Err(fault.hint("add a column `Staggered`, with true or false"));
            }
        },
        _ => {
            let fault = field.fault(format!("unknown model `{}`", field.text()));
            return Err(fault.hint("the models are beta-factor, mgl, alpha-factor and phi-factor"));
        }
    })
}

/// Adds one change to its set. The events must have been read.
pub fn change(record: &mut Record, builder: &mut Builder) -> Result<(), Fault> {
    let set = record.require(Key::ChangeSet)?.cell;
    let id = builder.model.change_sets.mention(&set.text, set.place);
    record.take_about(&mut builder.model.change_sets.entry_mut(id).about);

    let mut change = None;
    if let Some(name) = record.take(Key::Name) {
        let value = new_value(name.cell, record, builder);
        change = Some(Change {
            name: name.text().to_owned(),
            value: value.map_err(|fault| fault.within("change set", &set.text))?,
            place: name.cell.place,
        });
    }

    let definition = &mut builder.model.change_sets.entry_mut(id).definition;
    let changes = Vec::new();
    let known = definition.get_or_insert(ChangeSet { changes });
    if let Some(change) = &change
        && known.changes.iter().any(|other| other.name == change.name)
    {
        let message = format!("`{}` is changed twice in `{}`", change.name, set.text);
        return Err(Fault::new(change.place, message));
    }
    known.changes.extend(change);
    Ok(())
}

fn new_value(name: &Cell, record: &mut Record, builder: &mut Builder) -> Result<NewValue, Fault> {
    // A parameter may have the name of an observation, and then keeps its meaning.
    let is_free = |own: &Observation| builder.model.parameters.find(own.word()).is_none();
    let observation = |text: &str| Observation::from_word(text).filter(is_free);
    let has_value = record.fields().iter().any(|own| own.key.is_main_value());
    let key = if has_value { Key::Value } else { Key::State };
    if let Some(observation) = record.take_if(key, observation) {
        return Ok(NewValue::Observed(observation));
    }

    if let Some(setting) = take_state(record, None)? {
        return Ok(NewValue::State(setting));
    }

    record.apply_units()?;
    if let Some(mut field) = record.take(Key::Value) {
        let model = &builder.model;
        let is_initiator = model.initiators.find(&name.text).is_some();
        field.key = match model.elements.find(&name.text) {
            _ if is_initiator => Key::Frequency,
            Some(id) if model.is_frequency_event(id) => Key::Frequency,
            Some(_) => Key::Probability,
            None => return field.any_value(builder).map(NewValue::Value),
        };
        return field.value(builder).map(NewValue::Value);
    }

    let mut event = BasicEvent::new(Expr::Missing);
    if !change_event(name, &mut event, record, None, builder)? {
        return Err(name.fault(format!("the row of `{}` has no value", name.text)));
    }
    Ok(NewValue::Event(event))
}

pub fn setting(
    record: &mut Record,
    known: &KnownNames,
    builder: &mut Builder,
) -> Result<(), Fault> {
    let name = record.require(Key::Setting)?;
    record.apply_units()?;
    record.take(Key::Label);
    let Some(mut field) = record.take(Key::Value) else {
        return Ok(());
    };
    let text = field.text().to_owned();

    if ["top", "tops", "topevent", "topgate"].contains(&letters(name.text()).as_str()) {
        let tops = mention_all(&[field], known, builder)?;
        builder.model.named_tops.extend(tops);
        return Ok(());
    }

    let heading = Heading::parse(name.text()).unwrap_or(Heading::of(Key::Note));
    let model = &mut builder.model;
    match (heading.key, heading.detail) {
        (Key::Name | Key::Model, _) => model.name = model.name.take().or(Some(text)),
        (Key::Label, _) => model.about.label = model.about.label.take().or(Some(text)),
        (_, Detail::Attribute(attribute)) => model.about.attributes.push((attribute, text)),
        (Key::Exposure, Detail::None) => {
            field.key = Key::Exposure;
            field.measure = (field.measure.joined(heading.measure))
                .ok_or_else(|| field.fault("the mission time is given two units"))?;
            let hours = plain(&field.value(builder)?).ok_or_else(|| {
                field.fault("the mission time must be a number, with or without a unit")
            })?;
            builder.set_mission_time(hours, field.cell.place);
        }
        _ if Key::named(name.text()) == Some(Key::Note) => {}
        _ => {
            let fault = name.fault(format!("the setting `{}` is not used", name.text()));
            builder.warn(fault.hint("the settings are name, description, mission time and tops"));
        }
    }
    Ok(())
}
