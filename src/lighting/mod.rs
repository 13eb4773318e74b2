//! Probes made ready for one mode: the CPU's answer to "how much light is here?", and the tables for the GPU's.

mod dering;
mod dilation;
pub mod error;
mod finish;
pub mod fit;
pub mod tables;

use glam::{DVec3, Vec3};

use crate::blend::space::Space;
use crate::blend::{Blend, Mode};
use crate::error::Result;
use crate::math::sh::Sh;
use crate::math::sparse::{Row, Sparse, weighted_sum};
use crate::probes::ProbeSet;
use crate::probes::layout::Layout;
use crate::probes::storage::Storage;
pub use finish::Finish;
use fit::Shading;

/// Irradiance anywhere, from a probe set under one mode.
pub struct Lighting {
    pub(crate) mode: Mode,
    pub(crate) finish: Finish,
    pub(crate) space: Space,
    pub(crate) blend: Box<dyn Blend>,
    /// The probes first, then whatever the mode derives from them.
    pub(crate) records: Vec<Sh>,
}

impl Shading for Lighting {
    fn stencil(&self, position: Vec3, normal: Vec3, stencil: &mut Row) {
        self.blend.stencil(&self.space, self.space.biased(position, normal), stencil);
    }

    fn derived(&self) -> Option<&Sparse> {
        self.blend.derived()
    }
}

impl Lighting {
    /// Prepares `probes` for `mode`. Fitting takes a moment, so keep the result. It fails if the mode needs a grid and
    /// the probes are scattered.
    pub fn new(probes: &ProbeSet, mode: Mode, finish: Finish) -> Result<Self> {
        let space = Space::new(probes.structure.clone(), finish.visibility && !mode.0.filtered);
        let blend = mode.build(&space)?;
        let unlit = Self { mode, finish, space, blend, records: Vec::new() };
        Ok(Self { records: fit::records(&finish.apply(probes, &unlit), unlit.derived()), ..unlit })
    }

    /// The irradiance at `position` on a surface that faces along the unit vector `normal`. It leaves out light that
    /// comes straight from a sun or a point light.
    pub fn irradiance(&self, position: DVec3, normal: Vec3) -> Vec3 {
        self.local_irradiance((position - self.origin()).as_vec3(), normal)
    }

    /// As [`Self::irradiance`], with `position` measured from the probes' origin.
    pub(crate) fn local_irradiance(&self, position: Vec3, normal: Vec3) -> Vec3 {
        let irradiance = weighted_sum(&self.weights(position, normal), &self.records).irradiance(normal);
        if self.clamps() { irradiance.max(Vec3::ZERO) } else { irradiance }
    }

    pub(crate) fn origin(&self) -> DVec3 {
        self.space.structure.origin
    }

    pub(crate) fn layout(&self) -> &Layout {
        self.space.layout()
    }

    /// Whether negative light becomes zero.
    pub(crate) fn clamps(&self) -> bool {
        self.finish.dering
    }

    pub(crate) fn weights(&self, position: Vec3, normal: Vec3) -> Row {
        let mut stencil = Row::new();
        self.stencil(position, normal, &mut stencil);
        stencil
    }

    /// Rounds the records as `storage` would.
    pub(crate) fn stored_as(mut self, storage: Storage) -> Self {
        if storage != Storage::F32 {
            self.records = storage.round(&self.records);
        }
        self
    }
}
