//! The tracing of one round, as a list of jobs that any thread or machine can take. Results are plain numbers.

use std::ops::Range;

use glam::{Vec3, Vec4};
use rayon::prelude::*;

use super::spots::{Kind, Spot};
use crate::bake::light::probe_radiance;
use crate::error::Result;
use crate::math::beam_sums::BeamSums;
use crate::math::sampling::subseed;
use crate::math::sh::Sh;
use crate::probes::nest::samples::{AIR_NORMALS, NestLight, air_normals};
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

    fn numbers(&self) -> usize {
        match self {
            Self::Sample(Spot { kind, .. }, _) | Self::Known(kind, _) => light_numbers(*kind) + SAMPLE_EXTRAS,
            Self::Check(..) => CHECK_NUMBERS,
            Self::Probe(..) => size_of::<Sh>() / size_of::<f32>(),
        }
    }
}

/// The lengths of jobs' results. A sample's has its light, and then some extras.
pub const CHECK_NUMBERS: usize = 6;
pub const SAMPLE_EXTRAS: usize = 2;
pub fn light_numbers(kind: Kind) -> usize {
    3 * if kind == Kind::Air { AIR_NORMALS } else { 1 }
}

pub struct Jobs {
    pub list: Vec<Job>,
    pub seed: u64,
}

/// What jobs are traced with.
#[derive(Clone, Copy)]
pub struct Tracing<'a> {
    pub tracer: &'a Tracer,
    /// For checks, which must not depend on what they check.
    pub whole: Depth<'a>,
    pub cached: Depth<'a>,
    pub pilot: &'a NestLight,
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

    /// The length of all their results together.
    pub fn numbers(&self) -> usize {
        self.list.iter().map(Job::numbers).sum()
    }

    /// It advances `progress` by one for each path.
    pub fn trace(&self, tracing: Tracing, blocks: &[usize], progress: &Progress) -> Result<Vec<Block>> {
        let one_job = |number: usize| tracing.run(self.list[number], subseed(self.seed, number as u64), progress);
        let one_block =
            |&block: &usize| Ok(self.jobs_in(block).into_par_iter().map(one_job).collect::<Result<Vec<_>>>()?.concat());
        blocks.par_iter().map(one_block).collect()
    }
}

impl Tracing<'_> {
    fn run(self, job: Job, seed: u64, progress: &Progress) -> Result<Vec<f32>> {
        let Self { tracer, whole, cached, pilot } = self;
        match job {
            Job::Known(kind, index) => {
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

    fn sample(self, spot: Spot, seed: u64, paths: u32) -> Vec<f32> {
        let (normals, mut probe) = (air_normals(spot.normal), BeamSums::default());
        let [first, second] = [0..paths / 2, paths / 2..paths].map(|half| match spot.kind {
            Kind::Surface => vec![self.tracer.mean_irradiance(spot.position, spot.normal, seed, half, self.cached)],
            Kind::Air => self.in_air(spot.position, &normals, seed, half, &mut probe),
        });
        let light: Vec<Vec3> = first.iter().zip(&second).map(|(a, b)| a.midpoint(*b)).collect();
        let mean_square = |other: &[Vec3]| {
            light.iter().zip(other).map(|(a, b)| a.distance_squared(*b)).sum::<f32>() / light.len() as f32
        };
        let from_probe = |probe: Sh| normals.map(|normal| probe.irradiance(normal));
        let basis_error = if spot.kind == Kind::Air { mean_square(&from_probe(probe.probe(paths))) } else { 0.0 };
        [bytemuck::cast_slice(&light), &[mean_square(&first), basis_error]].concat()
    }

    /// The irradiance for each of `normals`, which share their paths. The same paths are added to `probe`.
    fn in_air(
        self,
        position: Vec3,
        normals: &[Vec3; AIR_NORMALS],
        seed: u64,
        paths: Range<u32>,
        probe: &mut BeamSums,
    ) -> Vec<Vec3> {
        let (at, count) = (self.tracer.receiver(position, Vec3::ZERO), paths.len() as f64);
        // By fours of normals, and then by axis.
        let lanes: [[Vec4; 3]; 3] =
            [0, 4, 8].map(|first| [0, 1, 2].map(|axis| Vec4::from([0, 1, 2, 3].map(|k| normals[first + k][axis]))));
        let mut sums = BeamSums::default();
        self.tracer.beams(
            |_| at,
            seed,
            paths,
            Purpose::Probe,
            self.cached,
            |_, Beam { direction, light, .. }| {
                let cosines =
                    |[x, y, z]: [Vec4; 3]| (x * direction.x + y * direction.y + z * direction.z).max(Vec4::ZERO);
                sums.add([cosines(lanes[0]), cosines(lanes[1]), cosines(lanes[2])], light);
                probe.add_to_probe(direction, light);
            },
        );
        sums.totals().iter().map(|sum| (sum / count).as_vec3()).collect()
    }
}
