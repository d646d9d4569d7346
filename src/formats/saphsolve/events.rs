//! The list of events, which become elements of the model when something uses them.

use super::header::workspace;
use super::record::{Key, Record, Remarks};
use crate::formats::file::File;
use crate::formats::saphire::house_setting;
use crate::model::{
    About, BasicEvent, Builder, Element, ElementId, Expr, Fault, Place, Process, Setting,
};
use hashbrown::{HashMap, HashSet};
use std::borrow::Cow;
use std::path::Path;

pub struct Event<'a> {
    pub name: Cow<'a, str>,
    pub place: Place,
    pub data: Data,
    /// Its element, once it has one.
    id: Option<ElementId>,
}

/// What the file says of an event. Its calculation type has been resolved into `value`.
#[derive(Clone, Copy, PartialEq)]
pub struct Data {
    value: Option<f64>,
    setting: Option<Setting>,
    is_initiator: bool,
    is_zoned: bool,
    pub process: Process,
}

impl<'a> Event<'a> {
    fn read(mut record: Record<'a>, remarks: &mut Remarks) -> Result<Self, Fault> {
        let name = record.require("name")?;
        let place = name.place();
        let name = name.text()?;

        let initiator = record.text("initf")?;
        let is_initiator = initiator.eq_ignore_ascii_case("I");
        if !is_initiator && !initiator.is_empty() {
            remarks.unsupported("initf", place);
        }

        let letter = record.text("processf")?;
        let is_zoned = letter.eq_ignore_ascii_case("Z");
        let process = if is_zoned {
            Process::DeleteTerm
        } else {
            process_flag("processf", &letter, place, remarks)
        };

        let value = record.take("value")?;
        let data = Data {
            value: value.map(|value| value.number()).transpose()?,
            setting: house_setting(&name, &record.text("calctype")?),
            is_initiator,
            is_zoned,
            process,
        };

        workspace(record.take("evworkspacepair")?, remarks)?;
        // The gate that an event stands for is given again by the `evid` of its fault tree.
        record.finish(&["corrgate"], remarks);
        Ok(Self {
            name,
            place,
            data,
            id: None,
        })
    }

    pub fn value(&self) -> Result<f64, Fault> {
        self.data
            .value
            .ok_or_else(|| Fault::new(self.place, "`value` is missing").within("event", &self.name))
    }

    fn element(&self) -> Result<Element, Fault> {
        if let Some(setting) = self.data.setting {
            return Ok(Element::House(setting));
        }
        Ok(Element::Basic(BasicEvent {
            is_frequency: self.data.is_initiator,
            is_zoned: self.data.is_zoned,
            process: self.data.process,
            ..BasicEvent::new(Expr::Number(self.value()?))
        }))
    }
}

/// The process flag that a key gives by its letter.
pub fn process_flag(key: &str, letter: &str, place: Place, remarks: &mut Remarks) -> Process {
    Process::from_letter(letter).unwrap_or_else(|| {
        let message =
            format!("the process flag `{letter}` (`{key}`) is not supported, and is read as blank");
        remarks.add(Fault::new(place, message));
        Process::DeleteTerm
    })
}

/// The events of one file.
pub struct Events<'a> {
    file: &'a File,
    by_key: HashMap<Key, Event<'a>>,
    /// The basic events that have been defined for them.
    defined: HashSet<ElementId>,
}

impl<'a> Events<'a> {
    pub fn read(
        file: &'a File,
        records: Vec<Record<'a>>,
        remarks: &mut Remarks,
    ) -> Result<Self, Fault> {
        let mut by_key: HashMap<Key, Event> = HashMap::with_capacity(records.len());
        for mut record in records {
            let key = record.require("id")?.key()?;
            let event = Event::read(record, remarks)?;
            if let Some(earlier) = by_key.get(&key)
                && (earlier.name != event.name || earlier.data != event.data)
            {
                let message = format!("conflicting definition of the event with id {key}");
                return Err(Fault::new(event.place, message));
            }
            by_key.insert(key, event);
        }

        Ok(Self {
            file,
            defined: HashSet::with_capacity(by_key.len()),
            by_key,
        })
    }

    pub fn count(&self) -> usize {
        self.by_key.len()
    }

    pub fn get(&mut self, key: Key) -> Option<&mut Event<'a>> {
        self.by_key.get_mut(&key)
    }

    /// The event that is referred to at `from`.
    pub fn require(&mut self, key: Key, from: Place) -> Result<&mut Event<'a>, Fault> {
        self.get(key).ok_or_else(|| undefined(key, from))
    }

    /// The element of the event that is referred to at `from`. Its first use defines it.
    pub fn element(
        &mut self,
        builder: &mut Builder,
        key: Key,
        from: Place,
    ) -> Result<ElementId, Fault> {
        let event = self.by_key.get_mut(&key);
        let event = event.ok_or_else(|| undefined(key, from))?;
        if let Some(id) = event.id {
            return Ok(id);
        }

        let element = event.element()?;
        let is_basic = matches!(element, Element::Basic(_));
        let elements = &builder.model.elements;
        let mut name = event.name.clone();
        if let Some(namesake) = elements.find(&name)
            && let Some(earlier) = elements.get(namesake)
        {
            // Within a file the id tells events apart, and between files the name.
            let has_other_id = self.defined.contains(&namesake);
            let both_are_basic = is_basic && matches!(earlier, Element::Basic(_));
            if has_other_id || *earlier != element {
                name = Cow::Owned(name_in_file(builder, self.file, &event.name));
                if both_are_basic {
                    builder.warn(renamed(event, &name, has_other_id));
                }
            }
        }

        let id = builder.define_element(&name, event.place, About::default(), element);
        if is_basic {
            self.defined.insert(id);
        }
        event.id = Some(id);
        Ok(id)
    }
}

fn undefined(key: Key, from: Place) -> Fault {
    Fault::new(from, format!("undefined event with id {key}"))
}

fn renamed(event: &Event, name: &str, has_other_id: bool) -> Fault {
    let difference = if has_other_id { "id" } else { "value" };
    let message = format!(
        "event `{}` has another {difference} elsewhere, so here it is `{name}`",
        event.name
    );
    Fault::new(event.place, message)
}

/// A new name for something whose own name is taken.
///
/// The files of one plant differ in their flags and in what those recalculate, so one name can mean
/// two things.
pub fn name_in_file(builder: &mut Builder, file: &File, name: &str) -> String {
    let stem = Path::new(&file.source.path).file_stem().unwrap_or_default();
    let wanted = format!("{name}@{}", stem.to_string_lossy());
    let given = builder.model.elements.fresh_name(&wanted);
    builder.rule_context.namesakes.add(name, &given);
    given
}
