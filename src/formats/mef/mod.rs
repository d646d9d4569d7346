//! The Open-PSA Model Exchange Format.
//!
//! What MEF cannot say is written as an attribute in our own format, beside the nearest thing that
//! MEF can say.

mod arguments;
mod differences;
mod links;
mod reach;
mod read;
mod tag;
mod write;
mod write_event_tree;
mod write_formula;
mod write_value;
mod writer;
mod xml;

pub use read::read;
pub use write::write;
pub use xml::Tree;

use crate::model::{CommonCauseModel, Deviate, Function, Law, Operator};
use sha2::{Digest, Sha256};

/// The attribute that holds a definition in our own format. Its `type` lists the numbers that stand
/// in for it.
const OWN_FORMAT: &str = "birnbaum";
/// The attribute that holds a name which MEF does not allow.
const TRUE_NAME: &str = "birnbaum-name";
/// The same for the members of a common-cause group, which have no definition to hold it.
const MEMBER_NAMES: &str = "birnbaum-members";
/// The attribute of the root that holds the whole model, where its parts cannot hold all of it.
/// Its `type` is a [`digest`] of those parts.
const WHOLE_MODEL: &str = "birnbaum-model";
/// The attributes of an initiator.
const CAUSE: &str = "birnbaum-cause";
const CORRELATION: &str = "birnbaum-correlation";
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
        Function::Operator(
            Operator::Any
            | Operator::Excess
            | Operator::InYears
            | Operator::NormalCdf
            | Operator::SparH
            | Operator::HumanError,
        ) => return None,
        Function::Operator(operator) => operator.name(),
        Function::Law(Law::Exponential) => "exponential",
        Function::Law(Law::Glm) => "GLM",
        Function::Law(Law::Weibull) => "Weibull",
        Function::Law(Law::PeriodicTest) => "periodic-test",
        Function::Deviate(Deviate::Uniform) => "uniform-deviate",
        Function::Deviate(Deviate::Normal) => "normal-deviate",
        Function::Deviate(Deviate::LognormalByMean | Deviate::LognormalByLog) => {
            "lognormal-deviate"
        }
        Function::Deviate(Deviate::Gamma) => "gamma-deviate",
        Function::Deviate(Deviate::Beta) => "beta-deviate",
        Function::Deviate(Deviate::Histogram) => "histogram",
        Function::Law(_) | Function::Deviate(_) | Function::Compound(_) | Function::Test(_) => {
            return None;
        }
    })
}

/// A hash of some elements, each as its tag and its attributes, which shows whether they were
/// edited.
///
/// Labels and annotations are left out.
fn digest<'a>(elements: impl IntoIterator<Item = (&'a str, Vec<(&'a str, &'a str)>)>) -> String {
    let mut hash = Sha256::new();
    for (tag, mut attributes) in elements {
        if !["label", "attributes", "attribute"].contains(&tag) {
            attributes.sort_unstable();
            hash.update(format!("{} {attributes:?}", tag.to_ascii_lowercase()));
        }
    }
    hash.finalize()
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}
