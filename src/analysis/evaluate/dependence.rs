//! The numbers of variables that are [tied](crate::logic::Ties): exclusive events, and the causes
//! that evidence bears on.
//!
//! A root's value is its chance under the chances of the *variables*, over the chance of its
//! premises. For a tied variable that is not the chance of its *event*, and fixing the variable
//! alone does not give the value given the event. Both are worked out here.

use super::conditionals::conditionals;
use crate::error::Result;
use crate::logic::{Graph, Premise, Ties, VariableId};
use crate::numbers::Chance;
use crate::solve::{Function, Signal, Strategy, build_diagrams};
use hashbrown::HashSet;

/// Evidence under this chance has lost its digits, and counts as impossible.
const LEAST_EVIDENCE: f64 = 1e-300;
/// Two conditional values that differ by less than this share differ by rounding alone.
const ROUNDING: f64 = 1e-14;

struct SolvedPremise {
    premise: Premise,
    function: Function,
}

/// The ties of one graph, ready to be evaluated.
#[derive(Default)]
pub struct Dependence {
    pub chains: Vec<Vec<VariableId>>,
    premises: Vec<SolvedPremise>,
    tied: HashSet<VariableId>,
}

/// A variable with a chance.
#[derive(Debug, Clone, Copy)]
pub struct Assigned {
    pub variable: VariableId,
    pub chance: Chance,
}

/// What makes the roots conditional on the state of some events.
pub struct Supposition {
    /// The variables that get other chances.
    pub changes: Vec<Assigned>,
    /// For each premise, its chance over its chance after those changes.
    ratios: Vec<f64>,
}

impl Dependence {
    pub fn new(graph: &Graph, ties: Ties, strategy: &Strategy) -> Result<Self> {
        let mut dependence = Self {
            tied: ties.chains.iter().flatten().copied().collect(),
            chains: ties.chains,
            premises: Vec::new(),
        };
        for premise in ties.premises {
            let function = build_diagrams(graph, &[premise.root], strategy).function_of(0);
            let exhausted = || strategy.budget.exhausted("probability of the evidence");
            dependence.tied.extend(&premise.variables);
            dependence.premises.push(SolvedPremise {
                premise,
                function: function.ok_or_else(exhausted)?,
            });
        }
        Ok(dependence)
    }

    pub fn is_empty(&self) -> bool {
        self.tied.is_empty()
    }

    pub fn is_tied(&self, variable: VariableId) -> bool {
        !self.is_empty() && self.tied.contains(&variable)
    }

    /// Whether a variable is that of an exclusive event which has a rival.
    pub fn is_chained(&self, variable: VariableId) -> bool {
        !self.chain_of(variable).is_empty()
    }

    /// The chain that a variable is in. It is empty if there is none.
    pub fn chain_of(&self, variable: VariableId) -> &[VariableId] {
        let mut chains = self.chains.iter().filter(|_| self.is_tied(variable));
        chains
            .find(|chain| chain.contains(&variable))
            .map_or(&[], Vec::as_slice)
    }

    pub fn premises(&self) -> impl Iterator<Item = &Premise> {
        self.premises.iter().map(|solved| &solved.premise)
    }

    /// The premises that the root at a position is conditional on.
    pub fn premises_of(&self, root: usize) -> impl Iterator<Item = &Premise> {
        self.premises()
            .filter(move |premise| premise.joined_to.binary_search(&root).is_ok())
    }

    /// Notes that a new last root is conditional on the same premises as an earlier one.
    pub fn join_like(&mut self, root: usize, earlier: usize) {
        for SolvedPremise { premise, .. } in &mut self.premises {
            if premise.joined_to.binary_search(&earlier).is_ok() {
                premise.joined_to.push(root);
            }
        }
    }

    /// Turns the chances of exclusive events into those of their variables.
    pub fn draw(&self, chances: &mut [Chance]) {
        for chain in &self.chains {
            let own: Vec<Chance> = chain.iter().map(|variable| chances[*variable]).collect();
            let drawn = Outcomes::of_events(&own).drawn();
            for (variable, chance) in chain.iter().zip(drawn) {
                chances[*variable] = chance;
            }
        }
    }

    /// Divides a number for each root by the chance of its premises.
    ///
    /// If a premise is impossible it is the error, and its roots get 0.
    pub fn divide(
        &self,
        chances: &[Chance],
        numbers: &mut [f64],
    ) -> std::result::Result<(), &Premise> {
        let mut outcome = Ok(());
        for SolvedPremise { premise, function } in &self.premises {
            let chance = function.chance(chances).yes;
            let is_possible = chance >= LEAST_EVIDENCE;
            for &root in &premise.joined_to {
                numbers[root] = if is_possible {
                    numbers[root] / chance
                } else {
                    0.0
                };
            }
            if !is_possible {
                outcome = Err(premise);
            }
        }
        outcome
    }

    /// The chance of the event of each tied variable, given the evidence.
    pub fn marginals(&self, chances: &[Chance]) -> Vec<Assigned> {
        let mut marginals = Vec::new();
        for chain in &self.chains {
            let outcomes = Outcomes::of_variables(chain, chances);
            for (position, &variable) in chain.iter().enumerate() {
                let chance = outcomes.chance(position);
                marginals.push(Assigned { variable, chance });
            }
        }

        for SolvedPremise { function, .. } in &self.premises {
            for (signal, evidence) in conditionals(function, chances) {
                let Signal::Variable(variable) = signal else {
                    continue;
                };
                let yes = chances[variable].yes * evidence.if_failed;
                let no = chances[variable].no * evidence.if_working;
                if yes + no > 0.0 {
                    let chance = in_proportion(yes, no);
                    marginals.push(Assigned { variable, chance });
                }
            }
        }
        marginals
    }

    /// Supposes that the events of some sorted variables have all occurred, or that none has.
    ///
    /// It is `None` if that cannot be. `chances` are left as they were.
    pub fn suppose(
        &self,
        chances: &mut [Chance],
        variables: &[VariableId],
        has_occurred: bool,
    ) -> Option<Supposition> {
        let is_chosen = |variable: &VariableId| variables.binary_search(variable).is_ok();
        let fixed = |variable: &VariableId| Assigned {
            variable: *variable,
            chance: Chance::certain(has_occurred),
        };
        let mut changes: Vec<Assigned> = variables.iter().map(fixed).collect();

        for chain in self
            .chains
            .iter()
            .filter(|chain| chain.iter().any(is_chosen))
        {
            let chosen: Vec<bool> = chain.iter().map(is_chosen).collect();
            let outcomes = Outcomes::of_variables(chain, chances).given(&chosen, has_occurred)?;
            changes.retain(|change| !chain.contains(&change.variable));
            for (&variable, chance) in chain.iter().zip(outcomes.drawn()) {
                changes.push(Assigned { variable, chance });
            }
        }

        let mut ratios = Vec::new();
        for SolvedPremise { premise, function } in &self.premises {
            if !premise.variables.iter().any(is_chosen) {
                ratios.push(1.0);
                continue;
            }
            let supposed = under(&changes, chances, |chances| function.chance(chances).yes);
            if supposed < LEAST_EVIDENCE {
                return None;
            }
            ratios.push(function.chance(chances).yes / supposed);
        }
        Some(Supposition { changes, ratios })
    }

    /// What the scale of the root at a position is multiplied by, under a supposition.
    pub fn rescaling(&self, supposition: &Supposition, root: usize) -> f64 {
        let ratios = self.premises().zip(&supposition.ratios);
        ratios
            .filter(|(premise, _)| premise.joined_to.binary_search(&root).is_ok())
            .map(|(_, ratio)| ratio)
            .product()
    }
}

/// Does some work with some chances changed, and then puts them back.
pub fn under<T>(
    changes: &[Assigned],
    chances: &mut [Chance],
    work: impl FnOnce(&[Chance]) -> T,
) -> T {
    let earlier: Vec<Chance> = changes.iter().map(|own| chances[own.variable]).collect();
    for change in changes {
        chances[change.variable] = change.chance;
    }
    let result = work(chances);
    for (change, chance) in changes.iter().zip(earlier) {
        chances[change.variable] = chance;
    }
    result
}

/// The difference between two conditional values, or 0 if it is only their rounding.
pub fn difference(if_failed: f64, if_working: f64) -> f64 {
    let difference = if_failed - if_working;
    if difference.abs() <= ROUNDING * if_failed.max(if_working) {
        return 0.0;
    }
    difference
}

/// The chance of something that has these odds. With no odds at all, it never occurs.
pub fn in_proportion(yes: f64, no: f64) -> Chance {
    if yes == 0.0 {
        return Chance::NEVER;
    }
    Chance {
        yes: yes / (yes + no),
        no: no / (yes + no),
    }
}

/// The odds of each event of a chain, and of there being none. Only their proportions count.
struct Outcomes {
    events: Vec<f64>,
    none: f64,
}

impl Outcomes {
    fn of_events(chances: &[Chance]) -> Self {
        // The complement of the likeliest event has the most digits to subtract the others from.
        let mut sorted = chances.to_vec();
        sorted.sort_by(|a, b| b.yes.total_cmp(&a.yes));
        let others: f64 = sorted[1..].iter().map(|chance| chance.yes).sum();
        let none = sorted[0].no - others;

        // Probabilities that are meant to add up to 1 leave only their rounding.
        let is_rounding = none <= f64::EPSILON * chances.len() as f64 * others;
        Self {
            events: chances.iter().map(|chance| chance.yes).collect(),
            none: if is_rounding { 0.0 } else { none },
        }
    }

    fn of_variables(chain: &[VariableId], chances: &[Chance]) -> Self {
        let mut events = Vec::new();
        let mut none = 1.0;
        for variable in chain {
            events.push(none * chances[*variable].yes);
            none *= chances[*variable].no;
        }
        Self { events, none }
    }

    /// The chance of the event at a position.
    fn chance(&self, position: usize) -> Chance {
        let others = self.events[..position]
            .iter()
            .chain(&self.events[position + 1..]);
        in_proportion(self.events[position], self.none + others.sum::<f64>())
    }

    /// The outcomes given that the chosen events have all occurred, which two cannot, or none has.
    fn given(mut self, chosen: &[bool], has_occurred: bool) -> Option<Self> {
        if has_occurred {
            self.events = chosen.iter().map(|own| f64::from(u8::from(*own))).collect();
            self.none = 0.0;
            return (self.events.iter().sum::<f64>() == 1.0).then_some(self);
        }

        for (odds, is_chosen) in self.events.iter_mut().zip(chosen) {
            if *is_chosen {
                *odds = 0.0;
            }
        }
        Some(self)
    }

    /// The chance of each event, given that no earlier one has occurred.
    fn drawn(&self) -> Vec<Chance> {
        let mut later = self.none;
        let mut drawn = Vec::new();
        for &odds in self.events.iter().rev() {
            drawn.push(in_proportion(odds, later));
            later += odds;
        }
        drawn.reverse();
        drawn
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn(probabilities: &[f64]) -> Vec<Chance> {
        let chances: Vec<Chance> = probabilities.iter().copied().map(Chance::of).collect();
        Outcomes::of_events(&chances).drawn()
    }

    #[test]
    fn each_event_of_a_chain_keeps_its_probability() {
        for probabilities in [[0.3, 0.4, 0.1], [1e-18, 0.5, 1e-30], [0.0, 1.0, 0.0]] {
            let chain: Vec<VariableId> = VariableId::all().take(3).collect();
            let outcomes = Outcomes::of_variables(&chain, &drawn(&probabilities));
            for (position, expected) in probabilities.into_iter().enumerate() {
                let found = outcomes.chance(position).yes;
                assert!((found - expected).abs() <= 1e-15 * expected, "{found}");
            }
        }
    }

    #[test]
    fn of_events_that_add_up_to_one_the_last_is_certain_if_no_other_occurs() {
        for probabilities in [[0.1, 0.2, 0.7], [0.7, 0.2, 0.1], [0.3, 0.3, 0.4]] {
            assert_eq!(drawn(&probabilities)[2], Chance::ALWAYS);
        }
    }
}
