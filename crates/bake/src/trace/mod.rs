//! Rays against the scene, light sampling, and paths.

pub mod balance;
mod beam;
pub mod bvh;
pub mod cache;
mod cells;
mod direct;
pub mod face_odds;
#[cfg(test)]
mod fixtures;
pub mod geometry;
mod guide;
mod instances;
mod learn;
mod lights;
mod normalisation;
mod own_light;
mod path;
pub mod per_group;
mod ray;
mod traverse;

use std::sync::Arc;

use balance::Balance;
pub use beam::{Beam, Purpose, TermList};
use geometry::Geometry;
use guide::Guide;
use lights::Lights;
pub use path::{Paths, Termination};
pub use ray::Ray;
use tetraprobe_scene::Scene;

/// A scene made ready for rays. Light travels among its static meshes only.
#[derive(Clone)]
pub struct Tracer {
    pub scene: Scene,
    pub geometry: Arc<Geometry>,
    pub lights: Arc<Lights>,
    /// Empty until [`Self::learn`] has filled it.
    guide: Arc<Guide>,
    /// By default all light is one group. [`Self::balanced`] keeps those of the scene apart.
    pub balance: Arc<Balance>,
}

impl Tracer {
    pub fn new(scene: &Scene) -> Self {
        Self::with_geometry(scene, Arc::new(Geometry::new(scene, |mesh| !mesh.dynamic)))
    }

    fn with_geometry(scene: &Scene, geometry: Arc<Geometry>) -> Self {
        let lights = Arc::new(Lights::new(scene, &geometry));
        Self { lights, guide: Arc::default(), balance: Arc::default(), scene: scene.clone(), geometry }
    }

    /// A tracer for this one's meshes, under the lights and the emission of `scene`.
    pub fn relit(&self, scene: &Scene) -> Self {
        Self::with_geometry(scene, Arc::new(self.geometry.with_emission_of(scene)))
    }

    /// As [`Self::relit`], but it samples only suns and lamps, and so is ready at once. It is enough to meter a view with,
    /// or to be [balanced](Self::balanced).
    pub fn roughly_relit(&self, scene: &Scene) -> Self {
        let geometry = self.geometry.with_emission_of(scene).into();
        let lights = Lights::punctual(scene).into();
        Self { scene: scene.clone(), geometry, lights, guide: Arc::default(), balance: Arc::default() }
    }
}
