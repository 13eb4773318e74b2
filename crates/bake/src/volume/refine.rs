//! Which cells to halve next: those where much is seen, and the light is most wrong. Every pair of numbers here is
//! indexed by [`SampleKind`](crate::jobs::SampleKind): on surfaces, and in the air.

use glam::{FloatExt, Vec3};
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::volume::cell::Cell;
use tetraprobe_probes::volume::index::Index;

use super::octree::Octree;
use super::pilot::Findings;
use super::step::RefinementStep;
use crate::Quality;

/// Before any light is known, a cell is halved while it holds more than this share of the walks' points.
const CROWDED: f32 = 1.0 / 64.0;
/// A cell with no more of the walks' points than this is not halved for them.
const FEW_POINTS: f32 = 8.0;
/// The most area of triangles that counts in a cell, in cell faces. Any more hide each other.
const MOST_AREA: f32 = 1.5;
/// A cube of air as wide as a sight line counts as this many squares of surface as wide.
const AIR_IMPORTANCE: f32 = 3.0;
/// The share of a region's error that is taken from its neighbours. That damps noise, and has cells halved in clusters:
/// a cell that is halved alone gains one probe and 18 hanging records.
const POOLING: f32 = 0.75;
/// Halving a cell does not pay below this relative error.
const SMALL_ERROR: f32 = 0.02;

/// Ever finer octrees, which halve the cells where the walks' `points` crowd. That brings cells down to the size of the
/// buildings, wherever in the domain those lie.
pub fn follow_walks(roots: &Octree, points: &[Vec3], domain: Bounds) -> Vec<Octree> {
    let mut octrees: Vec<Octree> = Vec::new();
    let points: Vec<Vec3> = points.iter().copied().filter(|&point| domain.contains(point)).collect();
    loop {
        let octree = octrees.last().unwrap_or(roots);
        let cells = octree.cells();
        let Ok(index) = Index::new(&octree.roots, &cells) else { return octrees };
        let mut counts = vec![0.0; cells.len()];
        for &point in &points {
            counts[index.find(octree.roots.world_to_cells(point))] += 1.0;
        }
        let mut finer = octree.clone();
        for (cell, count) in cells.into_iter().zip(counts) {
            if count > (CROWDED * points.len() as f32).max(FEW_POINTS) && octree.may_halve(cell) {
                finer.halve(cell);
            }
        }
        if finer.count() == octree.count() {
            return octrees;
        }
        octrees.push(finer);
    }
}

/// How much of each region's surfaces and air is seen, in squares of a sight line.
pub fn importance(step: &RefinementStep, findings: &[[Findings; 2]], within: Bounds, sight_line: f32) -> Vec<[f32; 2]> {
    let regions = &step.regions;
    let mut importance = Vec::with_capacity(regions.count());
    for cell in 0..regions.walls.len() {
        let siblings = &findings[regions.of_cell(cell)];
        let fullest = |kind: usize| siblings.iter().map(|found| found[kind].samples).fold(1.0, f32::max);
        let bounds = regions.partition.cells[cell].bounds(&regions.partition.roots);
        let overlap = bounds.intersection(within).size().max(Vec3::ZERO);
        let inside = (overlap / bounds.size().min(within.size())).element_product();
        let width = bounds.size().element_sum() / 3.0 / sight_line;
        let area = regions.walls[cell].area.min(MOST_AREA) * width * width;
        // Air that is deeper than a sight line hides itself.
        let air = AIR_IMPORTANCE * width * width * width.min(1.0) / siblings.len() as f32;
        for [on_surfaces, in_air] in siblings {
            let of_surfaces = inside * area * on_surfaces.weight / fullest(0);
            let of_air = inside * air * in_air.weight / fullest(1);
            importance.push([of_surfaces, of_air]);
        }
    }
    importance
}

/// Importance to the power of 3/4, so that a small room that is very wrong comes before a field that is a little so.
/// Square roots are the same on every system, which other powers are not.
pub fn tempered(importance: f32) -> f32 {
    importance.sqrt() * importance.sqrt().sqrt()
}

/// The cells of a refinement step that are worth halving, and the error that is left.
pub struct Ranking {
    /// The cells that it would pay to halve, the best first.
    cells: Vec<Cell>,
    /// The relative error that finer cells could mend, on surfaces or in the air, whichever is greater.
    pub error: f32,
    /// As `error`, with open places all but left out, so that wide ground cannot hide one room.
    pub indoor_error: f32,
    /// As `indoor_error`, on surfaces alone.
    pub surface_error: f32,
}

/// Each region's mean squared relative error for one kind of sample, pooled with that of its neighbours.
fn pooled_squared_errors(step: &RefinementStep, findings: &[[Findings; 2]], kind: usize) -> Vec<f32> {
    let own = |region: usize| findings[region][kind].squared_error / findings[region][kind].counted.max(1e-9);
    let terms = (0..findings.len()).map(|region| (region, own(region), findings[region][kind].counted));
    let around = step.local_means(terms).into_iter().enumerate();
    around.map(|(region, around)| own(region).lerp(around, POOLING)).collect()
}

impl Ranking {
    pub fn new(step: &RefinementStep, findings: &[[Findings; 2]], importance: &[[f32; 2]], quality: Quality) -> Self {
        let squared_errors = [0, 1].map(|kind| pooled_squared_errors(step, findings, kind));
        let mean_error = |kind: usize, indoors: bool| {
            let mut sum = 0.0;
            let mut total = f64::MIN_POSITIVE;
            for (region, squared_error) in squared_errors[kind].iter().enumerate() {
                let found = findings[region][kind];
                let shelter = if indoors { (found.weight / found.samples.max(1.0)).powi(2) } else { 1.0 };
                let weight = f64::from(tempered(importance[region][kind]) * shelter);
                sum += weight * f64::from(squared_error.max(0.0).sqrt());
                total += weight;
            }
            (sum / total) as f32
        };

        let mut scored = Vec::new();
        for (number, &cell) in step.regions.partition.cells.iter().enumerate() {
            let mut seen = 0.0;
            let mut squares = 0.0;
            for region in step.regions.of_cell(number) {
                for (importance, squared_errors) in importance[region].iter().zip(&squared_errors) {
                    seen += importance;
                    squares += importance * squared_errors[region];
                }
            }
            let error = (squares / seen).max(0.0).sqrt();
            if error > quality.tolerance() * SMALL_ERROR && step.octree.may_halve(cell) {
                // Halfway between the plain importance, which is best for the mean error, and the tempered one.
                scored.push(((seen * tempered(seen)).sqrt() * error, cell));
            }
        }
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        let error = mean_error(0, false).max(mean_error(1, false));
        let surface_error = mean_error(0, true);
        let indoor_error = surface_error.max(mean_error(1, true));
        Self { cells: scored.into_iter().map(|(_, cell)| cell).collect(), error, indoor_error, surface_error }
    }

    /// `octree` with the best cells halved, until it has about `count` cells.
    pub fn refined(&self, octree: &Octree, count: usize) -> Octree {
        let mut finer = octree.clone();
        for &cell in &self.cells {
            if finer.count() + 7 > count {
                break;
            }
            finer.halve(cell);
        }
        finer
    }
}
