//! Runs a bake's pipeline to a file: whole or as one shard, and with checkpoints.
//!
//! A shard on its own traces all of the pilot rounds, and its share of the last. Shards that have a folder in common
//! share out every round. Each leaves its results there, and stops if it needs some that are not there yet.

use std::path::{Path, PathBuf};
use std::time::Duration;

use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::math::sampling::subseed;
use tetraprobe_probes::progress::{Observer, Progress};

use super::checkpoint::{Checkpoint, Rescue};
use super::fingerprint::fingerprint;
use super::journal::{Entry, Journal, join};
use super::shard::Shard;
use crate::Baker;
use crate::jobs::Block;
use crate::pipeline::Pipeline;

/// The work between two chances to save a checkpoint, in paths for each thread.
const STEP_PATHS: u64 = 1 << 21;
/// A last round of more blocks than this takes so much memory that the journal waits on the disk during the fit.
const MANY_BLOCKS: usize = 1 << 14;

pub struct Destination<'a> {
    pub output: &'a Path,
    /// With none, the whole bake is written.
    pub shard: Option<Shard>,
    /// The folder in which shards hand each other their rounds.
    pub exchange: Option<&'a Path>,
    /// The time between checkpoints, which are saved beside the output.
    pub interval: Duration,
}

/// What a bake to a file has come to.
pub enum Outcome {
    Whole(Box<ProbeSet>),
    Shard,
    /// The shard has done its share of this round, counted from 1, and needs the others'.
    Waiting {
        round: u32,
    },
}

/// Goes on from the checkpoint of an earlier run, if there is one. `keep` is given the means to save the bake from
/// another thread, before any light is traced.
pub fn bake_to_file(
    baker: &Baker,
    destination: &Destination,
    observer: &impl Observer,
    keep: impl FnOnce(Rescue),
) -> Result<Outcome> {
    let shard = destination.shard.unwrap_or(Shard::WHOLE);
    baker.check_memory(shard.count)?;
    let fingerprint = fingerprint(baker);
    // A shard that shares its pilot rounds keeps other blocks of them than one that does not.
    let name = if destination.exchange.is_some() { subseed(fingerprint, 0) } else { fingerprint };
    let mut path = destination.output.as_os_str().to_owned();
    path.push(format!(".{:08x}-{}-{}.checkpoint", name as u32, shard.number, shard.count));

    let note = |message: &str| observer.note(message);
    let blank = Journal::new(fingerprint, shard, Vec::new());
    let checkpoint = Checkpoint::open(Path::new(&path), blank, destination.interval, &note);
    keep(checkpoint.rescue());
    observer.watch("baking", |progress| {
        let pipeline = Pipeline::start(baker, progress)?;
        Run { pipeline, destination, shard, fingerprint, checkpoint, progress }.complete()
    })
}

struct Run<'a> {
    pipeline: Pipeline,
    destination: &'a Destination<'a>,
    shard: Shard,
    fingerprint: u64,
    checkpoint: Checkpoint<'a>,
    progress: &'a Progress,
}

impl Run<'_> {
    fn complete(mut self) -> Result<Outcome> {
        let draft = loop {
            if let Some(draft) = self.pipeline.round.draft.take() {
                break draft;
            }
            let results = match self.destination.exchange {
                Some(folder) => self.exchange_round(folder)?,
                None => Some(self.trace(Shard::WHOLE)?.blocks),
            };
            let Some(results) = results else {
                return self.checkpoint.end(|| Ok(Outcome::Waiting { round: self.pipeline.round.number + 1 }));
            };
            self.pipeline.advance(&results, self.progress)?;
        };

        self.pipeline.end_planning();
        let jobs = &self.pipeline.round.jobs;
        let own_blocks = self.shard.blocks(jobs.block_count());
        let own_paths: u64 = own_blocks.into_iter().map(|block| jobs.paths_in(block)).sum();
        self.progress.expect_only(own_paths + if self.destination.shard.is_none() { draft.work() } else { 0 });
        let entry = self.trace(self.shard)?;
        // The fit needs the room.
        drop(self.pipeline);
        let output = self.destination.output;
        if self.destination.shard.is_none() {
            if entry.blocks.len() > MANY_BLOCKS {
                self.checkpoint.unload();
            }
            let set = draft.finish(entry.blocks, self.progress)?;
            self.checkpoint.end(|| set.save(output))?;
            return Ok(Outcome::Whole(set.into()));
        }
        let mut journal = Journal::new(self.fingerprint, self.shard, vec![entry]);
        journal.header.is_finished = true;
        journal.draft = (self.shard.number == 1).then_some(draft);
        self.checkpoint.end(|| journal.save(output))?;
        Ok(Outcome::Shard)
    }

    /// A shard's share of the present round. It traces what the checkpoint lacks of that, in steps.
    fn trace(&mut self, shard: Shard) -> Result<Entry> {
        let jobs = &self.pipeline.round.jobs;
        let blank = Entry::new(jobs, Vec::new());
        let (round, blocks_done) = self.checkpoint.with(|Journal { entries, .. }| {
            let round = entries.iter().position(|entry| entry.checksum == blank.checksum).unwrap_or_else(|| {
                entries.push(blank);
                entries.len() - 1
            });
            (round, entries[round].blocks.len())
        });
        let own = shard.blocks(jobs.block_count());
        let (done, mut waiting) = own.split_at(blocks_done.min(own.len()));
        self.progress.advance(done.iter().map(|&block| jobs.paths_in(block)).sum())?;
        while !waiting.is_empty() {
            let mut paths = 0;
            let within_step = waiting.iter().take_while(|&&block| {
                paths += jobs.paths_in(block);
                paths < STEP_PATHS * rayon::current_num_threads() as u64
            });
            let step;
            (step, waiting) = waiting.split_at(within_step.count().max(1));
            let blocks = self.pipeline.trace(step, self.progress)?;
            self.checkpoint.with(|journal| journal.entries[round].blocks.extend(blocks));
            self.checkpoint.save_if_due();
        }
        Ok(self.checkpoint.with(|journal| journal.entries[round].clone()))
    }

    /// Leaves this shard's share of the round in the folder, and returns the whole round if all shares are there.
    fn exchange_round(&mut self, folder: &Path) -> Result<Option<Vec<Block>>> {
        let shard = self.shard;
        let prefix = format!("{:016x}-round{}", self.fingerprint, self.pipeline.round.number + 1);
        let path_of = |number: u32| folder.join(format!("{prefix}-{number}of{}", shard.count));
        if !path_of(shard.number).exists() {
            let own = Journal::new(self.fingerprint, shard, vec![self.trace(shard)?]);
            self.checkpoint.write_needed(|| own.save(&path_of(shard.number)))?;
        }
        let paths: Vec<PathBuf> = (1..=shard.count).map(path_of).collect();
        if !paths.iter().all(|path| path.exists()) {
            return Ok(None);
        }
        let mut entries = Vec::new();
        for (number, path) in (1..).zip(&paths) {
            let share = Journal::load(path).or_else(|_| self.replace_share(Shard { number, ..shard }, path))?;
            entries.extend(share.entries);
        }
        let checksum = self.pipeline.round.jobs.checksum();
        if entries.len() != paths.len() || entries.iter().any(|entry| entry.checksum != checksum) {
            return Err(Error::file(
                folder,
                "it holds rounds that another build or another kind of system has planned",
            ));
        }
        join(&entries).map(Some)
    }

    /// Traces a share whose file is empty or damaged, as after a power cut. Its own shard may have ended long ago, and
    /// any other gets the same numbers.
    fn replace_share(&self, owner: Shard, path: &Path) -> Result<Journal> {
        let jobs = &self.pipeline.round.jobs;
        let blocks = self.pipeline.trace(&owner.blocks(jobs.block_count()), self.progress)?;
        let share = Journal::new(self.fingerprint, owner, vec![Entry::new(jobs, blocks)]);
        // What is damaged past recognition would not be written over.
        let _ = std::fs::remove_file(path);
        self.checkpoint.write_needed(|| share.save(path))?;
        Ok(share)
    }
}
