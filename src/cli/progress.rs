//! A line on a terminal that says what is going on, once work has taken long enough to wonder.

use crate::study::Progress;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::IsTerminal;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

const DELAY: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

/// The line. Dropping it clears it.
pub struct Display {
    bar: ProgressBar,
    ticker: Option<Ticker>,
}

/// The thread that redraws the line.
struct Ticker {
    /// Dropping it ends the thread.
    stop: Sender<()>,
    thread: JoinHandle<()>,
}

impl Display {
    /// Starts the line, if standard error is a terminal.
    pub fn start() -> Option<Self> {
        if !std::io::stderr().is_terminal() {
            return None;
        }
        let bar = ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden())
            .with_message("reading the model");
        bar.set_style(ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}").ok()?);

        let (stop, stopped) = channel();
        let shown = bar.clone();
        let thread = std::thread::Builder::new().spawn(move || {
            if stopped.recv_timeout(DELAY) == Err(RecvTimeoutError::Timeout) {
                shown.set_draw_target(ProgressDrawTarget::stderr());
                while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    shown.tick();
                }
                shown.finish_and_clear();
            }
        });
        Some(Self {
            bar,
            ticker: Some(Ticker {
                stop,
                thread: thread.ok()?,
            }),
        })
    }

    /// What puts the progress of an analysis on the line.
    pub fn observer(&self) -> impl Fn(Progress<'_>) + Send + Sync + use<> {
        let bar = self.bar.clone();
        move |progress| {
            let activity = progress.activity;
            bar.set_message(match (progress.lower, progress.upper) {
                (Some(lower), Some(upper)) => format!(
                    "about {lower:.5e} to {upper:.5e}; {activity} (Ctrl-C for the bounds so far)"
                ),
                _ => activity.to_owned(),
            });
        }
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        if let Some(Ticker { stop, thread }) = self.ticker.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}
