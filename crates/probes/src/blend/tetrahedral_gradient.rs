//! Tetrahedral blending with half of each corner's gradient: Σ wᵢ (fᵢ + ½ ∇fᵢ · (x − xᵢ)), after James, *Phong
//! Deformation* (2020). The errors of the linear blend and of the blended tangents cancel for any quadratic.

use super::hermite::{SLOPES, Twists, derivatives};
use super::tetrahedral::tetrahedron;
use super::{Blend, Build, Definition, Nesting, Space, Stencil};
use crate::grid::Grid;
use crate::math::lattice::corner_offset;
use crate::math::sparse::Sparse;
use crate::structure::OrientedPoint;

pub const MODE: Definition = Definition {
    name: "tetrahedral-gradient",
    summary: "4 probes with gradients",
    wgsl: "blend/tetrahedral_gradient.wgsl",
    constants: &[("DERIVED", SLOPES as u32)],
    filtered: false,
    nesting: Nesting::UniformOnly,
    build: Build::OnGrid(|grid, space| {
        Box::new(WithGradients { grid, gradients: derivatives(space, SLOPES, Twists::Adini) })
    }),
};

struct WithGradients {
    grid: Grid,
    gradients: Sparse,
}

impl Blend for WithGradients {
    fn stencil(&self, space: &Space, point: OrientedPoint, stencil: &mut Stencil) {
        let cell = space.cell(&self.grid, point);
        for (corner, weight) in tetrahedron(&cell) {
            let probe = cell.records[corner];
            let step = cell.local - corner_offset(corner).as_vec3();
            stencil.push((probe, weight));
            stencil.extend((space.probes() as u32 + SLOPES as u32 * probe..).zip((0.5 * weight * step).to_array()));
        }
    }

    fn derived(&self) -> Option<&Sparse> {
        Some(&self.gradients)
    }
}
