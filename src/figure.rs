//! The probes of the built-in scene `paper`, which recreates the bunny figure of Bán and Valasek's paper.

use std::f32::consts::{PI, TAU};

use glam::Vec3;
use tetraprobe_probes::math::sampling::{Sampler, fibonacci_sphere};
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_scene::Scene;

/// Gives the scene's probes random colours in place of traced light. No scene file can ask for that.
pub fn with_random_probes(scene: Scene) -> Scene {
    Scene { painted: Some(random_probe), ..scene }
}

/// A probe's radiance: one random, strong colour, which is brighter above and in front so that shapes stay visible.
fn random_probe(seed: u64, probe: usize) -> Sh {
    const DIRECTIONS: usize = 256;
    let key_light = Vec3::new(0.3, 0.7, 0.65).normalize();
    let hue = Sampler::new(seed, probe as u32).stratified()[0].x;
    let color = Vec3::new(0.0, 1.0, 2.0).map(|third| (0.5 + 0.5 * (TAU * (hue - third / 3.0)).cos()).powi(3));
    let mut sh = Sh::ZERO;
    for direction in (0..DIRECTIONS).map(|i| fibonacci_sphere(i, DIRECTIONS)) {
        sh.add_light(
            direction,
            color * (0.25 + 1.2 * direction.dot(key_light).max(0.0)) * 4.0 * PI / DIRECTIONS as f32,
        );
    }
    sh
}
