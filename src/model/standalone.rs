//! Making a changed model say everything about itself, so that it can be written to a file.

use super::{
    About, CommonCauseGroup, Compiler, Connective, Definition, Element, ElementId, EventGroup, Expr,
};
use super::{Formula, Function, Id, Model, Operator, Phase, TestPart, Traits};
use hashbrown::HashSet;

impl Model {
    /// The same model, in a form that gives the same results when it is read back.
    pub(crate) fn standalone(&self) -> Self {
        let mut model = self.clone();
        for id in self.common_causes.ids().filter(|id| !self.is_intact(*id)) {
            model.dissolve(id);
        }

        // A change can leave other gates unreferenced, which must not become tops.
        if model.named_tops.is_empty() && !model.has_sequences() {
            let mut gates = model.unreferenced();
            gates.retain(|id| model.is_gate(*id));
            if gates != self.unreferenced_gates {
                model.named_tops.clone_from(&self.unreferenced_gates);
            }
        }
        model
    }

    /// Whether a group's members, causes and parameters are all still as the group defines them.
    pub(crate) fn is_intact(&self, id: Id<CommonCauseGroup>) -> bool {
        let CommonCauseGroup {
            members, expansion, ..
        } = &self.common_causes[id];
        members
            .iter()
            .all(|member| matches!(self.elements[*member], Element::Member { .. }))
            && expansion
                .causes
                .iter()
                .all(|cause| self.elements.entry(*cause).is_hidden)
            && expansion
                .parameters
                .iter()
                .all(|parameter| self.parameters.entry(*parameter).is_hidden)
    }

    /// Writes a group out: its causes become ordinary events, and its members gates over them.
    fn dissolve(&mut self, id: Id<CommonCauseGroup>) {
        let group = self.common_causes[id].clone();
        let (all, shared) = (self.causes_of_group(id), self.shared_causes_of_group(id));
        self.drop_idle_outages(&group);

        for member in &group.members {
            if let Element::Member { causes, .. } = &self.elements[*member] {
                let causes = causes
                    .iter()
                    .map(|cause| Formula::Element(*cause))
                    .collect();
                self.elements[*member] = Element::gate(Formula::Apply(Connective::Or, causes));
            }
        }

        let mut named: HashSet<ElementId> = self
            .switches()
            .iter()
            .map(|switch| switch.element)
            .collect();
        named.extend(self.event_groups.iter().flat_map(|(_, group)| &group.0));
        let unused: HashSet<ElementId> = self
            .unreferenced()
            .into_iter()
            .filter(|id| !named.contains(id))
            .collect();
        for cause in &group.expansion.causes {
            self.elements.entry_mut(*cause).is_hidden &= unused.contains(cause);
        }
        for parameter in &group.expansion.parameters {
            self.parameters.entry_mut(*parameter).is_hidden = false;
        }

        // These keep the importance of the group among the results.
        let entry = self.common_causes.entry_mut(id);
        entry.is_hidden = true;
        let (name, place) = (entry.name.clone(), entry.place);
        for (name, events) in [
            (format!("{name} (common causes only)"), shared),
            (name, all),
        ] {
            if !events.is_empty() {
                let name = self.event_groups.fresh_name(&name);
                let _ =
                    self.event_groups
                        .define(&name, place, About::default(), EventGroup(events));
            }
        }
    }

    /// Takes the outage out of the values of a group whose members never have one.
    fn drop_idle_outages(&mut self, group: &CommonCauseGroup) {
        let mut compiler = Compiler::without_phases(self, self.conditions(), None);
        let total = compiler.definition(
            Definition::Parameter(group.expansion.parameters[0]),
            Phase::FIRST,
        );
        if compiler
            .program
            .traits(total)
            .intersects(Traits::TESTED | Traits::OUTAGE | Traits::UNKNOWN)
        {
            return;
        }

        for parameter in &group.expansion.parameters[1 + group.factors.len()..] {
            self.parameters[*parameter]
                .value
                .rewrite(&mut |part| match part {
                    Expr::Call(Function::Test(TestPart::Failure), arguments) => {
                        *part = arguments.swap_remove(0)
                    }
                    Expr::Call(Function::Operator(Operator::Any), arguments)
                        if matches!(
                            arguments[..],
                            [_, Expr::Call(Function::Test(TestPart::Outage), _)]
                        ) =>
                    {
                        *part = arguments.swap_remove(0);
                    }
                    _ => {}
                });
        }
    }
}
