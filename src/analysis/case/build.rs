//! The stages that make a case: pose, solve, evaluate and review.

use super::inputs::Values;
use super::request::{Request, pose};
use super::review::review;
use super::solved::Case;
use crate::error::{Result, Warnings};
use crate::logic::{Problem, Reading};
use crate::model::Model;
use crate::solve::{Budget, solve};
use std::sync::Arc;

impl Case {
    /// Poses and solves a request. It takes the diagrams of `earlier` if the logic is the same.
    pub fn build(
        model: Arc<Model>,
        request: Request,
        reading: Reading,
        earlier: Option<&Self>,
        budget: &Budget,
    ) -> Result<Self> {
        let (problem, inputs) = pose(&model, &request, reading, budget)?;
        let values = inputs.checked_values(&model, &problem)?;

        let solution = match earlier {
            Some(earlier) if earlier.solves(&problem, &values) => earlier.solution.clone(),
            _ => {
                let roots = problem.roots();
                let strategy = request.policy.within(budget.clone());
                Arc::new(solve(&problem.graph, &roots, &values.chances, &strategy))
            }
        };
        let root_chances = solution.evaluate(&values.chances);

        let mut warnings = Warnings::default();
        warnings.extend(problem.warnings.iter().cloned());
        let mut case = Self {
            model,
            request,
            problem: Arc::new(problem),
            inputs,
            solution,
            values,
            root_chances,
            warnings,
        };
        case.warnings.extend(review(&case)?);
        Ok(case)
    }

    /// Whether this case's solution is also that of another problem.
    fn solves(&self, problem: &Problem, values: &Values) -> bool {
        let has_same_logic =
            self.problem.graph == problem.graph && self.problem.roots() == problem.roots();
        // Bounds are made for one set of probabilities.
        has_same_logic && (self.is_all_exact() || self.values.chances == values.chances)
    }
}
