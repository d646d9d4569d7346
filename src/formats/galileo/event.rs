//! The attributes of a basic event.
//!
//! The lifetimes are Storm's, and repair and restoration are DFTCalc's. Each attribute is taken out
//! of the list by what uses it, and one that is left is refused.

use super::words::Word;
use crate::formats::file::File;
use crate::formats::text::number;
use crate::model::{Expr, Fault, Law, Place};
use crate::strings::did_you_mean;

const KNOWN: [&str; 13] = [
    "prob", "lambda", "phases", "rate", "shape", "mean", "stddev", "repair", "res", "cov", "repl",
    "dorm", "interval",
];
/// These matter only under a spare gate or an inspection, and both are refused.
const WITHOUT_EFFECT: [&str; 2] = ["dorm", "interval"];
/// How far two shares that are written in decimals may be from adding up to 1.
const ROUNDING: f64 = 1e-12;
/// A lognormal lifetime with a greater `mean` has a median of millions of years.
const LARGEST_LIKELY_MEAN: f64 = 25.0;

struct Attribute {
    key: String,
    value: f64,
    place: Place,
}

/// The attributes of one event that nothing has used yet.
pub struct Attributes {
    place: Place,
    left: Vec<Attribute>,
    /// The keys that have chosen the lifetime.
    lifetime_keys: Vec<&'static str>,
}

/// The value of an event, and a doubt about it.
pub struct Value {
    pub expression: Expr,
    pub warning: Option<Fault>,
}

/// A number, or a fraction like `1/3`.
fn rational(text: &str) -> Result<f64, String> {
    let Some((numerator, denominator)) = text.split_once('/') else {
        return number(text);
    };
    match (number(numerator), number(denominator)) {
        (Ok(numerator), Ok(denominator)) if (numerator / denominator).is_finite() => {
            Ok(numerator / denominator)
        }
        _ => Err(format!("`{text}` is not a number")),
    }
}

impl Attributes {
    /// Reads the words that follow the name of the event at `place`.
    pub fn parse(file: &File, place: Place, words: &[Word]) -> Result<Self, Fault> {
        let mut left: Vec<Attribute> = Vec::new();
        for attribute in words.chunks(3) {
            let key = attribute[0].text.to_ascii_lowercase();
            let place = file.place_of(attribute[0].text);
            let value = match attribute {
                [_, equals, value] if equals.is("=") => value.text,
                _ => {
                    let message = format!("expected `name=value` at `{}`", attribute[0].text);
                    return Err(Fault::new(place, message).hint("is a `;` missing?"));
                }
            };

            if !KNOWN.contains(&key.as_str()) {
                let message = format!("the attribute `{key}` is not supported");
                return Err(Fault::new(place, message).maybe_hint(did_you_mean(&key, KNOWN)));
            }
            if left.iter().any(|earlier| earlier.key == key) {
                return Err(Fault::new(place, format!("`{key}` is given twice")));
            }
            let value = rational(value).map_err(|why| Fault::new(file.place_of(value), why))?;
            left.push(Attribute { key, value, place });
        }

        left.retain(|attribute| !WITHOUT_EFFECT.contains(&attribute.key.as_str()));
        Ok(Self {
            place,
            left,
            lifetime_keys: Vec::new(),
        })
    }

    /// The value that all the attributes together give.
    pub fn into_value(mut self) -> Result<Value, Fault> {
        self.check_coverage()?;
        if let Some(copies) = self.take_unless("repl", 1.0) {
            return Err(Fault::new(copies.place, "`repl` must be 1")
                .hint("write each copy as an event of its own"));
        }
        // With these values they say nothing, whatever the lifetime is.
        self.drop_if("res", 0.0);
        self.drop_if("repair", 0.0);
        self.drop_if("phases", 1.0);

        let warning = self.doubt_about_mean();
        let expression = self.lifetime()?;
        if let Some(unused) = self.left.first() {
            let message = format!(
                "`{}` is not supported together with `{}`",
                unused.key,
                self.lifetime_keys.join("` and `")
            );
            return Err(Fault::new(unused.place, message));
        }
        Ok(Value {
            expression,
            warning,
        })
    }

    fn get(&self, key: &str) -> Option<&Attribute> {
        self.left.iter().find(|attribute| attribute.key == key)
    }

    fn take(&mut self, key: &str) -> Option<Attribute> {
        let position = self.left.iter().position(|found| found.key == key)?;
        Some(self.left.remove(position))
    }

    /// Takes an attribute, and returns it unless it has its neutral value.
    fn take_unless(&mut self, key: &str, neutral: f64) -> Option<Attribute> {
        self.drop_if(key, neutral);
        self.take(key)
    }

    fn drop_if(&mut self, key: &str, neutral: f64) {
        self.left
            .retain(|attribute| attribute.key != key || attribute.value != neutral);
    }

    /// Takes an attribute that chooses the lifetime.
    fn choose(&mut self, key: &'static str) -> Option<f64> {
        let value = self.take(key)?.value;
        self.lifetime_keys.push(key);
        Some(value)
    }

    /// Takes the attribute that the chosen lifetime cannot do without.
    fn require(&mut self, key: &'static str) -> Result<f64, Fault> {
        self.choose(key).ok_or_else(|| {
            let message = format!("`{}` needs `{key}` too", self.lifetime_keys.join("`, `"));
            Fault::new(self.place, message)
        })
    }

    /// Refuses failures that are neither covered nor restored. `cov=0` is what Galileo writes where
    /// coverage is not modelled.
    fn check_coverage(&mut self) -> Result<(), Fault> {
        let restored = self.get("res").map_or(0.0, |share| share.value);
        let Some(covered) = self.take_unless("cov", 0.0) else {
            return Ok(());
        };
        if share(&covered)? + restored >= 1.0 - ROUNDING {
            return Ok(());
        }

        let message = "imperfect coverage (`cov`) is not supported: Galileo lets an uncovered \
                       failure fail the whole system, and Storm ignores it";
        Err(Fault::new(covered.place, message)
            .hint("remove `cov`, and put any uncovered failure under the top as an event"))
    }

    /// The share of failures that are not restored at once.
    fn lasting_share(&mut self) -> Result<f64, Fault> {
        match self.take("res") {
            Some(restored) => Ok(1.0 - share(&restored)?),
            None => Ok(1.0),
        }
    }

    fn doubt_about_mean(&self) -> Option<Fault> {
        let mean = self.get("mean")?;
        if mean.value <= LARGEST_LIKELY_MEAN {
            return None;
        }
        let message = "`mean` is very large: as in Storm, `mean` and `stddev` are those of the \
                       logarithm of the lifetime";
        Some(Fault::new(mean.place, message))
    }

    fn lifetime(&mut self) -> Result<Expr, Fault> {
        use Expr::{Number, Time};

        if let Some(probability) = self.choose("prob") {
            return Ok(Number(probability * self.lasting_share()?));
        }
        if let Some(rate) = self.choose("lambda") {
            return self.with_constant_rate(rate);
        }
        if let Some(shape) = self.choose("shape") {
            // Despite its name, Storm divides the time by it.
            let scale = self.require("rate")?;
            let arguments = [Number(scale), Number(shape), Number(0.0), Time];
            return Ok(Expr::law(Law::Weibull, arguments));
        }

        let doubt = self.doubt_about_mean();
        if let Some(mean) = self.choose("mean") {
            let median = mean.exp();
            if let Some(fault) = doubt
                && median.is_infinite()
            {
                return Err(fault);
            }
            let arguments = [Number(median), Number(self.require("stddev")?), Time];
            return Ok(Expr::law(Law::LognormalLife, arguments));
        }

        Err(Fault::new(self.place, "it has no lifetime")
            .hint("give it `prob`, `lambda`, `rate` with `shape`, or `mean` with `stddev`"))
    }

    fn with_constant_rate(&mut self, rate: f64) -> Result<Expr, Fault> {
        use Expr::{Number, Time};

        if let Some(phases) = self.choose("phases") {
            return Ok(Expr::law(Law::Erlang, [Number(rate), Number(phases), Time]));
        }

        let rate = Number(rate * self.lasting_share()?);
        Ok(match self.take("repair") {
            Some(repair) => Expr::law(Law::Glm, [Number(0.0), rate, Number(repair.value), Time]),
            None => Expr::law(Law::Exponential, [rate, Time]),
        })
    }
}

/// The value of an attribute that is a share of the failures.
fn share(attribute: &Attribute) -> Result<f64, Fault> {
    let Attribute { key, value, place } = attribute;
    if (0.0..=1.0).contains(value) {
        return Ok(*value);
    }
    let message = format!("`{key}` must be between 0 and 1, not {value}");
    Err(Fault::new(*place, message))
}
