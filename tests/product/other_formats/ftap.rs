//! The statements of FTAP files.

use crate::program::{Desk, assert_close, row, rows, tree};

const TREE: &str = "TOP + A B\nTWO * A B\nENDTREE\n";
const DATA: &str = "IMPORT\n0.5 A\n0.001 B\n";

fn file(text: &str) -> Desk {
    let text = text.replace("<tree>", TREE).replace("<data>", DATA);
    Desk::with("m.ftp", text)
}

/// Asserts that a file gives `TOP` and `TWO`, and nothing else.
#[track_caller]
fn assert_both_tops(text: &str) {
    let output = file(text).json("analyze m.ftp --strict");
    let results = &output["results"];
    assert_eq!(rows(results).len(), 2, "{text}");
    assert_close(&row(results, "name", "TOP")["probability"], 0.5005, 1e-12);
    assert_close(&row(results, "name", "TWO")["probability"], 0.0005, 1e-12);
}

#[test]
fn sections_come_in_any_order_and_number() {
    for text in [
        "<data><tree>",
        "PROCESS TOP TWO\n<data><tree>*XEQ\n",
        "PROCESS TWO\n<tree>PROCESS TOP TWO\n<data>",
        "TOP + A B\nENDTREE\nIMPORT\n0.5 A\nTWO 2 A B\nENDTREE\nIMPORT\n0.001 B\n",
        "PROCESS TOP TWO\nTWO 2 A B\nTOP + A B\nendtree\n<data>",
        "<tree>IMPORT\n0.5 A\nLIMIT 0\n0.001 B\n",
    ] {
        assert_both_tops(text);
    }
}

#[test]
fn a_list_of_names_goes_on_with_or_without_indentation() {
    assert_both_tops("<tree>PROCESS TOP\nTWO\n<data>");
    assert_both_tops("<tree>PROCESS\n\tTOP\n  TWO\n<data>");
    assert_both_tops("  TOP + A\n     B\n  TWO 2 A B\n  ENDTREE\n  IMPORT\n  0.5 A\n  0.001 B\n");

    let result = file("<tree>TRUE A\nB\nPROCESS TWO\n<data>").result("analyze m.ftp");
    assert_eq!(result["probability"], 1.0);
}

#[test]
fn a_flag_is_applied_wherever_it_stands() {
    for text in [
        "<tree>PROCESS TOP\n<data>LIMIT 1E-12\n FALSE A\n*XEQ\n",
        "<tree>PROCESS TOP\n FALSE A\n<data>",
        "<tree>PROCESS TOP\n<data>\tfalse A\n",
        "<tree>PROCESS TOP\n<data>NOPRINT\n FALSE\n  A\n",
        "FALSE A\n<tree>PROCESS TOP\n<data>",
    ] {
        let result = file(text).result("analyze m.ftp");
        assert_close(&result["probability"], 0.001, 1e-12);
    }
}

#[test]
fn a_flag_needs_a_name_of_the_model_and_one_state() {
    let refused = |flags: &str, parts: &[&str]| {
        file(&format!("<tree>{flags}\n<data>"))
            .run("analyze m.ftp")
            .refused(parts);
    };
    refused("FALSE a", &["m.ftp:4", "`a`", "no gate or event"]);
    refused("TRUE A\nC", &["m.ftp:5", "`C`"]);
    refused("TRUE A\nFALSE A", &["both true and false"]);
}

#[test]
fn runs_make_one_model_unless_their_flags_differ() {
    assert_both_tops("<tree><data>PROCESS TOP\n*XEQ\nPROCESS TWO\n*XEQ\nENDJOB\n");

    for runs in [
        "TRUE A\nPROCESS TOP\n*XEQ\nFALSE A\nPROCESS TOP\n*XEQ\n",
        "TRUE A\nPROCESS TOP\n*XEQ\nPROCESS TWO\n*XEQ\n",
        "*XEQ\nFALSE A\n",
    ] {
        file(&format!("<tree><data>{runs}"))
            .run("analyze m.ftp")
            .refused(&["*XEQ", "flags"]);
    }
}

#[test]
fn what_is_not_followed_is_reported() {
    for (statement, part) in [
        ("LIMIT 1E-5", "LIMIT 1E-5"),
        ("MAXSIZE 1", "MAXSIZE 1"),
        ("DUAL", "`DUAL`"),
        ("   DUAL", "`DUAL`"),
        ("PROCESS TOP\nTOW", "`TOW`"),
        ("*XEQ TOP", "`*XEQ`"),
    ] {
        file(&format!("<tree><data>{statement}\n")).assert_warns("analyze m.ftp", &[part]);
    }
}

#[test]
fn a_faulty_line_is_refused_with_no_faults_in_its_wake() {
    for (text, part) in [
        ("TOP + A B\n<data>", "ENDTREE"),
        ("<tree><data>THREE + A\n", "ENDTREE"),
        ("TOP AND A B\nENDTREE\nPROCESS TOP\n<data>", "`AND`"),
        ("<tree>IMPORT\n0,5 A\n0.001 B\n", "decimal comma"),
        ("<tree>IMPORT\nA 0.5\n0.001 B\n", "a value, and then a name"),
        ("<tree>IMPORT\n0.5 A X\n0.001 B\n", "for an initiator"),
        ("**CHAR32\n", "only comments"),
    ] {
        let ran = file(text).run("analyze m.ftp");
        ran.refused(&[part]);
        let errors = ran.err.lines().filter(|line| line.starts_with("error"));
        assert_eq!(errors.count(), 1, "{}", ran.err);
    }
}

#[test]
fn keywords_as_names_and_unused_house_events_read_back() {
    let desk = tree(
        "top: 'MAXSIZE or (used and \"TRUE\")'",
        "MAXSIZE: 0.1, 'TRUE': 0.5",
    );
    let houses = "house-events: {used: true, unused: false}\n";
    desk.write("m.yaml", desk.read("m.yaml") + houses);
    desk.run("convert m.yaml -o a.ftp").text();

    let result = desk.result("analyze a.ftp --strict");
    assert_close(&result["probability"], 0.55, 1e-12);
}
