//! Path-traced irradiance for every pixel, refined a few paths at a time.

use glam::{IVec2, UVec2, Vec3};
use rayon::prelude::*;
use tetraprobe_bake::trace::{Termination, Tracer};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::error::rms_error;
use tetraprobe_probes::progress::Progress;

use super::surfaces::{SurfacePoint, Surfaces};

/// The denoising filter gets one more level for each of these numbers that a pixel's paths are still below.
const FILTER_BELOW_PATHS: [u32; 4] = [8192, 1024, 128, 16];

pub struct Reference<'a> {
    tracer: &'a Tracer,
    size: UVec2,
    /// The surface in each pixel, if it shows one.
    pub points: Vec<Option<SurfacePoint>>,
    /// For each pixel, the mean irradiance of each half of its paths. The two are independent, and so show the noise.
    halves: Vec<[Vec3; 2]>,
    /// Paths traced so far for each pixel.
    pub paths: u32,
}

impl<'a> Reference<'a> {
    pub fn new(tracer: &'a Tracer, Surfaces { size, points }: Surfaces) -> Self {
        Self { tracer, size, halves: vec![[Vec3::ZERO; 2]; points.len()], points, paths: 0 }
    }

    /// Adds `pairs` paths to each half of each pixel.
    pub fn refine(&mut self, pairs: u32, progress: &Progress) -> Result<()> {
        let done = self.paths / 2;
        let width = self.size.x as usize;
        progress.expect(self.points.len() as u64);
        self.halves.par_chunks_mut(width).zip(self.points.par_chunks(width)).try_for_each(|(halves, points)| {
            for (halves, point) in halves.iter_mut().zip(points) {
                let Some(point) = point else { continue };
                for (seed, mean) in (2 * point.pixel as u64..).zip(halves) {
                    let new = self.tracer.mean_irradiance(
                        point.position,
                        point.normal,
                        seed,
                        done..done + pairs,
                        Termination::ENDLESS,
                    );
                    *mean = mean.lerp(new, pairs as f32 / (done + pairs) as f32);
                }
            }
            progress.advance(width as u64)
        })?;
        self.paths += 2 * pairs;
        Ok(())
    }

    /// The irradiance in each pixel, and its noise as an RMS relative error. Neighbours on the same surface are
    /// averaged, over a smaller area as the paths grow, so that an error map shows the probes' error and not noise.
    pub fn resolve(&self) -> (Vec<Vec3>, f32) {
        let levels = FILTER_BELOW_PATHS.iter().filter(|&&enough| self.paths < enough).count();
        let halves = (0..levels).fold(self.halves.clone(), |halves, level| self.smoothed(&halves, 1 << level));
        let irradiance: Vec<Vec3> = halves.iter().map(|[a, b]| a.midpoint(*b)).collect();
        let (first, both): (Vec<_>, Vec<_>) =
            self.points.iter().flatten().map(|point| (halves[point.pixel][0], irradiance[point.pixel])).unzip();
        (irradiance, rms_error(&first, &both))
    }

    /// One level of an edge-avoiding à-trous filter (Dammertz et al., 2010).
    fn smoothed(&self, halves: &[[Vec3; 2]], stride: i32) -> Vec<[Vec3; 2]> {
        let size = self.size.as_ivec2();
        let smooth = |point: &SurfacePoint| {
            let center = IVec2::new(point.pixel as i32 % size.x, point.pixel as i32 / size.x);
            let mut sums = [Vec3::ZERO; 2];
            let mut total = 0.0;
            for step in (0..9).map(|i| IVec2::new(i % 3 - 1, i / 3 - 1)) {
                let at = (center + stride * step).clamp(IVec2::ZERO, size - 1);
                let Some(other) = &self.points[(at.x + at.y * size.x) as usize] else { continue };
                if point.shares_surface_with(other) {
                    let weight = (2 - step.abs()).element_product() as f32;
                    sums = [0, 1].map(|half| sums[half] + weight * halves[other.pixel][half]);
                    total += weight;
                }
            }
            sums.map(|sum| sum / total)
        };
        self.points.par_iter().map(|point| point.as_ref().map_or([Vec3::ZERO; 2], smooth)).collect()
    }
}
