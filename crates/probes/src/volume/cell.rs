//! One cell of a probe volume's octree.

use bytemuck::{Pod, Zeroable};
use glam::{IVec3, UVec3, Vec3};
use serde::{Deserialize, Serialize};

use crate::grid::Grid;
use crate::math::bounds::Bounds;
use crate::math::lattice::corner_offset;

/// The most times that a root cell can be halved.
pub const DEEPEST_DEPTH: u32 = 14;

/// The cells at depth 0 are the grid of roots. At each further depth, cells are half as wide.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub struct Cell {
    /// The cell's lowest corner, counted in cells of its own depth.
    pub corner: UVec3,
    #[serde(rename = "level")]
    pub depth: u32,
}

impl Cell {
    /// How many cells of this depth lie along a root's edge.
    pub fn scale(self) -> f32 {
        (1 << self.depth) as f32
    }

    pub fn parent(self) -> Option<Self> {
        Some(Self { corner: self.corner / 2, depth: self.depth.checked_sub(1)? })
    }

    pub fn children(self) -> [Self; 8] {
        std::array::from_fn(|child| Self { corner: 2 * self.corner + corner_offset(child), depth: self.depth + 1 })
    }

    /// The cell of the same depth that lies a `step` away, if that is within the roots.
    pub fn neighbour(self, roots: &Grid, step: IVec3) -> Option<Self> {
        let corner = self.corner.wrapping_add_signed(step);
        corner.cmplt((roots.size - 1) << self.depth).all().then_some(Self { corner, depth: self.depth })
    }

    pub fn size(self, roots: &Grid) -> Vec3 {
        roots.spacing() / self.scale()
    }

    /// The point at `local`, which runs from 0 to 1 across the cell.
    pub fn at(self, roots: &Grid, local: Vec3) -> Vec3 {
        roots.cells_to_world((self.corner.as_vec3() + local) / self.scale())
    }

    pub fn bounds(self, roots: &Grid) -> Bounds {
        Bounds { min: self.at(roots, Vec3::ZERO), max: self.at(roots, Vec3::ONE) }
    }
}
