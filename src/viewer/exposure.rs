//! The one exposure of both sides. It follows the eye from street to cellar, unless the user has fixed it.

use std::sync::Arc;

use egui::Ui;
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_scene::camera::Camera;

use super::keys::frame_seconds;
use super::loaded::Loaded;
use super::settings::Settings;

/// The exponent of the decay toward the metered exposure, for each second.
const ADAPTING_RATE: f32 = 3.0;
/// Within so many stops it has arrived.
const ARRIVED: f32 = 0.03;
/// It opens by at most so many stops from that of the first view, so that an unlit room stays dark.
const MOST_GAIN: f32 = 9.0;

/// All in stops.
pub struct Exposure {
    first: f32,
    current: f32,
    wanted: f32,
    /// What `wanted` was metered under.
    metered: Option<(Camera, Arc<Lighting>)>,
}

impl Exposure {
    pub fn new(factor: f32) -> Self {
        let first = factor.log2();
        Self { first, current: first, wanted: first, metered: None }
    }

    pub fn factor(&self, settings: &Settings) -> f32 {
        (self.current + settings.stops).exp2()
    }

    /// `lighting` is that of the default mode, whatever is shown, so that a change of mode changes no exposure.
    pub fn follow(
        &mut self,
        ui: &Ui,
        loaded: &Loaded,
        settings: &Settings,
        aspect: f32,
        lighting: Option<&Arc<Lighting>>,
    ) {
        let Some(lighting) = lighting.filter(|_| settings.auto_exposure) else { return };
        let is_metered = |(camera, known): &(Camera, _)| *camera == settings.camera && Arc::ptr_eq(known, lighting);
        if !self.metered.as_ref().is_some_and(is_metered) {
            let shift = (loaded.scene().origin - lighting.origin()).as_vec3();
            let indirect = |position, normal| lighting.local_irradiance(position + shift, normal);
            if let Some(factor) = loaded.camera_tracer.metered_exposure(&settings.camera, aspect, indirect) {
                self.wanted = factor.log2().min(self.first + MOST_GAIN);
            }
            if self.metered.replace((settings.camera, lighting.clone())).is_none() {
                self.current = self.wanted;
            }
        }
        let left = (self.wanted - self.current) * (-ADAPTING_RATE * frame_seconds(ui)).exp();
        if left.abs() < ARRIVED {
            self.current = self.wanted;
        } else {
            self.current = self.wanted - left;
            ui.ctx().request_repaint();
        }
    }
}
