//! The scene's lights, made ready to be sampled: suns, lamps (point and spot lights), emitters (emissive triangles) and
//! the sky. Lamps and emitters each have a light `tree`, in which a `light_cut` picks out those that a place sees.

mod emitters;
mod environment_sun;
pub mod light_cut;
mod light_source;
mod sky;
#[cfg(test)]
mod tests;
mod tree;

use std::collections::BTreeSet;

use emitters::Emitters;
use environment_sun::EnvironmentSun;
use glam::Vec3;
use light_cut::LightCut;
use light_source::LightSource;
use sky::Sky;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::sampling::Sampler;
use tetraprobe_probes::mix::GroupId;
use tetraprobe_scene::Scene;
use tetraprobe_scene::environment::Environment;
use tetraprobe_scene::light::{Incident, Light};
use tree::{LightTree, ShadingPoint};

use super::geometry::Geometry;

/// The most shadow rays that a point casts toward lamps, and the most toward emitters.
const MOST_DRAWS: u32 = 3;

/// A direction toward an area light, and the pdf with which it was picked.
pub struct LightSample {
    pub incident: Incident,
    pub pdf: f32,
}

pub struct Lights {
    pub suns: Vec<(GroupId, Incident)>,
    lamps: Vec<(GroupId, Light)>,
    /// The shadow rays that a point casts toward lamps.
    pub lamp_draws: u32,
    /// The shadow rays that a point casts toward emitters.
    pub emitter_draws: u32,
    pub lamp_tree: LightTree,
    pub emitters: Emitters,
    pub environment_sun: Option<EnvironmentSun>,
    pub sky: Sky,
}

/// The shadow rays for a kind of light whose sources are in these `groups`. A ray serves one light group only, so more
/// groups get more rays.
fn draws_for(groups: impl Iterator<Item = GroupId>) -> u32 {
    (groups.collect::<BTreeSet<_>>().len() as u32 + 1).isqrt().min(MOST_DRAWS)
}

impl Lights {
    pub fn new(scene: &Scene, geometry: &Geometry) -> Self {
        let environment_sun = EnvironmentSun::new(&scene.environment);
        let sky = Sky::new(&scene.environment, environment_sun.as_ref().map_or(f32::INFINITY, |sun| sun.ceiling));
        Self { emitters: Emitters::new(geometry), environment_sun, sky, ..Self::punctual(scene) }
    }

    /// The suns and the lamps alone, which are made ready at once.
    pub fn punctual(scene: &Scene) -> Self {
        let mut suns = Vec::new();
        let mut lamps = Vec::new();
        let mut sources = Vec::new();
        for (number, &light) in scene.lights.iter().enumerate() {
            let group = scene.light_groups.get(number).copied().unwrap_or(0);
            match light {
                Light::Sun { .. } => suns.push((group, light.reaching(Vec3::ZERO))),
                Light::Point { position, intensity, cone, .. } if luminance(intensity) > 0.0 => {
                    lamps.push((group, light));
                    sources.push(LightSource::lamp(position, intensity, cone));
                }
                Light::Point { .. } => {}
            }
        }
        let lamp_tree = LightTree::new(&sources);
        let sky = Sky::new(&Environment::default(), f32::INFINITY);
        Self {
            suns,
            lamps,
            lamp_draws: 1,
            emitter_draws: 1,
            lamp_tree,
            emitters: Emitters::default(),
            environment_sun: None,
            sky,
        }
    }

    /// As [`Self::new`], with more shadow rays, for paths that keep the light groups of `scene` separate.
    pub fn per_group(scene: &Scene, geometry: &Geometry) -> Self {
        let lights = Self::new(scene, geometry);
        let glowing = scene.materials.iter().filter(|material| material.emits());
        Self {
            lamp_draws: draws_for(lights.lamps.iter().map(|&(group, _)| group)),
            emitter_draws: draws_for(glowing.map(|material| material.group)),
            ..lights
        }
    }

    /// The number of suns, with the environment's.
    #[inline]
    pub fn sun_count(&self) -> usize {
        self.suns.len() + usize::from(self.environment_sun.is_some())
    }

    pub fn has_sunlight(&self) -> bool {
        self.sun_count() > 0
    }

    /// Picks a sun by the irradiance that it would give. The result's light stands for all of them.
    #[inline]
    pub fn sun(&self, normal: Vec3, sampler: &mut Sampler) -> Option<Incident> {
        let mut chosen = None;
        let mut total = 0.0;
        for (_, sun) in &self.suns {
            let weight = luminance(sun.light) * sun.direction.dot(normal);
            if weight > 0.0 {
                total += weight;
                if chosen.is_none() || sampler.random() * total < weight {
                    chosen = Some((sun, weight));
                }
            }
        }
        chosen.map(|(sun, weight)| Incident { light: sun.light * (total / weight), ..*sun })
    }

    /// Picks a lamp that a surface faces, and gives its leaf in the tree and its light group with it. The light is
    /// divided by the pmf, so it stands for all lamps.
    #[inline]
    pub fn lamp(
        &self,
        light_cut: &LightCut,
        [position, normal]: [Vec3; 2],
        u: f32,
        sampler: &mut Sampler,
    ) -> Option<((u32, GroupId), Incident)> {
        let (leaf, pick) = light_cut.pick(&self.lamp_tree, &ShadingPoint::new(position, normal), u, sampler)?;
        let (group, lamp) = &self.lamps[self.lamp_tree.source_at(leaf)];
        let incident = lamp.reaching(position);
        (incident.direction.dot(normal) > 0.0)
            .then(|| ((leaf, *group), Incident { light: incident.light / pick.pmf, ..incident }))
    }
}
