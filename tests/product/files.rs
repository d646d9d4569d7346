//! What the program writes, and where.

use crate::generated::models;
use crate::program::{Desk, finish, tool, tree};
use std::io::Read;
use std::process::Stdio;

#[test]
fn an_input_is_never_overwritten() {
    let desk = Desk::with(
        "m.yaml",
        "version: 1\ninclude: data.yaml\ngates: {top: a}\n",
    );
    desk.write("data.yaml", "version: 1\nevents: {a: 0.1}\n");
    for line in [
        "convert m.yaml -o ./m.yaml",
        "convert m.yaml -o data.yaml",
        "analyze m.yaml --format json -o data.yaml",
        "init m.yaml",
    ] {
        assert_eq!(desk.run(line).status, Some(2), "{line}");
    }
    assert_eq!(desk.read("data.yaml"), "version: 1\nevents: {a: 0.1}\n");
    assert!(desk.read("m.yaml").contains("include"));
}

#[test]
fn a_failed_run_leaves_the_old_output() {
    let desk = tree("top: missing", "");
    desk.write("out.json", "old");
    desk.run("analyze m.yaml -o out.json").refused(&["missing"]);
    assert_eq!(desk.read("out.json"), "old");
}

#[test]
fn an_endless_listing_streams_and_ends_quietly_at_a_closed_pipe() {
    let desk = Desk::with("m.yaml", models::vote(30, 60, 0.01));
    let mut child = desk
        .command("analyze m.yaml --list all")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut vec![0; 1 << 20])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (
            output.status.code(),
            String::from_utf8_lossy(&output.stderr).as_ref()
        ),
        (Some(0), "")
    );
}

/// Names that would be markup or a formula if they were not kept as text.
pub fn hostile() -> Desk {
    let label = r#""</script><script>document.title='run'</script> \" \\ ]]> &amp;""#;
    tree(
        &format!(r#"top: {{formula: '"=1+1" or "<b>&" or "@sum"', label: {label}}}"#),
        r#""=1+1": 0.1, "<b>&": 0.2, "@sum": {probability: 0.3, label: "-2+3"}"#,
    )
}

#[test]
fn no_csv_cell_is_a_formula() {
    let text = hostile()
        .run("analyze m.yaml --importance --cut-sets --format csv")
        .text();
    let records: Vec<_> = csv::Reader::from_reader(text.as_bytes())
        .into_records()
        .map(Result::unwrap)
        .collect();
    for cell in records
        .iter()
        .flatten()
        .filter(|cell| cell.parse::<f64>().is_err())
    {
        assert!(!cell.starts_with(['=', '+', '-', '@']), "{cell}");
    }
    assert!(text.contains("'=1+1"));
}

#[test]
fn names_stay_text_in_xml_and_svg() {
    for line in [
        "convert m.yaml -o - --to svg",
        "convert m.yaml -o - --to mef",
        "verify m.yaml --format junit",
    ] {
        let text = hostile().run(line).text();
        let document = roxmltree::Document::parse(&text).unwrap();
        assert!(
            !document
                .descendants()
                .any(|node| node.has_tag_name("script") || node.has_tag_name("b")),
            "{line}"
        );
    }
}

#[test]
fn graphviz_draws_the_tree_and_the_diagram() {
    for flags in ["", "--bdd"] {
        let (Some(mut dot), desk) = (tool("dot"), hostile()) else {
            return;
        };
        desk.run(&format!("convert m.yaml -o m.dot {flags}")).text();
        assert!(
            finish(dot.arg("-Tsvg").arg(desk.path("m.dot")))
                .text()
                .contains("&lt;b&gt;&amp;")
        );
    }
}
