//! Which gates and sequences are to be solved.

use crate::error::{Error, Result};
use crate::model::{ElementId, Id, Model, Sequence};
use crate::strings::or_did_you_mean;
use hashbrown::HashSet;

/// The results that are asked for.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    /// Gates, sequences and end states. If there are none, the model's own tops and sequences.
    pub names: Vec<String>,
    /// Whether every gate is a result as well.
    pub all_gates: bool,
    /// Also list, with the value 0, the sequences that only other values of conditions lead to.
    /// Cases that differ in their values then have the same results.
    pub lists_unreached: bool,
}

/// A selection, with its names looked up.
pub struct Selected {
    pub gates: Vec<ElementId>,
    pub sequences: HashSet<Id<Sequence>>,
}

impl Selection {
    /// Finds what the names stand for. It fails on a name that the model does not have.
    pub(super) fn look_up(&self, model: &Model) -> Result<Selected> {
        let mut gates = Vec::new();
        let mut sequences = HashSet::new();

        // Any sequence or top may have sets that partition rules gather under a name.
        let mut wants_usual = self.names.is_empty();
        for name in &self.names {
            if !is_defined(model, name) && !model.has_partition_rules() {
                let known = model.elements.names().chain(model.sequences.names());
                let hint = or_did_you_mean(name, known.chain(model.consequences.names()));
                return Err(Error::usage(format!(
                    "the model has no gate, sequence or end state `{name}`{hint}"
                )));
            }
            let gate = model.elements.find(name);
            let gate_with_parts =
                gate_before_slash(model, name).filter(|_| !is_defined(model, name));
            let in_end_state = model.sequences_of(name);
            wants_usual |= !is_defined(model, name) && gate_with_parts.is_none();
            wants_usual |= !in_end_state.is_empty() && model.has_transfer_rules();

            gates.extend(gate.or(gate_with_parts));
            sequences.extend(in_end_state);
            sequences.extend(model.sequences.find(name));
        }

        if wants_usual {
            sequences.extend(model.sequences.ids());
            gates.extend(&model.named_tops);
            if model.named_tops.is_empty() && !model.has_sequences() {
                gates.extend(&model.unreferenced_gates);
            }
        }
        if self.all_gates {
            gates.extend(model.elements.ids().filter(|id| model.is_gate(*id)));
        }

        let mut seen = HashSet::new();
        gates.retain(|gate| seen.insert(*gate));
        Ok(Selected { gates, sequences })
    }

    /// The names that only partition rules can give to a result.
    pub fn undefined_names(&self, model: &Model) -> impl Iterator<Item = &String> {
        self.names.iter().filter(|name| !is_defined(model, name))
    }
}

/// Whether a name is that of a gate, an event, a sequence or an end state of the event trees.
fn is_defined(model: &Model, name: &str) -> bool {
    model.elements.find(name).is_some()
        || model.sequences.find(name).is_some()
        || !model.sequences_of(name).is_empty()
}

/// The gate of a name such as `GATE/END-STATE`.
fn gate_before_slash(model: &Model, name: &str) -> Option<ElementId> {
    let mut slashes = name.rmatch_indices('/');
    slashes.find_map(|(position, _)| model.elements.find(&name[..position]))
}
