//! Probes made ready for one mode: the CPU's answer to "how much light is here?", and the tables for the GPU's.

pub mod accuracy;
mod dering;
mod dilation;
pub mod error;
mod finish;
pub mod fit;
pub mod groups;
pub mod tables;
pub mod uniform;
mod volume;

use std::sync::Arc;

pub use finish::Finish;
use fit::Shading;
use glam::{DVec3, Vec3};
#[doc(hidden)]
pub use volume::Effort;

use crate::ProbeSet;
use crate::blend::space::Space;
use crate::blend::{Blend, Mode};
use crate::error::Result;
use crate::layout::Layout;
use crate::math::sh::Sh;
use crate::math::sparse::{Row, Sparse, weighted_sum};
use crate::storage::Storage;
use crate::structure::{OrientedPoint, Structure};
use crate::volume::samples::VolumeLight;

/// Irradiance anywhere, from a probe set under one mode.
pub struct Lighting {
    #[doc(hidden)]
    pub mode: Mode,
    #[doc(hidden)]
    pub finish: Finish,
    #[doc(hidden)]
    pub space: Space,
    #[doc(hidden)]
    pub blend: Box<dyn Blend>,
    /// The probes first, then whatever the mode derives from them.
    #[doc(hidden)]
    pub records: Vec<Sh>,
}

impl Shading for Lighting {
    fn stencil(&self, position: Vec3, normal: Vec3, stencil: &mut Row) {
        self.blend.stencil(&self.space, OrientedPoint { position, normal }, stencil);
    }

    fn derived(&self) -> Option<&Sparse> {
        self.blend.derived()
    }
}

impl Lighting {
    /// Prepares `probes` for `mode`. Fitting takes a moment, so keep the result. It fails if the mode needs a grid and
    /// the probes are scattered.
    pub fn new(probes: &ProbeSet, mode: Mode, finish: Finish) -> Result<Self> {
        let unlit = Self::unlit(probes.structure.clone(), mode, finish)?;
        Ok(Self { records: unlit.records_for(probes, finish)?, ..unlit })
    }

    /// The irradiance at `position` on a surface that faces along the unit vector `normal`. It leaves out light that
    /// comes straight from a sun or a point light.
    pub fn irradiance(&self, position: DVec3, normal: Vec3) -> Vec3 {
        self.local_irradiance((position - self.origin()).as_vec3(), normal)
    }
}

/// For the other tetraprobe crates.
#[doc(hidden)]
impl Lighting {
    /// The records that the blend reads for `probes`, which must have this lighting's structure.
    fn records_for(&self, probes: &ProbeSet, finish: Finish) -> Result<Vec<Sh>> {
        let before_derived = match self.space.volume() {
            Some(volume) => {
                // The file has the default mode's fit, so that a level is lit as soon as it is read.
                let is_fitted = self.mode.with(self.space.walls) == Mode::TETRAHEDRAL || !finish.fit;
                let light = &probes.light.volume;
                let raw = &probes.light.raw;
                let center = self.mode.face_center();
                let fitted = if is_fitted {
                    light.probes.clone()
                } else {
                    volume::fit(volume, light, self.layout(), raw, self, center, Effort::Full)
                };
                volume.with_hanging(fitted, center)
            }
            None => finish.apply(probes, self.layout(), self)?,
        };
        Ok(fit::records(before_derived, self.derived()))
    }

    /// A lighting with its blend, and no records yet.
    fn unlit(structure: Arc<Structure>, mode: Mode, finish: Finish) -> Result<Self> {
        let space = Space::new(structure, mode, finish);
        Ok(Self { mode, finish, blend: mode.build(&space)?, space, records: Vec::new() })
    }

    /// Fits a probe volume's probes for the default mode, as a file keeps them. The fit starts from the probes of
    /// `light`, if it has any.
    pub fn fit_volume(structure: &Arc<Structure>, light: &VolumeLight, raw: &[Sh], effort: Effort) -> Result<Vec<Sh>> {
        let unlit = Self::unlit(structure.clone(), Mode::TETRAHEDRAL, Finish::FULL)?;
        let fit = |volume| volume::fit(volume, light, unlit.layout(), raw, &unlit, unlit.mode.face_center(), effort);
        Ok(unlit.space.volume().map_or(Vec::new(), fit))
    }

    /// What a user should know if the probes are in nested grids, and the mode cannot read those.
    pub fn caveat(&self) -> Option<String> {
        let mode = self.mode;
        let grid = self.layout().describe();
        let bytes = if self.finish.relocation { " in about the same memory" } else { "" };
        let unread =
            self.space.structure.adaptive_volume().filter(|volume| self.finish.visibility && !mode.reads(volume));
        unread.map(|_| {
            format!("{mode} cannot read nested grids, so it gets a uniform grid of {grid}{bytes}, and ignores walls")
        })
    }

    /// The number of probes to divide a look-up's size by, for its bytes per probe.
    pub fn probe_count(&self) -> usize {
        self.space.volume().filter(|volume| volume.adaptive).map_or(self.layout().count(), |volume| volume.probes)
    }

    /// As [`Self::irradiance`], with `position` measured from the probes' origin.
    pub fn local_irradiance(&self, position: Vec3, normal: Vec3) -> Vec3 {
        self.irradiance_from(&self.records, position, normal)
    }

    /// As [`Self::local_irradiance`], with `records` in place of the lighting's own.
    fn irradiance_from(&self, records: &[Sh], position: Vec3, normal: Vec3) -> Vec3 {
        let irradiance = weighted_sum(&self.weights(position, normal), records).irradiance(normal);
        if self.clamps() { irradiance.max(Vec3::ZERO) } else { irradiance }
    }

    pub fn origin(&self) -> DVec3 {
        self.space.structure.origin
    }

    pub fn layout(&self) -> &Layout {
        self.space.layout()
    }

    /// Whether the look-up's tables hold the raw probes and nothing else, and so suit any other such mode.
    pub fn reads_raw_probes_alone(&self) -> bool {
        let derives_nothing = self.derived().is_none() && self.blend.table().is_empty();
        self.finish == Finish::RAW && !self.mode.0.filtered && derives_nothing
    }

    /// Whether negative light becomes zero.
    pub fn clamps(&self) -> bool {
        self.finish.dering
    }

    /// The records that light a point, each with its weight. `position` is measured from the probes' origin.
    pub fn weights(&self, position: Vec3, normal: Vec3) -> Row {
        let mut stencil = Row::new();
        self.stencil(position, normal, &mut stencil);
        stencil
    }

    /// Rounds the records as `storage` would.
    pub fn stored_as(mut self, storage: Storage) -> Self {
        if storage != Storage::F32 {
            self.records = storage.round(&self.records);
        }
        self
    }
}
