//! Random expressions and parameters. Each is dimensionally sound and stays in its legal range.

use super::names::{EARLY_GATES, FREQUENCY_GATE};
use crate::whole_models::model::Function::{
    Add, AtMost, Divide, Exp, Greater, IfThenElse, Less, Max, Min, Multiply, Subtract,
};
use crate::whole_models::model::{Discrete, Expr, HOURS_IN_A_YEAR, Name, Unit};
use crate::whole_models::rewrites::quantity;
use proptest::prelude::*;
use proptest::sample::{Index, select, subsequence};
use proptest::strategy::Union;
use std::collections::BTreeMap;

/// What a value is for, which gives its dimension and its range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Probability,
    Rate,
    Frequency,
    /// A test interval or an exposure.
    LongTime,
    /// A test or a repair. Any two together are shorter than any long time.
    ShortTime,
}

/// What a value may refer to. Each takes in those before it, which rules out cycles.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Scope {
    BaseParameters,
    DerivedParameters,
    EarlyGates,
}

/// The parameters of one kind.
pub struct Parameters {
    pub base: Name,
    pub derived: Name,
    /// It has no unit, and takes that of each place where it is used.
    pub bare: Name,
}

/// The parameter that reads a gate.
const READING: Name = "p-read";

impl Kind {
    pub const ALL: [Self; 5] = [
        Self::Probability,
        Self::Rate,
        Self::Frequency,
        Self::LongTime,
        Self::ShortTime,
    ];

    pub fn parameters(self) -> Parameters {
        match self {
            Self::Probability => Parameters {
                base: "p",
                derived: "p-derived",
                bare: "p-bare",
            },
            Self::Rate => Parameters {
                base: "lambda",
                derived: "lambda-derived",
                bare: "lambda-bare",
            },
            Self::Frequency => Parameters {
                base: "often",
                derived: "often-derived",
                bare: "often-bare",
            },
            Self::LongTime => Parameters {
                base: "long",
                derived: "long-derived",
                bare: "long-bare",
            },
            Self::ShortTime => Parameters {
                base: "short",
                derived: "short-derived",
                bare: "short-bare",
            },
        }
    }

    /// Rising, in the unit of a bare number. Times are exact in binary, so instants can coincide.
    fn amounts(self) -> &'static [f64] {
        match self {
            Self::Probability => &[0.1, 0.2, 0.35, 0.5, 0.7],
            Self::Rate => &[2e-4, 5e-4, 1e-3, 2e-3],
            Self::Frequency => &[0.05, 0.5, 2.0, 12.0],
            Self::LongTime => &[48.0, 84.0, 168.0, 360.0],
            Self::ShortTime => &[1.5, 3.0, 4.5],
        }
    }

    fn with_unit(self, amount: f64, unit: Index) -> Expr {
        match self {
            Self::Probability => Expr::Number(amount),
            Self::Rate => quantity(amount, -1, unit),
            Self::Frequency => quantity(amount / HOURS_IN_A_YEAR, -1, unit),
            Self::LongTime | Self::ShortTime => quantity(amount, 1, unit),
        }
    }
}

/// Makes the expressions of one model.
#[derive(Clone, Copy)]
pub struct Expressions {
    /// Out of 100 constants, how many are distributions.
    pub percent_uncertain: u32,
}

impl Expressions {
    /// A whole value for a place of this kind.
    pub fn value(self, kind: Kind, scope: Scope) -> BoxedStrategy<Expr> {
        let bare_parameter = Just(Expr::Parameter(kind.parameters().bare));
        let mut choices = vec![
            (4, self.bare_constant(kind)),
            (7, self.with_units(kind, scope)),
            (1, bare_parameter.clone().boxed()),
        ];
        if kind != Kind::Probability {
            choices.push((1, bare_parameter.prop_map(doubled).boxed()));
        }
        if kind == Kind::Frequency {
            // The same bare number is then per hour in one place and per year in another.
            choices.push((
                1,
                Just(Expr::Parameter(Kind::Rate.parameters().bare)).boxed(),
            ));
        }
        Union::new_weighted(choices).boxed()
    }

    /// The frequency of an initiator, which may be that of a gate.
    pub fn initiator_frequency(self) -> impl Strategy<Value = Expr> {
        prop_oneof![
            8 => self.value(Kind::Frequency, Scope::EarlyGates),
            1 => Just(Expr::ProbabilityOf(FREQUENCY_GATE)),
            1 => Just(doubled(Expr::ProbabilityOf(FREQUENCY_GATE))),
        ]
    }

    /// A constant or a distribution, without a unit.
    pub fn bare_constant(self, kind: Kind) -> BoxedStrategy<Expr> {
        prop_oneof![
            100 - self.percent_uncertain => number(kind),
            self.percent_uncertain => distribution(kind, |amount, _| Expr::Number(amount)),
        ]
        .boxed()
    }

    /// A constant or a distribution, with a unit if its kind has one.
    pub fn constant(self, kind: Kind) -> BoxedStrategy<Expr> {
        prop_oneof![
            100 - self.percent_uncertain => literal(kind),
            self.percent_uncertain => uncertain(kind),
        ]
        .boxed()
    }

    fn operand(self, kind: Kind, scope: Scope) -> BoxedStrategy<Expr> {
        let base = Just(Expr::Parameter(kind.parameters().base));
        let mut choices = vec![(4, self.constant(kind)), (3, base.boxed())];
        if scope >= Scope::DerivedParameters {
            choices.push((2, Just(Expr::Parameter(kind.parameters().derived)).boxed()));
        }
        if scope >= Scope::EarlyGates && kind == Kind::Probability {
            choices.push((4, reading().boxed()));
            choices.push((2, Just(Expr::Parameter(READING)).boxed()));
        }
        Union::new_weighted(choices).boxed()
    }

    fn with_units(self, kind: Kind, scope: Scope) -> BoxedStrategy<Expr> {
        prop_oneof![2 => self.operand(kind, scope), 1 => self.computed(kind, scope)].boxed()
    }

    /// Only probabilities and frequencies depend on time: the laws take their rates as constant.
    fn computed(self, kind: Kind, scope: Scope) -> BoxedStrategy<Expr> {
        let operand = self.operand(kind, scope);
        let functions = if kind == Kind::Probability {
            [Multiply, Min, Max]
        } else {
            [Add, Min, Max]
        };
        let combined = (select(functions.to_vec()), operand.clone(), operand.clone())
            .prop_map(|(function, left, right)| function.of([left, right]));
        let switched = (self.on_time(scope), operand.clone(), operand.clone())
            .prop_map(|(condition, then, otherwise)| IfThenElse.of([condition, then, otherwise]));
        let inverse = self
            .operand(Kind::LongTime, scope)
            .prop_map(|time| Divide.of([Expr::Number(0.05), time]));

        match kind {
            Kind::Probability => {
                let failed_by_now = self.operand(Kind::Rate, scope).prop_map(|rate| {
                    let exponent =
                        Multiply.of([Expr::Number(-1.0), Multiply.of([rate, Expr::Time])]);
                    complement(Exp.of([exponent]))
                });
                prop_oneof![
                    combined,
                    operand.prop_map(complement),
                    switched,
                    failed_by_now
                ]
                .boxed()
            }
            Kind::Frequency => {
                let share = self.operand(Kind::Probability, scope);
                let scaled =
                    (share, operand.clone()).prop_map(|(share, whole)| Multiply.of([share, whole]));
                let growing = operand.prop_map(|start| {
                    let week = Expr::Quantity {
                        amount: 168.0,
                        unit: Unit::HOUR,
                    };
                    Multiply.of([
                        start,
                        Add.of([Expr::Number(1.0), Divide.of([Expr::Time, week])]),
                    ])
                });
                prop_oneof![
                    combined,
                    scaled,
                    inverse,
                    self.operand(Kind::Rate, scope),
                    switched,
                    growing
                ]
                .boxed()
            }
            Kind::Rate => prop_oneof![operand.prop_map(doubled), combined, inverse].boxed(),
            Kind::LongTime | Kind::ShortTime => {
                prop_oneof![operand.prop_map(doubled), combined].boxed()
            }
        }
    }

    /// A comparison of the time with a long time, which it can equal.
    pub fn on_time(self, scope: Scope) -> impl Strategy<Value = Expr> {
        (
            select(vec![Less, AtMost, Greater]),
            self.operand(Kind::LongTime, scope),
        )
            .prop_map(|(function, limit)| function.of([Expr::Time, limit]))
    }

    /// A comparison of a parameter or a gate with a limit so odd that rounding cannot decide it.
    pub fn on_value(self) -> impl Strategy<Value = Expr> {
        let probability = (
            self.operand(Kind::Probability, Scope::EarlyGates),
            select(vec![0.15731, 0.41713]),
        )
            .prop_map(|(value, limit)| Greater.of([value, Expr::Number(limit)]));
        let rate = any::<Index>().prop_map(|unit| {
            Less.of([
                Expr::Parameter(Kind::Rate.parameters().base),
                quantity(7.3171e-4, -1, unit),
            ])
        });
        prop_oneof![3 => probability, 1 => rate]
    }

    /// All the parameters that a value can refer to.
    pub fn parameters(self) -> impl Strategy<Value = BTreeMap<Name, Expr>> {
        let mut names = vec![READING];
        let mut values = vec![reading().boxed()];
        for kind in Kind::ALL {
            let Parameters {
                base,
                derived,
                bare,
            } = kind.parameters();
            names.extend([base, derived, bare]);

            // Parameters are how a distribution comes to be shared, so more of them are uncertain.
            let shared = Self {
                percent_uncertain: 3 * self.percent_uncertain,
            };
            values.push(shared.constant(kind));
            values.push(self.computed(kind, Scope::BaseParameters));
            values.push(shared.bare_constant(kind));
        }
        values.prop_map(move |values| names.iter().copied().zip(values).collect())
    }
}

pub fn number(kind: Kind) -> impl Strategy<Value = Expr> {
    select(kind.amounts()).prop_map(Expr::Number)
}

/// A constant, with a unit if its kind has one.
pub fn literal(kind: Kind) -> impl Strategy<Value = Expr> {
    (select(kind.amounts()), any::<Index>())
        .prop_map(move |(amount, unit)| kind.with_unit(amount, unit))
}

/// A distribution, with units if its kind has one.
pub fn uncertain(kind: Kind) -> impl Strategy<Value = Expr> {
    distribution(kind, move |amount, unit| kind.with_unit(amount, unit))
}

fn distribution(kind: Kind, write: impl Fn(f64, Index) -> Expr) -> impl Strategy<Value = Expr> {
    (subsequence(kind.amounts(), 2), any::<[Index; 2]>(), 1..=3u8).prop_map(
        move |(amounts, units, low_quarters)| {
            let low = write(amounts[0], units[0]);
            let high = write(amounts[1], units[1]);
            Expr::Discrete(Box::new(Discrete {
                low,
                high,
                low_quarters,
                id: 0,
            }))
        },
    )
}

fn reading() -> impl Strategy<Value = Expr> {
    // The event `e0` is a member of the group, if there is one.
    prop_oneof![3 => select(EARLY_GATES), 1 => select(&["e3", "e0"][..])]
        .prop_map(Expr::ProbabilityOf)
}

fn doubled(value: Expr) -> Expr {
    Multiply.of([Expr::Number(2.0), value])
}

pub fn complement(probability: Expr) -> Expr {
    Subtract.of([Expr::Number(1.0), probability])
}
