//! The chance that a variable is critical: that its failure would cause the top event, or that its
//! repair would.

use crate::analysis::evaluate::lanes::{Chances, Lanes, Workspace, sweep_down};
use crate::analysis::evaluate::onsets;
use crate::diagram::{Exhausted, Frozen, NodeId, Operation, SetStore};
use crate::logic::VariableId;
use crate::model::Jump;
use crate::numbers::Chance;
use crate::solve::{Budget, Circuit, Module, Signal};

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

/// A top as its exact diagrams give it.
pub struct ExactStructure {
    circuit: Circuit,
    /// For each module that needs them.
    splits: Vec<Option<Splits>>,
}

impl ExactStructure {
    /// A structure that costs nothing to make.
    ///
    /// Only the difference of the two criticalities is right, which is all that Birnbaum importance
    /// needs.
    pub fn signed(circuit: Circuit) -> Self {
        Self {
            splits: circuit.modules.iter().map(|_| None).collect(),
            circuit,
        }
    }

    /// A structure that tells criticality by failure from that by repair.
    pub fn new(circuit: Circuit, budget: &Budget) -> Result<Self, Exhausted> {
        let splits = circuit
            .modules
            .iter()
            .map(|module| split(module, budget))
            .collect::<Result<_, _>>()?;
        Ok(Self { circuit, splits })
    }
}

/// The splits of a module, or `None` if each of its inputs acts one way only.
fn split(module: &Module, budget: &Budget) -> Result<Option<Splits>, Exhausted> {
    let diagram = &module.diagram;
    let acts_both_ways = |level: u32| {
        module.polarities[level as usize].positive && module.polarities[level as usize].negative
    };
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

/// How critical each input of a module is to its root.
///
/// The workspace must hold the module's inputs, and its values for one terminal or the other.
fn within_module(
    module: &Module,
    splits: Option<&Splits>,
    workspace: &mut Workspace,
) -> Vec<Critical> {
    let nodes = &module.diagram.nodes;
    let sign = workspace.values[NodeId::TRUE.index()] - workspace.values[NodeId::FALSE.index()];

    let Workspace {
        inputs,
        values,
        reach,
        ..
    } = workspace;
    reach.clear();
    reach.resize(nodes.len(), Lanes::ZERO);
    reach[module.root().index()] = Lanes::ONE;
    let mut slopes = vec![Lanes::ZERO; module.inputs.len()];
    sweep_down(nodes, inputs, values, reach, &mut slopes);

    // An input that acts one way only is critical by its slope.
    let mut criticals = Vec::with_capacity(slopes.len());
    for (slope, polarity) in slopes.into_iter().zip(&module.polarities) {
        let slope = sign * slope;
        let mut critical = Critical::default();
        match (polarity.positive, polarity.negative) {
            (true, true) if splits.is_some() => {}
            (true, true) => critical.by_failure = slope,
            (true, false) => critical.by_failure = slope.map(|value| value.max(0.0)),
            (false, _) => critical.by_repair = slope.map(|value| (-value).max(0.0)),
        }
        criticals.push(critical);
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
            // The top module was evaluated last, so its values are still there.
            if id < self.circuit.top() {
                // The less likely terminal has more digits to spare.
                let is_likely = workspace.root(id, 0).yes.0.iter().all(|yes| *yes > 0.5);
                workspace.gather(module, variables);
                workspace.sweep(&module.diagram, !is_likely);
            }

            let outer = of_modules[id];
            let inputs = within_module(module, self.splits[id].as_ref(), workspace);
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

    fn cost(&self) -> usize {
        self.circuit.node_count()
            + self
                .splits
                .iter()
                .flatten()
                .map(|splits| splits.diagram.nodes.len())
                .sum::<usize>()
    }
}

/// The min-cut upper bound over a list of cut sets, conditioned without minimising again, as
/// IMPORTANCE and GATE did.
pub struct MinCutBound {
    sets: Vec<Vec<VariableId>>,
    variables: Vec<VariableId>,
}

impl MinCutBound {
    pub fn new(sets: Vec<Vec<VariableId>>) -> Self {
        let mut variables = sets.concat();
        variables.sort_unstable();
        variables.dedup();
        Self { sets, variables }
    }

    /// The bound over the sets that `include` accepts, with one variable perhaps taken as failed.
    fn over(
        &self,
        variables: &[Chances],
        failed: Option<VariableId>,
        include: impl Fn(&[VariableId]) -> bool,
    ) -> Chances {
        let mut any = Chances::certain(false);
        for set in self.sets.iter().filter(|set| include(set)) {
            let mut product = Lanes::ONE;
            for &variable in set {
                if Some(variable) != failed {
                    product = product * variables[variable.index()].yes;
                }
            }
            any = Chances {
                yes: any.yes + any.no * product,
                no: any.no * (Lanes::ONE - product),
            };
        }
        any
    }
}

impl Structure for MinCutBound {
    fn chance(&self, variables: &[Chances], _: &mut Workspace) -> Chances {
        self.over(variables, None, |_| true)
    }

    fn criticals(
        &self,
        variables: &[Chances],
        workspace: &mut Workspace,
        visit: &mut dyn FnMut(VariableId, Critical),
    ) -> Chances {
        for variable in &self.variables {
            let holding = self.over(variables, Some(*variable), |set| set.contains(variable));
            let others = self.over(variables, None, |set| !set.contains(variable));
            visit(
                *variable,
                Critical {
                    by_failure: holding.yes * others.no,
                    by_repair: Lanes::ZERO,
                },
            );
        }
        self.chance(variables, workspace)
    }

    /// The sets have no negation, so only failures are counted.
    fn onset(&self, jumps: &[Jump], workspace: &mut Workspace) -> Option<f64> {
        Some(self.rise_by_failures(jumps, workspace))
    }

    fn cost(&self) -> usize {
        self.sets.iter().map(Vec::len).sum::<usize>() * self.variables.len()
    }
}
