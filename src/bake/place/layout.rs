//! The layout that a scene and the settings ask for. What they leave out is fitted to the meshes: an object is wrapped
//! in probes, and a building is filled with them.

use glam::{UVec3, Vec3};

use super::scatter::scatter;
use crate::bake::nest::Goal;
use crate::bake::settings::BakeSettings;
use crate::error::{Error, Result, ensure};
use crate::io::format::byte_size;
use crate::limits;
use crate::math::bounds::Bounds;
use crate::probes::grid::Grid;
use crate::probes::layout::{Layout, check_scatter_count};
use crate::scene::{ProbePlan, Scene};
use crate::trace::Tracer;
use crate::trace::framing::is_roomy;

const DEFAULT_PROBES: usize = 1000;
/// How far the outermost probes stand inside a building or outside an object, in cells.
const MARGIN: f32 = 0.4;
/// For that margin, a cell is at least the scene's radius divided by this, so that a flat scene has a volume too.
const CELLS_PER_RADIUS: f32 = 40.0;
/// Adaptive probes reach this share of the meshes' radius past them, for what moves around an object.
const SURROUNDINGS: f32 = 0.02;

/// What an adaptive bake is to reach, if the scene and the settings ask for one.
pub fn goal(scene: &Scene, settings: &BakeSettings) -> Result<Option<Goal>> {
    if !settings.are_adaptive_for(scene) {
        let cause =
            "a budget is for adaptive density, and these probes are raw or have a fixed size, count or positions";
        return settings.budget.map_or(Ok(None), |_| Err(Error::Usage(cause.into())));
    }
    let budget = settings.budget.or(scene.budget).unwrap_or(BakeSettings::DEFAULT_BUDGET);
    ensure!(budget <= limits::BUDGET, "a budget can be at most {}", byte_size(limits::BUDGET));
    let volume = match scene.probes {
        ProbePlan::Grid { bounds: Some(bounds), .. } => bounds,
        _ => scene.bounds().grown(Vec3::splat(SURROUNDINGS * scene.bounds().radius())),
    };
    Ok(Some(Goal { volume, budget, most_probes: limits::PROBES, error: None }))
}

pub fn choose(tracer: &Tracer, settings: &BakeSettings) -> Result<Layout> {
    let planned = planned(tracer, settings.grid.map(Into::into))?;
    let Some(count) = settings.scatter.or(tracer.scene.scatter.filter(|_| settings.grid.is_none())) else {
        return Ok(planned);
    };
    check_scatter_count(count)?;
    Layout::scattered(scatter(tracer, planned.bounds().or_unit(), count as usize))
}

/// The scene's grid or list of probes. `size`, if given, asks for a grid with that many on each axis.
pub fn planned(tracer: &Tracer, size: Option<UVec3>) -> Result<Layout> {
    let (bounds, size) = match (&tracer.scene.probes, size) {
        (ProbePlan::Listed(layout), None) => return Ok(layout.clone()),
        (ProbePlan::Listed(_), size) => (None, size),
        (ProbePlan::Grid { bounds, size: own }, size) => (*bounds, size.or(*own)),
    };
    let extent = bounds.unwrap_or_else(|| tracer.scene.bounds()).size();
    let size = size.unwrap_or_else(|| Grid::size_for(extent, DEFAULT_PROBES));
    Grid::new(bounds.unwrap_or_else(|| fitted_bounds(tracer, size)), size).map(Layout::Grid)
}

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
