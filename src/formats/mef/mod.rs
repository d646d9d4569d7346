//! The Open-PSA Model Exchange Format.
//!
//! What MEF cannot say is written as an attribute in our own format, beside the nearest thing that MEF can say.

mod event_tree;
mod expression;
mod read;
mod write;
mod write_event_tree;
mod xml;

pub use read::read;
pub use write::write;

use crate::model::{CommonCauseModel, Deviate, Function, Law, Operator};

/// The attribute that holds a definition in our own format. Its `type` lists the numbers that stand in for it.
const OWN_FORMAT: &str = "birnbaum";
/// The attribute that holds a name which MEF does not allow.
const TRUE_NAME: &str = "birnbaum-name";
/// The same for the members of a common-cause group, which have no definition to hold it.
const MEMBER_NAMES: &str = "birnbaum-members";
const FREQUENCY: &str = "frequency";
const END_STATE: &str = "end-state";

const COMMON_CAUSE_MODELS: [(&str, CommonCauseModel); 4] = [
    ("beta-factor", CommonCauseModel::BetaFactor),
    ("MGL", CommonCauseModel::MultipleGreekLetter),
    ("alpha-factor", CommonCauseModel::AlphaFactor),
    ("phi-factor", CommonCauseModel::PhiFactor),
];

/// The element that stands for a function, if MEF has one.
fn tag(function: Function) -> Option<&'static str> {
    Some(match function {
        Function::Operator(Operator::Any | Operator::InYears) => return None,
        Function::Operator(operator) => operator.name(),
        Function::Law(Law::Exponential) => "exponential",
        Function::Law(Law::Glm) => "GLM",
        Function::Law(Law::Weibull) => "Weibull",
        Function::Law(Law::PeriodicTest) => "periodic-test",
        Function::Deviate(Deviate::Uniform) => "uniform-deviate",
        Function::Deviate(Deviate::Normal) => "normal-deviate",
        Function::Deviate(Deviate::LognormalByMean | Deviate::LognormalByLog) => "lognormal-deviate",
        Function::Deviate(Deviate::Gamma) => "gamma-deviate",
        Function::Deviate(Deviate::Beta) => "beta-deviate",
        Function::Deviate(Deviate::Histogram) => "histogram",
        Function::Law(_) | Function::Deviate(_) => return None,
    })
}
