//! One cell of the nested grids.

use bytemuck::{Pod, Zeroable};
use glam::{IVec3, UVec3, Vec3};
use serde::{Deserialize, Serialize};

use crate::math::bounds::Bounds;
use crate::math::lattice::corner_offset;
use crate::probes::grid::Grid;

/// The most times that a root cell can be halved.
pub const DEEPEST_LEVEL: u32 = 14;

/// Level 0 is the grid of roots. Each further level has cells half as wide.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub struct Cell {
    /// Its lowest corner, in cells of its own level.
    pub corner: UVec3,
    pub level: u32,
}

impl Cell {
    /// How many cells of its level lie along a root's edge.
    pub fn scale(self) -> f32 {
        (1 << self.level) as f32
    }

    pub fn parent(self) -> Option<Self> {
        Some(Self { corner: self.corner / 2, level: self.level.checked_sub(1)? })
    }

    pub fn children(self) -> [Self; 8] {
        std::array::from_fn(|child| Self { corner: 2 * self.corner + corner_offset(child), level: self.level + 1 })
    }

    /// The cell of the same level that lies a `step` away, if that is within the roots.
    pub fn neighbour(self, roots: &Grid, step: IVec3) -> Option<Self> {
        let corner = self.corner.wrapping_add_signed(step);
        corner.cmplt((roots.size - 1) << self.level).all().then_some(Self { corner, level: self.level })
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
