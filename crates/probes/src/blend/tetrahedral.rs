//! Barycentric interpolation in six tetrahedra a cell, after Bán and Valasek, *Tetrahedral Interpolation on Regular
//! Grids*.
//!
//! Each tetrahedron is a walk along the cell's edges from corner 000 to corner 111. A point lies in the one that takes
//! the axes in falling order of its coordinates, and the gaps between 1, those coordinates and 0 are the weights.

use glam::Vec3;

use super::{Blend, Build, Definition, Space, Stencil, VolumeSupport};
use crate::grid::Grid;
use crate::structure::OrientedPoint;
use crate::volume::FaceCenter;

pub const MODE: Definition = Definition {
    name: "tetrahedral",
    summary: "4 of a cell's 8 probes: half of trilinear's reads, with faint diagonal creases",
    wgsl: "blend/tetrahedral.wgsl",
    constants: &[],
    filtered: false,
    volume_support: VolumeSupport::Any(FaceCenter::Diagonal),
    grid_bytes: 64,
    build: Build::OnGrid(|grid, _| Box::new(Tetrahedral(grid))),
};

/// The corners of the tetrahedron around a point of the unit cube, each with its weight.
pub fn barycentric_weights(local: Vec3) -> [(usize, f32); 4] {
    let mut axes = [0, 1, 2];
    axes.sort_by(|&a, &b| local[b].total_cmp(&local[a]));
    let [high, middle, low] = axes.map(|axis| local[axis]);
    [(0, 1.0 - high), (1 << axes[0], high - middle), (7 - (1 << axes[2]), middle - low), (7, low)]
}

struct Tetrahedral(Grid);

impl Blend for Tetrahedral {
    fn stencil(&self, space: &Space, point: OrientedPoint, stencil: &mut Stencil) {
        let cell = space.cell(&self.0, point);
        cell.add_corners(barycentric_weights(cell.local), stencil);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::lattice::corner_offset;

    #[test]
    fn weights_are_a_partition_of_one_that_gives_the_point_back_even_at_ties() {
        let steps = [0.0, 0.3, 0.7, 1.0];
        for i in 0..64 {
            let point = Vec3::new(steps[i % 4], steps[i / 4 % 4], steps[i / 16]);
            let weights = barycentric_weights(point);
            assert!(weights.iter().all(|&(_, weight)| weight >= 0.0));
            assert!((weights.iter().map(|&(_, weight)| weight).sum::<f32>() - 1.0).abs() < 1e-6);
            let back: Vec3 = weights.iter().map(|&(corner, weight)| weight * corner_offset(corner).as_vec3()).sum();
            assert!(back.abs_diff_eq(point, 1e-6), "{point} came back as {back}");
        }
    }
}
