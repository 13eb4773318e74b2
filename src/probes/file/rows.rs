//! What version 1 keeps for finished lighting, in the rows that both forms of the file have. A row there joins what a
//! set keeps apart: a sample's position with its light, and a probe's relocation with its links.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::probes::structure::{Links, Relocation, SamplePoint, Structure, Validity, sites_do_not_fit};

/// Each validity, at the number that a file gives it.
const STATES: [Validity; 3] = [Validity::Valid, Validity::Relocated, Validity::Buried];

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
    structure.relocations.iter().zip(&structure.links).map(|(relocation, links)| Site {
        offset: relocation.offset,
        state: STATES.iter().position(|&validity| validity == relocation.validity).unwrap_or_default() as u16,
        links: links.0,
    })
}

pub fn add_sites(structure: &mut Structure, sites: impl IntoIterator<Item = Site>) -> Result<()> {
    for Site { offset, state, links } in sites {
        let validity = *STATES.get(usize::from(state)).ok_or_else(sites_do_not_fit)?;
        structure.relocations.push(Relocation { offset, validity });
        structure.links.push(Links(links));
    }
    Ok(())
}

pub fn join(points: &[SamplePoint], irradiance: &[Vec3]) -> impl ExactSizeIterator<Item = Sample> {
    points.iter().zip(irradiance).map(|(point, &irradiance)| bytemuck::cast([point.position, point.normal, irradiance]))
}

pub fn split(samples: impl IntoIterator<Item = Sample>) -> (Vec<SamplePoint>, Vec<Vec3>) {
    let halves = |sample: Sample| {
        let [position, normal, irradiance]: [Vec3; 3] = bytemuck::cast(sample);
        (SamplePoint { position, normal }, irradiance)
    };
    samples.into_iter().map(halves).unzip()
}
