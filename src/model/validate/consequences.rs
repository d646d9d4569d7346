//! The checks of consequences: that each is a way in which a path can end.

use crate::model::{Consequence, Fault, Id, Initiator, Model, Place, Sequence, Table};
use crate::strings::did_you_mean;
use hashbrown::HashMap;

pub fn faults(model: &Model) -> Vec<Fault> {
    let mut faults = Vec::new();
    for id in model.consequences.ids() {
        let entry = model.consequences.entry(id);
        if entry.definition.is_none() {
            let message = format!("undefined consequence `{}`", entry.name);
            let hint = did_you_mean(&entry.name, model.consequences.names());
            faults.push(Fault::new(entry.place, message).maybe_hint(hint));
        }
    }

    // Paths cannot be followed through undefined names, which are reported elsewhere.
    let can_be_walked = model.event_trees.is_complete()
        && model.branches.is_complete()
        && model.sequences.is_complete()
        && model.rules.is_complete();
    if !can_be_walked {
        return faults;
    }

    let mut reach = Reach {
        model,
        possible: HashMap::new(),
    };
    for (_, entry, consequence) in model.consequences.written() {
        if let Consequence::Sequence {
            initiator,
            sequence,
        } = consequence
            && let Err(fault) = reach.check(initiator, sequence, entry.place)
        {
            faults.push(fault.within("consequence", &entry.name));
        }
    }
    faults
}

/// The sequences that initiators can lead to, found once for each.
struct Reach<'m> {
    model: &'m Model,
    possible: HashMap<Id<Initiator>, Vec<Id<Sequence>>>,
}

impl Reach<'_> {
    /// Checks that a path from an initiator can end in a sequence.
    fn check(&mut self, initiator: &str, sequence: &str, place: Place) -> Result<(), Fault> {
        let model = self.model;
        let start = find(&model.initiators, initiator, place)?;
        let end = find(&model.sequences, sequence, place)?;

        let possible = self
            .possible
            .entry(start)
            .or_insert_with(|| model.possible_sequences(start));
        if !possible.contains(&end) {
            let message = format!("no path leads from `{initiator}` to `{sequence}`");
            return Err(Fault::new(place, message));
        }

        if let Some(tree) = model.links(end).first() {
            let tree = model.event_trees.name(*tree);
            let message = format!("`{sequence}` is no end, as it goes on in the tree `{tree}`");
            let hint = "name the sequences of that tree, and make a group of them";
            return Err(Fault::new(place, message).hint(hint));
        }
        Ok(())
    }
}

fn find<T>(table: &Table<T>, name: &str, place: Place) -> Result<Id<T>, Fault> {
    table.find(name).ok_or_else(|| {
        let message = format!("undefined {} `{name}`", table.noun);
        Fault::new(place, message).maybe_hint(did_you_mean(name, table.names()))
    })
}
