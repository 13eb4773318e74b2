//! Plans the last round, which has the most paths. It mends the last refinement step's planes, adds samples to the
//! pilot's where they matter and are noisy, and also traces the validation points and the uniform grid's raw probes.

use std::ops::RangeInclusive;

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::Recipe;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::tables::spare_planes;
use tetraprobe_probes::math::sampling::Sampler;
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::structure::Structure;
use tetraprobe_probes::volume::ProbeVolume;
use tetraprobe_probes::volume::partition::Partition;
use tetraprobe_probes::volume::samples::{AIR_NORMALS, Sample, Samples};

use super::pilot::{PilotFit, weighted};
use super::sample::PilotSample;
use super::step::{RefinementStep, StepBuilder};
use super::verdict::Verdict;
use super::visibility::VisibilityStats;
use super::{mending, validation};
use crate::jobs::{AIR_PATHS, Job, Jobs, SampleKind, SamplePoint, in_pairs};
use crate::noise::HOPELESS;
use crate::round::{Draft, layout_jobs};
use crate::settings::{BakeSettings, Stream};

/// A region that lacks `USUAL_PATHS` gets this many new samples, for each [`SampleKind`].
const USUAL_SAMPLES: [f32; 2] = [12.0, 3.0];
const USUAL_PATHS: f32 = 896.0;
/// With more or fewer paths it gets more or fewer samples, within these multiples.
const DENSITY: RangeInclusive<f32> = 0.1..=32.0;
/// A region's paths stay within these multiples of the mean.
const PATH_SHARE: RangeInclusive<f32> = 0.1..=4.0;
/// A region's noisiness counts as within these.
const NOISINESS: RangeInclusive<f32> = 0.05..=HOPELESS;
/// Without compression, a file's samples take at most this many times the default budget. Those of a larger look-up
/// take more, by the square root of its bytes, since they are most of a bake's memory.
const SAMPLE_BYTES_PER_BYTE: f64 = 3.0;
/// The bytes that a sample and its light take in a file, for each [`SampleKind`].
const SAMPLE_BYTES: [usize; 2] = [size_of::<(Sample, Vec3)>(), size_of::<Sample>() + AIR_NORMALS * size_of::<Vec3>()];
/// The new samples get at least this share of those bytes, whatever the pilot's take.
const LEAST_ROOM: f64 = 0.55;
/// Sample points are sought in so many passes.
const PASSES: usize = 3;

/// What the last round is planned from.
pub struct LastRound<'a> {
    pub number: u32,
    pub settings: &'a BakeSettings,
    pub builder: &'a StepBuilder,
    pub step: &'a RefinementStep,
    pub samples: &'a [PilotSample],
    pub fit: &'a PilotFit,
    /// How much is seen of each region, for each [`SampleKind`].
    pub importance: &'a [[f32; 2]],
}

struct NewSample {
    point: SamplePoint,
    region: usize,
    paths: u32,
    visibility: VisibilityStats,
}

fn clamped(value: f32, range: RangeInclusive<f32>) -> f32 {
    value.clamp(*range.start(), *range.end())
}

/// The bytes in a file of so many samples of each kind, each number rounded up.
fn file_bytes(counts: [f32; 2]) -> f64 {
    counts.into_iter().zip(SAMPLE_BYTES).map(|(count, bytes)| f64::from(count.ceil()) * bytes as f64).sum()
}

impl LastRound<'_> {
    /// The draft, and the jobs whose results [finish](Draft::finish) it.
    pub fn draft(&self, recipe: Recipe, progress: &Progress) -> Result<(Draft, Jobs)> {
        let schedule = &self.builder.schedule;
        let spare = schedule.goal.map_or(usize::MAX, |goal| spare_planes(&self.step.volume, goal.budget));
        let seed = self.seed(Stream::Witnesses);
        let partition = mending::mend(self.builder.tester(), self.step, self.settings.quality, spare, seed, progress)?;
        let (samples, mut jobs) = self.samples_for(&partition);
        let mut volume = ProbeVolume { partition, samples, ..self.step.volume.clone() };

        let [on_surfaces, in_air] =
            validation::choose(self.builder.tester(), schedule, self.step.bytes, self.seed(Stream::Validation));
        volume.surface_validation = on_surfaces.len();
        let structure =
            Structure { validation: [on_surfaces, in_air].concat(), ..self.fit.structure.with_volume(volume) };
        jobs.extend(layout_jobs(&structure, self.settings.samples));

        let draft = Draft {
            structure: structure.into(),
            groups: self.builder.tracer.scene.groups.clone(),
            pilot_probes: self.fit.light.probes.clone(),
            recipe: Some(recipe),
        };
        Ok((draft, Jobs::new(jobs, self.seed(Stream::Round))))
    }

    /// The pilot's samples and the new ones, and a job for each. Those that the `mended` partition has moved are left
    /// out: they lie where two leaves are hard to tell apart, and would stain one.
    fn samples_for(&self, mended: &Partition) -> (Samples, Vec<Job>) {
        let stays = |point: SamplePoint| {
            let leaf_in = |partition: &Partition| partition.locate(point.position, point.facing()).leaf;
            leaf_in(mended) == leaf_in(&self.step.volume.partition)
        };
        let pilot = &self.fit.structure.volume().unwrap_or(&self.step.volume).samples;
        let new_samples = self.new_samples();
        let mut jobs = Vec::new();
        let mut of_kind = |kind: SampleKind, pilot: &[Sample]| {
            let mut samples = Vec::new();
            for (&index, &sample) in self.fit.sample_indices[kind as usize].iter().zip(pilot) {
                if stays(self.samples[index as usize].point) {
                    samples.push(sample);
                    jobs.push(Job::ReusePilot(index));
                }
            }
            let is_wanted = |sample: &&NewSample| sample.point.kind == kind && stays(sample.point);
            for &NewSample { point, region, paths, visibility } in new_samples.iter().filter(is_wanted) {
                samples.push(weighted(point, paths, self.fit.noisiness[region], visibility));
                jobs.push(Job::Sample { point, paths });
            }
            samples
        };
        let surface = of_kind(SampleKind::Surface, &pilot.surface);
        let air = of_kind(SampleKind::Air, &pilot.air);
        (Samples { surface, air }, jobs)
    }

    fn seed(&self, stream: Stream) -> u64 {
        self.settings.seed_for(stream, self.number as usize)
    }

    /// A region's claim to paths: its importance to the power of 3/8, times the relative deviation of one path there.
    fn need_of(&self, region: usize) -> f32 {
        let fourth_root = self.importance[region].iter().sum::<f32>().sqrt().sqrt();
        fourth_root * fourth_root.sqrt() * clamped(self.fit.noisiness[region], NOISINESS).sqrt()
    }

    /// The paths that each region lacks of its share, after those of the pilot rounds.
    fn lacking_paths(&self) -> Vec<f32> {
        let schedule = &self.builder.schedule;
        let budgeted_probes = schedule.budgeted_probes.unwrap_or(self.step.volume.probes);
        let all_paths = schedule.sample_effort * budgeted_probes as f64 * f64::from(self.settings.samples);
        let regions = 0..self.step.regions.count();
        let lit: Vec<usize> = regions.clone().filter(|&region| self.step.verdicts[region] == Verdict::Fine).collect();

        let mean_need =
            (lit.iter().map(|&region| f64::from(self.need_of(region))).sum::<f64>() / lit.len() as f64) as f32;
        let share = |region| if mean_need > 0.0 { clamped(self.need_of(region) / mean_need, PATH_SHARE) } else { 1.0 };
        let paths_per_share = (all_paths / lit.iter().map(|&region| f64::from(share(region))).sum::<f64>()) as f32;
        let mut lacking = vec![0.0; regions.len()];
        for region in lit {
            lacking[region] = (paths_per_share * share(region) - self.fit.paths[region]).max(0.0);
        }
        lacking
    }

    /// How many new samples of each kind each region gets for its `paths`. All are thinned alike if the file would
    /// grow too large.
    fn quotas(&self, paths: &[f32]) -> Vec<[u32; 2]> {
        let wanted_by = |(region, &paths): (usize, &f32)| {
            let density = if paths > 0.0 { clamped(paths / USUAL_PATHS, DENSITY) } else { 0.0 };
            [USUAL_SAMPLES[0] * self.step.regions.area(region).sqrt().min(1.5) * density, USUAL_SAMPLES[1] * density]
        };
        let wanted: Vec<[f32; 2]> = paths.iter().enumerate().map(wanted_by).collect();
        let usual = BakeSettings::DEFAULT_BUDGET as f64;
        let most_bytes = SAMPLE_BYTES_PER_BYTE * usual * (self.step.bytes as f64 / usual).max(1.0).sqrt();
        let taken = file_bytes(self.fit.sample_indices.each_ref().map(|indices| indices.len() as f32));
        let room = (most_bytes - taken).max(LEAST_ROOM * most_bytes);
        let thinning = (room / wanted.iter().copied().map(file_bytes).sum::<f64>()).min(1.0) as f32;
        // Rounding at random keeps the total.
        let mut sampler = Sampler::new(self.seed(Stream::SamplePoints), 0);
        wanted
            .into_iter()
            .map(|counts| counts.map(|count| (thinning * count.ceil() + sampler.random()) as u32))
            .collect()
    }

    /// In the order of their regions.
    fn new_samples(&self) -> Vec<NewSample> {
        let regions = &self.step.regions;
        let region_paths = self.lacking_paths();
        let quotas = self.quotas(&region_paths);

        let mut placer = self.builder.placer(regions, self.samples, self.seed(Stream::SamplePoints));
        let mut lacking = quotas.clone();
        placer.start_through_portals();
        let mut found: Vec<(usize, SamplePoint)> = (0..PASSES).flat_map(|_| placer.pass(&mut lacking)).collect();
        found = found.into_par_iter().filter(|&(_, point)| self.step.locate(point).certain).collect();
        found.par_sort_by_key(|&(region, _)| region);

        let tester = self.builder.tester();
        let new_sample = |(region, point): (usize, SamplePoint)| {
            let [on_surfaces, in_air] = quotas[region];
            let surface_paths = region_paths[region] / (on_surfaces as f32 + AIR_PATHS * in_air as f32);
            let paths = in_pairs(if point.kind == SampleKind::Air { AIR_PATHS * surface_paths } else { surface_paths });
            NewSample { point, region, paths, visibility: tester.visibility(point.position, point.facing()) }
        };
        let is_wanted = |sample: &NewSample| !(sample.visibility.is_behind && self.fit.only_fronts[sample.region]);
        found.into_par_iter().map(new_sample).filter(is_wanted).collect()
    }
}
