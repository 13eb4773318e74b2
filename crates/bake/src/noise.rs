//! How noisy a sample is.
//!
//! A sample's own variance comes from two numbers, and is too rough to weigh it by. So it is turned into the variance of
//! a single path, which is averaged over the samples around. *Noisiness* is that mean over the squared mean brightness.

use crate::jobs::SampleKind;

/// A path from the air brings this many times the variance to each normal that one from a surface brings to its own.
const AIR_VARIANCE: f32 = 2.5;

fn variance_factor(kind: SampleKind) -> f32 {
    if kind == SampleKind::Air { AIR_VARIANCE } else { 1.0 }
}

/// The variance of one path from a surface, judged by the `variance` of a sample with so many paths.
pub fn path_variance(kind: SampleKind, paths: u32, variance: f32) -> f32 {
    variance * paths as f32 / variance_factor(kind)
}

/// The relative variance of one path, where the samples around have these means. It is 0 in the dark.
pub fn noisiness(path_variance: f32, brightness: f32) -> f32 {
    Some(path_variance / brightness / brightness).filter(|ratio| ratio.is_finite()).unwrap_or(0.0)
}

/// The standard deviation of a sample with so many paths, as a share of its light.
pub fn relative_deviation(kind: SampleKind, paths: u32, noisiness: f32) -> f32 {
    (noisiness * variance_factor(kind) / paths as f32).sqrt()
}
