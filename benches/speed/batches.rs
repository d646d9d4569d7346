//! Many evaluations of one diagram.

use crate::models::with_values;
use crate::timing::{PROBABILITY, beside, earlier, ours, read, save, scram};
use std::path::Path;

pub fn timeline(file: &Path, scratch: &Path) {
    let law = |value: f64| {
        format!(
            r#"<exponential><float value="{:e}"/><system-mission-time/></exponential>"#,
            value / 9999.0
        )
    };
    let model = save(scratch, "m.xml", &with_values(&read(file), law));
    let flags = "timeline --mission-time 9999 --steps 10000 --format json";
    let own = ours(flags, &[&model]).seconds;
    let before = earlier(flags, &[&model]).map(|timed| timed.seconds);
    let peer = scram(
        &format!("{PROBABILITY} --mission-time 9999 --time-step 1"),
        &[&model],
    )
    .seconds;
    println!(
        "10,000 points: ours {own:.3} s, SCRAM {peer:.2} s, ratio {:.1}{}",
        peer / own,
        beside(before)
    );
}

pub fn uncertainty(file: &Path, scratch: &Path) {
    let deviate = |mean: f64| {
        format!(
            r#"<lognormal-deviate><float value="{mean:e}"/><float value="3"/><float value="0.95"/></lognormal-deviate>"#
        )
    };
    let model = save(scratch, "m.xml", &with_values(&read(file), deviate));
    let own = |trials: u32| ours(&format!("uncertainty --trials {trials}"), &[&model]);
    let (few, many) = (own(20_000), own(1_000_000));
    let peer = scram(
        &format!("{PROBABILITY} --uncertainty true --num-trials 20000"),
        &[&model],
    )
    .seconds;
    println!(
        "20,000 trials: ours {:.3} s and {} MB, SCRAM {peer:.2} s, ratio {:.1}",
        few.seconds,
        few.megabytes,
        peer / few.seconds
    );
    println!(
        "1,000,000 trials: ours {:.2} s and {} MB{}",
        many.seconds,
        many.megabytes,
        beside(earlier("uncertainty --trials 1000000", &[&model]).map(|timed| timed.seconds))
    );
}
