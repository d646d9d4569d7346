//! The generic reactor under its rules, against the results that SAPHIRE wrote into its export.

// Only the benchmark matches sequences by their systems.
#[allow(dead_code)]
#[path = "../../benches/speed/export.rs"]
mod export;

use crate::program::{Desk, assert_close, corpus, rows};

/// The others need flag sets that the export does not define.
const TREES: [&str; 5] = ["TRANS", "LLOCA", "MLOCA", "ISL-RHR-CL", "ISL-RHR-HL"];

#[test]
fn the_trees_without_flag_sets_have_saphires_cut_sets_and_frequencies() {
    let Some(folder) = corpus("pwr-mard") else {
        return;
    };
    let mut expected = export::sequences(&folder.join("G-PWR.SQL"));
    expected.retain(|sequence| TREES.contains(&sequence.tree.as_str()));
    let name = |own: &export::Sequence| format!("{}:{}", own.tree, own.name);

    let mut line = "analyze --success saphire --cutoff 1e-13 --list all".to_owned();
    for sequence in &expected {
        line += &format!(" --top {}", name(sequence));
    }
    let output = Desk::new().json_of(&line, &[folder]);
    let results = rows(&output["results"]);
    assert_eq!(results.len(), expected.len());

    for sequence in &expected {
        let name = name(sequence);
        let result = results.iter().find(|own| own["name"] == *name).unwrap();
        assert_eq!(result["method"], "exact", "{name}");
        assert_eq!(export::listed_sets(result), sequence.cut_sets, "{name}");
        let frequency = &result["cut_sets"]["mcub_frequency"];
        assert_close(frequency, sequence.frequency, 0.01);
    }
    let sets: usize = expected.iter().map(|own| own.cut_sets.len()).sum();
    assert!(sets > 1000, "only {sets} sets were read");
}
