//! Choosing points on emissive triangles.

use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::geometry::{Geometry, Surface};
use super::guide::{Guide, Lamp};
use super::{Ray, Tracer};
use crate::math::color::luminance;
use crate::math::sampling::{Distribution, fibonacci_sphere, uniform_triangle};
use crate::scene::light::Incident;

/// A direction toward a light that has size, and the density of having picked it, per solid angle.
pub struct LightSample {
    pub incident: Incident,
    pub density: f32,
}

/// Picks emissive triangles: by their power, or by place once it has a guide.
#[derive(Clone)]
pub struct Emitters {
    /// In rising order.
    faces: Vec<u32>,
    areas: Vec<f32>,
    corners: Vec<[Vec3; 3]>,
    by_power: Distribution,
    guide: Option<Arc<Guide>>,
}

impl Emitters {
    pub fn new(geometry: &Geometry) -> Self {
        // A texture is averaged over a few points. What they miss is still found by paths that hit it.
        let power = |face: u32| {
            let points = if geometry.material(face).emission_texture.is_some() { 16 } else { 1 };
            let at = |i| uniform_triangle(0.5 + 0.5 * fibonacci_sphere(i, points).truncate());
            let sum: f32 = (0..points).map(|i| luminance(geometry.emission(face, at(i)))).sum();
            geometry.area(face) * sum / points as f32
        };
        let emissive = (0..geometry.faces.len() as u32).filter(|&face| geometry.material(face).emission != Vec3::ZERO);
        let (faces, powers): (Vec<u32>, Vec<f32>) =
            emissive.map(|face| (face, power(face))).filter(|(_, power)| *power > 0.0).unzip();
        Self {
            corners: faces.iter().map(|&face| geometry.corners(face)).collect(),
            areas: faces.iter().map(|&face| geometry.area(face)).collect(),
            by_power: Distribution::new(&powers),
            guide: None,
            faces,
        }
    }

    /// The same emitters, with a guide that is learned at `points`.
    pub fn guided(&self, tracer: &Tracer, points: &[Vec3]) -> Self {
        let lamp = |(index, corners): (usize, &[Vec3; 3])| Lamp {
            position: corners.iter().sum::<Vec3>() / 3.0,
            power: self.by_power.probability(index),
        };
        let lamps: Vec<Lamp> = self.corners.iter().enumerate().map(lamp).collect();
        let guide = Guide::learn(&lamps, points, |index, point, sampler| {
            let u = Vec2::new(sampler.random(), sampler.random());
            let sample = self.sample_face(&tracer.geometry, index, 1.0, point, u);
            sample.map_or(0.0, |sample| luminance(tracer.unshadowed(point, &sample.incident)) / sample.density)
        });
        Self { guide: guide.map(Arc::new), ..self.clone() }
    }

    pub fn sample(&self, geometry: &Geometry, from: Vec3, u: Vec2) -> Option<LightSample> {
        if self.faces.is_empty() {
            return None;
        }
        let (index, probability, rest) = match &self.guide {
            Some(guide) => guide.pick(from, u.x),
            None => {
                let (index, rest) = self.by_power.pick(u.x);
                (index, self.by_power.probability(index), rest)
            }
        };
        self.sample_face(geometry, index, probability, from, Vec2::new(rest, u.y))
    }

    /// A point on the emitter `index`, which was picked with `probability`.
    fn sample_face(
        &self,
        geometry: &Geometry,
        index: usize,
        probability: f32,
        from: Vec3,
        u: Vec2,
    ) -> Option<LightSample> {
        let (face, barycentric) = (self.faces[index], uniform_triangle(u));
        let facts = &geometry.faces[face as usize];
        let clearance = facts.clearance.max(32.0 * f32::EPSILON * from.abs().max_element());
        let [a, b, c] = self.corners[index];
        let (direction, distance) = (a + barycentric.x * (b - a) + barycentric.y * (c - a) + clearance * facts.normal
            - from)
            .normalize_and_length();
        let cosine = -direction.dot(facts.normal);
        (cosine > 1e-6 && distance > 0.0).then(|| {
            let light = geometry.emission(face, barycentric) * geometry.opacity(face, barycentric);
            let density = probability / self.areas[index] * distance * distance / cosine;
            LightSample { incident: Incident { direction, distance, light }, density }
        })
    }

    /// The density with which `sample` gives the direction of a unit `ray` that led to `surface`.
    pub fn density(&self, surface: &Surface, ray: &Ray) -> f32 {
        let Ok(index) = self.faces.binary_search(&surface.face) else { return 0.0 };
        let probability = match &self.guide {
            Some(guide) => guide.probability(ray.origin, index),
            None => self.by_power.probability(index),
        };
        let cosine = ray.direction.dot(surface.normal).abs().max(1e-6);
        probability / self.areas[index] * surface.distance * surface.distance / cosine
    }
}
