//! The planner's settings that differ between an adaptive probe volume and a uniform one. They are chosen once, here.

use tetraprobe_probes::error::Result;
use tetraprobe_probes::grid::Grid;
use tetraprobe_probes::math::bounds::Bounds;

use super::goal::Goal;
use super::octree::Octree;

/// The most random walks that explore a scene from any of its faces, and the fewest.
const MOST_WALKS: usize = 8192;
const LEAST_WALKS: usize = 256;

#[derive(Clone)]
pub struct Schedule {
    /// The uniform grid of raw probes that a file keeps beside its probe volume.
    pub grid: Grid,
    /// The coarsest cells.
    pub roots: Octree,
    /// When to stop halving cells. Without one no cell is halved, and there is one pilot round.
    pub goal: Option<Goal>,

    /// The box that is to be lit. A place outside it counts only if it sees it.
    pub domain: Bounds,
    /// The box in which cells count as seen, and so earn paths and finer cells.
    pub importance_bounds: Bounds,
    /// The box in which the light is learned, and in which validation points lie.
    pub sampled_bounds: Bounds,
    /// The box from within which validation points are seen.
    pub viewer_bounds: Bounds,

    /// Random walks that start on any face.
    pub walks: usize,
    /// Further walks that start on upright faces. They find a small house on wide ground.
    pub walks_from_walls: usize,
    /// Whether the unit of length is the sight line of rooms, and not that of the whole scene.
    pub measures_by_rooms: bool,
    /// What a sample under open sky weighs, where one in a room weighs 1.
    pub open_sky_weight: f32,
    /// Whether the spaces behind walls whose light is only noise are sought, and lit coarsely.
    pub finds_noise: bool,

    /// The number of probes that `--samples` is multiplied by, to give the bake's paths. With none it is the probe
    /// volume's own number, however large that grows.
    pub budgeted_probes: Option<usize>,
    /// After the last round, all sample points together have this × those probes × `--samples` paths.
    pub sample_effort: f64,
    /// The same factor for all paths of the bake. It is an estimate for the progress bar.
    pub total_effort: f64,
    /// Validation points on surfaces, and as many in the air. A large probe volume gets more.
    pub validation_points: usize,
}

impl Schedule {
    /// Cells are halved where the light needs it, and rooms count for more than open ground.
    pub fn adaptive(grid: Grid, goal: Goal) -> Result<Self> {
        let roots = Octree::around(goal.domain)?;
        Ok(Self {
            grid,
            goal: Some(goal),
            domain: goal.domain,
            importance_bounds: goal.domain,
            sampled_bounds: goal.domain,
            viewer_bounds: roots.roots.bounds(),
            roots,
            walks: MOST_WALKS,
            walks_from_walls: 1024,
            measures_by_rooms: true,
            open_sky_weight: 0.05,
            finds_noise: true,
            budgeted_probes: None,
            sample_effort: 1.0,
            total_effort: 1.25,
            validation_points: 512,
        })
    }

    /// The cells are those of `grid`, and a ring around it. The grid stands where its user wants light, so all places
    /// count alike.
    pub fn uniform(grid: Grid) -> Result<Self> {
        let roots = Octree::ringing(&grid)?;
        Ok(Self {
            grid,
            goal: None,
            domain: grid.bounds(),
            importance_bounds: grid.bounds().grown(0.5 * grid.spacing()),
            sampled_bounds: roots.roots.bounds(),
            viewer_bounds: grid.bounds(),
            roots,
            walks: grid.count().clamp(LEAST_WALKS, MOST_WALKS),
            walks_from_walls: 0,
            measures_by_rooms: false,
            open_sky_weight: 1.0,
            finds_noise: false,
            budgeted_probes: Some(grid.count()),
            sample_effort: 1.4,
            total_effort: 3.0,
            validation_points: 288,
        })
    }
}
