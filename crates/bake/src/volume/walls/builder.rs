//! Grows a cell's binary space partition, and finds out by rays which of its leaves air joins.

use glam::Vec3;
use tetraprobe_probes::math::polygon::Plane;
use tetraprobe_probes::math::sets::Sets;
use tetraprobe_probes::volume::partition::{LEAST_BIAS, MOST_PLANES};

use super::bsp::{Bsp, Leaf};
use super::contents::{self, Contents};
use super::cut::{self, Cut, Polytope, section};
use super::fragment::{self, Fragment};
use super::openings::{Sight, test_points};
use super::{CRACK, SLIVER_AREA, Tolerances};
use crate::volume::visibility::VisibilityTester;

/// The most triangles of one wall along whose edges an opening is sought.
const MOST_OUTLINES: usize = 64;
/// A leaf tests its sight of this many of the nearest leaves in other regions.
const NEAREST_REGIONS: usize = 3;
/// A sliver tests its sight of this many leaves, and not of all: an intricate mesh has thousands of slivers in a cell,
/// and most of them see no other.
const NEAREST_TO_SLIVER: usize = 48;
/// The nearest leaves are sought among this many before and after a leaf in the tree, which in most cells is all of
/// them.
const NEARBY_LEAVES: usize = 384;
/// An unresolved leaf's interior point is sought in front of this many of its fragments.
const FRONTS_TRIED: usize = 8;

/// The tree of a cell with these contents, its leaves, and the sets of them that air joins.
pub fn build(sight: Sight, tester: VisibilityTester, contents: &Contents) -> (Bsp, Vec<Leaf>, Sets) {
    let mut builder = Builder {
        sight,
        tester,
        has_clutter: contents.has_clutter,
        tolerances: contents.tolerances,
        polytope: Polytope { sides: contents::sides(contents.margin).to_vec(), walls: Vec::new(), cuts: Vec::new() },
        leaves: Vec::new(),
        joined: Sets::default(),
    };
    let whole = Leaf { interior_point: Vec3::ZERO, area: 1.0, is_unresolved: false };
    let tree = builder.grow(&contents.fragments, whole);
    builder.join_in_sight();
    (tree, builder.leaves, builder.joined)
}

/// Up to `most` of the leaves that are not yet joined to the leaf `own`, the nearest first.
fn nearest_unjoined(
    leaves: &[Leaf],
    joined: &mut Sets,
    own: usize,
    most: usize,
) -> impl Iterator<Item = usize> + use<> {
    let set = joined.find(own);
    let nearby = own.saturating_sub(NEARBY_LEAVES)..leaves.len().min(own + NEARBY_LEAVES);
    // The bits of positive floats sort as the floats do.
    let key = |other: usize| leaves[other].interior_point.distance_squared(leaves[own].interior_point).to_bits();
    let mut others: Vec<_> =
        nearby.filter(|&other| joined.find(other) != set).map(|other| (key(other), other)).collect();
    if others.len() > most {
        others.select_nth_unstable(most);
        others.truncate(most);
    }
    others.sort_unstable();
    others.into_iter().map(|(_, other)| other)
}

struct Builder<'a> {
    sight: Sight<'a>,
    tester: VisibilityTester<'a>,
    tolerances: Tolerances,
    has_clutter: bool,
    /// The space of the node that is being grown.
    polytope: Polytope,
    leaves: Vec<Leaf>,
    /// The sets of leaves that air joins. Each becomes a region.
    joined: Sets,
}

impl Builder<'_> {
    /// The tree of the present polytope, which holds `fragments`. `leaf` is what it will be if it is not cut.
    fn grow(&mut self, fragments: &[Fragment], leaf: Leaf) -> Bsp {
        let may_cut = self.polytope.cuts.len() < MOST_PLANES;
        let Some(cut) = may_cut.then(|| cut::choose(fragments, &self.polytope, self.tolerances)).flatten() else {
            return self.uncut(fragments, leaf);
        };
        let cut = if cut.halves { cut } else { cut.after(&self.polytope.cuts, fragments) };
        let sections = cut.sides().map(|side| section(side, &self.polytope.sides));
        let is_thick = cut.half_thickness > LEAST_BIAS && !cut.halves;
        if sections.iter().all(Option::is_none) && !is_thick {
            return self.uncut(fragments, leaf);
        }
        let children = [0, 1].map(|side| {
            let Some(section) = &sections[side] else {
                let interior_point = is_thick.then(|| self.beside_wall(&cut, side, fragments)).flatten();
                let leaf = interior_point.map(|interior_point| self.add(Leaf { interior_point, area: 0.0, ..leaf }));
                return Bsp::Coreless(leaf);
            };
            let side = cut.sides()[side];
            let leaf = Leaf { interior_point: section.center(), area: section.area(), ..leaf };
            self.polytope.enter(cut, side);
            let child = self.grow(&fragment::clip(fragments, side), leaf);
            self.polytope.leave();
            child
        });
        self.join_across(&cut, &children, fragments);
        Bsp::Split(cut, Box::new(children))
    }

    /// The present polytope as a leaf. If any fragments are left in it, it belongs to the air from which they are seen.
    fn uncut(&mut self, fragments: &[Fragment], leaf: Leaf) -> Bsp {
        let leaf = Leaf { is_unresolved: !fragments.is_empty(), ..leaf.centered(&self.polytope.sides) };
        let leaf = if self.has_clutter { leaf.outside_clutter(&self.polytope.sides, self.sight) } else { leaf };
        Bsp::Leaf(self.add(Leaf { interior_point: self.air_among(fragments).unwrap_or(leaf.interior_point), ..leaf }))
    }

    /// A point in the air from which these fragments are seen. That is the air before their fronts, unless they look
    /// into a cramped space, as in a jar, and their backs do not.
    fn air_among(&self, fragments: &[Fragment]) -> Option<Vec3> {
        let most_open = |sign: f32| {
            let tried = fragments.iter().step_by(fragments.len().div_ceil(FRONTS_TRIED).max(1));
            let sides = tried.map(|fragment| {
                let way = sign * fragment.facing;
                let point = self.beside(fragment, way);
                (self.sight.free_way(point, way), point, way)
            });
            sides.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(free, point, way)| point + (0.5 * free).min(CRACK) * way)
        };
        let has_room = |&point: &Vec3| !self.tester.is_cramped(self.sight.to_world(point));
        let in_front = most_open(1.0);
        in_front.filter(has_room).or_else(|| most_open(-1.0).filter(has_room)).or(in_front)
    }

    /// A point just off a fragment's middle, on the side of `way`.
    fn beside(&self, fragment: &Fragment, way: Vec3) -> Vec3 {
        let normal = fragment.plane.normal;
        fragment.polygon.center() + (fragment.thickness + 2.0 * self.tolerances.flat).copysign(normal.dot(way)) * normal
    }

    fn add(&mut self, leaf: Leaf) -> usize {
        self.leaves.push(leaf);
        self.joined.add()
    }

    /// A point in the air on one `side` of a thick slab that has no core there, unless all fragments lie in the margin.
    fn beside_wall(&self, cut: &Cut, side: usize, fragments: &[Fragment]) -> Option<Vec3> {
        let reaches_the_cell = |fragment: &Fragment| {
            fragment.polygon.0.iter().any(|corner| corner.abs().max_element() <= 0.5 + LEAST_BIAS)
        };
        if !fragments.iter().any(reaches_the_cell) {
            return None;
        }
        if cut.back == Some(1 - side) {
            return self.air_among(fragments);
        }
        let side = cut.sides()[side];
        let height = |fragment: &Fragment| side.height(fragment.polygon.center());
        let furthest = fragments.iter().max_by(|a, b| height(a).total_cmp(&height(b)))?;
        Some(self.beside(furthest, side.normal))
    }

    /// Joins the leaves that face each other through an opening in a cut's slab.
    fn join_across(&mut self, cut: &Cut, [below, above]: &[Bsp; 2], fragments: &[Fragment]) {
        let plane = cut.divider.plane();
        let up = cut.half_thickness * plane.normal;
        let both_ends: Vec<Plane> =
            self.polytope.sides.iter().flat_map(|side| [side.ahead(-up), side.ahead(up)]).collect();
        let Some(section) = section(plane, &both_ends) else { return };
        let Self { sight, leaves, joined, .. } = self;
        let mut try_at = |point: Vec3, low: usize, high: usize| {
            if !joined.are_joined(low, high)
                && sight.passes(point - up, point + up)
                && leaves[low].owns(point - up, *sight)
                && leaves[high].owns(point + up, *sight)
            {
                joined.join(low, high);
            }
        };
        for (low, piece) in below.pieces(section, -up) {
            for (high, piece) in above.pieces(piece, up) {
                test_points(&piece).for_each(|point| try_at(point, low, high));
            }
        }
        // A window in a thin wall lies in the middle of a piece, and shows only just outside some triangle's edge.
        let in_slab = fragments.iter().filter(|fragment| fragment.distance(plane) <= cut.half_thickness);
        for fragment in in_slab.take(MOST_OUTLINES) {
            let corners = &fragment.polygon.0;
            for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                let outside = from.midpoint(to) + CRACK * (to - from).cross(fragment.plane.normal).normalize_or_zero();
                let point = outside - plane.height(outside) * plane.normal;
                if both_ends.iter().all(|side| side.height(point) > 0.0)
                    && let (Some(low), Some(high)) = (below.leaf_at(point - up), above.leaf_at(point + up))
                {
                    try_at(point, low, high);
                }
            }
        }
    }

    /// Joins what the slabs have hidden from each other: leaves that see each other, but share no piece of a plane.
    fn join_in_sight(&mut self) {
        let Self { sight, leaves, joined, .. } = self;
        for own in 0..leaves.len() {
            for other in nearest_unjoined(leaves, joined, own, NEAREST_REGIONS) {
                let [from, to] = [own, other].map(|leaf| leaves[leaf].interior_point);
                if sight.passes(from, to) {
                    joined.join(own, other);
                }
            }
        }
        // A sliver is as narrow as a crack. It may join one other region, and so cannot bridge two.
        let mut is_wide = vec![false; leaves.len()];
        for (leaf, _) in leaves.iter().enumerate().filter(|(_, leaf)| leaf.area >= SLIVER_AREA) {
            is_wide[joined.find(leaf)] = true;
        }
        for own in 0..leaves.len() {
            if is_wide[joined.find(own)] {
                continue;
            }
            let in_sight = |other: &usize| sight.sees(leaves[own].interior_point, leaves[*other].interior_point);
            if let Some(other) = nearest_unjoined(leaves, joined, own, NEAREST_TO_SLIVER).find(in_sight) {
                let was_wide = is_wide[joined.find(other)];
                joined.join(own, other);
                is_wide[joined.find(own)] = was_wide;
            }
        }
    }
}
