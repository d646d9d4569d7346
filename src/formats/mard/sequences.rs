//! The sequences of event trees, as SAPHIRE has linked them: `.SQL`, `.SQA` and `.ETA`.

use super::failure_data::FailureData;
use super::flags::FlagSets;
use super::logic::literal;
use super::part::{Export, Part};
use super::record::{Record, records};
use super::table::{Layout, Row, rows};
use super::{mission, multipliers};
use crate::formats::saphire::list_sequence;
use crate::model::{Builder, Direction, Expr, Fault, Formula, Initiator, Instruction, Place};
use hashbrown::{HashMap, HashSet};

const EVENT_TREE_LAYOUT: Layout = Layout {
    part: Part::EventTreeAttributes,
    columns: &["name", "initevent", "alternatename", "projectname"],
    inert: &["altname", "project"],
};

/// The position of the model type in a header of the sequences' attributes.
const SEQUENCE_MODEL_TYPE: usize = 2;

const SEQUENCE_LAYOUT: Layout = Layout {
    part: Part::SequenceAttributes,
    columns: &[
        "name",
        "endstatename",
        "mincut",
        "mission",
        "procut",
        "sample",
        "seed",
        "siz",
        "cuts",
        "events",
        "udvalues",
        "defflags",
        "usedflags",
        "sqmeth",
        "pass",
        "rqmeth",
        "rpass",
        "altname",
    ],
    inert: &["project"],
};

/// By name, and without their event trees.
pub type Initiators<'f> = HashMap<&'f str, Initiator>;

/// A sequence as it is written.
pub struct Listed<'f> {
    record: Record<'f>,
    tree: &'f str,
    number: &'f str,
    /// One that starts with `/` works.
    pub tops: Vec<&'f str>,
}

/// The logic of one sequence.
pub struct Path<'f> {
    pub tree: &'f str,
    number: &'f str,
    /// Each is one element, or its negation.
    pub conditions: Vec<Formula>,
    /// The plain values that multiply it.
    multipliers: Vec<&'f str>,
    place: Place,
}

/// What a sequence is called in the model.
pub fn name_of(tree: &str, number: &str) -> String {
    format!("{tree}:{number}")
}

pub fn listed(export: &Export) -> Result<Vec<Listed<'_>>, Fault> {
    let mut all = Vec::new();
    for record in records(export, Part::SequenceLogic)? {
        let [tree, number] = record.subject("project, event tree, sequence")?;
        let words = record.lines.iter().flat_map(|line| line.split_whitespace());
        let tops = words.filter(|word| *word != ".").collect();
        all.push(Listed {
            record,
            tree,
            number,
            tops,
        });
    }
    Ok(all)
}

/// The logic of all sequences, without the tops that are `multipliers`.
pub fn paths<'f>(
    builder: &mut Builder,
    listed: Vec<Listed<'f>>,
    multipliers: &HashSet<&str>,
) -> Vec<Path<'f>> {
    let mut paths = Vec::new();
    for sequence in listed {
        let mut path = Path {
            tree: sequence.tree,
            number: sequence.number,
            conditions: Vec::new(),
            multipliers: Vec::new(),
            place: sequence.record.place(),
        };
        for top in sequence.tops {
            if !multipliers.contains(top) {
                let place = sequence.record.file.place_of(top);
                path.conditions.push(literal(builder, top, place));
            } else if !path.multipliers.contains(&top) {
                // A cut set holds an event once, however often it is asked.
                path.multipliers.push(top);
            }
        }
        paths.push(path);
    }
    paths
}

/// The end states that sequences have.
pub fn end_states<'f>(
    builder: &mut Builder,
    export: &'f Export,
    data: &FailureData,
) -> Result<HashSet<&'f str>, Fault> {
    let listed = listed(export)?;
    let given: HashSet<String> = listed
        .iter()
        .map(|own| name_of(own.tree, own.number))
        .collect();

    let attributes = rows(builder, export, &SEQUENCE_LAYOUT)?;
    let mut attributes = data.rows_that_are_solved(builder, attributes, SEQUENCE_MODEL_TYPE);
    attributes.retain(|row| given.contains(&name_of(row.in_header(1), row.name())));
    Ok(attributes
        .iter()
        .map(|row| row.text("endstatename"))
        .collect())
}

/// Defines each sequence, with its initiator, its end state and its flags.
pub fn define<'f>(
    builder: &mut Builder,
    export: &'f Export,
    data: &FailureData,
    paths: Vec<Path<'f>>,
    initiators: &Initiators,
    flag_sets: &mut FlagSets<'f>,
) -> Result<(), Fault> {
    let trees = rows(builder, export, &EVENT_TREE_LAYOUT)?;
    let with_initiator = |row: &Row<'f>| (row.name(), row.text("initevent"));
    let initiator_names: HashMap<&str, &str> = trees.iter().map(with_initiator).collect();

    warn_of_trees_without_sequences(builder, &trees, &paths);

    let attributes = rows(builder, export, &SEQUENCE_LAYOUT)?;
    let attributes = data.rows_that_are_solved(builder, attributes, SEQUENCE_MODEL_TYPE);
    let name_in = |row: &Row| name_of(row.in_header(1), row.name());
    let mut unused: HashMap<String, &Row> =
        attributes.iter().map(|row| (name_in(row), row)).collect();

    for Path {
        tree,
        number,
        conditions,
        multipliers,
        place,
    } in paths
    {
        let name = name_of(tree, number);
        let row = unused.remove(&name);
        let end_state = row
            .map(|row| row.text("endstatename"))
            .filter(|state| !state.is_empty());

        let named = initiator_names.get(tree).filter(|name| !name.is_empty());
        let initiator = named.copied().unwrap_or(tree);
        let start = match initiators.get(initiator) {
            Some(start) => start.clone(),
            None => assumed_initiator(builder, initiator, tree, place),
        };

        let end_state = end_state.map(String::from);
        list_sequence(
            builder,
            place,
            [initiator, tree, &name],
            start,
            end_state,
            conditions,
        );
        for multiplier in multipliers {
            let factor = multipliers::factor(builder, multiplier, place);
            let id = builder.model.sequences.mention(&name, place);
            builder.model.sequences[id].instructions.push(factor);
        }
        if let Some(row) = row {
            mission::check_own(builder, row.text("mission"), row.place)?;
            set_flags(builder, &name, row, flag_sets);
        }
    }

    let first_unused = attributes
        .iter()
        .find(|row| unused.contains_key(&name_in(row)));
    if let Some(row) = first_unused {
        let message = format!(
            "no .SQL file gives the logic of this sequence, so it is left out (such sequences: {})",
            unused.len()
        );
        builder.warn(Fault::new(row.place, message));
    }
    Ok(())
}

/// A tree with no initiator needs none of its own, since it is only transferred to.
fn warn_of_trees_without_sequences(builder: &mut Builder, trees: &[Row], paths: &[Path]) {
    for row in trees.iter().filter(|row| !row.text("initevent").is_empty()) {
        let tree = row.name();
        if !paths.iter().any(|path| path.tree == tree) {
            let message = format!("no .SQL file gives a sequence of `{tree}`, so it is left out");
            let hint = "link the event tree in SAPHIRE, and export the sequences";
            builder.warn(Fault::new(row.place, message).hint(hint));
        }
    }
}

fn assumed_initiator(builder: &mut Builder, name: &str, tree: &str, place: Place) -> Initiator {
    if builder.model.initiators.find(name).is_none() {
        let message =
            format!("event tree `{tree}` has no initiator with a frequency, so 1 a year is used");
        builder.warn(Fault::new(place, message).hint("give the .ETA and .BEI files too"));
    }
    Initiator {
        frequency: Some(Expr::Number(1.0)),
        ..Initiator::default()
    }
}

fn set_flags<'f>(builder: &mut Builder, name: &str, row: &Row<'f>, flag_sets: &mut FlagSets<'f>) {
    let model = &mut builder.model;
    let set = row.text("defflags");
    let Some(id) = model.sequences.find(name).filter(|_| !set.is_empty()) else {
        return;
    };

    let flags = flag_sets.named(model, set, row.place);
    for (target, setting) in flags.settings {
        model.sequences[id].instructions.push(Instruction::Set {
            target,
            setting,
            direction: Direction::Both,
        });
    }
    if let Some(caveat) = flags.caveat {
        model.sequences.entry_mut(id).about.add_caveat(&caveat);
    }
}
