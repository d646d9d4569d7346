//! One value of a model, moved over a range.

use super::Dimension;
use super::run::Run;
use crate::analysis::assess::{SweepPoint, counterpart};
use crate::analysis::case::Range;
use crate::analysis::case::{Case, Purpose};
use crate::error::{Diagnostic, Error, Result};
use crate::model::{Change, Expr, HOURS_PER_YEAR, Model, NewValue, Quantity, Unit};
use std::sync::Arc;

/// The values that a parameter, an event or an initiator takes in turn.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Sweep {
    /// What is moved.
    pub name: String,
    /// In hours, per hour, or with no unit.
    pub values: Vec<f64>,
    /// Which of these it is.
    pub dimension: Dimension,
}

/// What a sweep has found.
pub(super) struct Swept {
    /// For each target of the case that was swept.
    pub curves: Vec<Curve>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Default)]
pub(super) struct Curve {
    pub points: Vec<SweepPoint>,
    /// Whether a path leads to the target at any of the points.
    pub is_reached: bool,
}

impl Sweep {
    /// A sweep of a name over some values.
    pub fn new(name: impl Into<String>, values: Vec<f64>, dimension: Dimension) -> Self {
        Self {
            name: name.into(),
            values,
            dimension,
        }
    }

    fn change(&self, number: f64) -> Change {
        let value = match self.dimension {
            Dimension::Plain => Expr::Number(number),
            Dimension::Time => Expr::Quantity(Quantity {
                number,
                unit: Unit::HOURS,
            }),
            Dimension::Rate => Expr::Quantity(Quantity {
                number,
                unit: Unit::PER_HOUR,
            }),
        };
        Change::new(&self.name, NewValue::Value(value))
    }

    /// Whether it moves the frequencies of initiators. It fails if it gives an event a unit.
    fn is_yearly(&self, model: &Model) -> Result<bool> {
        let initiators = model.initiator_names();
        let mut is_yearly = false;
        // A name that the model lacks is refused with the first change.
        for name in model.names_meant_by(&self.name).unwrap_or_default() {
            if self.dimension == Dimension::Rate && initiators.contains(&name.as_str()) {
                is_yearly = true;
            } else if self.dimension != Dimension::Plain && model.elements.find(&name).is_some() {
                return Err(Error::usage(format!(
                    "a sweep of the event `{name}` moves its probability, which has no unit; \
                     sweep a parameter for a rate"
                )));
            }
        }
        Ok(is_yearly)
    }

    /// Solves a case again for each of the values.
    pub(super) fn run(&self, run: &Run, case: &Case, purpose: Purpose) -> Result<Swept> {
        let is_yearly = self.is_yearly(case.model.as_written())?;
        let mut swept = Swept {
            curves: vec![Curve::default(); case.problem.targets.len()],
            warnings: Vec::new(),
        };
        let mut previous: Option<Case> = None;
        for (done, &number) in self.values.iter().enumerate() {
            run.budget(&case.model).check_requested("sweep")?;
            let model = case.model.changed(&[self.change(number)])?;
            let is_new = |own: &&Diagnostic| !case.model.warnings.contains(own);
            swept
                .warnings
                .extend(model.warnings.iter().filter(is_new).cloned());

            let share = 1.0 / (self.values.len() - done) as f64;
            let earlier = previous.as_ref().unwrap_or(case);
            let point = run.solve(Arc::new(model), purpose, share, Some(earlier))?;

            let shown = if is_yearly {
                number * HOURS_PER_YEAR
            } else {
                number
            };
            swept.add(case, &point, shown);
            previous = Some(point);
        }
        Ok(swept)
    }
}

impl Swept {
    /// Adds the results of one point, at which what is swept has this value.
    fn add(&mut self, case: &Case, point: &Case, value: f64) {
        for (target, curve) in case.problem.targets.iter().zip(&mut self.curves) {
            let Some(position) = counterpart(target, case, point) else {
                continue;
            };
            let own = &point.problem.targets[position];
            curve.is_reached |= point.problem.is_reached(own);

            let answer = point.answer(own);
            let Range { lower, upper } = answer.range();
            curve.points.push(SweepPoint {
                value,
                result: answer.value(),
                lower,
                upper,
            });
        }
    }
}
