//! Which share of a bake a machine takes.

use std::fmt;
use std::io;

use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::file::container::{Sections, Writer, damaged};
use tetraprobe_probes::file::native;

/// One of several equal shares of a bake.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    /// Counted from 1.
    pub number: u32,
    pub count: u32,
}

impl Shard {
    pub const WHOLE: Self = Self { number: 1, count: 1 };

    /// Its blocks of a round. They are dealt out in turn, since neighbours take about as long as each other.
    pub(super) fn blocks(self, all_blocks: usize) -> Vec<usize> {
        (self.number as usize - 1..all_blocks).step_by(self.count as usize).collect()
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "shard {}/{}", self.number, self.count)
    }
}

/// The first section of a shard or a checkpoint.
#[derive(Clone, Copy, PartialEq)]
pub struct Header {
    pub shard: Shard,
    /// Equal for two files only if they are of the same scene, with the same settings.
    pub fingerprint: u64,
    /// Whether it holds the shard's whole share of the last round.
    pub is_finished: bool,
}

impl Header {
    pub fn read(sections: &Sections) -> Result<Self> {
        let whole = "this is a whole probe file, not a shard; shards come from `bake --shard I/N`";
        let [number, count, fingerprint, is_finished]: [u64; 4] =
            sections.one(native::SHARD)?.ok_or_else(|| Error::Invalid(whole.into()))?;
        let shard = Shard { number: number as u32, count: count as u32 };
        if !(1..=shard.count).contains(&shard.number) {
            return Err(damaged("its shard is none of the split"));
        }
        Ok(Self { shard, fingerprint, is_finished: is_finished != 0 })
    }

    pub fn write(self, file: &mut Writer) -> io::Result<()> {
        let Shard { number, count } = self.shard;
        file.section(native::SHARD, &[number.into(), count.into(), self.fingerprint, self.is_finished.into()])
    }
}
