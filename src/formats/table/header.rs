//! Settling what each column of a table means, and reporting what is not understood.

use super::gate_type::GateType;
use super::grid::{Cell, Row, means_no_value};
use super::heading::{Detail, Heading};
use super::key::{Key, letters};
use super::layout::{Column, Table};
use super::measure::{MEASURE_HINT, Measure};
use crate::formats::text::number;
use crate::model::{Builder, Fault};
use crate::strings::did_you_mean;

/// Whether the logic, or any other file, has a name.
pub type IsUsed<'a> = &'a dyn Fn(&str) -> bool;

/// Leaves each key to one column, and each column with its unit.
pub fn settle(table: &mut Table, is_used: IsUsed, builder: &mut Builder) -> Result<(), Fault> {
    choose_name_column(table, is_used)?;
    if !table.has(Key::Inputs) && !table.has(Key::Parent) {
        read_logic_as_formula(table);
    }
    take_row_of_units(table, is_used)?;

    for (position, column) in table.columns.iter().enumerate() {
        check(column, &table.columns[..position], builder)?;
    }
    for column in &table.columns {
        if let Detail::UnitOf(key) = column.detail()
            && !table.has(*key)
            && !(key.is_main_value() && table.has(Key::Value))
        {
            let message = format!("`{}` is the unit of no column", column.cell.text);
            return Err(column.cell.fault(message));
        }
    }
    for row in &table.titles {
        if let Some(cell) = more_than_a_title(row, is_used) {
            let message = format!("`{}` stands above the header, and is not used", cell.text);
            let hint = "a unit goes in a heading, and the mission time in a table of settings";
            builder.warn(cell.fault(message).hint(hint));
        }
    }
    Ok(())
}

/// Of columns such as `ID` and `Name`, the one with the names that the logic uses gives the name.
fn choose_name_column(table: &mut Table, is_used: IsUsed) -> Result<(), Fault> {
    let Table { columns, rows, .. } = table;
    let mut candidates: Vec<&mut Column> = columns
        .iter_mut()
        .filter(|column| column.key() == Some(Key::Name))
        .collect();
    if candidates.len() < 2 {
        return Ok(());
    }

    let count = |column: &Column, test: &dyn Fn(&str) -> bool| {
        let cells = rows.iter().filter_map(|row| row.cell(column.cell.column));
        cells.filter(|cell| test(&cell.text)).count()
    };
    candidates.sort_by_cached_key(|column| std::cmp::Reverse(count(column, is_used)));
    let most = count(candidates[0], is_used);
    if most > 0 && count(candidates[1], is_used) == most {
        let message = format!(
            "two columns give the name: `{}` and `{}`",
            candidates[0].cell.text, candidates[1].cell.text
        );
        return Err(candidates[1].cell.fault(message).hint("rename one"));
    }

    for column in &mut candidates[1..] {
        // Beside `Event`, a column called `Gate` holds AND and OR.
        let holds_types = count(column, &|text| GateType::parse(text).is_some()) > 0;
        let is_type = holds_types && letters(&column.cell.text) == "gate";
        column.heading = is_type.then(|| Heading::of(Key::GateType));
    }
    Ok(())
}

/// With no inputs beside it, a column called `Logic` holds whole formulas.
fn read_logic_as_formula(table: &mut Table) {
    for column in &mut table.columns {
        if letters(&column.cell.text) == "logic" {
            column.heading = Some(Heading::of(Key::Formula));
        }
    }
}

/// Moves the units in the row under the header, if it is one of units, into the headings.
fn take_row_of_units(table: &mut Table, is_used: IsUsed) -> Result<(), Fault> {
    if !table
        .rows
        .first()
        .is_some_and(|row| holds_units(table, row, is_used))
    {
        return Ok(());
    }

    let row = table.rows.remove(0);
    for column in &mut table.columns {
        let Some(cell) = row.cell(column.cell.column) else {
            continue;
        };
        let Some(heading) = &mut column.heading else {
            continue;
        };
        if !heading.key.is_measured() || says_nothing(cell, &column.cell) {
            continue;
        }

        let unknown = || cell.fault(format!("unknown unit `{}`", cell.text));
        let measure = Measure::parse(&cell.text).ok_or_else(|| unknown().hint(MEASURE_HINT))?;
        heading.measure = heading.measure.joined(measure).ok_or_else(|| {
            let heading = &column.cell.text;
            cell.fault(format!("the unit `{}` contradicts `{heading}`", cell.text))
        })?;
    }
    Ok(())
}

/// A heading that is merged with the cell under it stands in both.
fn says_nothing(cell: &Cell, heading: &Cell) -> bool {
    cell.text == heading.text || means_no_value(&cell.text)
}

fn holds_units(table: &Table, row: &Row, is_used: IsUsed) -> bool {
    let mut name = String::new();
    let mut units = Vec::new();
    for cell in &row.cells {
        let Some(column) = table.column_over(cell) else {
            continue;
        };
        match column.key() {
            _ if says_nothing(cell, &column.cell) => {}
            Some(Key::Name | Key::Parameter | Key::Group | Key::Setting | Key::ChangeSet) => {
                if is_used(&cell.text) {
                    return false;
                }
                name += &letters(&cell.text);
            }
            Some(key) if key.is_measured() && Measure::parse(&cell.text).is_some() => {
                units.push(cell.text.as_str());
            }
            _ => {}
        }
    }

    match name.as_str() {
        // A plain number may be the value of a row that lacks its name.
        "" => units.iter().any(|text| number(text).is_err()),
        // These are also fair names for parameters.
        "unit" | "units" | "scale" if !table.has(Key::Parameter) => true,
        // Beside any other name, `1e-6/h` may be a value, and `h` a parameter.
        _ => units.iter().any(|text| {
            text.starts_with(['/', '%', '['])
                || text.starts_with("per ")
                || is_unit_in_brackets(text)
        }),
    }
}

/// Whether a text is like `(h)`, and not a number or an expression in brackets.
fn is_unit_in_brackets(text: &str) -> bool {
    let inside = text
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'));
    inside.is_some_and(|inside| !inside.contains(' ') && number(inside).is_err())
}

fn check(column: &Column, earlier: &[Column], builder: &mut Builder) -> Result<(), Fault> {
    let Column { cell, heading } = column;
    let Some(heading) = heading else {
        let fault = cell.fault(format!("the column `{}` is not used", cell.text));
        let hint = match Heading::parse(&cell.text) {
            Some(_) => Some("another column gives the name".into()),
            None => did_you_mean(&cell.text.to_lowercase(), Key::all_headings()),
        };
        builder.warn(fault.maybe_hint(hint));
        return Ok(());
    };

    if let Detail::UnknownUnit(unit) = &heading.detail {
        let message = format!("unknown unit `{unit}` in the heading `{}`", cell.text);
        return Err(cell.fault(message).hint(MEASURE_HINT));
    }
    let same = earlier
        .iter()
        .find(|other| other.key() == Some(heading.key));
    if let Some(other) = same.filter(|_| !heading.key.can_repeat()) {
        let message = format!(
            "two columns give the {}: `{}` and `{}`",
            heading.key.heading(),
            other.cell.text,
            cell.text
        );
        return Err(cell.fault(message).hint("rename or remove one"));
    }
    Ok(())
}

/// The cell of a row above the header that looks as if it were meant to bear on the results.
fn more_than_a_title<'r>(row: &'r Row, is_used: IsUsed) -> Option<&'r Cell> {
    const MOST_WORDS: usize = 5;

    let is_unit = |words: &[&str]| {
        let measure = Measure::parse(&words.join(" "));
        measure.is_some_and(|measure| measure.is_rate() || measure.exponent < 0)
    };
    row.cells.iter().find(|cell| {
        let words: Vec<&str> = cell.text.split_whitespace().collect();
        let has_unit = (1..=MOST_WORDS).any(|length| words.windows(length).any(is_unit));
        let is_data = row.cells.len() > 1 && cell.place == row.place() && is_used(&cell.text);
        has_unit || is_data || letters(&cell.text).contains("missiontime")
    })
}
