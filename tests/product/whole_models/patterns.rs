//! Changes that name their events by a pattern.

use super::compare;
use super::model::{CHANGE_SET, Change, Expr, Model, Name, State};
use super::oracle;
use super::runner::check;
use super::strategies::models;
use super::yaml::set_arguments;
use proptest::prelude::*;
use proptest::sample::select;

#[derive(Clone, Debug)]
struct Pattern {
    text: Name,
    names: &'static [Name],
}

/// Changes are written in the order of their names, so a star comes before the changes of single
/// events, and a question mark after them.
fn patterns() -> impl Strategy<Value = Pattern> {
    let events = &["e0", "e1", "e2", "e3", "e4", "e5"][..];
    let patterns = [
        ("e*", events),
        ("e?", events),
        // These also fit the gates `g3` and `g4`, which must stay as they are.
        ("*3", &["e3"]),
        ("?4", &["e4"]),
        ("h*", &["h0", "h1"]),
    ];
    select(
        patterns
            .map(|(text, names)| Pattern { text, names })
            .to_vec(),
    )
}

fn new_values() -> impl Strategy<Value = Change> {
    select(vec![
        Change::Value(Expr::Number(0.25)),
        Change::State(State::False),
        Change::State(State::True),
    ])
}

/// The model with the names of a pattern in its place. The last change of a name holds.
fn spelt_out(model: &Model, pattern: &Pattern) -> Model {
    let mut plain = model.clone();
    plain.changes.clear();
    for (name, change) in &model.changes {
        let names = if *name == pattern.text {
            pattern.names
        } else {
            std::slice::from_ref(name)
        };
        for name in names {
            plain.changes.insert(name, change.clone());
        }
    }
    plain
}

#[test]
fn a_pattern_changes_what_its_names_would() {
    let file = select(vec!["m.yaml", "converted.yaml", "converted.xml"]);
    let cases = (models(), patterns(), new_values(), file);
    check(100, cases, |(mut model, pattern, value, file), program| {
        // A house event that gets a number would be one more variable for the oracle.
        prop_assume!(pattern.text != "h*" || matches!(value, Change::State(_)));
        model.changes.insert(pattern.text, value);
        let solution = oracle::solve(&oracle::changed(&spelt_out(&model, &pattern)))?;

        program.give(&model);
        let mut arguments = set_arguments(&model);
        if file != "m.yaml" {
            program.run(&format!("convert m.yaml -o {file}"), &[])?;
            arguments = vec![format!("--change-set={CHANGE_SET}")];
        }
        let output = program.json(&format!("analyze {file}"), &arguments)?;
        compare::results(&output, &model, &solution)
    });
}
