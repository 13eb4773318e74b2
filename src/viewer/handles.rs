//! Handles on the picture, by which lamps and suns are dragged. A sun is seldom in view, so it has a dial too.

use std::f32::consts::FRAC_PI_2;

use egui::{Align2, Color32, CursorIcon, Id, Pos2, Rect, Response, Sense, Ui, vec2};
use glam::Vec3;
use tetraprobe_bake::trace::Ray;
use tetraprobe_bake::trace::geometry::{Geometry, ShadowTarget};
use tetraprobe_probes::io::format::coordinates;
use tetraprobe_probes::io::text::printable;
use tetraprobe_probes::limits;
use tetraprobe_probes::math::color::to_srgb_bytes;
use tetraprobe_probes::mix::{BASE, Mix};
use tetraprobe_scene::light::Light;

use super::loaded::Loaded;
use super::overlay::{self, MARGIN};
use super::pointer::{direction_at, drag_step, over_the_floor};
use super::settings::Settings;
use super::sketch::Sketch;

// Sizes in points.
const RADIUS: f32 = 7.0;
const GRIP: f32 = 26.0;
const DIAL_RADIUS: f32 = 54.0;
/// The height that the dial leaves free for the line of text at the bottom, in points.
const DIAL_LIFT: f32 = 40.0;
/// The gap that a dragged lamp keeps from a wall, as a share of its distance from the eye.
const WALL_GAP: f32 = 0.01;
/// The sun's greatest elevation, in quarter turns. Straight overhead it has no azimuth to turn its day by.
const HIGHEST: f32 = 0.99;

struct Handles<'a> {
    ui: &'a Ui,
    rect: Rect,
    loaded: &'a Loaded,
    mix: Mix,
}

pub fn follow(ui: &Ui, viewport: &Response, loaded: &Loaded, settings: &mut Settings) {
    let handles = Handles { ui, rect: viewport.rect, loaded, mix: settings.desk.mix() };
    let mut has_dial = false;
    for number in 0..settings.lights.len().min(limits::LIVE_LIGHTS) {
        match settings.lights[number].at(settings.desk.time) {
            Light::Point { position, .. } => handles.lamp(number, position, settings),
            Light::Sun { direction, .. } => {
                handles.sun_in_the_sky(number, direction, settings);
                handles.sun_on_the_dial(number, direction, !has_dial, settings);
                has_dial = true;
            }
        }
    }
}

/// Whether a lamp at `to` would shine on `from`. Its bulb is not in the way.
fn is_clear(geometry: &Geometry, from: Vec3, to: Vec3) -> bool {
    geometry.transmittance(&Ray::between(from, to), ShadowTarget::Punctual) != Vec3::ZERO
}

impl Handles<'_> {
    fn geometry(&self) -> &Geometry {
        &self.loaded.tracer.geometry
    }

    /// Where a point is in the picture, if `is_seen` or its handle is held.
    fn place(&self, id: Id, point: Vec3, settings: &Settings, is_seen: impl FnOnce() -> bool) -> Option<Pos2> {
        let at = Sketch::new(self.ui, self.rect, settings, glam::DVec3::ZERO, 0).point(point)?;
        (self.ui.ctx().is_being_dragged(id) || self.rect.shrink(RADIUS).contains(at) && is_seen()).then_some(at)
    }

    /// Draws a light's handle, and returns it while it is being moved.
    fn handle(&self, id: Id, at: Pos2, number: usize, settings: &Settings) -> Option<Response> {
        let light = &settings.lights[number];
        let ui = self.ui;
        let layer = light.layer.as_deref().unwrap_or(BASE);
        let color = self.mix.factor(layer) * light.light.color();
        let [red, green, blue] = to_srgb_bytes(color / color.max_element().max(f32::MIN_POSITIVE));
        let response = ui.interact(Rect::from_center_size(at, vec2(GRIP, GRIP)), id, Sense::drag());
        let is_held = response.hovered() || response.dragged();
        let painter = ui.painter_at(self.rect);
        painter.circle(
            at,
            RADIUS + f32::from(is_held),
            Color32::from_rgb(red, green, blue),
            (1.5, Color32::from_black_alpha(220)),
        );
        painter.circle_stroke(at, RADIUS + 2.0 + f32::from(is_held), (1.0, Color32::from_white_alpha(200)));
        if is_held {
            ui.ctx().set_cursor_icon(if response.dragged() { CursorIcon::Grabbing } else { CursorIcon::Grab });
            let name = printable(if light.name.is_empty() { layer } else { &light.name });
            let text = match light.at(settings.desk.time) {
                Light::Point { position, .. } => {
                    let position = coordinates(self.loaded.scene().origin + position.as_dvec3());
                    format!("{name} at {position}   Shift: nearer, further")
                }
                Light::Sun { direction, .. } => format!("{name} along {}", coordinates(direction.as_dvec3())),
            };
            let (side, anchor) =
                if at.x < self.rect.center().x { (1.0, Align2::LEFT_BOTTOM) } else { (-1.0, Align2::RIGHT_BOTTOM) };
            overlay::tag(ui, at + vec2(side * 2.0 * RADIUS, -2.0 * RADIUS), anchor, &text);
        }
        if response.drag_delta() == egui::Vec2::ZERO {
            return None;
        }
        ui.ctx().request_repaint();
        Some(response)
    }

    /// Shows a lamp's handle. A dragged lamp follows the pointer, or with Shift slides over the floor. Walls stop it.
    fn lamp(&self, number: usize, position: Vec3, settings: &mut Settings) {
        let id = Id::unique(("lamp", number));
        let camera = settings.camera;
        let at = self.place(id, position, settings, || is_clear(self.geometry(), camera.eye, position));
        let Some(drag) = at.and_then(|at| self.handle(id, at, number, settings)).map(|it| it.drag_delta()) else {
            return;
        };
        let depth = camera.depth_of(position);
        let away =
            if self.ui.input(|input| input.modifiers.shift) { over_the_floor(&camera) } else { camera.axes()[1] };
        let step = drag_step(drag, self.rect, &camera, depth, away);
        let mut moved = position;
        // Axis by axis, so that it slides along a wall.
        for along in Vec3::AXES.map(|axis| axis * step).into_iter().filter(|along| *along != Vec3::ZERO) {
            if is_clear(self.geometry(), moved + along + WALL_GAP * depth * along.normalize_or_zero(), moved) {
                moved += along;
            }
        }
        if let Light::Point { position, .. } = &mut settings.lights[number].light {
            *position = moved;
        }
    }

    fn sun_in_the_sky(&self, number: usize, direction: Vec3, settings: &mut Settings) {
        let id = Id::unique(("sun", number));
        let camera = settings.camera;
        let is_seen = || self.geometry().first_solid(&Ray::new(camera.eye, -direction)).is_none();
        let at = self.place(id, camera.eye - self.loaded.scene().bounds().radius() * direction, settings, is_seen);
        if let Some(pointer) = at.and_then(|at| self.handle(id, at, number, settings)?.interact_pointer_pos()) {
            // Handles lie on the first side, wherever the pointer takes them.
            let (_, shift) = settings.split.side_at(0.0);
            settings.lights[number].turn_sun(settings.desk.time, -direction_at(pointer, self.rect, shift, &camera));
        }
    }

    /// The dial is the sky from above, with the view's direction at the top, and the horizon at its rim.
    fn sun_on_the_dial(&self, number: usize, direction: Vec3, is_first: bool, settings: &mut Settings) {
        let center = self.rect.left_bottom() + vec2(MARGIN + DIAL_RADIUS + RADIUS, -MARGIN - DIAL_LIFT - DIAL_RADIUS);
        let right = settings.camera.axes()[0];
        let ahead = Vec3::Y.cross(right);
        let painter = self.ui.painter_at(self.rect);
        let on_dial = |direction: Vec3| {
            let from_zenith = ((-direction.y).clamp(0.0, 1.0).acos() / FRAC_PI_2) * DIAL_RADIUS;
            center + from_zenith * vec2(-direction.dot(right), direction.dot(ahead)).normalized()
        };
        if is_first {
            painter.circle(center, DIAL_RADIUS, Color32::from_black_alpha(150), (1.0, Color32::from_white_alpha(160)));
            painter.circle_stroke(center, 0.5 * DIAL_RADIUS, (1.0, Color32::from_white_alpha(40)));
            painter.arrow(center, vec2(0.0, -0.3 * DIAL_RADIUS), (1.0, Color32::from_white_alpha(120)));
        }
        let day: Vec<Pos2> = settings.lights[number].day.iter().copied().map(on_dial).collect();
        day.iter().for_each(|&at| _ = painter.circle_filled(at, 2.5, Color32::GOLD));
        painter.line(day, (1.0, Color32::GOLD));

        let handle = self.handle(Id::unique(("dial", number)), on_dial(direction), number, settings);
        if let Some(offset) =
            handle.and_then(|it| it.interact_pointer_pos()).map(|pointer| (pointer - center) / DIAL_RADIUS)
        {
            let (horizontal, up) = (FRAC_PI_2 * offset.length().clamp(1.0 - HIGHEST, HIGHEST)).sin_cos();
            let heading = (offset.x * right - offset.y * ahead).normalize_or(ahead);
            settings.lights[number].turn_sun(settings.desk.time, -(horizontal * heading + up * Vec3::Y));
        }
    }
}
