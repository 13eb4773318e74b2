//! How far a long job has come, and the means to call it off.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::error::{Error, Result};

/// Shared between the job and whoever watches it. Work is counted in paths.
#[derive(Default)]
pub struct Progress {
    done: AtomicU64,
    plan: Mutex<Plan>,
    cancelled: Arc<AtomicBool>,
}

/// The newest estimate of a job's work. It spreads what is left over the rest of the bar, so the bar never falls back.
#[derive(Clone, Copy, Default)]
struct Plan {
    /// The work that was done when the estimate was made, and the fraction that was shown for it.
    done: u64,
    fraction: f64,
    total: u64,
}

impl Plan {
    fn fraction_at(self, done: u64) -> f64 {
        let share = done.saturating_sub(self.done) as f64 / self.total.saturating_sub(self.done).max(1) as f64;
        1.0 - (1.0 - self.fraction) * (1.0 - share.min(1.0))
    }
}

impl Progress {
    /// Adds `work` to the expected total.
    pub fn expect(&self, work: u64) {
        self.replan(|done, total| total.max(done).saturating_add(work));
    }

    /// Sets the expected total to the work that is done, plus `work`.
    pub fn expect_only(&self, work: u64) {
        self.replan(|done, _| done.saturating_add(work));
    }

    /// `new_total` gets the work that is done, and the old total.
    fn replan(&self, new_total: impl FnOnce(u64, u64) -> u64) {
        let mut plan = self.plan();
        let done = self.done.load(Relaxed);
        *plan = Plan { done, fraction: plan.fraction_at(done), total: new_total(done, plan.total) };
    }

    fn plan(&self) -> MutexGuard<'_, Plan> {
        self.plan.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Counts work as done, and fails if the job has been called off.
    pub fn advance(&self, work: u64) -> Result<()> {
        self.done.fetch_add(work, Relaxed);
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// From 0 to 1. It never falls.
    pub fn fraction(&self) -> f32 {
        self.plan().fraction_at(self.done.load(Relaxed)) as f32
    }

    /// The time that the rest will take at the pace so far.
    pub fn time_left(&self, spent: Duration) -> Option<Duration> {
        let done = self.done.load(Relaxed);
        let left = self.plan().total.saturating_sub(done);
        Duration::try_from_secs_f64(spent.as_secs_f64() * left as f64 / done as f64).ok()
    }

    /// For a short side job, which is called off with this one but does not move its bar.
    pub fn aside(&self) -> Self {
        Self { cancelled: self.cancelled.clone(), ..Self::default() }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_work_than_was_expected_slows_the_bar_and_does_not_set_it_back() {
        let progress = Progress::default();
        progress.expect(100);
        progress.advance(60).unwrap();
        progress.expect_only(400);
        assert_eq!(progress.fraction(), 0.6);
        progress.advance(200).unwrap();
        assert_eq!(progress.fraction(), 0.8);
        progress.advance(200).unwrap();
        assert_eq!(progress.fraction(), 1.0);
    }
}
