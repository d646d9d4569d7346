//! A model as a picture.

use super::drawing::{self, FaultTrees};
use super::pictures;
use crate::analysis::case::gate_values::DiagramSolver;
use crate::error::Result;
use crate::logic::{Problem, Reading};
use crate::model::Compiler;
use crate::solve::Choices;
use crate::study::{Control, Converted, Model, Scope};

/// What is drawn, and in which format.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Picture {
    /// The fault trees, with the standard symbols.
    #[default]
    TreeSvg,
    /// The fault trees, for Graphviz.
    TreeDot,
    /// The binary decision diagram of one gate, for Graphviz.
    DiagramDot,
}

/// The options of [`draw`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct DrawOptions {
    /// The tops that are drawn, and the conditions of the probabilities that are shown.
    pub scope: Scope,
    /// The kind of picture.
    pub picture: Picture,
}

/// Draws the fault trees of a model, or the diagram of one gate.
///
/// ```
/// use birnbaum::report::{self, DrawOptions};
/// use birnbaum::study::{Control, Model};
///
/// let model = Model::parse("{version: 1, gates: {top: a or b}, events: {a: 0.1, b: 0.2}}")?;
/// let picture = report::draw(&model, &DrawOptions::default(), &Control::default())?;
/// assert!(picture.text.contains("<svg"));
/// # Ok::<(), birnbaum::Error>(())
/// ```
///
/// # Errors
/// If the options do not fit the model, or a diagram is too large to draw.
pub fn draw(model: &Model, options: &DrawOptions, control: &Control) -> Result<Converted> {
    options.scope.validate()?;
    let model = options.scope.apply(model)?;
    let request = options.scope.request(&model, Choices::default());
    let strategy = request.choices.within(control.budget.renewed());

    let text = control.run(|| -> Result<String> {
        let solver = DiagramSolver::new(&strategy, false);
        let mut compiler =
            Compiler::new(&model, request.conditions, model.phases()?, Some(&solver));
        let problem = Problem::new(
            &model,
            &mut compiler,
            &request.selection,
            Reading::Exact,
            request.purpose.varying,
        )?;

        if options.picture == Picture::DiagramDot {
            let (diagram, names) = drawing::diagram(&model, &problem, &strategy)?;
            return Ok(pictures::diagram_dot(&diagram, &names));
        }

        let mut trees = FaultTrees::default();
        let tops = trees.add(&model, &problem, &request, &strategy.budget);
        let tops: Vec<usize> = tops.into_iter().flatten().collect();
        Ok(if options.picture == Picture::TreeSvg {
            pictures::fault_tree_svg(&trees, &tops)
        } else {
            pictures::fault_tree_dot(&trees)
        })
    })?;
    Ok(Converted {
        text,
        warnings: model.warnings.clone(),
        workbook: None,
    })
}
