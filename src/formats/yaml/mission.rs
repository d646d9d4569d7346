//! Mission phases and model types: those of the model, and those of an event or a group.

use super::event::{BY_LEG, BY_TYPE, event_from, process_flag};
use super::law::LAW_KEYS;
use super::node::{Fields, Node};
use super::read::{Reader, about, is_distribution};
use super::value::read_number;
use crate::model::{Failure, Fault, Id, InLeg, Leg, ModelType, Place, Unit};

/// In a part: the name of an event or a gate that is defined elsewhere.
pub const NAMED: &str = "event";
pub const STAYS_DOWN: &str = "stays-down";

/// The keys of a component that hold for each part with none of its own.
const INHERITED: [&str; 4] = ["role", "undeveloped", "zoned", "correlation"];

/// Whether some keys are those of a component.
pub fn has_parts(fields: &Fields) -> bool {
    fields.get(BY_LEG).is_some() || fields.get(BY_TYPE).is_some()
}

fn has_law(fields: &Fields) -> bool {
    LAW_KEYS.iter().any(|key| fields.get(key).is_some())
}

fn without(fields: &Fields, keys: &[&str]) -> Fields {
    let mut rest = fields.clone();
    rest.found.retain(|(key, _)| !keys.contains(key));
    rest
}

impl Reader<'_> {
    /// Reads the legs of the model. Definitions name them, so this comes first.
    pub(super) fn legs(&mut self, sections: &Fields) -> Result<(), Fault> {
        let Some(node) = sections.get(BY_LEG) else {
            return Ok(());
        };

        let mut legs = Vec::new();
        for (key, duration) in node.pairs()? {
            let Some(hours) = read_number(duration, &mut self.builder.model, Unit::HOURS)? else {
                return Err(duration.fault("a duration must be a number, with or without a unit"));
            };
            legs.push(Leg {
                name: key.text()?.into(),
                hours,
                place: key.place,
            });
        }
        self.builder.set_legs(legs, node.place)
    }

    /// Reads which model types are solved unless a run chooses others.
    pub(super) fn chosen_types(&mut self, sections: &Fields) -> Result<(), Fault> {
        for node in sections.items(BY_TYPE) {
            let model_type = ModelType::new(node.text()?);
            self.builder.model.mission.choose(model_type);
        }
        Ok(())
    }

    pub(super) fn leg(&self, node: &Node) -> Result<Id<Leg>, Fault> {
        let mission = &self.builder.model.mission;
        mission.find_leg(node.text()?, node.place)
    }

    /// Defines an event that [has parts](has_parts), and those parts.
    pub(super) fn component(
        &mut self,
        name: &str,
        place: Place,
        fields: &Fields,
    ) -> Result<(), Fault> {
        let process = process_flag(fields)?;
        let about = about(fields)?;
        let failure = self.failure(fields)?;
        self.builder
            .define_component(name, place, about, process, &failure);
        Ok(())
    }

    /// The total of a common-cause group, with or without parts.
    pub(super) fn failure_of_members(&mut self, fields: &Fields) -> Result<Failure, Fault> {
        if has_parts(fields) {
            return self.failure(fields);
        }
        Ok(Failure::Own {
            event: event_from(fields, &mut self.builder.model)?,
            about: about(fields)?,
            place: fields.place,
        })
    }

    fn failure(&mut self, fields: &Fields) -> Result<Failure, Fault> {
        if let Some(name) = fields.get(NAMED) {
            if let Some((key, node)) = fields.found.iter().find(|(key, _)| *key != NAMED) {
                return Err(node.fault(format!("`{key}` has no meaning beside `{NAMED}`")));
            }
            let id = self.name(name)?;
            let place = name.place;
            return Ok(Failure::Named { id, place });
        }
        if let Some(node) = fields.get("follows") {
            let fault =
                node.fault("`follows` is logic, which no mission phase or variant can hold");
            return Err(fault.hint("define an event that follows, and name it with `event`"));
        }
        if let Some(types) = fields.get(BY_TYPE) {
            return self.by_type(&without(fields, &[BY_TYPE]), types);
        }
        if let Some(legs) = fields.get(BY_LEG) {
            return self.by_leg(&without(fields, &[BY_LEG]), legs);
        }

        // It may be defined several times over: for each leg, or for each member of a group.
        let place = fields.place;
        let model = &mut self.builder.model;
        let mut event = event_from(fields, model)?;
        event.value = model.shared_but_for_time(event.value, place);
        let about = about(fields)?;
        Ok(Failure::Own {
            event,
            about,
            place,
        })
    }

    /// The keys of a part, which may be written as just its probability.
    fn part_fields(&self, body: &Node, own_keys: &[&'static str]) -> Result<Fields, Fault> {
        let keys = [&self.event_keys[..], own_keys].concat();
        if !body.is_map() || is_distribution(body, &keys) {
            return Ok(body.as_field("probability"));
        }
        self.with_template(body.fields(&keys)?)
    }

    /// A part, with what it inherits from the keys of the whole.
    fn part(&mut self, mut fields: Fields, whole: &Fields) -> Result<Failure, Fault> {
        for (key, node) in &whole.found {
            if INHERITED.contains(key) && fields.get(key).or(fields.get(NAMED)).is_none() {
                fields.found.push((key, node.clone()));
            }
        }
        self.failure(&fields)
    }

    fn by_type(&mut self, whole: &Fields, types: &Node) -> Result<Failure, Fault> {
        let mut variants = Vec::new();
        if has_law(whole) || has_parts(whole) {
            variants.push((ModelType::random(), self.failure(whole)?));
        }

        for (key, body) in types.pairs()? {
            let model_type = ModelType::new(key.text()?);
            if variants.iter().any(|(earlier, _)| *earlier == model_type) {
                let message = format!("the model type `{}` is given twice", model_type.name());
                return Err(key
                    .fault(message)
                    .hint("an event's own keys are its type `random`"));
            }
            let fields = self.part_fields(body, &[NAMED])?;
            if let Some(nested) = fields.get(BY_TYPE) {
                return Err(nested.fault("a variant is of one model type"));
            }
            variants.push((model_type, self.part(fields, whole)?));
        }

        if variants.is_empty() {
            return Err(types.fault("it has no variant"));
        }
        Ok(Failure::ByType(variants))
    }

    fn by_leg(&mut self, whole: &Fields, entries: &Node) -> Result<Failure, Fault> {
        let mut usual = None;
        if has_law(whole) {
            usual = Some(self.failure(whole)?);
        }
        let in_leg = |leg| InLeg {
            leg,
            fails: usual.clone(),
            stays_down: None,
        };
        let mut legs: Vec<InLeg> = self.builder.model.mission.leg_ids().map(in_leg).collect();

        let mut seen = Vec::new();
        for (key, body) in entries.pairs()? {
            let leg = self.leg(key)?;
            if seen.contains(&leg) {
                return Err(key.fault("this mission phase is given twice"));
            }
            seen.push(leg);

            let fields = self.part_fields(body, &[NAMED, STAYS_DOWN])?;
            if let Some(node) = fields.get(STAYS_DOWN) {
                let recovery = self.part_fields(node, &[NAMED])?;
                check_part_of_leg(&recovery)?;
                legs[leg.index()].stays_down = Some(self.failure(&recovery)?);
            }
            let rest = without(&fields, &[STAYS_DOWN]);
            if !rest.found.is_empty() {
                check_part_of_leg(&rest)?;
                legs[leg.index()].fails = Some(self.part(rest, whole)?);
            }
        }

        Failure::by_leg(legs, entries.place)
    }
}

/// Refuses the keys that make no sense within one leg.
fn check_part_of_leg(fields: &Fields) -> Result<(), Fault> {
    for key in [BY_LEG, BY_TYPE] {
        if let Some(node) = fields.get(key) {
            return Err(node.fault(format!("`{key}` cannot be of one mission phase")));
        }
    }
    Ok(())
}
