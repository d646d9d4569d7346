//! Writing mission phases and model types. Each part is an event of its own, which its component
//! names.

use super::event::{BY_LEG, BY_TYPE};
use super::mission::{NAMED, STAYS_DOWN};
use crate::model::{Component, ElementId, Model};
use serde_json::{Map, Value, json};

/// The model's own keys.
pub fn settings(model: &Model) -> Map<String, Value> {
    let mission = &model.mission;
    let mut keys = Map::new();
    if !mission.legs.is_empty() {
        let legs = mission.legs.iter();
        let durations = legs.map(|leg| (leg.name.clone(), json!(leg.hours)));
        keys.insert(BY_LEG.into(), Value::Object(durations.collect()));
    }
    if !mission.chosen_types.is_empty() {
        let names = mission.chosen_types.iter().map(|own| own.name());
        keys.insert(BY_TYPE.into(), names.collect());
    }
    keys
}

/// The key of a gate that belongs to a leg.
pub fn leg_of(model: &Model, gate: ElementId) -> Map<String, Value> {
    let mut keys = Map::new();
    if let Some(leg) = model.mission.leg_of.get(&gate) {
        keys.insert("mission-phase".into(), json!(model.mission.leg(*leg).name));
    }
    keys
}

/// The key of an event that has parts.
pub fn component(model: &Model, component: &Component) -> Map<String, Value> {
    let named = |id| Map::from_iter([(NAMED.to_owned(), json!(model.elements.name(id)))]);

    let mut parts = Map::new();
    let key = match component {
        Component::ByType(variants) => {
            for variant in variants {
                let name = variant.model_type.name();
                parts.insert(name.into(), Value::Object(named(variant.event)));
            }
            BY_TYPE
        }
        Component::ByLeg(legs) => {
            for events in legs {
                let mut keys = events.fails.map(named).unwrap_or_default();
                if let Some(id) = events.stays_down {
                    keys.insert(STAYS_DOWN.into(), Value::Object(named(id)));
                }
                let name = &model.mission.leg(events.leg).name;
                parts.insert(name.clone(), Value::Object(keys));
            }
            BY_LEG
        }
    };
    Map::from_iter([(key.to_owned(), Value::Object(parts))])
}
