//! Trees that are large, or do not fit.

use crate::models;
use crate::timing::{Timed, number, ours, ours_once, save};
use std::path::Path;

fn show(name: &str, timed: &Timed) {
    let result = &timed.results()[0];
    let (lower, upper) = (number(&result["lower"]), number(&result["upper"]));
    let sets = result.get("cut_sets").map_or_else(String::new, |sets| {
        format!(
            ", {} sets down to {} with a sum of {:.5e}",
            sets["count"],
            sets["cutoff"],
            number(&sets["rare_event"])
        )
    });
    let (seconds, megabytes, method) = (timed.seconds, timed.megabytes, &result["method"]);
    println!(
        "{name:36} {seconds:6.2} s {megabytes:5} MB  {method} {lower:.8e} to {upper:.8e}, ratio \
         {:.5}{sets}",
        upper / lower
    );
}

pub fn bounds(file: &Path, _: &Path) {
    for flags in [
        "--time-limit 5",
        "--time-limit 5 --cutoff 1e-12",
        "--time-limit 60",
        "--time-limit 5 --memory-limit 200M",
    ] {
        show(
            flags,
            &ours_once(&format!("analyze --format json {flags}"), &[file]),
        );
    }
}

pub fn generated(_: &Path, scratch: &Path) {
    let solve = |name: String, model: String| {
        show(
            &name,
            &ours("analyze --format json", &[&save(scratch, "m.yaml", &model)]),
        )
    };
    for size in [10_000, 100_000] {
        solve(format!("chain of {size} gates"), models::chain(size));
        solve(format!("OR of {size} events"), models::vote(1, size, 1e-6));
    }
    for (least, events) in [(90, 200), (90, 2000)] {
        solve(
            format!("{least} of {events}"),
            models::vote(least, events, 0.3),
        );
    }
    for size in [10_000, 100_000] {
        let model = save(scratch, "m.yaml", &models::plant(size, 1));
        show(
            &format!("plant of {size} events"),
            &ours_once("analyze --format json", &[&model]),
        );
    }
    let model = save(scratch, "m.yaml", &models::tangle(400, 1));
    show(
        "random triples, 5 s",
        &ours_once("analyze --format json --time-limit 5", &[&model]),
    );
}
