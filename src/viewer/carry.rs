//! Carrying a dynamic mesh before the eye, to see what a moving object gets.

use glam::Vec3;
use tetraprobe_bake::trace::Ray;

use super::loaded::Loaded;
use super::settings::Settings;

/// The mesh is held this many of its radii from the eye.
const REACH: f32 = 4.0;
/// The slope at which the mesh is held below the line of sight.
const DROP: f32 = 0.2;
/// Where a wall leaves no room, the mesh is lowered to stay this many of its radii from the eye.
const NEAREST: f32 = 1.5;
/// The bunny's height, in eye heights.
pub const BUNNY_HEIGHT: f32 = 0.25;

/// Moves the carried mesh to its place for this frame. It stays on the eye's side of any wall.
pub fn hold(loaded: &Loaded, settings: &mut Settings) {
    let Some(mesh) = settings.carried else { return };
    let bounds = loaded.shown_scene().meshes[mesh].bounds;
    let camera = settings.camera;
    let [_, up, forward] = camera.axes();
    let ray = Ray::new(camera.eye, (forward - DROP * up).normalize());
    let wall = loaded.tracer.geometry.first_solid(&ray).map_or(f32::INFINITY, |hit| hit.distance);
    let distance = (REACH * bounds.radius()).min(wall - bounds.radius());
    let lowered = ((NEAREST * bounds.radius()).powi(2) - distance.powi(2)).max(0.0).sqrt();
    settings.offsets[mesh] = ray.at(distance) - lowered * up - bounds.center();
}

/// Stands the carried mesh on what is under it.
pub fn put_down(loaded: &Loaded, settings: &mut Settings) {
    let Some(mesh) = settings.carried.take() else { return };
    let bounds = loaded.shown_scene().meshes[mesh].bounds.moved(settings.offsets[mesh]);
    if let Some(floor) = loaded.tracer.geometry.first_solid(&Ray::new(bounds.center(), Vec3::NEG_Y)) {
        settings.offsets[mesh].y += floor.position.y - bounds.min.y;
    }
}

/// The dynamic mesh that is nearest to the eye.
pub fn nearest(loaded: &Loaded, settings: &Settings) -> Option<usize> {
    let meshes = &loaded.shown_scene().meshes;
    let distance = |mesh: usize| (meshes[mesh].bounds.center() + settings.offsets[mesh]).distance(settings.camera.eye);
    (0..meshes.len()).filter(|&mesh| meshes[mesh].dynamic).min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
}
