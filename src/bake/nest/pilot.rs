//! The samples of the early rounds. They tell where cells and paths are needed, and the last round adds to them.

use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;

use super::outlook::Outlook;
use super::results::Reading;
use super::spots::{Kind, Spot};
use super::stage::Stage;
use super::traced::{Traced, lit_groups};
use crate::blend::tetrahedral::barycentric_weights;
use crate::error::Result;
use crate::lighting::Lighting;
use crate::math::sh::Sh;
use crate::probes::nest::FaceCenter;
use crate::probes::nest::partition::Place;
use crate::probes::nest::samples::{NestLight, Sample, air_normals};
use crate::probes::structure::Structure;

/// A path from the air brings this many times the variance to each normal that one from a surface brings to its own.
const AIR_VARIANCE: f32 = 2.5;
/// A residual is relative to the light at its sample, plus these shares of that in its part and in the whole bake.
const LOCAL_FLOOR: f32 = 0.1;
const GLOBAL_FLOOR: f32 = 1e-3;
/// A residual counts half where samples have this much relative noise. In more, it is mostly the luck of a few paths.
const TELLING_NOISE: f32 = 0.35;
/// A place with this share of the mean light matters half as much. Far darker ones are voids that cracks light.
const DIM: f32 = 0.06;

pub fn variance_factor(kind: Kind) -> f32 {
    if kind == Kind::Air { AIR_VARIANCE } else { 1.0 }
}

/// The relative variance of one path, where the samples have these means.
pub fn noisiness_of((path_variance, brightness): (f32, &f32)) -> f32 {
    Some(path_variance / brightness / brightness).filter(|ratio| ratio.is_finite()).unwrap_or(0.0)
}

/// The relative deviation of a sample.
pub fn noise_of(kind: Kind, paths: f32, noisiness: f32) -> f32 {
    (noisiness * variance_factor(kind) / paths).sqrt()
}

/// A sample for the fit, in a part where one path has the relative variance `noisiness`.
pub fn weighted(spot: Spot, paths: u32, noisiness: f32, outlook: Outlook) -> Sample {
    let noise = noise_of(spot.kind, paths as f32, noisiness);
    Sample { position: spot.position, normal: spot.normal, weight: (outlook.exposure * outlook.weight).sqrt(), noise }
}

/// What the samples of one kind tell of a part.
#[derive(Clone, Copy, Default)]
pub struct Findings {
    pub samples: f32,
    /// Sums over those: of their outlooks' weights, and of their squared relative residuals, less what no finer
    /// cell would mend.
    pub weight: f32,
    pub squared_error: f32,
}

/// The fit to the samples so far, and how good it is. Where there are layers, daylight and lamplight each have a fit, and
/// a part gets what the more demanding of the two asks for.
pub struct Pilot {
    /// Its nest has the samples.
    pub structure: Arc<Structure>,
    /// Where there are layers, that of one group.
    pub light: NestLight,
    /// Where there are layers, those of each of the nest's samples, on surfaces and in the air.
    pub tracks: [Vec<Arc<[f32]>>; 2],
    /// These are for each part.
    pub noisiness: Vec<f32>,
    pub findings: Vec<[Findings; 2]>,
    /// Those of the samples in the fit.
    pub paths: Vec<f32>,
}

impl Pilot {
    /// `frame` gives the origin and the layout.
    pub fn fit(stage: &Stage, samples: &[Traced], frame: &Structure) -> Result<Self> {
        let mut placed: Vec<(Place, &Traced)> = samples
            .par_iter()
            .filter(|sample| !sample.in_void)
            .map(|sample| (sample.spot.place(&stage.parts), sample))
            .collect();
        placed.par_sort_by_key(|(place, _)| place.leaf);
        let groups = lit_groups(samples);
        let mut pilot = Self::of_group(stage, &placed, frame, groups[0])?;
        for &group in &groups[1..] {
            pilot.add(&Self::of_group(stage, &placed, frame, group)?);
            pilot.structure = with_samples(stage, &placed, frame, &pilot.noisiness);
        }
        for (_, sample) in placed.iter().filter(|(place, _)| place.certain) {
            pilot.tracks[sample.spot.kind as usize].extend(sample.tracks.clone());
        }
        Ok(pilot)
    }

    fn of_group(stage: &Stage, placed: &[(Place, &Traced)], frame: &Structure, group: usize) -> Result<Self> {
        let local_means = |value: &dyn Fn(&Traced) -> f32| {
            stage.local_means(placed.iter().map(|(place, sample)| (place.leaf, value(sample), 1.0)))
        };
        let brightness = local_means(&|sample| sample.brightness(group));
        let path_variance =
            |sample: &Traced| sample.readings[group].variance * sample.paths as f32 / variance_factor(sample.spot.kind);
        let noisiness: Vec<f32> = local_means(&path_variance).into_iter().zip(&brightness).map(noisiness_of).collect();

        let (mut light, mut paths) = (NestLight::default(), vec![0.0; stage.parts.count()]);
        for (place, sample) in placed.iter().filter(|(place, _)| place.certain) {
            paths[place.leaf] += sample.paths as f32;
            match sample.readings[group].light[..].try_into() {
                Ok(for_each_normal) => light.air.push(for_each_normal),
                Err(_) => light.surface.push(sample.readings[group].light[0]),
            }
        }
        let structure = with_samples(stage, placed, frame, &noisiness);
        light.probes = Lighting::fit_nest(&structure, &light, &[])?;

        let records = stage.nest.with_hanging(light.probes.clone(), FaceCenter::Diagonal);
        let findings = review(stage, placed, group, &records, &brightness, &noisiness);
        Ok(Self { structure, light, tracks: Default::default(), noisiness, findings, paths })
    }

    /// Takes in what another group's fit has found. In each part a group counts by how much it lights that part.
    fn add(&mut self, other: &Self) {
        let shares = |own: f32, other: f32| [own, other].map(|weight| weight / own.max(other).max(f32::MIN_POSITIVE));
        for (part, (own, found)) in self.findings.iter_mut().zip(&other.findings).enumerate() {
            let [a, b] = shares(own[0].weight + own[1].weight, found[0].weight + found[1].weight);
            self.noisiness[part] = (a * self.noisiness[part]).max(b * other.noisiness[part]);
            for (own, found) in own.iter_mut().zip(found) {
                let [a, b] = shares(own.weight, found.weight);
                own.squared_error = a * own.squared_error + b * found.squared_error;
                own.weight = own.weight.max(found.weight);
            }
        }
    }
}

/// The stage's nest with the samples that are certain of their parts, in `frame`.
fn with_samples(stage: &Stage, placed: &[(Place, &Traced)], frame: &Structure, noisiness: &[f32]) -> Arc<Structure> {
    let mut nest = stage.nest.clone();
    for (place, sample) in placed.iter().filter(|(place, _)| place.certain) {
        let list = if sample.spot.kind == Kind::Air { &mut nest.samples.air } else { &mut nest.samples.surface };
        list.push(weighted(sample.spot, sample.paths, noisiness[place.leaf], sample.outlook));
    }
    Arc::new(Structure { nest: Some(nest), ..frame.clone() })
}

fn review(
    stage: &Stage,
    placed: &[(Place, &Traced)],
    group: usize,
    records: &[Sh],
    brightness: &[f32],
    noisiness: &[f32],
) -> Vec<[Findings; 2]> {
    let mean = placed.iter().map(|(_, sample)| f64::from(sample.brightness(group))).sum::<f64>() / placed.len() as f64;
    let dim = DIM * mean as f32 + f32::MIN_POSITIVE;
    let squared_error = |(place, sample): &(Place, &Traced)| {
        let in_nest = stage.nest.partition.locate(sample.spot.position, sample.spot.facing());
        let probe = blend(records, stage.nest.leaves[in_nest.leaf], in_nest.local);
        let normals = match sample.spot.kind {
            Kind::Surface => &[sample.spot.normal][..],
            Kind::Air => &air_normals(sample.spot.normal),
        };
        let Reading { light, variance, basis_error } = &sample.readings[group];
        let (mut squares, mut shaded_sum) = (0.0, 0.0);
        for (&normal, &light) in normals.iter().zip(light) {
            let shaded = probe.irradiance(normal).max(Vec3::ZERO);
            squares += shaded.distance_squared(light);
            shaded_sum += shaded.length();
        }
        let count = normals.len() as f32;
        let scale = shaded_sum / count + LOCAL_FLOOR * brightness[place.leaf] + GLOBAL_FLOOR * mean as f32;
        let beyond_noise = (squares / count - variance - basis_error) / scale / scale;
        let noise = noisiness[place.leaf] * variance_factor(sample.spot.kind) / sample.paths as f32;
        let credibility = 1.0 / (1.0 + noise / TELLING_NOISE.powi(2));
        if beyond_noise.is_nan() { 0.0 } else { credibility * beyond_noise.clamp(-1.0, 1.0) }
    };
    let mut findings = vec![[Findings::default(); 2]; stage.parts.count()];
    for ((place, sample), error) in placed.iter().zip(placed.par_iter().map(squared_error).collect::<Vec<_>>()) {
        let found = &mut findings[place.leaf][sample.spot.kind as usize];
        found.samples += 1.0;
        found.weight += sample.outlook.weight * brightness[place.leaf] / (brightness[place.leaf] + dim);
        found.squared_error += error;
    }
    findings
}

/// As the tetrahedral mode does.
fn blend(records: &[Sh], leaf: [u32; 8], local: Vec3) -> Sh {
    barycentric_weights(local).into_iter().map(|(corner, weight)| records[leaf[corner] as usize] * weight).sum()
}
