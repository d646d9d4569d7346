//! Whole plant models.

use crate::timing::{
    PROBABILITY, beside, command, earlier, files, number, once, ours, ours_once, show, stem, table,
};
use serde_json::Value;
use std::path::Path;
use std::time::Duration;

/// For SCRAM on one file. Where it runs out, its total is a lower bound.
const PATIENCE: Duration = Duration::from_secs(3);

pub fn sequences(folder: &Path, scratch: &Path) {
    let (mut own, mut peer, mut megabytes, mut exact, mut unfinished) =
        (0.0, 0.0, 0, 0, Vec::new());
    let mut before = Some(0.0);
    let converted = scratch.join("m.xml");
    for file in files(folder, "JSInp") {
        assert!(ours_once("convert -o", &[&converted, &file]).is_finished);
        let a = ours("analyze --format json", &[&file]);
        before =
            before.and_then(|sum| Some(sum + earlier("analyze --format json", &[&file])?.seconds));
        let b = once(&mut command("scram", PROBABILITY, &[&converted]), PATIENCE);
        println!(
            "{:24} ours {:6.3} s, SCRAM {:6.2} s",
            stem(&file),
            a.seconds,
            b.seconds
        );
        exact += a
            .results()
            .iter()
            .filter(|result| result["method"] == "exact")
            .count();
        (own, peer, megabytes) = (
            own + a.seconds,
            peer + b.seconds,
            a.megabytes.max(megabytes),
        );
        unfinished.extend((!b.is_finished).then(|| stem(&file)));
    }
    println!(
        "{exact} sequences exact: ours {own:.2} s and {megabytes} MB, SCRAM {peer:.0} s, ratio \
         {:.1}{}",
        peer / own,
        beside(before)
    );
    println!(
        "SCRAM did not finish {} files within {PATIENCE:?}: {}",
        unfinished.len(),
        unfinished.join(" ")
    );
}

pub fn as_one_model(folder: &Path, _: &Path) {
    let all = files(folder, "JSInp");
    let all: Vec<&Path> = all.iter().map(|file| &**file).collect();
    let check = ours("check", &all).seconds;
    let before = earlier("check", &all).map(|timed| timed.seconds);
    println!("check {check:.2} s{}", beside(before));

    for flags in ["analyze", "analyze --importance"] {
        let seconds = show(flags, flags, &all).seconds;
        println!("{:.1} times check", seconds / check);
    }
}

fn published(folder: &Path) -> Vec<std::collections::HashMap<String, String>> {
    table(&folder.join("published.tsv")).expect("the folder has a published.tsv")
}

fn error(found: f64, published: &str) -> f64 {
    let published = number(&published.into());
    if found == published {
        0.0
    } else {
        found / published - 1.0
    }
}

pub fn saphsolve(folder: &Path, _: &Path) {
    let (all, mut errors) = (files(folder, "JSInp"), Vec::new());
    for row in published(folder) {
        let prefix = format!("{}-g", row["event_tree"]);
        let own: Vec<&Path> = all
            .iter()
            .filter(|file| stem(file).starts_with(&prefix))
            .map(|file| &**file)
            .collect();
        let timed = ours_once(
            "analyze --each --cut-sets --cutoff 1e-20 --list 0 --format json",
            &own,
        );
        let sum = |key: &str| {
            timed
                .results()
                .iter()
                .map(|result| number(&result["cut_sets"][key]))
                .sum()
        };
        let [count, frequency] = [
            error(sum("count"), &row["cut_sets"]),
            error(sum("mcub_frequency"), &row["frequency"]),
        ];
        println!(
            "{:16} count {:+.3}%, frequency {:+.3}%, {:.1} s",
            row["event_tree"],
            100.0 * count,
            100.0 * frequency,
            timed.seconds
        );
        errors.push([count.abs(), frequency.abs()]);
    }
    let worst = |which: usize| {
        100.0
            * errors
                .iter()
                .map(|errors| errors[which])
                .fold(0.0, f64::max)
    };
    let same = errors.iter().filter(|errors| errors[0] == 0.0).count();
    println!(
        "{same} of {} counts are equal; at worst {:.3}% in count and {:.3}% in frequency",
        errors.len(),
        worst(0),
        worst(1)
    );
}

pub fn gates(folder: &Path, _: &Path) {
    let (mut exact, mut seconds, mut slowest, mut megabytes, mut counts, mut values) =
        (0, 0.0, 0f64, 0, 0, 0);
    let mut before = Some(0.0);
    let rows = published(folder);
    for row in &rows {
        let (file, line) = (
            folder.join(&row["file"]),
            format!("analyze --format json --top {}", row["gate"]),
        );
        let timed = ours(&line, &[&file]);
        before = before.and_then(|sum| Some(sum + earlier(&line, &[&file])?.seconds));
        exact += usize::from(timed.results()[0]["method"] == "exact");
        (seconds, slowest, megabytes) = (
            seconds + timed.seconds,
            slowest.max(timed.seconds),
            timed.megabytes.max(megabytes),
        );
        let family: Value = ours_once(
            &format!("{line} --cutoff {} --list 0", row["cutoff"]),
            &[&file],
        )
        .results()[0]["cut_sets"]
            .take();
        let value = number(family.get("mcub_frequency").unwrap_or(&family["mcub"]));
        let (is_same, is_near) = (
            family["count"] == row["cut_sets"],
            error(value, &row["value"]).abs() <= 1e-3,
        );
        if !(is_same && is_near) {
            println!(
                "{:10} {} sets for {}, {value:.4e} for {}",
                row["gate"], family["count"], row["cut_sets"], row["value"]
            );
        }
        (counts, values) = (counts + usize::from(is_same), values + usize::from(is_near));
    }
    println!(
        "{exact} of {} exact, one process each: {seconds:.2} s in all, {slowest:.2} s and \
         {megabytes} MB at most{}",
        rows.len(),
        beside(before)
    );
    println!("by cut sets, {counts} counts are equal and {values} values are within 0.1%");
}
