//! Tests that run the built program as a user would. Those that draw need an adapter, and fail without one.

mod assumptions;
mod bake;
#[cfg(feature = "gpu")]
mod bench;
mod blend;
mod browser;
#[cfg(feature = "gpu")]
mod compare;
mod export;
mod fbx;
#[cfg(feature = "gpu")]
mod field;
mod files;
mod formats;
mod fuzz;
mod gltf;
mod inputs;
mod instances;
mod layers;
mod leaks;
mod levels;
mod looks;
mod mixes;
mod pack;
#[cfg(feature = "gpu")]
mod picture;
mod places;
mod privacy;
mod round_trip;
mod safety;
mod scattered;
#[cfg(feature = "gpu")]
mod shadows;
mod stale;
mod support;
mod surfaces;
mod tables;
mod undrawn;
mod usage;
mod users_work;
mod web;
#[cfg(all(feature = "gpu", target_os = "linux"))]
mod window;
