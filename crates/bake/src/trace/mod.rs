//! The path tracer. All surfaces are diffuse, and a [`Tracer`] answers one question: what light arrives at a point?
//!
//! | Files | What they are for |
//! | --- | --- |
//! | `ray`, `bvh`, `traverse`, `instances` | Find the triangles that a ray hits |
//! | `geometry` | Gives those triangles sides, materials and opacity, and turns a hit into a `Surface` |
//! | `lights` | Picks a sun, a lamp, a point on an emissive triangle or a direction toward the sky |
//! | `direct` | Casts shadow rays to those, and weighs them against bounces that hit the same lights |
//! | `path` | Follows paths from bounce to bounce. Start reading here |
//! | `radiance_sample` | What a path hands back |
//! | `guide` | Path guiding: for each *guiding region*, the lights and the directions that are worth sampling |
//! | `cache` | The irradiance cache, at whose *cache records* paths end early |
//! | `learn` | Trains the guide and fills the cache, before any probe is traced |
//! | `point_octree` | Finds a point's guiding region, and the cache records near it |
//! | `per_group` | Sums radiance samples for each light group. The rest of the baker mostly calls this |
//! | `balance`, `normalisation` | Scale each light group, so that a candle gets as many paths as the sun |
//! | `own_light`, `face_distribution` | Whether a scene's own lights light it; random faces, picked by area |
//!
//! One path of a probe runs through them like this:
//!
//! 1. `per_group` asks `guide` for a `Receiver`, which is the point with its guiding region, and calls
//!    [`Tracer::trace_paths`].
//! 2. `direct` has `lights` pick a light of each kind and casts shadow rays. Each that arrives is one radiance sample.
//! 3. `guide` picks the direction of a bounce, and `geometry` finds the surface that it hits.
//! 4. If `cache` has a record for that surface, the path takes the record's irradiance, adds sunlight, and ends.
//!    Otherwise it repeats steps 2 to 4 from that surface, until it escapes or Russian roulette ends it.
//! 5. All the light that came back along the first bounce is one more radiance sample. `per_group` adds each sample to
//!    the sums of its light groups.
//!
//! A point is often passed as a position and a normal. The normal is zero for a point in the air. A *pdf* is per solid
//! angle, a *pmf* is the probability of a discrete choice, and `u` is uniformly random from 0 up to 1.

pub mod balance;
pub mod bvh;
pub mod cache;
mod direct;
pub mod face_distribution;
#[cfg(test)]
pub(crate) mod fixtures;
pub mod geometry;
mod guide;
mod instances;
mod learn;
mod lights;
mod normalisation;
mod own_light;
mod path;
pub mod per_group;
mod point_octree;
mod radiance_sample;
mod ray;
mod traverse;

use std::sync::Arc;

use balance::Balance;
use geometry::Geometry;
use guide::Guide;
use lights::Lights;
pub use path::{Paths, Termination};
pub use radiance_sample::Purpose;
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
    /// By default all light is one group. [`Self::balanced`] gives a tracer that keeps the scene's light groups
    /// separate.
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

    /// As [`Self::relit`], but it samples only suns and lamps, and so is ready at once. That is enough to choose a
    /// view's exposure, or to be [balanced](Self::balanced).
    pub fn roughly_relit(&self, scene: &Scene) -> Self {
        let geometry = self.geometry.with_emission_of(scene).into();
        let lights = Lights::punctual(scene).into();
        Self { scene: scene.clone(), geometry, lights, guide: Arc::default(), balance: Arc::default() }
    }
}
