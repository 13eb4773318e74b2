//! A bake to a file. One that was stopped goes on from where it was.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::baker::Baker;
use super::part::Part;
use super::share::Shard;
use crate::error::Result;
use crate::progress::Observer;

/// A bake works at least this many times as long as it takes to save a checkpoint.
const WORK_PER_SAVE: u32 = 20;

/// Writes the whole bake to `output`, or else one shard of it. A checkpoint is saved beside that every `interval`.
pub fn bake_to_file(
    baker: &Baker,
    shard: Option<Shard>,
    output: &Path,
    interval: Duration,
    observer: &impl Observer,
) -> Result<()> {
    let mut part = baker.start(shard.unwrap_or(Shard::WHOLE));
    let mut checkpoint = Checkpoint::new(output, &part, interval);
    match checkpoint.resume(&mut part) {
        Ok(true) => observer.note(&format!("going on from {}", checkpoint.path.display())),
        Ok(false) => {}
        Err(error) => observer.note(&format!("warning: {error}; starting over")),
    }
    let pause = |part: &Part| {
        if let Err(error) = checkpoint.save_if_due(part) {
            observer.note(&format!("warning: {error}"));
        }
    };
    observer.watch("baking", |progress| baker.complete(&mut part, progress, pause))?;
    match shard {
        Some(_) => part.save(output)?,
        None => part.into_set()?.save(output)?,
    }
    checkpoint.remove();
    Ok(())
}

struct Checkpoint {
    path: PathBuf,
    interval: Duration,
    due: Instant,
}

impl Checkpoint {
    /// Its name holds the part's fingerprint, so a bake with other settings neither takes it nor writes over it.
    fn new(output: &Path, part: &Part, interval: Duration) -> Self {
        let mut name = output.as_os_str().to_owned();
        name.push(format!(".{:08x}-{}-{}.checkpoint", part.fingerprint as u32, part.shard.number, part.shard.count));
        Self { path: name.into(), interval, due: Instant::now() + interval }
    }

    /// Takes what an earlier run has done for `part`, and says whether there was any.
    fn resume(&self, part: &mut Part) -> Result<bool> {
        let saved = self.path.exists().then(|| Part::load(&self.path)).transpose()?;
        let saved = saved.filter(|saved| (saved.fingerprint, saved.shard) == (part.fingerprint, part.shard));
        Ok(saved.map(|saved| *part = saved).is_some())
    }

    fn save_if_due(&mut self, part: &Part) -> Result<()> {
        let start = Instant::now();
        if start < self.due {
            return Ok(());
        }
        let saved = part.save(&self.path);
        self.due = Instant::now() + self.interval.max(WORK_PER_SAVE * start.elapsed());
        saved
    }

    fn remove(self) {
        // A short bake never wrote it, and one that is left behind does no harm.
        let _ = std::fs::remove_file(self.path);
    }
}
