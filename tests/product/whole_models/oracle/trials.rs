//! Every outcome of a model's two-point distributions, with its probability.

use super::{Specified, Unspecified};
use crate::whole_models::model::{Expr, Law, Model, Name, Node};
use std::collections::{BTreeMap, BTreeSet};

/// Each doubles the work, at least.
const MOST_STREAMS: usize = 7;

/// A model in which every distribution has been replaced by one of its values.
pub struct Trial {
    pub probability: f64,
    pub model: Model,
}

/// The source of one random percentile.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stream {
    Class(Name),
    Own { distribution: usize },
}

/// A percentile for each stream, in quarters, and the probability of all that give the same trial.
#[derive(Clone)]
struct Draw {
    probability: f64,
    quarters: BTreeMap<Stream, u8>,
}

pub fn trials(model: &Model) -> Specified<Vec<Trial>> {
    let mut model = with_templates_copied(model);
    model.number_distributions();
    let classes = classes(&model)?;
    let stream_of = |id: usize| {
        classes
            .get(&id)
            .map_or(Stream::Own { distribution: id }, |class| {
                Stream::Class(class)
            })
    };

    // The percentiles of a stream at which one of its distributions goes from low to high.
    let mut steps: BTreeMap<Stream, BTreeSet<u8>> = BTreeMap::new();
    model.visit_expressions(|expr| {
        if let Expr::Discrete(discrete) = expr {
            steps
                .entry(stream_of(discrete.id))
                .or_default()
                .insert(discrete.low_quarters);
        }
    });
    if steps.len() > MOST_STREAMS {
        return Err(Unspecified(
            "there are too many distributions to list their outcomes",
        ));
    }

    let mut trials = Vec::new();
    for draw in draws(&steps) {
        let mut model = model.clone();
        model.visit_expressions(|expr| {
            if let Expr::Discrete(discrete) = expr {
                let is_low = draw.quarters[&stream_of(discrete.id)] < discrete.low_quarters;
                *expr = if is_low {
                    discrete.low.clone()
                } else {
                    discrete.high.clone()
                };
            }
        });
        trials.push(Trial {
            probability: draw.probability,
            model,
        });
    }
    Ok(trials)
}

fn draws(steps: &BTreeMap<Stream, BTreeSet<u8>>) -> Vec<Draw> {
    let mut draws = vec![Draw {
        probability: 1.0,
        quarters: BTreeMap::new(),
    }];
    for (stream, steps) in steps {
        let mut longer = Vec::new();
        let mut from = 0;
        for to in steps.iter().copied().chain([4]) {
            for mut draw in draws.iter().cloned() {
                draw.probability *= f64::from(to - from) / 4.0;
                draw.quarters.insert(*stream, from);
                longer.push(draw);
            }
            from = to;
        }
        draws = longer;
    }
    draws
}

/// Each event that uses the template gets its own copy of the template's distributions.
fn with_templates_copied(model: &Model) -> Model {
    let mut model = model.clone();
    for definition in &mut model.definitions {
        if let Node::Event(event) = &mut definition.node {
            event.law.get_or_insert(model.template.clone());
        }
    }

    // These are in no result, and their distributions would only multiply the trials.
    model.template = Law::Probability(Expr::Number(0.0));
    model.changes.clear();
    model
}

/// The class of each distribution that has one, by its id.
fn classes(model: &Model) -> Specified<BTreeMap<usize, Name>> {
    let mut classes = BTreeMap::new();
    let mut join = |class: Option<Name>, values: Vec<Expr>| {
        let Some(class) = class else { return Ok(()) };
        for id in distributions_under(model, values) {
            if *classes.entry(id).or_insert(class) != class {
                return Err(Unspecified("a distribution is in two classes"));
            }
        }
        Ok(())
    };

    for definition in &model.definitions {
        if let Node::Event(event) = &definition.node {
            join(event.class, model.law_of(event).values())?;
        }
    }
    if let Some(group) = &model.group {
        join(group.class, group.total.values())?;
    }
    for initiator in model.initiators() {
        join(
            initiator.class,
            initiator.frequency.iter().cloned().collect(),
        )?;
    }
    Ok(classes)
}

/// The ids of the distributions in these values and in the parameters that they use.
pub fn distributions_under(model: &Model, values: Vec<Expr>) -> BTreeSet<usize> {
    let mut ids = BTreeSet::new();
    for expr in model.under(values) {
        if let Expr::Discrete(discrete) = expr {
            ids.insert(discrete.id);
        }
    }
    ids
}
