//! Formulas as lines that each have one operator, over names that may be negated.

use crate::formats::names::Names;
use crate::model::{Connective, Element, ElementId, Formula, Model, Setting};
use std::collections::BTreeMap;
use std::fmt::Write as _;

const LINE_WIDTH: usize = 200;

/// What a line says of its gate.
pub enum Line {
    And(Vec<String>),
    Or(Vec<String>),
    Vote { least: usize, operands: Vec<String> },
}

/// Writes a line of words, and goes on in indented lines where it would be too long.
pub fn write_line(out: &mut String, head: &str, words: &[String]) {
    let mut start = out.len();
    out.push_str(head);
    for word in words {
        if out.len() - start + word.len() > LINE_WIDTH {
            start = out.len();
            out.push_str("\n        ");
        }
        let _ = write!(out, " {word}");
    }
    out.push('\n');
}

fn negated(operand: &str) -> String {
    match operand.strip_prefix('-') {
        Some(name) => name.to_owned(),
        None => format!("-{operand}"),
    }
}

/// The gates that have been written so far.
pub struct Gates<'m> {
    model: &'m Model,
    pub names: Names,
    pub text: String,
    /// The house events that they use. A flag on any other name would not read back.
    pub flags: BTreeMap<String, bool>,
}

impl<'m> Gates<'m> {
    pub fn new(model: &'m Model, names: Names) -> Self {
        Self {
            model,
            names,
            text: String::new(),
            flags: BTreeMap::new(),
        }
    }

    pub fn name(&self, id: ElementId) -> String {
        self.names.get(self.model.elements.name(id)).into()
    }

    pub fn write(&mut self, name: &str, line: Line) {
        let (head, operands) = match line {
            Line::And(operands) => (format!("{name} *"), operands),
            Line::Or(operands) => (format!("{name} +"), operands),
            Line::Vote { least, operands } => (format!("{name} {least}"), operands),
        };
        write_line(&mut self.text, &head, &operands);
    }

    /// Writes a gate under a new name that is like this one, and returns that.
    pub fn add(&mut self, like: &str, line: Line) -> String {
        let name = self.names.fresh(like);
        self.write(&name, line);
        name
    }

    /// The word for a formula. Any gates that it needs are named after `owner`.
    pub fn operand(&mut self, formula: &Formula, owner: &str) -> String {
        if let Some(inner) = formula.negation_of() {
            return negated(&self.operand(inner, owner));
        }

        match formula {
            Formula::Element(id) => {
                let name = self.name(*id);
                if let Element::House(setting) = self.model.elements[*id] {
                    self.flags.insert(name.clone(), setting == Setting::True);
                }
                name
            }
            Formula::Constant(state) => {
                let name = self.names.fresh(if *state { "ALWAYS" } else { "NEVER" });
                self.flags.insert(name.clone(), *state);
                name
            }
            Formula::Apply(..) => {
                let line = self.line(formula, owner);
                self.add(owner, line)
            }
        }
    }

    /// One line that says what the formula says.
    pub fn line(&mut self, formula: &Formula, owner: &str) -> Line {
        let Formula::Apply(connective, formulas) = formula else {
            return Line::Or(vec![self.operand(formula, owner)]);
        };
        let operand = |formula| self.operand(formula, owner);
        let mut operands: Vec<String> = formulas.iter().map(operand).collect();
        let mut opposites: Vec<String> = operands.iter().map(|word| negated(word)).collect();

        match *connective {
            Connective::And | Connective::Inhibit => Line::And(operands),
            Connective::Or => Line::Or(operands),
            Connective::Not | Connective::Nand => Line::Or(opposites),
            Connective::Nor => Line::And(opposites),
            Connective::Imply => Line::Or(vec![opposites.remove(0), operands.remove(1)]),
            Connective::AndNot => Line::And(vec![operands.remove(0), opposites.remove(1)]),
            Connective::OrNot => Line::Or(vec![operands.remove(0), opposites.remove(1)]),
            Connective::AtLeast(least) => Line::Vote { least, operands },
            Connective::Cardinality(least, most) => {
                let enough_work = Line::Vote {
                    least: operands.len().saturating_sub(most),
                    operands: opposites,
                };
                let enough_fail = self.add(owner, Line::Vote { least, operands });
                Line::And(vec![enough_fail, self.add(owner, enough_work)])
            }
            Connective::Iff if operands.len().is_multiple_of(2) => {
                Line::Or(vec![negated(&self.parity(&operands, owner))])
            }
            Connective::Xor | Connective::Iff => Line::Or(vec![self.parity(&operands, owner)]),
        }
    }

    /// The word for "an odd number of these are true". There must be at least one.
    fn parity(&mut self, operands: &[String], owner: &str) -> String {
        let mut odd = operands[0].clone();
        for next in &operands[1..] {
            let stays = self.add(owner, Line::And(vec![odd.clone(), negated(next)]));
            let turns = self.add(owner, Line::And(vec![negated(&odd), next.clone()]));
            odd = self.add(owner, Line::Or(vec![stays, turns]));
        }
        odd
    }
}
