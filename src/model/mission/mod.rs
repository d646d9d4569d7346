//! Phased missions and model types, as a model writes them.
//!
//! A mission is a row of *legs*, which the manual calls mission phases. They follow each other,
//! and what fails in one stays failed in the next. The [`Phase`](super::Phase) of an alignment is
//! something else: one of several configurations, over which a result is averaged.
//!
//! A *component* is an event that is made of other events, its *parts*: one for each model type, or
//! one for each leg. As long as the model can be changed, it is a gate that only lists its parts.
//! [`Model::plain`] gives it its logic.

mod define;
mod exposure;
mod images;
mod legs;
mod model_types;
mod set_rules;
mod tops;

pub use define::{Failure, GroupOutline, InLeg};
pub(super) use exposure::{fit_to_legs, hidden_clocks};
pub(super) use legs::expand_legs;
pub(super) use model_types::expand_model_types;
pub(super) use set_rules::{rules_name_dependents, spell_out_rules};

use super::{
    Connective, Element, ElementId, EventGroup, Fault, Formula, Gate, Id, Model, Place, Process,
    Table,
};
use crate::strings::did_you_mean;
use hashbrown::HashSet;
use std::collections::BTreeMap;

/// One phase of a mission.
#[derive(Debug, Clone, PartialEq)]
pub struct Leg {
    pub name: String,
    pub hours: f64,
    pub place: Place,
}

/// The name of a kind of failure, such as fire. Its letter case does not count.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct ModelType(String);

impl ModelType {
    pub fn new(name: &str) -> Self {
        Self(name.to_lowercase())
    }

    /// The type of every event that names none.
    pub fn random() -> Self {
        Self::new("random")
    }

    pub fn name(&self) -> &str {
        &self.0
    }
}

/// How a component fails in one model type.
#[derive(Debug, Clone, PartialEq)]
pub struct Variant {
    pub model_type: ModelType,
    pub event: ElementId,
}

/// What can happen to a component in one leg.
#[derive(Debug, Clone, PartialEq)]
pub struct LegEvents {
    pub leg: Id<Leg>,
    pub fails: Option<ElementId>,
    /// Without it, there is no recovery in this leg.
    pub stays_down: Option<ElementId>,
}

/// An event that is made of others.
#[derive(Debug, Clone, PartialEq)]
pub enum Component {
    ByType(Vec<Variant>),
    /// In the order of the legs.
    ByLeg(Vec<LegEvents>),
}

impl Component {
    pub fn parts(&self) -> Vec<ElementId> {
        self.clone().parts_mut().into_iter().map(|id| *id).collect()
    }

    /// Its parts, without those that only keep it from being recovered.
    pub(super) fn failures(&self) -> Vec<ElementId> {
        match self {
            Self::ByType(_) => self.parts(),
            Self::ByLeg(legs) => legs.iter().filter_map(|own| own.fails).collect(),
        }
    }

    pub fn parts_mut(&mut self) -> Vec<&mut ElementId> {
        match self {
            Self::ByType(variants) => variants.iter_mut().map(|own| &mut own.event).collect(),
            Self::ByLeg(legs) => legs
                .iter_mut()
                .flat_map(|own| own.fails.iter_mut().chain(&mut own.stays_down))
                .collect(),
        }
    }

    /// The gate that stands for it in a written model. `process` is the flag of the event.
    pub fn as_gate(&self, process: Process) -> Element {
        let mut parts = self.parts();
        let mut seen = HashSet::new();
        parts.retain(|part| seen.insert(*part));

        let operands = parts.into_iter().map(Formula::Element).collect();
        Element::Gate(Gate {
            formula: Formula::Apply(Connective::Or, operands),
            // An event is its own single event, so its flag only says whether its success is kept.
            process: if process.keeps_success() {
                Process::Logic
            } else {
                Process::DeleteTerm
            },
            developed: None,
        })
    }
}

/// All that a model says about legs and model types.
#[derive(Debug, Clone, Default)]
pub struct Mission {
    /// In the order of time.
    pub legs: Vec<Leg>,
    /// The gates that belong to a leg. One stays here if a change makes it an event, since the tops
    /// after it still take their leg from it.
    pub leg_of: BTreeMap<ElementId, Id<Leg>>,
    /// Read them through [`Model::component`], since a change can have replaced one.
    pub components: BTreeMap<ElementId, Component>,
    /// The types that a run solves. If there is none, that is [`ModelType::random`].
    pub chosen_types: Vec<ModelType>,
}

impl Mission {
    /// Each leg nests the formula of a component two deeper. SAPHIRE has the same limit.
    pub const MOST_LEGS: usize = 100;

    /// Whether the model's logic means just what it says.
    pub fn is_plain(&self) -> bool {
        self.legs.is_empty() && self.components.is_empty() && self.chosen_types.is_empty()
    }

    pub fn leg(&self, id: Id<Leg>) -> &Leg {
        &self.legs[id.index()]
    }

    pub fn leg_ids(&self) -> impl Iterator<Item = Id<Leg>> + use<> {
        (0..self.legs.len()).map(Id::new)
    }

    /// The leg that a name at some place stands for.
    pub fn find_leg(&self, name: &str, place: Place) -> Result<Id<Leg>, Fault> {
        let found = self.leg_ids().find(|id| self.leg(*id).name == name);
        found.ok_or_else(|| {
            let known = self.legs.iter().map(|leg| leg.name.as_str());
            Fault::new(place, format!("undefined mission phase `{name}`"))
                .hint("list it, with its duration, among the model's mission phases")
                .maybe_hint(did_you_mean(name, known))
        })
    }

    pub fn hours(&self) -> f64 {
        self.legs.iter().map(|leg| leg.hours).sum()
    }

    /// Adds to the types that are solved.
    pub fn choose(&mut self, model_type: ModelType) {
        if !self.chosen_types.contains(&model_type) {
            self.chosen_types.push(model_type);
        }
    }

    pub fn solved_types(&self) -> Vec<ModelType> {
        if self.chosen_types.is_empty() {
            return vec![ModelType::random()];
        }
        self.chosen_types.clone()
    }

    /// Whether there is any choice of model types.
    pub fn has_types(&self) -> bool {
        !self.chosen_types.is_empty() || self.used_types().len() > 1
    }

    /// What a reader of results must know of the legs and the model types.
    pub fn assumptions(&self) -> Vec<String> {
        let mut assumptions = Vec::new();
        if !self.legs.is_empty() {
            let describe = |leg: &Leg| format!("{} for {} h", leg.name, leg.hours);
            let legs: Vec<String> = self.legs.iter().map(describe).collect();
            assumptions.push(format!("Mission phases: {}", legs.join(", ")));
        }

        if self.has_types() {
            let solved = self.solved_types();
            let mut others = self.used_types();
            others.retain(|own| !solved.contains(own));

            let names =
                |types: &[ModelType]| Vec::from_iter(types.iter().map(ModelType::name)).join(", ");
            let mut text = format!("Model types: {}", names(&solved));
            if !others.is_empty() {
                text += &format!(" (left out: {})", names(&others));
            }
            assumptions.push(text);
        }
        assumptions
    }

    /// The types that some event has, in the order of the alphabet.
    pub fn used_types(&self) -> Vec<ModelType> {
        let mut types = vec![ModelType::random()];
        for component in self.components.values() {
            if let Component::ByType(variants) = component {
                types.extend(variants.iter().map(|variant| variant.model_type.clone()));
            }
        }
        types.sort();
        types.dedup();
        types
    }
}

/// What a part, or a copy for one leg, is called.
pub fn part_name(whole: &str, suffix: &str) -> String {
    format!("{whole}@{suffix}")
}

/// Adds a definition under a name as close to `wanted` as is free.
pub(super) fn add_new<T>(table: &mut Table<T>, wanted: &str, place: Place, definition: T) -> Id<T> {
    let id = table.mention(&table.fresh_name(wanted), place);
    table.entry_mut(id).definition = Some(definition);
    id
}

impl Model {
    /// What an event is made of, unless a change has given it a value or a state of its own.
    pub fn component(&self, id: ElementId) -> Option<&Component> {
        let component = self.mission.components.get(&id)?;
        self.is_gate(id).then_some(component)
    }

    /// Whether it is an event to its user, but a gate over parts in the logic.
    pub fn has_parts(&self, id: ElementId) -> bool {
        self.component(id).is_some() || self.is_dependent(id)
    }

    /// The parts by which an event fails, through any that have parts too. An event without parts
    /// is its own failure.
    pub(super) fn failures_of(&self, whole: ElementId) -> Vec<ElementId> {
        let mut failures = Vec::new();
        let mut seen = HashSet::new();
        let mut pending = vec![whole];
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            let parts = match self.component(id) {
                Some(component) => component.failures(),
                None => self.parts_of_dependent(id),
            };
            if parts.is_empty() {
                failures.push(id);
            }
            pending.extend(parts.into_iter().rev());
        }
        failures
    }

    /// An event that has the name of an initiator occurs with it, which its parts would not.
    pub(super) fn initiators_with_parts(&self) -> Vec<Fault> {
        let mut faults = Vec::new();
        for (id, _) in self.components() {
            let entry = self.elements.entry(id);
            let has_frequency = |part: &ElementId| self.is_frequency_event(*part);
            let initiator = self.initiators.find(&entry.name);
            if initiator.is_some_and(|own| self.initiators[own].cause != Some(id))
                && self.failures_of(id).iter().any(has_frequency)
            {
                let message = "it is also the initiator of an event tree, which has no model types";
                let fault =
                    Fault::new(entry.place, message).hint("make it the initiator's `cause`");
                faults.push(fault.within("event", &entry.name));
            }
        }
        faults
    }

    /// Whether it is a gate to its user, and not an event with parts or an end state.
    pub fn is_written_as_gate(&self, id: ElementId) -> bool {
        let is_other = self.component(id).is_some() || self.end_state_values.contains_key(&id);
        self.is_gate(id) && !is_other
    }

    pub fn components(&self) -> impl Iterator<Item = (ElementId, &Component)> {
        let all = self.mission.components.iter();
        all.filter(|(id, _)| self.is_gate(**id))
            .map(|(id, component)| (*id, component))
    }

    /// Makes an element a component, whatever it was.
    pub fn make_component(&mut self, id: ElementId, component: Component, process: Process) {
        self.elements.entry_mut(id).definition = Some(component.as_gate(process));
        self.mission.components.insert(id, component);
    }

    /// Gives each whole component that has several events an importance of its own.
    pub(super) fn group_parts(&mut self) {
        let components = self.components();
        let parts: HashSet<ElementId> = components.flat_map(|(_, own)| own.parts()).collect();
        let mut wholes: Vec<ElementId> = self.components().map(|(id, _)| id).collect();
        wholes.retain(|id| !parts.contains(id));

        for id in wholes {
            let mut events = self.cone(&[id]);
            events.retain(|under| self.basic_event(*under).is_some());
            if events.len() > 1 {
                let entry = self.elements.entry(id);
                let group = EventGroup { members: vec![id] };
                add_new(&mut self.event_groups, &entry.name, entry.place, group);
            }
        }
    }

    /// Puts a gate back around each top of a leg that a change has made an event, since a file can
    /// give only a gate a leg.
    pub(super) fn wrap_changed_tops(&mut self) {
        let mut changed: Vec<ElementId> = self.mission.leg_of.keys().copied().collect();
        changed.retain(|id| !self.is_written_as_gate(*id));

        for id in changed {
            let name = part_name(self.elements.name(id), "changed");
            let place = self.elements.entry(id).place;
            let event = self.elements[id].clone();
            let inner = add_new(&mut self.elements, &name, place, event);
            self.elements[id] = Element::gate(Formula::Element(inner));
            if let Some(component) = self.mission.components.remove(&id) {
                self.mission.components.insert(inner, component);
            }
        }
    }
}
