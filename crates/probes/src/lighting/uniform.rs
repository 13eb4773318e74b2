//! Resamples a probe volume for a look-up that cannot read one: light for the probes of a uniform grid, and samples to
//! fit those probes to.

use glam::Vec3;
use rayon::prelude::*;

use super::Lighting;
use crate::ProbeSet;
use crate::layout::Layout;
use crate::math::bounds::Bounds;
use crate::math::lattice::corner_offset;
use crate::math::sh::Sh;
use crate::math::sparse::weighted_sum;
use crate::structure::OrientedPoint;
use crate::volume::samples::{Sample, air_normals};
use crate::volume::{DARK_LEAF, ProbeVolume};

/// How far a probe in the dark leaf looks for light, in cells on each axis.
const RELOCATION: f32 = 0.25;
/// About the most samples that a uniform grid is fitted to.
const MOST_SAMPLES: usize = 1 << 17;
/// Samples with less weight than this are left out. They lie in crevices or behind outer walls, and fitting a uniform
/// grid to them would spoil the light inside.
const LEAST_WEIGHT: f32 = 0.08;
/// Each sample in the air gives this many of its normals.
const NORMALS_TAKEN: usize = 4;

/// The light that a probe volume's `lighting` has at a point. Just within a solid, it is the light beside it.
pub fn probe_at(lighting: &Lighting, volume: &ProbeVolume, position: Vec3, spacing: Vec3) -> Sh {
    let light_at = |position: Vec3| {
        let is_lit = volume.partition.locate(position, Vec3::ZERO).leaf != DARK_LEAF;
        is_lit.then(|| weighted_sum(&lighting.weights(position, Vec3::ZERO), &lighting.records))
    };
    light_at(position).unwrap_or_else(|| {
        let step = |corner| RELOCATION * spacing * (2.0 * corner_offset(corner).as_vec3() - 1.0);
        let beside: Vec<Sh> = (0..8).filter_map(|corner| light_at(position + step(corner))).collect();
        beside.iter().map(|&light| light * (1.0 / beside.len() as f32)).sum()
    })
}

/// For each leaf, whether its air samples have a mean weight of at least [`LEAST_WEIGHT`]. Air that no viewer sees, as
/// under a level's ground, has less.
fn seen_leaves(volume: &ProbeVolume) -> Vec<bool> {
    let mut surplus = vec![0.0; volume.leaves.len()];
    for sample in &volume.samples.air {
        surplus[volume.partition.locate(sample.position, Vec3::ZERO).leaf] += sample.weight - LEAST_WEIGHT;
    }
    surplus.into_iter().map(|surplus| surplus >= 0.0).collect()
}

/// [`probe_at`] each position of `layout`. An adaptive probe volume has too few samples over open ground to correct
/// the probes under it, so a probe that is not seen takes the light of the places beside it that are.
///
/// A place beyond `baked`, the box of the set's own grid, takes the light on that box. The probe volume reaches
/// farther, but only to the far side of the outer walls.
pub fn probes_from(lighting: &Lighting, volume: &ProbeVolume, layout: &Layout, baked: Bounds) -> Vec<Sh> {
    let seen = if volume.adaptive { seen_leaves(volume) } else { vec![true; volume.leaves.len()] };
    let leaf_at = |position: Vec3| volume.partition.locate(position, Vec3::ZERO).leaf;
    let probe = |position: Vec3| {
        let position = position.clamp(baked.min, baked.max);
        let spacing = layout.spacing_at(position);
        let mut places = Vec::new();
        if !seen[leaf_at(position)] {
            places.extend((0..8).map(|corner| position + spacing * (corner_offset(corner).as_vec3() - 0.5)));
            places.retain(|&place| leaf_at(place) != DARK_LEAF && seen[leaf_at(place)]);
        }
        if places.is_empty() {
            return probe_at(lighting, volume, position, spacing);
        }
        places.iter().map(|&place| probe_at(lighting, volume, place, spacing) * (1.0 / places.len() as f32)).sum()
    };
    layout.positions().into_par_iter().map(probe).collect()
}

/// The points that the set's layout is fitted to, and their irradiance. From a probe volume, every nth sample is taken.
pub fn samples_of(set: &ProbeSet) -> (Vec<OrientedPoint>, Vec<Vec3>) {
    let Some(volume) = set.structure.volume() else {
        return (set.structure.samples().to_vec(), set.light.samples.clone());
    };
    let light = &set.light.volume;
    let available = volume.samples.surface.len() + NORMALS_TAKEN * volume.samples.air.len();
    let stride = available.div_ceil(MOST_SAMPLES).max(1);
    let is_seen = |sample: &Sample| sample.weight >= LEAST_WEIGHT;
    let on_surfaces = volume.samples.surface.iter().zip(&light.surface).step_by(stride);
    let in_air = volume.samples.air.iter().zip(&light.air).step_by(stride);
    let mut samples = Vec::new();
    for (sample, &irradiance) in on_surfaces.filter(|(sample, _)| is_seen(sample)) {
        samples.push((OrientedPoint { position: sample.position, normal: sample.normal }, irradiance));
    }
    for (sample, irradiance) in in_air.filter(|(sample, _)| is_seen(sample)) {
        for (&normal, &irradiance) in air_normals(sample.normal).iter().zip(irradiance).take(NORMALS_TAKEN) {
            samples.push((OrientedPoint { position: sample.position, normal }, irradiance));
        }
    }
    samples.into_iter().unzip()
}
