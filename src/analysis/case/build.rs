//! The stages that make a case: pose, solve, evaluate and review.

use super::caveats::Caveats;
use super::inputs::Values;
use super::question::Posed;
use super::request::{Request, pose};
use super::review::review;
use super::solved::Case;
use crate::error::{Result, Warnings};
use crate::logic::{Problem, Reading};
use crate::model::Model;
use crate::solve::{Budget, Interval, Root, Solution};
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

        let reused = earlier.and_then(|earlier| earlier.reused_for(&problem, &values));
        let (solution, root_chances) = reused.unwrap_or_else(|| {
            let posed = Posed {
                model: &model,
                request: &request,
                problem: &problem,
                inputs: &inputs,
                values: &values,
            };
            let solution = posed.solve(budget);
            let chances = solution.roots.iter().map(|root| root.chance).collect();
            (Arc::new(solution), chances)
        });

        let mut warnings = Warnings::default();
        warnings.extend(problem.warnings.iter().cloned());
        let mut case = Self {
            caveats: Caveats::new(&model, &problem),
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

    /// This case's solution, and the chance of each root, if it is also that of another problem.
    fn reused_for(
        &self,
        problem: &Problem,
        values: &Values,
    ) -> Option<(Arc<Solution>, Vec<Interval>)> {
        if self.problem.graph != problem.graph || self.problem.roots() != problem.roots() {
            return None;
        }
        if self.values.chances == values.chances {
            return Some((self.solution.clone(), self.root_chances.clone()));
        }

        // Bounds are made for one set of probabilities, and so is logic with events folded away.
        let roots = &self.solution.roots;
        if self.request.purpose.may_fold || !roots.iter().all(Root::has_function) {
            return None;
        }
        Some((
            self.solution.clone(),
            self.solution.evaluate(&values.chances),
        ))
    }
}
