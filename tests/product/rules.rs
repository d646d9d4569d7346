//! What post-processing and partition rules do to a result. Each value is worked out by hand.

use crate::program::{Desk, assert_close, number, row, rows, sets, tree};
use serde_json::Value;

const TOLERANCE: f64 = 1e-12;
const EVENTS: &str = "a: 0.1, b: 0.2, c: 0.3, d: 0.4, r: 0.5, s: 0.25";

/// `m.yaml` with more at its end.
fn with(desk: Desk, more: &str) -> Desk {
    desk.write("m.yaml", format!("{}{more}\n", desk.read("m.yaml")));
    desk
}

/// A desk with the gate `top` and one text of post-processing rules.
fn ruled(top: &str, rules: &str) -> Desk {
    let desk = tree(&format!("top: '{top}'"), EVENTS);
    with(desk, &format!("post-processing: |\n  {rules}"))
}

/// An event tree, and one that only a `transfer` can start.
fn plant(more: &str) -> Desk {
    let trees = "initiators: {trip: {frequency: 2, event-tree: response}}
event-trees:
  response:
    sequences:
      cooled: {path: [not feed], end-state: ok}
      bled: {path: [feed, not bleed], end-state: hot}
      lost: {path: [feed, bleed], end-state: damage}
  containment:
    sequences:
      held: {path: [not spray], end-state: intact}
      burst: {path: [spray], end-state: release}
";
    let desk = tree("feed: a or b, bleed: b or c, spray: c or d", EVENTS);
    with(desk, &format!("{trees}{more}"))
}

/// The cut sets of the first result.
#[track_caller]
fn sets_of(desk: &Desk, flags: &str) -> Vec<String> {
    sets(&desk.result(&format!("analyze m.yaml --list all {flags}"))["cut_sets"])
}

#[track_caller]
fn assert_probabilities(study: &Value, expected: &[(&str, f64)]) {
    for (name, probability) in expected {
        println!("{name}");
        let list = if *name == "total" {
            "totals"
        } else {
            "results"
        };
        let result = row(&study[list], "name", name);
        assert_close(&result["probability"], *probability, TOLERANCE);
    }
}

#[test]
fn each_condition_takes_its_own_sets() {
    for (condition, left) in [
        ("a", &["b c", "d"][..]),
        ("~a", &["a b", "a c"]),
        ("a * b", &["a c", "b c", "d"]),
        ("d + a * b", &["a c", "b c"]),
        ("~a * b", &["a b", "a c", "d"]),
        ("~(a + b)", &["a b", "a c", "b c"]),
        ("always", &[]),
    ] {
        let rule = format!("if {condition} then DeleteRoot; endif");
        let desk = ruled("atleast(2, a, b, c) or d", &rule);
        assert_eq!(sets_of(&desk, ""), left, "{condition}");
    }
}

#[test]
fn each_action_works_on_the_current_set() {
    for (actions, made) in [
        ("AddEvent = r; AddEvent = a;", &["a b r"][..]),
        ("DeleteEvent = b; DeleteEvent = c;", &["a"]),
        ("AddEvent = r; CopyRoot; AddEvent = s;", &["a b r", "a b s"]),
        (
            "AddEvent = r; CopyCutset; DeleteEvent = a; AddEvent = s;",
            &["a b r", "b r s"],
        ),
        ("NewCutset; AddEvent = s; DeleteRoot;", &["s"]),
        // The copy is not minimal.
        ("CopyRoot; AddEvent = r;", &["a b"]),
    ] {
        let desk = ruled("a and b", &format!("if a then {actions} endif"));
        assert_eq!(sets_of(&desk, ""), made, "{actions}");
    }
}

#[test]
fn a_rule_sees_the_sets_of_earlier_rules_but_not_its_own() {
    let first = "if a then DeleteEvent = a; AddEvent = b; elsif b then AddEvent = r; endif";
    assert_eq!(sets_of(&ruled("a and c", first), ""), ["b c"]);

    let both = format!("{first} if b then AddEvent = s; endif");
    assert_eq!(sets_of(&ruled("a and c", &both), ""), ["b c s"]);
}

#[test]
fn the_sets_are_minimised_only_after_the_last_rule() {
    let rules = "if a then CopyRoot; AddEvent = r; endif if ~r then DeleteRoot; endif";
    assert_eq!(sets_of(&ruled("a and b", rules), ""), ["a b r"]);
}

#[test]
fn a_result_says_that_it_is_edited_and_what_it_was_before() {
    let desk = ruled(
        "a or b",
        "if a then Recovery = r; endif\n  if c then DeleteRoot; endif",
    );
    let text = desk.run("analyze m.yaml").text();
    assert!(
        text.contains("2.40000e-1 (exact for the edited cut sets)"),
        "{text}"
    );

    let rules = &desk.result("analyze m.yaml")["rules"];
    assert_eq!(rules["edited"], true);
    assert_close(&rules["probability_before"], 0.28, TOLERANCE);
    assert_eq!(rules["count"], "2");
    let matched = serde_json::json!([{"rule": 1, "place": "m.yaml:5", "sets": "1"}]);
    assert_eq!(rules["matched"], matched);
    desk.assert_warns("analyze m.yaml", &["no cut set matches", "m.yaml:6"]);

    let plain = desk.result("analyze m.yaml --no-rules");
    assert_close(&plain["probability"], 0.28, TOLERANCE);
    assert!(plain.get("rules").is_none());
}

#[test]
fn rules_that_match_nothing_leave_the_result_as_it_was() {
    let desk = ruled("a or b", "if a * b then DeleteRoot; endif");
    assert!(
        desk.run("analyze m.yaml")
            .text()
            .contains("2.80000e-1 (exact)")
    );
    desk.run("timeline m.yaml").text();
}

#[test]
fn the_working_systems_rule_sets_out_and_stay_in_the_value() {
    // The set `b` fails `bleed`, so the rule never sees it.
    let desk = plant(
        "post-processing: {sequence: bled, rules: if always then DeleteEvent = b; AddEvent = r; endif}",
    );
    let bled = desk.result("analyze m.yaml --top bled");
    assert_close(&bled["probability"], 0.1 * 0.5 * 0.8 * 0.7, TOLERANCE);
    assert_close(
        &bled["rules"]["frequency_before"],
        2.0 * 0.1 * 0.8 * 0.7,
        TOLERANCE,
    );
    assert_close(&bled["rules"]["mcub_frequency"], 2.0 * 0.1 * 0.5, TOLERANCE);
}

#[test]
fn an_event_that_is_set_true_is_true_in_a_working_system() {
    // With `a` true, the set `b` fails the working system, so no rule can bring it back as `r`.
    let desk = with(
        tree("works: a and b, fails: b or c", EVENTS),
        "initiators: {I: {event-tree: T}}
event-trees: {T: {sequences: {S: [not works, fails]}}}
post-processing: if b then DeleteEvent = b; AddEvent = r; endif",
    );
    let result = desk.result("analyze m.yaml --top S --set a=true");
    assert_close(&result["probability"], 0.8 * 0.3, TOLERANCE);
    assert_eq!(result["rules"]["count"], "1");
    desk.json("verify m.yaml --top S --set a=true");
}

#[test]
fn reduce_does_not_take_apart_a_group_whose_member_a_rule_names() {
    let desk = with(
        tree("top: m and n", EVENTS),
        "common-cause: {g: {model: beta-factor, members: [m, n], probability: 0.1, factors: [0.2]}}
post-processing: if m then Recovery = r; endif",
    );
    desk.run("reduce m.yaml --set n=out -o r.yaml")
        .refused(&["`g`", "`m`"]);
}

#[test]
fn the_narrowest_scope_runs_first() {
    let desk = plant(
        "post-processing:
  - if s then DeleteEvent = s; AddEvent = d; endif
  - {event-tree: response, rules: if r then DeleteEvent = r; AddEvent = s; endif}
  - {sequence: lost, rules: if b then AddEvent = r; endif}
  - {for: fault-trees, rules: if b then DeleteRoot; endif}",
    );
    assert_eq!(sets_of(&desk, "--top lost"), ["a c", "b d"]);
    assert_eq!(sets_of(&desk, "--top feed"), ["a"]);
}

#[test]
fn a_safe_sequence_gets_only_the_rules_that_name_it() {
    let rule = "if always then AddEvent = r; endif";
    let study = plant(&format!("post-processing: {rule}")).json("analyze m.yaml");
    assert_probabilities(
        &study,
        &[("cooled", 0.72), ("lost", 0.112), ("total", 0.86)],
    );

    let desk = plant(&format!(
        "post-processing: {{sequence: cooled, rules: {rule}}}"
    ));
    assert_probabilities(&desk.json("analyze m.yaml"), &[("cooled", 0.36)]);
}

#[test]
fn a_condition_can_ask_for_the_initiator_and_the_systems() {
    let desk = plant(
        "post-processing: |
  if init(trip) * system(/bleed) then AddEvent = r; endif
  if trip * system(bleed) then AddEvent = s; endif",
    );
    assert_probabilities(
        &desk.json("analyze m.yaml"),
        &[("bled", 0.028), ("lost", 0.056)],
    );
}

#[test]
fn with_negation_the_rules_edit_prime_implicants() {
    // `b c` is in no product as written.
    let desk = ruled(
        "(a and b) or (not a and c)",
        "if a + /a then DeleteRoot; endif",
    );
    assert_close(
        &desk.result("analyze m.yaml")["probability"],
        0.06,
        TOLERANCE,
    );
    desk.assert_warns("analyze m.yaml", &["prime implicants", "top"]);

    let desk = ruled("b or (not a and c)", "if c then AddEvent = a; endif");
    assert_close(
        &desk.result("analyze m.yaml")["probability"],
        0.2,
        TOLERANCE,
    );
}

#[test]
fn an_empty_set_makes_the_result_certain() {
    let desk = ruled("a or b", "if a then DeleteEvent = a; endif");
    assert_eq!(desk.result("analyze m.yaml")["probability"], 1.0);
    desk.assert_warns("analyze m.yaml", &["no event", "certain"]);
}

#[test]
fn rules_see_an_event_that_is_set_true_but_not_one_with_a_flag() {
    let desk = ruled("(a or b) and (c or d)", "if a * c then DeleteRoot; endif");
    assert_eq!(sets_of(&desk, "--set a=true"), ["b c", "d"]);

    desk.run("convert m.yaml --set a=true -o set.yaml").text();
    assert!(desk.read("set.yaml").contains("set-failed"));
    let written = desk.result("analyze set.yaml");
    assert_close(&written["probability"], 0.4 + 0.6 * 0.06, TOLERANCE);

    let desk = with(
        desk,
        "alignments: {year: {phases: {all: {fraction: 1, flags: {a: true}}}}}",
    );
    assert_eq!(sets_of(&desk, ""), ["c", "d"]);
}

#[test]
fn an_added_event_that_is_false_drops_the_set() {
    let desk = ruled("a or b", "if a then AddEvent = r; endif");
    assert_eq!(sets_of(&desk, "--set r=false"), ["b"]);
    assert_eq!(sets_of(&desk, "--set r=true"), ["a", "b"]);
    assert_eq!(sets_of(&desk, "--set r=ignore"), ["a", "b"]);
}

const PUMPS: &str =
    "common-cause: {p: {model: beta-factor, members: [x, y], probability: 0.1, factors: [0.2]}}";

#[test]
fn a_member_of_a_group_is_one_event_while_the_rules_run() {
    let desk = with(
        ruled("x and (y or a)", "if x * y then AddEvent = r; endif"),
        PUMPS,
    );
    let expected = ["a p[x,y]", "a p[x]", "p[x,y] r", "p[x] p[y] r"];
    assert_eq!(sets_of(&desk, ""), expected);

    // The product of x, y and r would be far under the result.
    assert!(desk.result("analyze m.yaml")["rules"]["mcub"].is_null());
    desk.run("analyze m.yaml --success saphire")
        .refused(&["`top`", "as one event"]);

    // Given that x has failed, y has with this chance.
    let given = (0.02 + 0.98 * 0.08 * 0.08) / (1.0 - 0.98 * 0.92);
    let result = desk.result("analyze m.yaml --set x=failed");
    assert_close(&result["probability"], 0.1 + 0.9 * 0.5 * given, TOLERANCE);
    assert!(result["rules"]["mcub"].is_null());
}

#[test]
fn a_set_with_two_exclusive_events_is_dropped_before_the_rules_and_after_them() {
    let rules = "if a * b then DeleteEvent = b; endif if c then AddEvent = b; endif";
    let desk = ruled("(a and b) or (a and c) or (c and d)", rules);
    let desk = with(desk, "exclusive: {out: [a, b]}");
    for flags in ["", "--success saphire"] {
        assert_eq!(sets_of(&desk, flags), ["b c d"], "{flags}");
    }
}

#[test]
fn a_set_gets_the_first_convolution_that_fits_it() {
    let desk = ruled(
        "(a and b and d) or (a and c and d) or (b and c)",
        "if Convolve_Cut_Sets then AddConvolEvent; endif",
    );
    let desk = with(
        desk,
        "convolutions:
  - {factor: r, run-failures: [a, b], count: 2, recovery: d}
  - {factor: s, run-failures: [a], count: 1, recovery: d}",
    );
    assert_eq!(sets_of(&desk, ""), ["a b d r", "a c d s", "b c"]);
}

#[test]
fn each_path_to_a_sequence_is_edited_by_itself() {
    let desk = with(
        tree("one: a, two: b", EVENTS),
        "initiators: {trip: {frequency: 1, event-tree: t}}
event-trees:
  t: {start: {fork: f, paths: {x: {collect: one, sequence: end}, y: {collect: two, sequence: end}}}}
sequences: {end: {end-state: damage}}
post-processing: if system(one) then AddEvent = r; endif",
    );
    assert_probabilities(&desk.json("analyze m.yaml"), &[("end", 0.24)]);
    desk.run("analyze m.yaml --success saphire")
        .refused(&["`end`", "paths apart"]);
}

#[test]
fn end_states_by_partition_overlap_and_are_in_no_total() {
    let desk =
        plant("partition: |\n  if b then partition = damage; elsif c then partition = C; endif");
    let study = desk.json("analyze m.yaml");
    assert_probabilities(
        &study,
        &[
            ("damage", 0.224),
            ("damage (by partition)", 0.2),
            ("C", 0.03),
            ("(unassigned)", 0.056),
            ("total", 1.0),
        ],
    );
    desk.assert_warns("analyze m.yaml", &["can occur together"]);

    assert_probabilities(&desk.json("analyze m.yaml --top C"), &[("C", 0.03)]);
    desk.run("analyze m.yaml --top D").refused(&["`D`"]);
}

#[test]
fn a_global_partition_is_additive() {
    let desk = plant(
        "partition: |
  if system(feed) then GlobalPartition = NO-FEED; endif
  if CurrentPart(NO-????) * system(bleed) then partition = \"???COOL\"; endif",
    );
    let ran = desk.run("analyze m.yaml --format=json");
    assert!(!ran.err.contains("can occur together"), "{}", ran.err);
    assert_probabilities(&ran.json(), &[("NO-FEED", 0.056), ("NO-COOL", 0.224)]);
}

#[test]
fn the_sets_that_a_transfer_sends_on_keep_their_events() {
    let desk = plant(
        "partition: {sequence: lost, rules: if c then partition = X; transfer = containment; endif}",
    );
    let study = desk.json("analyze m.yaml");
    assert_probabilities(
        &study,
        &[
            ("X", 0.03),
            ("lost > burst", 0.03),
            ("lost > held", 0.0),
            ("release", 0.03),
            ("total", 1.0),
        ],
    );
    desk.run("analyze m.yaml --success saphire")
        .refused(&["`transfer`"]);

    let verification = &desk.json("verify m.yaml")["verification"];
    assert_eq!(verification["failed"], 0);
    assert!(rows(&verification["unconfirmed"]).contains(&"lost > burst".into()));
}

#[test]
fn saphires_sets_keep_a_negated_event() {
    let desk = ruled("(not a and b) or c", "if /a then AddEvent = r; endif");
    let result = desk.result("analyze m.yaml --success saphire --list all");
    assert_eq!(sets(&result["cut_sets"]), ["/a b r", "c"]);
    assert_close(&result["cut_sets"]["mcub"], 1.0 - 0.91 * 0.7, TOLERANCE);
    assert_eq!(sets_of(&desk, ""), ["b r", "c"]);
    desk.run("verify m.yaml --success saphire")
        .refused(&["exact logic"]);
}

#[test]
fn saphires_sets_are_truncated_before_the_rules_too() {
    let rules = "if a then DeleteEvent = a; elsif c then AddEvent = s; endif";
    let desk = ruled("(a and b) or (c and d) or r", rules);
    assert_eq!(sets_of(&desk, "--cutoff 0.1"), ["b", "r"]);
    assert_eq!(sets_of(&desk, "--cutoff 0.1 --success saphire"), ["r"]);

    let value =
        |flags: &str| number(&desk.result(&format!("analyze m.yaml {flags}"))["probability"]);
    assert_eq!(value("--cutoff 0.1 --success saphire"), value(""));
}

#[test]
fn an_added_event_has_an_importance_and_is_sampled() {
    let desk = with(
        tree(
            "top: a or b",
            "a: 0.1, b: 0.2, r: {probability: 'uniform(lower = 0.2, upper = 0.6)'}",
        ),
        "post-processing: if a then Recovery = r; endif",
    );
    let importance = &desk.result("analyze m.yaml --importance")["importance"];
    assert_close(&row(importance, "event", "r")["birnbaum"], 0.08, TOLERANCE);

    let sampled = desk.result("uncertainty m.yaml --trials 2000 --sampling latin-hypercube");
    assert_close(&sampled["uncertainty"]["mean"], 0.2 + 0.08 * 0.4, 1e-4);
    assert_close(&sampled["uncertainty"]["p95"], 0.2 + 0.08 * 0.58, 1e-3);
}

#[test]
fn compare_and_assess_take_the_edited_result() {
    let desk = ruled("a or b", "if a then Recovery = r; endif");
    let compared = desk.result("compare m.yaml");
    let approximations = &compared["comparison"]["approximations"];
    let rare_event = row(approximations, "method", "rare-event");
    assert_close(&rare_event["value"], 0.25, TOLERANCE);
    assert_close(&rare_event["relative_error"], 0.01 / 0.24, 1e-9);

    for (change, changed) in [("a=true", 0.6), ("r=0.25", 0.22), ("r=true", 0.28)] {
        let assessment = &desk.result(&format!("assess m.yaml --set {change}"))["assessment"];
        assert_close(&assessment["base"], 0.24, TOLERANCE);
        assert_close(&assessment["changed"], changed, TOLERANCE);
    }
}

#[test]
fn reduce_ranks_events_by_the_edited_result() {
    // Without the rule, `c` would matter most.
    let desk = ruled(
        "a or (b and c) or (r and s and d)",
        "if b then DeleteRoot; endif",
    );
    let reduction = &desk.result("reduce m.yaml -o small.yaml --cutoff 0.01")["reduction"];
    assert_eq!(reduction["removed_events"], serde_json::json!(["c"]));
    assert_close(
        &desk.result("analyze small.yaml")["probability"],
        0.145,
        TOLERANCE,
    );
}

#[test]
fn every_engine_gives_the_edited_result() {
    let desk = ruled("a or b", "if a then Recovery = r; endif");
    for flags in [
        "--engine elimination",
        "--engine enclosure",
        "--method exact",
        "--kernel biodivine",
    ] {
        let result = desk.result(&format!("analyze m.yaml --cut-sets {flags}"));
        assert_close(&result["probability"], 0.24, TOLERANCE);
        assert_eq!(sets(&result["cut_sets"]), ["a r", "b"], "{flags}");
    }
}

#[test]
fn what_needs_the_gates_of_an_edited_result_says_why_it_is_missing() {
    let desk = ruled("a or b", "if a then Recovery = r; endif");
    desk.run("timeline m.yaml")
        .refused(&["`top`", "--no-rules"]);
    desk.run("timeline m.yaml --no-rules").text();
    desk.run("convert m.yaml --bdd -o m.dot")
        .refused(&["--no-rules"]);
    desk.run("convert m.yaml --bdd -o m.dot --no-rules").text();

    let line = "analyze m.yaml --importance=all --modular-cut-sets";
    for what in [
        "importance of gates",
        "importance of modules",
        "in terms of modules",
    ] {
        desk.assert_warns(line, &[what, "edited"]);
    }
}

#[test]
fn rules_are_refused_beside_a_substitution_with_a_source() {
    let desk = ruled("a or b", "if a then Recovery = r; endif");
    let desk = with(
        desk,
        "substitutions: {swap: {hypothesis: b, source: [b], target: c}}",
    );
    desk.run("analyze m.yaml")
        .refused(&["`swap`", "--no-rules"]);
    desk.run("analyze m.yaml --no-rules").text();
}

/// A vote of 6 among 16 events of 0.01, which has 8,008 cut sets.
fn large_vote(rules: &str) -> Desk {
    let names: Vec<String> = (0..16).map(|number| format!("e{number}")).collect();
    let gates = format!("top: 'atleast(6, {})'", names.join(", "));
    let events = format!("{}: 0.01, r: 0.5", names.join(": 0.01, "));
    with(tree(&gates, &events), &format!("post-processing: {rules}"))
}

#[test]
fn sets_that_do_not_fit_give_bounds() {
    let line = "analyze m.yaml --max-nodes 100";
    let desk = large_vote("if e0 then AddEvent = r; endif");
    let exact = desk.result("analyze m.yaml");
    let bounded = desk.result(line);
    assert_eq!(bounded["method"], "bounded");
    assert!(number(&bounded["lower"]) <= number(&exact["probability"]));
    assert!(number(&exact["probability"]) <= number(&bounded["upper"]));
    assert!(number(&bounded["upper"]) < 1.0);

    let desk = large_vote("if e0 then DeleteEvent = e0; endif");
    assert_eq!(desk.result(line)["upper"], 1.0);
    desk.assert_warns(line, &["no upper bound", "top"]);
}

#[test]
fn verify_runs_the_rules_again_or_says_why_it_cannot() {
    let statuses = |desk: &Desk| {
        let mut verified = desk.json("verify m.yaml");
        let checks = verified["verification"]["checks"].take();
        ["as-written", "importance", "cut-sets", "biodivine"]
            .map(|name| row(&checks, "check", name).clone())
    };

    let [of_list @ .., of_gates] = statuses(&ruled("a or b", "if a then Recovery = r; endif"));
    assert!(
        of_list.iter().all(|check| check["status"] == "passed"),
        "{of_list:?}"
    );
    assert_eq!(of_gates["status"], "not_run");

    let [as_written, ..] = statuses(&large_vote("if e0 then AddEvent = r; endif"));
    assert_eq!(as_written["status"], "not_run");
    assert!(
        as_written["detail"]
            .as_str()
            .unwrap()
            .contains("too many to list")
    );
}

#[test]
fn verify_runs_the_rules_on_the_parts_of_a_phased_event() {
    let desk = Desk::with(
        "rules.yaml",
        "version: 1\nevents: {r: 0.5}\npost-processing: if A then AddEvent = r; endif",
    );
    let study = desk.json("verify @examples/mission-phases.yaml rules.yaml");
    let result = row(&study["results"], "name", "works-fails");
    assert_close(
        &result["probability"],
        (1.0 - 0.1 * 0.3) * 0.2 * 0.5,
        TOLERANCE,
    );
    assert_eq!(study["verification"]["failed"], 0);
    assert!(study["verification"].get("unconfirmed").is_none());
}
