//! The logic of each gate and component in each leg.
//!
//! A component is down in a leg if it was down before or fails there, and is not recovered there.
//! A gate over components gets a copy, its *image*, for each earlier leg in which it is asked. The
//! gate itself stands for the last leg.

use super::{Component, Leg, LegEvents, add_new, part_name};
use crate::model::{Connective, Element, ElementId, Fault, Formula, Gate, Id, Model};
use hashbrown::HashSet;
use std::collections::BTreeMap;

pub const FIRST_LEG: Id<Leg> = Id::new(0);

/// An image whose formula is still to be written.
struct Pending {
    gate: ElementId,
    leg: Id<Leg>,
    image: ElementId,
}

/// Makes the images that are asked for.
pub struct Images<'m> {
    pub written: &'m Model,
    pub plain: &'m mut Model,
    last: Id<Leg>,
    /// The gates whose logic depends on the leg in which they are asked.
    varying: HashSet<ElementId>,
    copies: BTreeMap<(ElementId, Id<Leg>), ElementId>,
    pending: Vec<Pending>,
}

impl<'m> Images<'m> {
    pub fn new(written: &'m Model, plain: &'m mut Model) -> Self {
        let last = Id::new(written.mission.legs.len() - 1);
        let mut varying = HashSet::new();
        let mut pending = Vec::new();

        for gate in written.operands_first() {
            if !written.is_gate(gate) {
                continue;
            }
            let own_leg = written.mission.leg_of.get(&gate).copied();
            let operands = written.elements[gate].operands();
            let varies = matches!(written.component(gate), Some(Component::ByLeg(_)))
                || operands.iter().any(|operand| varying.contains(operand));
            if !varies {
                continue;
            }

            if own_leg.is_none() {
                varying.insert(gate);
            }
            pending.push(Pending {
                gate,
                leg: own_leg.unwrap_or(last),
                image: gate,
            });
        }

        Self {
            written,
            plain,
            last,
            varying,
            copies: BTreeMap::new(),
            pending,
        }
    }

    pub fn varies(&self, element: ElementId) -> bool {
        self.varying.contains(&element)
    }

    /// What stands for an element where it is asked in a leg.
    pub fn of(&mut self, gate: ElementId, leg: Id<Leg>) -> ElementId {
        if !self.varies(gate) || leg == self.last {
            return gate;
        }
        if let Some(image) = self.copies.get(&(gate, leg)) {
            return *image;
        }

        let entry = self.written.elements.entry(gate);
        let mut name = part_name(&entry.name, &self.written.mission.leg(leg).name);
        if self.written.component(gate).is_some() {
            // The name without this is that of its failure in the leg.
            name = part_name(&name, "down");
        }
        let element = self.written.elements[gate].clone();
        let image = add_new(&mut self.plain.elements, &name, entry.place, element);

        let mut about = entry.about.clone();
        about.note_original(&entry.name);
        self.plain.elements.entry_mut(image).about = about;
        self.copies.insert((gate, leg), image);
        self.pending.push(Pending { gate, leg, image });
        image
    }

    /// Writes the formula of each image that has been asked for, and of those that it asks for.
    pub fn finish(mut self) {
        while let Some(wanted) = self.pending.pop() {
            self.define(wanted);
        }
        let copies = self.copies.into_iter();
        let pairs: Vec<_> = copies.map(|((gate, _), copy)| (gate, copy)).collect();
        self.plain.extend_flags_to_copies(&pairs);
    }

    fn define(&mut self, Pending { gate, leg, image }: Pending) {
        let written = self.written;
        let Element::Gate(original) = &written.elements[gate] else {
            return;
        };

        let formula = match written.component(gate) {
            Some(Component::ByLeg(history)) => self.down_in(history, leg),
            _ => original.formula.mapped(&mut |id| self.of(id, leg)),
        };
        self.plain.elements[image] = Element::Gate(Gate {
            formula,
            ..*original
        });
    }

    /// The logic of a component in a leg, from what can happen to it up to there.
    fn down_in(&mut self, history: &[LegEvents], leg: Id<Leg>) -> Formula {
        // It is down if any of these holds.
        let mut ways = Vec::new();
        for events in history.iter().filter(|events| events.leg <= leg) {
            if let Some(fails) = events.fails {
                ways.push(Formula::Element(self.of(fails, events.leg)));
            }
            if let Some(stays_down) = events.stays_down
                && !ways.is_empty()
            {
                // A failure that is ignored must not leave the recovery to stand alone.
                ways.push(Formula::Constant(false));
                let stays = Formula::Element(self.of(stays_down, events.leg));
                let both = vec![Formula::any_of(ways), stays];
                ways = vec![Formula::Apply(Connective::And, both)];
            }
        }
        Formula::any_of(ways)
    }

    /// A substitution has no leg, so it cannot be about something that needs one.
    pub fn refuse_substitutions(&self) -> Result<(), Fault> {
        let written = self.written;
        for (_, entry, substitution) in written.substitutions.written() {
            let mut named = substitution.hypothesis.elements();
            named.extend(&substitution.source);
            named.extend(substitution.target.elements());

            if let Some(id) = named.into_iter().find(|id| self.varies(*id)) {
                let name = written.elements.name(id);
                let message = format!("`{name}` depends on the mission phase, and this has none");
                let fault = Fault::new(entry.place, message)
                    .hint("name the event of one phase, or a gate that has a `mission-phase`");
                return Err(fault.within("substitution", &entry.name));
            }
        }
        Ok(())
    }
}
