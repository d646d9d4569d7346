//! Working an answer out again by means that share as little as possible with the first.

use super::conditionals::conditionals;
use super::interpreter::Interpreter;
use super::{Case, Families};
use crate::diagram::Chance;
use crate::logic::Target;
use crate::model::ElementId;
use crate::order::Order;
use crate::solve::{Interval, KernelChoice, Method, Signal, Solution, Strategy, solve};
use hashbrown::HashMap;
use rand::{RngExt, SeedableRng};
use serde::Serialize;

const TOLERANCE: f64 = 1e-10;
const MOST_ENUMERATED: usize = 22;
/// Gate evaluations, of 64 cases each, that enumeration or simulation may spend on a model.
const MOST_STEPS: usize = 20_000_000;
/// The simulation's interval is this many standard deviations wide on each side: one false alarm in 1.7 million.
const DEVIATIONS: f64 = 5.0;
const FEWEST_HITS: f64 = 100.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Passed,
    Failed,
    NotRun,
}

#[derive(Debug, Clone, Serialize)]
pub struct Check {
    /// The result, or the suite's case, that is checked.
    pub subject: String,
    pub check: String,
    pub status: Status,
    pub expected: Option<serde_json::Value>,
    pub found: Option<serde_json::Value>,
    pub detail: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
}

/// Whether a check held, the value that it found, and a remark; or why it could not run.
type Finding = Result<(bool, Option<f64>, String), String>;

pub struct Verifier<'c> {
    case: &'c Case,
    families: &'c Families<'c>,
    listed: usize,
    reference: Solution,
    reordered: (Solution, Order),
}

impl<'c> Verifier<'c> {
    /// `listed` says how many cut sets of each term are checked.
    pub fn new(case: &'c Case, families: &'c Families<'c>, listed: usize) -> Self {
        let budget = case.budget().renewed();
        let again = |strategy: Strategy, share: f64| {
            budget.report("verifying", None);
            let budget = if budget.is_timed { budget.share_of_time(share) } else { budget.brief() };
            solve(
                &case.problem.graph,
                &case.problem.roots(),
                &[],
                &Strategy { method: Method::Exact, budget, ..strategy },
            )
        };
        let kernel = if case.request.strategy.kernel == KernelChoice::Native {
            KernelChoice::Biodivine
        } else {
            KernelChoice::Native
        };
        let reference = again(Strategy { kernel, is_plain: true, ..Strategy::default() }, 0.4);
        let winner = case.solution.statistics.hardest.map(|hardest| hardest.1);
        let mut others = [Order::Completion, Order::HeaviestFirst, Order::Overlap]
            .into_iter()
            .filter(|order| Some(order.name()) != winner);
        let mut try_order = |order| (again(Strategy { order: Some(order), ..Strategy::default() }, 0.3), order);
        let first = try_order(others.next().unwrap_or(Order::DepthFirst));
        let is_complete = (0..case.problem.terms.len()).all(|term| first.0.is_exact(term));
        let reordered = others.next().filter(|_| !is_complete).map(&mut try_order).unwrap_or(first);
        Self { case, families, listed, reference, reordered }
    }

    pub fn checks(&self, target: &Target) -> Vec<Check> {
        let case = self.case;
        let expected = case.is_exact(target).then(|| case.level(target, &case.values, &case.chances));
        let other_kernel =
            if case.request.strategy.kernel == KernelChoice::Native { "biodivine" } else { "native-kernel" };
        let on_gates = |finding: &dyn Fn() -> Finding| {
            if case.problem.edits.is_empty() {
                finding()
            } else {
                Err("substitutions edit the cut sets, which the gates do not show".into())
            }
        };
        let findings = [
            (
                other_kernel,
                self.solved_again(target, &self.reference, "on the logic as written, with no rewrite and no module"),
            ),
            (
                "second-order",
                self.solved_again(target, &self.reordered.0, &format!("with the order {}", self.reordered.1.name())),
            ),
            ("enumeration", on_gates(&|| self.enumeration(target))),
            ("simulation", on_gates(&|| self.simulation(target))),
            ("cut-sets", on_gates(&|| self.cut_sets(target))),
            ("birnbaum", self.birnbaum(target)),
        ];
        let check = |(name, finding): (&str, Finding)| {
            let (status, found, detail) = match finding {
                Ok((holds, found, detail)) => (if holds { Status::Passed } else { Status::Failed }, found, detail),
                Err(reason) => (Status::NotRun, None, reason),
            };
            let expected = found.and(expected).map(Into::into);
            Check {
                subject: target.name.clone(),
                check: name.into(),
                status,
                expected,
                found: found.map(Into::into),
                detail,
                source: None,
            }
        };
        findings.into_iter().map(check).collect()
    }

    /// Whether each term's value is within the engine's answer for it, and their sum.
    fn judged(&self, target: &Target, values: &[f64], detail: String) -> Finding {
        let agrees = |(term, value): (&usize, &f64)| {
            let Interval { lower, upper } = self.case.chances[*term];
            (lower.yes * (1.0 - TOLERANCE) - 1e-300..=upper.yes * (1.0 + TOLERANCE) + 1e-300).contains(value)
        };
        Ok((target.terms.iter().zip(values).all(agrees), Some(self.sum(target, values)), detail))
    }

    fn sum(&self, target: &Target, values: &[f64]) -> f64 {
        self.case.scales(target, &self.case.values).iter().zip(values).map(|(scale, value)| scale * value).sum()
    }

    fn solved_again(&self, target: &Target, solution: &Solution, detail: &str) -> Finding {
        let values = target.terms.iter().map(|term| Some(solution.tree(*term)?.chance(&self.case.values.chances).yes));
        let values: Vec<f64> = values
            .collect::<Option<_>>()
            .ok_or("the diagram did not fit the budgets; --time-limit allows more work")?;
        self.judged(target, &values, detail.into())
    }

    /// A term's gates, and its events with their chances.
    fn interpreter(&self, term: usize) -> (Interpreter<'_>, Vec<(ElementId, Chance)>) {
        let (case, term) = (self.case, &self.case.problem.terms[term]);
        let interpreter = Interpreter::new(&case.model, term);
        let fraction = term.weight.phase;
        let variables =
            case.problem.variables.iter().zip(&case.values.chances).filter(|(variable, _)| variable.phase == fraction);
        let chances: HashMap<ElementId, Chance> =
            variables.map(|(variable, chance)| (variable.element, *chance)).collect();
        let events = interpreter.events().into_iter().filter_map(|id| Some((id, *chances.get(&id)?))).collect();
        (interpreter, events)
    }

    fn steps_per_term(&self) -> usize {
        MOST_STEPS / self.case.problem.terms.len().isqrt()
    }

    fn enumeration(&self, target: &Target) -> Finding {
        const PATTERNS: [u64; 6] = [
            0xaaaa_aaaa_aaaa_aaaa,
            0xcccc_cccc_cccc_cccc,
            0xf0f0_f0f0_f0f0_f0f0,
            0xff00_ff00_ff00_ff00,
            0xffff_0000_ffff_0000,
            0xffff_ffff_0000_0000,
        ];
        let (mut values, mut states) = (Vec::new(), 0u64);
        for term in &target.terms {
            let (interpreter, events) = self.interpreter(*term);
            if events.len() > MOST_ENUMERATED
                || interpreter.cost() << events.len().saturating_sub(6) > self.steps_per_term()
            {
                return Err(format!("{} events have too many states", events.len()));
            }
            let (inner, outer) = events.split_at(events.len().min(6));
            let weight = |events: &[(ElementId, Chance)], state: usize| {
                events
                    .iter()
                    .enumerate()
                    .map(|(bit, event)| if state >> bit & 1 == 1 { event.1.yes } else { event.1.no })
                    .product::<f64>()
            };
            let inner_weights: Vec<f64> = (0..1 << inner.len()).map(|state| weight(inner, state)).collect();
            let block = |state: usize| {
                let word = interpreter.run(|id| match events.binary_search_by_key(&id, |event| event.0) {
                    Ok(position) if position < 6 => PATTERNS[position],
                    Ok(position) => 0u64.wrapping_sub((state >> (position - 6) & 1) as u64),
                    Err(_) => 0,
                });
                weight(outer, state)
                    * inner_weights
                        .iter()
                        .enumerate()
                        .filter(|(bit, _)| word >> bit & 1 == 1)
                        .map(|(_, weight)| weight)
                        .sum::<f64>()
            };
            values.push((0..1 << outer.len()).map(block).sum::<f64>() + 0.0);
            states += 1 << events.len();
        }
        self.judged(target, &values, format!("all {states} states of the gates as written"))
    }

    fn simulation(&self, target: &Target) -> Finding {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let (mut holds, mut ends, mut all_trials) = (true, [Vec::new(), Vec::new(), Vec::new()], 0.0);
        for term in &target.terms {
            let (interpreter, events) = self.interpreter(*term);
            let Interval { lower, upper } = self.case.chances[*term];
            let rounds =
                (self.steps_per_term() / interpreter.cost()).min((400.0 / upper.yes).clamp(2000.0, 2e5) as usize);
            let trials = 64.0 * rounds as f64;
            if upper.yes * trials < FEWEST_HITS && upper.yes > 0.0 || rounds == 0 {
                return Err(format!("the probability is too small to be seen in {trials} trials"));
            }
            let mut words = vec![0; self.case.model.elements.len()];
            // The trials until each event is next in its rarer state.
            let mut gap = |chance: Chance| {
                (random.sample::<f64, _>(rand::distr::Open01).ln() / (-chance.yes.min(chance.no)).ln_1p()).abs() as u64
            };
            let mut waits: Vec<u64> = events.iter().map(|event| gap(event.1)).collect();
            let mut hits = 0.0;
            for _ in 0..rounds {
                for ((id, chance), wait) in events.iter().zip(&mut waits) {
                    let mut word = 0u64;
                    while *wait < 64 {
                        word |= 1 << *wait;
                        *wait = gap(*chance).saturating_add(*wait + 1);
                    }
                    (words[id.index()], *wait) = (if chance.yes <= chance.no { word } else { !word }, *wait - 64);
                }
                hits += f64::from(interpreter.run(|id| words[id.index()]).count_ones());
            }
            // Wilson's interval.
            let square = DEVIATIONS * DEVIATIONS;
            let (centre, radius) =
                (hits + square / 2.0, DEVIATIONS * (hits * (trials - hits) / trials + square / 4.0).sqrt());
            let (least, most) =
                (((centre - radius) / (trials + square)).max(0.0), ((centre + radius) / (trials + square)).min(1.0));
            // The normal approximation is too narrow where only a few trials differ from the rest.
            let slack = square / trials;
            holds &= least - slack <= upper.yes && lower.yes <= most + slack && (upper.yes > 0.0 || hits == 0.0);
            ends.iter_mut().zip([least, hits / trials, most]).for_each(|(end, value)| end.push(value));
            all_trials += trials;
        }
        let [least, found, most] = ends.map(|end| self.sum(target, &end));
        Ok((holds, Some(found), format!("{all_trials} trials; 99.9999% confidence interval {least:.4e} to {most:.4e}")))
    }

    fn cut_sets(&self, target: &Target) -> Finding {
        let mut checked = 0;
        for term in &target.terms {
            let part = self.families.part(*term).ok_or("the cut sets did not fit the budgets")?;
            let interpreter = Interpreter::new(&self.case.model, &self.case.problem.terms[*term]);
            let is_coherent = self.case.problem.graph.is_free_of_negation(self.case.problem.terms[*term].root);
            for (levels, _) in part.kept.family.by_weight(&part.kept.weights).take(self.listed) {
                let set: HashMap<ElementId, usize> = levels
                    .iter()
                    .filter_map(|level| part.members[*level as usize])
                    .map(|member| member.element)
                    .zip(0..)
                    .collect();
                // With negation, a subset can cause the top although every set between the two does not.
                let tries_all = !is_coherent && set.len() <= 12;
                let cases = if tries_all { 1 << set.len() } else { set.len() + 1 };
                let is_dropped =
                    |case: usize, member: usize| if tries_all { case >> member & 1 == 1 } else { case == member + 1 };
                for first in (0..cases).step_by(64) {
                    self.families.budget.check_requested("").map_err(|_| self.families.budget.reason())?;
                    let bits = || (0..64).filter(|bit| first + bit < cases);
                    let word = interpreter.run(|id| {
                        set.get(&id).map_or(0, |member| {
                            bits().filter(|bit| !is_dropped(first + bit, *member)).fold(0, |word, bit| word | 1 << bit)
                        })
                    });
                    if let Some(bit) = bits().find(|bit| (word >> bit & 1 == 1) != (first + bit == 0)) {
                        let mut names: Vec<&str> = set.keys().map(|id| self.case.model.elements.name(*id)).collect();
                        names.sort_unstable();
                        let fault = if first + bit == 0 { "does not cause the top event" } else { "is not minimal" };
                        return Ok((false, None, format!("{{{}}} {fault}", names.join(", "))));
                    }
                }
                checked += 1;
            }
        }
        if checked == 0 {
            Err("there is no cut set to check".into())
        } else {
            Ok((
                true,
                None,
                format!("each of {checked} set(s) causes the top event on the gates as written, and is minimal"),
            ))
        }
    }

    fn birnbaum(&self, target: &Target) -> Finding {
        let (mut checked, mut chances) = (0, self.case.values.chances.clone());
        for term in &target.terms {
            let tree = self.case.solution.tree(*term).ok_or("it needs the exact diagram")?;
            let other =
                self.reference.tree(*term).or_else(|| self.reordered.0.tree(*term)).unwrap_or_else(|| tree.clone());
            let mut found = conditionals(&tree, &self.case.values.chances);
            found.sort_by_key(|found| super::descending(found.1.birnbaum.abs()));
            let variables = found.into_iter().filter_map(|(signal, found)| {
                if let Signal::Variable(variable) = signal { Some((variable.index(), found)) } else { None }
            });
            for (variable, found) in variables.take((4 * self.steps_per_term() / (other.nodes() + 1)).max(3)) {
                let [if_working, if_failed] = [Chance::NEVER, Chance::ALWAYS].map(|state| {
                    chances[variable] = state;
                    other.chance(&chances).yes
                });
                chances[variable] = self.case.values.chances[variable];
                let is_near = |a: f64, b: f64, size: f64| (a - b).abs() <= TOLERANCE * size + 1e-300;
                if !(is_near(found.birnbaum, if_failed - if_working, if_failed.max(if_working))
                    && is_near(found.if_failed, if_failed, if_failed)
                    && is_near(found.if_working, if_working, if_working))
                {
                    let name = self.case.model.elements.name(self.case.problem.variables[variable].element);
                    return Ok((
                        false,
                        None,
                        format!(
                            "`{name}` has {:e}, but conditioning gives {:e}",
                            found.birnbaum,
                            if_failed - if_working
                        ),
                    ));
                }
                checked += 1;
            }
        }
        if checked == 0 {
            Err("no event matters".into())
        } else {
            Ok((true, None, format!("{checked} event(s), each set failed and then working")))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::{Request, Sought, Truncation};
    use crate::formats::{Input, load};
    use std::sync::Arc;

    fn failed_checks(case: &Case) -> Vec<String> {
        let families = Families::new(case, Sought::CutSets, &Truncation::default()).unwrap();
        let checks = Verifier::new(case, &families, 20).checks(&case.problem.targets[0]);
        assert!(checks.iter().all(|check| check.status != Status::NotRun), "{checks:?}");
        checks.into_iter().filter(|check| check.status == Status::Failed).map(|check| check.check).collect()
    }

    #[test]
    fn every_check_catches_a_fault_planted_in_the_diagram() {
        let text =
            "{version: 1, gates: {top: (a and b) or (b and c) or (c and d)}, events: {a: 0.1, b: 0.2, c: 0.3, d: 0.4}}";
        let model = Arc::new(load(&[Input::Text(text)], None).unwrap());
        let request = Request {
            selection: Default::default(),
            conditions: model.conditions(),
            varying: Default::default(),
            strategy: Strategy::default(),
        };
        let mut case = Case::build(model, request, crate::logic::Reading::Exact, None).unwrap();
        assert_eq!(failed_checks(&case), [""; 0]);

        let module = Arc::make_mut(&mut case.solution).circuit.modules.last_mut().unwrap();
        let root = module.root().index();
        Arc::make_mut(&mut module.diagram).nodes[root].high = crate::diagram::NodeId::TRUE;
        case.chances = case.solution.evaluate(&case.values.chances);
        assert_eq!(
            failed_checks(&case),
            ["biodivine", "second-order", "enumeration", "simulation", "cut-sets", "birnbaum"]
        );
    }
}
