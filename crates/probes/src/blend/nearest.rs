//! The nearest probe alone.

use super::{Blend, Build, Definition, Nesting, Space, Stencil};
use crate::grid::Grid;
use crate::structure::OrientedPoint;
use crate::volume::FaceCenter;

pub const MODE: Definition = Definition {
    name: "nearest",
    summary: "1 probe, unblended",
    wgsl: "blend/nearest.wgsl",
    constants: &[],
    filtered: false,
    nesting: Nesting::Any(FaceCenter::Bilinear),
    build: Build::OnGrid(|grid, _| Box::new(Nearest(grid))),
};

struct Nearest(Grid);

impl Blend for Nearest {
    fn stencil(&self, space: &Space, point: OrientedPoint, stencil: &mut Stencil) {
        let cell = space.cell(&self.0, point);
        // The corner with the greatest trilinear weight is the nearest, and with visibility the nearest that is seen.
        let (corner, _) = cell
            .corner_weights(cell.local)
            .into_iter()
            .fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
        stencil.push((cell.records[corner], 1.0));
    }
}
