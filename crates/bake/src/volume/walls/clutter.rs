//! *Clutter* is fine geometry that divides no air, such as foliage. It is left out of the search for walls, which would
//! cut it into thousands of pieces only to join them all again.
//!
//! Rays decide, one *voxel* at a time. A wall through a voxel parts the corners of a cube twice as wide around it. If
//! air joins all eight corners, what the voxel holds is no wall, whatever its size, its winding or its kind. Foliage
//! that is too dense for that is left to [`super::foliage`].

use glam::{IVec3, Vec3};
use tetraprobe_probes::math::lattice::corner_offset;
use tetraprobe_probes::math::sets::Sets;

use super::openings::Sight;

/// A voxel's width, in cells.
pub const VOXEL: f32 = 1.0 / 16.0;

/// One of the cubes that a crowded cell is divided into.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Voxel([i8; 3]);

impl Voxel {
    pub fn at(point: Vec3) -> Self {
        Self((point / VOXEL).floor().as_i8vec3().to_array())
    }

    pub fn center(self) -> Vec3 {
        VOXEL * (IVec3::from(self.0.map(i32::from)).as_vec3() + 0.5)
    }

    /// One corner of the cube around the voxel.
    fn corner(self, corner: usize) -> Vec3 {
        self.center() + VOXEL * (2.0 * corner_offset(corner).as_vec3() - 1.0)
    }

    /// Whether the edges of the cube around the voxel join all its corners through air.
    pub fn is_clutter(self, sight: Sight) -> bool {
        let mut joined = Sets::new(8);
        let mut groups = 8;
        for axis in 0..3 {
            for low in (0..8).filter(|corner| corner >> axis & 1 == 0) {
                let high = low | 1 << axis;
                if !joined.are_joined(low, high) && sight.sees(self.corner(low), self.corner(high)) {
                    joined.join(low, high);
                    groups -= 1;
                }
            }
        }
        groups == 1
    }
}
