//! How much each sample counts in one pass of the fit. A weight is one over the square of the error that is to be
//! expected, so errors are relative, and noisy samples count less.
//!
//! Some terms *give way*: their weight falls as their miss grows, so that a large miss costs only in proportion to its
//! size, and not to its square. The fit then keeps a few sharp features and flattens the many small ones, as in trend
//! filtering (Kim, Koh, Boyd and Gorinevsky, *ℓ1 Trend Filtering*, 2009). All misses here are relative.

use glam::{FloatExt, Vec3A, Vec4};

use super::observation::Profile;
use crate::volume::ProbeVolume;
use crate::volume::partition::Place;
use crate::volume::samples::{AIR_NORMALS, Sample};

/// The relative error that a fit has where there is no noise. A sample with as much noise has half the weight.
const MODEL_ERROR: f32 = 0.07;
/// An error is relative to the light for the sample's own normal, mixed with a share of the light around, and never to
/// less than that share. It is small on surfaces, where a dim one beside a lamp must neither glow nor turn black.
const AMBIENT_ON_SURFACES: f32 = 0.05;
const AMBIENT_IN_AIR: f32 = 0.15;
/// A sample is surely darker than expected if it is so by this many standard deviations, plus the margin below.
const DARKER_DEVIATIONS: f32 = 1.5;
/// The margin by which a sample without noise is surely darker, as a share of the expected light.
const DARKER_MARGIN: f32 = 0.05;

/// The weight of a surface sample's light.
const SURFACE: f32 = 4.0;
/// It gives way where the fit is too bright by this miss plus so many standard deviations. Where a cell holds a dark
/// room and the daylight around it, no probes can serve both, and the room's relative error, which has no bound, would
/// darken all the cell.
const SURFACE_MISS: f32 = 0.25;
const SURFACE_DEVIATIONS: f32 = 3.0;
/// The weights of its rise and of its bend, as multiples of `SURFACE`. The eye sees these sooner than a wrong level.
const RISE: f32 = 3.0;
const BEND: f32 = 9.0;
/// A rise or a bend gives way beyond this miss, which is about the least contrast that can be seen.
const VISIBLE: f32 = 0.02;
/// Those weights hold for a leaf whose samples add up to about this many without noise. With fewer the light is held
/// smoother, and with more it may show more detail.
const USUAL_EVIDENCE: f32 = 4.0;
/// A surface with less than this share of the light around it has a penalty on its tilt.
const DIM: f32 = 0.25;

/// The weight of a sample in the air, for all its normals together.
const AIR: f32 = 6.0;
/// The same on a uniform grid. Its cells are not halved where the air and the surfaces in them disagree, and far more
/// of its samples lie on surfaces.
const AIR_ON_A_GRID: f32 = 20.0;
/// The air gives way beyond this miss plus so many standard deviations. Near a lamp or a window nine coefficients
/// cannot hold its light, and what they miss must not land on the wall.
const AIR_MISS: f32 = 0.05;
const AIR_DEVIATIONS: f32 = 2.0;

/// What is left of a weight that gives way, when its miss is `ratio` times that at which it begins to.
pub fn giving_way(ratio: f32) -> f32 {
    (1.0 + ratio * ratio).sqrt().recip()
}

/// From 1 for a sample without noise, down to 0.
fn cleanness(sample: &Sample) -> f32 {
    (1.0 + (sample.noise / MODEL_ERROR).powi(2)).recip()
}

/// The light that a sample's errors are relative to. `shaded` is what the probes give it so far, and `ambient` the
/// brightness around it.
///
/// It comes from the probes, since the sample's own noise would favour dark samples and lose energy. But a sample that
/// is surely darker counts by its own light, as its relative error does. One with no light at all does not: it is
/// unlucky, or lies outside the lit world, as behind a wall under a black sky.
fn scale(sample: &Sample, traced: Vec3A, shaded: Vec3A, ambient: f32, share: f32) -> f32 {
    let expected = shaded.element_sum().max(0.0).lerp(ambient, share);
    let at_most = traced.element_sum().max(0.0) + (DARKER_DEVIATIONS * sample.noise + DARKER_MARGIN) * expected;
    if traced == Vec3A::ZERO { expected.max(ambient) } else { expected.min(at_most).max(share * ambient) }
}

/// For each leaf, the factor on the weights of its samples' rises and bends. `places` are those of the surface samples.
pub fn stiffness(volume: &ProbeVolume, places: &[Place]) -> Vec<f32> {
    let mut evidence = vec![1.0; volume.leaves.len()];
    for (sample, place) in volume.samples.surface.iter().zip(places) {
        evidence[place.leaf] += cleanness(sample);
    }
    // The power is 3/4, so that more evidence still adds a little smoothness.
    evidence.into_iter().map(|evidence| (USUAL_EVIDENCE / evidence).sqrt()).map(|root| root * root.sqrt()).collect()
}

/// The weights of the three parts of a surface sample's profile, and that of its [`tilt`](super::tilt).
pub fn on_surface(sample: &Sample, wanted: Profile, shaded: Profile, ambient: f32, stiffness: f32) -> Vec4 {
    let scale = scale(sample, wanted.light, shaded.light, ambient, AMBIENT_ON_SURFACES);
    let miss = wanted - shaded;
    let held = |miss: Vec3A| stiffness * giving_way(miss.abs().element_sum() / (VISIBLE * scale));
    let dimness = (1.0 - scale / (DIM * ambient)).max(0.0);
    let allowed = (SURFACE_MISS + SURFACE_DEVIATIONS * sample.noise) * scale;
    let level = giving_way(miss.light.element_sum().min(0.0) / allowed);
    let parts = Vec4::new(level, RISE * held(miss.rise), BEND * held(miss.bend), dimness);
    SURFACE * sample.weight * cleanness(sample) / (scale * scale) * parts
}

/// The weight of one normal of a sample in the air.
pub fn in_air(sample: &Sample, traced: Vec3A, shaded: Vec3A, ambient: f32, is_adaptive: bool) -> f32 {
    let scale = scale(sample, traced, shaded, ambient, AMBIENT_IN_AIR);
    let miss = traced - shaded;
    let allowed = (AIR_MISS + AIR_DEVIATIONS * sample.noise) * scale;
    // Air that is too bright stands firm on a uniform grid. No finer cell will part a dim room from a bright one there,
    // and a moving object would glow in it.
    let stands_firm = !is_adaptive && miss.element_sum() < 0.0;
    let held = if stands_firm { 1.0 } else { giving_way(miss.abs().element_sum() / allowed) };
    let whole = if is_adaptive { AIR } else { AIR_ON_A_GRID };
    whole / AIR_NORMALS as f32 * held * sample.weight * cleanness(sample) / (scale * scale)
}
