//! The public models, against their reference values.

use crate::program::{Desk, assert_close, corpus, files_in, number, row, rows, table};
use serde_json::Value;

#[test]
fn aralia_probabilities_and_cut_sets_match() {
    let Some(folder) = corpus("aralia") else {
        return;
    };
    let trees = table(&folder.join("expected.tsv"));
    assert_eq!(trees.len(), 42);
    for expected in trees {
        let file = folder.join(format!("{}.xml", expected["tree"]));
        let result = &Desk::new().json_of("analyze --cut-sets", &[file])["results"][0];
        assert_close(
            &result["probability"],
            expected["probability"].parse().unwrap(),
            1e-9,
        );
        assert_close(
            &result["cut_sets"]["rare_event"],
            expected["rare_event_sum"].parse().unwrap(),
            1e-9,
        );
        assert_eq!(result["cut_sets"]["count"], expected["minimal_cut_sets"]);
        assert_eq!(
            rows(&result["cut_sets"]["by_order"]),
            expected["cut_sets_by_order_from_0"]
                .split(',')
                .collect::<Vec<_>>()
        );
    }
}

#[test]
fn results_are_the_same_bytes_on_any_number_of_threads() {
    let Some(folder) = corpus("aralia") else {
        return;
    };
    let files = [folder.join("edf9204.xml")];
    let on = |threads: u32| {
        Desk::new().json_of(
            &format!("analyze --importance --cut-sets --threads {threads}"),
            &files,
        )
    };
    assert_eq!(on(1), on(5));
}

#[test]
fn every_pwr_sequence_is_exact_and_matches() {
    let Some(folder) = corpus("pwr") else { return };
    let output = Desk::new().json_of(
        "analyze --each",
        &files_in(&folder, |name| name.ends_with(".JSInp")),
    );
    let results = rows(&output["results"]);
    assert_eq!(
        results
            .iter()
            .filter(|result| result["method"] == "exact")
            .count(),
        1965
    );
    for expected in table(&folder.join("expected.tsv")) {
        let file = format!("{}.JSInp", expected["file"]);
        let is_it = |result: &&Value| {
            result["name"] == expected["sequence"]
                && std::path::Path::new(result["model"].as_str().unwrap()).ends_with(&file)
        };
        let result = results.iter().find(is_it).unwrap();
        assert_close(
            &result["probability"],
            expected["probability"].parse().unwrap(),
            1e-9,
        );
        assert_close(
            &result["frequency"],
            expected["frequency"].parse().unwrap(),
            1e-9,
        );
    }
}

/// The benchmark compares all 55 event trees.
#[test]
fn delete_term_reproduces_saphsolve() {
    let Some(folder) = corpus("pwr") else { return };
    let to_the_set = [
        "LLOCA",
        "MLOCA",
        "LSSB",
        "ISL-RHR-CL",
        "ISL-RHR-HL",
        "FRI-MCR",
        "FLI-RHR-ROOM",
    ];
    let published = table(&folder.join("published.tsv"));
    for name in to_the_set.into_iter().chain(["SLOCA", "EQK-BIN5"]) {
        let expected = published
            .iter()
            .find(|row| row["event_tree"] == name)
            .unwrap();
        let files = files_in(&folder, |file| file.starts_with(&format!("{name}-g")));
        let output =
            Desk::new().json_of("analyze --each --cut-sets --cutoff 1e-20 --list 0", &files);
        let families = || {
            rows(&output["results"])
                .iter()
                .map(|result| &result["cut_sets"])
        };
        let count: f64 = families()
            .map(|family| family["count"].as_str().unwrap().parse::<f64>().unwrap())
            .sum();
        let frequency: f64 = families()
            .map(|family| number(&family["mcub_frequency"]))
            .sum();
        assert_close(
            &count.into(),
            expected["cut_sets"].parse().unwrap(),
            if to_the_set.contains(&name) {
                0.0
            } else {
                1e-3
            },
        );
        assert_close(
            &frequency.into(),
            expected["frequency"].parse().unwrap(),
            1e-3,
        );
    }
}

#[test]
fn every_published_mhtgr_gate_is_exact_and_matches() {
    let Some(folder) = corpus("mhtgr") else {
        return;
    };
    let (published, expected) = (
        table(&folder.join("published.tsv")),
        table(&folder.join("expected.tsv")),
    );
    let mut compared = 0;
    for gates in published.chunk_by(|a, b| a["file"] == b["file"]) {
        let tops: String = gates
            .iter()
            .map(|gate| format!(" --top {}", gate["gate"]))
            .collect();
        let output =
            Desk::new().json_of(&format!("analyze{tops}"), &[folder.join(&gates[0]["file"])]);
        assert!(
            rows(&output["results"])
                .iter()
                .all(|result| result["method"] == "exact")
        );
        for gate in expected
            .iter()
            .filter(|gate| gate["file"] == gates[0]["file"])
        {
            let result = row(&output["results"], "name", &gate["gate"]);
            assert_close(
                result.get("frequency").unwrap_or(&result["probability"]),
                gate["value"].parse().unwrap(),
                1e-9,
            );
            compared += 1;
        }
    }
    assert_eq!((published.len(), compared), (209, expected.len()));
}

#[test]
fn every_mhtgr_file_loads() {
    let Some(folder) = corpus("mhtgr") else {
        return;
    };
    let mut files = files_in(&folder, |name| name.ends_with(".ftp"));
    files.push(folder.join("mar-d/MHTGR.MARD"));
    let output = Desk::new().json_of("check --each", &files);
    assert_eq!(rows(&output["models"]).len(), 10);
    assert!(number(&output["models"][9]["sequences"]) > 0.0);
}
