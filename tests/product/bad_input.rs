//! Bad input gets a message with its place, quickly, and never a panic.

use crate::formats::{SAMPLES, samples};
use crate::program::{Desk, fixture};
use crate::random::generator;
use rand::RngExt;
use rand::seq::IndexedRandom;

#[test]
fn check_lists_every_fault_at_once() {
    let model = "version: 1
gates:
  top: pumpp or loop-a or vote
  loop-a: loop-b and valve
  loop-b: loop-a or valve
  vote: atleast(4, pump, valve, tank)
events:
  pump: 0.1
  valve: 1.5
  tank: {probabilty: 0.1}
  spare: 0.1
";
    let desk = Desk::with("m.yaml", model);
    desk.write("more.yaml", "version: 1\nevents:\n  pump: 0.2\n");
    desk.run("check m.yaml more.yaml").refused(&[
        "m.yaml:3: undefined name `pumpp`",
        " --> m.yaml:3:8\n",
        "3 | top: pumpp or loop-a or vote\n  |      ^^^^^\n",
        "hint: did you mean `pump`?",
        "loop-a -> loop-b -> loop-a",
        "m.yaml:6",
        "m.yaml:9",
        "| valve: 1.5",
        "did you mean `probability`?",
        "more.yaml:3: conflicting definition",
    ]);
    let ran = crate::program::tree("top: a", "a: 0.1, spare: 0.1").run("check m.yaml");
    assert!(
        ran.status == Some(0) && ran.err.contains("warning") && ran.err.contains("spare"),
        "{}",
        ran.err
    );
}

#[test]
fn input_beyond_the_limits_is_refused() {
    let entities: String = (1..30)
        .map(|level| format!("<!ENTITY e{level} \"&e{0};&e{0};&e{0};\">", level - 1))
        .collect();
    let aliases: String = (1..30)
        .map(|level| format!("  a{level}: &a{level} [*a{0}, *a{0}, *a{0}]\n", level - 1))
        .collect();
    let nested =
        |open: &str, close: &str| format!("{}a{}", open.repeat(100_000), close.repeat(100_000));
    for (file, content, cause) in [
        (
            "m.xml",
            format!(
                "<!DOCTYPE o [<!ENTITY e0 \"ha\">{entities}]><opsa-mef><label>&e29;</label></opsa-mef>"
            ),
            "entit",
        ),
        (
            "m.yaml",
            format!("version: 1\nattributes:\n  a0: &a0 [x]\n{aliases}"),
            "alias",
        ),
        (
            "m.xml",
            format!("<opsa-mef>{}</opsa-mef>", nested("<not>", "</not>")),
            "nest",
        ),
        (
            "m.yaml",
            format!("version: 1\ngates:\n  top: {}\n", nested("(", ")")),
            "nest",
        ),
        (
            "m.yaml",
            format!("version: 1\nevents:\n  a: {}\n", nested("-(", ")")),
            "nest",
        ),
        (
            "m.yaml",
            format!("version: 1\ngates: {}\n", nested("[", "]")),
            "m.yaml:2",
        ),
        (
            "m.yaml",
            "version: 1\ninclude: m.yaml\n".into(),
            "cycle of includes",
        ),
        (
            "m.yaml",
            "version: 1\ninclude: ftp://example.invalid/m.yaml\n".into(),
            "only local files",
        ),
        ("m.yaml", "version: 2\n".into(), "version 2"),
        ("m.yaml", String::new(), "empty"),
    ] {
        Desk::with(file, content)
            .run(&format!("analyze {file}"))
            .refused(&[cause]);
    }
    let desk = Desk::new();
    std::fs::File::create(desk.path("huge.xml"))
        .unwrap()
        .set_len(600 << 20)
        .unwrap();
    desk.run("check huge.xml").refused(&["limit of 512 MB"]);
}

fn mutate(text: &str, seed: u64) -> Vec<u8> {
    const ODD: [&str; 27] = [
        "",
        "-1",
        "0",
        "1e999",
        "1e-320",
        "NaN",
        "99999999999999999999",
        "\n",
        " ",
        "\"",
        "'",
        "(",
        ")",
        "[",
        "{",
        ",",
        ":",
        "<",
        "&",
        "é",
        "\u{10ffff}",
        "not ",
        "/",
        "*",
        "~",
        "|",
        ";",
    ];
    let mut random = generator(seed);
    let mut pieces: Vec<&str> = text
        .split_inclusive(|c: char| !c.is_alphanumeric() && !"-.".contains(c))
        .collect();
    for _ in 0..random.random_range(1..4) {
        let (at, other) = (
            random.random_range(0..pieces.len()),
            *pieces.choose(&mut random).unwrap(),
        );
        let word = |piece: &str| piece.char_indices().next_back().map_or(0, |last| last.0);
        let (own, odd) = (pieces[at], *ODD.choose(&mut random).unwrap());
        match random.random_range(0..12) {
            0 => pieces.truncate(at + 1),
            1 => pieces[at] = other,
            2 | 3 => pieces.insert(at, odd),
            4..8 => drop(pieces.splice(at..=at, [odd, &own[word(own)..]])),
            _ => drop(pieces.splice(at..=at, [&other[..word(other)], &own[word(own)..]])),
        }
    }
    let mut bytes = pieces.concat().into_bytes();
    if !bytes.is_empty() && random.random_bool(0.05) {
        let at = random.random_range(0..bytes.len());
        bytes[at] = random.random();
    }
    bytes
}

#[test]
fn mutated_files_give_an_answer_or_a_message() {
    let desk = samples();
    let mut files = SAMPLES.to_vec();
    for (source, copy) in [
        ("plant.yaml", "plant.xml"),
        ("cooling.yaml", "cooling.xml"),
        ("examples/auxiliary-feedwater.yaml", "tested.xml"),
    ] {
        desk.run(&format!("convert @{source} -o {copy}")).text();
        let name = source.rsplit('/').next().unwrap();
        desk.write(name, std::fs::read(fixture(source)).unwrap());
        files.extend([(name, name), (copy, copy)]);
    }
    fuzz(&desk, &files);
}

#[test]
fn mutated_rules_give_an_answer_or_a_message() {
    let files = [
        ("rules.yaml", "m.yaml rules.yaml"),
        ("m.FAY", "m.MARD"),
        ("m.BEC", "m.MARD"),
    ];
    fuzz(&crate::rule_language::desk(), &files);
}

/// Mutates each file in turn, and solves the model of the inputs that go with it.
///
/// Set `BIRNBAUM_FUZZ` to a larger number of seeds for a longer run.
fn fuzz(desk: &Desk, files: &[(&str, &str)]) {
    let seeds = std::env::var("BIRNBAUM_FUZZ").map_or(400, |seeds| seeds.parse().unwrap());
    let (mut answers, mut messages) = (0, 0);
    for &(file, inputs) in files {
        let clean = desk.read(file);
        for seed in 0..seeds {
            let mutated = mutate(&clean, seed);
            desk.write(file, &mutated);
            let attempt = || {
                let model = birnbaum::Model::load(inputs.split(' ').map(|input| desk.path(input)))?;
                model
                    .compile(&birnbaum::Options::default())
                    .map(|compiled| compiled.results())
            };
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(attempt));
            match outcome.unwrap_or_else(|_| {
                panic!(
                    "{file}, seed {seed}:\n{}",
                    String::from_utf8_lossy(&mutated)
                )
            }) {
                Ok(results) => {
                    let is_sound = |result: &birnbaum::Outcome| {
                        (0.0..=if result.frequency.is_some() {
                            f64::MAX
                        } else {
                            1.0
                        })
                            .contains(&result.bounds.1)
                    };
                    assert!(
                        results.iter().all(is_sound),
                        "{file}, seed {seed}: {results:?}"
                    );
                    answers += 1;
                }
                Err(error) => messages += usize::from(!error.to_string().is_empty()),
            }
        }
        desk.write(file, clean);
    }
    assert!(
        answers > 100 && messages > 100,
        "{answers} answers and {messages} messages"
    );
}
