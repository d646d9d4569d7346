//! What must hold of every model with rules.

use super::lists::{List, Matches, Set, bit};
use super::model::*;
use super::oracle::{self, Expected, Results, State};
use super::strategies::{self, Logic};
use crate::program::{Desk, number, rows, sets};
use crate::whole_models::runner::{Checked, runner};
use proptest::prelude::*;
use proptest::test_runner::TestError;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

/// A model in `m.yaml`.
struct Trial {
    model: Model,
    desk: Desk,
}

impl Trial {
    fn run(&self, line: &str) -> Checked<Value> {
        let ran = self.desk.run(&format!("{line} --format=json"));
        prop_assert!(
            ran.status == Some(0),
            "`{line}` ends with {:?}\n{}",
            ran.status,
            ran.err
        );
        Ok(serde_json::from_str(&ran.out)?)
    }

    fn analyze(&self, flags: &str) -> Checked<Value> {
        self.run(&format!("analyze m.yaml {} {flags}", self.model.flags()))
    }
}

#[track_caller]
fn check<T: std::fmt::Debug>(
    cases: u32,
    strategy: impl Strategy<Value = (Model, T)>,
    property: impl Fn(&Trial, T) -> Checked,
) {
    let outcome = runner(cases).run(&strategy, |(model, more)| {
        let desk = Desk::with("m.yaml", model.to_string());
        property(&Trial { model, desk }, more)
    });
    match outcome {
        Ok(()) => {}
        Err(TestError::Abort(reason)) => panic!("{reason}"),
        Err(TestError::Fail(reason, (model, more))) => {
            panic!("{reason}\n\n{model}\nwith `{}` and {more:?}", model.flags())
        }
    }
}

#[track_caller]
fn check_models(cases: u32, property: impl Fn(&Trial) -> Checked) {
    check(cases, (strategies::model(), Just(())), |trial, ()| {
        property(trial)
    });
}

/// The oracle's sums are off by about this much.
const ROUNDING: f64 = 1e-11;

fn assert_near(found: &Value, expected: f64, what: &str) -> Checked {
    let is_near = found
        .as_f64()
        .is_some_and(|own| (own - expected).abs() <= ROUNDING);
    prop_assert!(is_near, "{what} is {found}, not {expected}");
    Ok(())
}

fn name_of(result: &Value) -> &str {
    result["name"].as_str().unwrap()
}

/// The results of a study, and its totals.
fn reported(study: &Value) -> impl Iterator<Item = &Value> {
    let totals = study["totals"].as_array().into_iter().flatten();
    rows(&study["results"]).iter().chain(totals)
}

/// Each reported result with what is expected of it. An end state that no set gets is 0.
fn pairs<'a>(study: &'a Value, expected: &Results) -> Vec<(&'a Value, Expected)> {
    let expected_of = |result: &Value| expected.get(name_of(result)).cloned().unwrap_or_default();
    reported(study)
        .map(|result| (result, expected_of(result)))
        .collect()
}

/// Holds the probability and the frequency of each result against the oracle's.
fn assert_values(study: &Value, model: &Model) -> Checked {
    let states = oracle::states(model);
    let expected = oracle::results(model);
    for (result, own) in pairs(study, &expected) {
        let probability = own.probability(&states);
        assert_near(&result["probability"], probability, name_of(result))?;
        if !model.paths.is_empty() {
            assert_near(
                &result["frequency"],
                FREQUENCY * probability,
                name_of(result),
            )?;
        }
    }

    for (name, own) in &expected {
        let is_reported = reported(study).any(|result| name_of(result) == name);
        prop_assert!(
            is_reported || own.probability(&states) == 0.0,
            "`{name}` is missing"
        );
    }
    Ok(())
}

fn without_rules(model: &Model) -> Model {
    Model {
        post_processing: Vec::new(),
        partition: Vec::new(),
        ..model.clone()
    }
}

fn has_evidence(model: &Model) -> bool {
    matches!(model.change, Some(Change::Failed | Change::Working))
}

/// A set as [`sets`] has it.
fn text_of(set: &Set) -> String {
    let mut names = Vec::new();
    for (name, text) in NAMES.iter().enumerate() {
        names.extend((set.failed & bit(name) != 0).then(|| text.to_string()));
        names.extend((set.negated & bit(name) != 0).then(|| format!("/{text}")));
    }
    names.sort();
    names.join(" ")
}

fn assert_sets(result: &Value, expected: &List) -> Checked {
    let found: BTreeSet<String> = sets(&result["cut_sets"]).into_iter().collect();
    let expected: BTreeSet<String> = expected.iter().map(text_of).collect();
    prop_assert_eq!(found, expected, "the sets of {}", name_of(result));
    Ok(())
}

#[test]
fn each_result_is_the_union_of_its_edited_sets() {
    check_models(200, |trial| {
        assert_values(&trial.analyze("")?, &trial.model)
    });
}

#[test]
fn the_figures_beside_a_result_are_those_of_its_list() {
    check_models(200, |trial| {
        let model = &trial.model;
        let states = oracle::states(model);
        let unedited = oracle::results(&without_rules(model));

        for (result, own) in pairs(&trial.analyze("")?, &oracle::results(model)) {
            let (name, rules) = (name_of(result), &result["rules"]);
            let Some(listing) = own.listing else {
                continue;
            };
            let before = unedited[name].probability(&states);
            assert_near(
                &rules["probability_before"],
                before,
                &format!("{name} before"),
            )?;
            if rules["edited"] == false {
                assert_near(
                    &result["probability"],
                    before,
                    &format!("{name}, not edited,"),
                )?;
            }

            let count = |digits: &Value| digits.as_str().and_then(|own| own.parse::<usize>().ok());
            let row = |row: &Value| (number(&row["rule"]) as usize, count(&row["sets"]).unwrap());
            let matches: Matches = rows(&rules["matched"]).iter().map(row).collect();
            prop_assert_eq!(matches, listing.matches, "the matches in {}", name);

            if !listing.has_namesakes {
                prop_assert_eq!(
                    count(&rules["count"]),
                    Some(listing.count),
                    "the count of {}",
                    name
                );
            }
            let may_lack_one = has_evidence(model) || listing.may_be_dependent;
            if !(may_lack_one && rules["mcub"].is_null()) {
                assert_near(&rules["mcub"], listing.mcub, &format!("the MCUB of {name}"))?;
            }
        }
        Ok(())
    });
}

#[test]
fn importance_is_that_of_the_edited_sets() {
    check_models(100, |trial| {
        let states = oracle::states(&trial.model);
        let study = trial.analyze("--importance")?;
        for (result, own) in pairs(&study, &oracle::results(&trial.model)) {
            let plain = own.probability(&states);
            for event in EVENTS.into_iter().chain(CAUSES) {
                let (failed, working): (Vec<State>, Vec<State>) = states
                    .iter()
                    .partition(|state| state.failed & bit(event) != 0);
                if failed.is_empty() || working.is_empty() {
                    continue;
                }
                let if_failed = own.probability(&failed);
                let birnbaum = if_failed - own.probability(&working);

                let what = format!("the importance of {} in {}", NAMES[event], name_of(result));
                let mut rows = rows(&result["importance"]).iter();
                match rows.find(|row| row["event"] == NAMES[event]) {
                    Some(row) => {
                        assert_near(&row["birnbaum"], birnbaum, &what)?;
                        assert_near(&row["raw_difference"], if_failed - plain, &what)?;
                    }
                    // One that is not under a result bears on it only through others.
                    None if is_tied(&trial.model, event) => {}
                    None => prop_assert!(birnbaum.abs() <= ROUNDING, "{what} is missing"),
                }
            }
        }
        Ok(())
    });
}

fn is_tied(model: &Model, event: Name) -> bool {
    (model.has_rivals && RIVALS.contains(&event))
        || (has_evidence(model) && CAUSES.contains(&event))
}

#[test]
fn the_cut_sets_are_the_least_states_of_the_edited_result() {
    let models = strategies::model().prop_filter("evidence", |model| !has_evidence(model));
    let readings = proptest::sample::select(&["exact", "delete-term"][..]);
    check(150, (models, readings), |trial, reading| {
        let states = oracle::states(&trial.model);
        let study = trial.analyze(&format!("--list all --success {reading}"))?;
        for (result, own) in pairs(&study, &oracle::results(&trial.model)) {
            assert_sets(result, &own.cut_sets(&states))?;
        }
        Ok(())
    });
}

/// Models whose sets SAPHIRE's conventions settle: each sequence has one path, and nothing is
/// negated in a working system.
fn conventional_models() -> impl Strategy<Value = Model> {
    let logic = |has_negation: bool| Logic {
        has_negation,
        has_members: !has_negation,
    };
    let models = prop_oneof![
        logic(false).model(true),
        logic(false).model(false),
        logic(true).model(false)
    ];
    models.prop_map(|mut model| {
        model.paths.sort_by_key(|path| path.sequence);
        model.paths.dedup_by_key(|path| path.sequence);
        model.change = model.change.filter(|_| !has_evidence(&model));

        let rules = model.partition.iter_mut().flat_map(|text| &mut text.rules);
        for rule in rules {
            let arms = rule.arms.iter_mut().map(|(_, actions)| actions);
            for actions in arms.chain(&mut rule.otherwise) {
                actions.retain(|action| *action != Action::Transfer);
            }
        }
        model
    })
}

#[test]
fn saphires_sets_are_truncated_before_the_rules_and_after_them() {
    let cutoffs = proptest::sample::select(&[0.0, 0.004321, 0.02345, 0.09876][..]);
    check(200, (conventional_models(), cutoffs), |trial, cutoff| {
        let model = &trial.model;
        let states = oracle::states(model);
        let frequency = if model.paths.is_empty() {
            1.0
        } else {
            FREQUENCY
        };

        let mut expected: BTreeMap<String, List> = BTreeMap::new();
        for summand in oracle::summands(model) {
            let scene = &summand.scenes[0];
            prop_assume!(!scene.may_have_dependent_events());
            // The program may read `a or not a` as true, and keep neither in a set.
            prop_assume!(!model.gates.iter().any(|gate| scene.has_tautology(gate)));

            let is_kept = |set: &Set| {
                frequency * summand.weight * oracle::product(scene, *set, &states) >= cutoff
            };
            // An event that is set true rules sets out, whether or not they hold it.
            let is_possible = |set: &Set| {
                let failed = set.failed | model.set_true();
                !scene
                    .possible(List::from([Set { failed, ..*set }]))
                    .is_empty()
            };
            let mut sets = scene.systems(true);
            sets.retain(|set| is_possible(set) && is_kept(set));

            expected.entry(summand.name.into()).or_default();
            for (set, label) in scene.edited(sets, &mut Matches::new()) {
                let end_state = scene
                    .has_partition_rules()
                    .then(|| summand.name_for(&label));
                for name in end_state.into_iter().chain([summand.name.into()]) {
                    expected
                        .entry(name)
                        .or_default()
                        .extend(is_kept(&set).then_some(set));
                }
            }
        }

        let study = trial.analyze(&format!("--success saphire --cutoff {cutoff} --list all"))?;
        for result in rows(&study["results"]) {
            if let Some(sets) = expected.get(name_of(result)) {
                assert_sets(result, sets)?;
            }
        }
        assert_values(&study, model)
    });
}

#[test]
fn no_rules_gives_the_model_without_them() {
    check_models(60, |trial| {
        assert_values(&trial.analyze("--no-rules")?, &without_rules(&trial.model))
    });
}

#[test]
fn a_written_model_has_the_same_results() {
    check_models(100, |trial| {
        let model = &trial.model;
        let convert = format!("convert m.yaml -o out.yaml {}", model.flags());
        let ran = trial.desk.run(&convert);
        if ran.err.contains("a rule") && model.change == Some(Change::True(MEMBERS[0])) {
            return Err(TestCaseError::reject("a group that is taken apart"));
        }
        prop_assert_eq!(ran.status, Some(0), "{}", ran.err);

        let unchanged = Model {
            change: None,
            ..model.clone()
        };
        assert_values(
            &trial.run(&format!("analyze out.yaml {}", unchanged.flags()))?,
            model,
        )
    });
}

#[test]
fn verify_confirms_all_but_what_is_sent_on() {
    check_models(60, |trial| {
        let ran = trial.desk.run(&format!(
            "verify m.yaml --format=json {}",
            trial.model.flags()
        ));
        let study: Value = serde_json::from_str(&ran.out)?;
        let verification = &study["verification"];
        let failed: Vec<&Value> = rows(&verification["checks"])
            .iter()
            .filter(|check| check["status"] == "failed")
            .collect();
        prop_assert!(ran.status == Some(0), "{failed:?}\n{}", ran.err);

        for name in verification["unconfirmed"].as_array().into_iter().flatten() {
            let name = name.as_str().unwrap();
            let is_onward = |(sequence, end_state, _): &(&str, &str, System)| {
                name.ends_with(sequence) || name == *end_state
            };
            prop_assert!(ONWARD.iter().any(is_onward), "`{name}` is not confirmed");
        }
        Ok(())
    });
}

#[test]
fn bounds_hold_where_the_sets_do_not_fit() {
    check(30, (strategies::model(), 2..60u32), |trial, nodes| {
        let states = oracle::states(&trial.model);
        let flags = trial.model.flags();
        let ran = trial.desk.run(&format!(
            "analyze m.yaml {flags} --max-nodes {nodes} --format=json"
        ));
        prop_assert_eq!(ran.status, Some(0), "{}", ran.err);

        let study: Value = serde_json::from_str(&ran.out)?;
        for (result, own) in pairs(&study, &oracle::results(&trial.model)) {
            let (lower, upper) = (number(&result["lower"]), number(&result["upper"]));
            let expected = own.probability(&states);
            prop_assert!(
                (lower - ROUNDING..=upper + ROUNDING).contains(&expected),
                "{} is {expected}, not between {lower} and {upper}",
                name_of(result)
            );
        }
        Ok(())
    });
}
