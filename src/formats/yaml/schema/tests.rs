use crate::error::Error;
use crate::formats::syntax::distribution_names;
use crate::formats::{Input, load, model_schema};
use crate::model::Deviate;
use serde_json::Value;
use std::collections::BTreeSet;

/// A section of a model that has an unknown key in a map of this type.
fn with_unknown_key(definition: &str) -> String {
    let section = match definition {
        "Gate" => "gates: {x: MAP}",
        "Event" => "events: {x: MAP}",
        "Part" => "events: {x: {model-types: {y: MAP}}}",
        "EventInPhase" => "mission-phases: {y: 1}\nevents: {x: {mission-phases: {y: MAP}}}",
        "Fragility" => "events: {x: {fragility: MAP}}",
        "Worksheet" => "events: {x: {spar-h: MAP}}",
        "ShapingFactors" => "events: {x: {spar-h: {action: MAP}}}",
        "Recovery" => "events: {x: {not-recovered: MAP}}",
        "LossClass" => "events: {x: {not-recovered: {classes: {y: MAP}}}}",
        "Exceeds" => "events: {x: {exceeds: MAP}}",
        "TimeSeries" => "events: {x: {time-series: MAP}}",
        "HouseEvent" => "house-events: {x: MAP}",
        "Parameter" => "parameters: {x: MAP}",
        "CommonCause" => "common-cause: {x: MAP}",
        "Group" => "groups: {x: MAP}",
        "Initiator" => "initiators: {x: MAP}",
        "EventTree" => "event-trees: {x: MAP}",
        "ListedSequence" => "event-trees: {x: {sequences: {y: MAP}}}",
        "Sequence" => "sequences: {x: MAP}",
        "Consequence" => "consequences: {x: MAP}",
        "Branch" => "branches: {x: MAP}",
        "Rule" => "rules: {x: MAP}",
        "Instruction" => "rules: {x: [MAP]}",
        "Substitution" => "substitutions: {x: MAP}",
        "Alignment" => "alignments: {x: MAP}",
        "Phase" => "alignments: {x: {phases: {y: MAP}}}",
        "ChangeSet" => "change-sets: {x: MAP}",
        "RuleText" => "post-processing: [MAP]",
        "Convolution" => "convolutions: [MAP]",
        "HazardBin" => "hazard: [MAP]",
        _ => panic!("say where a model has a {definition}"),
    };
    section.replace("MAP", "{zzzzzz: 1}")
}

/// The keys that the reader offers in place of the unknown one.
fn keys_of_reader(section: &str) -> BTreeSet<String> {
    let model = format!("version: 1\n{section}");
    let Err(Error::Input(faults)) = load(&[Input::Text(&model)], None) else {
        panic!("the reader accepts {section}");
    };
    let keys = faults
        .iter()
        .find_map(|fault| fault.hint.as_ref()?.strip_prefix("the keys here are "))
        .expect(section);
    keys.split(", ").map(String::from).collect()
}

fn keys_of_schema(schema: &Value) -> Option<BTreeSet<String>> {
    let keys = schema.get("properties")?.as_object()?.keys();
    assert_eq!(schema["additionalProperties"], false, "{schema}");
    Some(keys.cloned().collect())
}

#[test]
fn the_schema_has_the_keys_that_the_reader_accepts() {
    let schema = model_schema().to_value();
    assert_eq!(keys_of_schema(&schema), Some(keys_of_reader("zzzzzz: 1")));

    for (name, definition) in schema["$defs"].as_object().unwrap() {
        let Some(keys) = keys_of_schema(definition) else {
            continue;
        };
        let accepted = if name == "Distribution" {
            let listed = [Deviate::Histogram, Deviate::Discrete].map(Deviate::name);
            distribution_names()
                .chain(listed)
                .map(String::from)
                .collect()
        } else {
            keys_of_reader(&with_unknown_key(name))
        };
        assert_eq!(keys, accepted, "{name}");
    }
}
