//! Finding gates that ask for two initiators at once. Only one occurs at a time.

use crate::model::{
    Connective, Element, ElementId, Fault, Formula, FrequencyEvents, Instruction, Model, Place,
};
use hashbrown::{HashMap, HashSet};
use std::collections::{BTreeMap, BTreeSet};

/// The initiators of which a formula needs one to be true; `None` if it may need none.
type Needs = Option<BTreeSet<ElementId>>;

/// What a gate asks of its operands: that at least so many have this truth.
struct Vote {
    least: usize,
    truth: bool,
}

impl Vote {
    /// The vote that a connective of `count` operands needs in order to have a truth, if any.
    fn of(connective: Connective, count: usize, truth: bool) -> Option<Self> {
        let vote = |least_true: usize, passes: bool| Self {
            least: if passes {
                least_true
            } else {
                (count + 1).saturating_sub(least_true)
            },
            truth: passes,
        };
        match connective {
            Connective::And | Connective::Inhibit => Some(vote(count, truth)),
            Connective::Or => Some(vote(1, truth)),
            Connective::AtLeast(least) => Some(vote(least, truth)),
            Connective::Cardinality(least, _) if truth => Some(vote(least, truth)),
            Connective::Nand => Some(vote(count, !truth)),
            Connective::Nor | Connective::Not => Some(vote(1, !truth)),
            _ => None,
        }
    }
}

/// Works out the needs of gates, from the bottom up.
struct Search {
    /// By element, and by whether it is to be true.
    needs: HashMap<(ElementId, bool), BTreeSet<ElementId>>,
    /// Whether the formula at hand has a gate that no single initiator can make true.
    has_clash: bool,
}

impl Search {
    fn new(initiators: &FrequencyEvents) -> Self {
        let mut needs = HashMap::new();
        for &initiator in initiators.all() {
            needs.insert((initiator, true), BTreeSet::from([initiator]));
        }
        Self {
            needs,
            has_clash: false,
        }
    }

    /// What a formula needs in order to have this truth.
    fn needs(&mut self, formula: &Formula, truth: bool) -> Needs {
        let (connective, operands) = match formula {
            Formula::Constant(_) => return None,
            Formula::Element(id) => return self.needs.get(&(*id, truth)).cloned(),
            Formula::Apply(connective, operands) => (*connective, operands),
        };
        let Some(vote) = Vote::of(connective, operands.len(), truth) else {
            // Nothing is known about this gate, but there may be a clash inside it.
            for operand in operands {
                self.needs(operand, true);
            }
            return None;
        };

        let all: Vec<Needs> = operands
            .iter()
            .map(|operand| self.needs(operand, vote.truth))
            .collect();
        let free = all.iter().filter(|needs| needs.is_none()).count();
        if free >= vote.least {
            return None;
        }

        // An initiator will do if the operands that it serves and the free ones carry the vote.
        let mut served: BTreeMap<ElementId, usize> = BTreeMap::new();
        for initiator in all.iter().flatten().flatten() {
            *served.entry(*initiator).or_default() += 1;
        }
        served.retain(|_, operands| free + *operands >= vote.least);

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

    let mut starts: Vec<ElementId> = model.initiator_causes().collect();
    for name in model.initiators.names() {
        starts.extend(model.elements.find(name));
    }
    starts.extend(model.switches().iter().map(|switch| switch.element));
    let can_occur: HashSet<ElementId> = model.cone(&starts).into_iter().collect();

    let mut never = model.cone(&model.collected());
    never.retain(|id| model.is_frequency_event(*id) && !can_occur.contains(id));
    let warning = |id: &ElementId| {
        let entry = model.elements.entry(*id);
        let message =
            "it has a frequency but starts no event tree, so it is false in every sequence";
        let hint = "only one initiator occurs at a time; give it a probability, \
                    or make it the `cause` of an initiator";
        Fault::new(entry.place, message)
            .hint(hint)
            .within("event", &entry.name)
    };
    never.iter().map(warning).collect()
}

/// The gates and paths with an AND of initiators.
fn conjunctions(model: &Model, initiators: &FrequencyEvents) -> Vec<Fault> {
    if initiators.all().len() < 2 {
        return Vec::new();
    }

    let mut search = Search::new(initiators);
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
            warnings.push(clash(entry.place).within("gate", &entry.name));
        }
    }

    model.for_each_instruction(&mut |place, instruction| {
        if let Instruction::Collect(formula) = instruction {
            search.needs(formula, true);
            if std::mem::take(&mut search.has_clash) {
                warnings.push(clash(place));
            }
        }
    });
    warnings
}

fn clash(place: Place) -> Fault {
    let message = "an AND of initiators is never true, since only one initiator occurs at a time";
    let hint = "give all but one of them the probability of occurring during the mission, \
                as with `rate` and `exposure`";
    Fault::new(place, message).hint(hint)
}
