//! Light for the probes that stood in solids.

use glam::UVec3;
use rayon::prelude::*;

use crate::layout::Layout;
use crate::math::lattice::unflatten;
use crate::math::sh::Sh;
use crate::structure::{Structure, Validity};

/// Gives each relocated probe the light of its new place.
pub fn use_relocated(probes: &mut [Sh], structure: &Structure, relocated: &[Sh]) {
    for (probe, &light) in structure.probes_with(Validity::Relocated).zip(relocated) {
        probes[probe] = light;
    }
}

/// Gives each buried probe the light of its neighbours.
pub fn dilate(probes: &mut [Sh], structure: &Structure) {
    let layout = &structure.layout;
    // Light spreads inward from the surface of a solid, one layer of probes at a time.
    let mut known: Vec<bool> = structure.relocations().iter().map(|probe| probe.validity != Validity::Buried).collect();
    let mut waiting: Vec<(usize, Vec<usize>)> = structure
        .probes_with(Validity::Buried)
        .collect::<Vec<_>>()
        .into_par_iter()
        .map(|probe| (probe, neighbours(layout, probe, &known)))
        .collect();
    loop {
        let mean = |(probe, neighbours): &(usize, Vec<usize>)| {
            let weight = |&other: &usize| {
                (other, 1.0 / layout.position(*probe).distance_squared(layout.position(other)).max(1e-20))
            };
            let weights: Vec<_> = neighbours.iter().filter(|&&other| known[other]).map(weight).collect();
            let total: f32 = weights.iter().map(|(_, weight)| weight).sum();
            (total > 0.0)
                .then(|| (*probe, weights.iter().map(|&(other, weight)| probes[other] * (weight / total)).sum()))
        };
        let layer: Vec<(usize, Sh)> = waiting.par_iter().filter_map(mean).collect();
        if layer.is_empty() {
            return;
        }
        layer.into_iter().for_each(|(probe, light)| (probes[probe], known[probe]) = (light, true));
        waiting.retain(|(probe, _)| !known[*probe]);
    }
}

/// The probes around `probe` in a grid. Among scattered ones, the nearest that is `known`.
fn neighbours(layout: &Layout, probe: usize, known: &[bool]) -> Vec<usize> {
    let Some(grid) = layout.grid() else {
        let distance = |other: &usize| layout.position(probe).distance_squared(layout.position(*other));
        return (0..layout.count())
            .filter(|&other| known[other])
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .into_iter()
            .collect();
    };
    let around = (0..27).map(|i| (grid.node(probe) + unflatten(i, UVec3::splat(3))).wrapping_sub(UVec3::ONE));
    around.filter(|node| node.cmplt(grid.size).all()).map(|node| grid.index(node)).collect()
}
