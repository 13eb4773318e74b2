//! The mixing desk: what the user has set for each light layer, and the time of day.

use std::collections::BTreeMap;

use egui::Ui;
use glam::Vec3;
use tetraprobe_probes::mix::Mix;
use tetraprobe_scene::layers::Between;

use super::keys::frame_seconds;

/// The seconds that a whole day takes when it is played.
const DAY_SECONDS: f32 = 12.0;

/// One layer's controls.
#[derive(Clone, Copy, PartialEq)]
pub struct Fader {
    pub is_on: bool,
    pub brightness: f32,
    /// A tint, in linear RGB.
    pub color: [f32; 3],
}

impl Default for Fader {
    fn default() -> Self {
        Self { is_on: true, brightness: 1.0, color: [1.0; 3] }
    }
}

#[derive(Clone, PartialEq)]
pub struct Desk {
    /// The faders by their layer's name. A layer without one is as it was baked.
    pub faders: BTreeMap<String, Fader>,
    /// The time of day, from 0 at the sun's first direction to 1 at its last.
    pub time: f32,
    pub is_playing: bool,
    pub between: Between,
}

impl Default for Desk {
    fn default() -> Self {
        Self { faders: BTreeMap::new(), time: Mix::default().time(), is_playing: false, between: Between::OneSun }
    }
}

impl Desk {
    /// Each layer that is not as it was baked, and its factor.
    fn factors(&self) -> impl Iterator<Item = (&str, Vec3)> {
        let factor = |fader: &Fader| f32::from(fader.is_on) * fader.brightness * Vec3::from(fader.color);
        self.faders
            .iter()
            .map(move |(layer, fader)| (layer.as_str(), factor(fader)))
            .filter(|(_, factor)| *factor != Vec3::ONE)
    }

    pub fn mix(&self) -> Mix {
        self.factors().fold(Mix::default().with_time(self.time), |mix, (layer, factor)| mix.with_layer(layer, factor))
    }

    /// The layers' factors, as `--mix` takes them.
    pub fn text(&self) -> String {
        let term = |(layer, Vec3 { x, y, z }): (&str, Vec3)| {
            if x == y && y == z { format!("{layer}={x}") } else { format!("{layer}={x}:{y}:{z}") }
        };
        self.factors().map(term).collect::<Vec<_>>().join(",")
    }

    /// Moves the time on, if the day plays.
    pub fn play(&mut self, ui: &Ui) {
        if self.is_playing {
            self.time = (self.time + frame_seconds(ui) / DAY_SECONDS).fract();
            ui.ctx().request_repaint();
        }
    }
}
