//! First-order Hermite interpolation, with zero twists (Ferguson) or with Adini's, after Bán and Valasek, *Hermite
//! Interpolation of Scalar Fields in Computer Graphics*.

use super::differences::Lattice;
use super::{Blend, Build, Definition, Nesting, Space, Stencil};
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
    nesting: Nesting::UniformOnly,
    build: Build::OnGrid(|grid, space| Box::new(Hermite::new(grid, space, SLOPES, Twists::Adini))),
};

pub const ADINI: Definition = Definition {
    name: "hermite-adini",
    summary: "8 probes with gradients and Adini's twists",
    wgsl: WGSL,
    constants: &[("DERIVED", DERIVATIVES.len() as u32)],
    filtered: false,
    nesting: Nesting::UniformOnly,
    build: Build::OnGrid(|grid, space| Box::new(Hermite::new(grid, space, DERIVATIVES.len(), Twists::Adini))),
};

/// What `tricubic` is in a probe volume.
pub const CATMULL_ROM: Definition = Definition {
    name: "tricubic",
    build: Build::OnGrid(|grid, space| Box::new(Hermite::new(grid, space, DERIVATIVES.len(), Twists::Differences))),
    ..ADINI
};

/// A probe's derived records, by the bits of their axes: x, y, z, xy, xz, yz and xyz.
pub const DERIVATIVES: [usize; 7] = [1, 2, 4, 3, 5, 6, 7];
/// The first so many of those are slopes, and the rest are twists.
pub const SLOPES: usize = 3;

/// How mixed derivatives are estimated.
#[derive(Clone, Copy)]
pub enum Twists {
    Adini,
    /// As differences of differences, which makes the blend Catmull–Rom's.
    Differences,
}

/// The first `count` of [`DERIVATIVES`] for each probe in turn.
pub fn derivatives(space: &Space, count: usize, twists: Twists) -> Sparse {
    let lattice = Lattice::of(space);
    Sparse::from_fn(count * space.probes(), |record, row| {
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

struct Hermite {
    grid: Grid,
    basis: Basis,
    /// Derived records for each probe.
    count: usize,
    derived: Sparse,
}

impl Hermite {
    fn new(grid: Grid, space: &Space, count: usize, twists: Twists) -> Self {
        Self { grid, basis: Basis::new(1), count, derived: derivatives(space, count, twists) }
    }
}

impl Blend for Hermite {
    fn stencil(&self, space: &Space, point: OrientedPoint, stencil: &mut Stencil) {
        let cell = space.cell(&self.grid, point);
        let bits = |bits: usize| corner_offset(bits).as_usizevec3().to_array();
        let weight = |corner, axes| self.basis.weight(bits(corner), bits(axes), cell.local.as_dvec3().into()) as f32;
        // A corner's visibility scales all that it brings.
        let visible = cell.visible.unwrap_or([1.0; 8]);
        let total: f32 = (0..8).map(|corner| weight(corner, 0) * visible[corner]).sum();
        for (corner, visible) in visible.into_iter().enumerate() {
            let probe = cell.records[corner];
            let records = std::iter::once(probe).chain((space.probes() + self.count * probe as usize) as u32..);
            let kinds = [0].iter().chain(&DERIVATIVES[..self.count]);
            stencil.extend(records.zip(kinds).map(|(record, &axes)| (record, weight(corner, axes) * visible / total)));
        }
    }

    fn derived(&self) -> Option<&Sparse> {
        Some(&self.derived)
    }
}
