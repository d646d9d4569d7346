//! Whole models with exclusive events, and with evidence on their common-cause group.

use super::compare::{self, list, reported};
use super::model::{Model, Name, Node, Observation};
use super::oracle;
use super::runner::{Program, check};
use super::strategies::models;
use super::yaml;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

/// Gives the program a model. Its observations are in the file, or in the arguments that are returned.
fn give(program: &mut Program, model: &Model, are_in_file: bool) -> Vec<String> {
    let mut written = model.clone();
    let mut arguments = Vec::new();
    if !are_in_file {
        for (name, observation) in std::mem::take(&mut written.ties.observations) {
            arguments.push(format!("--set={name}={}", observation.word()));
        }
    }
    program.give(&written);
    arguments
}

pub fn tied_models() -> impl Strategy<Value = Model> {
    use Observation::*;
    let observation = select(vec![Failed, Failed, Alone, Together, Working]);
    let observations = vec((any::<Index>(), observation), 0..=2);

    let tied = (models(), vec(any::<Index>(), 0..=3), observations);
    tied.prop_map(|(mut model, rivals, observations)| {
        choose_rivals(&mut model, &rivals);
        if let Some(group) = &model.group {
            for (member, observation) in observations {
                model
                    .ties
                    .observations
                    .insert(*member.get(&group.members), observation);
            }
        }
        // The oracle would edit sets that the evidence rules out.
        if !model.ties.observations.is_empty() {
            model.substitutions.retain(|rule| rule.sources.is_empty());
        }
        model
    })
    .prop_filter("nothing is tied", |model| {
        !model.ties.exclusive.is_empty() || !model.ties.observations.is_empty()
    })
}

/// Makes some events exclusive. At most one of them is ever made true, since two are an error.
fn choose_rivals(model: &mut Model, choices: &[Index]) {
    let text = yaml::write(model);
    let can_be_true = |name: &Name| {
        text.contains(&format!("\"{name}\":true"))
            || text.contains(&format!("\"cause\":\"{name}\""))
    };
    let mut events = Vec::new();
    for definition in &model.definitions {
        if matches!(definition.node, Node::Event(_))
            && !oracle::is_frequency_event(model, definition.name)
        {
            events.push(definition.name);
        }
    }

    let mut rivals: Vec<Name> = Vec::new();
    for choice in choices {
        if !events.is_empty() {
            let event = events.remove(choice.index(events.len()));
            if !can_be_true(&event) || !rivals.iter().any(can_be_true) {
                rivals.push(event);
            }
        }
    }
    if rivals.len() > 1 {
        model.ties.exclusive = rivals;
    }
}

#[test]
fn tied_results_and_importance_equal_brute_force() {
    let engine = select(vec!["", "--engine elimination"]);
    let cases = (tied_models(), any::<bool>(), engine);
    check(200, cases, |(model, are_in_file, engine), program| {
        let solution = oracle::solve(&model)?;

        let arguments = give(program, &model, are_in_file);
        let output = program.json(&format!("analyze m.yaml --importance {engine}"), &arguments)?;
        compare::results(&output, &model, &solution)?;
        compare::importance(&output, &solution)
    });
}

#[test]
fn tied_results_alone_equal_brute_force() {
    let engine = select(vec!["", "--engine enclosure"]);
    check(60, (tied_models(), engine), |(model, engine), program| {
        let solution = oracle::solve(&model)?;

        program.give(&model);
        let output = program.json(&format!("analyze m.yaml {engine}"), &[])?;
        compare::results(&output, &model, &solution)
    });
}

#[test]
fn a_change_of_a_model_with_exclusive_events_equals_brute_force() {
    let models = tied_models().prop_filter("it has evidence", |model| {
        model.ties.observations.is_empty()
    });
    check(60, models, |model, program| {
        let solution = oracle::solve(&oracle::changed(&model))?;
        oracle::solve(&model)?;

        program.give(&model);
        let output = program.json("analyze m.yaml", &yaml::set_arguments(&model))?;
        compare::results(&output, &model, &solution)
    });
}

#[test]
fn a_file_that_is_written_keeps_the_ties() {
    let command = select(vec!["convert", "reduce --cutoff 0"]);
    check(40, (tied_models(), command), |(model, command), program| {
        let solution = oracle::solve(&model)?;

        let arguments = give(program, &model, false);
        program.run(&format!("{command} m.yaml -o n.yaml"), &arguments)?;
        compare::results(&program.json("analyze n.yaml", &[])?, &model, &solution)
    });
}

#[test]
fn a_tied_timeline_equals_brute_force_halfway() {
    check(30, tied_models(), |model, program| {
        // The whole mission is integrated over, so the model must be defined all through it.
        // An outage for a test can break that for too short a time to be found here.
        let schedules = oracle::schedules(&model)?;
        prop_assume!(schedules.iter().all(|own| own.test_duration == 0.0));
        let mission = oracle::mission_time(&model);
        for step in 1..=32 {
            oracle::solve_at(&model, mission * f64::from(step) / 32.0, &[])?;
        }
        let mut at_start = model.clone();
        at_start.ties.observations.clear();
        oracle::solve_at(&at_start, 0.0, &[])?;
        let halfway = oracle::solve_at(&model, mission / 2.0, &[])?;

        program.give(&model);
        let output = program.json(&format!("timeline m.yaml --times {}", mission / 2.0), &[])?;
        for result in reported(&output, &[&halfway])? {
            if !result.is_frequency_only() {
                let point = &list(&result.json["timeline"]["points"])[0];
                let expected = halfway.value(&result.subject) / result.divisor(&halfway)?;
                result.expect("the probability halfway", &point["probability"], expected)?;
            }
        }
        Ok(())
    });
}

#[test]
fn every_tied_model_passes_verification() {
    check(40, tied_models(), |model, program| {
        oracle::solve(&model)?;

        program.give(&model);
        let output = program.json("verify m.yaml", &[])?;
        let verification = &output["verification"];
        prop_assert!(
            verification["failed"] == 0,
            "a check failed: {}",
            verification
        );
        Ok(())
    });
}
