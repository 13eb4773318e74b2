//! One uniform grid of probes.

use glam::{UVec3, Vec3};

use crate::error::{Result, ensure};
use crate::limits;
use crate::math::bounds::Bounds;
use crate::math::lattice::{flatten, unflatten};

/// Probes on the corners of a regular grid: the first at `min`, the last at `max`, x fastest, then y, then z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    pub min: Vec3,
    pub max: Vec3,
    pub size: UVec3,
}

impl Grid {
    pub fn new(bounds: Bounds, size: UVec3) -> Result<Self> {
        let Bounds { min, max } = bounds;
        check_grid_size(size)?;
        ensure!(
            in_range(min) && in_range(max),
            "the grid's corners must be finite and within ±{:e}",
            limits::MAGNITUDE
        );
        let grid = Self { min, max, size };
        ensure!(grid.spacing().min_element() > 1e-20, "the grid's `max` must be above its `min` on every axis");
        Ok(grid)
    }

    /// The size that gives about `count` probes in cells that are as near to cubes as can be.
    pub fn size_for(extent: Vec3, count: usize) -> UVec3 {
        const SHRINK: f32 = 0.98;
        let size = |spacing: f32| ((extent / spacing).round() + 1.0).max(Vec3::splat(2.0)).as_uvec3();
        let mut spacing = extent.max_element();
        // The smallest floats do not shrink any further.
        while SHRINK * spacing < spacing && size(SHRINK * spacing).as_u64vec3().element_product() <= count as u64 {
            spacing *= SHRINK;
        }
        size(spacing)
    }

    pub fn count(&self) -> usize {
        self.size.as_usizevec3().element_product()
    }

    pub fn bounds(&self) -> Bounds {
        Bounds { min: self.min, max: self.max }
    }

    pub fn spacing(&self) -> Vec3 {
        (self.max - self.min) / (self.size - 1).as_vec3()
    }

    pub fn index(&self, node: UVec3) -> usize {
        flatten(node, self.size)
    }

    pub fn node(&self, index: usize) -> UVec3 {
        unflatten(index, self.size)
    }

    /// From world space to cells, in which probe (i, j, k) stands at (i, j, k).
    pub fn world_to_cells(&self, point: Vec3) -> Vec3 {
        (point - self.min) / self.spacing()
    }

    pub fn cells_to_world(&self, cells: Vec3) -> Vec3 {
        self.min + cells * self.spacing()
    }

    /// The lowest corner of the cell that holds `cells` once it is clamped to the grid, and the place within that cell.
    pub fn locate(&self, cells: Vec3) -> (UVec3, Vec3) {
        let cell = cells.as_uvec3().min(self.size - 2);
        (cell, (cells - cell.as_vec3()).clamp(Vec3::ZERO, Vec3::ONE))
    }
}

pub fn size_text(size: UVec3) -> String {
    format!("{}x{}x{}", size.x, size.y, size.z)
}

pub fn check_grid_size(size: UVec3) -> Result<()> {
    let text = size_text(size);
    ensure!(size.min_element() >= 2, "a grid needs at least 2 probes on each axis, and this one is {text}");
    let count = size.as_dvec3().element_product();
    ensure!(count <= limits::PROBES as f64, "a grid of {text} is past the limit of {} probes", limits::PROBES);
    Ok(())
}

/// Whether a position is finite, and within ±[`limits::MAGNITUDE`].
pub(crate) fn in_range(point: Vec3) -> bool {
    point.abs().cmple(Vec3::splat(limits::MAGNITUDE)).all()
}
