//! The checks that make a model safe to solve. They go on after a fault, so that all are listed at once.

mod cycles;
mod event_trees;
mod initiators;
mod values;

use super::{
    Builder, Connective, Conversion, Element, Expr, Fault, Formula, Instruction, Model, Parameter,
    Table,
};
use crate::error::{Diagnostic, Error, Result, Severity};
use crate::strings::did_you_mean;

/// Looking for a close name costs a pass over all names.
const MOST_SUGGESTIONS: usize = 100;

pub(super) fn everything(builder: &mut Builder) {
    let model = &mut builder.model;
    (model.unreferenced_gates, model.unused_events) = model
        .unreferenced()
        .into_iter()
        .partition(|id| model.is_gate(*id));
    names(builder);
    formulas(builder);

    let Builder {
        model,
        errors,
        warnings,
        ..
    } = builder;
    errors.extend(event_trees::faults(model));
    errors.extend(cycles::in_event_trees(model));
    warnings.extend(event_trees::split_end_states(model));

    let cycles = cycles::in_definitions(model);
    if !cycles.is_empty() {
        errors.extend(cycles);
        // Nothing can be worked out in a cycle, but plain numbers can still be checked.
        errors.extend(
            model
                .elements
                .ids()
                .filter_map(|id| match model.basic_event(id)?.value {
                    Expr::Number(value) => values::range_fault(model, id, value),
                    _ => None,
                }),
        );
        return;
    }

    recognise_frequencies(model);
    let findings = values::check(model);
    errors.extend(findings.errors);
    warnings.extend(findings.warnings);
    warnings.extend(values::doubts_about_change_sets(model));
    warnings.extend(initiators::clashes(model));
}

/// Checks the values of a model that was valid before they were changed, and returns its warnings.
pub(super) fn changed_values(model: &Model) -> Result<Vec<Fault>> {
    let cycles = cycles::in_definitions(model);
    let findings = if cycles.is_empty() {
        values::check(model)
    } else {
        values::Findings {
            errors: cycles,
            warnings: Vec::new(),
        }
    };
    if findings.errors.is_empty() {
        return Ok(findings.warnings);
    }
    Err(Error::Input(
        findings
            .errors
            .into_iter()
            .map(|fault| model.sources.locate(Severity::Error, fault))
            .collect(),
    ))
}

/// An event whose value is a rate, and which causes an initiator, has a frequency. MEF has no other way to say so.
fn recognise_frequencies(model: &mut Model) {
    let causes: Vec<_> = model
        .initiators
        .iter()
        .filter_map(|(_, initiator)| initiator.cause)
        .collect();
    if causes.is_empty() {
        return;
    }

    let conversion = Conversion::new(model);
    let mut events = model.cone(&causes, |_| false);
    events.retain(|id| {
        model
            .basic_event(*id)
            .is_some_and(|event| conversion.is_rate(&event.value))
    });
    for id in events {
        if let Element::Basic(event) = &mut model.elements[id] {
            event.is_frequency = true;
        }
    }
}

fn formulas(builder: &mut Builder) {
    let Builder {
        model,
        errors,
        warnings,
        ..
    } = builder;
    let mut check = |formula: &Formula, place, kind: &str, name: &str| {
        check_formula(model, formula, &mut |severity, message, hint| {
            let fault = Fault::new(place, message).hint(hint).within(kind, name);
            if severity == Severity::Error {
                errors.push(fault)
            } else {
                warnings.push(fault)
            }
        });
    };

    for (_, entry, element) in model.elements.written() {
        if let Element::Gate(gate) = element {
            check(&gate.formula, entry.place, "gate", &entry.name);
        }
    }
    for (_, entry, substitution) in model.substitutions.written() {
        check(
            &substitution.hypothesis,
            entry.place,
            "substitution",
            &entry.name,
        );
    }
    model.for_each_instruction(&mut |place, instruction| {
        if let Instruction::Collect(formula) = instruction {
            check(formula, place, "instruction", "collect");
        }
    });
}

fn undefined<T>(table: &Table<T>) -> Vec<Fault> {
    let ids = table.ids().filter(|id| table.get(*id).is_none());
    let fault = |(rank, id)| {
        let name = table.name(id);
        Fault::new(
            table.entry(id).place,
            format!("undefined {} `{name}`", table.noun),
        )
        .hint("define it, or also give the file that does")
        .maybe_hint(
            (rank < MOST_SUGGESTIONS)
                .then(|| did_you_mean(name, table.names()))
                .flatten(),
        )
    };
    ids.enumerate().map(fault).collect()
}

/// Reports undefined names, and defines stand-ins for them so that the other checks can run.
fn names(builder: &mut Builder) {
    let Builder {
        model,
        errors,
        warnings,
        expectations,
        declared,
        ..
    } = builder;
    for (id, expected, place) in expectations.iter() {
        if let Some(found) = model
            .elements
            .get(*id)
            .map(Element::noun)
            .filter(|found| found != expected)
        {
            let message = format!(
                "`{}` is a {found}, but is referred to as a {expected}",
                model.elements.name(*id)
            );
            errors
                .push(Fault::new(*place, message).hint("correct the reference, or the definition"));
        }
    }
    let is_logic_only = !model
        .elements
        .ids()
        .any(|id| model.basic_event(id).is_some());
    if let Some((_, place)) = declared.first().filter(|_| is_logic_only) {
        let fault = Fault::new(
            *place,
            "no event has a probability, so the model cannot be solved as it is",
        );
        warnings.push(fault.hint("give a CSV file of event data with it"));
    }
    for (id, place) in declared.iter() {
        if model.elements.get(*id).is_some() {
            continue;
        }
        if !is_logic_only {
            let name = model.elements.name(*id);
            let close = (errors.len() < MOST_SUGGESTIONS)
                .then(|| did_you_mean(name, model.elements.names()));
            let fault = Fault::new(*place, format!("basic event `{name}` has no probability"));
            errors.push(
                fault
                    .hint("give it one here, or in a CSV file of event data")
                    .maybe_hint(close.flatten()),
            );
        }
        model.elements.entry_mut(*id).definition = Some(Element::basic(Expr::Missing));
    }
    errors.extend(undefined(&model.elements));
    errors.extend(undefined(&model.parameters));
    errors.extend(undefined(&model.event_trees));
    errors.extend(undefined(&model.branches));
    errors.extend(undefined(&model.sequences));
    errors.extend(undefined(&model.rules));
    for (id, changes) in model.change_sets.iter() {
        for change in &changes.0 {
            let unknown = model.subject(&change.name).err();
            let fault = |message| {
                Fault::new(
                    change.place,
                    format!("cannot set `{}`: {message}", change.name),
                )
            };
            errors
                .extend(unknown.map(|message| {
                    fault(message).within("change set", model.change_sets.name(id))
                }));
        }
    }
    for id in model.elements.ids() {
        model
            .elements
            .entry_mut(id)
            .definition
            .get_or_insert_with(|| Element::basic(Expr::Number(0.5)));
    }
    for id in model.parameters.ids() {
        model
            .parameters
            .entry_mut(id)
            .definition
            .get_or_insert(Parameter {
                value: Expr::Number(1e-9),
                unit: None,
            });
    }
}

impl Model {
    /// Whether some value has a mismatch or an ambiguity of units.
    pub(crate) fn has_doubtful_units(&self) -> bool {
        !values::doubts_about_units(self, &Conversion::new(self)).is_empty()
    }

    /// The warnings, with one more for each unused event.
    pub(crate) fn all_warnings(&self) -> Vec<Diagnostic> {
        let unused = self.unused_events.iter().map(|id| {
            let entry = self.elements.entry(*id);
            let fault = Fault::new(entry.place, format!("unused event `{}`", entry.name));
            self.sources.locate(
                Severity::Warning,
                fault.hint("use it in a gate, or remove it"),
            )
        });
        self.warnings.iter().cloned().chain(unused).collect()
    }
}

fn check_formula(
    model: &Model,
    formula: &Formula,
    report: &mut impl FnMut(Severity, String, &str),
) {
    let Formula::Apply(connective, operands) = formula else {
        return;
    };
    let (name, count) = (connective.name(), operands.len());
    match *connective {
        _ if count == 0 => report(
            Severity::Error,
            format!("`{name}` has no operand"),
            "give it at least one",
        ),
        _ if connective.arity().is_some_and(|arity| arity != count) => {
            let arity = connective.arity().unwrap_or(count);
            report(
                Severity::Error,
                format!("`{name}` takes {arity} operand(s), not {count}"),
                "nest an `and` or an `or`",
            );
        }
        Connective::AtLeast(least) | Connective::Cardinality(least, _) if least > count => report(
            Severity::Error,
            format!("impossible vote: at least {least} of {count}"),
            "lower the number, or add the missing operands",
        ),
        Connective::Cardinality(least, most) if least > most => {
            report(
                Severity::Error,
                format!("impossible vote: at least {least} and at most {most}"),
                "swap the numbers",
            );
        }
        Connective::AtLeast(0) => report(
            Severity::Warning,
            "a vote of at least 0 is always true".into(),
            "raise the number",
        ),
        _ => {}
    }
    let literal = |operand: &Formula| match (operand, operand.negation_of()) {
        (Formula::Element(id), _) => Some((*id, false)),
        (_, Some(Formula::Element(id))) => Some((*id, true)),
        _ => None,
    };
    let mut literals: Vec<_> = operands.iter().filter_map(literal).collect();
    literals.sort_unstable();
    for repeated in literals.chunk_by(|a, b| a == b).filter(|run| run.len() > 1) {
        let operand = model.elements.name(repeated[0].0);
        if connective.counts_operands() {
            let message =
                format!("`{operand}` is an operand of `{name}` twice, which is ambiguous");
            report(
                Severity::Error,
                message,
                "list it once; to count it twice, give it a second name through a gate",
            );
        } else {
            report(
                Severity::Warning,
                format!("`{operand}` is an operand of `{name}` twice"),
                "it counts once; was another name meant?",
            );
        }
    }
    operands
        .iter()
        .for_each(|operand| check_formula(model, operand, report));
}
