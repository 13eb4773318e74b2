//! Where probes stand and what they see. A structure holds no light, and is valid under any.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};

use super::layout::Layout;
use super::nest::Nest;
use super::visibility::Visibility;
use crate::error::{Error, Result, ensure};
use crate::limits;

/// A raw bake's structure is only its origin and its layout. The rest is what finished lighting needs of the scene:
/// a nest for a grid, and relocations and samples for scattered probes. A grid from a file of version 1 has the latter
/// too, with links and masks of visibility.
#[derive(Clone, Debug, PartialEq)]
pub struct Structure {
    /// Every position in the structure is measured from here.
    pub origin: DVec3,
    pub layout: Layout,
    pub nest: Option<Nest>,
    /// One for each probe.
    pub relocations: Vec<Relocation>,
    /// One for each probe.
    pub links: Vec<Links>,
    pub visibility: Option<Visibility>,
    /// The points whose irradiance the coefficients are fitted to.
    pub samples: Vec<SamplePoint>,
    /// A few more points. Nothing is fitted to them, so they can tell how good a fit is.
    pub checks: Vec<SamplePoint>,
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

/// Bit `a` is set if a probe sees the next probe of its grid along axis `a`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Links(pub u16);

impl Links {
    pub fn sees_next(self, axis: usize) -> bool {
        self.0 >> axis & 1 == 1
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct SamplePoint {
    pub position: Vec3,
    pub normal: Vec3,
}

/// A file calls a probe's relocation and its links its site.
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
        Self {
            origin,
            layout,
            nest: None,
            relocations: Vec::new(),
            links: Vec::new(),
            visibility: None,
            samples: Vec::new(),
            checks: Vec::new(),
        }
    }

    pub fn is_raw(&self) -> bool {
        self.relocations.is_empty() && self.nest.is_none()
    }

    /// The nest, if its cells are not those of the layout.
    pub fn adaptive_nest(&self) -> Option<&Nest> {
        self.nest.as_ref().filter(|nest| nest.adaptive)
    }

    pub fn to_world(&self, position: Vec3) -> DVec3 {
        self.origin + position.as_dvec3()
    }

    /// The probes that have this validity, in rising order. A raw structure knows of none.
    pub fn probes_with(&self, validity: Validity) -> impl Iterator<Item = usize> {
        (0..self.relocations.len()).filter(move |&probe| self.relocations[probe].validity == validity)
    }

    pub(super) fn check(&self) -> Result<()> {
        ensure!(self.origin.is_finite(), "the origin is not finite");
        let described = if self.relocations.is_empty() { 0 } else { self.layout.count() };
        let offsets_are_finite = self.relocations.iter().all(|relocation| relocation.offset.is_finite());
        if self.relocations.len() != described || self.links.len() != described || !offsets_are_finite {
            return Err(sites_do_not_fit());
        }
        for &SamplePoint { position, normal } in self.samples.iter().chain(&self.checks) {
            check_sample(position, normal)?;
        }
        ensure!(self.nest.is_none() || self.layout.grid().is_some(), "scattered probes cannot have nested grids");
        match (&self.visibility, self.layout.grid()) {
            (Some(visibility), Some(grid)) => visibility.check(grid),
            (Some(_), None) => Err(Error::Invalid("scattered probes cannot have a visibility table".into())),
            (None, _) => Ok(()),
        }
    }
}
