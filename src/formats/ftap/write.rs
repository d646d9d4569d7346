//! A model as flat gates over fixed probabilities.

use super::flat::{Gates, Line, write_line};
use super::keyword::Keyword;
use crate::error::{Diagnostic, Error, Result};
use crate::formats::names::Names;
use crate::formats::{Written, with_room_to_nest};
use crate::model::{
    Compiler, Definition, Element, ElementId, Expr, Formula, GateSolver, Id, Initiator, Model,
    Phase, Route, Traits,
};
use std::fmt::Write as _;

/// The nearest name that reads back as one word, and not as a keyword or a negation.
fn legal(name: &str) -> String {
    let name = name.replace(|c: char| c.is_whitespace() || c.is_control(), "_");
    let is_reserved = name.is_empty() || Keyword::from_word(&name).is_some();
    if is_reserved || name.starts_with(['-', '*', '+']) {
        format!("_{name}")
    } else {
        name
    }
}

/// Writes a model. `solver` gives the values that are taken from gates.
pub fn write(model: &Model, solver: &dyn GateSolver) -> Result<Written> {
    let mut initiators = model.initiators.iter();
    let has_causes = initiators.any(|(_, initiator)| initiator.cause.is_some());
    if !model.substitutions.is_empty() || !model.alignments.is_empty() || has_causes {
        return Err(Error::usage(
            "the .ftp format has no substitutions, alignments or causes of initiators; convert \
             to MEF or YAML instead",
        ));
    }

    let original = &model.standalone();
    let mut compiler = Compiler::without_phases(original, original.conditions(), Some(solver));
    let model = &original.without_flags(&mut compiler)?;
    let mut writer = Writer {
        model,
        compiler,
        gates: Gates::new(model, Names::new(legal, model.elements.names())),
        data: String::new(),
    };

    let mut tops = with_room_to_nest(|| {
        writer.elements();
        writer.sequences()
    })?;
    if tops.is_empty() {
        tops = writer.top_gates();
    }
    writer.compiler.check_gates()?;

    Ok(Written {
        text: writer.text(&tops),
        warnings: writer.warnings(original),
    })
}

struct Writer<'m> {
    model: &'m Model,
    /// Of the model as it is, with its flags.
    compiler: Compiler<'m>,
    gates: Gates<'m>,
    /// The lines of `IMPORT`.
    data: String,
}

impl Writer<'_> {
    fn text(&self, tops: &[String]) -> String {
        let mut text = format!("**CHAR32\n{}ENDTREE\n", self.gates.text);
        if !tops.is_empty() {
            write_line(&mut text, "PROCESS", tops);
        }

        for (keyword, wanted) in [("FALSE", false), ("TRUE", true)] {
            let mut names = Vec::new();
            for (name, state) in &self.gates.flags {
                if *state == wanted {
                    names.push(name.clone());
                }
            }
            if !names.is_empty() {
                write_line(&mut text, keyword, &names);
            }
        }

        let _ = write!(text, "IMPORT\n{}*XEQ\n", self.data);
        text
    }

    /// What the file does not keep of the `original` model.
    fn warnings(&self, original: &Model) -> Vec<Diagnostic> {
        let model = self.model;
        let renamed = Names::warning(&[&self.gates.names], "the .ftp format", "");
        let mut warnings = Vec::from_iter(renamed);
        let mut warn = |message: &str| {
            warnings.push(Diagnostic::warning(format!("the .ftp format {message}")));
        };

        if !model.change_sets.is_empty() || !model.hazard.is_empty() {
            warn("has no change sets and no hazard curve");
        }
        let program = &self.compiler.program;
        if program.has(Traits::VARYING | Traits::PHASE) {
            let hours = program.conditions.time;
            warn(&format!(
                "holds only numbers: each event has its point value at {hours} h"
            ));
        }
        if model.has_sequences() {
            warn("has no event trees: each sequence is a gate, and end states are not kept");
        }
        let elements = &original.elements;
        if elements.ids().any(|id| elements.label(id).is_some()) {
            warn("has no labels");
        }
        warnings
    }

    fn top_gates(&self) -> Vec<String> {
        let model = self.model;
        let tops = if model.named_tops.is_empty() {
            &model.unreferenced_gates
        } else {
            &model.named_tops
        };
        let gates = tops.iter().filter(|id| model.is_gate(**id));
        gates.map(|id| self.gates.name(*id)).collect()
    }

    fn datum(&mut self, name: &str, value: f64, is_frequency: bool) {
        let mark = if is_frequency { " I" } else { "" };
        let _ = writeln!(self.data, "         {value:E} {name}{mark}");
    }

    fn elements(&mut self) {
        // The causes of a common-cause group are hidden, but its members are gates over them here.
        let written: Vec<ElementId> = self.model.elements.written().map(|(id, ..)| id).collect();
        let mut needed = self.model.cone(&written);
        needed.sort_unstable();
        for id in needed {
            self.element(id);
        }
    }

    fn element(&mut self, id: ElementId) {
        let name = self.gates.name(id);
        match &self.model.elements[id] {
            // A house event gets its flag when a gate uses it.
            Element::House(_) => {}
            Element::Basic(event) if event.value == Expr::Missing => {}
            Element::Basic(event) => {
                let definition = Definition::Element(id);
                let slot = self.compiler.definition(definition, Phase::FIRST);
                self.datum(&name, self.compiler.program.value(slot), event.is_frequency);
            }
            Element::Member { causes, .. } => {
                let operand = |id: &ElementId| self.gates.operand(&Formula::Element(*id), &name);
                let causes = causes.iter().map(operand).collect();
                self.gates.write(&name, Line::Or(causes));
            }
            Element::Gate(gate) => {
                let line = self.gates.line(&gate.formula, &name);
                self.gates.write(&name, line);
            }
        }
    }

    /// Writes a gate for each sequence, with the initiator as an event in it, and returns them.
    fn sequences(&mut self) -> Result<Vec<String>> {
        let model = self.model;
        let mut tops = Vec::new();
        for (id, _, initiator) in model.initiators.written() {
            if initiator.tree.is_none() {
                continue;
            }

            let start = self.initiator(id);
            let mut routes = model.walk(id, &mut |_| None)?.routes;
            routes.sort_by_key(|route| route.sequence);
            for ways in routes.chunk_by(|a, b| a.sequence == b.sequence) {
                tops.push(self.sequence(&start, ways)?);
            }
        }
        Ok(tops)
    }

    /// The name of the event that stands for an initiator, which is written if there is none yet.
    fn initiator(&mut self, id: Id<Initiator>) -> String {
        let name = self.model.initiators.name(id);
        let frequency = self.compiler.initiator_frequency(id, Phase::FIRST);
        let namesake = self.model.elements.find(name);
        if namesake.is_some_and(|event| self.model.is_frequency_event(event)) {
            return self.gates.names.get(name).to_owned();
        }

        let name = self.gates.names.fresh(name);
        self.datum(&name, self.compiler.program.value(frequency), true);
        name
    }

    /// Writes the gate of the sequence that all these ways lead to, and returns its name.
    fn sequence(&mut self, initiator: &str, ways: &[Route]) -> Result<String> {
        let name = self.model.sequences.name(ways[0].sequence);
        if ways.iter().any(|way| !way.path.factors.is_empty()) {
            return Err(Error::usage(format!(
                "the .ftp format has no split fractions, which sequence `{name}` uses"
            )));
        }

        let mut paths = Vec::new();
        for way in ways {
            let mut conditions = vec![initiator.to_owned()];
            let part = format!("{name}-part");
            for collected in &way.path.formulas {
                conditions.push(self.gates.operand(collected.formula, &part));
            }
            if ways.len() == 1 {
                return Ok(self.gates.add(name, Line::And(conditions)));
            }
            let path = format!("{name}-path");
            paths.push(self.gates.add(&path, Line::And(conditions)));
        }
        Ok(self.gates.add(name, Line::Or(paths)))
    }
}
