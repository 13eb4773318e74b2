//! Tests the finished planes against rays, and mends them where they put a surface on the wrong side of a wall.
//!
//! Planes only roughly follow a wall that is curved or intricate. A surface that they put inside its own solid shows a
//! black speck, and one that they put in the next room a bright one. However that came about, a ray that reaches the
//! surface tells whose air it faces. Such [`witness`]es correct each cell's [`tree`] of planes.

#[cfg(test)]
mod tests;
mod tree;
mod witness;

use rayon::prelude::*;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::sampling::subseed;
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::volume::partition::{MOST_PLANES, Partition};
use tree::{Judge, Tree};
use witness::{Finder, Witness};

use super::step::RefinementStep;
use super::visibility::VisibilityTester;
use crate::Quality;

/// A cell is first tested with this many rays for each sight line of its width.
const RAYS: f32 = 4096.0;
/// For that, a cell counts as at least and at most this wide, in sight lines.
const LEAST_WIDTH: f32 = 1.0 / 32.0;
const MOST_WIDTH: f32 = 1.0 / 4.0;
/// If those find a fault, it is mended by this many times as many.
const CLOSER_LOOK: f32 = 8.0;
/// The weight of one of the [`guards`]. Light in a sealed room is worse than a speck outside it.
const GUARD: f32 = 4.0;

struct Mended {
    cell: usize,
    tree: Tree,
    /// How many more planes it has than before.
    added: usize,
    /// About the area that it puts right, for each of them.
    gain: f32,
}

/// The partition of `step`'s probe volume, with its faults mended by at most `spare` more planes.
pub fn mend(
    tester: VisibilityTester,
    step: &RefinementStep,
    quality: Quality,
    mut spare: usize,
    seed: u64,
    progress: &Progress,
) -> Result<Partition> {
    let partition = &step.volume.partition;
    let of_cell =
        |cell: usize| progress.advance(0).map(|()| mend_cell(tester, step, quality, cell, subseed(seed, cell as u64)));
    let doubtful = (0..partition.cells.len()).into_par_iter().filter(|&cell| !step.regions.walls[cell].is_exact());
    let mut mended: Vec<Mended> = doubtful.filter_map(|cell| of_cell(cell).transpose()).collect::<Result<_>>()?;
    mended.sort_by(|a, b| b.gain.total_cmp(&a.gain));

    let mut trees: Vec<Tree> = partition.trees.iter().map(|&link| Tree::read(link, &partition.splits)).collect();
    for Mended { cell, tree, added, .. } in mended {
        if let Some(left) = spare.checked_sub(added) {
            spare = left;
            trees[cell] = tree;
        }
    }
    let mut splits = Vec::new();
    let trees = trees.iter().map(|tree| tree.write(&mut splits)).collect();
    Ok(Partition { trees, splits, ..partition.clone() })
}

/// A better tree for one cell, if its own has a fault.
fn mend_cell(
    tester: VisibilityTester,
    step: &RefinementStep,
    quality: Quality,
    cell: usize,
    seed: u64,
) -> Option<Mended> {
    let partition = &step.volume.partition;
    let old = Tree::read(partition.trees[cell], &partition.splits);
    let judge = Judge { leaves: &step.volume.leaves };
    let finder = Finder::new(tester, step, cell, seed);
    let width = partition.cells[cell].bounds(&partition.roots).size().max_element() / tester.sight_line;
    let first_rays = quality.effort() * RAYS * width.clamp(LEAST_WIDTH, MOST_WIDTH);
    let mut witnesses = finder.find(0..first_rays as u32);
    if judge.harm(&old, &witnesses) < tree::NOTICEABLE {
        return None;
    }
    let rays = CLOSER_LOOK * first_rays;
    witnesses.extend(finder.find(first_rays as u32..rays as u32));
    witnesses.extend(guards(&old, &witnesses, &finder.closed_rooms()));
    let tree = judge.mend(&old, &witnesses, MOST_PLANES);
    let added = tree.planes().saturating_sub(old.planes());
    let area = (judge.harm(&old, &witnesses) - judge.harm(&tree, &witnesses)) * width * width / rays;
    Some(Mended { cell, tree, added, gain: area / (added + 1) as f32 })
}

/// Witnesses that keep a mend from letting light into the `closed` leaves, wherever the `old` tree has those. They
/// stand at the witnesses within, and back to back with those outside: the two sides of a thin wall lie in one place,
/// and the rays from within may have missed it.
fn guards(old: &Tree, witnesses: &[Witness], closed: &[usize]) -> Vec<Witness> {
    let guard = |witness: &Witness| {
        let normal = if closed.contains(&witness.leaf) { witness.normal } else { -witness.normal };
        let guard = Witness { normal, weight: GUARD, ..*witness };
        Witness { leaf: old.leaf_for(&guard), ..guard }
    };
    witnesses.iter().map(guard).filter(|guard| closed.contains(&guard.leaf)).collect()
}
