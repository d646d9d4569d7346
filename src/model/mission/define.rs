//! Defining legs, and events and groups that have parts. The readers say what was written.

use super::{Component, Leg, LegEvents, Mission, ModelType, Variant, fit_to_legs, part_name};
use crate::model::{
    About, BasicEvent, Builder, CommonCauseGroup, CommonCauseModel, Element, ElementId, Expansion,
    Expr, Fault, Id, Place, Process,
};

/// The durations of the legs may add up to the mission time but for this share of it.
const ROUNDING: f64 = 1e-12;

/// How an event, or each member of a group, fails.
#[derive(Clone)]
pub enum Failure {
    /// A part can be defined several times over, so its distributions must be in parameters.
    Own {
        event: BasicEvent,
        about: About,
        place: Place,
    },
    /// An event or a gate that is defined elsewhere.
    Named {
        id: ElementId,
        place: Place,
    },
    ByType(Vec<(ModelType, Failure)>),
    /// In the order of the legs.
    ByLeg(Vec<InLeg>),
}

impl Failure {
    /// What can happen in each leg, without the legs in which nothing does.
    pub fn by_leg(mut legs: Vec<InLeg>, place: Place) -> Result<Self, Fault> {
        legs.retain(|own| own.fails.is_some() || own.stays_down.is_some());
        if legs.iter().all(|own| own.fails.is_none()) {
            return Err(Fault::new(place, "it can fail in no mission phase"));
        }

        for part in legs
            .iter()
            .flat_map(|own| own.fails.iter().chain(&own.stays_down))
        {
            if let Self::Own { event, place, .. } = part
                && event.is_frequency
            {
                return Err(Fault::new(
                    *place,
                    "a frequency cannot be of one mission phase",
                ));
            }
        }
        Ok(Self::ByLeg(legs))
    }

    /// An event that no file holds.
    pub fn unplaced(event: BasicEvent) -> Self {
        Self::Own {
            event,
            about: About::default(),
            place: Place::NOWHERE,
        }
    }
}

/// What can happen in one leg.
#[derive(Clone)]
pub struct InLeg {
    pub leg: Id<Leg>,
    pub fails: Option<Failure>,
    pub stays_down: Option<Failure>,
}

/// A common-cause group without its total.
pub struct GroupOutline {
    pub model: CommonCauseModel,
    pub members: Vec<ElementId>,
    pub factors: Vec<Expr>,
}

/// What the failures of a component are.
#[derive(Clone, Copy, PartialEq)]
enum Parts {
    Events,
    /// Members of groups, which define them.
    Members,
}

/// What holds for a component and for all its parts.
struct Whole {
    place: Place,
    about: About,
    process: Process,
    parts: Parts,
}

/// One of the totals of a group, and what the names that go with it end in.
struct Total {
    suffix: String,
    event: BasicEvent,
}

impl Builder {
    /// Gives the model its legs, in the order of time. Files that give some must agree on them.
    pub fn set_legs(&mut self, legs: Vec<Leg>, place: Place) -> Result<(), Fault> {
        if let Some(extra) = legs.get(Mission::MOST_LEGS) {
            let message = format!("a mission has at most {} phases", Mission::MOST_LEGS);
            return Err(Fault::new(extra.place, message));
        }
        for (position, leg) in legs.iter().enumerate() {
            let fault = |message| Fault::new(leg.place, message).within("mission phase", &leg.name);
            if legs[..position].iter().any(|own| own.name == leg.name) {
                return Err(fault("it is given twice"));
            }
            if !(leg.hours.is_finite() && leg.hours >= 0.0) {
                return Err(fault("its duration must be finite and not negative"));
            }
        }

        let outline = |leg: &Leg| (leg.name.clone(), leg.hours);
        let earlier = &self.model.mission.legs;
        if !earlier.is_empty() && !earlier.iter().map(outline).eq(legs.iter().map(outline)) {
            return Err(Fault::new(
                place,
                "another file gives different mission phases",
            ));
        }
        self.model.mission.legs = legs;
        Ok(())
    }

    /// Notes that a gate belongs to a leg.
    pub fn give_leg(&mut self, gate: &str, leg: Id<Leg>, place: Place) -> Result<(), Fault> {
        let gate = self.mention(gate, place);
        let earlier = self.model.mission.leg_of.insert(gate, leg);
        if earlier.is_some_and(|earlier| earlier != leg) {
            let message = "another definition gives it a different mission phase";
            return Err(Fault::new(place, message));
        }
        Ok(())
    }

    /// Shares the mission time out among the legs, once all has been read.
    pub(in crate::model) fn settle_mission(&mut self) {
        let Some(place) = self.model.mission.legs.first().map(|leg| leg.place) else {
            return;
        };

        let hours = self.model.mission.hours();
        if let Some(given) = self.model.mission_time.replace(hours)
            && (given - hours).abs() > ROUNDING * hours
        {
            let message =
                format!("the mission phases last {hours} h, but the mission time is {given} h");
            self.error(Fault::new(place, message).hint("leave `mission-time` out"));
        }
        for fault in fit_to_legs(&mut self.model) {
            self.error(fault);
        }
    }

    /// Defines an event with all its parts. `process` is its process flag.
    pub fn define_component(
        &mut self,
        name: &str,
        place: Place,
        about: About,
        process: Process,
        failure: &Failure,
    ) {
        let whole = Whole {
            place,
            about,
            process,
            parts: Parts::Events,
        };
        self.define_failure(name, failure, &whole);
    }

    /// Defines a group for each part of a total, and makes the members components over theirs.
    ///
    /// A total with no parts gives one group of the members themselves.
    pub fn define_groups(
        &mut self,
        name: &str,
        place: Place,
        about: &About,
        mut group: GroupOutline,
        failure: &Failure,
    ) -> Result<(), Fault> {
        let mut totals = Vec::new();
        self.list_totals(failure, "", &mut totals)?;
        if totals.len() > 1 {
            for factor in &mut group.factors {
                *factor = self.model.shared(factor.clone(), place);
            }
        }

        for Total { suffix, event } in totals {
            let mut members = Vec::new();
            for member in &group.members {
                let part = format!("{}{suffix}", self.model.elements.name(*member));
                members.push(self.mention(&part, place));
            }
            let own = CommonCauseGroup {
                model: group.model,
                members,
                total: event,
                factors: group.factors.clone(),
                expansion: Expansion::default(),
            };
            self.define_common_cause(&format!("{name}{suffix}"), place, about.clone(), own);
        }

        for member in group.members {
            let entry = self.model.elements.entry(member).clone();
            let whole = Whole {
                place,
                about: entry.about,
                process: Process::DeleteTerm,
                parts: Parts::Members,
            };
            self.define_failure(&entry.name, failure, &whole);
        }
        Ok(())
    }

    fn list_totals(
        &self,
        failure: &Failure,
        suffix: &str,
        totals: &mut Vec<Total>,
    ) -> Result<(), Fault> {
        match failure {
            Failure::Own { event, .. } => totals.push(Total {
                suffix: suffix.into(),
                event: event.clone(),
            }),
            Failure::Named { place, .. } => {
                let message = "the total of a group is a value, and cannot be a named event";
                return Err(Fault::new(*place, message));
            }
            Failure::ByType(variants) => {
                for (model_type, variant) in variants {
                    self.list_totals(variant, &part_name(suffix, model_type.name()), totals)?;
                }
            }
            Failure::ByLeg(legs) => {
                for own in legs {
                    let leg = self.model.mission.leg(own.leg);
                    if let Some(fails) = &own.fails {
                        self.list_totals(fails, &part_name(suffix, &leg.name), totals)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Defines a failure under a name, with all its parts, and returns what stands for it.
    fn define_failure(&mut self, name: &str, failure: &Failure, whole: &Whole) -> ElementId {
        let component = match failure {
            Failure::Named { id, .. } => return *id,
            Failure::Own { .. } if whole.parts == Parts::Members => {
                return self.mention(name, whole.place);
            }
            Failure::Own {
                event,
                about,
                place,
            } => {
                let is_described = *about != About::default();
                let about = if is_described { about } else { &whole.about };
                let event = Element::Basic(event.clone());
                return self.define_element(name, *place, about.clone(), event);
            }
            Failure::ByType(variants) => {
                let mut defined = Vec::new();
                for (model_type, variant) in variants {
                    let own_name = part_name(name, model_type.name());
                    defined.push(Variant {
                        model_type: model_type.clone(),
                        event: self.define_failure(&own_name, variant, whole),
                    });
                }
                Component::ByType(defined)
            }
            Failure::ByLeg(legs) => {
                let defined = legs.iter().map(|own| self.define_leg(name, own, whole));
                Component::ByLeg(defined.collect())
            }
        };

        let gate = component.as_gate(whole.process);
        let id = self.mention(name, whole.place);
        // Two definitions can have the same parts, and differ in what they make of them.
        let earlier = self.model.elements.get(id);
        if earlier == Some(&gate) && self.model.component(id) != Some(&component) {
            let message = format!("conflicting definition of name `{name}`");
            self.error(Fault::new(whole.place, message).hint("rename or remove one"));
        }
        self.define_element(name, whole.place, whole.about.clone(), gate);
        self.model.mission.components.insert(id, component);
        id
    }

    fn define_leg(&mut self, name: &str, own: &InLeg, whole: &Whole) -> LegEvents {
        let name = part_name(name, &self.model.mission.leg(own.leg).name);
        let mut events = LegEvents {
            leg: own.leg,
            fails: None,
            stays_down: None,
        };

        if let Some(fails) = &own.fails {
            events.fails = Some(self.define_failure(&name, fails, whole));
        }
        if let Some(stays_down) = &own.stays_down {
            // Each member of a group is recovered on its own.
            let recovery = Whole {
                about: About::default(),
                parts: Parts::Events,
                ..*whole
            };
            let name = part_name(&name, "stays-down");
            events.stays_down = Some(self.define_failure(&name, stays_down, &recovery));
        }
        events
    }
}
