//! The events that an export lends to its rules, where the logic came in another format.
//!
//! An event that only a rule adds is in no gate, so a SAPHSOLVE file does not have it.

use super::failure_data::{EventRow, FailureData};
use super::multipliers;
use super::part::{Export, Part};
use super::table::number;
use crate::formats::saphire::house_setting;
use crate::model::{About, Builder, Element, Expr, Fault, RuleName};
use hashbrown::HashSet;

/// Defines the events that actions name, if no other file has.
pub fn define_what_rules_need(builder: &mut Builder, export: &Export) -> Result<(), Fault> {
    let needed: Vec<RuleName> = builder.model.edited_by_rules().cloned().collect();
    if !export.is_only_for_rules() {
        multipliers::refuse_in_rules(&mut builder.model);
        define_plain_values(builder, &needed);
        return Ok(());
    }
    if !export.has(Part::EventData) {
        return Ok(());
    }

    let data = FailureData::read_main_rows(builder, export)?;
    let names = data.events.iter().map(|row| row.name.into());
    builder.rule_context.plant_events.extend(names);

    let added = builder.model.added_by_rules();
    let added: HashSet<String> = added.map(|name| name.text.clone()).collect();
    for name in &needed {
        let Some(row) = data.get(&name.text) else {
            continue;
        };
        if row.model.is_initiator || is_defined(builder, name) {
            continue;
        }

        let element = lent(row).map_err(|fault| fault.within("event", row.name));
        if let Some(element) = builder.note_of_rules(element) {
            builder.define_element(row.name, row.place, About::default(), element);
        }
        if added.contains(row.name) && !row.model.distribution.is_empty() {
            let message = "the rules take only its `Calc. Prob`, not its distribution";
            builder.warn(Fault::new(row.place, message).within("event", row.name));
        }
    }
    Ok(())
}

fn is_defined(builder: &Builder, name: &RuleName) -> bool {
    let elements = &builder.model.elements;
    let id = elements.find(&name.text);
    id.is_some_and(|id| elements.get(id).is_some())
}

/// A plain value that no logic names has become a parameter, but a rule needs it as an event.
fn define_plain_values(builder: &mut Builder, needed: &[RuleName]) {
    for name in needed {
        if let Some(id) = builder.model.parameters.find(&name.text)
            && !is_defined(builder, name)
        {
            let place = builder.model.parameters.entry(id).place;
            let event = Element::basic(Expr::Parameter(id));
            builder.define_element(&name.text, place, About::default(), event);
        }
    }
}

/// An event with the bare value that SAPHIRE has worked out, as a SAPHSOLVE file would have it.
fn lent(row: &EventRow) -> Result<Element, Fault> {
    let model = &row.model;
    if let Some(setting) = house_setting(row.name, model.calculation) {
        return Ok(Element::House(setting));
    }

    let mut value = number(model.resolved, "Calc. Prob", row.place)?;
    if value.is_none() && model.is_of_type("1") {
        value = number(model.probability, "Prob", row.place)?;
    }
    let value = value.ok_or_else(|| Fault::new(row.place, "it has no `Calc. Prob`"))?;
    Ok(Element::basic(Expr::Number(value)))
}
