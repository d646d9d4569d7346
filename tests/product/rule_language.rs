//! Post-processing and partition rules as text: how they are read, checked and written.

use crate::program::{Desk, corpus};
use birnbaum::build::{Convolution, Rules};
use birnbaum::study::{self, Control, ConvertOptions};
use serde_json::{Value, json};

const PLANT: &str = "version: 1
gates: {cooling: pump or valve, power: diesel and grid}
events: {pump: 0.1, valve: 0.2, diesel: 0.03, grid: 0.01, repair: 0.5}
house-events: {winter: false}
initiators: {trip: {frequency: 2, event-tree: response}}
event-trees:
  response:
    sequences:
      hot: {path: [cooling, not winter], end-state: damage}
      dark: {path: [not cooling, power], end-state: damage}
";

/// Every form of the language, for [`PLANT`].
const RULES: &str = r#"version: 1
post-processing:
  - |
    | A comment.
    BOTH = pump * (valve + ~/diesel);
    if BOTH * init(trip) then DeleteRoot;
    elsif system(cooling) + system(/power) then
      CopyRoot; DeleteEvent = pump; CopyCutset; Recovery = repair;
    else NewCutset; AddEvent = "valve";
    endif
    End_Rule_Section
  - {event-tree: response, rules: if Convolve_Cut_Sets then AddConvolEvent endif}
  - {fault-tree: power, rules: if grid then AddEvent = repair; endif}
partition:
  - sequence: hot
    rules: |
      if trip then GlobalPartition = "CD-ANY"; endif
      if CurrentPart(CD????) * pump then partition = "???PMP"; endif
convolutions:
  - {factor: repair, run-failures: [diesel, pump], count: 1, recovery: grid}
"#;

const PROJECT_RULES: &str = "P=\n| A remark\nBOTH =\n A\n * B;\nIF BOTH THEN\n DeleteEvent = B;\n \
                             AddEvent = R;\nEndif\nif Convolve_Cut_Sets then\n AddConvolEvent\nendif\n";
const CONVOLUTIONS: &str =
    "P =\nF, 0, COM, 0, ,RANDOM, CD, P\nA, C, , , , , , , , , , , , , , , , , \"1\", B\n^EOS\n";

/// `m.yaml`, and an export `m.MARD`, with the files of their rules.
pub fn desk() -> Desk {
    let desk = Desk::with("m.yaml", PLANT);
    desk.write("rules.yaml", RULES);

    desk.write("m.MARD", "m.FTL\nm.BEI\nm.BEC\nm.SQL\nm.ETA\nm.FAY\n");
    desk.write("m.FTL", "P, SYS =\nSYS OR C G\nG AND A B\n^EOS\n");
    desk.write("m.SQL", "P, ET, 2=\nSYS .\n^EOS\n");
    desk.write("m.ETA", "P=\n* Name, Init Event\nET, IE\n");
    desk.write("m.FAY", PROJECT_RULES);
    desk.write("m.BEC", CONVOLUTIONS);
    desk.write(
        "m.BEI",
        "P =\nA, 1, , , 0, 0.1\nB, 1, , , 0, 0.2\nC, 1, , , 0, 0.3\nR, 1, , , 0, 0.4\n\
         F, O, , , 0, 0, 0, 0, 24, , , 0, 0.25\nIE, N, , , 0, 2, 0, 0, 0, I\n",
    );
    desk
}

/// A desk whose `rules.yaml` has one text, which starts on line 3.
fn with_text(key: &str, text: &str) -> Desk {
    let desk = desk();
    let block = text.replace('\n', "\n  ");
    desk.write("rules.yaml", format!("version: 1\n{key}: |\n  {block}\n"));
    desk
}

/// The model of some files, as it is written in YAML.
fn converted(desk: &Desk, inputs: &str) -> Value {
    desk.run(&format!("convert {inputs} -o out.yaml")).text();
    serde_yaml::from_str(&desk.read("out.yaml")).unwrap()
}

/// The scope of each text, as `KEY NAME`.
fn scopes(texts: &Value) -> Vec<String> {
    let scope = |text: &Value| {
        let mut keys = text.as_object().unwrap().iter();
        let (key, name) = keys.find(|(key, _)| *key != "rules").unwrap();
        format!("{key} {}", name.as_str().unwrap())
    };
    texts.as_array().unwrap().iter().map(scope).collect()
}

#[test]
fn rules_last_through_yaml_and_no_other_format_takes_them() {
    let desk = desk();
    let checked = desk.json("check m.yaml rules.yaml --strict").to_string();
    for count in [
        "post_processing_rules\":3",
        "partition_rules\":2",
        "convolutions\":1",
    ] {
        assert!(checked.contains(count), "{checked}");
    }

    let first = converted(&desk, "rules.yaml m.yaml --set valve=0.4 --top power");
    let expected = ["for sequences", "event-tree response", "fault-tree power"];
    assert_eq!(scopes(&first["post-processing"]), expected);
    desk.write("first.yaml", desk.read("out.yaml"));
    assert_eq!(converted(&desk, "first.yaml"), first);

    for file in ["out.xml", "out.ftp", "out.xlsx"] {
        desk.run(&format!("convert m.yaml rules.yaml -o {file}"))
            .refused(&["post-processing and partition rules", "--no-rules"]);
    }
}

#[test]
fn a_fault_in_a_block_has_its_exact_place() {
    let text = "| A comment first.\n\nif pump then\n\n\n      AddEvent = repiar;\nendif";
    with_text("post-processing", text)
        .run("check m.yaml rules.yaml")
        .refused(&[
            "error: rules.yaml:8: undefined event `repiar`",
            "--> rules.yaml:8:20",
            "did you mean `repair`?",
        ]);

    let long = format!("{}if pump then Delete; endif", "| é\n".repeat(3000));
    with_text("post-processing", &long)
        .run("check m.yaml rules.yaml")
        .refused(&["rules.yaml:3003: unknown action", "rules.yaml:3003:16"]);
}

#[test]
fn a_comment_cannot_swallow_the_lines_that_yaml_joins_to_it() {
    let desk = desk();
    let rule = "if pump then AddEvent = repair; endif";
    for start in [">\n ", ""] {
        let rules = format!("version: 1\npost-processing: {start} {rule} | note\n  {rule}\n");
        desk.write("rules.yaml", rules);
        desk.run("check m.yaml rules.yaml")
            .refused(&["this comment", "`|`"]);
    }

    let joined = format!("version: 1\npost-processing: >\n  {rule}\n  {rule} | note\n");
    desk.write("rules.yaml", joined);
    desk.run("check m.yaml rules.yaml --strict").text();
}

#[test]
fn a_condition_that_no_set_can_meet_is_a_warning() {
    for (condition, warning, hint) in [
        ("PUMP", "unknown event `PUMP`", "did you mean `pump`?"),
        ("init(Trip)", "unknown initiator", "did you mean `trip`?"),
        ("system(/powr)", "unknown system", "did you mean `power`?"),
        ("cooling", "is a gate", "`system(cooling)`"),
        ("/winter", "is a house event", ""),
        ("Convolve_Cut_Sets", "no convolution", ".BEC"),
    ] {
        let text = format!("if {condition} then AddEvent = repair; endif");
        let ran = with_text("post-processing", &text).run("check m.yaml rules.yaml");
        assert_eq!(ran.status, Some(0), "{}", ran.err);
        assert_eq!(ran.err.matches("warning:").count(), 1, "{}", ran.err);
        assert!(
            ran.err.contains(warning) && ran.err.contains(hint),
            "{}",
            ran.err
        );
    }

    with_text("post-processing", "pump = valve;")
        .assert_warns("check m.yaml rules.yaml", &["macro `pump` hides"]);
    let long = format!("if pump then partition = {}; endif", "X".repeat(25));
    with_text("partition", &long).assert_warns("check m.yaml rules.yaml", &["24 characters"]);
}

#[test]
fn what_cannot_be_carried_out_is_an_error() {
    let global = "GlobalPartition = X; endif";
    for (key, text, message) in [
        (
            "post-processing",
            "if pump then DeleteEvent = x; endif",
            "event `x`",
        ),
        (
            "post-processing",
            "if M then endif M = pump;",
            "before it is",
        ),
        ("partition", "if pump then transfer = x; endif", "tree `x`"),
        (
            "partition",
            &format!("M = ~pump; if M then {global}"),
            "whole",
        ),
        ("partition", &format!("if pump then else {global}"), "whole"),
    ] {
        with_text(key, text)
            .run("check m.yaml rules.yaml")
            .refused(&["rules.yaml:3", message]);
    }

    let desk = desk();
    for (section, message) in [
        ("partition: {rules: '', sequence: hott}", "`hot`?"),
        ("partition: {rules: '', event-tree: x}", "event tree `x`"),
        ("partition: {rules: '', fault-tree: x}", "fault tree `x`"),
        (
            "partition: {rules: '', for: gates}",
            "fault-trees, sequences",
        ),
        (
            "partition: {rules: '', for: sequences, sequence: hot}",
            "both",
        ),
        ("partition: {sequence: hot}", "`rules` is missing"),
        (
            "convolutions: {factor: repair, run-failures: pump, count: 0.5, recovery: grid}",
            "whole number",
        ),
    ] {
        desk.write("rules.yaml", format!("version: 1\n{section}\n"));
        desk.run("check m.yaml rules.yaml")
            .refused(&["rules.yaml:2", message]);
    }
}

#[test]
fn a_reduced_model_keeps_its_rules_and_their_events() {
    let desk = Desk::with(
        "m.yaml",
        "version: 1
gates: {top: a or rare or negligible}
events: {a: 0.1, rare: 1e-9, negligible: 1e-9, added: 1e-9}
post-processing: if rare then AddEvent = added; endif",
    );
    desk.run("reduce m.yaml -o small.yaml").text();
    desk.run("check small.yaml --strict").text();

    let small = converted(&desk, "small.yaml");
    assert_eq!(
        small["events"],
        json!({"a": 0.1, "rare": 1e-9, "added": 1e-9})
    );
    assert_eq!(scopes(&small["post-processing"]), ["for fault-trees"]);
}

#[test]
fn a_member_that_a_rule_names_is_not_written_as_a_gate() {
    let desk = Desk::with(
        "m.yaml",
        "version: 1
gates: {top: a and b}
common-cause: {pumps: {model: beta-factor, members: [a, b], probability: 0.1, factors: [0.1]}}
post-processing: if a then DeleteRoot; endif",
    );
    desk.run("convert m.yaml -o out.yaml").text();
    desk.run("convert m.yaml --set pumps[a]=0.5 -o out.yaml")
        .refused(&["`pumps`", "`a`", "rule"]);
}

#[test]
fn each_part_of_an_export_gives_rules_of_its_own_scope() {
    let desk = desk();
    let (edit, name) = (
        "if A then DeleteRoot; endif",
        "if A then partition = X; endif",
    );
    desk.write("m.FAS", format!("* Version\r\nP=\r\n{edit}"));
    desk.write(
        "m.FTY",
        format!("P, G=\n\n^EOS\n\u{feff}P, SYS =\n{edit}\n^EOS\n"),
    );
    desk.write("m.ETY", format!("P, ET\n=\n{edit}\n^EOS\n"));
    desk.write("m.SQY", format!("P, ET, 2=\n{edit}\n^EOS\n"));
    desk.write("m.FAP", format!("P=\n{name}"));
    desk.write("m.ETP", format!("P, ET=\n{name}\n^EOS"));
    desk.write("m.SQP", format!("P, ET, 2=\n{name}\n^EOS"));
    let inputs = "m.MARD m.FAP m.FAS m.FTY m.ETY m.SQY m.ETP m.SQP";
    desk.run(&format!("check {inputs} --strict")).text();

    let model = converted(&desk, inputs);
    let of_sequences = ["sequence ET:2", "event-tree ET", "for sequences"];
    let edits = scopes(&model["post-processing"]);
    assert_eq!(edits[..2], ["fault-tree SYS", "for fault-trees"]);
    assert_eq!(edits[2..], of_sequences);
    assert_eq!(scopes(&model["partition"]), of_sequences);

    let project = model["post-processing"][4]["rules"].as_str().unwrap();
    assert!(project.starts_with("BOTH = A * B;\nif BOTH then"));
    let convolution =
        json!({"factor": "F", "run-failures": ["A", "C"], "count": 1, "recovery": "B"});
    assert_eq!(model["convolutions"], json!([convolution]));
    assert_eq!(model["events"]["F"], 0.25);
}

#[test]
fn trees_that_share_an_initiator_keep_their_own_rules() {
    let desk = desk();
    desk.write(
        "m.SQL",
        "P, ET, 2=\nSYS .\n^EOS\nP, TWIN, 5=\n/SYS .\n^EOS\n",
    );
    desk.write("m.ETA", "P=\n* Name, Init Event\nET, IE\nTWIN, IE\n");
    let record = |tree| format!("P, {tree}=\nif A then DeleteRoot; endif\n^EOS\n");
    desk.write("m.ETY", [record("ET"), record("TWIN")].concat());

    let model = converted(&desk, "m.MARD m.ETY");
    let expected = ["sequence ET:2", "sequence TWIN:5", "for sequences"];
    assert_eq!(scopes(&model["post-processing"]), expected);
}

#[test]
fn an_export_with_faulty_rules_loads_but_is_not_solved_with_them() {
    let desk = desk();
    for (rules, message) in [
        ("P=\nif A then\n if B then\n", "m.FAY:3: a nested `if`"),
        ("P=\nif A then AddEvent = Q; endif", "m.FAY:2: undefined"),
        (
            "if A then DeleteRoot; endif",
            "m.FAY:1: expected the header",
        ),
    ] {
        desk.write("m.FAY", rules);
        birnbaum::Model::load([desk.path("m.MARD")]).unwrap();
        for command in ["check", "analyze", "verify", "convert -o out.yaml"] {
            desk.run(&format!("{command} m.MARD"))
                .refused(&[message, "--no-rules"]);
        }
    }
}

/// A SAPHSOLVE file with one sequence after `IE`, in which `SYS` is `A and B`.
fn solver_input(sequence: u32, a: f64) -> String {
    json!({"saphiresolveinput": {
        "header": {"eventtree": {"name": "ET"}},
        "sysgatelist": [{"id": 1, "name": "SYS"}],
        "faulttreelist": [{
            "ftheader": {"ftid": 1, "gtid": 1},
            "gatelist": [{"gateid": 1, "gatetype": "and", "eventinput": [1, 2]}],
        }],
        "sequencelist": [{"seqid": sequence, "initid": 3, "logiclist": [1]}],
        "eventlist": [
            {"id": 1, "name": "A", "value": a},
            {"id": 2, "name": "B", "value": 0.2},
            {"id": 3, "name": "IE", "value": 2.0, "initf": "I"},
        ],
    }})
    .to_string()
}

#[test]
fn an_export_lends_its_rules_and_their_events_to_saphsolve_files() {
    let desk = desk();
    desk.write("one.JSInp", solver_input(1, 0.15));
    for inputs in ["one.JSInp m.FAY", "m.BEI m.BEC m.FAY one.JSInp"] {
        desk.run(&format!("check {inputs} --strict")).text();
        let events = json!({"A": 0.15, "B": 0.2, "R": 0.4, "F": 0.25});
        assert_eq!(converted(&desk, inputs)["events"], events);
    }

    desk.write("m.SQY", "P, ET, 2=\nif A then DeleteRoot; endif\n^EOS\n");
    desk.run("check one.JSInp m.SQY").refused(&["`ET:2`"]);
    desk.run("check m.FAY").refused(&["no logic"]);
}

#[test]
fn a_rule_means_each_name_that_saphsolve_files_have_for_an_event() {
    let desk = desk();
    desk.write("one.JSInp", solver_input(1, 0.15));
    desk.write("two.JSInp", solver_input(2, 0.25));
    let inputs = "one.JSInp two.JSInp m.FAY m.FTY";
    desk.write("m.FTY", "P, SYS=\nif A then DeleteRoot; endif\n^EOS\n");
    desk.write(
        "m.FAY",
        "P=\nif init(IE) * A * system(SYS) then DeleteEvent = A; AddConvolEvent; endif",
    );

    let model = converted(&desk, inputs);
    let expected = ["fault-tree SYS", "fault-tree SYS@two", "for sequences"];
    assert_eq!(scopes(&model["post-processing"]), expected);
    assert_eq!(
        model["post-processing"][2]["rules"],
        "if init(IE) * (A + A@two) * (system(SYS) + system(SYS@two)) then\n  DeleteEvent = A;\n  \
         DeleteEvent = A@two;\n  AddConvolEvent;\nendif\n"
    );
    let run_failures = &model["convolutions"][0]["run-failures"];
    assert_eq!(*run_failures, json!(["A", "A@two", "C"]));

    desk.write("m.FAY", "P=\nif B then AddEvent = A; endif");
    desk.run(&format!("check {inputs}"))
        .refused(&["m.FAY:2", "`A@two`"]);
}

#[test]
fn the_rules_of_the_public_plant_are_read_whole() {
    let Some(data) = corpus("") else {
        return;
    };
    let inputs = ["pwr/LOOPPC-g1.JSInp", "pwr-mard/G-PWR.FAY"].map(|file| data.join(file));
    let checked = Desk::new().json_of("check", &inputs).to_string();

    // The counts of `endif` in the .FAY, and of type O in the .BEI.
    assert!(checked.contains("post_processing_rules\":11"), "{checked}");
    assert!(checked.contains("convolutions\":51"), "{checked}");
    assert!(!checked.contains("G-PWR.FAY:"), "{checked}");
}

#[test]
fn rules_that_are_built_in_code_are_those_of_yaml() {
    let (edit, name) = (
        "if a then AddConvolEvent; endif",
        "if b then partition = X; endif",
    );
    let built = birnbaum::Model::builder()
        .gate("top", "a and b")
        .event("a", 0.1)
        .event("b", 0.2)
        .event("f", 0.3)
        .rules(Rules::post_processing(edit))
        .rules(Rules::partition(name).for_fault_tree("top"))
        .convolution(Convolution::new("f", 1, ["a"], "b"));
    let read = birnbaum::Model::parse(&format!(
        "version: 1
gates: {{top: a and b}}
events: {{a: 0.1, b: 0.2, f: 0.3}}
post-processing: {edit}
partition: {{fault-tree: top, rules: {name}}}
convolutions: {{factor: f, count: 1, run-failures: a, recovery: b}}"
    ));

    let written = |model: Result<_, _>| {
        let options = ConvertOptions::default();
        let converted = study::convert(&model.unwrap(), &options, &Control::default());
        converted.unwrap().text
    };
    assert_eq!(written(built.clone().build()), written(read));

    let faulty = built.rules(Rules::partition(edit)).build().unwrap_err();
    assert!(faulty.to_string().contains("`AddConvolEvent`"), "{faulty}");
}
