//! Keeps a running bake's journal, and saves it from time to time so that a bake that is stopped can go on.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::kind::Kind;

use super::journal::Journal;

/// A bake works at least this many times as long as it takes to save a checkpoint.
const WORK_PER_SAVE: u32 = 20;

/// Saves a running bake from any thread, whatever the bake is doing.
pub type Rescue = Box<dyn FnOnce() -> Result<Rescued> + Send>;

#[derive(Debug, PartialEq)]
pub enum Rescued {
    Saved(PathBuf),
    NothingYet,
    /// The bake has written its result.
    Ended,
}

struct State {
    journal: Journal,
    /// Whether the journal's entries are only in the checkpoint's file.
    is_unloaded: bool,
    has_ended: bool,
}

/// Its name holds the bake's fingerprint, so a bake with other settings neither takes it nor writes over it.
pub struct Checkpoint<'a> {
    path: &'a Path,
    interval: Duration,
    due: Instant,
    note: &'a dyn Fn(&str),
    state: Arc<Mutex<State>>,
}

fn lock(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Checkpoint<'a> {
    /// Goes on from what an earlier run of the same bake has done, or else from `blank`. `note` tells the user of a
    /// checkpoint that is taken up, or that fails.
    pub fn open(path: &'a Path, blank: Journal, interval: Duration, note: &'a dyn Fn(&str)) -> Self {
        let journal = match path.exists().then(|| Journal::load(path)) {
            Some(Ok(saved)) if saved.header == blank.header => {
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
        let state = Arc::new(Mutex::new(State { journal, is_unloaded: false, has_ended: false }));
        Self { path, interval, due: Instant::now() + interval, note, state }
    }

    /// A rescue waits for `change`, so that must be brief.
    pub fn with<R>(&self, change: impl FnOnce(&mut Journal) -> R) -> R {
        change(&mut lock(&self.state).journal)
    }

    /// A bake goes on even if that fails.
    pub fn save_if_due(&mut self) {
        let start = Instant::now();
        if start < self.due {
            return;
        }
        if let Err(error) = self.with(|journal| journal.save(self.path)) {
            (self.note)(&format!("warning: {error}"));
        }
        self.due = Instant::now() + self.interval.max(WORK_PER_SAVE * start.elapsed());
    }

    /// Saves a journal that is complete, and frees its memory. If it cannot be saved, it is kept.
    pub fn unload(&self) {
        let mut state = lock(&self.state);
        if state.journal.save(self.path).is_ok() {
            state.journal.entries.clear();
            state.is_unloaded = true;
        }
    }

    pub fn rescue(&self) -> Rescue {
        let state = self.state.clone();
        let path = self.path.to_owned();
        Box::new(move || match &*lock(&state) {
            State { has_ended: true, .. } => Ok(Rescued::Ended),
            State { is_unloaded: true, .. } => Ok(Rescued::Saved(path)),
            State { journal, .. } if journal.is_empty() => Ok(Rescued::NothingYet),
            State { journal, .. } => journal.save(&path).map(|()| Rescued::Saved(path)),
        })
    }

    /// Lets `write` write the bake's result, and then removes the checkpoint. A rescue waits for both.
    pub fn end<R>(&self, write: impl Fn() -> Result<R>) -> Result<R> {
        let mut state = lock(&self.state);
        let result = self.write_freeing_checkpoint(&mut state, write)?;
        state.has_ended = true;
        // A short bake never wrote it, and one that is left behind does no harm.
        let _ = std::fs::remove_file(self.path);
        Ok(result)
    }

    /// Writes a file that the bake cannot go on without.
    pub fn write_needed(&self, write: impl Fn() -> Result<()>) -> Result<()> {
        self.write_freeing_checkpoint(&mut lock(&self.state), write)
    }

    /// The disk may have room for the checkpoint or for what `write` writes, and not for both. So after a failure the
    /// checkpoint gives way. If that does not help, all the work is saved for the same command to go on from.
    fn write_freeing_checkpoint<R>(&self, state: &mut State, write: impl Fn() -> Result<R>) -> Result<R> {
        let first = write();
        if first.is_err() && state.is_unloaded {
            state.journal = Journal::load(self.path)?;
            state.is_unloaded = false;
        }
        let journal = &state.journal;
        let result = match first {
            Err(_) if std::fs::remove_file(self.path).is_ok() => write(),
            first => first,
        };
        if result.is_err() && !journal.is_empty() && journal.save(self.path).is_ok() {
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
    use tetraprobe_probes::error::{Error, ensure};

    use super::*;
    use crate::farm::Shard;
    use crate::farm::journal::Entry;

    fn open(path: &Path) -> Checkpoint<'_> {
        let blank = Journal::new(7, Shard::WHOLE, vec![Entry { checksum: 0, all_blocks: 2, blocks: Vec::new() }]);
        Checkpoint::open(path, blank, Duration::ZERO, &|_| ())
    }

    fn add_block(checkpoint: &Checkpoint) {
        checkpoint.with(|journal| journal.entries[0].blocks.push(Default::default()));
    }

    fn saved_blocks(path: &Path) -> usize {
        open(path).with(|journal| journal.entries[0].blocks.len())
    }

    /// Runs `test` on a checkpoint of two blocks, whose file holds one.
    fn with_half_saved(test: impl FnOnce(&Checkpoint, &Path)) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.checkpoint");
        let mut checkpoint = open(&path);
        add_block(&checkpoint);
        checkpoint.save_if_due();
        add_block(&checkpoint);
        assert_eq!(saved_blocks(&path), 1);
        test(&checkpoint, &path);
    }

    #[test]
    fn a_checkpoint_gives_way_on_a_disk_that_has_room_for_the_result_alone() {
        with_half_saved(|checkpoint, path| {
            let written = checkpoint.end(|| {
                ensure!(!path.exists(), "no space left on device");
                Ok("whole")
            });
            assert_eq!(written.unwrap(), "whole");
            assert!(!path.exists());
        });
    }

    #[test]
    fn a_result_that_cannot_be_written_leaves_all_the_work_in_the_checkpoint() {
        with_half_saved(|checkpoint, path| {
            assert!(checkpoint.end(|| Err::<(), _>(Error::Invalid("no space left on device".into()))).is_err());
            assert_eq!(saved_blocks(path), 2);
        });
    }

    #[test]
    fn a_journal_that_waits_on_the_disk_is_rescued_and_outlives_a_result_that_cannot_be_written() {
        with_half_saved(|checkpoint, path| {
            checkpoint.unload();
            assert_eq!(checkpoint.rescue()().unwrap(), Rescued::Saved(path.into()));
            assert!(checkpoint.end(|| Err::<(), _>(Error::Invalid("no space left on device".into()))).is_err());
            assert_eq!(saved_blocks(path), 2);
        });
    }

    #[test]
    fn a_rescue_saves_what_there_is_and_says_when_there_is_nothing_to_save() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("checkpoint");
        // A power cut may leave a file of zeros.
        std::fs::write(&path, [0; 64]).unwrap();
        let first = open(&path);
        assert!(first.rescue()().unwrap() == Rescued::NothingYet && !path.exists());

        add_block(&first);
        assert_eq!(first.rescue()().unwrap(), Rescued::Saved(path.clone()));
        assert_eq!(saved_blocks(&path), 1);

        let second = open(&path);
        second.end(|| Ok(())).unwrap();
        assert!(second.rescue()().unwrap() == Rescued::Ended && !path.exists());
    }
}
