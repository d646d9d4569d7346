//! SAPHIRE's MAR-D exports.

use crate::program::{Desk, assert_close, corpus, files_in, number, row, rows};
use serde_json::{Value, json};

const HEADING: &str = "P =\n* Name, FdT, UdC, UdT, UdValue, Prob, Lambda, Tau, Mission, Init, PF, \
                       UdValue2, Calc. Prob, Freq, Analysis Type, Phase Type, Project\n";
const INITIATOR: &str = "IE, N, , , 0, 2, 0, 0, 0, I";

/// An export in the folder `.`: trees as `NAME: gate; gate`, and the first cells of each event.
fn export(trees: &[&str], events: &[&str]) -> Desk {
    let record = |tree: &&str| {
        let (name, gates) = tree.split_once(": ").unwrap();
        format!("P, {name} =\n{}\n^EOS\n", gates.replace("; ", "\n"))
    };
    let desk = Desk::with("m.FTL", trees.iter().map(record).collect::<String>());
    desk.write("m.BEI", format!("{HEADING}{}\n", events.join("\n")));
    desk
}

/// Adds the event tree `ET` after `IE`. Each sequence is its logic and its flag set.
fn add_sequences(desk: &Desk, sequences: &[(&str, &str)]) {
    let mut logic = String::new();
    let mut attributes = "* Version = 2\nP, ET,RANDOM/CD\n=\n* checked by AB\n\
                          * Name, End State Name, UdValues, Def Flags, Used Flags\n"
        .to_owned();
    let figures = "------E----, ".repeat(9);
    for (number, (tops, flags)) in (1..).zip(sequences) {
        logic += &format!("P, ET, {number}=\n{tops} .\n^EOS\n");
        attributes += &format!("{number}, CD, {figures}{flags}, \n");
    }
    desk.write("m.SQL", logic);
    desk.write("m.SQA", attributes);
    desk.write("m.ETA", "P=\n* Name, Init Event\nET, IE\n");
}

fn set(name: &str, changes: &[&str]) -> String {
    format!(
        "P, {name} =\n^PROBABILITY\n{}\n^CLASS\n^EOS\n",
        changes.join("\n")
    )
}

fn result(desk: &Desk, line: &str, name: &str) -> Value {
    row(&desk.json(line)["results"], "name", name).clone()
}

#[track_caller]
fn assert_probability(desk: &Desk, line: &str, name: &str, expected: f64) {
    assert_close(&result(desk, line, name)["probability"], expected, 1e-9);
}

fn two_systems() -> Desk {
    export(
        &[
            "ONE: ONE OR A POWER; POWER TRAN",
            "TWO: TWO OR C POWER",
            "POWER: POWER OR B HOUSE",
        ],
        &[
            "A, 1, , , 0, 0.1",
            "B, 1, , , 0, 0.2",
            "C, 1, , , 0, 0.3",
            "HOUSE, F",
            INITIATOR,
        ],
    )
}

#[test]
fn a_flag_set_of_a_sequence_holds_for_that_sequence() {
    let desk = two_systems();
    add_sequences(
        &desk,
        &[("ONE", "LOST"), ("ONE", ""), ("TWO", "HFS-NO-B-NO-C")],
    );
    let sets = [
        set("LOST", &["HOUSE, T"]),
        set("NO-B", &["B, F"]),
        set("NO-C", &["C, I"]),
    ];
    desk.write("m.CSI", sets.concat());

    for (name, expected) in [("ET:1", 1.0), ("ET:2", 1.0 - 0.9 * 0.8), ("ET:3", 0.0)] {
        let found = result(&desk, "analyze .", name);
        assert_close(&found["probability"], expected, 1e-12);
        assert_eq!(found["end_state"], "CD");
        assert!(found.get("caveats").is_none());
    }
}

#[test]
fn a_flag_set_of_a_tree_holds_through_its_transfers_and_nowhere_else() {
    let desk = two_systems();
    desk.write(
        "m.FTA",
        "P,RANDOM/CD=\n* Name, Def Flags\nONE, NO-B\nTWO, \n",
    );
    desk.write(
        "m.CSI",
        set("NO-B", &["B, F"]) + &set("POWERLESS", &["POWER, T"]),
    );
    assert_eq!(rows(&desk.json("analyze .")["results"]).len(), 2);
    assert_probability(&desk, "analyze .", "ONE", 0.1);
    assert_probability(&desk, "analyze .", "TWO", 1.0 - 0.7 * 0.8);

    // A flag of a sequence on a gate reaches the tree's own copy of it too.
    add_sequences(&desk, &[("/ONE TWO", ""), ("ONE", "POWERLESS")]);
    assert_probability(&desk, "analyze .", "ET:1", 0.9 * (1.0 - 0.7 * 0.8));
    assert_probability(&desk, "analyze .", "ET:2", 1.0);
}

#[test]
fn a_flag_set_that_is_not_defined_marks_what_it_touches_in_every_format() {
    let desk = two_systems();
    add_sequences(
        &desk,
        &[("/ONE", "LOST"), ("ONE /C", ""), ("ONE TWO C", "")],
    );
    desk.write("m.FTA", "P,RANDOM/CD=\n* Name, Def Flags\nTWO, GONE\n");
    desk.assert_warns("analyze .", &["`LOST` is not defined"]);

    desk.run("convert . -o m.yaml").text();
    desk.run("convert . -o m.xml").text();
    let lost = "flag set LOST is not defined";
    let gone = "flag set GONE is not defined";
    for model in [".", "m.yaml", "m.xml"] {
        let output = desk.json(&format!("analyze {model}"));
        let caveats = |name| &row(&output["results"], "name", name)["caveats"];
        assert_eq!(*caveats("ET:1"), json!([lost]), "{model}");
        assert_eq!(*caveats("ET:2"), Value::Null);
        assert_eq!(*caveats("ET:3"), json!([gone]));
        assert_eq!(*caveats("CD"), json!([gone, lost]));
    }

    for format in ["text", "csv", "html"] {
        let line = format!("analyze . --top ET:3 --format {format}");
        let printed = desk.run(&line).text();
        assert!(printed.contains(gone), "{printed}");
    }
}

#[test]
fn a_change_set_changes_what_it_gives_and_what_is_made_of_that() {
    let desk = export(
        &["SYS: SYS OR BOTH"],
        &[
            "BOTH, C",
            "RUN, 3, , , 0, 0, 1e-3, 0, 10",
            "START, 1, , , 0, 0.1",
        ],
    );
    desk.write(
        "m.BEC",
        "P =\nBOTH, 0, COM, PLUGUTIL, MIN_CUT, RANDOM, CD, P\nRUN, START\n^EOS\n",
    );
    let by_class = "P, ALL-PUMPS =\n^PROBABILITY\n^CLASS\nPUMP*, , \n^EOS\n";
    desk.write(
        "m.CSI",
        set("LONG", &["RUN, , , , , , , , 72, , , RANDOM, CD"]) + by_class,
    );

    let either = |hours: f64| 1.0 - 0.9 * (-1e-3 * hours).exp();
    assert_probability(&desk, "analyze .", "SYS", either(10.0));
    assert_probability(&desk, "analyze . --change-set LONG", "SYS", either(72.0));
    desk.assert_warns("analyze .", &["`ALL-PUMPS` is left out"]);
    desk.run("analyze . --change-set ALL-PUMPS")
        .refused(&["ALL-PUMPS"]);
}

#[test]
fn each_calculation_type_has_its_formula() {
    let repairable = 0.02 / 1.02 * (1.0 - (-(1e-3 + 0.05) * 30.0_f64).exp());
    let cases = [
        ("3, , , 0, 0, 1e-3, 0, 30", 1.0 - (-0.03_f64).exp()),
        // With no mission time of its own it has the project's.
        ("3, , , 0, 0, 1e-3, 0, 0", 1.0 - (-0.024_f64).exp()),
        ("5, , , 0, 0, 1e-3, 20, 30", repairable),
        (
            "7, , , 0, 0, 1e-3, 100, 0",
            1.0 + ((-0.1_f64).exp() - 1.0) / 0.1,
        ),
        // One composite deviation of 0.5 under the median.
        (
            "J, , S, 0.3, 1, 0.6065306597126334, 0, 0, , , 0.4",
            0.158_655_253_931_457,
        ),
    ];
    for (cells, expected) in cases {
        let desk = export(&["SYS: SYS OR A"], &[&format!("A, {cells}")]);
        assert_probability(&desk, "analyze .", "SYS", expected);
        assert_eq!(desk.json("verify .")["verification"]["failed"], 0);
        for converted in ["m.yaml", "m.xml"] {
            desk.run(&format!("convert . -o {converted}")).text();
            assert_probability(&desk, &format!("analyze {converted}"), "SYS", expected);
        }
    }
}

#[test]
fn rates_fragilities_and_the_inputs_of_compound_events_are_sampled() {
    let spread = |desk: &Desk| {
        let line = "uncertainty . --trials 20000 --sampling latin-hypercube";
        result(desk, line, "SYS")["uncertainty"].take()
    };
    // With an exponential rate of mean λ, the mean of 1 - exp(-λt) is λt / (1 + λt).
    let running = export(&["SYS: SYS OR A"], &["A, 3, , E, 0, 0, 0.01, 0, 50"]);
    assert_close(&spread(&running)["mean"], 0.5 / 1.5, 1e-3);

    // At its median, with as much uncertainty as randomness, a fragility is uniform.
    let shaken = export(&["SYS: SYS OR A"], &["A, J, , S, 0.3, 1, 1, 0, 0, , , 0.3"]);
    assert_close(
        &spread(&shaken)["standard_deviation"],
        12.0_f64.powf(-0.5),
        1e-3,
    );

    let product = export(
        &["SYS: SYS OR A"],
        &["A, C", "X, V, , U, 4, 2", "Y, 1, , , 0, 0.1"],
    );
    product.write("m.BEC", "P =\nA, 0, COM, PLUGUTIL, MULTIPLY\nX, Y\n");
    assert_close(
        &spread(&product)["standard_deviation"],
        0.4 / 12.0_f64.sqrt(),
        1e-3,
    );
}

#[test]
fn a_common_cause_event_follows_its_members_and_factors() {
    let members = ["A", "B", "C"].map(|name| format!("{name}, 1, , , 0, 8.76e-5"));
    let mut events = vec!["CCF, R", "BETA, 1, , , 0, 0.02", "GAMMA, 1, , , 0, 0"];
    events.push("CCF-AB, 1, , , 0, 8.76e-7");
    events.extend(members.iter().map(String::as_str));
    let desk = export(&["SYS: SYS OR CCF", "PAIR: PAIR OR CCF-AB"], &events);
    desk.write(
        "m.BER",
        "P =\nCCF, R, MGL, Yes, -, Full, 2\n^FailEVs\nA, A\nB, B\nC, C\n\n^FactorEVs\nBETA, GAMMA\n",
    );

    assert_probability(&desk, "analyze .", "SYS", 2.628e-6);
    assert_probability(&desk, "analyze . --set BETA=0.04", "SYS", 2.0 * 2.628e-6);
    assert_probability(&desk, "analyze . --set BETA=0.04", "PAIR", 2.0 * 8.76e-7);
}

#[test]
fn a_value_that_is_not_the_written_one_or_cannot_be_worked_out_is_named() {
    let stale = export(
        &["SYS: SYS OR A"],
        &["A, 1, , , 0, 0.01, 0, 0, 0, , , 0, 0"],
    );
    assert_probability(&stale, "analyze .", "SYS", 0.01);
    stale.assert_warns("analyze .", &["`A`", "Calc. Prob"]);

    let unknown = export(
        &["SYS: SYS OR A"],
        &["A, C, , , 0, 1, 0, 0, 0, , , 0, 0.25"],
    );
    assert_probability(&unknown, "analyze .", "SYS", 0.25);
    unknown.assert_warns("analyze .", &["`A`", ".BEC"]);
    export(&["SYS: SYS OR A"], &["A, C"])
        .run("analyze .")
        .refused(&["m.BEI:3", "Calc. Prob"]);
}

#[test]
fn an_initiator_can_be_a_tree_and_keeps_its_unit_and_its_class() {
    let frequency = |desk: &Desk| {
        add_sequences(desk, &[("SYS", "")]);
        result(desk, "analyze .", "ET:1")["frequency"].take()
    };
    let system = "SYS: SYS OR A";
    let event = "A, 1, , , 0, 0.1";
    let leak = [event, "LEAK, 1, , , 0, 1e-6", "IE, S, , , 0, 1, 0, 0, 0, I"];
    assert_close(
        &frequency(&export(&[system, "IE: IE OR LEAK"], &leak)),
        1e-7,
        1e-12,
    );
    let hourly = [event, "IE, N, , L, 3, 1e-5, 0, 0, 0, I, , 0, 1e-5, H"];
    assert_close(&frequency(&export(&[system], &hourly)), 8.76e-3, 1e-12);

    let tied = ["A, 1, K, L, 3, 1e-3", "IE, N, K, L, 3, 1e-3, 0, 0, 0, I"];
    let desk = export(&[system], &tied);
    add_sequences(&desk, &[("SYS", "")]);
    let line = "uncertainty . --trials 50000 --sampling latin-hypercube";
    assert_close(
        &result(&desk, line, "ET:1")["uncertainty"]["mean"],
        1.562e-6,
        0.01,
    );
}

#[test]
fn the_top_of_a_tree_is_the_gate_that_no_other_uses() {
    let events = ["A, 1, , , 0, 0.01", "B, 1, , , 0, 0.01", "C, 1, , , 0, 0.1"];
    let desk = export(&["SYS: TRAIN AND A B; SYS-TOP OR TRAIN C"], &events);
    assert_probability(&desk, "analyze .", "SYS", 0.10009);

    let two_tops = export(&["SYS: LEFT AND A B; RIGHT OR A C"], &events);
    two_tops
        .run("analyze .")
        .refused(&["several tops", "LEFT, RIGHT"]);
}

#[test]
fn a_process_flag_on_an_event_keeps_its_success_in_the_cut_sets() {
    let split = "SPLIT, 1, , , 0, 0.9, 0, 0, 0, , I";
    let desk = export(&["SYS: SYS OR A"], &["A, 1, , , 0, 0.1", split, INITIATOR]);
    add_sequences(&desk, &[("/SPLIT SYS", "")]);
    assert_close(
        &result(&desk, "analyze . --cut-sets", "ET:1")["cut_sets"]["mcub"],
        0.01,
        1e-12,
    );
}

#[test]
fn what_is_not_applied_is_said() {
    let seismic = "B, 1, , , 0, 0.5, 0, 0, 0, , , 0, 0.5, Y, SEISMIC, CD, P";
    let desk = export(&["SYS: SYS OR A B"], &["A, 1, , , 0, 0.001", seismic]);
    assert_probability(&desk, "analyze .", "SYS", 0.001);
    assert!(desk.run("analyze .").text().contains("left out: seismic"));

    let parts = [
        (
            "m.FAY",
            "P=\nif A\n * B then\n DeleteRoot;\nendif\n",
            "post-processing rules",
        ),
        (
            "m.ETP",
            "P, ET=\nif always then partition = \"X\"; endif\n^EOS\n",
            "partition rules",
        ),
        (
            "m.ETR",
            "P, ET=\nif always then SYS = SYS2; endif\n^EOS\n",
            ".SQL",
        ),
        (
            "m.BET",
            "P =\nA, 0, OR, RANDOM, CD, P\nFIRE\n^EOS\n",
            "transformation of `A`",
        ),
        (
            "m.FTA",
            "P=\n* Name, Level, Weight\nSYS, 1, 3\n",
            "`weight`",
        ),
        ("m.SQA", "P, ET=\n2, CD\n", "no .SQL file"),
        ("m.XYZ", "P=\n", "m.XYZ"),
    ];
    for (file, text, warning) in parts {
        let desk = export(&["SYS: SYS OR A"], &["A, 1, , , 0, 0.1"]);
        desk.write(
            "m.SQY",
            "P, ET, 1=\n| only a remark\n^EOS\nP, ET, 2=\n\n^EOS\n",
        );
        desk.run("check . --strict").text();
        desk.write(file, text);
        desk.assert_warns("check .", &[warning]);
    }
}

#[test]
fn files_that_hold_no_model_are_not_valid() {
    let desk = Desk::with("m.SQC", "P, ET, 1=\nA * B .\n^EOS\n");
    desk.run("check m.SQC").refused(&["m.SQC", "no logic"]);
    Desk::new().run("check .").refused(&["folder"]);
    Desk::with("m.FTL", "top = a or b\n")
        .run("check m.FTL")
        .refused(&["m.FTL:1", "header"]);
}

#[test]
fn the_generic_reactor_opens_whole_and_agrees_with_its_saphsolve_files() {
    let (Some(export), Some(solved)) = (corpus("pwr-mard"), corpus("pwr")) else {
        return;
    };
    let output = Desk::new().json_of("analyze --no-rules", &files_in(&export, |_| true));
    let is_sequence = |result: &&Value| result["kind"] == "sequence";
    let sequences: Vec<&Value> = rows(&output["results"])
        .iter()
        .filter(is_sequence)
        .collect();
    assert_eq!(sequences.len(), 1965);
    // Every rate, fragility, compound and common-cause event has the value that SAPHIRE wrote.
    assert!(!output["warnings"].to_string().contains("Calc. Prob"));

    for tree in ["TRANS", "LLOCA", "MLOCA", "ISL-RHR-CL", "ISL-RHR-HL"] {
        let files = files_in(&solved, |name| name.starts_with(&format!("{tree}-g")));
        let other = Desk::new().json_of("analyze --each", &files);
        let frequency = |result: &Value| number(&result["frequency"]);
        let expected = rows(&other["results"])
            .iter()
            .filter(is_sequence)
            .map(frequency);

        let is_own = |result: &&Value| {
            result["name"]
                .as_str()
                .unwrap()
                .starts_with(&format!("{tree}:"))
        };
        let found: f64 = sequences
            .iter()
            .copied()
            .filter(is_own)
            .map(frequency)
            .sum();
        assert_close(&found.into(), expected.sum(), 0.01);
    }
}

#[test]
fn the_change_set_of_the_gas_cooled_reactor_gives_its_rates() {
    let Some(folder) = corpus("mhtgr") else {
        return;
    };
    let line = "analyze --top IANDC-X1A-MT --change-set HTS-SPURIOUS-PPIS-TRIP";
    let output = Desk::new().json_of(line, &[folder.join("mar-d")]);
    assert_close(&output["results"][0]["probability"], 3.59353e-3, 1e-5);
}

#[test]
fn a_change_of_a_gate_reaches_the_copy_that_a_tree_with_flags_has() {
    let desk = two_systems();
    desk.write("m.FTA", "P,RANDOM/CD=\n* Name, Def Flags\nONE, NO-B\n");
    desk.write("m.CSI", set("NO-B", &["B, F"]) + &set("OUT", &["POWER, T"]));
    assert_probability(&desk, "analyze m.FTL", "ONE", 0.1);
    assert_probability(&desk, "analyze . --change-set OUT", "ONE", 1.0);

    desk.run("convert . -o m.yaml").text();
    assert_probability(&desk, "analyze m.yaml --set POWER=0.5", "ONE", 0.55);
}

#[test]
fn the_single_event_of_a_tree_follows_that_tree() {
    let events = [
        "A, 1, , , 0, 0.1",
        "C, 1, , , 0, 0.5",
        "OTHER, S, , , 0, 0.5, 0, 0, 0, , W, 0, 0.5",
        INITIATOR,
    ];
    let desk = export(&["SYS: SYS OR A", "OTHER: OTHER OR C"], &events);
    add_sequences(&desk, &[("SYS /OTHER", "")]);
    let found = result(&desk, "analyze . --cut-sets --set C=0.9", "ET:1");
    assert_close(&found["cut_sets"]["mcub"], 0.01, 1e-12);
}

#[test]
fn a_flag_that_a_compound_event_does_not_follow_marks_the_result() {
    let desk = export(&["SYS: SYS OR K"], &["K, C", "A, 1, , , 0, 0.1", INITIATOR]);
    desk.write("m.BEC", "P =\nK, 0, COM, PLUGUTIL, MIN_CUT\nA\n");
    desk.write("m.CSI", set("OUT", &["A, T"]));
    add_sequences(&desk, &[("SYS", "OUT")]);
    let caveats = &result(&desk, "analyze .", "ET:1")["caveats"];
    assert_eq!(*caveats, json!(["flag set OUT is applied only in part"]));
}

#[test]
fn what_is_for_another_model_type_or_cannot_be_meant_changes_nothing() {
    let parts = [
        (
            "m.FTA",
            "P,SEISMIC/CD=\n* Name, Def Flags\nONE, S\n".into(),
            "`SEISMIC`",
        ),
        (
            "m.CSI",
            set("S", &["B, T, , , , , , , , , , FIRE"]),
            "`FIRE`",
        ),
        (
            "m.CSI",
            set("S", &["A, 1, , 0,5, , , , , , , , RANDOM, CD"]),
            "13 fields",
        ),
        (
            "m.CSI",
            set("S", &["A, 1, , 0.5", "A, 1, , 0.9"]),
            "two ways",
        ),
        (
            "m.CSI",
            set("S", &["POWER, , , , , , , , , I"]),
            "the gate `POWER`",
        ),
        ("m.ETA", "P=\nET, IE\n".into(), "a sequence of `ET`"),
    ];
    for (file, text, warning) in parts {
        let desk = two_systems();
        desk.write("m.CSI", set("S", &["B, T"]));
        desk.write(file, text);
        desk.assert_warns("analyze .", &[warning]);
        assert_probability(&desk, "analyze .", "ONE", 1.0 - 0.9 * 0.8);
    }
}

#[test]
fn a_table_may_be_padded_as_a_spreadsheet_saves_it() {
    let desk = export(&["SYS: SYS OR A"], &[]);
    desk.write(
        "m.BEI",
        "P =,,,,,,,\r\n,,,,,,,\r\nA,3,,,0,0,1e-3,\r\n^EOS,,,,,,,\r\n",
    );
    desk.write("m.FAA", "P=\n* Name, NewSum, Mission\nP, 5, 72\n");
    assert_probability(&desk, "analyze .", "SYS", 1.0 - (-0.072_f64).exp());
}
