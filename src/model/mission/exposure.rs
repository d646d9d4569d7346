//! Giving each leg its share of the time for which an event is exposed.
//!
//! A lifetime ages through the whole mission: in a leg, it is the chance to fail there, given that
//! it had not yet. An event that is such a lifetime is split into one part for each leg. In any other
//! value of a part, `time` is the duration of its leg.

use super::{Component, Leg, LegEvents, add_new, part_name};
use crate::model::{
    BasicEvent, CommonCauseGroup, Definition, Element, ElementId, Expr, Fault, Function, Id, Law,
    Model, Operator, Place, Quantity, Unit,
};
use hashbrown::{HashMap, HashSet};

const NOT_A_LIFETIME: &str = "its value depends on `time`, but is no lifetime without repair, so \
                              it cannot be shared out among the mission phases";
const OF_SEVERAL_LEGS: &str =
    "its value depends on `time`, but it is not of just one mission phase";
const HINT: &str = "give it `mission-phases` of its own, or a fixed `exposure`";

/// The legs in which each part can occur.
type LegsOfParts = HashMap<ElementId, Vec<Id<Leg>>>;

/// Takes `time` out of the values of events and of groups that are not yet expanded.
///
/// It can be done again after a change.
pub fn fit_to_legs(model: &mut Model) -> Vec<Fault> {
    let mut faults = Vec::new();
    if model.mission.legs.is_empty() {
        return faults;
    }
    let legs_of_parts = legs_of_parts(model);

    for id in model.common_causes.ids() {
        if let Err(message) = fit_group(model, id, &legs_of_parts) {
            let entry = model.common_causes.entry(id);
            let fault = Fault::new(entry.place, message).hint(HINT);
            faults.push(fault.within("common-cause group", &entry.name));
        }
    }
    for id in model.elements.ids() {
        if let Err(message) = fit_event(model, id, &legs_of_parts) {
            let entry = model.elements.entry(id);
            let fault = Fault::new(entry.place, message).hint(HINT);
            faults.push(fault.within("event", &entry.name));
        }
    }
    faults
}

/// A fault for each event that reads `time` through a parameter, which has no leg.
pub fn hidden_clocks(model: &Model) -> Vec<Fault> {
    let mut faults: Vec<Fault> = Vec::new();
    if model.mission.legs.is_empty() {
        return faults;
    }

    let mut pending = Vec::new();
    for (id, parameter) in model.parameters.iter() {
        if reads_time(&parameter.value) {
            pending.push((Definition::Parameter(id), id));
        }
    }

    let readers = model.readers();
    let mut seen = HashSet::new();
    while let Some((definition, clock)) = pending.pop() {
        if !seen.insert(definition) {
            continue;
        }
        let Definition::Element(id) = definition else {
            let own = readers.get(&definition).into_iter().flatten();
            pending.extend(own.map(|reader| (*reader, clock)));
            continue;
        };

        // The causes of a group all have its place.
        let entry = model.elements.entry(id);
        if !model.is_frequency_event(id) && faults.iter().all(|own| own.place != entry.place) {
            let message = format!(
                "it reads `time` through the parameter `{}`, which is of no mission phase",
                model.parameters.name(clock)
            );
            let fault = Fault::new(entry.place, message).hint("write `time` in the event itself");
            faults.push(fault.within("event", &entry.name));
        }
    }
    faults
}

fn reads_time(value: &Expr) -> bool {
    value.any(|part| *part == Expr::Time)
}

fn has_clock(event: &BasicEvent) -> bool {
    !event.is_frequency && reads_time(&event.value)
}

fn legs_of_parts(model: &Model) -> LegsOfParts {
    let mut found = LegsOfParts::new();
    for (_, component) in model.components() {
        let Component::ByLeg(legs) = component else {
            continue;
        };
        for events in legs {
            for part in events.fails.into_iter().chain(events.stays_down) {
                let own = found.entry(part).or_default();
                if !own.contains(&events.leg) {
                    own.push(events.leg);
                }
            }
        }
    }

    // A member's own total is in the legs of that member.
    for (_, group) in model.common_causes.iter() {
        for (member, total) in &group.expansion.totals {
            let legs = found.get(member).cloned().unwrap_or_default();
            found.insert(*total, legs);
        }
    }
    found
}

/// The value at a fixed time.
fn at(value: &Expr, hours: f64) -> Expr {
    let mut value = value.clone();
    value.rewrite(&mut |part| {
        if *part == Expr::Time {
            *part = Expr::Quantity(Quantity {
                number: hours,
                unit: Unit::HOURS,
            });
        }
    });
    value
}

fn fit_event(model: &mut Model, id: ElementId, legs: &LegsOfParts) -> Result<(), &'static str> {
    let Some(mut event) = model.basic_event(id).filter(|own| has_clock(own)).cloned() else {
        return Ok(());
    };

    match legs.get(&id).map(Vec::as_slice) {
        Some([leg]) => {
            let place = model.elements.entry(id).place;
            event.value = value_in_leg(model, &event.value, *leg, place);
            model.elements[id] = Element::Basic(event);
        }
        Some(_) => return Err(OF_SEVERAL_LEGS),
        None => {
            let values = values_by_leg(model, &event.value, model.elements.entry(id).place)?;
            let parts = split(model, id, &event);
            for (part, value) in parts.into_iter().zip(values) {
                let own = BasicEvent {
                    value,
                    ..event.clone()
                };
                model.elements.entry_mut(part).definition = Some(Element::Basic(own));
            }
        }
    }
    Ok(())
}

fn fit_group(
    model: &mut Model,
    id: Id<CommonCauseGroup>,
    legs: &LegsOfParts,
) -> Result<(), &'static str> {
    let Some(group) = model.common_causes.get(id) else {
        return Ok(());
    };
    if !has_clock(&group.total) {
        return Ok(());
    }

    let mut of_members: Vec<_> = group.members.iter().map(|own| legs.get(own)).collect();
    of_members.dedup();
    match of_members[..] {
        [] => Ok(()),
        [None] => split_group(model, id),
        [Some(own)] if own.len() == 1 => {
            let total = group.total.value.clone();
            let place = model.common_causes.entry(id).place;
            model.common_causes[id].total.value = value_in_leg(model, &total, own[0], place);
            Ok(())
        }
        _ => Err(OF_SEVERAL_LEGS),
    }
}

/// Replaces a group by one for each leg, whose members are the parts of its own.
fn split_group(model: &mut Model, id: Id<CommonCauseGroup>) -> Result<(), &'static str> {
    let entry = model.common_causes.entry(id).clone();
    let mut whole = model.common_causes[id].clone();
    let values = values_by_leg(model, &whole.total.value, entry.place)?;
    for factor in &mut whole.factors {
        *factor = model.shared(factor.clone(), entry.place);
    }

    let mut parts_by_member = Vec::new();
    for member in &whole.members {
        parts_by_member.push(split(model, *member, &whole.total));
    }

    for (leg, value) in model.mission.leg_ids().zip(values) {
        let mut own = whole.clone();
        own.total.value = value;
        own.members = parts_by_member.iter().map(|own| own[leg.index()]).collect();
        let members = own.members.clone();

        // The group of the first leg takes the place of the whole one.
        let name = part_name(&entry.name, &model.mission.leg(leg).name);
        let groups = &mut model.common_causes;
        let group = if leg.index() == 0 {
            groups.rename(id, &groups.fresh_name(&name));
            groups[id] = own;
            id
        } else {
            add_new(groups, &name, entry.place, own)
        };
        groups.entry_mut(group).about = entry.about.clone();

        for member in members {
            let causes = Vec::new();
            model.elements.entry_mut(member).definition = Some(Element::Member { group, causes });
        }
    }
    Ok(())
}

/// Makes an event a component, and returns its part for each leg, which is still to be defined.
fn split(model: &mut Model, id: ElementId, event: &BasicEvent) -> Vec<ElementId> {
    let whole = model.elements.entry(id).clone();
    // If a change has replaced a component, its parts are free to be used again.
    let replaced = model.mission.components.get(&id);
    let earlier = replaced.map(Component::parts).unwrap_or_default();

    let mut legs = Vec::new();
    for leg in model.mission.leg_ids() {
        let elements = &mut model.elements;
        let mut name = part_name(&whole.name, &model.mission.leg(leg).name);
        let is_taken = |own: ElementId| match elements.get(own) {
            Some(Element::Basic(_)) => !earlier.contains(&own),
            other => other.is_some(),
        };
        if elements.find(&name).is_some_and(is_taken) {
            name = elements.fresh_name(&name);
        }

        let part = elements.mention(&name, whole.place);
        elements.entry_mut(part).place = whole.place;
        elements.entry_mut(part).about = whole.about.clone();
        legs.push(LegEvents {
            leg,
            fails: Some(part),
            stays_down: None,
        });
    }

    let component = Component::ByLeg(legs);
    let parts = component.parts();
    model.make_component(id, component, event.process);
    parts
}

/// The law of a value that is a lifetime without repair, on the clock of the mission.
fn lifetime(value: &Expr) -> Option<Law> {
    let Expr::Call(Function::Law(law), arguments) = value else {
        return None;
    };
    let (clock, others) = arguments.split_last()?;
    let is_lifetime = law.is_unrepaired() && *clock == Expr::Time && !others.iter().any(reads_time);
    is_lifetime.then_some(*law)
}

/// For each leg, the chance that a lifetime ends in it, given that it has lasted until then.
fn values_by_leg(model: &mut Model, value: &Expr, place: Place) -> Result<Vec<Expr>, &'static str> {
    lifetime(value).ok_or(NOT_A_LIFETIME)?;
    let value = model.shared_but_for_time(value.clone(), place);
    let legs = model.mission.leg_ids();
    Ok(legs
        .map(|leg| value_in_leg(model, &value, leg, place))
        .collect())
}

fn value_in_leg(model: &mut Model, value: &Expr, leg: Id<Leg>, place: Place) -> Expr {
    let earlier = &model.mission.legs[..leg.index()];
    let start: f64 = earlier.iter().map(|own| own.hours).sum();
    let hours = model.mission.leg(leg).hours;

    // A constant rate has no memory, and its own form keeps every digit.
    let ages = lifetime(value).is_some_and(|law| law != Law::Exponential);
    if !ages || start == 0.0 {
        return at(value, hours);
    }
    let value = model.shared_but_for_time(value.clone(), place);
    conditional(at(&value, start), at(&value, start + hours))
}

/// The chance to fail between two times, given the chances to have failed by each.
fn conditional(before: Expr, after: Expr) -> Expr {
    let certain = || Expr::Number(1.0);
    let may_survive = Expr::operate(Operator::Lt, [before.clone(), certain()]);
    let share = (after - before.clone()) / (certain() - before);
    Expr::operate(Operator::Ite, [may_survive, share, certain()])
}

impl Model {
    /// A value that can be written for several legs. Each distribution in it stays one random
    /// quantity, and `time` stays where it is.
    pub fn shared_but_for_time(&mut self, value: Expr, place: Place) -> Expr {
        // A law stays in its event, where a group can tell its tests from its failures.
        if !reads_time(&value) && !matches!(value, Expr::Call(Function::Law(_), _)) {
            return self.shared(value, place);
        }
        self.with_shared_arguments(value, place)
    }

    fn with_shared_arguments(&mut self, mut value: Expr, place: Place) -> Expr {
        let Expr::Call(function, arguments) = &mut value else {
            return value;
        };
        for (position, argument) in arguments.iter_mut().enumerate() {
            // A distribution that is integrated over is not sampled, but its arguments are.
            let is_integrated = matches!(argument, Expr::Call(Function::Deviate(_), _))
                && matches!(function, Function::Compound(own) if own.role(position).is_integrated());
            *argument = if is_integrated {
                self.with_shared_arguments(argument.clone(), place)
            } else {
                self.shared_but_for_time(argument.clone(), place)
            };
        }
        value
    }
}
