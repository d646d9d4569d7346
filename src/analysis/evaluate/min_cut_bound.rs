//! A top as the min-cut upper bound approximates it.

use super::criticality::{Critical, Structure};
use super::lanes::Workspace;
use crate::logic::VariableId;
use crate::model::Jump;
use crate::numbers::{Chances, Lanes};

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
