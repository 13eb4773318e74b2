//! Linear interpolation along each axis in turn.

use super::{Blend, Build, Definition, Nesting, Space, Stencil};
use crate::probes::grid::Grid;
use crate::probes::nest::FaceCenter;
use crate::probes::structure::SamplePoint;

pub const MODE: Definition = Definition {
    name: "trilinear",
    summary: "8 probes, blended in the shader",
    wgsl: include_str!("../../shaders/blend/trilinear.wgsl"),
    constants: &[],
    filtered: false,
    nesting: Nesting::Any(FaceCenter::Bilinear),
    build: Build::OnGrid(|grid, _| Box::new(Trilinear(grid))),
};

struct Trilinear(Grid);

impl Blend for Trilinear {
    fn stencil(&self, space: &Space, point: SamplePoint, stencil: &mut Stencil) {
        let cell = space.cell(&self.0, point);
        stencil.extend(cell.corner_weights(cell.local).map(|(corner, weight)| (cell.records[corner], weight)));
    }
}
