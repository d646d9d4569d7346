//! Finding gates that ask for two initiators at once. Only one occurs at a time.

use crate::model::{
    Connective, Element, ElementId, Fault, Formula, FrequencyEvents, Instruction, Model,
};
use hashbrown::{HashMap, HashSet};
use std::collections::{BTreeMap, BTreeSet};

/// The initiators of which a formula needs one to be true; `None` if it may need none.
type Needs = Option<BTreeSet<ElementId>>;

struct Search {
    /// By element, and by whether it is to be true.
    needs: HashMap<(ElementId, bool), BTreeSet<ElementId>>,
    /// Whether the formula at hand has a gate that no single initiator can make true.
    has_clash: bool,
}

impl Search {
    /// What a formula needs in order to have this truth.
    fn needs(&mut self, formula: &Formula, truth: bool) -> Needs {
        let (connective, operands) = match formula {
            Formula::Constant(_) => return None,
            Formula::Element(id) => return self.needs.get(&(*id, truth)).cloned(),
            Formula::Apply(connective, operands) => (*connective, operands),
        };

        // Each of these is a vote, or the negation of one.
        let (votes, truth) = match connective {
            Connective::And | Connective::Inhibit => (operands.len(), truth),
            Connective::Or => (1, truth),
            Connective::AtLeast(least) => (least, truth),
            Connective::Cardinality(least, _) if truth => (least, truth),
            Connective::Nand => (operands.len(), !truth),
            Connective::Nor | Connective::Not => (1, !truth),
            _ => {
                for operand in operands {
                    self.needs(operand, true);
                }
                return None;
            }
        };
        let least = if truth {
            votes
        } else {
            (operands.len() + 1).saturating_sub(votes)
        };
        let all: Vec<Needs> = operands
            .iter()
            .map(|operand| self.needs(operand, truth))
            .collect();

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

/// A warning for each place that asks for two initiators at once. The model must have no cycle.
pub fn clashes(model: &Model) -> Vec<Fault> {
    let initiators = FrequencyEvents::of(model);
    let mut warnings = conjunctions(model, &initiators);
    warnings.extend(after_others(model, &initiators));
    warnings
}

/// The events with a frequency that sequences collect, but only after some other initiator.
fn after_others(model: &Model, initiators: &FrequencyEvents) -> Vec<Fault> {
    if initiators.all().is_empty() {
        return Vec::new();
    }
    let mut starts: Vec<ElementId> = model
        .initiators
        .iter()
        .filter_map(|(_, initiator)| initiator.cause)
        .collect();
    starts.extend(
        model
            .initiators
            .names()
            .filter_map(|name| model.elements.find(name)),
    );
    starts.extend(model.switches().iter().map(|switch| switch.element));
    let can_occur: HashSet<ElementId> = model.cone(&starts, |_| false).into_iter().collect();

    let mut never = model.cone(&model.collected(), |_| false);
    never.retain(|id| model.is_frequency_event(*id) && !can_occur.contains(id));
    let warning = |id: &ElementId| {
        let entry = model.elements.entry(*id);
        Fault::new(entry.place, "it has a frequency but starts no event tree, so it is false in every sequence")
            .hint("only one initiator occurs at a time; give it a probability, or make it the `cause` of an initiator")
            .within("event", &entry.name)
    };
    never.iter().map(warning).collect()
}

/// The gates and paths with an AND of initiators.
fn conjunctions(model: &Model, initiators: &FrequencyEvents) -> Vec<Fault> {
    if initiators.all().len() < 2 {
        return Vec::new();
    }
    let needs = initiators
        .all()
        .iter()
        .map(|id| ((*id, true), BTreeSet::from([*id])))
        .collect();
    let mut search = Search {
        needs,
        has_clash: false,
    };
    let warning = |place| {
        Fault::new(place, "an AND of initiators is never true, since only one initiator occurs at a time").hint(
            "give all but one of them the probability of occurring during the mission, as with `rate` and `exposure`",
        )
    };

    let mut warnings = Vec::new();
    for id in model.operands_first() {
        let Element::Gate(gate) = &model.elements[id] else {
            continue;
        };
        for truth in [true, false] {
            if let Some(needs) = search.needs(&gate.formula, truth) {
                search.needs.insert((id, truth), needs);
            }
        }
        if std::mem::take(&mut search.has_clash) {
            let entry = model.elements.entry(id);
            warnings.push(warning(entry.place).within("gate", &entry.name));
        }
    }

    model.for_each_instruction(&mut |place, instruction| {
        if let Instruction::Collect(formula) = instruction {
            search.needs(formula, true);
            if std::mem::take(&mut search.has_clash) {
                warnings.push(warning(place));
            }
        }
    });
    warnings
}
