//! The model types of `.MTD` and the mission phases of `.PHD`.

use super::part::{Export, Part};
use super::record::{cells, records};
use super::table::number;
use crate::model::{Fault, Place};

/// The cells of a row after its number. Only a phase has an order.
const NAME: usize = 1;
const SUFFIX: usize = 2;
const ORDER: usize = 3;

/// A model type or a phase.
#[derive(Clone, Copy)]
pub struct Declared<'f> {
    pub name: &'f str,
    /// What it adds to the name of an event. It may be empty.
    pub suffix: &'f str,
    pub place: Place,
}

/// The model types or the phases of a project. Letter case does not count in their names.
#[derive(Default)]
pub struct Declarations<'f>(pub Vec<Declared<'f>>);

impl<'f> Declarations<'f> {
    /// Phases come in the order of time.
    pub fn read(export: &'f Export, part: Part) -> Result<Self, Fault> {
        let mut rows = Vec::new();
        for record in records(export, part)? {
            for line in &record.lines {
                let cells = cells(line);
                let cell = |position: usize| cells.get(position).copied().unwrap_or_default();
                let place = record.file.place_of(line.trim_start());

                let mut order = None;
                if part == Part::MissionPhases {
                    order = number(cell(ORDER), "Order", place)?;
                }
                let declared = Declared {
                    name: cell(NAME),
                    suffix: cell(SUFFIX),
                    place,
                };
                rows.push((order.unwrap_or(f64::INFINITY), declared));
            }
        }
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut all = Self::default();
        for (_, declared) in rows {
            all.add(declared);
        }
        Ok(all)
    }

    /// Adds one at the end, unless it is there already or has no name.
    pub fn add(&mut self, declared: Declared<'f>) {
        if !declared.name.is_empty() && self.position(declared.name).is_none() {
            self.0.push(declared);
        }
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        let mut all = self.0.iter();
        all.position(|own| own.name.eq_ignore_ascii_case(name))
    }

    /// What an event's name gets for one of them: its suffix, or else its name.
    pub fn suffix_of(&self, name: &'f str) -> &'f str {
        let declared = self.position(name).map(|position| self.0[position].suffix);
        declared.filter(|suffix| !suffix.is_empty()).unwrap_or(name)
    }
}
