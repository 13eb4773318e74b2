//! Rays against the scene, light sampling, and paths.

mod bvh;
pub mod cache;
pub mod camera;
pub mod framing;
pub mod geometry;
mod lights;
mod path;
mod sky;
mod traverse;

use std::sync::Arc;

use glam::Vec3;

use crate::scene::Scene;
use geometry::Geometry;
use lights::Emitters;
pub use path::Depth;
use sky::Sky;

#[derive(Clone, Copy, Debug)]
pub struct Ray {
    pub origin: Vec3,
    pub direction: Vec3,
    /// Hits count from 0 up to here, in lengths of `direction`.
    pub length: f32,
}

impl Ray {
    pub fn new(origin: Vec3, direction: Vec3) -> Self {
        Self { origin, direction, length: f32::INFINITY }
    }

    pub fn between(from: Vec3, to: Vec3) -> Self {
        Self { origin: from, direction: to - from, length: 1.0 }
    }

    pub fn at(&self, distance: f32) -> Vec3 {
        self.origin + distance * self.direction
    }
}

/// A scene made ready for rays. Light travels among its static meshes only.
pub struct Tracer {
    pub scene: Scene,
    pub geometry: Arc<Geometry>,
    emitters: Emitters,
    /// Absent where following the surfaces' own bounces finds the sky just as well.
    sky: Option<Sky>,
}

impl Tracer {
    pub fn new(scene: &Scene) -> Self {
        Self::with_geometry(scene, Arc::new(Geometry::new(scene, |mesh| !mesh.dynamic)))
    }

    /// A tracer for a scene whose lights have changed since `geometry` was made from it.
    pub fn with_geometry(scene: &Scene, geometry: Arc<Geometry>) -> Self {
        Self { emitters: Emitters::new(&geometry), sky: Sky::new(&scene.environment), scene: scene.clone(), geometry }
    }
}
