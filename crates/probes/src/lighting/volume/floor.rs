//! A weak floor under a probe's irradiance, for every normal.
//!
//! A small face may have no sample of its own. The samples beside it then fix only the light for their own normals, and
//! leave the fit free to go negative for the others. Wherever a sample is that dark, it outweighs the floor.

use glam::Vec3A;

use super::normal_matrix::Block;
use super::weight::giving_way;
use crate::lighting::fit::observation::{Wide, add_scaled, shade};
use crate::math::sampling::fibonacci_sphere;
use crate::math::sh::irradiance_basis;

/// The floor, as a share of the light around the probe. Indoors, bounces seldom leave any normal with less.
const SHARE: f32 = 0.25;
/// Its weight for each normal that lies below it, in the units of a sample's. It is small, since a probe behind a
/// surface may rightly go negative to give the light before it a steep slope.
const WEIGHT: f32 = 0.02;
/// The floor [gives way](super::weight) beyond this relative miss.
const MISS: f32 = 0.1;
const NORMALS: usize = 16;

pub struct Floor {
    bases: [[f32; 9]; NORMALS],
}

impl Floor {
    pub fn new() -> Self {
        Self { bases: std::array::from_fn(|index| irradiance_basis(fibonacci_sphere(index, NORMALS))) }
    }

    /// Adds the pull on a `probe` toward the floor to its `block` of the matrix, and to its right-hand side. `ambient`
    /// is the light around it, and `brightness` what its errors are relative to.
    pub fn add_pull(&self, probe: &Wide, ambient: Vec3A, brightness: f32, block: &mut Block, right_side: &mut Wide) {
        let least = SHARE * ambient;
        for basis in &self.bases {
            let miss = (least - shade(probe, basis)).element_sum() / brightness;
            if miss <= 0.0 {
                continue;
            }
            let weight = WEIGHT * giving_way(miss / MISS) / (brightness * brightness);
            block.add_outer_product(basis, weight);
            add_scaled(right_side, &basis.map(|factor| factor * least), weight);
        }
    }
}
