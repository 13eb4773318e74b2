//! Catmull–Rom interpolation along each axis in turn.
//!
//! It is written corner by corner, as Hermite interpolation whose derivatives are differences of the probes around
//! the corner. Away from the grid's border, that sums to the usual 64 weights. A probe volume's probes lie in no rows,
//! so there the derivatives are stored, as for `hermite-adini`.

use glam::{UVec3, Vec3};

use super::differences::slope;
use super::hermite::CATMULL_ROM;
use super::space::Cell;
use super::{Blend, Build, Definition, Space, Stencil, VolumeSupport};
use crate::grid::Grid;
use crate::math::lattice::{corner_offset, unflatten};
use crate::structure::OrientedPoint;

pub const MODE: Definition = Definition {
    name: "tricubic",
    summary: "64 probes, with Catmull–Rom weights: no creases, at many times the cost",
    wgsl: "blend/tricubic.wgsl",
    constants: &[],
    filtered: false,
    volume_support: VolumeSupport::As(&CATMULL_ROM),
    grid_bytes: 64,
    build: Build::OnGrid(|grid, _| Box::new(Tricubic(grid))),
};

/// Probes in a row of the stencil. The point's cell has the middle two.
const ROW: usize = 4;
pub const BELOW: usize = 0;
pub const ABOVE: usize = 1;

/// How many probes a corner's differences may use [`BELOW`] it and [`ABOVE`] it, on each axis.
pub type Footprint = [UVec3; 2];

struct Tricubic(Grid);

impl Blend for Tricubic {
    fn stencil(&self, space: &Space, point: OrientedPoint, stencil: &mut Stencil) {
        let grid = &self.0;
        let cell = space.cell(grid, point);
        let up_to_border = |corner| {
            let node = cell.base + corner_offset(corner);
            [node, grid.size - 1 - node]
        };
        add_probes(grid, &cell, Cell::trilinear_weights(smoothstep(cell.local)), up_to_border, stencil);
    }
}

/// The cubic Hermite weight of the value at 1.
pub fn smoothstep(t: Vec3) -> Vec3 {
    t * t * (3.0 - 2.0 * t)
}

/// Appends the 4 × 4 × 4 probes around a cell, given the weight and the footprint of each of its corners.
pub fn add_probes(
    grid: &Grid,
    cell: &Cell,
    corner_weights: [(usize, f32); 8],
    footprint_of: impl Fn(usize) -> Footprint,
    stencil: &mut Stencil,
) {
    // By z, then y, then x.
    let mut weights = [[[0.0; ROW]; ROW]; ROW];
    for (corner, corner_weight) in corner_weights {
        let footprint = footprint_of(corner);
        let rows = [0, 1, 2].map(|axis| row_weights(footprint, axis, corner_offset(corner)[axis], cell.local[axis]));
        for (plane, z_weight) in weights.iter_mut().zip(rows[2]) {
            for (row, y_weight) in plane.iter_mut().zip(rows[1]) {
                for (weight, x_weight) in row.iter_mut().zip(rows[0]) {
                    *weight += corner_weight * x_weight * y_weight * z_weight;
                }
            }
        }
    }
    for (index, &weight) in weights.as_flattened().as_flattened().iter().enumerate() {
        // Probes beyond the grid's border have no weight.
        if weight != 0.0 {
            let node = cell.base + unflatten(index, UVec3::splat(ROW as u32)) - 1;
            stencil.push((grid.index(node) as u32, weight));
        }
    }
}

/// The weights that a cell's corner gives the probes of a row along `axis`, for a point at `t` in the cell. `end` is 0
/// or 1, for the end of the cell that the corner is at.
fn row_weights(footprint: Footprint, axis: usize, end: u32, t: f32) -> [f32; ROW] {
    let own = 1 + end;
    let below = footprint[BELOW][axis].min(own);
    let above = footprint[ABOVE][axis].min(ROW as u32 - 1 - own);
    let mut weights = [0.0; ROW];
    weights[own as usize] = 1.0;
    // At a distance d, the cubic Hermite weight of a corner's slope is that of its value times d / (1 + 2 |d|).
    let distance = t - end as f32;
    for (step, weight) in slope(below, above) {
        weights[own.wrapping_add_signed(step) as usize] += weight * distance / (1.0 + 2.0 * distance.abs());
    }
    weights
}
