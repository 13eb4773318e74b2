//! Path-traced irradiance at the surfaces that the camera sees.
//!
//! Errors are measured at a few pixels with many paths each. The same paths spread over every pixel would leave
//! more noise than there is difference between modes.

use glam::{DVec3, UVec2, Vec3};
use rayon::prelude::*;
use tetraprobe_bake::trace::Termination;
use tetraprobe_probes::error::{Result, ensure};
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_probes::lighting::error::rms_error;
use tetraprobe_probes::math::sampling::{Sampler, subseed};
use tetraprobe_probes::progress::Progress;
use tetraprobe_scene::camera::Camera;

use crate::camera::tracer::{CameraTracer, pixel_ray};

/// The most pixels that error is measured at.
const MOST_POINTS: usize = 4096;
/// Paths for each measured pixel, unless the user asks for another number.
pub const PATHS: u32 = 4096;

/// The surface at the centre of a pixel.
#[derive(Clone, Copy)]
pub struct SurfacePoint {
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
    /// Each pixel's shading normal in the real-time picture. If the list is empty, the triangles' own normals are used.
    pub normals: &'n [Vec3],
}

impl Shot<'_, '_> {
    /// `None` where the pixel shows the sky, or a black surface, on which no probe can be wrong.
    pub fn surface_at(&self, pixel: usize) -> Option<SurfacePoint> {
        let ray = pixel_ray(&self.camera, self.size, self.size.x as f32 / self.size.y as f32, pixel as u32);
        let seen = self.camera_tracer.pick(ray)?;
        let flat = seen.surface.normal;
        let normal = self.normals.get(pixel).copied().filter(|normal| normal.dot(flat) > 0.5).unwrap_or(flat);
        Some(SurfacePoint { pixel, position: seen.surface.position, normal, albedo: seen.albedo() })
            .filter(|point| point.albedo != Vec3::ZERO)
    }

    /// Points that are spread evenly over the surfaces in view.
    fn spread_points(&self) -> Vec<SurfacePoint> {
        let pixel = |index: u32| {
            let at = (Sampler::new(0, index).stratified()[0] * self.size.as_vec2()).as_uvec2().min(self.size - 1);
            (at.x + at.y * self.size.x) as usize
        };
        (0..1 << 17).filter_map(|index| self.surface_at(pixel(index))).take(MOST_POINTS).collect()
    }
}

pub struct GroundTruth {
    /// The scene's origin, which the points' positions are relative to.
    origin: DVec3,
    pub points: Vec<SurfacePoint>,
    /// The path-traced irradiance at each point.
    pub irradiance: Vec<Vec3>,
    /// Paths traced for each point.
    pub paths: u32,
    /// The RMS relative error that even perfect probes would show, estimated from two independent halves of the paths.
    pub noise: f32,
}

impl GroundTruth {
    pub fn trace(shot: &Shot, paths: u32, progress: &Progress) -> Result<Self> {
        let points = shot.spread_points();
        let tracer = &shot.camera_tracer.tracer;
        let half = paths.div_ceil(2);
        ensure!(!points.is_empty(), "the camera sees no surface to measure error on; give the scene a [camera]");
        progress.expect(2 * u64::from(half) * points.len() as u64);
        let trace = |seed| {
            let light = |(index, point): (usize, &SurfacePoint)| {
                progress.advance(half.into())?;
                let seed = subseed(seed, index as u64);
                Ok(tracer.mean_irradiance(point.position, point.normal, seed, 0..half, Termination::ENDLESS))
            };
            points.par_iter().enumerate().map(light).collect::<Result<Vec<_>>>()
        };
        let first = trace(u64::MAX)?;
        let second = trace(u64::MAX - 1)?;
        let irradiance: Vec<Vec3> = first.iter().zip(&second).map(|(a, b)| a.midpoint(*b)).collect();
        let noise = rms_error(&first, &irradiance);
        Ok(Self { origin: tracer.scene.origin, points, irradiance, paths: 2 * half, noise })
    }

    /// The probes' irradiance at a point.
    pub fn shade_point(&self, lighting: &Lighting, point: &SurfacePoint) -> Vec3 {
        lighting.irradiance(self.origin + point.position.as_dvec3(), point.normal)
    }

    pub fn shade(&self, lighting: &Lighting) -> Vec<Vec3> {
        self.points.iter().map(|point| self.shade_point(lighting, point)).collect()
    }

    /// The RMS relative error of the probes' irradiance, over all points.
    pub fn error(&self, lighting: &Lighting) -> f32 {
        rms_error(&self.shade(lighting), &self.irradiance)
    }
}
