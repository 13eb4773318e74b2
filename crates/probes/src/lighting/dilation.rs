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
    // Light spreads inward from the surface of a solid, one shell of probes at a time.
    let mut known: Vec<bool> = structure.relocations().iter().map(|probe| probe.validity != Validity::Buried).collect();
    let mut waiting: Vec<(usize, Vec<usize>)> = structure
        .probes_with(Validity::Buried)
        .collect::<Vec<_>>()
        .into_par_iter()
        .map(|probe| (probe, neighbours(layout, probe, &known)))
        .collect();
    loop {
        let filled = |(probe, neighbours): &(usize, Vec<usize>)| {
            let sources = neighbours.iter().copied().filter(|&other| known[other]);
            Some((*probe, nearness_weighted_mean(probes, layout, *probe, sources)?))
        };
        let shell: Vec<(usize, Sh)> = waiting.par_iter().filter_map(filled).collect();
        if shell.is_empty() {
            return;
        }
        for (probe, light) in shell {
            probes[probe] = light;
            known[probe] = true;
        }
        waiting.retain(|(probe, _)| !known[*probe]);
    }
}

/// The mean light of `sources`, each weighted by its inverse squared distance from `probe`, if there are any.
fn nearness_weighted_mean(
    probes: &[Sh],
    layout: &Layout,
    probe: usize,
    sources: impl Iterator<Item = usize>,
) -> Option<Sh> {
    let weight = |source: usize| 1.0 / layout.position(probe).distance_squared(layout.position(source)).max(1e-20);
    let weights: Vec<(usize, f32)> = sources.map(|source| (source, weight(source))).collect();
    let total: f32 = weights.iter().map(|(_, weight)| weight).sum();
    (total > 0.0).then(|| weights.iter().map(|&(source, weight)| probes[source] * (weight / total)).sum())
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
