//! From a request to the logic and the numbers that are to be solved.

use super::gate_values::DiagramSolver;
use super::inputs::Inputs;
use super::{edits, overlap};
use crate::error::Result;
use crate::logic::{Problem, Reading, Selection};
use crate::model::{Compiler, Conditions, Model, Traits};
use crate::solve::{Budget, Policy};

/// What is to be solved, and how.
#[derive(Clone)]
pub struct Request {
    pub selection: Selection,
    pub conditions: Conditions,
    /// What the case will be asked about at other values than those of `conditions`.
    pub varying: Traits,
    pub policy: Policy,
}

/// The logic of a request, and the numbers that go into it.
pub fn pose(
    model: &Model,
    request: &Request,
    reading: Reading,
    budget: &Budget,
) -> Result<(Problem, Inputs)> {
    let strategy = request.policy.within(budget.clone());
    let solver = DiagramSolver::new(&strategy, request.varying.contains(Traits::TIME));
    let mut compiler = Compiler::new(model, request.conditions, model.phases()?, Some(&solver));
    let mut problem = Problem::new(
        model,
        &mut compiler,
        &request.selection,
        reading,
        request.varying,
    )?;

    if reading == Reading::Exact {
        let overlaps = overlap::warnings(model, &problem, &strategy);
        problem.warnings.extend(overlaps);
    }
    let mut problem = edits::apply(problem, &strategy)?;

    let inputs = Inputs::new(model, &mut problem, compiler)?;
    Ok((problem, inputs))
}
