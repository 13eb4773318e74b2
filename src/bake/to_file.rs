//! A bake to a file. One that was stopped goes on from where it was.

use std::path::Path;
use std::time::Duration;

use super::Outcome;
use super::baker::Baker;
use super::checkpoint::Checkpoint;
use super::in_rounds::Run;
use super::journal::Journal;
use super::part::Part;
use super::share::Shard;
use crate::error::Result;
use crate::math::sampling::subseed;
use crate::progress::Observer;

pub struct Destination<'a> {
    pub output: &'a Path,
    /// With none, the whole bake is written.
    pub shard: Option<Shard>,
    /// The folder in which shards hand each other their rounds.
    pub exchange: Option<&'a Path>,
    /// Between checkpoints, which are saved beside the output.
    pub interval: Duration,
}

pub fn bake_to_file(baker: &Baker, destination: &Destination, observer: &impl Observer) -> Result<Outcome> {
    let &Destination { output, shard, exchange, interval } = destination;
    let (fingerprint, own) = (baker.fingerprint(), shard.unwrap_or(Shard::WHOLE));
    // A shard that shares its pilot rounds keeps other blocks of them than one that does not.
    let name = if exchange.is_some() { subseed(fingerprint, 0) } else { fingerprint };
    let mut path = output.as_os_str().to_owned();
    path.push(format!(".{:08x}-{}-{}.checkpoint", name as u32, own.number, own.count));
    let note = |message: &str| observer.note(message);
    let mut checkpoint = Checkpoint::new(Path::new(&path), interval, &note);

    let outcome = if baker.bakes_a_nest() {
        let saved = checkpoint.resume(Journal::load, |saved| (saved.fingerprint, saved.shard) == (fingerprint, own));
        let journal = saved.unwrap_or_else(|| Journal::new(fingerprint, own));
        let mut run = Run { shard, exchange, output, journal, checkpoint };
        observer.watch("baking", |progress| run.complete(baker, progress))?
    } else {
        let saved = checkpoint.resume(Part::load, |saved| (saved.fingerprint, saved.shard) == (fingerprint, own));
        let mut part = saved.unwrap_or_else(|| baker.start(own));
        let pause = |part: &Part| checkpoint.save_if_due(|path| part.save(path));
        observer.watch("baking", |progress| baker.complete(&mut part, progress, pause))?;
        if shard.is_some() {
            part.save(output)?;
            Outcome::Shard
        } else {
            let set = part.into_set()?;
            set.save(output)?;
            Outcome::Whole(set.into())
        }
    };
    // A short bake never wrote it, and one that is left behind does no harm.
    let _ = std::fs::remove_file(&path);
    Ok(outcome)
}
