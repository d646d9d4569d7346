//! Holding the whole process to the limits that the user has given.
//!
//! The engines keep to a budget by themselves, and end with what they have. Reading, checking and
//! rewriting a model have nothing to show until they are done, so the process is ended instead.

use super::{Status, hints, output};
use crate::Error;
use crate::study::Limits;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(4);
/// Even under a very short limit, a small model gets this long to come to its first bounds.
const LEAST_TIME: Duration = Duration::from_secs(1);
/// The program cannot work in less memory than this.
const LEAST_BYTES: u64 = 100 << 20;
/// The share of the memory limit at which the process is ended. Before the engines start, that
/// leaves room for what one tick adds. Afterwards it is only for a budget that was badly misjudged.
const SHARE_WHILE_PREPARING: f64 = 0.95;
const SHARE_WHILE_SOLVING: f64 = 1.25;

/// A thread that watches the limits. Dropping it ends the watch.
pub struct Watchdog {
    is_solving: Arc<AtomicBool>,
    /// Dropping the sender ends the thread.
    thread: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Watchdog {
    /// Starts the watch, if the user has limited the time or the memory.
    pub fn start(limits: Limits) -> Option<Self> {
        if limits.memory_limit.is_none() && limits.time_limit.is_none() {
            return None;
        }

        let started = Instant::now();
        let is_solving = Arc::new(AtomicBool::new(false));
        let seen = is_solving.clone();
        let (stop, stopped) = channel();
        let watch = move || {
            while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                if let Some(reason) = breach(limits, started, seen.load(Ordering::Relaxed)) {
                    let error = Error::Budget(format!("no answer: {reason}"));
                    output::complain(&hints::with_flags(error));
                    std::process::exit(Status::OutOfBudget as i32);
                }
            }
        };
        let thread = std::thread::Builder::new().spawn(watch).ok()?;
        Some(Self {
            is_solving,
            thread: Some((stop, thread)),
        })
    }

    /// What is to be called on any sign that the engines have started.
    pub fn observer(&self) -> impl Fn() + Send + Sync + use<> {
        let is_solving = self.is_solving.clone();
        move || is_solving.store(true, Ordering::Relaxed)
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.thread.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

/// Which limit has been passed, if any.
fn breach(limits: Limits, started: Instant, is_solving: bool) -> Option<&'static str> {
    let is_late = |limit: Duration| started.elapsed() > limit.max(LEAST_TIME);
    if !is_solving && limits.time_limit.is_some_and(is_late) {
        return Some("the time limit was reached while the model was being read and prepared");
    }

    let limit = limits.memory_limit?.max(LEAST_BYTES) as f64;
    let used = resident_bytes()? as f64;
    if is_solving {
        let reason = "the model and its solution do not fit the memory limit";
        return (used > SHARE_WHILE_SOLVING * limit).then_some(reason);
    }
    let reason = "the memory limit was reached while the model was being read and prepared";
    (used > SHARE_WHILE_PREPARING * limit).then_some(reason)
}

/// The memory that the process holds, on a system that tells.
fn resident_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))?;
    let kilobytes: u64 = line.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes << 10)
}
