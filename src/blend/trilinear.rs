//! Linear interpolation along each axis in turn.

use glam::Vec3;

use super::{Blend, Build, Definition, Space, Stencil};
use crate::probes::grid::Grid;

pub const MODE: Definition = Definition {
    name: "trilinear",
    summary: "8 probes, blended in the shader",
    wgsl: include_str!("../../shaders/blend/trilinear.wgsl"),
    constants: &[],
    filtered: false,
    build: Build::OnGrid(|grid, _| Box::new(Trilinear(grid))),
};

struct Trilinear(Grid);

impl Blend for Trilinear {
    fn stencil(&self, space: &Space, point: Vec3, stencil: &mut Stencil) {
        let cell = space.cell(&self.0, point);
        stencil.extend(cell.corner_weights(cell.local).map(|(corner, weight)| (cell.probe(&self.0, corner), weight)));
    }
}
