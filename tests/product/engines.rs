//! The three engines, through every command that solves.

use crate::generated::models;
use crate::program::{Desk, assert_close, corpus, number, row, rows, table, tree};
use crate::random::Tree;
use serde_json::Value;

/// A tree with negation whose enclosure is not exact at a loose precision. Its events are of these
/// kinds in turn.
fn tangle_of(kinds: &[&str]) -> Desk {
    const EVENTS: usize = 18;
    let triple = |first: usize| {
        let [b, c] = [5 * first + 1, 7 * first + 3].map(|other| other % EVENTS);
        let negation = if first.is_multiple_of(4) { "not " } else { "" };
        format!(
            "(e{first} and (e{b} or e{}) and {negation}e{c})",
            (first + 2) % EVENTS
        )
    };
    let top: Vec<String> = (0..EVENTS).map(triple).collect();
    let event = |event: usize| format!("e{event}: {}", kinds[event % kinds.len()]);
    let events: Vec<String> = (0..EVENTS).map(event).collect();
    tree(&format!("top: {}", top.join(" or ")), &events.join(", "))
}

const TIMED: [&str; 3] = [
    "{rate: 1e-6/h}",
    "{rate: 2e-4/h, repair-time: 50h}",
    "{rate: 1e-5/h, test-interval: 2000h, test-duration: 4h, repair-time: 10h}",
];

/// Checks that bounds hold a figure, and returns whether they differ.
#[track_caller]
fn assert_between(bounds: &Value, figure: &Value) -> bool {
    let [lower, upper, figure] = [&bounds["lower"], &bounds["upper"], figure].map(number);
    let slack = if figure.is_finite() {
        1e-12 * figure.abs()
    } else {
        0.0
    };
    assert!(
        lower <= figure + slack && figure - slack <= upper,
        "{figure:e} is outside {bounds}"
    );
    upper - lower > 1e-9 * upper
}

#[test]
fn elimination_gives_the_importance_of_the_truth_table() {
    for seed in 0..60 {
        let tree = Tree::new(seed, 10, 16);
        let line = format!(
            "analyze m.yaml --top {} --importance --engine elimination",
            tree.top()
        );
        let result = Desk::with("m.yaml", tree.yaml()).result(&line);
        let holds = tree.top_table();
        assert_eq!(result["engine"], "elimination");
        assert_close(
            &result["probability"],
            tree.probability(|state| holds[state]),
            1e-12,
        );

        for row in rows(&result["importance"]) {
            let event: usize = row["event"].as_str().unwrap()[1..].parse().unwrap();
            let failed = tree.probability(|state| holds[state | 1 << event]);
            let working = tree.probability(|state| holds[state & !(1 << event)]);
            let error = number(&row["birnbaum"]) - (failed - working);
            assert!(
                error.abs() <= 1e-13 * failed.max(working),
                "seed {seed}: {row}"
            );
        }
    }
}

#[test]
fn elimination_counts_the_same_failures_as_the_diagram() {
    let desk = tree(
        "top: (a and not b) or (b and c) or (not c and d and a)",
        &format!(
            "a: {0}, b: {2}, c: {1}, d: {2}",
            TIMED[0], TIMED[1], TIMED[2]
        ),
    );
    let [by_diagram, by_elimination] = ["diagram", "elimination"].map(|engine| {
        desk.result(&format!("timeline m.yaml --engine {engine}"))["timeline"].take()
    });

    assert!(by_elimination.get("uncounted").is_none());
    for key in ["mean", "expected_failures", "failures_at_jumps"] {
        assert_close(&by_elimination[key], number(&by_diagram[key]), 1e-10);
    }
}

#[test]
fn cut_sets_beside_elimination_are_the_whole_family() {
    let desk = tree("top: (a or b) and (a or c)", "a: 0.1, b: 0.1, c: 0.1");
    let result = desk.result("analyze m.yaml --engine elimination --cut-sets --importance=all");
    assert_eq!(result["engine"], "elimination");
    assert_eq!(
        result["cut_sets"],
        desk.result("analyze m.yaml --cut-sets")["cut_sets"]
    );
    assert_close(
        &row(&result["importance"], "event", "a")["fussell_vesely"],
        0.1 / 0.109,
        1e-12,
    );
}

#[test]
fn a_precision_stops_at_bounds_with_no_warning() {
    let desk = Desk::with("m.yaml", models::plant(2000, 1));
    let exact = desk.result("analyze m.yaml");
    let output = desk.json("analyze m.yaml --engine enclosure --precision 1e-3");
    let result = &output["results"][0];

    assert_eq!(
        [&result["method"], &result["engine"]],
        ["bounded", "enclosure"]
    );
    assert!(assert_between(result, &exact["probability"]));
    assert!(number(&result["upper"]) <= 1.001 * number(&result["lower"]));
    assert!(!output["warnings"].to_string().contains("bounds"));
}

#[test]
fn choices_that_contradict_each_other_are_refused() {
    let desk = tree("top: a or b", "a: 0.1, b: 0.1");
    desk.run("analyze m.yaml --method bounds --engine diagram")
        .refused(&["--method bounds"]);
    desk.run("analyze m.yaml --method exact --precision 1e-3")
        .refused(&["--precision"]);
    desk.run("analyze m.yaml --engine elimination --precision 1e-3")
        .refused(&["--precision"]);
}

#[test]
fn the_bounds_on_importance_hold_the_exact_figures() {
    let desk = tangle_of(&["0.01", "0.002", "0.03", "0"]);
    let line = "analyze m.yaml --importance --group g=e1,e2";
    let exact = desk.result(line);
    let bounded = desk.result(&format!("{line} --engine enclosure --precision 0.01"));
    assert!(bounded.get("importance").is_none());

    let mut apart = 0;
    for bounds in rows(&bounded["importance_bounds"]) {
        let figures = row(
            &exact["importance"],
            "event",
            bounds["event"].as_str().unwrap(),
        );
        for key in ["birnbaum", "criticality", "diagnostic", "raw", "rrw"] {
            apart += usize::from(assert_between(&bounds[key], &figures[key]));
        }
        let criticality = &bounds["criticality"];
        assert!(number(&criticality["upper"]) - number(&criticality["lower"]) <= 0.01);
    }
    for key in ["birnbaum", "criticality", "raw", "rrw"] {
        assert_between(
            &bounded["group_importance_bounds"][0][key],
            &exact["group_importance"][0][key],
        );
    }
    assert!(apart > 20, "only {apart} were not exact");
}

#[test]
fn settled_importance_has_its_usual_rows_too() {
    let desk = tangle_of(&["1e-4", "2e-5", "3e-4"]);
    let exact = desk.result("analyze m.yaml --importance");
    let settled = desk.result("analyze m.yaml --importance --engine enclosure");
    assert!(settled["method"] == "exact" && settled["importance_bounds"].is_array());

    for own in rows(&settled["importance"]) {
        let figures = row(
            &exact["importance"],
            "event",
            own["event"].as_str().unwrap(),
        );
        assert!((number(&own["criticality"]) - number(&figures["criticality"])).abs() <= 1e-12);
        assert_close(&own["raw"], number(&figures["raw"]), 1e-6);
    }
}

#[test]
fn the_bounds_on_a_timeline_hold_the_exact_figures() {
    let desk = tangle_of(&TIMED);
    let exact = desk.result("timeline m.yaml --steps 7")["timeline"].take();
    let mut bounded = desk.result("timeline m.yaml --steps 7 --engine enclosure --precision 0.05");
    let bounds = bounded["timeline_bounds"].take();

    for key in ["mean", "expected_failures", "mean_failure_frequency"] {
        assert!(assert_between(&bounds[key], &exact[key]));
    }
    assert_between(&bounds["peak"], &exact["peak"]["probability"]);
    assert!(number(&bounds["mean"]["upper"]) < 1.1 * number(&bounds["mean"]["lower"]));
    assert_eq!(rows(&bounds["points"]).len(), 7);
    for (own, point) in rows(&bounds["points"]).iter().zip(rows(&exact["points"])) {
        assert_between(&own["probability"], &point["probability"]);
        assert_between(&own["failure_frequency"], &point["failure_frequency"]);
    }
}

#[test]
fn the_bounds_on_a_distribution_hold_that_of_the_same_trials() {
    let desk = tangle_of(&["{lognormal: {mean: 0.01, error-factor: 3}}", "0.003"]);
    let line = "uncertainty m.yaml --trials 500";
    let exact = desk.result(line)["uncertainty"].take();
    let flags = "--engine enclosure --precision 0.05 --samples s.csv";
    let bounds = desk.result(&format!("{line} {flags}"))["uncertainty_bounds"].take();

    assert!(assert_between(&bounds["mean"], &exact["mean"]));
    for (own, percentile) in rows(&bounds["percentiles"])
        .iter()
        .zip(rows(&exact["percentiles"]))
    {
        assert_between(&own["value"], &percentile["value"]);
    }
    assert!(
        desk.read("s.csv")
            .starts_with("trial,top.lower,top.upper\n1,")
    );
}

#[test]
fn events_at_exactly_0_are_folded_away_unless_they_are_asked_about() {
    let desk = Desk::with("m.yaml", models::tangle(400, 1));
    desk.write(
        "n.yaml",
        "{version: 1, gates: {all: x or (off and top)}, events: {x: 1e-3, off: 0}}",
    );
    let output = desk.json("analyze m.yaml n.yaml --top all --stats");
    assert_eq!(output["results"][0]["probability"], 1e-3);
    assert_eq!(output["stats"]["nodes"], 1);

    let result = tree("top: x or (off and y)", "x: 0.5, off: 0, y: 0.2")
        .result("analyze m.yaml --importance");
    assert_close(
        &row(&result["importance"], "event", "off")["birnbaum"],
        0.1,
        1e-12,
    );
}

#[test]
fn a_large_common_cause_group_has_the_value_of_adding_its_causes_one_by_one() {
    const MEMBERS: usize = 10;
    // Staggered factors give one subset of k members `0.01 * factor / C(9, k - 1)`.
    let ways = [1.0, 9.0, 36.0, 84.0, 126.0, 126.0, 84.0, 36.0, 9.0, 1.0];
    let factors = models::alpha_factors(MEMBERS);
    let mut by_failed = vec![0.0; 1 << MEMBERS];
    by_failed[0] = 1.0;
    for cause in 1..by_failed.len() {
        let size = cause.count_ones() as usize;
        let chance = 0.01 * factors[size - 1] / ways[size - 1];
        for failed in (0..by_failed.len()).filter(|failed| failed | cause != *failed) {
            by_failed[failed | cause] += chance * by_failed[failed];
            by_failed[failed] *= 1.0 - chance;
        }
    }
    let probability = |holds: fn(usize) -> bool| -> f64 {
        (0..by_failed.len())
            .filter(|failed| holds(*failed))
            .map(|failed| by_failed[failed])
            .sum()
    };

    let desk = Desk::with("m.yaml", models::alpha_group(5, MEMBERS));
    // The second lacks one member, and treats the others unequally.
    let uneven = "(p0 and not p1) or (p2 and p3) or atleast(3, p4, p5, p6, p7, p8)";
    desk.write(
        "n.yaml",
        format!("version: 1\ngates:\n  uneven: {uneven}\n"),
    );
    let found = |top: &str| {
        desk.result(&format!("analyze m.yaml n.yaml --top {top}"))["probability"].take()
    };

    assert_close(
        &found("top"),
        probability(|failed| failed.count_ones() >= 5),
        1e-11,
    );
    let holds = |failed: usize| {
        failed & 3 == 1 || failed & 12 == 12 || (failed >> 4 & 31).count_ones() >= 3
    };
    assert_close(&found("uneven"), probability(holds), 1e-11);
}

#[test]
fn eight_of_sixteen_in_an_alpha_factor_group_are_exact() {
    let result = Desk::with("m.yaml", models::alpha_group(8, 16)).result("analyze m.yaml");
    assert_eq!(result["method"], "exact");
}

#[test]
fn a_model_that_cannot_be_read_within_the_limits_ends_with_status_3() {
    let desk = Desk::with("m.yaml", models::vote(1, 500_000, 1e-8));
    let ran = desk.run("analyze m.yaml --memory-limit 100M");
    assert_eq!((ran.status, ran.out.as_str()), (Some(3), ""));
    assert!(
        ran.err.contains("the memory limit was reached"),
        "{}",
        ran.err
    );

    if cfg!(target_os = "linux") {
        let program = desk.command("");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", "ulimit -v 250000; exec \"$0\" analyze \"$1\""]);
        let ran = crate::program::finish(shell.arg(program.get_program()).arg(desk.path("m.yaml")));
        assert!(
            ran.status == Some(3) && ran.err.contains("no more memory"),
            "{}",
            ran.err
        );
    }
}

#[test]
fn nus9601_is_exact() {
    let Some(folder) = corpus("aralia") else {
        return;
    };
    let output = Desk::new().json_of(
        "analyze --engine elimination --time-limit 600",
        &[folder.join("nus9601.xml")],
    );
    assert_close(
        &output["results"][0]["probability"],
        9.944_533_210_6e-6,
        1e-10,
    );
}

#[test]
fn the_synthetic_trees_overlap_their_known_bounds() {
    let Some(folder) = corpus("synthetic") else {
        return;
    };
    for known in table(&folder.join("expected.tsv")) {
        let [lower, upper] = ["lower", "upper"].map(|key| known[key].parse::<f64>().unwrap());
        let is_hard = upper > lower * (1.0 + 1e-10);
        let line = if is_hard {
            "analyze --precision 1e-6"
        } else {
            "analyze"
        };
        let result = &Desk::new().json_of(line, &[folder.join(&known["file"])])["results"][0];

        assert!(is_hard || result["method"] == "exact", "{result}");
        assert!(
            number(&result["lower"]) <= upper * (1.0 + 1e-12),
            "{result}"
        );
        assert!(
            number(&result["upper"]) >= lower * (1.0 - 1e-12),
            "{result}"
        );
    }
}
