//! From a request to the logic and the numbers that are to be solved.

use super::gate_values::DiagramSolver;
use super::inputs::Inputs;
use super::{edits, overlap};
use crate::analysis::evaluate::dependence::Dependence;
use crate::error::Result;
use crate::logic::{Problem, Reading, Selection};
use crate::model::{Compiler, Conditions, Model, Traits};
use crate::solve::{Budget, Choices, Demand};

/// What is to be solved, and how.
#[derive(Clone)]
pub struct Request {
    pub selection: Selection,
    pub conditions: Conditions,
    pub purpose: Purpose,
    pub choices: Choices,
}

/// What a case will be asked, which decides how much of it must be solved.
#[derive(Debug, Clone, Copy, Default)]
pub struct Purpose {
    /// What it will be asked about at other values than those of its conditions.
    pub varying: Traits,
    pub demand: Demand,
    /// Nothing will be asked about single events, nor about changed values. So the logic may lose
    /// variables, such as that of an event which is always at exactly 0 or 1.
    pub may_fold: bool,
}

impl Purpose {
    /// Anything, under the case's own conditions.
    pub const ANYTHING: Self = Self {
        varying: Traits::empty(),
        demand: Demand {
            importance: true,
            ..Demand::DIAGRAM
        },
        may_fold: false,
    };
}

/// The logic of a request, and the numbers that go into it.
pub fn pose(
    model: &Model,
    request: &Request,
    reading: Reading,
    budget: &Budget,
) -> Result<(Problem, Inputs)> {
    let strategy = request.choices.within(budget.clone());
    let solver = DiagramSolver::new(&strategy, request.purpose.varying.contains(Traits::TIME));
    let mut compiler = Compiler::new(model, request.conditions, model.phases()?, Some(&solver));
    let mut problem = Problem::new(
        model,
        &mut compiler,
        &request.selection,
        reading,
        request.purpose.varying,
    )?;

    if reading == Reading::Exact {
        let overlaps = overlap::warnings(model, &problem, 0, &strategy);
        problem.warnings.extend(overlaps);
    }
    let mut problem = edits::apply(problem, &strategy)?;

    let ties = problem.tie(model)?;
    let dependence = Dependence::new(&problem.graph, ties, &strategy)?;
    let inputs = Inputs::new(model, &mut problem, compiler, dependence)?;
    Ok((problem, inputs))
}
