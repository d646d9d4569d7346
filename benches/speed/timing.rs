//! Timing one process, and reading what the benchmarks need.

use serde_json::Value;
use std::collections::HashMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};
use wait4::Wait4;

pub const PROBABILITY: &str = "--bdd --probability true -l 1";
const PATIENCE: Duration = Duration::from_secs(300);

pub struct Timed {
    pub seconds: f64,
    pub megabytes: u64,
    pub is_finished: bool,
    output: Vec<u8>,
}

impl Timed {
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.output).expect("the output is JSON")
    }

    /// Its time, its memory and its first result, on one line.
    fn summary(&self) -> String {
        let used = format!("{:6.2} s {:5} MB", self.seconds, self.megabytes);
        if !self.is_finished {
            return format!("{used}  no answer");
        }

        let result = &self.results()[0];
        let [lower, upper] = ["lower", "upper"].map(|key| number(&result[key]));
        let mut found = match result["engine"].as_str() {
            _ if result["method"] != "exact" => {
                format!("{lower:.8e}, {:.1e} wide", upper / lower - 1.0)
            }
            Some(engine) => format!("{lower:.10e}, exact by {engine}"),
            None => format!("{lower:.10e}, exact"),
        };
        if let Some(sets) = result.get("cut_sets") {
            let sum = number(&sets["rare_event"]);
            found += &format!(", {} sets with a sum of {sum:.5e}", sets["count"]);
        }
        format!("{used}  {found}")
    }

    pub fn results(&self) -> Vec<Value> {
        serde_json::from_value(self.json()["results"].take()).expect("the output has results")
    }
}

pub fn once(command: &mut Command, patience: Duration) -> Timed {
    let (started, mut output) = (Instant::now(), Vec::new());
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .expect("the program is installed");
    let (id, (done, waiting)) = (child.id(), channel::<()>());
    std::thread::spawn(move || {
        if waiting.recv_timeout(patience) == Err(RecvTimeoutError::Timeout) {
            Command::new("sh")
                .args(["-c", &format!("kill -KILL {id}")])
                .status()
                .expect("the run can be ended");
        }
    });
    child
        .stdout
        .take()
        .expect("it is piped")
        .read_to_end(&mut output)
        .expect("its output can be read");
    drop(done);
    let used = child.wait4().expect("it can be waited for");
    Timed {
        seconds: started.elapsed().as_secs_f64(),
        megabytes: used.rusage.maxrss >> 20,
        is_finished: used.status.success(),
        output,
    }
}

/// The median of three runs, or a single one if it is long.
fn median(command: &mut Command) -> Timed {
    let mut runs = vec![once(command, PATIENCE)];
    if runs[0].seconds < 4.0 {
        runs.extend([once(command, PATIENCE), once(command, PATIENCE)]);
    }
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    runs.swap_remove(runs.len() / 2)
}

pub fn command(program: &str, flags: &str, files: &[&Path]) -> Command {
    let mut command = Command::new(program);
    command.args(flags.split_whitespace()).args(files);
    command
}

pub fn our_command(flags: &str, files: &[&Path]) -> Command {
    command(env!("CARGO_BIN_EXE_birnbaum"), flags, files)
}

pub fn ours(flags: &str, files: &[&Path]) -> Timed {
    let timed = median(&mut our_command(flags, files));
    assert!(timed.is_finished, "`birnbaum {flags}` failed on {files:?}");
    timed
}

/// For a run whose time is of little interest.
pub fn ours_once(flags: &str, files: &[&Path]) -> Timed {
    once(&mut our_command(flags, files), PATIENCE)
}

/// The same run by the earlier build that `BIRNBAUM_EARLIER` names, if it names one.
pub fn earlier(flags: &str, files: &[&Path]) -> Option<Timed> {
    let program = std::env::var("BIRNBAUM_EARLIER").ok()?;
    Some(median(&mut command(&program, flags, files)))
}

/// What is added to a line about the earlier build's time, if there is one.
pub fn beside(seconds: Option<f64>) -> String {
    seconds.map_or_else(String::new, |seconds| {
        format!("; earlier build {seconds:.2} s")
    })
}

/// Times one run of ours and of the earlier build, and prints what each found first.
pub fn show(name: &str, flags: &str, files: &[&Path]) -> Timed {
    let flags = format!("{flags} --format json");
    let own = median(&mut our_command(&flags, files));
    println!("{name:40} {}", own.summary());
    if let Some(earlier) = earlier(&flags, files) {
        println!("{:40} {}", "  earlier build", earlier.summary());
    }
    own
}

pub fn scram(flags: &str, files: &[&Path]) -> Timed {
    median(&mut command("scram", flags, files))
}

pub fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> = folder
        .read_dir()
        .expect("it is a folder")
        .flatten()
        .map(|entry| entry.path())
        .collect();
    files.retain(|file| {
        file.extension()
            .is_some_and(|found| found.eq_ignore_ascii_case(extension))
    });
    files.sort();
    files
}

pub fn stem(file: &Path) -> String {
    file.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

pub fn table(path: &Path) -> Option<Vec<HashMap<String, String>>> {
    csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .from_path(path)
        .ok()?
        .deserialize()
        .collect::<Result<_, _>>()
        .ok()
}

pub fn read(file: &Path) -> String {
    std::fs::read_to_string(file).expect("the model can be read")
}

pub fn save(scratch: &Path, name: &str, text: &str) -> PathBuf {
    std::fs::write(scratch.join(name), text).expect("the scratch folder can be written");
    scratch.join(name)
}

/// A JSON number or count, or a cell of a table.
pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .or_else(|| value.as_str()?.parse().ok())
        .unwrap_or(f64::NAN)
}
