//! Model types, mission phases, and the calculation types E, G and V in MAR-D.

use super::{assert_probability, result};
use crate::program::{Desk, assert_close, sets};

const HEADING: &str = "P =\n* Name, FdT, UdC, UdT, UdValue, Prob, Lambda, Tau, Mission, Init, PF, \
                       UdValue2, Calc. Prob, Freq, Analysis Type, Phase Type, Project\n";

fn event(name: &str, probability: f64, model_type: &str, phase: &str) -> String {
    format!("{name}, 1, , , 0, {probability}, 0, 0, 0, , , 0, , Y, {model_type}, {phase}, P")
}

/// Trees of one gate each, and the rows of events.
fn export(gates: &[&str], events: &[&str]) -> Desk {
    let record = |gate: &&str| {
        let name = gate.split(' ').next().unwrap();
        format!("P, {name} =\n{gate}\n^EOS\n")
    };
    let desk = Desk::with("m.FTL", gates.iter().map(record).collect::<String>());
    desk.write("m.BEI", format!("{HEADING}{}\n", events.join("\n")));
    desk
}

/// Adds the sequences of `ET` after `IE`, with the end state `CD`.
fn add_sequences(desk: &Desk, sequences: &[&str]) {
    let mut logic = String::new();
    let mut attributes = "P, ET,RANDOM/CD\n=\n* Name, End State Name\n".to_owned();
    for (number, tops) in (1..).zip(sequences) {
        logic += &format!("P, ET, {number}=\n{tops} .\n^EOS\n");
        attributes += &format!("{number}, CD\n");
    }
    desk.write("m.SQL", logic);
    desk.write("m.SQA", attributes);
    desk.write("m.ETA", "P=\n* Name, Init Event\nET, IE\n");
}

const INITIATOR: &str = "IE, N, , , 0, 0.5, 0, 0, 0, I";

fn with_fires() -> Desk {
    let desk = export(
        &["SYS OR A B"],
        &[
            &event("A", 0.2, "INT-FIRE", "CD"),
            &event("A", 0.1, "RANDOM", "CD"),
            &event("B", 0.5, "INT-FIRE", "CD"),
        ],
    );
    desk.write(
        "m.MTD",
        "P =\n1, RANDOM, , 0, ALL\n4, INT-FIRE, FRI, 0, FIRES\n",
    );
    desk
}

#[test]
fn each_row_is_a_variant_with_the_suffix_of_its_type() {
    let desk = with_fires();
    assert_probability(&desk, "analyze .", "SYS", 0.1);
    assert_probability(&desk, "analyze m.FTL --model-type int-fire", "SYS", 0.6);

    let both = result(
        &desk,
        "analyze . --model-type RANDOM,INT-FIRE --cut-sets",
        "SYS",
    );
    assert_close(&both["probability"], 0.64, 1e-12);
    assert_eq!(sets(&both["cut_sets"]), ["A", "A@FRI", "B@FRI"]);
}

#[test]
fn a_change_or_a_flag_is_for_the_type_that_it_names() {
    let desk = with_fires();
    desk.write(
        "m.CSI",
        "P, DRY =\n^PROBABILITY\nA, F, , , , , , , , , , INT-FIRE, CD\n^CLASS\n",
    );
    let line = "analyze . --model-type RANDOM,INT-FIRE";
    assert_probability(&desk, &format!("{line} --change-set DRY"), "SYS", 0.55);

    desk.write("m.FTA", "P, RANDOM/CD =\n* Name, Def Flags\nSYS, DRY\n");
    assert_probability(&desk, line, "SYS", 0.55);
    assert_probability(&desk, "analyze .", "SYS", 0.1);
}

#[test]
fn tops_take_their_phases_from_the_event_tree() {
    let desk = export(
        &["EARLY OR A", "LATE OR A"],
        &[
            &event("A", 0.2, "RANDOM", "RUN"),
            &event("A", 0.1, "RANDOM", "START"),
            INITIATOR,
        ],
    );
    desk.write(
        "m.PHD",
        "P =\n1, RUN, R, 2, 0, LATER\n2, START, , 1, 0, FIRST\n",
    );
    add_sequences(&desk, &["/EARLY LATE", "EARLY"]);
    let unplaced = result(&desk, "analyze .", "ET:2");
    assert!(
        unplaced["caveats"].to_string().contains("not known"),
        "{unplaced}"
    );

    desk.write(
        "m.ETL",
        "P, ET, IE, T =\n^PHASES 2 3 1 1\nSTART 0 First\nRUN 0 Later\n^TOPS\nEARLY, LATE\n\
         ^LOGIC 1\n +1.0 +2.1\n      -2.1\n -1.0  2.1\n^EOS\n",
    );
    assert_probability(&desk, "analyze .", "ET:1", 0.18);
    assert_probability(&desk, "analyze .", "ET:2", 0.1);
    desk.assert_warns("analyze .", &["has not been checked"]);
}

#[test]
fn a_plain_value_multiplies_a_sequence_and_is_no_input_of_a_gate() {
    let events = ["A, 1, , , 0, 0.1", "DOSE, V, , , 0, 40", INITIATOR];
    let desk = export(&["SYS OR A"], &events);
    add_sequences(&desk, &["SYS DOSE"]);
    assert_close(&result(&desk, "analyze .", "ET:1")["frequency"], 2.0, 1e-12);
    assert_close(
        &result(&desk, "analyze . --set DOSE=4", "ET:1")["frequency"],
        0.2,
        1e-12,
    );

    desk.write("m.FAY", "P=\nif DOSE then DeleteRoot; endif\n");
    desk.run("analyze .")
        .refused(&["`DOSE` multiplies a sequence"]);
    export(&["SYS AND A DOSE"], &events)
        .run("analyze .")
        .refused(&["plain value"]);
}

#[test]
fn an_event_takes_the_value_of_the_end_state_of_its_name() {
    let desk = export(
        &["SYS OR A", "AFTER OR CD"],
        &[
            "A, 1, , , 0, 0.1",
            "CD, E, , , 0, 0, 0, 0, 0, , , 0, 0.07",
            INITIATOR,
        ],
    );
    assert_probability(&desk, "analyze . --top AFTER", "AFTER", 0.07);

    add_sequences(&desk, &["SYS"]);
    assert_probability(&desk, "analyze . --top AFTER", "AFTER", 0.05);
    assert_probability(&desk, "analyze . --top AFTER --set A=0.5", "AFTER", 0.25);
    desk.run("convert . -o c.yaml").text();
    assert_probability(&desk, "analyze c.yaml --top AFTER", "AFTER", 0.05);
}

#[test]
fn a_fragility_has_its_own_acceleration_if_saphire_agrees() {
    // The acceleration is e^-0.5 times the median, which is one standard deviation under it.
    let row = |value: &str| {
        let acceleration = 2.0 * (-0.5f64).exp();
        format!("WALL, G, , , 0.5, 2, {acceleration}, 0, 0, , , 0.3, {value}")
    };
    let desk = export(&["SYS OR WALL"], &[&row("1.587E-001")]);
    assert_probability(&desk, "analyze .", "SYS", 0.158_655_253_931_457);

    let desk = export(&["SYS OR WALL"], &[&row("0.3")]);
    assert_probability(&desk, "analyze .", "SYS", 0.3);
    desk.assert_warns("analyze .", &["`Calc. Prob` is used"]);
}
