//! What must hold for every model.
//!
//! Where a rewritten or converted model must keep its results, it is held against the oracle's
//! solution of the original. That also catches an error that both forms would share.

use super::compare::{self, Reported, list, reported, tolerance};
use super::model::{CHANGE_SET, Model};
use super::oracle::{self, Solution, Unspecified};
use super::rewrites::{self, Conversion, NEW_NAMES};
use super::runner::{Checked, Program, check};
use super::strategies::{instants_of_tests, models, uncertain_models};
use super::yaml::set_arguments;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

/// Whether a command applies the model's changes, and by which flag.
#[derive(Clone, Copy, Debug)]
enum Changes {
    Unused,
    BySet,
    ByChangeSet,
}

impl Changes {
    fn arguments(self, model: &Model) -> Vec<String> {
        match self {
            Self::Unused => Vec::new(),
            Self::BySet => set_arguments(model),
            Self::ByChangeSet => vec![format!("--change-set={CHANGE_SET}")],
        }
    }

    fn solve(self, model: &Model) -> Checked<Solution> {
        Ok(match self {
            Self::Unused => oracle::solve(model)?,
            Self::BySet | Self::ByChangeSet => oracle::solve(&oracle::changed(model))?,
        })
    }
}

fn changes() -> impl Strategy<Value = Changes> {
    select(vec![
        Changes::Unused,
        Changes::Unused,
        Changes::BySet,
        Changes::ByChangeSet,
    ])
}

fn extension() -> impl Strategy<Value = &'static str> {
    select(vec!["yaml", "xml"])
}

/// The flags for an engine that gives every figure exactly.
fn exact_engine() -> impl Strategy<Value = &'static str> {
    select(vec!["", "--engine elimination"])
}

/// Checks that the model in a file has the results of the solution.
fn analyze(program: &mut Program, file: &str, model: &Model, solution: &Solution) -> Checked {
    compare::results(
        &program.json(&format!("analyze {file}"), &[])?,
        model,
        solution,
    )
}

#[test]
fn results_and_importance_equal_brute_force() {
    check(
        400,
        (models(), changes(), exact_engine()),
        |(model, changes, engine), program| {
            let solution = changes.solve(&model)?;

            program.give(&model);
            let line = format!("analyze m.yaml --importance {engine}");
            let output = program.json(&line, &changes.arguments(&model))?;
            compare::results(&output, &model, &solution)?;
            compare::importance(&output, &solution)
        },
    );
}

#[test]
fn an_enclosure_closes_on_the_brute_force_value() {
    check(100, models(), |model, program| {
        let solution = oracle::solve(&model)?;
        program.give(&model);
        analyze(program, "m.yaml --engine enclosure", &model, &solution)
    });
}

#[test]
fn naming_a_subexpression_changes_no_result() {
    check(
        80,
        (models(), vec(any::<Index>(), 1..=NEW_NAMES.len())),
        |(mut model, choices), program| {
            let solution = oracle::solve(&model)?;
            for (choice, name) in choices.into_iter().zip(NEW_NAMES) {
                rewrites::name_subexpression(&mut model, choice, name);
            }

            program.give(&model);
            analyze(program, "m.yaml", &model, &solution)
        },
    );
}

#[test]
fn writing_quantities_in_other_units_changes_no_result() {
    let conversion =
        any::<(Index, bool)>().prop_map(|(unit, inverts)| Conversion { unit, inverts });
    check(
        80,
        (models(), vec(conversion, 1..8)),
        |(mut model, conversions), program| {
            let solution = oracle::solve(&model)?;
            rewrites::convert_units(&mut model, &conversions);

            program.give(&model);
            analyze(program, "m.yaml", &model, &solution)
        },
    );
}

#[test]
fn converting_there_and_back_changes_no_result() {
    check(
        120,
        (models(), extension(), changes()),
        |(model, extension, changes), program| {
            let solution = changes.solve(&model)?;

            // `--set` goes into the converted file, and a change set must still work on that file.
            let (while_converting, afterwards) = match changes {
                Changes::BySet => (changes.arguments(&model), Vec::new()),
                _ => (Vec::new(), changes.arguments(&model)),
            };
            let there = format!("there.{extension}");
            program.give(&model);
            program.run(&format!("convert m.yaml -o {there}"), &while_converting)?;
            program.run(&format!("convert {there} -o back.yaml"), &[])?;

            for file in [&there, "back.yaml"] {
                compare::results(
                    &program.json(&format!("analyze {file}"), &afterwards)?,
                    &model,
                    &solution,
                )?;
            }
            Ok(())
        },
    );
}

#[test]
fn a_workbook_of_fault_trees_reads_back_with_the_same_results() {
    let fits_a_workbook = |model: &Model| {
        model.event_trees.is_none() && model.substitutions.is_empty() && model.phases.is_empty()
    };
    let models = models().prop_filter("a workbook refuses it", fits_a_workbook);
    check(60, (models, changes()), |(model, changes), program| {
        let solution = changes.solve(&model)?;

        program.give(&model);
        program.run("convert m.yaml -o m.xlsx", &[])?;
        let output = program.json("analyze m.xlsx", &changes.arguments(&model))?;
        compare::results(&output, &model, &solution)
    });
}

#[test]
fn reducing_with_no_cutoff_changes_no_result() {
    check(
        60,
        (models(), extension()),
        |(model, extension), program| {
            let solution = oracle::solve(&model)?;

            program.give(&model);
            let output = program.json(
                &format!("reduce m.yaml --cutoff 0 -o small.{extension}"),
                &[],
            )?;
            for result in reported(&output, &[&solution])? {
                result.expect(
                    "the reduced value",
                    &result.json["reduction"]["value"],
                    solution.value(&result.subject),
                )?;
            }
            analyze(program, &format!("small.{extension}"), &model, &solution)
        },
    );
}

#[test]
fn reducing_takes_the_removed_events_as_never_occurring() {
    check(
        80,
        (models(), select(vec![0.05, 0.2, 0.5])),
        |(model, cutoff), program| {
            let whole = oracle::solve(&model)?;

            program.give(&model);
            let output = program.json(
                &format!("reduce m.yaml --cutoff {cutoff} -o small.yaml"),
                &[],
            )?;
            let results = reported(&output, &[&whole])?;
            let mut removed = Vec::new();
            for result in &results {
                let events = list(&result.json["reduction"]["removed_events"]);
                removed.extend(
                    events
                        .iter()
                        .map(|event| event.as_str().unwrap().to_owned()),
                );
            }

            let reduced = oracle::solve_at(&model, oracle::mission_time(&model), &removed)?;
            for result in &results {
                let what = format!("the value without {removed:?}");
                result.expect(
                    &what,
                    &result.json["reduction"]["value"],
                    reduced.value(&result.subject),
                )?;
            }
            for result in reported(&program.json("analyze small.yaml", &[])?, &[&reduced])? {
                let what = format!("the value without {removed:?}");
                result.expect(&what, result.value(), reduced.value(&result.subject))?;
            }
            Ok(())
        },
    );
}

#[test]
fn an_assessment_has_the_brute_force_values_of_both_cases() {
    let changes = select(vec![Changes::BySet, Changes::BySet, Changes::ByChangeSet]);
    check(120, (models(), changes), |(model, changes), program| {
        let base = oracle::solve(&model)?;
        let changed = changes.solve(&model)?;

        program.give(&model);
        let output = program.json("assess m.yaml", &changes.arguments(&model))?;
        for result in reported(&output, &[&base, &changed])? {
            let assessment = &result.json["assessment"];
            result.expect("the base", &assessment["base"], base.value(&result.subject))?;
            result.expect(
                "the changed value",
                &assessment["changed"],
                changed.value(&result.subject),
            )?;
        }
        Ok(())
    });
}

#[test]
fn a_timeline_equals_brute_force_at_each_time() {
    check(
        80,
        (models(), vec(any::<Index>(), 1..=4), exact_engine()),
        |(model, choices, engine), program| {
            let times = times_within_the_mission(&model, &choices);
            let solutions = times
                .iter()
                .map(|time| oracle::solve_at(&model, *time, &[]));
            let solutions = solutions.collect::<Result<Vec<Solution>, Unspecified>>()?;

            // The mean is an integral over the mission, so the model must be defined at both its
            // ends.
            oracle::solve_at(&model, 0.0, &[])?;
            let at_the_end = oracle::solve(&model)?;

            program.give(&model);
            let written: Vec<String> = times.iter().map(f64::to_string).collect();
            let output = program.json(
                &format!("timeline m.yaml --times {} {engine}", written.join(",")),
                &[],
            )?;
            compare::results(&output, &model, &at_the_end)?;

            for result in reported(&output, &solutions.iter().collect::<Vec<_>>())? {
                if result.is_frequency_only() {
                    continue;
                }
                let points = list(&result.json["timeline"]["points"]);
                prop_assert!(
                    points.len() == times.len(),
                    "{:?} has {} points",
                    result.subject,
                    points.len()
                );
                for (index, solution) in solutions.iter().enumerate() {
                    let expected = solution.value(&result.subject) / result.divisor(solution)?;
                    let what = format!("the probability at {}", times[index]);
                    result.expect("the time", &points[index]["time"], times[index])?;
                    result.expect(&what, &points[index]["probability"], expected)?;
                }
            }
            Ok(())
        },
    );
}

/// Rising times, chosen among the eighths of the mission and the instants of its tests.
fn times_within_the_mission(model: &Model, choices: &[Index]) -> Vec<f64> {
    let mission = oracle::mission_time(model);
    let mut candidates: Vec<f64> = (0..=8)
        .rev()
        .map(|eighths| mission * f64::from(eighths) / 8.0)
        .collect();
    candidates.extend(
        instants_of_tests(model)
            .into_iter()
            .filter(|instant| *instant <= mission),
    );

    let mut times: Vec<f64> = choices
        .iter()
        .map(|choice| *choice.get(&candidates))
        .collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    times
}

const TRIALS: u32 = 4000;

/// The model solved for one outcome of its distributions.
struct Outcome {
    probability: f64,
    solution: Solution,
}

#[test]
fn the_sampled_mean_is_the_mean_over_all_outcomes() {
    // Conversion must also keep which values are sampled together, and only sampling shows that.
    let file = select(vec!["m.yaml", "m.yaml", "converted.yaml", "converted.xml"]);
    check(
        80,
        (uncertain_models(), file, exact_engine()),
        |(model, file, engine), program| {
            oracle::solve(&model)?;
            let mut outcomes = Vec::new();
            for trial in oracle::trials(&model)? {
                outcomes.push(Outcome {
                    probability: trial.probability,
                    solution: oracle::solve(&trial.model)?,
                });
            }

            program.give(&model);
            if file != "m.yaml" {
                program.run(&format!("convert m.yaml -o {file}"), &[])?;
            }
            let output = program.json(
                &format!(
                    "uncertainty {file} --trials {TRIALS} --sampling latin-hypercube {engine}"
                ),
                &[],
            )?;

            let solutions: Vec<&Solution> =
                outcomes.iter().map(|outcome| &outcome.solution).collect();
            reported(&output, &solutions)?
                .iter()
                .try_for_each(|result| check_samples(result, &outcomes))
        },
    );
}

fn check_samples(result: &Reported, outcomes: &[Outcome]) -> Checked {
    let found = &result.json["uncertainty"];
    let values: Vec<f64> = outcomes
        .iter()
        .map(|outcome| outcome.solution.value(&result.subject))
        .collect();
    let mean_of = |figure: &dyn Fn(f64) -> f64| -> f64 {
        outcomes
            .iter()
            .zip(&values)
            .map(|(outcome, value)| outcome.probability * figure(*value))
            .sum()
    };

    // This needs no statistics: a sample that is no outcome at all is wrong.
    for key in ["minimum", "maximum"] {
        let sample = found[key].as_f64().unwrap_or(f64::NAN);
        let is_possible = values
            .iter()
            .any(|value| (sample - value).abs() <= tolerance(*value));
        prop_assert!(
            is_possible,
            "{:?}: the {} is {}, which no outcome gives",
            result.subject,
            key,
            found[key]
        );
    }

    // By Bernstein's inequality, independent trials miss by more than this with a probability under
    // 2 exp(-SURPRISE). A Latin hypercube has at most n / (n - 1) times their variance.
    const SURPRISE: f64 = 20.0;
    let mean = mean_of(&|value| value);
    let variance = mean_of(&|value| (value - mean).powi(2));
    let reach = values
        .iter()
        .map(|value| (value - mean).abs())
        .fold(0.0, f64::max);
    let per_trial = SURPRISE / f64::from(TRIALS - 1);
    let margin = (2.0 * variance * per_trial).sqrt() + 2.0 / 3.0 * reach * per_trial;
    result.expect_within("the mean", &found["mean"], mean, margin + tolerance(mean))
}

#[test]
fn every_model_passes_verification() {
    check(40, models(), |model, program| {
        let solution = oracle::solve(&model)?;

        program.give(&model);
        let output = program.json("verify m.yaml", &[])?;
        let verification = &output["verification"];
        prop_assert!(
            verification["failed"] == 0,
            "a check failed: {}",
            verification
        );
        prop_assert!(
            verification["passed"].as_u64() > Some(0),
            "no check ran: {}",
            verification
        );
        compare::results(&output, &model, &solution)
    });
}
