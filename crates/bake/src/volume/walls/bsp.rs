//! The binary space partition of one cell, and the planes of it that a look-up needs.

use glam::Vec3;
use tetraprobe_probes::math::polygon::{Plane, Polygon};
use tetraprobe_probes::volume::partition::{Divider, Link, Split};

use super::cut::Cut;
use super::openings::Sight;

/// A direction runs along a side if its cosine to the side's normal is below this.
const PARALLEL_TO_SIDE: f32 = 1e-4;

/// Its leaves are indices.
pub enum Bsp {
    /// A side that is too thin to have a core. Where surfaces still face that way, it has a leaf.
    Coreless(Option<usize>),
    Leaf(usize),
    /// A cut, and what lies below and above it.
    Split(Cut, Box<[Bsp; 2]>),
}

#[derive(Clone, Copy)]
pub struct Leaf {
    /// A point in the leaf's core.
    pub interior_point: Vec3,
    /// The area of a cross-section of the core.
    pub area: f32,
    /// Whether the core holds triangles that were too intricate to cut.
    pub is_unresolved: bool,
}

/// What is known of the regions on one side of a cut.
#[derive(Clone, Copy)]
pub struct Side {
    /// Whether all of them lie behind faces.
    pub is_behind: bool,
    /// Whether any of them is likely to be looked at. Before the verdicts that is not known.
    pub is_seen: Option<bool>,
}

/// How far a point in `polytope` can move along `way`.
fn reach(point: Vec3, way: Vec3, polytope: &[Plane]) -> f32 {
    let ahead = polytope.iter().filter(|side| side.normal.dot(way) < -PARALLEL_TO_SIDE);
    ahead.map(|side| side.height(point).max(0.0) / -side.normal.dot(way)).fold(f32::INFINITY, f32::min)
}

impl Leaf {
    /// Moves the interior point, which starts on the last side of `polytope`, toward the middle by halving chords.
    pub fn centered(self, polytope: &[Plane]) -> Self {
        let mut interior_point = self.interior_point;
        let mut shortest = f32::INFINITY;
        for direction in polytope.iter().rev().map(|side| side.normal) {
            let forward = reach(interior_point, direction, polytope);
            let back = reach(interior_point, -direction, polytope);
            interior_point += 0.5 * (forward - back) * direction;
            shortest = shortest.min(forward + back);
        }
        Self { interior_point, area: self.area.max(shortest * shortest), ..self }
    }

    /// Moves the interior point out of any clutter that it lies within, as most of the points around it tell.
    pub fn outside_clutter(self, polytope: &[Plane], sight: Sight) -> Self {
        let ways = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
        let around = ways.map(|way| self.interior_point + 0.5 * reach(self.interior_point, way, polytope) * way);
        let beyond: Vec<Vec3> = around.filter(|&point| !sight.are_on_one_side(self.interior_point, point)).collect();
        if beyond.len() > 3 { Self { interior_point: beyond[0], ..self } } else { self }
    }

    /// Whether a point of the core is surely in the leaf's own air, so that a ray from there may join it to another. A
    /// core may still hold clutter, such as a statue's finger, whose hollow leads into the body.
    pub fn owns(self, point: Vec3, sight: Sight) -> bool {
        match self.is_unresolved {
            true => sight.sees(point, self.interior_point),
            false => sight.are_on_one_side(point, self.interior_point),
        }
    }
}

impl Bsp {
    /// The pieces of `polygon` that lie in cores once they are moved by `step`, each with its leaf.
    pub fn pieces(&self, polygon: Polygon, step: Vec3) -> Vec<(usize, Polygon)> {
        let mut waiting = vec![(self, polygon)];
        let mut pieces = Vec::new();
        while let Some((tree, polygon)) = waiting.pop() {
            match tree {
                Self::Coreless(_) => {}
                Self::Leaf(leaf) => pieces.push((*leaf, polygon)),
                Self::Split(cut, children) => {
                    for (side, child) in cut.sides().into_iter().zip(children.iter()) {
                        waiting.extend(polygon.clipped(&[side.ahead(step)]).map(|piece| (child, piece)));
                    }
                }
            }
        }
        pieces
    }

    pub fn has_thick_slab(&self) -> bool {
        matches!(self, Self::Split(cut, children) if cut.may_move() || children.iter().any(Self::has_thick_slab))
    }

    /// The leaf whose core holds `point`.
    pub fn leaf_at(&self, point: Vec3) -> Option<usize> {
        match self {
            Self::Coreless(_) => None,
            Self::Leaf(leaf) => Some(*leaf),
            Self::Split(cut, children) => {
                let side = cut.sides().iter().position(|side| side.height(point) >= 0.0)?;
                children[side].leaf_at(point)
            }
        }
    }

    /// The leaf that a look-up finds for a point with this `normal`, and whether it lies in a thick slab on the way.
    pub fn leaf_for(&self, point: Vec3, normal: Vec3) -> (Option<usize>, bool) {
        match self {
            Self::Coreless(leaf) => (*leaf, false),
            Self::Leaf(leaf) => (Some(*leaf), false),
            Self::Split(cut, children) => {
                let plane = cut.divider.plane();
                let is_above = plane.height(point + cut.divider.bias() * normal) > 0.0;
                let (leaf, is_in_slab) = children[usize::from(is_above)].leaf_for(point, normal);
                (leaf, is_in_slab || cut.may_move() && plane.height(point).abs() <= cut.half_thickness)
            }
        }
    }

    /// Appends the planes between different links to `splits`, and returns their root. `link_of` gives each leaf's
    /// link, or none where any will do.
    pub fn write(
        &self,
        link_of: &impl Fn(usize) -> Option<(Link, Side)>,
        splits: &mut Vec<Split>,
    ) -> Option<(Link, Side)> {
        match self {
            Self::Coreless(None) => None,
            Self::Leaf(leaf) | Self::Coreless(Some(leaf)) => link_of(*leaf),
            Self::Split(cut, children) => match children.each_ref().map(|child| child.write(link_of, splits)) {
                [Some((low, below)), Some((high, above))] if low != high => {
                    splits.push(Split { divider: divider_between(cut, below, above), children: [low, high] });
                    let is_behind = below.is_behind && above.is_behind;
                    Some((Link::split(splits.len() - 1), Side { is_behind, is_seen: below.is_seen.max(above.is_seen) }))
                }
                [below, above] => below.or(above),
            },
        }
    }
}

/// The plane of a cut. Where a thick one must err, it errs behind the faces, so that no front is put in the dark.
fn divider_between(cut: &Cut, below: Side, above: Side) -> Divider {
    let back = if below.is_behind == above.is_behind { cut.back } else { Some(usize::from(above.is_behind)) };
    let (Some(back), Some(below), Some(above)) = (back, below.is_seen, above.is_seen) else { return cut.divider };
    let only_the_back_is_seen = [below, above] == [back == 0, back == 1];
    let stays = !cut.may_move() || only_the_back_is_seen && !cut.is_blurred;
    if stays { cut.divider } else { cut.moved_to(back) }
}
