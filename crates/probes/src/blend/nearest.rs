//! The nearest probe alone.

use super::space::Cell;
use super::{Blend, Build, Definition, Space, Stencil, VolumeSupport};
use crate::grid::Grid;
use crate::structure::OrientedPoint;
use crate::volume::FaceCenter;

pub const MODE: Definition = Definition {
    name: "nearest",
    summary: "the nearest probe alone: cheap, with steps between cells",
    wgsl: "blend/nearest.wgsl",
    constants: &[],
    filtered: false,
    volume_support: VolumeSupport::Any(FaceCenter::Bilinear),
    grid_bytes: 64,
    build: Build::OnGrid(|grid, _| Box::new(Nearest(grid))),
};

struct Nearest(Grid);

impl Blend for Nearest {
    fn stencil(&self, space: &Space, point: OrientedPoint, stencil: &mut Stencil) {
        let cell = space.cell(&self.0, point);
        stencil.push((cell.records[heaviest(Cell::trilinear_weights(cell.local))], 1.0));
    }
}

/// The corner with the greatest weight. A tie goes to the earlier corner.
pub fn heaviest(weights: [(usize, f32); 8]) -> usize {
    weights.into_iter().fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best }).0
}
