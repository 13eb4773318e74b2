//! Fits a probe volume's probes to its samples, under one mode's weights. No probe is traced at its own place.
//!
//! It minimises a weighted sum of squares, in a few passes that each take their weights from the last one's result:
//!
//! | Term | Asks that | In |
//! | --- | --- | --- |
//! | Light | Each sample gets its traced light | `observation` |
//! | Rise | Along a surface, the light rises as the samples around say | `lines`, `slopes` |
//! | Bend | Along a surface, the light does not bend | `lines` |
//! | Tilt | A dim surface's light changes little when its normal turns a little | `tilt` |
//! | Floor | No normal gets far less than the light around, unless samples say so | `floor` |
//! | Differences | Joined probes are alike | `smoothness` |
//! | Anchors | A uniform grid's probes stay near the raw ones, in smooth light | `anchors` |
//!
//! The rise and the bend keep a picture clean. They act only on the light that a surface shows, and so leave the other
//! eight sums of a probe's coefficients to the air. `weight` says how much each term counts.

mod anchors;
mod brightness;
mod floor;
mod lines;
mod normal_matrix;
mod observation;
mod slopes;
mod smoothness;
#[cfg(test)]
mod tests;
mod tilt;
mod weight;

use floor::Floor;
use glam::{Vec3, Vec3A, Vec4};
use lines::Line;
use normal_matrix::{Block, NormalMatrix};
use observation::{Observation, Profile};
use rayon::prelude::*;
use slopes::Rise;
use smoothness::Differences;

use super::fit::Shading;
use super::fit::observation::{Wide, ZERO, add_scaled, blend, narrow, shade, widen};
use crate::layout::Layout;
use crate::math::conjugate_gradients::add_multiple;
use crate::math::sh::{Sh, irradiance_basis, irradiance_factor};
use crate::volume::samples::{Sample, VolumeLight, air_normals};
use crate::volume::{FaceCenter, ProbeVolume};

/// The brightness around a sample is at least this share of that of its brightest probe, so that a black space cannot
/// outweigh the lit one that it shares probes with.
const BRIGHTEST_SHARE: f32 = 0.7;
/// The least brightness that an error is relative to, as a share of the mean.
const FLOOR: f32 = 1e-4;
/// The pull on a probe toward its value at the start of a pass. 1 is as strong as one sample.
const DAMPING: f32 = 0.001;
/// An anchor pulls this many times as hard as all the samples in the air around it. It must outweigh the few dark
/// samples there too, whose errors count for far more.
const ANCHOR_WEIGHT: f32 = 16.0;
/// A fit with nothing to start from first takes so many steps without the rises and the bends. They slow the solver
/// down where the light is wrong over many cells.
const FIRST_STEPS: usize = 5;

/// How much time a fit takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// For light that is soon replaced. It does without the samples' slopes, and stops early.
    Rough,
    Full,
}

/// A full fit of fewer samples than this takes three times the steps, which costs it next to no time.
const FEW_SAMPLES: usize = 1 << 15;

impl Effort {
    /// The solver's steps in each pass.
    fn steps(self, volume: &ProbeVolume) -> &'static [usize] {
        match self {
            Self::Rough => &[6],
            Self::Full if volume.samples.surface.len() + volume.samples.air.len() < FEW_SAMPLES => &[18, 18, 21],
            Self::Full => &[6, 6, 7],
        }
    }
}

/// The probes that best give the samples' light. It starts from the light's own probes, if it has any. `raw` are the
/// probes of `layout`, or none if they have not been traced yet.
pub fn fit(
    volume: &ProbeVolume,
    light: &VolumeLight,
    layout: &Layout,
    raw: &[Sh],
    shading: &impl Shading,
    center: FaceCenter,
    effort: Effort,
) -> Vec<Sh> {
    let edges = volume.edges();
    let locate = |sample: &Sample, normal: Vec3| volume.partition.locate(sample.position, normal);
    let places: Vec<_> = volume.samples.surface.par_iter().map(|sample| locate(sample, sample.normal)).collect();
    let air_places: Vec<_> = volume.samples.air.par_iter().map(|sample| locate(sample, Vec3::ZERO)).collect();
    let ambient = brightness::ambient_light(volume, light, [&places, &air_places], &edges);
    let say = smoothness::say_of_samples(volume, [&places, &air_places]);
    drop(air_places);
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
    // Making these takes much room for a while, so they come first.
    let differences = Differences::new(volume, edges, center, &brightness, say);
    let lines = Line::all(volume, &places);
    let stiffness = weight::stiffness(volume, &places);
    let problem = Problem {
        differences,
        rises: (effort == Effort::Full).then(|| slopes::rises(volume, &places, &lines, &light.surface, mean)),
        stiffness: places.into_iter().map(|place| stiffness[place.leaf]).collect(),
        observation: Observation::new(volume, &lines, shading, center),
        damping: brightness[..volume.probes].iter().map(|brightness| DAMPING / (brightness * brightness)).collect(),
        anchors: anchors.into_iter().map(|anchor| anchor.map(widened)).collect(),
        volume,
        light,
        mean,
        brightness,
        ambient_light: ambient.iter().map(|&light| (light / mean).into()).collect(),
    };
    drop(lines);
    let first_pass = light.probes.is_empty().then_some((FIRST_STEPS, 0.0));
    for (steps, stiffness) in first_pass.into_iter().chain(effort.steps(volume).iter().map(|&steps| (steps, 1.0))) {
        let (matrix, residual) = problem.linearised(&solution, stiffness);
        add_multiple(&mut solution, &matrix.solve(residual, steps), Vec3A::ONE);
    }
    let mut probes: Vec<Sh> = solution.iter().map(|probe| narrow(probe) * mean).collect();
    probes[0] = Sh::ZERO;
    probes
}

struct Problem<'a> {
    volume: &'a ProbeVolume,
    light: &'a VolumeLight,
    /// The mean of R + G + B over the records. The fit measures light in this unit.
    mean: f32,
    /// The samples' R + G + B around each record, in units of `mean`.
    brightness: Vec<f32>,
    /// The same in colour.
    ambient_light: Vec<Vec3A>,
    observation: Observation<'a>,
    /// For each surface sample, the traced light's rise along its line, unless the fit is rough.
    rises: Option<Vec<Rise>>,
    /// For each surface sample, the [`weight::stiffness`] of its leaf.
    stiffness: Vec<f32>,
    differences: Differences,
    damping: Vec<f32>,
    /// For each probe, the raw probe that it is drawn toward, if there is one.
    anchors: Vec<Option<Wide>>,
}

impl Problem<'_> {
    /// The brightness around a sample that blends these records, with these weights.
    fn ambient(&self, stencil: impl Iterator<Item = (u32, f32)>) -> f32 {
        let mut sum = 0.0;
        let mut total = f32::MIN_POSITIVE;
        let mut brightest = 0.0_f32;
        for (probe, weight) in
            stencil.filter(|&(record, weight)| (record as usize) < self.volume.probes && weight != 0.0)
        {
            sum += weight.abs() * self.brightness[probe as usize];
            total += weight.abs();
            brightest = brightest.max(self.brightness[probe as usize]);
        }
        (sum / total).max(BRIGHTEST_SHARE * brightest).max(FLOOR)
    }

    /// A surface sample's weights, and its miss times those. `row` is its row in the observation.
    fn on_surface(&self, index: usize, row: &[(u32, Vec3)], records: &[Wide], stiffness: f32) -> (Vec4, Profile) {
        let shaded = self.observation.profile(index, records);
        let rise = self.rises.as_ref().map(|rises| rises[index]).unwrap_or_default();
        let wanted = Profile {
            light: Vec3A::from(self.light.surface[index] / self.mean),
            rise: rise.light.into(),
            bend: Vec3A::ZERO,
        };
        let ambient = self.ambient(row.iter().map(|&(record, factors)| (record, factors.x)));
        let sample = &self.volume.samples.surface[index];
        let weights = weight::on_surface(sample, wanted, shaded, ambient, stiffness * self.stiffness[index]);
        let weights = weights.with_y(rise.certainty * weights.y);
        (weights, (wanted - shaded).weighted(weights.truncate()))
    }

    /// The same for a sample in the air, in terms of the probe that is blended there.
    fn in_air(&self, index: usize, row: &[(u32, f32)], records: &[Wide]) -> (Block, Wide) {
        let sample = &self.volume.samples.air[index];
        let probe = blend(row, records);
        let ambient = self.ambient(row.iter().copied());
        let mut weights = Block::ZERO;
        let mut miss = ZERO;
        for (normal, irradiance) in air_normals(sample.normal).into_iter().zip(self.light.air[index]) {
            let basis = irradiance_basis(normal);
            let shaded = shade(&probe, &basis);
            let traced = Vec3A::from(irradiance / self.mean);
            let weight = weight::in_air(sample, traced, shaded, ambient, self.volume.adaptive);
            weights.add_outer_product(&basis, weight);
            add_scaled(&mut miss, &basis.map(|factor| factor * (traced - shaded)), weight);
        }
        (weights, miss)
    }

    /// The matrix under the weights that `solution` calls for, and the right-hand side for a step from there.
    /// `stiffness` is a factor on the weights of all rises and bends.
    fn linearised(&self, solution: &[Wide], stiffness: f32) -> (NormalMatrix<'_>, Vec<Wide>) {
        let observation = &self.observation;
        let records = observation.derived.records(solution);
        let (surface_weights, surface_misses) =
            observation.surface.forward.map_pairs(|index, row| self.on_surface(index, row, &records, stiffness));
        let (air_weights, air_misses) =
            observation.air.forward.map_pairs(|index, row| self.in_air(index, row, &records));
        let smoothness = self.differences.matrix(solution);
        let damping = self.damping.clone();
        let blocks = tilt::blocks(self.volume, observation, &surface_weights);
        let mut matrix = NormalMatrix { blocks, observation, surface_weights, air_weights, smoothness, damping };
        let mut residual = observation.spread(&surface_misses, &air_misses);
        let floor = Floor::new();
        matrix.blocks.par_iter_mut().zip(&mut residual).enumerate().for_each(|(probe, (block, right_side))| {
            floor.add_pull(&solution[probe], self.ambient_light[probe], self.brightness[probe], block, right_side);
        });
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
