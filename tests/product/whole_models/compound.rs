//! Human errors, compound events and smooth test curves: random ones, their keys, and their closed forms.

use super::model::Expr;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

/// The second step of a time series is uniform from 0 to so many hours.
const LONGEST_STEP: f64 = 30.0;
/// Those of a smooth curve. No time that is asked about falls on the start or the end of a test.
const RATE: f64 = 1e-3;
const FIRST_TEST: f64 = 17.013;
const TEST_DURATION: f64 = 11.1;

/// A load, a capacity and a duration are exponential, and are given by their means.
#[derive(Clone, Debug)]
pub enum Compound {
    /// A diagnosis with two adverse factors, and a stress of 3 times this probability.
    HumanError {
        stress: Expr,
        is_dependent: bool,
    },
    NotRecovered {
        mean: Expr,
        within: Option<Expr>,
    },
    Exceeds {
        load: Expr,
        capacity: Expr,
    },
    TimeSeries {
        mean: Expr,
        within: Option<Expr>,
    },
    /// A component on PL-MODT's curve, which is tested first at [`FIRST_TEST`].
    Smooth {
        interval: Expr,
    },
}

pub fn compound(
    probability: BoxedStrategy<Expr>,
    time: BoxedStrategy<Expr>,
) -> impl Strategy<Value = Compound> {
    let within = weighted(0.5, time.clone());
    prop_oneof![
        (probability, select(&[false, true][..])).prop_map(|(stress, is_dependent)| {
            Compound::HumanError {
                stress,
                is_dependent,
            }
        }),
        (time.clone(), within.clone())
            .prop_map(|(mean, within)| Compound::NotRecovered { mean, within }),
        (time.clone(), time.clone())
            .prop_map(|(load, capacity)| Compound::Exceeds { load, capacity }),
        time.clone()
            .prop_map(|interval| Compound::Smooth { interval }),
        (time, within).prop_map(|(mean, within)| Compound::TimeSeries { mean, within }),
    ]
}

impl Compound {
    pub fn values_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::HumanError { stress, .. } => vec![stress],
            Self::Smooth { interval } => vec![interval],
            Self::Exceeds { load, capacity } => vec![load, capacity],
            Self::NotRecovered { mean, within } | Self::TimeSeries { mean, within } => {
                [mean].into_iter().chain(within).collect()
            }
        }
    }

    /// Its keys, given how an expression is written.
    pub fn keys(&self, text: impl Fn(&Expr) -> String) -> Value {
        let exponential = |mean: &Expr| json!({"exponential": {"mean": text(mean)}});
        let with_time = |mut keys: Value, within: &Option<Expr>| {
            if let Some(within) = within {
                keys["within"] = json!(text(within));
            }
            keys
        };

        match self {
            Self::HumanError {
                stress,
                is_dependent,
            } => {
                let stress = format!("3 * ({})", text(stress));
                let factors =
                    json!({"procedures": "poor", "complexity": "moderate", "stress": stress});
                json!({
                    "spar-h": {"diagnosis": factors, "action": "nominal", "uncertain": false},
                    "dependence": if *is_dependent { "moderate" } else { "zero" },
                })
            }
            Self::Smooth { interval } => json!({
                "rate": RATE,
                "test-interval": text(interval),
                "first-test": FIRST_TEST,
                "test-duration": TEST_DURATION,
                "test-curve": "pl-modt",
            }),
            Self::NotRecovered { mean, within } => {
                json!({"not-recovered": with_time(json!({"duration": exponential(mean)}), within)})
            }
            Self::Exceeds { load, capacity } => {
                json!({"exceeds": {"load": exponential(load), "capacity": exponential(capacity)}})
            }
            Self::TimeSeries { mean, within } => {
                let steps =
                    json!([exponential(mean), {"uniform": {"lower": 0, "upper": LONGEST_STEP}}]);
                json!({"time-series": with_time(json!({"steps": steps}), within)})
            }
        }
    }

    /// Its probability at a time, given the number that an expression is.
    pub fn probability<E>(
        &self,
        time: f64,
        number: impl Fn(&Expr) -> Result<f64, E>,
    ) -> Result<f64, E> {
        let limit = |within: &Option<Expr>| within.as_ref().map_or(Ok(time), &number);
        Ok(match self {
            Self::HumanError {
                stress,
                is_dependent,
            } => {
                let stress = 3.0 * number(stress)?;
                let product = 5.0 * 2.0 * stress;
                let adjustment = if stress > 1.0 {
                    0.01 * (product - 1.0) + 1.0
                } else {
                    1.0
                };
                let own = 0.01 * product / adjustment + 0.001;
                if *is_dependent {
                    (1.0 + 6.0 * own) / 7.0
                } else {
                    own
                }
            }
            Self::Smooth { .. } if time < FIRST_TEST => -(-RATE * time).exp_m1(),
            Self::Smooth { interval } => {
                let interval = number(interval)?;
                let since = (time - FIRST_TEST) % interval;
                let rate = (RATE * (interval - TEST_DURATION).powi(2) + 0.2 * TEST_DURATION)
                    / interval.powi(2);
                let shape = (3.0 - (RATE * TEST_DURATION).ln()).ln();
                1.0 + (-rate * since).exp() * (-(since / TEST_DURATION).powf(shape)).exp_m1()
            }
            Self::NotRecovered { mean, within } => (-limit(within)? / number(mean)?).exp(),
            Self::Exceeds { load, capacity } => number(load)? / (number(load)? + number(capacity)?),
            Self::TimeSeries { mean, within } => {
                let mean = number(mean)?;
                let limit = limit(within)?;
                let reach = limit.min(LONGEST_STEP);
                let by_first = mean * (-limit / mean).exp() * (reach / mean).exp_m1();
                (LONGEST_STEP - reach + by_first) / LONGEST_STEP
            }
        })
    }
}
