//! Finding gates that ask for two initiators at once. Only one occurs at a time.

use crate::model::{Connective, Element, ElementId, Fault, Formula, FrequencyEvents, Instruction, Model};
use hashbrown::HashMap;
use std::collections::{BTreeMap, BTreeSet};

/// The initiators of which a formula needs one to be true; `None` if it may need none.
type Needs = Option<BTreeSet<ElementId>>;

struct Search {
    needs: HashMap<ElementId, BTreeSet<ElementId>>,
    /// Whether the formula at hand has a gate that no single initiator can make true.
    has_clash: bool,
}

impl Search {
    fn needs(&mut self, formula: &Formula) -> Needs {
        let (connective, operands) = match formula {
            Formula::Constant(_) => return None,
            Formula::Element(id) => return self.needs.get(id).cloned(),
            Formula::Apply(connective, operands) => (*connective, operands),
        };
        let all: Vec<Needs> = operands.iter().map(|operand| self.needs(operand)).collect();
        let least = match connective {
            Connective::And | Connective::Inhibit => operands.len(),
            Connective::Or => 1,
            Connective::AtLeast(least) | Connective::Cardinality(least, _) => least,
            _ => return None,
        };

        let free = all.iter().filter(|needs| needs.is_none()).count();
        if free >= least {
            return None;
        }

        let mut served: BTreeMap<ElementId, usize> = BTreeMap::new();
        for initiator in all.iter().flatten().flatten() {
            *served.entry(*initiator).or_default() += 1;
        }
        served.retain(|_, operands| free + *operands >= least);

        // A clash further down has been reported there.
        self.has_clash |= served.is_empty() && all.iter().flatten().all(|needs| !needs.is_empty());
        Some(served.into_keys().collect())
    }
}

/// A warning for each gate or path with an AND of initiators. The model must have no cycle.
pub fn clashes(model: &Model) -> Vec<Fault> {
    let initiators = FrequencyEvents::of(model);
    if initiators.all().len() < 2 {
        return Vec::new();
    }
    let needs = initiators.all().iter().map(|id| (*id, BTreeSet::from([*id]))).collect();
    let mut search = Search { needs, has_clash: false };
    let warning = |place| {
        Fault::new(place, "an AND of initiators is never true, since only one initiator occurs at a time").hint(
            "give all but one of them the probability of occurring during the mission, as with `rate` and `exposure`",
        )
    };

    let mut warnings = Vec::new();
    for id in model.operands_first() {
        let Element::Gate(gate) = &model.elements[id] else { continue };
        if let Some(needs) = search.needs(&gate.formula) {
            search.needs.insert(id, needs);
        }
        if std::mem::take(&mut search.has_clash) {
            let entry = model.elements.entry(id);
            warnings.push(warning(entry.place).within("gate", &entry.name));
        }
    }

    model.for_each_instruction(&mut |place, instruction| {
        if let Instruction::Collect(formula) = instruction {
            search.needs(formula);
            if std::mem::take(&mut search.has_clash) {
                warnings.push(warning(place));
            }
        }
    });
    warnings
}
