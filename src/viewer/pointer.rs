//! What the pointer does on the picture: it picks points and drags dynamic meshes.

use egui::{Pos2, Rect, Response, Ui};
use glam::{Vec2, Vec3};

use super::settings::{Pick, Settings};
use crate::trace::Ray;
use crate::trace::camera::CameraTracer;

/// A drag up the picture slides a mesh this many times as far over the floor, which is seen foreshortened.
const FLOOR_GAIN: f32 = 2.0;

/// A mesh that is being dragged.
struct Grip {
    mesh: usize,
    /// The point that it is held by.
    point: Vec3,
}

#[derive(Default)]
pub struct Pointer {
    grip: Option<Grip>,
}

/// The camera's ray through a point of the window, and the side of the split that it lies on.
fn ray_at(at: Pos2, rect: Rect, settings: &Settings) -> (Ray, usize) {
    let uv = (at - rect.min) / rect.size();
    let (side, shift) = settings.split.side_at(uv.x);
    let direction = settings.camera.direction(Vec2::new(uv.x + shift, uv.y), rect.aspect_ratio());
    (Ray::new(settings.camera.eye, direction), side)
}

impl Pointer {
    /// Returns whether the pointer is free to steer the camera.
    pub fn follow(
        &mut self,
        ui: &Ui,
        viewport: &Response,
        camera_tracer: &CameraTracer,
        settings: &mut Settings,
    ) -> bool {
        let scene = &camera_tracer.tracer.scene;
        let pick_at = |at: Pos2| {
            let (ray, side) = ray_at(at, viewport.rect, settings);
            let surface = camera_tracer.pick(ray)?.surface;
            Some(Pick { position: surface.position, normal: surface.normal, side })
        };
        let grip_at = |at: Pos2| {
            let seen = camera_tracer.pick(ray_at(at, viewport.rect, settings).0)?;
            let is_loose = scene.meshes[seen.mesh()].dynamic && settings.carried != Some(seen.mesh());
            is_loose.then(|| Grip { mesh: seen.mesh(), point: seen.surface.position })
        };

        let clicked = viewport.clicked().then(|| viewport.interact_pointer_pos().and_then(pick_at));
        if viewport.drag_started_by(egui::PointerButton::Primary) {
            self.grip = ui.input(|input| input.pointer.press_origin()).and_then(grip_at);
        }
        if !viewport.dragged() {
            self.grip = None;
            if viewport.hover_pos().and_then(grip_at).is_some() {
                ui.ctx().set_cursor_icon(egui::CursorIcon::Grab);
            }
        }
        settings.pick =
            clicked.unwrap_or(settings.pick).filter(|_| !ui.input(|input| input.key_pressed(egui::Key::Escape)));
        if let Some(grip) = &mut self.grip {
            grip.drag(ui, viewport, settings);
        }
        self.grip.is_none()
    }
}

impl Grip {
    /// Sideways, the mesh follows the pointer. Up and down slide it over the floor, or with Shift raise it.
    fn drag(&mut self, ui: &Ui, viewport: &Response, settings: &mut Settings) {
        let [right, _, forward] = settings.camera.axes();
        let depth = (self.point - settings.camera.eye).dot(forward);
        let units_per_point = 2.0 * settings.camera.half_extent(1.0).y * depth / viewport.rect.height();
        let away = if ui.input(|input| input.modifiers.shift) { Vec3::Y } else { FLOOR_GAIN * Vec3::Y.cross(right) };
        let step = units_per_point * (viewport.drag_delta().x * right - viewport.drag_delta().y * away);
        self.point += step;
        settings.offsets[self.mesh] += step;
        ui.ctx().set_cursor_icon(egui::CursorIcon::Grabbing);
    }
}
