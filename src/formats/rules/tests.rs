use super::{parse_rules, write_rules};
use crate::model::{
    Arm, Fault, Id, Macro, Place, RuleName, RuleScope, RuleStage, RuleText, SetAction, SetRule,
    SetTest,
};
use proptest::collection::vec;
use proptest::prelude::*;

use RuleStage::{Partition, PostProcessing};

fn parse(text: &str, stage: RuleStage) -> Result<RuleText, Fault> {
    parse_rules(text, Place::NOWHERE, stage, RuleScope::AllSequences)
}

fn name(text: &str) -> RuleName {
    RuleName {
        text: text.into(),
        place: Place::NOWHERE,
    }
}

fn holds(text: &str) -> SetTest {
    SetTest::Holds(name(text))
}

/// All of a value but its places, which differ between two ways of writing it.
fn without_places(value: &impl std::fmt::Debug) -> String {
    let shown = format!("{value:?}");
    let mut parts = shown.split("Place { file: ");
    let mut kept = parts.next().unwrap().to_owned();
    for part in parts {
        kept += part.split_once('}').unwrap().1;
    }
    kept
}

#[track_caller]
fn assert_condition(written: &str, expected: &SetTest) {
    let text = parse(&format!("if {written} then endif"), Partition).unwrap();
    let found = &text.rules[0].arms[0].test;
    assert_eq!(without_places(found), without_places(expected));
}

#[test]
fn not_binds_tighter_than_and_and_that_tighter_than_or() {
    let not_a = SetTest::Not(Box::new(holds("A")));
    let product = SetTest::All(vec![not_a, holds("B")]);
    assert_condition("~A*B+C", &SetTest::Any(vec![product, holds("C")]));

    let sum = SetTest::Any(vec![holds("B"), holds("C")]);
    assert_condition("A * ((B + C))", &SetTest::All(vec![holds("A"), sum]));
}

#[test]
fn only_a_leading_slash_negates_and_quotes_make_any_text_a_name() {
    for plain in ["1-A&B", "X27/28_GT1", "init", "endif-2", "it's", "насос"] {
        assert_condition(plain, &holds(plain));
    }
    assert_condition("/X/Y", &SetTest::HoldsNegated(name("X/Y")));
    assert_condition("SYSTEM ( /T )", &SetTest::SystemWorks(name("T")));
    assert_condition(r#""then""#, &holds("then"));
    assert_condition(r#""a | 2"" (b)""#, &holds(r#"a | 2" (b)"#));
}

#[test]
fn case_comments_line_ends_and_last_semicolons_do_not_matter() {
    let loose = "| if X then\r\nBOTH =\r\n A | first\r\n* B;End_Rule_Section\r\n\
                 IF BOTH THEN DELETEROOT ElseIf Convolve_cut_sets Then\taddconvolevent\r\n\
                 Else copyroot;deleteevent=A;recovery=R EndIf; END_RULE_SECTION | last";
    let tidy = "\
BOTH = A * B;
if BOTH then
  DeleteRoot;
elsif Convolve_Cut_Sets then
  AddConvolEvent;
else
  CopyRoot;
  DeleteEvent = A;
  Recovery = R;
endif
";
    assert_eq!(write_rules(&parse(loose, PostProcessing).unwrap()), tidy);
}

#[test]
fn a_macro_holds_from_its_definition_on_and_not_in_quotes() {
    let text = parse(r#"A = A + B; if A * "A" then endif"#, PostProcessing).unwrap();

    let own = SetTest::Any(vec![holds("A"), holds("B")]);
    assert_eq!(without_places(&text.macros[0].test), without_places(&own));
    let both = SetTest::All(vec![SetTest::Macro(Id::new(0)), holds("A")]);
    let found = &text.rules[0].arms[0].test;
    assert_eq!(without_places(found), without_places(&both));
}

/// A `^` in the text stands before the place of the fault.
#[track_caller]
fn assert_refused(marked: &str, stage: RuleStage, message: &str) {
    let fault = parse(&marked.replace('^', ""), stage).expect_err(marked);
    assert!(fault.message.contains(message), "{marked}: {fault:?}");
    let place = Place::NOWHERE.plus(marked.find('^').unwrap());
    assert_eq!(fault.place, place, "{marked}");
}

#[test]
fn each_fault_is_named_at_its_place() {
    for (text, message) in [
        ("if A then ^if B then endif endif", "nested `if`"),
        ("if A then else ^if B then endif", "nested `if`"),
        ("if A then ^AddEvnt = B; endif", "unknown action `AddEvnt`"),
        ("if A then ^VarNum(X) = 1; endif", "unknown action `VarNum`"),
        ("if A * ^ini(B) then endif", "unknown condition `ini`"),
        ("^while A", "unknown keyword `while`"),
        ("^AddEvent = A;", "outside any rule"),
        ("if A then ^partition = X; endif", "is for partition rules"),
        ("if ^CurrentPart(X) then endif", "for partition rules only"),
        ("if A then endif ^if B then DeleteRoot;", "has no `endif`"),
        ("if A then else ^elsif B then endif", "expected `endif`"),
        ("if A then endif ^endif", "expected `if`"),
        ("if A ^and B then endif", "expected `then`"),
        ("if (A ^then endif", "expected `)`"),
        ("if A * ^then endif", "expected a condition"),
        ("if A then AddEvent = ^/B; endif", "expected an event"),
        ("if A then CopyRoot ^DeleteRoot; endif", "expected `;`"),
        ("if /^(A) then endif", "an event after `/`"),
        ("M = A; if /^M then endif", "an event after `/`"),
        ("M = A; ^M = B;", "defined twice"),
        ("M = A ^if M then endif", "`;` after the macro"),
        ("if ^\"A\n\" then endif", "not closed"),
    ] {
        assert_refused(text, PostProcessing, message);
    }
    for (text, message) in [
        ("if A then ^DeleteRoot; endif", "is for post-processing"),
        ("if CurrentPart(^CD*) then endif", "cannot hold `*`"),
        ("if always then GlobalPartition = ^A?; endif", "`?`"),
        ("if A then partition = ^\"\"; endif", "an end state"),
    ] {
        assert_refused(text, Partition, message);
    }
}

#[test]
fn depth_is_limited_through_brackets_negations_and_macros() {
    let chain: String = (1..200).map(|n| format!("M{n} = M{};", n - 1)).collect();
    let deep = |sign: &str| format!("if {}", sign.repeat(100_000));
    for text in [deep("("), deep("~"), chain] {
        let fault = parse(&text, PostProcessing).unwrap_err();
        assert!(fault.message.contains("nested more than 100"), "{fault:?}");
    }

    let long = format!("if {} then endif", vec!["A"; 100_000].join("+"));
    assert!(parse(&long, PostProcessing).is_ok());
}

fn names() -> impl Strategy<Value = RuleName> + Clone {
    let words = "M0|M1|if|Always|init|DeleteRoot";
    let odd = "[ab/\"(|;=é-][ab /\")*+~]{0,3}";
    prop_oneof![words, odd].prop_map(|text| name(&text))
}

/// A condition that can use so many macros.
fn tests(macros: usize, stage: RuleStage) -> impl Strategy<Value = SetTest> {
    let leaf = (0..9, names(), 0..macros.max(1)).prop_map(move |(kind, name, id)| match kind {
        0 => SetTest::Always,
        1 => SetTest::HoldsNegated(name),
        2 => SetTest::Initiator(name),
        3 => SetTest::SystemFails(name),
        4 => SetTest::SystemWorks(name),
        5 => SetTest::Convolvable,
        6 if stage == Partition => SetTest::CurrentPartition(name.text.replace('*', "?")),
        7 if macros > 0 => SetTest::Macro(Id::new(id)),
        _ => SetTest::Holds(name),
    });
    leaf.prop_recursive(4, 30, 4, |inner| {
        prop_oneof![
            inner.clone().prop_map(|test| SetTest::Not(Box::new(test))),
            vec(inner.clone(), 2..5).prop_map(SetTest::All),
            vec(inner, 2..5).prop_map(SetTest::Any),
        ]
    })
}

fn actions(stage: RuleStage) -> impl Strategy<Value = SetAction> {
    let kinds = if stage == Partition { 8..11 } else { 0..8 };
    (kinds, names()).prop_map(|(kind, name)| match kind {
        0 => SetAction::AddEvent(name),
        1 => SetAction::Recovery(name),
        2 => SetAction::DeleteEvent(name),
        3 => SetAction::DeleteRoot,
        4 => SetAction::CopyRoot,
        5 => SetAction::CopyCurrent,
        6 => SetAction::NewSet,
        7 => SetAction::AddConvolutionFactor,
        8 => SetAction::Partition(name.text),
        9 => SetAction::GlobalPartition(name.text),
        _ => SetAction::Transfer(name),
    })
}

fn texts(stage: RuleStage) -> impl Strategy<Value = RuleText> {
    let arm = (tests(2, stage), vec(actions(stage), 0..4));
    let arm = arm.prop_map(|(test, actions)| Arm { test, actions });
    let rule = vec(arm, 1..4).prop_map(|arms| SetRule {
        place: Place::NOWHERE,
        arms,
    });

    let parts = (tests(0, stage), tests(1, stage), vec(rule, 0..3));
    parts.prop_map(move |(first, second, rules)| {
        let named = |text, test| Macro {
            name: name(text),
            test,
        };
        RuleText {
            stage,
            scope: RuleScope::AllSequences,
            macros: vec![named("M0", first), named("M1", second)],
            rules,
        }
    })
}

proptest! {
    #[test]
    fn written_rules_are_read_back_as_they_were(
        text in prop_oneof![texts(PostProcessing), texts(Partition)],
    ) {
        let written = write_rules(&text);
        let read = parse(&written, text.stage).expect(&written);
        prop_assert_eq!(without_places(&read), without_places(&text), "{}", written);
    }

    #[test]
    fn any_text_gives_a_fault_or_rules_that_can_be_written(
        text in "(if |then |else |elsif |endif |always |M=|AddEvent=|DeleteRoot|init\\(|[AMé ;()*+~/\"|\n]){0,14}",
    ) {
        if let Ok(rules) = parse(&text, PostProcessing) {
            let read = parse(&write_rules(&rules), PostProcessing).expect(&text);
            prop_assert_eq!(without_places(&read), without_places(&rules));
        }
    }
}
