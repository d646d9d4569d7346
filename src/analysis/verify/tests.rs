//! A fault is planted in each layer, and some check must catch it.
//!
//! A fault in an early layer is planted by solving a model that says what the faulty layer would
//! make of the true one, and then verifying the results against the true one.

use super::*;
use crate::analysis::case::{Purpose, Request};
use crate::analysis::evaluate::weighted_family::Sought;
use crate::analysis::importance::Ranking;
use crate::analysis::sets::families::Truncation;
use crate::formats::{Input, load};
use crate::logic::Reading;
use crate::model::Model;
use std::sync::Arc;

const PLANT: &str = "
version: 1
mission-time: 250h
parameters: {mtbf: 10y, rate: 2 / 30d}
gates:
  feed: (pump-a and pump-b) or (valve and signal)
  bleed: atleast(2, valve, crew, copy) or (winter and crew)
  power: valve or crew
  copy: {transfer: power, expand: false}
events:
  valve: {rate: rate, repair-time: 1d}
  signal: {rate: 1e-3/h, test-interval: 100h}
  crew: 0.2
house-events: {winter: false}
common-cause:
  pumps: {model: beta-factor, members: [pump-a, pump-b], probability: 0.3, factors: [0.25]}
alignments: {year: {phases: {cold: {fraction: 0.25, flags: {winter: true}}, warm: 0.75}}}
initiators: {trip: {frequency: 1 / mtbf, event-tree: response}}
event-trees:
  response:
    sequences:
      cooled: {path: not feed, end-state: safe}
      bled: {path: [feed, not bleed], end-state: safe}
      lost:
        path: [feed, bleed]
        flags: {signal: true}
        do: [{if: 'gt(time, 100)', then: [{factor: 0.5}]}]
        end-state: damage
";

const RULES: &str = "
post-processing: |
  if pump-a * pump-b then CopyRoot; DeleteEvent = pump-b; AddEvent = signal;
  elsif valve * system(/bleed) then AddEvent = pump-b;
  endif
  if crew * ~valve then AddEvent = signal; endif
partition: |
  if always then partition = CD-A; endif
  if valve then partition = ???V; endif
";

fn model(text: &str) -> Arc<Model> {
    Arc::new(load(&[Input::Text(text)], None).unwrap())
}

fn solved(text: &str) -> Case {
    let model = model(text);
    let request = Request {
        selection: Default::default(),
        conditions: model.conditions(),
        purpose: Purpose::ANYTHING,
        choices: Default::default(),
    };
    Case::build(model, request, Reading::Exact, None, &Budget::default()).unwrap()
}

/// The names of the checks that fail, after `tamper` has had the reported figures.
fn failed_checks(case: &Case, tamper: impl Fn(&mut Reported)) -> Vec<String> {
    let budget = Budget::default();
    let ranking = Ranking::new(case, None, &budget);
    let report = |target| Reported {
        answer: case.answer(target),
        importance: ranking.of(target, &mut Default::default()),
    };
    let mut reported: Vec<Reported> = case.problem.targets.iter().map(report).collect();
    reported.iter_mut().for_each(tamper);

    let families = Families::new(
        case,
        Sought::CutSets,
        &Truncation::default(),
        &Budget::default(),
    )
    .unwrap();
    let checks = verify(case, &reported, &families, 20, &Budget::default()).checks;
    let mut failed: Vec<String> = checks
        .into_iter()
        .filter(|check| check.status == Status::Failed)
        .map(|check| check.check)
        .collect();
    failed.sort();
    failed.dedup();
    failed
}

/// Asserts that these checks catch an engine that reads `written` as `misread`.
#[track_caller]
fn assert_caught(written: &str, misread: &str, checks: &[&str]) {
    assert_caught_in(PLANT, written, misread, checks);
}

#[track_caller]
fn assert_caught_in(text: &str, written: &str, misread: &str, checks: &[&str]) {
    assert!(text.contains(written));
    let mut case = solved(&text.replace(written, misread));
    case.model = model(text);

    let failed = failed_checks(&case, |_| {});
    assert!(
        checks
            .iter()
            .all(|check| failed.iter().any(|name| name == check)),
        "only {failed:?} failed"
    );
}

#[test]
fn the_plant_passes_with_no_fault_in_it() {
    assert_eq!(failed_checks(&solved(PLANT), |_| {}), [""; 0]);
}

#[test]
fn a_fault_in_the_units_is_caught() {
    assert_caught(
        "1 / mtbf",
        "1 / mtbf / 8760",
        &["as-written", "enumeration", "simulation"],
    );
    assert_caught("2 / 30d", "2 / 30h", &["values", "as-written"]);
}

#[test]
fn a_fault_in_a_component_law_is_caught() {
    assert_caught(
        "test-interval: 100h",
        "test-interval: 100h, first-test: 0.001h",
        &["values", "as-written"],
    );
}

#[test]
fn a_fault_in_the_value_of_a_gate_is_caught() {
    assert_caught(
        "power: valve or crew",
        "power: valve xor crew",
        &["values", "as-written"],
    );
}

#[test]
fn a_fault_in_the_common_causes_is_caught() {
    assert_caught(
        "factors: [0.25]",
        "factors: [0.75]",
        &["values", "as-written", "importance"],
    );
}

#[test]
fn a_fault_in_the_walk_is_caught() {
    assert_caught(
        "gt(time, 100)",
        "gt(time, 50)",
        &["as-written", "enumeration"],
    );
    assert_caught(
        "flags: {signal: true}",
        "flags: {signal: false}",
        &["as-written", "enumeration"],
    );
}

#[test]
fn a_fault_in_the_phases_is_caught() {
    assert_caught(
        "flags: {winter: true}",
        "flags: {winter: false}",
        &["as-written", "enumeration"],
    );
}

#[test]
fn a_fault_in_lowering_is_caught() {
    assert_caught(
        "atleast(2,",
        "atleast(1,",
        &[
            "as-written",
            "enumeration",
            "simulation",
            "cut-sets",
            "importance",
        ],
    );
}

#[test]
fn a_fault_in_the_rules_is_caught() {
    let ruled = [PLANT, RULES].concat();
    assert_eq!(failed_checks(&solved(&ruled), |_| {}), [""; 0]);

    let all = ["as-written", "enumeration", "importance", "cut-sets"];
    assert_caught_in(&ruled, "system(/bleed)", "system(bleed)", &all[..3]);
    assert_caught_in(&ruled, "CopyRoot;", "DeleteRoot;", &all[..3]);
    assert_caught_in(&ruled, "if valve then", "if ~valve then", &all);
}

#[test]
fn a_fault_in_the_diagram_is_caught() {
    let mut case = solved(
        "{version: 1, gates: {top: (a and b) or (b and c) or (c and d)}, events: {a: 0.1, b: 0.2, \
         c: 0.3, d: 0.4}}",
    );
    let module = Arc::make_mut(&mut case.solution)
        .function
        .modules
        .last_mut()
        .unwrap();
    let crate::solve::Exact::Diagram(diagram) = &mut module.body else {
        panic!("a small tree gets a diagram");
    };
    let root = diagram.roots[0].index();
    Arc::make_mut(diagram).nodes[root].high = crate::diagram::NodeId::TRUE;
    case.root_chances = case.solution.evaluate(&case.values.chances);

    let all = [
        "as-written",
        "biodivine",
        "birnbaum",
        "cut-sets",
        "elimination",
        "enumeration",
        "importance",
        "second-order",
        "simulation",
    ];
    assert_eq!(failed_checks(&case, |_| {}), all);
}

#[test]
fn a_fault_in_a_total_is_caught() {
    let mut case = solved(PLANT);
    Arc::get_mut(&mut case.problem)
        .unwrap()
        .targets
        .iter_mut()
        .find(|target| target.name == "safe")
        .unwrap()
        .terms
        .pop();
    assert_eq!(
        failed_checks(&case, |_| {}),
        ["as-written", "importance", "sum"]
    );
}

#[test]
fn a_fault_in_a_reported_frequency_is_caught() {
    let failed = failed_checks(&solved(PLANT), |reported| {
        let frequency = reported.answer.frequency.as_mut().unwrap();
        frequency.frequency_lower *= 1.000_001;
        frequency.frequency_upper *= 1.000_001;
    });
    assert_eq!(failed, ["as-written", "enumeration"]);
}

#[test]
fn a_fault_in_an_importance_row_is_caught() {
    let case = solved(PLANT);
    let wrong_measure = |reported: &mut Reported| {
        reported.importance.as_mut().unwrap().events[0]
            .measures
            .criticality
            .0 *= 1.001
    };
    assert_eq!(failed_checks(&case, wrong_measure), ["importance"]);

    let lost_row =
        |reported: &mut Reported| drop(reported.importance.as_mut().unwrap().events.remove(0));
    assert_eq!(failed_checks(&case, lost_row), ["importance"]);
}
