//! Taking events out of a model by making them false.

use super::{Connective, Definition, Element, ElementId, Expr, Formula, Instruction, Model, Place};
use hashbrown::{HashMap, HashSet};

/// The formula with the known elements replaced, and with the constants folded away.
fn fold(formula: &Formula, known: &HashMap<ElementId, bool>) -> Formula {
    let (connective, operands) = match formula {
        Formula::Element(id) if known.contains_key(id) => return Formula::Constant(known[id]),
        Formula::Apply(connective, operands) => (*connective, operands),
        _ => return formula.clone(),
    };
    let mut operands: Vec<Formula> = operands.iter().map(|operand| fold(operand, known)).collect();
    let count = |state: bool| operands.iter().filter(|operand| **operand == Formula::Constant(state)).count();
    let (trues, falses) = (count(true), count(false));
    let open = operands.len() - trues - falses;
    let (least, is_negated) = match connective {
        _ if open == operands.len() => return Formula::Apply(connective, operands),
        Connective::And | Connective::Inhibit => (operands.len(), false),
        Connective::Not | Connective::Nand => (operands.len(), true),
        Connective::Or => (1, false),
        Connective::Nor => (1, true),
        Connective::AtLeast(least) => (least, false),
        Connective::Imply | Connective::AndNot | Connective::OrNot => {
            let negated = usize::from(connective != Connective::Imply);
            operands[negated] = operands[negated].clone().negated();
            return fold(
                &Formula::Apply(
                    if connective == Connective::AndNot { Connective::And } else { Connective::Or },
                    operands,
                ),
                known,
            );
        }
        Connective::Xor | Connective::Iff | Connective::Cardinality(..) => return Formula::Apply(connective, operands),
    };
    operands.retain(|operand| !matches!(operand, Formula::Constant(_)));
    let folded = match least.saturating_sub(trues) {
        least if least == 0 || least > open => return Formula::Constant((least == 0) != is_negated),
        _ if open == 1 => operands.remove(0),
        1 => Formula::Apply(Connective::Or, operands),
        least if least == open => Formula::Apply(Connective::And, operands),
        least => Formula::Apply(Connective::AtLeast(least), operands),
    };
    if is_negated { folded.negated() } else { folded }
}

impl Model {
    /// The model with some events false. What neither `tops` nor anything else then needs is hidden from writers.
    pub(crate) fn without_events(&self, removed: &HashSet<ElementId>, tops: &[ElementId]) -> Self {
        let mut model = self.clone();
        // A flag or a change set may give these another state, so they are not folded away.
        let mut switched: Vec<ElementId> = self
            .alignments
            .iter()
            .flat_map(|(_, alignment)| &alignment.0)
            .flat_map(|phase| &phase.settings)
            .map(|set| set.0)
            .collect();
        switched.extend(
            self.change_sets.iter().flat_map(|(_, set)| &set.0).filter_map(|change| self.elements.find(&change.1.name)),
        );
        let mut needed = tops.to_vec();
        self.for_each_instruction(&mut |_: Place, instruction| match instruction {
            Instruction::Set { target, .. } => switched.push(*target),
            Instruction::Collect(formula) => needed.extend(formula.elements()),
            _ => {}
        });
        // Values that other events take from these must not change.
        let mut read = Vec::new();
        for definition in
            self.elements.ids().map(Definition::Element).chain(self.parameters.ids().map(Definition::Parameter))
        {
            self.for_each_value_input(definition, &mut |input| {
                read.extend(if let Definition::Element(id) = input { Some(id) } else { None })
            });
        }
        let pinned: HashSet<ElementId> = self.cone(&read, |_| false).into_iter().collect();
        let mut known = HashMap::new();
        for id in
            self.cone(&self.elements.ids().collect::<Vec<_>>(), |_| false).into_iter().filter(|id| !pinned.contains(id))
        {
            let state = match &mut model.elements[id] {
                Element::Basic(event) if removed.contains(&id) => {
                    event.value = Expr::Number(0.0);
                    Some(false)
                }
                Element::Gate(gate) => {
                    gate.formula = fold(&gate.formula, &known);
                    if let Formula::Constant(state) = gate.formula { Some(state) } else { None }
                }
                _ => None,
            };
            known.extend(state.filter(|_| !switched.contains(&id)).map(|state| (id, state)));
        }
        needed.extend(switched.into_iter().chain(read));
        needed.extend(self.common_causes.iter().flat_map(|(_, group)| &group.members));
        needed.extend(
            self.substitutions.iter().flat_map(|(_, rule)| {
                [rule.hypothesis.elements(), rule.source.clone(), rule.target.elements()].concat()
            }),
        );
        let needed: HashSet<ElementId> = model.cone(&needed, |_| false).into_iter().collect();
        self.elements.ids().for_each(|id| model.elements.entry_mut(id).is_hidden |= !needed.contains(&id));
        model.event_groups.definitions_mut().for_each(|group| group.0.retain(|id| needed.contains(id)));
        model.named_tops = tops.to_vec();
        model
    }
}
