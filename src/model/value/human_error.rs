//! SPAR-H: the probability of a human error, from eight factors that shape performance.
//!
//! The figures are those of NUREG/CR-6883 for a plant at power.

use super::{Deviate, Expr, Operator};
use crate::model::{Fault, Place};

/// The least probability that the method is held to support.
const FLOOR: f64 = 1e-5;
/// With so many multipliers above 1, their product is adjusted so that it stays a probability.
const ADJUSTED_FROM: usize = 3;

/// A part of a task.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TaskPart {
    Diagnosis,
    Action,
}

/// What a level of a factor does to the probability of its part.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Effect {
    Times(f64),
    /// The part is certain to fail.
    Fails,
}
use Effect::{Fails, Times};

type Levels = &'static [(&'static str, Effect)];

/// A performance shaping factor.
pub struct ShapingFactor {
    pub name: &'static str,
    diagnosis: Levels,
    action: Levels,
}

/// The levels that every factor has.
const NEUTRAL: Levels = &[
    ("nominal", Times(1.0)),
    ("insufficient-information", Times(1.0)),
];
const STRESS: Levels = &[("extreme", Times(5.0)), ("high", Times(2.0))];
const ERGONOMICS: Levels = &[
    ("missing", Times(50.0)),
    ("misleading", Times(50.0)),
    ("poor", Times(10.0)),
    ("good", Times(0.5)),
];
const FITNESS: Levels = &[("unfit", Fails), ("degraded", Times(5.0))];

pub const SHAPING_FACTORS: [ShapingFactor; 8] = [
    ShapingFactor {
        name: "available-time",
        diagnosis: &[
            ("inadequate", Fails),
            ("barely-adequate", Times(10.0)),
            ("extra", Times(0.1)),
            ("expansive", Times(0.01)),
        ],
        action: &[
            ("inadequate", Fails),
            ("just-enough", Times(10.0)),
            ("extra", Times(0.1)),
            ("expansive", Times(0.01)),
        ],
    },
    ShapingFactor {
        name: "stress",
        diagnosis: STRESS,
        action: STRESS,
    },
    ShapingFactor {
        name: "complexity",
        diagnosis: &[
            ("high", Times(5.0)),
            ("moderate", Times(2.0)),
            ("obvious", Times(0.1)),
        ],
        action: &[("high", Times(5.0)), ("moderate", Times(2.0))],
    },
    ShapingFactor {
        name: "experience",
        diagnosis: &[("low", Times(10.0)), ("high", Times(0.5))],
        action: &[("low", Times(3.0)), ("high", Times(0.5))],
    },
    ShapingFactor {
        name: "procedures",
        diagnosis: &[
            ("none", Times(50.0)),
            ("incomplete", Times(20.0)),
            ("poor", Times(5.0)),
            ("symptom-oriented", Times(0.5)),
        ],
        action: &[
            ("none", Times(50.0)),
            ("incomplete", Times(20.0)),
            ("poor", Times(5.0)),
        ],
    },
    ShapingFactor {
        name: "ergonomics",
        diagnosis: ERGONOMICS,
        action: ERGONOMICS,
    },
    ShapingFactor {
        name: "fitness",
        diagnosis: FITNESS,
        action: FITNESS,
    },
    ShapingFactor {
        name: "work-processes",
        diagnosis: &[("poor", Times(2.0)), ("good", Times(0.8))],
        action: &[("poor", Times(5.0)), ("good", Times(0.5))],
    },
];

/// What a worksheet has for one factor.
#[derive(Debug, Clone)]
pub enum Multiplier {
    Value(Expr),
    /// The part is certain to fail.
    Fails,
}

impl ShapingFactor {
    /// The multiplier of a level that is given by its name, or `None` if the text is a value.
    ///
    /// A word alone is always a level, so that a slip is not taken for a parameter.
    pub fn level(
        &self,
        part: TaskPart,
        text: &str,
        place: Place,
    ) -> Result<Option<Multiplier>, Fault> {
        let is_in_word = |own: char| own.is_alphanumeric() || "-_ ".contains(own);
        if !text.starts_with(char::is_alphabetic) || !text.chars().all(is_in_word) {
            return Ok(None);
        }

        let levels = match part {
            TaskPart::Diagnosis => [self.diagnosis, NEUTRAL].concat(),
            TaskPart::Action => [self.action, NEUTRAL].concat(),
        };
        match levels
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(text))
        {
            Some((_, Times(number))) => Ok(Some(Multiplier::Value(Expr::Number(*number)))),
            Some((_, Fails)) => Ok(Some(Multiplier::Fails)),
            None => {
                let names: Vec<&str> = levels.iter().map(|(name, _)| *name).collect();
                let hint = format!(
                    "the levels of `{}` in {} are {}; or give a number, or a parameter in brackets",
                    self.name,
                    part.name(),
                    names.join(", ")
                );
                Err(Fault::new(place, format!("`{text}` is not known here")).hint(hint))
            }
        }
    }
}

/// A task, as the multipliers of its parts.
pub struct Worksheet {
    pub parts: Vec<(TaskPart, Vec<Multiplier>)>,
    /// Whether a product of several adverse multipliers is adjusted.
    pub is_adjusted: bool,
    pub is_uncertain: bool,
}

impl Worksheet {
    /// The probability of the error, if an earlier one has occurred with this dependence.
    pub fn value(&self, dependence: Dependence, place: Place) -> Result<Expr, Fault> {
        let parts = self.parts.iter();
        let mut parts: Vec<Expr> = parts.map(|(part, own)| self.part(*part, own)).collect();
        let total = match parts.len() {
            0 => {
                return Err(Fault::new(
                    place,
                    "a task needs a `diagnosis`, an `action` or both",
                ));
            }
            1 => parts.remove(0),
            _ => Expr::operate(Operator::Add, parts),
        };

        // The cap comes after the dependence, which leaves 1 as it is, and anything more above it.
        let mean = Expr::operate(Operator::HumanError, [dependence.applied_to(total)]);
        if self.is_uncertain {
            Ok(Expr::deviate(Deviate::Noninformative, [mean]))
        } else {
            Ok(mean)
        }
    }

    fn part(&self, part: TaskPart, multipliers: &[Multiplier]) -> Expr {
        let mut arguments = vec![Expr::Number(part.nominal())];
        for multiplier in multipliers {
            match multiplier {
                Multiplier::Value(value) => arguments.push(value.clone()),
                Multiplier::Fails => return Expr::Number(1.0),
            }
        }

        if !self.is_adjusted {
            // With the product as its only argument, there is nothing to adjust.
            arguments = vec![Expr::operate(Operator::Mul, arguments)];
        }
        Expr::operate(Operator::SparH, arguments)
    }
}

impl TaskPart {
    pub const ALL: [Self; 2] = [Self::Diagnosis, Self::Action];

    pub fn name(self) -> &'static str {
        match self {
            Self::Diagnosis => "diagnosis",
            Self::Action => "action",
        }
    }

    /// Its probability if every factor is nominal.
    pub fn nominal(self) -> f64 {
        match self {
            Self::Diagnosis => 1e-2,
            Self::Action => 1e-3,
        }
    }
}

/// How closely an error follows from the one before it, as in THERP.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dependence {
    /// Its probability P stays as it is.
    Zero,
    /// It becomes (1 + 19 P) / 20.
    Low,
    /// It becomes (1 + 6 P) / 7.
    Moderate,
    /// It becomes (1 + P) / 2.
    High,
    /// It becomes 1.
    Complete,
}

impl Dependence {
    pub(crate) const NAMES: [(&str, Self); 5] = [
        ("zero", Self::Zero),
        ("low", Self::Low),
        ("moderate", Self::Moderate),
        ("high", Self::High),
        ("complete", Self::Complete),
    ];

    /// The chance that the earlier error brings this one about.
    ///
    /// Each of THERP's formulas, such as `(1 + 19 P) / 20`, is the chance of this or else of `P`.
    pub(crate) fn coupling(self) -> f64 {
        match self {
            Self::Zero => 0.0,
            Self::Low => 1.0 / 20.0,
            Self::Moderate => 1.0 / 7.0,
            Self::High => 1.0 / 2.0,
            Self::Complete => 1.0,
        }
    }

    /// A probability, given that the earlier error has occurred.
    pub(crate) fn applied_to(self, probability: Expr) -> Expr {
        match self {
            Self::Zero => probability,
            _ => Expr::operate(Operator::Any, [Expr::Number(self.coupling()), probability]),
        }
    }
}

/// Whether the product of these multipliers is adjusted.
pub fn is_adjusted(multipliers: &[f64]) -> bool {
    let adverse = multipliers.iter().filter(|multiplier| **multiplier > 1.0);
    adverse.count() >= ADJUSTED_FROM
}

/// The probability of one part.
pub fn part_probability(nominal: f64, multipliers: &[f64]) -> f64 {
    let product = nominal * multipliers.iter().product::<f64>();
    // Only a sample can be negative.
    if is_adjusted(multipliers) && product > 0.0 {
        product / (product + (1.0 - nominal))
    } else {
        product.clamp(0.0, 1.0)
    }
}

/// What is wrong with the arguments of `spar-h` or `human-error`, if anything.
pub fn objection(arguments: &[f64]) -> Option<String> {
    let is_illegal = |value: &&f64| !value.is_finite() || **value < 0.0;
    let illegal = arguments.iter().find(is_illegal)?;
    Some(format!(
        "the multipliers and probabilities of a human error must be finite and not negative; \
         it has {illegal}"
    ))
}

/// What is doubtful about the probability of a whole task, if anything.
pub fn doubt(probability: f64) -> Option<String> {
    // The floor itself, such as 1e-3 times 0.01, must not fall short by rounding.
    let is_below = probability < FLOOR * (1.0 - 1e-12);
    is_below.then(|| {
        format!(
            "the probability of this human error, {probability:.3e}, is below the {FLOOR:e} that \
             SPAR-H supports; it is used as it is"
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::value::special::assert_close;

    #[test]
    fn only_multipliers_above_one_count_towards_the_adjustment() {
        assert_close(part_probability(0.01, &[10.0, 2.0, 0.5, 0.1]), 0.01);
        assert_close(part_probability(0.01, &[10.0, 2.0, 2.0]), 0.4 / 1.39);
        assert_close(part_probability(0.01, &[2.0, 2.0, 2.0, 0.1]), 0.008 / 0.998);
    }

    #[test]
    fn two_large_multipliers_are_capped() {
        assert_eq!(part_probability(0.01, &[50.0, 50.0]), 1.0);
    }
}
