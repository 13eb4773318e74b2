//! Mathematics that knows nothing of scenes or probes.

pub mod bounds;
pub mod cloud;
pub mod color;
pub mod conjugate_gradients;
pub mod correction;
pub mod delaunay;
pub mod hermite;
pub mod hull;
pub mod hull_hierarchy;
pub mod lattice;
pub mod polygon;
pub mod radiance_sums;
pub mod sampling;
pub mod sets;
pub mod sh;
mod sobol;
pub mod sparse;
pub mod trig;

/// The largest magnitude, and never so small that dividing by it overflows.
pub fn largest(values: &[f32]) -> f32 {
    values.iter().fold(1e-30, |largest, value| value.abs().max(largest))
}
