//! Linear interpolation along each axis in turn.

use super::{Blend, Build, Definition, Nesting, Space, Stencil};
use crate::grid::Grid;
use crate::structure::OrientedPoint;
use crate::volume::FaceCenter;

pub const MODE: Definition = Definition {
    name: "trilinear",
    summary: "8 probes, blended in the shader",
    wgsl: "blend/trilinear.wgsl",
    constants: &[],
    filtered: false,
    nesting: Nesting::Any(FaceCenter::Bilinear),
    build: Build::OnGrid(|grid, _| Box::new(Trilinear(grid))),
};

struct Trilinear(Grid);

impl Blend for Trilinear {
    fn stencil(&self, space: &Space, point: OrientedPoint, stencil: &mut Stencil) {
        let cell = space.cell(&self.0, point);
        stencil.extend(cell.corner_weights(cell.local).map(|(corner, weight)| (cell.records[corner], weight)));
    }
}
