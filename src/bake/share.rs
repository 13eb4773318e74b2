//! How the work of a bake is divided: among shards, and into steps.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::probes::file::container::{Sections, damaged};
use crate::probes::file::native;

/// The work between two chances to save a checkpoint, in paths for each thread.
pub const STEP_WORK: u64 = 1 << 21;
/// A step's results lie apart until it ends, which takes several times their room. So it has at most so many items.
const STEP_ITEMS: usize = 1 << 15;

/// One of several equal shares of a bake.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    /// Counted from 1.
    pub number: u32,
    pub count: u32,
}

impl Shard {
    pub const WHOLE: Self = Self { number: 1, count: 1 };

    /// Its run of so many items.
    pub fn share(self, items: usize) -> Range<usize> {
        let end = |number: u32| (items as u64 * u64::from(number) / u64::from(self.count)) as usize;
        end(self.number - 1)..end(self.number)
    }

    /// Its blocks of a round. They are dealt out in turn, since neighbours take about as long as each other.
    pub fn blocks(self, blocks: usize) -> impl Iterator<Item = usize> {
        (self.number as usize - 1..blocks).step_by(self.count as usize)
    }

    /// A file's shard, its bake's fingerprint, and a flag whose meaning goes by the kind of file.
    pub fn read(sections: &Sections) -> Result<(Self, u64, bool)> {
        let whole =
            || Error::Invalid("this is a whole probe file, not a shard; shards come from `bake --shard I/N`".into());
        let [number, count, fingerprint, flag]: [u64; 4] = sections.one(native::SHARD)?.ok_or_else(whole)?;
        let shard = Self { number: number as u32, count: count as u32 };
        if !(1..=shard.count).contains(&shard.number) {
            return Err(damaged("its shard is none of the split"));
        }
        Ok((shard, fingerprint, flag != 0))
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "shard {}/{}", self.number, self.count)
    }
}

/// Cuts `items` into steps that keep every thread busy for a moment. `work` is that of one item, in paths.
pub fn steps(items: Range<usize>, work: u64) -> impl Iterator<Item = Range<usize>> {
    let length = (rayon::current_num_threads() * (STEP_WORK / work).max(1) as usize).min(STEP_ITEMS);
    items.clone().step_by(length).map(move |first| first..items.end.min(first + length))
}
