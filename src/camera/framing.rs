//! Chooses the camera that a scene opens with. It is the scene's own, if it has one that shows anything. Otherwise an
//! object is seen from outside, and a *place*, which is a level or a building, from inside.

use glam::{UVec2, Vec3};
use tetraprobe_bake::place::layout::is_roomy;
use tetraprobe_bake::trace::geometry::{ShadowTarget, Surface};
use tetraprobe_bake::trace::{Termination, Tracer};
use tetraprobe_probes::math::sampling::Sampler;
use tetraprobe_scene::Viewpoint;
use tetraprobe_scene::camera::Camera;

use super::exterior::Exterior;
use super::floors::Floors;
use super::vantage::LEAST_INDOORS;
#[cfg(feature = "gpu")]
pub use super::views::overview;
use super::views::{self, VIEW_RAYS, surfaces_in_view};

/// An object that is finished outside has at least this [`Exterior::front_share`].
const OBJECT_FRONT_SHARE: f32 = 0.7;
/// An object that is finished outside has at least this [`Exterior::visible_share`].
const OBJECT_VISIBLE_SHARE: f32 = 0.15;
/// A building has at least this [`Exterior::square_share`].
const BUILDING_SQUARE_SHARE: f32 = 2.0 / 3.0;
/// A camera is boxed in if more than this share of its view is near back faces.
const BOXED_SHARE: f32 = 0.9;
/// A back face is near a camera within this share of the scene's radius.
const BOXED_REACH: f32 = 0.005;
/// A view is dark if less than this share of its surfaces gets any light.
const LEAST_LIT_SHARE: f32 = 0.1;
/// The paths that look for light at each surface of a view.
const LIGHT_PATHS: u32 = 8;

/// How a scene is first seen.
#[derive(Clone, Copy)]
pub struct Framing {
    pub camera: Camera,
    /// Whether the scene is a level or a building, and not an object.
    pub is_place: bool,
}

impl Framing {
    /// Whether the scene is for moving about in, and not for orbiting.
    pub fn is_for_walking(self, floors: &Floors) -> bool {
        self.is_place || floors.is_walkable
    }
}

/// The camera of [`framing`]. This is quicker for a scene with its own camera, whose floors need not be found.
pub fn camera_for(tracer: &Tracer) -> Camera {
    own_camera(tracer).unwrap_or_else(|| framing_with(tracer, &Floors::find(tracer), None).camera)
}

/// The scene's own camera, or else one that shows it well, and whether the scene is a place.
pub fn framing(tracer: &Tracer, floors: &Floors) -> Framing {
    framing_with(tracer, floors, own_camera(tracer))
}

/// `own` is the scene's [`own_camera`].
fn framing_with(tracer: &Tracer, floors: &Floors, own: Option<Camera>) -> Framing {
    let exterior = Exterior::of(&tracer.geometry, tracer.scene.bounds());
    let is_place = is_place(tracer, floors, &exterior);
    let camera = match own {
        Some(camera) => camera,
        None if is_place => view_from_inside(tracer, floors, &exterior),
        None => views::of_subject(tracer),
    };
    Framing { camera, is_place }
}

/// The same view, with its target drawn in to the nearest things in it. That is where a sun's shadows are finest.
pub fn focused_near(tracer: &Tracer, camera: Camera) -> Camera {
    const RAYS: UVec2 = UVec2::splat(8);
    /// The least share of its distance that the target keeps. Nearer the eye, its rounding would turn the view.
    const LEAST_SHARE: f32 = 1.0 / 32.0;
    let hits = surfaces_in_view(&tracer.geometry, &camera, RAYS);
    let nearest = hits.iter().map(|hit| hit.distance).fold(f32::INFINITY, f32::min);
    let share = (nearest / camera.eye.distance(camera.target)).clamp(LEAST_SHARE, 1.0);
    Camera { target: camera.eye.lerp(camera.target, share), ..camera }
}

/// The scene file's camera, or else that of a mesh file if it shows anything.
fn own_camera(tracer: &Tracer) -> Option<Camera> {
    match tracer.scene.viewpoint {
        Viewpoint::Given(camera) => Some(camera),
        Viewpoint::OfMesh(camera) if !is_blind(tracer, &camera) => Some(camera),
        Viewpoint::OfMesh(_) | Viewpoint::Unknown => None,
    }
}

/// Whether a camera shows nothing of the scene. A modelling program's default camera often looks past the model. An
/// animated one often sits in a small box, which engines cull or clip away.
fn is_blind(tracer: &Tracer, camera: &Camera) -> bool {
    let hits = surfaces_in_view(&tracer.geometry, camera, VIEW_RAYS);
    // The rays meet only static meshes, so a camera that looks at a dynamic one has no hits either.
    let has_dynamic_meshes = tracer.scene.meshes.iter().any(|mesh| mesh.dynamic);
    let looks_past = hits.is_empty() && tracer.geometry.face_count() > 0 && !has_dynamic_meshes;
    let near = BOXED_REACH * tracer.scene.bounds().radius();
    let near_backs = hits.iter().filter(|hit| !hit.front && hit.distance < near).count();
    let is_boxed_in = near_backs as f32 > BOXED_SHARE * VIEW_RAYS.element_product() as f32;
    looks_past || is_boxed_in
}

/// The first view of a place: of what a round backdrop holds, or else from a floor, or else from mid-air.
fn view_from_inside(tracer: &Tracer, floors: &Floors, exterior: &Exterior) -> Camera {
    let is_round = exterior.square_share < BUILDING_SQUARE_SHARE;
    let has_backdrop = !floors.is_level && is_round && exterior.hides_most_faces();
    if has_backdrop && let Some(camera) = views::within_backdrop(tracer) {
        return camera;
    }
    floors.opening_view(tracer).unwrap_or_else(|| views::along_axes(tracer))
}

/// Whether the scene is a level or a building, and not an object.
fn is_place(tracer: &Tracer, floors: &Floors, exterior: &Exterior) -> bool {
    let is_hall = exterior.hides_most_faces() && is_roomy(&tracer.geometry, tracer.scene.bounds());
    // Corridors are modelled from within, so they show their backs outside.
    let is_corridors = floors.sprawls && exterior.front_share < 0.5;
    if (floors.is_level || is_hall || is_corridors) && !is_hollow_object(tracer, floors, exterior) {
        return true;
    }
    !is_lit_outside(tracer) && keeps_its_light_in(tracer, floors)
}

/// Whether a scene with room inside is an object all the same. A car is lit and finished outside, and is round, or has
/// no floor that is meant to be seen. A chess set has nooks and lanes, but no walls.
fn is_hollow_object(tracer: &Tracer, floors: &Floors, exterior: &Exterior) -> bool {
    let back_floors = floors.indoors.iter().filter(|footing| !footing.is_front).count();
    let floors_face_up = 2 * back_floors <= floors.indoors.len();
    let has_walls = floors.is_built_up || floors.indoors.len() >= LEAST_INDOORS;
    let is_for_people = (floors.is_level || floors.has_rooms) && has_walls && floors_face_up;
    let is_finished = exterior.front_share >= OBJECT_FRONT_SHARE && exterior.visible_share >= OBJECT_VISIBLE_SHARE;
    let is_round = exterior.square_share < BUILDING_SQUARE_SHARE;
    is_finished && is_lit_outside(tracer) && (is_round || !is_for_people)
}

fn is_lit_outside(tracer: &Tracer) -> bool {
    tracer.lights.has_sunlight() || tracer.scene.environment.shines()
}

/// Whether the scene has a lit floor under a roof, but is nearly dark when it is seen from outside.
fn keeps_its_light_in(tracer: &Tracer, floors: &Floors) -> bool {
    if !floors.indoors.iter().chain(&floors.outdoors).any(|footing| footing.headroom.is_finite()) {
        return false;
    }
    let hits = surfaces_in_view(&tracer.geometry, &views::of_subject(tracer), VIEW_RAYS);
    let lit = (0..).zip(&hits).filter(|&(seed, hit)| shows_light(tracer, hit, seed)).count();
    (lit as f32) < LEAST_LIT_SHARE * hits.len() as f32
}

/// Whether a surface emits, or any of a few paths finds light for it.
fn shows_light(tracer: &Tracer, hit: &Surface, seed: u64) -> bool {
    let finds_light = |path| {
        let sampler = &mut Sampler::new(seed, path);
        let lamp = tracer.sample_lamp(hit.position, hit.normal, sampler);
        let direct = lamp.map_or(Vec3::ZERO, |lamp| tracer.unshadowed(hit.position, &lamp, ShadowTarget::Punctual));
        direct + tracer.probe_irradiance(hit.position, hit.normal, sampler, Termination::Bounces(2)) != Vec3::ZERO
    };
    tracer.geometry.emitted(hit) != Vec3::ZERO || (0..LIGHT_PATHS).any(finds_light)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use tetraprobe_probes::math::bounds::Bounds;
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
        let centers = (0..64).map(|k| 12.0 * Vec3::new(0.5 + (k % 8) as f32, 0.0, 0.5 + (k / 8) as f32));
        let board = [Vec3::NEG_Y, Vec3::new(96.0, 0.0, 96.0)];
        let houses = centers.map(|at| [at - Vec3::new(4.0, 0.0, 4.0), at + Vec3::new(4.0, 6.0, 4.0)]);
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
