//! The light that probes hold. It names no position: each list runs beside one of a [`Structure`].

use glam::Vec3;

use super::nest::samples::NestLight;
use super::structure::{Structure, Validity};
use crate::error::{Result, ensure};
use crate::limits;
use crate::math::sh::Sh;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ProbeLight {
    /// The radiance at the layout's exact positions.
    pub raw: Vec<Sh>,
    /// The radiance where each relocated probe now stands, in the probes' order.
    pub relocated: Vec<Sh>,
    /// The path-traced irradiance at each of the structure's samples.
    pub samples: Vec<Vec3>,
    /// The same at each of its checks, with less noise.
    pub checks: Vec<Vec3>,
    /// Empty unless the structure has a nest.
    pub nest: NestLight,
}

impl ProbeLight {
    pub fn raw(raw: Vec<Sh>) -> Self {
        Self { raw, ..Self::default() }
    }

    /// Adds the light of the probes that follow these.
    pub fn append(&mut self, next: Self) {
        self.raw.extend(next.raw);
        self.relocated.extend(next.relocated);
        self.samples.extend(next.samples);
        self.checks.extend(next.checks);
    }

    pub(super) fn check(&self, structure: &Structure) -> Result<()> {
        let (wanted, found) = (structure.layout.count(), self.raw.len());
        ensure!(found == wanted, "there are {wanted} probes, but coefficients for {found}");
        ensure!(
            self.relocated.len() == structure.probes_with(Validity::Relocated).count(),
            "the moved probes do not fit the sites"
        );
        ensure!(
            self.samples.len() == structure.samples.len() && self.checks.len() == structure.checks.len(),
            "the samples' light does not fit their positions"
        );
        if let Some(nest) = &structure.nest {
            nest.check(&self.nest, self.checks.len())?;
        }
        let lists: [&[f32]; 8] = [
            bytemuck::cast_slice(&self.nest.probes),
            bytemuck::cast_slice(&self.nest.surface),
            bytemuck::cast_slice(&self.nest.air),
            bytemuck::cast_slice(&self.nest.check_noise),
            bytemuck::cast_slice(&self.raw),
            bytemuck::cast_slice(&self.relocated),
            bytemuck::cast_slice(&self.samples),
            bytemuck::cast_slice(&self.checks),
        ];
        ensure!(
            lists.into_iter().flatten().all(|value| value.abs() < limits::STORED),
            "the light holds values that are not finite, or past ±{:e}",
            limits::STORED
        );
        Ok(())
    }
}
