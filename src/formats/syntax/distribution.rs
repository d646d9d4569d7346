//! Distributions by named arguments, in each of the forms that analysts use.

use crate::model::{Deviate, Expr, Model, Place};
use crate::strings::or_did_you_mean;

/// One way to give a distribution, and how it turns into a [`Deviate`].
type Form = (&'static str, &'static [&'static str], fn(&[Expr]) -> Expr);

fn n(value: f64) -> Expr {
    Expr::Number(value)
}

/// SAPHIRE's forms, which all start from the mean, and the usual level of an error factor.
const FORMS: [Form; 7] = [
    ("lognormal", &["mean", "error-factor"], |x| {
        Expr::deviate(Deviate::LognormalByMean, [x, &[n(0.95)]].concat())
    }),
    ("lognormal", &["median", "error-factor"], |x| {
        Expr::deviate(Deviate::LognormalByMedian, [x, &[n(0.95)]].concat())
    }),
    ("gamma", &["mean", "shape"], |x| {
        Expr::deviate(Deviate::Gamma, [x[1].clone(), x[0].clone() / x[1].clone()])
    }),
    ("chi-squared", &["mean", "degrees"], |x| {
        Expr::deviate(
            Deviate::Gamma,
            [x[1].clone() / n(2.0), n(2.0) * x[0].clone() / x[1].clone()],
        )
    }),
    ("exponential", &["mean"], |x| {
        Expr::deviate(Deviate::Gamma, [n(1.0), x[0].clone()])
    }),
    ("uniform", &["mean", "upper"], |x| {
        Expr::deviate(
            Deviate::Uniform,
            [n(2.0) * x[0].clone() - x[1].clone(), x[1].clone()],
        )
    }),
    ("triangular", &["mean", "mode", "upper"], |x| {
        Expr::deviate(
            Deviate::Triangular,
            [
                n(3.0) * x[0].clone() - x[1].clone() - x[2].clone(),
                x[1].clone(),
                x[2].clone(),
            ],
        )
    }),
];

/// An argument of a distribution, with its name.
pub struct Argument {
    pub key: String,
    pub value: Expr,
}

/// The values for exactly these keys, in their order.
fn matching(arguments: &[Argument], keys: &[&str]) -> Option<Vec<Expr>> {
    let value = |key: &&str| {
        Some(
            arguments
                .iter()
                .find(|argument| argument.key == *key)?
                .value
                .clone(),
        )
    };
    keys.iter()
        .map(value)
        .collect::<Option<Vec<Expr>>>()
        .filter(|values| values.len() == arguments.len())
}

/// The deviates that take their arguments by name.
fn direct() -> impl Iterator<Item = Deviate> {
    Deviate::ALL
        .into_iter()
        .filter(|deviate| !deviate.argument_names().is_empty())
}

/// The names that [`distribution`] knows, once for each form.
pub fn distribution_names<'a>() -> impl Iterator<Item = &'a str> {
    let derived = FORMS.iter().map(|(name, ..)| *name);
    direct().map(|deviate| deviate.name()).chain(derived)
}

/// The distribution of this name that takes exactly these arguments, or a message that lists its
/// forms.
pub fn distribution(
    name: &str,
    arguments: &[Argument],
    place: Place,
    model: &mut Model,
) -> Result<Expr, String> {
    let named = || direct().filter(|deviate| deviate.name() == name);
    let derived = || FORMS.iter().filter(|(known, ..)| *known == name);

    for deviate in named() {
        if let Some(values) = matching(arguments, deviate.argument_names()) {
            return Ok(Expr::deviate(deviate, values));
        }
    }
    for (_, keys, build) in derived() {
        if let Some(mut values) = matching(arguments, keys) {
            // These forms repeat every argument but the mean, and each must stay one random
            // quantity.
            for value in values.iter_mut().skip(1).filter(|_| name != "lognormal") {
                *value = model.shared(value.clone(), place);
            }
            return Ok(build(&values));
        }
    }

    let forms = derived()
        .map(|(_, keys, _)| *keys)
        .chain(named().map(Deviate::argument_names));
    let forms: Vec<String> = forms.map(|keys| format!("({})", keys.join(", "))).collect();
    if forms.is_empty() {
        let hint = or_did_you_mean(name, distribution_names());
        return Err(format!("unknown distribution `{name}`{hint}"));
    }
    Err(format!(
        "`{name}` needs its arguments by name, as one of {}",
        forms.join(", ")
    ))
}
