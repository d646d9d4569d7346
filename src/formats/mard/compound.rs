//! Compound events, from `.BEC`: each is a procedure of other values.

use super::part::{Export, Part};
use super::record::{cells, records};
use crate::model::{Expr, Fault, Operator, Place};
use hashbrown::HashMap;

/// The normal deviate of an error factor, as SAPHIRE rounds it.
const DEVIATIONS_OF_ERROR_FACTOR: f64 = 1.645;
/// Off-site power is lost in the plant, the grid or the switchyard, or by weather.
const LOSS_CLASSES: usize = 4;

pub struct Compound<'f> {
    /// The plug-in, and its function.
    pub library: &'f str,
    pub procedure: &'f str,
    /// Each is a name, or a number in quotes.
    pub inputs: Vec<&'f str>,
    pub model_type: &'f str,
    pub place: Place,
}

/// The compound events by their names. One name can have a record in each model type.
pub fn read(export: &Export) -> Result<HashMap<&str, Vec<Compound<'_>>>, Fault> {
    let mut compounds: HashMap<_, Vec<_>> = HashMap::new();
    for record in records(export, Part::Compounds)? {
        let Some((first, rest)) = record.lines.split_first() else {
            continue;
        };
        let place = record.file.place_of(first);
        let [name, _, _, library, procedure, ref others @ ..] = cells(first)[..] else {
            let message = "expected `name, 0, COM, library, procedure` for a compound event";
            return Err(Fault::new(place, message));
        };

        let inputs = rest.iter().flat_map(|line| cells(line));
        compounds.entry(name).or_default().push(Compound {
            library,
            procedure,
            inputs: inputs.filter(|input| !input.is_empty()).collect(),
            model_type: others.first().copied().unwrap_or_default(),
            place,
        });
    }
    Ok(compounds)
}

impl Compound<'_> {
    /// Its value from those of its inputs, if its procedure is known and takes so many.
    pub fn value(&self, inputs: Vec<Expr>) -> Option<Expr> {
        let library = self.library.to_ascii_uppercase();
        let procedure = self.procedure.to_ascii_uppercase();
        let operate = |operator| Expr::operate(operator, inputs.clone());

        Some(match (library.as_str(), procedure.as_str(), &inputs[..]) {
            (_, _, []) => return None,
            ("PLUGUTIL", "MIN_CUT", _) => operate(Operator::Any),
            ("PLUGUTIL", "ADD" | "SUM", _) => operate(Operator::Add),
            ("PLUGUTIL", "SUBTRACT", _) => operate(Operator::Sub),
            ("PLUGUTIL", "MULTIPLY" | "PRODUCT", _) => operate(Operator::Mul),
            ("PLUGUTIL", "DIVIDE", _) => operate(Operator::Div),
            // The first input is how many must fail, which a cause that fails all does not need.
            ("PLUGCCFBETA", _, [Expr::Number(_), members @ .., beta]) if !members.is_empty() => {
                beta.clone() * Expr::operate(Operator::Max, members)
            }
            ("PLUG_LOOPREC", "DG_RECOVERY", [time, shape, scale]) => {
                let ratio = time.clone() / scale.clone();
                let hazard = Expr::operate(Operator::Pow, [ratio, shape.clone()]);
                Expr::operate(Operator::Exp, [Expr::operate(Operator::Neg, [hazard])])
            }
            ("PLUG_4GROUPLOOP", "NREC_4G_WEIGHTED_AVE", [time, classes @ ..]) => {
                power_still_off(time, classes)?
            }
            _ => return None,
        })
    }
}

/// The chance that off-site power has not come back after some time.
///
/// The classes of loss are given by their frequencies, then the medians of their lognormal
/// durations, and then the error factors of those.
fn power_still_off(time: &Expr, classes: &[Expr]) -> Option<Expr> {
    let ([frequencies, medians, factors], []) = classes.as_chunks::<LOSS_CLASSES>() else {
        return None;
    };
    let log = |value: Expr| Expr::operate(Operator::Log, [value]);

    let mut parts = Vec::new();
    for class in 0..LOSS_CLASSES {
        let spread = log(factors[class].clone()) / Expr::Number(DEVIATIONS_OF_ERROR_FACTOR);
        let margin = log(medians[class].clone() / time.clone());
        let is_off = Expr::operate(Operator::NormalCdf, [margin / spread]);
        parts.push(frequencies[class].clone() * is_off);
    }
    Some(Expr::operate(Operator::Add, parts) / Expr::operate(Operator::Add, frequencies.clone()))
}
