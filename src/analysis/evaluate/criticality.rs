//! The chance that a variable is critical: that its failure would cause the top event, or that its
//! repair would.

use crate::analysis::evaluate::lanes::{Workspace, sweep_down};
use crate::analysis::evaluate::onsets;
use crate::diagram::{Exhausted, Frozen, NodeId, Operation, SetStore};
use crate::logic::{Polarity, VariableId};
use crate::model::Jump;
use crate::numbers::{Chance, Chances, Lanes, WIDTH};
use crate::solve::{Budget, Eliminated, Exact, Function, Signal};

/// The chances that a variable's failure, and that its repair, would cause the top.
#[derive(Debug, Clone, Copy, Default)]
pub struct Critical {
    pub by_failure: Lanes,
    pub by_repair: Lanes,
}

impl Critical {
    /// That of the top to itself.
    const TOP: Self = Self {
        by_failure: Lanes::ONE,
        by_repair: Lanes::ZERO,
    };

    /// From criticality to a module to that to the top, given the module's own.
    #[inline]
    fn through(self, module: Self) -> Self {
        Self {
            by_failure: module.by_failure * self.by_failure + module.by_repair * self.by_repair,
            by_repair: module.by_failure * self.by_repair + module.by_repair * self.by_failure,
        }
    }

    /// That of a variable with this slope. It is too low if the variable can act both ways.
    pub fn of_slope(slope: Lanes, polarity: Polarity) -> Self {
        let part = |acts: bool, slope: Lanes| {
            if acts {
                slope.map(|value| value.max(0.0))
            } else {
                Lanes::ZERO
            }
        };
        Self {
            by_failure: part(polarity.positive, slope),
            by_repair: part(polarity.negative, Lanes::ZERO - slope),
        }
    }

    pub fn birnbaum(&self) -> Lanes {
        self.by_failure - self.by_repair
    }
}

/// Anything that gives a top's probability from those of its variables: a diagram, or an
/// approximation by cut sets.
pub trait Structure: Sync {
    fn chance(&self, variables: &[Chances], workspace: &mut Workspace) -> Chances;

    /// Gives the chance too, and calls `visit` on each variable.
    fn criticals(
        &self,
        variables: &[Chances],
        workspace: &mut Workspace,
        visit: &mut dyn FnMut(VariableId, Critical),
    ) -> Chances;

    /// How much the chance rises if the variables fail as `jumps` say, and none recovers.
    fn rise_by_failures(&self, jumps: &[Jump], workspace: &mut Workspace) -> f64 {
        const BEFORE: usize = 0;
        const AFTER: usize = 1;
        let lanes = |jump: &Jump| {
            let failed = jump.stays_failed + jump.recovers;
            let mut chances = Chances::everywhere(Chance {
                yes: failed,
                no: jump.keeps_working + jump.fails,
            });
            chances.set(
                AFTER,
                Chance {
                    yes: failed + jump.fails,
                    no: jump.keeps_working,
                },
            );
            chances
        };

        let top = self.chance(&jumps.iter().map(lanes).collect::<Vec<_>>(), workspace);
        let before = top.get(BEFORE);
        let after = top.get(AFTER);
        // The smaller side has more digits to spare.
        let rise = if before.yes < 0.5 {
            after.yes - before.yes
        } else {
            before.no - after.no
        };
        rise.max(0.0)
    }

    /// The chance that the top is false before the jumps and true after them; `None` if too costly.
    fn onset(&self, jumps: &[Jump], workspace: &mut Workspace) -> Option<f64>;

    /// Whether it gives all of each criticality, and not only their difference.
    fn tells_failures_from_repairs(&self) -> bool {
        true
    }

    /// About how many vector operations one chance takes.
    fn cost(&self) -> usize;
}

/// For the nodes of a module whose variable can act both ways: the cases in which it causes, and
/// prevents, the root.
struct Splits {
    nodes: Vec<usize>,
    /// Two roots for each of `nodes`.
    diagram: Frozen,
}

/// A top as its exact function gives it.
pub struct ExactStructure {
    circuit: Function,
    /// For each diagram that needs them.
    splits: Vec<Option<Splits>>,
    /// Only the difference of the two criticalities is wanted.
    is_signed: bool,
}

impl ExactStructure {
    /// A structure that costs nothing to make.
    ///
    /// Only the difference of the two criticalities is right, which is all that Birnbaum importance
    /// needs.
    pub fn signed(circuit: Function) -> Self {
        Self {
            splits: circuit.modules.iter().map(|_| None).collect(),
            circuit,
            is_signed: true,
        }
    }

    /// A structure that tells criticality by failure from that by repair, as far as elimination can
    /// afford to.
    pub fn new(circuit: Function, budget: &Budget) -> Result<Self, Exhausted> {
        let mut splits = Vec::with_capacity(circuit.modules.len());
        for module in &circuit.modules {
            splits.push(match &module.body {
                Exact::Diagram(diagram) => split(diagram, &module.polarities, budget)?,
                Exact::Elimination(_) => None,
            });
        }
        Ok(Self {
            circuit,
            splits,
            is_signed: false,
        })
    }

    /// How critical each input of an elimination is to its root, whose chance is `root`.
    ///
    /// The workspace must hold the inputs.
    fn by_elimination(
        &self,
        eliminated: &Eliminated,
        polarities: &[Polarity],
        root: Chances,
        workspace: &Workspace,
    ) -> Vec<Critical> {
        if !self.is_signed
            && has_both_ways(polarities)
            && let Some(criticals) = by_pairs(eliminated, workspace)
        {
            return criticals;
        }

        let mut slopes = vec![Lanes::ZERO; polarities.len()];
        for lane in 0..WIDTH {
            // The less likely outcome has more digits to spare.
            let outcome = root.yes.0[lane] <= root.no.0[lane];
            let given = eliminated.given_each(&workspace.inputs_in(lane), outcome, &|| false);
            for (slope, own) in slopes.iter_mut().zip(given.expect("nothing cancels it")) {
                slope.0[lane] = if outcome { own.rise } else { -own.rise };
            }
        }
        let critical = |(slope, polarity): (Lanes, &Polarity)| Critical::of_slope(slope, *polarity);
        slopes.into_iter().zip(polarities).map(critical).collect()
    }
}

fn has_both_ways(polarities: &[Polarity]) -> bool {
    polarities.iter().any(|polarity| polarity.acts_both_ways())
}

/// Both criticalities of each input, as the chance that the root comes about if that input alone
/// changes between two instants. `None` if it is too costly.
fn by_pairs(eliminated: &Eliminated, workspace: &Workspace) -> Option<Vec<Critical>> {
    const NONE: Lanes = Lanes::ZERO;
    let unchanged = |input: &Chances| [input.no, NONE, NONE, input.yes];
    let weights: Vec<[Lanes; 4]> = workspace.inputs.iter().map(unchanged).collect();

    let comes_about = [NONE, NONE, Lanes::ONE, NONE];
    let slopes = eliminated
        .paired()?
        .given_each(&weights, comes_about, &|| false);
    let critical = |[_, by_repair, by_failure, _]: [Lanes; 4]| Critical {
        by_failure,
        by_repair,
    };
    Some(slopes.ok()?.given.into_iter().map(critical).collect())
}

/// The splits of a diagram, or `None` if each of its levels acts one way only.
fn split(
    diagram: &Frozen,
    polarities: &[Polarity],
    budget: &Budget,
) -> Result<Option<Splits>, Exhausted> {
    let acts_both_ways = |level: u32| polarities[level as usize].acts_both_ways();
    let nodes: Vec<usize> = diagram
        .decisions()
        .filter(|(_, node)| acts_both_ways(node.level))
        .map(|(index, _)| index)
        .collect();
    if nodes.is_empty() {
        return Ok(None);
    }

    let is_spent = || budget.is_spent();
    let mut sets = SetStore::new(diagram.levels(), budget.set_nodes(), &is_spent);
    sets.most_steps = budget.effort / 4;
    SetStore::with_stack(diagram.levels(), || {
        let plain = sets.fold(diagram, SetStore::function)?;
        let mut negated = vec![NodeId::TRUE, NodeId::FALSE];
        for (_, node) in diagram.decisions() {
            negated.push(sets.function(
                node.level,
                negated[node.low.index()],
                negated[node.high.index()],
            )?);
        }

        let mut roots = Vec::new();
        for node in nodes.iter().map(|index| diagram.nodes[*index]) {
            roots.push(sets.apply(
                Operation::And,
                plain[node.high.index()],
                negated[node.low.index()],
            )?);
            roots.push(sets.apply(
                Operation::And,
                plain[node.low.index()],
                negated[node.high.index()],
            )?);
        }
        Ok(Some(Splits {
            nodes,
            diagram: sets.freeze(&roots),
        }))
    })
}

/// How critical each level of a diagram is to its root.
///
/// The workspace must hold the module's inputs, and its values for one terminal or the other.
fn within_diagram(
    diagram: &Frozen,
    polarities: &[Polarity],
    splits: Option<&Splits>,
    workspace: &mut Workspace,
) -> Vec<Critical> {
    let nodes = &diagram.nodes;
    let sign = workspace.values[NodeId::TRUE.index()] - workspace.values[NodeId::FALSE.index()];

    let Workspace {
        inputs,
        values,
        reach,
        ..
    } = workspace;
    reach.clear();
    reach.resize(nodes.len(), Lanes::ZERO);
    reach[diagram.roots[0].index()] = Lanes::ONE;
    let mut slopes = vec![Lanes::ZERO; polarities.len()];
    sweep_down(nodes, inputs, values, reach, &mut slopes);

    // An input that acts one way only is critical by its slope.
    let mut criticals = Vec::with_capacity(slopes.len());
    for (slope, polarity) in slopes.into_iter().zip(polarities) {
        criticals.push(if polarity.acts_both_ways() && splits.is_some() {
            Critical::default()
        } else {
            Critical::of_slope(sign * slope, *polarity)
        });
    }

    // The slope of any other is a difference, whose two parts the splits give.
    if let Some(splits) = splits {
        workspace.sweep(&splits.diagram, true);
        for (node, roots) in splits.nodes.iter().zip(splits.diagram.roots.chunks(2)) {
            let reach = workspace.reach[*node];
            let critical = &mut criticals[nodes[*node].level as usize];
            critical.by_failure += reach * workspace.values[roots[0].index()];
            critical.by_repair += reach * workspace.values[roots[1].index()];
        }
    }
    criticals
}

impl Structure for ExactStructure {
    fn chance(&self, variables: &[Chances], workspace: &mut Workspace) -> Chances {
        workspace.evaluate(&self.circuit, variables, true);
        workspace.root(self.circuit.top(), 0)
    }

    fn criticals(
        &self,
        variables: &[Chances],
        workspace: &mut Workspace,
        visit: &mut dyn FnMut(VariableId, Critical),
    ) -> Chances {
        let top = self.chance(variables, workspace);
        let mut of_modules = vec![Critical::TOP; self.circuit.modules.len()];

        for (id, module) in self.circuit.bottom_up().rev() {
            let root = workspace.root(id, 0);
            workspace.gather(module, variables);
            let inputs = match &module.body {
                Exact::Diagram(diagram) => {
                    // The top module was evaluated last, so its values are still there.
                    if id < self.circuit.top() {
                        // The less likely terminal has more digits to spare.
                        let is_likely = root.yes.0.iter().all(|yes| *yes > 0.5);
                        workspace.sweep(diagram, !is_likely);
                    }
                    let splits = self.splits[id].as_ref();
                    within_diagram(diagram, &module.polarities, splits, workspace)
                }
                Exact::Elimination(eliminated) => {
                    self.by_elimination(eliminated, &module.polarities, root, workspace)
                }
            };

            let outer = of_modules[id];
            for (signal, inner) in module.inputs.iter().zip(inputs) {
                let critical = inner.through(outer);
                match signal {
                    Signal::Variable(variable) => visit(*variable, critical),
                    Signal::Module(child) => of_modules[*child] = critical,
                }
            }
        }
        top
    }

    fn onset(&self, jumps: &[Jump], _: &mut Workspace) -> Option<f64> {
        Some(onsets::jump(&self.circuit, jumps)?.fails)
    }

    fn tells_failures_from_repairs(&self) -> bool {
        self.circuit
            .modules
            .iter()
            .all(|module| match &module.body {
                Exact::Elimination(own) if !self.is_signed && has_both_ways(&module.polarities) => {
                    own.paired().is_some()
                }
                _ => true,
            })
    }

    fn cost(&self) -> usize {
        self.circuit.cost()
            + self
                .splits
                .iter()
                .flatten()
                .map(|splits| splits.diagram.nodes.len())
                .sum::<usize>()
    }
}
