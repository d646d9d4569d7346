//! What-if studies, reduction, common cause, compound events and earthquakes.

use crate::program::{Desk, assert_close, row, rows, sets, tree};

fn plant() -> Desk {
    let model = "version: 1
gates: {F: a and (b or c)}
events: {a: 0.1, b: p, c: 0.3}
parameters: {p: 0.2}
initiators: {I: {frequency: 2/y, event-tree: T}}
event-trees: {T: {sequences: {S: F}}}";
    let desk = Desk::with("m.yaml", model);
    desk.write(
        "changes.yaml",
        "{version: 1, change-sets: {better: {set: {p: 0.1}}}}",
    );
    desk
}

#[test]
fn a_change_of_numbers_is_assessed_on_the_same_diagram() {
    let found = &plant().result("assess m.yaml changes.yaml --change-set better")["assessment"];
    assert_close(&found["base"], 0.088, 1e-12);
    assert_close(&found["changed"], 0.074, 1e-12);
    assert_close(&found["ratio"], 0.074 / 0.088, 1e-12);
    assert_eq!(found["diagram_reused"], true);
    assert_eq!(rows(&found["cut_sets"][0]["events"]), ["a", "b"]);
}

#[test]
fn a_condition_and_an_initiator_give_conditional_probabilities() {
    let found =
        &plant().result("assess m.yaml --set a=true --duration 0.1y")["assessment"]["condition"];
    assert_close(
        &found["conditional_probability"],
        -(-0.088f64).exp_m1(),
        1e-12,
    );
    assert_close(
        &found["increase"],
        (-0.0088f64).exp() - (-0.088f64).exp(),
        1e-12,
    );
    let found = &plant().result("assess m.yaml --initiator I --set c=true")["assessment"];
    assert_close(&found["conditional_probability"], 0.1, 1e-12);
}

#[test]
fn a_sweep_follows_its_parameter() {
    let found = &plant().result("assess m.yaml --sweep p=0:1:3")["assessment"]["sweep"];
    for (point, expected) in [0.06, 0.13, 0.2].into_iter().enumerate() {
        assert_close(&found[point]["result"], expected, 1e-12);
    }
}

#[test]
fn reduction_reports_the_true_change() {
    let desk = Desk::new();
    let found =
        &desk.result("reduce @examples/modular-tank.yaml --cutoff 1e-4 -o small.yaml")["reduction"];
    assert_close(&found["change"], -1.799_870_99e-14, 1e-5);
    let result = desk.result("analyze small.yaml --cut-sets");
    assert_close(&result["probability"], 4.000_939_960_401e-5, 1e-12);
    assert_eq!(sets(&result["cut_sets"]), ["E1", "E2", "E3", "E4", "R"]);
}

#[test]
fn a_group_of_events_has_an_importance() {
    let result = tree("top: a and (b or c)", "a: 0.1, b: 0.2, c: 0.3")
        .result("analyze m.yaml --group pair=b,c");
    let found = row(&result["group_importance"], "group", "pair");
    assert_close(&found["raw"], 1.0 / 0.44, 1e-12);
    assert_eq!(found["rrw"], "inf");
}

#[test]
fn common_causes_have_readable_names_and_factors_must_add_up() {
    let result = Desk::new().result("analyze @plant.yaml --top blackout --cut-sets");
    assert_eq!(
        sets(&result["cut_sets"]),
        [
            "diesels[diesel-a,diesel-b]",
            "diesels[diesel-a] diesels[diesel-b]"
        ]
    );
    let group = "{model: phi-factor, members: [a, b], probability: 0.1, factors: [0.8, 0.1]}";
    let desk = Desk::with(
        "m.yaml",
        format!("{{version: 1, gates: {{top: a and b}}, common-cause: {{pumps: {group}}}}}"),
    );
    desk.run("analyze m.yaml").refused(&["pumps", "add up"]);
}

#[test]
fn a_compound_event_has_the_value_of_another_tree_but_is_independent_of_it() {
    let desk = tree(
        "top: a and copy, other: a or b",
        "a: 0.1, b: 0.2, copy: 0.5 * probability(other)",
    );
    assert_close(
        &desk.result("analyze m.yaml --top top")["probability"],
        0.1 * 0.14,
        1e-12,
    );
}

#[test]
fn a_seismic_frequency_adds_up_its_bins() {
    // The first bin is one logarithmic deviation under the median.
    let model = format!(
        "version: 1\ngates: {{top: a or b}}\ntemplates: {{wall: {{fragility: {{median: 1, randomness: 0.5}}}}}}
events: {{a: {{template: wall}}, b: {{template: wall}}}}
hazard: [{{acceleration: {}, frequency: 1e-3}}, {{acceleration: 1, frequency: 1e-4}}]",
        (-0.5f64).exp()
    );
    let found = &Desk::with("m.yaml", model).result("compare m.yaml")["seismic"];
    let low = 0.158_655_253_931_457_05;
    assert_close(
        &found["frequency"],
        1e-3 * (2.0 - low) * low + 1e-4 * 0.75,
        1e-9,
    );
    assert_close(&found["rare_event"], 1e-3 * 2.0 * low + 1e-4, 1e-9);
}
