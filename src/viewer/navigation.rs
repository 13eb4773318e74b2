//! Moving through a scene in the user's gait, at a speed that fits it.

use egui::{Key, Response, Ui};
use glam::Vec3;
use tetraprobe_bake::trace::Ray;
use tetraprobe_scene::camera::Camera;

use super::camera;
use super::keys::{self, HeldKeys};
use super::loaded::Loaded;
use super::settings::{Gait, Settings};
use super::walker::Walker;
use crate::camera::vantage::FOCUS;

/// The walking speed, in eye heights a second.
const WALKING_SPEED: f32 = 1.8;
/// A flight covers this share of its height above the ground in a second, if that is faster than its least speed.
const FLYING_SPEED: f32 = 0.8;
/// A turn of the wheel that would zoom an orbit by a factor of e moves as far as the keys do in this many seconds.
const WHEEL_SECONDS: f32 = 2.5;
/// A scene opens in the walking gait if its camera is at most this many eye heights above a floor.
const STANDING: f32 = 1.5;

#[derive(Default)]
pub struct Navigation {
    keys: HeldKeys,
    /// The gait of the last frame.
    gait: Option<Gait>,
    /// Whether the eye is on its way to its height. A camera that the scene has placed stays until the user moves.
    is_settling: bool,
}

/// The gait and the camera to open with.
pub fn start(loaded: &Loaded) -> (Gait, Camera) {
    let mut camera = loaded.framing.camera;
    let eye_height = loaded.floors.eye_height;
    let bounds = loaded.scene().bounds();
    if !loaded.is_walkable() || !bounds.grown(STANDING * eye_height * Vec3::Y).contains(camera.eye) {
        return (Gait::Orbit, camera);
    }
    focus(&mut camera, FOCUS * eye_height);
    let floor = Walker { geometry: &loaded.tracer.geometry, eye_height }.floor_under(camera.eye);
    let is_standing = floor.is_some_and(|floor| floor.distance < STANDING * eye_height);
    (if is_standing { Gait::Walk } else { Gait::Fly }, camera)
}

/// Puts the camera's target `distance` ahead. An orbit circles the target, and the sun's shadows are finest there.
fn focus(camera: &mut Camera, distance: f32) {
    camera.target = camera.eye + distance * camera.axes()[2];
}

impl Navigation {
    /// Moves the camera by this frame's input. The pointer counts only if it is free.
    pub fn follow(
        &mut self,
        ui: &Ui,
        viewport: &Response,
        pointer_is_free: bool,
        loaded: &Loaded,
        settings: &mut Settings,
    ) {
        let mut movement = self.keys.movement(ui);
        if keys::pressed(ui, Key::G).is_some() {
            settings.gait = if settings.gait == Gait::Walk { Gait::Fly } else { Gait::Walk };
        } else if settings.gait == Gait::Walk && movement.y != 0.0 {
            settings.gait = Gait::Fly;
        }
        let walker = Walker { geometry: &loaded.tracer.geometry, eye_height: settings.eye_height };
        if self.gait.replace(settings.gait).is_some_and(|before| before != settings.gait) {
            self.is_settling = true;
            refocus(&walker, settings);
        }

        let gait = settings.gait;
        let camera = &mut settings.camera;
        if pointer_is_free && gait == Gait::Orbit {
            camera::orbit(camera, ui, viewport, loaded.scene().bounds().radius());
        } else if pointer_is_free {
            camera::look_around(camera, viewport);
            movement.z += WHEEL_SECONDS * camera::zoom(ui, viewport);
        }
        if movement != Vec3::ZERO {
            self.is_settling = true;
            movement *= settings.speed * speed(loaded, &walker, gait, camera);
        }
        if gait == Gait::Walk {
            self.walk(ui, &walker, camera, movement);
        } else {
            camera::fly(camera, movement);
        }
    }

    fn walk(&mut self, ui: &Ui, walker: &Walker, camera: &mut Camera, movement: Vec3) {
        let right = camera.axes()[0];
        let mut eye = walker.walk(camera.eye, movement.x * right + movement.z * Vec3::Y.cross(right));
        match walker.settle(eye, keys::frame_seconds(ui)).filter(|_| self.is_settling) {
            Some(settled) => {
                eye = settled;
                ui.ctx().request_repaint();
            }
            None => self.is_settling = false,
        }
        camera::shift(camera, eye - camera.eye);
    }
}

/// Puts the target where the new gait wants it: an orbit circles what is in the middle of the picture.
fn refocus(walker: &Walker, settings: &mut Settings) {
    let camera = &mut settings.camera;
    match settings.gait {
        Gait::Orbit => {
            if let Some(ahead) = walker.geometry.first_solid(&Ray::new(camera.eye, camera.axes()[2])) {
                focus(camera, ahead.distance);
            }
        }
        Gait::Fly | Gait::Walk => focus(camera, camera.eye.distance(camera.target).min(FOCUS * walker.eye_height)),
    }
}

fn speed(loaded: &Loaded, walker: &Walker, gait: Gait, camera: &Camera) -> f32 {
    let walking = WALKING_SPEED * walker.eye_height;
    let bounds = loaded.scene().bounds();
    if gait == Gait::Walk {
        return walking;
    }
    let slowest = if loaded.is_walkable() { walking } else { camera::RADII_PER_SECOND * bounds.radius() };
    let to_scene = || bounds.distance_to(camera.eye);
    slowest.max(FLYING_SPEED * walker.floor_under(camera.eye).map_or_else(to_scene, |floor| floor.distance))
}
