//! A model as flat gates over fixed probabilities.

use crate::error::{Diagnostic, Error, Result};
use crate::formats::names::Names;
use crate::formats::{Written, with_room_to_nest};
use crate::model::{
    Compiler, Connective, Definition, Element, ElementId, Expr, Formula, GateSolver, Model, Phase,
    Setting, Traits,
};
use std::fmt::Write as _;

const LINE_WIDTH: usize = 200;

fn legal(name: &str) -> String {
    let name: String = name
        .chars()
        .map(|c| {
            if c.is_whitespace() || c.is_control() {
                '_'
            } else {
                c
            }
        })
        .collect();
    let is_reserved = [
        "", "ENDTREE", "PROCESS", "IMPORT", "LIMIT", "PUNCH", "NOPRINT", "ALL", "MODSIZE",
        "ENDJOB", "STATUS",
    ]
    .iter()
    .any(|word| word.eq_ignore_ascii_case(&name));
    if is_reserved || name.starts_with(['-', '*', '+']) {
        format!("_{name}")
    } else {
        name
    }
}

struct Writer<'m> {
    model: &'m Model,
    names: Names,
    /// Of the model as it is, with its flags.
    compiler: Compiler<'m>,
    gates: String,
    data: String,
    /// The house events, false first.
    constants: [Vec<String>; 2],
}

fn line(out: &mut String, head: &str, words: &[String]) {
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
    operand
        .strip_prefix('-')
        .map_or_else(|| format!("-{operand}"), String::from)
}

/// `solver` gives the values that are taken from gates.
pub fn write(model: &Model, solver: &dyn GateSolver) -> Result<Written> {
    let has_causes = model
        .initiators
        .iter()
        .any(|(_, initiator)| initiator.cause.is_some());
    if !model.substitutions.is_empty() || !model.alignments.is_empty() || has_causes {
        return Err(Error::usage(
            "the .ftp format has no substitutions, alignments or causes of initiators; convert \
             to MEF or YAML instead",
        ));
    }

    let original = &model.standalone();
    let mut compiler = Compiler::without_phases(original, original.conditions(), Some(solver));
    let model = &original.without_flags(&mut compiler)?;
    let names = Names::new(legal, model.elements.names());
    let mut writer = Writer {
        model,
        names,
        compiler,
        gates: String::new(),
        data: String::new(),
        constants: Default::default(),
    };

    let tops = with_room_to_nest(|| {
        // The causes of a common-cause group are hidden, but its members are gates over them here.
        let written: Vec<ElementId> = model.elements.written().map(|(id, ..)| id).collect();
        let mut needed = model.cone(&written);
        needed.sort_unstable();
        needed.into_iter().for_each(|id| writer.element(id));
        writer.sequences()
    })?;
    let given = if model.named_tops.is_empty() {
        &model.unreferenced_gates
    } else {
        &model.named_tops
    };
    let tops = if tops.is_empty() {
        given
            .iter()
            .filter(|id| model.is_gate(**id))
            .map(|id| writer.name(*id))
            .collect()
    } else {
        tops
    };
    writer.compiler.check_gates()?;

    let mut text = format!("**CHAR32\n{}ENDTREE\n", writer.gates);
    for (statement, names) in [
        ("PROCESS", &tops),
        ("FALSE", &writer.constants[0]),
        ("TRUE", &writer.constants[1]),
    ] {
        if !names.is_empty() {
            line(&mut text, statement, names);
        }
    }
    let _ = write!(text, "IMPORT\n{}*XEQ\n", writer.data);
    let mut warnings = Vec::from_iter(Names::warning(&[&writer.names], "the .ftp format", ""));
    if !model.change_sets.is_empty() || !model.hazard.is_empty() {
        warnings.push(Diagnostic::warning(
            "the .ftp format has no change sets and no hazard curve",
        ));
    }
    if writer.compiler.program.has(Traits::VARYING | Traits::PHASE) {
        let hours = writer.compiler.program.conditions.time;
        warnings.push(Diagnostic::warning(format!(
            "the .ftp format holds only numbers: each event has its point value at {hours} h"
        )));
    }
    if model.has_sequences() {
        warnings.push(Diagnostic::warning(
            "the .ftp format has no event trees: each sequence is a gate, and end states are not \
             kept",
        ));
    }
    if model
        .elements
        .ids()
        .any(|id| original.elements.len() > id.index() && original.elements.label(id).is_some())
    {
        warnings.push(Diagnostic::warning("the .ftp format has no labels"));
    }
    Ok(Written { text, warnings })
}

impl Writer<'_> {
    fn name(&self, id: ElementId) -> String {
        self.names.get(self.model.elements.name(id)).into()
    }

    fn datum(&mut self, name: &str, value: f64, is_frequency: bool) {
        let _ = writeln!(
            self.data,
            "         {value:E} {name}{}",
            if is_frequency { " I" } else { "" }
        );
    }

    fn element(&mut self, id: ElementId) {
        let name = self.name(id);
        match &self.model.elements[id] {
            Element::House(setting) => {
                self.constants[usize::from(*setting == Setting::True)].push(name)
            }
            Element::Basic(event) if event.value == Expr::Missing => {}
            Element::Basic(event) => {
                let slot = self
                    .compiler
                    .definition(Definition::Element(id), Phase::FIRST);
                self.datum(&name, self.compiler.program.value(slot), event.is_frequency);
            }
            Element::Member { causes, .. } => {
                let causes: Vec<String> = causes.iter().map(|cause| self.name(*cause)).collect();
                line(&mut self.gates, &format!("{name} +"), &causes);
            }
            Element::Gate(gate) => {
                let (operator, operands) = self.flat(&gate.formula, &name);
                line(&mut self.gates, &format!("{name} {operator}"), &operands);
            }
        }
    }

    /// Makes a gate and returns its name.
    fn gate(&mut self, like: &str, operator: &str, operands: &[String]) -> String {
        let name = self.names.fresh(like);
        line(&mut self.gates, &format!("{name} {operator}"), operands);
        name
    }

    fn operand(&mut self, formula: &Formula, owner: &str) -> String {
        match (formula, formula.negation_of()) {
            (Formula::Element(id), _) => self.name(*id),
            (Formula::Constant(state), _) => {
                let name = self.names.fresh(if *state { "ALWAYS" } else { "NEVER" });
                self.constants[usize::from(*state)].push(name.clone());
                name
            }
            (_, Some(inner)) => negated(&self.operand(inner, owner)),
            _ => {
                let (operator, operands) = self.flat(formula, owner);
                self.gate(owner, &operator, &operands)
            }
        }
    }

    /// The operator and operands of one line that says what the formula says.
    fn flat(&mut self, formula: &Formula, owner: &str) -> (String, Vec<String>) {
        let Formula::Apply(connective, operands) = formula else {
            return ("+".into(), vec![self.operand(formula, owner)]);
        };
        let mut operands: Vec<String> = operands
            .iter()
            .map(|operand| self.operand(operand, owner))
            .collect();
        let opposites: Vec<String> = operands.iter().map(|operand| negated(operand)).collect();
        let (operator, operands) = match *connective {
            Connective::And | Connective::Inhibit => ("*", operands),
            Connective::Or => ("+", operands),
            Connective::Not | Connective::Nand => ("+", opposites),
            Connective::Nor => ("*", opposites),
            Connective::Imply => ("+", vec![opposites[0].clone(), operands.remove(1)]),
            Connective::AndNot => ("*", vec![operands.remove(0), opposites[1].clone()]),
            Connective::OrNot => ("+", vec![operands.remove(0), opposites[1].clone()]),
            Connective::AtLeast(least) => return (least.to_string(), operands),
            Connective::Cardinality(least, most) => {
                let working = operands.len().saturating_sub(most);
                let votes = [(least, operands), (working, opposites)];
                (
                    "*",
                    votes
                        .iter()
                        .map(|(least, operands)| self.gate(owner, &least.to_string(), operands))
                        .collect(),
                )
            }
            Connective::Xor | Connective::Iff => {
                let is_flipped = *connective == Connective::Iff && operands.len().is_multiple_of(2);
                let parity = operands.into_iter().reduce(|a, b| {
                    let sides = [[a.clone(), negated(&b)], [negated(&a), b]]
                        .map(|side| self.gate(owner, "*", &side));
                    self.gate(owner, "+", &sides)
                });
                (
                    "+",
                    parity
                        .map(|parity| if is_flipped { negated(&parity) } else { parity })
                        .into_iter()
                        .collect(),
                )
            }
        };
        (operator.into(), operands)
    }

    /// One gate for each sequence, with the initiator as an event in it.
    fn sequences(&mut self) -> Result<Vec<String>> {
        let model = self.model;
        let mut tops = Vec::new();
        for (id, entry, _) in model
            .initiators
            .written()
            .filter(|written| written.2.tree.is_some())
        {
            let frequency = self.compiler.initiator_frequency(id, Phase::FIRST);
            let is_event = model
                .elements
                .find(&entry.name)
                .and_then(|id| model.basic_event(id))
                .is_some_and(|event| event.is_frequency);
            let start = if is_event {
                self.names.get(&entry.name).to_owned()
            } else {
                self.names.fresh(&entry.name)
            };
            if !is_event {
                self.datum(&start, self.compiler.program.value(frequency), true);
            }
            let mut paths = model.walk(id, &mut |_| None)?.routes;
            paths.sort_by_key(|route| route.sequence);
            for ways in paths.chunk_by(|a, b| a.sequence == b.sequence) {
                let name = model.sequences.name(ways[0].sequence);
                if ways.iter().any(|way| !way.path.factors.is_empty()) {
                    return Err(Error::usage(format!(
                        "the .ftp format has no split fractions, which sequence `{name}` uses"
                    )));
                }
                let mut alternatives = Vec::new();
                for way in ways {
                    let mut conditions = vec![start.clone()];
                    conditions.extend(
                        way.path.formulas.iter().map(|collected| {
                            self.operand(collected.formula, &format!("{name}-part"))
                        }),
                    );
                    alternatives.push(self.gate(
                        &if ways.len() == 1 {
                            name.into()
                        } else {
                            format!("{name}-path")
                        },
                        "*",
                        &conditions,
                    ));
                }
                tops.push(if ways.len() == 1 {
                    alternatives.remove(0)
                } else {
                    self.gate(name, "+", &alternatives)
                });
            }
        }
        Ok(tops)
    }
}
