//! A bake's error over its whole volume, at the validation points: fresh points that nothing was fitted to.

use glam::{DVec3, Vec3};
use rayon::prelude::*;
use serde::Serialize;

use super::{Finish, Lighting};
use crate::ProbeSet;
use crate::blend::Mode;
use crate::error::Result;
use crate::io::format::{coordinates, percent};
use crate::math::bounds::Bounds;
use crate::storage::Storage;
use crate::structure::{OrientedPoint, Structure};

/// A validation point's error is relative to its own light, plus this share of the mean light of its neighbours.
const FLOOR: f32 = 0.1;
/// How many of the nearest validation points count as a point's neighbours, itself included.
const NEIGHBOURS: usize = 16;
/// The most places that a report names.
const WORST_PLACES: usize = 3;
/// The worst places lie apart by at least this share of the diagonal of the validation points' box.
const APART: f32 = 0.05;

/// Mean relative errors, less the validation points' own noise. No point counts as more than 100% wrong.
#[derive(Clone, Debug, Serialize)]
pub struct Accuracy {
    /// The error on surfaces, if any validation point lies on one.
    pub surfaces: Option<f32>,
    /// The error in the air, if any validation point lies there.
    pub air: Option<f32>,
    pub points: usize,
    pub worst: Vec<WorstPlace>,
    /// Without a probe volume, the two kinds of points cannot be told apart, and `surfaces` is over both.
    #[serde(skip)]
    pub is_mixed: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct WorstPlace {
    pub position: DVec3,
    pub normal: Vec3,
    pub in_air: bool,
    pub error: f32,
}

/// The relative error at one validation point, and the relative noise of its path-traced light.
struct Miss {
    error: f32,
    noise: f32,
}

impl Accuracy {
    /// The accuracy in the default mode, if the set has a probe volume.
    pub fn of_default_mode(set: &ProbeSet) -> Result<Option<Self>> {
        let lighting = set.structure.volume().map(|_| Lighting::new(set, Mode::TETRAHEDRAL, Finish::FULL));
        Ok(lighting.transpose()?.and_then(|lighting| Self::measure(set, &lighting)))
    }

    /// The accuracy of `lighting`, if the set has a probe volume. No other set knows its validation points' noise.
    pub fn measure(set: &ProbeSet, lighting: &Lighting) -> Option<Self> {
        set.structure.volume().and_then(|_| Self::as_stored(set, lighting, Storage::F32, WORST_PLACES))
    }

    /// The accuracy with the records rounded as `storage` would, and with up to `places` worst places. Without a probe
    /// volume, every validation point counts as free of noise.
    pub fn as_stored(set: &ProbeSet, lighting: &Lighting, storage: Storage, places: usize) -> Option<Self> {
        let validation = &set.structure.validation;
        let truth = &set.light.validation;
        if validation.is_empty() {
            return None;
        }
        let surface_validation = set.structure.volume().map_or(validation.len(), |volume| volume.surface_validation);
        let rounded = (storage != Storage::F32).then(|| storage.round(&lighting.records));
        let records = rounded.as_ref().unwrap_or(&lighting.records);
        let miss_at = |index: usize| {
            let point = validation[index];
            let scale = truth[index].length() + local_floor(point.position, validation, truth) + f32::MIN_POSITIVE;
            let relative = |light: Vec3| (light.length() / scale).min(1.0);
            let shaded = lighting.irradiance_from(records, point.position, point.normal);
            let noise = set.light.volume.validation_noise.get(index).copied().unwrap_or_default();
            Miss { error: relative(shaded - truth[index]), noise: relative(noise) }
        };
        let misses: Vec<Miss> = (0..validation.len()).into_par_iter().map(miss_at).collect();
        let worst = worst_places(&set.structure, &misses, surface_validation, places);
        let (on_surfaces, in_air) = misses.split_at(surface_validation);
        Some(Self {
            surfaces: mean_error(on_surfaces),
            air: mean_error(in_air),
            points: validation.len(),
            worst,
            is_mixed: set.structure.volume().is_none(),
        })
    }

    pub fn means(&self) -> String {
        let text = |error: Option<f32>| error.map_or("not measured".into(), percent);
        let surfaces = text(self.surfaces);
        let air = if self.is_mixed { " and".into() } else { format!(", {}", text(self.air)) };
        format!("error at {} fresh points: {surfaces} on surfaces{air} in the air", self.points)
    }

    pub fn largest(&self) -> f32 {
        self.surfaces.into_iter().chain(self.air).fold(0.0, f32::max)
    }
}

/// What is added to the light at `position` before an error is divided by it. `truth` is the light at `points`.
fn local_floor(position: Vec3, points: &[OrientedPoint], truth: &[Vec3]) -> f32 {
    let distance_and_light =
        |(point, light): (&OrientedPoint, &Vec3)| (point.position.distance_squared(position), light.length());
    let mut around: Vec<(f32, f32)> = points.iter().zip(truth).map(distance_and_light).collect();
    let count = NEIGHBOURS.min(around.len());
    around.select_nth_unstable_by(count - 1, |(a, _), (b, _)| a.total_cmp(b));
    FLOOR * around[..count].iter().map(|(_, light)| light).sum::<f32>() / count as f32
}

/// Up to `count` validation points that lie well apart, worst first. The first `on_surfaces` misses are on surfaces.
fn worst_places(structure: &Structure, misses: &[Miss], on_surfaces: usize, count: usize) -> Vec<WorstPlace> {
    let validation = &structure.validation;
    // A point that is only noisy is no bad place.
    let beyond_noise = |index: usize| misses[index].error - 2.0 * misses[index].noise;
    let mut order: Vec<usize> = (0..validation.len()).filter(|&index| beyond_noise(index) > 0.0).collect();
    order.sort_by(|&a, &b| beyond_noise(b).total_cmp(&beyond_noise(a)));
    let extent = Bounds::around(validation.iter().map(|point| point.position)).size().length();
    let mut worst: Vec<WorstPlace> = Vec::new();
    for index in order {
        let position = structure.to_world(validation[index].position);
        let is_new = worst.iter().all(|other| other.position.distance(position) > f64::from(APART * extent));
        if is_new && worst.len() < count {
            let normal = validation[index].normal;
            worst.push(WorstPlace { position, normal, in_air: index >= on_surfaces, error: misses[index].error });
        }
    }
    worst
}

/// The mean error without the mean noise. The two are independent, so their squares add up.
fn mean_error(misses: &[Miss]) -> Option<f32> {
    let error = misses.iter().map(|miss| miss.error).sum::<f32>() / misses.len() as f32;
    let noise = misses.iter().map(|miss| miss.noise).sum::<f32>() / misses.len() as f32;
    (!misses.is_empty()).then(|| (error.powi(2) - noise.powi(2)).max(0.0).sqrt())
}

impl std::fmt::Display for Accuracy {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.means())?;
        for place in &self.worst {
            write!(formatter, "\n  among the worst: {place}")?;
        }
        Ok(())
    }
}

impl std::fmt::Display for WorstPlace {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let kind = if self.in_air { "in the air" } else { "on a surface" };
        write!(formatter, "{} {kind} at {}", percent(self.error), coordinates(self.position))
    }
}
