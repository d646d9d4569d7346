//! The tasks of people, by SPAR-H.

use super::{NOWHERE, Value, owned_name};
use crate::model::{Dimension, Fault, Model, Multiplier, SHAPING_FACTORS, TaskPart, Worksheet};

/// A worksheet of SPAR-H: a diagnosis, an action or both.
///
/// Factors and levels have the names that they have in a YAML model. A factor that is left out is
/// nominal, and a value in place of a level is a multiplier.
///
/// ```
/// use birnbaum::build::{Dependence, Event, Task};
///
/// let restart = Task::new().action([("stress", "high")]);
/// let feed = Task::new().diagnosis([("complexity", "moderate")]).action([("stress", 3)]);
/// let model = birnbaum::Model::builder()
///     .gate("top", "no-restart and no-feed")
///     .event_with("no-restart", Event::human_error(restart))
///     .event_with("no-feed", Event::human_error(feed).follows("no-restart", Dependence::High))
///     .build()?;
///
/// let found = model.compile(&Default::default())?.results()[0].probability.unwrap();
/// assert!((found - 0.002 * (1.0 + 0.023) / 2.0).abs() < 1e-15);
/// # Ok::<(), birnbaum::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
#[must_use]
pub struct Task {
    diagnosis: Option<Vec<Level>>,
    action: Option<Vec<Level>>,
    is_unadjusted: bool,
    is_certain: bool,
}

#[derive(Debug, Clone)]
struct Level {
    factor: String,
    value: Value,
}

impl Task {
    /// A task that has no part yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives it a diagnosis, with the level of each factor.
    pub fn diagnosis<'f>(
        mut self,
        factors: impl IntoIterator<Item = (&'f str, impl Into<Value>)>,
    ) -> Self {
        self.diagnosis = Some(levels(factors));
        self
    }

    /// Gives it an action, with the level of each factor.
    pub fn action<'f>(
        mut self,
        factors: impl IntoIterator<Item = (&'f str, impl Into<Value>)>,
    ) -> Self {
        self.action = Some(levels(factors));
        self
    }

    /// Takes the plain product even of three or more multipliers above 1.
    pub fn unadjusted(mut self) -> Self {
        self.is_unadjusted = true;
        self
    }

    /// Leaves out the constrained noninformative distribution that it would have in trials.
    pub fn without_uncertainty(mut self) -> Self {
        self.is_certain = true;
        self
    }

    pub(super) fn read(&self, model: &mut Model) -> Result<Worksheet, Fault> {
        let mut parts = Vec::new();
        for (part, levels) in TaskPart::ALL
            .into_iter()
            .zip([&self.diagnosis, &self.action])
        {
            if let Some(levels) = levels {
                parts.push((part, multipliers(part, levels, model)?));
            }
        }
        Ok(Worksheet {
            parts,
            is_adjusted: !self.is_unadjusted,
            is_uncertain: !self.is_certain,
        })
    }
}

fn levels<'f>(factors: impl IntoIterator<Item = (&'f str, impl Into<Value>)>) -> Vec<Level> {
    let mut levels = Vec::new();
    for (factor, value) in factors {
        levels.push(Level {
            factor: owned_name(factor).to_lowercase(),
            value: value.into(),
        });
    }
    levels
}

fn multipliers(
    part: TaskPart,
    levels: &[Level],
    model: &mut Model,
) -> Result<Vec<Multiplier>, Fault> {
    let known = SHAPING_FACTORS.map(|factor| factor.name);
    if let Some(unknown) = levels
        .iter()
        .find(|own| !known.contains(&own.factor.as_str()))
    {
        let fault = Fault::new(NOWHERE, format!("unknown factor `{}`", unknown.factor));
        return Err(fault.hint(format!("the factors are {}", known.join(", "))));
    }

    let mut multipliers = Vec::new();
    for factor in &SHAPING_FACTORS {
        let mut given = levels.iter().filter(|own| own.factor == factor.name);
        let Some(Level { value, .. }) = given.next() else {
            continue;
        };
        if given.next().is_some() {
            let message = format!("the factor `{}` is given twice", factor.name);
            return Err(Fault::new(NOWHERE, message));
        }

        if let Some(text) = value.text()
            && let Some(named) = factor.level(part, text, NOWHERE)?
        {
            multipliers.push(named);
        } else {
            multipliers.push(Multiplier::Value(value.read(model, Dimension::Pure)?));
        }
    }
    Ok(multipliers)
}
