//! How the work of a bake is divided: among shards, and into steps.

use std::ops::Range;

use crate::probes::layout::Layout;
use crate::probes::visibility::Visibility;

/// The work between two chances to save a checkpoint, in paths for each thread.
const STEP_WORK: u64 = 1 << 21;

/// A run of probes, and a run of the visibility table's cells.
#[derive(Clone, Debug, Default)]
pub struct Share {
    pub probes: Range<usize>,
    pub cells: Range<usize>,
}

impl Share {
    /// Only a finished grid has cells.
    pub fn whole(layout: &Layout, raw: bool) -> Self {
        let cells = layout.grid().filter(|_| !raw).map_or(0, Visibility::cell_count);
        Self { probes: 0..layout.count(), cells: 0..cells }
    }
}

/// One of several equal shares of a bake.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    /// Counted from 1.
    pub number: u32,
    pub count: u32,
}

impl Shard {
    pub const WHOLE: Self = Self { number: 1, count: 1 };

    pub fn share(self, layout: &Layout, raw: bool) -> Share {
        let share_of = |items: usize| {
            let end = |number: u32| (items as u64 * u64::from(number) / u64::from(self.count)) as usize;
            end(self.number - 1)..end(self.number)
        };
        let whole = Share::whole(layout, raw);
        Share { probes: share_of(whole.probes.len()), cells: share_of(whole.cells.len()) }
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "shard {}/{}", self.number, self.count)
    }
}

/// Cuts `items` into steps that keep every thread busy for a moment. `work` is that of one item, in paths.
pub fn steps(items: Range<usize>, work: u64) -> impl Iterator<Item = Range<usize>> {
    let length = rayon::current_num_threads() * (STEP_WORK / work).max(1) as usize;
    items.clone().step_by(length).map(move |first| first..items.end.min(first + length))
}
