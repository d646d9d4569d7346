//! Distributions by named arguments, in each of the forms that analysts use.

use super::Parsed;
use crate::model::{Deviate, Dimension, Expr};
use crate::strings::or_did_you_mean;

/// One way to give a distribution, and how it turns into a [`Deviate`].
type Form = (&'static str, &'static [&'static str], fn(&[Expr]) -> Expr);

fn n(value: f64) -> Expr {
    Expr::Number(value)
}

/// SAPHIRE's forms, which all start from the mean, and the usual level of an error factor.
const FORMS: [Form; 8] = [
    ("lognormal", &["mean", "error-factor"], |x| Expr::deviate(Deviate::LognormalByMean, [x, &[n(0.95)]].concat())),
    ("lognormal", &["median", "error-factor"], |x| Expr::deviate(Deviate::LognormalByMedian, [x, &[n(0.95)]].concat())),
    ("beta", &["mean", "beta"], |x| {
        Expr::deviate(Deviate::Beta, [x[0].clone() * x[1].clone() / (n(1.0) - x[0].clone()), x[1].clone()])
    }),
    ("gamma", &["mean", "shape"], |x| Expr::deviate(Deviate::Gamma, [x[1].clone(), x[0].clone() / x[1].clone()])),
    ("chi-squared", &["mean", "degrees"], |x| {
        Expr::deviate(Deviate::Gamma, [x[1].clone() / n(2.0), n(2.0) * x[0].clone() / x[1].clone()])
    }),
    ("exponential", &["mean"], |x| Expr::deviate(Deviate::Gamma, [n(1.0), x[0].clone()])),
    ("uniform", &["mean", "upper"], |x| {
        Expr::deviate(Deviate::Uniform, [n(2.0) * x[0].clone() - x[1].clone(), x[1].clone()])
    }),
    ("triangular", &["mean", "mode", "upper"], |x| {
        Expr::deviate(
            Deviate::Triangular,
            [n(3.0) * x[0].clone() - x[1].clone() - x[2].clone(), x[1].clone(), x[2].clone()],
        )
    }),
];

/// The distribution of this name that takes exactly these arguments, or a message that lists its forms.
pub fn distribution(name: &str, arguments: Vec<(String, Parsed)>) -> Result<Parsed, String> {
    let dimension = arguments.iter().map(|argument| argument.1.dimension).find(|found| *found != Dimension::Pure);
    let matching = |keys: &[&str]| {
        let find =
            |key: &&str| arguments.iter().find(|argument| argument.0 == *key).map(|found| found.1.expression.clone());
        keys.iter().map(find).collect::<Option<Vec<Expr>>>().filter(|found| found.len() == arguments.len())
    };
    let direct = || Deviate::ALL.into_iter().filter(|deviate| !deviate.argument_names().is_empty());
    let derived = || FORMS.iter().filter(|form| form.0 == name);
    let named = || direct().filter(|deviate| deviate.name() == name);
    let found = named().find_map(|deviate| Some(Expr::deviate(deviate, matching(deviate.argument_names())?)));
    if let Some(expression) = found.or_else(|| derived().find_map(|form| Some(form.2(&matching(form.1)?)))) {
        return Ok(Parsed { expression, dimension: dimension.unwrap_or(Dimension::Pure) });
    }
    let forms = derived().map(|form| form.1).chain(named().map(Deviate::argument_names));
    let forms: Vec<String> = forms.map(|keys| format!("({})", keys.join(", "))).collect();
    if forms.is_empty() {
        let hint = or_did_you_mean(name, direct().map(Deviate::name).chain(FORMS.iter().map(|form| form.0)));
        return Err(format!("unknown distribution `{name}`{hint}"));
    }
    Err(format!("`{name}` needs its arguments by name, as one of {}", forms.join(", ")))
}
