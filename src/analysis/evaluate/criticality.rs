//! The chance that a variable is critical: that its failure would cause the top event, or that its repair would.

use crate::analysis::evaluate::lanes::{Chances, Lanes, Workspace, sweep_down};
use crate::diagram::{Chance, Exhausted, Frozen, NodeId, Operation, Sets};
use crate::logic::VariableId;
use crate::model::Jump;
use crate::solve::{Budget, Circuit, Module, Signal};

#[derive(Debug, Clone, Copy, Default)]
pub struct Critical {
    pub by_failure: Lanes,
    pub by_repair: Lanes,
}

impl Critical {
    pub fn birnbaum(&self) -> Lanes {
        self.by_failure - self.by_repair
    }
}

/// Anything that gives a top's probability from those of its variables: a diagram, or an approximation by cut sets.
pub trait Structure: Sync {
    fn chance(&self, variables: &[Chances], room: &mut Workspace) -> Chances;

    /// Gives the chance too, and calls `visit` on each variable.
    fn criticals(
        &self,
        variables: &[Chances],
        room: &mut Workspace,
        visit: &mut dyn FnMut(VariableId, Critical),
    ) -> Chances;

    /// How much the chance rises if the variables fail as `jumps` say, and none recovers.
    fn rise_by_failures(&self, jumps: &[Jump], room: &mut Workspace) -> f64 {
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

        let top = self.chance(&jumps.iter().map(lanes).collect::<Vec<_>>(), room);
        let (before, after) = (top.get(BEFORE), top.get(AFTER));
        (if before.yes < 0.5 {
            after.yes - before.yes
        } else {
            before.no - after.no
        })
        .max(0.0)
    }

    /// The chance that the top is false before the jumps and true after them; `None` if too costly.
    fn onset(&self, jumps: &[Jump], room: &mut Workspace) -> Option<f64>;

    /// About how many vector operations one chance takes.
    fn cost(&self) -> usize;
}

/// For the nodes of a module whose variable can act both ways: the cases in which it causes, and prevents, the root.
struct Splits {
    nodes: Vec<usize>,
    /// Two roots for each of `nodes`.
    diagram: Frozen,
}

pub struct Exact {
    tree: Circuit,
    /// For each module that needs them.
    splits: Vec<Option<Splits>>,
}

impl Exact {
    /// Only the difference of the two criticalities is right, which is all that Birnbaum importance needs.
    pub fn signed(tree: Circuit) -> Self {
        Self {
            splits: tree.modules.iter().map(|_| None).collect(),
            tree,
        }
    }

    pub fn new(tree: Circuit, budget: &Budget) -> Result<Self, Exhausted> {
        let splits = tree
            .modules
            .iter()
            .map(|module| split(module, budget))
            .collect::<Result<_, _>>()?;
        Ok(Self { tree, splits })
    }
}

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
    let mut sets = Sets::new(diagram.levels(), budget.nodes / 2, &is_spent);
    sets.most_steps = budget.effort / 4;
    Sets::with_room(diagram.levels(), || {
        let plain = sets.fold(diagram, Sets::function)?;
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

impl Structure for Exact {
    fn chance(&self, variables: &[Chances], room: &mut Workspace) -> Chances {
        room.evaluate(&self.tree, variables, true);
        room.root(self.tree.top(), 0)
    }

    fn criticals(
        &self,
        variables: &[Chances],
        room: &mut Workspace,
        visit: &mut dyn FnMut(VariableId, Critical),
    ) -> Chances {
        let top = self.chance(variables, room);
        let mut of_modules = vec![
            Critical {
                by_failure: Lanes::ONE,
                by_repair: Lanes::ZERO
            };
            self.tree.modules.len()
        ];
        let mut reach = std::mem::take(&mut room.reach);
        for (index, module) in self.tree.modules.iter().enumerate().rev() {
            // The top module was evaluated last, so its values are still there, for one terminal or the other.
            if index < self.tree.top() {
                room.gather(module, variables);
                room.sweep(
                    &module.diagram,
                    !room.root(index, 0).yes.0.iter().all(|yes| *yes > 0.5),
                );
            }
            let sign = room.values[1] - room.values[0];
            reach.clear();
            reach.resize(module.diagram.nodes.len(), Lanes::ZERO);
            reach[module.root().index()] = Lanes::ONE;
            let mut slopes = vec![Lanes::ZERO; module.inputs.len()];
            sweep_down(
                &module.diagram.nodes,
                &room.inputs,
                &room.values,
                &mut reach,
                &mut slopes,
            );
            let by_sign = |(slope, polarity): (Lanes, &crate::logic::Polarity)| match (
                polarity.positive,
                polarity.negative,
            ) {
                (true, true) if self.splits[index].is_some() => Critical::default(),
                (true, true) => Critical {
                    by_failure: sign * slope,
                    by_repair: Lanes::ZERO,
                },
                (true, false) => Critical {
                    by_failure: (sign * slope).map(|value| value.max(0.0)),
                    by_repair: Lanes::ZERO,
                },
                _ => Critical {
                    by_failure: Lanes::ZERO,
                    by_repair: (sign * slope).map(|value| (-value).max(0.0)),
                },
            };
            let mut levels: Vec<Critical> = slopes
                .into_iter()
                .zip(&module.polarities)
                .map(by_sign)
                .collect();
            if let Some(Splits { nodes, diagram }) = &self.splits[index] {
                room.sweep(diagram, true);
                for (node, roots) in nodes.iter().zip(diagram.roots.chunks(2)) {
                    let level = &mut levels[module.diagram.nodes[*node].level as usize];
                    level.by_failure += reach[*node] * room.values[roots[0].index()];
                    level.by_repair += reach[*node] * room.values[roots[1].index()];
                }
            }
            let outer = of_modules[index];
            for (signal, inner) in module.inputs.iter().zip(levels) {
                let by_failure =
                    outer.by_failure * inner.by_failure + outer.by_repair * inner.by_repair;
                let by_repair =
                    outer.by_failure * inner.by_repair + outer.by_repair * inner.by_failure;
                match signal {
                    Signal::Variable(variable) => visit(
                        *variable,
                        Critical {
                            by_failure,
                            by_repair,
                        },
                    ),
                    Signal::Module(child) => {
                        of_modules[*child] = Critical {
                            by_failure,
                            by_repair,
                        }
                    }
                }
            }
        }
        room.reach = reach;
        top
    }

    fn onset(&self, jumps: &[Jump], _: &mut Workspace) -> Option<f64> {
        Some(crate::analysis::evaluate::onsets::jump(&self.tree, jumps)?.fails)
    }

    fn cost(&self) -> usize {
        self.tree.nodes()
            + self
                .splits
                .iter()
                .flatten()
                .map(|splits| splits.diagram.nodes.len())
                .sum::<usize>()
    }
}

/// The min-cut upper bound over a list of cut sets, conditioned without minimising again, as IMPORTANCE and GATE did.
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
        self.sets
            .iter()
            .filter(|set| include(set))
            .fold(Chances::certain(false), |all, set| {
                let product = set
                    .iter()
                    .filter(|variable| Some(**variable) != failed)
                    .fold(Lanes::ONE, |product, variable| {
                        product * variables[variable.index()].yes
                    });
                Chances {
                    yes: all.yes + all.no * product,
                    no: all.no * (Lanes::ONE - product),
                }
            })
    }
}

impl Structure for MinCutBound {
    fn chance(&self, variables: &[Chances], _: &mut Workspace) -> Chances {
        self.over(variables, None, |_| true)
    }

    fn criticals(
        &self,
        variables: &[Chances],
        room: &mut Workspace,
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
        self.chance(variables, room)
    }

    /// The sets have no negation, so only failures are counted.
    fn onset(&self, jumps: &[Jump], room: &mut Workspace) -> Option<f64> {
        Some(self.rise_by_failures(jumps, room))
    }

    fn cost(&self) -> usize {
        self.sets.iter().map(Vec::len).sum::<usize>() * self.variables.len()
    }
}
