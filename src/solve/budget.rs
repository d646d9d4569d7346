//! What solving may cost, and how it is watched and stopped.

use crate::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// What is going on, for a display.
pub struct Progress<'a> {
    pub activity: &'a str,
    /// The bounds so far on what is being worked on.
    pub interval: Option<(f64, f64)>,
}

/// The measured peak for one node: itself, its share of the tables and queues, the copies made when
/// they grow, and what the allocator holds on to.
const BYTES_PER_NODE: u64 = 140;
/// So many nodes of a frozen diagram take the memory of one of those.
pub const FROZEN_PER_NODE: usize = 3;
/// The program, its stacks and its allocator's reserve.
const BYTES_RESERVED: u64 = 116 << 20;
/// Nodes are numbered in 31 bits.
const MOST_NODES: u64 = 1 << 30;
/// Steps of a kernel that one result gets when the user sets no time limit. Unlike seconds, they
/// give the same answer everywhere.
const DEFAULT_EFFORT: u64 = 300_000_000;
/// The same for one brief try.
const BRIEF_EFFORT: u64 = 32_000_000;
/// Work whose cost is known beforehand may take so many times the effort.
const EFFORTS_FOR_KNOWN_WORK: f64 = 8.0;
/// Under a time limit, it is judged by the most steps that a fast machine does in a second.
const STEPS_PER_SECOND: f64 = 2e8;
/// The share of the memory that the tables of elimination may take. The allocator holds the rest.
const TABLE_SHARE: f64 = 0.5;
/// A table can be no longer than this.
const MOST_NUMBERS: f64 = (1u64 << 40) as f64;
const DEFAULT_TIME: Duration = Duration::from_secs(120);

pub type Observer = Arc<dyn Fn(Progress) + Send + Sync>;

#[derive(Clone)]
pub struct Budget {
    /// Nodes that may be alive at once.
    pub nodes: usize,
    /// Nodes that the memory limit alone would allow.
    fitting: usize,
    /// Steps of a kernel for each result.
    pub effort: u64,
    deadline: Instant,
    /// The user chose the time limit, so it also holds for work that the user asked for by amount.
    pub is_timed: bool,
    pub interrupt: Arc<AtomicBool>,
    pub observer: Option<Observer>,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(None, None, None)
    }
}

impl Budget {
    /// The time starts now.
    pub fn new(nodes: Option<usize>, memory: Option<u64>, time: Option<Duration>) -> Self {
        let memory = memory.unwrap_or_else(default_memory_limit);
        let fitting = memory.saturating_sub(BYTES_RESERVED).max(memory / 8) / BYTES_PER_NODE;
        let fitting = fitting.clamp(1000, MOST_NODES) as usize;
        Self {
            nodes: fitting.min(nodes.unwrap_or(usize::MAX)),
            fitting,
            effort: if time.is_some() {
                u64::MAX >> 8
            } else {
                DEFAULT_EFFORT
            },
            deadline: Instant::now()
                + time
                    .unwrap_or(DEFAULT_TIME)
                    .min(Duration::from_secs(1 << 30)),
            is_timed: time.is_some(),
            interrupt: Arc::default(),
            observer: None,
        }
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    pub fn is_spent(&self) -> bool {
        self.is_interrupted() || Instant::now() >= self.deadline
    }

    /// For long work whose amount the user chose, which the default time limit does not cut short.
    pub fn check_requested(&self, work: &str) -> Result<(), Error> {
        if self.is_interrupted() || (self.is_timed && self.is_spent()) {
            Err(self.exhausted(work))
        } else {
            Ok(())
        }
    }

    /// The same budget with only a share of the time that is left.
    pub fn share_of_time(&self, share: f64) -> Self {
        let now = Instant::now();
        Self {
            deadline: now + self.deadline.saturating_duration_since(now).mul_f64(share),
            ..self.clone()
        }
    }

    /// The budget for a further stage of work. A default time limit starts again; the user's does
    /// not.
    pub fn renewed(&self) -> Self {
        Self {
            deadline: if self.is_timed {
                self.deadline
            } else {
                Instant::now() + DEFAULT_TIME
            },
            ..self.clone()
        }
    }

    /// This budget, ending no later than another.
    pub fn until_deadline_of(&self, other: &Self) -> Self {
        Self {
            deadline: if self.is_timed {
                self.deadline.min(other.deadline)
            } else {
                other.deadline
            },
            is_timed: true,
            ..self.clone()
        }
    }

    /// A moment's more work after an interrupt, to have something to show.
    pub fn grace(&self) -> Self {
        Self {
            deadline: Instant::now() + Duration::from_millis(300),
            interrupt: Arc::default(),
            ..self.clone()
        }
    }

    /// A budget under which each result gets one try, of a second or two.
    pub fn brief(&self) -> Self {
        Self {
            effort: BRIEF_EFFORT,
            ..self.clone()
        }
    }

    /// The most steps that may be begun at once, when their number is known.
    pub fn affordable_work(&self) -> f64 {
        let by_effort = EFFORTS_FOR_KNOWN_WORK * self.effort as f64;
        if !self.is_timed {
            return by_effort;
        }
        let left = self.deadline.saturating_duration_since(Instant::now());
        by_effort.min(STEPS_PER_SECOND * left.as_secs_f64())
    }

    /// The plain numbers that the tables of elimination may hold.
    pub fn numbers(&self) -> f64 {
        let bytes = TABLE_SHARE * (self.nodes as u64 * BYTES_PER_NODE) as f64;
        (bytes / size_of::<f64>() as f64).min(MOST_NUMBERS)
    }

    /// This budget without the nodes that are held elsewhere, but never with next to none.
    pub fn beside(&self, held: usize) -> Self {
        self.with_nodes(self.nodes.saturating_sub(held).max(self.nodes / 16))
    }

    /// What is left beside a model that was read from so many bytes.
    pub fn beside_model(&self, bytes: usize) -> Self {
        let taken = (bytes as u64 * 24 / BYTES_PER_NODE) as usize;
        Self {
            nodes: self
                .nodes
                .min(self.fitting.saturating_sub(taken).max(self.fitting / 16)),
            ..self.clone()
        }
    }

    /// The nodes that a store of sets may hold. With their tables, each takes the memory of two.
    pub fn set_nodes(&self) -> usize {
        self.nodes / 2
    }

    pub fn with_nodes(&self, nodes: usize) -> Self {
        Self {
            nodes: nodes.min(self.nodes),
            ..self.clone()
        }
    }

    pub fn report(&self, activity: &str, interval: Option<(f64, f64)>) {
        if let Some(observer) = &self.observer {
            observer(Progress { activity, interval });
        }
    }

    /// Which budget ran out.
    pub fn reason(&self) -> String {
        if self.is_interrupted() {
            "the run was interrupted".into()
        } else if self.is_spent() {
            "the time limit was reached".into()
        } else if self.is_timed {
            format!("it needs more than {} nodes", self.nodes)
        } else {
            format!(
                "it needs more than {} nodes, or more work than is done by default",
                self.nodes
            )
        }
    }

    pub fn exhausted(&self, work: &str) -> Error {
        Error::Budget(format!("no {work}: {}", self.reason()))
    }
}

/// 4 GB, or half of what the machine or its container has, if that is less.
fn default_memory_limit() -> u64 {
    static LIMIT: std::sync::OnceLock<u64> = std::sync::OnceLock::new();
    let read = |path: &str| std::fs::read_to_string(path).ok();
    *LIMIT.get_or_init(|| {
        let machine = read("/proc/meminfo")
            .and_then(|text| Some(text.split_whitespace().nth(1)?.parse::<u64>().ok()? << 10));
        let groups = read("/proc/self/cgroup").unwrap_or_default();
        let own = groups
            .lines()
            .find_map(|line| line.strip_prefix("0::"))
            .unwrap_or("/");
        let files = std::path::Path::new(own)
            .ancestors()
            .map(|group| format!("/sys/fs/cgroup{}/memory.max", group.display()));
        let files = files.chain(["/sys/fs/cgroup/memory/memory.limit_in_bytes".into()]);
        let container = files.filter_map(|file| read(&file)?.trim().parse::<u64>().ok());
        // The soft limit on address space, which the allocator's reservations also count against.
        let limits = read("/proc/self/limits").unwrap_or_default();
        let address_space = limits.lines().find_map(|line| {
            line.strip_prefix("Max address space")?
                .split_whitespace()
                .next()?
                .parse::<u64>()
                .ok()
        });
        container
            .chain(machine)
            .chain(address_space.map(|bytes| bytes / 2))
            .map(|bytes| bytes / 2)
            .fold(4 << 30, u64::min)
    })
}
