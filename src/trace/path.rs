//! Paths of light. Emitters and the sky are both sampled and hit, and the two are weighed by the power heuristic
//! (Veach and Guibas, 1995).

use std::f32::consts::{FRAC_1_PI, PI};
use std::ops::Range;

use glam::{DVec3, Vec2, Vec3};

use super::cache::IrradianceCache;
use super::geometry::Surface;
use super::lights::LightSample;
use super::{Ray, Tracer};
use crate::math::color::luminance;
use crate::math::sampling::{Sampler, UNIFORM_SPHERE_DENSITY, cosine_hemisphere, uniform_sphere};
use crate::math::sh::Sh;
use crate::scene::light::Incident;

/// A path goes on for certain while its throughput is above this, and after that by Russian roulette.
const ROULETTE_THRESHOLD: f32 = 0.35;
/// From this bounce on a path may end whatever its throughput, so that none is endless in a closed white room.
const DEEP: u32 = 64;
/// The cache holds irradiance, but its paths play roulette as if they had met a surface of this albedo.
const CACHE_ALBEDO: f32 = 0.7;
/// At most this many suns and point lights are weighed against each other at one point.
const LIGHT_CANDIDATES: usize = 16;

fn power_heuristic(own: f32, other: f32) -> f32 {
    1.0 / (1.0 + (other / own).powi(2))
}

/// Where a path ends, other than by roulette.
#[derive(Clone, Copy)]
pub enum Depth<'a> {
    /// After so many bounces.
    Bounces(u32),
    /// At the first surface whose light is in the cache.
    Cached(&'a IrradianceCache),
    /// At the first surface whose light a field knows.
    Field(&'a dyn Field),
}

/// Light that has been baked already.
pub trait Field: Sync {
    /// The irradiance without what comes straight from suns and point lights, where it is known well.
    fn irradiance(&self, position: Vec3, normal: Vec3) -> Option<Vec3>;
}

impl Depth<'_> {
    pub const ENDLESS: Self = Self::Bounces(u32::MAX);
}

/// The surface that a path has come to.
struct Vertex {
    position: Vec3,
    normal: Vec3,
    /// The path's so far, with this surface's albedo.
    throughput: Vec3,
    /// Whether suns and point lights count here.
    direct: bool,
}

impl Tracer {
    /// Adds one path's estimate of the radiance around `position`, without direct light from suns and point lights.
    pub fn add_probe_path(&self, sum: &mut Sh, position: Vec3, sampler: &mut Sampler, depth: Depth) {
        self.probe_path(position, sampler, depth, |direction, light| sum.add_light(direction, light));
    }

    /// The same estimate, as a few beams. `add` gets the direction that each comes from, and its irradiance.
    pub fn probe_path(&self, position: Vec3, sampler: &mut Sampler, depth: Depth, mut add: impl FnMut(Vec3, Vec3)) {
        let [toward, for_lights] = sampler.stratified();
        for LightSample { incident, density } in self.light_samples(position, for_lights) {
            let weight = power_heuristic(density, UNIFORM_SPHERE_DENSITY) / density;
            add(incident.direction, weight * self.unshadowed(position, &incident));
        }
        let ray = Ray::new(position, uniform_sphere(toward));
        let (mut radiance, surface) = self.follow(&ray, UNIFORM_SPHERE_DENSITY, sampler);
        if let Some(surface) = surface {
            let vertex = Vertex {
                position: surface.position,
                normal: surface.normal,
                throughput: self.geometry.albedo(&surface),
                direct: true,
            };
            radiance += match (self.cached(&surface, sampler, depth), depth) {
                (Some(irradiance), _) => vertex.throughput * irradiance * FRAC_1_PI,
                (_, Depth::Bounces(0)) => Vec3::ZERO,
                (_, Depth::Bounces(bounces)) => self.gather(vertex, sampler, Depth::Bounces(bounces - 1)),
                _ => self.gather(vertex, sampler, depth),
            };
        }
        add(ray.direction, radiance / UNIFORM_SPHERE_DENSITY);
    }

    /// One path's estimate of the irradiance that probes stand for, at a point that is clear of any surface.
    pub fn probe_irradiance(&self, position: Vec3, normal: Vec3, sampler: &mut Sampler, depth: Depth) -> Vec3 {
        PI * self.gather(Vertex { position, normal, throughput: Vec3::ONE, direct: false }, sampler, depth)
    }

    /// One path's estimate of all the light that reaches a surface.
    pub(super) fn surface_irradiance(&self, surface: &Surface, sampler: &mut Sampler) -> Vec3 {
        let vertex = Vertex {
            position: surface.position,
            normal: surface.normal,
            throughput: Vec3::splat(CACHE_ALBEDO),
            direct: true,
        };
        PI / CACHE_ALBEDO * self.gather(vertex, sampler, Depth::ENDLESS)
    }

    /// All the light that reaches a surface, if the path may end there.
    fn cached(&self, surface: &Surface, sampler: &mut Sampler, depth: Depth) -> Option<Vec3> {
        match depth {
            Depth::Bounces(_) => None,
            Depth::Cached(cache) => cache.irradiance(&self.geometry, surface),
            Depth::Field(field) => {
                let baked = field.irradiance(surface.position, surface.normal)?;
                let direct = self.pick_light(surface.position, surface.normal, sampler);
                Some(baked + direct.map_or(Vec3::ZERO, |incident| self.unshadowed(surface.position, &incident)))
            }
        }
    }

    /// The mean of [`Self::probe_irradiance`] over some paths of the sequence that `seed` names.
    pub fn mean_irradiance(&self, position: Vec3, normal: Vec3, seed: u64, paths: Range<u32>, depth: Depth) -> Vec3 {
        let path = |index| self.probe_irradiance(position, normal, &mut Sampler::new(seed, index), depth).as_dvec3();
        (paths.clone().map(path).sum::<DVec3>() / paths.len() as f64).as_vec3()
    }

    /// The radiance that a vertex reflects. A limit on bounces counts those before it.
    fn gather(&self, vertex: Vertex, sampler: &mut Sampler, depth: Depth) -> Vec3 {
        let Vertex { mut position, mut normal, mut throughput, direct } = vertex;
        let bounces = if let Depth::Bounces(bounces) = depth { bounces } else { u32::MAX };
        let mut radiance = Vec3::ZERO;
        for bounce in 0..=bounces {
            if throughput == Vec3::ZERO {
                break;
            }
            let [toward, for_lights] = sampler.stratified();
            let mut irradiance = Vec3::ZERO;
            for LightSample { incident, density } in self.light_samples(position, for_lights) {
                let cosine = incident.direction.dot(normal);
                if cosine > 0.0 {
                    let weight = cosine * power_heuristic(density, cosine * FRAC_1_PI) / density;
                    irradiance += weight * self.unshadowed(position, &incident);
                }
            }
            if (direct || bounce > 0)
                && let Some(incident) = self.pick_light(position, normal, sampler)
            {
                irradiance += self.unshadowed(position, &incident);
            }
            radiance += throughput * irradiance * FRAC_1_PI;

            let survival = (throughput.max_element() / ROULETTE_THRESHOLD).min(if bounce < DEEP { 1.0 } else { 0.99 });
            if survival < 1.0 && sampler.random() >= survival {
                break;
            }
            throughput /= survival;
            let ray = Ray::new(position, cosine_hemisphere(normal, toward));
            let (emitted, surface) = self.follow(&ray, ray.direction.dot(normal).max(1e-6) * FRAC_1_PI, sampler);
            radiance += throughput * emitted;
            let Some(surface) = surface else { break };
            throughput *= self.geometry.albedo(&surface);
            if let Some(irradiance) = self.cached(&surface, sampler, depth) {
                return radiance + throughput * irradiance * FRAC_1_PI;
            }
            (position, normal) = (surface.position, surface.normal);
        }
        radiance
    }

    /// Follows a ray that was picked with `density`. Returns its share of the light emitted at its end, and that end.
    fn follow(&self, ray: &Ray, density: f32, sampler: &mut Sampler) -> (Vec3, Option<Surface>) {
        let environment = &self.scene.environment;
        let Some(surface) = self.geometry.trace(ray, sampler.bits()) else {
            let Some(sky) = &self.sky else { return (environment.radiance(ray.direction), None) };
            let uv = environment.uv(ray.direction);
            let weight = power_heuristic(density, sky.density(uv, ray.direction));
            return (weight * environment.intensity * environment.panorama.bilinear(uv), None);
        };
        let mut emitted =
            if surface.front { self.geometry.emission(surface.face, surface.barycentric) } else { Vec3::ZERO };
        if emitted != Vec3::ZERO {
            emitted *= power_heuristic(density, self.emitters.density(&surface, ray));
        }
        (emitted, Some(surface))
    }

    /// One sample of the emitters and one of the sky, where the scene has them.
    fn light_samples(&self, position: Vec3, u: Vec2) -> impl Iterator<Item = LightSample> {
        let sky = self.sky.as_ref().map(|sky| sky.sample(&self.scene.environment, u));
        self.emitters.sample(&self.geometry, position, u).into_iter().chain(sky).filter(|sample| sample.density > 0.0)
    }

    /// Picks a sun or a point light by the irradiance that it would give. The result's light stands for all of them.
    pub(super) fn pick_light(&self, position: Vec3, normal: Vec3, sampler: &mut Sampler) -> Option<Incident> {
        let lights = &self.scene.lights;
        if let Some(guide) = &self.light_guide {
            let (light, probability, _) = guide.pick(position, sampler.random());
            let incident = lights[light].reaching(position);
            let cosine = incident.direction.dot(normal);
            return (cosine > 0.0).then(|| Incident { light: incident.light * (cosine / probability), ..incident });
        }
        let stride = lights.len().div_ceil(LIGHT_CANDIDATES).max(1);
        let first = if stride > 1 { sampler.bits() as usize % stride } else { 0 };
        let (mut chosen, mut total) = (None, 0.0);
        for light in lights.iter().skip(first).step_by(stride) {
            let mut incident = light.reaching(position);
            incident.light *= incident.direction.dot(normal);
            let weight = luminance(incident.light);
            if weight > 0.0 {
                total += weight;
                if chosen.is_none() || sampler.random() * total < weight {
                    chosen = Some((incident, weight));
                }
            }
        }
        chosen
            .map(|(incident, weight)| Incident { light: incident.light * (stride as f32 * total / weight), ..incident })
    }

    /// What is left of `incident` after the surfaces in its way.
    pub(super) fn unshadowed(&self, position: Vec3, incident: &Incident) -> Vec3 {
        let ray = Ray { origin: position, direction: incident.direction, length: incident.distance };
        incident.light * self.geometry.transmittance(&ray)
    }
}
