//! The mission phases and the model types of an event.

use super::{Event, NOWHERE, owned_name};
use crate::model::{Failure, Fault, Id, InLeg, Leg, Model, ModelType};

/// How an event fails, besides its own value.
#[derive(Debug, Clone, Default)]
pub(super) struct Parts {
    variants: Vec<Part>,
    failures: Vec<Part>,
    recoveries: Vec<Part>,
}

#[derive(Debug, Clone)]
struct Part {
    /// That of a model type or of a mission phase.
    name: String,
    event: Event,
}

impl Part {
    fn new(name: &str, event: Event) -> Self {
        Self {
            name: owned_name(name),
            event,
        }
    }
}

impl Parts {
    fn has_legs(&self) -> bool {
        !self.failures.is_empty() || !self.recoveries.is_empty()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.variants.is_empty() && !self.has_legs()
    }
}

impl Event {
    /// Says how it fails in another model type than `random`, which its own value is for.
    ///
    /// ```
    /// use birnbaum::build::Event;
    ///
    /// let pump = Event::probability(0.5).variant("fire", Event::probability(0.25));
    /// let model = birnbaum::Model::builder()
    ///     .gate("top", "pump")
    ///     .event_with("pump", pump)
    ///     .build()?
    ///     .with_model_types(["random", "fire"])?;
    /// assert_eq!(model.compile(&Default::default())?.results()[0].probability, Some(0.625));
    /// # Ok::<(), birnbaum::Error>(())
    /// ```
    pub fn variant(mut self, model_type: &str, failure: Self) -> Self {
        self.parts.variants.push(Part::new(model_type, failure));
        self
    }

    /// Says how it fails in one phase of the mission. In the others it fails by its own value.
    pub fn in_phase(mut self, phase: &str, failure: Self) -> Self {
        self.parts.failures.push(Part::new(phase, failure));
        self
    }

    /// Lets it be recovered in one phase of the mission, unless this event occurs.
    pub fn stays_down(mut self, phase: &str, event: Self) -> Self {
        self.parts.recoveries.push(Part::new(phase, event));
        self
    }

    /// How it fails, with all its parts.
    pub(super) fn read_whole(&self, model: &mut Model) -> Result<Failure, Fault> {
        if self.parts.is_empty() {
            return self.read(model).map(Failure::unplaced);
        }
        if self.parts.variants.is_empty() {
            return self.by_leg(model);
        }

        let mut variants = Vec::new();
        variants.extend(
            self.of_one_type(model)?
                .map(|own| (ModelType::random(), own)),
        );
        for Part { name, event } in &self.parts.variants {
            let model_type = ModelType::new(name);
            if variants.iter().any(|(earlier, _)| *earlier == model_type) {
                return Err(fault(format!("the model type `{name}` is given twice")));
            }
            if !event.parts.variants.is_empty() {
                return Err(fault("a variant is of one model type"));
            }
            let variant = event.of_one_type(model)?;
            variants.push((
                model_type,
                variant.ok_or_else(|| fault("a variant has no value"))?,
            ));
        }
        Ok(Failure::ByType(variants))
    }

    fn of_one_type(&self, model: &mut Model) -> Result<Option<Failure>, Fault> {
        if self.parts.has_legs() {
            return self.by_leg(model).map(Some);
        }
        self.own_part(model)
    }

    fn by_leg(&self, model: &mut Model) -> Result<Failure, Fault> {
        let usual = self.own_part(model)?;
        let mut failures = by_position(&self.parts.failures, model)?;
        let mut recoveries = by_position(&self.parts.recoveries, model)?;

        let in_leg = |leg: Id<Leg>| InLeg {
            leg,
            fails: failures[leg.index()].take().or_else(|| usual.clone()),
            stays_down: recoveries[leg.index()].take(),
        };
        Failure::by_leg(model.mission.leg_ids().map(in_leg).collect(), NOWHERE)
    }
}

/// What some parts say of each leg.
fn by_position(parts: &[Part], model: &mut Model) -> Result<Vec<Option<Failure>>, Fault> {
    let mut by_leg = vec![None; model.mission.legs.len()];
    for Part { name, event } in parts {
        let leg = model.mission.find_leg(name, NOWHERE)?;
        let Some(part) = event.own_part(model)?.filter(|_| event.parts.is_empty()) else {
            return Err(fault(format!(
                "in `{name}` it needs one value, with no parts"
            )));
        };
        if by_leg[leg.index()].replace(part).is_some() {
            return Err(fault(format!("the mission phase `{name}` is given twice")));
        }
    }
    Ok(by_leg)
}

fn fault(message: impl Into<String>) -> Fault {
    Fault::new(NOWHERE, message)
}
