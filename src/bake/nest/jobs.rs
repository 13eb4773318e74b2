//! The tracing of one round, as a list of jobs that any thread or machine can take. `results` has what they give.

use std::ops::Range;
use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;

use super::air::AirNormals;
use super::results::{Reading, SAMPLE_EXTRAS, mean_square_difference, misfit, write_tracks};
use super::spots::{Kind, Spot};
use crate::bake::apart::Apart;
use crate::bake::light::probe_radiance;
use crate::bake::prepare::Prepared;
use crate::error::Result;
use crate::math::beam_sums::BeamSums;
use crate::math::sampling::subseed;
use crate::probes::nest::samples::NestLight;
use crate::progress::Progress;
use crate::trace::{Beam, Depth, Purpose, Tracer};

/// Jobs are shared out, and saved, in blocks of so many.
const BLOCK: usize = 64;

/// The results of one block's jobs, one after the other.
pub type Block = Vec<f32>;

#[derive(Clone, Copy)]
pub enum Job {
    /// Gives the irradiance for each of the spot's normals, the variance of one such value, and the mean square by
    /// which a probe at that very spot would miss them.
    Sample(Spot, u32),
    /// Gives the same of one of the pilot's samples, by its index among those of its kind. It traces nothing.
    Known(Kind, usize),
    /// Gives the irradiance by whole paths, and half the difference between the two halves of them.
    Check(Spot, u32),
    /// Gives the 27 coefficients at a point.
    Probe(Vec3, u32),
}

impl Job {
    pub fn paths(&self) -> u64 {
        match *self {
            Self::Sample(_, paths) | Self::Check(_, paths) | Self::Probe(_, paths) => paths.into(),
            Self::Known(..) => 0,
        }
    }
}

pub struct Jobs {
    pub list: Vec<Job>,
    pub seed: u64,
}

/// The pilot's samples: their light, and where there are layers, their tracks.
#[derive(Clone, Copy)]
pub struct Known<'a> {
    pub light: &'a NestLight,
    pub tracks: &'a [Vec<Arc<[f32]>>; 2],
}

/// What jobs are traced with.
#[derive(Clone, Copy)]
pub struct Tracing<'a> {
    tracer: &'a Tracer,
    /// For checks, which must not depend on what they check.
    whole: Depth<'a>,
    cached: Depth<'a>,
    known: Option<Known<'a>>,
    is_last_round: bool,
}

impl Jobs {
    pub fn blocks(&self) -> usize {
        self.list.len().div_ceil(BLOCK)
    }

    fn jobs_in(&self, block: usize) -> Range<usize> {
        block * BLOCK..self.list.len().min((block + 1) * BLOCK)
    }

    pub fn paths(&self, block: usize) -> u64 {
        self.list[self.jobs_in(block)].iter().map(Job::paths).sum()
    }

    /// Equal for two rounds only if they trace the same paths.
    pub fn checksum(&self) -> u32 {
        let mut hasher = crc32fast::Hasher::new();
        for job in &self.list {
            let (kind, position, normal) = match *job {
                Job::Sample(spot, _) => (spot.kind as u64, spot.position, spot.normal),
                Job::Check(spot, _) => (2, spot.position, spot.normal),
                Job::Probe(position, _) => (3, position, Vec3::ZERO),
                Job::Known(kind, _) => (4 + kind as u64, Vec3::ZERO, Vec3::ZERO),
            };
            hasher.update(bytemuck::bytes_of(&[position, normal]));
            hasher.update(bytemuck::bytes_of(&[kind, job.paths()]));
        }
        hasher.finalize()
    }

    /// It advances `progress` by one for each path.
    pub fn trace(&self, tracing: Tracing, blocks: &[usize], progress: &Progress) -> Result<Vec<Block>> {
        let one_job = |number: usize| tracing.run(self.list[number], subseed(self.seed, number as u64), progress);
        let one_block =
            |&block: &usize| Ok(self.jobs_in(block).into_par_iter().map(one_job).collect::<Result<Vec<_>>>()?.concat());
        blocks.par_iter().map(one_block).collect()
    }
}

impl<'a> Tracing<'a> {
    pub fn new(prepared: &'a Prepared, known: Option<Known<'a>>, is_last_round: bool) -> Self {
        Self { tracer: &prepared.tracer, whole: prepared.whole(), cached: prepared.cached(), known, is_last_round }
    }

    fn run(self, job: Job, seed: u64, progress: &Progress) -> Result<Vec<f32>> {
        let Self { tracer, whole, cached, .. } = self;
        if let Some(apart) = Apart::of(tracer) {
            return self.run_apart(apart, job, seed, progress);
        }
        match job {
            Job::Known(kind, index) => {
                let pilot = self.known.ok_or_else(misfit)?.light;
                let light = if kind == Kind::Air { &pilot.air[index] } else { &pilot.surface[index..=index] };
                Ok([bytemuck::cast_slice(light), &[0.0; SAMPLE_EXTRAS]].concat())
            }
            Job::Probe(position, paths) => {
                Ok(probe_radiance(tracer, position, seed, paths, cached, progress)?.scalars().to_vec())
            }
            Job::Check(Spot { position, normal, .. }, paths) => {
                progress.advance(paths.into())?;
                // The halves of one sequence make up for each other, so their difference would overstate the noise.
                let [a, b] = [0, 1]
                    .map(|half| tracer.mean_irradiance(position, normal, subseed(seed, half), 0..paths / 2, whole));
                Ok([a.midpoint(b).to_array(), (0.5 * (a - b)).to_array()].concat())
            }
            Job::Sample(spot, paths) => progress.advance(paths.into()).map(|()| self.sample(spot, seed, paths)),
        }
    }

    fn run_apart(self, apart: Apart, job: Job, seed: u64, progress: &Progress) -> Result<Vec<f32>> {
        match job {
            Job::Known(kind, index) => Ok(self.known.ok_or_else(misfit)?.tracks[kind as usize][index].to_vec()),
            Job::Probe(position, paths) => {
                let (probes, mut results) = (apart.probe(position, seed, paths, self.cached, progress)?, Vec::new());
                write_tracks(&mut results, probes.iter().map(|(track, sh)| (*track, *sh.scalars())));
                Ok(results)
            }
            Job::Check(spot, paths) => {
                progress.advance(paths.into()).map(|()| apart.check(spot, seed, paths, self.whole))
            }
            Job::Sample(spot, paths) => {
                progress.advance(paths.into())?;
                Ok(apart.sample(spot, seed, paths, self.cached, !self.is_last_round))
            }
        }
    }

    fn sample(self, spot: Spot, seed: u64, paths: u32) -> Vec<f32> {
        let (normals, mut probe) =
            ((spot.kind == Kind::Air).then(|| AirNormals::around(spot.normal)), BeamSums::default());
        let [first, second] = [0..paths / 2, paths / 2..paths].map(|half| match &normals {
            None => vec![self.tracer.mean_irradiance(spot.position, spot.normal, seed, half, self.cached)],
            Some(normals) => self.in_air(spot.position, normals, seed, half, &mut probe),
        });
        let mut reading = Reading::of_halves(&first, &second);
        if let Some(normals) = normals {
            reading.basis_error = mean_square_difference(&reading.light, &normals.irradiance(probe.probe(paths)));
        }
        reading.numbers()
    }

    /// The irradiance for each of `normals`, which share their paths. The same paths are added to `probe`.
    fn in_air(
        self,
        position: Vec3,
        normals: &AirNormals,
        seed: u64,
        paths: Range<u32>,
        probe: &mut BeamSums,
    ) -> Vec<Vec3> {
        let (at, count) = (self.tracer.receiver(position, Vec3::ZERO), paths.len() as f64);
        let mut sums = BeamSums::default();
        self.tracer.beams(
            |_| at,
            seed,
            paths,
            Purpose::Probe,
            self.cached,
            |_, Beam { direction, light, .. }| {
                sums.add(normals.cosines(direction), light);
                probe.add_to_probe(direction, light);
            },
        );
        sums.totals().iter().map(|sum| (sum / count).as_vec3()).collect()
    }
}
