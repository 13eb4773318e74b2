//! A probe set's light on another grid.

use glam::Vec3;
use rayon::prelude::*;

use crate::bake::fit::lighting;
use crate::blend::Mode;
use crate::error::Result;
use crate::lighting::{Finish, even};
use crate::math::sparse::weighted_sum;
use crate::probes::ProbeSet;
use crate::probes::grid::Grid;
use crate::probes::layout::Layout;
use crate::probes::light::ProbeLight;
use crate::probes::structure::{Links, Relocation, Structure};

/// The light that `mode` gives at the nodes of `grid`. The samples stay, for an engine's fit.
pub fn resample(set: &ProbeSet, mode: Mode, finish: Finish, grid: Grid) -> Result<ProbeSet> {
    let layout = Layout::Grid(grid);
    let lighting = lighting(set, mode, finish)?;
    let blended_at = |position| weighted_sum(&lighting.weights(position, Vec3::ZERO), &lighting.records);
    let mut light = ProbeLight::raw(match lighting.space.nest() {
        Some(nest) => even::probes_from(&lighting, nest, &layout, set.layout().bounds()),
        None => layout.positions().into_par_iter().map(blended_at).collect(),
    });
    let mut structure = Structure::raw(set.structure.origin, layout);
    if !set.structure.is_raw() {
        structure.relocations = vec![Relocation::default(); grid.count()];
        structure.links = vec![Links::default(); grid.count()];
        (structure.samples, light.samples) = even::samples_of(set);
    }
    Ok(ProbeSet { structure: structure.into(), light, recipe: None })
}
