//! The gates of fault trees, from `.FTL`.

use super::part::{Export, Part};
use super::record::{Record, records};
use crate::formats::saphire::gate_formula;
use crate::model::{About, Builder, Element, ElementId, Fault, Formula, Place};
use hashbrown::HashSet;

/// A line that says that a name is defined in another tree.
pub struct Transfer {
    target: ElementId,
    place: Place,
}

/// One gate as it is written, over one line or several.
struct WrittenGate<'f> {
    name: &'f str,
    kind: &'f str,
    inputs: Vec<&'f str>,
}

impl WrittenGate<'_> {
    fn is_transfer(&self) -> bool {
        self.kind.eq_ignore_ascii_case("TRAN")
    }
}

/// Defines the gates of all trees, and returns their transfers.
pub fn read(builder: &mut Builder, export: &Export) -> Result<Vec<Transfer>, Fault> {
    let mut transfers = Vec::new();
    for record in records(export, Part::Logic)? {
        let gates = written_gates(&record);
        for gate in &gates {
            let place = record.file.place_of(gate.name);
            if gate.is_transfer() && gate.inputs.is_empty() {
                let target = builder.mention(gate.name, place);
                transfers.push(Transfer { target, place });
            } else {
                define_gate(builder, &record, gate);
            }
        }
        let named = name_the_top(builder, &record, &gates);
        builder.note(named);
    }
    Ok(transfers)
}

pub fn warn_of_loose_transfers(builder: &mut Builder, transfers: &[Transfer]) {
    for Transfer { target, place } in transfers {
        if builder.model.basic_event(*target).is_some() {
            let name = builder.model.elements.name(*target);
            let message =
                format!("the transfer `{name}` leads to no tree, so its basic event is used");
            builder.warn(Fault::new(*place, message));
        }
    }
}

/// The event or gate that a word names, negated if the word starts with `/`.
pub fn literal(builder: &mut Builder, word: &str, place: Place) -> Formula {
    let name = word.strip_prefix('/').unwrap_or(word);
    let element = builder.declare(name, place, About::default());
    Formula::literal(element, name != word)
}

fn written_gates<'f>(record: &Record<'f>) -> Vec<WrittenGate<'f>> {
    let mut gates: Vec<WrittenGate> = Vec::new();
    for line in &record.lines {
        let words: Vec<&str> = line.split_whitespace().collect();
        let kind = words.get(1).copied().unwrap_or_default();
        let is_indented = line.starts_with(char::is_whitespace);

        match gates.last_mut() {
            Some(gate) if kind.eq_ignore_ascii_case("CONT") => gate.inputs.extend(&words[2..]),
            Some(gate) if is_indented && !is_gate_type(kind) => gate.inputs.extend(words),
            _ => gates.push(WrittenGate {
                name: words[0],
                kind,
                inputs: words.get(2..).unwrap_or_default().to_vec(),
            }),
        }
    }
    gates
}

/// Whether a text has a line that defines a gate.
pub fn has_gates(text: &str) -> bool {
    let is_gate = |line: &str| line.split_whitespace().nth(1).is_some_and(is_gate_type);
    text.lines().any(is_gate)
}

fn is_gate_type(word: &str) -> bool {
    let is_count = |text: &str| text.parse::<usize>().is_ok();
    let is_vote = word
        .split_once('/')
        .is_some_and(|(least, of)| is_count(least) && is_count(of));
    let named = ["AND", "OR", "NAND", "NOR", "TRAN"];
    is_vote || named.iter().any(|kind| word.eq_ignore_ascii_case(kind))
}

fn define_gate(builder: &mut Builder, record: &Record, gate: &WrittenGate) {
    let place = record.file.place_of(gate.name);
    let input = |word: &&str| literal(builder, word, record.file.place_of(word));
    let operands = gate.inputs.iter().map(input).collect();

    let formula = if gate.is_transfer() {
        Err("a transfer has no inputs".into())
    } else {
        gate_formula(gate.kind, operands)
    };
    let fault = |message| Fault::new(place, message).within("gate", gate.name);
    let formula = builder.note(formula.map_err(fault));
    let element = Element::gate(formula.unwrap_or(Formula::Constant(false)));
    builder.define_element(gate.name, place, About::default(), element);
}

/// Lets the name of a tree stand for its top gate, since sequences and transfers name the tree.
///
/// Unless a gate has that name, the top is the only one that no other has as an input.
fn name_the_top(
    builder: &mut Builder,
    record: &Record,
    gates: &[WrittenGate],
) -> Result<(), Fault> {
    let Some(&tree) = record.header.get(1) else {
        return Ok(());
    };
    if gates.is_empty() || gates.iter().any(|gate| gate.name == tree) {
        return Ok(());
    }

    let inputs = gates.iter().flat_map(|gate| &gate.inputs);
    let mut seen: HashSet<&str> = inputs.map(|word| word.trim_start_matches('/')).collect();
    let has_gates = gates.iter().any(|gate| !gate.is_transfer());
    let candidates = gates.iter().filter(|gate| gate.is_transfer() != has_gates);
    let tops: Vec<&str> = candidates
        .map(|gate| gate.name)
        .filter(|name| seen.insert(name))
        .collect();

    let place = record.file.place_of(tree);
    // With no top, the gates form a cycle, which is reported as such.
    let top = builder.mention(tops.first().unwrap_or(&gates[0].name), place);
    let alias = Element::gate(Formula::Element(top));
    builder.define_element(tree, place, About::default(), alias);

    if tops.len() > 1 {
        let message = format!("the tree `{tree}` has several tops: {}", tops.join(", "));
        return Err(Fault::new(place, message).hint(format!("name its top gate `{tree}`")));
    }
    Ok(())
}
