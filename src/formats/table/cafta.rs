//! The table of basic events that CAFTA exports.
//!
//! `Prob` is the value that CAFTA has worked out from `C`, `FACTOR`, `UNITS`, `TYPE` and `RATE`, so
//! those say nothing more about it. The table also lists the gates, for their descriptions.

use super::events;
use super::grid::Cell;
use super::key::Key;
use super::record::Record;
use crate::formats::text::number;
use crate::model::{BasicEvent, Builder, Element, Expr, Fault};

/// What `Prob` is for a gate, and for a marker that has no value.
const NO_PROBABILITY: f64 = -1.0;

pub fn read(name: &Cell, record: &mut Record, builder: &mut Builder) -> Result<(), Fault> {
    let calculation = record.take(Key::Calculation);
    let factor = record.take(Key::Factors);
    let has_type_code = record.take(Key::Type).is_some();
    let has_rate = record.take(Key::Rate).is_some();
    record.take_all(Key::Unit);

    // The flags of the logic override the database, as they do in CAFTA.
    let id = builder.model.elements.find(&name.text);
    let known = id.and_then(|id| builder.model.elements.get(id));
    if matches!(known, Some(Element::Gate(_) | Element::House(_))) {
        record.take(Key::Probability);
        return events::read(name, record, builder);
    }

    let is_marker = |text: &str| {
        let value = number(&text.replace(',', "."));
        (value == Ok(NO_PROBABILITY)).then_some(())
    };
    if record.take_if(Key::Probability, is_marker).is_some() {
        if known.is_none()
            && let Some(id) = id
        {
            let entry = builder.model.elements.entry_mut(id);
            record.take_about(&mut entry.about);
            entry.definition = Some(Element::Basic(BasicEvent::new(Expr::Number(1.0))));
            entry.place = name.place;

            let message = format!(
                "`{}` has the value -1, which is read as probability 1",
                name.text
            );
            builder.warn(name.fault(message));
            return Ok(());
        }
    } else if record.peek(Key::Probability).is_none()
        && let Some(mut factor) = factor
    {
        let is_direct = calculation.is_none_or(|code| code.text() == "0");
        if !is_direct || has_type_code || has_rate {
            let message = "it has no `Prob`, and CAFTA's calculations are not repeated here";
            return Err(factor
                .fault(message)
                .hint("export the table with its `Prob` column"));
        }
        factor.key = Key::Probability;
        record.put_back(factor);
    }
    events::read(name, record, builder)
}
