//! The row of a parameter, laid over any that the model has under that name.

use super::given::take_error_factor;
use super::grid::Cell;
use super::key::{Key, letters};
use super::record::Record;
use super::spread::Change;
use crate::model::{Builder, DeclaredUnit, Expr, Fault, Parameter, Unit};

pub fn read(name: &Cell, record: &mut Record, builder: &mut Builder) -> Result<(), Fault> {
    let id = builder.model.parameters.mention(&name.text, name.place);
    record.take_about(&mut builder.model.parameters.entry_mut(id).about);
    let earlier = builder.model.parameters.get(id).cloned();

    let declared = record.take_if(Key::Unit, DeclaredUnit::from_name);
    record.apply_units()?;
    let error_factor = take_error_factor(record, builder)?;
    let mean = record
        .take(Key::Value)
        .map(|field| field.any_value(builder));
    let mean = mean.transpose()?;
    if mean.is_none() && error_factor.is_none() {
        let fault = name.fault(format!("the row of `{}` has no value", name.text));
        if earlier.is_none() {
            return Err(fault);
        }
        builder.warn(fault.hint("the model's own is used"));
        return Ok(());
    }

    let has_own_unit = mean
        .as_ref()
        .is_some_and(|mean| mean.evident_dimension().is_some());
    if has_own_unit && declared.is_some() {
        return Err(name.fault("its value has a unit, and is given another"));
    }
    let is_bare = matches!(mean, Some(Expr::Number(_))) && declared.is_none();
    if is_bare
        && earlier
            .as_ref()
            .is_some_and(|old| has_unusual_unit(&old.value))
    {
        let message = "it has a unit in the model, and none here";
        return Err(name.fault(message).hint("write the number with its unit"));
    }

    let change = Change {
        name: &name.text,
        place: name.place,
        mean: mean.as_ref(),
        error_factor: error_factor.as_ref(),
    };
    let value = change.applied_to(earlier.as_ref().map(|old| &old.value), builder)?;
    let inherited = earlier.and_then(|old| old.unit).filter(|_| !has_own_unit);

    let entry = builder.model.parameters.entry_mut(id);
    entry.place = name.place;
    entry.definition = Some(Parameter {
        value,
        unit: declared.or(inherited),
    });

    if name.text.contains(' ') && letters(&name.text) == "missiontime" {
        let message = format!("`{}` is only a parameter here", name.text);
        let hint = "the mission time goes in a table with the headings `Setting` and `Value`";
        builder.warn(name.fault(message).hint(hint));
    }
    Ok(())
}

/// Whether a value is written in another unit than hours, which a bare number would be taken in.
fn has_unusual_unit(value: &Expr) -> bool {
    value.any(|part| match part {
        Expr::Quantity(quantity) => !matches!(quantity.unit, Unit::HOURS | Unit::PER_HOUR),
        _ => false,
    })
}
