//! The places outside gates from which a model names its gates and events.

use super::{ElementId, Expr, Instruction, Model, NewValue, Setting};

/// A flag, a phase or a change set that gives an element another state or value.
pub struct Switch {
    pub element: ElementId,
    /// The state that it gives, or `None` if it gives a new value.
    pub setting: Option<Setting>,
}

impl Model {
    /// Calls `visit` on every value that the model writes.
    pub fn for_each_value<'m>(&'m self, visit: &mut impl FnMut(&'m Expr)) {
        self.for_each_defined_value(visit);
        for (_, initiator) in self.initiators.iter() {
            if let Some(frequency) = &initiator.frequency {
                visit(frequency);
            }
        }
        self.for_each_instruction(&mut |_, instruction| {
            if let Some(written) = instruction.value() {
                visit(&written.value);
            }
        });

        for change in self.change_sets.iter().flat_map(|(_, set)| &set.changes) {
            match &change.value {
                NewValue::Value(value) => visit(value),
                NewValue::Event(event) => visit(&event.value),
                NewValue::State(_) | NewValue::Observed(_) => {}
            }
        }
    }

    /// Calls `visit` on the value of each event and of each parameter.
    fn for_each_defined_value<'m>(&'m self, visit: &mut impl FnMut(&'m Expr)) {
        for event in self.elements.ids().filter_map(|id| self.basic_event(id)) {
            visit(&event.value);
        }
        for (_, parameter) in self.parameters.iter() {
            visit(&parameter.value);
        }
    }

    /// The events and gates that cause initiators.
    pub(super) fn initiator_causes(&self) -> impl Iterator<Item = ElementId> {
        self.initiators
            .iter()
            .filter_map(|(_, initiator)| initiator.cause)
    }

    /// The elements whose probability or frequency some value takes.
    pub fn read_by_values(&self) -> Vec<ElementId> {
        let mut read: Vec<ElementId> = self.initiator_causes().collect();
        self.for_each_value(&mut |value| read.extend(value.elements()));
        read
    }

    /// The elements that event trees collect.
    pub fn collected(&self) -> Vec<ElementId> {
        let mut collected = Vec::new();
        self.for_each_instruction(&mut |_, instruction| {
            if let Instruction::Collect(formula) = instruction {
                collected.extend(formula.elements());
            }
        });
        collected
    }

    /// The elements that substitutions name.
    pub fn in_substitutions(&self) -> Vec<ElementId> {
        let mut named = Vec::new();
        for (_, substitution) in self.substitutions.iter() {
            named.extend(substitution.hypothesis.elements());
            named.extend(&substitution.source);
            named.extend(substitution.target.elements());
        }
        named
    }

    /// Every flag, phase setting and change that can override an element.
    pub fn switches(&self) -> Vec<Switch> {
        let mut switches = Vec::new();
        self.for_each_instruction(&mut |_, instruction| {
            if let Instruction::Set {
                target, setting, ..
            } = instruction
            {
                switches.push(Switch {
                    element: *target,
                    setting: Some(*setting),
                });
            }
        });

        let alignments = self.alignments.iter();
        for phase in alignments.flat_map(|(_, alignment)| &alignment.phases) {
            switches.extend(phase.settings.iter().map(|(id, setting)| Switch {
                element: *id,
                setting: Some(*setting),
            }));
        }

        for change in self.change_sets.iter().flat_map(|(_, set)| &set.changes) {
            let setting = change.value.setting();
            let matched = self.matched(&change.name).map(|matched| matched.names);
            for name in matched.iter().flatten().chain([&change.name]) {
                let Some(element) = self.elements.find(name) else {
                    continue;
                };
                switches.push(Switch { element, setting });
                if let (NewValue::Value(_), Some(element)) = (&change.value, self.own_part(element))
                {
                    switches.push(Switch { element, setting });
                }
            }
        }
        switches
    }

    /// The elements that nothing uses.
    ///
    /// A gate that only event trees or initiators use is among them.
    pub fn unreferenced(&self) -> Vec<ElementId> {
        let mut is_used = vec![false; self.elements.len()];
        let mut mark = |id: ElementId| is_used[id.index()] = true;

        for (_, element) in self.elements.iter() {
            element.for_each_operand(&mut mark);
        }
        self.for_each_defined_value(&mut |value| {
            for id in value.elements() {
                mark(id);
            }
        });
        for (_, substitution) in self.substitutions.iter() {
            substitution.hypothesis.for_each_element(&mut mark);
            substitution.target.for_each_element(&mut mark);
        }

        let elsewhere = [
            self.named_tops.clone(),
            self.collected(),
            self.read_by_values(),
            self.in_rules(),
        ];
        for id in elsewhere.into_iter().flatten() {
            if !self.is_written_as_gate(id) {
                mark(id);
            }
        }

        self.elements
            .iter()
            .map(|(id, _)| id)
            .filter(|id| !is_used[id.index()])
            .collect()
    }
}
