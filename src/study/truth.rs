//! Path-traced irradiance at the surfaces that the camera sees.
//!
//! Figures come from a few pixels with many paths each. The same paths spread over every pixel would leave more noise
//! than there is difference between modes.

use glam::{DVec3, UVec2, Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_bake::trace::{Ray, Termination};
use tetraprobe_probes::error::{Result, ensure};
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_probes::lighting::error::rms_error;
use tetraprobe_probes::math::sampling::{Sampler, subseed};
use tetraprobe_probes::progress::Progress;
use tetraprobe_scene::camera::Camera;

use crate::camera::tracer::CameraTracer;

/// The most pixels that figures are taken at.
const SPOTS: usize = 4096;
/// Paths for each of them, unless the user asks for another number.
pub const PATHS: u32 = 4096;

/// The surface at the centre of a pixel.
#[derive(Clone, Copy)]
pub struct Spot {
    pub pixel: usize,
    pub position: Vec3,
    pub normal: Vec3,
    pub albedo: Vec3,
}

/// One camera's picture of a scene.
pub struct Shot<'a, 'n> {
    pub camera_tracer: &'a CameraTracer,
    pub camera: Camera,
    pub size: UVec2,
    /// The normals that the real-time picture shades with. Without them, the triangles' own are used.
    pub normals: &'n [Vec3],
}

impl Shot<'_, '_> {
    /// Nothing where the pixel shows the sky, or a black surface, on which no probe can be wrong.
    pub fn spot(&self, pixel: usize) -> Option<Spot> {
        let size = self.size.as_vec2();
        let center = Vec2::new((pixel % self.size.x as usize) as f32, (pixel / self.size.x as usize) as f32) + 0.5;
        let seen = self
            .camera_tracer
            .pick(Ray::new(self.camera.eye, self.camera.direction(center / size, size.x / size.y)))?;
        let flat = seen.surface.normal;
        let normal = self.normals.get(pixel).copied().filter(|normal| normal.dot(flat) > 0.5).unwrap_or(flat);
        Some(Spot { pixel, position: seen.surface.position, normal, albedo: seen.albedo() })
            .filter(|spot| spot.albedo != Vec3::ZERO)
    }

    /// Spots that are spread evenly over the surfaces in view.
    fn some_spots(&self) -> Vec<Spot> {
        let pixel = |index: u32| {
            let at = (Sampler::new(0, index).stratified()[0] * self.size.as_vec2()).as_uvec2().min(self.size - 1);
            (at.x + at.y * self.size.x) as usize
        };
        (0..1 << 17).filter_map(|index| self.spot(pixel(index))).take(SPOTS).collect()
    }
}

pub struct GroundTruth {
    /// The scene's.
    origin: DVec3,
    pub spots: Vec<Spot>,
    pub irradiance: Vec<Vec3>,
    pub paths: u32,
    /// The error that perfect probes would be given, estimated from two independent halves of the paths.
    pub noise: f32,
}

impl GroundTruth {
    pub fn trace(shot: &Shot, paths: u32, progress: &Progress) -> Result<Self> {
        let spots = shot.some_spots();
        let tracer = &shot.camera_tracer.tracer;
        let half = paths.div_ceil(2);
        ensure!(!spots.is_empty(), "the camera sees no surface to measure error on; give the scene a [camera]");
        progress.expect(2 * u64::from(half) * spots.len() as u64);
        let trace = |seed| {
            let light = |(index, spot): (usize, &Spot)| {
                progress.advance(half.into())?;
                Ok(tracer.mean_irradiance(
                    spot.position,
                    spot.normal,
                    subseed(seed, index as u64),
                    0..half,
                    Termination::ENDLESS,
                ))
            };
            spots.par_iter().enumerate().map(light).collect::<Result<Vec<_>>>()
        };
        let first = trace(u64::MAX)?;
        let second = trace(u64::MAX - 1)?;
        let irradiance: Vec<Vec3> = first.iter().zip(&second).map(|(a, b)| a.midpoint(*b)).collect();
        let noise = rms_error(&first, &irradiance);
        Ok(Self { origin: tracer.scene.origin, spots, irradiance, paths: 2 * half, noise })
    }

    /// The probes' irradiance at a spot.
    pub fn shade_spot(&self, lighting: &Lighting, spot: &Spot) -> Vec3 {
        lighting.irradiance(self.origin + spot.position.as_dvec3(), spot.normal)
    }

    pub fn shade(&self, lighting: &Lighting) -> Vec<Vec3> {
        self.spots.iter().map(|spot| self.shade_spot(lighting, spot)).collect()
    }

    pub fn error(&self, lighting: &Lighting) -> f32 {
        rms_error(&self.shade(lighting), &self.irradiance)
    }
}
