//! The second stage: which probes each part of a cell sees, and which of its neighbours each probe sees.

mod bricks;
mod walls;

use std::ops::Range;

use glam::{UVec3, Vec3};
use rayon::prelude::*;

use super::place::Places;
use super::share::Share;
use crate::error::Result;
use crate::probes::layout::Layout;
use crate::probes::structure::{Links, Validity};
use crate::probes::visibility::{Brick, Visibility};
use crate::progress::Progress;
use crate::trace::geometry::Geometry;

/// A cell of the visibility table takes about as long as this many paths.
pub const CELL_WORK: u64 = 300;

/// Both lists are empty for a raw bake.
#[derive(Default)]
pub struct Sightlines {
    /// One for each probe of the share.
    pub links: Vec<Links>,
    /// One for each of its cells.
    pub bricks: Vec<Brick>,
}

/// `places` must hold the [`probes_in_sight`] of the share.
pub fn find_visibility(geometry: &Geometry, places: &Places, share: &Share, progress: &Progress) -> Result<Sightlines> {
    if places.is_raw() {
        return Ok(Sightlines::default());
    }
    let links = share.probes.clone().into_par_iter().map(|probe| links(geometry, places, probe)).collect();
    let Some(grid) = places.layout.grid() else { return Ok(Sightlines { links, bricks: Vec::new() }) };
    let brick = |cell| progress.advance(CELL_WORK).map(|()| bricks::brick(geometry, places, grid, cell));
    Ok(Sightlines { links, bricks: share.cells.clone().into_par_iter().map(brick).collect::<Result<_>>()? })
}

/// A run of probes that holds a share's own, and all that its probes and its cells look at.
pub fn probes_in_sight(layout: &Layout, share: &Share) -> Range<usize> {
    let Some(grid) = layout.grid() else { return share.probes.clone() };
    let layer = grid.size.x as usize * grid.size.y as usize;
    let mut runs = Vec::new();
    if !share.probes.is_empty() {
        runs.push(share.probes.start..share.probes.end + layer);
    }
    if !share.cells.is_empty() {
        // A cell looks at its corners, and may borrow those of the cells beside it.
        let lower_layer = |cell: usize| grid.locate(Visibility::cell_corner(grid, cell)).0.z as usize;
        runs.push(
            lower_layer(share.cells.start).saturating_sub(1) * layer..(lower_layer(share.cells.end - 1) + 3) * layer,
        );
    }
    let all = runs.into_iter().reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default();
    all.start..all.end.min(grid.count())
}

fn sees_probe(geometry: &Geometry, places: &Places, point: Vec3, probe: usize) -> bool {
    let placement = places.probe(probe).placement;
    placement.validity != Validity::Buried && geometry.sees(point, placement.position)
}

fn links(geometry: &Geometry, places: &Places, probe: usize) -> Links {
    let own = places.probe(probe).placement;
    let mut links = Links::default();
    if let Some(grid) = places.layout.grid().filter(|_| own.validity != Validity::Buried) {
        for axis in 0..3 {
            let next = grid.node(probe) + UVec3::AXES[axis];
            if next.cmplt(grid.size).all() && sees_probe(geometry, places, own.position, grid.index(next)) {
                links.0 |= 1 << axis;
            }
        }
    }
    links
}
