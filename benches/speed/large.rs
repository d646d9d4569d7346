//! Trees that are large, or fit no diagram.

use crate::models;
use crate::timing::{files, read, save, show, stem};
use std::path::Path;

/// A tree that only elimination solves, as it is and in other forms.
pub fn hard(file: &Path, scratch: &Path) {
    show("as it is", "analyze", &[file]);
    show("with importance", "analyze --importance", &[file]);

    let shuffled = models::shuffled(&read(file), 1);
    show("shuffled", "analyze", &[&save(scratch, "m.xml", &shuffled)]);
    let likelier = models::with_values(&read(file), |value| {
        format!(r#"<float value="{}"/>"#, 5.0 * value)
    });
    show(
        "five times as likely",
        "analyze",
        &[&save(scratch, "m.xml", &likelier)],
    );
}

pub fn bounds(file: &Path, _: &Path) {
    for flags in [
        "--time-limit 5",
        "--time-limit 5 --cutoff 1e-12",
        "--time-limit 5 --memory-limit 200M",
    ] {
        show(flags, &format!("analyze {flags}"), &[file]);
    }
}

/// Each tree for up to 10 s, and again to six digits if that does not make it exact.
pub fn enclosed(folder: &Path, _: &Path) {
    for file in files(folder, "xml") {
        let timed = show(&stem(&file), "analyze --time-limit 10", &[&file]);
        if timed.results()[0]["method"] != "exact" {
            show("  --precision 1e-6", "analyze --precision 1e-6", &[&file]);
        }
    }
}

pub fn all_gates(file: &Path, _: &Path) {
    let top = show("the top", "analyze", &[file]);
    let all = show("all gates", "analyze --all-gates", &[file]);
    println!("ratio {:.1}", all.seconds / top.seconds);
}

pub fn generated(_: &Path, scratch: &Path) {
    let run = |name: &str, flags: &str, model: String| {
        show(name, flags, &[&save(scratch, "m.yaml", &model)]);
    };
    let solve = |name: &str, model: String| run(name, "analyze", model);

    for size in [10_000, 100_000] {
        solve(&format!("chain of {size} gates"), models::chain(size));
        solve(&format!("OR of {size} events"), models::vote(1, size, 1e-6));
    }
    for (least, events) in [(90, 200), (90, 2000)] {
        solve(
            &format!("{least} of {events}"),
            models::vote(least, events, 0.3),
        );
    }
    solve(
        "8 of 16 in an alpha-factor group",
        models::alpha_group(8, 16),
    );

    solve("plant of 3000 likely events", models::likely_plant(3000, 1));
    for size in [10_000, 100_000] {
        solve(&format!("plant of {size} events"), models::plant(size, 1));
    }
    run(
        "random triples, 5 s",
        "analyze --time-limit 5",
        models::tangle(400, 1),
    );
}

/// Timelines of components that all have different test intervals.
pub fn tests(_: &Path, scratch: &Path) {
    for (components, years) in [(80, 20), (200, 5), (200, 20)] {
        let (model, tests) = models::tested_pairs(components, years);
        let name = format!("{components} components, {years} y, {tests} tests");
        show(&name, "timeline", &[&save(scratch, "m.yaml", &model)]);
    }
}
