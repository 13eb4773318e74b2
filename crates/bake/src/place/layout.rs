//! The layout that a scene and the settings ask for. What they leave out is fitted to the meshes: an object is wrapped
//! in probes, and a building is filled with them.

use glam::{UVec3, Vec3};
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::grid::Grid;
use tetraprobe_probes::io::format::byte_size;
use tetraprobe_probes::layout::{Layout, check_scatter_count};
use tetraprobe_probes::limits;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::sampling::{Sampler, fibonacci_sphere};
use tetraprobe_scene::{ProbePlan, Scene};

use super::scatter::scatter;
use crate::settings::BakeSettings;
use crate::trace::Ray;
use crate::trace::Tracer;
use crate::trace::geometry::Geometry;
use crate::volume::Goal;

/// The fewest probes of a grid: the corners of one cell.
const FEWEST_PROBES: usize = 8;
const DEFAULT_PROBES: usize = 1000;
/// How far the outermost probes stand inside a building or outside an object, in cells.
const MARGIN: f32 = 0.4;
/// For [`MARGIN`], a cell is at least the scene's radius divided by this, so that a flat scene's box has depth too.
const CELLS_PER_RADIUS: f32 = 40.0;
/// An adaptive probe volume reaches this share of the meshes' radius past them, for what moves around an object.
const SURROUNDINGS: f32 = 0.02;

/// What an adaptive bake is to reach, if the scene and the settings ask for one.
pub fn goal(scene: &Scene, settings: &BakeSettings) -> Result<Option<Goal>> {
    if !settings.are_adaptive_for(scene) {
        let cause =
            "a budget is for adaptive density, and these probes are raw or have a fixed size, count or positions";
        return settings.budget.map_or(Ok(None), |_| Err(Error::Usage(cause.into())));
    }
    let given = settings.budget.or(scene.probes.budget());
    let budget = given.unwrap_or(BakeSettings::DEFAULT_BUDGET);
    ensure!(budget <= limits::BUDGET, "a budget can be at most {}", byte_size(limits::BUDGET));
    let around_meshes = || scene.bounds().grown(Vec3::splat(SURROUNDINGS * scene.bounds().radius()));
    let domain = scene.probes.bounds().unwrap_or_else(around_meshes);
    let quality = settings.quality;
    let budget = quality.share_of(budget);
    Ok(Some(Goal { domain, budget, may_grow: given.is_none(), most_probes: limits::PROBES, quality, error: None }))
}

/// The uniform grid, the listed probes or the scattered probes that the scene and the settings ask for.
pub fn choose(tracer: &Tracer, settings: &BakeSettings) -> Result<Layout> {
    let planned = planned(tracer, settings.grid.map(Into::into))?;
    let scattered_by_scene = tracer.scene.probes.scattered_count().filter(|_| settings.grid.is_none());
    let Some(count) = settings.scatter.or(scattered_by_scene) else { return Ok(planned) };
    check_scatter_count(count)?;
    Layout::scattered(scatter(tracer, planned.bounds().or_unit(), count as usize))
}

/// The scene's grid or list of probes. `size`, if given, asks for a grid with that many on each axis.
pub fn planned(tracer: &Tracer, size: Option<UVec3>) -> Result<Layout> {
    let size = match (&tracer.scene.probes, size) {
        (ProbePlan::Listed(layout), None) => return Ok(layout.clone()),
        (ProbePlan::Grid { size, .. }, None) => Some(*size),
        (_, size) => size,
    };
    let bounds = tracer.scene.probes.bounds();
    let extent = bounds.unwrap_or_else(|| tracer.scene.bounds()).size();
    let size = size.unwrap_or_else(|| Grid::size_for(extent, DEFAULT_PROBES));
    Grid::new(bounds.unwrap_or_else(|| fitted_bounds(tracer, size)), size).map(Layout::Grid)
}

/// Sizes of grids over the box of `layout`, from `least` probes to `most`. Each has about `step` times the probes of
/// the one before.
pub fn grid_sizes(layout: &Layout, least: usize, most: usize, step: f64) -> Vec<[u32; 3]> {
    let counts = std::iter::successors(Some(least.max(FEWEST_PROBES) as f64), |count| Some(count * step));
    let counts = counts.map(|count| count as usize).take_while(|&count| count < most).chain([most.max(FEWEST_PROBES)]);
    let mut sizes: Vec<_> =
        counts.map(|count| Grid::size_for(layout.bounds().or_unit().size(), count).into()).collect();
    sizes.dedup();
    sizes
}

/// The box for a grid of `size`: just inside a building, or just around an object.
fn fitted_bounds(tracer: &Tracer, size: UVec3) -> Bounds {
    let meshes = tracer.scene.bounds();
    let cell = (meshes.size() / size.as_vec3()).max(Vec3::splat(meshes.radius() / CELLS_PER_RADIUS));
    let inside = meshes.grown(-MARGIN * cell);
    if inside.size().min_element() > 0.0 && is_roomy(&tracer.geometry, meshes) {
        inside
    } else {
        meshes.grown(MARGIN * cell)
    }
}

/// Whether much of the box is air with surfaces around it, as in a room, and not the inside of a solid or open sky.
pub fn is_roomy(geometry: &Geometry, bounds: Bounds) -> bool {
    const POINTS: usize = 128;
    const RAYS: usize = 64;
    let mut random = Sampler::new(0, 0);
    let mut in_a_room = || {
        let point = bounds.at(random.random_vector());
        let hits = (0..RAYS).filter_map(|i| geometry.first_solid(&Ray::new(point, fibonacci_sphere(i, RAYS))));
        let (all, front) = hits.fold((0, 0), |(all, front), hit| (all + 1, front + usize::from(hit.front)));
        let is_enclosed = 10 * all > 6 * RAYS;
        let sees_fronts = 10 * front > all;
        is_enclosed && sees_fronts
    };
    (0..POINTS).filter(|_| in_a_room()).count() > POINTS * 3 / 8
}
