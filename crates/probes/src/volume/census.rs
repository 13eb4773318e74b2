//! How many cells, probes and bytes a probe volume has at each depth.

use serde::Serialize;

use super::ProbeVolume;
use super::partition::Target;
use super::table::LEAF_TEXELS;
use crate::packed::Texel;
use crate::storage::Storage;

/// The counts for one depth of the octree. `info` prints these fields, and calls a depth a level.
#[derive(Default, Serialize)]
pub struct DepthCounts {
    /// The depth, counted from 0 at the roots.
    #[serde(rename = "level")]
    pub depth: u32,
    /// The longest edge of a cell at this depth, in the scene's units.
    pub spacing: f32,
    pub cells: usize,
    /// A record counts at the coarsest depth that reads it.
    pub probes: usize,
    pub hanging: usize,
    pub planes: usize,
    /// The bytes of this depth's records in `f16`, leaves and planes. The index serves all depths, and is left out.
    pub bytes: usize,
}

impl ProbeVolume {
    /// The counts for each depth that has cells, from the coarsest.
    pub fn census(&self) -> Vec<DepthCounts> {
        let partition = &self.partition;
        let deepest = partition.cells.iter().map(|cell| cell.depth).max().unwrap_or(0);
        let spacing = |depth: u32| partition.roots.spacing().max_element() / (1 << depth) as f32;
        let mut depths: Vec<DepthCounts> = (0..=deepest)
            .map(|depth| DepthCounts { depth, spacing: spacing(depth), ..DepthCounts::default() })
            .collect();
        let mut counted = vec![false; partition.splits.len()];
        for (cell, &tree) in partition.cells.iter().zip(&partition.trees) {
            let depth = &mut depths[cell.depth as usize];
            let mut waiting = vec![tree];
            depth.cells += 1;
            while let Some(link) = waiting.pop() {
                if let Target::Split(split) = link.target()
                    && !std::mem::replace(&mut counted[split], true)
                {
                    depth.planes += 1;
                    waiting.extend(partition.splits[split].children);
                }
            }
        }
        let mut counted = vec![false; self.leaves.len()];
        for (cell, _) in self.lit_leaves().filter(|&(_, leaf)| !std::mem::replace(&mut counted[leaf], true)) {
            depths[partition.cells[cell].depth as usize].bytes += LEAF_TEXELS * size_of::<Texel>();
        }
        for (record, site) in self.sites().into_iter().enumerate() {
            // The black probe stands nowhere, and counts with the finest depth.
            let depth = &mut depths[site.map_or(deepest, |site| site.depth) as usize];
            if record < self.probes {
                depth.probes += 1;
            } else {
                depth.hanging += 1;
            }
        }
        for depth in &mut depths {
            depth.bytes += (depth.probes + depth.hanging) * Storage::F16.bytes() + depth.planes * size_of::<Texel>();
        }
        depths.retain(|depth| depth.cells > 0);
        depths
    }
}
