//! Numeric expressions: the values of events and parameters.

use super::{DeclaredUnit, Deviate, Dimension, Law, Quantity};
use crate::model::{ElementId, Id};

#[derive(Debug, Clone, PartialEq)]
pub struct Parameter {
    pub value: Expr,
    /// The unit that a bare `value` is in.
    pub unit: Option<DeclaredUnit>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Expr {
    /// A number with no unit. The place where it is used gives it one.
    Number(f64),
    Quantity(Quantity),
    /// In a model that holds logic alone: it can be checked and converted, but not solved.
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
            arguments
                .iter()
                .for_each(|argument| argument.for_each(visit));
        }
    }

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
        let others_are_numbers = arguments
            .iter()
            .filter(|argument| !matches!(argument, Self::Number(_)))
            .count()
            == 1;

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
            arguments
                .iter_mut()
                .for_each(|argument| argument.rewrite(change));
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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Function {
    Operator(Operator),
    Law(Law),
    Deviate(Deviate),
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
    pub fn all() -> impl Iterator<Item = Self> {
        let operators = Operator::ALL
            .iter()
            .map(|operator| Self::Operator(*operator));
        let test_parts = [TestPart::Failure, TestPart::Outage].map(Self::Test);
        operators
            .chain(Law::ALL.map(Self::Law))
            .chain(Deviate::ALL.map(Self::Deviate))
            .chain(test_parts)
    }

    /// The name in our own format.
    pub fn name(self) -> &'static str {
        match self {
            Self::Operator(operator) => operator.name(),
            Self::Law(law) => law.name(),
            Self::Deviate(deviate) => deviate.name(),
            Self::Test(TestPart::Failure) => "without-test-outage",
            Self::Test(TestPart::Outage) => "test-outage",
        }
    }

    pub fn accepts(self, arguments: usize) -> bool {
        match self {
            Self::Operator(operator) => operator.accepts(arguments),
            Self::Law(law) => law.accepts(arguments),
            Self::Deviate(deviate) => deviate.accepts(arguments),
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
            Self::Operator(_) | Self::Test(_) => None,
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
    Neg "neg", Add "add", Sub "sub", Mul "mul", Div "div", Abs "abs", Acos "acos", Asin "asin", Atan "atan",
    Cos "cos", Cosh "cosh", Exp "exp", Log "log", Log10 "log10", Mod "mod", Pow "pow", Sin "sin", Sinh "sinh",
    Tan "tan", Tanh "tanh", Sqrt "sqrt", Ceil "ceil", Floor "floor", Min "min", Max "max", Mean "mean",
    Not "not", And "and", Or "or", Eq "eq", Df "df", Lt "lt", Gt "gt", Leq "leq", Geq "geq", Ite "ite",
    Any "any", InYears "in-years"
);

impl Operator {
    fn accepts(self, arguments: usize) -> bool {
        use Operator::*;
        match self {
            Add | Sub | Mul | Div | Min | Max | Mean | And | Or | Any => arguments >= 1,
            Mod | Pow | Eq | Df | Lt | Gt | Leq | Geq => arguments == 2,
            Ite => arguments % 2 == 1,
            _ => arguments == 1,
        }
    }

    /// For an operator whose value can jump or turn a corner, a number that changes when it does.
    pub fn side(self, x: &[f64]) -> Option<i64> {
        use Operator::*;
        match self {
            Ceil | Floor | Eq | Df | Lt | Gt | Leq | Geq => Some(self.apply(x) as i64),
            Abs => Some(i64::from(x[0] < 0.0)),
            Mod => Some((x[0] / x[1]) as i64),
            Min | Max => Some(
                x.iter()
                    .position(|value| *value == self.apply(x))
                    .unwrap_or(0) as i64,
            ),
            _ => None,
        }
    }

    /// The value for arguments whose number it accepts.
    pub fn apply(self, x: &[f64]) -> f64 {
        let truth = |holds: bool| f64::from(u8::from(holds));
        let fold = |step: fn(f64, f64) -> f64| x[1..].iter().copied().fold(x[0], step);
        match self {
            Self::Neg => -x[0],
            Self::Add => fold(|a, b| a + b),
            Self::Sub => fold(|a, b| a - b),
            Self::Mul => fold(|a, b| a * b),
            Self::Div => fold(|a, b| a / b),
            Self::Abs => x[0].abs(),
            Self::Acos => x[0].acos(),
            Self::Asin => x[0].asin(),
            Self::Atan => x[0].atan(),
            Self::Cos => x[0].cos(),
            Self::Cosh => x[0].cosh(),
            Self::Exp => x[0].exp(),
            Self::Log => x[0].ln(),
            Self::Log10 => x[0].log10(),
            Self::Mod => x[0] % x[1],
            Self::Pow => x[0].powf(x[1]),
            Self::Sin => x[0].sin(),
            Self::Sinh => x[0].sinh(),
            Self::Tan => x[0].tan(),
            Self::Tanh => x[0].tanh(),
            Self::Sqrt => x[0].sqrt(),
            Self::Ceil => x[0].ceil(),
            Self::Floor => x[0].floor(),
            // `f64::min` and `max` would hide an undefined argument.
            Self::Min => fold(|a, b| if a < b || a.is_nan() { a } else { b }),
            Self::Max => fold(|a, b| if a > b || a.is_nan() { a } else { b }),
            Self::Mean => fold(|a, b| a + b) / x.len() as f64,
            Self::Not => truth(x[0] == 0.0),
            Self::And => truth(x.iter().all(|a| *a != 0.0)),
            Self::Or => truth(x.iter().any(|a| *a != 0.0)),
            Self::Eq => truth(x[0] == x[1]),
            Self::Df => truth(x[0] != x[1]),
            Self::Lt => truth(x[0] < x[1]),
            Self::Gt => truth(x[0] > x[1]),
            Self::Leq => truth(x[0] <= x[1]),
            Self::Geq => truth(x[0] >= x[1]),
            Self::Ite => x
                .chunks_exact(2)
                .find(|case| case[0] != 0.0)
                .map_or(x[x.len() - 1], |case| case[1]),
            Self::Any => fold(|a, b| a + (1.0 - a) * b),
            Self::InYears => x[0] / super::HOURS_PER_YEAR,
        }
    }

    /// The derivative by one argument.
    pub fn slope(self, x: &mut [f64], by: usize) -> f64 {
        let others = || {
            x.iter()
                .enumerate()
                .filter(|(i, _)| *i != by)
                .map(|(_, a)| *a)
        };
        match self {
            Self::Neg => -1.0,
            Self::Add => 1.0,
            Self::Sub => {
                if by == 0 {
                    1.0
                } else {
                    -1.0
                }
            }
            Self::Mul => others().product(),
            Self::Div if by == 0 => 1.0 / others().product::<f64>(),
            Self::Div => -self.apply(x) / x[by],
            Self::Exp => x[0].exp(),
            Self::Pow if by == 0 => x[1] * x[0].powf(x[1] - 1.0),
            Self::Any => others().map(|a| 1.0 - a).product(),
            Self::Mod if by == 0 => 1.0,
            Self::Ite => {
                let chosen = x
                    .chunks_exact(2)
                    .position(|case| case[0] != 0.0)
                    .map_or(x.len() - 1, |case| 2 * case + 1);
                if by == chosen { 1.0 } else { 0.0 }
            }
            Self::Ceil | Self::Floor | Self::Not | Self::And | Self::Or => 0.0,
            Self::Eq | Self::Df | Self::Lt | Self::Gt | Self::Leq | Self::Geq => 0.0,
            _ => central_difference(x, by, |x| self.apply(x)),
        }
    }
}

/// A numerical derivative, good to about ten digits where the function is smooth.
pub(super) fn central_difference(
    x: &mut [f64],
    by: usize,
    function: impl Fn(&[f64]) -> f64,
) -> f64 {
    let centre = x[by];
    let step = if centre == 0.0 {
        1e-12
    } else {
        centre.abs() * 1e-5
    };
    x[by] = centre + step;
    let above = function(x);
    x[by] = centre - step;
    let below = function(x);
    x[by] = centre;
    (above - below) / (2.0 * step)
}
