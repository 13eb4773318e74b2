//! The one exposure of both sides. It follows the eye from street to cellar, unless the user has fixed it.

use std::sync::Arc;

use egui::Ui;
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_scene::camera::Camera;

use super::keys::frame_seconds;
use super::loaded::Loaded;
use super::memo::{ByAddress, Memo};
use super::settings::Settings;

/// The rate of the exponential decay toward the metered exposure, per second.
const ADAPTING_RATE: f32 = 3.0;
/// The exposure snaps to the metered one when it is within this many stops.
const SNAP_STOPS: f32 = 0.03;
/// The exposure rises at most this many stops above the first view's, so that an unlit room stays dark.
const MOST_GAIN: f32 = 9.0;

/// The first view's exposure, the one in use, and the metered one that it moves toward, all in stops.
pub struct Exposure {
    first: f32,
    current: f32,
    wanted: f32,
    /// What `wanted` was metered under.
    metered: Memo<(Camera, ByAddress<Lighting>)>,
}

impl Exposure {
    pub fn new(factor: f32) -> Self {
        let first = factor.log2();
        Self { first, current: first, wanted: first, metered: Memo::default() }
    }

    pub fn factor(&self, settings: &Settings) -> f32 {
        (self.current + settings.stops).exp2()
    }

    /// `lighting` is the default mode's, whatever is shown, so that a change of mode changes no exposure.
    pub fn follow(
        &mut self,
        ui: &Ui,
        loaded: &Loaded,
        settings: &Settings,
        aspect: f32,
        lighting: Option<&Arc<Lighting>>,
    ) {
        let Some(lighting) = lighting.filter(|_| settings.auto_exposure) else { return };
        let is_first = self.metered.key().is_none();
        if self.metered.set_key(Some((settings.camera, lighting.into()))) {
            let shift = (loaded.scene().origin - lighting.origin()).as_vec3();
            let indirect = |position, normal| lighting.local_irradiance(position + shift, normal);
            if let Some(factor) = loaded.camera_tracer.metered_exposure(&settings.camera, aspect, indirect) {
                self.wanted = factor.log2().min(self.first + MOST_GAIN);
            }
            if is_first {
                self.current = self.wanted;
            }
        }
        let remaining = (self.wanted - self.current) * (-ADAPTING_RATE * frame_seconds(ui)).exp();
        if remaining.abs() < SNAP_STOPS {
            self.current = self.wanted;
        } else {
            self.current = self.wanted - remaining;
            ui.ctx().request_repaint();
        }
    }
}
