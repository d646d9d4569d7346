//! Open-PSA MEF: all that a file says is used, known to be harmless, or reported.

use crate::program::{Desk, assert_close, row, rows, sets, tree};
use serde_json::Value;

const TOLERANCE: f64 = 1e-12;
/// A gate `top` that is the event `a`, of probability 0.1.
const SMALL_TREE: &str = r#"<define-fault-tree name="ft">
    <define-gate name="top"><basic-event name="a"/></define-gate>
    <define-basic-event name="a"><float value="0.1"/></define-basic-event>
    </define-fault-tree>"#;
/// An event tree `t` whose only sequence `s` has the probability 0.1.
const SMALL_EVENT_TREE: &str = r#"<define-event-tree name="t"><define-sequence name="s"/>
    <initial-state><collect-expression><float value="0.1"/></collect-expression>
    <sequence name="s"/></initial-state></define-event-tree>"#;

fn document(body: &str) -> String {
    format!("<opsa-mef>{body}</opsa-mef>")
}

/// A desk with `m.xml`, from the inside of its root.
fn model(body: &str) -> Desk {
    Desk::with("m.xml", document(body))
}

/// The same for a gate that is one event with this value.
fn valued(value: &str) -> Desk {
    model(&SMALL_TREE.replace(r#"<float value="0.1"/>"#, value))
}

fn event(name: &str, role: &str, probability: f64) -> String {
    format!(
        r#"<define-basic-event name="{name}" role="{role}"><float value="{probability}"/>
        </define-basic-event>"#
    )
}

/// The command that analyses a file of `fixtures/cases/mef`.
fn analyze(case: &str) -> String {
    format!("analyze @cases/mef/{case}.xml")
}

#[track_caller]
fn assert_probability(desk: &Desk, line: &str, expected: f64) {
    assert_close(&desk.result(line)["probability"], expected, TOLERANCE);
}

#[track_caller]
fn assert_silent(desk: &Desk, line: &str) {
    assert_eq!(desk.json(line)["warnings"], Value::Array(Vec::new()));
}

/// Small models that have every kind of element between them.
const SAMPLES: [&str; 2] = [
    r#"<define-fault-tree name="ft"><define-component name="c">
    <define-gate name="top"><atleast min="1"><event name="a"/><house-event name="h"/>
    <not><constant value="true"/></not><basic-event name="m"/></atleast></define-gate>
    </define-component></define-fault-tree>
    <define-CCF-group name="g" model="beta-factor"><members><basic-event name="m"/>
    <basic-event name="n"/></members><distribution><parameter name="p"/></distribution>
    <factors><factor><float value="0.1"/></factor></factors></define-CCF-group>
    <define-substitution name="u"><hypothesis><basic-event name="a"/></hypothesis>
    <target><constant value="false"/></target></define-substitution>
    <model-data><define-house-event name="h"><constant value="false"/></define-house-event>
    <define-parameter name="p"><switch><case><bool value="false"/><pi/></case>
    <float value="0.1"/></switch></define-parameter>
    <define-basic-event name="a"><exponential><int value="1"/><system-mission-time/></exponential>
    </define-basic-event></model-data>"#,
    r#"<define-initiating-event name="i"><frequency><float value="2"/></frequency>
    </define-initiating-event><define-initiating-event-group name="g" event-tree="t">
    <initiating-event name="i"/></define-initiating-event-group>
    <define-rule name="r"><block><set-house-event name="h"><constant value="true"/>
    </set-house-event></block></define-rule>
    <define-alignment name="l"><define-phase name="p" time-fraction="1"/></define-alignment>
    <define-event-tree name="t"><define-functional-event name="F"/><define-sequence name="s"/>
    <define-branch name="b"><collect-formula><house-event name="h"/></collect-formula>
    <sequence name="s"/></define-branch><initial-state><fork functional-event="F">
    <path state="on"><if><test-initiating-event name="i"/><rule name="r"/></if><branch name="b"/>
    </path></fork></initial-state></define-event-tree>
    <model-data><define-house-event name="h"/></model-data>"#,
];

/// The document with each of its start tags edited in turn. `edit` gets a tag without its ends.
fn with_each_tag_edited(text: &str, edit: impl Fn(&str) -> String) -> Vec<String> {
    let mut edited = Vec::new();
    for (start, _) in text.match_indices('<') {
        let end = start + text[start..].find('>').unwrap();
        let (before, inside, after) = (&text[..start], &text[start + 1..end], &text[end + 1..]);
        if inside.starts_with('/') {
            continue;
        }

        let closing = match inside.strip_suffix('/') {
            Some(tag) => format!("</{}>", tag.split(' ').next().unwrap()),
            None => String::new(),
        };
        let opening = edit(inside.trim_end_matches('/'));
        edited.push(format!("{before}{opening}{closing}{after}"));
    }
    edited
}

#[test]
fn a_strange_attribute_element_or_text_is_reported_wherever_it_stands() {
    for sample in SAMPLES.map(document) {
        let desk = Desk::with("m.xml", &sample);
        desk.run("check m.xml").text();

        for text in with_each_tag_edited(&sample, |tag| format!(r#"<{tag} colour="red">"#)) {
            desk.write("m.xml", text);
            desk.assert_warns("check m.xml", &["`colour`", "ignored"]);
        }
        for stranger in ["<stranger/>", "words"] {
            for text in with_each_tag_edited(&sample, |tag| format!("<{tag}>{stranger}")) {
                desk.write("m.xml", &text);
                assert_eq!(desk.run("check m.xml").status, Some(2), "{text}");
            }
        }
    }
}

#[test]
fn a_label_can_stand_anywhere() {
    for sample in SAMPLES.map(document) {
        let desk = Desk::with("m.xml", &sample);
        let expected = desk.result("analyze m.xml")["probability"].take();

        for text in with_each_tag_edited(&sample, |tag| format!("<{tag}><label>x</label>")) {
            desk.write("m.xml", text);
            assert_eq!(desk.result("analyze m.xml")["probability"], expected);
        }
    }
}

#[test]
fn an_attribute_that_looks_meaningful_is_an_error() {
    Desk::new().run(&analyze("unknown-attribute")).refused(&[
        "unknown-attribute.xml:5",
        "`units`",
        "did you mean `unit`",
    ]);
    valued(r#"<float value="0.1" unit="years-1"/>"#)
        .run("check m.xml")
        .refused(&["<float> cannot have the attribute `unit`"]);
}

#[test]
fn like_attributes_are_counted_and_those_of_xml_itself_pass() {
    let body = SMALL_TREE.replace(
        "<basic-event name=\"a\"/>",
        r#"<or><event name="a" d:x="1"/>
        <not><not><event name="a" d:x="2"/></not></not></or>"#,
    );
    let root = r#"<opsa-mef xmlns:d="urn:drawing" xml:lang="en" xsi:noNamespaceSchemaLocation="m"
        xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">"#;
    let desk = Desk::with("m.xml", format!("{root}{body}</opsa-mef>"));

    desk.assert_warns("analyze m.xml", &["`d:x`", "and 1 more"]);
    assert_eq!(rows(&desk.json("analyze m.xml")["warnings"]).len(), 1);
}

#[test]
fn alpha_factors_are_normalised_with_a_warning() {
    let weighted = 0.95 + 2.0 * 0.032 + 3.0 * 0.017;
    let [one, two, three]: [f64; 3] = [0.95, 0.032, 3.0 * 0.017].map(|q| q * 1e-3 / weighted);
    // Given no, one, or at least two of the three double failures.
    let otherwise = (1.0 - two).powi(3) * one.powi(3)
        + 3.0 * two * (1.0 - two).powi(2) * one
        + 3.0 * two * two * (1.0 - two)
        + two.powi(3);

    let desk = Desk::new();
    let line = analyze("alpha-sum");
    assert_probability(&desk, &line, three + (1.0 - three) * otherwise);
    desk.assert_warns(&line, &["add up to 0.999"]);
}

#[test]
fn a_test_of_a_state_that_no_path_has_is_false_with_a_warning() {
    let desk = Desk::new();
    for case in ["unforked-event", "state-typo"] {
        desk.assert_warns(&analyze(case), &["`F`", "always false"]);
        desk.run(&format!("convert @cases/mef/{case}.xml -o a.yaml"))
            .text();
        desk.run("convert a.yaml -o b.xml").text();
        for line in [&analyze(case), "analyze a.yaml", "analyze b.xml"] {
            assert_probability(&desk, line, 0.1);
        }
    }
}

#[test]
fn a_test_across_a_link_gets_a_warning() {
    let desk = Desk::new();
    desk.assert_warns(&analyze("link-state"), &["link-state.xml:10", "the link"]);
    desk.assert_warns("convert @cases/mef/link-state.xml -o m.xml", &["SCRAM"]);

    // Once the second tree has forked on the event itself, every tool agrees.
    let forked_again = desk
        .read("m.xml")
        .replace(
            "<if>",
            r#"<fork functional-event="F"><path state="fails"><if>"#,
        )
        .replace(
            r#"<sequence name="s"/>"#,
            r#"<sequence name="s"/></path></fork>"#,
        );
    desk.write("m.xml", forked_again);
    assert_silent(&desk, "analyze m.xml");
}

#[test]
fn a_frequency_is_an_element_or_an_attribute_that_is_a_value() {
    let desk = Desk::new();
    let output = desk.json(&analyze("frequency-element"));
    let damage = row(&output["results"], "name", "damage");
    assert_close(&damage["frequency"], 0.5 * (1.0 - 0.999 * 0.998), TOLERANCE);

    assert_probability(&desk, &analyze("frequency-attribute"), 0.1);
    desk.assert_warns(&analyze("frequency-attribute"), &["`rare`", "no frequency"]);

    let desk = model(&format!(
        r#"{SMALL_EVENT_TREE}<define-initiating-event name="i" event-tree="t"><attributes>
        <attribute name="frequency" value="2 * rare"/></attributes></define-initiating-event>
        <model-data><define-parameter name="rare"><float value="3"/></define-parameter>
        </model-data>"#
    ));
    assert_close(&desk.result("analyze m.xml")["frequency"], 0.6, TOLERANCE);
}

#[test]
fn a_public_name_comes_before_a_private_one_further_out() {
    let desk = Desk::new();
    assert_probability(&desk, &analyze("scope-outer"), 0.01);
    desk.assert_warns(&analyze("scope-outer"), &["`ft.x`", "SCRAM"]);

    let desk = model(&format!(
        r#"<define-fault-tree name="ft">{}<define-component name="c">
        <define-gate name="top"><basic-event name="x"/></define-gate>
        </define-component></define-fault-tree>"#,
        event("x", "private", 0.5)
    ));
    assert_probability(&desk, "analyze m.xml", 0.5);
    desk.assert_warns("analyze m.xml", &["`ft.x`", "SCRAM"]);

    desk.write("data.xml", document(&event("x", "public", 0.01)));
    assert_probability(&desk, "analyze m.xml data.xml", 0.01);
}

#[test]
fn a_path_is_local_or_full_and_reaches_into_other_files() {
    assert_probability(&Desk::new(), &analyze("scope-local-path"), 0.5);

    let desk = model(
        r#"<define-fault-tree name="ft"><define-component name="c"><define-gate name="top"><and>
        <basic-event name="a.x"/><basic-event name="ft.a.y"/></and></define-gate>
        </define-component></define-fault-tree>"#,
    );
    let data = format!(
        r#"<define-fault-tree name="ft"><define-component name="a">{}{}</define-component>
        </define-fault-tree>"#,
        event("x", "private", 0.5),
        event("y", "public", 0.2)
    );
    desk.write("data.xml", document(&data));
    assert_probability(&desk, "analyze m.xml data.xml", 0.1);
    assert_silent(&desk, "analyze m.xml data.xml");
}

#[test]
fn one_name_cannot_be_of_two_kinds() {
    Desk::new()
        .run(&analyze("name-clash"))
        .refused(&["`x` is defined as a basic event, and as a house event"]);
}

#[test]
fn the_reading_of_a_histogram_is_stated() {
    Desk::new().assert_warns(&analyze("histogram"), &["weight", "SCRAM", "standard"]);
}

#[test]
fn the_parts_of_a_switch_or_a_histogram_must_be_in_order() {
    let pair = r#"<float value="1"/><float value="0.2"/>"#;
    valued(&format!(
        r#"<switch><int value="0"/><case>{pair}</case></switch>"#
    ))
    .run("check m.xml")
    .refused(&["<switch> must end in"]);
    valued(&format!(
        r#"<histogram><bin>{pair}</bin><int value="2"/></histogram>"#
    ))
    .run("check m.xml")
    .refused(&["its lower bound"]);
}

#[test]
fn an_exponential_of_four_arguments_is_repairable() {
    let desk = valued(
        r#"<exponential><float value="0"/><float value="1"/><float value="3"/>
        <system-mission-time/></exponential>"#,
    );
    assert_probability(&desk, "analyze m.xml", 0.25);
}

#[test]
fn a_substitution_of_another_type_than_it_claims_gets_a_warning() {
    let desk = model(&format!(
        r#"{SMALL_TREE}<define-substitution name="u" type="recovery-rule">
        <hypothesis><basic-event name="a"/></hypothesis><target><constant value="false"/></target>
        </define-substitution>"#
    ));
    desk.assert_warns("check m.xml", &["`recovery-rule`"]);
}

#[test]
fn groups_give_their_tree_to_initiators_in_any_file() {
    let output = Desk::new().json(&analyze("initiator-group"));
    let total = row(&output["totals"], "name", "total");
    assert_close(&total["frequency"], 0.2, TOLERANCE);

    let desk = model(&format!(
        r#"{SMALL_EVENT_TREE}<define-initiating-event-group name="all" event-tree="t">
        <initiating-event-group name="inner"/><initiating-event name="j"/>
        </define-initiating-event-group>"#
    ));
    let members = r#"<define-initiating-event-group name="inner"><initiating-event name="i"/>
        <initiating-event name="j"/></define-initiating-event-group>
        <define-initiating-event name="i"><float value="2"/></define-initiating-event>
        <define-initiating-event name="j"><float value="3"/></define-initiating-event>"#;
    desk.write("more.xml", document(members));
    let output = desk.json("analyze m.xml more.xml");
    let total = row(&output["totals"], "name", "total");
    assert_close(&total["frequency"], 0.5, TOLERANCE);
    assert_silent(&desk, "analyze m.xml more.xml");
}

#[test]
fn a_faulty_group_of_initiators_is_refused() {
    for (member, reason) in [
        (r#"<initiating-event name="k"/>"#, "undefined initiator `k`"),
        (r#"<initiating-event-group name="h"/>"#, "undefined group"),
        (r#"<initiating-event-group name="g"/>"#, "holds itself"),
        (r#"<initiating-event name="i"/>"#, "only one tree"),
    ] {
        let desk = model(&format!(
            r#"{SMALL_EVENT_TREE}<define-initiating-event name="i" event-tree="other"/>
            <define-initiating-event-group name="g" event-tree="t">{member}
            </define-initiating-event-group>"#
        ));
        desk.run("check m.xml").refused(&[reason]);
    }
}

#[test]
fn a_tree_or_an_initiator_that_is_in_no_result_gets_a_warning() {
    Desk::new().assert_warns(&analyze("no-initiator"), &["`response`", "not solved"]);
    model(&format!(
        r#"{SMALL_TREE}<define-initiating-event name="i"/>"#
    ))
    .assert_warns("analyze m.xml", &["`i` starts no event tree"]);
}

#[test]
fn internal_entities_are_expanded() {
    let note = "x".repeat(500);
    let prolog = format!(r#"<!DOCTYPE o [<!ENTITY note "R&amp;D {note}"><!ENTITY p "0.25">]>"#);
    let label = format!("<label>&note;{}</label>", "&amp;".repeat(2000));
    let body = document(&(label + &SMALL_TREE.replace("0.1", "&p;")));
    assert_probability(&Desk::with("m.xml", prolog + &body), "analyze m.xml", 0.25);
}

#[test]
fn what_a_document_type_could_add_is_refused_by_name() {
    Desk::new().run(&analyze("entity")).refused(&[
        "entity.xml:5",
        "`data` is an external entity",
        "<include",
    ]);

    for (declarations, reason) in [
        (r#"<!ATTLIST float unit CDATA "years">"#, "a default value"),
        (
            r#"<!ENTITY % more SYSTEM "more.dtd"> %more;"#,
            "a parameter entity",
        ),
    ] {
        let text = format!(
            "<!DOCTYPE opsa-mef [{declarations}]>{}",
            document(SMALL_TREE)
        );
        Desk::with("m.xml", text)
            .run("check m.xml")
            .refused(&[reason]);
    }
}

#[test]
fn an_include_that_says_more_than_is_read_is_refused() {
    let desk = model(r#"<include file="tree.xml" xpointr="xpointer(/opsa-mef/model-data)"/>"#);
    desk.write("tree.xml", document(SMALL_TREE));
    desk.run("check m.xml").refused(&["`xpointr`"]);
}

#[test]
fn a_seven_bit_encoding_is_decoded() {
    let result = Desk::new().result(&analyze("jis"));
    assert_eq!(result["label"], "ポンプ");
    assert_close(&result["probability"], 0.1, TOLERANCE);

    let korean = "<?xml version='1.0' encoding='ISO-2022-KR'?>\u{1b}$)C<opsa-mef/>";
    Desk::with("m.xml", korean)
        .run("check m.xml")
        .refused(&["encoding that is not supported"]);
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    for (body, name) in [
        (
            r#"<define-rule name="r"><set-parameter name="p"><pi/></set-parameter></define-rule>"#,
            "<set-parameter> is not supported",
        ),
        (
            r#"<define-extern-library name="l" path="l.so"/>"#,
            "no code is loaded",
        ),
        (
            r#"<define-initiating-event name="i"><consequence name="c"/>
            </define-initiating-event>"#,
            "a consequence as an initiating event",
        ),
    ] {
        model(body).run("check m.xml").refused(&[name]);
    }
}

/// Asserts that some output has no number but whole ones, which are counts.
#[track_caller]
fn assert_only_counts(value: &Value) {
    match value {
        Value::Number(number) => assert!(number.is_u64(), "{number} is made up"),
        Value::Array(items) => items.iter().for_each(assert_only_counts),
        Value::Object(fields) => fields.values().for_each(assert_only_counts),
        _ => {}
    }
}

#[test]
fn sets_need_no_probabilities_in_any_format() {
    let desk = tree("top: a or (b and c)", "a: {}, b: {}, c: {}");
    desk.write("m.ftp", "top + a g\ng * b c\nENDTREE\nPROCESS top\n");
    for file in ["@cases/mef/no-numbers.xml", "m.yaml", "m.ftp"] {
        let line = format!("analyze {file} --cut-sets --path-sets --prime-implicants");
        let result = desk.result(&line);

        assert_eq!(sets(&result["cut_sets"]), ["a", "b c"]);
        assert_eq!(sets(&result["prime_implicants"]), ["a", "b c"]);
        assert_eq!(sets(&result["path_sets"]), ["a b", "a c"]);
        assert!(result["probability"].is_null() && result["method"] != "exact");
        assert_only_counts(&result);
    }
}

#[test]
fn no_output_shows_a_made_up_number() {
    let desk = Desk::new();
    for format in ["text", "csv", "html"] {
        let line = format!("{} --cut-sets --format {format}", analyze("no-numbers"));
        let output = desk.run(&line).text();
        let shown = output.split("<script").next().unwrap();
        let shown = shown.rsplit("</style>").next().unwrap();

        assert!(shown.contains("b, c") || shown.contains("b | c"), "{shown}");
        for made_up in ["0.5", "0.25", "0.625", "0.75", "e-1", "NaN", "(exact"] {
            assert!(!shown.contains(made_up), "{made_up} is in {shown}");
        }
    }
}

#[test]
fn what_needs_probabilities_is_refused_without_them() {
    let desk = Desk::new();
    for (flags, reason) in [
        ("", "ask only for cut sets"),
        ("--cutoff 1e-3", "a cut-off needs probabilities"),
        ("--cut-sets --importance", "importance needs probabilities"),
    ] {
        let line = format!("{} {flags}", analyze("no-numbers"));
        desk.run(&line).refused(&[reason]);
    }

    let result = desk.result(&format!("{} --max-order 1", analyze("no-numbers")));
    assert_eq!(sets(&result["cut_sets"]), ["a"]);
    assert_only_counts(&result);
}

#[test]
fn one_missing_value_leaves_only_the_sets() {
    let desk = tree("top: a or (b and c)", "a: 0.1, b: {}, c: 0.2");
    for command in ["analyze", "timeline", "uncertainty", "convert -o a.xml"] {
        desk.run(&format!("{command} m.yaml"))
            .refused(&["m.yaml:3", "`b` has no probability"]);
    }
    assert_eq!(desk.run("check m.yaml").status, Some(2));

    desk.assert_warns("analyze m.yaml --cut-sets", &["no probability for `b`"]);
    let result = desk.result("analyze m.yaml --cut-sets");
    assert_eq!(sets(&result["cut_sets"]), ["a", "b c"]);
    assert_only_counts(&result);

    let supplied = "analyze m.yaml --cut-sets --set b=0.5";
    assert_probability(&desk, supplied, 1.0 - 0.9 * 0.9);
}

#[test]
fn sequences_have_sets_without_probabilities_too() {
    let path = crate::program::fixture("cases/mef/frequency-element.xml");
    let text = std::fs::read_to_string(path).unwrap();
    let desk = Desk::with("m.xml", text.replace(r#"<float value="0.002"/>"#, ""));

    let output = desk.json("analyze m.xml --cut-sets");
    let damage = row(&output["results"], "name", "damage");
    assert_eq!(sets(&damage["cut_sets"]), ["bus", "pump"]);
    assert_only_counts(&output["results"]);
    assert_only_counts(&output["totals"]);
}

/// Two initiators, of 2 and 3 a year, that share a tree with the sequences `bad` and `worse`.
const SHARED_TREE: &str = r#"
    <define-initiating-event name="i" event-tree="t"><float value="2"/></define-initiating-event>
    <define-initiating-event name="j" event-tree="t"><float value="3"/></define-initiating-event>
    <define-event-tree name="t"><define-functional-event name="F"/>
    <define-sequence name="bad"/><define-sequence name="worse"/><define-sequence name="never"/>
    <initial-state><fork functional-event="F">
    <path state="works"><collect-formula><not><gate name="top"/></not></collect-formula>
    <sequence name="bad"/></path>
    <path state="fails"><collect-formula><gate name="top"/></collect-formula>
    <sequence name="worse"/></path></fork></initial-state></define-event-tree>"#;

fn consequence(name: &str, initiator: &str, sequence: &str) -> String {
    format!(
        r#"<define-consequence name="{name}"><initiating-event name="{initiator}"/>
        <sequence name="{sequence}"/></define-consequence>"#
    )
}

#[test]
fn a_consequence_is_an_end_state() {
    let output = Desk::new().json(&analyze("consequence"));
    assert_eq!(row(&output["results"], "name", "s")["end_state"], "melt");
    for name in ["melt", "bad"] {
        let result = row(&output["results"], "name", name);
        assert_eq!(result["kind"], "end_state");
        assert_close(&result["probability"], 0.1, TOLERANCE);
    }
}

#[test]
fn consequences_tell_initiators_apart_and_their_groups_may_overlap() {
    let groups = r#"<define-consequence-group name="all"><consequence name="one"/>
        <consequence-group name="some"/></define-consequence-group>
        <define-consequence-group name="some"><label>Both</label><consequence name="one"/>
        <consequence name="two"/></define-consequence-group>"#;
    let desk = model(&format!(
        "{SMALL_TREE}{SHARED_TREE}{groups}{}{}",
        consequence("one", "i", "worse"),
        consequence("two", "j", "bad")
    ));
    desk.run("convert m.xml -o a.yaml").text();
    desk.run("convert a.yaml -o b.xml").text();

    for file in ["m.xml", "a.yaml", "b.xml"] {
        let output = desk.json(&format!("analyze {file}"));
        let results = &output["results"];
        for (name, frequency) in [("one", 0.2), ("two", 2.7), ("some", 2.9), ("all", 2.9)] {
            assert_close(
                &row(results, "name", name)["frequency"],
                frequency,
                TOLERANCE,
            );
        }
        assert_eq!(row(results, "name", "some")["label"], "Both");
    }

    let output = desk.json("analyze m.xml --top one --set a=0.5 --cut-sets");
    let one = row(&output["results"], "name", "one");
    assert_close(&one["frequency"], 1.0, TOLERANCE);
    assert_eq!(sets(&one["cut_sets"]), ["a"]);
    assert!(desk.run("verify m.xml").text().starts_with("Verified"));
}

#[test]
fn a_consequence_that_no_path_ends_in_is_refused() {
    let group = |member: &str| {
        format!(
            r#"<define-consequence-group name="g"><consequence-group name="{member}"/>
            </define-consequence-group>"#
        )
    };
    let linked = r#"<define-initiating-event name="k" event-tree="u"/><define-event-tree name="u">
        <define-sequence name="on"><event-tree name="t"/></define-sequence>
        <initial-state><sequence name="on"/></initial-state></define-event-tree>"#;

    for (faulty, reason) in [
        (consequence("c", "x", "bad"), "undefined initiator `x`"),
        (consequence("c", "i", "x"), "undefined sequence `x`"),
        (consequence("c", "i", "never"), "no path leads"),
        (consequence("c", "k", "on"), "goes on in the tree `t`"),
        (group("x"), "undefined consequence `x`"),
        (group("g"), "cycle: g -> g"),
    ] {
        model(&format!("{SMALL_TREE}{SHARED_TREE}{linked}{faulty}"))
            .run("check m.xml")
            .refused(&[reason]);
    }
}

#[test]
fn one_faulty_definition_brings_no_false_faults_and_hides_no_other() {
    let desk = model(
        r#"<define-parameter name="p"><float value="x"/></define-parameter>
        <define-gate name="g"><pand><event name="a"/></pand></define-gate>
        <define-basic-event name="a"><parameter name="p"/></define-basic-event>
        <define-gate name="top"><or><gate name="g"/><event name="a"/><gate name="lost"/></or>
        </define-gate>"#,
    );
    let ran = desk.run("check m.xml");
    ran.refused(&["`x` is not a number", "<pand>", "undefined name `lost`"]);
    assert!(ran.out.contains("3 error(s), 0 warning(s)"), "{}", ran.err);
}

#[test]
fn an_annotation_that_we_would_use_is_not_passed_over() {
    let annotated = |annotations: &str| {
        model(&format!(
            r#"{SMALL_EVENT_TREE}<define-initiating-event name="i" event-tree="t">
            <attributes><attribute name="frequency" {annotations}/></attributes>
            </define-initiating-event>"#
        ))
    };
    annotated(r#"value="1e-6" unit="hours-1""#)
        .run("check m.xml")
        .refused(&["`unit`"]);
    annotated(r#"value="1"/><attribute name="frequency" value="2""#)
        .assert_warns("check m.xml", &["given twice"]);
}
