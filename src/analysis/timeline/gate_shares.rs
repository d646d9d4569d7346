//! The share of each gate in the failures of the top.
//!
//! A failure counts for a gate if it completes a minimal cut set of the top that makes the gate
//! true. A set that is completed while the top already holds is no failure, so no share passes 1.

use super::importance::{Failures, MOST_WORK, PANELS_AT_ONCE};
use super::jumps;
use super::results::GateShare;
use crate::analysis::evaluate::coming_about::{ComingAbout, Flow, Motion};
use crate::analysis::evaluate::weighted_family::WeightedFamily;
use crate::analysis::importance::{TermGates, has_own_gates, steps_for_each_term, warn_of_cost};
use crate::analysis::ratio::{Ratio, descending};
use crate::analysis::sets::families::Families;
use crate::analysis::system::{Batch, System};
use crate::error::{Result, Warnings};
use crate::logic::VariableId;
use crate::model::{ElementId, Jump};
use crate::numbers::{Chances, Lanes};

/// How the top comes about through the gates of one term.
struct TermOnsets<'f> {
    sets: &'f WeightedFamily,
    gates: Vec<ElementId>,
    onsets: ComingAbout,
}

/// How a system comes about through each of its gates.
pub struct GateOnsets<'s> {
    system: &'s System<'s>,
    /// The gates under any term, sorted.
    gates: Vec<ElementId>,
    terms: Vec<TermOnsets<'s>>,
}

impl<'s> GateOnsets<'s> {
    /// Those of a system with these minimal cut sets. If they are out of reach, it warns.
    pub fn new(
        system: &'s System<'s>,
        cut_sets: &'s Families,
        failures: &Failures,
        warnings: &mut Warnings,
    ) -> Option<Self> {
        let target = system.target;
        cut_sets.of_target(target)?;
        if !has_own_gates(system.case, target, warnings) {
            return None;
        }

        let evaluations = (failures.panels.len() + failures.onsets.len()) as f64;
        let is_affordable = |found: &Self| {
            let cost: usize = found.terms.iter().map(|term| term.onsets.cost()).sum();
            system.budget.is_timed || evaluations * cost as f64 <= MOST_WORK
        };
        let has_jumps = !failures.onsets.is_empty();
        let found = Self::derive(system, cut_sets, has_jumps).filter(is_affordable);
        if found.is_none() {
            warn_of_cost(target, warnings);
        }
        found
    }

    fn derive(system: &'s System<'s>, cut_sets: &'s Families, has_jumps: bool) -> Option<Self> {
        let budget = &cut_sets.budget;
        let steps = steps_for_each_term(system.target, budget);

        let mut terms = Vec::new();
        for &term in &system.target.terms {
            let sets = cut_sets.of_term(term)?.all.as_ref()?;
            let gates = TermGates::new(system.case, term);
            let motion = Motion {
                moves: sets.by_level(|variable| system.initiates[variable], false),
                has_jumps,
            };
            let onsets = sets.onsets_through_gates(&gates.logic(), &motion, steps, budget);
            terms.push(TermOnsets {
                sets,
                gates: gates.ids,
                onsets: onsets.ok()?,
            });
        }

        let mut gates: Vec<ElementId> = terms.iter().flat_map(|term| term.gates.clone()).collect();
        gates.sort_unstable();
        gates.dedup();
        Some(Self {
            system,
            gates,
            terms,
        })
    }

    /// The shares in the failures of the mission.
    pub fn over_mission(&self, failures: &Failures) -> Result<Vec<GateShare>> {
        let system = self.system;
        let mut sums = vec![0.0; self.gates.len()];

        for panels in failures.panels.chunks(PANELS_AT_ONCE) {
            let times: Vec<f64> = panels.iter().flat_map(|panel| panel.span.times()).collect();
            let rates = system.at_times(&times, |batch, _| self.rates(batch))?;
            for (rates, panel) in rates.into_iter().zip(panels) {
                for (sum, rate) in sums.iter_mut().zip(rates) {
                    *sum += panel.span.integral(rate);
                }
            }
        }

        for onset in failures.onsets.iter().filter(|onset| onset.counted > 0.0) {
            let Some(counted) = jumps::counted(system, onset)? else {
                continue;
            };
            for (term, scale) in self.terms.iter().zip(counted.scales) {
                let of_variable = |variable: VariableId| counted.jumps[variable];
                let jumps = term.sets.by_level(of_variable, Jump::default());
                for (gate, chance) in term.gates.iter().zip(term.onsets.at_jump(&jumps)) {
                    sums[self.position(*gate)] += scale * chance;
                }
            }
        }
        Ok(self.rows(&sums, failures.expected))
    }

    /// The shares in a steady state in which the top comes about at `rate`.
    pub fn in_steady_state(&self, rate: f64) -> Result<Vec<GateShare>> {
        let times = [f64::INFINITY];
        let rates = self.system.at_times(&times, |batch, _| self.rates(batch))?;
        let rates: Vec<f64> = rates[0].iter().map(|lanes| lanes.first()).collect();
        Ok(self.rows(&rates, rate))
    }

    fn position(&self, gate: ElementId) -> usize {
        self.gates.partition_point(|other| *other < gate)
    }

    /// For each gate, how often the top comes about through it at the times of a batch.
    fn rates(&self, batch: &Batch) -> Vec<Lanes> {
        // A hazard that has no value, as a Weibull's can have none at an end, causes nothing.
        let finite = |rate: f64| if rate.is_finite() { rate } else { 0.0 };
        let flow = |variable: VariableId| Flow {
            chances: batch.variables[variable],
            failures: batch.transitions[variable].failures.map(finite),
            repairs: batch.transitions[variable].repairs.map(finite),
        };
        let untested = Flow {
            chances: Chances::certain(true),
            failures: Lanes::ZERO,
            repairs: Lanes::ZERO,
        };

        let mut sums = vec![Lanes::ZERO; self.gates.len()];
        for (position, term) in self.terms.iter().enumerate() {
            let scale = self.system.scale(batch, position);
            let rates = term.onsets.rates(&term.sets.by_level(flow, untested));
            for (gate, rate) in term.gates.iter().zip(rates) {
                sums[self.position(*gate)] += scale * rate;
            }
        }
        sums
    }

    /// The rows for each gate's part of some failures, from the largest down.
    fn rows(&self, parts: &[f64], whole: f64) -> Vec<GateShare> {
        let elements = &self.system.case.model.elements;
        let mut rows = Vec::new();
        for (gate, part) in self.gates.iter().zip(parts) {
            rows.push(GateShare {
                gate: elements.name(*gate).into(),
                failure_share: Ratio::share(*part, whole),
            });
        }

        let rank = |row: &GateShare| descending(row.failure_share.0);
        rows.sort_by(|a, b| (rank(a), &a.gate).cmp(&(rank(b), &b.gate)));
        rows
    }
}
