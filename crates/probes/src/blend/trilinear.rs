//! Linear interpolation along each axis in turn.

use super::space::Cell;
use super::{Blend, Build, Definition, Space, Stencil, VolumeSupport};
use crate::grid::Grid;
use crate::structure::OrientedPoint;
use crate::volume::FaceCenter;

pub const MODE: Definition = Definition {
    name: "trilinear",
    summary: "the 8 probes at a cell's corners, blended in the shader: smooth",
    wgsl: "blend/trilinear.wgsl",
    constants: &[],
    filtered: false,
    volume_support: VolumeSupport::Any(FaceCenter::Bilinear),
    grid_bytes: 64,
    build: Build::OnGrid(|grid, _| Box::new(Trilinear(grid))),
};

struct Trilinear(Grid);

impl Blend for Trilinear {
    fn stencil(&self, space: &Space, point: OrientedPoint, stencil: &mut Stencil) {
        let cell = space.cell(&self.0, point);
        cell.add_corners(Cell::trilinear_weights(cell.local), stencil);
    }
}
