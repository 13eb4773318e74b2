//! Catmull–Rom interpolation along each axis in turn.
//!
//! It is written corner by corner, as Hermite interpolation whose derivatives are differences taken on the spot. In the
//! open, that sums to the usual 64 weights. A probe volume's probes lie in no rows, so there the derivatives are stored, as for
//! `hermite-adini`. Under masks of visibility, each corner keeps to a box of probes that no wall cuts: its *footprint*.

use glam::UVec3;
use rayon::prelude::*;

use super::differences::{Lattice, slope};
use super::hermite::CATMULL_ROM;
use super::{Blend, Build, Definition, Nesting, Space, Stencil};
use crate::grid::Grid;
use crate::math::lattice::{corner_offset, unflatten};
use crate::packed::{Texel, texels_of_words};
use crate::structure::OrientedPoint;

pub const MODE: Definition = Definition {
    name: "tricubic",
    summary: "64 probes, with Catmull–Rom weights",
    wgsl: "blend/tricubic.wgsl",
    constants: &[("EXTENT_BITS", EXTENT_BITS)],
    filtered: false,
    nesting: Nesting::As(&CATMULL_ROM),
    build: Build::OnGrid(|grid, space| Box::new(Tricubic::new(grid, space))),
};

/// Probes in a row of the stencil. The point's cell has the middle two.
const ROW: usize = 4;
/// What a footprint's extent on one side takes in the shader's table.
const EXTENT_BITS: u32 = 2;
const BELOW: usize = 0;
const ABOVE: usize = 1;

/// How many probes a box takes in [`BELOW`] its own probe and [`ABOVE`] it, on each axis.
#[derive(Clone, Copy)]
struct Footprint([UVec3; 2]);

impl Footprint {
    /// A central difference needs one probe on each side. Where one side is barred, a one-sided difference takes two on
    /// the other. The box grows a side at a time, for as long as no wall cuts it.
    fn around(grid: &Grid, walls: Option<&Lattice>, node: UVec3) -> Self {
        let mut footprint = Self([UVec3::ZERO; 2]);
        for extent in [1, 2] {
            for axis in 0..3 {
                for (side, other_side) in [(BELOW, ABOVE), (ABOVE, BELOW)] {
                    let mut wider = footprint;
                    wider.0[side][axis] += 1;
                    let needed = extent == 1 || footprint.0[other_side][axis] == 0;
                    if needed && wider.0[side][axis] == extent && wider.is_open(grid, walls, node) {
                        footprint = wider;
                    }
                }
            }
        }
        footprint
    }

    /// Whether the box around `node` lies within the grid, and each of its probes sees its neighbours in it.
    fn is_open(self, grid: &Grid, walls: Option<&Lattice>, node: UVec3) -> bool {
        let Some(low) = node.checked_sub(self.0[BELOW]) else { return false };
        let high = node + self.0[ABOVE];
        if high.cmpge(grid.size).any() {
            return false;
        }
        let Some(lattice) = walls else { return true };
        let size = high - low + 1;
        for index in 0..size.element_product() as usize {
            let probe = low + unflatten(index, size);
            for axis in 0..3 {
                if probe[axis] < high[axis] && lattice.step(grid.index(probe) as u32, axis, true).is_none() {
                    return false;
                }
            }
        }
        true
    }

    /// The weights that a cell's corner gives the probes of a row along `axis`, for a point at `t` in the cell. `end`
    /// is 0 or 1, for the end of the cell that the corner is at.
    fn row_weights(self, axis: usize, end: u32, t: f32) -> [f32; ROW] {
        let own = 1 + end;
        let below = self.0[BELOW][axis].min(own);
        let above = self.0[ABOVE][axis].min(ROW as u32 - 1 - own);
        let mut weights = [0.0; ROW];
        weights[own as usize] = 1.0;
        // At a distance d, the cubic Hermite weight of a corner's slope is that of its value times d / (1 + 2 |d|).
        let distance = t - end as f32;
        for (step, weight) in slope(below, above) {
            weights[own.wrapping_add_signed(step) as usize] += weight * distance / (1.0 + 2.0 * distance.abs());
        }
        weights
    }

    /// From the lowest bits up: below and above on x, then on y, then on z.
    fn pack(self) -> u32 {
        let mut word = 0;
        for axis in 0..3 {
            for side in [BELOW, ABOVE] {
                word |= self.0[side][axis] << (EXTENT_BITS * (2 * axis + side) as u32);
            }
        }
        word
    }
}

struct Tricubic {
    grid: Grid,
    /// One for each probe.
    footprints: Vec<Footprint>,
    has_walls: bool,
}

impl Tricubic {
    fn new(grid: Grid, space: &Space) -> Self {
        let walls = space.visibility().map(|_| Lattice::of(space));
        let footprints =
            (0..grid.count()).into_par_iter().map(|probe| Footprint::around(&grid, walls.as_ref(), grid.node(probe)));
        Self { grid, footprints: footprints.collect(), has_walls: walls.is_some() }
    }
}

impl Blend for Tricubic {
    fn stencil(&self, space: &Space, point: OrientedPoint, stencil: &mut Stencil) {
        let cell = space.cell(&self.grid, point);
        let t = cell.local;
        let smoothstep = t * t * (3.0 - 2.0 * t);

        // By z, then y, then x.
        let mut weights = [[[0.0; ROW]; ROW]; ROW];
        for (corner, corner_weight) in cell.corner_weights(smoothstep) {
            let footprint = self.footprints[cell.records[corner] as usize];
            let rows = [0, 1, 2].map(|axis| footprint.row_weights(axis, corner_offset(corner)[axis], t[axis]));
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
                stencil.push((self.grid.index(node) as u32, weight));
            }
        }
    }

    /// A word for each probe's footprint. Without walls, the shader works them out from the grid's size.
    fn table(&self) -> Vec<Texel> {
        if !self.has_walls {
            return Vec::new();
        }
        texels_of_words(self.footprints.iter().map(|footprint| footprint.pack()).collect())
    }
}
