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

        for name in &self.names {
            let mut named = model.sequences_of(name);
            named.extend(model.sequences.find(name));
            let gate = model.elements.find(name);
            if gate.is_none() && named.is_empty() {
                let known = model.elements.names().chain(model.sequences.names());
                let hint = or_did_you_mean(name, known.chain(model.consequences.names()));
                return Err(Error::usage(format!(
                    "the model has no gate, sequence or end state `{name}`{hint}"
                )));
            }
            gates.extend(gate);
            sequences.extend(named);
        }

        if self.names.is_empty() {
            sequences.extend(model.sequences.ids());
            gates.extend(&model.named_tops);
            if gates.is_empty() && !model.has_sequences() {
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
}
