//! *False contrast*: a spot, a stain or a ripple that the probes' light has and the truth does not. The eye finds it
//! long before it finds an error in the mean. Detail that is only blurred away does not count.
//!
//! A pixel's *contrast* is its light over that of the surface around it, as a logarithm. Sizes are in pixels of a
//! picture of [`PIXELS`], so that the figure does not depend on the size that is drawn.

use glam::Vec3;

use super::surfaces::Surfaces;
use super::truth::GroundTruth;

/// The pixels that contrast is measured in: 160×90, or as many in another shape.
pub const PIXELS: u32 = 160 * 90;
/// The least contrast that can be seen.
pub const VISIBLE: f32 = 0.02;
/// The standard deviations of the blur that takes noise out of a pixel, and of the one that gives its surroundings.
const FINE: f32 = 1.0;
const COARSE: f32 = 4.0;
/// This share of the picture's median light is added to all light, so that black has no endless contrast.
const FLOOR: f32 = 0.1;

/// The truth's own contrast, ready to have any light held against it.
pub struct ContrastMeter<'a> {
    surfaces: &'a Surfaces,
    floor: f32,
    /// For each pixel, the least and the most contrast that is not false: the truth's, give or take its noise, or less.
    allowed: Vec<[Vec3; 2]>,
    /// The median noise of the truth's contrast. False contrast must stand out by that much more to be found.
    pub noise: f32,
}

pub struct FalseContrast {
    /// For each pixel, that of the channel that has most. It is positive where the light is too bright.
    pub pixels: Vec<f32>,
    /// The share of the surfaces' pixels in which it can be seen.
    pub share: f32,
}

/// The light as the eye takes it. Each channel is mixed with grey, so a change of hue must be twice as strong to count.
fn perceived(surfaces: &Surfaces, light: &[Vec3]) -> Vec<Vec3> {
    let light = surfaces.map(|index, _| light[index].max(Vec3::ZERO));
    surfaces.blurred(&surfaces.map(|index, _| light[index].midpoint(Vec3::splat(grey(light[index])))), FINE)
}

fn grey(color: Vec3) -> f32 {
    color.element_sum() / 3.0
}

fn median(values: impl Iterator<Item = f32>) -> f32 {
    let mut values: Vec<f32> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f32::total_cmp).1
}

fn contrast(surfaces: &Surfaces, light: &[Vec3], floor: f32) -> Vec<Vec3> {
    let perceived = perceived(surfaces, light);
    let logarithms = surfaces.map(|index, _| (perceived[index] / floor).map(f32::ln_1p));
    let around = surfaces.blurred_keeping_slopes(&logarithms, COARSE);
    surfaces.map(|index, _| logarithms[index] - around[index])
}

impl<'a> ContrastMeter<'a> {
    pub fn new(truth: &'a GroundTruth) -> Self {
        let surfaces = &truth.surfaces;
        let floor = (FLOOR * median(surfaces.seen(&perceived(surfaces, &truth.irradiance)).map(grey))).max(1e-18);
        let whole = contrast(surfaces, &truth.irradiance, floor);
        let half = contrast(surfaces, &truth.halves[0], floor);
        let variance = surfaces.blurred(&surfaces.map(|index, _| (half[index] - whole[index]).powf(2.0)), COARSE);
        let allowed = surfaces.map(|index, _| {
            let noise = variance[index].map(f32::sqrt);
            [(whole[index] - noise).min(Vec3::ZERO), (whole[index] + noise).max(Vec3::ZERO)]
        });
        Self { surfaces, floor, allowed, noise: median(surfaces.seen(&variance).map(grey)).sqrt() }
    }

    pub fn measure(&self, light: &[Vec3]) -> FalseContrast {
        let contrast = contrast(self.surfaces, light, self.floor);
        let pixels = self.surfaces.map(|index, _| {
            let [least, most] = self.allowed[index];
            let excess = contrast[index] - contrast[index].max(least).min(most);
            excess[excess.abs().max_position()]
        });
        let visible = pixels.iter().filter(|excess| excess.abs() > VISIBLE).count();
        FalseContrast { share: visible as f32 / self.surfaces.seen(&pixels).count() as f32, pixels }
    }
}

#[cfg(test)]
mod tests {
    use glam::{DVec3, UVec2, Vec2};

    use super::*;
    use crate::study::surfaces::wall;

    const SIZE: UVec2 = UVec2::new(64, 48);
    const CENTER: usize = 32 + 24 * 64;

    fn picture(light: impl Fn(Vec2) -> f32 + Sync) -> Vec<Vec3> {
        let wall = wall(SIZE);
        wall.map(|index, _| Vec3::splat(light(wall.place(index))))
    }

    fn spot(strength: f32) -> Vec<Vec3> {
        picture(|at| 1.0 + strength * (-at.distance_squared(Vec2::new(32.0, 24.0)) / 18.0).exp())
    }

    fn measure(light: &[Vec3], truth: Vec<Vec3>) -> FalseContrast {
        let truth = GroundTruth::of_halves(DVec3::ZERO, wall(SIZE), [truth.clone(), truth], 2);
        ContrastMeter::new(&truth).measure(light)
    }

    #[test]
    fn a_spot_counts_only_if_it_is_strong_enough_and_the_truth_lacks_it() {
        let invented = measure(&spot(-0.2), spot(0.0));
        assert!(invented.share > 0.005 && invented.share < 0.05 && invented.pixels[CENTER] < -0.05);
        assert!(measure(&spot(0.2), spot(-0.2)).pixels[CENTER] > 0.05);
        assert_eq!(measure(&spot(0.02), spot(0.0)).share, 0.0);
        assert_eq!(measure(&spot(0.2), spot(0.2)).share, 0.0);
        assert_eq!(measure(&spot(0.0), spot(0.2)).share, 0.0);
    }

    #[test]
    fn light_that_is_wrong_by_a_steady_gradient_has_none_up_to_the_edges() {
        assert_eq!(measure(&picture(|at| 3.0 * (0.04 * at.x).exp()), spot(0.0)).share, 0.0);
    }
}
