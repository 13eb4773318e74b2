//! A bake's error over its whole volume, at the checks: fresh points that nothing was fitted to.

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

/// A check's error is relative to its own light, plus this share of the mean among so many checks around it.
const FLOOR: f32 = 0.1;
const NEIGHBOURS: usize = 16;
/// The most places that a report names.
const WORST_PLACES: usize = 3;
/// They lie at least this share of the checks' extent apart.
const APART: f32 = 0.05;

/// Mean relative errors, less the checks' own noise. No point counts as more than 100% wrong.
#[derive(Clone, Debug, Serialize)]
pub struct Accuracy {
    /// Each is absent if no check of its kind was found.
    pub surfaces: Option<f32>,
    pub air: Option<f32>,
    pub points: usize,
    pub worst: Vec<WorstPlace>,
    /// Without a probe volume, the two kinds of checks cannot be told apart, and `surfaces` is over both.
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

struct Miss {
    error: f32,
    noise: f32,
}

impl Accuracy {
    /// In the default mode, if the set has a probe volume.
    pub fn of_default_mode(set: &ProbeSet) -> Result<Option<Self>> {
        let lighting = set.structure.volume().map(|_| Lighting::new(set, Mode::TETRAHEDRAL, Finish::FULL));
        Ok(lighting.transpose()?.and_then(|lighting| Self::measure(set, &lighting)))
    }

    /// Only a set with a probe volume knows where its checks lie and how noisy they are.
    pub fn measure(set: &ProbeSet, lighting: &Lighting) -> Option<Self> {
        set.structure.volume().and_then(|_| Self::as_stored(set, lighting, Storage::F32, WORST_PLACES))
    }

    /// With the records rounded as `storage` would, and up to `places` worst places. Without a probe volume, every check counts
    /// as free of noise.
    pub fn as_stored(set: &ProbeSet, lighting: &Lighting, storage: Storage, places: usize) -> Option<Self> {
        let validation = &set.structure.validation;
        let truth = &set.light.validation;
        if validation.is_empty() {
            return None;
        }
        let surface_validation = set.structure.volume().map_or(validation.len(), |volume| volume.surface_validation);
        let rounded = (storage != Storage::F32).then(|| storage.round(&lighting.records));
        let records = rounded.as_ref().unwrap_or(&lighting.records);
        let miss = |index: usize| {
            let check = validation[index];
            let mut around: Vec<(f32, f32)> = (0..validation.len())
                .map(|other| (validation[other].position.distance_squared(check.position), truth[other].length()))
                .collect();
            let count = NEIGHBOURS.min(around.len());
            around.select_nth_unstable_by(count - 1, |a, b| a.0.total_cmp(&b.0));
            let floor = FLOOR * around[..count].iter().map(|(_, light)| light).sum::<f32>() / count as f32;
            let share = |light: Vec3| (light.length() / (truth[index].length() + floor + f32::MIN_POSITIVE)).min(1.0);
            let shaded = lighting.irradiance_from(records, check.position, check.normal);
            let noise = set.light.volume.validation_noise.get(index).copied().unwrap_or_default();
            Miss { error: share(shaded - truth[index]), noise: share(noise) }
        };
        let misses: Vec<Miss> = (0..validation.len()).into_par_iter().map(miss).collect();

        // A check that is only noisy is no bad place.
        let beyond_noise = |index: usize| misses[index].error - 2.0 * misses[index].noise;
        let mut order: Vec<usize> = (0..validation.len()).filter(|&index| beyond_noise(index) > 0.0).collect();
        order.sort_by(|&a, &b| beyond_noise(b).total_cmp(&beyond_noise(a)));
        let extent = Bounds::around(validation.iter().map(|check| check.position)).size().length();
        let mut worst: Vec<WorstPlace> = Vec::new();
        for index in order {
            let position = set.structure.to_world(validation[index].position);
            let is_new = worst.iter().all(|other| other.position.distance(position) > f64::from(APART * extent));
            if is_new && worst.len() < places {
                let normal = validation[index].normal;
                let error = misses[index].error;
                worst.push(WorstPlace { position, normal, in_air: index >= surface_validation, error });
            }
        }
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
        let [surfaces, air] = [self.surfaces, self.air].map(|error| error.map_or("not measured".into(), percent));
        let air = if self.is_mixed { " and".into() } else { format!(", {air}") };
        format!("error at {} fresh points: {surfaces} on surfaces{air} in the air", self.points)
    }

    pub fn largest(&self) -> f32 {
        self.surfaces.into_iter().chain(self.air).fold(0.0, f32::max)
    }
}

fn mean_error(misses: &[Miss]) -> Option<f32> {
    let mean = |part: fn(&Miss) -> f32| misses.iter().map(part).sum::<f32>() / misses.len() as f32;
    (!misses.is_empty()).then(|| (mean(|miss| miss.error).powi(2) - mean(|miss| miss.noise).powi(2)).max(0.0).sqrt())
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
