//! Sequences, totals, flags and the conventional treatment of success.

use crate::program::{Desk, assert_close, number, row, rows, sets};
use crate::random::{State, Tree};

#[test]
fn the_sequences_of_a_complete_tree_match_truth_tables_and_add_up_to_the_initiator() {
    for seed in 0..40 {
        let tree = Tree::new(seed, 9, 12);
        let systems = [5, 8, 11];
        let sequence = |failures: usize| {
            let branch = |system: usize| {
                format!(
                    "{}g{}",
                    if failures >> system & 1 == 1 {
                        ""
                    } else {
                        "not "
                    },
                    systems[system]
                )
            };
            format!(
                "s{failures}: {{path: [{}], end-state: lost-{}}}, ",
                [0, 1, 2].map(branch).join(", "),
                failures.count_ones()
            )
        };
        let sequences: String = (0..8).map(sequence).collect();
        let model = format!(
            "{}initiators: {{I: {{frequency: 27, event-tree: T}}}}\nevent-trees: {{T: {{sequences: {{{sequences}}}}}}}\n",
            tree.yaml()
        );
        let output = Desk::with("m.yaml", model).json("analyze m.yaml --cut-sets --list all");
        let failures = |state: State| {
            (0..3)
                .map(|system| usize::from(tree.tables[systems[system]][state]) << system)
                .sum::<usize>()
        };
        let mut sum = 0.0;
        for index in 0..8 {
            let result = row(&output["results"], "name", &format!("s{index}"));
            assert_close(
                &result["frequency"],
                27.0 * tree.probability(|state| failures(state) == index),
                1e-12,
            );
            sum += number(&result["frequency"]);
            if seed.is_multiple_of(3) {
                let kept = tree
                    .minimal(|set| failures(set) & index == index)
                    .into_iter()
                    .filter(|set| failures(*set) == index);
                assert_eq!(
                    sets(&result["cut_sets"]),
                    tree.named(kept.map(|set| (set, 0))),
                    "seed {seed}, s{index}"
                );
            }
        }
        assert_close(&sum.into(), 27.0, 1e-12);
        let all = [rows(&output["results"]), rows(&output["totals"])]
            .concat()
            .into();
        assert_close(&row(&all, "name", "I")["frequency"], 27.0, 1e-12);
        assert_close(
            &row(&all, "name", "lost-2")["frequency"],
            27.0 * tree.probability(|state| failures(state).count_ones() == 2),
            1e-12,
        );
    }
}

fn sequence(gates: &str, body: &str) -> Desk {
    let start = "version: 1\nevents: {a: 0.1, b: 0.2, c: 0.3}\ninitiators: {I: {frequency: 1, event-tree: T}}";
    Desk::with(
        "m.yaml",
        format!("{start}\ngates: {{{gates}}}\nevent-trees: {{T: {{sequences: {{S: {body}}}}}}}"),
    )
}

#[test]
fn flags_of_a_sequence_change_its_logic() {
    for (flag, expected) in [("true", 0.2), ("false", 0.3 * 0.2), ("ignore", 0.3 * 0.2)] {
        let desk = sequence(
            "F: (a or c) and b",
            &format!("{{path: F, flags: {{a: {flag}}}}}"),
        );
        assert_close(
            &desk.result("analyze m.yaml")["probability"],
            expected,
            1e-12,
        );
    }
}

#[test]
fn process_flags_change_the_cut_sets_and_not_the_probability() {
    for (flag, rare_event) in [
        ("", 0.1),
        (", process: I", 0.1 * 0.8 * 0.7),
        (", process: Y, developed: 0.5", 0.1 * 0.5),
    ] {
        let result = sequence(&format!("F: a, W: {{formula: b or c{flag}}}"), "[F, not W]")
            .result("analyze m.yaml --cut-sets");
        assert_close(&result["probability"], 0.1 * 0.8 * 0.7, 1e-12);
        assert_close(&result["cut_sets"]["rare_event"], rare_event, 1e-12);
    }
}

#[test]
fn compare_gives_the_ratio_of_the_conventional_figure_to_the_exact_one() {
    let result = sequence("F: a, W: b or c", "[F, not W]").result("compare m.yaml");
    assert_close(&result["comparison"]["ratio"], 1.0 / (0.8 * 0.7), 1e-12);
}

#[test]
fn zone_truncation_counts_only_zoned_events() {
    let desk = crate::program::tree(
        "top: (x and y) or (x and a)",
        "x: {probability: 0.1, zoned: true}, y: {probability: 0.1, zoned: true}, a: 0.1",
    );
    assert_eq!(
        sets(&desk.result("analyze m.yaml --max-zones 1")["cut_sets"]),
        ["a x"]
    );
}
