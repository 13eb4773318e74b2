//! Bakes a nest to a file: whole, or as one shard, and with checkpoints.
//!
//! A shard on its own traces all of the pilot rounds, and its share of the last. Shards that have a folder in common
//! share out every round. Each leaves its results there, and stops if it needs some that are not there yet.

use std::path::{Path, PathBuf};

use super::Outcome;
use super::baker::Baker;
use super::checkpoint::{Checkpoint, Work};
use super::journal::{Entry, Journal, join};
use super::needs::Growth;
use super::nest::{self, Rounds};
use super::share::{STEP_WORK, Shard};
use crate::error::{Error, Result};
use crate::progress::Progress;

pub struct Run<'a> {
    pub shard: Option<Shard>,
    /// The folder in which shards hand each other their rounds.
    pub exchange: Option<&'a Path>,
    pub output: &'a Path,
    pub fingerprint: u64,
    pub checkpoint: Checkpoint<'a, Journal>,
}

impl Run<'_> {
    pub fn complete(&mut self, baker: &Baker, progress: &Progress) -> Result<Outcome> {
        let mut rounds = baker.rounds(progress)?;
        let mut growth = Growth::default();
        while rounds.round.draft.is_none() {
            growth.check(baker.goal, &rounds.round)?;
            let results = match self.exchange.zip(self.shard) {
                Some((folder, shard)) => self.exchange_round(&rounds, folder, shard, progress)?,
                None => Some(join(&[&self.trace(&rounds, Shard::WHOLE, progress)?])?),
            };
            let Some(results) = results else {
                return self.checkpoint.end(|_| Ok(Outcome::Waiting { round: rounds.round.number + 1 }));
            };
            rounds.advance(&results, progress)?;
        }
        growth.check(baker.goal, &rounds.round)?;
        let shard = self.shard.unwrap_or(Shard::WHOLE);
        let paths = |block| rounds.round.jobs.paths(block);
        progress.expect_only(shard.blocks(rounds.round.jobs.blocks()).map(paths).sum());
        let entry = self.trace(&rounds, shard, progress)?;
        match (self.shard, rounds.round.draft) {
            (None, Some(draft)) => {
                let set = nest::finish(draft, &join(&[&entry])?, progress)?;
                self.checkpoint.end(|_| set.save(self.output))?;
                Ok(Outcome::Whole(set.into()))
            }
            (_, draft) => {
                let draft = draft.filter(|_| shard.number == 1);
                let finished = Journal { entries: vec![entry], draft, is_finished: true, ..self.blank(shard) };
                self.checkpoint.end(|_| finished.save(self.output))?;
                Ok(Outcome::Shard)
            }
        }
    }

    fn blank(&self, shard: Shard) -> Journal {
        Journal::new(self.fingerprint, shard)
    }

    /// Traces what the journal lacks of a shard's share of the present round.
    fn trace(&mut self, rounds: &Rounds, shard: Shard, progress: &Progress) -> Result<Entry> {
        let (jobs, checksum) = (&rounds.round.jobs, rounds.round.jobs.checksum());
        let (place, blocks_done) = self.checkpoint.with(|Journal { entries, .. }| {
            let place = entries.iter().position(|entry| entry.checksum == checksum).unwrap_or_else(|| {
                entries.push(Entry { checksum, all_blocks: jobs.blocks() as u32, blocks: Vec::new() });
                entries.len() - 1
            });
            (place, entries[place].blocks.len())
        });
        let own: Vec<usize> = shard.blocks(jobs.blocks()).collect();
        let (done, mut left) = own.split_at(blocks_done.min(own.len()));
        progress.advance(done.iter().map(|&block| jobs.paths(block)).sum())?;
        while !left.is_empty() {
            let mut work = 0;
            let within_step = left.iter().take_while(|&&block| {
                work += jobs.paths(block);
                work < STEP_WORK * rayon::current_num_threads() as u64
            });
            let step;
            (step, left) = left.split_at(within_step.count().max(1));
            let blocks = rounds.trace(step, progress)?;
            self.checkpoint.with(|journal| journal.entries[place].blocks.extend(blocks));
            self.checkpoint.save_if_due();
        }
        Ok(self.checkpoint.with(|journal| journal.entries[place].clone()))
    }

    /// Leaves this shard's share of the round in the folder, and returns the whole round if all shares are there.
    fn exchange_round(
        &mut self,
        rounds: &Rounds,
        folder: &Path,
        shard: Shard,
        progress: &Progress,
    ) -> Result<Option<Vec<f32>>> {
        let (fingerprint, round) = (self.fingerprint, rounds.round.number + 1);
        let path_of = |number: u32| folder.join(format!("{fingerprint:016x}-round{round}-{number}of{}", shard.count));
        if !path_of(shard.number).exists() {
            let own = Journal { entries: vec![self.trace(rounds, shard, progress)?], ..self.blank(shard) };
            self.checkpoint.write_needed(|| own.save(&path_of(shard.number)))?;
        }
        let paths: Vec<PathBuf> = (1..=shard.count).map(path_of).collect();
        if !paths.iter().all(|path| path.exists()) {
            return Ok(None);
        }
        let mut journals = Vec::new();
        for (number, path) in (1..).zip(&paths) {
            let retrace = |_| self.replace_share(rounds, Shard { number, ..shard }, path, progress);
            journals.push(Journal::load(path).or_else(retrace)?);
        }
        let entries: Vec<&Entry> = journals.iter().flat_map(|journal| &journal.entries).collect();
        let (checksum, is_whole) = (rounds.round.jobs.checksum(), entries.len() == paths.len());
        if !is_whole || entries.iter().any(|entry| entry.checksum != checksum) {
            return Err(Error::file(
                folder,
                "it holds rounds that another build or another kind of system has planned",
            ));
        }
        join(&entries).map(Some)
    }

    /// Traces a share whose file is empty or damaged, as after a power cut. Its own shard may have ended long ago, and
    /// any other gets the same numbers.
    fn replace_share(&self, rounds: &Rounds, owner: Shard, path: &Path, progress: &Progress) -> Result<Journal> {
        let jobs = &rounds.round.jobs;
        let blocks = rounds.trace(&owner.blocks(jobs.blocks()).collect::<Vec<_>>(), progress)?;
        let entry = Entry { checksum: jobs.checksum(), all_blocks: jobs.blocks() as u32, blocks };
        let share = Journal { entries: vec![entry], ..self.blank(owner) };
        // What is damaged past recognition would not be written over.
        let _ = std::fs::remove_file(path);
        self.checkpoint.write_needed(|| share.save(path)).map(|()| share)
    }
}
