//! Rays against the scene, light sampling, and paths.

mod bvh;
pub mod cache;
pub mod camera;
mod exposure;
pub mod floors;
pub mod framing;
pub mod geometry;
mod guide;
mod lights;
mod path;
mod sky;
mod traverse;
pub mod vantage;

use std::sync::Arc;

use glam::Vec3;

use crate::math::bounds::Bounds;
use crate::math::color::luminance;
use crate::scene::Scene;
use crate::scene::light::Light;
use geometry::Geometry;
use guide::{Guide, Lamp};
use lights::Emitters;
pub use path::{Depth, Field};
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
#[derive(Clone)]
pub struct Tracer {
    pub scene: Scene,
    pub geometry: Arc<Geometry>,
    emitters: Emitters,
    /// For the suns and point lights, once it has been learned.
    light_guide: Option<Arc<Guide>>,
    /// Absent where following the surfaces' own bounces finds the sky just as well.
    sky: Option<Arc<Sky>>,
}

impl Tracer {
    pub fn new(scene: &Scene) -> Self {
        Self::with_geometry(scene, Arc::new(Geometry::new(scene, |mesh| !mesh.dynamic)))
    }

    /// A tracer for a scene whose lights have changed since `geometry` was made from it.
    pub fn with_geometry(scene: &Scene, geometry: Arc<Geometry>) -> Self {
        let (emitters, sky) = (Emitters::new(&geometry), Sky::new(&scene.environment).map(Arc::new));
        Self { emitters, light_guide: None, sky, scene: scene.clone(), geometry }
    }

    /// A tracer that chooses lamps by place. It learns them at `points`, which should lie where its paths will go.
    pub fn guided(&self, points: &[Vec3]) -> Self {
        let lights = &self.scene.lights;
        let bounds = Bounds::around(points.iter().copied());
        // A sun counts as a lamp beyond the points, which gives them the same light.
        let lamp = |light: &Light| match *light {
            Light::Sun { direction, irradiance } => {
                let distance = 2.0 * bounds.radius();
                Lamp {
                    position: bounds.center() - distance * direction,
                    power: luminance(irradiance) * distance * distance,
                }
            }
            Light::Point { position, intensity, .. } => Lamp { position, power: luminance(intensity) },
        };
        let lamps: Vec<Lamp> = lights.iter().map(lamp).collect();
        let light_guide = Guide::learn(&lamps, points, |light, point, _| {
            luminance(self.unshadowed(point, &lights[light].reaching(point)))
        });
        Self { emitters: self.emitters.guided(self, points), light_guide: light_guide.map(Arc::new), ..self.clone() }
    }
}
