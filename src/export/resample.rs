//! A probe set's light on another grid.

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_bake::checked::lighting;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::grid::Grid;
use tetraprobe_probes::layout::Layout;
use tetraprobe_probes::light::ProbeLight;
use tetraprobe_probes::lighting::{Finish, uniform};
use tetraprobe_probes::math::sparse::weighted_sum;
use tetraprobe_probes::structure::{Fitting, Relocated, Relocation, Structure};

/// The light that `mode` gives at the nodes of `grid`. The samples stay, for an engine's fit.
pub fn resample(set: &ProbeSet, mode: Mode, finish: Finish, grid: Grid) -> Result<ProbeSet> {
    let layout = Layout::Grid(grid);
    let lighting = lighting(set, mode, finish)?;
    let blended_at = |position| weighted_sum(&lighting.weights(position, Vec3::ZERO), &lighting.records);
    let mut light = ProbeLight::raw(match lighting.space.volume() {
        Some(volume) => uniform::probes_from(&lighting, volume, &layout, set.layout().bounds()),
        None => layout.positions().into_par_iter().map(blended_at).collect(),
    });
    let mut structure = Structure::raw(set.structure.origin, layout);
    if !set.structure.is_raw() {
        let samples;
        (samples, light.samples) = uniform::samples_of(set);
        structure.fitting =
            Fitting::Relocated(Relocated { relocations: vec![Relocation::default(); grid.count()], samples });
    }
    Ok(ProbeSet { structure: structure.into(), light, recipe: None })
}
