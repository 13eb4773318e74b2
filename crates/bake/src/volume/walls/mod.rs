//! Divides one cell into *regions* of connected air. The cell runs from −½ to ½ on each axis, and lengths are in cells.
//!
//! A binary space partition is grown until no triangle is left in any leaf. Each plane has a slab that holds its wall,
//! and a leaf's *core* is what lies outside all slabs. Cores hold no geometry, so a ray from one core into another
//! proves that air joins them, however rough or untidy the walls are. Planes with the same region on both sides are
//! then dropped. A *polytope* is the convex space of one node, given as the planes that bound it.

mod clutter;
mod cut;
mod fragment;
pub mod openings;

use cut::{Cut, section};
use fragment::Fragment;
use glam::Vec3;
use openings::{Sight, test_points};
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::polygon::{Plane, Polygon};
use tetraprobe_probes::math::sets::Sets;
use tetraprobe_probes::volume::partition::{LEAST_BIAS, Link, MOST_PLANES, Split};

use super::statues::Statues;
use crate::trace::geometry::Geometry;

/// A gap that is narrower than this is a crack, and joins nothing.
const CRACK: f32 = 0.01;
/// How far a flat wall may stray from its plane, unless coordinates are coarser than that.
const FLATNESS: f32 = 1.0 / 4096.0;
/// A cell with more triangles than this may have rough sheets.
const EXACT_TRIANGLES: f32 = 96.0;
/// The half thickness that a sheet may have in a cell with just over [`EXACT_TRIANGLES`]. It grows with their square.
const THINNEST_SHEET: f32 = 0.005;
/// The greatest half thickness of any sheet.
const THICKEST_SHEET: f32 = 0.05;
/// The cell is grown by this many half thicknesses, so that a wall in its face has a core on each side.
const MARGIN_PER_THICKNESS: f32 = 3.0;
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
/// A region whose leaves all have less cross-section than this, in cell faces, is a sliver.
const SLIVER_AREA: f32 = 16.0 * CRACK * CRACK;
/// A direction runs along a side if its cosine to the side's normal is below this.
const PARALLEL_TO_SIDE: f32 = 1e-4;

/// The greatest half thickness of a flat wall, and of a rough one.
#[derive(Clone, Copy)]
struct Tolerances {
    flat: f32,
    rough: f32,
}

/// The binary space partition of a cell. Its leaves are indices.
enum Bsp {
    /// A side that is too thin to have a core. Where the slab is thick, surfaces still face that way, and it has a
    /// leaf.
    Coreless(Option<usize>),
    Leaf(usize),
    /// A cut, and what lies below and above it.
    Split(Cut, Box<[Bsp; 2]>),
}

#[derive(Clone, Copy)]
struct Leaf {
    /// A point in the leaf's core.
    interior_point: Vec3,
    /// The area of a cross-section of the core.
    area: f32,
}

impl Leaf {
    /// Moves the interior point, which starts on the last side of `polytope`, toward the middle by halving chords.
    fn centered(self, polytope: &[Plane]) -> Self {
        let Self { mut interior_point, area } = self;
        let mut shortest = f32::INFINITY;
        for direction in polytope.iter().rev().map(|side| side.normal) {
            let reach = |way: Vec3| {
                let ahead = polytope.iter().filter(|side| side.normal.dot(way) < -PARALLEL_TO_SIDE);
                ahead
                    .map(|side| side.height(interior_point).max(0.0) / -side.normal.dot(way))
                    .fold(f32::INFINITY, f32::min)
            };
            let forward = reach(direction);
            let back = reach(-direction);
            interior_point += 0.5 * (forward - back) * direction;
            shortest = shortest.min(forward + back);
        }
        Self { interior_point, area: area.max(shortest * shortest) }
    }
}

pub struct Walls {
    tree: Bsp,
    region_of_leaf: Vec<usize>,
    /// A point in the air of each region, in the world.
    pub interior_points: Vec<Vec3>,
    /// Whether each region is too small to be lit on its own.
    pub slivers: Vec<bool>,
    /// How far the cores reach past the cell's faces.
    pub margin: f32,
    /// The area of the triangles in the cell, in cell faces.
    pub area: f32,
}

/// The fragments within `margin` of a cell that may be walls, the polytope that they were clipped to, and the area of
/// all triangles there, with statues and clutter.
fn fragments_within(
    geometry: &Geometry,
    statues: &Statues,
    cell: Bounds,
    margin: f32,
) -> (Vec<Fragment>, Vec<Plane>, f32) {
    let size = cell.size();
    let center = cell.center();
    let polytope = Plane::around(Bounds::around([Vec3::ZERO]).grown(Vec3::splat(0.5 + margin)));
    let mut fragments = Vec::new();
    let mut area = 0.0;
    let (faces, clutter_area) = clutter::faces_that_count(geometry, cell.grown(margin * size));
    for face in faces.into_iter().map(|face| geometry.face(face)) {
        let fragment = Fragment::new(face.corners().map(|at| (at - center) / size), size, &polytope);
        area += fragment.as_ref().map_or(0.0, |fragment| fragment.area);
        fragments.extend(fragment.filter(|_| !statues.has(face.number)));
    }
    (fragments, polytope.to_vec(), area + clutter_area)
}

impl Walls {
    /// `precision` is the length below which the scene's coordinates mean nothing.
    pub fn find(geometry: &Geometry, statues: &Statues, cell: Bounds, precision: f32) -> Self {
        let flat = FLATNESS.max(precision / cell.size().min_element());
        let mut margin = (2.0 * CRACK).max(MARGIN_PER_THICKNESS * flat);
        let (mut fragments, mut polytope, area) = fragments_within(geometry, statues, cell, margin);
        let crowding = fragments.len() as f32 / EXACT_TRIANGLES;
        let rough = if crowding > 1.0 { (THINNEST_SHEET * crowding * crowding).min(THICKEST_SHEET) } else { 0.0 };
        if MARGIN_PER_THICKNESS * rough > margin {
            margin = MARGIN_PER_THICKNESS * rough;
            (fragments, polytope, _) = fragments_within(geometry, statues, cell, margin);
        }

        let sight = Sight { geometry, cell };
        let tolerances = Tolerances { flat, rough };
        let mut builder = Builder { sight, tolerances, polytope, leaves: Vec::new(), joined: Sets::default() };
        let tree = builder.grow(&fragments, Leaf { interior_point: Vec3::ZERO, area: 1.0 }, 0, 0);
        builder.join_in_sight();
        let (region_of_leaf, regions) = builder.joined.numbered();
        let mut largest: Vec<Option<Leaf>> = vec![None; regions];
        for (&region, &leaf) in region_of_leaf.iter().zip(&builder.leaves) {
            if largest[region].is_none_or(|other| leaf.area > other.area) {
                largest[region] = Some(leaf);
            }
        }
        let interior_points = largest.iter().flatten().map(|leaf| sight.to_world(leaf.interior_point)).collect();
        let slivers = largest.iter().flatten().map(|leaf| leaf.area < SLIVER_AREA).collect();
        Self { tree, region_of_leaf, interior_points, slivers, margin, area }
    }

    /// The number of regions.
    pub fn regions(&self) -> usize {
        self.interior_points.len()
    }

    /// The pieces of `polygon` that lie in cores once they are moved by `step`, each with its region.
    pub fn pieces(&self, polygon: Polygon, step: Vec3) -> Vec<(usize, Polygon)> {
        let pieces = self.tree.pieces(polygon, step).into_iter();
        pieces.map(|(leaf, piece)| (self.region_of_leaf[leaf], piece)).collect()
    }

    /// Appends the planes that separate the regions to `splits`, and returns their root. `leaf_of` gives each region's
    /// leaf in the partition, or none where any will do.
    pub fn write(&self, leaf_of: &impl Fn(usize) -> Option<usize>, splits: &mut Vec<Split>) -> Option<Link> {
        self.tree.write(&|leaf| leaf_of(self.region_of_leaf[leaf]), splits)
    }
}

impl Bsp {
    fn pieces(&self, polygon: Polygon, step: Vec3) -> Vec<(usize, Polygon)> {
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

    /// The leaf whose core holds `point`.
    fn leaf_at(&self, point: Vec3) -> Option<usize> {
        match self {
            Self::Coreless(_) => None,
            Self::Leaf(leaf) => Some(*leaf),
            Self::Split(cut, children) => {
                let side = cut.sides().iter().position(|side| side.height(point) >= 0.0)?;
                children[side].leaf_at(point)
            }
        }
    }

    fn write(&self, leaf_of: &impl Fn(usize) -> Option<usize>, splits: &mut Vec<Split>) -> Option<Link> {
        match self {
            Self::Coreless(None) => None,
            Self::Leaf(leaf) | Self::Coreless(Some(leaf)) => leaf_of(*leaf).map(Link::leaf),
            Self::Split(cut, children) => match children.each_ref().map(|child| child.write(leaf_of, splits)) {
                [Some(below), Some(above)] if below != above => {
                    splits.push(Split { divider: cut.divider, children: [below, above] });
                    Some(Link::split(splits.len() - 1))
                }
                [below, above] => below.or(above),
            },
        }
    }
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
    tolerances: Tolerances,
    /// The grown cell's six sides, and one side of each slab on the way to the node that is being grown.
    polytope: Vec<Plane>,
    leaves: Vec<Leaf>,
    /// The sets of leaves that air joins. Each becomes a region.
    joined: Sets,
}

impl Builder<'_> {
    /// The tree of the present polytope, which holds `fragments`. `leaf` is what it will be if it is not cut.
    fn grow(&mut self, fragments: &[Fragment], leaf: Leaf, depth: usize, halvings: usize) -> Bsp {
        let may_cut = depth < MOST_PLANES;
        let Some(cut) = may_cut.then(|| cut::choose(fragments, &self.polytope, halvings, self.tolerances)).flatten()
        else {
            return Bsp::Leaf(self.add(leaf.centered(&self.polytope)));
        };
        let sections = cut.sides().map(|side| section(side, &self.polytope));
        let is_thick = cut.half_thickness > LEAST_BIAS && !cut.halves;
        if sections.iter().all(Option::is_none) && !is_thick {
            return Bsp::Leaf(self.add(leaf.centered(&self.polytope)));
        }
        let children = [0, 1].map(|side| {
            let Some(section) = &sections[side] else {
                let interior_point = is_thick.then(|| self.beside_wall(cut.sides()[side], fragments)).flatten();
                let leaf = interior_point.map(|interior_point| self.add(Leaf { interior_point, area: 0.0 }));
                return Bsp::Coreless(leaf);
            };
            let side = cut.sides()[side];
            let leaf = Leaf { interior_point: section.center(), area: section.area() };
            self.polytope.push(side);
            let child =
                self.grow(&fragment::clip(fragments, side), leaf, depth + 1, halvings + usize::from(cut.halves));
            self.polytope.pop();
            child
        });
        self.join_across(&cut, &children, fragments);
        Bsp::Split(cut, Box::new(children))
    }

    fn add(&mut self, leaf: Leaf) -> usize {
        self.leaves.push(leaf);
        self.joined.add()
    }

    /// A point just off the fragment that lies furthest toward `side`, unless all lie in the margin.
    fn beside_wall(&self, side: Plane, fragments: &[Fragment]) -> Option<Vec3> {
        let centers = fragments.iter().map(|fragment| (fragment.polygon.center(), fragment.plane.normal));
        let (center, normal) = centers.max_by(|a, b| side.height(a.0).total_cmp(&side.height(b.0)))?;
        let reaches_the_cell = |fragment: &Fragment| {
            fragment.polygon.0.iter().any(|corner| corner.abs().max_element() <= 0.5 + LEAST_BIAS)
        };
        let step = (2.0 * self.tolerances.flat).copysign(normal.dot(side.normal));
        fragments.iter().any(reaches_the_cell).then_some(center + step * normal)
    }

    /// Joins the leaves that face each other through an opening in a cut's slab.
    fn join_across(&mut self, cut: &Cut, [below, above]: &[Bsp; 2], fragments: &[Fragment]) {
        let plane = cut.divider.plane();
        let up = cut.half_thickness * plane.normal;
        let both_ends: Vec<Plane> = self.polytope.iter().flat_map(|side| [side.ahead(-up), side.ahead(up)]).collect();
        let Some(section) = section(plane, &both_ends) else { return };
        let Self { sight, joined, .. } = self;
        let mut try_at = |point: Vec3, low: usize, high: usize| {
            if !joined.are_joined(low, high) && sight.passes(point - up, point + up) {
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
                if sight.passes(leaves[own].interior_point, leaves[other].interior_point) {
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
