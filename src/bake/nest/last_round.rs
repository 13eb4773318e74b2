//! The last round, which has the most paths. It adds samples to the pilot's where they matter and are noisy, and traces
//! the checks, and the even grid's raw probes. Its *draft* is the finished set but for that light, so finishing needs
//! no scene.

use glam::Vec3;
use rayon::prelude::*;

use super::harvest::Harvest;
use super::jobs::Job;
use super::pilot::{Pilot, weighted};
use super::results::{CHECK_NUMBERS, PROBE_NUMBERS, Results, SAMPLE_EXTRAS, light_numbers};
use super::spots::{Kind, Spot};
use super::stage::{Stage, Stager};
use super::traced::Traced;
use crate::error::Result;
use crate::lighting::Lighting;
use crate::math::sampling::Sampler;
use crate::math::sh::Sh;
use crate::probes::layers::{Layers, List};
use crate::probes::light::ProbeLight;
use crate::probes::nest::DARK_LEAF;
use crate::probes::nest::samples::{AIR_NORMALS, NestLight, Sample};
use crate::probes::structure::{SamplePoint, Structure};
use crate::probes::{ProbeSet, Recipe};
use crate::progress::Progress;

/// The samples of a part with the mean share of the paths, on surfaces and in the air, if it has so many paths.
const QUOTA: [f32; 2] = [12.0, 3.0];
const QUOTA_PATHS: f32 = 896.0;
/// With more or fewer paths a part has more or fewer samples, between these multiples.
const DENSITY: (f32, f32) = (0.1, 32.0);
/// A sample in the air takes this many times the paths of one on a surface.
pub const AIR_PATHS: f32 = 2.0;
/// A part's share of the paths follows its noise, and its importance to the power of 3/8, between these multiples of
/// the mean.
const SHARE: (f32, f32) = (0.1, 4.0);
/// One path's relative variance counts as within these. No number of paths would clean up what is noisier.
const NOISINESS: (f32, f32) = (0.05, 30.0);
/// What a sample of each kind takes in a file.
const SAMPLE_BYTES: [usize; 2] = [size_of::<(Sample, Vec3)>(), size_of::<Sample>() + AIR_NORMALS * size_of::<Vec3>()];
/// The new samples get at least this share of the file, whatever the pilot's take.
const LEAST_ROOM: f64 = 0.55;
/// Spots are sought in so many passes.
const PASSES: usize = 3;

pub struct Plan<'a> {
    pub stager: &'a Stager,
    pub stage: &'a Stage,
    pub samples: &'a [Traced],
    pub pilot: &'a Pilot,
    /// For each part and kind.
    pub importance: &'a [[f32; 2]],
    /// On surfaces and in the air.
    pub checks: [Vec<Spot>; 2],
    pub recipe: Recipe,
    /// For all samples together, and for one check.
    pub paths: f64,
    pub check_paths: u32,
    /// About the most that the samples may take in a file.
    pub file_bytes: f64,
    pub seed: u64,
}

impl Plan<'_> {
    /// The jobs come in the order in which [`finish`] reads their results.
    pub fn draft(&self) -> (ProbeSet, Vec<Job>) {
        let (mut nest, mut jobs) =
            (self.pilot.structure.nest.clone().unwrap_or_else(|| self.stage.nest.clone()), Vec::new());
        let (spots, surveyor) = (self.spots(), self.stager.surveyor());
        let outlooks: Vec<_> =
            spots.par_iter().map(|(_, spot, _)| surveyor.outlook(spot.position, spot.facing())).collect();
        for (kind, samples) in [(Kind::Surface, &mut nest.samples.surface), (Kind::Air, &mut nest.samples.air)] {
            jobs.extend((0..samples.len()).map(|index| Job::Known(kind, index)));
            for (&(part, spot, paths), &outlook) in
                spots.iter().zip(&outlooks).filter(|((_, spot, _), _)| spot.kind == kind)
            {
                if outlook.in_statue {
                    continue;
                }
                samples.push(weighted(spot, paths, self.pilot.noisiness[part], outlook));
                jobs.push(Job::Sample(spot, paths));
            }
        }
        let [on_surfaces, in_air] = self.checks.clone();
        nest.surface_checks = on_surfaces.len();
        let checks = [on_surfaces, in_air].concat();
        jobs.extend(checks.iter().map(|&spot| Job::Check(spot, self.check_paths)));
        let Structure { origin, layout, .. } = &*self.pilot.structure;
        jobs.extend(layout.positions().into_iter().map(|position| Job::Probe(position, self.recipe.samples)));

        let nest_light = NestLight {
            probes: self.pilot.light.probes.clone(),
            surface: vec![Vec3::ZERO; nest.samples.surface.len()],
            air: vec![[Vec3::ZERO; AIR_NORMALS]; nest.samples.air.len()],
            check_noise: vec![Vec3::ZERO; checks.len()],
        };
        let light = ProbeLight {
            checks: vec![Vec3::ZERO; checks.len()],
            nest: nest_light,
            layers: Layers::unlit(&self.stager.tracer.scene.tracks),
            ..ProbeLight::raw(vec![Sh::ZERO; layout.count()])
        };
        let checks = checks.iter().map(|spot| SamplePoint { position: spot.position, normal: spot.normal }).collect();
        let structure = Structure { nest: Some(nest), checks, ..Structure::raw(*origin, layout.clone()) };
        (ProbeSet { structure: structure.into(), light, recipe: Some(self.recipe) }, jobs)
    }

    /// The paths that each part lacks.
    fn paths_of_parts(&self) -> Vec<f32> {
        let is_lit = |part: usize| self.stage.leaves[part] != DARK_LEAF;
        let need = |part: usize| {
            let [on_surfaces, in_air] = self.importance[part];
            let fourth_root = (on_surfaces + in_air).sqrt().sqrt();
            fourth_root * fourth_root.sqrt() * self.pilot.noisiness[part].clamp(NOISINESS.0, NOISINESS.1).sqrt()
        };
        let lit = || (0..self.stage.parts.count()).filter(|&part| is_lit(part));
        let mean = (lit().map(|part| f64::from(need(part))).sum::<f64>() / lit().count() as f64) as f32;
        let share = |part: usize| if mean > 0.0 { (need(part) / mean).clamp(SHARE.0, SHARE.1) } else { 1.0 };
        let per_share = (self.paths / lit().map(|part| f64::from(share(part))).sum::<f64>()) as f32;
        let lacking = |part: usize| (per_share * share(part) - self.pilot.paths[part]).max(0.0);
        (0..self.stage.parts.count()).map(|part| if is_lit(part) { lacking(part) } else { 0.0 }).collect()
    }

    /// Each with its part and its paths.
    fn spots(&self) -> Vec<(usize, Spot, u32)> {
        let (parts, paths) = (&self.stage.parts, self.paths_of_parts());
        let wanted = |part: usize| {
            let density = if paths[part] > 0.0 { (paths[part] / QUOTA_PATHS).clamp(DENSITY.0, DENSITY.1) } else { 0.0 };
            [QUOTA[0] * parts.area(part).sqrt().min(1.5) * density, QUOTA[1] * density]
        };
        let bytes = |[surface, air]: [f32; 2]| {
            f64::from(surface.ceil()) * SAMPLE_BYTES[0] as f64 + f64::from(air.ceil()) * SAMPLE_BYTES[1] as f64
        };
        let light = &self.pilot.light;
        let taken = bytes([light.surface.len() as f32, light.air.len() as f32]);
        let room = (self.file_bytes - taken).max(LEAST_ROOM * self.file_bytes);
        let thinning = (room / (0..parts.count()).map(wanted).map(bytes).sum::<f64>()).min(1.0) as f32;
        let mut sampler = Sampler::new(self.seed, 0);
        let mut round = |count: f32| (thinning * count.ceil() + sampler.random()) as u32;
        let quotas: Vec<[u32; 2]> = (0..parts.count()).map(|part| wanted(part).map(&mut round)).collect();

        let (mut placer, mut lacking) = (self.stager.placer(parts, self.samples, self.seed), quotas.clone());
        placer.sow_through_portals();
        let mut found: Vec<(usize, Spot)> = (0..PASSES).flat_map(|_| placer.pass(&mut lacking)).collect();
        found.retain(|(_, spot)| spot.place(parts).certain);
        found.sort_by_key(|&(part, _)| part);
        let with_paths = |(part, spot): (usize, Spot)| {
            let each = paths[part] / (quotas[part][0] as f32 + AIR_PATHS * quotas[part][1] as f32);
            (part, spot, in_pairs(if spot.kind == Kind::Air { AIR_PATHS * each } else { each }))
        };
        found.into_iter().map(with_paths).collect()
    }
}

/// A sample's noise is told from two halves of its paths, so their number is even.
pub fn in_pairs(paths: f32) -> u32 {
    2 * (0.5 * paths).round().clamp(1.0, (1 << 29) as f32) as u32
}

/// Puts the last round's results into its draft, and fits the probes to them.
pub fn finish(draft: ProbeSet, results: &[f32], progress: &Progress) -> Result<ProbeSet> {
    if draft.light.layers.is_empty() {
        finish_plain(draft, Results(results))
    } else {
        finish_layers(draft, Results(results), progress)
    }
}

fn finish_layers(
    ProbeSet { structure, light, recipe }: ProbeSet,
    mut results: Results,
    progress: &Progress,
) -> Result<ProbeSet> {
    let (tracks, mut harvest) = (light.layers.tracks.clone(), Harvest::new(light.layers.tracks.len()));
    if let Some(nest) = &structure.nest {
        harvest.read_samples(&nest.placed_samples(), &mut results)?;
    }
    harvest.read_checks(light.checks.len(), List::Checks, Some(List::CheckNoise), &mut results)?;
    harvest.read_probes(light.raw.len(), List::Sh, &mut results)?;
    results.end()?;
    let layers = Layers::new(&tracks, harvest.fit(&structure, progress)?);
    layers.check(light.lengths())?;
    ProbeSet::new(structure, light.with_layers(layers), recipe)
}

fn finish_plain(ProbeSet { structure, mut light, recipe }: ProbeSet, mut results: Results) -> Result<ProbeSet> {
    let [surface, air] = [Kind::Surface, Kind::Air].map(|kind| light_numbers(kind) + SAMPLE_EXTRAS);
    let (on_surfaces, in_air) =
        (results.take(surface * light.nest.surface.len())?, results.take(air * light.nest.air.len())?);
    let checks = results.take(CHECK_NUMBERS * light.checks.len())?;
    light.raw = bytemuck::cast_slice(results.take(PROBE_NUMBERS * light.raw.len())?).to_vec();
    results.end()?;
    for (irradiance, numbers) in light.nest.surface.iter_mut().zip(on_surfaces.chunks(surface)) {
        *irradiance = Vec3::from_slice(numbers);
    }
    for (irradiance, numbers) in light.nest.air.iter_mut().zip(in_air.chunks(air)) {
        irradiance.copy_from_slice(bytemuck::cast_slice(&numbers[..light_numbers(Kind::Air)]));
    }
    (light.checks, light.nest.check_noise) =
        bytemuck::cast_slice(checks).iter().map(|&[irradiance, noise]: &[Vec3; 2]| (irradiance, noise)).unzip();
    light.nest.probes = Lighting::fit_nest(&structure, &light.nest, &light.raw)?;
    ProbeSet::new(structure, light, recipe)
}
