//! Evidence on common-cause groups, and other changes of their members.

use crate::program::{Desk, assert_close, number, row, rows, sets};

const EXAMPLE: &str = "@examples/evidence.yaml";

/// Two pumps with a beta factor of 0.1, whose total is given by some keys.
fn pumps(gates: &str, total: &str, rest: &str) -> Desk {
    let group = format!("{{model: beta-factor, members: [a, b], {total}, factors: [0.1]}}");
    Desk::with(
        "m.yaml",
        format!("version: 1\ngates: {{{gates}}}\ncommon-cause: {{g: {group}}}\n{rest}\n"),
    )
}

/// The chance that both of those pumps are down, given that one is.
fn both_given_one(total: f64) -> f64 {
    let (own, shared) = (0.9 * total, 0.1 * total);
    (shared + (1.0 - shared) * own * own) / (shared + (1.0 - shared) * own)
}

#[test]
fn true_is_an_outage_with_a_warning_that_names_the_other_words() {
    let desk = Desk::new();
    let with = |word: &str| format!("analyze {EXAMPLE} --set a={word}");
    let out = desk.result(&format!("{} --strict", with("out")));
    assert_eq!(
        desk.result(&with("true"))["probability"],
        out["probability"]
    );
    desk.assert_warns(&with("true"), &["`failed`", "`working`", "`out`"]);
    desk.run(&format!("{} --strict", with("failed"))).text();
}

#[test]
fn a_parameter_with_the_name_of_an_observation_keeps_its_meaning() {
    let rest = "events: {z: 0.1}\nparameters: {out: 0.25}\nchange-sets: {s: {set: {z: out}}}";
    let desk = pumps("top: z", "probability: 0.01", rest);
    for flag in ["--set z=out", "--change-set s"] {
        assert_close(
            &desk.result(&format!("analyze m.yaml {flag}"))["probability"],
            0.25,
            0.0,
        );
    }
}

#[test]
fn evidence_that_cannot_be_is_an_error() {
    let desk = pumps("top: a and b", "probability: q", "parameters: {q: 0.01}");
    for flags in [
        "--set a=failed-together --set b=working",
        "--set a=failed --set q=0",
        "--set a=working --set g[a]=1",
    ] {
        let ran = desk.run(&format!("analyze m.yaml {flags}"));
        ran.refused(&["`g`", "probability 0"]);
    }
    desk.run("analyze m.yaml --set top=failed")
        .refused(&["gate"]);
    desk.run("analyze m.yaml --set q=failed")
        .refused(&["only an event"]);
    desk.run("analyze m.yaml --set a=out --set a=failed")
        .refused(&["earlier change"]);

    let sometimes = pumps(
        "top: a and b",
        "probability: {discrete: [[0, 1], [0.1, 1]]}",
        "",
    );
    let ran = sometimes.run("uncertainty m.yaml --set a=failed");
    ran.refused(&["probability 0", "trial"]);
}

#[test]
fn cut_sets_are_those_of_the_result_and_the_evidence_over_its_probability() {
    let gates = "top: (a or p) and (b or q), apart: p and q";
    let desk = pumps(gates, "probability: 0.01", "events: {p: 0.2, q: 0.3}");
    let output = desk.json("analyze m.yaml --set a=failed --cut-sets");

    let top = &row(&output["results"], "name", "top")["cut_sets"];
    assert_eq!(sets(top), ["g[a,b]", "g[a] g[b]", "g[a] q"]);
    assert_close(
        &top["rare_event"],
        (0.001 + 0.009 * 0.309) / 0.009_991,
        1e-12,
    );
    assert_eq!(
        sets(&row(&output["results"], "name", "apart")["cut_sets"]),
        ["p q"]
    );

    let ran = desk.run("analyze m.yaml --set a=failed --path-sets");
    ran.refused(&["path sets", "evidence"]);
}

#[test]
fn each_trial_is_conditioned_with_its_own_values() {
    let desk = pumps(
        "top: b",
        "probability: {discrete: [[0.01, 1], [0.3, 1]]}",
        "",
    );
    let found = desk.result("uncertainty m.yaml --set a=failed --trials 64 --importance");
    assert_close(
        &found["uncertainty"]["minimum"],
        both_given_one(0.01),
        1e-12,
    );
    assert_close(&found["uncertainty"]["maximum"], both_given_one(0.3), 1e-12);
}

#[test]
fn a_timeline_is_conditioned_at_each_time_and_starts_at_its_limit() {
    let desk = pumps("top: a and b", "rate: 1e-3/h", "mission-time: 100h");
    let line = "timeline m.yaml --set a=failed --times 0,50 --importance";
    let found = desk.result(line);
    let points = rows(&found["timeline"]["points"]);
    assert_close(&points[0]["probability"], 0.1, 1e-9);
    assert_close(
        &points[1]["probability"],
        both_given_one(-(-0.05_f64).exp_m1()),
        1e-12,
    );
    desk.assert_warns(line, &["`g[a,b]`", "not counted"]);
}

#[test]
fn a_value_that_reads_a_gate_or_a_cause_is_conditional_too() {
    let desk = pumps("top: x", "probability: 0.01", "events: {x: probability(b)}");
    let line = "m.yaml --set a=failed";
    assert_close(
        &desk.result(&format!("analyze {line}"))["probability"],
        both_given_one(0.01),
        1e-12,
    );

    let line = format!("{line} --set x=probability(\"g[a,b]\")");
    assert_close(
        &desk.result(&format!("analyze {line}"))["probability"],
        0.001 / 0.009_991,
        1e-12,
    );
    assert_eq!(
        desk.json(&format!("verify {line}"))["verification"]["failed"],
        0
    );
}

#[test]
fn an_assessment_compares_the_evidence_with_the_base() {
    let found = Desk::new().result(&format!("assess {EXAMPLE} --set a=failed --top all"));
    assert_close(&found["assessment"]["base"], 7.020_177_533e-6, 1e-9);
    assert_close(&found["assessment"]["changed"], 7.020_316_066e-3, 1e-9);
}

#[test]
fn a_change_set_keeps_its_evidence_in_any_file_that_holds_the_group() {
    let desk = Desk::new();
    for file in ["m.yaml", "m.xml", "m.xlsx"] {
        desk.run(&format!("convert {EXAMPLE} -o {file}")).text();
        let found = desk.result(&format!("analyze {file} --top all --change-set one-cause"));
        assert_close(&found["probability"], 5.189_983_693e-1, 1e-9);
    }

    let line = format!("convert {EXAMPLE} --set c=out -o m.yaml");
    desk.assert_warns(&line, &["`one-cause`", "left out"]);
    assert!(!desk.read("m.yaml").contains("one-cause"));
}

#[test]
fn only_yaml_holds_evidence_as_a_part_of_the_model() {
    let desk = Desk::new();
    for command in ["convert", "reduce"] {
        let line = format!("{command} {EXAMPLE} --set a=failed");
        desk.run(&format!("{line} -o m.yaml")).text();
        let found = desk.result("analyze m.yaml --top all");
        assert_close(&found["probability"], 7.020_316_066e-3, 1e-9);

        for rest in ["-o m.xml", "-o m.ftp", "-o m.xlsx", "--set b=out -o n.yaml"] {
            desk.run(&format!("{line} {rest}")).refused(&["`a=failed`"]);
        }
    }

    // It is then the base case too.
    let found = desk.result("assess m.yaml --set b=failed --top all");
    assert_close(&found["assessment"]["base"], 7.020_316_066e-3, 1e-9);
    assert_close(&found["assessment"]["changed"], 4.850_50e-1, 1e-5);
}

#[test]
fn a_faulty_observation_in_a_file_has_its_place() {
    for (observed, reason) in [
        ("{a: broken}", "`failed-together`"),
        ("{c: failed}", "`c`"),
        ("{top: failed}", "a gate"),
        ("{a: failed, a: working}", "also given"),
        ("{a: failed-together, b: working}", "probability 0"),
    ] {
        let desk = pumps(
            "top: a and b",
            "probability: 0.01",
            &format!("observed: {observed}"),
        );
        desk.run("analyze m.yaml").refused(&["m.yaml:4", reason]);
    }
}

#[test]
fn a_capacity_is_not_where_the_evidence_becomes_possible() {
    let total = "fragility: {median: 1, randomness: 0.1, uncertainty: 0.1}";
    let desk = pumps(
        "top: b",
        total,
        "hazard: [{acceleration: 0.9, frequency: 1e-3}]",
    );
    // Given that `a` has failed, `b` has a chance of at least 0.1 in the slightest earthquake.
    let found = desk.result("analyze m.yaml --set a=failed");
    assert!(number(&found["seismic"]["frequency"]) > 1e-4);
    assert!(found["seismic"]["hclpf"].is_null(), "{found}");
    assert!(found["seismic"]["hclpf_of_mean_curve"].is_null(), "{found}");

    let bins = "{acceleration: 1e-4, frequency: 1}, {acceleration: 0.9, frequency: 1e-3}";
    let desk = pumps("top: b", total, &format!("hazard: [{bins}]"));
    desk.assert_warns("analyze m.yaml --set a=failed", &["no seismic", "0.0001"]);
}

#[test]
fn a_smaller_group_and_a_total_of_its_own_are_verified_and_written() {
    let desk = Desk::new();
    for flags in [
        "--set a=ignore",
        "--set a=ignore --set b=ignore",
        "--set a=1e-4 --set b=2e-2",
        "--set a=1e-4 --set b=ignore",
    ] {
        let verified = desk.json(&format!("verify {EXAMPLE} --top all {flags}"));
        assert_eq!(verified["verification"]["failed"], 0, "{flags}");
        assert!(
            verified["verification"].get("unconfirmed").is_none(),
            "{flags}"
        );

        desk.run(&format!("convert {EXAMPLE} {flags} -o m.yaml"))
            .text();
        let expected = number(&verified["results"][0]["probability"]);
        assert_close(
            &desk.result("analyze m.yaml --top all")["probability"],
            expected,
            1e-12,
        );
    }
}

#[test]
fn a_member_with_a_higher_rate_is_never_taken_as_repaired() {
    let rest = "mission-time: 100h\nchange-sets: {worn: {set: {a: {rate: 5e-3/h}}}}";
    let desk = pumps("top: a", "rate: 1e-3/h", rest);
    let found = desk.result("timeline m.yaml --change-set worn");
    // With no repair, the expected failures are the probability at the end.
    let expected = number(&found["probability"]);
    assert_close(&found["timeline"]["expected_failures"], expected, 1e-6);
}

/// The example as SAPHIRE has it: independent members, and one event for their common causes.
fn export(changes: &[&str]) -> Desk {
    let trees = "P, ALL =\nALL OR EACH R3\nEACH AND A B C\n^EOS\n\
                 P, TWO =\nTWO OR SOME R2\nSOME 2/3 A B C\n^EOS\n";
    let desk = Desk::with("m.FTL", trees);
    desk.write(
        "m.BEI",
        "P =\n* Name, FdT, UdC, UdT, UdValue, Prob\nR3, R\nR2, R\nA, 1, , , 0, 1e-3\n\
         B, 1, , , 0, 1e-3\nC, 1, , , 0, 1e-3\nF1, V, , , 0, 0.98\nF2, V, , , 0, 0.013\n\
         F3, V, , , 0, 0.007\n",
    );
    let group = |least: usize| {
        format!(
            "P =\nR{least}, R, ALPHA, Yes, -, Full, {least}\n^FailEVs\nA, A\nB, B\nC, C\n\
             ^FactorEVs\nF1, F2, F3\n^EOS\n"
        )
    };
    desk.write("m.BER", group(3) + &group(2));
    desk.write(
        "m.CSI",
        format!("P, SEEN =\n^PROBABILITY\n{}\n^CLASS\n", changes.join("\n")),
    );
    desk
}

#[test]
fn a_change_set_of_saphire_is_evidence_on_its_common_cause_events() {
    let cases: [(&[&str], &str); 8] = [
        (&["A, U"], "--set a=failed"),
        (&["A, T"], "--set a=failed"),
        (&["A, U", "B, U"], "--set a=failed --set b=failed"),
        (&["A, D", "B, D"], "--change-set one-cause"),
        (&["A, Y"], "--set a=failed-independently"),
        (&["A, 1, , 1.0"], "--set a=failed-independently"),
        (&["A, F"], "--set a=working"),
        (&["A, I"], "--set a=ignore"),
    ];
    for (changes, flags) in cases {
        let desk = export(changes);
        let found = desk.json("analyze . --change-set SEEN");
        let expected = desk.json(&format!("analyze {EXAMPLE} {flags}"));
        for name in ["all", "two"] {
            let expected = number(&row(&expected["results"], "name", name)["probability"]);
            let found = row(&found["results"], "name", &name.to_uppercase());
            assert_close(&found["probability"], expected, 1e-12);
        }
        assert_eq!(
            desk.json("verify . --change-set SEEN")["verification"]["failed"],
            0
        );
    }

    let desk = export(&[]);
    let found = desk.result("analyze . --top ALL --set A=failed");
    assert_close(&found["probability"], 7.020_316_066e-3, 1e-9);
    desk.assert_warns("analyze . --set A=true", &["`R3`", "`failed`"]);

    let desk = export(&["A, U"]);
    desk.assert_warns("convert . -o n.yaml", &["`SEEN`", "left out"]);
}

#[test]
fn a_gate_that_the_evidence_makes_certain_is_read_as_exactly_one() {
    let gates = "top: x, either: a or b or y";
    let desk = pumps(
        gates,
        "rate: 2e-3/h",
        "events: {x: 1 - probability(either), y: 0.3}",
    );
    for hours in [1, 7, 100, 360, 500] {
        let line = format!("analyze m.yaml --top top --set a=failed --mission-time {hours}");
        assert_close(&desk.result(&line)["probability"], 0.0, 0.0);
    }
}

#[test]
fn importance_by_cut_sets_follows_the_evidence_too() {
    let desk = pumps("top: a and b", "probability: 0.01", "");
    let found = desk.result("compare m.yaml --set a=failed --importance --strict");

    // With `g[a]` the evidence is explained, and without it the shared cause has occurred.
    let top = both_given_one(0.01);
    let own = row(&found["comparison"]["importance"], "event", "g[a]");
    for (key, expected) in [
        ("birnbaum", 0.009_991 - 1.0),
        ("raw", 0.009_991 / top),
        ("criticality", 1.0 - 1.0 / top),
    ] {
        assert_close(&own[key], expected, 1e-12);
        assert_close(&own[format!("cut_set_{key}")], expected, 1e-9);
    }
}

#[test]
fn exported_factors_need_not_add_up_to_one() {
    let desk = export(&[]);
    desk.write("m.BEI", desk.read("m.BEI").replace("0.98", "0.979"));
    let found = desk.result("analyze . --top ALL --set A=failed");
    assert_close(&found["probability"], 7.020_316_066e-3, 1e-9);
}
