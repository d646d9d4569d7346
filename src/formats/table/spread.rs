//! A value and its error factor, each of which a row can change alone.

use super::given::{USUAL_LEVEL, plain};
use crate::model::{Builder, Deviate, Expr, Fault, Function, Place};

struct Lognormal<'e> {
    deviate: Deviate,
    centre: &'e Expr,
    error_factor: &'e Expr,
    level: &'e Expr,
}

impl<'e> Lognormal<'e> {
    fn of(value: &'e Expr) -> Option<Self> {
        let Expr::Call(Function::Deviate(deviate), arguments) = value else {
            return None;
        };
        match (deviate, &arguments[..]) {
            (Deviate::LognormalByMean | Deviate::LognormalByMedian, [centre, factor, level]) => {
                Some(Self {
                    deviate: *deviate,
                    centre,
                    error_factor: factor,
                    level,
                })
            }
            _ => None,
        }
    }

    fn into_value(self) -> Expr {
        // Nothing is spread about 0, or by a factor of 1.
        if plain(self.centre) == Some(0.0) || plain(self.error_factor) == Some(1.0) {
            return self.centre.clone();
        }
        let arguments = [self.centre, self.error_factor, self.level].map(Expr::clone);
        Expr::deviate(self.deviate, arguments)
    }
}

/// What a row changes of a value. At least one of the two is given.
pub struct Change<'e> {
    pub name: &'e str,
    pub place: Place,
    pub mean: Option<&'e Expr>,
    pub error_factor: Option<&'e Expr>,
}

impl Change<'_> {
    pub fn applied_to(&self, earlier: Option<&Expr>, builder: &mut Builder) -> Result<Expr, Fault> {
        let known = earlier.and_then(Lognormal::of);
        let Some(mean) = self.mean else {
            return match known {
                Some(known) => Ok(Lognormal {
                    error_factor: self.error_factor.unwrap_or(known.error_factor),
                    ..known
                }
                .into_value()),
                None => {
                    let missing = || Fault::new(self.place, "it has an error factor but no value");
                    self.spread(earlier.ok_or_else(missing)?, builder)
                }
            };
        };

        if plain(mean).is_none() {
            return self.spread(mean, builder);
        }
        if let Some(known) = known {
            let changed = Lognormal {
                deviate: Deviate::LognormalByMean,
                centre: mean,
                error_factor: self.error_factor.unwrap_or(known.error_factor),
                ..known
            };
            return Ok(changed.into_value());
        }
        if self.error_factor.is_none() && earlier.is_some_and(|value| is_random(value, builder)) {
            let message = format!(
                "the row replaces the distribution of `{}` by a number",
                self.name
            );
            let hint = "give an error factor too, or write the distribution in the cell";
            builder.warn(Fault::new(self.place, message).hint(hint));
        }
        self.spread(mean, builder)
    }

    /// A value as the mean of a lognormal, if the row has an error factor.
    fn spread(&self, mean: &Expr, builder: &Builder) -> Result<Expr, Fault> {
        let Some(error_factor) = self.error_factor else {
            return Ok(mean.clone());
        };
        if is_random(mean, builder) {
            let message = "its value has another distribution, so it cannot take an error factor";
            return Err(Fault::new(self.place, message).hint("give a number as its mean"));
        }

        let lognormal = Lognormal {
            deviate: Deviate::LognormalByMean,
            centre: mean,
            error_factor,
            level: &Expr::Number(USUAL_LEVEL),
        };
        Ok(lognormal.into_value())
    }
}

/// Whether a value has a distribution, or reads a parameter that is known to have one.
fn is_random(value: &Expr, builder: &Builder) -> bool {
    // The model has not been checked for cycles yet.
    let mut seen = hashbrown::HashSet::new();
    let mut pending = vec![value];
    while let Some(value) = pending.pop() {
        if value.has_distribution() {
            return true;
        }
        for id in value.parameters() {
            if seen.insert(id) {
                pending.extend(builder.model.parameters.get(id).map(|known| &known.value));
            }
        }
    }
    false
}
