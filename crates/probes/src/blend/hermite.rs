//! First-order Hermite interpolation, with zero twists (Ferguson) or with Adini's, after Bán and Valasek, *Hermite
//! Interpolation of Scalar Fields in Computer Graphics*.

use super::differences::Lattice;
use super::space::Cell;
use super::{Blend, Build, Definition, Space, Stencil, VolumeSupport};
use crate::grid::Grid;
use crate::math::hermite::{Basis, adini_twist};
use crate::math::lattice::corner_offset;
use crate::math::sparse::{Sparse, merge};
use crate::structure::OrientedPoint;

const WGSL: &str = "blend/hermite.wgsl";

pub const FERGUSON: Definition = Definition {
    name: "hermite",
    summary: "8 probes with gradients, and no twists",
    wgsl: WGSL,
    constants: &[("DERIVED", SLOPES as u32)],
    filtered: false,
    volume_support: VolumeSupport::UniformOnly,
    grid_bytes: 4 * 64,
    build: Build::OnGrid(|grid, space| Box::new(Hermite::new(grid, &Lattice::of(space), SLOPES, Twists::Adini))),
};

pub const ADINI: Definition = Definition {
    name: "hermite-adini",
    summary: "8 probes with gradients and Adini's twists",
    wgsl: WGSL,
    constants: &[("DERIVED", DERIVATIVES.len() as u32)],
    filtered: false,
    volume_support: VolumeSupport::UniformOnly,
    grid_bytes: 8 * 64,
    build: Build::OnGrid(|grid, space| {
        Box::new(Hermite::new(grid, &Lattice::of(space), DERIVATIVES.len(), Twists::Adini))
    }),
};

/// The stand-in for `tricubic` in a probe volume, whose probes lie in no rows.
pub const CATMULL_ROM: Definition = Definition {
    name: "tricubic",
    build: Build::OnGrid(|grid, space| {
        Box::new(Hermite::new(grid, &Lattice::of(space), DERIVATIVES.len(), Twists::Differences))
    }),
    ..ADINI
};

/// A probe's derived records, by the bits of their axes: x, y, z, xy, xz, yz and xyz.
pub const DERIVATIVES: [usize; 7] = [1, 2, 4, 3, 5, 6, 7];
/// How many of [`DERIVATIVES`] are slopes. The rest are twists.
pub const SLOPES: usize = 3;

/// How mixed derivatives are estimated.
#[derive(Clone, Copy)]
pub enum Twists {
    Adini,
    /// As differences of differences, which makes the blend Catmull–Rom's.
    Differences,
}

/// The first `count` of [`DERIVATIVES`] for each probe in turn.
pub(crate) fn derivatives(lattice: &Lattice, count: usize, twists: Twists) -> Sparse {
    Sparse::from_fn(count * lattice.probes(), |record, row| {
        let probe = (record / count) as u32;
        let kind = record % count;
        if kind < SLOPES {
            return lattice.add_slope(probe, kind, 1.0, row);
        }
        match twists {
            Twists::Adini => adini_twist(
                probe,
                DERIVATIVES[kind],
                |probe, axis, derive| lattice.taps(probe, axis, derive),
                |probe, slope, weight| match slope {
                    Some(axis) => lattice.add_slope(probe, axis, weight, row),
                    None => row.push((probe, weight)),
                },
            ),
            Twists::Differences => {
                row.push((probe, 1.0));
                for axis in (0..3).filter(|axis| DERIVATIVES[kind] >> axis & 1 == 1) {
                    for (probe, weight) in std::mem::take(row) {
                        lattice.add_slope(probe, axis, weight, row);
                    }
                }
            }
        }
        merge(row);
    })
}

pub(crate) struct Hermite {
    grid: Grid,
    basis: Basis,
    /// The number of the first derived record.
    first_derived: usize,
    /// How many derived records each probe has.
    count: usize,
    derived: Sparse,
}

impl Hermite {
    pub fn new(grid: Grid, lattice: &Lattice, count: usize, twists: Twists) -> Self {
        let derived = derivatives(lattice, count, twists);
        Self { grid, basis: Basis::new(1), first_derived: lattice.probes(), count, derived }
    }

    /// Appends each corner in turn: its value, and then its derivatives.
    pub fn add_corners(&self, cell: &Cell, stencil: &mut Stencil) {
        let bits = |bits: usize| corner_offset(bits).as_usizevec3().to_array();
        let weight = |corner, axes| self.basis.weight(bits(corner), bits(axes), cell.local.as_dvec3().into()) as f32;
        for (corner, &probe) in cell.records.iter().enumerate() {
            stencil.push((probe, weight(corner, 0)));
            let first = (self.first_derived + self.count * probe as usize) as u32;
            stencil.extend((first..).zip(DERIVATIVES[..self.count].iter().map(|&axes| weight(corner, axes))));
        }
    }
}

impl Blend for Hermite {
    fn stencil(&self, space: &Space, point: OrientedPoint, stencil: &mut Stencil) {
        self.add_corners(&space.cell(&self.grid, point), stencil);
    }

    fn derived(&self) -> Option<&Sparse> {
        Some(&self.derived)
    }
}
