//! Exclusive events, from their definition. Each gets a turn, and occurs only if none before it did.

use super::Amount;
use crate::model::{Element, ElementId, Model, Setting, Settings};

/// The other events of an exclusive group, if an event is in one.
pub fn rivals(model: &Model, event: ElementId) -> Vec<ElementId> {
    let mut groups = model.exclusive_groups.iter();
    let group = groups.find(|(_, group)| group.members.contains(&event));
    let mut others = group.map_or(Vec::new(), |(_, group)| group.members.clone());
    others.retain(|other| *other != event);
    others
}

/// Whether an event that has no flag is false because a rival is true.
pub fn is_excluded(model: &Model, event: ElementId, flags: &Settings) -> bool {
    let is_defined_true = |id: ElementId| model.elements[id] == Element::House(Setting::True);
    let is_true = |rival: ElementId| match flags.get(&rival) {
        Some(flag) => *flag == Setting::True,
        None => is_defined_true(rival) && !is_defined_true(event),
    };
    !flags.contains_key(&event) && rivals(model, event).into_iter().any(is_true)
}

/// The rivals of an event that get their turn before it: those of a list that were defined later.
pub fn earlier(model: &Model, event: ElementId, events: &[ElementId]) -> Vec<usize> {
    let rivals = rivals(model, event).into_iter();
    rivals
        .filter(|rival| *rival > event)
        .filter_map(|rival| events.iter().position(|own| *own == rival))
        .collect()
}

/// The chance that each event of a tape takes its turn, from the probabilities of those events.
pub fn turns(model: &Model, events: &[ElementId], own: &[Amount]) -> Vec<Amount> {
    let mut amounts = own.to_vec();
    for (amount, event) in amounts.iter_mut().zip(events) {
        let before = earlier(model, *event, events).into_iter();
        let taken: f64 = before.map(|rival| own[rival].number).sum();
        if taken > 0.0 && amount.number > 0.0 {
            let left = (amount.complement - taken).max(0.0);
            *amount = Amount {
                number: amount.number / (amount.number + left),
                complement: left / (amount.number + left),
            };
        }
    }
    amounts
}
