//! Traces the rays of a camera through static and dynamic meshes, for the reference picture and for the exposure.
//!
//! Dynamic meshes appear, and cast shadows from suns and point lights, but they bounce and block no other light. That
//! is the picture that probes aim for, so it is the one to compare them with.

use std::f32::consts::FRAC_1_PI;
use std::sync::Arc;

use glam::{UVec2, Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_bake::trace::geometry::{BackedTriangles, Geometry, ShadowTarget, Surface};
use tetraprobe_bake::trace::{Ray, Termination, Tracer};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::sampling::Sampler;
use tetraprobe_probes::progress::Progress;
use tetraprobe_scene::Scene;
use tetraprobe_scene::camera::Camera;
use tetraprobe_scene::material::Material;

use super::exposure::{self, Reading};
use crate::picture::{Develop, Picture};

/// The size, in pixels, of the coarse picture that exposure is fitted to.
pub(super) const METER_SIZE: UVec2 = UVec2::new(48, 27);
pub(super) const METER_ASPECT: f32 = METER_SIZE.x as f32 / METER_SIZE.y as f32;

#[derive(Clone)]
pub struct CameraTracer {
    /// The baker's tracer, which has the static meshes and the lights.
    pub tracer: Arc<Tracer>,
    /// The geometry of each dynamic mesh, and the offset by which it has been moved.
    dynamic_meshes: Vec<(Arc<Geometry>, Vec3)>,
}

/// A surface that a camera ray met.
pub struct Seen<'a> {
    pub surface: Surface,
    /// The geometry that the surface belongs to: the static one, or that of a dynamic mesh.
    geometry: &'a Geometry,
}

impl<'a> Seen<'a> {
    pub(super) fn material(&self) -> &'a Material {
        self.geometry.face(self.surface.face).material()
    }

    /// The index of the surface's mesh among the scene's.
    pub fn mesh(&self) -> usize {
        self.geometry.face(self.surface.face).mesh()
    }

    pub fn albedo(&self) -> Vec3 {
        self.geometry.albedo(&self.surface)
    }

    pub(super) fn emission(&self) -> Vec3 {
        self.geometry.shown_emission(&self.surface)
    }

    /// The radiance that the real-time picture shows of the surface under `irradiance`.
    fn radiance(&self, irradiance: Vec3) -> Vec3 {
        self.emission() + self.albedo() * FRAC_1_PI * irradiance
    }
}

impl CameraTracer {
    pub fn new(tracer: Arc<Tracer>) -> Self {
        let scene = &tracer.scene;
        let mut dynamic_meshes = Vec::new();
        for dynamic in scene.meshes.iter().filter(|mesh| mesh.dynamic) {
            let geometry = Geometry::new(scene, |mesh| std::ptr::eq(mesh, &**dynamic));
            dynamic_meshes.push((Arc::new(geometry), Vec3::ZERO));
        }
        Self { tracer, dynamic_meshes }
    }

    /// Meters views by the lights and the environment of `lit` from now on. That scene has the same static meshes.
    pub fn show_light_of(&mut self, lit: &Scene) {
        let lights = lit.lights.clone();
        let environment = lit.environment.clone();
        let scene = Scene { lights, environment, ..self.tracer.scene.clone() };
        let mut tracer = self.tracer.roughly_relit(lit);
        tracer.scene = scene;
        self.tracer = Arc::new(tracer);
    }

    /// Moves the dynamic meshes. `offsets` has an entry for every mesh of the scene.
    pub fn place(&mut self, offsets: &[Vec3]) {
        for (geometry, offset) in &mut self.dynamic_meshes {
            *offset = offsets[geometry.face(0).mesh()];
        }
    }

    /// The geometry of all static meshes, and that of each dynamic one, each with its offset.
    fn geometries(&self) -> impl Iterator<Item = (&Geometry, Vec3)> {
        let dynamic_meshes = self.dynamic_meshes.iter().map(|(geometry, offset)| (&**geometry, *offset));
        std::iter::once((&*self.tracer.geometry, Vec3::ZERO)).chain(dynamic_meshes)
    }

    /// The triangles that lie back to back with another. A real-time picture must not draw their back sides.
    pub fn backed_triangles(&self) -> BackedTriangles {
        BackedTriangles::of(self.geometries().map(|(geometry, _)| geometry))
    }

    /// The nearest of the surfaces that `find` gives for each geometry.
    fn nearest(&self, mut ray: Ray, find: impl Fn(&Geometry, &Ray) -> Option<Surface>) -> Option<Seen<'_>> {
        let mut nearest = None;
        for (geometry, offset) in self.geometries() {
            if let Some(surface) = find(geometry, &Ray { origin: ray.origin - offset, ..ray }) {
                ray.length = surface.distance;
                nearest = Some(Seen { surface: Surface { position: surface.position + offset, ..surface }, geometry });
            }
        }
        nearest
    }

    /// The surface that the real-time picture shows along `ray`.
    pub fn pick(&self, ray: Ray) -> Option<Seen<'_>> {
        self.nearest(ray, Geometry::first_solid)
    }

    /// Whether anything along `ray` absorbs any light.
    pub(super) fn is_dimmed(&self, ray: Ray) -> bool {
        self.geometries().any(|(geometry, offset)| {
            geometry.transmittance(&Ray { origin: ray.origin - offset, ..ray }, ShadowTarget::Area) != Vec3::ONE
        })
    }

    /// One path's estimate of the radiance along `ray`, and whether it met a surface.
    fn radiance(&self, ray: Ray, sampler: &mut Sampler) -> (Vec3, bool) {
        let seed = sampler.bits();
        let seen = self.nearest(ray, |geometry, ray| geometry.trace(ray, seed));
        let distance = seen.as_ref().map_or(ray.length, |seen| seen.surface.distance);
        let mut tint = Vec3::ONE;
        for (geometry, offset) in self.geometries().filter(|(geometry, _)| geometry.has_glass) {
            let own = seen.as_ref().filter(|seen| std::ptr::eq(seen.geometry, geometry)).map(|seen| &seen.surface);
            tint *= geometry.tint_before(&Ray { origin: ray.origin - offset, length: distance, ..ray }, own);
        }
        let Some(seen) = seen else { return (tint * self.tracer.scene.environment.radiance(ray.direction), false) };
        let Surface { position, normal, .. } = seen.surface;
        let irradiance = self.tracer.probe_irradiance(position, normal, sampler, Termination::ENDLESS)
            + self.direct_irradiance(position, normal, sampler);
        (tint * (seen.geometry.emitted(&seen.surface) + seen.albedo() * FRAC_1_PI * irradiance), true)
    }

    /// One sample of the irradiance straight from suns and point lights.
    pub(super) fn direct_irradiance(&self, position: Vec3, normal: Vec3, sampler: &mut Sampler) -> Vec3 {
        let lamp = self.tracer.sample_lamp(position, normal, sampler);
        let mut irradiance = Vec3::ZERO;
        for incident in self.tracer.lights.sun(normal, sampler).into_iter().chain(lamp) {
            let through = |(geometry, offset): (&Geometry, Vec3)| {
                let ray = Ray { origin: position - offset, direction: incident.direction, length: incident.distance };
                geometry.transmittance(&ray, ShadowTarget::Punctual)
            };
            let transmittance: Vec3 = self.geometries().map(through).product();
            irradiance += incident.direction.dot(normal) * transmittance * incident.light;
        }
        irradiance
    }

    /// The radiance from `point` to `eye` that does not come from the probes: emission and direct light.
    pub fn unbaked_radiance(&self, eye: Vec3, point: Vec3) -> Vec3 {
        const SAMPLES: u32 = 16;
        self.pick(Ray::new(eye, point - eye)).map_or(Vec3::ZERO, |seen| {
            let sample =
                |i| self.direct_irradiance(seen.surface.position, seen.surface.normal, &mut Sampler::new(0, i));
            seen.radiance((0..SAMPLES).map(sample).sum::<Vec3>() / SAMPLES as f32)
        })
    }

    /// Traces the path with this `index` through a pixel, and returns its radiance and whether it met a surface.
    fn pixel_path(&self, camera: &Camera, size: UVec2, pixel: usize, index: u32) -> (Vec3, bool) {
        let mut sampler = Sampler::new(pixel as u64, index);
        let corner = Vec2::new((pixel % size.x as usize) as f32, (pixel / size.x as usize) as f32);
        let uv = (corner + sampler.stratified()[0]) / size.as_vec2();
        let ray = Ray::new(camera.eye, camera.direction(uv, size.x as f32 / size.y as f32));
        self.radiance(ray, &mut sampler)
    }

    /// The path-traced picture, with `paths` for each pixel.
    pub fn picture(
        &self,
        camera: &Camera,
        size: UVec2,
        paths: u32,
        develop: Develop,
        progress: &Progress,
    ) -> Result<Picture> {
        let count = size.element_product() as usize;
        progress.expect(count as u64);
        let pixel = |pixel| progress.advance(1).map(|()| develop.apply(self.pixel(camera, size, pixel, paths)));
        Ok(Picture { size, pixels: (0..count).into_par_iter().map(pixel).collect::<Result<_>>()? })
    }

    /// A pixel's radiance, averaged over its area.
    fn pixel(&self, camera: &Camera, size: UVec2, pixel: usize, paths: u32) -> Vec3 {
        let sum: glam::DVec3 = (0..paths).map(|index| self.pixel_path(camera, size, pixel, index).0.as_dvec3()).sum();
        (sum / f64::from(paths)).as_vec3()
    }

    /// The exposure for the path-traced picture.
    pub fn fitting_exposure(&self, camera: &Camera) -> f32 {
        const PATHS: u32 = 16;
        let read = |pixel| {
            let seen = self.pick(pixel_ray(camera, METER_SIZE, METER_ASPECT, pixel as u32));
            let mut reading = Reading { radiance: Vec3::ZERO, is_sky: false, tone: tone_of(seen.as_ref()) };
            for (radiance, met_surface) in (0..PATHS).map(|index| self.pixel_path(camera, METER_SIZE, pixel, index)) {
                reading.radiance += radiance / PATHS as f32;
                reading.is_sky |= !met_surface;
            }
            reading
        };
        let fit = || exposure::fit((0..METER_SIZE.element_product() as usize).into_par_iter().map(read).collect());
        self.tracer.scene.fixed_exposure().or_else(fit).unwrap_or(1.0)
    }

    /// The exposure for a real-time picture. `indirect` gives the probes' irradiance at a position and a normal. This
    /// takes about a millisecond.
    pub fn metered_exposure(&self, camera: &Camera, aspect: f32, indirect: impl Fn(Vec3, Vec3) -> Vec3) -> Option<f32> {
        const LIGHT_SAMPLES: u32 = 2;
        let size = METER_SIZE / 2;
        let read = |pixel: u32| {
            let ray = pixel_ray(camera, size, aspect, pixel);
            self.reading(ray, self.pick(ray).as_ref(), |position, normal| {
                let sample = |index| self.direct_irradiance(position, normal, &mut Sampler::new(pixel.into(), index));
                (0..LIGHT_SAMPLES).map(sample).sum::<Vec3>() / LIGHT_SAMPLES as f32 + indirect(position, normal)
            })
        };
        self.tracer.scene.fixed_exposure().or_else(|| exposure::fit((0..size.element_product()).map(read).collect()))
    }

    /// The meter's reading of the real-time picture along `ray`, which met `seen`. `irradiance` gives the irradiance at
    /// a position and a normal.
    pub(super) fn reading(&self, ray: Ray, seen: Option<&Seen>, irradiance: impl Fn(Vec3, Vec3) -> Vec3) -> Reading {
        let radiance = match seen {
            Some(seen) => seen.radiance(irradiance(seen.surface.position, seen.surface.normal)),
            None => self.tracer.scene.environment.radiance(ray.direction),
        };
        Reading { radiance, is_sky: seen.is_none(), tone: tone_of(seen) }
    }
}

fn tone_of(seen: Option<&Seen>) -> f32 {
    let (albedo, emission) = seen.map(|seen| (seen.albedo(), seen.emission())).unwrap_or_default();
    exposure::tone(albedo, emission)
}

/// The ray through the centre of a pixel, by its index in a grid of `size` that covers a view of the given `aspect`.
pub fn pixel_ray(camera: &Camera, size: UVec2, aspect: f32, pixel: u32) -> Ray {
    let uv = (UVec2::new(pixel % size.x, pixel / size.x).as_vec2() + 0.5) / size.as_vec2();
    Ray::new(camera.eye, camera.direction(uv, aspect))
}
