//! Arithmetic, and the means of distributions.

use super::Amount;
use crate::model::{Deviate, Operator};
use statrs::distribution::{ContinuousCDF, Normal};

pub fn operate(operator: Operator, arguments: &[Amount]) -> Amount {
    let numbers: Vec<f64> = arguments.iter().map(|argument| argument.number).collect();
    let (first, rest) = (numbers[0], &numbers[1..]);
    let second = rest.first().copied().unwrap_or(f64::NAN);
    let truth = |holds: bool| if holds { 1.0 } else { 0.0 };

    Amount::plain(match operator {
        // With these two, `1 - exp(-x)` keeps its digits.
        Operator::Sub if first == 1.0 && rest.len() == 1 => return arguments[1].opposite(),
        Operator::Exp => {
            return Amount {
                number: first.exp(),
                complement: -first.exp_m1(),
            };
        }
        Operator::Neg => -first,
        Operator::Add => numbers.iter().sum(),
        Operator::Sub => rest
            .iter()
            .fold(first, |difference, number| difference - number),
        Operator::Mul => numbers.iter().product(),
        Operator::Div => rest
            .iter()
            .fold(first, |quotient, number| quotient / number),
        Operator::Abs => first.abs(),
        Operator::Acos => first.acos(),
        Operator::Asin => first.asin(),
        Operator::Atan => first.atan(),
        Operator::Cos => first.cos(),
        Operator::Cosh => first.cosh(),
        Operator::Log => first.ln(),
        Operator::Log10 => first.log10(),
        Operator::Mod => first % second,
        Operator::Pow => first.powf(second),
        Operator::Sin => first.sin(),
        Operator::Sinh => first.sinh(),
        Operator::Tan => first.tan(),
        Operator::Tanh => first.tanh(),
        Operator::Sqrt => first.sqrt(),
        Operator::Ceil => first.ceil(),
        Operator::Floor => first.floor(),
        Operator::Min => rest.iter().copied().fold(first, f64::min),
        Operator::Max => rest.iter().copied().fold(first, f64::max),
        Operator::Mean => numbers.iter().sum::<f64>() / numbers.len() as f64,
        Operator::Not => truth(first == 0.0),
        Operator::And => truth(!numbers.contains(&0.0)),
        Operator::Or => truth(numbers.iter().any(|number| *number != 0.0)),
        Operator::Eq => truth(first == second),
        Operator::Df => truth(first != second),
        Operator::Lt => truth(first < second),
        Operator::Gt => truth(first > second),
        Operator::Leq => truth(first <= second),
        Operator::Geq => truth(first >= second),
        Operator::Ite => match arguments {
            [condition, value, ..] if condition.number != 0.0 => value.number,
            [_, _, others @ ..] => return operate(Operator::Ite, others),
            _ => first,
        },
        Operator::Any => rest
            .iter()
            .fold(first, |either, number| either + number - either * number),
        Operator::Excess => (first - second).max(0.0),
        Operator::NormalCdf => standard_normal(first),
        Operator::SparH => {
            let composite: f64 = rest.iter().product();
            if rest.iter().filter(|factor| **factor > 1.0).count() < 3 {
                (first * composite).min(1.0)
            } else {
                first * composite / (first * (composite - 1.0) + 1.0)
            }
        }
        Operator::HumanError => first.min(1.0),
        // The evaluator has chosen the year as its unit.
        Operator::InYears => first,
    })
}

pub fn mean(deviate: Deviate, arguments: &[f64]) -> f64 {
    match (deviate, arguments) {
        (Deviate::Uniform | Deviate::Triangular, _) => {
            arguments.iter().sum::<f64>() / arguments.len() as f64
        }
        (Deviate::LognormalByMedian, [median, error_factor, level]) => {
            let sigma = error_factor.ln() / Normal::standard().inverse_cdf(level.clamp(0.0, 1.0));
            median * (sigma * sigma / 2.0).exp()
        }
        (Deviate::LognormalByLog, [mu, sigma]) => (mu + sigma * sigma / 2.0).exp(),
        (Deviate::SeismicLognormal, [median, randomness, uncertainty, acceleration]) => {
            let variance = randomness * randomness + uncertainty * uncertainty;
            standard_normal((acceleration.ln() - median.ln()) / variance.sqrt())
        }
        (Deviate::Gamma, [shape, scale]) => shape * scale,
        (Deviate::Weibull, [scale, shape]) => scale / shape * libm::tgamma(1.0 / shape),
        (Deviate::Beta, [alpha, beta]) => alpha / (alpha + beta),
        (Deviate::Discrete, _) => weighted_mean(arguments.chunks(2).map(|pair| (pair[0], pair[1]))),
        (Deviate::Histogram, [start, bins @ ..]) => {
            let lower_ends = std::iter::once(start).chain(bins.iter().step_by(2));
            weighted_mean(
                lower_ends
                    .zip(bins.chunks(2))
                    .map(|(lower, bin)| ((lower + bin[0]) / 2.0, bin[1])),
            )
        }
        // The others are given by their means.
        _ => arguments[0],
    }
}

fn standard_normal(deviations: f64) -> f64 {
    0.5 * libm::erfc(-deviations / std::f64::consts::SQRT_2)
}

fn weighted_mean(values_and_weights: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (mut moment, mut total) = (0.0, 0.0);
    for (value, weight) in values_and_weights {
        moment += value * weight;
        total += weight;
    }
    moment / total
}
