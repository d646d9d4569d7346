//! The partial rates behind interval importance: through which event and which cut set the top comes about.

use crate::analysis::evaluate::lanes::{Chances, Lanes, Workspace};
use crate::analysis::sets::families::Part;
use crate::analysis::system::{Batch, System};
use crate::diagram::Level;
use crate::logic::VariableId;
use crate::solve::Budget;

/// What the costlier measures need from the cut sets of a target with one term.
#[derive(Default)]
pub struct SetFacts {
    /// Each variable, with the initiators that share a set with it, sorted.
    partners: Vec<(VariableId, Vec<VariableId>)>,
    /// The sets whose own importance is wanted.
    pub sets: Vec<Vec<VariableId>>,
}

impl SetFacts {
    pub fn new(system: &System, part: &Part, listed: usize, budget: &Budget) -> Option<Self> {
        let products = &part.kept;
        let variables = |levels: &[Level]| {
            levels
                .iter()
                .filter_map(|level| products.variable(*level))
                .collect::<Vec<_>>()
        };
        let mut partners = Vec::new();
        for level in products
            .used_levels()
            .into_iter()
            .filter(|level| products.meaning(*level).1)
        {
            let variable = products.variable(level)?;
            let mut others = variables(
                &products
                    .select(|other| other == level, true, budget)
                    .ok()?
                    .used_levels(),
            );
            others.retain(|other| *other != variable && system.initiates[other.index()]);
            others.sort_unstable();
            partners.push((variable, others));
        }
        let sets = products
            .family
            .by_weight(&products.weights)
            .take(listed)
            .map(|set| variables(&set.0))
            .collect();
        Some(Self { partners, sets })
    }

    /// How many evaluations of the system one instant takes.
    pub fn evaluations(&self) -> usize {
        self.partners.len() + self.sets.iter().map(Vec::len).sum::<usize>()
    }
}

/// Rates at an instant, or their integrals.
#[derive(Clone)]
pub struct PartialRates<T> {
    /// By variable: the failures that it triggers, and those that happen while it is present.
    pub initiator: Vec<T>,
    pub enabler: Vec<T>,
    /// By set of the [`SetFacts`]: the failures in which it is completed.
    pub sets: Vec<T>,
}

impl PartialRates<Lanes> {
    pub fn new(system: &System, facts: &SetFacts, batch: &Batch, room: &mut Workspace) -> Self {
        let count = batch.variables.len();
        let mut rates = Self {
            initiator: vec![Lanes::ZERO; count],
            enabler: vec![Lanes::ZERO; count],
            sets: Vec::new(),
        };
        system.instant(batch, &batch.variables, room, &mut |variable, critical| {
            if system.initiates[variable.index()] {
                rates.initiator[variable.index()] += System::triggers(batch, variable, critical);
            }
        });
        let mut variables = batch.variables.clone();
        for (present, partners) in facts.partners.iter().filter(|entry| !entry.1.is_empty()) {
            let own = std::mem::replace(&mut variables[present.index()], Chances::certain(true));
            system.instant(batch, &variables, room, &mut |variable, critical| {
                if partners.binary_search(&variable).is_ok() {
                    rates.enabler[present.index()] +=
                        own.yes * System::triggers(batch, variable, critical);
                }
            });
            variables[present.index()] = own;
        }
        for set in &facts.sets {
            let mut rate = Lanes::ZERO;
            for last in set
                .iter()
                .filter(|variable| system.initiates[variable.index()])
            {
                set.iter().for_each(|member| {
                    variables[member.index()] = Chances::certain(member != last)
                });
                let others = set
                    .iter()
                    .filter(|member| *member != last)
                    .fold(Lanes::ONE, |all, member| {
                        all * batch.variables[member.index()].yes
                    });
                rate += system.scale(batch, 0)
                    * system.structures[0].chance(&variables, room).no
                    * others
                    * batch.transitions[last.index()].failures;
            }
            set.iter()
                .for_each(|member| variables[member.index()] = batch.variables[member.index()]);
            rates.sets.push(rate);
        }
        rates
    }

    pub fn map(&self, reduce: impl Fn(Lanes) -> f64) -> PartialRates<f64> {
        let map = |rates: &[Lanes]| rates.iter().map(|rate| reduce(*rate)).collect();
        PartialRates {
            initiator: map(&self.initiator),
            enabler: map(&self.enabler),
            sets: map(&self.sets),
        }
    }
}

impl PartialRates<f64> {
    pub fn plus(mut self, other: Self) -> Self {
        for (sums, parts) in [
            (&mut self.initiator, other.initiator),
            (&mut self.enabler, other.enabler),
            (&mut self.sets, other.sets),
        ] {
            sums.iter_mut()
                .zip(parts)
                .for_each(|(sum, part)| *sum += part);
        }
        self
    }
}
