//! What a call may spend, and how it is watched and stopped.

use crate::error::{Error, Result};
use crate::model::Model;
use crate::solve::{self, Budget};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

/// As much as the main thread of a process usually has.
const STACK_BYTES: usize = 8 << 20;

/// The most that a call may spend. What is `None` has the default of the command line.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Limits {
    /// The most diagram nodes alive at once. By default, what the memory limit allows.
    pub max_nodes: Option<usize>,
    /// In bytes. By default 4 GB, or half of the machine's memory if that is less.
    pub memory_limit: Option<u64>,
    /// By default, each result gets a fixed amount of work, and each stage at most 120 s.
    pub time_limit: Option<Duration>,
}

/// What is going on, for a display.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// A few words, such as "deriving cut sets".
    pub activity: &'a str,
    /// The lower bound so far on what is being worked on.
    pub lower: Option<f64>,
    /// The upper bound so far.
    pub upper: Option<f64>,
}

/// The budget, the threads, the cancellation and the progress of a call.
///
/// A time limit counts from [`Control::new`], so calls that share a control share their time.
///
/// ```
/// use birnbaum::study::{self, AnalyzeOptions, Control, Limits, Model};
/// use std::sync::{Arc, atomic::AtomicBool};
///
/// let mut limits = Limits::default();
/// limits.time_limit = Some(std::time::Duration::from_secs(10));
/// let cancel = Arc::new(AtomicBool::new(false));
/// let control = Control::new(limits)
///     .with_threads(1)?
///     .with_cancellation(cancel.clone())
///     .with_progress(|progress| eprintln!("{}", progress.activity));
///
/// let model = Model::parse("{version: 1, gates: {top: pump}, events: {pump: 0.25}}")?;
/// let study = study::analyze(&model, &AnalyzeOptions::default(), &control)?;
/// assert_eq!(study.rows[0].answer.probability, Some(0.25));
/// # Ok::<(), birnbaum::Error>(())
/// ```
#[derive(Clone)]
pub struct Control {
    pub(crate) budget: Budget,
    /// A quick try beside other models. It gives up where a call of its own would go on.
    pub(super) is_first_try: bool,
    pub(super) started: Instant,
    pub(super) limits: Limits,
    threads: Option<Arc<ThreadPool>>,
}

impl Default for Control {
    fn default() -> Self {
        Self::new(Limits::default())
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control")
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}

impl Control {
    /// A control with these limits, which works on all cores and reports to nobody.
    pub fn new(limits: Limits) -> Self {
        Self {
            budget: Budget::new(limits.max_nodes, limits.memory_limit, limits.time_limit),
            is_first_try: false,
            started: Instant::now(),
            limits,
            threads: None,
        }
    }

    /// Works on so many threads of its own. No result depends on their number.
    ///
    /// # Errors
    /// If the threads cannot be started.
    pub fn with_threads(mut self, count: usize) -> Result<Self> {
        let pool = ThreadPoolBuilder::new()
            .num_threads(count)
            .stack_size(STACK_BYTES)
            .build();
        let pool =
            pool.map_err(|error| Error::usage(format!("cannot start {count} threads: {error}")))?;
        self.threads = Some(Arc::new(pool));
        Ok(self)
    }

    /// Stops soon after the flag is set, with the bounds found so far or with [`Error::Budget`].
    #[must_use]
    pub fn with_cancellation(mut self, flag: Arc<AtomicBool>) -> Self {
        self.budget.interrupt = flag;
        self
    }

    /// Tells `observer` what is going on. It may be called from any thread.
    #[must_use]
    pub fn with_progress(
        mut self,
        observer: impl Fn(Progress<'_>) + Send + Sync + 'static,
    ) -> Self {
        self.budget.observer = Some(Arc::new(move |progress: solve::Progress| {
            let (lower, upper) = progress.interval.unzip();
            observer(Progress {
                activity: progress.activity,
                lower,
                upper,
            });
        }));
        self
    }

    /// The control for one part of a larger job.
    ///
    /// It has limits of its own, but ends no later than this one, and is stopped with it.
    ///
    /// # Errors
    /// [`Error::Budget`] if this one has been cancelled, or its time limit has passed.
    pub fn for_part(&self, limits: Limits) -> Result<Self> {
        self.budget.check_requested("answer")?;

        let mut part = Self::new(limits).with_cancellation(self.budget.interrupt.clone());
        part.threads = self.threads.clone();
        if self.budget.is_timed {
            part.budget = part.budget.until_deadline_of(&self.budget);
        }
        Ok(part)
    }

    /// The same control with only a share, from 0 to 1, of what is left of its time limit.
    #[must_use]
    pub fn with_share_of_time(&self, share: f64) -> Self {
        let mut shorter = self.clone();
        if self.budget.is_timed && (0.0..1.0).contains(&share) {
            shorter.budget = self.budget.share_of_time(share);
        }
        shorter
    }

    /// What may be spent on a model, beside the memory that the model itself takes.
    pub(crate) fn budget_beside(&self, model: &Model) -> Budget {
        let bytes = model.sources.iter().map(|source| source.text.len()).sum();
        self.budget.beside_model(bytes)
    }

    /// Does some work on the control's threads.
    pub(crate) fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.threads {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}
