//! A sun or a lamp as another program must be told of it, to draw its direct light.

use glam::{DVec3, Vec3};
use serde::Serialize;
use tetraprobe_probes::mix::BASE;

use super::light::{Light, SceneLight};

/// A light as JSON. The keys are those of a scene file's `[[light]]`.
#[derive(Serialize)]
pub struct LightFacts {
    pub layer: String,
    #[serde(flatten)]
    pub source: Source,
}

/// The kind of a light, and its values. Positions are in world coordinates.
#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Source {
    /// The light travels along each of `directions`, at even steps through the day.
    Sun {
        irradiance: Vec3,
        directions: Vec<Vec3>,
    },
    Point {
        intensity: Vec3,
        position: DVec3,
        range: Option<f32>,
    },
    /// The angles are in degrees from `direction`.
    Spot {
        intensity: Vec3,
        position: DVec3,
        range: Option<f32>,
        direction: Vec3,
        inner_angle: f32,
        outer_angle: f32,
    },
}

impl LightFacts {
    /// `origin` is the scene's working origin, which is added to a lamp's position.
    pub fn of(light: &SceneLight, origin: DVec3) -> Self {
        let source = match light.light {
            Light::Sun { direction, irradiance } => {
                let directions = if light.day.is_empty() { vec![direction] } else { light.day.clone() };
                Source::Sun { irradiance, directions }
            }
            Light::Point { position, intensity, cone, range } => {
                let position = origin + position.as_dvec3();
                let range = range.is_finite().then_some(range);
                cone.map_or(Source::Point { intensity, position, range }, |cone| {
                    let inner_angle = cone.inner_angle().to_degrees();
                    let outer_angle = cone.outer_angle().to_degrees();
                    Source::Spot { intensity, position, range, direction: cone.direction, inner_angle, outer_angle }
                })
            }
        };
        Self { layer: light.layer.as_deref().unwrap_or(BASE).into(), source }
    }
}
