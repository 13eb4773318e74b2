//! The linear map A from a probe volume's probes to what its samples observe, and the transpose of A.

use std::ops::Sub;

use glam::{Vec3, Vec3A};

use super::lines::Line;
use crate::lighting::fit::Shading;
use crate::lighting::fit::observation::{BothWays, Derived, Wide, blend, shade};
use crate::math::sh::irradiance_basis;
use crate::math::sparse::{Row, Sparse};
use crate::volume::{FaceCenter, ProbeVolume};

/// The irradiance along a surface sample's [`Line`], for the sample's normal. A [`Vec3`] that goes with a profile holds
/// a factor for each of its three parts.
#[derive(Clone, Copy, Default)]
pub struct Profile {
    /// At the sample.
    pub light: Vec3A,
    /// The first difference, from one end to the other.
    pub rise: Vec3A,
    /// The second difference. It is zero for a ramp.
    pub bend: Vec3A,
}

impl Profile {
    pub fn weighted(self, weights: Vec3) -> Self {
        Self { light: weights.x * self.light, rise: weights.y * self.rise, bend: weights.z * self.bend }
    }
}

impl Sub for Profile {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { light: self.light - other.light, rise: self.rise - other.rise, bend: self.bend - other.bend }
    }
}

pub struct Observation<'a> {
    /// For each surface sample, the records that are blended along its line, and their factors in its profile.
    pub surface: BothWays<Vec3>,
    /// The irradiance basis at each surface sample's normal.
    pub bases: Vec<[f32; 9]>,
    /// The stencil of each sample in the air. It has light for many normals, and so observes a whole blended probe.
    pub air: BothWays,
    pub derived: Derived<'a>,
}

impl<'a> Observation<'a> {
    pub fn new(volume: &ProbeVolume, lines: &[Line], shading: &'a impl Shading, center: FaceCenter) -> Self {
        let samples = &volume.samples;
        let surface = Sparse::from_fn(samples.surface.len(), |index, row| {
            let sample = samples.surface[index];
            let mut stencil = Row::new();
            for (step, factors) in lines[index].points() {
                shading.stencil(sample.position + step, sample.normal, &mut stencil);
                stencil.drain(..).for_each(|(record, share)| volume.add_resolved(row, record, share * factors, center));
            }
        });
        let air = Sparse::from_fn(samples.air.len(), |index, row| {
            let mut stencil = Row::new();
            shading.stencil(samples.air[index].position, Vec3::ZERO, &mut stencil);
            stencil.into_iter().for_each(|(record, share)| volume.add_resolved(row, record, share, center));
        });
        let derived = Derived::new(volume.probes, shading.derived());
        let records = volume.probes + derived.count();
        Self {
            surface: BothWays::new(surface, records),
            bases: samples.surface.iter().map(|sample| irradiance_basis(sample.normal)).collect(),
            air: BothWays::new(air, records),
            derived,
        }
    }

    /// What `records` give one surface sample.
    #[inline]
    pub fn profile(&self, sample: usize, records: &[Wide]) -> Profile {
        let mut profile = Profile::default();
        for &(record, factors) in self.surface.forward.row(sample) {
            let light = shade(&records[record as usize], &self.bases[sample]);
            profile.light += factors.x * light;
            profile.rise += factors.y * light;
            profile.bend += factors.z * light;
        }
        profile
    }

    /// Multiplies by Aᵀ: it spreads values at the samples over the probes.
    pub fn spread(&self, surface: &[Profile], air: &[Wide]) -> Vec<Wide> {
        let records = self.air.backward.map(|record, row| {
            let mut sum = blend(row, air);
            for &(sample, factors) in self.surface.backward.row(record) {
                let Profile { light, rise, bend } = surface[sample as usize].weighted(factors);
                let value = light + rise + bend;
                for (sum, &basis) in sum.iter_mut().zip(&self.bases[sample as usize]) {
                    *sum += basis * value;
                }
            }
            sum
        });
        self.derived.onto_probes(records)
    }
}
