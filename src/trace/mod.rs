//! Rays against the scene, light sampling, and paths.

pub mod apart;
pub mod balance;
mod beam;
mod bvh;
pub mod cache;
pub mod camera;
mod cells;
mod darkness;
mod direct;
mod exposure;
mod exterior;
pub mod face_odds;
#[cfg(test)]
mod fixtures;
pub mod floors;
pub mod framing;
mod gauge;
pub mod geometry;
mod guide;
mod instances;
mod learn;
mod lights;
mod own_light;
mod path;
mod ray;
mod traverse;
pub mod vantage;

use std::sync::Arc;

use crate::error::Result;
use crate::mix::Mix;
use crate::scene::Scene;
use balance::Balance;
pub use beam::{Beam, Purpose, TermList};
use geometry::Geometry;
use guide::Guide;
use lights::Lights;
pub use path::{Depth, Paths};
pub use ray::Ray;

/// A scene made ready for rays. Light travels among its static meshes only.
#[derive(Clone)]
pub struct Tracer {
    pub scene: Scene,
    pub geometry: Arc<Geometry>,
    lights: Arc<Lights>,
    /// Empty until [`Self::learn`] has filled it.
    guide: Arc<Guide>,
    /// Only a tracer that keeps its scene's tracks apart has one.
    pub balance: Option<Arc<Balance>>,
}

impl Tracer {
    pub fn new(scene: &Scene) -> Self {
        Self::with_geometry(scene, Arc::new(Geometry::new(scene, |mesh| !mesh.dynamic)))
    }

    fn with_geometry(scene: &Scene, geometry: Arc<Geometry>) -> Self {
        let lights = Arc::new(Lights::new(scene, &geometry));
        Self { lights, guide: Arc::default(), balance: None, scene: scene.clone(), geometry }
    }

    /// The scene under `mix`, or the default one, without layers. Its camera stays where it is under any.
    pub fn mixed(self: Arc<Self>, mix: Option<&Mix>) -> Result<Arc<Self>> {
        if mix.is_none() && self.scene.tracks.is_empty() {
            return Ok(self);
        }
        let scene = self.scene.mixed(mix.unwrap_or(&Mix::default()))?;
        Ok(self.relit(&Scene { camera: Some(self.camera()), ..scene }).into())
    }

    /// A tracer for this one's meshes, under the lights and the emission of `scene`.
    pub fn relit(&self, scene: &Scene) -> Self {
        Self::with_geometry(scene, Arc::new(self.geometry.with_emission_of(scene)))
    }

    /// As [`Self::relit`], but it samples only suns and lamps, and so is ready at once. It is enough to meter a view with,
    /// or to be [balanced](Self::balanced).
    pub fn roughly_relit(&self, scene: &Scene) -> Self {
        let (geometry, lights) = (self.geometry.with_emission_of(scene).into(), Lights::punctual(scene).into());
        Self { scene: scene.clone(), geometry, lights, guide: Arc::default(), balance: None }
    }
}
