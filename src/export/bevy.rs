//! `IrradianceVolume` of Bevy 0.19: an ambient cube for each probe, as E / π. The three axes are stacked along z, and
//! the negative sides follow the positive ones along y, which is what Bevy's shader reads.

use std::f32::consts::FRAC_1_PI;
use std::path::Path;

use glam::{UVec3, Vec3};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::grid::Grid;
use tetraprobe_probes::lighting::fit::Shading;
use tetraprobe_probes::math::sh::{Sh, irradiance_basis};
use tetraprobe_probes::math::sparse::Row;

use super::Export;
use super::engine::{self, Engine};

pub struct Bevy(Grid);

impl Bevy {
    pub fn new(set: &ProbeSet) -> Result<Self> {
        engine::grid_of(set).map(Self)
    }
}

impl Shading for Bevy {
    fn stencil(&self, position: Vec3, _: Vec3, stencil: &mut Row) {
        engine::filter(&self.0, position, stencil);
    }

    /// Blends the three sides of the cube that a normal faces, each by the square of the normal's component there.
    fn basis(&self, normal: Vec3) -> [f32; 9] {
        let sides = Vec3::AXES.map(|axis| irradiance_basis(axis * normal.signum()));
        std::array::from_fn(|i| (normal * normal).dot(sides.map(|side| side[i]).into()))
    }
}

impl Engine for Bevy {
    fn files(&self, set: &ProbeSet, probes: &[Sh], path: &Path) -> Result<Export> {
        let grid = &self.0;
        let size = self.0.size * UVec3::new(1, 2, 3);
        let texel = |at: UVec3| {
            let block = at / grid.size;
            let at = at % grid.size;
            let side = [1.0, -1.0][block.y as usize] * Vec3::AXES[block.z as usize];
            (FRAC_1_PI * probes[grid.index(at)].irradiance(side)).max(Vec3::ZERO).extend(0.0).to_array()
        };
        engine::volume_files(set, grid, size, texel, path)
    }

    fn reaches(&self, position: Vec3, _: Vec3) -> bool {
        engine::in_box(&self.0, position)
    }
}
