//! The measures of importance that need cut sets, or diagrams of their own.

use super::results::Further;
use crate::analysis::case::{Case, Event};
use crate::analysis::evaluate::criticality::{Critical, ExactStructure, Structure};
use crate::analysis::evaluate::lanes::Workspace;
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::families::{Families, TermSets};
use crate::error::Warnings;
use crate::logic::{Target, VariableId};
use crate::model::ElementId;
use crate::numbers::Chances;
use crate::solve::{Budget, Function};
use hashbrown::HashMap;
use num_bigint::BigUint;

/// The unions of one target's cut sets get the effort divided by this.
const EFFORT_DIVISOR: u64 = 8;
/// They get no more steps than this, even under a time limit.
const MOST_STEPS: u64 = 1 << 32;

/// The steps that the unions of the cut sets of one term of a target may take.
pub fn steps_for_each_term(target: &Target, budget: &Budget) -> u64 {
    (budget.effort / EFFORT_DIVISOR).min(MOST_STEPS) / target.terms.len() as u64
}

/// A target whose importance is being worked out.
pub struct Subject<'c> {
    pub case: &'c Case,
    pub target: &'c Target,
    /// The whole family of cut sets, if the further measures are wanted.
    pub families: Option<&'c Families<'c>>,
    /// What each of its terms is multiplied by.
    pub scales: Vec<f64>,
    /// Its value.
    pub top: f64,
}

impl<'c> Subject<'c> {
    pub fn new(case: &'c Case, target: &'c Target, families: Option<&'c Families<'c>>) -> Self {
        Self {
            case,
            target,
            families,
            scales: case.scales(target, &case.values),
            top: case.weighted_sum(target, &case.values, &case.root_chances),
        }
    }

    /// For each choice of events, the share of the top in which a cut set with one of them has
    /// occurred. `None` if there are no cut sets at hand, or if it is too costly.
    pub fn fussell_vesely(
        &self,
        choices: &[Vec<ElementId>],
        warnings: &mut Warnings,
    ) -> Option<Vec<Ratio>> {
        let families = self.families?;
        let budget = &families.budget;
        let steps = steps_for_each_term(self.target, budget);

        let mut sums = vec![0.0; choices.len()];
        for (sets, scale) in families.of_target(self.target)?.iter().zip(&self.scales) {
            let Some(unions) = unions(sets, choices, steps, budget) else {
                warnings.add(format!(
                    "no Fussell-Vesely importance for `{}`: the unions of its cut sets are too \
                     costly; --time-limit allows more work",
                    self.target.name
                ));
                return None;
            };
            for (sum, union) in sums.iter_mut().zip(unions) {
                *sum += scale * union;
            }
        }

        let share = |sum| Ratio::share(sum, self.top);
        Some(sums.into_iter().map(share).collect())
    }
}

/// For each choice of events, the probability that a cut set with one of them has occurred.
fn unions(
    sets: &TermSets,
    choices: &[Vec<ElementId>],
    steps: u64,
    budget: &Budget,
) -> Option<Vec<f64>> {
    sets.all
        .as_ref()?
        .unions_holding(&sets.levels_of(choices), steps, budget)
        .ok()
}

/// The further measures of each event. There are none unless the subject has its cut sets.
pub fn measures(
    subject: &Subject,
    functions: &[Function],
    events: &[Event],
    warnings: &mut Warnings,
) -> Vec<Further> {
    let Some(families) = subject.families else {
        return Vec::new();
    };

    let alone: Vec<Vec<ElementId>> = events.iter().map(|event| vec![event.id]).collect();
    let unions = subject.fussell_vesely(&alone, warnings);
    let occurrences = occurrences(families, subject.target);
    let hangings = hangings(subject, functions, &families.budget);
    if hangings.is_none() {
        warnings.add(format!(
            "no failure and repair criticality for `{}`: {}",
            subject.target.name,
            families.budget.reason()
        ));
    }

    let mut rows = vec![Further::default(); events.len()];
    for (position, (row, event)) in rows.iter_mut().zip(events).enumerate() {
        if let Some(unions) = &unions {
            row.fussell_vesely = Some(unions[position]);
        }
        if let Some(occurrences) = &occurrences {
            let count = occurrences.get(&event.id).unwrap_or(&BigUint::ZERO);
            row.occurrences = Some(count.to_string());
        }
        // A tied event cannot change its state while all others keep theirs.
        if let Some(hangings) = &hangings
            && !subject.case.is_tied(event)
        {
            let hanging = hangings.get(&event.id).copied().unwrap_or_default();
            row.failure_criticality = Some(Ratio::share(hanging.on_failure, subject.top));
            row.repair_criticality = Some(Ratio::share(hanging.on_working, subject.top));
        }
    }
    rows
}

/// The number of cut sets that hold each event, if all the sets are known.
fn occurrences(families: &Families, target: &Target) -> Option<HashMap<ElementId, BigUint>> {
    let terms = families.of_target(target)?;
    if terms.iter().any(|sets| sets.all.is_none()) {
        return None;
    }

    let mut totals: HashMap<ElementId, BigUint> = HashMap::new();
    for sets in terms {
        let counts = sets.kept.family.occurrences();
        for (event, level) in sets.levels_by_event() {
            *totals.entry(event).or_default() += &counts[level as usize];
        }
    }
    Some(totals)
}

/// The chance that the top holds only because an event has failed, and only because it works.
#[derive(Clone, Copy, Default)]
struct Hanging {
    on_failure: f64,
    on_working: f64,
}

/// For each event, the part of the top that hangs on its state. `None` if the budget ran out.
fn hangings(
    subject: &Subject,
    functions: &[Function],
    budget: &Budget,
) -> Option<HashMap<ElementId, Hanging>> {
    let case = subject.case;
    let chances = &case.values.chances;
    let variables: Vec<Chances> = chances.iter().copied().map(Chances::everywhere).collect();

    let mut sums: HashMap<ElementId, Hanging> = HashMap::new();
    for (function, scale) in functions.iter().zip(&subject.scales) {
        let mut add = |variable: VariableId, critical: Critical| {
            let event = case.problem.variables[variable].element;
            let sum = sums.entry(event).or_default();
            sum.on_failure += chances[variable].yes * (scale * critical.by_failure.first());
            sum.on_working += chances[variable].no * (scale * critical.by_repair.first());
        };
        let structure = ExactStructure::new(function.clone(), budget).ok()?;
        if !structure.tells_failures_from_repairs() {
            return None;
        }
        structure.criticals(&variables, &mut Workspace::default(), &mut add);
    }
    Some(sums)
}
