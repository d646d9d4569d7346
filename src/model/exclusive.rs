//! Events of which no two occur together, such as the failure modes of one valve.

use super::{Element, ElementId, Fault, Id, Model, Setting, Settings};
use hashbrown::HashMap;

/// Events that each keep their own probability, and exclude each other.
#[derive(Debug, Clone, PartialEq)]
pub struct ExclusiveGroup {
    pub members: Vec<ElementId>,
}

impl ExclusiveGroup {
    /// The most that probabilities may add up to. It is over 1 by rounding alone.
    pub const GREATEST_SUM: f64 = 1.0 + 1e-12;

    /// What is said of probabilities that add up to more.
    pub fn excess(sum: f64) -> String {
        // Rounding would print 0.5 + 0.7 with sixteen digits.
        let sum = (sum * 1e12).round() / 1e12;
        format!("the probabilities of its events add up to {sum}, which is over 1")
    }
}

impl Model {
    /// The members of a group that are true under some flags. A flag wins over a definition.
    pub fn true_members(&self, group: &ExclusiveGroup, flags: &Settings) -> Vec<ElementId> {
        let mut flagged = group.members.clone();
        flagged.retain(|id| flags.get(id) == Some(&Setting::True));
        if !flagged.is_empty() {
            return flagged;
        }

        let mut defined = group.members.clone();
        defined.retain(|id| {
            !flags.contains_key(id) && self.elements[*id] == Element::House(Setting::True)
        });
        defined
    }

    /// The events that have no flag, and are false because of others: the rivals of an exclusive
    /// event that is true, and the causes that evidence rules out.
    pub fn ruled_out(&self, flags: &Settings) -> Vec<ElementId> {
        let mut events = Vec::new();
        for (_, group) in self.exclusive_groups.iter() {
            let occurred = self.true_members(group, flags);
            if !occurred.is_empty() {
                events.extend(group.members.iter().filter(|id| !occurred.contains(id)));
            }
        }
        events.extend(self.evidence.iter().flat_map(|own| &own.ruled_out));
        events.retain(|id| !flags.contains_key(id));
        events
    }

    /// The fault in having two members of a group true under some flags, if there are two.
    pub fn clash_of_exclusive_events(&self, flags: &Settings) -> Option<Fault> {
        for (id, group) in self.exclusive_groups.iter() {
            if let [first, second, ..] = self.true_members(group, flags)[..] {
                let message = format!(
                    "`{}` and `{}` are both made true, but they exclude each other",
                    self.elements.name(first),
                    self.elements.name(second)
                );
                return Some(self.fault_in_exclusive_group(id, message));
            }
        }
        None
    }

    /// A fault at the place of a group.
    pub fn fault_in_exclusive_group(&self, id: Id<ExclusiveGroup>, message: String) -> Fault {
        let entry = self.exclusive_groups.entry(id);
        Fault::new(entry.place, message).within("exclusive group", &entry.name)
    }

    /// What is wrong with the members of the groups, whatever their values.
    pub fn faults_of_exclusive_groups(&self) -> Vec<Fault> {
        let mut faults = Vec::new();
        let mut group_of = HashMap::new();
        for (id, group) in self.exclusive_groups.iter() {
            let mut note = |message| faults.push(self.fault_in_exclusive_group(id, message));
            if group.members.len() < 2 {
                note("it needs at least two events".into());
            }

            for &member in &group.members {
                let name = self.elements.name(member);
                match group_of.insert(member, id) {
                    Some(other) if other == id => note(format!("`{name}` is listed twice")),
                    Some(other) => note(format!(
                        "`{name}` is in `{}` too, but an event can be in one group only",
                        self.exclusive_groups.name(other)
                    )),
                    None => {}
                }
                if let Some(kind) = self.unfit_to_be_exclusive(member) {
                    note(format!(
                        "`{name}` is {kind}, but only events with a probability of their own can \
                         exclude each other"
                    ));
                }
            }
        }
        faults.extend(self.clash_of_exclusive_events(&Settings::new()));
        faults
    }

    /// What an element is, if it cannot be in an exclusive group.
    fn unfit_to_be_exclusive(&self, id: ElementId) -> Option<&'static str> {
        match &self.elements[id] {
            _ if self.component(id).is_some() => Some("made of mission phases or model types"),
            Element::Gate(_) => Some("a gate"),
            Element::Member { .. } => Some("in a common-cause group"),
            Element::Basic(event) if event.is_frequency => Some("an initiator"),
            Element::Basic(_) | Element::House(_) => None,
        }
    }
}
