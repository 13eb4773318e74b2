//! One pass of training paths from every cache record and from the air. Paths go where the relative noise is, so a dim
//! room gets as clean as a bright one.

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::sampling::{Sampler, subseed};
use tetraprobe_probes::mix::GroupId;
use tetraprobe_probes::progress::Progress;

use super::training_region::{Members, OutlierPath, TrainingRegion};
use crate::trace::cache::IrradianceCache;
use crate::trace::cache::survey::Surfel;
use crate::trace::guide::training_stats::TrainingStats;
use crate::trace::guide::{GuidingRegion, LightKind, Receiver};
use crate::trace::lights::light_cut::Vote;
use crate::trace::per_group::PerGroup;
use crate::trace::radiance_sample::{CacheLink, RadianceSample, Technique, TermList};
use crate::trace::{Paths, Purpose, Termination, Tracer};

/// A cache record gets at least this many paths in a pass.
const LEAST_PATHS: u32 = 8;
/// A cache record's paths are a multiple of this, which stratifies well.
const RECORD_RUN: u32 = 4;
/// The paths from a point in the air are a multiple of this.
const AIR_RUN: u32 = 32;
/// A guiding region's paths for each surfel follow its relative noise, between these multiples of the mean.
const LEAST_NEED: f32 = 0.3;
const MOST_NEED: f32 = 3.0;
/// The relative second moment of light without any noise. It would be 1 if a path's radiance samples were summed before
/// they are squared.
const NOISELESS_MOMENT: f64 = 0.5;
/// The typical luminance at a cache record is its cached one, but at least this share of what the pass has found there.
const LEAST_TYPICAL: f32 = 0.5;
/// A path that finds this many times the typical luminance is an outlier.
const OUTLIER_RATIO: f32 = 8.0;

/// One pass's estimate of the light at a cache record.
pub struct RecordEstimate {
    record: usize,
    pub irradiance: Vec3,
    /// Each light group's part of the irradiance. It is empty if there is only one group.
    pub groups: Vec<(GroupId, Vec3)>,
    /// The records at which the paths ended. Only the first pass keeps them.
    pub links: Vec<CacheLink>,
}

#[derive(Clone, Copy)]
pub struct Pass<'a> {
    pub tracer: &'a Tracer,
    pub cache: &'a IrradianceCache,
    /// Which pass this is, counted from 0.
    pub number: usize,
    pub seed: u64,
}

/// What one guiding region's radiance samples are added to, and the guidance with which they are traced.
struct Training<'a> {
    stats: &'a mut TrainingStats,
    outlier: &'a mut Option<OutlierPath>,
    guiding_region: &'a GuidingRegion,
}

impl Pass<'_> {
    /// Traces about `paths` from the cache records and `air_paths` from the air. The estimates are in the records'
    /// order.
    pub fn trace(
        self,
        regions: &mut [TrainingRegion],
        paths: f32,
        air_paths: f32,
        progress: &Progress,
    ) -> Result<Vec<RecordEstimate>> {
        let over_surfels = |value: &dyn Fn(&TrainingRegion) -> f32| {
            regions.iter().map(|it| it.surfels() as f32 * value(it)).sum::<f32>()
        };
        let mean_noise = over_surfels(&|region| region.noise) / over_surfels(&|_| 1.0);
        let need = |region: &TrainingRegion| {
            if mean_noise > 0.0 { (region.noise / mean_noise).clamp(LEAST_NEED, MOST_NEED) } else { 1.0 }
        };
        let per_need = paths / over_surfels(&need);
        let per_origin = air_paths / regions.iter().map(TrainingRegion::origins).sum::<usize>() as f32;

        let trace_region = |(index, region): (usize, &mut TrainingRegion)| {
            let pass = Self { seed: subseed(self.seed, index as u64), ..self };
            let before = region.stats.paths;
            let per_surfel = per_need * need(region);
            let guiding_region = &self.tracer.guide.regions[index];
            region.outlier = None;
            let mut training = Training { stats: &mut region.stats, outlier: &mut region.outlier, guiding_region };
            let mut estimates = Vec::new();
            match &region.members {
                Members::Air(origins) => {
                    let light = pass.trace_air(origins, per_origin, &mut training);
                    region.air_light = light.unwrap_or(region.air_light);
                }
                Members::Records(records) => {
                    let noise = pass.trace_records(records, per_surfel, &mut training, &mut estimates);
                    region.noise = match self.number {
                        // Without its bounces, the first pass's light says little.
                        0 => region.noise,
                        1 => noise,
                        _ => region.noise.midpoint(noise),
                    };
                }
            }
            progress.advance((region.stats.paths - before) as u64).map(|()| estimates)
        };
        let by_region =
            regions.par_iter_mut().enumerate().with_max_len(4).map(trace_region).collect::<Result<Vec<_>>>()?;
        let mut estimates: Vec<RecordEstimate> = by_region.into_iter().flatten().collect();
        estimates.par_sort_unstable_by_key(|found| found.record);
        Ok(estimates)
    }

    /// Adds an estimate for each of a guiding region's `records`. Returns the relative standard deviation of one path.
    fn trace_records(
        self,
        records: &[(usize, Vec<Surfel>)],
        per_surfel: f32,
        training: &mut Training,
        estimates: &mut Vec<RecordEstimate>,
    ) -> f32 {
        let mut samples = Vec::new();
        let mut squares = 0.0;
        let mut squared_means = 0.0;
        for &(record, ref surfels) in records {
            let seed = subseed(self.seed, record as u64);
            let guiding_region = training.guiding_region;
            let paths = ((per_surfel * surfels.len() as f32) as u32).next_multiple_of(RECORD_RUN).max(LEAST_PATHS);
            // Paths take the surfels in turn, from a random one on.
            let first_surfel = (seed >> 40) as u32;
            let at = |path: u32| {
                let Surfel { position, normal, .. } = surfels[((path + first_surfel) % surfels.len() as u32) as usize];
                Receiver { position, normal, guiding_region }
            };
            samples.clear();
            let groups = self.trace_record(at, seed, paths, &mut samples);

            let mut found = RecordEstimate { record, irradiance: Vec3::ZERO, groups, links: Vec::new() };
            for (at, sample) in &samples {
                let weight = at.cosine(sample.direction) / paths as f32;
                found.irradiance += weight * sample.light;
                squares += f64::from(paths) * f64::from(weight * luminance(sample.light)).powi(2);
                if let (0, Technique::Bounce { end: Some(link), .. }) = (self.number, sample.technique) {
                    found.links.push(CacheLink { throughput: weight * link.throughput, ..link });
                }
            }
            squared_means += f64::from(luminance(found.irradiance)).powi(2);
            let typical =
                luminance(self.cache.records[record].irradiance).max(LEAST_TYPICAL * luminance(found.irradiance));
            self.train(training, &samples, typical, record);
            training.stats.paths += paths as usize;
            estimates.push(found);

            if self.number == 0 {
                self.look_for_suns((0..surfels.len() as u32).map(at), Sampler::new(seed, paths), training.stats);
            }
        }
        if squared_means > 0.0 { (squares / squared_means - NOISELESS_MOMENT).max(0.0).sqrt() as f32 } else { 0.0 }
    }

    /// Traces `count` paths into `samples`. If there are several light groups, it returns the irradiance of each.
    fn trace_record<'a>(
        self,
        at: impl Fn(u32) -> Receiver<'a> + Copy,
        seed: u64,
        count: u32,
        samples: &mut Vec<(Receiver<'a>, RadianceSample)>,
    ) -> Vec<(GroupId, Vec3)> {
        let termination = Termination::Cached(self.cache);
        let paths = Paths { seed, numbers: 0..count, purpose: Purpose::CacheRecord, termination };
        if self.tracer.balance.group_count() == 1 {
            self.tracer.trace_paths(at, paths, &mut (), |path, sample, ()| samples.push((at(path), sample)));
            return Vec::new();
        }
        let mut groups: PerGroup<Vec3> = self.tracer.per_group();
        self.tracer.trace_paths(at, paths, &mut TermList::default(), |path, sample, list| {
            let weight = at(path).cosine(sample.direction) / count as f32;
            for term in &list.terms {
                *groups.at(term.group) += weight * term.light;
            }
            samples.push((at(path), sample));
        });
        groups.entries
    }

    /// Notes in `stats` which suns shine on any of `surfels`.
    fn look_for_suns<'a>(
        self,
        surfels: impl Iterator<Item = Receiver<'a>> + Clone,
        mut sampler: Sampler,
        stats: &mut TrainingStats,
    ) {
        let tracer = self.tracer;
        if tracer.balance.group_count() == 1 {
            if !stats.has_seen(LightKind::Sun)
                && surfels.clone().any(|at| tracer.sunlight(&at, &mut sampler) != Vec3::ZERO)
            {
                stats.reach(LightKind::Sun, Vote::default());
            }
            return;
        }
        for number in 0..tracer.lights.sun_count() {
            let is_sunlit = |at: Receiver| tracer.light_of_sun(number, &at, &mut sampler, 1.0).1 != Vec3::ZERO;
            if !stats.has_seen_sun(number) && surfels.clone().any(is_sunlit) {
                stats.reach_sun(number);
            }
        }
    }

    /// Trains a guiding region in the air. Returns the mean luminance of one path, if any was traced.
    fn trace_air(self, origins: &[Vec3], per_origin: f32, training: &mut Training) -> Option<f32> {
        let runs = (per_origin * origins.len() as f32) as usize / AIR_RUN as usize;
        let starts: Vec<Vec3> = (0..runs).map(|run| origins[run * origins.len() / runs]).collect();
        let mut samples = Vec::new();
        let mut sum = 0.0;
        for (number, runs) in (0..).zip(starts.chunk_by(|a, b| a == b)) {
            let at = Receiver { position: runs[0], normal: Vec3::ZERO, guiding_region: training.guiding_region };
            let paths = runs.len() as u32 * AIR_RUN;
            let seed = subseed(self.seed, number);
            samples.clear();
            let termination = Termination::Cached(self.cache);
            let from_air = Paths { seed, numbers: 0..paths, purpose: Purpose::Probe, termination };
            self.tracer.trace_paths(|_| at, from_air, &mut (), |_, sample, ()| samples.push((at, sample)));
            let light: f32 = samples.iter().map(|(_, sample)| luminance(sample.light)).sum();
            for (half, samples) in samples.chunks(samples.len().div_ceil(2).max(1)).enumerate() {
                self.train(training, samples, light / paths as f32, half);
            }
            training.stats.paths += paths as usize;
            sum += light;
        }
        (runs > 0).then(|| sum / (runs as f32 * AIR_RUN as f32))
    }

    /// Adds radiance samples to a guiding region's statistics, and to one `half` of its direction moments. They count
    /// relative to the `typical` luminance at their point, so the dim side of a wall has as much say as the bright one.
    fn train(self, training: &mut Training, samples: &[(Receiver, RadianceSample)], typical: f32, half: usize) {
        for &(at, RadianceSample { direction, light, technique }) in samples {
            let light = at.cosine(direction) * luminance(light) / typical;
            match technique {
                _ if !light.is_normal() => {}
                Technique::ShadowRay(kind, leaf) => training.stats.reach(kind, Vote { leaf, light }),
                Technique::Bounce { pdf, .. } if !at.has_focus_toward(direction) => {
                    let unguided_pdf = at.unguided_pdf(direction);
                    if self.number > 0 {
                        training.stats.directions.add(half, direction, light, pdf, unguided_pdf);
                    }
                    let light = light * pdf / unguided_pdf;
                    if light > training.outlier.map_or(OUTLIER_RATIO, |brightest| brightest.light) {
                        *training.outlier = Some(OutlierPath { point: at.point(), direction, light });
                    }
                }
                Technique::Bounce { .. } => {}
            }
        }
    }
}
