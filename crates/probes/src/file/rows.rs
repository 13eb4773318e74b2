//! The rows in which both forms of a probe file keep relocations, samples and validation points. A row joins what a set
//! keeps separate, such as a sample's position and its light.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::masks::Masks;
use crate::structure::{Fitting, OrientedPoint, Relocated, Relocation, Structure, Validity, sites_do_not_fit};

/// Each validity, at the number that a file gives it.
const STATES: [Validity; 3] = [Validity::Valid, Validity::Relocated, Validity::Buried];

/// A probe's relocation, and its links if the file has [`Masks`].
#[derive(Clone, Copy, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub struct Site {
    offset: Vec3,
    state: u16,
    links: u16,
}

/// A position, a normal and an irradiance.
pub type Sample = [f32; 9];

pub fn sites(structure: &Structure) -> impl ExactSizeIterator<Item = Site> {
    structure.relocations().iter().enumerate().map(|(probe, relocation)| Site {
        offset: relocation.offset,
        state: STATES.iter().position(|&validity| validity == relocation.validity).unwrap_or_default() as u16,
        links: structure.masks().map_or(0, |masks| masks.links[probe]),
    })
}

/// What a file without a probe volume knows of its scene.
pub fn fitting(sites: &[Site], samples: Vec<OrientedPoint>, masks: Option<Masks>) -> Result<Fitting> {
    let relocation = |site: &Site| {
        let validity = *STATES.get(usize::from(site.state)).ok_or_else(sites_do_not_fit)?;
        Ok(Relocation { offset: site.offset, validity })
    };
    let relocated = Relocated { relocations: sites.iter().map(relocation).collect::<Result<_>>()?, samples };
    let Some(mut masks) = masks else { return Ok(Fitting::Relocated(relocated)) };
    masks.links = sites.iter().map(|site| site.links).collect();
    Ok(Fitting::Masked(relocated, masks))
}

/// A row for each point. A point that has not been traced yet is black.
pub fn join(points: &[OrientedPoint], irradiance: &[Vec3]) -> impl ExactSizeIterator<Item = Sample> {
    points.iter().enumerate().map(|(index, point)| {
        bytemuck::cast([point.position, point.normal, irradiance.get(index).copied().unwrap_or_default()])
    })
}

pub fn split(samples: impl IntoIterator<Item = Sample>) -> (Vec<OrientedPoint>, Vec<Vec3>) {
    let halves = |sample: Sample| {
        let [position, normal, irradiance]: [Vec3; 3] = bytemuck::cast(sample);
        (OrientedPoint { position, normal }, irradiance)
    };
    samples.into_iter().map(halves).unzip()
}
