//! The checks that make a model safe to solve. They go on after a fault, so that all are listed at once.

use super::{Builder, Connective, Definition, Element, ElementId, Expr, Fault, Formula, Instruction, Model, Next};
use super::{Owner, Parameter, Place, Program, Table, cycles};
use crate::error::{Diagnostic, Error, Result, Severity};
use crate::strings::did_you_mean;

/// Looking for a close name costs a pass over all names.
const MOST_SUGGESTIONS: usize = 100;

pub(super) fn everything(builder: &mut Builder) {
    find_unused(builder);
    names(builder);
    let Builder { model, errors, warnings, .. } = builder;
    let mut check = |formula: &Formula, place, kind: &str, name: &str| {
        check_formula(model, formula, &mut |severity, message, hint| {
            let fault = Fault::new(place, message).hint(hint).within(kind, name);
            if severity == Severity::Error { errors.push(fault) } else { warnings.push(fault) }
        });
    };
    for (_, entry, element) in model.elements.written() {
        if let Element::Gate(gate) = element {
            check(&gate.formula, entry.place, "gate", &entry.name);
        }
    }
    for (_, entry, substitution) in model.substitutions.written() {
        check(&substitution.hypothesis, entry.place, "substitution", &entry.name);
    }
    model.for_each_instruction(&mut |place, instruction| {
        if let Instruction::Collect(formula) = instruction {
            check(formula, place, "instruction", "collect");
        }
    });
    errors.extend(structure_of_event_trees(model));
    errors.extend(cycles::in_event_trees(model));
    let cycles = cycles::in_definitions(model);
    if cycles.is_empty() {
        errors.extend(value_faults(model));
    } else {
        errors.extend(cycles);
        errors.extend(model.elements.iter().filter_map(|(id, _)| match model.basic_event(id)?.value {
            Expr::Number(value) => range_fault(model, id, value),
            _ => None,
        }));
    }
}

/// Checks the values of a model that was valid before they were changed.
pub(super) fn values(model: &Model) -> Result<()> {
    let mut faults = cycles::in_definitions(model);
    if faults.is_empty() {
        faults = value_faults(model);
    }
    let errors: Vec<_> = faults.into_iter().map(|fault| model.sources.locate(Severity::Error, fault)).collect();
    if errors.is_empty() { Ok(()) } else { Err(Error::Input(errors)) }
}

fn undefined<T>(table: &Table<T>) -> Vec<Fault> {
    let ids = table.ids().filter(|id| table.get(*id).is_none());
    let fault = |(rank, id)| {
        let name = table.name(id);
        Fault::new(table.entry(id).place, format!("undefined {} `{name}`", table.noun))
            .hint("define it, or also give the file that does")
            .maybe_hint((rank < MOST_SUGGESTIONS).then(|| did_you_mean(name, table.names())).flatten())
    };
    ids.enumerate().map(fault).collect()
}

/// Reports undefined names, and defines stand-ins for them so that the other checks can run.
fn names(builder: &mut Builder) {
    let Builder { model, errors, warnings, expectations, declared, .. } = builder;
    for (id, expected, place) in expectations.iter() {
        if let Some(found) = model.elements.get(*id).map(Element::noun).filter(|found| found != expected) {
            let message = format!("`{}` is a {found}, but is referred to as a {expected}", model.elements.name(*id));
            errors.push(Fault::new(*place, message).hint("correct the reference, or the definition"));
        }
    }
    let is_logic_only = !model.elements.ids().any(|id| model.basic_event(id).is_some());
    if let Some((_, place)) = declared.first().filter(|_| is_logic_only) {
        let fault = Fault::new(*place, "no event has a probability, so the model cannot be solved as it is");
        warnings.push(fault.hint("give a CSV file of event data with it"));
    }
    for (id, place) in declared.iter() {
        if model.elements.get(*id).is_some() {
            continue;
        }
        if !is_logic_only {
            let name = model.elements.name(*id);
            let close = (errors.len() < MOST_SUGGESTIONS).then(|| did_you_mean(name, model.elements.names()));
            let fault = Fault::new(*place, format!("basic event `{name}` has no probability"));
            errors.push(fault.hint("give it one here, or in a CSV file of event data").maybe_hint(close.flatten()));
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
        for (place, change) in &changes.0 {
            let unknown = model.unknown_to_changes(&change.name);
            let fault = |message| Fault::new(*place, format!("cannot set `{}`: {message}", change.name));
            errors.extend(unknown.map(|message| fault(message).within("change set", model.change_sets.name(id))));
        }
    }
    for id in model.elements.ids() {
        model.elements.entry_mut(id).definition.get_or_insert_with(|| Element::basic(Expr::Number(0.5)));
    }
    for id in model.parameters.ids() {
        model.parameters.entry_mut(id).definition.get_or_insert(Parameter { value: Expr::Number(1e-9), unit: None });
    }
}

fn find_unused(builder: &mut Builder) {
    let model = &mut builder.model;
    let mut used = vec![false; model.elements.len()];
    let mut mark = |id: ElementId| used[id.index()] = true;
    let definitions =
        model.elements.ids().map(Definition::Element).chain(model.parameters.ids().map(Definition::Parameter));
    for definition in definitions {
        model.for_each_value_input(definition, &mut |input| {
            if let Definition::Element(id) = input {
                mark(id);
            }
        });
    }
    model.elements.iter().for_each(|(_, element)| element.for_each_operand(&mut mark));
    model.named_tops.iter().copied().filter(|id| !model.is_gate(*id)).for_each(&mut mark);
    for (_, substitution) in model.substitutions.iter() {
        substitution.hypothesis.for_each_element(&mut mark);
        substitution.target.for_each_element(&mut mark);
    }
    model.for_each_instruction(&mut |_, instruction| {
        if let Instruction::Collect(formula) = instruction {
            formula.for_each_element(&mut |id| {
                if !model.is_gate(id) {
                    mark(id);
                }
            });
        }
    });
    let unused = model.elements.iter().map(|(id, _)| id).filter(|id| !used[id.index()]);
    (model.unreferenced_gates, model.unused_events) = unused.partition(|id| model.is_gate(*id));
}

impl Model {
    /// The warnings, with one more for each unused event.
    pub(crate) fn all_warnings(&self) -> Vec<Diagnostic> {
        let unused = self.unused_events.iter().map(|id| {
            let entry = self.elements.entry(*id);
            let fault = Fault::new(entry.place, format!("unused event `{}`", entry.name));
            self.sources.locate(Severity::Warning, fault.hint("use it in a gate, or remove it"))
        });
        self.warnings.iter().cloned().chain(unused).collect()
    }
}

fn check_formula(model: &Model, formula: &Formula, report: &mut impl FnMut(Severity, String, &str)) {
    let Formula::Apply(connective, operands) = formula else { return };
    let (name, count) = (connective.name(), operands.len());
    match *connective {
        _ if count == 0 => report(Severity::Error, format!("`{name}` has no operand"), "give it at least one"),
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
        Connective::AtLeast(0) => {
            report(Severity::Warning, "a vote of at least 0 is always true".into(), "raise the number")
        }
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
            let message = format!("`{operand}` is an operand of `{name}` twice, which is ambiguous");
            report(Severity::Error, message, "list it once; to count it twice, give it a second name through a gate");
        } else {
            report(
                Severity::Warning,
                format!("`{operand}` is an operand of `{name}` twice"),
                "it counts once; was another name meant?",
            );
        }
    }
    operands.iter().for_each(|operand| check_formula(model, operand, report));
}

fn structure_of_event_trees(model: &Model) -> Vec<Fault> {
    let mut faults = Vec::new();
    let mut states = hashbrown::HashSet::new();
    let trees = model.event_trees.written().map(|(_, entry, tree)| (entry.place, &tree.start));
    for (place, start) in trees.chain(model.branches.written().map(|(_, entry, branch)| (entry.place, branch))) {
        start.for_each(&mut |branch| {
            let Next::Fork { event, paths } = &branch.next else { return };
            let mut seen = hashbrown::HashSet::new();
            for (state, _) in paths {
                states.insert(event.as_str());
                if !seen.insert(state) {
                    faults.push(Fault::new(place, format!("the fork on `{event}` has the state `{state}` twice")));
                }
            }
            if paths.is_empty() {
                faults.push(Fault::new(place, format!("the fork on `{event}` has no path")));
            }
        });
    }
    model.for_each_instruction(&mut |place, instruction| {
        let (Instruction::Factor(value) | Instruction::If { condition: value, .. }) = instruction else { return };
        value.for_each(&mut |part| match part {
            Expr::InitiatorIs(name) if model.initiators.find(name).is_none() => faults.push(
                Fault::new(place, format!("undefined initiator `{name}`"))
                    .maybe_hint(did_you_mean(name, model.initiators.names())),
            ),
            Expr::StateIs(event, _) if !states.contains(event.as_str()) => {
                faults.push(Fault::new(place, format!("no fork is on the functional event `{event}`")));
            }
            _ => {}
        });
    });
    for (_, entry, alignment) in model.alignments.written() {
        let total: f64 = alignment.0.iter().map(|phase| phase.time_fraction).sum();
        if (total - 1.0).abs() > 1e-4 || !alignment.0.iter().all(|phase| phase.time_fraction > 0.0) {
            let message = format!("the time fractions must be above 0 and add up to 1; they add up to {total}");
            faults.push(Fault::new(entry.place, message).within("alignment", &entry.name));
        }
    }
    faults
}

fn range_fault(model: &Model, id: ElementId, value: f64) -> Option<Fault> {
    let entry = model.elements.entry(id);
    let fault = if model.basic_event(id)?.is_frequency {
        frequency_fault(entry.place, value)?
    } else if (0.0..=1.0).contains(&value) {
        return None;
    } else {
        Fault::new(entry.place, format!("the probability {value} is out of range"))
            .hint("a probability lies between 0 and 1; a rate or a frequency must be declared as one")
    };
    Some(fault.within("event", &entry.name))
}

fn frequency_fault(place: Place, value: f64) -> Option<Fault> {
    let message = || format!("the frequency {value} is out of range");
    (!(value >= 0.0 && value.is_finite()))
        .then(|| Fault::new(place, message()).hint("it must be finite and not negative"))
}

fn value_faults(model: &Model) -> Vec<Fault> {
    let mut program = Program::new(model.conditions());
    let mut faults = Vec::new();
    let yearly = Owner { name: "", kind: "", time_fraction: 1.0, yearly: true };
    for id in model.elements.ids() {
        let value = match model.basic_event(id).map(|event| &event.value) {
            None | Some(Expr::Missing) => continue,
            Some(Expr::Number(value)) => *value,
            Some(_) => {
                let slot = program.definition(model, Definition::Element(id), 1.0);
                if program.dependence(slot).tree {
                    continue;
                }
                program.value(slot)
            }
        };
        faults.extend(range_fault(model, id, value));
    }
    for id in model.parameters.ids() {
        program.definition(model, Definition::Parameter(id), 1.0);
    }
    for (definition, objection) in std::mem::take(&mut program.objections) {
        let fault = |kind, name, place| Fault::new(place, objection).hint("correct the value").within(kind, name);
        faults.extend(definition.map(|definition| match definition {
            Definition::Element(id) => fault("event", model.elements.name(id), model.elements.entry(id).place),
            Definition::Parameter(id) => {
                let user = model.elements.ids().find(|user| {
                    faults.len() < MOST_SUGGESTIONS
                        && model
                            .basic_event(*user)
                            .is_some_and(|event| event.value.any(|part| *part == Expr::Parameter(id)))
                });
                let fault = fault("parameter", model.parameters.name(id), model.parameters.entry(id).place);
                user.into_iter().fold(fault, |fault, user| fault.within("event", model.elements.name(user)))
            }
        }));
    }
    for (_, entry, initiator) in model.initiators.written() {
        let slot = initiator.frequency.as_ref().map(|frequency| program.add(model, frequency, &yearly));
        let objections: Vec<_> =
            program.objections.drain(..).map(|(_, message)| Fault::new(entry.place, message)).collect();
        let range = slot.and_then(|slot| frequency_fault(entry.place, program.value(slot)));
        faults.extend(objections.into_iter().chain(range).map(|fault| fault.within("initiator", &entry.name)));
    }
    for (_, entry, group) in model.common_causes.written() {
        let mut value = |expression| program.point_value(model, expression);
        let total = value(&group.total.value);
        let out_of_range = (!(0.0..=1.0).contains(&total)).then(|| format!("the probability {total} is out of range"));
        let objection = group.factor_objection(&group.factors.iter().map(value).collect::<Vec<_>>()).or(out_of_range);
        faults.extend(
            objection.map(|message| Fault::new(entry.place, message).within("common-cause group", &entry.name)),
        );
    }
    faults
}
