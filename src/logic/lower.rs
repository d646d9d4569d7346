//! From named gates to the Boolean graph, under the settings that hold on a path.

use super::{Composite, Graph, Lit, LoweredGate, Op, VariableId};
use crate::model::{Connective, Element, ElementId, Formula, Id, Model, Phase, Setting, Settings};
use hashbrown::{HashMap, HashSet};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum VariableKind {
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
}

/// A gate under some flags, or `None` if everything under it is ignored.
pub fn lower_gate(model: &Model, gate: ElementId, flags: &Settings) -> Option<GateLogic> {
    let mut lowering = Lowering::new(model);
    let root = lowering.lower(&Formula::Element(gate), flags, Phase::FIRST)?;
    let events = lowering
        .variables
        .iter()
        .map(|variable| variable.element)
        .collect();
    Some(GateLogic {
        graph: lowering.graph,
        root,
        events,
    })
}

pub struct Lowering<'m> {
    model: &'m Model,
    pub graph: Graph,
    pub variables: Vec<Variable>,
    pub gates: Vec<LoweredGate>,
    pub composites: Vec<Composite>,
    /// The gates and group members that become composites.
    kept_whole: HashSet<ElementId>,
    composite_of: HashMap<(ElementId, Lit), Lit>,
    ids: HashMap<Variable, VariableId>,
    contexts: HashMap<(Settings, Id<Phase>), Images>,
    /// What each literal is when its negated events are read as events of their own.
    rails: HashMap<Lit, Lit>,
}

fn constant(setting: Setting) -> Option<Lit> {
    (setting != Setting::Ignore).then(|| Lit::constant(setting == Setting::True))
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
            contexts: HashMap::new(),
            rails: HashMap::new(),
        }
    }

    /// A lowering in which each source of a substitution is one variable, so that it can be taken out of a cut set.
    pub fn keeping_sources_whole(model: &'m Model) -> Self {
        let sources = model
            .substitutions
            .iter()
            .flat_map(|(_, rule)| &rule.source);
        let kept_whole = sources
            .map(|id| model.behind_aliases(*id))
            .filter(|id| model.basic_event(*id).is_none());
        Self {
            kept_whole: kept_whole.collect(),
            ..Self::new(model)
        }
    }

    fn push(&mut self, variable: Variable) -> VariableId {
        self.variables.push(variable);
        VariableId(self.variables.len() as u32 - 1)
    }

    fn intern(&mut self, variable: Variable) -> Lit {
        let id = *self.ids.entry(variable).or_insert_with(|| {
            self.variables.push(variable);
            VariableId(self.variables.len() as u32 - 1)
        });
        self.graph.variable(id)
    }

    pub fn variable(&mut self, element: ElementId, kind: VariableKind, phase: Id<Phase>) -> Lit {
        self.intern(Variable {
            element,
            kind,
            is_success: false,
            phase,
        })
    }

    fn composite(&mut self, element: ElementId, logic: Lit, phase: Id<Phase>) -> Lit {
        if let Some(known) = self.composite_of.get(&(element, logic)) {
            return *known;
        }
        let variable = self.push(Variable {
            element,
            kind: VariableKind::Composite,
            is_success: false,
            phase,
        });
        let lit = self.graph.variable(variable);
        self.composites.push(Composite { variable, logic });
        self.composite_of.insert((element, logic), lit);
        lit
    }

    /// Gives each event a variable in every phase, even where flags keep it from mattering.
    pub fn extend_to_all_phases(&mut self, phases: usize) {
        if phases == 1 {
            return;
        }
        for variable in self
            .variables
            .clone()
            .into_iter()
            .filter(|variable| variable.kind == VariableKind::Event)
        {
            for phase in 0..phases {
                self.variable(variable.element, VariableKind::Event, Id::new(phase));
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
        let key = (settings.clone(), phase);
        let flagged = || {
            settings
                .iter()
                .map(|(id, setting)| (*id, constant(*setting)))
                .collect()
        };
        let mut images = self.contexts.remove(&key).unwrap_or_else(flagged);

        for id in self
            .model
            .cone(&formula.elements(), |id| images.contains_key(&id))
        {
            let mut image = self.element(id, &images, phase);
            if let Some(logic) =
                image.filter(|logic| !logic.is_constant() && self.kept_whole.contains(&id))
            {
                image = Some(self.composite(id, logic, phase));
            }
            images.insert(id, image);
        }

        let lit = self.combine(formula, &images);
        self.contexts.insert(key, images);
        lit
    }

    /// An element whose operands have their images.
    fn element(&mut self, id: ElementId, images: &Images, phase: Id<Phase>) -> Option<Lit> {
        match &self.model.elements[id] {
            Element::House(setting) => constant(*setting),
            Element::Basic(_) => Some(self.variable(id, VariableKind::Event, phase)),
            Element::Gate(gate) => {
                let lit = self.combine(&gate.formula, images)?;
                self.gates.push(LoweredGate { gate: id, lit });
                Some(lit)
            }
            Element::Member { causes, .. } => Some(
                self.graph
                    .or(causes.iter().filter_map(|cause| images[cause]).collect()),
            ),
        }
    }

    fn combine(&mut self, formula: &Formula, images: &Images) -> Option<Lit> {
        let (connective, operands) = match formula {
            Formula::Constant(state) => return Some(Lit::constant(*state)),
            Formula::Element(id) => return images[id],
            Formula::Apply(connective, operands) => (connective, operands),
        };
        let first = self.combine(&operands[0], images);
        let lits: Vec<Lit> = first
            .into_iter()
            .chain(
                operands[1..]
                    .iter()
                    .filter_map(|operand| self.combine(operand, images)),
            )
            .collect();
        let (a, b) = (*lits.first()?, *lits.last()?);
        let graph = &mut self.graph;
        Some(
            match connective.after_ignoring(operands.len() - lits.len(), first.is_none()) {
                Connective::And | Connective::Inhibit => graph.and(lits),
                Connective::Or => graph.or(lits),
                Connective::Not => !a,
                Connective::Nand => !graph.and(lits),
                Connective::Nor => !graph.or(lits),
                Connective::Xor => lits[1..]
                    .iter()
                    .fold(a, |parity, lit| graph.xor(parity, *lit)),
                Connective::Iff => lits[1..]
                    .iter()
                    .fold(a, |parity, lit| !graph.xor(parity, *lit)),
                Connective::Imply => graph.or(vec![!a, b]),
                Connective::AndNot => graph.and(vec![a, !b]),
                Connective::OrNot => graph.or(vec![a, !b]),
                Connective::AtLeast(least) => graph.at_least(least, lits),
                Connective::Cardinality(least, most) => {
                    let bounds = vec![
                        graph.at_least(least, lits.clone()),
                        !graph.at_least(most.saturating_add(1), lits),
                    ];
                    graph.and(bounds)
                }
            },
        )
    }

    /// The formula with its negations pushed down to the events, where each becomes an event of its own.
    pub fn with_success_events(&mut self, root: Lit) -> Lit {
        let mut pending = vec![root];
        while let Some(&lit) = pending.last() {
            if self.rails.contains_key(&lit) {
                pending.pop();
                continue;
            }
            let (op, negated) = (self.graph.op(lit.node()), lit.is_negated());
            let operands = self.graph.operands(lit.node());
            let needed: Vec<Lit> = match op {
                Op::Xor => {
                    vec![
                        operands[0],
                        (!operands[1]).negated_if(negated),
                        !operands[0],
                        operands[1].negated_if(negated),
                    ]
                }
                _ => operands
                    .iter()
                    .map(|operand| operand.negated_if(negated))
                    .collect(),
            };
            let Some(rails) = needed
                .iter()
                .map(|operand| self.rails.get(operand).copied())
                .collect::<Option<Vec<Lit>>>()
            else {
                pending.extend(needed);
                continue;
            };
            let rail = match op {
                Op::Variable(id) if self.variables[id.index()].kind == VariableKind::Composite => {
                    lit
                }
                Op::Variable(id) if negated => self.intern(Variable {
                    is_success: true,
                    ..self.variables[id.index()]
                }),
                Op::True | Op::Variable(_) => lit,
                Op::And if negated => self.graph.or(rails),
                Op::And | Op::Sealed(_) => self.graph.and(rails),
                Op::AtLeast(least) if negated => {
                    self.graph.at_least(rails.len() + 1 - least as usize, rails)
                }
                Op::AtLeast(least) => self.graph.at_least(least as usize, rails),
                Op::Xor => {
                    let sides = rails
                        .chunks(2)
                        .map(|side| self.graph.and(side.to_vec()))
                        .collect();
                    self.graph.or(sides)
                }
            };
            self.rails.insert(lit, rail);
        }
        self.rails[&root]
    }

    /// The condition that no event under the root occurs together with its own success.
    pub fn consistency(&mut self, root: Lit) -> Lit {
        if !self.variables.iter().any(|variable| variable.is_success) {
            return Lit::TRUE;
        }
        let support: hashbrown::HashSet<VariableId> =
            self.graph.support(&[root]).into_iter().collect();
        let mut pairs: Vec<(VariableId, VariableId)> = (support.iter())
            .filter(|id| self.variables[id.index()].is_success)
            .filter_map(|id| {
                Some((
                    *id,
                    *self.ids.get(&Variable {
                        is_success: false,
                        ..self.variables[id.index()]
                    })?,
                ))
            })
            .filter(|pair| support.contains(&pair.1))
            .collect();
        pairs.sort_unstable();
        let exclusions = pairs.into_iter().map(|(success, failure)| {
            let both = vec![self.graph.variable(success), self.graph.variable(failure)];
            !self.graph.and(both)
        });
        let exclusions = exclusions.collect();
        self.graph.and(exclusions)
    }
}
