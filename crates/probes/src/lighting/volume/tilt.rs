//! A penalty on how fast a dim surface's light changes as its normal turns.
//!
//! A sample has its triangle's normal, but pictures are shaded with smooth or mapped ones. Where a probe serves both a
//! dim ceiling and the inside of a lamp, it can be right for the ceiling's own normal, and far too bright or negative a
//! few degrees away.

use glam::{Vec3, Vec4};
use rayon::prelude::*;

use super::normal_matrix::Block;
use super::observation::Observation;
use crate::math::sh::irradiance_basis;
use crate::volume::ProbeVolume;

/// The angle, in radians, at which a sample is still held to its light.
const ANGLE: f32 = 0.3;

/// The penalty's matrix for each probe. `weights` are those of the surface samples.
pub fn blocks(volume: &ProbeVolume, observation: &Observation, weights: &[Vec4]) -> Vec<Block> {
    let normal_of = |&(sample, _): &(u32, Vec3)| volume.samples.surface[sample as usize].normal;
    let weight_of = |&(sample, factors): &(u32, Vec3)| factors.x * factors.x * weights[sample as usize].w;
    let of_probe = |probe: usize| {
        let mut block = Block::ZERO;
        for alike in observation.surface.backward.row(probe).chunk_by(|a, b| normal_of(a) == normal_of(b)) {
            let weight = alike.iter().map(weight_of).sum();
            if weight == 0.0 {
                continue;
            }
            let normal = normal_of(&alike[0]);
            let upright = irradiance_basis(normal);
            for tangent in <[Vec3; 2]>::from(normal.any_orthonormal_pair()) {
                let tilted = irradiance_basis((normal + ANGLE * tangent).normalize());
                block.add_outer_product(&std::array::from_fn(|i| tilted[i] - upright[i]), weight);
            }
        }
        block
    };
    (0..volume.probes).into_par_iter().map(of_probe).collect()
}
