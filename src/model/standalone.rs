//! Making a changed model say everything about itself, so that it can be written to a file.

use super::{
    CommonCauseGroup, Compiler, Connective, Definition, Element, ElementId, EventGroup, Expr,
    Formula, Function, Id, Model, Operator, Phase, Place, TestPart, Traits,
};
use hashbrown::HashSet;

impl Model {
    /// The same model, in a form that gives the same results when it is read back.
    pub(crate) fn standalone(&self) -> Self {
        let mut model = self.clone();
        if self
            .written
            .as_ref()
            .is_some_and(|own| !own.has_plain_logic())
        {
            // The parts are now ordinary events, which the patterns must not come to stand for.
            model.spell_out_change_sets();
        }
        model.written = None;
        model.wrap_changed_tops();
        for id in self.common_causes.ids().filter(|id| !self.is_intact(*id)) {
            model.dissolve(id);
        }

        // A change can leave other gates unreferenced, which must not become tops.
        if model.named_tops.is_empty() && !model.has_sequences() {
            let mut gates = model.unreferenced();
            gates.retain(|id| model.is_written_as_gate(*id));
            if gates != self.unreferenced_gates {
                model.named_tops.clone_from(&self.unreferenced_gates);
            }
        }
        model
    }

    /// Whether a group's members, causes and parameters are all still as the group defines them.
    pub(crate) fn is_intact(&self, id: Id<CommonCauseGroup>) -> bool {
        let group = &self.common_causes[id];
        let is_member = |id: &ElementId| matches!(self.elements[*id], Element::Member { .. });
        // A change takes a definition out of hiding.
        let mut causes = group.expansion.causes.iter();
        let mut parameters = group.expansion.parameters.iter();
        group.members.len() > 1
            && group.expansion.totals.is_empty()
            && group.members.iter().all(is_member)
            && causes.all(|id| self.elements.entry(*id).is_hidden)
            && parameters.all(|id| self.parameters.entry(*id).is_hidden)
    }

    /// Writes a group out: its causes become ordinary events, and its members gates over them.
    fn dissolve(&mut self, id: Id<CommonCauseGroup>) {
        let group = self.common_causes[id].clone();
        let all = self.causes_of_group(id);
        let shared = self.shared_causes_of_group(id);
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
        named.extend(
            self.event_groups
                .iter()
                .flat_map(|(_, group)| &group.members),
        );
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
        let name = entry.name.clone();
        let place = entry.place;
        self.add_event_group(&format!("{name} (common causes only)"), place, shared);
        self.add_event_group(&name, place, all);
    }

    /// Adds a group under a name as close to `wanted` as is free, unless it has no event.
    fn add_event_group(&mut self, wanted: &str, place: Place, events: Vec<ElementId>) {
        if events.is_empty() {
            return;
        }
        let name = self.event_groups.fresh_name(wanted);
        let id = self.event_groups.mention(&name, place);
        self.event_groups.entry_mut(id).definition = Some(EventGroup { members: events });
    }

    /// Takes the outage out of the values of a group whose members never have one.
    fn drop_idle_outages(&mut self, group: &CommonCauseGroup) {
        let mut compiler = Compiler::without_phases(self, self.conditions(), None);
        let total =
            compiler.definition(Definition::Parameter(group.total_parameter()), Phase::FIRST);
        let mut traits = compiler.program.traits(total);
        for own in group.expansion.totals.values() {
            let slot = compiler.definition(Definition::Element(*own), Phase::FIRST);
            traits |= compiler.program.traits(slot);
        }
        if traits.intersects(Traits::TESTED | Traits::OUTAGE | Traits::UNKNOWN) {
            return;
        }

        for parameter in group.cause_parameters() {
            self.parameters[*parameter].value.rewrite(&mut drop_outage);
        }
    }
}

/// Replaces a call that splits a test's outage off, or that adds it back, by its first argument.
fn drop_outage(part: &mut Expr) {
    let Expr::Call(function, arguments) = part else {
        return;
    };
    let is_about_outage = match (function, &arguments[..]) {
        (Function::Test(TestPart::Failure), _) => true,
        (Function::Operator(Operator::Any), [_, Expr::Call(added, _)]) => {
            *added == Function::Test(TestPart::Outage)
        }
        _ => false,
    };
    if is_about_outage {
        *part = arguments.swap_remove(0);
    }
}
