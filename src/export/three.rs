//! `LightProbeGridWebGL` of three.js r187: the 27 scalars, four at a time, in seven blocks that are stacked along z.
//! Each block repeats its first and its last slice, so that the filter never mixes two blocks.

use std::path::Path;

use glam::{UVec3, Vec3};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::grid::Grid;
use tetraprobe_probes::lighting::fit::Shading;
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_probes::math::sparse::Row;

use super::Export;
use super::engine::{self, Engine};

pub struct Three(Grid);

impl Three {
    pub fn new(set: &ProbeSet) -> Result<Self> {
        engine::grid_of(set).map(Self)
    }

    /// The shader of three.js looks the light up half a cell off the surface.
    fn biased(&self, position: Vec3, normal: Vec3) -> Vec3 {
        position + 0.5 * normal * self.0.spacing()
    }
}

impl Shading for Three {
    fn stencil(&self, position: Vec3, normal: Vec3, stencil: &mut Row) {
        engine::filter(&self.0, self.biased(position, normal), stencil);
    }
}

impl Engine for Three {
    fn files(&self, set: &ProbeSet, probes: &[Sh], path: &Path) -> Result<Export> {
        let grid = &self.0;
        let slices = self.0.size.z + 2;
        let size: UVec3 = grid.size.with_z(7 * slices);
        let texel = |at: UVec3| {
            let block = (at.z / slices) as usize;
            let z = (at.z % slices).clamp(1, grid.size.z) - 1;
            let scalars = probes[grid.index(at.with_z(z))].scalars();
            [0, 1, 2, 3].map(|channel| scalars.get(4 * block + channel).copied().unwrap_or(0.0))
        };
        engine::volume_files(set, grid, size, texel, path)
    }

    fn reaches(&self, position: Vec3, normal: Vec3) -> bool {
        engine::in_box(&self.0, self.biased(position, normal))
    }
}
