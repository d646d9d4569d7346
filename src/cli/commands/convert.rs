//! `convert`.

use crate::analysis::drawing::{self, FaultTrees};
use crate::analysis::gate_values::DiagramSolver;
use crate::cli::flags::{Convert, Destination};
use crate::cli::{output, setup};
use crate::error::{Error, Result};
use crate::formats::{Format, Written};
use crate::logic::{Problem, Reading};
use crate::model::{Compiler, Model};
use crate::report::pictures;
use crate::solve::Strategy;
use std::path::Path;

pub fn destination(path: &Path) -> Result<Destination> {
    match (
        Format::from_extension(path),
        output::extension(path).as_str(),
    ) {
        (Some(Format::Yaml), _) => Ok(Destination::Yaml),
        (Some(Format::Mef), _) => Ok(Destination::Mef),
        (Some(Format::Ftap), _) => Ok(Destination::Ftp),
        (_, "svg") => Ok(Destination::Svg),
        (_, "dot" | "gv") => Ok(Destination::Dot),
        _ => Err(Error::usage(format!(
            "cannot tell what to write to `{}`; name it .yaml, .xml, .ftp, .svg or .dot, or give --to",
            path.display()
        ))),
    }
}

/// `None` for a picture.
pub fn model_text(model: &Model, destination: Destination) -> Option<Result<Written>> {
    let solver = DiagramSolver::new(&Strategy::default(), false);
    Some(match destination {
        Destination::Yaml => crate::formats::write_yaml(model),
        Destination::Mef => crate::formats::write_mef(model, &solver),
        Destination::Ftp => crate::formats::write_ftap(model, &solver),
        Destination::Svg | Destination::Dot => return None,
    })
}

pub fn run(flags: &Convert) -> Result<()> {
    let (destination, scope) = (
        flags.to.map_or_else(|| destination(&flags.output), Ok)?,
        &flags.scope,
    );
    let is_picture = matches!(destination, Destination::Svg | Destination::Dot);
    if flags.bdd && destination != Destination::Dot {
        return Err(Error::usage(
            "a diagram is drawn as Graphviz; name the output .dot",
        ));
    } else if !is_picture && (scope.all_gates || scope.steady_state || scope.acceleration.is_some())
    {
        return Err(Error::usage(
            "--all-gates, --steady-state and --acceleration are for pictures; a model file does not hold them",
        ));
    }
    let mut model = scope.model(&flags.files)?;
    if !is_picture {
        model.mission_time = scope.mission_time.or(model.mission_time);
        scope
            .top
            .iter()
            .try_for_each(|name| setup::find(&model.elements, name).map(drop))?;
        if !scope.top.is_empty() {
            model.named_tops = scope
                .top
                .iter()
                .filter_map(|name| model.elements.find(name))
                .collect();
        }
    }
    let Written { text, warnings } = model_text(&model, destination).unwrap_or_else(|| {
        let request = scope.request(&model, Strategy::default());
        let solver = DiagramSolver::new(&request.strategy, false);
        let mut compiler =
            Compiler::new(&model, request.conditions, model.phases()?, Some(&solver));
        let problem = Problem::new(
            &model,
            &mut compiler,
            &request.selection,
            Reading::Exact,
            request.varying,
        )?;
        let mut trees = FaultTrees::default();
        let text = if flags.bdd {
            let (diagram, names) = drawing::diagram(&model, &problem, &request.strategy)?;
            pictures::diagram_dot(&diagram, &names)
        } else {
            let tops: Vec<usize> = trees
                .add(&model, &problem, &request)
                .into_iter()
                .flatten()
                .collect();
            if destination == Destination::Svg {
                pictures::fault_tree_svg(&trees, &tops)
            } else {
                pictures::fault_tree_dot(&trees)
            }
        };
        Ok(Written {
            text,
            warnings: Vec::new(),
        })
    })?;

    let warnings = [&model.warnings[..], &warnings].concat();
    flags.files.admit(&warnings)?;
    output::complain_all(&warnings);
    output::write_text(
        Some(&flags.output),
        &setup::inputs(&model).collect::<Vec<_>>(),
        &text,
    )
}
