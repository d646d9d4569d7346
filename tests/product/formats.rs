//! Each reader, on clean files and on files as people save them.

use crate::program::{Desk, assert_close, files_in, fixture, number, row, rows};

/// The probability of the tree in `fixtures/formats`.
const TRAINS: f64 = 1.0 - (1.0 - 0.01 - 0.99 * 0.02) * (1.0 - 3.0 * 0.0025 + 2.0 * 0.000_125);

/// Each file of `fixtures/formats`, and the files that are analysed to read it.
pub const SAMPLES: [(&str, &str); 9] = [
    ("trains.yaml", "trains.yaml"),
    ("trains.xml", "trains.xml"),
    ("trains.JSInp", "trains.JSInp"),
    ("trains.ftp", "trains.ftp"),
    ("trains.dft", "trains.dft"),
    ("trains.MARD", "trains.MARD"),
    ("trains.FTL", "trains.FTL"),
    ("trains.BEI", "trains.FTL"),
    ("events.csv", "trains.dft events.csv"),
];

pub fn samples() -> Desk {
    let desk = Desk::new();
    for file in files_in(&fixture("formats"), |_| true) {
        desk.write(
            &file.file_name().unwrap().to_string_lossy(),
            std::fs::read(&file).unwrap(),
        );
    }
    desk
}

#[test]
fn every_reader_gives_the_same_tree_however_its_file_was_saved() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    for (file, inputs) in SAMPLES {
        let desk = samples();
        let clean = desk.read(file);
        for saved in [
            clean.clone().into_bytes(),
            format!("\u{feff}{clean}").into_bytes(),
            utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
            utf16(&format!("\u{feff}{clean}"), u16::to_be_bytes),
            encoding_rs::WINDOWS_1252.encode(&clean).0.into_owned(),
            clean.replace('\n', "  \r\n").into_bytes(),
            clean
                .replace(
                    "0.05",
                    if file.ends_with("JSInp") {
                        "5.0E-002"
                    } else {
                        "5.0D-002"
                    },
                )
                .replace("E-02", "D-002")
                .into_bytes(),
            clean.replace("POWER", "电源").into_bytes(),
        ] {
            // A renamed event has to be renamed in both files.
            if saved.windows(3).any(|bytes| bytes == "电".as_bytes())
                && ["trains.FTL", "trains.BEI", "events.csv"].contains(&file)
            {
                continue;
            }
            desk.write(file, saved);
            assert_close(
                &desk.result(&format!("analyze {inputs}"))["probability"],
                TRAINS,
                1e-12,
            );
        }
    }
}

#[test]
fn the_format_is_told_from_the_extension_in_any_case_or_from_the_content() {
    let desk = samples();
    for file in [
        "trains.yaml",
        "trains.xml",
        "trains.JSInp",
        "trains.ftp",
        "trains.dft",
    ] {
        desk.write(&file.to_uppercase(), desk.read(file));
        assert_close(
            &desk.result(&format!("analyze {}", file.to_uppercase()))["probability"],
            TRAINS,
            1e-12,
        );
        let mut piped = desk.command("analyze - --format json");
        let output =
            crate::program::finish(piped.stdin(std::fs::File::open(desk.path(file)).unwrap()))
                .json();
        assert_close(&output["results"][0]["probability"], TRAINS, 1e-12);
    }
}

#[test]
fn a_spreadsheet_with_a_title_semicolons_and_decimal_commas_overlays_a_model() {
    let desk = samples();
    desk.write(
        "data.csv",
        "Plant data, revision 3;\n;\nEvent;Probability\nS1;0\n;\nS2;0,0\nPUMP-A;0,5\n",
    );
    assert_close(
        &desk.result("analyze trains.xml data.csv")["probability"],
        0.01 + 0.99 * 0.1,
        1e-12,
    );
    desk.write("data.csv", "Event;Rate;Exposure\nS1;1e-6;1.500\n");
    desk.run("analyze trains.xml data.csv")
        .refused(&["data.csv:2", "1.500"]);
}

#[test]
fn mef_resolves_private_names_and_includes() {
    let part = |name: &str, value: f64| {
        format!(
            r#"<define-component name="{name}" role="private"><define-gate name="down"><basic-event name="pump"/></define-gate>
            <define-basic-event name="pump"><mul><parameter name="scale"/><float value="{value}"/></mul></define-basic-event></define-component>"#
        )
    };
    let desk = Desk::with(
        "data.xml",
        r#"<model-data><define-parameter name="scale"><float value="2"/></define-parameter></model-data>"#,
    );
    desk.write(
        "m.xml",
        format!(
            r#"<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude"><define-fault-tree name="T">
            <define-gate name="top"><and><gate name="A.down"/><gate name="T.B.down"/></and></define-gate>{}{}
            </define-fault-tree><xi:include href="data.xml"/></opsa-mef>"#,
            part("A", 0.1),
            part("B", 0.2)
        ),
    );
    let output = desk.json("analyze m.xml");
    assert_close(&output["results"][0]["probability"], 0.08, 1e-12);
    assert_eq!(rows(&output["inputs"]).len(), 2);
}

#[test]
fn every_fixture_keeps_its_results_through_yaml_and_mef() {
    let examples = files_in(&fixture("examples"), |name| {
        name != "sample-logic.yaml" && !crate::program::is_only_for_yaml(name)
    });
    for file in examples
        .into_iter()
        .chain(["plant.yaml", "cooling.yaml", "formats/trains.JSInp"].map(fixture))
    {
        let desk = Desk::new();
        crate::program::finish(desk.command("convert -o a.yaml").arg(&file)).text();
        desk.run("convert a.yaml -o b.xml").text();
        desk.run("convert b.xml -o c.yaml").text();
        let original = desk.json_of("analyze", std::slice::from_ref(&file));
        for converted in ["a.yaml", "b.xml", "c.yaml"] {
            let output = desk.json(&format!("analyze {converted}"));
            for result in rows(&original["results"]) {
                println!("{} as {converted}", file.display());
                let found = row(&output["results"], "name", result["name"].as_str().unwrap());
                assert_close(&found["probability"], number(&result["probability"]), 1e-9);
                assert_eq!(
                    (found.get("initiator"), found.get("label")),
                    (result.get("initiator"), result.get("label"))
                );
            }
        }
    }
}

#[test]
fn a_field_that_is_not_supported_is_named() {
    let desk = samples();
    desk.write(
        "m.JSInp",
        desk.read("trains.JSInp")
            .replace(r#""evid": 1"#, r#""evid": 1, "defflag": 3"#),
    );
    assert!(
        desk.json("analyze m.JSInp")["warnings"]
            .to_string()
            .contains("defflag")
    );
    desk.write(
        "m.dft",
        desk.read("trains.dft")
            .replace("prob=0.1", "prob=0.1 cov=0.9"),
    );
    desk.run("analyze m.dft").refused(&["cov"]);
}
