//! What version 1 keeps for finished lighting, in the rows that both forms of the file have. A row there joins what a
//! set keeps apart: a sample's position with its light, and a probe's relocation with its links.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::math::sh::Sh;
use crate::probes::light::ProbeLight;
use crate::probes::structure::{Links, Relocation, SamplePoint, Structure, Validity};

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
pub type Sample = [Vec3; 3];

pub struct Rows {
    pub sites: Vec<Site>,
    pub moved: Vec<Sh>,
    pub samples: Vec<Sample>,
    pub checks: Vec<Sample>,
}

pub fn sites_do_not_fit() -> Error {
    Error::Invalid("the sites do not fit the probes".into())
}

fn join(points: &[SamplePoint], irradiance: &[Vec3]) -> Vec<Sample> {
    points.iter().zip(irradiance).map(|(point, &irradiance)| [point.position, point.normal, irradiance]).collect()
}

fn split(samples: &[Sample]) -> (Vec<SamplePoint>, Vec<Vec3>) {
    samples.iter().map(|&[position, normal, irradiance]| (SamplePoint { position, normal }, irradiance)).unzip()
}

impl Rows {
    pub fn of(structure: &Structure, light: &ProbeLight) -> Self {
        let site = |(relocation, links): (&Relocation, &Links)| Site {
            offset: relocation.offset,
            state: STATES.iter().position(|&validity| validity == relocation.validity).unwrap_or_default() as u16,
            links: links.0,
        };
        Self {
            sites: structure.relocations.iter().zip(&structure.links).map(site).collect(),
            moved: light.relocated.clone(),
            samples: join(&structure.samples, &light.samples),
            checks: join(&structure.checks, &light.checks),
        }
    }

    /// Gives a raw structure and its light what these rows hold.
    pub fn add_to(self, structure: &mut Structure, light: &mut ProbeLight) -> Result<()> {
        for Site { offset, state, links } in self.sites {
            let validity = *STATES.get(usize::from(state)).ok_or_else(sites_do_not_fit)?;
            structure.relocations.push(Relocation { offset, validity });
            structure.links.push(Links(links));
        }
        light.relocated = self.moved;
        (structure.samples, light.samples) = split(&self.samples);
        (structure.checks, light.checks) = split(&self.checks);
        Ok(())
    }
}
