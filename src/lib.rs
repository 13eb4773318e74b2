//! Bakes second-order spherical-harmonic light probes, and blends them.
//!
//! Open a [`Scene`], [`bake`] it to a [`ProbeSet`], and ask a [`Lighting`] for the irradiance at any point:
//!
//! ```
//! use tetraprobe::glam::{DVec3, Vec3};
//! use tetraprobe::{BakeSettings, Finish, Lighting, Mode, Quality, Scene};
//!
//! let scene = Scene::open("bunny")?;
//! let mut settings = BakeSettings::default();
//! settings.quality = Quality::Draft;
//! settings.grid = Some([4, 3, 4]);
//! let probes = tetraprobe::bake(&scene, &settings)?;
//!
//! let lighting = Lighting::new(&probes, Mode::TETRAHEDRAL, Finish::FULL)?;
//! let irradiance = lighting.irradiance(DVec3::new(0.0, 1.0, 0.0), Vec3::Y);
//! assert!(irradiance.min_element() > 0.0);
//! # Ok::<(), tetraprobe::Error>(())
//! ```
//!
//! A scene with light layers is baked once, and [`ProbeSet::mixed`] then gives its light under any [`Mix`].
//!
//! Space is right-handed with Y up, and colour is linear Rec. 709.

#![warn(missing_docs)]
// Some helpers are used only by the drawing code. The build with the `gpu` feature still finds any that are dead.
#![cfg_attr(not(feature = "gpu"), allow(dead_code))]

mod builtin;
mod camera;
mod cli;
mod export;
mod figure;
#[cfg(feature = "gpu")]
mod gpu;
mod open;
mod picture;
#[cfg(feature = "gpu")]
mod render;
mod shader;
#[cfg(feature = "gpu")]
mod study;
/// The ground truth alone needs no GPU.
#[cfg(not(feature = "gpu"))]
mod study {
    pub mod surfaces;
    pub mod truth;
}
#[cfg(feature = "gpu")]
mod viewer;

use std::path::Path;

#[doc(hidden)]
pub use cli::main as run_command_line;
pub use tetraprobe_bake::{BakeSettings, Quality};
pub use tetraprobe_probes::{Error, Finish, Lighting, Mix, Mode, ProbeSet, Result, Sh, glam, interpolate};

/// Meshes, materials and lights, with the probes and the camera that the scene's file asks for.
///
/// Cloning one is cheap: meshes and images are shared.
#[derive(Clone, Default)]
pub struct Scene(tetraprobe_scene::Scene);

impl Scene {
    /// Opens a scene file (`.toml`), a bare mesh, or a built-in scene by its name: `bunny` or `paper`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        open::open(path.as_ref(), &open::Opening::default()).map(Self)
    }

    /// What was missing or had to be mended in the scene's files.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// The names of its light layers. Light that names no layer is in `base`.
    pub fn layers(&self) -> Vec<&str> {
        self.0.layers()
    }

    /// The scene with its lights, its emission and its environment set as `mix` says. That scene has no layers.
    pub fn mixed(&self, mix: &Mix) -> Result<Self> {
        self.0.mixed(mix).map(Self)
    }

    /// The scene with a layer for each light that names none, as `--layers` makes it.
    pub fn split_into_layers(self) -> Result<Self> {
        self.0.split_into_layers().map(Self)
    }
}

/// Bakes the scene's probes on all the threads of the current rayon pool.
pub fn bake(scene: &Scene, settings: &BakeSettings) -> Result<ProbeSet> {
    tetraprobe_bake::bake(&scene.0, settings)
}
