//! The checks that make a model safe to solve.
//!
//! They go on after a fault, so that all faults are listed at once.

mod consequences;
mod cycles;
mod event_trees;
mod findings;
mod formulas;
mod initiators;
mod names;
mod set_rules;
mod values;

pub(super) use cycles::in_definitions as cycles_in_definitions;
pub use findings::Findings;
pub use names::Promises;

use super::{Conversion, Element, ElementId, Fault, Model, RuleContext};
use crate::error::{Diagnostic, Error, Result, Severity};

/// Checks a model that has just been read, and fills in what follows from its definitions.
pub(super) fn everything(model: &mut Model, promises: Promises, findings: &mut Findings) {
    definitions(model, promises, findings);

    // Missing values alone leave the cut sets to be found. Beside other faults, they are listed.
    if !findings.errors.is_empty() {
        let missing = model.missing_values.drain(..);
        findings.errors.extend(missing.map(|missing| missing.fault));
        findings.errors.append(&mut model.rule_faults);
    }
}

fn definitions(model: &mut Model, promises: Promises, findings: &mut Findings) {
    let ambiguities = promises.rules.namesakes.spell_out(model);

    let unreferenced = model.unreferenced().into_iter();
    (model.unreferenced_gates, model.unused_events) =
        unreferenced.partition(|id| model.is_written_as_gate(*id));

    names::check(model, promises, findings);
    names::define_stand_ins(model);
    formulas::check(model, findings);
    event_trees::check(model, findings);
    rules(model, promises.rules, ambiguities, findings);

    let Findings { errors, warnings } = findings;
    errors.extend(cycles::in_event_trees(model));
    errors.extend(consequences::faults(model));
    errors.extend(cycles::in_consequences(model));

    let cycles = cycles::in_definitions(model);
    if !cycles.is_empty() {
        errors.extend(cycles);
        // Nothing can be worked out in a cycle, but plain numbers can still be checked.
        errors.extend(values::numbers_out_of_range(model));
        return;
    }

    recognise_frequencies(model);
    let about_values = values::check(model);
    errors.extend(about_values.errors);
    warnings.extend(about_values.warnings);
    warnings.extend(values::doubts_about_change_sets(model));
    warnings.extend(initiators::clashes(model));
}

/// Checks the post-processing and partition rules, which may have some errors already.
fn rules(
    model: &mut Model,
    context: &RuleContext,
    mut errors: Vec<Fault>,
    findings: &mut Findings,
) {
    let found = set_rules::check(model, context);
    errors.extend(found.errors);
    findings.warnings.extend(found.warnings);

    if context.is_imported {
        model.rule_faults.extend(errors);
    } else {
        findings.errors.extend(errors);
    }
}

/// Checks the values of a model that was valid before they were changed, and returns its warnings.
pub(super) fn changed_values(model: &Model) -> Result<Vec<Fault>> {
    let mut errors = cycles::in_definitions(model);
    if errors.is_empty() {
        let findings = values::check(model);
        if findings.errors.is_empty() {
            return Ok(findings.warnings);
        }
        errors = findings.errors;
    }

    let locate = |fault| model.sources.locate(Severity::Error, fault);
    Err(Error::Input(errors.into_iter().map(locate).collect()))
}

/// Gives a frequency to each event whose value is a rate, and which causes an initiator.
///
/// MEF has no other way to say that an event has one.
fn recognise_frequencies(model: &mut Model) {
    let causes: Vec<ElementId> = model.initiator_causes().collect();
    if causes.is_empty() {
        return;
    }

    let conversion = Conversion::new(model);
    let mut events = model.cone(&causes);
    events.retain(|id| {
        let event = model.basic_event(*id);
        event.is_some_and(|event| conversion.is_rate(&event.value))
    });

    for id in events {
        if let Element::Basic(event) = &mut model.elements[id] {
            event.is_frequency = true;
        }
    }
}

impl Model {
    /// Whether some value has a mismatch or an ambiguity of units.
    pub(crate) fn has_doubtful_units(&self) -> bool {
        !values::doubts_about_units(self, &Conversion::new(self)).is_empty()
    }

    /// The warnings, with one more for each unused event.
    pub(crate) fn all_warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = self.warnings.clone();
        for id in &self.unused_events {
            let entry = self.elements.entry(*id);
            let fault = Fault::new(entry.place, format!("unused event `{}`", entry.name))
                .hint("use it in a gate, or remove it");
            warnings.push(self.sources.locate(Severity::Warning, fault));
        }
        warnings
    }
}
