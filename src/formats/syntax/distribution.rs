//! Distributions by named arguments, in each of the forms that analysts use.

use crate::model::{Deviate, Expr, Model, Place};
use crate::strings::or_did_you_mean;

/// The one-sided level of an error factor, unless another is given.
const USUAL_LEVEL: f64 = 0.95;

/// A way to give a distribution by other arguments than its [`Deviate`] takes.
struct Form {
    name: &'static str,
    keys: &'static [&'static str],
    /// Makes the deviate from the values of the keys, in their order.
    build: fn(Values) -> Expr,
}

/// The values of a form's keys, to be taken one by one.
struct Values(std::vec::IntoIter<Expr>);

impl Values {
    fn take(&mut self) -> Expr {
        self.0
            .next()
            .expect("a form has a key for each value that it takes")
    }
}

/// SAPHIRE's forms, which all start from the mean, and those that leave the level out.
const FORMS: [Form; 7] = [
    Form {
        name: "lognormal",
        keys: &["mean", "error-factor"],
        build: |values| at_usual_level(Deviate::LognormalByMean, values),
    },
    Form {
        name: "lognormal",
        keys: &["median", "error-factor"],
        build: |values| at_usual_level(Deviate::LognormalByMedian, values),
    },
    Form {
        name: "gamma",
        keys: &["mean", "shape"],
        build: gamma,
    },
    Form {
        name: "chi-squared",
        keys: &["mean", "degrees"],
        build: chi_squared,
    },
    Form {
        name: "exponential",
        keys: &["mean"],
        build: |mut values| Expr::deviate(Deviate::Gamma, [Expr::Number(1.0), values.take()]),
    },
    Form {
        name: "uniform",
        keys: &["mean", "upper"],
        build: uniform,
    },
    Form {
        name: "triangular",
        keys: &["mean", "mode", "upper"],
        build: triangular,
    },
];

fn at_usual_level(deviate: Deviate, mut values: Values) -> Expr {
    let centre = values.take();
    let error_factor = values.take();
    Expr::deviate(deviate, [centre, error_factor, Expr::Number(USUAL_LEVEL)])
}

fn gamma(mut values: Values) -> Expr {
    let mean = values.take();
    let shape = values.take();
    Expr::deviate(Deviate::Gamma, [shape.clone(), mean / shape])
}

fn chi_squared(mut values: Values) -> Expr {
    let mean = values.take();
    let degrees = values.take();
    let shape = degrees.clone() / Expr::Number(2.0);
    let scale = Expr::Number(2.0) * mean / degrees;
    Expr::deviate(Deviate::Gamma, [shape, scale])
}

fn uniform(mut values: Values) -> Expr {
    let mean = values.take();
    let upper = values.take();
    let lower = Expr::Number(2.0) * mean - upper.clone();
    Expr::deviate(Deviate::Uniform, [lower, upper])
}

fn triangular(mut values: Values) -> Expr {
    let mean = values.take();
    let mode = values.take();
    let upper = values.take();
    let lower = Expr::Number(3.0) * mean - mode.clone() - upper.clone();
    Expr::deviate(Deviate::Triangular, [lower, mode, upper])
}

/// An argument of a distribution, with its name.
pub struct Argument {
    pub key: String,
    pub value: Expr,
}

/// The values for exactly these keys, in their order.
fn matching(arguments: &[Argument], keys: &[&str]) -> Option<Vec<Expr>> {
    if keys.len() != arguments.len() {
        return None;
    }

    let mut values = Vec::new();
    for key in keys {
        let argument = arguments.iter().find(|argument| argument.key == *key)?;
        values.push(argument.value.clone());
    }
    Some(values)
}

/// The deviates that take their arguments by name.
fn direct() -> impl Iterator<Item = Deviate> {
    Deviate::ALL
        .into_iter()
        .filter(|deviate| !deviate.argument_names().is_empty())
}

/// The names that [`distribution`] knows, once for each form.
pub fn distribution_names<'a>() -> impl Iterator<Item = &'a str> {
    let derived = FORMS.iter().map(|form| form.name);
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
    let derived = || FORMS.iter().filter(|form| form.name == name);

    for deviate in named() {
        if let Some(values) = matching(arguments, deviate.argument_names()) {
            return Ok(Expr::deviate(deviate, values));
        }
    }
    for form in derived() {
        let Some(mut values) = matching(arguments, form.keys) else {
            continue;
        };
        // The other forms repeat every argument but the mean, and each must stay one random
        // quantity.
        if name != "lognormal" {
            for value in &mut values[1..] {
                *value = model.shared(value.clone(), place);
            }
        }
        return Ok((form.build)(Values(values.into_iter())));
    }

    let forms = derived()
        .map(|form| form.keys)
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
