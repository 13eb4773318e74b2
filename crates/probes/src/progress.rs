//! How far a long job has come, and the means to call it off.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use crate::error::{Error, Result};

/// Shared between the job and whoever watches it. Work is counted in paths.
#[derive(Default)]
pub struct Progress {
    done: AtomicU64,
    total: AtomicU64,
    cancelled: AtomicBool,
}

impl Progress {
    /// Adds `work` to the expected total.
    pub fn expect(&self, work: u64) {
        self.total.fetch_add(work, Relaxed);
    }

    /// Sets the expected total to the work that is done, plus `work`.
    pub fn expect_only(&self, work: u64) {
        self.total.store(self.done.load(Relaxed).saturating_add(work), Relaxed);
    }

    /// Counts work as done, and fails if the job has been called off.
    pub fn advance(&self, work: u64) -> Result<()> {
        self.done.fetch_add(work, Relaxed);
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub fn fraction(&self) -> f32 {
        (self.done.load(Relaxed) as f64 / self.total.load(Relaxed).max(1) as f64).min(1.0) as f32
    }

    /// The time that the rest will take at the pace so far.
    pub fn time_left(&self, spent: Duration) -> Option<Duration> {
        let done = self.done.load(Relaxed);
        let left = self.total.load(Relaxed).saturating_sub(done);
        Duration::try_from_secs_f64(spent.as_secs_f64() * left as f64 / done as f64).ok()
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }
}

/// Whoever waits for work that has several long steps, such as a terminal.
pub trait Observer {
    /// Shows the user a remark that is not part of the work's result.
    fn note(&self, message: &str);

    /// Runs one step, which `what` names.
    fn watch<T>(&self, what: &str, step: impl FnOnce(&Progress) -> T) -> T;
}
