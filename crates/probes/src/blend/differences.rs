//! Differences between the probes of a grid, never across a wall.
//!
//! Where a neighbour is missing, a ghost stands in: 3f₀ − 3f₁ + f₂ if there are three probes in a row, and a linear one
//! if there are two. A probe with no neighbour on an axis has no slope along it. Lengths are in cells.

use glam::UVec3;

use super::space::Space;
use crate::math::hermite::Taps;
use crate::math::lattice::{flatten, unflatten};
use crate::math::sparse::Row;
use crate::volume::ProbeVolume;

/// Which probes are neighbours.
pub enum Lattice<'a> {
    /// Bit `a` of a probe's `links` is set if the next probe along axis `a` is its neighbour. With no links, all are.
    Grid { size: UVec3, links: &'a [u16] },
    /// For each probe of a uniform probe volume and each axis, the neighbour below and the one above.
    Copies(Vec<[[Neighbour; 2]; 3]>),
}

#[derive(Clone, Copy)]
pub enum Neighbour {
    Missing,
    One(u32),
    /// A wall begins between the two probes, so the neighbour has a copy on each side of it.
    Several,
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

impl Lattice<'_> {
    pub fn of(space: &Space) -> Self {
        space.volume().map_or(Self::Grid { size: space.frame().size, links: &[] }, Self::of_volume)
    }

    fn of_volume(volume: &ProbeVolume) -> Self {
        let mut neighbours = vec![[[Neighbour::Missing; 2]; 3]; volume.records()];
        for edge in volume.edges() {
            for (from, to, side) in [(edge.high, edge.low, 0), (edge.low, edge.high, 1)] {
                let slot = &mut neighbours[from as usize][usize::from(edge.axis)][side];
                *slot = if matches!(slot, Neighbour::Missing) { Neighbour::One(to) } else { Neighbour::Several };
            }
        }
        Self::Copies(neighbours)
    }

    pub fn probes(&self) -> usize {
        match self {
            Self::Grid { size, .. } => size.as_usizevec3().element_product(),
            Self::Copies(neighbours) => neighbours.len(),
        }
    }

    /// The neighbour above or below on an axis, unless the border or a wall is in the way.
    pub fn step(&self, probe: u32, axis: usize, up: bool) -> Option<u32> {
        match self {
            Self::Grid { size, links } => {
                let node = unflatten(probe as usize, *size);
                let low = if up { node } else { node.checked_sub(UVec3::AXES[axis])? };
                let linked = links.get(flatten(low, *size)).is_none_or(|links| links >> axis & 1 == 1);
                let next = if up { low + UVec3::AXES[axis] } else { low };
                (linked && low[axis] + 1 < size[axis]).then(|| flatten(next, *size) as u32)
            }
            Self::Copies(neighbours) => match neighbours[probe as usize][axis][usize::from(up)] {
                Neighbour::One(next) => Some(next),
                Neighbour::Missing | Neighbour::Several => None,
            },
        }
    }

    /// The slope at `probe` along `axis` if `derive`, or else the mean of its two neighbours there.
    pub fn taps(&self, probe: u32, axis: usize, derive: bool) -> Taps {
        let run = |up| {
            let next = self.step(probe, axis, up);
            [next, next.and_then(|next| self.step(next, axis, up))]
        };
        let below = run(false);
        let above = run(true);
        let length = |run: [Option<u32>; 2]| run.iter().flatten().count() as u32;
        let taps = match (length(below), length(above)) {
            (below, above) if derive => slope(below, above),
            (1.., 1..) => [(-1, 0.5), (1, 0.5), (0, 0.0)],
            _ => [(0, 1.0), (0, 0.0), (0, 0.0)],
        };
        let in_a_row = [below[1], below[0], Some(probe), above[0], above[1]];
        taps.map(|(offset, weight)| (in_a_row[(2 + offset) as usize].unwrap_or(probe), weight))
    }

    /// Appends `factor` times the slope at `probe`, as a sum of probes.
    pub fn add_slope(&self, probe: u32, axis: usize, factor: f32, row: &mut Row) {
        row.extend(self.taps(probe, axis, true).map(|(probe, weight)| (probe, factor * weight)));
    }
}
