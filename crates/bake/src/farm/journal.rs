//! What one shard has traced, round by round. A journal is a bake's checkpoint, what shards hand each other between
//! rounds, and with the last round's draft, a finished shard. Its file is a native probe file with other sections.

use std::path::Path;
use std::sync::Arc;

use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::{Result, ensure};
use tetraprobe_probes::file::container::{Sections, Tag, Writer, damaged};
use tetraprobe_probes::file::{SHARD_VERSION, native};
use tetraprobe_probes::io;
use tetraprobe_probes::layers::Layers;
use tetraprobe_probes::light::ProbeLight;

use super::shard::{Header, Shard};
use crate::jobs::results::JobResult;
use crate::jobs::{Block, Jobs};
use crate::round::Draft;

/// For each round: the checksum of its jobs, its blocks in all, and how many of them are in this file.
const ROUNDS: Tag = *b"JRND";
/// Each of those blocks' results, one list after the other, in postcard's encoding.
pub const RESULTS: Tag = *b"JRES";

/// Some blocks of one round, in order: all of them, or those of one shard.
#[derive(Clone)]
pub struct Entry<B = Block> {
    /// The checksum of the whole round's jobs.
    pub checksum: u32,
    /// The number of blocks in the whole round.
    pub all_blocks: u32,
    pub blocks: Vec<B>,
}

impl Entry {
    pub fn new(jobs: &Jobs, blocks: Vec<Block>) -> Self {
        Self { checksum: jobs.checksum(), all_blocks: jobs.block_count() as u32, blocks }
    }
}

pub struct Journal {
    pub header: Header,
    pub entries: Vec<Entry>,
    /// Only the first shard has it, once it is finished.
    pub draft: Option<Draft>,
}

impl Journal {
    pub fn new(fingerprint: u64, shard: Shard, entries: Vec<Entry>) -> Self {
        Self { header: Header { shard, fingerprint, is_finished: false }, entries, draft: None }
    }

    pub fn is_empty(&self) -> bool {
        self.entries.iter().all(|entry| entry.blocks.is_empty())
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        io::output::write_with(path, |out| {
            let mut file = Writer::new(out, SHARD_VERSION)?;
            self.header.write(&mut file)?;
            let counts = |entry: &Entry| [entry.checksum, entry.all_blocks, entry.blocks.len() as u32];
            file.section_from(ROUNDS, self.entries.iter().map(counts))?;
            // Each block is encoded twice, to be measured and to be written, so that no copy of them all is held.
            let blocks = self.entries.iter().flat_map(|entry| &entry.blocks);
            let encoded = blocks.map(|block| postcard::to_extend(&block[..], Vec::new()).expect("a list has a length"));
            file.section_of_parts::<u8>(RESULTS, encoded.clone().map(|bytes| bytes.len()).sum(), encoded)?;
            if let Some(draft) = &self.draft {
                native::write_set(&mut file, &unlit_set(draft))?;
            }
            file.finish()
        })
    }

    pub fn load(path: &Path) -> Result<Self> {
        let bytes = io::read_back(path)?;
        Sections::read(&bytes).and_then(|sections| Self::read(&sections)).map_err(|error| error.in_file(path))
    }

    pub fn read(sections: &Sections) -> Result<Self> {
        let mut bytes = sections.bytes(RESULTS)?;
        let entries = read_entries(sections, || {
            let results: Vec<JobResult>;
            (results, bytes) = postcard::take_from_bytes(bytes).ok()?;
            Some(Arc::new(results))
        })?;
        Ok(Self { header: Header::read(sections)?, entries, draft: read_draft(sections)? })
    }
}

/// A file's rounds, with as many blocks from `next_block` as each has.
pub fn read_entries<B>(sections: &Sections, mut next_block: impl FnMut() -> Option<B>) -> Result<Vec<Entry<B>>> {
    let mut entries = Vec::new();
    for [checksum, all_blocks, count] in sections.items::<[u32; 3]>(ROUNDS)? {
        let blocks: Option<Vec<B>> = (0..count).map(|_| next_block()).collect();
        let blocks = blocks.ok_or_else(|| damaged("its sections do not fit each other"))?;
        entries.push(Entry { checksum, all_blocks, blocks });
    }
    Ok(entries)
}

/// A draft is stored as a probe set whose light has nothing but its groups' names and the pilot's probes.
fn unlit_set(draft: &Draft) -> ProbeSet {
    let mut light = ProbeLight { layers: Layers::unlit(&draft.groups), ..ProbeLight::default() };
    light.volume.probes = draft.pilot_probes.clone();
    ProbeSet { structure: draft.structure.clone(), light, recipe: draft.recipe }
}

pub fn read_draft(sections: &Sections) -> Result<Option<Draft>> {
    if !sections.has(native::COEFFICIENTS) {
        return Ok(None);
    }
    let ProbeSet { structure, light, recipe } = native::read_unchecked(sections)?;
    structure.check()?;
    Ok(Some(Draft { structure, groups: light.layers.groups, pilot_probes: light.volume.probes, recipe }))
}

/// All the blocks of a round, from the entries of all its shards in their order.
pub fn join<B: Clone>(entries: &[Entry<B>]) -> Result<Vec<B>> {
    ensure!(
        entries.iter().all(|entry| entry.checksum == entries[0].checksum),
        "the shards have chosen different points; bake them all with one build of tetraprobe, on one kind of system"
    );
    let all_blocks = entries.first().map_or(0, |entry| entry.all_blocks as usize);
    let find = |block: usize| entries[block % entries.len()].blocks.get(block / entries.len()).cloned();
    (0..all_blocks).map(find).collect::<Option<_>>().ok_or_else(|| damaged("a shard lacks some of its light"))
}
