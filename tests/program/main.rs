//! Tests that run the built program as a user would. Those that draw need an adapter, and fail without one.

mod bake;
#[cfg(feature = "gpu")]
mod bench;
mod blend;
mod browser;
#[cfg(feature = "gpu")]
mod compare;
mod export;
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
#[cfg(feature = "gpu")]
mod picture;
mod round_trip;
mod scattered;
#[cfg(feature = "gpu")]
mod shadows;
mod support;
#[cfg(all(feature = "gpu", target_os = "linux"))]
mod window;
