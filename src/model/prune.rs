//! Taking events out of a model by making them false.

use super::{Connective, Element, ElementId, Expr, Formula, Model, Setting};
use hashbrown::{HashMap, HashSet};

/// Folds constants away, where that changes no result under any flag, phase or change set.
#[derive(Default)]
struct Folder {
    known: HashMap<ElementId, bool>,
    /// What is ignored, or can be made so.
    ignorable: HashSet<ElementId>,
}

impl Folder {
    fn can_be_ignored(&self, formula: &Formula) -> bool {
        match formula {
            Formula::Constant(_) => false,
            Formula::Element(id) => self.ignorable.contains(id),
            Formula::Apply(_, operands) => {
                operands.iter().all(|operand| self.can_be_ignored(operand))
            }
        }
    }

    fn fold(&self, formula: &Formula) -> Formula {
        match formula {
            Formula::Element(id) if self.known.contains_key(id) => {
                Formula::Constant(self.known[id])
            }
            Formula::Apply(connective, operands) => self.simplify(
                *connective,
                operands.iter().map(|operand| self.fold(operand)).collect(),
            ),
            _ => formula.clone(),
        }
    }

    fn simplify(&self, connective: Connective, mut operands: Vec<Formula>) -> Formula {
        // Beside an ignored operand, a constant is what keeps the gate from being ignored too.
        let has_constant = operands
            .iter()
            .any(|operand| matches!(operand, Formula::Constant(_)));
        if !has_constant || operands.iter().any(|operand| self.can_be_ignored(operand)) {
            return Formula::Apply(connective, operands);
        }

        match connective {
            Connective::And | Connective::Inhibit => vote(operands.len(), operands),
            Connective::Not | Connective::Nand => negation(vote(operands.len(), operands)),
            Connective::Or => vote(1, operands),
            Connective::Nor => negation(vote(1, operands)),
            Connective::AtLeast(least) => vote(least, operands),
            Connective::Imply | Connective::AndNot | Connective::OrNot => {
                let negated = usize::from(connective != Connective::Imply);
                operands[negated] = negation(operands[negated].clone());
                vote(
                    if connective == Connective::AndNot {
                        2
                    } else {
                        1
                    },
                    operands,
                )
            }
            Connective::Xor | Connective::Iff | Connective::Cardinality(..) => {
                Formula::Apply(connective, operands)
            }
        }
    }
}

fn negation(formula: Formula) -> Formula {
    match formula {
        Formula::Constant(state) => Formula::Constant(!state),
        _ => formula.negated(),
    }
}

/// "At least so many of the operands", without the constants among them.
fn vote(least: usize, mut operands: Vec<Formula>) -> Formula {
    let trues = operands
        .iter()
        .filter(|operand| **operand == Formula::Constant(true))
        .count();
    operands.retain(|operand| !matches!(operand, Formula::Constant(_)));

    match least.saturating_sub(trues) {
        0 => Formula::Constant(true),
        least if least > operands.len() => Formula::Constant(false),
        // A gate of its own keeps this apart from the same operand in the vote above it.
        1 => Formula::Apply(Connective::Or, operands),
        least if least == operands.len() => Formula::Apply(Connective::And, operands),
        least => Formula::Apply(Connective::AtLeast(least), operands),
    }
}

/// The formula of a gate, without the ORs of one operand at its top.
fn unwrapped(formula: Formula) -> Formula {
    match formula {
        Formula::Apply(Connective::Or, mut operands) if operands.len() == 1 => {
            unwrapped(operands.remove(0))
        }
        _ => formula,
    }
}

impl Model {
    /// What cannot be removed without changing some value: all that values take probabilities from.
    pub(crate) fn pinned_by_values(&self) -> HashSet<ElementId> {
        self.cone(&self.read_by_values(), |_| false)
            .into_iter()
            .collect()
    }

    /// The model with some events false. What nothing then needs is hidden from writers.
    ///
    /// None of the events may be pinned by a value.
    pub(crate) fn without_events(&self, removed: &HashSet<ElementId>, tops: &[ElementId]) -> Self {
        let mut model = self.standalone();
        model.make_false(removed);
        model.named_tops = tops.to_vec();
        model.hide_what_is_not_needed();
        model
    }

    fn make_false(&mut self, removed: &HashSet<ElementId>) {
        let switches = self.switches();
        let switched: HashSet<ElementId> = switches.iter().map(|switch| switch.element).collect();
        let mut folder = Folder::default();
        folder.ignorable.extend(
            switches
                .iter()
                .filter(|switch| switch.setting == Some(Setting::Ignore))
                .map(|switch| switch.element),
        );
        // A gate that lost its initiators would have a probability where it had a frequency.
        let kept_whole = super::FrequencyEvents::of(self).with_gates_over(self);

        for id in self.operands_first() {
            let mut state = None;
            match &mut self.elements[id] {
                Element::Basic(event) if removed.contains(&id) => {
                    event.value = Expr::Number(0.0);
                    event.correlation = None;
                    state = Some(false);
                }
                Element::Gate(gate) => {
                    let folded = unwrapped(folder.fold(&gate.formula));
                    let kept: HashSet<ElementId> = folded.elements().into_iter().collect();
                    if gate
                        .formula
                        .elements()
                        .iter()
                        .all(|id| !kept_whole.contains(id) || kept.contains(id))
                    {
                        gate.formula = folded;
                    }
                    if folder.can_be_ignored(&gate.formula) {
                        folder.ignorable.insert(id);
                    }
                    if let Formula::Constant(constant) = gate.formula {
                        state = Some(constant);
                    }
                }
                Element::House(Setting::Ignore) => drop(folder.ignorable.insert(id)),
                _ => {}
            }

            // A flag or a change set may give it another state, so its name must stay.
            if let Some(state) = state.filter(|_| !switched.contains(&id)) {
                folder.known.insert(id, state);
            }
        }
    }

    fn hide_what_is_not_needed(&mut self) {
        let mut roots = [
            self.named_tops.clone(),
            self.collected(),
            self.read_by_values(),
            self.in_substitutions(),
        ]
        .concat();
        roots.extend(self.switches().iter().map(|switch| switch.element));
        roots.extend(
            self.common_causes
                .written()
                .flat_map(|(_, _, group)| &group.members),
        );

        let needed: HashSet<ElementId> = self.cone(&roots, |_| false).into_iter().collect();
        for id in self.elements.ids() {
            self.elements.entry_mut(id).is_hidden |= !needed.contains(&id);
        }
        for group in self.event_groups.definitions_mut() {
            group.0.retain(|id| needed.contains(id));
        }
    }
}
