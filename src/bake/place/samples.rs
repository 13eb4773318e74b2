//! The points that coefficients are fitted to. Rays from the probes find them, so no camera has a say.
//!
//! Points on surfaces make walls and floors right. Points in the air, facing any way, keep moving things right.

use glam::Vec3;

use super::relocation::Placement;
use crate::math::sampling::{Sampler, cosine_hemisphere, subseed, uniform_sphere};
use crate::probes::layout::Layout;
use crate::probes::structure::{SamplePoint, Validity};
use crate::probes::visibility::NORMAL_BIAS;
use crate::trace::Ray;
use crate::trace::geometry::Geometry;

/// Samples in a whole set, unless that would leave each probe too few or too many.
const TOTAL: usize = 1 << 16;
/// The fewest and the most samples for one probe.
const PER_PROBE: (usize, usize) = (48, 1024);
/// The fewest and the most checks in a whole set.
const CHECKS: (usize, usize) = (256, 2048);
/// How far from its probe a point in the air may lie, in cells.
const REACH: f32 = 1.2;

pub struct PlacedSample {
    pub point: SamplePoint,
    /// For the paths that find its light.
    pub seed: u64,
}

/// In a set of `probes` probes with `paths` paths each. A quick bake has no more than half a sample for each path.
pub fn samples_per_probe(probes: usize, paths: u32) -> u32 {
    ((TOTAL / probes).clamp(PER_PROBE.0, PER_PROBE.1) as u32).min(paths.div_ceil(2))
}

/// The checks of probe `probe`, out of `probes`.
pub fn checks_of_probe(probe: usize, probes: usize) -> u32 {
    let before = |probe: usize| (probe as u64 * probes.clamp(CHECKS.0, CHECKS.1) as u64 / probes as u64) as u32;
    before(probe + 1) - before(probe)
}

/// The points that one probe finds, in `tries` tries.
pub fn place_samples(
    geometry: &Geometry,
    layout: &Layout,
    probe: Placement,
    tries: u32,
    seed: u64,
) -> Vec<PlacedSample> {
    if probe.validity == Validity::Buried || probe.hollow {
        return Vec::new();
    }
    let mut samples = Vec::with_capacity(tries as usize);
    for index in 0..tries {
        let (position, normal) = find_point(geometry, probe.position, layout.spacing_at(probe.position), seed, index);
        // A point that faces a wall from very near is looked up on the wall's other side, and would light that.
        if geometry.sees(position, position + 2.0 * NORMAL_BIAS * layout.spacing_at(position) * normal) {
            let seed = subseed(seed, (1 << 32) + u64::from(index));
            samples.push(PlacedSample { point: SamplePoint { position, normal }, seed });
        }
    }
    samples
}

/// A position and a normal. Of every eight points, three are where a ray from the probe lands, one is a bounce further
/// on, which reaches what no probe sees, and four are in the air. So is any whose ray escapes.
fn find_point(geometry: &Geometry, probe: Vec3, spacing: Vec3, seed: u64, index: u32) -> (Vec3, Vec3) {
    let mut sampler = Sampler::new(seed, index);
    let ([toward, facing], [choice, _]) = (sampler.stratified(), sampler.stratified());
    let ray = Ray::new(probe, uniform_sphere(toward) * spacing);
    let first = geometry.first_solid(&ray);
    let surface = match (8.0 * choice.x) as u32 {
        0..3 => first,
        3 => first
            .and_then(|hit| geometry.first_solid(&Ray::new(hit.position, cosine_hemisphere(hit.normal, facing))))
            .or(first),
        _ => None,
    };
    let in_air = || {
        (ray.at(choice.y.sqrt() * first.map_or(REACH, |hit| REACH.min(0.999 * hit.distance))), uniform_sphere(facing))
    };
    surface.map_or_else(in_air, |surface| (surface.position, surface.normal))
}
