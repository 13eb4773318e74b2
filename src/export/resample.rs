//! A probe set's light on another grid.

use glam::Vec3;
use rayon::prelude::*;

use crate::bake::fit::lighting;
use crate::blend::Mode;
use crate::error::{Error, Result};
use crate::lighting::{Finish, even};
use crate::math::sparse::weighted_sum;
use crate::probes::ProbeSet;
use crate::probes::grid::Grid;
use crate::probes::layout::Layout;
use crate::probes::light::ProbeLight;
use crate::probes::structure::{Links, Relocation, Structure};

/// The light that `mode` gives at the nodes of a grid of `size`, with `margin` more layers on every side. The samples
/// stay, for an engine's fit.
pub fn resample(set: &ProbeSet, mode: Mode, finish: Finish, size: Option<[u32; 3]>, margin: u32) -> Result<ProbeSet> {
    let size = size.map(Into::into).or(set.layout().grid().map(|grid| grid.size));
    let size = size.ok_or_else(|| Error::Usage("--margin needs --grid for scattered probes".into()))?;
    // Scattered probes may have no extent along an axis.
    let bounds = set.layout().bounds();
    let half_cell = 0.5 * set.layout().spacing_at(bounds.center());
    let inner = Grid::new(bounds.grown(Vec3::select(bounds.size().cmpgt(Vec3::ZERO), Vec3::ZERO, half_cell)), size)?;
    let layout = Layout::Grid(Grid::new(inner.bounds().grown(margin as f32 * inner.spacing()), size + 2 * margin)?);

    let lighting = lighting(set, mode, finish)?;
    let light_at = |probe: usize| match (lighting.space.nest(), layout.position(probe)) {
        // A nest reaches past the grid, to the far side of the walls that a margin is meant for.
        (Some(nest), at) => even::probe_at(&lighting, nest, at.clamp(bounds.min, bounds.max), layout.spacing_at(at)),
        (None, at) => weighted_sum(&lighting.weights(at, Vec3::ZERO), &lighting.records),
    };
    let count = layout.count();
    let mut light = ProbeLight::raw((0..count).into_par_iter().map(light_at).collect());
    let mut structure = Structure::raw(set.structure.origin, layout);
    if !set.structure.is_raw() {
        structure.relocations = vec![Relocation::default(); count];
        structure.links = vec![Links::default(); count];
        (structure.samples, light.samples) = even::samples_of(set);
    }
    Ok(ProbeSet { structure: structure.into(), light, recipe: None })
}
