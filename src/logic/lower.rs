//! From named gates to the Boolean graph, under the settings that hold on a path.

use super::{Graph, Lit, Op, VariableId};
use crate::model::{Connective, Element, ElementId, Formula, Model, Setting, Settings};
use hashbrown::HashMap;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum VariableKind {
    Event,
    /// The single event that stands for a gate with a process flag.
    Developed,
}

/// What a variable of the graph stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variable {
    pub element: ElementId,
    pub kind: VariableKind,
    /// In conventional cut sets, "the event does not occur" is an event of its own.
    pub is_success: bool,
    /// The bits of the share of the mission that its phase lasts.
    time_fraction: u64,
}

impl Variable {
    pub fn time_fraction(&self) -> f64 {
        f64::from_bits(self.time_fraction)
    }
}

/// What the elements are under one set of settings; `None` for those that are ignored.
type Images = HashMap<ElementId, Option<Lit>>;

pub struct Lowering<'m> {
    model: &'m Model,
    pub graph: Graph,
    pub variables: Vec<Variable>,
    /// What each gate became, once for each set of settings.
    pub gates: Vec<(ElementId, Lit)>,
    ids: HashMap<Variable, VariableId>,
    contexts: HashMap<(Settings, u64), Images>,
    /// What each literal is when its negated events are read as events of their own.
    rails: HashMap<Lit, Lit>,
}

impl<'m> Lowering<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self {
            model,
            graph: Graph::new(),
            variables: Vec::new(),
            gates: Vec::new(),
            ids: HashMap::new(),
            contexts: HashMap::new(),
            rails: HashMap::new(),
        }
    }

    fn intern(&mut self, variable: Variable) -> Lit {
        let id = *self.ids.entry(variable).or_insert_with(|| {
            self.variables.push(variable);
            VariableId(self.variables.len() as u32 - 1)
        });
        self.graph.variable(id)
    }

    pub fn variable(&mut self, element: ElementId, kind: VariableKind, time_fraction: f64) -> Lit {
        self.intern(Variable { element, kind, is_success: false, time_fraction: time_fraction.to_bits() })
    }

    /// `None` if everything in the formula is ignored.
    pub fn lower(&mut self, formula: &Formula, settings: &Settings, time_fraction: f64) -> Option<Lit> {
        let constant = |setting: Setting| (setting != Setting::Ignore).then(|| Lit::constant(setting == Setting::True));
        let key = (settings.clone(), time_fraction.to_bits());
        let mut images = self
            .contexts
            .remove(&key)
            .unwrap_or_else(|| settings.iter().map(|(id, setting)| (*id, constant(*setting))).collect());
        for id in self.model.cone(&formula.elements(), |id| images.contains_key(&id)) {
            let image = match &self.model.elements[id] {
                Element::House(setting) => constant(*setting),
                Element::Basic(_) => Some(self.variable(id, VariableKind::Event, time_fraction)),
                Element::Gate(gate) => self.combine(&gate.formula, &images).inspect(|lit| self.gates.push((id, *lit))),
                Element::Member { causes, .. } => {
                    Some(self.graph.or(causes.iter().filter_map(|cause| images[cause]).collect()))
                }
            };
            images.insert(id, image);
        }
        let lit = self.combine(formula, &images);
        self.contexts.insert(key, images);
        lit
    }

    fn combine(&mut self, formula: &Formula, images: &Images) -> Option<Lit> {
        let (connective, operands) = match formula {
            Formula::Constant(state) => return Some(Lit::constant(*state)),
            Formula::Element(id) => return images[id],
            Formula::Apply(connective, operands) => (connective, operands),
        };
        let first = self.combine(&operands[0], images);
        let lits: Vec<Lit> =
            first.into_iter().chain(operands[1..].iter().filter_map(|operand| self.combine(operand, images))).collect();
        let (a, b) = (*lits.first()?, *lits.last()?);
        let graph = &mut self.graph;
        Some(match connective.after_ignoring(operands.len() - lits.len(), first.is_none()) {
            Connective::And | Connective::Inhibit => graph.and(lits),
            Connective::Or => graph.or(lits),
            Connective::Not => !a,
            Connective::Nand => !graph.and(lits),
            Connective::Nor => !graph.or(lits),
            Connective::Xor => lits[1..].iter().fold(a, |parity, lit| graph.xor(parity, *lit)),
            Connective::Iff => lits[1..].iter().fold(a, |parity, lit| !graph.xor(parity, *lit)),
            Connective::Imply => graph.or(vec![!a, b]),
            Connective::AndNot => graph.and(vec![a, !b]),
            Connective::OrNot => graph.or(vec![a, !b]),
            Connective::AtLeast(least) => graph.at_least(least, lits),
            Connective::Cardinality(least, most) => {
                let bounds = vec![graph.at_least(least, lits.clone()), !graph.at_least(most.saturating_add(1), lits)];
                graph.and(bounds)
            }
        })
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
                    vec![operands[0], (!operands[1]).negated_if(negated), !operands[0], operands[1].negated_if(negated)]
                }
                _ => operands.iter().map(|operand| operand.negated_if(negated)).collect(),
            };
            let Some(rails) =
                needed.iter().map(|operand| self.rails.get(operand).copied()).collect::<Option<Vec<Lit>>>()
            else {
                pending.extend(needed);
                continue;
            };
            let rail = match op {
                Op::Variable(id) if negated => self.intern(Variable { is_success: true, ..self.variables[id.index()] }),
                Op::True | Op::Variable(_) => lit,
                Op::And if negated => self.graph.or(rails),
                Op::And | Op::Sealed(_) => self.graph.and(rails),
                Op::AtLeast(least) if negated => self.graph.at_least(rails.len() + 1 - least as usize, rails),
                Op::AtLeast(least) => self.graph.at_least(least as usize, rails),
                Op::Xor => {
                    let sides = rails.chunks(2).map(|side| self.graph.and(side.to_vec())).collect();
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
        let support: hashbrown::HashSet<VariableId> = self.graph.support(&[root]).into_iter().collect();
        let mut pairs: Vec<(VariableId, VariableId)> = (support.iter())
            .filter(|id| self.variables[id.index()].is_success)
            .filter_map(|id| Some((*id, *self.ids.get(&Variable { is_success: false, ..self.variables[id.index()] })?)))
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
