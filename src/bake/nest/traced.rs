//! A sample of a pilot round, with its light.

use glam::Vec3;

use super::jobs::{SAMPLE_EXTRAS, light_numbers};
use super::outlook::Outlook;
use super::spots::Spot;

pub struct Traced {
    pub spot: Spot,
    pub outlook: Outlook,
    /// For each of the spot's normals.
    pub light: Vec<Vec3>,
    pub variance: f32,
    /// The mean square of what nine coefficients cannot hold of that light.
    pub basis_error: f32,
    pub paths: u32,
    pub in_void: bool,
}

impl Traced {
    /// Takes its results off the front of `numbers`.
    pub fn read((spot, outlook): (Spot, Outlook), paths: u32, numbers: &mut &[f32]) -> Self {
        let (light, rest) = numbers.split_at(light_numbers(spot.kind));
        let (variance, basis_error) = (rest[0], rest[1]);
        *numbers = &rest[SAMPLE_EXTRAS..];
        Self {
            spot,
            outlook,
            light: bytemuck::cast_slice(light).to_vec(),
            variance,
            basis_error,
            paths,
            in_void: false,
        }
    }

    pub fn brightness(&self) -> f32 {
        self.light.iter().map(|light| light.length()).sum::<f32>() / self.light.len() as f32
    }
}
