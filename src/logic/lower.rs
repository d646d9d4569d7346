//! From named gates to the Boolean graph, under the settings that hold on a path.

use super::{
    Added, Composite, Graph, Lit, LoweredGate, Op, Problem, TermId, Tier, Ties, VariableId,
};
use crate::model::{Connective, Element, ElementId, Formula, Id, Model, Phase, Setting, Settings};
use hashbrown::{HashMap, HashSet};
use std::sync::Arc;

/// How a variable stands for its element.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum VariableKind {
    /// A basic event.
    Event,
    /// The single event that stands for a gate with a process flag.
    Developed,
    /// See [`Composite`].
    Composite,
}

/// What a variable of the graph stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variable {
    pub element: ElementId,
    pub kind: VariableKind,
    /// In conventional cut sets, "the event does not occur" is an event of its own.
    pub is_success: bool,
    /// An event has another value in each phase.
    pub phase: Id<Phase>,
}

/// What the elements are under one set of settings; `None` for those that are ignored.
type Images = HashMap<ElementId, Option<Lit>>;

/// One gate in a graph of its own.
pub struct GateLogic {
    pub graph: Graph,
    pub root: Lit,
    /// The event of each variable.
    pub events: Vec<ElementId>,
    pub ties: Ties,
}

/// A gate under some flags, or `None` if everything under it is ignored.
pub fn lower_gate(model: &Model, gate: ElementId, flags: &Settings) -> Option<GateLogic> {
    let mut lowering = Lowering::new(model);
    let mut root = lowering.lower(&Formula::Element(gate), flags, Phase::FIRST)?;
    let ties =
        Tier::new(model, &mut lowering.graph, &mut lowering.variables, 1).tie_alone(&mut root);
    let events = lowering
        .variables
        .iter()
        .map(|variable| variable.element)
        .collect();
    Some(GateLogic {
        graph: lowering.graph,
        root,
        events,
        ties,
    })
}

/// The gates under one term of a problem, in a graph of their own with the problem's variables.
pub struct TermLogic {
    pub graph: Graph,
    /// Each gate is here once for each set of flags that the paths of the term read it under.
    pub gates: Vec<LoweredGate>,
}

/// Lowers the paths of a term again, since the graph that all terms share does not say which form
/// of a gate belongs to which of them.
pub fn lower_term(model: &Model, problem: &Problem, term: TermId) -> TermLogic {
    let mut lowering = Lowering::new(model);
    lowering.variables.clone_from(&problem.variables);
    let variables = problem.variables.iter().copied();
    lowering.ids.extend(variables.zip(VariableId::all()));

    let term = &problem.terms[term];
    for condition in term.paths.iter().flatten() {
        lowering.lower(&condition.formula, &condition.settings, term.weight.phase);
    }
    TermLogic {
        graph: lowering.graph,
        gates: lowering.gates,
    }
}

/// Builds one graph from many formulas, and shares what they have in common.
pub struct Lowering<'m> {
    model: &'m Model,
    pub graph: Graph,
    pub variables: Vec<Variable>,
    /// What each gate became, once for each set of settings that it was lowered under.
    pub gates: Vec<LoweredGate>,
    pub composites: Vec<Composite>,
    /// The elements that become composites.
    kept_whole: HashSet<ElementId>,
    /// The variable of each composite, by its element and its logic.
    composite_of: HashMap<(ElementId, Lit, Id<Phase>), VariableId>,
    ids: HashMap<Variable, VariableId>,
    /// What has been lowered so far, by the settings and the phase that it was lowered under.
    images: HashMap<(Settings, Id<Phase>), Images>,
    /// What each literal is when its negated events are read as events of their own.
    success_forms: HashMap<Lit, Lit>,
}

/// The image of an element that has this setting.
fn image_of_setting(setting: Setting) -> Option<Lit> {
    match setting {
        Setting::True => Some(Lit::TRUE),
        Setting::False => Some(Lit::FALSE),
        Setting::Ignore => None,
    }
}

/// Joins operands by a connective. There must be at least one.
fn connect(graph: &mut Graph, connective: Connective, operands: Vec<Lit>) -> Lit {
    let first = operands[0];
    let rest = &operands[1..];
    let last = operands[operands.len() - 1];

    match connective {
        Connective::And | Connective::Inhibit => graph.and(operands),
        Connective::Or => graph.or(operands),
        Connective::Not => !first,
        Connective::Nand => !graph.and(operands),
        Connective::Nor => !graph.or(operands),
        Connective::Xor => rest.iter().fold(first, |all, lit| graph.xor(all, *lit)),
        Connective::Iff => rest.iter().fold(first, |all, lit| !graph.xor(all, *lit)),
        Connective::Imply => graph.or(vec![!first, last]),
        Connective::AndNot => graph.and(vec![first, !last]),
        Connective::OrNot => graph.or(vec![first, !last]),
        Connective::AtLeast(least) => graph.at_least(least, operands),
        Connective::Cardinality(least, most) => {
            let enough = graph.at_least(least, operands.clone());
            let too_many = graph.at_least(most.saturating_add(1), operands);
            graph.and(vec![enough, !too_many])
        }
    }
}

/// The operands of a literal once its own negation is pushed into them.
///
/// An XOR has four: it is `(a and not b) or (not a and b)`, and its negation has `b` negated.
fn signed_operands(graph: &Graph, lit: Lit) -> Vec<Lit> {
    let signed = |operand: &Lit| operand.negated_if(lit.is_negated());
    match (graph.op(lit.node()), graph.operands(lit.node())) {
        (Op::Xor, [a, b]) => vec![*a, !signed(b), !*a, signed(b)],
        (_, operands) => operands.iter().map(signed).collect(),
    }
}

impl<'m> Lowering<'m> {
    fn new(model: &'m Model) -> Self {
        Self {
            model,
            graph: Graph::new(),
            variables: Vec::new(),
            gates: Vec::new(),
            composites: Vec::new(),
            kept_whole: HashSet::new(),
            composite_of: HashMap::new(),
            ids: HashMap::new(),
            images: HashMap::new(),
            success_forms: HashMap::new(),
        }
    }

    /// A lowering in which some elements, and each source of a substitution, are one variable, so
    /// that they can be found in a cut set and taken out of it.
    pub fn keeping_whole(model: &'m Model, elements: HashSet<ElementId>) -> Self {
        let mut lowering = Self::new(model);
        lowering.kept_whole = elements;
        for (_, substitution) in model.substitutions.iter() {
            for source in &substitution.source {
                let source = model.behind_aliases(*source);
                if model.basic_event(source).is_none() {
                    lowering.kept_whole.insert(source);
                }
            }
        }
        lowering
    }

    /// Adds a variable, without looking for an equal one.
    fn push(&mut self, variable: Variable) -> VariableId {
        self.variables.push(variable);
        VariableId(self.variables.len() as u32 - 1)
    }

    /// The literal of a variable, which is added if it is new.
    fn intern(&mut self, variable: Variable) -> Lit {
        let id = *self.ids.entry(variable).or_insert_with(|| {
            self.variables.push(variable);
            VariableId(self.variables.len() as u32 - 1)
        });
        self.graph.variable(id)
    }

    /// The literal that says that an element has failed in a phase.
    pub fn variable(&mut self, element: ElementId, kind: VariableKind, phase: Id<Phase>) -> Lit {
        self.intern(Variable {
            element,
            kind,
            is_success: false,
            phase,
        })
    }

    /// The one variable that stands for an element wherever it has this logic.
    fn composite(&mut self, element: ElementId, logic: Lit, phase: Id<Phase>) -> VariableId {
        if let Some(known) = self.composite_of.get(&(element, logic, phase)) {
            return *known;
        }

        let variable = self.push(Variable {
            element,
            kind: VariableKind::Composite,
            is_success: false,
            phase,
        });
        self.composites.push(Composite { variable, logic });
        self.composite_of.insert((element, logic, phase), variable);
        variable
    }

    /// Gives each event a variable in every phase, even where flags keep it from mattering.
    pub fn extend_to_all_phases(&mut self, phases: usize) {
        if phases == 1 {
            return;
        }

        for variable in self.variables.clone() {
            if variable.kind == VariableKind::Event {
                for phase in 0..phases {
                    self.variable(variable.element, VariableKind::Event, Id::new(phase));
                }
            }
        }
    }

    /// A formula under some settings, or `None` if everything in it is ignored.
    pub fn lower(
        &mut self,
        formula: &Formula,
        settings: &Settings,
        phase: Id<Phase>,
    ) -> Option<Lit> {
        self.with_images(&formula.elements(), settings, phase, |lowering, images| {
            lowering.combine(formula, images)
        })
    }

    /// What each of some elements is when it is put into a cut set as one event.
    pub fn as_single_events(
        &mut self,
        elements: &[ElementId],
        settings: &Settings,
        phase: Id<Phase>,
    ) -> Vec<Added> {
        self.with_images(elements, settings, phase, |lowering, images| {
            let single = |id: &ElementId| lowering.as_single_event(*id, images[id], phase);
            elements.iter().map(single).collect()
        })
    }

    fn as_single_event(&mut self, id: ElementId, image: Option<Lit>, phase: Id<Phase>) -> Added {
        // What is ignored adds nothing to a set.
        let lit = image.unwrap_or(Lit::TRUE);
        match self.graph.op(lit.node()) {
            Op::True => Added::Constant(lit == Lit::TRUE),
            Op::Variable(own) if self.variables[own].element == id => Added::Variable(own),
            _ => Added::Variable(self.composite(id, lit, phase)),
        }
    }

    /// Lowers some elements under some settings, and then does something with all that is lowered.
    fn with_images<T>(
        &mut self,
        elements: &[ElementId],
        settings: &Settings,
        phase: Id<Phase>,
        work: impl FnOnce(&mut Self, &Images) -> T,
    ) -> T {
        let key = (settings.clone(), phase);
        let mut images = self.images.remove(&key).unwrap_or_else(|| {
            let flags = settings.iter();
            let ruled_out = self.model.ruled_out(settings).into_iter();
            flags
                .map(|(id, setting)| (*id, image_of_setting(*setting)))
                .chain(ruled_out.map(|id| (id, Some(Lit::FALSE))))
                .collect()
        });

        let shared = Arc::new(settings.clone());
        let is_lowered = |id| images.contains_key(&id);
        for id in self.model.cone_until(elements, is_lowered) {
            let mut image = self.element(id, &images, &shared, phase);
            if let Some(logic) = image
                && self.kept_whole.contains(&id)
                && (!logic.is_constant() || self.model.is_set_failed(id))
            {
                let variable = self.composite(id, logic, phase);
                image = Some(self.graph.variable(variable));
            }
            images.insert(id, image);
        }

        let result = work(self, &images);
        self.images.insert(key, images);
        result
    }

    /// The image of an element whose operands have theirs.
    fn element(
        &mut self,
        id: ElementId,
        images: &Images,
        settings: &Arc<Settings>,
        phase: Id<Phase>,
    ) -> Option<Lit> {
        match &self.model.elements[id] {
            Element::House(setting) => image_of_setting(*setting),
            Element::Basic(_) => Some(self.variable(id, VariableKind::Event, phase)),
            Element::Gate(gate) => {
                let lit = self.combine(&gate.formula, images)?;
                self.gates.push(LoweredGate {
                    gate: id,
                    lit,
                    settings: settings.clone(),
                });
                Some(lit)
            }
            Element::Member { causes, .. } => {
                let causes = causes.iter().filter_map(|cause| images[cause]).collect();
                Some(self.graph.or(causes))
            }
        }
    }

    /// The image of a formula whose elements have theirs.
    fn combine(&mut self, formula: &Formula, images: &Images) -> Option<Lit> {
        let (connective, operands) = match formula {
            Formula::Constant(state) => return Some(Lit::constant(*state)),
            Formula::Element(id) => return images[id],
            Formula::Apply(connective, operands) => (connective, operands),
        };

        let mut lits = Vec::with_capacity(operands.len());
        lits.extend(self.combine(&operands[0], images));
        let first_is_ignored = lits.is_empty();
        for operand in &operands[1..] {
            lits.extend(self.combine(operand, images));
        }
        if lits.is_empty() {
            return None;
        }

        let connective = connective.after_ignoring(operands.len() - lits.len(), first_is_ignored);
        Some(connect(&mut self.graph, connective, lits))
    }

    /// The *success form* of a literal: its negations are pushed down to the events, where each
    /// becomes an event of its own.
    pub fn with_success_events(&mut self, root: Lit) -> Lit {
        let mut pending = vec![root];
        while let Some(&lit) = pending.last() {
            if self.success_forms.contains_key(&lit) {
                pending.pop();
                continue;
            }

            let operands = signed_operands(&self.graph, lit);
            let forms: Option<Vec<Lit>> = operands
                .iter()
                .map(|operand| self.success_forms.get(operand).copied())
                .collect();
            match forms {
                Some(forms) => {
                    let form = self.success_form(lit, forms);
                    self.success_forms.insert(lit, form);
                }
                None => pending.extend(operands),
            }
        }
        self.success_forms[&root]
    }

    /// The success form of a literal, from those of its [`signed_operands`].
    fn success_form(&mut self, lit: Lit, operands: Vec<Lit>) -> Lit {
        match self.graph.op(lit.node()) {
            Op::True => lit,
            Op::Variable(id) => {
                let variable = self.variables[id.index()];
                if lit.is_negated() && self.model.is_set_failed(variable.element) {
                    return Lit::FALSE;
                }
                if !lit.is_negated() || variable.kind == VariableKind::Composite {
                    return lit;
                }
                self.intern(Variable {
                    is_success: true,
                    ..variable
                })
            }
            Op::And if lit.is_negated() => self.graph.or(operands),
            Op::And | Op::Sealed(_) => self.graph.and(operands),
            Op::AtLeast(least) if lit.is_negated() => {
                // Fewer than k of n are true when at least n + 1 - k are false.
                let least_false = operands.len() + 1 - least as usize;
                self.graph.at_least(least_false, operands)
            }
            Op::AtLeast(least) => self.graph.at_least(least as usize, operands),
            Op::Xor => {
                let one_way = self.graph.and(operands[..2].to_vec());
                let other_way = self.graph.and(operands[2..].to_vec());
                self.graph.or(vec![one_way, other_way])
            }
        }
    }

    /// The condition that no event under the root occurs together with its own success.
    pub fn consistency(&mut self, root: Lit) -> Lit {
        if !self.variables.iter().any(|variable| variable.is_success) {
            return Lit::TRUE;
        }

        let mut support = self.graph.support(&[root]);
        support.sort_unstable();

        let mut exclusions = Vec::new();
        for &success in &support {
            let variable = self.variables[success.index()];
            if !variable.is_success {
                continue;
            }
            let opposite = Variable {
                is_success: false,
                ..variable
            };
            if let Some(&failure) = self.ids.get(&opposite)
                && support.binary_search(&failure).is_ok()
            {
                let both = vec![self.graph.variable(success), self.graph.variable(failure)];
                exclusions.push(!self.graph.and(both));
            }
        }
        self.graph.and(exclusions)
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::column;
    use super::*;
    use crate::model::testing::{element, parse};

    fn model_of(formula: &str) -> Model {
        let events = "events: {a: 0.1, b: 0.1, c: 0.1}";
        parse(&format!("gates: {{top: '{formula}'}}\n{events}"))
    }

    fn event_column(name: &str) -> u64 {
        let position = ["a", "b", "c"].iter().position(|known| *known == name);
        column(VariableId(position.unwrap() as u32))
    }

    /// The truth table of a formula over `a`, `b` and `c`, unless all of it is ignored.
    fn table(formula: &str, flags: &[(&str, Setting)]) -> Option<u64> {
        let model = model_of(formula);
        let flag = |&(name, setting): &(&str, Setting)| (element(&model, name), setting);
        let logic = lower_gate(
            &model,
            element(&model, "top"),
            &flags.iter().map(flag).collect(),
        )?;

        let state = |id: VariableId| event_column(model.elements.name(logic.events[id.index()]));
        Some(logic.graph.simulate(state).of(logic.root))
    }

    #[test]
    fn each_connective_has_its_truth_table() {
        let [a, b, c] = ["a", "b", "c"].map(event_column);
        for (connective, count, expected) in [
            (Connective::And, 3, a & b & c),
            (Connective::Or, 3, a | b | c),
            (Connective::Not, 1, !a),
            (Connective::Nand, 3, !(a & b & c)),
            (Connective::Nor, 3, !(a | b | c)),
            (Connective::Xor, 3, a ^ b ^ c),
            (Connective::Iff, 2, !(a ^ b)),
            (Connective::Imply, 2, !a | b),
            (Connective::AndNot, 2, a & !b),
            (Connective::OrNot, 2, a | !b),
            (Connective::AtLeast(2), 3, (a & b) | (a & c) | (b & c)),
            (Connective::Cardinality(1, 2), 3, (a | b | c) & !(a & b & c)),
        ] {
            let mut graph = Graph::new();
            let operands = (0..count)
                .map(|id| graph.variable(VariableId(id)))
                .collect();
            let root = connect(&mut graph, connective, operands);
            assert_eq!(graph.simulate(column).of(root), expected, "{connective:?}");
        }
    }

    #[test]
    fn flags_fix_an_event_or_take_it_out() {
        let [b, c] = ["b", "c"].map(event_column);
        let vote = "atleast(2, a, b, c)";
        let ignored = [("a", Setting::Ignore)];

        assert_eq!(table(vote, &[("a", Setting::True)]), Some(b | c));
        assert_eq!(table(vote, &[("a", Setting::False)]), Some(b & c));
        assert_eq!(table(vote, &ignored), Some(b | c));
        assert_eq!(table("a and b", &ignored), Some(b));
        assert_eq!(table("not a", &ignored), None);
    }

    #[test]
    fn a_success_form_has_no_negation_and_the_same_function() {
        for formula in [
            "not (a and b) or c",
            "not atleast(2, a, b, c)",
            "not xor(a, b, c)",
        ] {
            let model = model_of(formula);
            let top = Formula::Element(element(&model, "top"));
            let mut lowering = Lowering::new(&model);
            let root = lowering
                .lower(&top, &Settings::new(), Phase::FIRST)
                .unwrap();
            let form = lowering.with_success_events(root);
            let consistency = lowering.consistency(form);
            assert!(lowering.graph.is_free_of_negation(form));

            let simulation = lowering.graph.simulate(|id| {
                let variable = lowering.variables[id.index()];
                let failed = event_column(model.elements.name(variable.element));
                if variable.is_success { !failed } else { failed }
            });
            assert_eq!(simulation.of(form), simulation.of(root), "{formula}");
            assert_eq!(simulation.of(consistency), u64::MAX, "{formula}");

            // Only the XOR has an event together with its success.
            let with_all_true = lowering.graph.simulate(|_| u64::MAX).of(consistency);
            assert_eq!(with_all_true == 0, formula.contains("xor"), "{formula}");
        }
    }
}
