//! Rules as a text that is read back as the same rules.

use super::keyword::{
    ALWAYS, CONVOLVABLE, CURRENT_PARTITION, ELSE, ELSIF, ENDIF, IF, INIT, SYSTEM, THEN, Verb,
    is_reserved,
};
use super::tokens::{QUOTE, ends_word};
use crate::model::{Macro, RuleName, RuleText, SetAction, SetRule, SetTest};
use hashbrown::HashSet;

/// A sum that is longer than this gets a line for each term.
const LONGEST_SUM: usize = 80;

/// The macros come first. Comments are not kept.
pub fn write_rules(text: &RuleText) -> String {
    let writer = Writer {
        macros: &text.macros,
        macro_names: text.macros.iter().map(|own| &*own.name.text).collect(),
    };

    let mut lines = Vec::new();
    for Macro { name, test } in &text.macros {
        lines.push(format!("{} = {};\n", name.text, writer.condition(test)));
    }
    for rule in &text.rules {
        writer.rule(rule, &mut lines);
    }
    lines.concat()
}

fn quoted(text: &str) -> String {
    format!("{QUOTE}{}{QUOTE}", text.replace(QUOTE, "\"\""))
}

/// A text as one word, which is in quotes only if it must be.
fn word(text: &str) -> String {
    if text.contains(ends_word) || text.starts_with(['/', QUOTE]) || is_reserved(text) {
        quoted(text)
    } else {
        text.into()
    }
}

fn action(action: &SetAction) -> String {
    let with = |verb: Verb, value: String| format!("{} = {value}", verb.word());
    match action {
        SetAction::AddEvent(name) => with(Verb::AddEvent, word(&name.text)),
        SetAction::Recovery(name) => with(Verb::Recovery, word(&name.text)),
        SetAction::DeleteEvent(name) => with(Verb::DeleteEvent, word(&name.text)),
        SetAction::DeleteRoot => Verb::DeleteRoot.word().into(),
        SetAction::CopyRoot => Verb::CopyRoot.word().into(),
        SetAction::CopyCurrent => Verb::CopyCurrent.word().into(),
        SetAction::NewSet => Verb::NewSet.word().into(),
        SetAction::AddConvolutionFactor => Verb::AddConvolutionFactor.word().into(),
        SetAction::Partition(text) => with(Verb::Partition, quoted(text)),
        SetAction::GlobalPartition(text) => with(Verb::GlobalPartition, quoted(text)),
        SetAction::Transfer(name) => with(Verb::Transfer, word(&name.text)),
    }
}

struct Writer<'t> {
    macros: &'t [Macro],
    macro_names: HashSet<&'t str>,
}

impl Writer<'_> {
    fn rule(&self, rule: &SetRule, lines: &mut Vec<String>) {
        for (position, arm) in rule.arms.iter().enumerate() {
            let is_last = position + 1 == rule.arms.len();
            lines.push(match position {
                0 => format!("{IF} {} {THEN}\n", self.condition(&arm.test)),
                _ if is_last && arm.test == SetTest::Always => format!("{ELSE}\n"),
                _ => format!("{ELSIF} {} {THEN}\n", self.condition(&arm.test)),
            });
            for own in &arm.actions {
                lines.push(format!("  {};\n", action(own)));
            }
        }
        lines.push(format!("{ENDIF}\n"));
    }

    fn condition(&self, test: &SetTest) -> String {
        match test {
            SetTest::Always => ALWAYS.into(),
            SetTest::Holds(name) => self.event(name),
            SetTest::HoldsNegated(name) => format!("/{}", self.event(name)),
            SetTest::Initiator(name) => format!("{INIT}({})", word(&name.text)),
            SetTest::SystemFails(name) => format!("{SYSTEM}({})", word(&name.text)),
            SetTest::SystemWorks(name) => format!("{SYSTEM}(/{})", word(&name.text)),
            SetTest::Convolvable => CONVOLVABLE.into(),
            SetTest::CurrentPartition(pattern) => format!("{CURRENT_PARTITION}({})", word(pattern)),
            SetTest::Macro(id) => self.macros[id.index()].name.text.clone(),
            SetTest::Not(operand) => format!("~{}", self.factor(operand)),
            SetTest::All(operands) => {
                let factors: Vec<String> = operands.iter().map(|own| self.factor(own)).collect();
                factors.join(" * ")
            }
            SetTest::Any(operands) => {
                let terms: Vec<String> = operands.iter().map(|own| self.term(own)).collect();
                let sum = terms.join(" + ");
                if sum.len() > LONGEST_SUM {
                    terms.join(" +\n    ")
                } else {
                    sum
                }
            }
        }
    }

    fn term(&self, test: &SetTest) -> String {
        match test {
            SetTest::All(_) => self.condition(test),
            _ => self.factor(test),
        }
    }

    fn factor(&self, test: &SetTest) -> String {
        match test {
            SetTest::All(_) | SetTest::Any(_) => format!("({})", self.condition(test)),
            _ => self.condition(test),
        }
    }

    /// Quotes keep an event apart from a macro of the same name.
    fn event(&self, name: &RuleName) -> String {
        if self.macro_names.contains(&*name.text) {
            quoted(&name.text)
        } else {
            word(&name.text)
        }
    }
}
