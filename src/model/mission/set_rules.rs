//! Post-processing and partition rules that name components or dependent events.
//!
//! A cut set holds the parts of such an event. So a rule that looks for one, or deletes it, is made
//! to name each of its failures.

use crate::model::set_rules::Namesakes;
use crate::model::{Fault, Model, RuleName, RuleText, SetAction, SetTest};
use crate::strings::listed;
use hashbrown::HashSet;

/// Makes the rules name parts. What cannot be said of parts becomes a [`Model::rule_faults`].
pub fn spell_out_rules(model: &mut Model) {
    if model.rule_texts.is_empty() {
        return;
    }
    let mut faults = added_components(model);
    faults.extend(hidden_systems(model));
    faults.extend(transfers(model));

    let mut namesakes = Namesakes::default();
    for id in model.elements.ids().filter(|id| model.has_parts(*id)) {
        let whole = model.elements.name(id);
        for part in model.failures_of(id) {
            namesakes.add(whole, model.elements.name(part));
            if model.is_gate(part) {
                faults.extend(sought(model).find(|name| name.text == whole).map(|name| {
                    let gate = model.elements.name(part);
                    let message =
                        format!("`{whole}` fails by the gate `{gate}`, which no set holds");
                    Fault::new(name.place, message).hint("name the events themselves")
                }));
            }
        }
    }

    // This objects only to an added whole. A dependent event can be added, as any gate can.
    namesakes.spell_out(model);
    model.rule_faults.extend(faults);
}

/// Whether a rule names a dependent event, and so has to be spelt out.
pub fn rules_name_dependents(model: &Model) -> bool {
    let mut named = sought(model).filter_map(|name| model.elements.find(&name.text));
    named.any(|id| model.is_dependent(id))
}

/// The names that rules look for in sets, or delete from them.
fn sought(model: &Model) -> impl Iterator<Item = &RuleName> {
    let leaves = model.rule_texts.iter().flat_map(RuleText::leaves);
    let held = leaves.filter_map(|leaf| match leaf {
        SetTest::Holds(name) | SetTest::HoldsNegated(name) => Some(name),
        _ => None,
    });
    let convolved = model.convolutions.iter().flat_map(|own| own.sought());
    held.chain(convolved).chain(model.edited_by_rules())
}

fn added_components(model: &Model) -> Vec<Fault> {
    let mut faults = Vec::new();
    for name in model.added_by_rules() {
        if let Some(id) = model.elements.find(&name.text)
            && model.component(id).is_some()
        {
            let parts = model.failures_of(id).into_iter();
            let message = format!(
                "`{}` is made of mission phases or model types, so no rule can add it",
                name.text
            );
            let hint = format!(
                "add a part: {}",
                listed(parts.map(|own| model.elements.name(own)))
            );
            faults.push(Fault::new(name.place, message).hint(hint));
        }
    }
    faults
}

/// The tests of a part as a system, where it is its whole that the sequences ask.
fn hidden_systems(model: &Model) -> Vec<Fault> {
    let collected = model.collected().into_iter();
    let names = collected.map(|id| model.original_name(id));
    let tops: HashSet<_> = names.filter_map(|name| model.elements.find(name)).collect();

    let mut faults = Vec::new();
    for leaf in model.rule_texts.iter().flat_map(RuleText::leaves) {
        let (SetTest::SystemFails(name) | SetTest::SystemWorks(name)) = leaf else {
            continue;
        };
        let Some(part) = model
            .elements
            .find(&name.text)
            .filter(|id| !tops.contains(id))
        else {
            continue;
        };

        let mut wholes = model.components().map(|(id, _)| id);
        if let Some(whole) =
            wholes.find(|id| tops.contains(id) && model.failures_of(*id).contains(&part))
        {
            let whole = model.elements.name(whole);
            let message = format!("`{}` is only a part of the system `{whole}`", name.text);
            faults.push(Fault::new(name.place, message).hint("test that"));
        }
    }
    faults
}

/// An end state gathers sets from any leg, so a tree that starts from it would be in none.
fn transfers(model: &Model) -> Vec<Fault> {
    let mut faults = Vec::new();
    for action in model.rule_texts.iter().flat_map(RuleText::actions) {
        if let SetAction::Transfer(tree) = action
            && !model.mission.legs.is_empty()
        {
            let message = "a partition rule cannot transfer in a model with mission phases";
            faults.push(Fault::new(tree.place, message));
        }
    }
    faults
}
