//! Resamples a probe volume for a look-up that cannot read one: a uniform grid, light for its probes, and samples to
//! fit those probes to.

use glam::{UVec3, Vec3};
use rayon::prelude::*;

use super::tables::volume_bytes;
use super::{Finish, Lighting};
use crate::ProbeSet;
use crate::blend::Mode;
use crate::grid::Grid;
use crate::layout::Layout;
use crate::limits;
use crate::math::bounds::Bounds;
use crate::math::lattice::corner_offset;
use crate::math::sh::Sh;
use crate::math::sparse::weighted_sum;
use crate::structure::{OrientedPoint, Structure};
use crate::volume::samples::{Sample, air_normals};
use crate::volume::{DARK_LEAF, ProbeVolume};

/// How far a probe in the dark leaf looks for light, in cells on each axis.
const RELOCATION: f32 = 0.25;
/// About the most samples on surfaces, and in the air, that a uniform grid is fitted to. Those on surfaces keep light
/// from crossing walls, and a probe that gets none of them makes a stain.
const MOST_ON_SURFACES: usize = 1 << 19;
const MOST_IN_AIR: usize = 3 << 15;
/// Samples with less weight than this are left out. They lie in crevices or behind outer walls, and fitting a uniform
/// grid to them would spoil the light inside.
const LEAST_WEIGHT: f32 = 0.08;
/// Each sample in the air gives this many of its normals.
const NORMALS_TAKEN: usize = 4;
/// The most probes along one side of a 3D texture, on any GPU.
const LONGEST_SIDE: u32 = 2048;

/// The uniform grid that `mode` gets in place of nested grids that it cannot read. It takes as many bytes as they do,
/// and spends them on the box around what a viewer sees. Its light comes from the probe volume, so a `finish` that
/// asks for the traced probes gets none.
pub fn stand_in_grid(structure: &Structure, mode: Mode, finish: Finish) -> Option<Grid> {
    let volume = structure.adaptive_volume().filter(|volume| finish.relocation && !mode.reads(volume))?;
    let samples = volume.samples.surface.iter().chain(&volume.samples.air);
    let seen = Bounds::around(samples.filter(|sample| sample.weight >= LEAST_WEIGHT).map(|sample| sample.position));
    let count = (volume_bytes(volume) / mode.0.grid_bytes) as usize;
    let filling = |bounds: Bounds| {
        let extent = Some(bounds.size()).filter(|extent| extent.min_element() > 0.0)?;
        Grid::new(bounds, Grid::size_for(extent, count.min(limits::PROBES)).min(UVec3::splat(LONGEST_SIDE))).ok()
    };
    let whole = structure.layout.bounds();
    filling(whole.intersection(seen)).or_else(|| filling(whole))
}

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
    let stride = |available: usize, most: usize| available.div_ceil(most).max(1);
    let is_seen = |sample: &Sample| sample.weight >= LEAST_WEIGHT;
    let on_surfaces =
        volume.samples.surface.iter().zip(&light.surface).step_by(stride(light.surface.len(), MOST_ON_SURFACES));
    let in_air =
        volume.samples.air.iter().zip(&light.air).step_by(stride(NORMALS_TAKEN * light.air.len(), MOST_IN_AIR));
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
