//! Gives each fine region a *probe record* at each corner of its cell: its copy of the probe there, or a hanging
//! record. Two regions share a copy when portals join them around that probe. A coarse space has one probe at all its
//! corners.

use glam::UVec3;
use tetraprobe_probes::math::lattice::corner_offset;
use tetraprobe_probes::math::sets::Sets;
use tetraprobe_probes::volume::partition::{Link, Partition};
use tetraprobe_probes::volume::samples::Samples;
use tetraprobe_probes::volume::{DARK_LEAF, ProbeVolume};

use super::regions::{Portal, Regions};
use super::verdict::Verdict;
use super::walls::Served;

/// A region's corner, as `8 * region + corner`.
type Corner = usize;

/// A corner that lies on an edge or a face of a coarser cell, and that cell's corners as in [`ProbeVolume::hanging`].
struct HangingCorner {
    depth: u32,
    corner: Corner,
    parents: [Corner; 4],
}

/// A probe volume with no samples yet, and each region's leaf in it.
pub fn make_volume(regions: &Regions, verdicts: &[Verdict], adaptive: bool) -> (ProbeVolume, Vec<usize>) {
    let is_fine = |region: usize| verdicts[region] == Verdict::Fine;
    let mut same = Sets::new(8 * regions.count());
    let mut hangs = Vec::new();
    for portal in regions.portals.iter().filter(|portal| is_fine(portal.near) && is_fine(portal.far)) {
        share_corners(regions, portal, &mut same, &mut hangs);
    }
    let hanging_corners = merge_hanging(hangs, &mut same);

    // Probe 0 is the black one. Hanging records come after all probes, and the coarsest of them first.
    const UNSET: u32 = 0;
    const HANGING: u32 = u32::MAX;
    let mut records = vec![UNSET; 8 * regions.count()];
    for hang in &hanging_corners {
        records[same.find(hang.corner)] = HANGING;
    }
    let fine = || (0..regions.count()).filter(|&region| is_fine(region));
    let mut probes = 1;
    for corner in fine().flat_map(|region| 8 * region..8 * region + 8) {
        let record = &mut records[same.find(corner)];
        if *record == UNSET {
            *record = probes;
            probes += 1;
        }
    }
    let mut leaves = vec![[0; 8]];
    let mut leaf_of_region = vec![DARK_LEAF; regions.count()];
    for (region, verdict) in verdicts.iter().enumerate() {
        if let Verdict::Coarse { space, .. } = *verdict {
            if space == region {
                leaf_of_region[space] = leaves.len();
                leaves.push([probes; 8]);
                probes += 1;
            }
            leaf_of_region[region] = leaf_of_region[space];
        }
    }
    let mut hanging = Vec::new();
    for hang in hanging_corners.iter().rev() {
        records[same.find(hang.corner)] = probes + hanging.len() as u32;
        hanging.push(hang.parents.map(|parent| records[same.find(parent)]));
    }

    for region in fine() {
        leaf_of_region[region] = leaves.len();
        leaves.push(std::array::from_fn(|corner| records[same.find(8 * region + corner)]));
    }
    let mut trees = Vec::new();
    let mut splits = Vec::new();
    for (cell, walls) in regions.walls.iter().enumerate() {
        let first = regions.of_cell(cell).start;
        let served = |region: usize| {
            let region =
                if let Verdict::Sliver { beside } = verdicts[first + region] { beside? } else { first + region };
            Some(Served { leaf: leaf_of_region[region], is_seen: Some(is_fine(region)) })
        };
        trees.push(walls.write(&served, &mut splits).unwrap_or(Link::leaf(DARK_LEAF)));
    }
    let Partition { roots, cells, index, .. } = &regions.partition;
    let partition = Partition { roots: *roots, cells: cells.clone(), trees, splits, index: index.clone() };
    let probes = probes as usize;
    let samples = Samples::default();
    (ProbeVolume { partition, leaves, probes, hanging, adaptive, samples, surface_validation: 0 }, leaf_of_region)
}

/// Joins the four corners of a portal's face to those of the cell beyond, or hangs them from that cell.
fn share_corners(regions: &Regions, portal: &Portal, same: &mut Sets, hangs: &mut Vec<HangingCorner>) {
    let near = regions.cell(portal.near);
    let far = regions.cell(portal.far);
    let far_corner = |offset: UVec3| 8 * portal.far + (offset.x | offset.y << 1 | offset.z << 2) as usize;
    for own in (0..8).filter(|corner| (corner >> portal.axis & 1 == 1) == portal.upper) {
        let corner = 8 * portal.near + own;
        let node = near.corner + corner_offset(own);
        // Measured in halves of the far cell.
        let halves = if near.depth == far.depth { 2 * (node - far.corner) } else { node - 2 * far.corner };
        let low = halves / 2;
        let high = (halves + 1) / 2;
        if low == high {
            same.join(corner, far_corner(low));
            continue;
        }
        let first_axis = UVec3::AXES[(high - low).max_position()];
        let parents = [low, high, low + first_axis, high - first_axis].map(far_corner);
        hangs.push(HangingCorner { depth: near.depth, corner, parents });
    }
}

/// Keeps one hanging corner for each probe record, the finest first. A record that hangs from several regions makes
/// them agree, by joining their corners. Those may hang in turn, from still coarser cells.
fn merge_hanging(mut hangs: Vec<HangingCorner>, same: &mut Sets) -> Vec<HangingCorner> {
    hangs.sort_by_key(|hang| std::cmp::Reverse(hang.depth));
    let mut kept: Vec<HangingCorner> = Vec::new();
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
