//! The mission phases of the tops of event trees, from `.ETL`.
//!
//! A node of `^LOGIC` is the number of a top, a point, and an offset from the tree's first phase.
//! That reading rests on the remarks in the files: no export with several phases was at hand.

use super::failure_data::FailureData;
use super::mission;
use super::part::{Export, Part};
use super::record::{Record, cells, records};
use super::sequences::Path;
use crate::model::{
    About, Builder, Component, Element, ElementId, Fault, Formula, Gate, Id, Leg, Model, Process,
    part_name,
};
use hashbrown::{HashMap, HashSet};
use std::collections::BTreeSet;

/// The phases in which a tree asks each of its tops, as positions among those of the project.
type Asked<'f> = HashMap<&'f str, BTreeSet<usize>>;

/// Gives the model the phases of the export, if it has several, and each top its own.
pub fn place(
    builder: &mut Builder,
    export: &Export,
    data: &FailureData,
    paths: &mut [Path],
) -> Result<(), Fault> {
    let Some(last) = data.phases.0.last() else {
        return Ok(());
    };

    // An export has no durations, and each row has its own time.
    let hours = mission::of_project(export)?;
    let legs = data.phases.0.iter().map(|phase| Leg {
        name: phase.name.into(),
        hours,
        place: phase.place,
    });
    builder.set_legs(legs.collect(), last.place)?;

    let message = "several mission phases are read in a way that has not been checked against \
                   SAPHIRE's results";
    let hint = "see how they are read with `convert`";
    builder.warn(Fault::new(last.place, message).hint(hint));

    let mut trees = HashMap::new();
    for record in records(export, Part::EventTreeLogic)? {
        let [tree] = record.subject("project, event tree")?;
        trees.insert(tree, asked(&record, data)?);
    }

    let phased = over_phased_events(&builder.model);
    for path in paths {
        for condition in &mut path.conditions {
            let top = condition.elements()[0];
            if !phased.contains(&top) {
                continue;
            }
            let name = builder.model.elements.name(top);
            let phases = phases_of(name, path.tree, &trees);
            let placed = in_phase(builder, data, top, &phases);
            *condition = condition.mapped(&mut |_| placed);
        }
    }
    Ok(())
}

/// The elements whose logic depends on the phase.
fn over_phased_events(model: &Model) -> HashSet<ElementId> {
    let all: Vec<ElementId> = model.elements.ids().collect();
    let mut found = HashSet::new();
    for id in model.cone_until(&all, |id| model.elements.get(id).is_none()) {
        let operands = model.elements[id].operands();
        if matches!(model.component(id), Some(Component::ByLeg(_)))
            || operands.iter().any(|operand| found.contains(operand))
        {
            found.insert(id);
        }
    }
    found
}

/// A sequence that goes on in other trees has their tops too.
fn phases_of(top: &str, tree: &str, trees: &HashMap<&str, Asked>) -> BTreeSet<usize> {
    if let Some(own) = trees.get(tree).and_then(|asked| asked.get(top)) {
        return own.clone();
    }
    let elsewhere = trees.values().filter_map(|asked| asked.get(top));
    elsewhere.flatten().copied().collect()
}

/// The gate that is a top in the phase in which it is asked.
///
/// A sequence does not say which of several that is, so it is then the last, with a caveat.
fn in_phase(
    builder: &mut Builder,
    data: &FailureData,
    top: ElementId,
    phases: &BTreeSet<usize>,
) -> ElementId {
    let position = phases.last().copied().unwrap_or(data.phases.0.len() - 1);
    let entry = builder.model.elements.entry(top).clone();
    let mut name = part_name(&entry.name, &format!("IN-{}", data.phases.0[position].name));

    let mut about = About::default();
    about.note_original(&entry.name);
    if phases.len() != 1 {
        name = part_name(&name, "ASSUMED");
        about.add_caveat("the mission phase of a top is not known, so the last is used");
        let message = format!("no .ETL file gives `{}` just one mission phase", entry.name);
        let hint = "export the event trees, with a fault tree of its own for each phase of a top";
        builder.warn(Fault::new(entry.place, message).hint(hint));
    }

    let mut gate = Gate {
        formula: Formula::Element(top),
        process: Process::DeleteTerm,
        developed: None,
    };
    if let Some(Element::Gate(own)) = &entry.definition {
        gate.process = own.process;
        gate.developed = own.developed;
    }

    let id = builder.define_element(&name, entry.place, about, Element::Gate(gate));
    builder.model.mission.leg_of.insert(id, Id::new(position));
    id
}

/// Reads the tops of one event tree, and the fault trees that stand in for them.
fn asked<'f>(record: &Record<'f>, data: &FailureData) -> Result<Asked<'f>, Fault> {
    let mut asked = Asked::new();
    let mut phases = Vec::new();
    let mut tops = Vec::new();
    let mut heading = Vec::new();

    for line in record.lines.iter().map(|line| line.trim()) {
        let words: Vec<&str> = line.split_whitespace().collect();
        if line.starts_with('^') {
            heading = words;
            continue;
        }
        let unknown = |word: &str| {
            let message = format!("cannot tell which top or mission phase `{word}` means");
            Fault::new(record.file.place_of(line), message)
        };

        match heading[..] {
            ["^PHASES", ..] => {
                let name = words.first().copied().unwrap_or_default();
                phases.push(data.phases.position(name).ok_or_else(|| unknown(name))?);
            }
            ["^TOPS", ..] => tops.extend(cells(line).into_iter().filter(|top| !top.is_empty())),
            ["^LOGIC", initial, ..] => {
                // A node with no sign is one at which the path does not fork.
                for word in words.iter().filter(|word| word.starts_with(['+', '-'])) {
                    let node = Node::parse(&word[1..], initial).ok_or_else(|| unknown(word))?;
                    let top = tops.get(node.top).ok_or_else(|| unknown(word))?;
                    let phase = phases.get(node.phase).ok_or_else(|| unknown(word))?;
                    asked.entry(*top).or_default().insert(*phase);
                }
            }
            ["^NODESUBS", ..] => {
                if let [top, "=", tree] = words[..] {
                    let own = asked.get(top.trim_start_matches('/')).cloned();
                    let tree = asked.entry(tree.trim_start_matches('/')).or_default();
                    tree.extend(own.unwrap_or_default());
                }
            }
            _ => {}
        }
    }
    Ok(asked)
}

/// A fork of an event tree, by positions among the tree's own tops and phases.
struct Node {
    top: usize,
    phase: usize,
}

impl Node {
    fn parse(word: &str, initial_phase: &str) -> Option<Self> {
        let position = |number: &str| number.parse::<usize>().ok()?.checked_sub(1);
        let (top, offset) = word.split_once('.').unwrap_or((word, "0"));
        Some(Self {
            top: position(top)?,
            phase: position(initial_phase)?.checked_add(offset.parse().ok()?)?,
        })
    }
}
