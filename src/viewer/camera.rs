//! Turning and moving the camera through empty space.

use egui::{PointerButton, Response, Ui};
use glam::{Quat, Vec2, Vec3};
use tetraprobe_scene::camera::Camera;

use super::pointer::drag_step;

const ORBIT_RADIANS_PER_POINT: f32 = 0.006;
const LOOK_RADIANS_PER_POINT: f32 = 0.0036;
const STEEPEST_PITCH: f32 = 1.55;
const ZOOM_PER_POINT: f32 = 0.002;
/// The least distance from an orbiting eye to its target, in radii of the scene.
const NEAREST_ORBIT: f32 = 1e-3;
/// The greatest distance from an orbiting eye to its target, in radii of the scene.
const FARTHEST_ORBIT: f32 = 100.0;
/// Around an object, the keys move this share of its radius in a second.
pub const RADII_PER_SECOND: f32 = 0.35;
pub const ORBIT_HELP: &str = "Drag: orbit   Shift-drag: pan   Wheel: zoom   W A S D Q E: fly";

/// Turns `forward` by angles to the right and down, and stops it just short of the poles.
fn turned(forward: Vec3, angles: Vec2) -> Vec3 {
    let (direction, length) = forward.normalize_and_length();
    let pitch = (direction.y.clamp(-1.0, 1.0).asin() - angles.y).clamp(-STEEPEST_PITCH, STEEPEST_PITCH);
    let yaw = (-direction.x).atan2(-direction.z) - angles.x;
    Quat::from_rotation_y(yaw) * Quat::from_rotation_x(pitch) * Vec3::NEG_Z * length
}

fn drag(viewport: &Response) -> Option<Vec2> {
    Some(Vec2::new(viewport.drag_delta().x, viewport.drag_delta().y)).filter(|&drag| drag != Vec2::ZERO)
}

/// The logarithm of how much nearer the wheel or a pinch brings things in this frame.
pub fn zoom(ui: &Ui, viewport: &Response) -> f32 {
    let zoom = ui.input(|input| ZOOM_PER_POINT * input.smooth_scroll_delta.y + input.zoom_delta().ln());
    if viewport.hovered() { zoom } else { 0.0 }
}

pub fn shift(camera: &mut Camera, step: Vec3) {
    camera.eye += step;
    camera.target += step;
}

/// `movement` is to the camera's right, straight up, and the way that it looks.
pub fn fly(camera: &mut Camera, movement: Vec3) {
    let [right, _, forward] = camera.axes();
    shift(camera, movement.x * right + movement.y * Vec3::Y + movement.z * forward);
}

/// Turns the head by this frame's drag.
pub fn look_around(camera: &mut Camera, viewport: &Response) {
    if let Some(drag) = drag(viewport) {
        camera.target = camera.eye + turned(camera.target - camera.eye, LOOK_RADIANS_PER_POINT * drag);
    }
}

/// Circles, pans and zooms by this frame's pointer. `radius` is the scene's radius.
pub fn orbit(camera: &mut Camera, ui: &Ui, viewport: &Response, radius: f32) {
    let [_, up, forward] = camera.axes();
    let reach = camera.target - camera.eye;
    let pans = ui.input(|input| input.modifiers.shift) || viewport.dragged_by(PointerButton::Middle);
    match drag(viewport) {
        Some(_) if viewport.dragged_by(PointerButton::Secondary) => look_around(camera, viewport),
        Some(_) if pans => {
            // The target seems to follow the pointer, so the camera goes the other way.
            let step = drag_step(viewport.drag_delta(), viewport.rect, camera, reach.length(), up);
            shift(camera, -step);
        }
        Some(drag) => camera.eye = camera.target - turned(reach, ORBIT_RADIANS_PER_POINT * drag),
        None => {}
    }
    let zoom = zoom(ui, viewport);
    if zoom != 0.0 {
        let distance = (reach.length() / zoom.exp()).clamp(NEAREST_ORBIT * radius, FARTHEST_ORBIT * radius);
        camera.eye = camera.target - distance * forward;
    }
}
