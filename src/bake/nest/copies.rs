//! Gives the lit parts their records. Two parts share a probe's copy when portals join them around that probe.

use glam::UVec3;

use super::parts::{Parts, Portal};
use crate::math::lattice::corner_offset;
use crate::math::sets::Sets;
use crate::probes::nest::partition::{Link, Partition};
use crate::probes::nest::samples::Samples;
use crate::probes::nest::{DARK_LEAF, Nest};

/// What a part is to a look-up.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Lit,
    /// A room that no light reaches.
    Dark,
    /// The inside of something that is not looked at from within. It needs no plane to set it apart.
    Solid,
}

/// A part's corner, as `8 * part + corner`.
type Corner = usize;

/// A corner that lies on an edge or a face of a coarser cell, and that cell's corners as in [`Nest::hanging`].
struct Hang {
    level: u32,
    corner: Corner,
    parents: [Corner; 4],
}

/// A nest with no samples yet, and each part's leaf in it.
pub fn make_nest(parts: &Parts, roles: &[Role], adaptive: bool) -> (Nest, Vec<usize>) {
    let mut same = Sets::new(8 * parts.count());
    let mut hangs = Vec::new();
    for portal in parts.portals.iter().filter(|portal| [roles[portal.near], roles[portal.far]] == [Role::Lit; 2]) {
        share_corners(parts, portal, &mut same, &mut hangs);
    }
    let hanging_corners = settle(hangs, &mut same);

    // The first probe is the black one. Hanging records come last, and the coarsest of them first.
    const UNSET: u32 = 0;
    const HANGING: u32 = u32::MAX;
    let mut records = vec![UNSET; 8 * parts.count()];
    for hang in &hanging_corners {
        records[same.find(hang.corner)] = HANGING;
    }
    let lit = || (0..parts.count()).filter(|&part| roles[part] == Role::Lit);
    let mut probes = 1;
    for corner in lit().flat_map(|part| 8 * part..8 * part + 8) {
        let record = &mut records[same.find(corner)];
        if *record == UNSET {
            (*record, probes) = (probes, probes + 1);
        }
    }
    let mut hanging = Vec::new();
    for hang in hanging_corners.iter().rev() {
        records[same.find(hang.corner)] = probes + hanging.len() as u32;
        hanging.push(hang.parents.map(|parent| records[same.find(parent)]));
    }

    let (mut leaves, mut leaf_of_part) = (vec![[0; 8]], vec![DARK_LEAF; parts.count()]);
    for part in lit() {
        leaf_of_part[part] = leaves.len();
        leaves.push(std::array::from_fn(|corner| records[same.find(8 * part + corner)]));
    }
    let (mut trees, mut splits) = (Vec::new(), Vec::new());
    for (cell, walls) in parts.walls.iter().enumerate() {
        let first = parts.of_cell(cell).start;
        let leaf_of = |part: usize| (roles[first + part] != Role::Solid).then_some(leaf_of_part[first + part]);
        trees.push(walls.write(&leaf_of, &mut splits).unwrap_or(Link::leaf(DARK_LEAF)));
    }
    let Partition { roots, cells, index, .. } = &parts.partition;
    let partition = Partition { roots: *roots, cells: cells.clone(), trees, splits, index: index.clone() };
    let (probes, samples) = (probes as usize, Samples::default());
    (Nest { partition, leaves, probes, hanging, adaptive, samples, surface_checks: 0 }, leaf_of_part)
}

/// Joins the four corners of a portal's face to those of the cell beyond, or hangs them from that cell.
fn share_corners(parts: &Parts, portal: &Portal, same: &mut Sets, hangs: &mut Vec<Hang>) {
    let (near, far) = (parts.cell(portal.near), parts.cell(portal.far));
    let far_corner = |offset: UVec3| 8 * portal.far + (offset.x | offset.y << 1 | offset.z << 2) as usize;
    for own in (0..8).filter(|corner| (corner >> portal.axis & 1 == 1) == portal.upper) {
        let (corner, node) = (8 * portal.near + own, near.corner + corner_offset(own));
        // Measured in halves of the far cell.
        let halves = if near.level == far.level { 2 * (node - far.corner) } else { node - 2 * far.corner };
        let (low, high) = (halves / 2, (halves + 1) / 2);
        if low == high {
            same.join(corner, far_corner(low));
            continue;
        }
        let first_axis = UVec3::AXES[(high - low).max_position()];
        let parents = [low, high, low + first_axis, high - first_axis].map(far_corner);
        hangs.push(Hang { level: near.level, corner, parents });
    }
}

/// Keeps one hang for each record, the finest first. A record that hangs from several parts makes them agree, by
/// joining their corners. Those may hang in turn, from a coarser level.
fn settle(mut hangs: Vec<Hang>, same: &mut Sets) -> Vec<Hang> {
    hangs.sort_by_key(|hang| std::cmp::Reverse(hang.level));
    let mut kept: Vec<Hang> = Vec::new();
    let mut first_of_set = std::collections::HashMap::new();
    for hang in hangs {
        let first = *first_of_set.entry(same.find(hang.corner)).or_insert(kept.len());
        match kept.get(first) {
            Some(first) => first.parents.into_iter().zip(hang.parents).for_each(|(a, b)| same.join(a, b)),
            None => kept.push(hang),
        }
    }
    kept
}
