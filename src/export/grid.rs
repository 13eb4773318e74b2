//! Chooses the grid that an export is resampled to.
//!
//! An engine's own probes light nothing outside their box, and are not adaptive. So by default their grid reaches every
//! surface, and is about as fine as the bake was.

use glam::{UVec3, Vec3};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::grid::Grid;
use tetraprobe_probes::lighting::accuracy::Yardstick;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::volume::ProbeVolume;

use super::{Options, Target};

/// three.js stacks seven blocks of this length and two more slices, and most GPUs end a 3D texture at 2048.
const LONGEST_SIDE: u32 = 288;
/// A uniform grid's probes for each probe of an adaptive volume. Most of a grid's stand where they are not needed.
const PROBES_PER_ADAPTIVE_PROBE: usize = 8;
/// Layers that are added to reach surfaces multiply a large grid's probes by at most this.
const MOST_GROWTH: usize = 4;
/// A margin in cells. A surface on the very edge of a box may be rounded to either side of it.
const SKIN: f32 = 0.01;

/// What an engine can do with a grid.
#[derive(Clone, Copy)]
struct Capacity {
    /// How far beyond its outer probes it lights a surface, in cells.
    reach: f32,
    /// The most probes that it gets without `--grid`. A texture holds far more than a list in text does.
    probes: usize,
}

impl Capacity {
    fn of(target: Target) -> Option<Self> {
        let (reach, probes) = match target {
            // Its box ends half a cell out, but it looks the light up half a cell off the surface.
            Target::Three => (0.0, 1 << 18),
            Target::Bevy => (0.5, 1 << 18),
            Target::Godot => (1.0, 1 << 14),
            Target::Unity => (f32::INFINITY, 1 << 14),
            _ => return None,
        };
        Some(Self { reach, probes })
    }

    /// A uniform grid in place of `volume`, over what the bake's `own` grid shares with `wanted`. Over a flat level,
    /// `own` reaches far above the roofs.
    fn in_place_of(self, volume: &ProbeVolume, own: Grid, wanted: Bounds) -> Result<Grid> {
        let count = (PROBES_PER_ADAPTIVE_PROBE * volume.probes).max(own.count()).min(self.probes);
        let shared = own.bounds().intersection(wanted);
        let bounds = if shared.size().min_element() > 0.0 { shared } else { own.bounds() };
        // This leaves room for two layers on each side.
        Grid::new(bounds, Grid::size_for(bounds.size(), count).min(UVec3::splat(LONGEST_SIDE - 4)))
    }

    /// `grid`, with the layers that it takes to light all of `wanted`. A side that would need too many gets one layer.
    fn widened(self, grid: Grid, wanted: Bounds) -> Result<Grid> {
        let layers = |gap: Vec3| (gap / grid.spacing() - self.reach + SKIN).ceil().as_uvec3();
        let needed = [grid.min - wanted.min, wanted.max - grid.max].map(layers);
        let up_to = |most: u32| needed.map(|sides| sides.map(|layers| if layers <= most { layers } else { 1 }));
        let has_room = |[below, above]: &[UVec3; 2]| {
            let size = grid.size + below + above;
            size.cmple(grid.size.max(UVec3::splat(LONGEST_SIDE))).all()
                && size.as_usizevec3().element_product() <= self.probes.max(MOST_GROWTH * grid.count())
        };
        let [below, above] = (1..LONGEST_SIDE).rev().map(up_to).find(has_room).unwrap_or_else(|| up_to(1));
        with_layers(grid, below, above)
    }

    /// The box of `grid`, stretched to as much of `wanted` as added layers would light.
    fn stretched(self, grid: Grid, wanted: Bounds) -> Result<Bounds> {
        if self.reach.is_infinite() {
            return Ok(grid.bounds());
        }
        let lit = self.widened(grid, wanted)?.bounds().grown(self.reach * grid.spacing());
        Ok(grid.bounds().union(wanted.intersection(lit)))
    }
}

/// The grid to resample to, or `None` if the probes are exported where they stand.
pub fn choose(set: &ProbeSet, target: Target, options: Options) -> Result<Option<Grid>> {
    let own = set.layout().grid().copied();
    let capacity = Capacity::of(target).filter(|_| !options.raw && options.margin.is_none());
    let Some((capacity, wanted)) = capacity.zip(lit_bounds(set)) else {
        return options.resamples().then(|| as_asked(set, options)).transpose();
    };
    let grid = match (own, set.structure.adaptive_volume()) {
        (Some(own), Some(volume)) => capacity.in_place_of(volume, own, wanted)?,
        (Some(own), None) => own,
        (None, _) if options.grid.is_some() => as_asked(set, options)?,
        (None, _) => return Ok(None),
    };
    let chosen = match options.grid {
        Some(size) => Grid::new(capacity.stretched(grid, wanted)?, size.into())?,
        None => capacity.widened(grid, wanted)?,
    };
    Ok((options.resamples() || Some(chosen) != own).then_some(chosen))
}

/// The box around the scene's surfaces and the validation points. A file that was written by hand has neither.
fn lit_bounds(set: &ProbeSet) -> Option<Bounds> {
    let yardstick = Yardstick::of(set);
    let validation = yardstick.points().map(|point| point.position);
    let corners = surface_bounds(set).into_iter().flat_map(|bounds| [bounds.min, bounds.max]);
    Some(Bounds::around(validation.chain(corners))).filter(|bounds| !bounds.is_empty())
}

/// The box around the scene's surfaces, or around the samples if the file has no digest of its scene.
pub fn surface_bounds(set: &ProbeSet) -> Option<Bounds> {
    let sampled = || match set.structure.volume() {
        Some(volume) => Bounds::around(volume.samples.surface.iter().map(|sample| sample.position)),
        None => Bounds::around(set.structure.samples().iter().map(|sample| sample.position)),
    };
    let bounds = set.scene_digest().map_or_else(sampled, |digest| digest.bounds());
    (!bounds.is_empty() && bounds.min != bounds.max).then_some(bounds)
}

/// The probes' own box, with `--grid` probes in it and `--margin` layers around it.
fn as_asked(set: &ProbeSet, options: Options) -> Result<Grid> {
    let size = options.grid.map(Into::into).or(set.layout().grid().map(|grid| grid.size));
    let size = size.ok_or_else(|| Error::Usage("--margin needs --grid for scattered probes".into()))?;
    // Scattered probes may have no extent along an axis.
    let bounds = set.layout().bounds();
    let half_cell = 0.5 * set.layout().spacing_at(bounds.center());
    let inner = Grid::new(bounds.grown(Vec3::select(bounds.size().cmpgt(Vec3::ZERO), Vec3::ZERO, half_cell)), size)?;
    let margin = UVec3::splat(options.margin.unwrap_or(0));
    with_layers(inner, margin, margin)
}

fn with_layers(grid: Grid, below: UVec3, above: UVec3) -> Result<Grid> {
    let min = grid.min - below.as_vec3() * grid.spacing();
    let max = grid.max + above.as_vec3() * grid.spacing();
    Grid::new(Bounds { min, max }, grid.size + below + above)
}
