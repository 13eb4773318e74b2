//! A scene's light layers: which light group each light is in, and the scene under a mix.
//!
//! A *layer* is what a user names and dims. A *light group* is what is baked: a layer has one for its light that stands
//! still, and one for each *moment* of a *day*, which is the list of directions of a sun that moves. A *mix* gives each
//! layer a factor, and sets the time of day.

use glam::{Quat, Vec3};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::limits;
use tetraprobe_probes::mix::{self, BASE, GroupId, LightGroup, LightGroups, Mix, Moment};

use super::Scene;
use super::light::{Light, SceneLight};
use super::material::Material;

/// How a sun shines at a time between two of its directions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Between {
    /// It shines from both directions at once, weighted as their probes are.
    TwoSuns,
    /// It shines from one direction between them, so that its shadows glide.
    OneSun,
}

/// The index in `groups` of the first of a layer's light groups for a day with this number of `moments`. With 0
/// moments, it is that of the layer's group for light that stands still. Groups that are not in the list yet are added.
fn group_for(groups: &mut Vec<LightGroup>, layer: Option<&str>, moments: usize) -> GroupId {
    let moment = |index| (moments > 0).then_some(Moment { index, count: moments as u32 });
    let group = |index| LightGroup { layer: layer.unwrap_or(BASE).into(), moment: moment(index) };
    let first = group(0);
    let index = groups.iter().position(|known| *known == first).unwrap_or_else(|| {
        let end = groups.len();
        groups.extend((0..moments.max(1) as u32).map(group));
        end
    });
    index as GroupId
}

/// `light` times `weight`, which may not raise it past the limit on magnitudes.
fn scaled(light: Vec3, weight: Vec3) -> Vec3 {
    (light * weight).min(light.max(Vec3::splat(limits::MAGNITUDE)))
}

impl SceneLight {
    /// The light at each of its directions, each with its light group.
    fn moments(&self) -> Vec<(GroupId, Light)> {
        match self.light {
            Light::Sun { irradiance, .. } if !self.day.is_empty() => {
                self.groups().zip(self.day.iter().map(|&direction| Light::Sun { direction, irradiance })).collect()
            }
            light => vec![(self.group, light)],
        }
    }

    /// The light group of each direction of a sun that moves, or else the one group of the light.
    pub fn groups(&self) -> impl Iterator<Item = GroupId> + use<> {
        (self.group..=GroupId::MAX).take(self.day.len().max(1))
    }

    /// Turns a sun, with all its day, so that at `time` its light travels along the unit vector `to`.
    pub fn turn_sun(&mut self, time: f32, to: Vec3) {
        let Light::Sun { direction: from, irradiance } = self.at(time) else { return };
        // Turn about the vertical first, and then up or down, so that the day's arc is never rolled upside down.
        let azimuth = |direction: Vec3| direction.x.atan2(direction.z);
        let around = Quat::from_rotation_y(azimuth(to) - azimuth(from));
        let turn = Quat::from_rotation_arc((around * from).normalize(), to) * around;
        self.day.iter_mut().for_each(|direction| *direction = (turn * *direction).normalize());
        self.light = Light::Sun { direction: to, irradiance };
    }

    /// The light at a `time` of day from 0 to 1. Only a sun with a day depends on the time.
    pub fn at(&self, time: f32) -> Light {
        let (Light::Sun { irradiance, .. }, Some(last)) = (self.light, self.day.len().checked_sub(1)) else {
            return self.light;
        };
        let moment = time * last as f32;
        let before = self.day[moment as usize];
        let after = self.day[(moment as usize + 1).min(last)];
        Light::Sun { direction: before.lerp(after, moment.fract()).normalize_or(before), irradiance }
    }
}

impl Scene {
    /// The names of its light layers. Light that names no layer is in `base`.
    pub fn layers(&self) -> Vec<&str> {
        self.groups.layers()
    }

    /// The scene with its lights, its emission and its environment set as `mix` says. That scene has no layers.
    pub fn mixed(&self, mix: &Mix) -> Result<Self> {
        mix.check(&self.groups)?;
        let mut scene = self.under(mix, Between::TwoSuns);
        scene.lights.retain(Light::shines);
        Ok(scene)
    }

    /// As [`Self::mixed`], for a mix that has been checked. Lights that are off stay in `lights`.
    pub fn under(&self, mix: &Mix, between: Between) -> Self {
        let weights = mix.weights(&self.groups);
        let mut scene = self.weighted(&weights);
        scene.lights = self.lights_under(mix, between);
        scene.rig = scene.lights.iter().copied().map(SceneLight::from).collect();
        Self { groups: LightGroups::default(), ..scene }.without_groups()
    }

    fn lights_under(&self, mix: &Mix, between: Between) -> Vec<Light> {
        let weights = mix.weights(&self.groups);
        let mut lights = Vec::new();
        for light in &self.rig {
            if light.day.is_empty() || between == Between::OneSun {
                let factor = mix.factor(light.layer.as_deref().unwrap_or(BASE));
                lights.push(light.at(mix.time()).with_color(|color| scaled(color, factor)));
                continue;
            }
            for (group, sun) in light.moments() {
                let sun = sun.with_color(|color| scaled(color, weights[group as usize]));
                if sun.shines() {
                    lights.push(sun);
                }
            }
        }
        lights
    }

    /// The scene with every light group on at once, each times its weight. A sun shines from all its directions.
    pub fn weighted(&self, weights: &[Vec3]) -> Self {
        let mut scene = self.clone();
        let weight = |group: GroupId| weights[group as usize];
        scene.environment.intensity = scaled(self.environment.intensity, weight(self.environment.group));
        for material in &mut scene.materials {
            material.emission = scaled(material.emission, weight(material.group));
        }
        let lights = self.rig.iter().flat_map(SceneLight::moments);
        let lights = lights.map(|(group, light)| (group, light.with_color(|color| scaled(color, weight(group)))));
        (scene.light_groups, scene.lights) = lights.filter(|(_, light)| light.shines()).unzip();
        scene
    }

    fn without_groups(mut self) -> Self {
        self.light_groups.clear();
        self.environment.layer = None;
        self.environment.group = 0;
        for material in &mut self.materials {
            material.layer = None;
            material.group = 0;
        }
        self
    }

    /// For each material, whether it emits and any triangle has it.
    fn emissive_materials(&self) -> Vec<bool> {
        let mut emits = vec![false; self.materials.len()];
        for triangle in self.shapes().flat_map(|shape| &shape.triangles) {
            emits[triangle.material as usize] = self.materials[triangle.material as usize].emits();
        }
        emits
    }

    /// Works out the light groups, and refuses too many.
    pub fn settle_lights(&mut self) -> Result<()> {
        self.assign_groups();
        mix::check_groups(&self.groups)
    }

    /// Works out the light groups from the layers of the environment, lights and materials, and `lights` from `rig`.
    pub fn assign_groups(&mut self) {
        let mut groups = Vec::new();
        let has_environment = self.environment.layer.is_some() || self.environment.shines();
        self.environment.group =
            if has_environment { group_for(&mut groups, self.environment.layer.as_deref(), 0) } else { 0 };
        for light in &mut self.rig {
            light.group = group_for(&mut groups, light.layer.as_deref(), light.day.len());
        }
        for (emits, material) in self.emissive_materials().into_iter().zip(&mut self.materials) {
            material.group = if emits { group_for(&mut groups, material.layer.as_deref(), 0) } else { 0 };
        }
        self.groups = groups.into();
        self.mix_by_default();
    }

    /// Works out `lights` from `rig` under the default mix. Call it when a light of `rig` has changed.
    pub fn mix_by_default(&mut self) {
        self.lights = self.lights_under(&Mix::default(), Between::TwoSuns);
    }

    /// Whether a light group has exactly one sun or lamp, and no emissive material.
    pub fn is_one_lamp(&self, group: usize) -> bool {
        let emits = |material: &Material| material.group as usize == group && material.emits();
        self.rig.iter().filter(|light| light.group as usize == group).count() == 1 && !self.materials.iter().any(emits)
    }

    /// For each light group, whether it has a sun or the environment, and so is meant to reach everywhere.
    pub fn distant_groups(&self) -> Vec<bool> {
        let mut is_distant = vec![false; self.groups.len()];
        let suns = self.rig.iter().filter(|light| matches!(light.light, Light::Sun { .. }));
        let sky = self.environment.shines().then_some(self.environment.group);
        for group in suns.flat_map(SceneLight::groups).chain(sky) {
            is_distant[group as usize] = true;
        }
        is_distant
    }
}
