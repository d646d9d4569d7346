//! The committed JSON Schemas are those that the types give.
//!
//! With the variable `BIRNBAUM_BLESS` set, these tests write the files anew.

use crate::report::Report;
use crate::suite::file::SuiteFile;
use schemars::Schema;
use schemars::generate::SchemaSettings;
use std::path::Path;

fn assert_committed(name: &str, schema: &Schema) {
    let path =
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("docs/schemas/{name}.schema.json"));
    let generated = serde_json::to_string_pretty(schema).unwrap() + "\n";
    if std::env::var_os("BIRNBAUM_BLESS").is_some() {
        std::fs::write(&path, &generated).unwrap();
    }

    let committed = std::fs::read_to_string(&path).unwrap();
    assert!(
        committed == generated,
        "the {name} schema is out of date; run this test with BIRNBAUM_BLESS=1"
    );
}

#[test]
fn the_results_schema_is_that_of_a_report() {
    let generator = SchemaSettings::draft2020_12()
        .for_serialize()
        .into_generator();
    assert_committed("results", &generator.into_root_schema_for::<Report>());
}

#[test]
fn the_suite_schema_is_that_of_a_suite_file() {
    assert_committed("suite", &schemars::schema_for!(SuiteFile));
}

#[test]
fn the_model_schema_is_that_of_the_types_that_describe_the_format() {
    assert_committed("model", &crate::formats::model_schema());
}
