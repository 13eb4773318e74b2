//! Orbiting, panning, zooming and flying.

use egui::{Key, PointerButton, Response, Ui};
use glam::{Quat, Vec2, Vec3};

use crate::scene::camera::Camera;

const RADIANS_PER_POINT: f32 = 0.006;
pub const HELP: &str = "Drag: orbit.  Shift-drag or middle-drag: pan.  Wheel: zoom.\nRight-drag: look around.  W A S D Q E: fly, faster with Shift.";

/// Turns `forward` by a drag, and stops it just short of the poles.
fn turned(forward: Vec3, drag: Vec2) -> Vec3 {
    let (direction, length) = forward.normalize_and_length();
    let pitch = (direction.y.clamp(-1.0, 1.0).asin() - RADIANS_PER_POINT * drag.y).clamp(-1.55, 1.55);
    let yaw = (-direction.x).atan2(-direction.z) - RADIANS_PER_POINT * drag.x;
    Quat::from_rotation_y(yaw) * Quat::from_rotation_x(pitch) * Vec3::NEG_Z * length
}

/// Moves the camera by this frame's input. `radius` is the scene's, and sets speeds and limits.
pub fn steer(camera: &mut Camera, ui: &Ui, viewport: &Response, radius: f32) {
    let drag = Vec2::new(viewport.drag_delta().x, viewport.drag_delta().y);
    let ([right, up, forward], reach) = (camera.axes(), camera.target - camera.eye);
    let (shift, seconds) = ui.input(|input| (input.modifiers.shift, input.stable_dt.min(0.2)));
    let mut step = Vec3::ZERO;
    if drag != Vec2::ZERO {
        if viewport.dragged_by(PointerButton::Secondary) {
            camera.target = camera.eye + turned(reach, 0.6 * drag);
        } else if shift || viewport.dragged_by(PointerButton::Middle) {
            step = (drag.y * up - drag.x * right) * 2.0 * camera.half_extent(1.0).y * reach.length()
                / viewport.rect.height();
        } else {
            camera.eye = camera.target - turned(reach, drag);
        }
    }
    let zoom = ui.input(|input| (-0.002 * input.smooth_scroll_delta.y).exp() / input.zoom_delta());
    if viewport.hovered() && zoom != 1.0 {
        camera.eye = camera.target - forward * (zoom * reach.length()).clamp(1e-3 * radius, 100.0 * radius);
    }
    if !ui.ctx().egui_wants_keyboard_input() {
        let keys = [
            (Key::W, forward),
            (Key::S, -forward),
            (Key::D, right),
            (Key::A, -right),
            (Key::E, Vec3::Y),
            (Key::Q, Vec3::NEG_Y),
        ];
        let flight: Vec3 =
            ui.input(|input| keys.iter().filter(|(key, _)| input.key_down(*key)).map(|(_, way)| *way).sum());
        if flight != Vec3::ZERO {
            step += flight * seconds * radius * if shift { 1.2 } else { 0.35 };
            ui.ctx().request_repaint();
        }
    }
    camera.eye += step;
    camera.target += step;
}
