//! Single fault trees.

use crate::models;
use crate::timing::{
    PROBABILITY, Timed, beside, earlier, files, ours, ours_once, read, save, scram, stem, table,
};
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

/// The runs on one tree.
struct Runs {
    own: Timed,
    peer: Timed,
    earlier: Option<Timed>,
}

impl Runs {
    fn ratio(&self) -> f64 {
        self.peer.seconds / self.own.seconds
    }
}

pub fn beside_scram(folder: &Path, _: &Path) {
    const FLAGS: &str = "analyze --format json";
    let mut all = Vec::new();
    println!("tree           ours, s     MB  SCRAM, s     MB   ratio");
    for file in trees(folder) {
        let runs = Runs {
            own: ours(FLAGS, &[&file]),
            peer: scram(PROBABILITY, &[&file]),
            earlier: earlier(FLAGS, &[&file]),
        };
        let Runs { own, peer, .. } = &runs;
        let is_exact = own
            .results()
            .iter()
            .all(|result| result["method"] == "exact");
        if !is_exact || !peer.is_finished {
            println!("{:12} left out: not solved by both", stem(&file));
            continue;
        }
        println!(
            "{:12} {:9.4} {:6} {:9.4} {:6} {:7.1}{}",
            stem(&file),
            own.seconds,
            own.megabytes,
            peer.seconds,
            peer.megabytes,
            runs.ratio(),
            beside(runs.earlier.as_ref().map(|timed| timed.seconds))
        );
        all.push(runs);
    }

    all.sort_by(|a, b| a.peer.seconds.total_cmp(&b.peer.seconds));
    summarise("all trees", &all);
    summarise(
        "without SCRAM's slowest",
        &all[..all.len().saturating_sub(1)],
    );
}

fn summarise(name: &str, all: &[Runs]) {
    let own: f64 = all.iter().map(|runs| runs.own.seconds).sum();
    let peer: f64 = all.iter().map(|runs| runs.peer.seconds).sum();
    let before: Option<f64> = all
        .iter()
        .map(|runs| Some(runs.earlier.as_ref()?.seconds))
        .sum();
    let megabytes = all.iter().map(|runs| runs.own.megabytes).max().unwrap_or(0);
    println!(
        "{name}: ours {own:.2} s and {megabytes} MB, SCRAM {peer:.1} s{}",
        beside(before)
    );

    let logarithms: f64 = all.iter().map(|runs| runs.ratio().ln()).sum();
    let mean = (logarithms / all.len() as f64).exp();
    let least = all.iter().map(Runs::ratio).fold(f64::INFINITY, f64::min);
    println!(
        "  ratio {:.1} in total, {mean:.1} in the geometric mean, {least:.1} at least",
        peer / own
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
        let statistics = ours_once("analyze --engine diagram --stats --format json", &[file])
            .json()["stats"]
            .take();
        let order = statistics["order"]
            .as_str()
            .filter(|order| *order != "sifted")
            .unwrap_or("overlap");
        let [a, b] = ["native", "biodivine"].map(|kernel| {
            ours(
                &format!("analyze --engine diagram --order {order} --kernel {kernel}"),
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
