//! Fits a probe volume's probes to its samples, under one mode's weights. No probe is traced at its own place.
//!
//! It minimises Σ wₛ |E(s) − Eₛ|² and the penalties of `smoothness` and `anchors`. The weights, from `weight`, make
//! errors relative.

mod anchors;
mod brightness;
mod normal_matrix;
mod smoothness;
#[cfg(test)]
mod tests;
mod weight;

use glam::Vec3A;
use normal_matrix::{Block, NormalMatrix};
use weight::weigh;

use super::fit::Shading;
use super::fit::observation::{Observation, Wide, ZERO, add_scaled, blend, narrow, shade, widen};
use crate::layout::Layout;
use crate::math::conjugate_gradients::add_multiple;
use crate::math::sh::{Sh, irradiance_basis, irradiance_factor};
use crate::math::sparse::Sparse;
use crate::volume::samples::{AIR_NORMALS, Sample, VolumeLight, air_normals};
use crate::volume::{FaceCenter, ProbeVolume};

/// A sample in the air counts as this many samples on a surface.
const AIR_WEIGHT: f32 = 6.0;
/// The brightness around a sample is at least this share of that of its brightest probe, so that a black space cannot
/// outweigh the lit one that it shares probes with.
const BRIGHTEST_SHARE: f32 = 0.7;
/// The least brightness that an error is relative to, as a share of the mean.
const FLOOR: f32 = 1e-4;
/// The pull on a probe toward its value at the start of a pass. 1 is as strong as one sample.
const DAMPING: f32 = 0.001;
/// An anchor pulls this many times as hard as all the samples in the air around it.
const ANCHOR_WEIGHT: f32 = 1.0;
/// The solver's steps in each pass. Each pass takes its weights from the last one's result.
const STEPS: [usize; 3] = [8, 8, 12];

/// The probes that best give the samples' light. It starts from the light's own probes, if it has any. `raw` are the
/// probes of `layout`, or none if they have not been traced yet.
pub fn fit(
    volume: &ProbeVolume,
    light: &VolumeLight,
    layout: &Layout,
    raw: &[Sh],
    shading: &impl Shading,
    center: FaceCenter,
) -> Vec<Sh> {
    let edges = volume.edges();
    let ambient = brightness::ambient_light(volume, light, &edges);
    let mean = (ambient.iter().map(|light| f64::from(light.element_sum())).sum::<f64>() / ambient.len() as f64) as f32;
    if !mean.is_normal() {
        return vec![Sh::ZERO; volume.probes];
    }
    // Light is in units of its mean from here on, which keeps its squares within `f32`.
    let brightness: Vec<f32> = ambient.iter().map(|light| light.element_sum().max(0.0) / mean + FLOOR).collect();
    let widened = |probe: Sh| widen(probe).map(|coefficient| coefficient / mean);
    let start = |probe: usize| {
        let mut isotropic = Sh::ZERO;
        isotropic.0[0] = ambient[probe] / irradiance_factor(0);
        widened(light.probes.get(probe).copied().unwrap_or(isotropic))
    };
    let mut solution: Vec<Wide> = (0..volume.probes).map(start).collect();

    let anchors = anchors::find(volume, layout, raw, &ambient);
    let problem = Problem {
        // Making this takes much room for a while, so it comes first.
        smoothness: smoothness::matrix(volume, edges, center, &brightness),
        observation: observe(volume, shading, center),
        damping: brightness[..volume.probes].iter().map(|brightness| DAMPING / (brightness * brightness)).collect(),
        anchors: anchors.into_iter().map(|anchor| anchor.map(widened)).collect(),
        volume,
        light,
        mean,
        brightness,
    };
    for steps in STEPS {
        let (matrix, residual) = problem.linearised(&solution);
        add_multiple(&mut solution, &matrix.solve(residual, steps), Vec3A::ONE);
    }
    let mut probes: Vec<Sh> = solution.iter().map(|probe| narrow(probe) * mean).collect();
    probes[0] = Sh::ZERO;
    probes
}

fn observe<'a>(volume: &ProbeVolume, shading: &'a impl Shading, center: FaceCenter) -> Observation<'a> {
    // A sample in the air faces no way, so its normal is scaled to zero for the look-up.
    let stencils = |samples: &[Sample], normal_scale: f32| {
        Sparse::from_fn(samples.len(), |index, row| {
            shading.stencil(samples[index].position, normal_scale * samples[index].normal, row);
            volume.resolve_hanging(row, center);
        })
    };
    let surface = stencils(&volume.samples.surface, 1.0);
    let air = stencils(&volume.samples.air, 0.0);
    let bases = volume.samples.surface.iter().map(|sample| irradiance_basis(sample.normal)).collect();
    Observation::new(volume.probes, shading.derived(), surface, bases, air)
}

struct Problem<'a> {
    volume: &'a ProbeVolume,
    light: &'a VolumeLight,
    /// The mean of R + G + B over the records. The fit measures light in this unit.
    mean: f32,
    /// The samples' R + G + B around each record, in units of `mean`.
    brightness: Vec<f32>,
    observation: Observation<'a>,
    smoothness: Sparse,
    damping: Vec<f32>,
    /// For each probe, the raw probe that it is drawn toward, if there is one.
    anchors: Vec<Option<Wide>>,
}

impl Problem<'_> {
    /// The brightness around a sample whose records are `row`.
    fn ambient(&self, row: &[(u32, f32)]) -> f32 {
        let mut sum = 0.0;
        let mut total = f32::MIN_POSITIVE;
        let mut brightest = 0.0_f32;
        for &(probe, weight) in row.iter().filter(|&&(record, _)| (record as usize) < self.volume.probes) {
            sum += weight.abs() * self.brightness[probe as usize];
            total += weight.abs();
            brightest = brightest.max(self.brightness[probe as usize]);
        }
        (sum / total).max(BRIGHTEST_SHARE * brightest).max(FLOOR)
    }

    /// The matrix under the weights that `solution` calls for, and the right-hand side for a step from there.
    fn linearised(&self, solution: &[Wide]) -> (NormalMatrix<'_>, Vec<Wide>) {
        let observation = &self.observation;
        let samples = &self.volume.samples;
        let (on_surfaces, in_air) = observation.with_records(solution, |records| {
            let on_surfaces = observation.surface.forward.map_pairs(|index, row| {
                let shaded = shade(&blend(row, records), &observation.bases[index]);
                let traced = Vec3A::from(self.light.surface[index] / self.mean);
                let weight = weigh(&samples.surface[index], traced, shaded, self.ambient(row));
                (weight, weight * (traced - shaded))
            });
            let in_air = observation.air.forward.map_pairs(|index, row| {
                let sample = samples.air[index];
                let probe = blend(row, records);
                let ambient = self.ambient(row);
                let mut weights = Block::ZERO;
                let mut miss = ZERO;
                for (normal, irradiance) in air_normals(sample.normal).into_iter().zip(self.light.air[index]) {
                    let basis = irradiance_basis(normal);
                    let shaded = shade(&probe, &basis);
                    let traced = Vec3A::from(irradiance / self.mean);
                    let difference = traced - shaded;
                    let weight = AIR_WEIGHT / AIR_NORMALS as f32 * weigh(&sample, traced, shaded, ambient);
                    weights.add_outer_product(&basis, weight);
                    add_scaled(&mut miss, &basis.map(|factor| factor * difference), weight);
                }
                (weights, miss)
            });
            (on_surfaces, in_air)
        });
        let (surface_weights, surface_misses) = on_surfaces;
        let (air_weights, air_misses) = in_air;
        let smoothness = &self.smoothness;
        let damping = self.damping.clone();
        let mut matrix = NormalMatrix { observation, surface_weights, air_weights, smoothness, damping };
        let mut residual = observation.spread(&surface_misses, &air_misses);
        for (probe, anchor) in self.anchors.iter().enumerate() {
            if let Some(anchor) = anchor {
                let miss = std::array::from_fn(|i| anchor[i] - solution[probe][i]);
                matrix.add_pull(probe, ANCHOR_WEIGHT * matrix.air_weight(probe), &miss, &mut residual[probe]);
            }
        }
        matrix.add_smoothness(&mut residual, solution, -1.0);
        (matrix, residual)
    }
}
