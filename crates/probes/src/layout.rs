//! Where probes stand, before any is relocated.

use std::sync::Arc;

use glam::{DVec3, Vec3};

use super::grid::{Grid, in_range, size_text};
use crate::error::{Result, ensure};
use crate::limits;
use crate::math::bounds::{Bounds, span};

/// The positions of a set's raw probes. Cloning a layout is cheap.
#[derive(Clone, Debug, PartialEq)]
pub enum Layout {
    Grid(Grid),
    Scattered(Scatter),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Scatter {
    positions: Arc<[Vec3]>,
    bounds: Bounds,
    /// The spacing of a grid with as many probes in the same box.
    mean_spacing: f32,
}

impl Layout {
    pub fn scattered(positions: Vec<Vec3>) -> Result<Self> {
        ensure!(!positions.is_empty(), "there are no probe positions");
        check_scatter_count(positions.len().try_into().unwrap_or(u32::MAX))?;
        ensure!(positions.iter().all(|&p| in_range(p)), "positions must be finite and within ±{:e}", limits::MAGNITUDE);
        let bounds = Bounds::around(positions.iter().copied());
        let extent = bounds.or_unit().size();
        let cells = Grid::size_for(extent, positions.len()) - 1;
        let mean_spacing = extent.max_element() / cells.max_element() as f32;
        Ok(Self::Scattered(Scatter { positions: positions.into(), bounds, mean_spacing }))
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Grid(grid) => grid.count(),
            Self::Scattered(scatter) => scatter.positions.len(),
        }
    }

    pub fn position(&self, probe: usize) -> Vec3 {
        match self {
            Self::Grid(grid) => grid.cells_to_world(grid.node(probe).as_vec3()),
            Self::Scattered(scatter) => scatter.positions[probe],
        }
    }

    pub fn positions(&self) -> Vec<Vec3> {
        (0..self.count()).map(|probe| self.position(probe)).collect()
    }

    pub fn bounds(&self) -> Bounds {
        match self {
            Self::Grid(grid) => grid.bounds(),
            Self::Scattered(scatter) => scatter.bounds,
        }
    }

    /// The distance between the probes around a point, on each axis. A layout promises no one spacing for its whole
    /// volume, so a length that is given in cells must be converted at the place where it is used.
    pub fn spacing_at(&self, _point: Vec3) -> Vec3 {
        match self {
            Self::Grid(grid) => grid.spacing(),
            Self::Scattered(scatter) => Vec3::splat(scatter.mean_spacing),
        }
    }

    pub fn grid(&self) -> Option<&Grid> {
        match self {
            Self::Grid(grid) => Some(grid),
            Self::Scattered(_) => None,
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Self::Grid(grid) => format!("{} probes ({})", grid.count(), size_text(grid.size)),
            Self::Scattered(_) => format!("{} scattered probes", self.count()),
        }
    }
}

pub fn check_scatter_count(count: u32) -> Result<()> {
    ensure!(
        (1..=limits::SCATTERED).contains(&(count as usize)),
        "there can be from 1 to {} scattered probes",
        limits::SCATTERED
    );
    Ok(())
}

/// The point that coordinates are measured from, so that `f32` resolves things far from the origin. It is zero unless
/// the points lie more than a hundred times their own extent away.
pub fn working_origin(points: impl IntoIterator<Item = DVec3>) -> DVec3 {
    let [min, max] = span(points);
    let center = 0.5 * (min + max);
    let extent = (max - min).max_element();
    if extent > 0.0 && center.abs().max_element() > 100.0 * extent {
        let step = extent.log2().ceil().exp2();
        (center / step).round() * step
    } else {
        DVec3::ZERO
    }
}
