//! The rates behind interval importance: through which event and cut set the top comes about.

use crate::analysis::evaluate::lanes::Workspace;
use crate::analysis::evaluate::weighted_family::WeightedFamily;
use crate::analysis::system::{Batch, System};
use crate::logic::VariableId;
use crate::numbers::{Chances, Lanes};
use crate::solve::Budget;

/// A variable, as one that lets others bring the top about.
struct Enabler {
    variable: VariableId,
    /// The initiators that share a set with it, sorted.
    partners: Vec<VariableId>,
}

/// What the costlier measures need from the cut sets of a target with one term.
#[derive(Default)]
pub struct SetFacts {
    enablers: Vec<Enabler>,
    /// The sets whose own importance is wanted.
    pub sets: Vec<Vec<VariableId>>,
}

impl SetFacts {
    /// The facts of some sets, of which so many are listed; `None` if the budget ran out.
    pub fn new(
        system: &System,
        sets: &WeightedFamily,
        listed: usize,
        budget: &Budget,
    ) -> Option<Self> {
        let mut enablers = Vec::new();
        for level in sets.used_levels() {
            if !sets.meaning(level).state {
                continue;
            }
            let variable = sets.variable(level)?;
            let holding = sets.holding_any(|other| other == level, budget).ok()?;

            let mut partners = sets.variables(&holding.used_levels());
            partners.retain(|other| *other != variable && system.initiates[*other]);
            partners.sort_unstable();
            enablers.push(Enabler { variable, partners });
        }

        Some(Self {
            enablers,
            sets: sets.variable_sets().take(listed).collect(),
        })
    }

    /// How many evaluations of the system one instant takes.
    pub fn evaluations(&self) -> usize {
        self.enablers.len() + self.sets.iter().map(Vec::len).sum::<usize>()
    }
}

/// Rates at an instant, or their integrals.
#[derive(Clone)]
pub struct PartialRates<T> {
    /// By variable: the failures that it triggers.
    pub initiator: Vec<T>,
    /// By variable: the failures that happen while it is present.
    pub enabler: Vec<T>,
    /// By set of the [`SetFacts`]: the failures in which it is completed.
    pub sets: Vec<T>,
}

impl PartialRates<Lanes> {
    /// The rates at the times of a batch.
    pub fn new(
        system: &System,
        facts: &SetFacts,
        batch: &Batch,
        workspace: &mut Workspace,
    ) -> Self {
        let mut initiator = vec![Lanes::ZERO; batch.variables.len()];
        system.instant(
            batch,
            &batch.variables,
            workspace,
            &mut |variable, critical| {
                if system.initiates[variable] {
                    initiator[variable] += System::triggers(batch, variable, critical);
                }
            },
        );

        let mut supposition = Supposition {
            system,
            batch,
            variables: batch.variables.clone(),
            workspace,
        };
        let mut enabler = vec![Lanes::ZERO; batch.variables.len()];
        for own in facts.enablers.iter().filter(|own| !own.partners.is_empty()) {
            enabler[own.variable] += supposition.enabled_by(own);
        }

        let sets = facts.sets.iter().map(|set| supposition.completing(set));
        Self {
            initiator,
            enabler,
            sets: sets.collect(),
        }
    }

    /// The same rates, each made into one number.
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
    pub fn add(&mut self, other: &Self) {
        let add = |sums: &mut [f64], parts: &[f64]| {
            for (sum, part) in sums.iter_mut().zip(parts) {
                *sum += part;
            }
        };
        add(&mut self.initiator, &other.initiator);
        add(&mut self.enabler, &other.enabler);
        add(&mut self.sets, &other.sets);
    }
}

/// Evaluates a system with some variables supposed failed or working.
struct Supposition<'a> {
    system: &'a System<'a>,
    batch: &'a Batch,
    /// Between two questions, these are the batch's own.
    variables: Vec<Chances>,
    workspace: &'a mut Workspace,
}

impl Supposition<'_> {
    /// How often a partner triggers the top while the enabler is present.
    fn enabled_by(&mut self, enabler: &Enabler) -> Lanes {
        let batch = self.batch;
        let own = batch.variables[enabler.variable];
        let mut rate = Lanes::ZERO;
        let mut count = |variable, critical| {
            if enabler.partners.binary_search(&variable).is_ok() {
                rate += own.yes * System::triggers(batch, variable, critical);
            }
        };

        self.variables[enabler.variable] = Chances::certain(true);
        self.system
            .instant(batch, &self.variables, self.workspace, &mut count);
        self.variables[enabler.variable] = own;
        rate
    }

    /// How often the top comes about as the last event of a set fails.
    fn completing(&mut self, set: &[VariableId]) -> Lanes {
        let Self { system, batch, .. } = *self;
        let mut rate = Lanes::ZERO;
        for &last in set.iter().filter(|member| system.initiates[**member]) {
            let mut others_failed = Lanes::ONE;
            for &member in set {
                self.variables[member] = Chances::certain(member != last);
                if member != last {
                    others_failed = others_failed * batch.variables[member].yes;
                }
            }

            let is_up = system.structures[0]
                .chance(&self.variables, self.workspace)
                .no;
            let last_fails = batch.transitions[last].failures;
            rate += system.scale(batch, 0) * is_up * others_failed * last_fails;
        }

        for &member in set {
            self.variables[member] = batch.variables[member];
        }
        rate
    }
}
