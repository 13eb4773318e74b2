//! The tracing of one round, as a list of jobs that any thread or machine can take.

mod air;
pub mod estimate;
pub mod results;
mod sequences;

use std::ops::Range;
use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;
use results::{JobResult, SampleResult};
use sequences::Stretch;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::sampling::subseed;
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::structure::OrientedPoint;
use tetraprobe_probes::volume::samples::AIR_NORMALS;
use tetraprobe_scene::ProbePainter;

use crate::learning::LearnedLight;

/// Jobs are dealt out to shards, and saved in checkpoints, in blocks. A block ends at this many jobs or this many paths.
const BLOCK_JOBS: usize = 64;
const BLOCK_PATHS: u64 = 1 << 14;

/// Outside the pilot rounds, a sample in the air takes this many times the paths of one on a surface.
pub const AIR_PATHS: f32 = 3.0;

/// The results of one block's jobs, in their order.
pub type Block = Arc<Vec<JobResult>>;

/// Its number indexes the pairs that hold something for each kind.
#[derive(Clone, Copy, PartialEq)]
pub enum SampleKind {
    /// The irradiance is wanted for the point's own normal.
    Surface = 0,
    /// It is wanted for [`AIR_NORMALS`] normals that face every way.
    Air = 1,
}

impl SampleKind {
    pub const BOTH: [Self; 2] = [Self::Surface, Self::Air];

    pub fn normals(self) -> usize {
        if self == Self::Air { AIR_NORMALS } else { 1 }
    }
}

/// A point whose path-traced irradiance probes are fitted to.
#[derive(Clone, Copy)]
pub struct SamplePoint {
    pub position: Vec3,
    /// In the air it is any direction, and the axis around which the point's normals are laid out.
    pub normal: Vec3,
    pub kind: SampleKind,
}

impl SamplePoint {
    /// The normal that a look-up is given for this point. It is zero in the air.
    pub fn facing(&self) -> Vec3 {
        if self.kind == SampleKind::Surface { self.normal } else { Vec3::ZERO }
    }
}

#[derive(Clone, Copy)]
pub enum Job {
    /// A sample of a pilot round.
    Pilot { point: SamplePoint, paths: u32 },
    /// A sample of the last round.
    Sample { point: SamplePoint, paths: u32 },
    /// Copies the result of the pilot rounds' sample of this index, so that the last round's results are all that a fit needs.
    ReusePilot(u32),
    /// The irradiance by paths that do not end in the irradiance cache, since they are to show its error too.
    Validation { point: OrientedPoint, paths: u32 },
    /// The radiance around a point.
    Probe { position: Vec3, paths: u32 },
    /// A probe of a scene that paints its light, and is not traced.
    Painted { paint: ProbePainter, seed: u64, probe: u32 },
}

impl Job {
    pub fn paths(&self) -> u64 {
        match *self {
            Self::Pilot { paths, .. }
            | Self::Sample { paths, .. }
            | Self::Validation { paths, .. }
            | Self::Probe { paths, .. } => paths.into(),
            Self::ReusePilot(_) | Self::Painted { .. } => 0,
        }
    }

    /// A sample's paths begin at `first` in the sequence of `seed`. It advances `progress` by one for each path.
    fn run(self, seed: u64, first: u32, tracing: Tracing, progress: &Progress) -> Result<JobResult> {
        let tracer = &tracing.learned.tracer;
        let cached = tracing.learned.cached();
        let result = match self {
            Self::Probe { position, paths } => {
                return estimate::probe(tracer, position, seed, paths, cached, progress).map(JobResult::Probe);
            }
            Self::Pilot { point, paths } => {
                JobResult::Pilot(estimate::pilot(tracer, point, seed, first..first + paths, cached).into())
            }
            Self::Sample { point, paths } => {
                JobResult::Sample(estimate::sample(tracer, point, seed, first..first + paths, cached))
            }
            Self::ReusePilot(index) => JobResult::Sample(tracing.pilot_results[index as usize].clone()),
            Self::Validation { point, paths } => {
                JobResult::Validation(estimate::validation(tracer, point, seed, paths, tracing.learned.unbiased()))
            }
            Self::Painted { paint, seed, probe } => JobResult::Probe([(0, paint(seed, probe as usize).0)].into()),
        };
        progress.advance(self.paths())?;
        Ok(result)
    }
}

/// The even number nearest to `paths`. A sample's noise is estimated from two equal halves of its paths.
pub fn in_pairs(paths: f32) -> u32 {
    2 * (0.5 * paths).round().clamp(1.0, (1 << 29) as f32) as u32
}

/// What jobs are run with.
#[derive(Clone, Copy)]
pub struct Tracing<'a> {
    pub learned: &'a LearnedLight,
    /// The light of every sample of the pilot rounds, for [`Job::ReusePilot`].
    pub pilot_results: &'a [SampleResult],
}

/// All the jobs of a round. Each draws its random numbers from the round's seed and its place in the list.
pub struct Jobs {
    list: Vec<Job>,
    stretches: Vec<Stretch>,
    /// The indices in `list` of each block.
    blocks: Vec<Range<usize>>,
    seed: u64,
}

impl Jobs {
    pub fn new(list: Vec<Job>, seed: u64) -> Self {
        let mut blocks = Vec::new();
        let mut first = 0;
        let mut paths = 0;
        for (end, job) in (1..).zip(&list) {
            paths += job.paths();
            if end - first == BLOCK_JOBS || paths >= BLOCK_PATHS || end == list.len() {
                blocks.push(first..end);
                first = end;
                paths = 0;
            }
        }
        Self { stretches: sequences::deal(&list), list, blocks, seed }
    }

    pub fn count(&self) -> usize {
        self.list.len()
    }

    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    pub fn paths(&self) -> u64 {
        self.list.iter().map(Job::paths).sum()
    }

    pub fn paths_in(&self, block: usize) -> u64 {
        self.list[self.blocks[block].clone()].iter().map(Job::paths).sum()
    }

    /// Equal for two rounds of one bake only if they trace the same paths.
    pub fn checksum(&self) -> u32 {
        let mut hasher = crc32fast::Hasher::new();
        for job in &self.list {
            let (tag, position, normal) = match *job {
                Job::Pilot { point, .. } => (point.kind as u64, point.position, point.normal),
                Job::Sample { point, .. } => (2 + point.kind as u64, point.position, point.normal),
                Job::Validation { point, .. } => (4, point.position, point.normal),
                Job::Probe { position, .. } => (5, position, Vec3::ZERO),
                Job::ReusePilot(_) | Job::Painted { .. } => (6, Vec3::ZERO, Vec3::ZERO),
            };
            hasher.update(bytemuck::bytes_of(&[position, normal]));
            hasher.update(bytemuck::bytes_of(&[tag, job.paths()]));
        }
        hasher.finalize()
    }

    /// Runs the jobs of some blocks on all threads. It advances `progress` by one for each path.
    pub fn trace(&self, blocks: &[usize], tracing: Tracing, progress: &Progress) -> Result<Vec<Block>> {
        let run_job = |index: usize| {
            let Stretch { sequence, first } = self.stretches[index];
            self.list[index].run(subseed(self.seed, sequence.into()), first, tracing, progress)
        };
        let run_block = |&block: &usize| {
            let results: Result<Vec<JobResult>> = self.blocks[block].clone().into_par_iter().map(run_job).collect();
            results.map(Arc::new)
        };
        blocks.par_iter().map(run_block).collect()
    }

    pub fn trace_all(&self, tracing: Tracing, progress: &Progress) -> Result<Vec<Block>> {
        self.trace(&Vec::from_iter(0..self.block_count()), tracing, progress)
    }
}

/// The results in some blocks, one by one.
pub fn results_in(blocks: &[Block]) -> impl Iterator<Item = &JobResult> {
    blocks.iter().flat_map(|block| block.iter())
}
