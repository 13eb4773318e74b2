//! A probe volume as the one table that `shaders/probe_volume.wgsl` walks.
//!
//! ```text
//! index    links, four to a texel: the top grid, and then branches of 4 × 4 × 4
//! split    one texel: the plane as four snorm16, the link below it, and the link above it
//! leaf     two texels: the records of corners 0, 1, 2 and 4, and those of the opposite corners 7, 6, 5 and 3
//!
//! link     bit 31: to a branch   bit 30: to a split   bits 26-29: an exponent   bits 0-25: a texel
//! ```
//!
//! A link is the word that tells the shader which texel to read next. In the index, its exponent is its cell's depth.
//! In the link below a plane, the exponent is the doublings of that plane's bias.

use super::ProbeVolume;
use super::index::BRANCH;
use super::partition::{Link, Target};
use crate::grid::Grid;
use crate::math::lattice::{corner_offset, unflatten};
use crate::packed::{Texel, texels_of_words};

pub const SPLIT_LINK: u32 = 1 << 30;
pub const ADDRESS_BITS: u32 = 26;
pub(super) const LEAF_TEXELS: usize = 2;
const LEAF_CORNERS: [[usize; 4]; LEAF_TEXELS] = [[0, 1, 2, 4], [7, 6, 5, 3]];

/// The table of a uniform grid: its cells are the roots, each is one leaf, and its probes are the records.
pub fn texels_of_grid(grid: &Grid) -> Vec<Texel> {
    let cells = (grid.size - 1).element_product() as usize;
    let first_leaf = cells.div_ceil(4);
    let mut texels = texels_of_words((0..cells).map(|cell| (first_leaf + LEAF_TEXELS * cell) as u32).collect());
    for cell in 0..cells {
        let record = |corner| grid.index(unflatten(cell, grid.size - 1) + corner_offset(corner)) as u32;
        texels.extend(LEAF_CORNERS.map(|corners| corners.map(record)));
    }
    texels
}

impl ProbeVolume {
    /// The length of [`Self::texels`].
    pub fn texel_count(&self) -> usize {
        self.partition.index.words.len() / 4 + self.partition.splits.len() + LEAF_TEXELS * self.leaves.len()
    }

    pub fn texels(&self) -> Vec<Texel> {
        let partition = &self.partition;
        let first_split = partition.index.words.len() / 4;
        let first_leaf = first_split + partition.splits.len();
        let pack = |link: Link, exponent: u32| {
            let target = match link.target() {
                Target::Split(split) => SPLIT_LINK | (first_split + split) as u32,
                Target::Leaf(leaf) => (first_leaf + LEAF_TEXELS * leaf) as u32,
            };
            target | exponent << ADDRESS_BITS
        };
        let index_link = |&word: &u32| match word {
            BRANCH.. => BRANCH | ((word & !BRANCH) / 4),
            cell => pack(partition.trees[cell as usize], partition.cells[cell as usize].depth),
        };

        let mut texels = texels_of_words(partition.index.words.iter().map(index_link).collect());
        for split in &partition.splits {
            let [low, high] = bytemuck::cast(split.divider.plane);
            let [below, above] = split.children;
            texels.push([low, high, pack(below, split.divider.bias_doublings), pack(above, 0)]);
        }
        for records in &self.leaves {
            texels.extend(LEAF_CORNERS.map(|corners| corners.map(|corner| records[corner])));
        }
        texels
    }
}
