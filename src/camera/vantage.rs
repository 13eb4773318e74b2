//! Views from within a level: the one to open with, and one of a given point.

use std::collections::HashSet;

use glam::{UVec2, Vec3};
use rayon::prelude::*;
use tetraprobe_bake::trace::geometry::Geometry;
use tetraprobe_bake::trace::{Ray, Tracer};
use tetraprobe_probes::math::sampling::fibonacci_sphere;
use tetraprobe_scene::camera::Camera;

use super::floors::{Floors, headings};
use super::tracer::pixel_ray;

/// The vertical field of view within a place, in degrees.
pub const INSIDE_FOV: f32 = 60.0;
/// How far ahead of the eye its target lies, in eye heights.
pub const FOCUS: f32 = 2.0;
/// The slope at which a view looks down.
const DIP: f32 = 0.06;
/// An eye that backs away from something goes this share of the way to what is behind it.
pub const APPROACH: f32 = 0.8;

/// The most footings that are tried indoors, and again outdoors.
const MOST_FOOTINGS: usize = 48;
/// The directions that are tried from each footing.
const HEADINGS: usize = 12;
/// The rays that judge a view, across and down.
const RAYS: UVec2 = UVec2::new(16, 10);
/// The aspect ratio at which views are judged.
const ASPECT: f32 = 1.3;
/// A surface that is nearer than this, in eye heights, crowds the view.
const CROWDING: f32 = 1.6;
/// Surfaces count as different if their normals differ, once those are scaled by this and rounded.
const NORMAL_STEPS: f32 = 1.5;
/// Surfaces count as different if their distances differ, in this many steps for each doubling.
const DISTANCE_STEPS: f32 = 2.0;
/// A factor on the score of a view outdoors. Probes have less to show under the open sky.
const OUTDOOR_FACTOR: f32 = 0.25;
/// What a ray that meets the sky counts for indoors, where one that meets a far front face counts for 1.
const INDOOR_SKY_VALUE: f32 = 0.5;
/// What a ray that meets the sky counts for outdoors. It is high, since the view with the least sky is from a ditch.
const OUTDOOR_SKY_VALUE: f32 = 0.85;
/// If a scene has fewer footings indoors than this, they are only nooks.
pub const LEAST_INDOORS: usize = 8;
/// A factor on the score of a view from a nook.
const NOOK_FACTOR: f32 = 0.1;
/// A view scores less if its footing has less than this share of the median light of all footings.
const DIM_SHARE: f32 = 0.25;

/// A view from a footing.
struct Candidate {
    camera: Camera,
    /// A factor on the view's score.
    bonus: f32,
    /// What a ray that meets the sky counts for.
    sky_value: f32,
}

impl Floors {
    /// The view at eye height that shows the most, if there is anywhere to stand.
    pub fn opening_view(&self, tracer: &Tracer) -> Option<Camera> {
        let mut lights: Vec<f32> = self.indoors.iter().chain(&self.outdoors).map(|footing| footing.light).collect();
        lights.sort_by(f32::total_cmp);
        let dim_light = DIM_SHARE * *lights.get(lights.len() / 2)?;
        let indoor_factor = if self.indoors.len() < LEAST_INDOORS { NOOK_FACTOR } else { 1.0 };
        let indoors = (&self.indoors, indoor_factor, INDOOR_SKY_VALUE);
        let outdoors = (&self.outdoors, OUTDOOR_FACTOR, OUTDOOR_SKY_VALUE);
        let mut candidates = Vec::new();
        for (footings, factor, sky_value) in [indoors, outdoors] {
            for footing in footings.iter().step_by(footings.len().div_ceil(MOST_FOOTINGS).max(1)) {
                let eye = footing.position + self.eye_height * Vec3::Y;
                let brightness = (footing.light / dim_light).min(1.0);
                let bonus = factor * brightness.powf(0.25);
                for heading in headings(HEADINGS) {
                    let target = eye + FOCUS * self.eye_height * (heading - DIP * Vec3::Y);
                    candidates.push(Candidate { camera: Camera { eye, target, fov: INSIDE_FOV }, bonus, sky_value });
                }
            }
        }
        let scored: Vec<_> = candidates.par_iter().map(|it| (self.score(&tracer.geometry, it), it.camera)).collect();
        scored.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, camera)| camera)
    }

    /// How much a view shows: many different surfaces, from their fronts, with little sky and nothing close to the eye.
    fn score(&self, geometry: &Geometry, candidate: &Candidate) -> f32 {
        let ray_count = RAYS.element_product();
        let mut different_surfaces = HashSet::new();
        let mut value = 0.0;
        for pixel in 0..ray_count {
            let Some(hit) = geometry.first_solid(&pixel_ray(&candidate.camera, RAYS, ASPECT, pixel)) else {
                value += candidate.sky_value;
                continue;
            };
            let distance = hit.distance / self.eye_height;
            value += (distance / CROWDING).min(1.0) * if hit.front { 1.0 } else { 0.7 };
            different_surfaces.insert((
                std::ptr::from_ref(geometry.face(hit.face).material()),
                (NORMAL_STEPS * hit.normal).round().as_ivec3(),
                (DISTANCE_STEPS * distance.log2()).round() as i32,
            ));
        }
        let mean_value = value / ray_count as f32;
        candidate.bonus * (mean_value.powi(4) * different_surfaces.len() as f32)
    }

    /// A view of a point that faces along `normal`, from up to [`FOCUS`] eye heights away and with nothing between.
    pub fn view_of(&self, geometry: &Geometry, point: Vec3, normal: Vec3, fov: f32) -> Camera {
        const DIRECTIONS: usize = 128;
        let farthest = FOCUS * self.eye_height;
        let mut best = 0.0;
        let mut eye = point + 0.1 * farthest * normal;
        for direction in (0..DIRECTIONS).map(|index| fibonacci_sphere(index, DIRECTIONS)) {
            let behind = geometry.first_solid(&Ray::new(point, direction));
            let distance = behind.map_or(farthest, |hit| farthest.min(APPROACH * hit.distance));
            // A horizontal view is easier to make sense of than one from straight above or below.
            let score = distance * direction.dot(normal).max(0.0).sqrt() * (1.0 - direction.y * direction.y);
            if score > best {
                best = score;
                eye = point + distance * direction;
            }
        }
        Camera { eye, target: point, fov }
    }
}
