//! What pictures are drawn from: fault trees with their probabilities, event trees, and small
//! diagrams.

use crate::analysis::case::gate_values::DiagramSolver;
use crate::analysis::case::{Answer, Request, pose};
use crate::diagram::Frozen;
use crate::error::{Error, OptionName, Result};
use crate::logic::{Kind, Problem, Reading, Selection, TermId};
use crate::model::{
    Compiler, Connective, Definition, Element, ElementId, EventTree, Formula, Model, Phase,
    Setting, Traits,
};
use crate::solve::{Budget, Signal, Strategy, build_diagrams, build_together};
use hashbrown::HashMap;
use serde::Serialize;

const MOST_DIAGRAM_NODES: usize = 2000;
/// The work that is spent on the probability of each gate of a picture.
const STEPS_PER_GATE: u64 = 60_000;
const MOST_PATHS: usize = 2000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Symbol {
    And,
    Or,
    Not,
    Nand,
    Nor,
    Xor,
    Xnor,
    Vote,
    Inhibit,
    Basic,
    Undeveloped,
    House,
}

/// A gate or an event. A formula inside a gate is a gate with no name.
#[derive(Debug, Clone, Serialize)]
pub struct Shape {
    pub symbol: Symbol,
    pub name: String,
    pub label: String,
    pub probability: Option<f64>,
    /// For a vote, the least and the most operands that make it true.
    pub range: Option<(usize, usize)>,
    /// For a house event, its setting.
    pub state: Option<&'static str>,
    pub operands: Vec<usize>,
}

/// Operands come before the gates that use them.
#[derive(Debug, Clone, Default, Serialize)]
pub struct FaultTrees {
    pub shapes: Vec<Shape>,
}

impl FaultTrees {
    fn push(&mut self, symbol: Symbol, operands: Vec<usize>) -> usize {
        self.shapes.push(Shape {
            symbol,
            name: String::new(),
            label: String::new(),
            probability: None,
            range: None,
            state: None,
            operands,
        });
        self.shapes.len() - 1
    }

    fn house(&mut self, setting: Setting) -> usize {
        let index = self.push(Symbol::House, Vec::new());
        self.shapes[index].state = Some(setting.word());
        index
    }

    fn formula(&mut self, formula: &Formula, shapes: &HashMap<ElementId, usize>) -> usize {
        let (connective, operands) = match formula {
            Formula::Constant(state) => return self.house((*state).into()),
            Formula::Element(id) => return shapes[id],
            Formula::Apply(connective, operands) => (*connective, operands),
        };
        let mut operands: Vec<usize> = operands
            .iter()
            .map(|operand| self.formula(operand, shapes))
            .collect();
        if matches!(
            connective,
            Connective::Imply | Connective::AndNot | Connective::OrNot
        ) {
            let negated = usize::from(connective != Connective::Imply);
            operands[negated] = self.push(Symbol::Not, vec![operands[negated]]);
        }
        let (symbol, range) = match connective {
            Connective::And | Connective::AndNot => (Symbol::And, None),
            Connective::Or | Connective::OrNot | Connective::Imply => (Symbol::Or, None),
            Connective::Not => (Symbol::Not, None),
            Connective::Nand => (Symbol::Nand, None),
            Connective::Nor => (Symbol::Nor, None),
            Connective::Inhibit => (Symbol::Inhibit, None),
            Connective::Iff if operands.len().is_multiple_of(2) => (Symbol::Xnor, None),
            Connective::Xor | Connective::Iff => (Symbol::Xor, None),
            Connective::AtLeast(least) => (Symbol::Vote, Some((least, operands.len()))),
            Connective::Cardinality(least, most) => {
                (Symbol::Vote, Some((least, most.min(operands.len()))))
            }
        };
        let index = self.push(symbol, operands);
        self.shapes[index].range = range;
        index
    }

    /// Adds the trees of a problem, and returns the shape at the top of each gate and sequence.
    pub fn add(
        &mut self,
        model: &Model,
        problem: &Problem,
        request: &Request,
        budget: &Budget,
    ) -> Vec<Option<usize>> {
        let mut probabilities = gate_probabilities(model, request, budget).unwrap_or_default();
        let solver = DiagramSolver::new(&request.choices.within(budget.clone()), false);
        let mut compiler = Compiler::without_phases(model, request.conditions, Some(&solver));
        let roots: Vec<ElementId> = problem
            .terms
            .iter()
            .flat_map(|term| term.paths.iter().flatten())
            .flat_map(|condition| condition.formula.elements())
            .collect();
        let mut shapes = HashMap::new();
        for id in model.cone(&roots) {
            let index = match &model.elements[id] {
                Element::Gate(gate) => {
                    match (self.formula(&gate.formula, &shapes), &gate.formula) {
                        (index, Formula::Apply(..)) => index,
                        (only, _) => self.push(Symbol::Or, vec![only]),
                    }
                }
                Element::Member { causes, .. } => self.push(
                    Symbol::Or,
                    causes.iter().map(|cause| shapes[cause]).collect(),
                ),
                Element::House(setting) => self.house(*setting),
                Element::Basic(event) => {
                    let slot = compiler.definition(Definition::Element(id), Phase::FIRST);
                    let value = compiler
                        .known_value(slot)
                        .filter(|_| event.value != crate::model::Expr::Missing);
                    probabilities.extend(value.map(|value| (id, value)));
                    self.push(
                        if event.is_undeveloped {
                            Symbol::Undeveloped
                        } else {
                            Symbol::Basic
                        },
                        Vec::new(),
                    )
                }
            };
            let shape = &mut self.shapes[index];
            (shape.name, shape.label) = (
                model.elements.name(id).into(),
                model.elements.label(id).unwrap_or_default().into(),
            );
            shape.probability = probabilities.get(&id).copied();
            shapes.insert(id, index);
        }
        let tops = problem.targets.iter().map(|target| {
            if target.kind != Kind::Sequence {
                return model
                    .elements
                    .find(&target.name)
                    .filter(|_| target.kind == Kind::Gate)
                    .map(|id| shapes[&id]);
            }
            let first_phase = target
                .terms
                .iter()
                .map(|term| &problem.terms[*term])
                .filter(|term| term.weight.phase == problem.terms[target.terms[0]].weight.phase);
            let paths = first_phase.flat_map(|term| &term.paths).map(|path| {
                let conditions = path
                    .iter()
                    .map(|condition| self.formula(&condition.formula, &shapes))
                    .collect();
                self.push(Symbol::And, conditions)
            });
            let paths: Vec<usize> = paths.collect();
            let top = if let [only] = paths[..] {
                only
            } else {
                self.push(Symbol::Or, paths)
            };
            (self.shapes[top].name, self.shapes[top].label) = (
                target.name.clone(),
                target.label.clone().unwrap_or_default(),
            );
            Some(top)
        });
        tops.collect()
    }
}

/// The exact probability of each gate that one quick build reaches.
fn gate_probabilities(
    model: &Model,
    request: &Request,
    budget: &Budget,
) -> Result<HashMap<ElementId, f64>> {
    let request = Request {
        selection: Selection {
            all_gates: true,
            ..Selection::default()
        },
        ..request.clone()
    };
    let budget = budget.renewed();
    let (problem, inputs) = pose(model, &request, Reading::Exact, &budget)?;
    let values = inputs.checked_values(model, &problem)?;

    let solution = build_together(
        &problem.graph,
        &problem.roots(),
        STEPS_PER_GATE * problem.terms.len() as u64,
        &request.choices.within(budget),
    );
    let chances = solution.evaluate(&values.chances);
    let gates = problem.targets.iter().filter(|target| {
        target.kind == Kind::Gate && problem.edits.is_empty() && !problem.has_frequency(target)
    });
    let exact = gates.filter(|target| {
        target
            .terms
            .iter()
            .all(|term| solution.roots[*term].has_function())
    });
    let value = |terms: &[TermId]| {
        terms
            .iter()
            .map(|term| values.weights[*term] * chances[*term].lower.yes)
            .sum()
    };
    Ok(exact
        .filter_map(|target| Some((model.elements.find(&target.name)?, value(&target.terms))))
        .collect())
}

/// One way through an event tree.
#[derive(Debug, Clone)]
pub struct Route {
    /// Each functional event or system, and its state.
    pub steps: Vec<(String, String)>,
    pub answer: Answer,
    /// The sequence is also reached in other ways, and its value is that of all of them.
    pub is_shared: bool,
}

/// Each initiator's name with its routes. A tree with too many to draw is left out.
pub fn event_trees(
    model: &Model,
    request: &Request,
    answers: &[&Answer],
    budget: &Budget,
) -> Vec<(String, Vec<Route>)> {
    let solver = DiagramSolver::new(&request.choices.within(budget.clone()), false);
    let mut compiler = Compiler::without_phases(model, request.conditions, Some(&solver));
    let tree = |initiator| {
        let name = model.initiators.name(initiator);
        let paths = model
            .walk(initiator, &mut |condition| {
                compiler.decide(condition, Phase::FIRST, Traits::empty())
            })
            .ok()
            .map(|walk| walk.routes)
            .filter(|paths| paths.len() <= MOST_PATHS)?;
        let sequences = answers.iter().filter(|answer| {
            answer.kind == Kind::Sequence
                && answer
                    .initiator
                    .as_ref()
                    .is_some_and(|start| start.name == name)
        });
        let answers: HashMap<&str, &Answer> = sequences
            .map(|answer| (answer.name.as_str(), *answer))
            .collect();
        let routes = paths
            .iter()
            .filter_map(|crate::model::Route { sequence: id, path }| {
                let condition = |formula: &Formula| {
                    let (system, state) = formula
                        .negation_of()
                        .map_or((formula, "fails"), |system| (system, "works"));
                    (
                        system
                            .elements()
                            .iter()
                            .map(|id| model.elements.name(*id))
                            .collect::<Vec<_>>()
                            .join(", "),
                        state.to_owned(),
                    )
                };
                let steps = match path
                    .states
                    .iter()
                    .any(|passed| passed.event == EventTree::LIST)
                {
                    true => path
                        .formulas
                        .iter()
                        .map(|collected| condition(collected.formula))
                        .collect(),
                    false => path
                        .states
                        .iter()
                        .map(|passed| (passed.event.to_owned(), passed.state.to_owned()))
                        .collect(),
                };
                Some(Route {
                    steps,
                    answer: Answer::clone(answers.get(model.sequences.name(*id))?),
                    is_shared: paths.iter().filter(|other| other.sequence == *id).count() > 1,
                })
            });
        Some((name.to_owned(), routes.collect::<Vec<_>>())).filter(|tree| !tree.1.is_empty())
    };
    model.initiators.ids().filter_map(tree).collect()
}

/// The whole diagram of a problem's one term, with no modules, and the name of each level.
pub fn diagram(
    model: &Model,
    problem: &Problem,
    strategy: &Strategy,
) -> Result<(Frozen, Vec<String>)> {
    let [term] = &problem.terms[..] else {
        return Err(Error::option(
            OptionName::Tops,
            "a diagram is drawn for one gate",
        ));
    };
    if term.script.is_some() {
        let message =
            "a diagram is drawn for the gates, which post-processing or partition rules go beyond";
        return Err(Error::option(OptionName::NoRules, message));
    }
    let strategy = Strategy {
        is_plain: true,
        budget: strategy.budget.brief(),
        ..strategy.clone()
    };
    let tree = build_diagrams(&problem.graph, &[term.root], &strategy)
        .circuit_of(0)
        .filter(|tree| tree.node_count() <= MOST_DIAGRAM_NODES);
    let tree = tree.ok_or_else(|| {
        Error::option(
            OptionName::Tops,
            format!("the diagram has more than {MOST_DIAGRAM_NODES} nodes, too many to draw"),
        )
    })?;
    let module = &tree.modules[tree.top()];
    let name = |signal: &Signal| match signal {
        Signal::Variable(variable) => model
            .elements
            .name(problem.variables[variable.index()].element)
            .to_owned(),
        Signal::Module(_) => String::new(),
    };
    Ok((
        Frozen::clone(&module.body),
        module.inputs.iter().map(name).collect(),
    ))
}
