//! Fills an irradiance cache, in three steps:
//!
//! 1. A survey of first hits from the probes sets the size of the buckets.
//! 2. Each bucket that the survey hit gets a record, anchored at its first hit.
//! 3. Whole paths from the probes are averaged into the records that they land in.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::{Bucket, HashGrid, IrradianceCache, Record, Slab};
use crate::error::Result;
use crate::math::bounds::Bounds;
use crate::math::sampling::{Sampler, subseed, uniform_sphere};
use crate::progress::Progress;
use crate::trace::geometry::{Geometry, Surface};
use crate::trace::{Ray, Tracer};

/// The most rays in the survey.
const SURVEY_RAYS: usize = 1 << 17;
/// Paths that are traced before their light is added up. It bounds the memory.
const BATCH: u64 = 1 << 17;
/// About how many paths a record should get, which sets the size of its bucket.
const PATHS_PER_RECORD: f32 = 512.0;
/// The area of the surfaces that probes see, in squares of their rays' median length.
const SEEN_AREA: f32 = 25.0;
/// The limits on the smallest bucket's size, as shares of that length.
const FINEST: f32 = 0.04;
const COARSEST: f32 = 0.25;
/// Stands in for that length where no ray hits anything.
const NO_LENGTH: f32 = 1e-12;
/// A record that fewer probes have found is dropped.
const LEAST_PROBES: u32 = 4;
/// Half the thickness of a record's plane, in clearances of its triangle.
const SLAB_CLEARANCES: f32 = 8.0;

/// The paths that fill one cache. Each depends only on the seed, its probe and its number.
struct Paths<'a> {
    tracer: &'a Tracer,
    probes: &'a [Vec3],
    per_probe: u32,
    seed: u64,
}

impl Paths<'_> {
    /// Where a path first lands, and the numbers that it goes on with.
    fn first_hit(&self, probe: usize, path: u32) -> Option<(Surface, Sampler)> {
        let mut sampler = Sampler::new(subseed(self.seed, probe as u64), path);
        let ray = Ray::new(self.probes[probe], uniform_sphere(sampler.stratified()[0]));
        let hit = self.tracer.geometry.trace(&ray, sampler.bits())?;
        Some((hit, sampler))
    }

    /// The first hits of the first few paths of every probe.
    fn survey(&self) -> Vec<Surface> {
        let count = self.probes.len();
        let rays = (count * self.per_probe as usize).min(SURVEY_RAYS);
        let hit = |ray: usize| self.first_hit(ray % count, (ray / count) as u32).map(|(hit, _)| hit);
        (0..rays).into_par_iter().filter_map(hit).collect()
    }

    fn hash_grid(&self, survey: &[Surface]) -> HashGrid {
        let mut lengths: Vec<f32> = survey.iter().map(|hit| hit.distance).collect();
        lengths.push(NO_LENGTH);
        let middle = lengths.len() / 2;
        let ray_length = *lengths.select_nth_unstable_by(middle, f32::total_cmp).1;
        let paths = self.probes.len() as f32 * self.per_probe as f32;
        let share = (SEEN_AREA * PATHS_PER_RECORD / paths).sqrt().clamp(FINEST, COARSEST);
        HashGrid { bounds: Bounds::around(self.probes.iter().copied()), ray_length, smallest_size: ray_length * share }
    }

    /// Traces every path. The sums are taken in the paths' order, so they are the same on any number of threads.
    fn trace_into(&self, cache: &IrradianceCache, progress: &Progress) -> Result<Vec<Tally>> {
        let per_probe = u64::from(self.per_probe);
        let trace = |number: u64| {
            let probe = (number / per_probe) as usize;
            let (hit, mut sampler) = self.first_hit(probe, (number % per_probe) as u32)?;
            let record = cache.find(&self.tracer.geometry, &hit)?;
            Some((record, probe, self.tracer.surface_irradiance(&hit, &mut sampler)))
        };
        let mut tallies = vec![Tally::default(); cache.records.len()];
        let all = self.probes.len() as u64 * per_probe;
        for first in (0..all).step_by(BATCH as usize) {
            let length = (all - first).min(BATCH);
            progress.advance(length)?;
            let batch = (0..length as usize).into_par_iter().filter_map(|step| trace(first + step as u64));
            for (record, probe, irradiance) in batch.collect_vec_list().into_iter().flatten() {
                tallies[record].add(probe, irradiance);
            }
        }
        Ok(tallies)
    }
}

/// What the paths have brought to one record.
#[derive(Clone, Default)]
struct Tally {
    sum: DVec3,
    paths: f64,
    probes: u32,
    last_probe: Option<usize>,
}

impl Tally {
    /// A probe's paths must come one after another.
    fn add(&mut self, probe: usize, irradiance: Vec3) {
        self.sum += irradiance.as_dvec3();
        self.paths += 1.0;
        if self.last_probe != Some(probe) {
            self.probes += 1;
            self.last_probe = Some(probe);
        }
    }
}

/// A record without light, for the bucket in which `hit` was the first.
fn anchor_record(geometry: &Geometry, grid: &HashGrid, bucket: Bucket, hit: &Surface) -> Record {
    let size = grid.size(bucket.level);
    let ceiling = geometry.first_solid(&Ray { origin: hit.position, direction: hit.normal, length: size });
    let headroom = ceiling.map_or(size, |ceiling| ceiling.distance);

    let half_thickness = SLAB_CLEARANCES * geometry.faces[hit.face as usize].clearance;
    let faces = geometry.solid_faces(grid.cube(bucket).grown(Vec3::splat(half_thickness)));
    let all_behind =
        faces.flat_map(|face| geometry.corners(face)).all(|corner| (corner - hit.position).dot(hit.normal) <= 0.0);
    Record {
        anchor: hit.position + 0.5 * headroom * hit.normal,
        unobstructed: all_behind.then_some(Slab { point: hit.position, normal: hit.normal, half_thickness }),
        irradiance: Vec3::ZERO,
    }
}

/// A cache with a record for each bucket that the survey hit, and no light yet.
fn empty_cache(geometry: &Geometry, grid: HashGrid, survey: &[Surface]) -> IrradianceCache {
    let mut index = HashMap::default();
    let mut first_hits = Vec::new();
    for hit in survey {
        if let Some(bucket) = grid.bucket(hit)
            && let Entry::Vacant(entry) = index.entry(bucket)
        {
            entry.insert(first_hits.len() as u32);
            first_hits.push((bucket, hit));
        }
    }
    let records = first_hits.par_iter().map(|&(bucket, hit)| anchor_record(geometry, &grid, bucket, hit)).collect();
    IrradianceCache { grid, index, records }
}

/// Traces `per_probe` paths from each of the probes at `probes`, and advances `progress` by one for each path.
pub fn fill(
    tracer: &Tracer,
    probes: &[Vec3],
    per_probe: u32,
    seed: u64,
    progress: &Progress,
) -> Result<IrradianceCache> {
    let paths = Paths { tracer, probes, per_probe, seed };
    let survey = paths.survey();
    let mut cache = empty_cache(&tracer.geometry, paths.hash_grid(&survey), &survey);
    let tallies = paths.trace_into(&cache, progress)?;
    for (record, tally) in cache.records.iter_mut().zip(&tallies) {
        record.irradiance = (tally.sum / tally.paths).as_vec3();
    }
    cache.index.retain(|_, record| tallies[*record as usize].probes >= LEAST_PROBES);
    Ok(cache)
}
