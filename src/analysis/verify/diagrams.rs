//! The checks that solve the engine's own logic again, with another package, another order and
//! another engine.

use super::{ENGINE_TOLERANCE, Finding, MOST_STEPS, SMALLEST, Status};
use crate::analysis::case::Case;
use crate::analysis::evaluate::conditionals::{Conditional, conditionals};
use crate::analysis::ratio::descending;
use crate::logic::{Lit, Target, Term};
use crate::numbers::Chance;
use crate::order::Order;
use crate::solve::{Budget, Choices, Demand, Engine, Function, Interval, KernelChoice, Method};
use crate::solve::{Question, Root, Signal, Solution, Strategy, solve};

/// The shares of a time limit for the other package, and for each other order.
const KERNEL_SHARE: f64 = 0.4;
const ORDER_SHARE: f64 = 0.3;
/// The same for elimination.
const ELIMINATION_SHARE: f64 = 0.3;
/// Orders that are unlike each other, and often good.
const OTHER_ORDERS: [Order; 3] = [Order::Completion, Order::HeaviestFirst, Order::Overlap];
/// So many events are conditioned on, however costly that is.
const FEWEST_EVENTS: usize = 3;
/// So many nodes are evaluated in about the time of one step.
const NODES_PER_STEP: usize = 4;

pub struct Diagrams<'c> {
    case: &'c Case,
    by_other_kernel: Solution,
    by_other_order: Solution,
    other_order: Order,
    by_elimination: Solution,
    /// Elimination took the logic with no rewrite, since it had a part in the result itself.
    is_elimination_plain: bool,
}

impl<'c> Diagrams<'c> {
    pub fn new(case: &'c Case, budget: &Budget) -> Self {
        let budget = budget.renewed();

        // The root of an edited term is not its function.
        let root = |term: &Term| {
            if term.is_edited {
                Lit::FALSE
            } else {
                term.root
            }
        };
        let roots: Vec<Lit> = case.problem.terms.iter().map(root).collect();

        let again = |choices: Choices, is_plain: bool, share: f64| {
            budget.report("verifying", None);
            let budget = if budget.is_timed {
                budget.share_of_time(share)
            } else {
                budget.brief()
            };
            let question = Question {
                chances: Some(&case.values.chances),
                demand: Demand::VALUE,
                groups: &[],
            };
            let strategy = Strategy {
                choices,
                is_plain,
                budget,
            };
            solve(&case.problem.graph, &roots, question, &strategy)
        };
        let only = |engine: Engine| Choices {
            method: Method::Exact,
            engine: Some(engine),
            ..Choices::default()
        };

        let mut with_kernel = only(Engine::Diagram);
        with_kernel.kernel = match case.request.choices.kernel {
            KernelChoice::Native => KernelChoice::Biodivine,
            KernelChoice::Biodivine => KernelChoice::Native,
        };
        let by_other_kernel = again(with_kernel, true, KERNEL_SHARE);

        let winner = case.solution.statistics.hardest.map(|(_, name)| name);
        let mut others = OTHER_ORDERS.to_vec();
        others.retain(|order| Some(order.name()) != winner);
        let with_order = |order| {
            let mut choices = only(Engine::Diagram);
            choices.order = Some(order);
            again(choices, false, ORDER_SHARE)
        };
        let mut other_order = others[0];
        let mut by_other_order = with_order(other_order);
        if !by_other_order.roots.iter().all(Root::has_function) {
            other_order = others[1];
            by_other_order = with_order(other_order);
        }

        let is_elimination_plain = case.solution.function.eliminations().next().is_some();
        let by_elimination = again(
            only(Engine::Elimination),
            is_elimination_plain,
            ELIMINATION_SHARE,
        );

        Self {
            case,
            by_other_kernel,
            by_other_order,
            other_order,
            by_elimination,
            is_elimination_plain,
        }
    }

    /// The name of the check with the other package.
    pub fn other_kernel(&self) -> &'static str {
        match self.case.request.choices.kernel {
            KernelChoice::Native => "biodivine",
            KernelChoice::Biodivine => "native-kernel",
        }
    }

    pub fn by_other_kernel(&self, target: &Target) -> Result<Finding, String> {
        self.compare(
            target,
            &self.by_other_kernel,
            "on the same logic, with no rewrite and no module".into(),
        )
    }

    pub fn by_other_order(&self, target: &Target) -> Result<Finding, String> {
        self.compare(
            target,
            &self.by_other_order,
            format!("with the order {}", self.other_order.name()),
        )
    }

    pub fn by_elimination(&self, target: &Target) -> Result<Finding, String> {
        let mut detail = "along a tree decomposition, with no diagram".to_owned();
        if self.is_elimination_plain {
            detail += ", no rewrite and no module";
        }
        self.compare(target, &self.by_elimination, detail)
    }

    /// Whether each term's value in another solution is within the engine's answer for it.
    fn compare(
        &self,
        target: &Target,
        solution: &Solution,
        detail: String,
    ) -> Result<Finding, String> {
        let case = self.case;
        if case.problem.is_edited(target) {
            return Err("rules have edited its cut sets, so it has no gates to solve again".into());
        }

        let mut holds = true;
        let mut sum = 0.0;
        for (term, scale) in target.terms.iter().zip(case.scales(target, &case.values)) {
            let root = &solution.roots[*term];
            if !root.has_exact_value {
                return Err("it did not fit the budgets; --time-limit allows more work".into());
            }
            let found = root.chance.lower.yes;

            let Interval { lower, upper } = case.root_chances[*term];
            holds &= (lower.yes * (1.0 - ENGINE_TOLERANCE) - SMALLEST
                ..=upper.yes * (1.0 + ENGINE_TOLERANCE) + SMALLEST)
                .contains(&found);
            sum += scale * found;
        }

        Ok(Finding {
            status: if holds {
                Status::Passed
            } else {
                Status::Failed
            },
            expected: case
                .is_exact(target)
                .then(|| case.weighted_sum(target, &case.values, &case.root_chances)),
            found: Some(sum),
            detail,
        })
    }

    /// The one pass that gives all Birnbaum values, against setting each event failed and working.
    pub fn birnbaum(&self, target: &Target) -> Result<Finding, String> {
        let case = self.case;
        let steps = MOST_STEPS / case.problem.terms.len().isqrt().max(1);

        let mut checked = 0;
        for &term in &target.terms {
            let tree = case
                .solution
                .function_of(term.index())
                .ok_or("it needs more than bounds")?;
            let other = self
                .by_other_kernel
                .function_of(term.index())
                .or_else(|| self.by_other_order.function_of(term.index()));
            let other = other.filter(|_| !case.problem.terms[term].is_edited);
            let other = other.as_ref().unwrap_or(&tree);

            let mut found = conditionals(&tree, &case.values.chances);
            found.retain(|(signal, _)| matches!(signal, Signal::Variable(_)));
            found.sort_by_key(|(_, conditional)| descending(conditional.birnbaum.abs()));
            found.truncate((NODES_PER_STEP * steps / (other.cost() + 1)).max(FEWEST_EVENTS));

            let mut chances = case.values.chances.clone();
            for (signal, reported) in found {
                let Signal::Variable(variable) = signal else {
                    continue;
                };
                let conditioned = condition(other, &mut chances, variable.index());
                if !agree(reported, conditioned) {
                    let name = case
                        .model
                        .elements
                        .name(case.problem.variables[variable.index()].element);
                    let (own, by_conditioning) = (reported.birnbaum, conditioned.birnbaum);
                    return Ok(Finding::new(
                        Status::Failed,
                        format!("`{name}` has {own:e}, but conditioning gives {by_conditioning:e}"),
                    ));
                }
                checked += 1;
            }
        }

        if checked == 0 {
            return Err("no event matters".into());
        }
        Ok(Finding::new(
            Status::Passed,
            format!("{checked} event(s), each set failed and then working"),
        ))
    }
}

/// The tree with one variable failed and working. `chances` are left as they were.
fn condition(tree: &Function, chances: &mut [Chance], variable: usize) -> Conditional {
    let own = chances[variable];
    let [if_working, if_failed] = [Chance::NEVER, Chance::ALWAYS].map(|state| {
        chances[variable] = state;
        tree.chance(chances).yes
    });
    chances[variable] = own;
    Conditional {
        birnbaum: if_failed - if_working,
        if_failed,
        if_working,
    }
}

fn agree(reported: Conditional, found: Conditional) -> bool {
    let is_near = |a: f64, b: f64, size: f64| (a - b).abs() <= ENGINE_TOLERANCE * size + SMALLEST;
    is_near(
        reported.birnbaum,
        found.birnbaum,
        found.if_failed.max(found.if_working),
    ) && is_near(reported.if_failed, found.if_failed, found.if_failed)
        && is_near(reported.if_working, found.if_working, found.if_working)
}
