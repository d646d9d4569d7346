//! Events that have several rows in `.BEI`: one for each model type and mission phase.
//!
//! As in SAPHIRE's cut sets, the event's own name stays with its *main* row: that of the usual
//! model type in the first phase. The other rows add suffixes to it. The logic reads the whole.

use super::failure_data::{EventRow, FailureData, FurtherRow};
use super::values::{Library, frozen};
use crate::formats::saphire::house_setting;
use crate::model::{
    About, BasicEvent, Builder, Component, Element, ElementId, Fault, Id, LegEvents, Model,
    ModelType, Process, Variant, part_name,
};
use hashbrown::HashMap;

/// The calculation types whose values follow from their own row.
const SELF_CONTAINED: [&str; 7] = ["1", "3", "5", "7", "J", "G", "V"];

/// The event of one row.
struct Part {
    model_type: ModelType,
    /// A position among the phases.
    phase: usize,
    event: ElementId,
}

/// An event of the logic that has further rows.
pub struct Whole<'d, 'f> {
    id: ElementId,
    rows: Vec<&'d FurtherRow<'f>>,
}

/// What the logic's event is called if its main row has taken its name.
fn whole_name(name: &str) -> String {
    part_name(name, "ANY")
}

/// Finds the events that have further rows, and frees their names for their main rows.
pub fn set_apart<'d, 'f>(builder: &mut Builder, data: &'d FailureData<'f>) -> Vec<Whole<'d, 'f>> {
    let elements = &mut builder.model.elements;
    let mut wholes: Vec<Whole> = Vec::new();
    let mut positions = HashMap::new();

    for further in &data.further {
        let EventRow { name, place, .. } = further.row;
        if !positions.contains_key(name) {
            let Some(id) = elements.find(name) else {
                continue;
            };
            if data.get(name).is_some() {
                elements.rename(id, &elements.fresh_name(&whole_name(name)));
                elements.mention(name, place);
            }
            positions.insert(name, wholes.len());
            let rows = Vec::new();
            wholes.push(Whole { id, rows });
        }
        wholes[positions[name]].rows.push(further);
    }
    wholes
}

/// Defines the further rows, and each whole over its rows. The main rows must have been defined.
pub fn define(builder: &mut Builder, library: &Library, wholes: &[Whole]) {
    for whole in wholes {
        let name = whole.rows[0].row.name;
        let defined = define_whole(builder, library, whole);
        if builder
            .note(defined.map_err(|fault| fault.within("event", name)))
            .is_none()
        {
            builder.is_incomplete = true;
        }
    }
}

fn define_whole(builder: &mut Builder, library: &Library, whole: &Whole) -> Result<(), Fault> {
    let data = library.data;
    let first = &whole.rows[0].row;
    let main = data.get(first.name);

    let mut parts = Vec::new();
    if let Some(main) = main {
        parts.push(Part {
            model_type: ModelType::random(),
            phase: 0,
            event: builder.mention(main.name, main.place),
        });
    }
    for further in &whole.rows {
        let row = &further.row;
        let element = match house_setting("", row.model.calculation) {
            Some(setting) => Element::House(setting),
            None => Element::Basic(event(builder, library, row)?),
        };
        let name = &further.name;
        parts.push(Part {
            model_type: further.model_type.clone(),
            phase: further.phase,
            event: builder.define_element(name, row.place, About::default(), element),
        });
    }

    let process = main.unwrap_or(first).process()?;
    let component = component(&mut builder.model, whole.id, parts);
    builder.model.make_component(whole.id, component, process);
    Ok(())
}

/// The event of a further row, which must not be a house event.
pub fn event(
    builder: &mut Builder,
    library: &Library,
    row: &EventRow,
) -> Result<BasicEvent, Fault> {
    if SELF_CONTAINED.iter().any(|own| row.model.is_of_type(own)) {
        return library.event(builder, row);
    }
    let reason = format!(
        "the calculation type `{}` is worked out only for an event's main row",
        row.model.calculation
    );
    Ok(BasicEvent {
        is_zoned: row.model.is_zoned(),
        ..BasicEvent::new(frozen(builder, row, &reason)?)
    })
}

/// An event by its model types, each of which is by its phases unless it has only the first.
fn component(model: &mut Model, id: ElementId, mut parts: Vec<Part>) -> Component {
    parts.sort_by_key(|part| (part.model_type.clone(), part.phase));

    let mut variants = Vec::new();
    for of_type in parts.chunk_by(|a, b| a.model_type == b.model_type) {
        let model_type = of_type[0].model_type.clone();
        if let [
            Part {
                phase: 0, event, ..
            },
        ] = *of_type
        {
            variants.push(Variant { model_type, event });
            continue;
        }

        let in_leg = |part: &Part| LegEvents {
            leg: Id::new(part.phase),
            fails: Some(part.event),
            stays_down: None,
        };
        let by_leg = Component::ByLeg(of_type.iter().map(in_leg).collect());
        if of_type.len() == parts.len() && model_type == ModelType::random() {
            return by_leg;
        }

        let elements = &mut model.elements;
        let name = elements.fresh_name(&part_name(elements.name(id), model_type.name()));
        let event = elements.mention(&name, elements.entry(id).place);
        model.make_component(event, by_leg, Process::DeleteTerm);
        variants.push(Variant { model_type, event });
    }
    Component::ByType(variants)
}

/// Makes components of the copies that the flags of fault trees have made of components.
pub fn adopt_copies(model: &mut Model) {
    for (id, component) in model.mission.components.clone() {
        for copy in model.copies_of(id) {
            // Each row has an event of its own, so the gate lists just the parts, in their order.
            let mut own = component.clone();
            for (part, image) in own
                .parts_mut()
                .into_iter()
                .zip(model.elements[copy].operands())
            {
                *part = image;
            }
            model.mission.components.insert(copy, own);
        }
    }
}
