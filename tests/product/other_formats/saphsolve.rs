//! The keys of SAPHSOLVE files.

use crate::program::{Desk, assert_close, rows, sets};

/// In the first sequence, two of three events at 0.1 fail.
const VOTE: &str = r#"{"version": "1.0", "saphiresolveinput": {
  "header": {"eventtree": {"name": "ET"}},
  "sysgatelist": [{"name": "SYS", "id": 1}, {"name": "SPLIT", "id": 2, "gatet": " "}],
  "faulttreelist": [
    {"ftheader": {"ftid": 1, "gtid": 1, "evid": 9}, "gatelist": [
      {"gateid": 1, "gatetype": "2/3", "numinputs": 3, "eventinput": [1, 2, 3]}]},
    {"ftheader": {"ftid": 2, "gtid": 2, "evid": 7}, "gatelist": null}],
  "sequencelist": [{"seqid": 1, "initid": 8, "logiclist": [262145]}, {"seqid": 2, "initid": 8,
    "logiclist": [262146, 2147745793]}],
  "eventlist": [
    {"id": "1", "name": "A", "value": 0.1, "calctype": "1"},
    {"id": "2", "name": "B", "value": 0.1, "calctype": "1"},
    {"id": "3", "name": "C", "value": 0.1, "calctype": "1"},
    {"id": "7", "name": "SPLIT", "value": 0.9, "processf": " "},
    {"id": "8", "name": "IE", "value": 1.0, "initf": "I", "calctype": "N"}]}}"#;
const HEADER: &str = r#""header": {"#;
const SPLIT_WORKS: [&str; 2] = ["[262145]", "[2147745794, 262145]"];

/// The file with some parts replaced, each an old text and a new one.
fn edited(edits: &[[&str; 2]]) -> Desk {
    let mut text = VOTE.to_owned();
    for [old, new] in edits {
        assert!(text.contains(old), "{old}");
        text = text.replace(old, new);
    }
    Desk::with("m.JSInp", text)
}

fn with_header(members: &str) -> Desk {
    edited(&[[HEADER, &format!("{HEADER}{members}, ")]])
}

#[test]
fn a_value_is_read_in_any_form_that_can_mean_it() {
    for edit in [
        [r#""calctype": "1""#, r#""calctype": 1"#],
        [r#""value": 0.1"#, r#""value": " 1.000E-001""#],
        [r#""id": "2""#, r#""id": 2.0"#],
        [r#""name": "A""#, r#""name": 100"#],
        [r#""numinputs": 3"#, r#""numinputs": "3""#],
        ["[1, 2, 3]", r#"["1", "2", 3], "gateinput": null"#],
        ["[262145]", r#"["262145"], "numlogic": "1", "qmethod": "M""#],
        [r#""evid": 9"#, r#""evid": "9", "defflag": "0""#],
        [r#""gatet": " ""#, r#""gatet": null, "bddsuccess": "false""#],
        ["2/3", r"2\/3"],
        [r#""I""#, r#""\u0049""#],
        [r#""gateid": 1"#, r#""gateid": 1, "name": "G1""#],
        [HEADER, r#""header": {"projectpath": "C:\Users\test\", "#],
    ] {
        println!("{edit:?}");
        let result = edited(&[edit]).result("analyze m.JSInp --strict");
        assert_close(&result["frequency"], 0.028, 1e-12);
    }
}

#[test]
fn a_success_may_be_written_as_a_signed_number() {
    let desk = edited(&[["[262145]", "[-2147221502, 262145]"]]);
    assert_close(&desk.result("analyze m.JSInp")["frequency"], 0.0028, 1e-12);
}

#[test]
fn a_key_that_is_not_known_is_reported_once_wherever_it_is() {
    for beside in [
        r#""version""#,
        r#""header""#,
        r#""eventtree""#,
        r#""name": "ET""#,
        r#""gatet""#,
        r#""ftheader""#,
        r#""ftid""#,
        r#""gateid""#,
        r#""seqid""#,
        r#""calctype""#,
    ] {
        let desk = edited(&[[beside, &format!(r#""colour": [1], {beside}"#)]]);
        let output = desk.json("analyze m.JSInp");
        assert_close(&output["results"][0]["frequency"], 0.028, 1e-12);

        let warnings = &output["warnings"];
        assert_eq!(rows(warnings).len(), 1, "{warnings}");
        assert!(warnings.to_string().contains("`colour`"), "{warnings}");
    }
}

#[test]
fn truncation_and_other_settings_are_said_not_to_be_applied() {
    for (members, part) in [
        (
            r#""ettruncopt": "NormalProbCutOff", "ettruncval": 0.1"#,
            "1e-1",
        ),
        (r#""sizeopt": "ESizeTrunc", "sizeval": 1"#, "ESizeTrunc"),
        (r#""translevel": 2"#, "translevel"),
        (r#""usedual": 1"#, "usedual"),
    ] {
        with_header(&format!(r#""truncparam": {{{members}}}"#))
            .assert_warns("analyze m.JSInp", &[part]);
    }
    with_header(r#""phhigh": "2""#).assert_warns("analyze m.JSInp", &["phhigh"]);
    edited(&[["[262145]", "[524289]"]]).assert_warns("analyze m.JSInp", &["logiclist"]);

    let none = r#""truncparam": {"ettruncopt": "NoProbCutOff", "ettruncval": 0.1,
        "fttruncopt": "GlobalProbCutOff", "fttruncval": 0.1, "sizeopt": "ENoTrunc", "sizeval": 9}"#;
    with_header(none).run("check m.JSInp --strict").text();
}

#[test]
fn the_flag_of_an_event_or_of_its_system_keeps_its_success() {
    let on_system = [r#""gatet": " ""#, r#""gatet": "I""#];
    let on_event = [r#""processf": " ""#, r#""processf": "Y""#];
    for flags in [&[on_system][..], &[on_event], &[on_system, on_event]] {
        let desk = edited(&[flags, &[SPLIT_WORKS]].concat());
        let cut_sets = &desk.result("analyze m.JSInp --cut-sets")["cut_sets"];
        assert_eq!(sets(cut_sets), ["/SPLIT A B", "/SPLIT A C", "/SPLIT B C"]);
        assert_close(&cut_sets["rare_event"], 0.003, 1e-12);
    }

    let result = edited(&[SPLIT_WORKS]).result("analyze m.JSInp --cut-sets");
    assert_eq!(sets(&result["cut_sets"]), ["A B", "A C", "B C"]);
}

#[test]
fn a_zoned_event_counts_in_zone_truncation() {
    let desk = edited(&[
        [r#""A","#, r#""A", "processf": "Z","#],
        [r#""B","#, r#""B", "processf": "Z","#],
    ]);
    let result = desk.result("analyze m.JSInp --max-zones 1");
    assert_eq!(sets(&result["cut_sets"]), ["A C", "B C"]);
}

#[test]
fn two_events_of_one_name_stay_two() {
    let desk = edited(&[[r#""name": "B""#, r#""name": "A""#], ["2/3", "and"]]);
    assert_close(&desk.result("analyze m.JSInp")["frequency"], 0.001, 1e-12);
    desk.assert_warns("analyze m.JSInp", &["`A`", "another id"]);
}

#[test]
fn a_fault_is_refused_at_its_line() {
    let path = [HEADER, r#""header": {"projectpath": "C:\A\B\C\D\E\F", "#];
    for (edit, parts) in [
        (["[1, 2, 3]", "[1, 2, 4]"], [":6", "event with id 4"]),
        (["[1, 2, 3]", "[1, 2]"], [":6", "`numinputs`"]),
        (["[1, 2, 3]", "[1, 2, 3.5]"], [":6", "whole numbers"]),
        (["[1, 2, 3]", "[1, 2, 3,]"], [":6", "not valid JSON"]),
        (["2/3", "pand"], [":6", "`pand`"]),
        (["[262145]", "[262149]"], [":8", "fault tree with id 5"]),
        ([r#""seqid": 1,"#, ""], [":8", "`seqid` is missing"]),
        ([r#""A","#, r#""A", "value": 0.2,"#], [":11", "twice"]),
        ([r#""B", "value": 0.1"#, r#""B""#], [":12", "`value`"]),
        ([r#""id": "3""#, r#""id": "1""#], [":13", "conflicting"]),
        (["saphiresolveinput", "results"], [":1", "no input"]),
    ] {
        edited(&[path, edit]).run("analyze m.JSInp").refused(&parts);
    }
}
