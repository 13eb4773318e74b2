//! Light probes: spherical harmonics, the volumes that hold them, their files, their blends and their fits.
//!
//! This crate knows no scene and no GPU, so a game can use it alone for look-ups:
//!
//! ```no_run
//! use tetraprobe_probes::glam::{DVec3, Vec3};
//! use tetraprobe_probes::{Finish, Lighting, Mode, ProbeSet};
//!
//! let probes = ProbeSet::load("level.probes")?;
//! let lighting = Lighting::new(&probes, Mode::TETRAHEDRAL, Finish::FULL)?;
//! let irradiance = lighting.irradiance(DVec3::new(0.0, 1.0, 0.0), Vec3::Y);
//! # Ok::<(), tetraprobe_probes::Error>(())
//! ```
//!
//! The names at the top of the crate are its stable interface. The modules serve the other tetraprobe crates, and may
//! change in any release.

pub mod blend;
pub mod compact;
pub mod digest;
pub mod error;
pub mod file;
pub mod grid;
pub mod interpolate;
pub mod io;
pub mod layers;
pub mod layout;
pub mod light;
pub mod lighting;
pub mod limits;
pub mod masks;
pub mod math;
pub mod memory;
pub mod mix;
pub mod packed;
pub mod progress;
mod set;
pub mod storage;
pub mod structure;
pub mod volume;

pub use blend::Mode;
pub use error::{Error, Result};
/// The vector types that this crate takes and returns.
pub use glam;
pub use lighting::{Finish, Lighting};
pub use math::sh::Sh;
pub use mix::Mix;
pub use set::{ProbeSet, Recipe};
