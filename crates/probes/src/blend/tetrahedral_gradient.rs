//! Tetrahedral blending with half of each corner's gradient: Σ wᵢ (fᵢ + ½ ∇fᵢ · (x − xᵢ)), after James, *Phong
//! Deformation* (2020). The errors of the linear blend and of the blended tangents cancel for any quadratic.

use super::differences::Lattice;
use super::hermite::{SLOPES, Twists, derivatives};
use super::space::Cell;
use super::tetrahedral::barycentric_weights;
use super::{Blend, Build, Definition, Space, Stencil, VolumeSupport};
use crate::grid::Grid;
use crate::math::lattice::corner_offset;
use crate::math::sparse::Sparse;
use crate::structure::OrientedPoint;

pub const MODE: Definition = Definition {
    name: "tetrahedral-gradient",
    summary: "4 probes with their gradients, for a coarse uniform grid",
    wgsl: "blend/tetrahedral_gradient.wgsl",
    constants: &[("DERIVED", SLOPES as u32)],
    filtered: false,
    volume_support: VolumeSupport::UniformOnly,
    grid_bytes: 4 * 64,
    build: Build::OnGrid(|grid, space| Box::new(WithGradients::new(grid, &Lattice::of(space)))),
};

pub struct WithGradients {
    grid: Grid,
    /// The number of the first gradient's record.
    first_derived: u32,
    gradients: Sparse,
}

impl WithGradients {
    pub fn new(grid: Grid, lattice: &Lattice) -> Self {
        Self { grid, first_derived: lattice.probes() as u32, gradients: derivatives(lattice, SLOPES, Twists::Adini) }
    }

    /// Appends the value and the gradient of each corner of a tetrahedron.
    pub fn add_corners(&self, cell: &Cell, weights: [(usize, f32); 4], stencil: &mut Stencil) {
        for (corner, weight) in weights {
            let probe = cell.records[corner];
            let from_corner = cell.local - corner_offset(corner).as_vec3();
            let first_slope = self.first_derived + SLOPES as u32 * probe;
            stencil.push((probe, weight));
            stencil.extend((first_slope..).zip((0.5 * weight * from_corner).to_array()));
        }
    }
}

impl Blend for WithGradients {
    fn stencil(&self, space: &Space, point: OrientedPoint, stencil: &mut Stencil) {
        let cell = space.cell(&self.grid, point);
        self.add_corners(&cell, barycentric_weights(cell.local), stencil);
    }

    fn derived(&self) -> Option<&Sparse> {
        Some(&self.gradients)
    }
}
