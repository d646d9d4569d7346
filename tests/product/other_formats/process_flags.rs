//! SAPHIRE's process flags on basic events.

use crate::program::{Desk, assert_close, sets};

/// A sequence in which `a` fails and `split` does not occur.
fn sequence_with(flag: &str) -> Desk {
    let model = format!(
        "version: 1\n\
         events: {{a: 0.1, split: {{probability: 0.9{flag}}}}}\n\
         initiators: {{IE: {{frequency: 1, event-tree: T}}}}\n\
         event-trees: {{T: {{sequences: {{S: [a, not split]}}}}}}\n"
    );
    Desk::with("m.yaml", model)
}

#[test]
fn a_flag_keeps_the_success_of_an_event_in_the_cut_sets() {
    for (flag, set, bound) in [
        ("", "a", 0.1),
        (", process: X", "a", 0.1),
        (", process: I", "/split a", 0.01),
        (", process: W", "/split a", 0.01),
        (", process: Y", "/split a", 0.01),
    ] {
        let result = sequence_with(flag).result("analyze m.yaml --cut-sets");
        assert_close(&result["probability"], 0.01, 1e-12);
        assert_eq!(sets(&result["cut_sets"]), [set], "{flag}");
        assert_close(&result["cut_sets"]["rare_event"], bound, 1e-12);
    }
}

#[test]
fn the_flag_of_an_event_outlasts_conversion_and_a_new_value() {
    let desk = sequence_with(", process: I");
    desk.run("convert m.yaml -o a.xml").text();
    desk.run("convert a.xml -o b.yaml").text();

    let result = desk.result("analyze b.yaml --cut-sets --set split=0.5");
    assert_close(&result["cut_sets"]["rare_event"], 0.05, 1e-12);
    desk.run("verify b.yaml").text();
}

#[test]
fn a_common_cause_group_has_no_process_flag() {
    let model = "version: 1\n\
                 gates: {top: a and b}\n\
                 common-cause: {G: {model: beta-factor, members: [a, b], factors: [0.1], \
                 probability: 0.01, process: I}}\n";
    Desk::with("m.yaml", model)
        .run("check m.yaml --strict")
        .refused(&["process flag"]);
}
