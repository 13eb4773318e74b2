//! Where probes stand and what they see. A structure holds no light, and is valid under any.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};

use super::layers::{LISTS, List};
use super::layout::Layout;
use super::masks::Masks;
use super::volume::ProbeVolume;
use crate::error::{Error, Result, ensure};
use crate::limits;
use crate::packed::Texel;

#[derive(Clone, Debug, PartialEq)]
pub struct Structure {
    /// Every position in the structure is measured from here.
    pub origin: DVec3,
    pub layout: Layout,
    pub fitting: Fitting,
    /// The validation points. Nothing is fitted to them, so they can tell how good a fit is.
    pub validation: Vec<OrientedPoint>,
}

/// What a bake has found out about the scene, so that lighting can be fitted later without it.
#[derive(Clone, Debug, PartialEq)]
pub enum Fitting {
    /// Nothing: there are only the probes at the layout's exact positions.
    Raw,
    /// A probe volume, which knows the walls. The layout is a uniform grid beside it.
    Volume(ProbeVolume),
    /// The layout's own probes, moved out of solids. Scattered probes are baked this way.
    Relocated(Relocated),
    /// A grid from a file of format version 1, which also says which probes each place sees.
    Masked(Relocated, Masks),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Relocated {
    /// One for each probe of the layout.
    pub relocations: Vec<Relocation>,
    /// The points whose irradiance the coefficients are fitted to.
    pub samples: Vec<OrientedPoint>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Validity {
    #[default]
    Valid,
    /// It stood in or on a solid, and was moved into the open.
    Relocated,
    /// It stands too deep in a solid to be moved. Nothing sees it, and dilation gives it its neighbours' light.
    Buried,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Relocation {
    /// From the probe's place in the layout to where it now stands.
    pub offset: Vec3,
    pub validity: Validity,
}

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct OrientedPoint {
    pub position: Vec3,
    pub normal: Vec3,
}

/// A *site* is the row in which a file keeps a probe's relocation.
pub(super) fn sites_do_not_fit() -> Error {
    Error::Invalid("the sites do not fit the probes".into())
}

pub(super) fn check_sample(position: Vec3, normal: Vec3) -> Result<()> {
    const NORMAL_TOLERANCE: f32 = 0.01;
    ensure!((normal.length() - 1.0).abs() < NORMAL_TOLERANCE, "a sample's normal is not a unit vector");
    ensure!(
        position.abs().cmplt(Vec3::splat(limits::STORED)).all(),
        "a sample's position is not finite, or past ±{:e}",
        limits::STORED
    );
    Ok(())
}

impl Structure {
    pub fn raw(origin: DVec3, layout: Layout) -> Self {
        Self { origin, layout, fitting: Fitting::Raw, validation: Vec::new() }
    }

    /// A structure with this one's origin and layout, and `volume` beside them.
    pub fn with_volume(&self, volume: ProbeVolume) -> Self {
        Self { fitting: Fitting::Volume(volume), ..Self::raw(self.origin, self.layout.clone()) }
    }

    pub fn is_raw(&self) -> bool {
        matches!(self.fitting, Fitting::Raw)
    }

    pub fn volume(&self) -> Option<&ProbeVolume> {
        if let Fitting::Volume(volume) = &self.fitting { Some(volume) } else { None }
    }

    /// The probe volume, if its cells are not those of the layout.
    pub fn adaptive_volume(&self) -> Option<&ProbeVolume> {
        self.volume().filter(|volume| volume.adaptive)
    }

    pub(crate) fn masks(&self) -> Option<&Masks> {
        if let Fitting::Masked(_, masks) = &self.fitting { Some(masks) } else { None }
    }

    /// The size of the table from which a shader learns of walls.
    pub fn visibility_bytes(&self) -> usize {
        let texels = self.volume().map(ProbeVolume::texel_count).or(self.masks().map(Masks::texel_count));
        texels.unwrap_or(0) * size_of::<Texel>()
    }

    fn relocated(&self) -> Option<&Relocated> {
        match &self.fitting {
            Fitting::Relocated(relocated) | Fitting::Masked(relocated, _) => Some(relocated),
            Fitting::Raw | Fitting::Volume(_) => None,
        }
    }

    /// The relocation of each probe of the layout, or none if its probes are never moved.
    pub fn relocations(&self) -> &[Relocation] {
        self.relocated().map_or(&[], |relocated| &relocated.relocations)
    }

    /// The points that the layout's own probes are fitted to. A probe volume keeps its samples itself.
    pub fn samples(&self) -> &[OrientedPoint] {
        self.relocated().map_or(&[], |relocated| &relocated.samples)
    }

    pub fn to_world(&self, position: Vec3) -> DVec3 {
        self.origin + position.as_dvec3()
    }

    /// The probes that have this validity, in rising order. A raw structure knows of none.
    pub fn probes_with(&self, validity: Validity) -> impl Iterator<Item = usize> {
        let probes = self.relocations().iter().enumerate();
        probes.filter(move |(_, relocation)| relocation.validity == validity).map(|(probe, _)| probe)
    }

    /// How many items each [`List`] of its light has.
    pub fn lengths(&self) -> [usize; LISTS] {
        let of_volume = |length: &dyn Fn(&ProbeVolume) -> usize| self.volume().map_or(0, length);
        List::ALL.map(|list| match list {
            List::Sh => self.layout.count(),
            List::Moved => self.probes_with(Validity::Relocated).count(),
            List::Samples => self.samples().len(),
            List::Validation => self.validation.len(),
            List::ValidationNoise => of_volume(&|_| self.validation.len()),
            List::Probes => of_volume(&|volume| volume.probes),
            List::SurfaceLight => of_volume(&|volume| volume.samples.surface.len()),
            List::AirLight => of_volume(&|volume| volume.samples.air.len()),
        })
    }

    /// Checks that its lists agree with each other, so that later code can index them freely.
    pub fn check(&self) -> Result<()> {
        ensure!(self.origin.is_finite(), "the origin is not finite");
        if let Some(Relocated { relocations, .. }) = self.relocated() {
            let offsets_are_finite = relocations.iter().all(|relocation| relocation.offset.is_finite());
            if relocations.len() != self.layout.count() || !offsets_are_finite {
                return Err(sites_do_not_fit());
            }
        }
        for &OrientedPoint { position, normal } in self.samples().iter().chain(&self.validation) {
            check_sample(position, normal)?;
        }
        match &self.fitting {
            Fitting::Volume(volume) => {
                ensure!(self.layout.grid().is_some(), "scattered probes cannot have a probe volume");
                volume.check(self.validation.len())
            }
            Fitting::Masked(_, masks) => masks.check(&self.layout),
            Fitting::Raw | Fitting::Relocated(_) => Ok(()),
        }
    }
}
