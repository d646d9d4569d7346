//! A plant's SAPHSOLVE files under the post-processing rules of its SAPHIRE export.

use crate::export::{self, Names, Sequence, listed_sets};
use crate::timing::{files, number, ours_once, read, stem};
use serde_json::Value;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// In the logic of a SAPHSOLVE sequence, the bit of a success and those of the system.
const SUCCESS_BIT: u64 = 1 << 31;
const SYSTEM_BITS: u64 = (1 << 18) - 1;
/// SAPHIRE writes four digits, and its values of events have four too.
const TOLERANCE: f64 = 0.01;

/// The rules for all sequences, from the folder `NAME-mard` beside the folder `NAME`.
fn rule_file(folder: &Path) -> PathBuf {
    let export = folder.with_file_name(format!("{}-mard", stem(folder)));
    files(&export, "FAY").pop().expect("the export has rules")
}

/// The time of the whole plant, untruncated, with its rules and without.
pub fn cost(folder: &Path, _: &Path) {
    let mut all = files(folder, "JSInp");
    all.push(rule_file(folder));
    let all: Vec<&Path> = all.iter().map(PathBuf::as_path).collect();

    let mut seconds = Vec::new();
    for flags in ["analyze --no-rules", "analyze"] {
        let timed = ours_once(&format!("{flags} --format json"), &all);
        let results = timed.results();
        let exact = results.iter().filter(|own| own["method"] == "exact");
        let frequency: f64 = results.iter().map(|own| number(&own["frequency"])).sum();
        println!(
            "{flags:20} {:6.2} s {:5} MB, {} of {} exact, {frequency:.5e} a year",
            timed.seconds,
            timed.megabytes,
            exact.count(),
            results.len()
        );
        seconds.push(timed.seconds);
    }
    println!("{:.1} times as long with rules", seconds[1] / seconds[0]);
}

/// How many sequences agree with SAPHIRE, each in some way.
#[derive(Debug, Default)]
struct Agreement {
    sequences: usize,
    with_cut_sets: usize,
    same_cut_sets: usize,
    same_count: usize,
    same_frequency: usize,
}

/// The cut sets and the frequency of each sequence, against SAPHIRE's own.
pub fn against_saphire(folder: &Path, _: &Path) {
    let rules = rule_file(folder);
    let expected = export::sequences(&rules);
    let flags = "analyze --success saphire --cutoff 1e-13 --list all --format json";

    let mut agreement = Agreement::default();
    let mut differing = BTreeSet::new();
    for file in files(folder, "JSInp") {
        let input: Value = serde_json::from_str(&read(&file)).expect("the file is JSON");
        for result in ours_once(flags, &[&file, &rules]).results() {
            let theirs = counterpart(&input["saphiresolveinput"], &result, &expected);
            let sets = listed_sets(&result);
            let frequency = number(&result["cut_sets"]["mcub_frequency"]);
            let is_near = (frequency - theirs.frequency).abs() <= TOLERANCE * theirs.frequency;

            agreement.sequences += 1;
            agreement.with_cut_sets += usize::from(!theirs.cut_sets.is_empty());
            agreement.same_cut_sets += usize::from(sets == theirs.cut_sets);
            agreement.same_count += usize::from(sets.len() == theirs.cut_sets.len());
            agreement.same_frequency += usize::from(is_near);
            if sets != theirs.cut_sets || !is_near {
                println!("{}:{} differs", theirs.tree, theirs.name);
                differing.extend(nearest_differences(&sets, &theirs.cut_sets));
            }
        }
    }
    println!("{agreement:#?}\nThe sets that differ do so in {differing:?}");
}

/// The sequence of the export that has the logic of a result from a SAPHSOLVE file.
fn counterpart<'s>(input: &Value, result: &Value, sequences: &'s [Sequence]) -> &'s Sequence {
    let list = |key: &str| input[key].as_array().into_iter().flatten();
    let id = number(&result["name"]);
    let own = list("sequencelist").find(|own| number(&own["seqid"]) == id);

    let mut systems = Names::new();
    let logic = own.and_then(|own| own["logiclist"].as_array());
    for entry in logic.into_iter().flatten().filter_map(Value::as_u64) {
        let system = list("sysgatelist").find(|own| own["id"] == entry & SYSTEM_BITS);
        let name = system.and_then(|own| own["name"].as_str());
        let mark = if entry & SUCCESS_BIT == 0 { "" } else { "/" };
        systems.extend(name.map(|name| format!("{mark}{name}")));
    }

    let tree = &input["header"]["eventtree"]["name"];
    let is_same = |own: &&Sequence| *tree == *own.tree && own.systems == systems;
    let found = sequences.iter().find(is_same);
    found.expect("the export has every sequence")
}

/// The events in which each set that only we have differs from the nearest that only SAPHIRE has.
fn nearest_differences(ours: &BTreeSet<Names>, theirs: &BTreeSet<Names>) -> Names {
    let mut events = Names::new();
    for own in ours.difference(theirs) {
        let differences = theirs.difference(ours).map(|other| own ^ other);
        events.extend(differences.min_by_key(Names::len).unwrap_or(own.clone()));
    }
    events
}
