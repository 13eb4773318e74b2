//! What each level of a nest holds.

use serde::Serialize;

use super::Nest;
use super::partition::Target;
use super::table::LEAF_TEXELS;
use crate::packed::Texel;
use crate::probes::storage::Storage;

#[derive(Default, Serialize)]
pub struct Level {
    /// Counted from 0 at the roots.
    pub level: u32,
    /// The longest edge of its cells.
    pub spacing: f32,
    pub cells: usize,
    /// A record counts at the coarsest level that reads it.
    pub probes: usize,
    pub hanging: usize,
    pub planes: usize,
    /// Of its records in `f16`, its leaves and its planes. The index serves all levels, and is left out.
    pub bytes: usize,
}

impl Nest {
    /// The levels that have cells, from the coarsest.
    pub fn census(&self) -> Vec<Level> {
        let partition = &self.partition;
        let deepest = partition.cells.iter().map(|cell| cell.level).max().unwrap_or(0);
        let spacing = |level: u32| partition.roots.spacing().max_element() / (1 << level) as f32;
        let mut levels: Vec<Level> =
            (0..=deepest).map(|level| Level { level, spacing: spacing(level), ..Level::default() }).collect();
        let mut counted = vec![false; partition.splits.len()];
        for (cell, &tree) in partition.cells.iter().zip(&partition.trees) {
            let (level, mut waiting) = (&mut levels[cell.level as usize], vec![tree]);
            level.cells += 1;
            while let Some(link) = waiting.pop() {
                if let Target::Split(split) = link.target()
                    && !std::mem::replace(&mut counted[split], true)
                {
                    level.planes += 1;
                    waiting.extend(partition.splits[split].children);
                }
            }
        }
        for (cell, _) in self.lit_leaves() {
            levels[partition.cells[cell].level as usize].bytes += LEAF_TEXELS * size_of::<Texel>();
        }
        for (record, site) in self.sites().into_iter().enumerate() {
            // The black probe stands nowhere, and counts with the finest level.
            let level = &mut levels[site.map_or(deepest, |site| site.level) as usize];
            *(if record < self.probes { &mut level.probes } else { &mut level.hanging }) += 1;
        }
        for level in &mut levels {
            level.bytes += (level.probes + level.hanging) * Storage::F16.bytes() + level.planes * size_of::<Texel>();
        }
        levels.retain(|level| level.cells > 0);
        levels
    }
}
