//! Rays against the scene, light sampling, and paths.

mod bvh;
pub mod cache;
pub mod camera;
mod cells;
mod darkness;
mod exposure;
mod exterior;
pub mod face_odds;
#[cfg(test)]
mod fixtures;
pub mod floors;
pub mod framing;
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

use crate::scene::Scene;
use geometry::Geometry;
use guide::Guide;
use lights::Lights;
pub use path::{Beam, Depth, Purpose};
pub use ray::Ray;

/// A scene made ready for rays. Light travels among its static meshes only.
#[derive(Clone)]
pub struct Tracer {
    pub scene: Scene,
    pub geometry: Arc<Geometry>,
    lights: Arc<Lights>,
    /// Empty until [`Self::learn`] has filled it.
    guide: Arc<Guide>,
}

impl Tracer {
    pub fn new(scene: &Scene) -> Self {
        Self::with_geometry(scene, Arc::new(Geometry::new(scene, |mesh| !mesh.dynamic)))
    }

    /// A tracer for a scene whose lights have changed since `geometry` was made from it.
    pub fn with_geometry(scene: &Scene, geometry: Arc<Geometry>) -> Self {
        Self { lights: Arc::new(Lights::new(scene, &geometry)), guide: Arc::default(), scene: scene.clone(), geometry }
    }
}
