//! How noisy a sample is.
//!
//! A sample's own variance comes from two numbers, and is too rough to weigh it by. So it is turned into the variance of
//! a single path, which is averaged over the samples around. *Noisiness* is that mean over the squared mean brightness.

use crate::jobs::SampleKind;

/// No number of paths that a bake could afford would clean up a place with this noisiness.
pub const HOPELESS: f32 = 30.0;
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
    let paths = paths as f32;
    // In the air, even uniform light is noisy, since a few directions cannot cover the sphere evenly. Stratified ones
    // bring that variance down with the power 3/2 of their number, so samples with many paths do not show it.
    let least_variance = if kind == SampleKind::Air { 1.0 / (paths * paths.sqrt()) } else { 0.0 };
    (noisiness * variance_factor(kind) / paths).max(least_variance).sqrt()
}

#[cfg(test)]
mod tests {
    use std::f32::consts::PI;

    use glam::Vec3;

    use super::*;
    use crate::jobs::{SamplePoint, estimate};
    use crate::trace::fixtures::{material, panels, room, scene};
    use crate::trace::{Termination, Tracer};

    #[test]
    fn a_sample_in_the_air_with_few_paths_is_known_to_be_noisy_even_in_a_furnace() {
        let walls = panels(room(Vec3::splat(-1.0), Vec3::splat(2.0)), 0);
        let tracer = Tracer::new(&scene(vec![walls], vec![material(0.0, 1.0)]));
        let point = SamplePoint { position: Vec3::ZERO, normal: Vec3::Y, kind: SampleKind::Air };
        for paths in [2, 8, 32] {
            let mut squares = Vec::new();
            for seed in 0..64 {
                let result = estimate::sample(&tracer, point, seed, 0..paths, Termination::ENDLESS);
                squares.extend(result.groups[0].1.irradiance.iter().map(|light| (light.x / PI - 1.0).powi(2)));
            }
            let measured = (squares.iter().sum::<f32>() / squares.len() as f32).sqrt();
            let ratio = measured / relative_deviation(SampleKind::Air, paths, 0.0);
            assert!((0.5..2.0).contains(&ratio), "{paths} paths: {ratio}");
        }
    }
}
