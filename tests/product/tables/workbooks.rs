//! Reading and writing `.xlsx` files.

use super::{assert_gives, failed};
use crate::program::{Desk, assert_close, files_in, finish, fixture, number, rows, tree};
use calamine::{Data, Range, Reader, Xlsx, open_workbook};
use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet};
use serde_json::Value;

/// Adds a sheet from lines of cells parted by commas. What looks like a number becomes one.
fn add_sheet<'w>(workbook: &'w mut Workbook, name: &str, lines: &str) -> &'w mut Worksheet {
    let sheet = workbook.add_worksheet().set_name(name).unwrap();
    for (line, row) in lines.lines().zip(0..) {
        for (text, column) in line.split(',').zip(0..) {
            match text.parse::<f64>() {
                Ok(number) => sheet.write_number(row, column, number).unwrap(),
                Err(_) => sheet.write_string(row, column, text).unwrap(),
            };
        }
    }
    sheet
}

/// A desk with `m.yaml`, whose top is `a and b`, and a sheet of data for it in `d.xlsx`.
fn with_data(lines: &str, edit: impl Fn(&mut Worksheet)) -> Desk {
    let desk = tree("top: a and b", "a: 0.5, b: 0.5");
    let mut workbook = Workbook::new();
    edit(add_sheet(&mut workbook, "Data", lines));
    workbook.save(desk.path("d.xlsx")).unwrap();
    desk
}

fn sheet(desk: &Desk, file: &str, name: &str) -> Range<Data> {
    let mut workbook: Xlsx<_> = open_workbook(desk.path(file)).unwrap();
    workbook.worksheet_range(name).unwrap()
}

/// The cells under a heading.
fn column(sheet: &Range<Data>, heading: &str) -> Vec<Data> {
    let headings = sheet.headers().unwrap();
    let position = headings.iter().position(|own| own == heading).unwrap();
    sheet
        .rows()
        .skip(1)
        .map(|row| row[position].clone())
        .collect()
}

fn as_document(desk: &Desk, file: &str) -> Value {
    let text = desk.run(&format!("convert {file} -o - --to yaml")).text();
    serde_yaml::from_str(&text).unwrap()
}

#[test]
fn a_workbook_is_a_whole_model_whose_sheets_complete_each_other() {
    let desk = Desk::new();
    let mut workbook = Workbook::new();
    add_sheet(&mut workbook, "Times", "Event,Exposure\n101,2\n102,1");
    add_sheet(&mut workbook, "Rates", "Event,Rate\n101,0.1\n102,1.234");
    add_sheet(&mut workbook, "Tree", "Gate,Type,Inputs\nTOP,AND,101,102");
    add_sheet(&mut workbook, "Empty", "");
    workbook.save(desk.path("m.xlsx")).unwrap();
    assert_gives(&desk, "m.xlsx", failed(0.2) * failed(1.234));

    // The format is told from the content, too.
    let mut piped = desk.command("analyze - --format json");
    let file = std::fs::File::open(desk.path("m.xlsx")).unwrap();
    let output = finish(piped.stdin(file)).json();
    assert_close(
        &output["results"][0]["probability"],
        failed(0.2) * failed(1.234),
        1e-12,
    );

    add_sheet(&mut workbook, "Cover", "\n,Approved");
    workbook.save(desk.path("m.xlsx")).unwrap();
    desk.assert_warns(
        "analyze m.xlsx",
        &["m.xlsx:2: Cover!B2", "sheet is not used"],
    );

    add_sheet(&mut workbook, "Old", "Event,Probability\n101,0.3");
    workbook.save(desk.path("m.xlsx")).unwrap();
    desk.run("analyze m.xlsx")
        .refused(&["Old!A2", "conflicting", "Rates!A2"]);
}

#[test]
fn a_cell_that_is_shown_in_per_cent_is_not_scaled_again() {
    let desk = with_data("Event,Probability (%)\na\nb,10", |sheet| {
        let percent = Format::new().set_num_format("0.0%");
        sheet
            .write_number_with_format(1, 1, 0.05, &percent)
            .unwrap();
    });
    assert_gives(&desk, "m.yaml d.xlsx", 0.005);
}

#[test]
fn a_merged_cell_holds_for_each_of_its_rows() {
    let desk = with_data("Event,Probability\na\nb", |sheet| {
        sheet
            .merge_range(1, 1, 2, 1, "0.1", &Format::new())
            .unwrap();
    });
    assert_gives(&desk, "m.yaml d.xlsx", 0.01);
}

#[test]
fn a_formula_gives_its_stored_result() {
    let with_result = |result: &str| {
        with_data("Event,Probability\na", |sheet| {
            let formula = Formula::new("=1/4").set_result(result);
            sheet.write_formula(1, 1, formula).unwrap();
        })
    };
    assert_gives(&with_result("0.25"), "m.yaml d.xlsx", 0.125);
    with_result("0").assert_warns("analyze m.yaml d.xlsx", &["Data!B2", "formula"]);
    with_result("#N/A").assert_warns("analyze m.yaml d.xlsx", &["no value"]);
    let ran = with_result("#DIV/0!").run("analyze m.yaml d.xlsx");
    ran.refused(&["Data!B2", "#DIV/0!"]);
}

#[test]
fn a_date_is_not_taken_for_a_number() {
    let desk = with_data("Event,Rate,MTTR\na,1e-3", |sheet| {
        let time = Format::new().set_num_format("h:mm");
        sheet
            .write_number_with_format(1, 2, 1.0 / 3.0, &time)
            .unwrap();
    });
    desk.run("analyze m.yaml d.xlsx")
        .refused(&["Data!C2", "time of day"]);
}

#[test]
fn a_damaged_or_old_workbook_is_named_as_that() {
    let desk = with_data("Event,Probability\na,0.1", |_| {});
    let bytes = std::fs::read(desk.path("d.xlsx")).unwrap();
    desk.write("d.xlsx", &bytes[..bytes.len() / 2]);
    desk.run("check d.xlsx")
        .refused(&["cannot be read as a workbook"]);
    desk.write("d.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0");
    desk.run("check d.xls")
        .refused(&["save it as a plain .xlsx"]);
}

const EVERYTHING: &str = r#"
version: 1
name: plant
label: All that a workbook holds
attributes: {Site: north}
mission-time: 30d
tops: [top, "1e3"]
gates:
  top: {formula: 'or(vote, nested, alias, not "a, b", NA, "-x", "3"" valve")', label: "=1+1"}
  vote: {formula: 'atleast(2, s1, s2, s3)', process: W, developed: 0.01, attributes: {Room: "7"}}
  nested: (tested and repaired) or cardinality(1, 2, mean, short, wall)
  alias: {formula: Event, label: "Two\nlines"}
  "1e3": trip and winter and "not"
events:
  a, b: {probability: 0.30000000000000004, label: N/A, undeveloped: true}
  NA: NA
  -x: ignore + 1 / d
  3" valve: {beta: {alpha: 1, beta: 99}}
  Event: 1e-300
  "not": probability(spare) * 2
  spare: {probability: 0.1, process: I}
  tested: {rate: 1e-4/h, test-interval: 7d, test-duration: 2h, role: enabler, zoned: true}
  repaired: {rate: r, repair-time: 8h, correlation: pumps}
  mean: {rate: 20 FIT, test-interval: 1y, averaged: true}
  short: {rate: 2/y, duration: 3h}
  wall: {fragility: {median: 1.2, randomness: 0.3, uncertainty: 0.35}}
  trip: {frequency: 0.5}
  s1: {label: Sensor 1}
house-events: {winter: true, summer: ignore}
parameters:
  NA: 0.01
  ignore: 0.02
  d: 50
  r: {value: 'lognormal(mean=0.1, error-factor=3)', unit: years-1, label: Pumps}
common-cause:
  sensors: {model: alpha-factor, staggered: true, members: [s1, s2, s3], rate: 1e-5,
            factors: [0.95, 0.04, NA]}
groups:
  pumps: [tested, "a, b"]
change-sets:
  outage: {set: {tested: true, r: 2/y, short: {rate: 1e-3}, winter: ignore}, label: Outage}
"#;

#[test]
fn a_model_reads_back_the_same() {
    let desk = Desk::with("m.yaml", EVERYTHING);
    desk.run("convert m.yaml -o m.xlsx").text();
    assert_eq!(as_document(&desk, "m.xlsx"), as_document(&desk, "m.yaml"));

    let gates = sheet(&desk, "m.xlsx", "Gates");
    assert!(column(&gates, "Type").contains(&Data::String("2 of 3".into())));
}

#[test]
fn a_gate_with_more_inputs_than_a_cell_holds_reads_back() {
    let names: Vec<String> = (0..400).map(|number| format!("e{number:0100}")).collect();
    let events = names.join(": 0.001, ") + ": 0.001";
    let desk = tree(&format!("top: {}", names.join(" or ")), &events);
    desk.run("convert m.yaml -o m.xlsx").text();
    assert_gives(&desk, "m.xlsx", 1.0 - 0.999_f64.powi(400));
}

#[test]
fn each_example_reads_back_or_is_refused_by_name() {
    let mut read_back = 0;
    for file in files_in(&fixture("examples"), |name| name != "sample-logic.yaml") {
        println!("{}", file.display());
        let desk = Desk::new();
        finish(desk.command("convert -o m.yaml").arg(&file)).text();
        let document = as_document(&desk, "m.yaml");

        let ran = desk.run("convert m.yaml -o m.xlsx");
        if crate::program::is_only_for_yaml(&file.file_name().unwrap().to_string_lossy()) {
            ran.refused(&["only YAML can hold"]);
            continue;
        }
        let lacking = ["event-trees", "alignments", "substitutions", "hazard"];
        match lacking.into_iter().find(|key| document.get(key).is_some()) {
            Some(key) => {
                ran.refused(&["a workbook cannot hold", key]);
                assert!(!desk.path("m.xlsx").exists());
            }
            None => {
                let has_parts = ran.err.contains("model types");
                ran.text();
                // Events with parts are written as plain gates, with a warning.
                if !has_parts {
                    assert_eq!(as_document(&desk, "m.xlsx"), document);
                }
                read_back += 1;
            }
        }
    }
    assert!(read_back > 0);

    let ran = Desk::new().run("convert @plant.yaml -o m.xlsx");
    ran.refused(&[
        "`initiators` (`loss-of-grid`)",
        "`event-trees` (`response`)",
    ]);
}

#[test]
fn a_changed_or_reduced_model_is_written_as_a_workbook() {
    let desk = tree("top: a or b or c", "a: 0.1, b: 0.2, c: 1e-9");
    desk.run("reduce m.yaml --set b=0.5 -o small.xlsx").text();
    assert_gives(&desk, "small.xlsx", 0.55);
}

#[test]
fn results_have_a_sheet_for_each_table_with_numbers_as_numbers() {
    let desk = tree(
        "top: '\"=A1\" and (\"007\" or b)'",
        "=A1: 0.5, '007': 0.1, b: 0.2, c: 1",
    );
    let line = "analyze m.yaml --importance --cut-sets";
    desk.run(&format!("{line} -o r.xlsx")).text();
    let sheet = |name| sheet(&desk, "r.xlsx", name);
    let text = |text: &str| Data::String(text.into());

    let results = sheet("results");
    let probability = number(&desk.result(line)["probability"]);
    assert_eq!(column(&results, "probability"), [Data::Float(probability)]);
    assert_eq!(column(&results, "cut_sets.count"), [Data::Float(2.0)]);
    assert_eq!(column(&results, "cut_sets.by_order.2"), [Data::Float(2.0)]);
    assert_eq!(column(&results, "cut_sets.truncated"), [Data::Bool(false)]);

    let importance = sheet("importance");
    assert_eq!(column(&importance, "event"), ["=A1", "b", "007"].map(text));
    assert_eq!(column(&importance, "rrw")[0], text("inf"));
    let sets = sheet("cut_sets.listed");
    assert_eq!(column(&sets, "probability"), [0.1, 0.05].map(Data::Float));
    assert_eq!(
        column(&sheet("warnings"), "message"),
        [text("unused event(s): `c`")]
    );
    assert_eq!(column(&sheet("inputs"), "path"), [text("m.yaml")]);
}

#[test]
fn every_command_writes_its_results_as_a_workbook() {
    let desk = Desk::new();
    for command in [
        "analyze --importance=all --prime-implicants --stats",
        "compare --importance",
        "timeline --steps 5 --importance",
        "uncertainty --trials 50 --importance --samples s.xlsx",
        "assess --set operator=0.5",
        "verify",
    ] {
        let line = format!("{command} @plant.yaml");
        desk.run(&format!("{line} -o r.xlsx")).text();
        let names = column(&sheet(&desk, "r.xlsx", "results"), "name");
        let output = desk.json(&line);
        let expected = rows(&output["results"])
            .iter()
            .map(|row| row["name"].as_str().unwrap());
        assert!(names.iter().map(Data::to_string).eq(expected), "{line}");
    }

    let trials = column(&sheet(&desk, "s.xlsx", "samples"), "trial");
    assert_eq!(trials.last(), Some(&Data::Float(50.0)));
    desk.run("check @plant.yaml -o r.xlsx").text();
    assert_eq!(sheet(&desk, "r.xlsx", "models").height(), 2);
}

#[test]
fn a_listing_that_no_sheet_holds_is_refused() {
    let pairs: Vec<String> = (0..21).map(|at| format!("(a{at} or b{at})")).collect();
    let events: Vec<String> = (0..21)
        .map(|at| format!("a{at}: 0.1, b{at}: 0.2"))
        .collect();
    let desk = tree(&format!("top: {}", pairs.join(" and ")), &events.join(", "));
    let ran = desk.run("analyze m.yaml --list all -o r.xlsx");
    ran.refused(&["rows of a sheet", "CSV"]);
    assert!(!desk.path("r.xlsx").exists());
}

#[test]
fn a_workbook_has_the_same_bytes_on_every_run() {
    let desk = tree("top: a or b", "a: 0.1, b: 0.2");
    let written = || {
        [
            "convert m.yaml -o w.xlsx",
            "analyze m.yaml --cut-sets -o w.xlsx",
        ]
        .map(|line| {
            desk.run(line).text();
            std::fs::read(desk.path("w.xlsx")).unwrap()
        })
    };
    let first = written();
    // An archive keeps times to two seconds.
    std::thread::sleep(std::time::Duration::from_millis(2100));
    assert_eq!(written(), first);
}
