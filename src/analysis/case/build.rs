//! The stages that make a case: pose, apply the rules, solve, evaluate and review.

use super::caveats::Caveats;
use super::inputs::{Inputs, Values};
use super::partition;
use super::question::Posed;
use super::request::{Request, pose};
use super::review::review;
use super::rule_effect::review_rules;
use super::ruled::Ruled;
use super::solved::Case;
use crate::error::{Result, Warnings};
use crate::logic::{Lit, Problem, Reading, Term};
use crate::model::Model;
use crate::solve::{Budget, Interval, Root, Solution};
use std::sync::Arc;

/// Of the time that the rules leave, for solving the terms whose sets did not fit without them. The
/// rest is for lower bounds on those.
const UNEDITED_SHARE: f64 = 0.6;

/// A case that has been posed, and is not solved yet.
struct Draft<'a> {
    model: &'a Model,
    request: &'a Request,
    problem: Problem,
    inputs: Inputs,
    values: Values,
}

/// What solving adds to a draft.
struct Solved {
    solution: Arc<Solution>,
    root_chances: Vec<Interval>,
    ruled: Ruled,
}

impl Case {
    /// Poses and solves a request. It takes the diagrams of `earlier` if the logic is the same.
    ///
    /// For a reading other than the exact one, `earlier` must be the exact case of the request.
    pub fn build(
        model: Arc<Model>,
        request: Request,
        reading: Reading,
        earlier: Option<&Self>,
        budget: &Budget,
    ) -> Result<Self> {
        let (problem, inputs) = pose(&model, &request, reading, budget)?;
        let mut draft = Draft {
            model: &model,
            request: &request,
            values: inputs.checked_values(&model, &problem)?,
            problem,
            inputs,
        };
        let solved = if draft.problem.rule_book.is_empty() {
            draft.solve_gates(earlier, budget)
        } else {
            draft.solve_with_rules(earlier, budget)?
        };

        let Draft {
            problem,
            inputs,
            values,
            ..
        } = draft;
        let mut warnings = Warnings::default();
        warnings.extend(problem.warnings.iter().cloned());
        let mut case = Self {
            caveats: Caveats::new(&model, &problem),
            model,
            request,
            problem: Arc::new(problem),
            inputs,
            solution: solved.solution,
            values,
            root_chances: solved.root_chances,
            ruled: solved.ruled,
            warnings,
        };
        case.warnings.extend(review(&case)?);
        case.warnings.extend(review_rules(&case));
        Ok(case)
    }
}

impl Solved {
    fn new(solution: Arc<Solution>, ruled: Ruled) -> Self {
        Self {
            root_chances: solution.roots.iter().map(|root| root.chance).collect(),
            solution,
            ruled,
        }
    }
}

impl Draft<'_> {
    fn solve(&self, roots: &[Lit], budget: &Budget) -> Solution {
        let posed = Posed {
            model: self.model,
            request: self.request,
            problem: &self.problem,
            inputs: &self.inputs,
            values: &self.values,
            roots,
        };
        posed.solve(budget)
    }

    /// Solves a problem that has no rules.
    fn solve_gates(&self, earlier: Option<&Case>, budget: &Budget) -> Solved {
        earlier.and_then(|own| self.reuse(own)).unwrap_or_else(|| {
            let solution = self.solve(&self.problem.roots(), budget);
            Solved::new(Arc::new(solution), Ruled::default())
        })
    }

    /// The solution of an earlier case, if it is also that of this one.
    fn reuse(&self, earlier: &Case) -> Option<Solved> {
        let problem = &self.problem;
        if earlier.problem.graph != problem.graph
            || earlier.problem.roots() != problem.roots()
            || earlier.problem.has_scripts()
        {
            return None;
        }

        let mut solved = Solved {
            solution: earlier.solution.clone(),
            root_chances: earlier.root_chances.clone(),
            ruled: Ruled::default(),
        };
        if earlier.values.chances != self.values.chances {
            // Bounds are made for one set of probabilities, and so is logic with events folded away.
            let roots = &earlier.solution.roots;
            if earlier.request.purpose.may_fold || !roots.iter().all(Root::has_function) {
                return None;
            }
            solved.root_chances = earlier.solution.evaluate(&self.values.chances);
        }
        Some(solved)
    }

    /// Runs the rules, adds the end states that they gather, and solves what they leave open.
    fn solve_with_rules(&mut self, earlier: Option<&Case>, budget: &Budget) -> Result<Solved> {
        let twin = earlier.filter(|earlier| self.is_twin_of(earlier));
        let mut ruled = match twin {
            Some(twin) => twin.ruled.clone(),
            None => {
                let choices = self.request.choices;
                Ruled::new(self.model, &self.problem, &self.values, choices, budget)
            }
        };
        ruled.terms.truncate(self.problem.terms.len());

        // Every reading of a request has the same terms and targets.
        ruled.shares = match earlier.filter(|_| self.problem.reading != Reading::Exact) {
            Some(exact) => exact.ruled.shares.clone(),
            None => partition::shares(&self.problem, &ruled),
        };
        self.gather_end_states(&mut ruled)?;

        let roots = ruled.open_roots(&self.problem);
        ruled.mark(&mut self.problem);
        if let Some(twin) = twin {
            return Ok(Solved::new(twin.solution.clone(), ruled));
        }

        let mut solution = if ruled.too_large_terms() > 0 {
            self.solve(&roots, &budget.share_of_time(UNEDITED_SHARE))
        } else {
            self.solve(&roots, budget)
        };
        let chances = &self.values.chances;
        ruled.complete(&mut solution, self.model, &self.problem, chances, budget);
        Ok(Solved::new(Arc::new(solution), ruled))
    }

    fn gather_end_states(&mut self, ruled: &mut Ruled) -> Result<()> {
        let selection = &self.request.selection;
        let wholes = partition::gather(self.model, &mut self.problem, ruled, selection)?;
        for &whole in &wholes {
            self.inputs.repeat_term(whole);
        }
        if !wholes.is_empty() {
            self.values = self.inputs.checked_values(self.model, &self.problem)?;
        }
        Ok(())
    }

    /// Whether this is another reading of an exact case, in which nothing reads differently.
    fn is_twin_of(&self, exact: &Case) -> bool {
        let is_same = |(own, other): (&Term, &Term)| {
            own.script == other.script && (own.script.is_some() || own.root == other.root)
        };
        self.problem.reading == Reading::Conventional
            && exact.problem.variables == self.problem.variables
            && exact.problem.graph.starts_with(&self.problem.graph)
            && self
                .problem
                .terms
                .iter()
                .zip(&exact.problem.terms)
                .all(is_same)
    }
}
