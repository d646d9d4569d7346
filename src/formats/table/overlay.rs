//! The rows that give values. Each is used if the model has its name, and reported if not.

use super::field::Field;
use super::grid::Cell;
use super::key::Key;
use super::layout::Subject;
use super::record::{Leftovers, Record};
use super::{cafta, events, parameters};
use crate::model::{Builder, Fault, Model};
use crate::strings::did_you_mean;
use hashbrown::{HashMap, HashSet};

/// Looking for a close name costs a pass over all names.
const MOST_SUGGESTIONS: usize = 20;

struct Entry<'t> {
    name: &'t Cell,
    record: Record<'t>,
}

impl Entry<'_> {
    fn is_parameter(&self) -> bool {
        self.record.table.subject == Subject::Parameters
    }

    fn noun(&self) -> &'static str {
        if self.is_parameter() {
            "parameter"
        } else {
            "event"
        }
    }

    fn is_in(&self, model: &Model) -> bool {
        let name = &self.name.text;
        if self.is_parameter() {
            return model.parameters.find(name).is_some();
        }
        model.elements.find(name).is_some() || model.initiators.find(name).is_some()
    }

    fn turn(&self) -> Turn {
        let mut fields = self.record.fields().iter();
        let lacks_value = !fields.any(|field| field.key.is_main_value());
        Turn {
            is_event: !self.is_parameter(),
            is_remark_in_logic: lacks_value && self.record.table.has_logic(),
            file: self.record.table.file,
            lacks_value,
        }
    }

    /// Whether two rows of one file give one name different things.
    ///
    /// Rows of two tables can complete each other, as a sheet of rates and one of repair times do.
    fn contradicts(&self, other: &Self) -> bool {
        let own = self.record.fields();
        let others = other.record.fields();
        let is_same =
            |a: &Field, b: &Field| a.key == b.key && a.text() == b.text() && a.measure == b.measure;
        if std::ptr::eq(self.record.table, other.record.table) {
            return own.len() != others.len()
                || own.iter().zip(others).any(|(a, b)| !is_same(a, b));
        }

        let is_value = |key: Key| key.is_main_value() || key == Key::State;
        let compete = |a: Key, b: Key| {
            (is_value(a) && is_value(b)) || (a == b && !a.is_literal() && !a.can_repeat())
        };
        own.iter().any(|a| {
            others
                .iter()
                .any(|b| compete(a.key, b.key) && !is_same(a, b))
        })
    }
}

/// When a row is read. What only adds to a value comes after the row that gives the value.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    /// An event's error factor must know whether its parameter has a distribution.
    is_event: bool,
    is_remark_in_logic: bool,
    /// A later file overrides an earlier one.
    file: usize,
    lacks_value: bool,
}

/// What rows must have in common to be about the same thing in the same file.
#[derive(PartialEq, Eq, Hash)]
struct Topic<'t> {
    file: usize,
    noun: &'static str,
    name: &'t str,
}

#[derive(Default)]
pub struct Overlay<'t> {
    waiting: Vec<Entry<'t>>,
    positions: HashMap<Topic<'t>, Vec<usize>>,
    /// The names of the events that have had a row.
    laid: HashSet<&'t str>,
}

impl<'t> Overlay<'t> {
    /// Adds a row. One of a file that is a whole model counts even if nothing uses its name.
    pub fn add(
        &mut self,
        mut record: Record<'t>,
        is_whole_model: bool,
        builder: &mut Builder,
    ) -> Result<(), Fault> {
        let name = match record.table.subject {
            Subject::Parameters => record.require(Key::Parameter)?.cell,
            _ => record.require(Key::Name)?.cell,
        };
        let entry = Entry { name, record };

        let topic = Topic {
            file: entry.record.table.file,
            noun: entry.noun(),
            name: &name.text,
        };
        let earlier = self.positions.entry(topic).or_default();
        for other in earlier.iter().map(|position| &self.waiting[*position]) {
            if other.contradicts(&entry) {
                let message = format!("conflicting definition of {} `{}`", entry.noun(), name.text);
                let place = builder.model.sources.describe(other.name.place);
                return Err(name
                    .fault(message)
                    .hint(format!("{place} differs; keep one")));
            }
            if std::ptr::eq(other.record.table, entry.record.table) {
                return Ok(());
            }
        }

        // A row with nothing but a name may be a heading among the rows.
        if is_whole_model && !entry.record.fields().is_empty() {
            if entry.is_parameter() {
                builder.model.parameters.mention(&name.text, name.place);
            } else if !entry.is_in(&builder.model) {
                builder.mention(&name.text, name.place);
            }
        }
        earlier.push(self.waiting.len());
        self.waiting.push(entry);
        Ok(())
    }

    /// Reads the rows whose names the model has, and those whose names these bring in.
    ///
    /// No row can be added afterwards.
    pub fn lay(&mut self, leftovers: &mut Leftovers<'t>, builder: &mut Builder) {
        loop {
            let is_ready = |entry: &mut Entry| entry.is_in(&builder.model);
            let mut ready: Vec<Entry> = self.waiting.extract_if(.., is_ready).collect();
            if ready.is_empty() {
                return;
            }

            ready.sort_by_key(Entry::turn);
            for entry in ready {
                self.read(entry, leftovers, builder);
            }
        }
    }

    fn read(&mut self, entry: Entry<'t>, leftovers: &mut Leftovers<'t>, builder: &mut Builder) {
        let noun = entry.noun();
        let Entry { name, mut record } = entry;
        let read = match record.table.subject {
            Subject::Parameters => parameters::read(name, &mut record, builder),
            subject => {
                self.laid.insert(&name.text);
                if subject == Subject::Cafta {
                    cafta::read(name, &mut record, builder)
                } else {
                    events::read(name, &mut record, builder)
                }
            }
        };

        match read {
            Ok(()) => leftovers.add(record),
            Err(fault) => {
                builder.error(fault.within(noun, &name.text));
                builder.is_incomplete = true;
            }
        }
    }

    /// Reports the rows that were not used.
    pub fn finish(self, builder: &mut Builder) {
        // A row may turn a house event into a basic event, or the reverse.
        let elements = &builder.model.elements;
        builder.expectations.retain(|(id, expected, _)| {
            *expected == "gate" || !self.laid.contains(elements.name(*id))
        });

        // What could not be read may have used these names.
        if builder.is_incomplete {
            return;
        }
        for (earlier, entry) in self.waiting.iter().enumerate() {
            let name = &entry.name.text;
            let model = &builder.model;
            let hint = match entry.is_parameter() {
                _ if earlier >= MOST_SUGGESTIONS => None,
                true => did_you_mean(name, model.parameters.names()),
                false => did_you_mean(name, model.elements.ids().map(|id| model.elements.name(id))),
            };
            let noun = entry.noun();
            let message = format!("the model has no {noun} `{name}`, so the row is not used");
            builder.warn(entry.name.fault(message).maybe_hint(hint));
        }
    }
}
