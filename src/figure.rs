//! What the built-in bunny figure of Bán and Valasek's paper has that no scene file can say.

use std::f32::consts::{PI, TAU};

use glam::Vec3;
use tetraprobe_probes::math::sampling::{Sampler, fibonacci_sphere};
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_scene::Scene;

/// Its probes are random colours, which no path could find.
pub fn dress(scene: Scene) -> Scene {
    Scene { painted: Some(random_probe), ..scene }
}

/// A sky of one random, strong colour, brighter above and in front so that shapes still read.
fn random_probe(seed: u64, probe: usize) -> Sh {
    const DIRECTIONS: usize = 256;
    let key = Vec3::new(0.3, 0.7, 0.65).normalize();
    let hue = Sampler::new(seed, probe as u32).stratified()[0].x;
    let color = Vec3::new(0.0, 1.0, 2.0).map(|third| (0.5 + 0.5 * (TAU * (hue - third / 3.0)).cos()).powi(3));
    let mut sh = Sh::ZERO;
    for direction in (0..DIRECTIONS).map(|i| fibonacci_sphere(i, DIRECTIONS)) {
        sh.add_light(direction, color * (0.25 + 1.2 * direction.dot(key).max(0.0)) * 4.0 * PI / DIRECTIONS as f32);
    }
    sh
}
