//! What a bake has done, and the file in which it keeps that.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::share::Shard;
use crate::error::Result;
use crate::io::kind::Kind;

/// A bake works at least this many times as long as it takes to save a checkpoint.
const WORK_PER_SAVE: u32 = 20;

/// The light that a bake has traced so far.
pub trait Work: Sized + Send + 'static {
    fn load(path: &Path) -> Result<Self>;
    fn save(&self, path: &Path) -> Result<()>;
    /// Its bake's fingerprint, and its shard.
    fn owner(&self) -> (u64, Shard);
    fn is_empty(&self) -> bool;
}

/// Saves a running bake from any thread, whatever the bake is doing.
pub type Rescue = Box<dyn FnOnce() -> Result<Rescued> + Send>;

#[derive(Debug, PartialEq)]
pub enum Rescued {
    Saved(PathBuf),
    NothingYet,
    /// The bake has written its result.
    Ended,
}

struct State<T> {
    work: T,
    has_ended: bool,
}

/// Its name holds the bake's fingerprint, so a bake with other settings neither takes it nor writes over it.
pub struct Checkpoint<'a, T> {
    path: &'a Path,
    interval: Duration,
    due: Instant,
    note: &'a dyn Fn(&str),
    state: Arc<Mutex<State<T>>>,
}

fn lock<T>(state: &Mutex<State<T>>) -> MutexGuard<'_, State<T>> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a, T: Work> Checkpoint<'a, T> {
    /// Goes on from what an earlier run of the same bake has done, or else from `blank`. `note` tells the user of a
    /// checkpoint that is taken up, or that fails.
    pub fn open(path: &'a Path, blank: T, interval: Duration, note: &'a dyn Fn(&str)) -> Self {
        let work = match path.exists().then(|| T::load(path)) {
            Some(Ok(saved)) if saved.owner() == blank.owner() => {
                note(&format!("going on from {}", path.display()));
                saved
            }
            Some(Err(error)) => {
                note(&format!("warning: {error}; starting over"));
                // What is damaged past recognition would not be written over.
                if matches!(Kind::of(path), Ok(None)) {
                    let _ = std::fs::remove_file(path);
                }
                blank
            }
            _ => blank,
        };
        let state = Arc::new(Mutex::new(State { work, has_ended: false }));
        Self { path, interval, due: Instant::now() + interval, note, state }
    }

    /// A rescue waits for `change`, so that must be brief.
    pub fn with<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        change(&mut lock(&self.state).work)
    }

    /// A bake goes on even if that fails.
    pub fn save_if_due(&mut self) {
        let start = Instant::now();
        if start < self.due {
            return;
        }
        if let Err(error) = self.with(|work| work.save(self.path)) {
            (self.note)(&format!("warning: {error}"));
        }
        self.due = Instant::now() + self.interval.max(WORK_PER_SAVE * start.elapsed());
    }

    pub fn rescue(&self) -> Rescue {
        let (state, path) = (self.state.clone(), self.path.to_owned());
        Box::new(move || match &*lock(&state) {
            State { has_ended: true, .. } => Ok(Rescued::Ended),
            State { work, .. } if work.is_empty() => Ok(Rescued::NothingYet),
            State { work, .. } => work.save(&path).map(|()| Rescued::Saved(path)),
        })
    }

    /// Lets `write` write the bake's result, and then removes the checkpoint. A rescue waits for both. If `write` fails,
    /// it must leave the work as it was.
    pub fn end<R>(&self, mut write: impl FnMut(&mut T) -> Result<R>) -> Result<R> {
        let mut state = lock(&self.state);
        let result = self.with_its_room(&mut state.work, &mut write)?;
        state.has_ended = true;
        // A short bake never wrote it, and one that is left behind does no harm.
        let _ = std::fs::remove_file(self.path);
        Ok(result)
    }

    /// Writes a file that the bake cannot go on without.
    pub fn write_needed(&self, write: impl Fn() -> Result<()>) -> Result<()> {
        self.with(|work| self.with_its_room(work, |_| write()))
    }

    /// The disk may have room for the checkpoint or for what `write` writes, and not for both. So after a failure the
    /// checkpoint gives way. If that does not help, all the work is saved for the same command to go on from.
    fn with_its_room<R>(&self, work: &mut T, mut write: impl FnMut(&mut T) -> Result<R>) -> Result<R> {
        let result = match write(work) {
            Err(_) if std::fs::remove_file(self.path).is_ok() => write(work),
            first => first,
        };
        if result.is_err() && !work.is_empty() && work.save(self.path).is_ok() {
            (self.note)(&format!(
                "note: the light is kept in {}, for the same command to go on from",
                self.path.display()
            ));
        }
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::{Error, ensure};

    /// Work that is saved as it stands.
    struct Text(String);

    impl Work for Text {
        fn load(path: &Path) -> Result<Self> {
            Ok(Self(std::fs::read_to_string(path).unwrap()))
        }

        fn save(&self, path: &Path) -> Result<()> {
            crate::io::output::write_record(path, &self.0)
        }

        fn owner(&self) -> (u64, Shard) {
            (0, Shard::WHOLE)
        }

        fn is_empty(&self) -> bool {
            self.0.is_empty()
        }
    }

    /// Runs `test` on a checkpoint whose file holds half of the work.
    fn with_half_saved(test: impl FnOnce(&Checkpoint<Text>, &Path)) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.checkpoint");
        let mut checkpoint = Checkpoint::open(&path, Text("half".into()), Duration::ZERO, &|_| ());
        checkpoint.save_if_due();
        checkpoint.with(|work| work.0 = "whole".into());
        test(&checkpoint, &path);
    }

    #[test]
    fn a_checkpoint_gives_way_on_a_disk_that_has_room_for_the_result_alone() {
        with_half_saved(|checkpoint, path| {
            let written = checkpoint.end(|work| {
                ensure!(!path.exists(), "no space left on device");
                Ok(work.0.clone())
            });
            assert_eq!(written.unwrap(), "whole");
            assert!(!path.exists());
        });
    }

    #[test]
    fn a_result_that_cannot_be_written_leaves_all_the_work_in_the_checkpoint() {
        with_half_saved(|checkpoint, path| {
            assert!(checkpoint.end(|_| Err::<(), _>(Error::Invalid("no space left on device".into()))).is_err());
            assert_eq!(std::fs::read_to_string(path).unwrap(), "whole");
        });
    }
}
