//! The properties are only as good as their models, so the generator is tested too.

use super::model::{Expr, Instruction, Law, Model, Node};
use super::oracle::{self, Solution};
use super::runner::runner;
use super::strategies::{models, uncertain_models};
use super::yaml;
use proptest::prelude::*;
use proptest::strategy::ValueTree;

const SAMPLE_SIZE: usize = 800;

/// Each feature must be in at least this share of the models.
const FAIR_SHARE: f64 = 0.04;

/// Texts that show a feature in the YAML.
#[rustfmt::skip]
const WRITTEN_FEATURES: &[&str] = &[
    // Logic.
    " or ", " and ", "not ", "xor(", "nand(", "nor(", "atleast(", "cardinality(", "iff(", "imply(",
    "inhibit(", "and-not(", "or-not(", "h0: true", "h0: false", "h0: \"ignore\"",
    "\"expand\":true", "\"expand\":false",
    // Components.
    "\"exposure\"", "\"repair-time\"", "\"initially-failed\"", "\"averaged\"", "\"duration\"",
    "\"first-test\"", "\"test-duration\"", "\"test-duration\":0.0", "\"override\"", "\"template\"",
    "beta-factor", "mgl", "phi-factor", "\"staggered\":true", "\"staggered\":false",
    // Values.
    "p-derived", "lambda-derived", "often-derived", "long-derived", "often-bare", "p-read", "\"unit\"",
    "/h", "/y", " FIT", "min\"", "d\"", "probability(g0)", "probability(g5)", "exp(", "ite(",
    "discrete(", "\"correlation\"",
    // Event trees.
    "\"path\"", "\"start\"", "\"branch\"", "\"rule\"", "\"transfer\":\"second\"", "\"factor\"",
    "\"flags\"", "\"backward\"", "\"both\"", "\"if\":\"lt(time", "\"if\":\"gt(probability(",
    "\"if\":\"lt(lambda", "initiator-is(", "state-is(", "  i1: ", "\"end-state\"",
    "\"cause\":\"g", "\"cause\":\"e", "{\"cause\"",
    // The rest.
    "tops:", "alignments:", "\"source\"", "change-sets:", "consequences:",
];

struct Solved {
    model: Model,
    solution: Solution,
}

/// The models of a sample for which the oracle has an answer. They must be most of it.
fn sample(strategy: impl Strategy<Value = Model>) -> Vec<Solved> {
    let mut runner = runner(1);
    let mut sample = Vec::new();
    for _ in 0..SAMPLE_SIZE {
        let model = strategy.new_tree(&mut runner).unwrap().current();
        if let Ok(solution) = oracle::solve(&model) {
            sample.push(Solved { model, solution });
        }
    }
    assert!(
        sample.len() > SAMPLE_SIZE * 3 / 4,
        "only {} models have an answer",
        sample.len()
    );
    sample
}

#[track_caller]
fn assert_common<T>(sample: &[T], feature: &str, has_it: impl Fn(&T) -> bool) {
    let share = sample.iter().filter(|case| has_it(case)).count() as f64 / sample.len() as f64;
    assert!(
        share >= FAIR_SHARE,
        "`{feature}` is in only {:.1}% of the models",
        100.0 * share
    );
}

#[test]
fn every_feature_is_written_in_a_fair_share_of_the_models() {
    let texts: Vec<String> = sample(models())
        .iter()
        .map(|solved| yaml::write(&solved.model))
        .collect();
    for feature in WRITTEN_FEATURES {
        assert_common(&texts, feature, |text| text.contains(feature));
    }
}

#[test]
fn missions_often_end_on_a_test_or_inside_one() {
    let sample = sample(models());
    let ends = |solved: &Solved, is_there: fn(f64, f64) -> bool| {
        let time = oracle::mission_time(&solved.model) * solved.solution.phases[0].fraction;
        oracle::schedules(&solved.model)
            .unwrap()
            .iter()
            .any(|schedule| {
                let since_start = (time - schedule.first_test) % schedule.interval;
                time >= schedule.first_test && is_there(since_start, schedule.test_duration)
            })
    };

    assert_common(&sample, "on an instant test", |case| {
        ends(case, |since, length| since == 0.0 && length == 0.0)
    });
    assert_common(&sample, "at a test's start", |case| {
        ends(case, |since, length| since == 0.0 && length > 0.0)
    });
    assert_common(&sample, "inside a test", |case| {
        ends(case, |since, length| since > 0.0 && since < length)
    });
    assert_common(&sample, "at a test's end", |case| {
        ends(case, |since, length| since > 0.0 && since == length)
    });
}

/// A feature can be written where no result depends on it. So take it out, and see one change.
#[test]
fn the_larger_features_often_decide_a_result() {
    let sample = sample(models());
    let assert_matters = |feature: &str, edit: fn(&mut Model)| {
        assert_common(&sample, feature, |solved| {
            let mut model = solved.model.clone();
            edit(&mut model);
            let Ok(other) = oracle::solve(&model) else {
                return false;
            };
            solved
                .solution
                .subjects()
                .iter()
                .any(|subject| differ(solved.solution.value(subject), other.value(subject)))
        });
    };

    assert_matters("changes", |model| *model = oracle::changed(model));
    assert_matters("phases", |model| model.phases.clear());
    assert_matters("phase flags", |model| {
        model
            .phases
            .iter_mut()
            .for_each(|phase| phase.flags.clear())
    });
    assert_matters("edits of cut sets", |model| {
        model.substitutions.retain(|rule| rule.sources.is_empty())
    });
    assert_matters("constraints", |model| {
        model.substitutions.retain(|rule| !rule.sources.is_empty())
    });
    assert_matters("the template", |model| {
        model.template = Law::Probability(Expr::Number(0.123))
    });
    assert_matters("the group", |model| {
        for group in model.group.iter_mut() {
            group.total = Law::Probability(Expr::Number(0.123));
        }
    });
    assert_matters("readings of gates", |model| {
        model.visit_expressions(|expr| {
            if matches!(expr, Expr::ProbabilityOf(_)) {
                *expr = Expr::Number(0.123);
            }
        });
    });
    assert_matters("unexpanded gates", |model| {
        for definition in &mut model.definitions {
            if let Node::Transfer { expand, .. } = &mut definition.node {
                *expand = true;
            }
        }
    });
    assert_matters("causes", |model| {
        for initiator in model
            .event_trees
            .iter_mut()
            .flat_map(|trees| &mut trees.initiators)
        {
            if initiator.frequency.is_some() {
                initiator.cause = None;
            }
        }
    });
    assert_matters("flags of trees and sequences", |model| {
        for trees in model.event_trees.iter_mut() {
            trees.trees.values_mut().for_each(|tree| tree.flags.clear());
            trees
                .sequences
                .values_mut()
                .for_each(|sequence| sequence.flags.clear());
        }
    });
    assert_matters("the rule", |model| {
        for trees in model.event_trees.iter_mut() {
            trees.rule = vec![Instruction::Factor(Expr::Number(0.123))];
        }
    });
}

#[test]
fn correlation_classes_often_join_distributions() {
    let sample = sample(uncertain_models());
    assert_common(&sample, "a class of two distributions", |solved| {
        let mut apart = solved.model.clone();
        for definition in &mut apart.definitions {
            if let Node::Event(event) = &mut definition.node {
                event.class = None;
            }
        }
        match (oracle::trials(&solved.model), oracle::trials(&apart)) {
            (Ok(joined), Ok(apart)) => joined.len() < apart.len(),
            _ => false,
        }
    });
}

#[test]
fn most_results_are_neither_impossible_nor_certain() {
    let mut probabilities = Vec::new();
    for Solved { solution, .. } in sample(models()) {
        assert!(
            solution.variables.len() <= 11,
            "{:?} are too many variables",
            solution.variables
        );
        for subject in solution.subjects() {
            if matches!(
                subject,
                oracle::Subject::Gate(_) | oracle::Subject::Sequence { .. }
            ) {
                probabilities.push(solution.phases[0].probability(&subject));
            }
        }
    }

    let telling = probabilities
        .iter()
        .filter(|found| differ(**found, 0.0) && differ(**found, 1.0))
        .count();
    assert!(
        telling > probabilities.len() / 2,
        "only {telling} of {} are",
        probabilities.len()
    );
}

fn differ(left: f64, right: f64) -> bool {
    (left - right).abs() > 1e-9
}
