//! Samples that are drawn again.

use super::compare::reported;
use super::model::{Discrete, Event, Expr, Law, Model, Node};
use super::oracle;
use super::runner::check;
use super::strategies::models;
use proptest::prelude::*;

/// The model with the low value of each distribution in its place.
fn without_distributions(mut model: Model) -> Model {
    model.visit_expressions(|expr| {
        while let Expr::Discrete(discrete) = expr {
            *expr = discrete.low.clone();
        }
    });
    model
}

/// Makes a plain value negative in a quarter of the trials, and says whether it was one.
fn spoil(value: &mut Expr) -> bool {
    let mut negative = value.clone();
    match &mut negative {
        Expr::Number(amount) | Expr::Quantity { amount, .. } if *amount > 0.0 => *amount *= -0.5,
        _ => return false,
    }
    *value = Expr::Discrete(Box::new(Discrete {
        low: negative,
        high: value.clone(),
        low_quarters: 1,
        id: 0,
    }));
    true
}

/// Spoils the probability, the frequency or the rate of each event, and counts them.
fn spoil_events(model: &mut Model) -> usize {
    let mut count = 0;
    for definition in &mut model.definitions {
        let Node::Event(Event { law: Some(law), .. }) = &mut definition.node else {
            continue;
        };
        let value = match law {
            Law::Probability(value) | Law::Frequency(value) => value,
            Law::Unrepaired { rate, .. } | Law::Repaired { rate, .. } => rate,
            Law::Tested(tested) => &mut tested.rate,
            _ => continue,
        };
        count += usize::from(spoil(value));
    }
    count
}

#[test]
fn redrawing_leaves_only_the_legal_outcome() {
    let models = models().prop_map(without_distributions);
    check(60, models, |mut model, program| {
        let solution = oracle::solve(&model)?;
        prop_assume!(spoil_events(&mut model) > 0);
        // The point values have moved, and must still have a meaning.
        oracle::solve(&model)?;

        program.give(&model);
        let line = "uncertainty m.yaml --trials 40 --illegal-samples redraw";
        for result in reported(&program.json(line, &[])?, &[&solution])? {
            for key in ["minimum", "maximum"] {
                let found = &result.json["uncertainty"][key];
                result.expect(key, found, solution.value(&result.subject))?;
            }
        }
        Ok(())
    });
}
