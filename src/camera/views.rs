//! Views that are fitted to a bounding box. A few candidates are tried, and the one that shows the most is taken.

use glam::{Quat, UVec2, Vec3};
use tetraprobe_bake::place::layout::is_roomy;
use tetraprobe_bake::trace::geometry::{Face, Geometry, Surface};
use tetraprobe_bake::trace::{Ray, Tracer};
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_scene::camera::Camera;

use super::tracer::pixel_ray;
use super::vantage::{APPROACH, INSIDE_FOV};

/// The rays that judge a view, across and down.
pub const VIEW_RAYS: UVec2 = UVec2::new(24, 16);
/// The aspect ratio at which views are judged.
const ASPECT: f32 = 1.5;
/// The most faces that are looked at to find a scene's subject.
const SAMPLED_FACES: u32 = 1 << 16;
/// What stands on the ground is framed alone if its radius is less than this share of the scene's.
const SMALL_SUBJECT: f32 = 0.5;
/// The box around what a backdrop holds leaves out this share of the faces on each side.
const OUTLIERS: f32 = 0.1;

struct Candidate {
    camera: Camera,
    /// A factor on the view's score, for the views that are preferred.
    bonus: f32,
}

/// The whole scene, from outside.
pub fn overview(tracer: &Tracer) -> Camera {
    let bounds = tracer.scene.bounds();
    best_view(&tracer.geometry, bounds, &outside_views(bounds, is_roomy(&tracer.geometry, bounds)))
}

/// What stands on the scene's ground, from outside. Wide, bare ground is left to run out of the picture.
pub fn of_subject(tracer: &Tracer) -> Camera {
    let whole = tracer.scene.bounds();
    let is_ground = |face: &Face| whole.has_as_ground(face.center(), face.normal());
    let standing = sampled_faces(&tracer.geometry).filter(|face| !is_ground(face));
    let standing = Bounds::around(standing.flat_map(Face::corners));
    let dynamic = tracer.scene.meshes.iter().filter(|mesh| mesh.dynamic);
    let subject = dynamic.fold(standing, |all, mesh| all.union(mesh.bounds));
    if subject.size().max_element() > 0.0 && subject.radius() < SMALL_SUBJECT * whole.radius() {
        let framed = subject.grown(Vec3::splat(0.2 * subject.radius()));
        best_view(&tracer.geometry, framed, &outside_views(framed, false))
    } else {
        overview(tracer)
    }
}

/// What a round backdrop holds, from within the backdrop.
pub fn within_backdrop(tracer: &Tracer) -> Option<Camera> {
    let core = core_bounds(&tracer.geometry).filter(|core| core.radius() > 0.0)?;
    let framed = core.grown(Vec3::splat(0.3 * core.radius()));
    let scene_bounds = tracer.scene.bounds();
    let mut candidates = outside_views(framed, false);
    for Candidate { camera, .. } in &mut candidates {
        // An eye that the backdrop cuts off from the core is drawn in, and gets a wider lens.
        let edge = camera.target.move_towards(camera.eye, core.radius());
        if let Some(backdrop) = tracer.geometry.first_solid(&Ray::between(edge, camera.eye)) {
            camera.eye = edge.lerp(backdrop.position, APPROACH);
            camera.fov = INSIDE_FOV;
        }
    }
    candidates.retain(|candidate| scene_bounds.contains(candidate.camera.eye));
    (!candidates.is_empty()).then(|| best_view(&tracer.geometry, framed, &candidates))
}

/// A view along X or Z from within the scene's box, for a building with no floor to stand on.
pub fn along_axes(tracer: &Tracer) -> Camera {
    let bounds = tracer.scene.bounds();
    let mut candidates = Vec::new();
    // The eye's coordinates are shares of the box.
    for height in [0.15, 0.3] {
        for along in [0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9] {
            for (x, z) in [(along, 0.5), (0.5, along), (along, 0.3), (0.3, along)] {
                let eye = bounds.at(Vec3::new(x, height, z));
                for forward in [Vec3::NEG_Z, Vec3::Z, Vec3::X, Vec3::NEG_X] {
                    let target = eye + (forward + 0.1 * Vec3::Y) * 0.3 * bounds.size().dot(forward.abs());
                    candidates.push(Candidate { camera: Camera { eye, target, fov: INSIDE_FOV }, bonus: 1.0 });
                }
            }
        }
    }
    best_view(&tracer.geometry, bounds, &candidates)
}

/// The static surfaces that a grid of `rays` from the camera meets. Rays that meet nothing are left out.
pub fn surfaces_in_view(geometry: &Geometry, camera: &Camera, rays: UVec2) -> Vec<Surface> {
    let rays = (0..rays.element_product()).map(|pixel| pixel_ray(camera, rays, ASPECT, pixel));
    rays.filter_map(|ray| geometry.first_solid(&ray)).collect()
}

fn sampled_faces(geometry: &Geometry) -> impl Iterator<Item = Face<'_>> {
    let count = geometry.face_count();
    (0..count).step_by(count.div_ceil(SAMPLED_FACES).max(1) as usize).map(|face| geometry.face(face))
}

/// The box around the centres of most faces. A backdrop has few faces, so it is left out.
fn core_bounds(geometry: &Geometry) -> Option<Bounds> {
    let centers: Vec<Vec3> = sampled_faces(geometry).map(Face::center).collect();
    (!centers.is_empty()).then(|| Bounds { min: quantile(&centers, OUTLIERS), max: quantile(&centers, 1.0 - OUTLIERS) })
}

/// On each axis, the coordinate that `share` of the points lie below.
fn quantile(points: &[Vec3], share: f32) -> Vec3 {
    let rank = (share * points.len() as f32) as usize;
    Vec3::from([0, 1, 2].map(|axis| {
        let mut values: Vec<f32> = points.iter().map(|point| point[axis]).collect();
        *values.select_nth_unstable_by(rank, f32::total_cmp).1
    }))
}

/// Views from around a box. Most models face +Z, so views from there are preferred. An open room is best seen straight
/// on, since its probes are all inside and cannot light its outer faces.
fn outside_views(bounds: Bounds, is_room: bool) -> Vec<Candidate> {
    let view = |azimuth, elevation, bonus| Candidate { camera: fitted_view(bounds, azimuth, elevation), bonus };
    vec![
        view(20.0, 18.0, 2.5),
        view(70.0, 18.0, 1.0),
        view(-70.0, 18.0, 1.0),
        view(160.0, 18.0, 1.0),
        view(0.0, 5.0, if is_room { 5.0 } else { 2.0 }),
        view(20.0, 50.0, 1.0),
    ]
}

/// The camera that just holds a box. It stands `azimuth` degrees from +Z, and `elevation` degrees above the horizon.
fn fitted_view(bounds: Bounds, azimuth: f32, elevation: f32) -> Camera {
    /// The box fills this share of the picture's width or height.
    const FILL: f32 = 0.92;
    /// The least aspect ratio at which it still does.
    const LEAST_ASPECT: f32 = 1.25;
    let back = Quat::from_rotation_y(azimuth.to_radians()) * Quat::from_rotation_x(-elevation.to_radians()) * Vec3::Z;
    let camera = Camera { eye: back, target: Vec3::ZERO, fov: Camera::DEFAULT_FOV };
    let [right, up, _] = camera.axes();
    let half_extent = FILL * camera.half_extent(LEAST_ASPECT);
    let distance_to_hold = |corner: Vec3| {
        let offset = corner - bounds.center();
        offset.dot(back) + (offset.dot(right).abs() / half_extent.x).max(offset.dot(up).abs() / half_extent.y)
    };
    let distance = bounds.corners().map(distance_to_hold).into_iter().fold(0.0, f32::max);
    Camera { eye: bounds.center() + distance * back, target: bounds.center(), ..camera }
}

/// The candidate with the highest score, and of several such the first. There must be at least one.
fn best_view(geometry: &Geometry, bounds: Bounds, candidates: &[Candidate]) -> Camera {
    let scored = candidates.iter().rev().map(|it| (it.bonus * score(geometry, bounds, &it.camera), it.camera));
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(candidates[0].camera, |(_, camera)| camera)
}

/// How much a view of the box `bounds` shows: many different faces, from their fronts, and few close to the eye.
fn score(geometry: &Geometry, bounds: Bounds, camera: &Camera) -> f32 {
    let mut hits = surfaces_in_view(geometry, camera, VIEW_RAYS);
    let near = 0.5 * bounds.radius();
    let openness = hits.iter().map(|hit| (hit.distance / near).min(1.0)).sum::<f32>() / hits.len().max(1) as f32;
    hits.sort_by_key(|hit| hit.face);
    hits.dedup_by_key(|hit| hit.face);
    let faces: f32 = hits.iter().map(|hit| if hit.front { 1.0 } else { 0.3 }).sum();
    openness.powi(2) * faces
}
