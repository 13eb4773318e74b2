//! What one shard has traced for a nest, round by round. It is that bake's checkpoint, what its shards hand each other,
//! and with the last round's draft, a finished shard. Its file is a native probe file with other sections.

use std::path::Path;

use super::checkpoint::Work;
use super::nest::jobs::Block;
use super::share::Shard;
use crate::error::{Result, ensure};
use crate::io;
use crate::probes::ProbeSet;
use crate::probes::file::container::{Sections, Tag, Writer, damaged};
use crate::probes::file::{NEST_VERSION, native, version_for};

/// For each round, its checksum, its blocks in all, and how many of them are here.
const ROUNDS: Tag = *b"JRND";

/// Some blocks of one round, in order: all of them, or those of one shard.
#[derive(Clone, Default)]
pub struct Entry {
    /// These two are of the whole round's jobs.
    pub checksum: u32,
    pub all_blocks: u32,
    pub blocks: Vec<Block>,
}

pub struct Journal {
    /// Equal for two journals only if they are of the same scene, with the same settings.
    pub fingerprint: u64,
    pub shard: Shard,
    pub entries: Vec<Entry>,
    /// Only the first shard has it, once it is finished.
    pub draft: Option<ProbeSet>,
    pub is_finished: bool,
}

impl Journal {
    pub fn new(fingerprint: u64, shard: Shard) -> Self {
        Self { fingerprint, shard, entries: Vec::new(), draft: None, is_finished: false }
    }

    pub fn is_in(sections: &Sections) -> bool {
        sections.has(ROUNDS)
    }

    pub fn read(sections: &Sections) -> Result<Self> {
        let (shard, fingerprint, is_finished) = Shard::read(sections)?;
        let heads: Vec<[u32; 3]> = sections.list(ROUNDS)?;
        let (lengths, numbers): (Vec<u32>, Vec<f32>) = (sections.list(*b"JLEN")?, sections.list(*b"JNUM")?);
        let blocks: u64 = heads.iter().map(|&[.., blocks]| u64::from(blocks)).sum();
        if blocks != lengths.len() as u64 || lengths.iter().copied().map(u64::from).sum::<u64>() != numbers.len() as u64
        {
            return Err(damaged("its sections do not fit each other"));
        }
        let (mut lengths, mut numbers) = (lengths.into_iter(), numbers.into_iter());
        let mut entries = Vec::new();
        for [checksum, all_blocks, count] in heads {
            let lengths = lengths.by_ref().take(count as usize);
            let blocks = lengths.map(|length| numbers.by_ref().take(length as usize).collect()).collect();
            entries.push(Entry { checksum, all_blocks, blocks });
        }
        let draft = sections.has(native::COEFFICIENTS).then(|| native::read_set(sections)).transpose()?;
        Ok(Self { fingerprint, shard, entries, draft, is_finished })
    }
}

impl Work for Journal {
    fn owner(&self) -> (u64, Shard) {
        (self.fingerprint, self.shard)
    }

    fn is_empty(&self) -> bool {
        self.entries.iter().all(|entry| entry.blocks.is_empty())
    }

    fn save(&self, path: &Path) -> Result<()> {
        io::output::write_with(path, |out| {
            let mut file = Writer::new(out, self.draft.as_ref().map_or(NEST_VERSION, version_for))?;
            let Shard { number, count } = self.shard;
            file.section(native::SHARD, &[number.into(), count.into(), self.fingerprint, self.is_finished.into()])?;
            let head = |entry: &Entry| [entry.checksum, entry.all_blocks, entry.blocks.len() as u32];
            file.section_from(ROUNDS, self.entries.iter().map(head))?;
            let blocks = || self.entries.iter().flat_map(|entry| &entry.blocks);
            file.section(*b"JLEN", &blocks().map(|block| block.len() as u32).collect::<Vec<_>>())?;
            file.section(*b"JNUM", &blocks().flatten().copied().collect::<Vec<_>>())?;
            if let Some(draft) = &self.draft {
                native::write_set(&mut file, draft)?;
            }
            file.finish()
        })
    }

    fn load(path: &Path) -> Result<Self> {
        let bytes = io::read_back(path)?;
        Sections::read(&bytes).and_then(|sections| Self::read(&sections)).map_err(|error| error.in_file(path))
    }
}

/// All the results of a round, from the entries of all its shards in their order.
pub fn join(entries: &[&Entry]) -> Result<Vec<f32>> {
    let all_blocks = entries.first().map_or(0, |entry| entry.all_blocks as usize);
    ensure!(
        entries.iter().all(|entry| entry.checksum == entries[0].checksum),
        "the shards have chosen different points; bake them all with one build of tetraprobe, on one kind of system"
    );
    let mut results = Vec::new();
    for block in 0..all_blocks {
        let found = entries[block % entries.len()].blocks.get(block / entries.len());
        results.extend(found.ok_or_else(|| damaged("a shard lacks some of its light"))?);
    }
    Ok(results)
}
