//! The file in which a bake keeps what it has done.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::error::Result;

/// A bake works at least this many times as long as it takes to save a checkpoint.
const WORK_PER_SAVE: u32 = 20;

/// Its name holds the bake's fingerprint, so a bake with other settings neither takes it nor writes over it.
pub struct Checkpoint<'a> {
    path: &'a Path,
    interval: Duration,
    due: Instant,
    note: &'a dyn Fn(&str),
}

impl<'a> Checkpoint<'a> {
    /// `note` tells the user of a checkpoint that is taken up, or that fails.
    pub fn new(path: &'a Path, interval: Duration, note: &'a dyn Fn(&str)) -> Self {
        Self { path, interval, due: Instant::now() + interval, note }
    }

    /// What an earlier run has done, if it `is_own`.
    pub fn resume<T>(&self, load: impl Fn(&Path) -> Result<T>, is_own: impl Fn(&T) -> bool) -> Option<T> {
        match self.path.exists().then(|| load(self.path))? {
            Ok(saved) if is_own(&saved) => {
                (self.note)(&format!("going on from {}", self.path.display()));
                Some(saved)
            }
            Ok(_) => None,
            Err(error) => {
                (self.note)(&format!("warning: {error}; starting over"));
                None
            }
        }
    }

    /// A bake goes on even if that fails.
    pub fn save_if_due(&mut self, save: impl FnOnce(&Path) -> Result<()>) {
        let start = Instant::now();
        if start < self.due {
            return;
        }
        if let Err(error) = save(self.path) {
            (self.note)(&format!("warning: {error}"));
        }
        self.due = Instant::now() + self.interval.max(WORK_PER_SAVE * start.elapsed());
    }
}
