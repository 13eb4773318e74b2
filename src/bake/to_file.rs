//! A bake to a file. One that was stopped goes on from where it was.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::Outcome;
use super::baker::Baker;
use super::checkpoint::{Checkpoint, Rescue, Work};
use super::in_rounds::Run;
use super::journal::Journal;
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

/// `keep` is given the means to save the bake from another thread, before any light is traced.
pub fn bake_to_file(
    baker: &Baker,
    destination: &Destination,
    observer: &impl Observer,
    keep: impl FnOnce(Rescue),
) -> Result<Outcome> {
    let &Destination { output, shard, exchange, interval } = destination;
    let (fingerprint, own) = (baker.fingerprint(), shard.unwrap_or(Shard::WHOLE));
    // A shard that shares its pilot rounds keeps other blocks of them than one that does not.
    let name = if exchange.is_some() { subseed(fingerprint, 0) } else { fingerprint };
    let mut path = output.as_os_str().to_owned();
    path.push(format!(".{:08x}-{}-{}.checkpoint", name as u32, own.number, own.count));
    let (path, note) = (Path::new(&path), |message: &str| observer.note(message));
    baker.check_memory(own)?;

    if baker.bakes_a_nest() {
        let checkpoint = Checkpoint::open(path, Journal::new(fingerprint, own), interval, &note);
        keep(checkpoint.rescue());
        let mut run = Run { shard, exchange, output, fingerprint, checkpoint };
        return observer.watch("baking", |progress| run.complete(baker, progress));
    }
    let mut checkpoint = Checkpoint::open(path, baker.start(own), interval, &note);
    keep(checkpoint.rescue());
    observer.watch("baking", |progress| {
        baker.light_in_steps(checkpoint.with(|part| part.probes_left()), progress, |places, probes, light| {
            checkpoint.with(|part| part.add(places, probes, light));
            checkpoint.save_if_due();
        })
    })?;
    checkpoint.end(|part| {
        if shard.is_some() {
            return part.save(output).map(|()| Outcome::Shard);
        }
        // A copy would double the memory, so the set takes the part's lists, and gives them back if it must.
        let set = std::mem::replace(part, baker.start(own)).into_set()?;
        if let Err(error) = set.save(output) {
            part.structure = Arc::unwrap_or_clone(set.structure);
            part.light = set.light;
            return Err(error);
        }
        Ok(Outcome::Whole(set.into()))
    })
}
