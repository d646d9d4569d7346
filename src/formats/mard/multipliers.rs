//! Plain values, of the calculation type V, where logic names them.
//!
//! In a sequence one is a number that multiplies it. In a fault tree it has no meaning, unless it
//! can be a probability.

use super::failure_data::FailureData;
use super::table::number;
use crate::model::{Builder, Expr, Fault, Instruction, Model, Place, RuleText, SetTest};
use hashbrown::HashSet;

/// The plain values that only multiply sequences. `words` are the conditions of all sequences, and
/// only the fault trees must have been read.
pub fn among<'f>(builder: &Builder, data: &FailureData, words: &[&'f str]) -> HashSet<&'f str> {
    let negated: HashSet<&str> = words
        .iter()
        .filter_map(|own| own.strip_prefix('/'))
        .collect();
    let is_multiplier = |name: &&str| {
        let is_plain = data.get(name).is_some_and(|row| row.model.is_plain_value());
        is_plain && !negated.contains(name) && builder.model.elements.find(name).is_none()
    };
    words.iter().copied().filter(is_multiplier).collect()
}

/// The instruction that multiplies a sequence by a plain value, which must have been defined.
pub fn factor(builder: &mut Builder, name: &str, place: Place) -> Instruction {
    let value = match builder.model.parameters.find(name) {
        Some(id) => Expr::Parameter(id),
        None => Expr::Probability(builder.mention(name, place)),
    };
    Instruction::Factor(builder.path_value(value, place))
}

/// Reports each plain value that is an operand of logic. No event may have been defined yet.
pub fn check_logic(builder: &mut Builder, data: &FailureData) {
    for row in data.events.iter().filter(|row| row.model.is_plain_value()) {
        let named = builder.model.elements.find(row.name);
        if named.is_none_or(|id| builder.model.is_gate(id)) {
            continue;
        }

        let value = number(row.model.probability, "Prob", row.place).unwrap_or_default();
        let fault = |message| Fault::new(row.place, message).within("event", row.name);
        if value.is_some_and(|value| !(0.0..=1.0).contains(&value)) {
            let message = "a plain value (V) can multiply a sequence, but cannot be an input of a \
                           gate or be negated";
            builder.error(fault(message).hint("make it a top of the event tree"));
        } else {
            builder.warn(fault(
                "logic names this plain value (V), so it is taken as a probability",
            ));
        }
    }
}

/// A number that multiplies a sequence is in none of its cut sets, where SAPHIRE's rules find it.
pub fn refuse_in_rules(model: &mut Model) {
    let mut factors = HashSet::new();
    model.for_each_instruction(&mut |_, instruction| {
        if let Instruction::Factor(factor) = instruction {
            match factor.value {
                Expr::Parameter(id) => factors.insert(model.parameters.name(id)),
                Expr::Probability(id) => factors.insert(model.elements.name(id)),
                _ => false,
            };
        }
    });

    let leaves = model.rule_texts.iter().flat_map(RuleText::leaves);
    let named = leaves
        .filter_map(SetTest::name)
        .chain(model.edited_by_rules());
    let mut faults = Vec::new();
    for name in named.filter(|name| factors.contains(name.text.as_str())) {
        let message = format!(
            "`{}` multiplies a sequence, so it is in no cut set",
            name.text
        );
        faults.push(Fault::new(name.place, message));
    }
    model.rule_faults.extend(faults);
}
