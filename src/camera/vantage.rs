//! Views from within a level: the one to open with, and one of a given place.

use std::collections::HashSet;

use glam::{UVec2, Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_bake::trace::geometry::Geometry;
use tetraprobe_bake::trace::{Ray, Tracer};
use tetraprobe_probes::math::sampling::fibonacci_sphere;
use tetraprobe_scene::camera::Camera;

use super::floors::{Floors, headings};

pub const INSIDE_FOV: f32 = 60.0;
/// The target lies so many eye heights ahead, and this much lower for each.
pub const FOCUS: f32 = 2.0;
const DIP: f32 = 0.06;
/// An eye that backs away from something goes this share of the way to what is behind it.
pub const APPROACH: f32 = 0.8;

/// Indoors, and as many outdoors.
const MOST_FOOTINGS: usize = 48;
const HEADINGS: usize = 12;
const RAYS: UVec2 = UVec2::new(16, 10);
const ASPECT: f32 = 1.3;
/// What is nearer than so many eye heights crowds the view.
const CROWDING: f32 = 1.6;
/// Surfaces count as different by their material, their normal in so many steps, and their distance in steps an octave.
const NORMAL_STEPS: f32 = 1.5;
const DISTANCE_STEPS: f32 = 2.0;
/// Probes have less to show under the open sky.
const OUTDOOR_WORTH: f32 = 0.25;
/// What the sky counts for in a view: indoors, and outdoors, where the view with the least of it is from a ditch.
const SKY_WORTH: (f32, f32) = (0.5, 0.85);
/// Fewer places than this under a roof are nooks, and worth less still.
pub const LEAST_INDOORS: usize = 8;
const NOOK_WORTH: f32 = 0.1;
/// A place with less than this share of the median light counts for less.
const DIM: f32 = 0.25;

impl Floors {
    /// The view at eye height that shows the most, if there is anywhere to stand.
    pub fn opening_view(&self, tracer: &Tracer) -> Option<Camera> {
        let mut lights: Vec<f32> = self.indoors.iter().chain(&self.outdoors).map(|footing| footing.light).collect();
        lights.sort_by(f32::total_cmp);
        let dim = DIM * *lights.get(lights.len() / 2)?;
        let mut views = Vec::new();
        let indoor_worth = if self.indoors.len() < LEAST_INDOORS { NOOK_WORTH } else { 1.0 };
        let kinds = [(&self.indoors, indoor_worth, SKY_WORTH.0), (&self.outdoors, OUTDOOR_WORTH, SKY_WORTH.1)];
        for (footings, worth, sky) in kinds {
            for footing in footings.iter().step_by(footings.len().div_ceil(MOST_FOOTINGS).max(1)) {
                let eye = footing.position + self.eye_height * Vec3::Y;
                let brightness = (footing.light / dim).min(1.0);
                for heading in headings(HEADINGS) {
                    let target = eye + FOCUS * self.eye_height * (heading - DIP * Vec3::Y);
                    views.push((Camera { eye, target, fov: INSIDE_FOV }, worth * brightness.powf(0.25), sky));
                }
            }
        }
        let worth =
            |&(camera, bonus, sky): &(Camera, f32, f32)| (bonus * self.worth(&tracer.geometry, &camera, sky), camera);
        let scored: Vec<(f32, Camera)> = views.par_iter().map(worth).collect();
        scored.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, camera)| camera)
    }

    /// Many different surfaces, seen from their fronts, with little sky and nothing in one's face.
    fn worth(&self, geometry: &Geometry, camera: &Camera, sky: f32) -> f32 {
        let count = RAYS.element_product();
        let mut kinds = HashSet::new();
        let mut filled = 0.0;
        for ray in 0..count {
            let uv = (Vec2::new((ray % RAYS.x) as f32, (ray / RAYS.x) as f32) + 0.5) / RAYS.as_vec2();
            let Some(hit) = geometry.first_solid(&Ray::new(camera.eye, camera.direction(uv, ASPECT))) else {
                filled += sky;
                continue;
            };
            let distance = hit.distance / self.eye_height;
            filled += (distance / CROWDING).min(1.0) * if hit.front { 1.0 } else { 0.7 };
            kinds.insert((
                std::ptr::from_ref(geometry.face(hit.face).material()),
                (NORMAL_STEPS * hit.normal).round().as_ivec3(),
                (DISTANCE_STEPS * distance.log2()).round() as i32,
            ));
        }
        (filled / count as f32).powi(4) * kinds.len() as f32
    }

    /// A view of a point that faces along `normal`, from up to [`FOCUS`] eye heights away and with nothing between.
    pub fn view_of(&self, geometry: &Geometry, point: Vec3, normal: Vec3, fov: f32) -> Camera {
        const WAYS: usize = 128;
        let farthest = FOCUS * self.eye_height;
        let mut best = 0.0;
        let mut eye = point + 0.1 * farthest * normal;
        for way in (0..WAYS).map(|index| fibonacci_sphere(index, WAYS)) {
            let behind = geometry.first_solid(&Ray::new(point, way));
            let distance = behind.map_or(farthest, |hit| farthest.min(APPROACH * hit.distance));
            // A level view is easier to place than one from straight above or below.
            let worth = distance * way.dot(normal).max(0.0).sqrt() * (1.0 - way.y * way.y);
            if worth > best {
                best = worth;
                eye = point + distance * way;
            }
        }
        Camera { eye, target: point, fov }
    }
}
