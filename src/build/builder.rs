//! The definitions of a model as they are given, and their way into the model's own builder.

use super::{
    CommonCause, Convolution, Event, EventTree, Initiator, NOWHERE, Rules, Value, owned_name,
};
use crate::error::Result;
use crate::formats::{parse_formula, with_room_to_nest};
use crate::model::{
    About, Builder, Dimension, Element, EventGroup, ExclusiveGroup, Expr, Fault, Formula, Leg,
    Model, ModelType, Parameter, Table, Unit,
};
use crate::study;
use std::sync::Arc;

impl study::Model {
    /// Starts a model that is put together in code.
    pub fn builder() -> ModelBuilder {
        ModelBuilder::default()
    }
}

/// Puts a model together from names, formulas and values. The [module](crate::build) has more.
///
/// A name can be defined twice only in the same way.
///
/// ```
/// let model = birnbaum::ModelBuilder::default()
///     .gate("top", "pump or (winter and ice)")
///     .event("pump", 0.01)
///     .event("ice", 0.2)
///     .house_event("winter", false)
///     .build()?;
/// assert_eq!(model.compile(&Default::default())?.results()[0].probability, Some(0.01));
/// # Ok::<(), birnbaum::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
#[must_use]
pub struct ModelBuilder {
    gates: Vec<Named<String>>,
    events: Vec<Named<Event>>,
    house_events: Vec<Named<bool>>,
    parameters: Vec<Named<Value>>,
    common_causes: Vec<Named<CommonCause>>,
    exclusive_groups: Vec<Named<Vec<String>>>,
    groups: Vec<Named<Vec<String>>>,
    initiators: Vec<Named<Initiator>>,
    event_trees: Vec<Named<EventTree>>,
    rules: Vec<Rules>,
    convolutions: Vec<Convolution>,
    mission_time: Option<Value>,
    mission_phases: Vec<Named<Value>>,
    /// The mission phase of each gate that has one.
    phases_of_gates: Vec<Named<String>>,
    model_types: Vec<String>,
    tops: Vec<String>,
}

#[derive(Debug, Clone)]
struct Named<T> {
    name: String,
    body: T,
}

impl<T> Named<T> {
    fn new(name: &str, body: T) -> Self {
        Self {
            name: owned_name(name),
            body,
        }
    }
}

impl ModelBuilder {
    /// Adds a gate. Its formula is written as in a YAML model, such as `a and atleast(2, b, c, d)`.
    pub fn gate(mut self, name: &str, formula: &str) -> Self {
        self.gates.push(Named::new(name, formula.trim().to_owned()));
        self
    }

    /// Adds a basic event with a constant probability.
    pub fn event(self, name: &str, probability: f64) -> Self {
        self.event_with(name, Event::probability(probability))
    }

    /// Adds a basic event with a failure rate, a frequency or an expression.
    pub fn event_with(mut self, name: &str, event: Event) -> Self {
        self.events.push(Named::new(name, event));
        self
    }

    /// Adds a house event.
    pub fn house_event(mut self, name: &str, state: bool) -> Self {
        self.house_events.push(Named::new(name, state));
        self
    }

    /// Adds a value that expressions can name. A distribution in it is one random quantity.
    pub fn parameter(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.parameters.push(Named::new(name, value.into()));
        self
    }

    /// Adds a common-cause group, which defines its members.
    pub fn common_cause(mut self, name: &str, group: CommonCause) -> Self {
        self.common_causes.push(Named::new(name, group));
        self
    }

    /// Adds a group of events of which no two occur together. Each keeps its own probability.
    ///
    /// ```
    /// let model = birnbaum::Model::builder()
    ///     .gate("top", "stuck-open or stuck-shut")
    ///     .event("stuck-open", 0.25)
    ///     .event("stuck-shut", 0.5)
    ///     .exclusive("position", ["stuck-open", "stuck-shut"])
    ///     .build()?;
    /// let top = model.compile(&Default::default())?.results()[0].probability.unwrap();
    /// assert!((top - 0.75).abs() < 1e-15);
    /// # Ok::<(), birnbaum::Error>(())
    /// ```
    pub fn exclusive(
        mut self,
        name: &str,
        events: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        let events = events.into_iter().map(owned_name).collect();
        self.exclusive_groups.push(Named::new(name, events));
        self
    }

    /// Adds a group of events that gets an importance of its own.
    pub fn group(mut self, name: &str, events: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let events = events.into_iter().map(owned_name).collect();
        self.groups.push(Named::new(name, events));
        self
    }

    /// Adds an initiator.
    pub fn initiator(mut self, name: &str, initiator: Initiator) -> Self {
        self.initiators.push(Named::new(name, initiator));
        self
    }

    /// Adds an event tree with its sequences.
    pub fn event_tree(mut self, name: &str, tree: EventTree) -> Self {
        self.event_trees.push(Named::new(name, tree));
        self
    }

    /// Adds post-processing or partition rules, after those that it has.
    pub fn rules(mut self, rules: Rules) -> Self {
        self.rules.push(rules);
        self
    }

    /// Adds a convolution. A cut set gets the first that fits it.
    pub fn convolution(mut self, convolution: Convolution) -> Self {
        self.convolutions.push(convolution);
        self
    }

    /// Sets the mission time: a number of hours, or one with a unit. By default it is 8760 hours.
    pub fn mission_time(mut self, time: impl Into<Value>) -> Self {
        self.mission_time = Some(time.into());
        self
    }

    /// Adds a phase to the mission, after those that it has. What fails in one stays failed.
    ///
    /// ```
    /// use birnbaum::build::Event;
    ///
    /// let pump = Event::by_parts()
    ///     .in_phase("start", Event::probability(0.5))
    ///     .stays_down("start", Event::probability(0.5))
    ///     .in_phase("run", Event::probability(0.5));
    /// let model = birnbaum::Model::builder()
    ///     .mission_phase("start", "1h")
    ///     .mission_phase("run", "23h")
    ///     .gate_in_phase("early", "pump", "start")
    ///     .gate_in_phase("late", "pump", "run")
    ///     .event_with("pump", pump)
    ///     .build()?;
    ///
    /// let results = model.compile(&Default::default())?.results();
    /// assert_eq!(results[0].probability, Some(0.25));
    /// assert_eq!(results[1].probability, Some(0.625));
    /// # Ok::<(), birnbaum::Error>(())
    /// ```
    pub fn mission_phase(mut self, name: &str, duration: impl Into<Value>) -> Self {
        self.mission_phases.push(Named::new(name, duration.into()));
        self
    }

    /// Adds a gate that is asked in one phase of the mission, as are the tops that follow it.
    pub fn gate_in_phase(mut self, name: &str, formula: &str, phase: &str) -> Self {
        self.phases_of_gates
            .push(Named::new(name, owned_name(phase)));
        self.gate(name, formula)
    }

    /// Adds to the model types that are solved. With none, that is `random`.
    pub fn model_type(mut self, name: &str) -> Self {
        self.model_types.push(owned_name(name));
        self
    }

    /// Adds a top. With none, the sequences are solved, or else the gates that nothing uses.
    pub fn top(mut self, name: &str) -> Self {
        self.tops.push(owned_name(name));
        self
    }

    /// Validates the model.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input), with every fault that was found.
    pub fn build(self) -> Result<study::Model> {
        Ok(study::Model(Arc::new(self.finish()?)))
    }

    pub(super) fn finish(self) -> Result<Model> {
        with_room_to_nest(|| {
            let mut builder = Builder::new();

            // A parameter that is made for a shared distribution must not take a caller's name.
            for Named { name, .. } in &self.parameters {
                if name.starts_with(Model::SHARED_PARAMETER) {
                    builder.model.parameters.mention(name, NOWHERE);
                }
            }

            // In the order of the YAML reader, so that both number a model's names alike.
            if let Err(fault) = self.add_legs(&mut builder) {
                leave_out(&mut builder, fault);
            }
            self.add_elements(&mut builder);
            self.add_parameters(&mut builder);
            self.add_groups(&mut builder);
            self.add_event_trees(&mut builder);
            self.add_settings(&mut builder);
            self.add_rules(&mut builder);
            builder.finish()
        })
    }

    fn add_legs(&self, builder: &mut Builder) -> std::result::Result<(), Fault> {
        let mut legs = Vec::new();
        for Named { name, body } in &self.mission_phases {
            let hours = mission_hours(body, &mut builder.model);
            legs.push(Leg {
                name: name.clone(),
                hours: hours.map_err(|fault| fault.within("mission phase", name))?,
                place: NOWHERE,
            });
        }
        builder.set_legs(legs, NOWHERE)
    }

    fn add_elements(&self, builder: &mut Builder) {
        for Named { name, body } in &self.gates {
            match parse_formula(body, NOWHERE, &mut builder.model.elements) {
                Ok(formula) => define_element(builder, name, Element::gate(formula)),
                Err(fault) => {
                    builder.error(fault.within("gate", name));
                    stand_in(builder, name, Element::gate(Formula::Constant(false)));
                }
            }
        }
        for Named { name, body } in &self.events {
            if let Err(fault) = body.define(name, builder) {
                builder.error(fault.within("event", name));
                stand_in(builder, name, Element::basic(Expr::Number(0.0)));
            }
        }
        for Named { name, body } in &self.house_events {
            define_element(builder, name, Element::House((*body).into()));
        }
    }

    fn add_parameters(&self, builder: &mut Builder) {
        for Named { name, body } in &self.parameters {
            match body.parse(&mut builder.model) {
                Ok(value) => {
                    let parameter = Parameter { value, unit: None };
                    define(builder, |model| &mut model.parameters, name, parameter);
                }
                Err(fault) => leave_out(builder, fault.within("parameter", name)),
            }
        }
    }

    fn add_groups(&self, builder: &mut Builder) {
        for Named { name, body } in &self.common_causes {
            if let Err(fault) = body.define(name, builder) {
                leave_out(builder, fault.within("common-cause group", name));
            }
        }
        for Named { name, body } in &self.exclusive_groups {
            let events = body.iter().map(|event| builder.mention(event, NOWHERE));
            let group = ExclusiveGroup {
                members: events.collect(),
            };
            define(builder, |model| &mut model.exclusive_groups, name, group);
        }
        for Named { name, body } in &self.groups {
            let events = body.iter().map(|event| builder.mention(event, NOWHERE));
            let group = EventGroup {
                members: events.collect(),
            };
            define(builder, |model| &mut model.event_groups, name, group);
        }
    }

    fn add_event_trees(&self, builder: &mut Builder) {
        for Named { name, body } in &self.initiators {
            match body.read(builder) {
                Ok(initiator) => define(builder, |model| &mut model.initiators, name, initiator),
                Err(fault) => leave_out(builder, fault.within("initiator", name)),
            }
        }
        for Named { name, body } in &self.event_trees {
            match body.read(builder) {
                Ok(tree) => define(builder, |model| &mut model.event_trees, name, tree),
                Err(fault) => leave_out(builder, fault.within("event tree", name)),
            }
        }
    }

    fn add_rules(&self, builder: &mut Builder) {
        for rules in &self.rules {
            match rules.read(&builder.model) {
                Ok(text) => builder.model.rule_texts.push(text),
                Err(fault) => leave_out(builder, fault),
            }
        }
        for Convolution(convolution) in &self.convolutions {
            builder.model.convolutions.push(convolution.clone());
        }
    }

    fn add_settings(&self, builder: &mut Builder) {
        if let Some(time) = &self.mission_time {
            match mission_hours(time, &mut builder.model) {
                Ok(hours) => builder.set_mission_time(hours, NOWHERE),
                Err(mut fault) => {
                    fault.message.insert_str(0, "the mission time: ");
                    builder.error(fault);
                }
            }
        }
        for Named { name, body } in &self.phases_of_gates {
            let leg = builder.model.mission.find_leg(body, NOWHERE);
            if let Err(fault) = leg.and_then(|leg| builder.give_leg(name, leg, NOWHERE)) {
                builder.error(fault.within("gate", name));
            }
        }
        for name in &self.model_types {
            builder.model.mission.choose(ModelType::new(name));
        }
        for name in &self.tops {
            let top = builder.mention(name, NOWHERE);
            builder.model.named_tops.push(top);
        }
    }
}

fn define<T: PartialEq>(
    builder: &mut Builder,
    table: fn(&mut Model) -> &mut Table<T>,
    name: &str,
    definition: T,
) {
    builder.define(table, name, NOWHERE, About::default(), definition);
}

fn define_element(builder: &mut Builder, name: &str, element: Element) {
    builder.define_element(name, NOWHERE, About::default(), element);
}

/// Keeps a faulty gate or event from also being reported as undefined.
fn stand_in(builder: &mut Builder, name: &str, element: Element) {
    let id = builder.mention(name, NOWHERE);
    let entry = builder.model.elements.entry_mut(id);
    entry.definition.get_or_insert(element);
}

/// Reports a faulty definition that nothing can stand in for.
fn leave_out(builder: &mut Builder, fault: Fault) {
    builder.error(fault);
    builder.is_incomplete = true;
}

fn mission_hours(time: &Value, model: &mut Model) -> std::result::Result<f64, Fault> {
    match time.read(model, Dimension::Time)? {
        Expr::Number(hours) => Ok(hours),
        Expr::Quantity(quantity) => Ok(quantity.in_unit(Unit::HOURS)),
        _ => Err(Fault::new(
            NOWHERE,
            "it must be a number, with or without a unit",
        )),
    }
}
