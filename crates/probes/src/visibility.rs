//! Which corners of its cell a point can see, in a finished grid of format version 1. Twin of `shaders/masks.wgsl`. No
//! bake makes these *masks*, and they cannot be turned into a probe volume without the scene.
//!
//! Each cell is divided into 3 × 3 × 3 *blocks*. Each of a block's eight vertices has a mask of the probes that it
//! sees, and a point blends those masks, so visibility changes smoothly in open air. Where a wall runs through a block,
//! a small tree of planes parts its sides exactly, however thin or slanted the wall is, and each side has masks of its
//! own. A ring of cells around the grid serves the surfaces just outside it.
//!
//! A cell's nodes are its *brick*: the 27 roots, then the rest of the trees. Equal bricks are stored once.
//!
//! ```text
//!         word 0                 word 1                       word 2                      word 3
//! split   normal x, y (snorm16)  normal z, offset / 2         steps to the child below    0
//!                                                             the plane; the other is next
//! leaf    masks of vertices 0-3  masks of vertices 4-7        0                           shift, 2 bits an axis
//! ```
//!
//! Planes are in the cell's own coordinates, from 0 to 1. A leaf that sees none of its cell's probes may borrow those
//! of a neighbouring cell: the shift says which, with 1 for no shift.

use std::collections::HashMap;

use glam::{IVec3, UVec3, Vec3};

use super::grid::Grid;
use crate::error::{Result, ensure};
use crate::math::lattice::{corner_weights, flatten};
use crate::packed::{Texel, texels_of_words};

/// Blocks along each axis of a cell.
pub const SPLITS: u32 = 3;
pub const BLOCKS: usize = (SPLITS * SPLITS * SPLITS) as usize;
/// How far, in cells, a look-up steps off its surface, so that it lands on the right side of that surface's plane.
pub const NORMAL_BIAS: f32 = 0.015;
/// The most planes between a root and a leaf.
pub const DEPTH: usize = 5;

/// One cell's nodes. It is empty if every point of the cell sees every corner.
pub type Brick = Vec<Texel>;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Leaf {
    masks: [u8; 8],
    shift: IVec3,
}

impl Leaf {
    /// As a node: every vertex sees every corner, and nothing is shifted.
    const OPEN: Texel = [u32::MAX, u32::MAX, 0, 0b01_01_01];

    fn unpack([low, high, _, shift]: Texel) -> Self {
        Self {
            masks: bytemuck::cast([low, high]),
            shift: (UVec3::new(shift, shift >> 2, shift >> 4) & 3).as_ivec3() - 1,
        }
    }
}

fn is_above(split: Texel, point: Vec3) -> bool {
    let [x, y, z, offset] = bytemuck::cast::<_, [i16; 4]>([split[0], split[1]]).map(|step| f32::from(step) / 32_767.0);
    Vec3::new(x, y, z).dot(point) > 2.0 * offset
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Visibility {
    /// Where each cell's brick starts in `nodes`, for the grid's cells and the ring around them, x fastest.
    pub cells: Vec<u32>,
    pub nodes: Vec<Texel>,
}

/// What a point sees.
pub struct Sight {
    /// The step from the point's cell to the one whose corners are meant.
    pub shift: IVec3,
    /// From 0 for a hidden corner to 1.
    pub corners: [f32; 8],
}

impl Visibility {
    /// Cells on each axis, with the ring.
    fn size(grid: &Grid) -> UVec3 {
        grid.size + 1
    }

    pub fn cell_count(grid: &Grid) -> usize {
        Self::size(grid).as_usizevec3().element_product()
    }

    /// Joins the cells' bricks. Where there are no cells, there is no table.
    pub fn from_bricks(bricks: &[Brick]) -> Option<Self> {
        let mut nodes = vec![Leaf::OPEN; BLOCKS];
        let mut starts: HashMap<&[Texel], u32> = HashMap::from([(&[][..], 0)]);
        let mut start = |brick| {
            *starts.entry(brick).or_insert_with(|| {
                nodes.extend_from_slice(brick);
                (nodes.len() - brick.len()) as u32
            })
        };
        let cells: Vec<u32> = bricks.iter().map(|brick| start(&brick[..])).collect();
        (!cells.is_empty()).then_some(Self { cells, nodes })
    }

    /// Makes sure that every walk ends at a leaf within the table, and soon.
    pub fn check(&self, grid: &Grid) -> Result<()> {
        let mut depths = vec![0; self.nodes.len()];
        let mut sound = self.cells.len() == Self::cell_count(grid)
            && self.cells.iter().all(|&start| start as usize + BLOCKS <= self.nodes.len());
        for (index, node) in self.nodes.iter().enumerate().rev().filter(|(_, node)| node[2] != 0) {
            let below = depths
                .get(index + node[2] as usize..index + node[2] as usize + 2)
                .map(|pair: &[usize]| pair[0].max(pair[1]));
            depths[index] = 1 + below.unwrap_or(DEPTH);
            sound &= depths[index] <= DEPTH;
        }
        ensure!(sound, "the visibility table does not fit the grid");
        Ok(())
    }

    /// `cells` is the point in the grid's cell coordinates.
    pub fn at(&self, grid: &Grid, cells: Vec3) -> Sight {
        let cell = (cells.floor() + 1.0).as_uvec3().min(grid.size);
        let local = (cells + 1.0 - cell.as_vec3()).clamp(Vec3::ZERO, Vec3::ONE);
        let block = (local * SPLITS as f32).as_uvec3().min(UVec3::splat(SPLITS - 1));
        let mut index = self.cells[flatten(cell, Self::size(grid))] as usize + flatten(block, UVec3::splat(SPLITS));
        while self.nodes[index][2] != 0 {
            index += self.nodes[index][2] as usize + usize::from(is_above(self.nodes[index], local));
        }
        let leaf = Leaf::unpack(self.nodes[index]);
        let weights = corner_weights(local * SPLITS as f32 - block.as_vec3());
        let seen =
            |corner| leaf.masks.iter().zip(weights).map(|(mask, weight)| weight * f32::from(mask >> corner & 1)).sum();
        Sight { shift: leaf.shift, corners: std::array::from_fn(seen) }
    }

    /// The length of [`Self::texels`].
    pub fn texel_count(&self) -> usize {
        self.cells.len().div_ceil(4) + self.nodes.len()
    }

    /// The table as one texture: the nodes, after the cells' starts four to a texel.
    pub fn texels(&self) -> Vec<Texel> {
        let first_node = self.cells.len().div_ceil(4) as u32;
        let mut texels = texels_of_words(self.cells.iter().map(|start| first_node + start).collect());
        texels.extend_from_slice(&self.nodes);
        texels
    }
}
