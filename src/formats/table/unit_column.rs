//! Which cells of a row a column of units is about.
//!
//! It is about the column that its heading names. Failing that, it is about the columns since the
//! last column of units, or about the row's main value if those are empty.

use super::field::Field;
use super::heading::Detail;
use super::key::Key;
use super::layout::{Column, Table};
use super::measure::{Base, MEASURE_HINT, Measure};
use crate::model::{Dimension, Fault, Unit};

/// Gives a unit to those fields of its row that it is about.
pub fn apply(unit: &Field, table: &Table, fields: &mut [Field]) -> Result<(), Fault> {
    let unknown = || unit.fault(format!("unknown unit `{}`", unit.text()));
    let measure = Measure::parse(unit.text()).ok_or_else(|| unknown().hint(MEASURE_HINT))?;
    let reach = Reach::of(unit.column, table);

    let mut owners = reach.owners(measure, fields);
    // Each test narrows the choice only if it leaves something, so that a misfit is reported.
    if owners.iter().any(|field| fits(measure, field.key)) {
        owners.retain(|field| fits(measure, field.key));
    }
    if owners.iter().any(|field| field.base() == Base::Unstated) {
        owners.retain(|field| field.base() == Base::Unstated);
    }
    reach.refuse_doubt(unit, measure, &owners)?;

    for field in owners {
        field.has_unit_beside = true;
        field.measure = field.measure.joined(measure).ok_or_else(|| {
            let heading = &field.column.cell.text;
            unit.fault(format!(
                "the unit `{}` contradicts `{heading}`",
                unit.text()
            ))
        })?;
    }
    Ok(())
}

/// The columns of numbers that a column of units can be about.
struct Reach<'t> {
    first_choice: Vec<&'t Column>,
    /// Those on its right, if the others are on its left.
    second_choice: Vec<&'t Column>,
}

impl<'t> Reach<'t> {
    fn of(unit: &Column, table: &'t Table) -> Self {
        let only = |first_choice| Self {
            first_choice,
            second_choice: Vec::new(),
        };
        if let Detail::UnitOf(key) = unit.detail() {
            // `Rate unit` also serves a column that is called `Value`.
            let main = || table.column_of(Key::Value).filter(|_| key.is_main_value());
            return only(table.column_of(*key).or_else(main).into_iter().collect());
        }

        let is_no_unit = |column: &&Column| column.key() != Some(Key::Unit);
        let is_measured = |column: &&Column| column.key().is_some_and(Key::is_measured);
        let columns = &table.columns;
        let own = columns.partition_point(|other| other.cell.column < unit.cell.column);
        let left = columns[..own].iter().rev().take_while(is_no_unit);
        let left: Vec<&Column> = left.filter(is_measured).collect();
        let right = columns[own + 1..].iter().take_while(is_no_unit);
        let right: Vec<&Column> = right.filter(is_measured).collect();

        let is_last = columns[own + 1..].iter().all(|column| is_no_unit(&column));
        match (left.is_empty(), is_last) {
            (true, _) => only(right),
            (false, false) => only(left),
            (false, true) => Self {
                first_choice: left,
                second_choice: right,
            },
        }
    }

    /// A column of times that has no unit yet, which a unit of time may be meant for.
    fn open_time(&self, measure: Measure) -> Option<&'t Column> {
        let is_open = |column: &&Column| {
            column.heading.as_ref().is_some_and(|heading| {
                heading.key.dimension() == Dimension::Time && heading.measure.base == Base::Unstated
            })
        };
        let found = self.first_choice.iter().copied().find(is_open);
        found.filter(|_| matches!(measure.base, Base::Unit(Unit::Time(_))))
    }

    fn owners<'f, 'c>(
        &self,
        measure: Measure,
        fields: &'f mut [Field<'c>],
    ) -> Vec<&'f mut Field<'c>> {
        let is_among = |field: &Field, columns: &[&Column]| {
            columns
                .iter()
                .any(|column| std::ptr::eq(*column, field.column))
        };
        let has_first = fields
            .iter()
            .any(|field| is_among(field, &self.first_choice));
        let is_owner = |field: &&mut Field| {
            if has_first || self.open_time(measure).is_some() {
                is_among(field, &self.first_choice)
            } else {
                is_among(field, &self.second_choice) && field.key.is_main_value()
            }
        };
        fields.iter_mut().filter(is_owner).collect()
    }

    /// Fails if a unit could be that of either of two columns, and it matters which.
    fn refuse_doubt(
        &self,
        unit: &Field,
        measure: Measure,
        owners: &[&mut Field],
    ) -> Result<(), Fault> {
        let is_hours = matches!(
            measure.base,
            Base::Unit(Unit::HOURS | Unit::PER_HOUR) | Base::Unstated
        );
        let (first, second) = match (owners, self.open_time(measure)) {
            _ if is_hours && measure.exponent == 0 => return Ok(()),
            ([first, second, ..], _) => (first.column, second.column),
            ([only], Some(time)) if only.key.dimension() != Dimension::Time => (only.column, time),
            _ => return Ok(()),
        };

        let message = format!(
            "the unit `{}` could be that of `{}` or of `{}`",
            unit.text(),
            first.cell.text,
            second.cell.text
        );
        let hint = "put the units in the headings, or call the column like `MTTR unit`";
        Err(unit.fault(message).hint(hint))
    }
}

/// Whether numbers under a key can be in a unit.
fn fits(measure: Measure, key: Key) -> bool {
    match measure.base {
        _ if matches!(key, Key::Value | Key::Median) => true,
        // A rate can be given as just `h`.
        Base::Unit(Unit::Time(_)) => key.dimension() != Dimension::Pure,
        Base::Unit(_) => key.dimension() == Dimension::Rate,
        Base::Share => key.dimension() == Dimension::Pure,
        Base::PerDemand | Base::Unstated => key.is_main_value(),
    }
}
