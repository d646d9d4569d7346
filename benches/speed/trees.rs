//! Single fault trees.

use crate::models;
use crate::timing::{PROBABILITY, Timed, files, ours, ours_once, read, save, scram, stem, table};
use std::path::{Path, PathBuf};

/// The folder's MEF files; only those with a reference value, if it has a table of them.
fn trees(folder: &Path) -> Vec<PathBuf> {
    let known = table(&folder.join("expected.tsv"));
    let mut files = files(folder, "xml");
    files.retain(|file| {
        known
            .as_ref()
            .is_none_or(|rows| rows.iter().any(|row| row["tree"] == stem(file)))
    });
    files
}

fn total(runs: &[Timed]) -> f64 {
    runs.iter().map(|run| run.seconds).sum()
}

fn peak(runs: &[Timed]) -> u64 {
    runs.iter().map(|run| run.megabytes).max().unwrap_or(0)
}

pub fn beside_scram(folder: &Path, _: &Path) {
    let (mut own, mut peer, mut ratios) = (Vec::new(), Vec::new(), Vec::new());
    println!(
        "{:12} {:>9} {:>6} {:>9} {:>6} {:>7}",
        "tree", "ours, s", "MB", "SCRAM, s", "MB", "ratio"
    );
    for file in trees(folder) {
        let (a, b) = (
            ours("analyze --format json", &[&file]),
            scram(PROBABILITY, &[&file]),
        );
        let is_compared =
            b.is_finished && a.results().iter().all(|result| result["method"] == "exact");
        let (ratio, note) = (
            b.seconds / a.seconds,
            if is_compared {
                ""
            } else {
                "  left out: not solved by both"
            },
        );
        println!(
            "{:12} {:9.4} {:6} {:9.4} {:6} {ratio:7.1}{note}",
            stem(&file),
            a.seconds,
            a.megabytes,
            b.seconds,
            b.megabytes
        );
        if is_compared {
            own.push(a);
            peer.push(b);
            ratios.push(ratio);
        }
    }
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    let least = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    println!(
        "{} trees: ours {:.2} s and {} MB, SCRAM {:.1} s and {} MB",
        own.len(),
        total(&own),
        peak(&own),
        total(&peer),
        peak(&peer)
    );
    println!(
        "ratio: {:.1} in total, {mean:.1} in the geometric mean, {least:.1} at least",
        total(&peer) / total(&own)
    );
}

pub fn variants(folder: &Path, scratch: &Path) {
    let (trees, names) = (
        trees(folder),
        [
            "probability",
            "with importance",
            "with cut sets",
            "shuffled",
        ],
    );
    let mut runs: [Vec<Timed>; 4] = Default::default();
    for file in &trees {
        let shuffled = save(scratch, "shuffled.xml", &models::shuffled(&read(file), 1));
        let jobs = [
            ("analyze", file),
            ("analyze --importance", file),
            ("analyze --cut-sets", file),
            ("analyze", &shuffled),
        ];
        runs.iter_mut()
            .zip(jobs)
            .for_each(|(runs, (flags, file))| runs.push(ours(flags, &[file])));
    }
    for (name, own) in names.iter().zip(&runs) {
        let worst = own
            .iter()
            .zip(&runs[0])
            .map(|(a, b)| a.seconds / b.seconds)
            .fold(0.0, f64::max);
        let ratio = total(own) / total(&runs[0]);
        println!(
            "{name:16} {:5.2} s, {ratio:.2} times in total, {worst:.2} at worst, {} MB",
            total(own),
            peak(own)
        );
    }
    let mut hardest: Vec<_> = runs[0].iter().zip(&trees).collect();
    hardest.sort_by(|a, b| b.0.seconds.total_cmp(&a.0.seconds));
    let (mut native, mut biodivine) = (Vec::new(), Vec::new());
    for (_, file) in hardest.into_iter().take(10) {
        let statistics = ours_once("analyze --stats --format json", &[file]).json()["stats"].take();
        let order = statistics["order"]
            .as_str()
            .filter(|order| *order != "sifted")
            .unwrap_or("overlap");
        let [a, b] = ["native", "biodivine"].map(|kernel| {
            ours(
                &format!("analyze --method exact --order {order} --kernel {kernel}"),
                &[file],
            )
        });
        println!(
            "{:12} {order:16} native {:7.3} s, biodivine {:7.3} s",
            stem(file),
            a.seconds,
            b.seconds
        );
        native.push(a);
        biodivine.push(b);
    }
    println!(
        "native is {:.1} times as fast as biodivine in total",
        total(&biodivine) / total(&native)
    );
}

pub fn listing(file: &Path, scratch: &Path) {
    let peer = scram("-o", &[&scratch.join("scram.xml"), file]);
    for name in ["sets.txt", "sets.json"] {
        let own = ours("analyze --list all -o", &[&scratch.join(name), file]);
        let ratio = peer.seconds / own.seconds;
        println!(
            "{name}: ours {:.2} s and {} MB, SCRAM {:.2} s, ratio {ratio:.1}",
            own.seconds, own.megabytes, peer.seconds
        );
    }
}
