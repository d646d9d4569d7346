//! How a model is to be solved, and what that may cost.

use crate::error::Error;
use crate::order::Order;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// What to do about a diagram that does not fit its budgets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// Try for the exact value, and fall back on guaranteed bounds.
    #[default]
    Auto,
    /// Give the exact value or an error.
    Exact,
    /// Go straight to guaranteed bounds.
    Bounds,
}

/// The package that builds the diagrams.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum KernelChoice {
    /// Our own, which is the faster.
    #[default]
    Native,
    /// The crate `biodivine-lib-bdd`.
    Biodivine,
}

/// What is going on, for a display.
pub struct Progress<'a> {
    pub activity: &'a str,
    /// The bounds so far on what is being worked on.
    pub interval: Option<(f64, f64)>,
}

/// The choices of a user about how a model is solved.
#[derive(Debug, Clone, Copy, Default)]
pub struct Policy {
    pub method: Method,
    /// `None` races them all.
    pub order: Option<Order>,
    pub kernel: KernelChoice,
}

impl Policy {
    pub fn within(self, budget: Budget) -> Strategy {
        let Self {
            method,
            order,
            kernel,
        } = self;
        Strategy {
            method,
            order,
            kernel,
            is_plain: false,
            budget,
        }
    }
}

/// How one solution is found, and what it may cost.
#[derive(Clone, Default)]
pub struct Strategy {
    pub method: Method,
    /// `None` races them all.
    pub order: Option<Order>,
    pub kernel: KernelChoice,
    /// Build one diagram from the logic as it is, with no rewrite and no module.
    pub is_plain: bool,
    pub budget: Budget,
}

/// The measured peak for one node: itself, its share of the tables and queues, the copies made when
/// they grow, and what the allocator holds on to.
const BYTES_PER_NODE: u64 = 140;
/// The program, its stacks and its allocator's reserve.
const BYTES_RESERVED: u64 = 116 << 20;
/// Nodes are numbered in 31 bits.
const MOST_NODES: u64 = 1 << 30;
/// Steps of a kernel that one result gets when the user sets no time limit. Unlike seconds, they
/// give the same answer everywhere.
const DEFAULT_EFFORT: u64 = 300_000_000;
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
            effort: 0,
            ..self.clone()
        }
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
        self.observer
            .iter()
            .for_each(|observer| observer(Progress { activity, interval }));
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
