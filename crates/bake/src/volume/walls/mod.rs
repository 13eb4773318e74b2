//! Divides one cell into *regions*: the spaces in it that air does not join. The cell runs from −½ to ½ on each axis.
//!
//! A tree of planes is grown until no triangle is left in any leaf. Each plane has a slab that holds its wall, and a
//! leaf's *core* is what lies outside all slabs. Cores hold no geometry, so a ray from one core into another proves
//! that air joins them, however rough or untidy the walls are. Planes with the same region on both sides are then
//! dropped.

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
/// A cell with more triangles than this may have rough sheets. They thicken with the number, up to the last constant.
const EXACT_TRIANGLES: f32 = 96.0;
const THINNEST_SHEET: f32 = 0.005;
const THICKEST_SHEET: f32 = 0.05;
/// The cell is grown by this many half thicknesses, so that a wall in its face has a core on each side.
const MARGIN_PER_THICKNESS: f32 = 3.0;
/// The most triangles of one wall along whose edges an opening is sought.
const MOST_OUTLINES: usize = 64;
/// A leaf looks for so many of the nearest other regions.
const NEAREST_REGIONS: usize = 3;
/// A sliver looks further, but not everywhere: an intricate mesh has thousands in a cell, and most of them see no other.
const NEAREST_TO_SLIVER: usize = 48;
/// Both look among so many leaves before and after their own in the tree, which in most cells is all of them.
const NEARBY_LEAVES: usize = 384;
/// A region whose leaves all have less cross-section than this is a sliver.
const SLIVER_AREA: f32 = 16.0 * CRACK * CRACK;
/// A direction runs along a side if its cosine to the side's normal is below this.
const PARALLEL_TO_SIDE: f32 = 1e-4;

/// The greatest half thickness of a flat wall, and of a rough one.
#[derive(Clone, Copy)]
struct Tolerances {
    flat: f32,
    rough: f32,
}

enum Tree {
    /// A side that is too thin to have a core. Where the slab is thick, surfaces still face that way, and it has a
    /// leaf.
    Coreless(Option<usize>),
    Leaf(usize),
    Split(Box<(Cut, [Tree; 2])>),
}

#[derive(Clone, Copy)]
struct Leaf {
    /// A point in its core, and the area of a cross-section.
    interior_point: Vec3,
    area: f32,
}

impl Leaf {
    /// Moves the interior point from the last of the sides of `region` toward its middle, by halving chords.
    fn centered(self, region: &[Plane]) -> Self {
        let Self { mut interior_point, area } = self;
        let mut shortest = f32::INFINITY;
        for direction in region.iter().rev().map(|side| side.normal) {
            let reach = |way: Vec3| {
                let ahead = region.iter().filter(|side| side.normal.dot(way) < -PARALLEL_TO_SIDE);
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
    tree: Tree,
    region_of_leaf: Vec<usize>,
    /// A point in the air of each region, in the world.
    pub interior_points: Vec<Vec3>,
    /// Whether each region is too small to be lit on its own.
    pub slivers: Vec<bool>,
    /// How far the cores reach past the cell's faces.
    pub margin: f32,
    /// That of the triangles in the cell, in cell faces.
    pub area: f32,
}

impl Walls {
    /// `precision` is the length below which the scene's coordinates mean nothing.
    pub fn find(geometry: &Geometry, statues: &Statues, cell: Bounds, precision: f32) -> Self {
        let size = cell.size();
        let center = cell.center();
        let flat = FLATNESS.max(precision / size.min_element());
        let fragments_within = |margin: f32| {
            let region = Plane::around(Bounds::around([Vec3::ZERO]).grown(Vec3::splat(0.5 + margin)));
            let mut fragments = Vec::new();
            let mut area = 0.0;
            let (faces, clutter_area) = clutter::faces_that_count(geometry, cell.grown(margin * size));
            for face in faces.into_iter().map(|face| geometry.face(face)) {
                let fragment = Fragment::new(face.corners().map(|at| (at - center) / size), size, &region);
                area += fragment.as_ref().map_or(0.0, |fragment| fragment.area);
                fragments.extend(fragment.filter(|_| !statues.has(face.number)));
            }
            area += clutter_area;
            (fragments, region.to_vec(), area)
        };
        let mut margin = (2.0 * CRACK).max(MARGIN_PER_THICKNESS * flat);
        let (mut fragments, mut region, area) = fragments_within(margin);
        let crowding = fragments.len() as f32 / EXACT_TRIANGLES;
        let rough = if crowding > 1.0 { (THINNEST_SHEET * crowding * crowding).min(THICKEST_SHEET) } else { 0.0 };
        if MARGIN_PER_THICKNESS * rough > margin {
            margin = MARGIN_PER_THICKNESS * rough;
            (fragments, region, _) = fragments_within(margin);
        }

        let sight = Sight { geometry, cell };
        let tolerances = Tolerances { flat, rough };
        let mut builder = Builder { sight, tolerances, region, leaves: Vec::new(), joined: Sets::default() };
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

    pub fn regions(&self) -> usize {
        self.interior_points.len()
    }

    /// The pieces of `polygon` that lie in cores once they are moved by `step`, each with its region.
    pub fn pieces(&self, polygon: Polygon, step: Vec3) -> Vec<(usize, Polygon)> {
        let pieces = self.tree.pieces(polygon, step).into_iter();
        pieces.map(|(leaf, piece)| (self.region_of_leaf[leaf], piece)).collect()
    }

    /// Appends the planes that tell the regions apart. `leaf_of` gives each region's leaf, or none where any will do.
    pub fn write(&self, leaf_of: &impl Fn(usize) -> Option<usize>, splits: &mut Vec<Split>) -> Option<Link> {
        self.tree.write(&|leaf| leaf_of(self.region_of_leaf[leaf]), splits)
    }
}

impl Tree {
    fn pieces(&self, polygon: Polygon, step: Vec3) -> Vec<(usize, Polygon)> {
        let mut waiting = vec![(self, polygon)];
        let mut pieces = Vec::new();
        while let Some((tree, polygon)) = waiting.pop() {
            match tree {
                Self::Coreless(_) => {}
                Self::Leaf(leaf) => pieces.push((*leaf, polygon)),
                Self::Split(split) => {
                    for (side, child) in split.0.sides().into_iter().zip(&split.1) {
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
            Self::Split(split) => {
                split.1[split.0.sides().iter().position(|side| side.height(point) >= 0.0)?].leaf_at(point)
            }
        }
    }

    fn write(&self, leaf_of: &impl Fn(usize) -> Option<usize>, splits: &mut Vec<Split>) -> Option<Link> {
        match self {
            Self::Coreless(None) => None,
            Self::Leaf(leaf) | Self::Coreless(Some(leaf)) => leaf_of(*leaf).map(Link::leaf),
            Self::Split(split) => match split.1.each_ref().map(|child| child.write(leaf_of, splits)) {
                [Some(below), Some(above)] if below != above => {
                    splits.push(Split { divider: split.0.divider, children: [below, above] });
                    Some(Link::split(splits.len() - 1))
                }
                [below, above] => below.or(above),
            },
        }
    }
}

struct Builder<'a> {
    sight: Sight<'a>,
    tolerances: Tolerances,
    /// The grown cell's six sides, and one side of each slab on the way to the node that is being grown.
    region: Vec<Plane>,
    leaves: Vec<Leaf>,
    joined: Sets,
}

impl Builder<'_> {
    /// `leaf` is what the region will be if it is not cut.
    fn grow(&mut self, fragments: &[Fragment], leaf: Leaf, depth: usize, halvings: usize) -> Tree {
        let may_cut = depth < MOST_PLANES;
        let Some(cut) = may_cut.then(|| cut::choose(fragments, &self.region, halvings, self.tolerances)).flatten()
        else {
            return Tree::Leaf(self.add(leaf.centered(&self.region)));
        };
        let sections = cut.sides().map(|side| section(side, &self.region));
        let is_thick = cut.half_thickness > LEAST_BIAS && !cut.halves;
        if sections.iter().all(Option::is_none) && !is_thick {
            return Tree::Leaf(self.add(leaf.centered(&self.region)));
        }
        let children = [0, 1].map(|side| {
            let Some(section) = &sections[side] else {
                let interior_point = is_thick.then(|| self.beside_wall(cut.sides()[side], fragments)).flatten();
                return Tree::Coreless(
                    interior_point.map(|interior_point| self.add(Leaf { interior_point, area: 0.0 })),
                );
            };
            let side = cut.sides()[side];
            let leaf = Leaf { interior_point: section.center(), area: section.area() };
            self.region.push(side);
            let child =
                self.grow(&fragment::clip(fragments, side), leaf, depth + 1, halvings + usize::from(cut.halves));
            self.region.pop();
            child
        });
        self.join_across(&cut, &children, fragments);
        Tree::Split(Box::new((cut, children)))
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
    fn join_across(&mut self, cut: &Cut, [below, above]: &[Tree; 2], fragments: &[Fragment]) {
        let plane = cut.divider.plane();
        let up = cut.half_thickness * plane.normal;
        let both_ends: Vec<Plane> = self.region.iter().flat_map(|side| [side.ahead(-up), side.ahead(up)]).collect();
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
        // The bits of a distance are in its own order.
        let nearest_others = |own: usize, joined: &mut Sets, most: usize| {
            let interior_point = leaves[own].interior_point;
            let set = joined.find(own);
            let nearby = own.saturating_sub(NEARBY_LEAVES)..leaves.len().min(own + NEARBY_LEAVES);
            let others = nearby.filter(|&other| joined.find(other) != set);
            let mut others: Vec<_> =
                others.map(|it| (leaves[it].interior_point.distance_squared(interior_point).to_bits(), it)).collect();
            if others.len() > most {
                others.select_nth_unstable(most);
                others.truncate(most);
            }
            others.sort_unstable();
            others.into_iter().map(|(_, other)| other)
        };
        for own in 0..leaves.len() {
            for other in nearest_others(own, joined, NEAREST_REGIONS) {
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
            if let Some(other) = nearest_others(own, joined, NEAREST_TO_SLIVER).find(in_sight) {
                let was_wide = is_wide[joined.find(other)];
                joined.join(own, other);
                is_wide[joined.find(own)] = was_wide;
            }
        }
    }
}
