//! The checks of formulas: the number of their operands, and operands that are repeated.

use super::findings::Findings;
use crate::model::{Connective, Element, ElementId, Fault, Formula, Instruction, Model, Place};

/// Checks the formulas of gates, of substitutions and of event trees.
pub fn check(model: &Model, findings: &mut Findings) {
    let mut check_in = |formula: &Formula, place: Place, noun: &str, name: &str| {
        let mut checker = Checker {
            model,
            findings,
            place,
            noun,
            name,
        };
        checker.formula(formula);
    };

    for (_, entry, element) in model.elements.written() {
        if let Element::Gate(gate) = element {
            check_in(&gate.formula, entry.place, "gate", &entry.name);
        }
    }
    for (_, entry, substitution) in model.substitutions.written() {
        let hypothesis = &substitution.hypothesis;
        check_in(hypothesis, entry.place, "substitution", &entry.name);
    }
    model.for_each_instruction(&mut |place, instruction| {
        if let Instruction::Collect(formula) = instruction {
            check_in(formula, place, "instruction", "collect");
        }
    });
}

/// An element, or its negation.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Literal {
    element: ElementId,
    is_negated: bool,
}

impl Literal {
    fn of(formula: &Formula) -> Option<Self> {
        let negated = formula.negation_of();
        match negated.unwrap_or(formula) {
            Formula::Element(element) => Some(Self {
                element: *element,
                is_negated: negated.is_some(),
            }),
            _ => None,
        }
    }
}

/// Checks the formula of one definition, which its messages name.
struct Checker<'a> {
    model: &'a Model,
    findings: &'a mut Findings,
    place: Place,
    noun: &'a str,
    name: &'a str,
}

impl Checker<'_> {
    fn fault(&self, message: String, hint: &str) -> Fault {
        let fault = Fault::new(self.place, message).hint(hint);
        fault.within(self.noun, self.name)
    }

    fn error(&mut self, message: String, hint: &str) {
        self.findings.errors.push(self.fault(message, hint));
    }

    fn warn(&mut self, message: String, hint: &str) {
        self.findings.warnings.push(self.fault(message, hint));
    }

    fn formula(&mut self, formula: &Formula) {
        let Formula::Apply(connective, operands) = formula else {
            return;
        };
        self.count(*connective, operands.len());
        self.repeats(*connective, operands);
        for operand in operands {
            self.formula(operand);
        }
    }

    /// Checks that a connective makes sense with so many operands.
    fn count(&mut self, connective: Connective, count: usize) {
        let name = connective.name();
        if count == 0 {
            self.error(format!("`{name}` has no operand"), "give it at least one");
            return;
        }
        if let Some(arity) = connective.arity()
            && arity != count
        {
            let message = format!("`{name}` takes {arity} operand(s), not {count}");
            self.error(message, "nest an `and` or an `or`");
            return;
        }

        match connective {
            Connective::AtLeast(least) | Connective::Cardinality(least, _) if least > count => {
                let message = format!("impossible vote: at least {least} of {count}");
                self.error(message, "lower the number, or add the missing operands");
            }
            Connective::Cardinality(least, most) if least > most => {
                let message = format!("impossible vote: at least {least} and at most {most}");
                self.error(message, "swap the numbers");
            }
            Connective::AtLeast(0) => {
                let message = "a vote of at least 0 is always true";
                self.warn(message.into(), "raise the number");
            }
            _ => {}
        }
    }

    /// Reports each literal that is an operand more than once.
    fn repeats(&mut self, connective: Connective, operands: &[Formula]) {
        let mut literals: Vec<Literal> = operands.iter().filter_map(Literal::of).collect();
        literals.sort_unstable();

        for run in literals.chunk_by(|a, b| a == b) {
            let [repeated, _, ..] = run else {
                continue;
            };
            let operand = self.model.elements.name(repeated.element);
            let message = format!("`{operand}` is an operand of `{}` twice", connective.name());
            if connective.counts_operands() {
                let hint = "list it once; to count it twice, give it a second name through a gate";
                self.error(format!("{message}, which is ambiguous"), hint);
            } else {
                self.warn(message, "it counts once; was another name meant?");
            }
        }
    }
}
