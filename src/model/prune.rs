//! Taking events out of a model by making them false.

use super::{Connective, Element, ElementId, Expr, Formula, Model, Setting};
use hashbrown::{HashMap, HashSet};

/// Folds constants away, where that changes no result under any flag, phase or change set.
#[derive(Default)]
struct Folder {
    /// The elements that are constant whatever the flags say.
    known: HashMap<ElementId, bool>,
    /// What is ignored, or can be made so.
    ignorable: HashSet<ElementId>,
}

impl Folder {
    /// Whether every leaf of a formula can be ignored, which makes the whole ignored.
    fn can_be_ignored(&self, formula: &Formula) -> bool {
        match formula {
            Formula::Constant(_) => false,
            Formula::Element(id) => self.ignorable.contains(id),
            Formula::Apply(_, operands) => {
                operands.iter().all(|operand| self.can_be_ignored(operand))
            }
        }
    }

    /// Folds the formula of a gate, unless that would drop one of `kept_whole` from it.
    fn fold_gate(&self, formula: &mut Formula, kept_whole: &HashSet<ElementId>) {
        let folded = unwrapped(self.fold(formula));
        let kept: HashSet<ElementId> = folded.elements().into_iter().collect();
        let is_lost = |id: &ElementId| kept_whole.contains(id) && !kept.contains(id);
        if !formula.elements().iter().any(is_lost) {
            *formula = folded;
        }
    }

    /// The formula with the known elements replaced, and simplified from the inside out.
    fn fold(&self, formula: &Formula) -> Formula {
        match formula {
            Formula::Element(id) if self.known.contains_key(id) => {
                Formula::Constant(self.known[id])
            }
            Formula::Apply(connective, operands) => {
                let folded = operands.iter().map(|operand| self.fold(operand)).collect();
                self.simplify(*connective, folded)
            }
            _ => formula.clone(),
        }
    }

    /// A connective over folded operands, without the constants among them where that is safe.
    fn simplify(&self, connective: Connective, operands: Vec<Formula>) -> Formula {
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
            Connective::Imply => vote(1, negating(0, operands)),
            Connective::AndNot => vote(2, negating(1, operands)),
            Connective::OrNot => vote(1, negating(1, operands)),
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

/// The operands, with the one at this position negated.
fn negating(position: usize, mut operands: Vec<Formula>) -> Vec<Formula> {
    operands[position] = negation(operands[position].clone());
    operands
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
        self.cone(&self.read_by_values()).into_iter().collect()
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

    /// Gives some events the value 0, and folds them out of the gates above them.
    fn make_false(&mut self, removed: &HashSet<ElementId>) {
        let switches = self.switches();
        let switched: HashSet<ElementId> = switches.iter().map(|switch| switch.element).collect();
        let mut folder = Folder::default();
        for switch in &switches {
            if switch.setting == Some(Setting::Ignore) {
                folder.ignorable.insert(switch.element);
            }
        }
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
                    folder.fold_gate(&mut gate.formula, &kept_whole);
                    if folder.can_be_ignored(&gate.formula) {
                        folder.ignorable.insert(id);
                    }
                    if let Formula::Constant(constant) = gate.formula {
                        state = Some(constant);
                    }
                }
                Element::House(Setting::Ignore) => {
                    folder.ignorable.insert(id);
                }
                _ => {}
            }

            // A flag or a change set may give it another state, so its name must stay.
            if let Some(state) = state
                && !switched.contains(&id)
            {
                folder.known.insert(id, state);
            }
        }
    }

    /// Hides the elements that no result, value, flag or group depends on.
    fn hide_what_is_not_needed(&mut self) {
        let mut roots = [
            self.named_tops.clone(),
            self.collected(),
            self.read_by_values(),
            self.in_substitutions(),
            self.in_rules(),
        ]
        .concat();
        roots.extend(self.switches().iter().map(|switch| switch.element));
        for (_, _, group) in self.common_causes.written() {
            roots.extend(&group.members);
        }
        for (_, group) in self.exclusive_groups.iter() {
            roots.extend(&group.members);
        }

        let needed: HashSet<ElementId> = self.cone(&roots).into_iter().collect();
        for id in self.elements.ids() {
            self.elements.entry_mut(id).is_hidden |= !needed.contains(&id);
        }
        for group in self.event_groups.definitions_mut() {
            group.members.retain(|id| needed.contains(id));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::{VariableId, lower_gate};
    use crate::model::Settings;
    use crate::model::testing::{element, parse};

    const EVENTS: &str = "events: {a: 0.1, b: 0.1, c: 0.1}";

    fn without_a(model: &Model) -> Model {
        let removed = HashSet::from([element(model, "a")]);
        model.without_events(&removed, &[element(model, "top")])
    }

    /// The states of `top` for the four cases of `b` and `c`, while `a` has this word.
    fn table(model: &Model, a: u64) -> u64 {
        let logic = lower_gate(model, element(model, "top"), &Settings::new()).unwrap();
        let state = |id: VariableId| match model.elements.name(logic.events[id.index()]) {
            "a" => a,
            "b" => 0b1010,
            _ => 0b1100,
        };
        logic.graph.simulate(state).of(logic.root)
    }

    #[test]
    fn a_pruned_gate_is_the_old_one_with_the_event_false() {
        for formula in [
            "a or (b and c)",
            "(a and b) or c",
            "not a and b",
            "atleast(2, a, b, c)",
            "atleast(2, not a, b, c)",
            "nand(a, b)",
            "nor(a, b, c)",
            "imply(a, b)",
            "imply(b, a)",
            "xor(a, b, c)",
        ] {
            let model = parse(&format!("gates: {{top: '{formula}'}}\n{EVENTS}"));
            assert_eq!(
                table(&without_a(&model), u64::MAX),
                table(&model, 0),
                "{formula}"
            );
        }
    }

    #[test]
    fn what_only_mattered_beside_the_event_is_hidden() {
        let model = parse(&format!("gates: {{top: g or c, g: a and b}}\n{EVENTS}"));
        let pruned = without_a(&model);

        let written = pruned.elements.written();
        let mut names: Vec<&str> = written.map(|(_, entry, _)| entry.name.as_str()).collect();
        names.sort_unstable();
        assert_eq!(names, ["c", "top"]);
    }
}
