//! Running the program, and finding what some tests need beside it.

use serde_json::Value;
use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const PROGRAM: &str = env!("CARGO_BIN_EXE_birnbaum");

pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn text(self) -> String {
        assert_eq!(self.status, Some(0), "{}{}", self.err, self.out);
        self.out
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.text()).unwrap()
    }

    /// Asserts that the input was refused with a message that has all these parts.
    #[track_caller]
    pub fn refused(&self, parts: &[&str]) {
        assert_eq!(self.status, Some(2), "{}{}", self.err, self.out);
        for part in parts {
            assert!(self.err.contains(part), "`{part}` is not in: {}", self.err);
        }
    }
}

/// A scratch folder that the program runs in. In a command line, `@` stands for the folder of
/// fixtures.
pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let desk = Self::new();
        desk.write(name, content);
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let word = |word: &str| word.strip_prefix('@').map_or_else(|| word.into(), fixture);
        let mut command = Command::new(PROGRAM);
        command
            .args(line.split_whitespace().map(word))
            .current_dir(self.path(""))
            .stdin(Stdio::null());
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        finish(&mut self.command(line))
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        self.json_of(line, &[])
    }

    #[track_caller]
    pub fn json_of(&self, line: &str, files: &[PathBuf]) -> Value {
        finish(self.command(line).args(files).arg("--format=json")).json()
    }

    /// Asserts that a command answers, with a warning that has all these parts.
    #[track_caller]
    pub fn assert_warns(&self, line: &str, parts: &[&str]) {
        let ran = self.run(line);
        assert_eq!(ran.status, Some(0), "{}", ran.err);
        let has_parts = |line: &str| {
            line.starts_with("warning") && parts.iter().all(|part| line.contains(part))
        };
        assert!(
            ran.err.lines().any(has_parts),
            "no warning with {parts:?} in: {}",
            ran.err
        );
    }

    /// The first result.
    #[track_caller]
    pub fn result(&self, line: &str) -> Value {
        self.json(line)["results"][0].take()
    }
}

pub fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Ran {
        status: output.status.code(),
        out: text(&output.stdout),
        err: text(&output.stderr),
    }
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(ROOT).join("fixtures").join(name)
}

/// A desk with `m.yaml`, from the insides of its two maps.
pub fn tree(gates: &str, events: &str) -> Desk {
    Desk::with(
        "m.yaml",
        format!("version: 1\ngates: {{{gates}}}\nevents: {{{events}}}\n"),
    )
}

/// The row of a list that has this text under a key.
#[track_caller]
pub fn row<'v>(list: &'v Value, key: &str, name: &str) -> &'v Value {
    rows(list)
        .iter()
        .find(|row| row[key] == name)
        .unwrap_or_else(|| panic!("no {key} `{name}` in {list}"))
}

#[track_caller]
pub fn rows(list: &Value) -> &[Value] {
    list.as_array()
        .unwrap_or_else(|| panic!("{list} is not a list"))
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
pub fn assert_close(found: &Value, expected: f64, tolerance: f64) {
    assert!(
        (number(found) - expected).abs() <= tolerance * expected.abs(),
        "found {found}, expected {expected:e}"
    );
}

/// The listed sets of a family, in order, each as its names with `/` before a negated one.
#[track_caller]
pub fn sets(family: &Value) -> Vec<String> {
    let text = |set: &Value| {
        let names = |key: &str, mark: &str| -> Vec<String> {
            set[key]
                .as_array()
                .into_iter()
                .flatten()
                .map(|name| format!("{mark}{}", name.as_str().unwrap()))
                .collect()
        };
        let mut names = [names("events", ""), names("negated", "/")].concat();
        names.sort();
        names.join(" ")
    };
    let mut sets: Vec<String> = rows(&family["listed"]).iter().map(text).collect();
    sets.sort();
    sets
}

/// Says that the test is skipped, past the harness's capture, or fails it if all tests are
/// required.
pub fn lacking<T>(what: &str) -> Option<T> {
    assert!(
        std::env::var_os("BIRNBAUM_REQUIRE_ALL").is_none(),
        "{what} is required, and was not found"
    );
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    std::io::stderr()
        .write_all(format!("SKIPPED {test}: it needs {what}\n").as_bytes())
        .unwrap();
    None
}

/// A folder of the public models.
pub fn corpus(name: &str) -> Option<PathBuf> {
    let data = std::env::var_os("BIRNBAUM_DATA")
        .map_or_else(|| Path::new(ROOT).join("../shared/data"), PathBuf::from);
    data.join(name)
        .canonicalize()
        .ok()
        .or_else(|| lacking("the public models (set BIRNBAUM_DATA)"))
}

pub fn tool(name: &str) -> Option<Command> {
    Command::new(name)
        .arg("--version")
        .output()
        .ok()
        .map(|_| Command::new(name))
        .or_else(|| lacking(name))
}

pub fn table(path: &Path) -> Vec<HashMap<String, String>> {
    csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .from_path(path)
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

/// The files of a folder whose names pass a test, in order.
pub fn files_in(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    files.retain(|path| is_wanted(&path.file_name().unwrap().to_string_lossy()));
    files.sort();
    files
}

/// Whether an example has something that no format but our YAML can hold.
pub fn is_only_for_yaml(name: &str) -> bool {
    ["exclusive.yaml", "rules.yaml"].contains(&name)
}
