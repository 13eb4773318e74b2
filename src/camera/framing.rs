//! A camera for scenes that name none. An object is seen from outside, and a level or a building from inside.

use glam::{Quat, UVec2, Vec2, Vec3};
use tetraprobe_bake::place::layout::is_roomy;
use tetraprobe_bake::trace::geometry::{Face, Geometry, Sender, Surface};
use tetraprobe_bake::trace::{Ray, Termination, Tracer};
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::sampling::Sampler;
use tetraprobe_scene::Viewpoint;
use tetraprobe_scene::camera::Camera;

use super::exterior::Exterior;
use super::floors::Floors;
use super::tracer::meter_ray;
use super::vantage::{APPROACH, INSIDE_FOV, LEAST_INDOORS};

/// An object shows its fronts over this share of its outside, and at least the second share of its triangles.
const OBJECT_FRONTS: f32 = 0.7;
const OBJECT_SEEN: f32 = 0.15;
/// At least this share of a building's outside is level or plumb.
const BUILDING_SQUARE: f32 = 2.0 / 3.0;
/// The faces that are looked at to find what stands on the ground.
const SAMPLED_FACES: u32 = 1 << 16;
/// What stands on the ground is framed alone if it is less than this share of the scene's size.
const SMALL_SUBJECT: f32 = 0.5;
/// A box around the middle of the faces leaves out this share of them on each side.
const OUTLIERS: f32 = 0.1;
/// The rays that judge a view, across and down.
const VIEW_RAYS: UVec2 = UVec2::new(24, 16);
/// A camera is boxed in if this share of its view is back faces, within the second share of the scene's radius.
const BOXED_SHARE: f32 = 0.9;
const BOXED_REACH: f32 = 0.005;
/// A view is dark if less than this share of its surfaces gets light on any of so many paths.
const LEAST_LIT: f32 = 0.1;
const LIGHT_PATHS: u32 = 8;

/// How a scene is first seen.
#[derive(Clone, Copy)]
pub struct Framing {
    pub camera: Camera,
    /// Whether it is a level or a building, and not an object.
    pub is_place: bool,
}

impl Framing {
    /// Whether the scene is for moving about in, and not for circling.
    pub fn is_for_walking(self, floors: &Floors) -> bool {
        self.is_place || floors.is_walkable
    }
}

/// The scene's own camera, or else one that shows it well.
pub fn camera_for(tracer: &Tracer) -> Camera {
    own_camera(tracer).unwrap_or_else(|| framing(tracer, &Floors::find(tracer)).camera)
}

/// The scene file's, or else a mesh's if that shows anything.
fn own_camera(tracer: &Tracer) -> Option<Camera> {
    match tracer.scene.viewpoint {
        Viewpoint::Given(camera) => Some(camera),
        Viewpoint::OfMesh(camera) if !is_blind(tracer, &camera) => Some(camera),
        Viewpoint::OfMesh(_) | Viewpoint::Unknown => None,
    }
}

/// A modelling program's default camera often looks past the model. An animated one often sits in a small box,
/// which engines cull or clip away.
fn is_blind(tracer: &Tracer, camera: &Camera) -> bool {
    let hits = sights(&tracer.geometry, camera);
    let near = BOXED_REACH * tracer.scene.bounds().radius();
    let boxed = hits.iter().filter(|hit| !hit.front && hit.distance < near).count();
    let has_moving_meshes = tracer.scene.meshes.iter().any(|mesh| mesh.dynamic);
    hits.is_empty() && tracer.geometry.face_count() > 0 && !has_moving_meshes
        || boxed as f32 > BOXED_SHARE * VIEW_RAYS.element_product() as f32
}

pub fn framing(tracer: &Tracer, floors: &Floors) -> Framing {
    let geometry = &*tracer.geometry;
    let bounds = tracer.scene.bounds();
    let exterior = Exterior::of(geometry, bounds);
    let has_an_inside = exterior.seen < 0.5 && is_roomy(geometry, bounds) || floors.sprawls && exterior.fronts < 0.5;
    let is_place = (floors.is_level || has_an_inside) && !is_hollow_object(tracer, floors, &exterior)
        || !is_lit_outside(tracer) && keeps_its_light_in(tracer, floors);
    let inside = || {
        let in_a_dome = (!floors.is_level && exterior.square < BUILDING_SQUARE && exterior.seen < 0.5)
            .then(|| view_within_shell(tracer))
            .flatten();
        in_a_dome
            .or_else(|| floors.opening_view(tracer))
            .unwrap_or_else(|| best_view(geometry, bounds, inside_views(bounds)))
    };
    let camera = own_camera(tracer).unwrap_or_else(|| if is_place { inside() } else { view_of_subject(tracer) });
    Framing { camera, is_place }
}

/// A car has room inside, but it is lit and finished outside, and is round, or has no floor that is meant to be seen.
/// A chess set has nooks and lanes, but no walls.
fn is_hollow_object(tracer: &Tracer, floors: &Floors, exterior: &Exterior) -> bool {
    let backs = floors.indoors.iter().filter(|footing| !footing.is_front).count();
    let has_places = floors.is_built || floors.indoors.len() >= LEAST_INDOORS;
    let is_for_people = (floors.is_level || floors.has_rooms) && has_places && 2 * backs <= floors.indoors.len();
    let is_finished = exterior.fronts >= OBJECT_FRONTS && exterior.seen >= OBJECT_SEEN;
    is_finished && is_lit_outside(tracer) && (exterior.square < BUILDING_SQUARE || !is_for_people)
}

fn is_lit_outside(tracer: &Tracer) -> bool {
    tracer.lights.has_sunlight() || tracer.scene.environment.shines()
}

/// Whether it has a lit room, and shows next to no light from outside.
fn keeps_its_light_in(tracer: &Tracer, floors: &Floors) -> bool {
    if !floors.indoors.iter().chain(&floors.outdoors).any(|footing| footing.headroom.is_finite()) {
        return false;
    }
    let shows_light = |&(index, hit): &(usize, &Surface)| {
        let path = |path| {
            let sampler = &mut Sampler::new(index as u64, path);
            let lamp = tracer.sample_lamp(hit.position, hit.normal, sampler);
            lamp.map_or(Vec3::ZERO, |lamp| tracer.unshadowed(hit.position, &lamp, Sender::Punctual))
                + tracer.probe_irradiance(hit.position, hit.normal, sampler, Termination::Bounces(2))
        };
        tracer.geometry.emitted(hit) != Vec3::ZERO || (0..LIGHT_PATHS).map(path).any(|light| light != Vec3::ZERO)
    };
    let hits = sights(&tracer.geometry, &view_of_subject(tracer));
    let lit = hits.iter().enumerate().filter(shows_light).count();
    (lit as f32) < LEAST_LIT * hits.len() as f32
}

fn sampled_faces(tracer: &Tracer) -> impl Iterator<Item = Face<'_>> {
    let count = tracer.geometry.face_count();
    (0..count).step_by(count.div_ceil(SAMPLED_FACES).max(1) as usize).map(|face| tracer.geometry.face(face))
}

/// From outside. Wide, bare ground is left to run out of the picture.
fn view_of_subject(tracer: &Tracer) -> Camera {
    let whole = tracer.scene.bounds();
    let is_ground = |face: &Face| whole.has_as_ground(face.center(), face.normal());
    let standing = Bounds::around(sampled_faces(tracer).filter(|face| !is_ground(face)).flat_map(Face::corners));
    let movers = tracer.scene.meshes.iter().filter(|mesh| mesh.dynamic);
    let subject = movers.fold(standing, |all, mesh| all.union(mesh.bounds));
    if subject.size().max_element() > 0.0 && subject.radius() < SMALL_SUBJECT * whole.radius() {
        let framed = subject.grown(Vec3::splat(0.2 * subject.radius()));
        best_view(&tracer.geometry, framed, outside_views(framed, false))
    } else {
        overview(tracer)
    }
}

/// A view of what a round backdrop holds, from within it.
fn view_within_shell(tracer: &Tracer) -> Option<Camera> {
    let centers: Vec<Vec3> = sampled_faces(tracer).map(Face::center).collect();
    let quantile = |share: f32| {
        Vec3::from([0, 1, 2].map(|axis| {
            let mut values: Vec<f32> = centers.iter().map(|center| center[axis]).collect();
            *values.select_nth_unstable_by((share * centers.len() as f32) as usize, f32::total_cmp).1
        }))
    };
    let core = (!centers.is_empty()).then(|| Bounds { min: quantile(OUTLIERS), max: quantile(1.0 - OUTLIERS) })?;
    let framed = core.grown(Vec3::splat(0.3 * core.radius()));
    let drawn_in = |(camera, bonus): (Camera, f32)| {
        let edge = camera.target.move_towards(camera.eye, core.radius());
        let shell = tracer.geometry.first_solid(&Ray::between(edge, camera.eye));
        let eye = shell.map_or(camera.eye, |shell| edge.lerp(shell.position, APPROACH));
        let fov = if shell.is_some() { INSIDE_FOV } else { camera.fov };
        tracer.scene.bounds().contains(eye).then_some((Camera { eye, fov, ..camera }, bonus))
    };
    let views: Vec<_> = outside_views(framed, false).into_iter().filter_map(drawn_in).collect();
    (core.radius() > 0.0 && !views.is_empty()).then(|| best_view(&tracer.geometry, framed, views))
}

/// The same view, with its target drawn in to the nearest things in it. That is where a sun's shadows are finest.
pub fn focused_near(tracer: &Tracer, camera: Camera) -> Camera {
    const SIDE: usize = 8;
    let uv = |ray: usize| (Vec2::new((ray % SIDE) as f32, (ray / SIDE) as f32) + 0.5) / SIDE as f32;
    let hit = |ray| tracer.geometry.first_solid(&Ray::new(camera.eye, camera.direction(uv(ray), 1.5)));
    let nearest = (0..SIDE * SIDE).filter_map(hit).map(|hit| hit.distance).fold(f32::INFINITY, f32::min);
    let reach = camera.eye.distance(camera.target);
    // A target that is very near the eye would turn the view by its rounding.
    Camera { target: camera.eye.lerp(camera.target, (nearest / reach).clamp(1.0 / 32.0, 1.0)), ..camera }
}

/// The whole scene, from outside.
pub fn overview(tracer: &Tracer) -> Camera {
    let geometry = &*tracer.geometry;
    let bounds = tracer.scene.bounds();
    best_view(geometry, bounds, outside_views(bounds, is_roomy(geometry, bounds)))
}

/// Views from around the box that just hold it, each with a bonus. Most models face +Z. An open room is
/// best seen straight on, since its probes are all inside and cannot light its outer faces.
fn outside_views(bounds: Bounds, roomy: bool) -> Vec<(Camera, f32)> {
    let view = |azimuth: f32, elevation: f32| {
        let back =
            Quat::from_rotation_y(azimuth.to_radians()) * Quat::from_rotation_x(-elevation.to_radians()) * Vec3::Z;
        let camera = Camera { eye: back, target: Vec3::ZERO, fov: Camera::DEFAULT_FOV };
        let [right, up, _] = camera.axes();
        let half = 0.92 * camera.half_extent(1.25);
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

/// What a camera's rays meet.
fn sights(geometry: &Geometry, camera: &Camera) -> Vec<Surface> {
    let aspect = VIEW_RAYS.x as f32 / VIEW_RAYS.y as f32;
    let rays = (0..VIEW_RAYS.element_product()).map(|pixel| meter_ray(camera, VIEW_RAYS, aspect, pixel));
    rays.filter_map(|ray| geometry.first_solid(&ray)).collect()
}

/// The view that shows the most: many different faces, from their fronts, and few of them close to the eye.
fn best_view(geometry: &Geometry, bounds: Bounds, views: Vec<(Camera, f32)>) -> Camera {
    let score = |camera: &Camera| {
        let mut hits = sights(geometry, camera);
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
    use std::sync::Arc;

    use tetraprobe_scene::{Scene, house};

    use super::*;

    #[test]
    fn a_level_in_metres_or_centimetres_is_first_seen_from_eye_height_in_its_house() {
        for units_per_metre in [1.0, 100.0] {
            let camera = camera_for(&Tracer::new(&house::open(units_per_metre)));
            let eye = camera.eye / units_per_metre;
            assert!(house::is_inside(eye) && (eye.y - 1.65).abs() < 0.01, "{camera:?}");
        }
    }

    /// A scene of boxes, each from its least to its greatest corner, with faces that look outward.
    fn boxes(list: &[[Vec3; 2]]) -> Scene {
        let mut obj = String::new();
        for &[min, max] in list {
            Bounds { min, max }.corners().iter().for_each(|at| obj += &format!("v {} {} {}\n", at.x, at.y, at.z));
            obj += "f -8 -4 -2 -6\nf -7 -5 -1 -3\nf -8 -7 -3 -4\nf -6 -2 -1 -5\nf -8 -6 -5 -7\nf -4 -3 -1 -2\n";
        }
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a.obj"), obj).unwrap();
        crate::open::open(&folder.path().join("a.obj"), &Default::default()).unwrap()
    }

    #[test]
    fn a_van_with_a_load_that_is_most_of_its_triangles_is_first_seen_from_outside() {
        let crates = (0..3).map(|k| Vec3::new(0.2, 0.1, 0.3 + k as f32)).map(|min| [min, min + 0.2]);
        let scene = boxes(&crates.chain([[Vec3::ZERO, Vec3::new(1.8, 1.5, 4.0)]]).collect::<Vec<_>>());
        assert!(!scene.bounds().contains(camera_for(&Tracer::new(&scene)).eye));
    }

    #[test]
    fn a_meshs_camera_is_used_unless_it_looks_past_everything_or_is_boxed_in() {
        let hall = [Vec3::ZERO, Vec3::splat(50.0)];
        let case = [Vec3::splat(59.9), Vec3::splat(60.1)];
        let from = |eye: f32, target: f32| Camera { eye: Vec3::splat(eye), target: Vec3::splat(target), fov: 40.0 };
        for (camera, is_used) in
            [(from(70.0, 0.0), true), (from(25.0, 0.0), true), (from(70.0, 99.0), false), (from(60.0, 0.0), false)]
        {
            let scene = Scene { viewpoint: Viewpoint::OfMesh(camera), ..boxes(&[hall, case]) };
            assert_eq!(camera_for(&Tracer::new(&scene)) == camera, is_used, "{camera:?}");
            assert_eq!(camera_for(&Tracer::new(&Scene { viewpoint: Viewpoint::Given(camera), ..scene })), camera);
        }
    }

    #[test]
    fn a_small_thing_on_wide_ground_fills_the_first_view() {
        let thing = [Vec3::new(3.0, 0.0, 3.0), Vec3::new(3.5, 0.5, 3.5)];
        let scene = boxes(&[thing, [Vec3::new(-5.0, 0.0, -5.0), Vec3::new(5.0, 0.0, 5.0)]]);
        let camera = camera_for(&Tracer::new(&scene));
        assert!(camera.target.distance(Vec3::new(3.25, 0.25, 3.25)) < 0.01 && camera.eye.distance(camera.target) < 3.0);
    }

    #[test]
    fn a_crowd_of_figures_on_a_board_is_first_seen_from_outside_and_as_many_houses_from_a_street() {
        let places = || (0..64).map(|k| 12.0 * Vec3::new(0.5 + (k % 8) as f32, 0.0, 0.5 + (k / 8) as f32));
        let board = [Vec3::NEG_Y, Vec3::new(96.0, 0.0, 96.0)];
        let houses = places().map(|at| [at - Vec3::new(4.0, 0.0, 4.0), at + Vec3::new(4.0, 6.0, 4.0)]);
        let town = boxes(&houses.chain([board]).collect::<Vec<_>>());
        let mut crowd = town.clone();
        // Each figure is narrower at its top.
        let shape = Arc::make_mut(&mut Arc::make_mut(&mut crowd.meshes[0]).shapes[0]);
        for position in shape.positions.iter_mut().filter(|position| position.y > 0.0) {
            let axis = (12.0 * ((*position / 12.0).floor() + 0.5)).with_y(position.y);
            *position = position.lerp(axis, 0.1);
        }
        let is_place = |scene: &Scene| {
            let tracer = Tracer::new(scene);
            framing(&tracer, &Floors::find(&tracer)).is_place
        };
        assert!(is_place(&town) && !is_place(&crowd));
    }

    #[test]
    fn an_object_of_any_size_is_first_seen_from_outside() {
        for height in [0.1, 2.0, 30.0, 500.0] {
            let mut scene = Scene { meshes: Vec::new(), ..house::open(1.0) };
            crate::builtin::add_bunny(&mut scene, Vec3::ZERO, height, Vec3::X).unwrap();
            Arc::make_mut(&mut scene.meshes[0]).dynamic = false;
            assert!(!scene.bounds().contains(camera_for(&Tracer::new(&scene)).eye), "{height}");
        }
    }
}
