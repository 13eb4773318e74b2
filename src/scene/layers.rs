//! A scene's light layers: which track each light is in, and the scene under a mix.

use glam::{Quat, Vec3};

use super::Scene;
use super::light::{Light, SceneLight};
use super::material::Material;
use crate::error::Result;
use crate::limits;
use crate::mix::{self, BASE, Mix, Moment, Track, TrackId};

/// How a sun shines at a time between two of its directions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Between {
    /// From both, as its probes are blended.
    TwoSuns,
    /// From a direction between them, so that its shadows glide.
    OneSun,
}

/// The place of the first of a layer's tracks for a day of so many `moments`, or of its still one. They are added if
/// they are new.
fn track_for(tracks: &mut Vec<Track>, layer: Option<&str>, moments: usize) -> TrackId {
    let moment = |index| (moments > 0).then_some(Moment { index, count: moments as u32 });
    let track = |index| Track { layer: layer.unwrap_or(BASE).into(), moment: moment(index) };
    let first = track(0);
    let place = tracks.iter().position(|known| *known == first).unwrap_or_else(|| {
        let place = tracks.len();
        tracks.extend((0..moments.max(1) as u32).map(track));
        place
    });
    place as TrackId
}

fn dimmed(light: Vec3, weight: Vec3) -> Vec3 {
    (light * weight).min(light.max(Vec3::splat(limits::MAGNITUDE)))
}

impl SceneLight {
    /// The light at each of its directions, each with its track.
    fn moments(&self) -> Vec<(TrackId, Light)> {
        match self.light {
            Light::Sun { irradiance, .. } if !self.day.is_empty() => {
                self.tracks().zip(self.day.iter().map(|&direction| Light::Sun { direction, irradiance })).collect()
            }
            light => vec![(self.track, light)],
        }
    }

    pub fn tracks(&self) -> impl Iterator<Item = TrackId> + use<> {
        (self.track..=TrackId::MAX).take(self.day.len().max(1))
    }

    /// Turns a sun, with all its day, so that at `time` its light travels along the unit vector `to`.
    pub fn turn_sun(&mut self, time: f32, to: Vec3) {
        let Light::Sun { direction: from, irradiance } = self.at(time) else { return };
        // About the vertical, and then up or down, which never rolls the day over.
        let azimuth = |direction: Vec3| direction.x.atan2(direction.z);
        let around = Quat::from_rotation_y(azimuth(to) - azimuth(from));
        let turn = Quat::from_rotation_arc((around * from).normalize(), to) * around;
        self.day.iter_mut().for_each(|direction| *direction = (turn * *direction).normalize());
        self.light = Light::Sun { direction: to, irradiance };
    }

    /// Where a sun with a day is at `time`, or else the light as it is.
    pub fn at(&self, time: f32) -> Light {
        let (Light::Sun { irradiance, .. }, Some(last)) = (self.light, self.day.len().checked_sub(1)) else {
            return self.light;
        };
        let place = time * last as f32;
        let (before, after) = (self.day[place as usize], self.day[(place as usize + 1).min(last)]);
        Light::Sun { direction: before.lerp(after, place.fract()).normalize_or(before), irradiance }
    }
}

impl Scene {
    /// The names of its light layers. Light that names no layer is in `base`.
    pub fn layers(&self) -> Vec<&str> {
        mix::layers_of(&self.tracks)
    }

    /// The scene with its lights, its emission and its environment set as `mix` says. That scene has no layers.
    pub fn mixed(&self, mix: &Mix) -> Result<Self> {
        mix.check(&self.tracks)?;
        let mut scene = self.under(mix, Between::TwoSuns);
        scene.lights.retain(Light::shines);
        Ok(scene)
    }

    /// The same for a mix that is known to be sound. Lights that are off stay in the list.
    pub(crate) fn under(&self, mix: &Mix, between: Between) -> Self {
        let weights = if self.tracks.is_empty() { vec![mix.factor(BASE)] } else { mix.weights(&self.tracks) };
        let mut scene = self.weighted(&weights);
        scene.lights = self.lights_under(mix, between);
        scene.rig = scene.lights.iter().copied().map(SceneLight::from).collect();
        Self { tracks: Vec::new(), ..scene }.without_tracks()
    }

    fn lights_under(&self, mix: &Mix, between: Between) -> Vec<Light> {
        let (weights, mut lights) = (mix.weights(&self.tracks), Vec::new());
        for light in &self.rig {
            if light.day.is_empty() || between == Between::OneSun {
                let factor = mix.factor(light.layer.as_deref().unwrap_or(BASE));
                lights.push(light.at(mix.time()).with_color(|color| dimmed(color, factor)));
                continue;
            }
            for (track, sun) in light.moments() {
                let sun = sun.with_color(|color| dimmed(color, weights[track as usize]));
                if sun.shines() {
                    lights.push(sun);
                }
            }
        }
        lights
    }

    /// The scene with every track on at once, each times its weight. A sun shines from all its directions.
    pub(crate) fn weighted(&self, weights: &[Vec3]) -> Self {
        let (mut scene, weight) = (self.clone(), |track: TrackId| weights[track as usize]);
        scene.environment.intensity = dimmed(self.environment.intensity, weight(self.environment.track));
        for material in &mut scene.materials {
            material.emission = dimmed(material.emission, weight(material.track));
        }
        let lights = self.rig.iter().flat_map(SceneLight::moments);
        let lights = lights.map(|(track, light)| (track, light.with_color(|color| dimmed(color, weight(track)))));
        (scene.light_tracks, scene.lights) = lights.filter(|(_, light)| light.shines()).unzip();
        scene
    }

    fn without_tracks(mut self) -> Self {
        self.light_tracks.clear();
        (self.environment.layer, self.environment.track) = (None, 0);
        for material in &mut self.materials {
            (material.layer, material.track) = (None, 0);
        }
        self
    }

    /// For each material, whether it emits and any triangle has it.
    fn glowing_materials(&self) -> Vec<bool> {
        let mut glows = vec![false; self.materials.len()];
        for triangle in self.meshes.iter().flat_map(|mesh| &mesh.shapes).flat_map(|shape| &shape.triangles) {
            glows[triangle.material as usize] = self.materials[triangle.material as usize].emission != Vec3::ZERO;
        }
        glows
    }

    /// Works out the tracks, and refuses too many.
    pub(crate) fn settle_lights(&mut self) -> Result<()> {
        self.assign_tracks();
        mix::check_tracks(&self.tracks)
    }

    /// Works out the tracks from the layers that its parts name, and `lights` from `rig`.
    pub(crate) fn assign_tracks(&mut self) {
        let mut tracks = Vec::new();
        let is_there = self.environment.layer.is_some() || self.environment.shines();
        self.environment.track =
            if is_there { track_for(&mut tracks, self.environment.layer.as_deref(), 0) } else { 0 };
        for light in &mut self.rig {
            light.track = track_for(&mut tracks, light.layer.as_deref(), light.day.len());
        }
        for (glows, material) in self.glowing_materials().into_iter().zip(&mut self.materials) {
            material.track = if glows { track_for(&mut tracks, material.layer.as_deref(), 0) } else { 0 };
        }
        let has_layers = tracks.iter().any(|track| track.layer != BASE || track.moment.is_some());
        self.tracks = if has_layers { tracks } else { Vec::new() };
        self.mix_by_default();
    }

    /// Works out `lights` from `rig`, whose lights may have moved.
    pub(crate) fn mix_by_default(&mut self) {
        self.lights = self.lights_under(&Mix::default(), Between::TwoSuns);
    }

    /// Whether a track has one light, and no emission.
    pub(crate) fn is_one_lamp(&self, track: usize) -> bool {
        let emits = |material: &Material| material.track as usize == track && material.emission != Vec3::ZERO;
        self.rig.iter().filter(|light| light.track as usize == track).count() == 1 && !self.materials.iter().any(emits)
    }

    /// For each track, whether it has a sun or the environment, and so is meant to reach everywhere.
    pub(crate) fn distant_tracks(&self) -> Vec<bool> {
        let mut is_distant = vec![false; self.tracks.len()];
        let suns = self.rig.iter().filter(|light| matches!(light.light, Light::Sun { .. }));
        let sky = self.environment.shines().then_some(self.environment.track);
        for track in suns.flat_map(SceneLight::tracks).chain(sky) {
            is_distant[track as usize] = true;
        }
        is_distant
    }
}
