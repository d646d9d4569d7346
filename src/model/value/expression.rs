//! Numeric expressions: the values of events and parameters.

use super::{Compound, DeclaredUnit, Deviate, Dimension, Law, Quantity, human_error};
use crate::model::{ElementId, Id};

/// The step of a numerical derivative, as a share of the argument. Near the cube root of the
/// machine's precision, the errors of rounding and of curvature are equal.
const RELATIVE_STEP: f64 = 1e-5;
/// The step at 0, which has no scale of its own. It is small beside any failure rate.
const STEP_AT_ZERO: f64 = 1e-12;

/// A named value that other values can read.
#[derive(Debug, Clone, PartialEq)]
pub struct Parameter {
    pub value: Expr,
    /// The unit that a bare `value` is in.
    pub unit: Option<DeclaredUnit>,
}

/// A value as it is written.
#[derive(Debug, Clone, PartialEq)]
pub enum Expr {
    /// A number with no unit. The place where it is used gives it one.
    Number(f64),
    Quantity(Quantity),
    /// No value, in a model of logic alone. That can be checked and converted, but not solved.
    Missing,
    /// The mission time in hours, or the running time of a timeline.
    Time,
    /// Peak ground acceleration.
    Acceleration,
    Parameter(Id<Parameter>),
    /// The value of an event, or of a gate taken as a tree of its own.
    Probability(ElementId),
    Call(Function, Vec<Expr>),
    /// In an event tree: whether the path began with this initiator.
    InitiatorIs(String),
    /// In an event tree: whether the path passed this functional event in this state.
    StateIs(String, String),
}

impl Expr {
    /// 1 for true, and 0 for false.
    pub fn truth(holds: bool) -> Self {
        Self::Number(if holds { 1.0 } else { 0.0 })
    }

    pub fn operate(operator: Operator, arguments: impl Into<Vec<Self>>) -> Self {
        Self::Call(Function::Operator(operator), arguments.into())
    }

    pub fn law(law: Law, arguments: impl Into<Vec<Self>>) -> Self {
        Self::Call(Function::Law(law), arguments.into())
    }

    pub fn deviate(deviate: Deviate, arguments: impl Into<Vec<Self>>) -> Self {
        Self::Call(Function::Deviate(deviate), arguments.into())
    }

    /// Calls `visit` on this expression and on everything inside it.
    pub fn for_each(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        if let Self::Call(_, arguments) = self {
            for argument in arguments {
                argument.for_each(visit);
            }
        }
    }

    /// Whether this expression, or anything inside it, passes a test.
    pub fn any(&self, test: impl Fn(&Self) -> bool) -> bool {
        let mut found = false;
        self.for_each(&mut |part| found |= test(part));
        found
    }

    /// The parameters that it names.
    pub fn parameters(&self) -> Vec<Id<Parameter>> {
        let mut parameters = Vec::new();
        self.for_each(&mut |part| {
            if let Self::Parameter(id) = part {
                parameters.push(*id);
            }
        });
        parameters
    }

    /// The events and gates whose values it reads.
    pub fn elements(&self) -> Vec<ElementId> {
        let mut elements = Vec::new();
        self.for_each(&mut |part| {
            if let Self::Probability(id) = part {
                elements.push(*id);
            }
        });
        elements
    }

    /// The dimension that units written in it show at a glance, without looking up any name.
    pub fn evident_dimension(&self) -> Option<Dimension> {
        let (function, arguments) = match self {
            Self::Quantity(quantity) => return Some(quantity.unit.dimension()),
            Self::Call(function, arguments) => (*function, arguments),
            _ => return None,
        };

        let mut evident = arguments.iter().filter_map(Self::evident_dimension);
        let is_number = |argument: &&Self| matches!(argument, Self::Number(_));
        let others_are_numbers = arguments.iter().filter(is_number).count() + 1 == arguments.len();

        match function {
            Function::Operator(Operator::Neg | Operator::Add | Operator::Sub) => evident.next(),
            Function::Deviate(deviate) if !deviate.argument_names().is_empty() => evident.next(),
            Function::Operator(Operator::Mul) if others_are_numbers => evident.next(),
            Function::Operator(Operator::Div) if others_are_numbers => {
                match (arguments[0].evident_dimension(), evident.next()?) {
                    (Some(dividend), _) => Some(dividend),
                    (None, Dimension::Time) => Some(Dimension::Rate),
                    (None, _) => Some(Dimension::Time),
                }
            }
            _ => None,
        }
    }

    /// Whether a distribution is written in it.
    pub fn has_distribution(&self) -> bool {
        self.any(|part| matches!(part, Self::Call(function, _) if function.is_random()))
    }

    /// Lets `change` rewrite each part, innermost first.
    pub fn rewrite(&mut self, change: &mut impl FnMut(&mut Self)) {
        if let Self::Call(_, arguments) = self {
            for argument in arguments {
                argument.rewrite(change);
            }
        }
        change(self);
    }
}

macro_rules! arithmetic {
    ($($name:ident $method:ident),*) => {$(
        impl std::ops::$name for Expr {
            type Output = Expr;

            fn $method(self, other: Expr) -> Expr {
                Expr::operate(Operator::$name, [self, other])
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);

/// Anything that an expression can call.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Function {
    Operator(Operator),
    Law(Law),
    Deviate(Deviate),
    Compound(Compound),
    Test(TestPart),
}

/// The two parts of a tested component's unavailability. Only the first can have a common cause.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TestPart {
    /// Its unavailability if tests did not take it out of service.
    Failure,
    /// The chance that it is out for a test, given that it has not failed.
    Outage,
}

impl Function {
    /// Every function, for looking one up by its name.
    pub fn all() -> impl Iterator<Item = Self> {
        let operators = Operator::ALL
            .iter()
            .map(|operator| Self::Operator(*operator));
        let test_parts = [TestPart::Failure, TestPart::Outage].map(Self::Test);
        operators
            .chain(Law::ALL.map(Self::Law))
            .chain(Deviate::ALL.map(Self::Deviate))
            .chain(Compound::ALL.map(Self::Compound))
            .chain(test_parts)
    }

    /// The name in our own format.
    pub fn name(self) -> &'static str {
        match self {
            Self::Operator(operator) => operator.name(),
            Self::Law(law) => law.name(),
            Self::Deviate(deviate) => deviate.name(),
            Self::Compound(compound) => compound.name(),
            Self::Test(TestPart::Failure) => "without-test-outage",
            Self::Test(TestPart::Outage) => "test-outage",
        }
    }

    /// Whether it can take so many arguments.
    pub fn accepts(self, arguments: usize) -> bool {
        match self {
            Self::Operator(operator) => operator.accepts(arguments),
            Self::Law(law) => law.accepts(arguments),
            Self::Deviate(deviate) => deviate.accepts(arguments),
            Self::Compound(compound) => compound.accepts(arguments),
            Self::Test(_) => arguments == 1,
        }
    }

    /// Whether it takes a random number in each trial.
    pub fn is_random(self) -> bool {
        matches!(self, Self::Deviate(_) | Self::Law(Law::Fragility))
    }

    /// What is wrong with these arguments, if anything.
    pub fn objection(self, arguments: &[f64]) -> Option<String> {
        match self {
            Self::Law(law) => law.objection(arguments),
            Self::Deviate(deviate) => deviate.objection(arguments),
            Self::Operator(Operator::SparH | Operator::HumanError) => {
                human_error::objection(arguments)
            }
            Self::Operator(_) | Self::Compound(_) | Self::Test(_) => None,
        }
    }
}

macro_rules! operators {
    ($($variant:ident $name:literal),*) => {
        /// Arithmetic and comparison. Truth is 1, and anything but 0 counts as true.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Operator { $($variant),* }

        impl Operator {
            const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }
        }
    };
}
operators!(
    Neg "neg", Add "add", Sub "sub", Mul "mul", Div "div", Abs "abs",
    Acos "acos", Asin "asin", Atan "atan", Cos "cos", Cosh "cosh", Exp "exp", Log "log",
    Log10 "log10", Mod "mod", Pow "pow", Sin "sin", Sinh "sinh", Tan "tan", Tanh "tanh",
    Sqrt "sqrt", Ceil "ceil", Floor "floor", Min "min", Max "max", Mean "mean",
    Not "not", And "and", Or "or", Eq "eq", Df "df", Lt "lt", Gt "gt", Leq "leq", Geq "geq",
    Ite "ite", Any "any", Excess "excess", InYears "in-years", NormalCdf "normal-cdf",
    SparH "spar-h", HumanError "human-error"
);

impl Operator {
    fn accepts(self, arguments: usize) -> bool {
        use Operator::*;
        match self {
            Add | Sub | Mul | Div | Min | Max | Mean | And | Or | Any | SparH => arguments >= 1,
            Mod | Pow | Excess | Eq | Df | Lt | Gt | Leq | Geq => arguments == 2,
            Ite => arguments % 2 == 1,
            _ => arguments == 1,
        }
    }

    /// For an operator whose value can jump or turn a corner, a number that changes when it does.
    pub fn side(self, arguments: &[f64]) -> Option<i64> {
        use Operator::*;
        match (self, arguments) {
            (Ceil | Floor | Eq | Df | Lt | Gt | Leq | Geq, _) => Some(self.apply(arguments) as i64),
            (Abs, &[value]) => Some(i64::from(value < 0.0)),
            (Mod, &[dividend, divisor]) => Some((dividend / divisor) as i64),
            (SparH | HumanError, [_, multipliers @ ..]) => {
                let is_capped = self.apply(arguments) == 1.0;
                Some(2 * i64::from(human_error::is_adjusted(multipliers)) + i64::from(is_capped))
            }
            (Min | Max, _) => {
                let extreme = self.apply(arguments);
                let position = arguments.iter().position(|value| *value == extreme);
                Some(position.unwrap_or(0) as i64)
            }
            _ => None,
        }
    }

    /// The value for arguments whose number it accepts, which is never 0.
    pub fn apply(self, arguments: &[f64]) -> f64 {
        let first = arguments[0];
        let last = arguments[arguments.len() - 1];
        let truth = |holds: bool| f64::from(u8::from(holds));
        let fold = |step: fn(f64, f64) -> f64| arguments[1..].iter().copied().fold(first, step);

        match self {
            Self::Neg => -first,
            Self::Add => fold(|a, b| a + b),
            Self::Sub => fold(|a, b| a - b),
            Self::Mul => fold(|a, b| a * b),
            Self::Div => fold(|a, b| a / b),
            Self::Abs => first.abs(),
            Self::Acos => first.acos(),
            Self::Asin => first.asin(),
            Self::Atan => first.atan(),
            Self::Cos => first.cos(),
            Self::Cosh => first.cosh(),
            Self::Exp => first.exp(),
            Self::Log => first.ln(),
            Self::Log10 => first.log10(),
            Self::Mod => first % last,
            Self::Pow => first.powf(last),
            Self::Sin => first.sin(),
            Self::Sinh => first.sinh(),
            Self::Tan => first.tan(),
            Self::Tanh => first.tanh(),
            Self::Sqrt => first.sqrt(),
            Self::Ceil => first.ceil(),
            Self::Floor => first.floor(),
            // `f64::min` and `max` would hide an undefined argument.
            Self::Min => fold(|a, b| if a < b || a.is_nan() { a } else { b }),
            Self::Max => fold(|a, b| if a > b || a.is_nan() { a } else { b }),
            Self::Mean => fold(|a, b| a + b) / arguments.len() as f64,
            Self::Not => truth(first == 0.0),
            Self::And => truth(arguments.iter().all(|value| *value != 0.0)),
            Self::Or => truth(arguments.iter().any(|value| *value != 0.0)),
            Self::Eq => truth(first == last),
            Self::Df => truth(first != last),
            Self::Lt => truth(first < last),
            Self::Gt => truth(first > last),
            Self::Leq => truth(first <= last),
            Self::Geq => truth(first >= last),
            Self::Ite => arguments[chosen_case(arguments)],
            // The chance that any of some independent events occurs.
            Self::Any => fold(|a, b| a + (1.0 - a) * b),
            // The chance of an event without a part of it, which has the second probability.
            Self::Excess if first < last => 0.0,
            Self::Excess => first - last,
            Self::NormalCdf => super::normal_cdf(first),
            Self::SparH => human_error::part_probability(first, &arguments[1..]),
            Self::HumanError => first.clamp(0.0, 1.0),
            Self::InYears => first / super::HOURS_PER_YEAR,
        }
    }

    /// The derivative by the argument at one position. The arguments are left as they were.
    pub fn slope(self, arguments: &mut [f64], by: usize) -> f64 {
        use Operator::*;
        let others = arguments[..by].iter().chain(&arguments[by + 1..]);
        match (self, &*arguments) {
            (Add, _) => 1.0,
            (Sub | Mod, _) if by == 0 => 1.0,
            (Neg | Sub, _) => -1.0,
            (Mul, _) => others.product(),
            (Div, _) if by == 0 => 1.0 / others.product::<f64>(),
            (Div, _) => -self.apply(arguments) / arguments[by],
            (Exp, &[exponent]) => exponent.exp(),
            (Pow, &[base, exponent]) if by == 0 => exponent * base.powf(exponent - 1.0),
            (Any, _) => others.map(|chance| 1.0 - chance).product(),
            (Ite, _) if by == chosen_case(arguments) => 1.0,
            (Ite | Ceil | Floor | Not | And | Or | Eq | Df | Lt | Gt | Leq | Geq, _) => 0.0,
            _ => central_difference(arguments, by, |moved| self.apply(moved)),
        }
    }
}

/// The position of the value that `ite` gives.
///
/// Its arguments are pairs of a condition and a value, and then the value if no condition holds.
fn chosen_case(arguments: &[f64]) -> usize {
    let otherwise = arguments.len() - 1;
    for condition in (0..otherwise).step_by(2) {
        if arguments[condition] != 0.0 {
            return condition + 1;
        }
    }
    otherwise
}

/// A numerical derivative, good to about ten digits where the function is smooth.
pub(super) fn central_difference(
    arguments: &mut [f64],
    by: usize,
    function: impl Fn(&[f64]) -> f64,
) -> f64 {
    let centre = arguments[by];
    let step = if centre == 0.0 {
        STEP_AT_ZERO
    } else {
        centre.abs() * RELATIVE_STEP
    };

    arguments[by] = centre + step;
    let above = function(arguments);
    arguments[by] = centre - step;
    let below = function(arguments);
    arguments[by] = centre;

    (above - below) / (2.0 * step)
}
