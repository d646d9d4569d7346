//! The questions that a model poses. Each answer is a weighted sum of probabilities of roots of one graph.

use super::lower::Lowering;
use super::{Graph, Lit, Variable, VariableKind};
use crate::error::{Diagnostic, Error, Result};
use crate::model::{Conditions, Connective, Definition, Element, ElementId, Expr, Formula, Id, Initiator, Model, Path};
use crate::model::{Process, Program, Sequence, Setting, Settings};
use crate::strings::or_did_you_mean;
use hashbrown::HashMap;

/// Which gates and sequences are wanted.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    pub names: Vec<String>,
    pub all_gates: bool,
}

/// How a sequence's logic is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    Exact,
    /// As cut-set tools read it: by delete-term, and by each system's process flag.
    Conventional,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Gate,
    Sequence,
    EndState,
    /// All the sequences of one initiator.
    Initiator,
    /// All the sequences of the model.
    Total,
}

/// An initiator of an event tree, or one that is written into a fault tree.
#[derive(Debug, Clone, PartialEq)]
pub struct Start {
    pub name: String,
    pub frequency: Option<Expr>,
}

/// A formula, and the settings under which it is read.
pub type Condition = (Formula, Settings);

/// One root, with what its probability is multiplied by.
#[derive(Debug, Clone)]
pub struct Term {
    pub root: Lit,
    /// The logic as the model has it: any of these paths, each with all its conditions.
    pub paths: Vec<Vec<Condition>>,
    pub factors: Vec<Expr>,
    pub start: Option<Start>,
    /// The gate or sequence that it is part of.
    pub target: usize,
    /// The phase of the alignment, and the share of the mission that it lasts.
    pub phase: Option<(String, f64)>,
}

#[derive(Debug, Clone)]
pub struct Target {
    pub name: String,
    pub label: Option<String>,
    pub kind: Kind,
    pub end_state: Option<String>,
    /// Indices into [`Problem::terms`].
    pub terms: Vec<usize>,
}

pub struct Problem {
    pub graph: Graph,
    pub variables: Vec<Variable>,
    /// What each gate became, once for each set of settings.
    pub gates: Vec<(ElementId, Lit)>,
    pub terms: Vec<Term>,
    pub targets: Vec<Target>,
    /// The gates whose probability is the value of some event.
    pub trees: Vec<(ElementId, Lit)>,
    /// The hypothesis, the sources and the target of each substitution that edits cut sets.
    pub edits: Vec<(Lit, Vec<Lit>, Lit)>,
    pub warnings: Vec<Diagnostic>,
}

impl Problem {
    pub fn new(model: &Model, selection: &Selection, reading: Reading, conditions: Conditions) -> Result<Self> {
        let (gates, sequences) = select(model, selection)?;
        let mut builder = ProblemBuilder {
            model,
            reading,
            lowering: Lowering::new(model),
            program: Program::new(conditions),
            phases: phases(model)?,
            frequency_events: model
                .elements
                .ids()
                .filter(|id| model.basic_event(*id).is_some_and(|event| event.is_frequency))
                .collect(),
            terms: Vec::new(),
            targets: Vec::new(),
            warnings: Vec::new(),
        };
        for initiator in model.initiators.ids() {
            builder.sequences(initiator, &sequences)?;
        }
        builder.totals(selection);
        gates.into_iter().for_each(|gate| builder.gate(gate));
        builder.finish()
    }

    /// The root of each term.
    pub fn roots(&self) -> Vec<Lit> {
        self.terms.iter().map(|term| term.root).collect()
    }

    /// The initiator of a target, if all its terms have the same one.
    pub fn start(&self, target: &Target) -> Option<&Start> {
        let first = self.terms[*target.terms.first()?].start.as_ref()?;
        target.terms.iter().all(|term| self.terms[*term].start.as_ref() == Some(first)).then_some(first)
    }

    /// Whether a target's value is a frequency.
    pub fn has_frequency(&self, target: &Target) -> bool {
        target.terms.iter().any(|term| self.terms[*term].start.is_some())
    }
}

/// The gates that are wanted, and for each sequence whether it is.
fn select(model: &Model, selection: &Selection) -> Result<(Vec<ElementId>, Vec<bool>)> {
    let is_default = selection.names.is_empty();
    let mut sequences = vec![is_default; model.sequences.len()];
    let mut gates = Vec::new();
    for name in &selection.names {
        let is_wanted =
            |id: Id<Sequence>| model.sequences.name(id) == name || model.sequences[id].end_state.as_ref() == Some(name);
        let named: Vec<_> = model.sequences.ids().filter(|id| is_wanted(*id)).collect();
        named.iter().for_each(|id| sequences[id.index()] = true);
        match model.elements.find(name) {
            Some(id) => gates.push(id),
            None if named.is_empty() => {
                let hint = or_did_you_mean(name, model.elements.names().chain(model.sequences.names()));
                return Err(Error::usage(format!("the model has no gate, sequence or end state `{name}`{hint}")));
            }
            None => {}
        }
    }
    if is_default {
        gates.extend(&model.named_tops);
        if gates.is_empty() && !model.has_sequences() {
            gates.extend(&model.unreferenced_gates);
        }
    }
    if selection.all_gates {
        gates.extend(model.elements.ids().filter(|id| model.is_gate(*id)));
    }
    let mut seen = hashbrown::HashSet::new();
    gates.retain(|gate| seen.insert(*gate));
    Ok((gates, sequences))
}

/// The name, time fraction and settings of each phase. A model without an alignment has one phase with no name.
type Phases = Vec<(Option<String>, f64, Settings)>;

fn phases(model: &Model) -> Result<Phases> {
    let mut alignments = model.alignments.iter();
    let Some((_, alignment)) = alignments.next() else { return Ok(vec![(None, 1.0, Settings::new())]) };
    if alignments.next().is_some() {
        let names = model.alignments.names().collect::<Vec<_>>().join(", ");
        return Err(Error::usage(format!("the model has several alignments ({names}); choose one with --alignment")));
    }
    Ok(alignment
        .0
        .iter()
        .map(|phase| (Some(phase.name.clone()), phase.time_fraction, phase.settings.iter().copied().collect()))
        .collect())
}

struct ProblemBuilder<'m> {
    model: &'m Model,
    reading: Reading,
    lowering: Lowering<'m>,
    program: Program,
    phases: Phases,
    frequency_events: Vec<ElementId>,
    terms: Vec<Term>,
    targets: Vec<Target>,
    warnings: Vec<Diagnostic>,
}

impl ProblemBuilder<'_> {
    /// Adds a term to the last target, under the constraints that substitutions impose.
    fn term(&mut self, mut paths: Vec<Vec<Condition>>, factors: Vec<Expr>, start: Option<Start>, phase: usize) {
        let (name, fraction, settings) = self.phases[phase].clone();
        let constraints = self.model.substitutions.iter().filter(|(_, rule)| rule.source.is_empty());
        let constraints: Vec<Condition> = constraints
            .map(|(_, rule)| {
                (
                    Formula::Apply(Connective::Imply, vec![rule.hypothesis.clone(), rule.target.clone()]),
                    settings.clone(),
                )
            })
            .collect();
        paths.iter_mut().for_each(|path| path.extend(constraints.iter().cloned()));
        let target = self.targets.len() - 1;
        let reading = if self.targets[target].kind == Kind::Gate { Reading::Exact } else { self.reading };
        let alternatives = paths.iter().map(|path| self.path(path, reading, fraction)).collect();
        let root = self.lowering.graph.or(alternatives);
        self.targets[target].terms.push(self.terms.len());
        self.terms.push(Term { root, paths, factors, start, target, phase: name.map(|name| (name, fraction)) });
    }

    /// The settings under which only this initiator, of those written into fault trees, has occurred.
    fn after(&self, initiator: &str, phase: usize) -> Settings {
        let events =
            self.frequency_events.iter().map(|id| (*id, Setting::from(self.model.elements.name(*id) == initiator)));
        self.phases[phase].2.iter().map(|(id, setting)| (*id, *setting)).chain(events).collect()
    }

    fn gate(&mut self, id: ElementId) {
        let model = self.model;
        let name = model.elements.name(id);
        let cone = if self.frequency_events.is_empty() { Vec::new() } else { model.cone(&[id], |_| false) };
        let initiators =
            cone.into_iter().filter_map(|id| Some((id, model.basic_event(id).filter(|event| event.is_frequency)?)));
        let mut starts: Vec<_> = initiators
            .map(|(id, event)| {
                Some(Start { name: model.elements.name(id).into(), frequency: Some(event.value.clone()) })
            })
            .collect();
        let needs_initiator = !starts.is_empty();
        starts.push(None);
        let mut roots = Vec::new();
        for phase in 0..self.phases.len() {
            for start in &starts {
                let settings = self.after(start.as_ref().map_or("", |start| &start.name), phase);
                match self.lowering.lower(&Formula::Element(id), &settings, self.phases[phase].1) {
                    Some(root) if start.is_some() || !needs_initiator => roots.push((root, settings, start.clone(), phase)),
                    Some(Lit::FALSE) | None => {}
                    Some(_) => self.warnings.push(Diagnostic::warning(format!(
                        "`{name}` may also occur with no initiator; its frequency counts only the occasions on which one occurs"
                    ))),
                }
            }
        }
        if roots.is_empty() {
            self.warnings.push(Diagnostic::warning(format!("`{name}` has no result: everything under it is ignored")));
            return;
        }
        let label = model.elements.label(id).map(String::from);
        self.targets.push(Target { name: name.into(), label, kind: Kind::Gate, end_state: None, terms: Vec::new() });
        if roots.iter().any(|root| root.0 != Lit::FALSE) && starts.len() > 2 {
            roots.retain(|root| root.0 != Lit::FALSE);
        }
        for (_, settings, start, phase) in roots {
            self.term(vec![vec![(Formula::Element(id), settings)]], Vec::new(), start, phase);
        }
    }

    fn sequences(&mut self, initiator: Id<Initiator>, wanted: &[bool]) -> Result<()> {
        let model = self.model;
        let start = Start {
            name: model.initiators.name(initiator).into(),
            frequency: model.initiators[initiator].frequency.clone(),
        };
        let mut ways: Vec<(Id<Sequence>, Vec<Path>)> = Vec::new();
        let mut positions = HashMap::new();
        for (id, path) in model.walk(initiator, &mut |condition| self.program.point_value(model, condition))? {
            if wanted[id.index()] {
                let position = *positions.entry(id).or_insert(ways.len());
                if position == ways.len() {
                    ways.push((id, Vec::new()));
                }
                ways[position].1.push(path);
            }
        }
        for (id, paths) in ways {
            let (name, label) = (model.sequences.name(id).into(), model.sequences.label(id).map(String::from));
            let end_state = model.sequences[id].end_state.clone();
            self.targets.push(Target { name, label, kind: Kind::Sequence, end_state, terms: Vec::new() });
            for phase in 0..self.phases.len() {
                let base = self.after(&start.name, phase);
                let mut alternatives = Vec::new();
                for path in &paths {
                    let on_top_of_base = |settings: &Settings| {
                        base.iter().chain(settings).map(|(id, setting)| (*id, *setting)).collect()
                    };
                    let conditions = path
                        .formulas
                        .iter()
                        .map(|(formula, settings)| ((*formula).clone(), on_top_of_base(settings)))
                        .collect();
                    // A split fraction is the chance of a path of its own. Paths of pure logic may overlap.
                    if path.factors.is_empty() {
                        alternatives.push(conditions)
                    } else {
                        self.term(vec![conditions], path.factors.clone(), Some(start.clone()), phase)
                    }
                }
                if !alternatives.is_empty() {
                    self.term(alternatives, Vec::new(), Some(start.clone()), phase);
                }
            }
        }
        Ok(())
    }

    /// The conditions are joined one at a time, so that paths share the nodes of what they have in common.
    fn path(&mut self, conditions: &[Condition], reading: Reading, time_fraction: f64) -> Lit {
        let mut root = Lit::TRUE;
        for (formula, settings) in conditions {
            let (system, is_success) = formula.negation_of().map_or((formula, false), |system| (system, true));
            let Some(failure) = self.lowering.lower(system, settings, time_fraction) else { continue };
            let condition = match reading {
                Reading::Exact => failure.negated_if(is_success),
                Reading::Conventional => self.conventional(system, failure, is_success, time_fraction),
            };
            root = self.lowering.graph.and(vec![root, condition]);
        }
        let consistency = self.lowering.consistency(root);
        self.lowering.graph.and(vec![root, consistency])
    }

    fn conventional(&mut self, system: &Formula, failure: Lit, is_success: bool, time_fraction: f64) -> Lit {
        let flagged = match system {
            Formula::Element(id) => match &self.model.elements[*id] {
                Element::Gate(gate) => Some((*id, gate.process)),
                _ => None,
            },
            _ => None,
        };
        let condition = match (flagged, is_success) {
            (Some((_, Process::Logic)), true) => !failure,
            (Some((id, Process::Developed | Process::DevelopedSuccess)), true)
            | (Some((id, Process::Developed | Process::DevelopedFailure)), false) => {
                let single = if failure.is_constant() {
                    failure
                } else {
                    self.lowering.variable(id, VariableKind::Developed, time_fraction)
                };
                single.negated_if(is_success)
            }
            _ => return failure.negated_if(is_success),
        };
        self.lowering.with_success_events(condition)
    }

    /// Sums over the sequences, which must be the only targets so far. A sum over only some of its parts is left out.
    fn totals(&mut self, selection: &Selection) {
        let mut totals: Vec<Target> = Vec::new();
        let mut positions = HashMap::new();
        for kind in [Kind::EndState, Kind::Initiator, Kind::Total] {
            for (index, term) in self.terms.iter().enumerate() {
                let name = match kind {
                    Kind::EndState => self.targets[term.target].end_state.as_deref(),
                    Kind::Initiator => term.start.as_ref().map(|start| start.name.as_str()),
                    _ => Some("total"),
                };
                let is_whole = |name: &&str| {
                    selection.names.is_empty()
                        || (kind == Kind::EndState && selection.names.iter().any(|named| named == name))
                };
                let Some(name) = name.filter(is_whole) else { continue };
                let position = *positions.entry((kind as u8, name)).or_insert(totals.len());
                if position == totals.len() {
                    totals.push(Target { name: name.into(), label: None, kind, end_state: None, terms: Vec::new() });
                }
                totals[position].terms.push(index);
            }
        }
        drop(positions);
        self.targets.extend(totals);
    }

    fn finish(mut self) -> Result<Problem> {
        let model = self.model;
        if self.targets.is_empty() {
            let reason = self
                .warnings
                .pop()
                .map_or_else(|| "the model has no gate and no sequence".into(), |warning| warning.message);
            return Err(Error::usage(format!("there is nothing to solve: {reason}")));
        }
        let mut edits = Vec::new();
        for (id, rule) in model.substitutions.iter().filter(|(_, rule)| !rule.source.is_empty()) {
            if self.phases.iter().any(|phase| phase.1 != 1.0) {
                return Err(Error::usage(format!(
                    "substitution `{}` has a source, which is not supported together with an alignment",
                    model.substitutions.name(id)
                )));
            }
            let mut lower =
                |formula: &Formula| self.lowering.lower(formula, &Settings::new(), 1.0).unwrap_or(Lit::FALSE);
            edits.push((
                lower(&rule.hypothesis),
                rule.source.iter().map(|id| lower(&Formula::Element(*id))).collect(),
                lower(&rule.target),
            ));
        }
        let trees = self.trees();
        let Self { lowering, terms, targets, warnings, .. } = self;
        Ok(Problem {
            graph: lowering.graph,
            variables: lowering.variables,
            gates: lowering.gates,
            terms,
            targets,
            trees,
            edits,
            warnings,
        })
    }

    /// Lowers the gates that values are taken from. Their own events may name more.
    fn trees(&mut self) -> Vec<(ElementId, Lit)> {
        let model = self.model;
        let mut trees: Vec<(ElementId, Lit)> = Vec::new();
        for term in &self.terms {
            for value in term.factors.iter().chain(term.start.iter().flat_map(|start| &start.frequency)) {
                self.program.point_value(model, value);
            }
        }
        let (mut variables, mut compiled) = (0, 0);
        let mut wanted = Vec::new();
        loop {
            for variable in &self.lowering.variables[variables..] {
                match &model.elements[variable.element] {
                    Element::Basic(event) if matches!(event.value, Expr::Number(_)) => {}
                    Element::Gate(gate) if gate.developed.is_some() => {}
                    _ => drop(self.program.definition(model, Definition::Element(variable.element), 1.0)),
                }
            }
            wanted.extend(self.program.trees[compiled..].iter().map(|tree| tree.0));
            (variables, compiled) = (self.lowering.variables.len(), self.program.trees.len());
            let Some(gate) = wanted.pop() else { return trees };
            trees.push((
                gate,
                self.lowering.lower(&Formula::Element(gate), &Settings::new(), 1.0).unwrap_or(Lit::FALSE),
            ));
        }
    }
}
