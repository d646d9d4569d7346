//! Random trees against their truth tables.

use crate::program::{Desk, assert_close, number, row, rows, sets};
use crate::random::{State, Tree};

const ORDERS: [&str; 10] = [
    "auto",
    "depth-first",
    "lightest-first",
    "heaviest-first",
    "most-shared",
    "overlap",
    "completion",
    "dynamic-weights",
    "force",
    "split",
];

#[test]
fn every_gate_has_the_probability_of_its_truth_table_under_every_order_and_kernel() {
    for seed in 0..270 {
        let tree = Tree::new(seed, 10, 16);
        let (order, kernel) = (
            ORDERS[seed as usize / 3 % ORDERS.len()],
            ["native", "biodivine"][seed as usize % 2],
        );
        let desk = Desk::with("m.yaml", tree.yaml());
        let output = desk.json(&format!(
            "analyze m.yaml --all-gates --order {order} --kernel {kernel}"
        ));
        for (gate, table) in tree.tables.iter().enumerate() {
            let found = &row(&output["results"], "name", &format!("g{gate}"))["probability"];
            assert_close(found, tree.probability(|state| table[state]), 1e-12);
        }
        // One root alone is rewritten much further.
        let alone = desk.result(&format!(
            "analyze m.yaml --top {} --order {order} --kernel {kernel}",
            tree.top()
        ));
        assert_close(
            &alone["probability"],
            tree.probability(|state| tree.top_table()[state]),
            1e-12,
        );
    }
}

#[test]
fn importance_agrees_with_conditioning() {
    for seed in 0..90 {
        let tree = Tree::new(seed, 9, 12);
        let (table, cut_sets) = (
            tree.top_table(),
            tree.minimal(|state| tree.top_table()[state]),
        );
        let top = tree.probability(|state| table[state]);
        let result = Desk::with("m.yaml", tree.yaml()).result(&format!(
            "analyze m.yaml --top {} --importance=all",
            tree.top()
        ));
        assert_close(&result["probability"], top, 1e-12);

        // An event may lack a row only if the top does not depend on it.
        let listed = rows(&result["importance"]);
        for event in 0..tree.probabilities.len() {
            let matters = tree
                .states()
                .any(|state| table[state] != table[state ^ 1 << event]);
            let count = listed
                .iter()
                .filter(|found| found["event"] == format!("e{event}"))
                .count();
            assert!(
                count == 1 || (count == 0 && !matters),
                "seed {seed}: e{event} has {count} rows"
            );
        }

        for found in listed {
            let event: usize = found["event"].as_str().unwrap()[1..].parse().unwrap();
            let (with, without) = (
                |state: State| table[state | 1 << event],
                |state: State| table[state & !(1 << event)],
            );
            let (failed, working, p) = (
                tree.probability(with),
                tree.probability(without),
                tree.probabilities[event],
            );
            let is_near = |key: &str, expected: f64| {
                assert!(
                    (number(&found[key]) - expected).abs() < 1e-11 * (1.0 + expected.abs()),
                    "seed {seed}: {key} is not {expected} in {found}"
                );
            };
            is_near("birnbaum", failed - working);
            if top == 0.0 {
                for ratio in ["criticality", "diagnostic", "raw", "rrw"] {
                    assert!(
                        found[ratio].is_null(),
                        "seed {seed}: {ratio} of an impossible top is in {found}"
                    );
                }
                continue;
            }
            is_near("criticality", (top - working) / top);
            is_near("diagnostic", p * failed / top);
            is_near("raw", failed / top);
            if working > 0.0 {
                is_near("rrw", top / working);
            } else {
                assert_eq!(found["rrw"], "inf");
            }
            if found.get("failure_criticality").is_some() {
                is_near(
                    "failure_criticality",
                    p * tree.probability(|state| with(state) && !without(state)) / top,
                );
                is_near(
                    "repair_criticality",
                    (1.0 - p) * tree.probability(|state| !with(state) && without(state)) / top,
                );
            } else {
                assert!(
                    tree.states().all(|state| with(state) || !without(state)),
                    "seed {seed}"
                );
            }
            let own: Vec<State> = cut_sets
                .iter()
                .copied()
                .filter(|set| set >> event & 1 == 1)
                .collect();
            assert_eq!(found["occurrences"], own.len().to_string());
            if seed.is_multiple_of(3) {
                is_near(
                    "fussell_vesely",
                    tree.probability(|state| own.iter().any(|set| set & state == *set)) / top,
                );
            }
        }
    }
}

fn prime_implicants(tree: &Tree) -> Vec<(State, State)> {
    let implies = |on: State, off: State| {
        tree.states()
            .all(|state| state & (on | off) != on || tree.top_table()[state])
    };
    let products = tree.states().flat_map(|on| {
        tree.states()
            .filter(move |off| on & off == 0)
            .map(move |off| (on, off))
    });
    products
        .filter(|(on, off)| implies(*on, *off))
        .filter(|(on, off)| {
            tree.members(on | off)
                .all(|event| !implies(on & !(1 << event), off & !(1 << event)))
        })
        .collect()
}

#[test]
fn cut_sets_path_sets_and_prime_implicants_agree_with_brute_force() {
    for seed in 0..150 {
        let tree = Tree::new(seed, 8, 10);
        let (table, all) = (tree.top_table(), tree.states().end - 1);
        let line = format!(
            "analyze m.yaml --top {} --cut-sets --path-sets --prime-implicants --list all",
            tree.top()
        );
        let result = Desk::with("m.yaml", tree.yaml()).result(&line);
        let plain = |found: Vec<State>| tree.named(found.into_iter().map(|set| (set, 0)));
        assert_eq!(
            sets(&result["cut_sets"]),
            plain(tree.minimal(|failed| table[failed])),
            "seed {seed}"
        );
        assert_eq!(
            sets(&result["path_sets"]),
            plain(tree.minimal(|working| !table[all ^ working])),
            "seed {seed}"
        );
        assert_eq!(
            sets(&result["prime_implicants"]),
            tree.named(prime_implicants(&tree)),
            "seed {seed}"
        );
    }
}

#[test]
fn truncation_keeps_the_same_sets_with_and_without_a_diagram() {
    let mut fallbacks = 0;
    for seed in 0..120 {
        let tree = Tree::new(seed, 12, 18);
        let weight = |set: State| {
            tree.members(set)
                .map(|event| tree.probabilities[event])
                .product::<f64>()
        };
        let kept: Vec<State> = tree
            .minimal(|set| tree.top_table()[set])
            .into_iter()
            .filter(|set| weight(*set) >= 1e-3)
            .collect();
        let desk = Desk::with("m.yaml", tree.yaml());
        // Bounds this loose are had before any diagram is whole.
        for engine in ["diagram", "elimination", "enclosure --precision 1e6"] {
            let line = format!(
                "analyze m.yaml --top {} --cutoff 1e-3 --list all --engine {engine}",
                tree.top()
            );
            let family = &desk.result(&line)["cut_sets"];
            assert_eq!(
                sets(family),
                tree.named(kept.iter().map(|set| (*set, 0))),
                "seed {seed}, {engine}"
            );
            assert_close(
                &family["rare_event"],
                kept.iter().map(|set| weight(*set)).sum(),
                1e-12,
            );
            assert_close(
                &family["mcub"],
                1.0 - kept.iter().map(|set| 1.0 - weight(*set)).product::<f64>(),
                1e-10,
            );
            let listed: Vec<f64> = rows(&family["listed"])
                .iter()
                .map(|set| number(&set["probability"]))
                .collect();
            assert!(
                listed.is_sorted_by(|a, b| *a >= b * (1.0 - 1e-12)),
                "seed {seed}, {engine}: {listed:?}"
            );
            fallbacks += usize::from(family["fallback"] == true);
        }
    }
    assert!(fallbacks > 40, "only {fallbacks} trees took the fallback");
}

#[test]
fn an_approximation_that_is_called_a_bound_is_one() {
    for seed in 0..90 {
        let tree = Tree::new(seed, 9, 12);
        let exact = tree.probability(|state| tree.top_table()[state]);
        for truncation in ["", "--cutoff 1e-2"] {
            let result = Desk::with("m.yaml", tree.yaml())
                .result(&format!("compare m.yaml --top {} {truncation}", tree.top()));
            let approximations = &result["comparison"]["approximations"];

            // Without negation these are known to be bounds, so they must be called so.
            if seed.is_multiple_of(3) {
                assert_eq!(
                    row(approximations, "method", "kept-sets-exact")["bound"],
                    "lower",
                    "seed {seed}"
                );
                if truncation.is_empty() {
                    assert_eq!(
                        row(approximations, "method", "rare-event")["bound"],
                        "upper",
                        "seed {seed}"
                    );
                    assert_eq!(
                        row(approximations, "method", "mcub")["bound"],
                        "upper",
                        "seed {seed}"
                    );
                }
            }

            // These trees are small enough for every approximation to have a value.
            assert!(!rows(approximations).is_empty(), "seed {seed}");
            for found in rows(approximations) {
                let excess = number(&found["value"]) - exact;
                match found["bound"].as_str() {
                    Some("upper") => {
                        assert!(excess > -1e-12, "seed {seed}: {found} against {exact}")
                    }
                    Some("lower") => {
                        assert!(excess < 1e-12, "seed {seed}: {found} against {exact}")
                    }
                    other => assert_eq!(other, Some("none"), "seed {seed}"),
                }
            }
        }
    }
}

#[test]
fn conversion_changes_no_result() {
    for seed in 0..40 {
        let (tree, steps) = (
            Tree::new(seed, 9, 14),
            ["m.yaml", "a.xml", "b.yaml", "c.ftp", "d.xml"],
        );
        let desk = Desk::with("m.yaml", tree.yaml());
        for pair in steps.windows(2) {
            desk.run(&format!("convert {} -o {}", pair[0], pair[1]))
                .text();
            let result = desk.result(&format!("analyze {} --top {}", pair[1], tree.top()));
            assert_close(
                &result["probability"],
                tree.probability(|state| tree.top_table()[state]),
                1e-12,
            );
        }
    }
}

#[test]
fn filters_keep_the_sets_with_or_without_an_event() {
    let family = |flags: &str| {
        sets(
            &Desk::new().result(&format!("analyze @examples/five-events.yaml {flags}"))["cut_sets"],
        )
    };
    assert_eq!(family("--with B1 --without B2"), ["B1 B3 B5", "B1 B4"]);
    assert_eq!(family("--list 1"), ["B1 B4"]);
}
