//! The places outside gates from which a model names its gates and events.

use super::{ElementId, Expr, Instruction, Model, NewValue, Setting};

/// A flag, a phase or a change set that gives an element another state or value.
pub struct Switch {
    pub element: ElementId,
    /// `None` for a new value.
    pub setting: Option<Setting>,
}

impl Model {
    /// Calls `visit` on every value that the model writes.
    pub fn for_each_value<'m>(&'m self, visit: &mut impl FnMut(&'m Expr)) {
        self.elements
            .ids()
            .filter_map(|id| self.basic_event(id))
            .for_each(|event| visit(&event.value));
        self.parameters
            .iter()
            .for_each(|(_, parameter)| visit(&parameter.value));
        self.initiators
            .iter()
            .flat_map(|(_, initiator)| &initiator.frequency)
            .for_each(&mut *visit);
        self.for_each_instruction(&mut |_, instruction| {
            if let Some(written) = instruction.value() {
                visit(&written.value);
            }
        });

        for change in self.change_sets.iter().flat_map(|(_, set)| &set.0) {
            match &change.value {
                NewValue::Value(value) => visit(value),
                NewValue::Event(event) => visit(&event.value),
                NewValue::State(_) => {}
            }
        }
    }

    /// The elements whose probability or frequency some value takes.
    pub fn read_by_values(&self) -> Vec<ElementId> {
        let mut read: Vec<ElementId> = self
            .initiators
            .iter()
            .filter_map(|(_, initiator)| initiator.cause)
            .collect();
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
        let rules = self.substitutions.iter().map(|(_, rule)| rule);
        rules
            .flat_map(|rule| {
                [
                    rule.hypothesis.elements(),
                    rule.source.clone(),
                    rule.target.elements(),
                ]
            })
            .flatten()
            .collect()
    }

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

        for phase in self
            .alignments
            .iter()
            .flat_map(|(_, alignment)| &alignment.0)
        {
            switches.extend(phase.settings.iter().map(|(id, setting)| Switch {
                element: *id,
                setting: Some(*setting),
            }));
        }

        for change in self.change_sets.iter().flat_map(|(_, set)| &set.0) {
            let setting = if let NewValue::State(setting) = change.value {
                Some(setting)
            } else {
                None
            };
            switches.extend(
                self.elements
                    .find(&change.name)
                    .map(|element| Switch { element, setting }),
            );
        }
        switches
    }

    /// The elements that nothing uses. A gate that only event trees or initiators use is among them.
    pub fn unreferenced(&self) -> Vec<ElementId> {
        let mut is_used = vec![false; self.elements.len()];
        let mut mark = |id: ElementId| is_used[id.index()] = true;

        for (_, element) in self.elements.iter() {
            element.for_each_operand(&mut mark);
        }
        let events = self
            .elements
            .ids()
            .filter_map(|id| Some(&self.basic_event(id)?.value));
        for value in events.chain(
            self.parameters
                .iter()
                .map(|(_, parameter)| &parameter.value),
        ) {
            value.elements().into_iter().for_each(&mut mark);
        }
        for (_, rule) in self.substitutions.iter() {
            rule.hypothesis.for_each_element(&mut mark);
            rule.target.for_each_element(&mut mark);
        }

        let elsewhere = [
            self.named_tops.clone(),
            self.collected(),
            self.read_by_values(),
        ];
        elsewhere
            .into_iter()
            .flatten()
            .filter(|id| !self.is_gate(*id))
            .for_each(&mut mark);

        self.elements
            .iter()
            .map(|(id, _)| id)
            .filter(|id| !is_used[id.index()])
            .collect()
    }
}
