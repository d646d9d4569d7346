//! Choosing model types. A component is the OR of its variants of those types.

use super::{Component, ModelType};
use crate::error::{Error, Result};
use crate::model::{Element, ElementId, Fault, Formula, Model, Place, Setting};
use crate::strings::listed;
use hashbrown::HashSet;

impl Model {
    /// Chooses the types that are solved, in place of those that the files choose.
    pub(crate) fn choose_model_types(&mut self, names: &[String]) -> Result<()> {
        let known = self.mission.used_types();
        self.mission.chosen_types.clear();
        for name in names {
            let model_type = ModelType::new(name);
            if !known.contains(&model_type) {
                let names = listed(known.iter().map(ModelType::name));
                let message = format!("no event has the model type `{name}`, only {names}");
                return Err(Error::usage(message));
            }
            self.mission.choose(model_type);
        }
        Ok(())
    }
}

/// Leaves only the failures of the solved types in the logic.
pub fn expand_model_types(model: &mut Model) -> std::result::Result<(), Fault> {
    let solved = model.mission.solved_types();
    let used = model.mission.used_types();
    for idle in solved.iter().filter(|own| !used.contains(own)) {
        let message = format!("no event has a variant of the model type {}", idle.name());
        model.warn(Fault::new(Place::NOWHERE, message));
    }

    let mut chosen = Vec::new();
    for id in model.elements.ids() {
        let Some(Component::ByType(variants)) = model.component(id) else {
            continue;
        };
        let own = variants
            .iter()
            .filter(|own| solved.contains(&own.model_type));
        let events: Vec<ElementId> = own.map(|variant| variant.event).collect();

        if let Element::Gate(gate) = &mut model.elements[id] {
            gate.formula = Formula::any_of(events.iter().copied().map(Formula::Element).collect());
        }
        chosen.extend(events);
    }

    if !solved.contains(&ModelType::random()) {
        rule_out_random_failures(model, chosen);
        // A cause that evidence asks for may be among them.
        let gathered = model.gather_evidence();
        gathered.map_err(|message| Fault::new(Place::NOWHERE, message))?;
    }
    Ok(())
}

/// Makes each event of the logic false that is under no chosen variant, and is no initiator.
fn rule_out_random_failures(model: &mut Model, mut kept: Vec<ElementId>) {
    kept.extend(model.initiator_causes());
    let kept: HashSet<ElementId> = model.cone(&kept).into_iter().collect();

    // An event that only a value or a rule names is a number, and no failure.
    let mut roots: Vec<ElementId> = model.elements.ids().collect();
    roots.retain(|id| model.is_gate(*id));
    roots.extend(model.collected());
    roots.extend(&model.named_tops);

    let mut random = model.cone(&roots);
    random.retain(|id| {
        let is_failure = model.basic_event(*id).is_some_and(|own| !own.is_frequency);
        is_failure && !kept.contains(id)
    });

    for id in &random {
        model.elements[*id] = Element::House(Setting::False);
        // The cause of a group no longer follows from it, so it must be written.
        model.elements.entry_mut(*id).is_hidden = false;
    }

    for id in &random {
        if model.mission.components.contains_key(id) {
            let message = format!(
                "the new value of `{}` is of the model type random, which is not solved",
                model.elements.name(*id)
            );
            model.warn(Fault::new(Place::NOWHERE, message).hint("change one of its variants"));
        }
    }

    let read = model.pinned_by_values();
    random.retain(|id| read.contains(id));
    if let Some(first) = random.first() {
        let names = listed(random.iter().map(|id| model.elements.name(*id)));
        let message = format!(
            "the model type random is not solved, so values that read {names} take 0 for them"
        );
        let place = model.elements.entry(*first).place;
        model.warn(Fault::new(place, message).hint("keep such a number in a parameter"));
    }
}
