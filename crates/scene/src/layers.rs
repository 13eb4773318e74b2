//! A scene's light layers: which light group each light is in, and the scene under a mix.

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
    /// From both, as its probes are blended.
    TwoSuns,
    /// From a direction between them, so that its shadows glide.
    OneSun,
}

/// The place of the first of a layer's light groups for a day of so many `moments`, or of its still one. They are added if
/// they are new.
fn group_for(groups: &mut Vec<LightGroup>, layer: Option<&str>, moments: usize) -> GroupId {
    let moment = |index| (moments > 0).then_some(Moment { index, count: moments as u32 });
    let group = |index| LightGroup { layer: layer.unwrap_or(BASE).into(), moment: moment(index) };
    let first = group(0);
    let place = groups.iter().position(|known| *known == first).unwrap_or_else(|| {
        let place = groups.len();
        groups.extend((0..moments.max(1) as u32).map(group));
        place
    });
    place as GroupId
}

fn dimmed(light: Vec3, weight: Vec3) -> Vec3 {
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

    pub fn groups(&self) -> impl Iterator<Item = GroupId> + use<> {
        (self.group..=GroupId::MAX).take(self.day.len().max(1))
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
        let before = self.day[place as usize];
        let after = self.day[(place as usize + 1).min(last)];
        Light::Sun { direction: before.lerp(after, place.fract()).normalize_or(before), irradiance }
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

    /// The same for a mix that is known to be sound. Lights that are off stay in the list.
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
                lights.push(light.at(mix.time()).with_color(|color| dimmed(color, factor)));
                continue;
            }
            for (group, sun) in light.moments() {
                let sun = sun.with_color(|color| dimmed(color, weights[group as usize]));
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
        scene.environment.intensity = dimmed(self.environment.intensity, weight(self.environment.group));
        for material in &mut scene.materials {
            material.emission = dimmed(material.emission, weight(material.group));
        }
        let lights = self.rig.iter().flat_map(SceneLight::moments);
        let lights = lights.map(|(group, light)| (group, light.with_color(|color| dimmed(color, weight(group)))));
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
    fn glowing_materials(&self) -> Vec<bool> {
        let mut glows = vec![false; self.materials.len()];
        for triangle in self.meshes.iter().flat_map(|mesh| &mesh.shapes).flat_map(|shape| &shape.triangles) {
            glows[triangle.material as usize] = self.materials[triangle.material as usize].emission != Vec3::ZERO;
        }
        glows
    }

    /// Works out the light groups, and refuses too many.
    pub fn settle_lights(&mut self) -> Result<()> {
        self.assign_groups();
        mix::check_groups(&self.groups)
    }

    /// Works out the light groups from the layers that its parts name, and `lights` from `rig`.
    pub fn assign_groups(&mut self) {
        let mut groups = Vec::new();
        let is_there = self.environment.layer.is_some() || self.environment.shines();
        self.environment.group =
            if is_there { group_for(&mut groups, self.environment.layer.as_deref(), 0) } else { 0 };
        for light in &mut self.rig {
            light.group = group_for(&mut groups, light.layer.as_deref(), light.day.len());
        }
        for (glows, material) in self.glowing_materials().into_iter().zip(&mut self.materials) {
            material.group = if glows { group_for(&mut groups, material.layer.as_deref(), 0) } else { 0 };
        }
        self.groups = groups.into();
        self.mix_by_default();
    }

    /// Works out `lights` from `rig`, whose lights may have moved.
    pub fn mix_by_default(&mut self) {
        self.lights = self.lights_under(&Mix::default(), Between::TwoSuns);
    }

    /// Whether a light group has one light, and no emission.
    pub fn is_one_lamp(&self, group: usize) -> bool {
        let emits = |material: &Material| material.group as usize == group && material.emission != Vec3::ZERO;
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
