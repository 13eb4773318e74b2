//! What probes remember of the scene that they were baked from.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use serde::{Deserialize, Serialize};

use crate::math::bounds::Bounds;

/// Hashes of all that the light depends on. They tell whether a scene is the same, and nothing of what is in it.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub struct SceneDigest {
    /// The hash of the static triangles.
    pub shapes: u32,
    pub materials: u32,
    /// The hash of suns, lamps, emission and the environment, under the default mix.
    pub lights: u32,
    /// The hash of the directions of suns that move. It is 0 if none does.
    pub days: u32,
    /// The box around all meshes, from the probes' origin.
    pub min: Vec3,
    pub max: Vec3,
}

impl SceneDigest {
    /// What differs between two scenes, as a word for a message, if anything does. A sun that moves in only one of
    /// them is no difference, since `lights` has compared it at the default time.
    pub fn difference(&self, other: &Self) -> Option<&'static str> {
        let days_differ = self.days != other.days && self.days != 0 && other.days != 0;
        if self.shapes != other.shapes {
            Some("meshes")
        } else if self.lights != other.lights || days_differ {
            Some("lights")
        } else {
            (self.materials != other.materials).then_some("materials")
        }
    }

    pub fn bounds(&self) -> Bounds {
        Bounds { min: self.min, max: self.max }
    }
}
