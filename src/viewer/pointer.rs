//! What the pointer does on the picture: it picks points and drags dynamic meshes.

use egui::{Pos2, Rect, Response, Ui};
use glam::{Vec2, Vec3};
use tetraprobe_bake::trace::Ray;
use tetraprobe_scene::camera::Camera;

use super::settings::{Pick, Settings};
use crate::camera::tracer::CameraTracer;

/// A drag up the picture slides a thing this many times as far over the floor, which is seen foreshortened.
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

/// The camera's direction through a point of the window, in a picture that is shifted by `shift` of its widths.
pub fn direction_at(at: Pos2, rect: Rect, shift: f32, camera: &Camera) -> Vec3 {
    let uv = (at - rect.min) / rect.size();
    camera.direction(Vec2::new(uv.x + shift, uv.y), rect.aspect_ratio())
}

/// The camera's ray through a point of the window, and the side of the split that it lies on.
fn ray_at(at: Pos2, rect: Rect, settings: &Settings) -> (Ray, usize) {
    let (side, shift) = settings.split.side_at((at.x - rect.min.x) / rect.width());
    (Ray::new(settings.camera.eye, direction_at(at, rect, shift, &settings.camera)), side)
}

/// The direction along the floor in which a drag up the picture slides a thing.
pub fn over_the_floor(camera: &Camera) -> Vec3 {
    FLOOR_GAIN * Vec3::Y.cross(camera.axes()[0])
}

/// The step by which a thing at `depth` before the camera follows a drag. A drag up the picture takes it along `away`.
pub fn drag_step(drag: egui::Vec2, rect: Rect, camera: &Camera, depth: f32, away: Vec3) -> Vec3 {
    let units_per_point = 2.0 * camera.half_extent(1.0).y * depth / rect.height();
    units_per_point * (drag.x * camera.axes()[0] - drag.y * away)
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
            let (ray, _) = ray_at(at, viewport.rect, settings);
            let seen = camera_tracer.pick(ray)?;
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
        let is_dismissed = ui.input(|input| input.key_pressed(egui::Key::Escape));
        settings.pick = if is_dismissed { None } else { clicked.unwrap_or(settings.pick) };
        if let Some(grip) = &mut self.grip {
            grip.drag(ui, viewport, settings);
        }
        self.grip.is_none()
    }
}

impl Grip {
    /// Sideways, the mesh follows the pointer. Up and down slide it over the floor, or with Shift raise it.
    fn drag(&mut self, ui: &Ui, viewport: &Response, settings: &mut Settings) {
        let camera = &settings.camera;
        let away = if ui.input(|input| input.modifiers.shift) { Vec3::Y } else { over_the_floor(camera) };
        let step = drag_step(viewport.drag_delta(), viewport.rect, camera, camera.depth_of(self.point), away);
        self.point += step;
        settings.offsets[self.mesh] += step;
        ui.ctx().set_cursor_icon(egui::CursorIcon::Grabbing);
    }
}
