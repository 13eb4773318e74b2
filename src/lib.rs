//! Bakes second-order spherical-harmonic light probes, and blends them.
//!
//! Open a [`Scene`], [`bake`] it to a [`ProbeSet`], and ask a [`Lighting`] for the irradiance at any point:
//!
//! ```
//! use tetraprobe::glam::{DVec3, Vec3};
//! use tetraprobe::{BakeSettings, Finish, Lighting, Mode, Scene};
//!
//! let scene = Scene::open("bunny")?;
//! let mut settings = BakeSettings::default();
//! settings.samples = 256;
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

// The drawing code is the only user of some helpers, and the build with it still finds any that are truly dead.
#![cfg_attr(not(feature = "gpu"), allow(dead_code))]

mod bake;
mod blend;
mod cli;
mod error;
mod export;
#[cfg(feature = "gpu")]
mod gpu;
pub mod interpolate;
mod io;
mod lighting;
mod limits;
mod math;
mod memory;
mod mix;
mod open;
mod packed;
mod panics;
mod probes;
mod progress;
#[cfg(feature = "gpu")]
mod render;
mod scene;
mod shader;
mod study;
mod trace;
#[cfg(feature = "gpu")]
mod viewer;

pub use bake::{BakeSettings, bake};
pub use blend::Mode;
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use error::{Error, Result};
/// The vector types that this library takes and returns.
pub use glam;
pub use lighting::{Finish, Lighting};
pub use math::sh::Sh;
pub use mix::Mix;
pub use probes::ProbeSet;
pub use scene::Scene;
