use super::{Fault, Source, Sources};
use crate::error::{Diagnostic, Error, Severity};
use crate::formats::{Input, load};
use proptest::prelude::*;
use std::sync::Arc;
use unicode_width::UnicodeWidthStr;

fn faults(model: &str) -> Vec<Diagnostic> {
    match load(&[Input::Text(model)], None) {
        Err(Error::Input(faults)) => faults,
        other => panic!("{other:?}"),
    }
}

/// What stands above the carets on a terminal.
fn underlined(diagnostic: &Diagnostic) -> String {
    let shown = diagnostic.to_string();
    let lines: Vec<&str> = shown.lines().collect();
    let carets = lines[4].find('^').unwrap()..lines[4].len();

    let mut token = String::new();
    for (at, character) in lines[3].char_indices() {
        if carets.contains(&lines[3][..at].width()) {
            token.push(character);
        }
    }
    token
}

#[test]
fn a_diagnostic_shows_its_column_line_and_hint() {
    let model = "version: 1\ngates:\n  top: pump or valv\nevents: {pump: 0.1, valve: 0.1}";
    let expected = "\
error: <text>:3: undefined name `valv`
 --> <text>:3:16
  |
3 | top: pump or valv
  |              ^^^^
  |
  = hint: did you mean `valve`?";
    assert_eq!(faults(model)[0].to_string(), expected);
}

#[test]
fn the_faulty_token_is_underlined() {
    for (line, token) in [
        ("gates: {top: a or nix}", "nix"),
        ("gates: {top: \"or(a,nix)\"}", "nix"),
        ("gates: {top: 'a or \"no such\"'}", "no such"),
        ("gates: {top: a or\t\tnix}", "nix"),
        ("gates: {泵泵: a, верх: 泵泵 or 阀门}", "阀门"),
        ("gates: {насос: {formula: a, lable: x}}", "lable"),
        (
            "common-cause: {насосы: {model: [mgl], members: a}}",
            "[mgl]",
        ),
        ("mission-time: 1e-3/h", "1e-3/h"),
    ] {
        let fault = &faults(&format!("version: 1\r\nevents: {{a: 0.1}}\r\n{line}\r\n"))[0];
        let column = line[..line.find(token).unwrap()].chars().count() + 1;
        assert_eq!(underlined(fault), token, "{fault}");
        assert_eq!(fault.column, Some(column), "{fault}");
    }

    let xml = "<opsa-mef><define-gate name='g'><gate name='é'/></define-gate></opsa-mef>";
    assert_eq!(underlined(&faults(xml)[0]), "<gate name='é'/>");
}

#[test]
fn a_token_is_found_in_a_value_of_several_lines() {
    for formula in [
        "w or\n    a or x or  \n\n        y or\n    z",
        "\" w or\n    a or x\n    or y or z\"",
        ">\n    w or a or \n    x or\n    y or z",
        "|- # note\n    w or (\n          a or x or\n\n          y\n    ) or z",
    ] {
        for line_break in ["\n", "\r\n"] {
            let model = format!("version: 1\nevents: {{a: 0.1}}\ngates:\n  верх: {formula}\n");
            let faults = faults(&model.replace('\n', line_break));
            let tokens: Vec<String> = faults.iter().map(underlined).collect();
            assert_eq!(tokens, ["w", "x", "y", "z"], "{model}");
        }
    }
}

#[test]
fn a_long_line_is_cut_around_each_of_its_faults() {
    let gates: Vec<String> = (0..3000).map(|n| format!("門{n}: \"{n}x\"")).collect();
    let line = format!("gates: {{{}}}", gates.join(", "));
    let faults = faults(&format!("version: 1\n{line}"));
    let characters: Vec<char> = line.chars().collect();

    let errors = faults.iter().filter(|f| f.severity == Severity::Error);
    assert_eq!(errors.clone().count(), gates.len());
    for fault in errors {
        let name = fault.message.split('`').nth(1).unwrap();
        let at_column = &characters[fault.column.unwrap() - 1..][..name.len()];
        assert_eq!(String::from_iter(at_column), name);
        assert_eq!(underlined(fault), name);
        assert!(fault.to_string().lines().all(|line| line.width() <= 110));
    }
}

#[test]
fn the_column_is_neither_serialised_nor_compared() {
    let fault = faults("version: 1\ngates: {top: nix}").remove(0);
    let json = serde_json::to_value(&fault).unwrap();
    let keys: Vec<&String> = json.as_object().unwrap().keys().collect();
    assert_eq!(
        keys,
        ["severity", "message", "file", "line", "text", "hint"]
    );

    let mut moved = fault.clone();
    moved.column = Some(1);
    assert_eq!(moved, fault);
}

proptest! {
    #[test]
    fn any_place_in_any_text_is_shown_safely(
        text in "([ab \t\"'<>(){}:|é泵😀\u{301}\u{200d}\u{202e}\u{1b}\u{85}\u{3000}]{0,300}\r?\n?){0,4}",
        line in 0..6_usize,
        column in 0..400_usize,
        bytes in 0..20_usize,
    ) {
        let source = Arc::new(Source::new("m".into(), text, String::new()));
        let mut sources = Sources::default();
        let place = sources.add(source.clone()).at_character(&source, line, column).plus(bytes);

        let fault = Fault::new(place, "`a`, `` and `泵`").hint("a\u{1b}");
        let shown = sources.locate(Severity::Warning, fault).to_string();
        prop_assert!(shown.starts_with("warning: m:"));
        prop_assert!(!shown.replace('\n', "").contains(char::is_control));
    }
}
