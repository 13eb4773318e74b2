//! A camera for scenes that name none. An object is seen from outside, and a level or a building from inside.

use glam::{Quat, Vec2, Vec3};

use super::floors::Floors;
use super::geometry::Geometry;
use super::vantage::INSIDE_FOV;
use super::{Ray, Tracer};
use crate::math::bounds::Bounds;
use crate::math::sampling::{Sampler, fibonacci_sphere};
use crate::scene::camera::Camera;

/// How a scene is first seen.
#[derive(Clone, Copy)]
pub struct Framing {
    pub camera: Camera,
    /// Whether it is a level or a building, and not an object.
    pub is_place: bool,
}

impl Tracer {
    pub fn camera(&self) -> Camera {
        self.scene.camera.unwrap_or_else(|| self.framing(&Floors::find(self)).camera)
    }

    pub fn framing(&self, floors: &Floors) -> Framing {
        let (geometry, bounds) = (&*self.geometry, self.scene.bounds());
        let is_place = floors.is_level || share_seen_from_outside(geometry) < 0.5 && is_roomy(geometry, bounds);
        let inside = || floors.opening_view(self).unwrap_or_else(|| best_view(geometry, bounds, inside_views(bounds)));
        let camera = self.scene.camera.unwrap_or_else(|| if is_place { inside() } else { self.overview() });
        Framing { camera, is_place }
    }

    /// The same view, with its target drawn in to the nearest things in it. That is where a sun's shadows are finest.
    pub fn focused_near(&self, camera: Camera) -> Camera {
        const SIDE: usize = 8;
        let uv = |ray: usize| (Vec2::new((ray % SIDE) as f32, (ray / SIDE) as f32) + 0.5) / SIDE as f32;
        let hit = |ray| self.geometry.first_solid(&Ray::new(camera.eye, camera.direction(uv(ray), 1.5)));
        let nearest = (0..SIDE * SIDE).filter_map(hit).map(|hit| hit.distance).fold(f32::INFINITY, f32::min);
        let reach = camera.eye.distance(camera.target);
        // A target that is very near the eye would turn the view by its rounding.
        Camera { target: camera.eye.lerp(camera.target, (nearest / reach).clamp(1.0 / 32.0, 1.0)), ..camera }
    }

    /// The whole scene, from outside.
    pub fn overview(&self) -> Camera {
        let (geometry, bounds) = (&*self.geometry, self.scene.bounds());
        best_view(geometry, bounds, outside_views(bounds, is_roomy(geometry, bounds)))
    }
}

/// Whether much of the box is air with surfaces around it, as in a room, and not the inside of a solid or open sky.
pub fn is_roomy(geometry: &Geometry, bounds: Bounds) -> bool {
    const RAYS: usize = 64;
    let mut random = Sampler::new(0, 0);
    let mut in_a_room = || {
        let point = bounds.at(random.random_vector());
        let hits = (0..RAYS).filter_map(|i| geometry.first_solid(&Ray::new(point, fibonacci_sphere(i, RAYS))));
        let (all, front) = hits.fold((0, 0), |(all, front), hit| (all + 1, front + usize::from(hit.front)));
        10 * all > 6 * RAYS && 10 * front > all
    };
    (0..128).filter(|_| in_a_room()).count() > 48
}

/// The share of triangles that a good part of the space around the scene can see.
fn share_seen_from_outside(geometry: &Geometry) -> f32 {
    let faces = geometry.face_count() as usize;
    let count = faces.min(256);
    let seen = |&i: &usize| {
        let face = geometry.face((i * faces / count) as u32);
        let (center, clearance) = (face.center(), face.clearance());
        let escapes = |direction: &Vec3| {
            geometry.first_solid(&Ray::new(center + 8.0 * clearance * *direction, *direction)).is_none()
        };
        (0..64).map(|k| fibonacci_sphere(k, 64)).filter(escapes).count() >= 3
    };
    if count == 0 { 1.0 } else { (0..count).filter(seen).count() as f32 / count as f32 }
}

/// Views from around the box that just hold it, each with a bonus. Most models face +Z. An open room is
/// best seen straight on, since its probes are all inside and cannot light its outer faces.
fn outside_views(bounds: Bounds, roomy: bool) -> Vec<(Camera, f32)> {
    let view = |azimuth: f32, elevation: f32| {
        let back =
            Quat::from_rotation_y(azimuth.to_radians()) * Quat::from_rotation_x(-elevation.to_radians()) * Vec3::Z;
        let camera = Camera { eye: back, target: Vec3::ZERO, fov: Camera::DEFAULT_FOV };
        let ([right, up, _], half) = (camera.axes(), 0.92 * camera.half_extent(1.25));
        let needed =
            |corner: Vec3| corner.dot(back) + (corner.dot(right).abs() / half.x).max(corner.dot(up).abs() / half.y);
        let distance = bounds.corners().map(|corner| needed(corner - bounds.center())).into_iter().fold(0.0, f32::max);
        Camera { eye: bounds.center() + distance * back, target: bounds.center(), ..camera }
    };
    let around =
        [20.0, 70.0, -70.0, 160.0].map(|azimuth| (view(azimuth, 18.0), if azimuth == 20.0 { 2.5 } else { 1.0 }));
    around.into_iter().chain([(view(0.0, 5.0), if roomy { 5.0 } else { 2.0 }), (view(20.0, 50.0), 1.0)]).collect()
}

/// Views along the axes, for a building with no floor to stand on.
fn inside_views(bounds: Bounds) -> Vec<(Camera, f32)> {
    let mut views = Vec::new();
    for height in [0.15, 0.3] {
        for (x, z) in
            [0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9].into_iter().flat_map(|a| [(a, 0.5), (0.5, a), (a, 0.3), (0.3, a)])
        {
            let eye = bounds.at(Vec3::new(x, height, z));
            for forward in [Vec3::NEG_Z, Vec3::Z, Vec3::X, Vec3::NEG_X] {
                let target = eye + (forward + 0.1 * Vec3::Y) * 0.3 * bounds.size().dot(forward.abs());
                views.push((Camera { eye, target, fov: INSIDE_FOV }, 1.0));
            }
        }
    }
    views
}

/// The view that shows the most: many different faces, from their fronts, and few of them close to the eye.
fn best_view(geometry: &Geometry, bounds: Bounds, views: Vec<(Camera, f32)>) -> Camera {
    let score = |camera: &Camera| {
        let uv = |i: usize| Vec2::new((i % 24) as f32 + 0.5, (i / 24) as f32 + 0.5) / Vec2::new(24.0, 16.0);
        let ray = |i| Ray::new(camera.eye, camera.direction(uv(i), 1.5));
        let mut hits: Vec<_> = (0..24 * 16).filter_map(|i| geometry.first_solid(&ray(i))).collect();
        let near = 0.5 * bounds.radius();
        let openness = hits.iter().map(|hit| (hit.distance / near).min(1.0)).sum::<f32>() / hits.len().max(1) as f32;
        hits.sort_by_key(|hit| hit.face);
        hits.dedup_by_key(|hit| hit.face);
        openness.powi(2) * hits.iter().map(|hit| if hit.front { 1.0 } else { 0.3 }).sum::<f32>()
    };
    let scored = views.iter().rev().map(|(camera, bonus)| (bonus * score(camera), *camera));
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(views[0].0, |(_, camera)| camera)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Scene, house};

    #[test]
    fn a_level_in_metres_or_centimetres_is_first_seen_from_eye_height_in_its_house() {
        for units_per_metre in [1.0, 100.0] {
            let camera = Tracer::new(&house::open(units_per_metre)).camera();
            let eye = camera.eye / units_per_metre;
            assert!(house::is_inside(eye) && (eye.y - 1.65).abs() < 0.01, "{camera:?}");
        }
    }

    #[test]
    fn an_object_of_any_size_is_first_seen_from_outside() {
        for height in [0.1, 2.0, 30.0, 500.0] {
            let mut scene = Scene { meshes: Vec::new(), ..house::open(1.0) };
            scene.add_bunny(Vec3::ZERO, height, Vec3::X).unwrap();
            std::sync::Arc::make_mut(&mut scene.meshes[0]).dynamic = false;
            assert!(!scene.bounds().contains(Tracer::new(&scene).camera().eye), "{height}");
        }
    }
}
