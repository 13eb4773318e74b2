//! Path-traced irradiance at the surfaces that the camera sees, and the probes' error against it.
//!
//! It is traced for a coarse lattice of pixels, with many paths each. The same paths spread over every pixel would
//! leave more noise than there is difference between modes.

use glam::{DVec3, Vec3};
use tetraprobe_bake::trace::{Termination, Tracer};
use tetraprobe_probes::error::{Result, ensure};
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_probes::lighting::error::error_floor;
use tetraprobe_probes::math::sampling::subseed;
use tetraprobe_probes::progress::Progress;

use super::surfaces::{self, Shot, SurfacePoint, Surfaces, with_pixels};

/// A 95% confidence interval reaches this many standard errors to each side.
const STANDARD_ERRORS: f64 = 2.0;
/// The cache gets one path for so many of the pixels', within these bounds. With fewer it is not worth making.
const PATHS_PER_CACHE_PATH: u64 = 8;
const LEAST_CACHE_PATHS: u64 = 1 << 18;
const MOST_CACHE_PATHS: u64 = 1 << 24;
/// No bake has this seed, so the cache shares no noise with the probes.
const CACHE_SEED: u64 = u64::MAX;
/// The cache is surveyed from points in the air, this share of the way from each surface to the eye.
const OFF_SURFACE: f32 = 0.01;

/// An RMS relative error, without the reference's own noise.
#[derive(Clone, Copy, Debug, Default)]
pub struct ViewError {
    pub value: f32,
    /// How much more it could be, with 95% confidence.
    pub margin: f32,
}

pub struct GroundTruth {
    /// The scene's origin, which the points' positions are relative to.
    origin: DVec3,
    pub surfaces: Surfaces,
    /// The irradiance in each pixel, from each of two independent halves of its paths.
    pub halves: [Vec<Vec3>; 2],
    /// The mean of the halves.
    pub irradiance: Vec<Vec3>,
    /// The strength of each pixel's light, as its neighbours have it. An error that was relative to the pixel's own
    /// light would depend on its noise.
    levels: Vec<f32>,
    floor: f32,
    /// Paths traced for each pixel.
    pub paths: u32,
}

/// The surfaces in a lattice of at most so many `pixels` of a shot. It fails if there are none.
pub fn lattice(shot: &Shot, pixels: u32) -> Result<Surfaces> {
    let surfaces = shot.surfaces(with_pixels(shot.size, pixels).min(shot.size));
    let is_blank = surfaces.points.iter().all(Option::is_none);
    ensure!(!is_blank, "the camera sees no surface to measure error on; give the scene a [camera]");
    Ok(surfaces)
}

impl GroundTruth {
    /// `termination` says where its paths end.
    pub fn trace(
        tracer: &Tracer,
        termination: Termination,
        surfaces: Surfaces,
        paths: u32,
        progress: &Progress,
    ) -> Result<Self> {
        let half = paths.div_ceil(2);
        progress.expect(2 * u64::from(half) * surfaces.points.iter().flatten().count() as u64);
        let halves = [u64::MAX, u64::MAX - 1].map(|seed| {
            surfaces.map(|index, &SurfacePoint { position, normal, .. }| {
                let seed = subseed(seed, index as u64);
                let trace = |()| tracer.mean_irradiance(position, normal, seed, 0..half, termination);
                progress.advance(half.into()).map(trace).unwrap_or_default()
            })
        });
        progress.advance(0)?;
        Ok(Self::of_halves(tracer.scene.origin, surfaces, halves, 2 * half))
    }

    /// As [`Self::trace`], with guided paths that end in an irradiance cache of their own, made for the view from `eye`.
    /// That takes a third of the time, and leaves a third of the noise.
    pub fn trace_with_cache(
        tracer: &Tracer,
        eye: Vec3,
        surfaces: Surfaces,
        paths: u32,
        progress: &Progress,
    ) -> Result<Self> {
        let origins: Vec<Vec3> =
            surfaces.points.iter().flatten().map(|point| point.position.lerp(eye, OFF_SURFACE)).collect();
        let all_paths = origins.len() as u64 * u64::from(paths);
        let cache_paths = (all_paths / PATHS_PER_CACHE_PATH).min(MOST_CACHE_PATHS);
        if cache_paths < LEAST_CACHE_PATHS {
            return Self::trace(tracer, Termination::ENDLESS, surfaces, paths, progress);
        }
        let (guided, cache) = tracer.learn(&origins, cache_paths, CACHE_SEED, &progress.aside())?;
        Self::trace(&guided, Termination::Cached(&cache), surfaces, paths, progress)
    }

    pub(super) fn of_halves(origin: DVec3, surfaces: Surfaces, halves: [Vec<Vec3>; 2], paths: u32) -> Self {
        let irradiance = surfaces.map(|index, _| halves[0][index].midpoint(halves[1][index]));
        let levels = surfaces.map(|index, point| {
            let others = surfaces.taps(point, surfaces.place(index), 1.0).filter(|tap| tap.index != index);
            surfaces::mean(others, &irradiance).unwrap_or(irradiance[index]).length()
        });
        let floor = error_floor(surfaces.seen(&irradiance));
        Self { origin, surfaces, halves, irradiance, levels, floor, paths }
    }

    /// How many pixels show a surface.
    pub fn count(&self) -> usize {
        self.surfaces.points.iter().flatten().count()
    }

    /// The probes' irradiance at a point.
    pub fn shade_point(&self, lighting: &Lighting, point: &SurfacePoint) -> Vec3 {
        lighting.irradiance(self.origin + point.position.as_dvec3(), point.normal)
    }

    /// The probes' irradiance in each pixel.
    pub fn shade(&self, lighting: &Lighting) -> Vec<Vec3> {
        self.surfaces.map(|_, point| self.shade_point(lighting, point))
    }

    /// `miss`, relative to a pixel's light. That is taken halfway between the truth and `light`, as in
    /// [`tetraprobe_probes::lighting::error::relative_error`].
    pub fn relative(&self, miss: Vec3, index: usize, light: Vec3) -> Vec3 {
        miss / (light.length().midpoint(self.levels[index]) + self.floor)
    }

    /// The error of `light`. Its misses against the two halves are multiplied, where a square would keep their noise.
    pub fn error_of(&self, light: &[Vec3]) -> ViewError {
        let products = self.surfaces.map(|index, _| {
            let miss = |half: &Vec<Vec3>| self.relative(light[index] - half[index], index, light[index]);
            f64::from(miss(&self.halves[0]).dot(miss(&self.halves[1])))
        });
        let count = self.count() as f64;
        let mean = self.surfaces.seen(&products).sum::<f64>() / count;
        let spread = self.surfaces.seen(&products).map(|product| (product - mean).powi(2)).sum::<f64>().sqrt() / count;
        let value = mean.max(0.0).sqrt();
        let most = (mean.max(0.0) + STANDARD_ERRORS * spread).sqrt();
        ViewError { value: value as f32, margin: (most - value) as f32 }
    }

    pub fn error(&self, lighting: &Lighting) -> f32 {
        self.error_of(&self.shade(lighting)).value
    }

    /// The RMS relative difference of `other` from `light`, on the scale of the error of `light`.
    pub fn difference(&self, other: &[Vec3], light: &[Vec3]) -> f32 {
        let square = |index: usize| self.relative(other[index] - light[index], index, light[index]).length_squared();
        let squares = self.surfaces.map(|index, _| f64::from(square(index)));
        (self.surfaces.seen(&squares).sum::<f64>() / self.count() as f64).sqrt() as f32
    }

    /// The RMS relative noise of one pixel.
    pub fn noise(&self) -> f32 {
        self.difference(&self.halves[0], &self.irradiance)
    }
}

#[cfg(test)]
mod tests {
    use glam::UVec2;
    use tetraprobe_probes::math::sampling::Sampler;

    use super::*;

    #[test]
    fn the_error_is_the_same_under_a_reference_whose_noise_is_skewed_and_far_larger() {
        let wall = surfaces::wall(UVec2::new(160, 90));
        let count = wall.points.len();
        let mut random = Sampler::new(1, 0);
        // One pixel in five has a firefly, and the mean is 1.
        let mut noisy = || (0..count).map(|_| Vec3::splat(if random.random() < 0.2 { 1.8 } else { 0.8 })).collect();
        let truth = GroundTruth::of_halves(DVec3::ZERO, wall, [noisy(), noisy()], 2);
        assert!(truth.noise() > 0.2);

        let perfect = truth.error_of(&vec![Vec3::ONE; count]);
        assert!(perfect.value <= perfect.margin && perfect.margin < 0.06, "{perfect:?}");
        let too_bright = truth.error_of(&vec![Vec3::splat(1.2); count]);
        assert!((too_bright.value - 0.2 / 1.2).abs() < too_bright.margin, "{too_bright:?}");
        assert!(too_bright.margin < 0.01, "{too_bright:?}");
    }
}
