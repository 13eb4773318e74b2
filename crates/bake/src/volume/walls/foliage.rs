//! Leaves out *foliage*: [loose](Face::is_loose) faces that are small for their cell. They seal nothing, and planes
//! through all of them would only cut the air into pockets.

use std::collections::HashMap;

use foldhash::fast::FixedState;

use super::fragment::Fragment;
use super::openings::Sight;
use crate::trace::geometry::Face;

/// A loose face that is no wider than this, in cells, is foliage.
const NARROW: f32 = 0.25;
/// If a cell has more wider ones than this, they are foliage too, up to twice their median width.
const FEW_LOOSE: usize = 48;
/// A face that is wider than this is never foliage.
const WIDEST: f32 = 1.5;

/// Tells the loose faces of instances. The panel of a kit may first appear with a free edge, and elsewhere have a
/// neighbour there. So one face of each instance is tested where it stands.
#[derive(Default)]
pub struct LooseInstances(HashMap<u32, bool, FixedState>);

impl LooseInstances {
    pub fn has(&mut self, face: Face) -> bool {
        let Some(instance) = face.first_of_instance() else { return false };
        face.is_loose_at_first() && *self.0.entry(instance).or_insert_with(|| face.is_loose())
    }
}

/// Whether a face is loose, and appears only once.
pub fn is_loose_single(face: Face) -> bool {
    face.first_of_instance().is_none() && face.is_loose_at_first()
}

/// Those of a cell's fragments that are no foliage. Each comes with the number of its face, and that face's width.
pub fn without_foliage(sight: Sight, all: Vec<(Fragment, u32, f32)>, loose: &mut LooseInstances) -> Vec<Fragment> {
    let mut width_if_loose = |&(_, number, width): &(Fragment, u32, f32)| {
        let face = sight.geometry.face(number);
        (width <= WIDEST && (loose.has(face) || is_loose_single(face))).then_some(width)
    };
    let widths: Vec<Option<f32>> = all.iter().map(&mut width_if_loose).collect();
    let mut wide: Vec<f32> = widths.iter().flatten().copied().filter(|&width| width > NARROW).collect();
    wide.sort_by(f32::total_cmp);
    let widest = if wide.len() > FEW_LOOSE { 2.0 * wide[wide.len() / 2] } else { NARROW };
    let kept = all.into_iter().zip(widths).filter(|(_, width)| width.is_none_or(|width| width > widest));
    kept.map(|((fragment, ..), _)| fragment).collect()
}
