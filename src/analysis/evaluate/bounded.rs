//! A top as one side of its enclosure gives it. Every figure is then a bound on the true one.

use super::criticality::{Critical, Structure};
use super::lanes::Workspace;
use crate::logic::{Graph, Lit, Op, Polarity, VariableId};
use crate::model::Jump;
use crate::numbers::{Chance, Chances, Lanes};
use crate::solve::{Bounds, Enclosure, Side};
use hashbrown::HashMap;
use std::sync::Arc;

/// An enclosure that is evaluated in lanes, with its bounds rounded outwards.
#[derive(Clone)]
pub struct Enclosed {
    enclosure: Arc<Enclosure>,
    slack: f64,
}

impl Enclosed {
    pub fn new(enclosure: Arc<Enclosure>) -> Self {
        Self {
            slack: enclosure.slack::<Lanes>(),
            enclosure,
        }
    }

    /// Guaranteed bounds on the top in each lane.
    pub fn bounds(&self, variables: &[Chances]) -> Bounds<Lanes> {
        let weights: Vec<_> = variables.iter().map(|own| own.by_state()).collect();
        self.loosened(self.enclosure.bounds(&weights))
    }

    fn loosened(&self, Bounds { lower, upper }: Bounds<Lanes>) -> Bounds<Lanes> {
        let around = |value: f64| Bounds::point(value).loosened(self.slack);
        Bounds {
            lower: lower.map(|value| around(value).lower),
            upper: upper.map(|value| around(value).upper.min(1.0)),
        }
    }
}

pub struct OneSide {
    enclosed: Enclosed,
    side: Side,
    /// How each variable acts on the top.
    polarities: HashMap<VariableId, Polarity>,
}

impl OneSide {
    /// One side of the enclosure of a root.
    pub fn new(enclosed: Enclosed, side: Side, graph: &Graph, root: Lit) -> Self {
        let mut polarities = HashMap::new();
        for (node, polarity) in graph.polarities(&[root]).into_iter().enumerate() {
            if let Op::Variable(variable) = graph.op(node) {
                polarities.insert(variable, polarity);
            }
        }
        Self {
            enclosed,
            side,
            polarities,
        }
    }

    /// A bound on the chance that the top holds in one case and not in another, given bounds on it
    /// in each. `only_rises` says that it cannot be the other way round.
    fn gain(&self, before: Bounds<Lanes>, after: Bounds<Lanes>, only_rises: bool) -> Lanes {
        let gain = match self.side {
            Side::Lower => after.lower - before.upper,
            Side::Upper if only_rises => after.upper - before.lower,
            Side::Upper => after.upper,
        };
        gain.map(|value| value.max(0.0))
    }

    /// A bound on the chance that the top comes about through some jumps.
    fn gain_by(&self, jumps: &[Jump], only_rises: bool) -> f64 {
        let at = |chance: fn(&Jump) -> Chance| {
            let variables: Vec<Chances> =
                jumps.iter().map(chance).map(Chances::everywhere).collect();
            self.enclosed.bounds(&variables)
        };
        let before = at(|jump| Chance {
            yes: jump.stays_failed + jump.recovers,
            no: jump.keeps_working + jump.fails,
        });
        let after = at(|jump| Chance {
            yes: jump.stays_failed + jump.fails,
            no: jump.keeps_working + jump.recovers,
        });
        self.gain(before, after, only_rises).first()
    }
}

impl Structure for OneSide {
    fn chance(&self, variables: &[Chances], _: &mut Workspace) -> Chances {
        let yes = self.enclosed.bounds(variables).on(self.side);
        let no = Lanes::ONE - yes;
        Chances { yes, no }
    }

    fn criticals(
        &self,
        variables: &[Chances],
        workspace: &mut Workspace,
        visit: &mut dyn FnMut(VariableId, Critical),
    ) -> Chances {
        let weights: Vec<_> = variables.iter().map(|own| own.by_state()).collect();
        for conditioned in self.enclosed.enclosure.conditioned(&weights) {
            let [working, failed] = conditioned.given.map(|own| self.enclosed.loosened(own));
            let polarity = self.polarities[&conditioned.variable];
            let acts_one_way = !polarity.acts_both_ways();

            let mut critical = Critical::default();
            if polarity.positive {
                critical.by_failure = self.gain(working, failed, acts_one_way);
            }
            if polarity.negative {
                critical.by_repair = self.gain(failed, working, acts_one_way);
            }
            visit(conditioned.variable, critical);
        }
        self.chance(variables, workspace)
    }

    fn rise_by_failures(&self, jumps: &[Jump], _: &mut Workspace) -> f64 {
        self.gain_by(jumps, true)
    }

    fn onset(&self, jumps: &[Jump], _: &mut Workspace) -> Option<f64> {
        Some(self.gain_by(jumps, false))
    }

    fn cost(&self) -> usize {
        self.enclosed.enclosure.cost()
    }
}
