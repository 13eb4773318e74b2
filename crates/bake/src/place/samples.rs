//! The points that coefficients are fitted to. Rays from the probes find them, so no camera has a say.
//!
//! Points on surfaces make walls and floors right. Points in the air, facing any way, keep moving things right.

use glam::Vec3;
use tetraprobe_probes::layout::Layout;
use tetraprobe_probes::math::sampling::{Sampler, cosine_hemisphere, uniform_sphere};
use tetraprobe_probes::structure::{OrientedPoint, Validity};

use super::relocation::Placement;
use crate::jobs::in_pairs;
use crate::trace::Ray;
use crate::trace::geometry::Geometry;

/// Samples in a whole set, unless that would leave each probe too few or too many.
const TOTAL: usize = 1 << 16;
const LEAST_PER_PROBE: usize = 48;
const MOST_PER_PROBE: usize = 1024;
/// The samples of one probe share this many times the probe's own paths.
const SAMPLE_EFFORT: u32 = 2;
/// A set has a validation point for each probe, within these limits.
const LEAST_VALIDATION_POINTS: usize = 256;
const MOST_VALIDATION_POINTS: usize = 2048;
/// How far from its probe a point in the air may lie, in cells.
const REACH: f32 = 1.2;
/// A point that faces a wall from nearer than this, in cells, is left out.
const CLEARANCE: f32 = 0.03;

/// In a set of `probes` probes with `paths` paths each. A quick bake has no more than half a sample for each path.
pub fn samples_per_probe(probes: usize, paths: u32) -> u32 {
    ((TOTAL / probes).clamp(LEAST_PER_PROBE, MOST_PER_PROBE) as u32).min(paths.div_ceil(2))
}

/// The paths of each of those samples.
pub fn paths_per_sample(probes: usize, paths: u32) -> u32 {
    in_pairs((SAMPLE_EFFORT * paths).div_ceil(samples_per_probe(probes, paths)) as f32)
}

/// How many validation points the probe of index `probe` is to find, in a set of `probes`.
pub fn validation_points_of_probe(probe: usize, probes: usize) -> u32 {
    let all = probes.clamp(LEAST_VALIDATION_POINTS, MOST_VALIDATION_POINTS) as u64;
    let before = |probe: usize| (probe as u64 * all / probes as u64) as u32;
    before(probe + 1) - before(probe)
}

/// The points that one probe finds, in `tries` tries.
pub(super) fn place_samples(
    geometry: &Geometry,
    layout: &Layout,
    probe: Placement,
    tries: u32,
    seed: u64,
) -> Vec<OrientedPoint> {
    if probe.validity == Validity::Buried || probe.hollow {
        return Vec::new();
    }
    let mut samples = Vec::with_capacity(tries as usize);
    for index in 0..tries {
        let (position, normal) = find_point(geometry, probe.position, layout.spacing_at(probe.position), seed, index);
        if geometry.sees(position, position + CLEARANCE * layout.spacing_at(position) * normal) {
            samples.push(OrientedPoint { position, normal });
        }
    }
    samples
}

/// A position and a normal. Of every eight points, three are where a ray from the probe lands, one is a bounce further
/// on, which reaches what no probe sees, and four are in the air. So is any whose ray escapes.
fn find_point(geometry: &Geometry, probe: Vec3, spacing: Vec3, seed: u64, index: u32) -> (Vec3, Vec3) {
    let mut sampler = Sampler::new(seed, index);
    let [toward, facing] = sampler.stratified();
    let [choice, _] = sampler.stratified();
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
