//! Which cells are halved. The depths of cells that share a face differ by one at most.

use std::collections::HashSet;

use foldhash::fast::FixedState;
use glam::{IVec3, UVec3, Vec3};
use tetraprobe_probes::error::{Result, ensure};
use tetraprobe_probes::grid::{Grid, check_grid_size, size_text};
use tetraprobe_probes::limits;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::lattice::unflatten;
use tetraprobe_probes::volume::cell::{Cell, DEEPEST_DEPTH};

/// About how many root cells an adaptive probe volume has.
const ROOTS: f32 = 48.0;
/// The roots reach at least this share of a root's width past the domain.
const OVERHANG: f32 = 0.06;
/// The roots are shifted by this share of their width, so that scenes built on a grid have no walls in cells' faces.
const SHIFT: Vec3 = Vec3::new(0.0137, 0.0191, 0.0113);
/// Coordinates are taken to be good to this many units in their last place.
const ROUNDING_ULPS: f32 = 4.0;
/// A cell is at least this many times as wide as the [precision](Octree::precision) of coordinates.
const LEAST_WIDTH: f32 = 128.0;

#[derive(Clone)]
pub struct Octree {
    pub roots: Grid,
    halved: HashSet<Cell, FixedState>,
}

/// The six offsets from a cell to those that share a face with it, each with its axis.
pub fn face_steps() -> impl Iterator<Item = (usize, IVec3)> {
    (0..3).flat_map(|axis| [(axis, -IVec3::AXES[axis]), (axis, IVec3::AXES[axis])])
}

impl Octree {
    /// An octree whose roots are cubes that cover `domain`.
    pub fn around(domain: Bounds) -> Result<Self> {
        const SHRINK: f32 = 0.97;
        let count = |width: f32| (domain.size() / width + 2.0 * OVERHANG).ceil();
        let mut width = domain.size().max_element();
        while count(SHRINK * width).element_product() <= ROOTS {
            width *= SHRINK;
        }
        let center = Bounds::around([domain.center() + width * SHIFT]);
        Self::on(center.grown(0.5 * width * count(width)), count(width).as_uvec3() + 1)
    }

    /// An octree whose roots are the cells of `grid`, and a ring of cells around it for the surfaces just outside.
    pub fn ringing(grid: &Grid) -> Result<Self> {
        ensure!(
            check_grid_size(grid.size + 2).is_ok(),
            "with the ring of cells that the fit adds, a grid of {} is past the limit of {} probes; bake it with --raw",
            size_text(grid.size),
            limits::PROBES
        );
        Self::on(grid.bounds().grown(grid.spacing()), grid.size + 2)
    }

    fn on(bounds: Bounds, size: UVec3) -> Result<Self> {
        Ok(Self { roots: Grid::new(bounds, size)?, halved: HashSet::default() })
    }

    /// The length below which coordinates within the roots mean nothing.
    pub fn precision(&self) -> f32 {
        let Grid { min, max, .. } = self.roots;
        ROUNDING_ULPS * f32::EPSILON * min.abs().max(max.abs()).max(max - min).max_element()
    }

    pub fn may_halve(&self, cell: Cell) -> bool {
        cell.depth < DEEPEST_DEPTH && 0.5 * cell.size(&self.roots).min_element() > LEAST_WIDTH * self.precision()
    }

    /// Halves a cell, and any neighbour whose depth would otherwise be two less than that of the new cells.
    pub fn halve(&mut self, cell: Cell) {
        if !self.halved.insert(cell) {
            return;
        }
        for (_, step) in face_steps() {
            if let Some(coarser) = cell.neighbour(&self.roots, step).and_then(Cell::parent) {
                self.halve(coarser);
            }
        }
    }

    /// The number of [`Self::cells`].
    pub fn count(&self) -> usize {
        (self.roots.size - 1).as_usizevec3().element_product() + 7 * self.halved.len()
    }

    /// The cells that are not halved, depth first.
    pub fn cells(&self) -> Vec<Cell> {
        let size = self.roots.size - 1;
        let root = |root: usize| Cell { corner: unflatten(root, size), depth: 0 };
        let mut waiting: Vec<Cell> = (0..size.element_product() as usize).rev().map(root).collect();
        let mut cells = Vec::with_capacity(self.count());
        while let Some(cell) = waiting.pop() {
            if self.halved.contains(&cell) {
                waiting.extend(cell.children().into_iter().rev());
            } else {
                cells.push(cell);
            }
        }
        cells
    }
}
