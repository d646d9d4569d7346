//! SAPHIRE's own results, as a MAR-D export has them. A test reads them through this file too.

use serde_json::Value;
use std::collections::{BTreeSet, HashMap};
use std::path::Path;

/// The names in a cut set or on a path. One that is negated starts with `/`.
pub type Names = BTreeSet<String>;

pub struct Sequence {
    pub tree: String,
    pub name: String,
    pub systems: Names,
    pub cut_sets: BTreeSet<Names>,
    pub frequency: f64,
}

/// One record of a file: the fields of its header, and the text under that.
struct Record {
    header: Vec<String>,
    body: String,
}

impl Record {
    /// The event tree and the sequence that it is about.
    fn key(&self) -> [String; 2] {
        [self.header[1].clone(), self.header[2].clone()]
    }
}

fn records(file: &Path) -> Vec<Record> {
    let text = std::fs::read_to_string(file).expect("the export can be read");
    let lines: Vec<&str> = text.lines().filter(|line| !line.starts_with('*')).collect();
    let record = |text: &str| {
        let (header, body) = text.split_once('=')?;
        Some(Record {
            header: header.split(',').map(|field| field.trim().into()).collect(),
            body: body.trim().trim_end_matches('.').into(),
        })
    };
    lines.join("\n").split("^EOS").filter_map(record).collect()
}

/// The sequences of the export that a file belongs to.
pub fn sequences(any_file: &Path) -> Vec<Sequence> {
    let part = |extension| records(&any_file.with_extension(extension));

    let mut cut_sets = HashMap::new();
    for record in part("SQC") {
        let names = |set: &str| set.split('*').map(|name| name.trim().into()).collect();
        let sets = record.body.split('+').filter(|set| !set.trim().is_empty());
        cut_sets.insert(record.key(), sets.map(names).collect());
    }

    let mut frequencies = HashMap::new();
    for record in part("SQA") {
        for line in record.body.lines() {
            let fields: Vec<&str> = line.split(',').map(str::trim).collect();
            // A sequence with no cut set has dashes.
            let frequency = fields[2].parse().unwrap_or(0.0);
            frequencies.insert([record.header[1].clone(), fields[0].into()], frequency);
        }
    }

    let sequence = |record: Record| {
        let key = record.key();
        Sequence {
            systems: record.body.split_whitespace().map(String::from).collect(),
            cut_sets: cut_sets.remove(&key).unwrap_or_default(),
            frequency: frequencies[&key],
            tree: key[0].clone(),
            name: key[1].clone(),
        }
    };
    part("SQL").into_iter().map(sequence).collect()
}

/// The cut sets that one of our results lists.
pub fn listed_sets(result: &Value) -> BTreeSet<Names> {
    let names = |set: &Value| {
        let mut names = Names::new();
        for (key, mark) in [("events", ""), ("negated", "/")] {
            let own = set[key].as_array().into_iter().flatten();
            names.extend(
                own.filter_map(Value::as_str)
                    .map(|name| format!("{mark}{name}")),
            );
        }
        names
    };
    let listed = result["cut_sets"]["listed"].as_array();
    listed.into_iter().flatten().map(names).collect()
}
