//! Gates in tables.

use super::{assert_gives, failed};
use crate::program::{Desk, assert_close};

const EVENTS: &str = "Event,Probability\nPump A,0.1\nB,0.2\nC,0.01\n";

fn with_gates(gates: &str) -> Desk {
    let desk = Desk::with("g.csv", gates);
    desk.write("e.csv", EVENTS);
    desk
}

#[test]
fn inputs_are_read_in_each_layout() {
    for gates in [
        "Gate,Type,Inputs\nTOP,OR,\"BOTH, C\"\nBOTH,AND,\"Pump A, B\"",
        "Gate,Type,Inputs\nTOP,+,BOTH C\nBOTH,and gate,Pump A;B",
        "Gate,Type,Inputs\nTOP,OR,BOTH,C\nBOTH,AND,Pump A,B",
        "Name,Gate type,Input 1,Input 2,Input 3\nTOP,OR,BOTH,,C\nBOTH,2/2,Pump A,B,-",
        "Gate,Type,Input\nTOP,OR,BOTH\nBOTH,AND,Pump A\nTOP,OR,C\nBOTH,,B",
        "Gate,Type,Input\nTOP,OR,BOTH\n,,C\nBOTH,AND,Pump A\n,,B",
        "Event,Gate,Inputs\nTOP,OR,BOTH C\nBOTH,AND,Pump A|B",
        "Gate,Type,K,Inputs\nTOP,NAND,,not BOTH;/C\nBOTH,Vote,2,Pump A;B",
        "Gate,Logic\nTOP,('Pump A' and B) or C",
        "ID,Type,Parent\nTOP,OR,\nBOTH,AND,TOP\nPump A,Basic,BOTH\nB,,BOTH\nC,,TOP",
    ] {
        println!("{gates}");
        for files in ["g.csv e.csv", "e.csv g.csv"] {
            assert_gives(&with_gates(gates), files, 0.0298);
        }
    }
}

#[test]
fn one_file_can_hold_a_whole_model() {
    let desk = Desk::with(
        "m.csv",
        "Cooling\n\n\
         Name,Type,Inputs,Rate,Value\n\
         TOP,AND,A B WINTER\n\
         A,Basic,,r\n\
         B,Undeveloped,,,0.5\n\
         WINTER,House,,,1\n\n\
         Shared data\n\
         Parameter,Value,Unit\n\
         r,10,FPMH\n\n\
         Setting,Value\n\
         Mission time,2 days\n",
    );
    assert_gives(&desk, "m.csv", 0.5 * failed(48e-5));
}

#[test]
fn a_common_cause_group_is_read() {
    let desk = Desk::with("g.csv", "Gate,Type,Inputs\nTOP,AND,A B");
    desk.write(
        "c.csv",
        "CCF group,Model,Members,Probability,Beta (%)\nG,Beta,A B,0.1,20",
    );
    assert_gives(&desk, "g.csv c.csv", 0.02 + 0.98 * 0.08 * 0.08);
}

#[test]
fn a_vote_that_may_count_working_channels_gets_a_warning() {
    let desk = with_gates("Gate,Type,Inputs\nTOP,1oo3,Pump A;B;C");
    desk.assert_warns("analyze g.csv e.csv", &["`1oo3`", "1 of its 3"]);
    let result = desk.result("analyze g.csv e.csv");
    assert_close(&result["probability"], 1.0 - 0.9 * 0.8 * 0.99, 1e-12);
}

#[test]
fn a_faulty_gate_is_the_only_message() {
    for (row, cause) in [
        ("TOP,PAND,Pump A;B;C", "dynamic gate"),
        ("TOP,ODER,Pump A;B;C", "unknown gate type `ODER`"),
        ("TOP,,Pump A;B;C", "no type"),
        ("TOP,OR,", "no inputs"),
        ("TOP,2 of 4,Pump A;B;C", "has 3 inputs"),
        ("TOP,Vote,Pump A;B;C", "how many"),
        ("TOP,OR,Pump A;B;C;D", "`D` has no probability"),
        ("TOP,OR,Pump A;B;C\nTOP,AND,B;C", "conflicting"),
    ] {
        let ran = with_gates(&format!("Gate,Type,Inputs\n{row}")).run("analyze g.csv e.csv");
        ran.refused(&["g.csv:", cause]);
        assert_eq!(ran.err.matches("error: ").count(), 1, "{}", ran.err);
        assert!(!ran.err.contains("warning: "), "{}", ran.err);
    }
}
