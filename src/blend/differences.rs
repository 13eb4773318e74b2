//! Differences between the probes of a grid, never across a wall or from a buried probe.
//!
//! Where a neighbour is missing, a ghost stands in: 3f₀ − 3f₁ + f₂ if there are three probes in a row, and a linear one
//! if there are two. A probe with no neighbour on an axis has no slope along it. Lengths are in cells.

use glam::UVec3;

use super::space::Space;
use crate::math::hermite::Taps;
use crate::math::lattice::flatten;
use crate::math::sparse::Row;
use crate::probes::structure::Links;

pub struct Lattice<'a> {
    pub size: UVec3,
    /// Empty where nothing stands between the probes.
    pub links: &'a [Links],
}

/// The offsets and weights of a slope, from how many probes follow in a row below and above.
pub fn slope(below: u32, above: u32) -> [(i32, f32); 3] {
    match (below, above) {
        (0, 0) => [(0, 0.0); 3],
        (0, 1) => [(0, -1.0), (1, 1.0), (0, 0.0)],
        (1, 0) => [(0, 1.0), (-1, -1.0), (0, 0.0)],
        (0, _) => [(0, -1.5), (1, 2.0), (2, -0.5)],
        (_, 0) => [(0, 1.5), (-1, -2.0), (-2, 0.5)],
        _ => [(-1, -0.5), (1, 0.5), (0, 0.0)],
    }
}

impl<'a> Lattice<'a> {
    pub fn of(space: &'a Space) -> Self {
        Self { size: space.frame().size, links: space.links() }
    }

    pub fn has_walls(&self) -> bool {
        !self.links.is_empty()
    }

    pub fn index(&self, node: UVec3) -> u32 {
        flatten(node, self.size) as u32
    }

    /// The neighbour above or below on an axis, if it is there and in sight.
    pub fn step(&self, node: UVec3, axis: usize, up: bool) -> Option<UVec3> {
        let low = if up { node } else { node.checked_sub(UVec3::AXES[axis])? };
        let linked = self.links.get(self.index(low) as usize).is_none_or(|links| links.sees_next(axis));
        (linked && low[axis] + 1 < self.size[axis]).then_some(if up { low + UVec3::AXES[axis] } else { low })
    }

    /// The slope at `node` along `axis` if `derive`, or else the mean of its two neighbours there.
    pub fn taps(&self, node: UVec3, axis: usize, derive: bool) -> Taps {
        let run = |up| self.step(node, axis, up).map_or(0, |next| 1 + u32::from(self.step(next, axis, up).is_some()));
        let taps = match (run(false), run(true)) {
            (below, above) if derive => slope(below, above),
            (1.., 1..) => [(-1, 0.5), (1, 0.5), (0, 0.0)],
            _ => [(0, 1.0), (0, 0.0), (0, 0.0)],
        };
        taps.map(|(offset, weight)| (node.wrapping_add_signed(offset * glam::IVec3::AXES[axis]), weight))
    }

    /// Appends `factor` times the slope at `node`, as a sum of probes.
    pub fn add_slope(&self, node: UVec3, axis: usize, factor: f32, row: &mut Row) {
        row.extend(self.taps(node, axis, true).map(|(node, weight)| (self.index(node), factor * weight)));
    }
}
