//! Logic for events that are not independent. Every engine takes its variables as independent.
//!
//! The events of an exclusive group are drawn one after another, in a *chain*: an event occurs if
//! its variable is true and no earlier one is. A set with two of them is then never a minimal cut
//! set, and the variable still has the event's name. Its chance is that of the event given that no
//! earlier one has occurred.
//!
//! Evidence E on a common-cause group is joined to each root S that it bears on, since the chance
//! of S given E is that of `S and E` over that of E.

use super::{Composite, Graph, Lit, Op, Problem, ScriptTies, Variable, VariableId, VariableKind};
use crate::error::{Error, Result, Severity};
use crate::model::{CommonCauseGroup, ElementId, Evidence, Id, Model, Phase};
use hashbrown::HashMap;
use std::sync::Arc;

/// The evidence on one group in one phase, as logic.
#[derive(Debug, Clone)]
pub struct Premise {
    pub group: Id<CommonCauseGroup>,
    pub root: Lit,
    /// Those that it reads, sorted.
    pub variables: Vec<VariableId>,
    /// The positions of the roots that it has been joined to, in order.
    pub joined_to: Vec<usize>,
}

/// How the variables of a graph have been tied to each other.
#[derive(Debug, Clone, Default)]
pub struct Ties {
    /// The variables of one exclusive group in one phase, in the order in which they are drawn.
    pub chains: Vec<Vec<VariableId>>,
    pub premises: Vec<Premise>,
}

impl Ties {
    /// What they mean for the edited sets of the root at a position, which has this span.
    fn of_script(&self, graph: &mut Graph, position: usize, span: Lit) -> ScriptTies {
        let support = graph.support(&[span]);
        let mut clashes = Vec::new();
        let mut draws = Vec::new();
        for chain in &self.chains {
            let mut events = Vec::new();
            for (earlier, &variable) in chain.iter().enumerate() {
                if support.contains(&variable) {
                    let own = graph.variable(variable);
                    let rivals = chain[..earlier].iter().map(|id| !graph.variable(*id));
                    let operands = rivals.chain([own]).collect();
                    let logic = graph.and(operands);
                    draws.push(Composite { variable, logic });
                    events.push(own);
                }
            }
            clashes.push(graph.at_least(2, events));
        }

        let premises = self.premises.iter();
        let joined = premises.filter(|premise| premise.joined_to.binary_search(&position).is_ok());
        ScriptTies {
            clash: graph.or(clashes),
            draws,
            given: graph.and(joined.map(|premise| premise.root).collect()),
        }
    }
}

/// Rewrites the roots of a graph whose variables were all taken as independent.
pub struct Tier<'a> {
    model: &'a Model,
    graph: &'a mut Graph,
    variables: &'a mut Vec<Variable>,
    phases: usize,
    /// The variable that says that an event has occurred in a phase.
    ids: HashMap<(ElementId, Id<Phase>), VariableId>,
    ties: Ties,
}

impl<'a> Tier<'a> {
    pub fn new(
        model: &'a Model,
        graph: &'a mut Graph,
        variables: &'a mut Vec<Variable>,
        phases: usize,
    ) -> Self {
        let mut ids = HashMap::new();
        for (id, variable) in VariableId::all().zip(variables.iter()) {
            if variable.kind == VariableKind::Event && !variable.is_success {
                ids.insert((variable.element, variable.phase), id);
            }
        }
        Self {
            model,
            graph,
            variables,
            phases,
            ids,
            ties: Ties::default(),
        }
    }

    /// Ties the only root of a graph. Evidence that does not bear on it adds no variable.
    pub fn tie_alone(mut self, root: &mut Lit) -> Ties {
        let model = self.model;
        if !model.exclusive_groups.is_empty() {
            *root = root.through(&self.chain());
        }
        for evidence in &model.evidence {
            if self.nodes_that_read(&evidence.suspects(), Phase::FIRST)[root.node()] {
                self.condition(evidence, &[*root], std::slice::from_mut(root));
            }
        }
        self.ties
    }

    /// Chains the exclusive events, and returns what each node of the graph has become.
    pub fn chain(&mut self) -> Vec<Lit> {
        let mut earlier: HashMap<VariableId, Vec<VariableId>> = HashMap::new();
        for (_, group) in self.model.exclusive_groups.iter() {
            for phase in (0..self.phases).map(Id::new) {
                let variable = |member: &ElementId| self.ids.get(&(*member, phase)).copied();
                let chain: Vec<VariableId> = group.members.iter().filter_map(variable).collect();
                for position in 1..chain.len() {
                    earlier.insert(chain[position], chain[..position].to_vec());
                }
                if chain.len() > 1 {
                    self.ties.chains.push(chain);
                }
            }
        }

        let mut images = vec![Lit::TRUE; self.graph.len()];
        for node in 1..images.len() {
            images[node] = match self.graph.op(node) {
                Op::Variable(variable) => {
                    let rivals = earlier.get(&variable).into_iter().flatten();
                    let mut operands: Vec<Lit> =
                        rivals.map(|id| !self.graph.variable(*id)).collect();
                    operands.push(Lit::of(node));
                    self.graph.and(operands)
                }
                op => {
                    let operands = self.graph.operands(node).iter();
                    let operands = operands.map(|lit| lit.through(&images)).collect();
                    self.graph.apply(op, operands)
                }
            };
        }
        images
    }

    /// Joins some evidence to the roots that it bears on. The others are independent of it.
    ///
    /// `spans` has a node for each root that reads all that it may come to read.
    pub fn condition(&mut self, evidence: &Evidence, spans: &[Lit], roots: &mut [Lit]) {
        if evidence.demands.is_empty() {
            return;
        }

        let suspects = evidence.suspects();
        for phase in (0..self.phases).map(Id::new) {
            let mut premise = self.premise(evidence, phase);
            let reads_suspect = self.nodes_that_read(&suspects, phase);
            for (position, root) in roots.iter_mut().enumerate() {
                if reads_suspect[spans[position].node()] {
                    *root = self.graph.and(vec![*root, premise.root]);
                    premise.joined_to.push(position);
                }
            }
            self.ties.premises.push(premise);
        }
    }

    fn premise(&mut self, evidence: &Evidence, phase: Id<Phase>) -> Premise {
        let mut variables = Vec::new();
        let mut demands = Vec::new();
        for demand in &evidence.demands {
            let mut causes = Vec::new();
            for &cause in demand {
                let variable = self.variable(cause, phase);
                variables.push(variable);
                causes.push(self.graph.variable(variable));
            }
            demands.push(self.graph.or(causes));
        }
        variables.sort_unstable();
        variables.dedup();

        Premise {
            group: evidence.group,
            root: self.graph.and(demands),
            variables,
            joined_to: Vec::new(),
        }
    }

    /// The variable of an event, which is added if no logic has read it so far.
    fn variable(&mut self, element: ElementId, phase: Id<Phase>) -> VariableId {
        *self.ids.entry((element, phase)).or_insert_with(|| {
            self.variables.push(Variable {
                element,
                kind: VariableKind::Event,
                is_success: false,
                phase,
            });
            VariableId(self.variables.len() as u32 - 1)
        })
    }

    /// For each node, whether one of some sorted events is under it.
    fn nodes_that_read(&self, events: &[ElementId], phase: Id<Phase>) -> Vec<bool> {
        let mut reads = vec![false; self.graph.len()];
        for node in 1..reads.len() {
            reads[node] = match self.graph.op(node) {
                Op::Variable(id) => {
                    let variable = self.variables[id.index()];
                    variable.phase == phase && events.binary_search(&variable.element).is_ok()
                }
                _ => self
                    .graph
                    .operands(node)
                    .iter()
                    .any(|lit| reads[lit.node()]),
            };
        }
        reads
    }
}

impl Problem {
    /// Ties the variables of its terms. This comes after all edits of cut sets, which take events
    /// for what their names say.
    pub fn tie(&mut self, model: &Model) -> Result<Ties> {
        if model.exclusive_groups.is_empty() && model.evidence.is_empty() {
            return Ok(Ties::default());
        }
        self.check_exclusive_events(model)?;

        let mut roots = self.roots();
        let mut spans = roots.clone();
        for (position, span) in spans.iter_mut().enumerate() {
            if let Some(script) = self.terms[position].script.clone() {
                *span = self.span(&script);
            }
        }

        let mut tier = Tier::new(
            model,
            &mut self.graph,
            &mut self.variables,
            self.phases.len(),
        );
        if !model.exclusive_groups.is_empty() {
            let images = tier.chain();
            let gates = self.gates.iter_mut().map(|gate| &mut gate.lit);
            for lit in roots.iter_mut().chain(gates) {
                *lit = lit.through(&images);
            }
        }
        for evidence in &model.evidence {
            tier.condition(evidence, &spans, &mut roots);
        }

        let ties = tier.ties;
        for (position, term) in self.terms.iter_mut().enumerate() {
            term.root = roots[position];
            if let Some(script) = &mut term.script {
                Arc::make_mut(script).ties =
                    ties.of_script(&mut self.graph, position, spans[position]);
            }
        }
        Ok(ties)
    }

    /// Fails if a member of an exclusive group is no event, or the flags of a path make two true.
    fn check_exclusive_events(&self, model: &Model) -> Result<()> {
        let mut conditions = self
            .terms
            .iter()
            .flat_map(|term| term.paths.iter().flatten());
        let mut faults = model.faults_of_exclusive_groups();
        faults.extend(conditions.find_map(|own| model.clash_of_exclusive_events(&own.settings)));

        if faults.is_empty() {
            return Ok(());
        }
        let locate = |fault| model.sources.locate(Severity::Error, fault);
        Err(Error::Input(faults.into_iter().map(locate).collect()))
    }
}
