//! What a nest gives a look-up that cannot read it: light for the set's even grid, and samples to fit that to.

use glam::Vec3;
use rayon::prelude::*;

use super::Lighting;
use crate::math::bounds::Bounds;
use crate::math::lattice::corner_offset;
use crate::math::sh::Sh;
use crate::math::sparse::weighted_sum;
use crate::probes::ProbeSet;
use crate::probes::layout::Layout;
use crate::probes::nest::samples::{Sample, air_normals};
use crate::probes::nest::{DARK_LEAF, Nest};
use crate::probes::structure::SamplePoint;

/// How far a probe in the dark looks for light, in cells on each axis.
const RELOCATION: f32 = 0.25;
/// About the most samples that an even grid is fitted to.
const MOST_SAMPLES: usize = 1 << 17;
/// Lighter samples are left out. They lie in crevices or behind outer walls, and a plain grid would pay for them
/// inside.
const LEAST_WEIGHT: f32 = 0.1;
/// Each sample in the air gives this many of its normals.
const NORMALS_TAKEN: usize = 4;

/// The light that a nest's `lighting` has at a point. Just within a solid, it is the light beside it.
pub fn probe_at(lighting: &Lighting, nest: &Nest, position: Vec3, spacing: Vec3) -> Sh {
    let light_at = |position: Vec3| {
        let is_lit = nest.partition.locate(position, Vec3::ZERO).leaf != DARK_LEAF;
        is_lit.then(|| weighted_sum(&lighting.weights(position, Vec3::ZERO), &lighting.records))
    };
    light_at(position).unwrap_or_else(|| {
        let step = |corner| RELOCATION * spacing * (2.0 * corner_offset(corner).as_vec3() - 1.0);
        let beside: Vec<Sh> = (0..8).filter_map(|corner| light_at(position + step(corner))).collect();
        beside.iter().map(|&light| light * (1.0 / beside.len() as f32)).sum()
    })
}

/// Whether each leaf is seen from anywhere that counts, as the air under a level's ground is not.
fn seen_leaves(nest: &Nest) -> Vec<bool> {
    let mut surplus = vec![0.0; nest.leaves.len()];
    for sample in &nest.samples.air {
        surplus[nest.partition.locate(sample.position, Vec3::ZERO).leaf] += sample.weight - LEAST_WEIGHT;
    }
    surplus.into_iter().map(|surplus| surplus >= 0.0).collect()
}

/// The same at each place of `layout`. An adaptive nest has too few samples over open ground to correct the probes
/// under it, so a probe that is not seen takes the light of the places beside it that are.
///
/// A place beyond `baked`, the box of the set's own grid, takes the light on that box. The nest reaches farther, but
/// only to the far side of the outer walls.
pub fn probes_from(lighting: &Lighting, nest: &Nest, layout: &Layout, baked: Bounds) -> Vec<Sh> {
    let seen = if nest.adaptive { seen_leaves(nest) } else { vec![true; nest.leaves.len()] };
    let leaf_at = |position: Vec3| nest.partition.locate(position, Vec3::ZERO).leaf;
    let probe = |position: Vec3| {
        let position = position.clamp(baked.min, baked.max);
        let spacing = layout.spacing_at(position);
        let mut places = Vec::new();
        if !seen[leaf_at(position)] {
            places.extend((0..8).map(|corner| position + spacing * (corner_offset(corner).as_vec3() - 0.5)));
            places.retain(|&place| leaf_at(place) != DARK_LEAF && seen[leaf_at(place)]);
        }
        if places.is_empty() {
            return probe_at(lighting, nest, position, spacing);
        }
        places.iter().map(|&place| probe_at(lighting, nest, place, spacing) * (1.0 / places.len() as f32)).sum()
    };
    layout.positions().into_par_iter().map(probe).collect()
}

/// The points that the set's layout is fitted to, and their irradiance. Of a nest's samples, it is an even selection.
pub fn samples_of(set: &ProbeSet) -> (Vec<SamplePoint>, Vec<Vec3>) {
    let Some(nest) = &set.structure.nest else { return (set.structure.samples.clone(), set.light.samples.clone()) };
    let light = &set.light.nest;
    let stride = (nest.samples.surface.len() + NORMALS_TAKEN * nest.samples.air.len()).div_ceil(MOST_SAMPLES).max(1);
    let is_seen = |sample: &Sample| sample.weight >= LEAST_WEIGHT;
    let mut samples = Vec::new();
    for (sample, &irradiance) in
        nest.samples.surface.iter().zip(&light.surface).step_by(stride).filter(|(sample, _)| is_seen(sample))
    {
        samples.push((SamplePoint { position: sample.position, normal: sample.normal }, irradiance));
    }
    for (sample, irradiance) in
        nest.samples.air.iter().zip(&light.air).step_by(stride).filter(|(sample, _)| is_seen(sample))
    {
        for (&normal, &irradiance) in air_normals(sample.normal).iter().zip(irradiance).take(NORMALS_TAKEN) {
            samples.push((SamplePoint { position: sample.position, normal }, irradiance));
        }
    }
    samples.into_iter().unzip()
}
