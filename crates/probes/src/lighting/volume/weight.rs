//! A sample's weight in the fit: one over the square of the error that is to be expected of it.

use glam::{FloatExt, Vec3A};

use crate::volume::samples::Sample;

/// The relative error that a fit has where there is no noise. A sample with as much noise has half the weight.
const MODEL_ERROR: f32 = 0.07;
/// An error is relative to the light for the sample's own normal, mixed with this share of that for any normal.
const AMBIENT_SHARE: f32 = 0.3;
/// A sample is surely darker than expected if it is so by this many standard deviations, plus the margin below.
const DARKER_DEVIATIONS: f32 = 1.5;
/// The margin by which a sample without noise is surely darker, as a share of the expected light.
const DARKER_MARGIN: f32 = 0.05;
/// No error is relative to less than this share of the light around.
const DARKEST: f32 = 0.15;

/// `shaded` is what the probes give the sample so far, and `ambient` the brightness around it.
///
/// The expected light comes from the probes, since the sample's own noise would favour dark samples and lose energy.
/// But a sample that is surely darker counts by its own light. That keeps the dark side of a doorway dark. One
/// with no light at all does not: it is unlucky, or lies outside the lit world, as behind a wall under a black sky.
pub fn weigh(sample: &Sample, traced: Vec3A, shaded: Vec3A, ambient: f32) -> f32 {
    let expected = shaded.element_sum().max(0.0).lerp(ambient, AMBIENT_SHARE);
    let at_most = traced.element_sum().max(0.0) + (DARKER_DEVIATIONS * sample.noise + DARKER_MARGIN) * expected;
    let scale =
        if traced == Vec3A::ZERO { expected.max(ambient) } else { expected.min(at_most).max(DARKEST * ambient) };
    sample.weight / ((1.0 + (sample.noise / MODEL_ERROR).powi(2)) * scale * scale)
}
