//! Path-traced irradiance for every pixel, refined a few paths at a time.

use glam::{IVec2, UVec2, Vec3};
use rayon::prelude::*;
use tetraprobe_bake::trace::{Termination, Tracer};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::error::rms_error;
use tetraprobe_probes::progress::Progress;

use super::truth::{Shot, Spot};

pub struct Reference<'a> {
    tracer: &'a Tracer,
    size: UVec2,
    /// One for each pixel.
    pub spots: Vec<Option<Spot>>,
    /// Two independent means for each pixel.
    halves: Vec<[Vec3; 2]>,
    pub paths: u32,
}

impl<'a> Reference<'a> {
    pub fn new(shot: &Shot<'a, '_>) -> Self {
        let pixels = shot.size.element_product() as usize;
        let spots = (0..pixels).into_par_iter().map(|pixel| shot.spot(pixel)).collect();
        Self {
            tracer: &shot.camera_tracer.tracer,
            size: shot.size,
            spots,
            halves: vec![[Vec3::ZERO; 2]; pixels],
            paths: 0,
        }
    }

    /// Adds `pairs` paths to each half of each pixel.
    pub fn refine(&mut self, pairs: u32, progress: &Progress) -> Result<()> {
        let done = self.paths / 2;
        let width = self.size.x as usize;
        progress.expect(self.spots.len() as u64);
        self.halves.par_chunks_mut(width).zip(self.spots.par_chunks(width)).try_for_each(|(halves, spots)| {
            for (halves, spot) in halves.iter_mut().zip(spots) {
                let Some(spot) = spot else { continue };
                for (seed, mean) in (2 * spot.pixel as u64..).zip(halves) {
                    let new = self.tracer.mean_irradiance(
                        spot.position,
                        spot.normal,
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

    /// The irradiance in each pixel, and its noise in the units of the main figure. Neighbours on the same surface are
    /// averaged, ever fewer as the paths grow, so that an error map shows the probes' error and not noise.
    pub fn resolve(&self) -> (Vec<Vec3>, f32) {
        let levels = [8192, 1024, 128, 16].iter().filter(|&&enough| self.paths < enough).count();
        let halves = (0..levels).fold(self.halves.clone(), |halves, level| self.smoothed(&halves, 1 << level));
        let irradiance: Vec<Vec3> = halves.iter().map(|[a, b]| a.midpoint(*b)).collect();
        let (first, both): (Vec<_>, Vec<_>) =
            self.spots.iter().flatten().map(|spot| (halves[spot.pixel][0], irradiance[spot.pixel])).unzip();
        (irradiance, rms_error(&first, &both))
    }

    /// One level of an edge-avoiding à-trous filter (Dammertz et al., 2010).
    fn smoothed(&self, halves: &[[Vec3; 2]], stride: i32) -> Vec<[Vec3; 2]> {
        let size = self.size.as_ivec2();
        let smooth = |spot: &Spot| {
            let center = IVec2::new(spot.pixel as i32 % size.x, spot.pixel as i32 / size.x);
            let mut sums = [Vec3::ZERO; 2];
            let mut total = 0.0;
            for step in (0..9).map(|i| IVec2::new(i % 3 - 1, i / 3 - 1)) {
                let at = (center + stride * step).clamp(IVec2::ZERO, size - 1);
                let Some(other) = &self.spots[(at.x + at.y * size.x) as usize] else { continue };
                let apart = other.position - spot.position;
                if other.normal.dot(spot.normal) > 0.97
                    && apart.dot(spot.normal).powi(2) <= 0.04 * apart.length_squared()
                {
                    let weight = (2 - step.abs()).element_product() as f32;
                    sums = [0, 1].map(|half| sums[half] + weight * halves[other.pixel][half]);
                    total += weight;
                }
            }
            sums.map(|sum| sum / total)
        };
        self.spots.par_iter().map(|spot| spot.as_ref().map_or([Vec3::ZERO; 2], smooth)).collect()
    }
}
