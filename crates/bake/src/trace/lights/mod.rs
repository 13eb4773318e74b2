//! The scene's lights, made ready to be sampled: suns, lamps (point and spot lights), emissive triangles and the sky.

mod emitters;
mod glare;
pub mod shortlist;
mod sky;
mod source;
#[cfg(test)]
mod tests;
mod tree;

use std::collections::BTreeSet;

use emitters::Emitters;
use glam::Vec3;
use glare::Glare;
use shortlist::Shortlist;
use sky::Sky;
use source::Source;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::sampling::Sampler;
use tetraprobe_probes::mix::GroupId;
use tetraprobe_scene::Scene;
use tetraprobe_scene::environment::Environment;
use tetraprobe_scene::light::{Incident, Light};
use tree::{LightTree, Viewpoint};

use super::geometry::Geometry;

/// The most samples that a point takes of lamps, and of emitters.
const MOST_DRAWS: u32 = 3;

/// A direction toward a light that has size, and the density of having picked it, per solid angle.
pub struct LightSample {
    pub incident: Incident,
    pub density: f32,
}

pub struct Lights {
    pub suns: Vec<(GroupId, Incident)>,
    lamps: Vec<(GroupId, Light)>,
    /// The samples that a point takes of lamps, and of emitters.
    pub lamp_draws: u32,
    pub emitter_draws: u32,
    pub lamp_tree: LightTree,
    pub emitters: Emitters,
    pub glare: Option<Glare>,
    pub sky: Sky,
}

/// A sample serves one light group only, so a kind of light that has more light groups gets more samples.
fn draws_for(groups: impl Iterator<Item = GroupId>) -> u32 {
    (groups.collect::<BTreeSet<_>>().len() as u32 + 1).isqrt().min(MOST_DRAWS)
}

impl Lights {
    pub fn new(scene: &Scene, geometry: &Geometry) -> Self {
        let glare = Glare::new(&scene.environment);
        let sky = Sky::new(&scene.environment, glare.as_ref().map_or(f32::INFINITY, |glare| glare.ceiling));
        Self { emitters: Emitters::new(geometry), glare, sky, ..Self::punctual(scene) }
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
                    sources.push(Source::lamp(position, intensity, cone));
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
            glare: None,
            sky,
        }
    }

    /// For paths that keep the light groups of `scene` apart.
    pub fn apart(scene: &Scene, geometry: &Geometry) -> Self {
        let lights = Self::new(scene, geometry);
        let glowing = scene.materials.iter().filter(|material| material.emission != Vec3::ZERO);
        Self {
            lamp_draws: draws_for(lights.lamps.iter().map(|&(group, _)| group)),
            emitter_draws: draws_for(glowing.map(|material| material.group)),
            ..lights
        }
    }

    /// With the sky's glare.
    #[inline]
    pub fn sun_count(&self) -> usize {
        self.suns.len() + usize::from(self.glare.is_some())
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

    /// Picks a lamp that a surface faces, and gives its place in the tree and its light group. The result's light stands for all of them.
    #[inline]
    pub fn lamp(
        &self,
        shortlist: &Shortlist,
        [position, normal]: [Vec3; 2],
        u: f32,
        sampler: &mut Sampler,
    ) -> Option<((u32, GroupId), Incident)> {
        let (place, pick) = shortlist.pick(&self.lamp_tree, &Viewpoint::new(position, normal), u, sampler)?;
        let (group, lamp) = &self.lamps[self.lamp_tree.source_at(place)];
        let incident = lamp.reaching(position);
        (incident.direction.dot(normal) > 0.0)
            .then(|| ((place, *group), Incident { light: incident.light / pick.probability, ..incident }))
    }
}
