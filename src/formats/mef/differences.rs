//! What other tools would read differently from the MEF that we write.
//!
//! SCRAM is the measure of what they accept.

use super::{arguments, links};
use crate::error::Diagnostic;
use crate::model::{
    Compiler, Connective, Definition, Draw, Element, ElementId, Formula, HOURS_PER_YEAR,
    Instruction,
};
use crate::model::{Model, Next, Phase, Program, Setting, Slot, State, Substitution, Traits};
use crate::strings::listed;

/// Three standard deviations to each side, which is about how far SCRAM takes a distribution to
/// reach.
const REACH: [f64; 2] = [0.00135, 0.99865];

/// Whether a phase of MEF can have this flag.
pub fn is_phase_flag(model: &Model, target: ElementId, setting: Setting) -> bool {
    setting != Setting::Ignore
        && matches!(
            model.elements[target],
            Element::House(Setting::True | Setting::False)
        )
}

/// The names of what phases have flags on that MEF cannot hold.
pub fn lost_phase_flags(model: &Model) -> Vec<&str> {
    let flags = model
        .alignments
        .iter()
        .flat_map(|(_, alignment)| &alignment.phases)
        .flat_map(|phase| &phase.settings);
    let lost = flags.filter(|(target, setting)| !is_phase_flag(model, **target, **setting));
    lost.map(|(target, _)| model.elements.name(*target))
        .collect()
}

/// `model` is the model as it is, and `written` the form of it that goes into the file.
pub fn warnings(model: &Model, written: &Model, compiler: &mut Compiler) -> Vec<Diagnostic> {
    let events = model.elements.ids().filter(|id| {
        model
            .basic_event(*id)
            .is_some_and(|event| !event.is_frequency)
    });
    let slots: Vec<_> = events
        .map(|id| {
            (
                id,
                compiler.definition(Definition::Element(id), Phase::FIRST),
            )
        })
        .collect();
    let extremes = extremes(&compiler.program);
    let is_illegal = |slot: &Slot| {
        extremes
            .iter()
            .any(|states| !(0.0..=1.0).contains(&states[slot.index()].value))
    };
    let out_of_range = slots
        .iter()
        .filter(|(_, slot)| is_illegal(slot))
        .map(|(id, _)| model.elements.name(*id))
        .collect();

    let mut messages: Vec<String> = arguments::differences(model, &compiler.program, &extremes)
        .into_iter()
        .map(String::from)
        .collect();
    let mut about = |names: Vec<&str>, before: &str, after: &str| {
        if !names.is_empty() {
            messages.push(format!("{before} {}{after}", listed(names)));
        }
    };

    about(
        lost_phase_flags(model),
        "a phase in MEF can only switch a house event, so other tools miss the flags that phases \
         set on",
        "",
    );
    about(
        classes(model),
        "MEF has no correlation classes, so other tools sample the members of",
        " independently",
    );
    about(
        initiators(model, |initiator| {
            initiator.frequency.is_some() || initiator.cause.is_some()
        }),
        "other tools do not read the frequency of",
        ", or end states: they give only the probability of each sequence",
    );
    about(
        initiators(model, |initiator| initiator.cause.is_some()),
        "other tools do not condition the sequences of",
        " on the cause of the initiator",
    );
    about(
        model
            .elements
            .written()
            .filter(|(id, ..)| model.is_frequency_event(*id))
            .map(|(_, entry, _)| entry.name.as_str())
            .collect(),
        "MEF has no initiator in a fault tree, so other tools take",
        " to have occurred, all at once, with probability 1",
    );
    about(
        groups_with_outages(model, compiler),
        "other tools share the outage for a test out among the causes of",
        ", as if it were a failure",
    );
    about(
        out_of_range,
        "SCRAM refuses a distribution that reaches outside 0 to 1, as under",
        "; birnbaum clamps the samples",
    );
    about(
        mixed_trees(written),
        "SCRAM refuses an event tree with both formulas and factors, such as",
        "",
    );
    about(
        model.consequences.names().collect(),
        "SCRAM refuses consequences, so they are written as an attribute, and other tools miss",
        "",
    );

    for test in links::tests_across(written) {
        messages.push(format!("{}, where SCRAM takes it as false", test.message()));
    }
    for (_, entry, rule) in model.substitutions.written() {
        messages.extend(
            substitution(model, rule).map(|how| format!("substitution `{}`: {how}", entry.name)),
        );
    }
    if let Some(hours) = model.mission_time.filter(|hours| *hours != HOURS_PER_YEAR) {
        messages.push(format!(
            "MEF has no mission time: give other tools {hours} h yourself"
        ));
    }
    messages.into_iter().map(Diagnostic::warning).collect()
}

fn classes(model: &Model) -> Vec<&str> {
    let events = model
        .elements
        .ids()
        .filter_map(|id| model.basic_event(id)?.correlation.as_deref());
    events
        .chain(
            model
                .initiators
                .iter()
                .filter_map(|(_, initiator)| initiator.correlation.as_deref()),
        )
        .collect()
}

fn initiators(model: &Model, is_wanted: fn(&crate::model::Initiator) -> bool) -> Vec<&str> {
    model
        .initiators
        .written()
        .filter(|(_, _, initiator)| is_wanted(initiator))
        .map(|(_, entry, _)| entry.name.as_str())
        .collect()
}

fn groups_with_outages<'m>(model: &'m Model, compiler: &mut Compiler) -> Vec<&'m str> {
    let mut names = Vec::new();
    for (_, entry, group) in model.common_causes.written() {
        let total =
            compiler.definition(Definition::Parameter(group.total_parameter()), Phase::FIRST);
        if compiler.program.traits(total).contains(Traits::OUTAGE) {
            names.push(entry.name.as_str());
        }
    }
    names
}

/// The states of a program with every distribution at each end of its [`REACH`].
fn extremes(program: &Program) -> Vec<Vec<State>> {
    if !program.has(Traits::SAMPLE) {
        return Vec::new();
    }
    let at_level = |level: f64| {
        let mut states = program.states.clone();
        program.run(
            &mut states,
            &program.conditions,
            Draw::All(&vec![level; program.streams.len()]),
        );
        states
    };
    REACH.into_iter().map(at_level).collect()
}

/// The event trees that collect both formulas and factors, counting all that they lead to.
fn mixed_trees(model: &Model) -> Vec<&str> {
    let mut names = Vec::new();
    for (_, entry, tree) in model.event_trees.written() {
        let (mut has_formula, mut has_factor) = (false, false);
        let mut seen = hashbrown::HashSet::new();
        let mut lists: Vec<&[Instruction]> = Vec::new();
        let mut branches = vec![&tree.start];

        while !(branches.is_empty() && lists.is_empty()) {
            if let Some(branch) = branches
                .pop()
                .filter(|branch| seen.insert(std::ptr::from_ref(*branch).addr()))
            {
                lists.push(&branch.instructions);
                match &branch.next {
                    Next::Fork { paths, .. } => branches.extend(paths.iter().map(|(_, path)| path)),
                    Next::Branch(id) => branches.push(&model.branches[*id]),
                    Next::Sequence(id) => lists.push(&model.sequences[*id].instructions),
                }
            }
            for instruction in lists.pop().unwrap_or_default() {
                match instruction {
                    Instruction::Collect(_) => has_formula = true,
                    Instruction::Factor(_) => has_factor = true,
                    Instruction::If {
                        then, otherwise, ..
                    } => lists.extend([&then[..], otherwise]),
                    Instruction::Link(tree) => branches.push(&model.event_trees[*tree].start),
                    Instruction::Rule(id)
                        if seen.insert(std::ptr::from_ref(&model.rules[*id]).addr()) =>
                    {
                        lists.push(&model.rules[*id].instructions);
                    }
                    Instruction::Rule(_) | Instruction::Set { .. } => {}
                }
            }
        }
        if has_formula && has_factor {
            names.push(entry.name.as_str());
        }
    }
    names
}

/// How other tools differ on a substitution, if they do.
fn substitution(model: &Model, rule: &Substitution) -> Option<&'static str> {
    let is_event = |formula: &Formula| match formula {
        Formula::Element(id) => {
            matches!(
                model.elements[*id],
                Element::Basic(_) | Element::Member { .. }
            )
        }
        _ => false,
    };
    let is_flat = match &rule.hypothesis {
        Formula::Apply(Connective::And | Connective::Or | Connective::AtLeast(_), operands) => {
            operands.iter().all(is_event)
        }
        other => is_event(other),
    };

    if !(is_event(&rule.target) || matches!(rule.target, Formula::Constant(_))) {
        Some(
            "its target is no basic event, which the MEF standard does not allow, so other tools \
             refuse the file",
        )
    } else if !is_flat {
        Some("SCRAM refuses a hypothesis that is more than one AND, OR or vote of basic events")
    } else if !rule.source.is_empty() {
        Some(
            "SCRAM applies one with a source only to its approximations, and not with event \
             trees or common causes",
        )
    } else if rule.target == Formula::Constant(true) {
        Some("SCRAM refuses one that has no effect")
    } else if model.has_sequences()
        || model
            .switches()
            .iter()
            .any(|switch| switch.setting.is_some())
    {
        Some("other tools may read it without the flags of sequences and phases")
    } else {
        None
    }
}
