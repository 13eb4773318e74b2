//! The points that a probe volume's probes are fitted to, and their light.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use half::bf16;
use serde::{Deserialize, Serialize};

use crate::math::sh::Sh;

/// A point in the air has its irradiance for this many normals.
pub const AIR_NORMALS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub struct Sample {
    pub position: Vec3,
    /// The surface's normal. For a sample in the air, it is the axis of [`air_normals`].
    pub normal: Vec3,
    /// How much the sample counts in the fit: up to 1, and less where few places can see it.
    pub weight: f32,
    /// The relative standard deviation of its light, as that of the samples around it suggests.
    pub noise: f32,
}

impl Sample {
    /// The weight and the noise are rounded to `bf16`. They are rough guesses, and files then compress well.
    pub fn new(position: Vec3, normal: Vec3, weight: f32, noise: f32) -> Self {
        let rounded = |value: f32| bf16::from_f32(value).to_f32();
        Self { position, normal, weight: rounded(weight), noise: rounded(noise) }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Samples {
    pub surface: Vec<Sample>,
    pub air: Vec<Sample>,
}

/// The corners of an icosahedron, in a frame around `axis`. Sums over them are exact for products of two probes.
pub fn air_normals(axis: Vec3) -> [Vec3; AIR_NORMALS] {
    const SHORT: f32 = 0.525_731_1;
    const LONG: f32 = 0.850_650_8;
    let (u, v) = axis.any_orthonormal_pair();
    let mut normals = [Vec3::ZERO; AIR_NORMALS];
    for (four, (a, b)) in normals.as_chunks_mut().0.iter_mut().zip([(u, v), (v, axis), (axis, u)]) {
        let first = SHORT * a + LONG * b;
        let second = SHORT * a - LONG * b;
        *four = [first, -first, second, -second];
    }
    normals
}

/// The light of a [`super::ProbeVolume`], with one item for each of its probes or samples.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct VolumeLight {
    /// The probes, fitted for tetrahedral blending. Other modes start their fit from here.
    pub probes: Vec<Sh>,
    /// The path-traced irradiance at the samples on surfaces.
    pub surface: Vec<Vec3>,
    /// The path-traced irradiance at the samples in the air, for each of their [`air_normals`].
    pub air: Vec<[Vec3; AIR_NORMALS]>,
    /// For each validation point, half the difference between the two halves of its paths.
    pub validation_noise: Vec<Vec3>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_normals_average_fourth_powers_as_the_whole_sphere_does() {
        let normals = air_normals(Vec3::new(0.48, 0.6, -0.64));
        let direction = Vec3::new(0.6, 0.0, 0.8);
        let mean = |power| normals.iter().map(|normal| normal.dot(direction).powi(power)).sum::<f32>() / 12.0;
        assert!(mean(1).abs() + (mean(2) - 1.0 / 3.0).abs() + (mean(4) - 0.2).abs() < 1e-5);
    }
}
