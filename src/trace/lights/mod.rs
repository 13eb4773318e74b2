//! The scene's lights, made ready to be sampled: suns, lamps (point and spot lights), emissive triangles and the sky.

mod emitters;
mod glare;
pub mod shortlist;
mod sky;
mod source;
#[cfg(test)]
mod tests;
mod tree;

use glam::Vec3;

use super::geometry::Geometry;
use crate::math::color::luminance;
use crate::math::sampling::Sampler;
use crate::scene::Scene;
use crate::scene::light::{Incident, Light};
use emitters::Emitters;
use glare::Glare;
use shortlist::Shortlist;
use sky::Sky;
use source::Source;
use tree::{LightTree, Viewpoint};

/// A direction toward a light that has size, and the density of having picked it, per solid angle.
pub struct LightSample {
    pub incident: Incident,
    pub density: f32,
}

pub struct Lights {
    suns: Vec<Incident>,
    lamps: Vec<Light>,
    pub lamp_tree: LightTree,
    pub emitters: Emitters,
    pub glare: Option<Glare>,
    pub sky: Sky,
}

impl Lights {
    pub fn new(scene: &Scene, geometry: &Geometry) -> Self {
        let (mut suns, mut lamps, mut sources) = (Vec::new(), Vec::new(), Vec::new());
        for &light in &scene.lights {
            match light {
                Light::Sun { .. } => suns.push(light.reaching(Vec3::ZERO)),
                Light::Point { position, intensity, cone, .. } if luminance(intensity) > 0.0 => {
                    lamps.push(light);
                    sources.push(Source::lamp(position, intensity, cone));
                }
                Light::Point { .. } => {}
            }
        }
        let glare = Glare::new(&scene.environment);
        let sky = Sky::new(&scene.environment, glare.as_ref().map_or(f32::INFINITY, |glare| glare.ceiling));
        Self { suns, lamps, lamp_tree: LightTree::new(&sources), emitters: Emitters::new(geometry), glare, sky }
    }

    pub fn has_sunlight(&self) -> bool {
        !self.suns.is_empty() || self.glare.is_some()
    }

    /// Picks a sun by the irradiance that it would give. The result's light stands for all of them.
    #[inline]
    pub fn sun(&self, normal: Vec3, sampler: &mut Sampler) -> Option<Incident> {
        let (mut chosen, mut total) = (None, 0.0);
        for sun in &self.suns {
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

    /// Picks a lamp that a surface faces, and gives its place in the tree. The result's light stands for all of them.
    #[inline]
    pub fn lamp(
        &self,
        shortlist: &Shortlist,
        [position, normal]: [Vec3; 2],
        u: f32,
        sampler: &mut Sampler,
    ) -> Option<(u32, Incident)> {
        let (place, pick) = shortlist.pick(&self.lamp_tree, &Viewpoint::new(position, normal), u, sampler)?;
        let incident = self.lamps[self.lamp_tree.source_at(place)].reaching(position);
        (incident.direction.dot(normal) > 0.0)
            .then(|| (place, Incident { light: incident.light / pick.probability, ..incident }))
    }
}
